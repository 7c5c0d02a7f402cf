//! The tests' own tree of a Lustre program, and its text.

use std::fmt;

/// A flow and the truth that it must have, unless it is the base clock.
pub type Clock = Option<(usize, bool)>;

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Bool,
    Int,
}

/// Flows and nodes are known by their index.
pub enum Expr {
    /// On the base clock. A Boolean is 0 or 1.
    Constant(Type, i32),
    Flow(usize),
    /// An operator that works instant by instant.
    Apply(&'static str, Vec<Expr>),
    Pre(Box<Expr>),
    /// `->` or `fby`.
    Then(&'static str, Box<[Expr; 2]>),
    When(Box<Expr>, usize, bool),
    /// With the flow that its operand is sampled by.
    Current(Box<Expr>, usize),
    Merge(usize, Box<[Expr; 2]>),
    Call(usize, Vec<Expr>),
}

pub struct Flow {
    pub ty: Type,
    pub clock: Clock,
    /// An input has none.
    pub definition: Option<Expr>,
}

/// The main node is the last, and all that it defines are outputs. Any other has one output, its last flow.
pub struct Program(pub Vec<Vec<Flow>>);

/// Each node has the inputs `f0: bool; f1: int; f2: int when f0`.
pub const INPUTS: usize = 3;

fn sampling(clock: Clock) -> String {
    clock.map_or(String::new(), |(flow, truth)| format!(" when {}f{flow}", if truth { "" } else { "not " }))
}

fn list(exprs: &[Expr]) -> String {
    exprs.iter().map(Expr::to_string).collect::<Vec<_>>().join(", ")
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Constant(Type::Bool, truth) => write!(f, "{}", *truth != 0),
            Self::Constant(Type::Int, number) => write!(f, "({number})"),
            Self::Flow(flow) => write!(f, "f{flow}"),
            Self::Apply("#", operands) => write!(f, "#({})", list(operands)),
            Self::Apply(op, operands) => match &operands[..] {
                [only] => write!(f, "({op} {only})"),
                // Beside another operand, a constant needs no `when`.
                [left, Self::When(constant, ..)] if matches!(**constant, Self::Constant(..)) => {
                    write!(f, "({left} {op} {constant})")
                }
                [left, right] => write!(f, "({left} {op} {right})"),
                _ => write!(f, "(if {} then {} else {})", operands[0], operands[1], operands[2]),
            },
            Self::Pre(operand) => write!(f, "(pre {operand})"),
            Self::Then(op, both) => write!(f, "({} {op} {})", both[0], both[1]),
            Self::When(operand, flow, truth) => write!(f, "({operand}{})", sampling(Some((*flow, *truth)))),
            Self::Current(operand, _) => write!(f, "(current {operand})"),
            Self::Merge(flow, both) if flow % 2 == 0 => write!(f, "merge(f{flow}; {}; {})", both[0], both[1]),
            Self::Merge(flow, both) => write!(f, "(merge f{flow} (false => {}) (true => {}))", both[1], both[0]),
            Self::Call(node, arguments) => write!(f, "n{node}({})", list(arguments)),
        }
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (node, flows) in self.0.iter().enumerate() {
            let declare = |places: std::ops::Range<usize>| -> String {
                let ty = |place: usize| if flows[place].ty == Type::Bool { "bool" } else { "int" };
                places.map(|place| format!("f{place}: {}{}; ", ty(place), sampling(flows[place].clock))).collect()
            };
            let first_output = if node + 1 == self.0.len() { INPUTS } else { flows.len() - 1 };
            writeln!(f, "node n{node}({}) returns ({});", declare(0..INPUTS), declare(first_output..flows.len()))?;
            writeln!(f, "var {}\nlet", declare(INPUTS..first_output))?;
            // Backwards, so that the compiler has to sort them.
            for (place, flow) in flows.iter().enumerate().rev() {
                flow.definition.iter().try_for_each(|definition| writeln!(f, "  f{place} = {definition};"))?;
            }
            writeln!(f, "tel")?;
        }
        Ok(())
    }
}
