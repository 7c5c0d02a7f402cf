//! A flat system of equations over kernel variables, in which `pre`, `->` and clocks have become plain data.
//!
//! | Lustre | Here |
//! |---|---|
//! | `pre x` | A memory, which takes the value of `x` at the end of each instant of its clock |
//! | `a -> b` | `started ? b : a`, where `started` becomes true at the end of the first instant of its clock |
//! | `a when c` | `a`, in an equation that is evaluated only if `c` is true |
//! | `current a` | A flow `y = c ? a : pre y` |

use synchro_ir::data::Type;
use synchro_ir::entity::{EntityRef, PrimaryMap};
use synchro_ir::host::ProcedureId;
use synchro_ir::interface::Promise;
use synchro_ir::kernel::{Expr, ExprKind, InstanceId, Origin, SignalExpr, SignalId, VariableId};
use synchro_ir::{Span, deep};

use crate::expand::Builder;
use crate::parse::Name;

synchro_ir::id!(
    /// One of [`System::clocks`].
    pub ClockId, "clock"
);

impl ClockId {
    /// The clock of the outermost node.
    pub fn base() -> Self {
        Self::new(0)
    }
}

#[derive(Default)]
pub struct Clock {
    /// The clock that it samples, unless it is the base clock.
    pub faster: Option<ClockId>,
    /// Whether it ticks in this instant, likewise.
    pub ticks: Option<Expr>,
    /// Whether it has ticked before this instant, if an `->` asks.
    pub started: Option<VariableId>,
}

pub struct Equation {
    pub action: Action,
    pub clock: ClockId,
    pub span: Span,
    /// The copy of a node that it comes from, unless that is the outermost.
    pub instance: Option<InstanceId>,
}

pub enum Action {
    Assign(VariableId, Expr),
    /// Gives an input the value of a signal or a sensor of the module that runs the node.
    Receive(VariableId, Expr),
    /// Makes an input true if a signal of that module is present.
    Detect(VariableId, SignalExpr),
    Call {
        procedure: ProcedureId,
        arguments: Vec<Expr>,
        results: Vec<VariableId>,
    },
    Require(Expr, Promise),
    /// Emits an output: with the value if the signal has one, and else if the value is true.
    Send(SignalId, Expr),
    /// Emits the signal if the property is false.
    Claim(SignalId, Expr),
}

pub struct Memory {
    pub variable: VariableId,
    /// The flow that it remembers. That is no memory, so all memories can be written in any order.
    pub source: VariableId,
    pub clock: ClockId,
    /// The operator that first asks for it.
    pub span: Span,
    pub is_for_current: bool,
    /// For an enumeration, how many values it has.
    pub choices: Option<i32>,
}

/// A flow that must stay within a subrange or an enumeration.
pub struct Bounded {
    pub variable: VariableId,
    pub clock: ClockId,
    pub bounds: [i32; 2],
    pub promise: Promise,
    pub span: Span,
}

pub struct System {
    pub equations: Vec<Equation>,
    pub clocks: PrimaryMap<ClockId, Clock>,
    pub memories: Vec<Memory>,
    /// The variables that hold a value for one instant, other than the ports of the program.
    pub flows: Vec<VariableId>,
    /// The outputs of the outermost node.
    pub outputs: Vec<VariableId>,
    pub bounded: Vec<Bounded>,
    /// The copy that new equations come from.
    pub instance: Option<InstanceId>,
}

pub fn read(builder: &Builder, variable: VariableId, span: Span) -> Expr {
    Expr { kind: ExprKind::Variable(variable), ty: builder.program.variables[variable].ty, span }
}

/// Visits the variables that an expression reads, with the place of each read.
pub fn reads(expr: &Expr, visit: &mut impl FnMut(VariableId, Span)) {
    expr.walk(&mut |expr| {
        if let ExprKind::Variable(variable) = expr.kind {
            visit(variable, expr.span);
        }
    });
}

/// Changes the expressions inside an expression, and then that itself.
pub fn rewrite(expr: &mut Expr, change: &mut impl FnMut(&mut Expr)) {
    expr.operands_mut().iter_mut().for_each(|operand| deep(|| rewrite(operand, change)));
    change(expr);
}

impl Action {
    /// The flows that it defines.
    pub fn defined(&self) -> &[VariableId] {
        match self {
            Self::Assign(flow, _) | Self::Receive(flow, _) | Self::Detect(flow, _) => std::slice::from_ref(flow),
            Self::Call { results, .. } => results,
            Self::Require(..) | Self::Send(..) | Self::Claim(..) => &[],
        }
    }

    /// The expressions on flows that it evaluates.
    pub fn exprs(&self) -> &[Expr] {
        match self {
            Self::Assign(_, expr) | Self::Require(expr, _) | Self::Send(_, expr) | Self::Claim(_, expr) => {
                std::slice::from_ref(expr)
            }
            Self::Call { arguments, .. } => arguments,
            Self::Receive(..) | Self::Detect(..) => &[],
        }
    }

    /// The same, to be changed.
    pub fn exprs_mut(&mut self) -> &mut [Expr] {
        match self {
            Self::Assign(_, expr) | Self::Require(expr, _) | Self::Send(_, expr) | Self::Claim(_, expr) => {
                std::slice::from_mut(expr)
            }
            Self::Call { arguments, .. } => arguments,
            Self::Receive(..) | Self::Detect(..) => &mut [],
        }
    }
}

impl System {
    /// One with a base clock, and nothing else.
    pub fn new() -> Self {
        let (equations, memories, flows, outputs, bounded, instance) = Default::default();
        Self {
            equations,
            clocks: [Clock::default()].into_iter().collect(),
            memories,
            flows,
            outputs,
            bounded,
            instance,
        }
    }

    pub fn add(&mut self, action: Action, clock: ClockId, span: Span) {
        self.equations.push(Equation { action, clock, span, instance: self.instance });
    }

    /// A read of whether a clock has ticked before.
    pub fn started(&mut self, builder: &mut Builder, clock: ClockId, span: Span) -> Expr {
        let new = || builder.variable(Name { text: "started", span }, Type::Boolean, Origin::Derived);
        let variable = *self.clocks[clock].started.get_or_insert_with(new);
        read(builder, variable, span)
    }

    /// What an equation evaluates: whether its clock ticks, and then its own expressions.
    pub fn exprs<'a>(&'a self, equation: &'a Equation) -> impl Iterator<Item = &'a Expr> {
        self.clocks[equation.clock].ticks.iter().chain(equation.action.exprs())
    }

    /// Whether `slower` is `faster`, or samples it in one or more steps.
    pub fn is_within(&self, slower: ClockId, faster: ClockId) -> bool {
        std::iter::successors(Some(slower), |&clock| self.clocks[clock].faster).any(|clock| clock == faster)
    }
}
