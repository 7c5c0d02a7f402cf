//! An SCL module as a tree.

use rustc_hash::FxHashMap;
use synchro_frontends::Direction;
use synchro_ir::data::{BinaryOp, Type};
use synchro_ir::deep;
use synchro_ir::entity::PrimaryMap;
use synchro_ir::kernel::{Origin, StmtId};

use crate::translation::term::{Term, VarId};

synchro_ir::id!(
    /// A label in [`Module::labels`].
    pub Label, "label"
);

/// Statements in sequence.
pub type Code = Vec<Stmt>;

pub enum Stmt {
    /// `x = e`, or the update `x op= e`.
    Assign(VarId, Option<BinaryOp>, Term),
    /// A procedure, with its references and its values.
    Call(String, Vec<VarId>, Vec<Term>),
    Assert(Term),
    Pause,
    Label(Label),
    Goto(Label),
    If(Term, Code, Code),
    /// Declares those of the variables that are not global. No `goto` enters it if there are any, and its first
    /// statements give them their values.
    Scope(Vec<VarId>, Code),
    /// Threads. If they pause by themselves, it names the statement of the kernel that it stands for.
    Fork(Option<StmtId>, Vec<Code>),
}

pub struct Variable {
    /// The name of a port. For any other variable it is a hint.
    pub name: String,
    pub ty: Type,
    /// One that the translation has derived is dropped if nothing reads it.
    pub origin: Origin,
    pub port: Option<Direction>,
    /// Whether the module declares it, and no scope.
    pub is_global: bool,
    /// The value that a global starts with, unless that is zero.
    pub initial: Option<Term>,
}

#[derive(Default)]
pub struct Module {
    pub variables: PrimaryMap<VarId, Variable>,
    /// A hint at the name of each.
    pub labels: PrimaryMap<Label, (String, Origin)>,
    /// The flags that keep a weak abort from firing in its first instant, each with that statement.
    pub depths: FxHashMap<VarId, StmtId>,
    pub body: Code,
}

impl Module {
    pub fn variable(&mut self, name: impl Into<String>, ty: Type, origin: Origin) -> VarId {
        self.variables.push(Variable { name: name.into(), ty, origin, port: None, is_global: false, initial: None })
    }

    /// A label that the user did not write.
    pub fn label(&mut self, hint: &str) -> Label {
        self.labels.push((hint.into(), Origin::Derived))
    }
}

impl Stmt {
    pub fn assign(variable: VarId, value: impl Into<Term>) -> Self {
        Self::Assign(variable, None, value.into())
    }

    /// An `if` with no `else`.
    pub fn when(condition: impl Into<Term>, then: impl Into<Code>) -> Self {
        Self::If(condition.into(), then.into(), Code::new())
    }

    /// Runs `expired` if a counter is at most 1. Otherwise it counts down, and runs `running`.
    pub fn count_down(counter: VarId, expired: Code, mut running: Code) -> Self {
        running.insert(0, Self::Assign(counter, Some(BinaryOp::Subtract), 1.into()));
        Self::If(Term::binary(BinaryOp::LessOrEqual, counter, 1), expired, running)
    }

    /// The code directly inside.
    pub fn blocks(&self) -> Vec<&Code> {
        match self {
            Self::If(_, then, otherwise) => vec![then, otherwise],
            Self::Scope(_, body) => vec![body],
            Self::Fork(_, threads) => threads.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// The same, to be changed.
    pub fn blocks_mut(&mut self) -> Vec<&mut Code> {
        match self {
            Self::If(_, then, otherwise) => vec![then, otherwise],
            Self::Scope(_, body) => vec![body],
            Self::Fork(_, threads) => threads.iter_mut().collect(),
            _ => Vec::new(),
        }
    }

    /// Visits the variables that it reads itself, or lends to the host.
    pub fn reads(&self, visit: &mut impl FnMut(VarId)) {
        if let Self::Call(_, references, _) = self {
            references.iter().copied().for_each(&mut *visit);
        }
        for term in self.terms() {
            term.walk(&mut |term| {
                if let Term::Variable(variable) | Term::Previous(variable) = *term {
                    visit(variable);
                }
            });
        }
    }

    /// The expressions that it evaluates itself.
    pub fn terms(&self) -> &[Term] {
        match self {
            Self::Assign(_, _, term) | Self::Assert(term) | Self::If(term, ..) => std::slice::from_ref(term),
            Self::Call(_, _, arguments) => arguments,
            _ => &[],
        }
    }
}

/// Visits the statements of some code, each before those inside it.
pub fn walk<'a>(code: &'a [Stmt], visit: &mut impl FnMut(&'a Stmt)) {
    for stmt in code {
        visit(stmt);
        stmt.blocks().into_iter().for_each(|block| deep(|| walk(block, visit)));
    }
}

/// Keeps the statements that pass a test, which may change them. It sees each after those inside it.
pub fn retain(code: &mut Code, keep: &mut impl FnMut(&mut Stmt) -> bool) {
    code.retain_mut(|stmt| {
        stmt.blocks_mut().into_iter().for_each(|block| deep(|| retain(block, keep)));
        keep(stmt)
    });
}
