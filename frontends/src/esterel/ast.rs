//! The syntax tree of Esterel and of the dialects built on it. Names are not resolved yet.

use synchro_ir::Span;
use synchro_ir::data::{BinaryOp, Literal, UnaryOp};
use synchro_ir::interface::PortKind;
use synchro_ir::kernel::Strength;

use crate::common::Name;
use crate::common::builder::Direction;
use crate::common::modules::Outline;

pub struct Module<'s> {
    pub outline: Outline<'s>,
    pub declarations: Vec<Declaration<'s>>,
    pub body: Stmt<'s>,
    pub jumps: Jumps<'s>,
}

/// The jumps of a module, which may name a label before it is declared.
#[derive(Default)]
pub struct Jumps<'s> {
    pub labels: Vec<Name<'s>>,
    /// The label of each `goto`.
    pub gotos: Vec<Name<'s>>,
    pub has_catch: bool,
}

pub enum Declaration<'s> {
    Type(Name<'s>),
    Constant(Variable<'s>),
    Function {
        name: Name<'s>,
        parameters: Vec<Name<'s>>,
        result: Name<'s>,
    },
    Routine {
        kind: Routine,
        name: Name<'s>,
        references: Vec<Name<'s>>,
        parameters: Vec<Name<'s>>,
    },
    Port {
        kind: PortKind,
        direction: Direction,
        channel: Channel<'s>,
    },
    Exclusion(Vec<Name<'s>>),
    Implication(Name<'s>, Name<'s>),
    /// A C-style variable that the whole body sees.
    Variable(Variable<'s>),
}

/// Host code with reference and value parameters.
#[derive(Clone, Copy)]
pub enum Routine {
    Procedure,
    Task,
}

/// The declaration of a port, a local signal or a trap.
pub struct Channel<'s> {
    pub name: Name<'s>,
    pub ty: Option<Name<'s>>,
    pub combine: Option<Callee<'s>>,
    pub initial: Option<Expr<'s>>,
}

/// The declaration of a variable or a constant.
pub struct Variable<'s> {
    pub name: Name<'s>,
    pub ty: Name<'s>,
    pub initial: Option<Expr<'s>>,
}

/// A function or an operator, by its spelling.
#[derive(Clone, Copy)]
pub enum Callee<'s> {
    Function(Name<'s>),
    Operator(Name<'s>),
}

pub struct Stmt<'s> {
    pub kind: StmtKind<'s>,
    /// All of a simple statement, a sequence or a parallel; else the part before the body.
    pub span: Span,
}

pub type Body<'s> = Box<Stmt<'s>>;

pub enum StmtKind<'s> {
    Nothing,
    Pause,
    Halt,
    Emit(Name<'s>, Option<Expr<'s>>),
    Sustain(Name<'s>, Option<Expr<'s>>),
    Exit(Name<'s>, Option<Expr<'s>>),
    /// With the operator of an augmented assignment.
    Assign(Name<'s>, Option<BinaryOp>, Expr<'s>),
    Call(Box<Call<'s>>),
    Sequence(Vec<Stmt<'s>>),
    Parallel(Vec<Stmt<'s>>),
    Present(Vec<Arm<'s, Expr<'s>>>, Option<Body<'s>>),
    If(Vec<Arm<'s, Expr<'s>>>, Option<Body<'s>>),
    Loop(Body<'s>),
    Each(Body<'s>, Delay<'s>),
    Every(Delay<'s>, Body<'s>),
    Repeat {
        positive: bool,
        count: Expr<'s>,
        body: Body<'s>,
    },
    Await(Vec<Arm<'s, Delay<'s>>>),
    Abort(Strength, Body<'s>, Vec<Arm<'s, Delay<'s>>>),
    Upto(Body<'s>, Delay<'s>),
    Suspend(Body<'s>, Delay<'s>),
    Trap(Vec<Channel<'s>>, Body<'s>, Vec<Arm<'s, Expr<'s>>>),
    Signals(Vec<Channel<'s>>, Body<'s>),
    Variables(Vec<Variable<'s>>, Body<'s>),
    /// Each task with its return signal.
    Exec(Vec<Arm<'s, (Call<'s>, Name<'s>)>>),
    Run(Name<'s>, Vec<Renaming<'s>>),

    Catch(Name<'s>),
    LabelledPause(Name<'s>),
    GotoPause(Name<'s>),

    Unemit(Name<'s>),
    Set(Name<'s>, Expr<'s>),
    Label(Name<'s>),
    Goto(Name<'s>),
    /// C-style variables, which last to the end of their sequence.
    Declare(Vec<Variable<'s>>),
    /// A loop that tests its condition, if it has one, before each turn.
    While(Option<Expr<'s>>, Body<'s>),
}

/// One case of a statement that chooses, and what runs if it is chosen.
pub struct Arm<'s, Guard> {
    pub guard: Guard,
    pub body: Option<Stmt<'s>>,
    pub span: Span,
}

pub struct Delay<'s> {
    pub immediate: bool,
    pub count: Option<Box<Expr<'s>>>,
    pub event: Expr<'s>,
}

pub struct Call<'s> {
    pub name: Name<'s>,
    pub references: Vec<Name<'s>>,
    pub arguments: Vec<Expr<'s>>,
}

/// `actual / formal`.
pub struct Renaming<'s> {
    pub actual: Actual<'s>,
    pub formal: Name<'s>,
}

pub enum Actual<'s> {
    Signal(Name<'s>),
    Type(Name<'s>),
    Constant(Expr<'s>),
    Function(Callee<'s>),
    Routine(Routine, Name<'s>),
}

/// An expression on data, on signals or on traps.
pub struct Expr<'s> {
    pub kind: ExprKind<'s>,
    pub span: Span,
    /// The height of its tree.
    pub depth: u32,
}

pub enum ExprKind<'s> {
    Literal(Literal),
    /// An integer literal that needs more than 32 bits.
    WideInteger {
        wrapped: i32,
        written: f64,
    },
    Name(Name<'s>),
    /// `?S`.
    Value(Name<'s>),
    /// `pre(?S)`.
    PreviousValue(Name<'s>),
    /// `??T`.
    TrapValue(Name<'s>),
    /// `pre` of an expression on signals.
    Previous(Box<Expr<'s>>),
    Unary(UnaryOp, Box<Expr<'s>>),
    Binary(BinaryOp, Box<[Expr<'s>; 2]>),
    Select(Box<[Expr<'s>; 3]>),
    Call(Name<'s>, Vec<Expr<'s>>),
}

impl<'s> ExprKind<'s> {
    /// The expressions directly inside.
    pub fn operands(&self) -> &[Expr<'s>] {
        match self {
            Self::Previous(operand) | Self::Unary(_, operand) => std::slice::from_ref(operand),
            Self::Binary(_, operands) => &operands[..],
            Self::Select(operands) => &operands[..],
            Self::Call(_, arguments) => arguments,
            _ => &[],
        }
    }
}

impl Expr<'_> {
    /// Visits this expression and all those inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        for operand in self.kind.operands() {
            synchro_ir::deep(|| operand.walk(visit));
        }
    }
}
