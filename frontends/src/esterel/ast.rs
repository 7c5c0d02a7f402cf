//! The syntax tree of Esterel and of the dialects built on it. Parsing builds it, and resolving fills in its
//! [`Ident`]s.

use rustc_hash::FxHashSet;
use synchro_ir::Span;
use synchro_ir::data::{BinaryOp, Intrinsic, Literal, UnaryOp};
use synchro_ir::interface::PortKind;
use synchro_ir::kernel::Strength;

use crate::parse::Name;
use crate::resolve::{DefId, Direction, Kind, Ty};

/// A name, and what it means.
#[derive(Clone, Copy)]
pub struct Ident<'s> {
    pub name: Name<'s>,
    /// Once a program is resolved without error, only `tick` has none.
    pub def: Option<DefId>,
}

impl<'s> From<Name<'s>> for Ident<'s> {
    fn from(name: Name<'s>) -> Self {
        Self { name, def: None }
    }
}

impl Ident<'_> {
    /// The definition of a resolved name that cannot be `tick`.
    pub fn id(self) -> DefId {
        self.def.expect("only a program without errors is expanded")
    }
}

pub struct Module<'s> {
    pub name: Name<'s>,
    pub declarations: Vec<Declaration<'s>>,
    pub body: Stmt<'s>,
    pub jumps: Jumps<'s>,
    /// Whether it is a file that holds only a statement. Resolving declares the ports that it lacks.
    pub is_fragment: bool,
}

/// The jumps of a module, which may name a label before it is declared.
#[derive(Default)]
pub struct Jumps<'s> {
    pub labels: Vec<Ident<'s>>,
    pub has_catch: bool,
    /// The labels that some `goto` names. Resolving finds them.
    pub goto_targets: FxHashSet<DefId>,
}

pub enum Declaration<'s> {
    Type(Ident<'s>),
    Constant(Variable<'s>),
    Function {
        name: Ident<'s>,
        parameters: Vec<Name<'s>>,
        result: Name<'s>,
        /// Whether it is declared to be associative and commutative, so that it can update a variable.
        combines: bool,
    },
    /// A function or a procedure that has the types of its first call. C knows it as `symbol`.
    Untyped {
        name: Ident<'s>,
        symbol: &'s str,
        is_procedure: bool,
    },
    Routine {
        kind: Routine,
        name: Ident<'s>,
        references: Vec<Name<'s>>,
        parameters: Vec<Name<'s>>,
    },
    Port {
        kind: PortKind,
        direction: Direction,
        channel: Channel<'s>,
    },
    Exclusion(Vec<Ident<'s>>),
    Implication(Ident<'s>, Ident<'s>),
    /// A C-style variable or constant that the whole body sees.
    Variable(Variable<'s>),
}

/// Host code with reference and value parameters.
#[derive(Clone, Copy)]
pub enum Routine {
    Procedure,
    Task,
}

impl Routine {
    pub fn kind(self) -> Kind {
        match self {
            Self::Procedure => Kind::Procedure,
            Self::Task => Kind::Task,
        }
    }
}

/// The declaration of a port, a local signal or a trap.
pub struct Channel<'s> {
    pub name: Ident<'s>,
    pub ty: Option<Name<'s>>,
    pub combine: Option<Callee<'s>>,
    pub initial: Option<Expr<'s>>,
    /// Whether a syntax error may have cut off its type.
    pub is_broken: bool,
}

/// The declaration of a variable or a constant.
pub struct Variable<'s> {
    pub name: Ident<'s>,
    pub ty: Name<'s>,
    pub initial: Option<Expr<'s>>,
    pub is_constant: bool,
}

/// An operator with two operands.
#[derive(Clone, Copy)]
pub enum Operator {
    Binary(BinaryOp),
    Intrinsic(Intrinsic),
}

/// A function or an operator, by its spelling.
#[derive(Clone, Copy)]
pub enum Callee<'s> {
    Function(Ident<'s>),
    Operator(Name<'s>),
}

pub struct Stmt<'s> {
    pub kind: StmtKind<'s>,
    /// All of a simple statement, a sequence or a parallel; else the part before the body.
    pub span: Span,
}

pub type Body<'s> = Box<Stmt<'s>>;

pub enum StmtKind<'s> {
    /// What a syntax error leaves of a statement.
    Error,
    Nothing,
    Pause,
    Halt,
    Emit(Ident<'s>, Option<Expr<'s>>),
    Sustain(Ident<'s>, Option<Expr<'s>>),
    Exit(Ident<'s>, Option<Expr<'s>>),
    /// With the operator of an augmented assignment.
    Assign(Ident<'s>, Option<Operator>, Expr<'s>),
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
    /// A body, and its finalizer.
    Finalize(Body<'s>, Body<'s>),
    Trap(Vec<Channel<'s>>, Body<'s>, Vec<Arm<'s, Expr<'s>>>),
    Signals(Vec<Channel<'s>>, Body<'s>),
    Variables(Vec<Variable<'s>>, Body<'s>),
    /// Each task with its return signal.
    Exec(Vec<Arm<'s, (Call<'s>, Ident<'s>)>>),
    Run(Box<Run<'s>>),

    Catch(Ident<'s>),
    LabelledPause(Ident<'s>),
    GotoPause(Ident<'s>),

    Unemit(Ident<'s>),
    Set(Ident<'s>, Expr<'s>),
    Label(Ident<'s>),
    Goto(Ident<'s>),
    /// C-style variables, which last to the end of their sequence.
    Declare(Vec<Variable<'s>>),
    /// A loop that tests its condition, if it has one, before each turn.
    While(Option<Expr<'s>>, Body<'s>),
    /// SCL's `assert(e)`.
    Assert(Expr<'s>),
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
    pub name: Ident<'s>,
    pub references: Vec<Ident<'s>>,
    pub arguments: Vec<Expr<'s>>,
}

pub struct Run<'s> {
    pub module: Ident<'s>,
    pub renamings: Vec<Renaming<'s>>,
    /// What each port of the module stands for, renamed or not. Resolving finds them. The span of each is where the
    /// `run` chooses it.
    pub ports: Vec<Ident<'s>>,
}

/// `actual / formal`.
pub struct Renaming<'s> {
    pub actual: Actual<'s>,
    pub formal: Ident<'s>,
}

pub enum Actual<'s> {
    Signal(Ident<'s>),
    /// With the type, once it is resolved.
    Type(Name<'s>, Ty),
    Constant(Expr<'s>),
    Function(Callee<'s>),
    Routine(Routine, Ident<'s>),
}

/// An expression on data, on signals or on traps.
pub struct Expr<'s> {
    pub kind: ExprKind<'s>,
    pub span: Span,
    /// The height of its tree.
    pub depth: u32,
}

pub enum ExprKind<'s> {
    /// What a syntax error leaves of an expression.
    Error,
    Literal(Literal),
    /// An integer literal that needs more than 32 bits.
    WideInteger {
        wrapped: i32,
        written: f64,
    },
    Name(Ident<'s>),
    /// `?S`.
    Value(Ident<'s>),
    /// `pre(?S)`.
    PreviousValue(Ident<'s>),
    /// `??T`.
    TrapValue(Ident<'s>),
    /// `pre` of an expression on signals, or in SCL of a variable.
    Previous(Box<Expr<'s>>),
    Unary(UnaryOp, Box<Expr<'s>>),
    Binary(BinaryOp, Box<[Expr<'s>; 2]>),
    Intrinsic(Intrinsic, Box<[Expr<'s>; 2]>),
    Select(Box<[Expr<'s>; 3]>),
    Call(Ident<'s>, Vec<Expr<'s>>),
}

impl<'s> ExprKind<'s> {
    /// The expressions directly inside.
    pub fn operands(&self) -> &[Expr<'s>] {
        match self {
            Self::Previous(operand) | Self::Unary(_, operand) => std::slice::from_ref(operand),
            Self::Binary(_, operands) | Self::Intrinsic(_, operands) => &operands[..],
            Self::Select(operands) => &operands[..],
            Self::Call(_, arguments) => arguments,
            _ => &[],
        }
    }
}

impl Expr<'_> {
    /// Stands for an expression that has a syntax error.
    pub fn error(span: Span) -> Self {
        Self { kind: ExprKind::Error, span, depth: 1 }
    }

    /// Visits this expression and all those inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        for operand in self.kind.operands() {
            synchro_ir::deep(|| operand.walk(visit));
        }
    }
}
