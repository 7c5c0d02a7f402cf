//! Nodes as resolving leaves them: without tuples, and with a type and a clock for every term.
//!
//! A call is an equation of its own, whose results are flows. So `(y, z) = if c then f(x) else (0, 1)` becomes
//!
//! ```text
//! (r, s) = f(x)      y = if c then r else 0      z = if c then s else 1
//! ```

use rustc_hash::FxHashMap;
use synchro_ir::Span;
use synchro_ir::data::{BinaryOp, Literal, UnaryOp};
use synchro_ir::entity::PrimaryMap;
use synchro_ir::host::Mathematical;

use crate::parse::Name;
use crate::resolve::{DefId, Ty};

synchro_ir::id!(
    /// One of [`Node::flows`].
    pub FlowId, "flow"
);
synchro_ir::id!(
    /// One of [`Node::terms`].
    pub TermId, "term"
);
synchro_ir::id!(
    /// One of [`Node::clocks`].
    pub ClockId, "clock"
);

/// All the Lustre of a program.
#[derive(Default)]
pub struct Library<'s> {
    pub nodes: FxHashMap<DefId, Node<'s>>,
    /// The names of the values of each enumeration. A value is its place among them.
    pub enumerations: FxHashMap<DefId, Vec<&'s str>>,
}

#[derive(Default)]
pub struct Node<'s> {
    /// Whether it is declared as a function, and so has no memory.
    pub is_function: bool,
    /// The inputs, then the outputs, then all others.
    pub flows: PrimaryMap<FlowId, Flow<'s>>,
    pub terms: PrimaryMap<TermId, Term>,
    pub clocks: PrimaryMap<ClockId, Clock>,
    pub equations: Vec<Equation<'s>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Input,
    Output,
    Local,
    /// The result of a call. If that is all the right side of an equation, it is the same flow as the left side.
    Result(Option<FlowId>),
}

/// The type of a flow or a constant.
#[derive(Clone, Copy)]
pub struct FlowType {
    pub ty: Ty,
    /// The least and the greatest value of a subrange.
    pub bounds: Option<[i32; 2]>,
}

impl From<Ty> for FlowType {
    fn from(ty: Ty) -> Self {
        Self { ty, bounds: None }
    }
}

#[derive(Clone, Copy)]
pub struct Flow<'s> {
    pub name: Name<'s>,
    pub role: Role,
    pub ty: FlowType,
    pub clock: ClockId,
}

/// The instants in which a flow has a value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Clock {
    /// Those in which the node steps.
    Base,
    /// Those in which a flow has a value: 1 for true and 0 for false, or one of an enumeration.
    On(FlowId, i32),
    /// The context has yet to tell, as for a constant. If it never does, this is the base clock.
    Open,
    /// An open clock that has turned out to be this other one.
    Same(ClockId),
    /// An error leaves it unknown. It fits every other.
    Unknown,
}

pub struct Term {
    pub kind: TermKind,
    pub ty: Ty,
    pub clock: ClockId,
    pub span: Span,
    pub depth: usize,
    /// Whether evaluating it may divide by zero.
    pub can_fail: bool,
}

#[derive(Clone)]
pub enum TermKind {
    Literal(Literal),
    /// A constant of the host.
    Constant(DefId),
    Flow(FlowId),
    Unary(UnaryOp, TermId),
    Binary(BinaryOp, [TermId; 2]),
    /// An `if`, or one choice of a `merge`.
    If([TermId; 3]),
    /// The condition of an `if` on tuples, which each component has.
    Shared(TermId),
    Function(Function, Vec<TermId>),
    Pre(TermId),
    Arrow([TermId; 2]),
    When(TermId),
    Current(TermId),
}

/// A function of the host with one result.
#[derive(Clone, Copy)]
pub enum Function {
    Imported(DefId),
    Predefined(&'static str, Mathematical),
}

pub enum Equation<'s> {
    Definition { flow: FlowId, value: TermId, span: Span },
    Call(Call<'s>),
    Assertion { condition: TermId, span: Span },
    Property { name: String, condition: TermId },
}

/// The call of a node, or of an imported function with other than one result.
pub struct Call<'s> {
    pub callee: DefId,
    pub name: Name<'s>,
    /// The base clock of the callee.
    pub clock: ClockId,
    pub arguments: Vec<TermId>,
    pub results: Vec<FlowId>,
}

impl TermKind {
    pub fn operands(&self) -> &[TermId] {
        match self {
            Self::Literal(_) | Self::Constant(_) | Self::Flow(_) => &[],
            Self::Unary(_, one) | Self::Shared(one) | Self::Pre(one) | Self::When(one) | Self::Current(one) => {
                std::slice::from_ref(one)
            }
            Self::Binary(_, two) | Self::Arrow(two) => two,
            Self::If(three) => three,
            Self::Function(_, arguments) => arguments,
        }
    }
}

impl<'s> Node<'s> {
    /// The inputs, then the outputs.
    pub fn ports(&self) -> impl Iterator<Item = &Flow<'s>> {
        self.flows.values().take_while(|flow| matches!(flow.role, Role::Input | Role::Output))
    }

    /// The flow itself, unless it is a result that is the same as a declared flow.
    pub fn representative(&self, flow: FlowId) -> FlowId {
        if let Role::Result(Some(same)) = self.flows[flow].role { same } else { flow }
    }

    /// What a clock has turned out to be. That is no [`Clock::Same`].
    pub fn settled(&self, mut clock: ClockId) -> ClockId {
        while let Clock::Same(other) = self.clocks[clock] {
            clock = other;
        }
        clock
    }

    /// The flow and the value that a clock samples by, unless it is the base clock.
    pub fn sampling(&self, clock: ClockId) -> Option<(FlowId, i32)> {
        if let Clock::On(flow, value) = self.clocks[self.settled(clock)] { Some((flow, value)) } else { None }
    }
}
