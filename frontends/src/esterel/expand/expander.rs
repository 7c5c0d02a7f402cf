//! The state of an expansion: the kernel so far, and what each definition stands for in it.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::Span;
use synchro_ir::data::{BinaryOp, Type, UnaryOp};
use synchro_ir::entity::PrimaryMap;
use synchro_ir::host::{FunctionId, ProcedureId, TaskId};
use synchro_ir::interface::InputId;
use synchro_ir::kernel::{Expr, LabelId, SignalId, StmtId, TrapId, VariableId};

use crate::esterel::ast::Module;
use crate::esterel::rules::Rules;
pub use crate::expand::Source;
use crate::expand::{Builder, Nodes};
use crate::report::Report;
use crate::resolve::{DefId, Names};

/// What a trap or the label of a `goto` stands for.
#[derive(Clone, Copy)]
pub struct Trap {
    pub id: TrapId,
    /// What its exits emit, to give a value or to choose among handlers.
    pub signal: Option<SignalId>,
}

/// What a function stands for.
#[derive(Clone, Copy)]
pub enum Operation {
    Host(FunctionId),
    /// An operator that it is renamed to. A minus has both forms.
    Operator(Option<UnaryOp>, Option<BinaryOp>),
}

/// What a procedure or a task stands for.
#[derive(Clone, Copy)]
pub enum RoutineId {
    Procedure(ProcedureId),
    Task(TaskId),
}

pub struct Expander<'a, 's> {
    pub modules: &'a PrimaryMap<DefId, Module<'s>>,
    /// The nodes of Lustre that modules may run.
    pub nodes: Option<&'a dyn Nodes<'s>>,
    pub names: &'a Names<'s>,
    pub rules: Rules,
    pub builder: Builder,
    pub report: Report,

    // What each definition stands for in the latest copy of its module.
    pub signals: FxHashMap<DefId, Source>,
    pub variables: FxHashMap<DefId, VariableId>,
    pub traps: FxHashMap<DefId, Trap>,
    pub pauses: FxHashMap<DefId, LabelId>,
    pub types: Shared<Type>,
    /// The span of the expression is where the constant got its meaning. The flag says whether it was declared with
    /// that value.
    pub constants: Shared<(Expr, bool)>,
    pub functions: Shared<Operation>,
    pub routines: Shared<RoutineId>,

    /// Whether control can enter a statement of this module other than at its start.
    pub has_jumps: bool,
    /// Whether that holds of this module or of one around.
    pub is_among_jumps: bool,
    /// The inputs of the main module.
    pub inputs: FxHashMap<DefId, InputId>,
    /// The `exec` that each return signal ends.
    pub execs: FxHashMap<SignalId, Span>,
    pub offers: Offers,
    pub goto_traps: Vec<TrapId>,
    /// The weak abort of each `finalize`, with the traps by which its body ends.
    pub finalizers: FxHashMap<StmtId, Vec<TrapId>>,
    /// The functions that are declared to be associative and commutative.
    pub combiners: FxHashSet<FunctionId>,
    /// The signals that hold the earlier values of each variable that has a `pre`, latest first.
    pub memories: FxHashMap<VariableId, Vec<SignalId>>,
    /// How much text the uses of string constants have copied.
    pub copied_bytes: usize,
}

impl<'a, 's> Expander<'a, 's> {
    pub fn new(modules: &'a PrimaryMap<DefId, Module<'s>>, names: &'a Names<'s>, rules: Rules, main: DefId) -> Self {
        Self {
            modules,
            nodes: None,
            names,
            rules,
            builder: Builder::new(modules[main].name, rules.discipline),
            report: Report::default(),
            signals: FxHashMap::default(),
            variables: FxHashMap::default(),
            traps: FxHashMap::default(),
            pauses: FxHashMap::default(),
            types: Shared::default(),
            constants: Shared::default(),
            functions: Shared::default(),
            routines: Shared::default(),
            has_jumps: false,
            is_among_jumps: false,
            inputs: FxHashMap::default(),
            execs: FxHashMap::default(),
            offers: Offers::default(),
            goto_traps: Vec::new(),
            finalizers: FxHashMap::default(),
            combiners: FxHashSet::default(),
            memories: FxHashMap::default(),
            copied_bytes: 0,
        }
    }
}

/// The meanings of one kind of name that modules share. But for `own`, a name is known by its first declaration.
pub struct Shared<T> {
    /// What each definition stands for in the latest copy of its module.
    pub own: FxHashMap<DefId, T>,
    /// What the `run` statements around have renamed it to, innermost last. That holds for their submodules too.
    renamed: FxHashMap<DefId, Vec<T>>,
    /// What it means where it is not renamed: what the first such copy has declared.
    global: FxHashMap<DefId, T>,
}

impl<T> Default for Shared<T> {
    fn default() -> Self {
        Self { own: FxHashMap::default(), renamed: FxHashMap::default(), global: FxHashMap::default() }
    }
}

impl<T: Clone> Shared<T> {
    pub fn rename(&mut self, first: DefId, meaning: T) {
        self.renamed.entry(first).or_default().push(meaning);
    }

    pub fn end_renaming(&mut self, first: DefId) {
        self.renamed.get_mut(&first).and_then(Vec::pop);
    }

    pub fn renaming(&self, first: DefId) -> Option<&T> {
        self.renamed.get(&first)?.last()
    }

    /// Gives a declaration the meaning that its name has here, or a new one.
    pub fn declare(&mut self, id: DefId, first: DefId, new: impl FnOnce() -> T) -> T {
        let meaning =
            self.renaming(first).cloned().unwrap_or_else(|| self.global.entry(first).or_insert_with(new).clone());
        self.own.insert(id, meaning.clone());
        meaning
    }
}

/// The initial values that submodules declare for the signals of their callers.
#[derive(Default)]
pub struct Offers {
    /// In the order of expansion, each with whether its submodule reads `pre(?S)`.
    pub all: Vec<(SignalId, Expr, bool)>,
    /// The place in `all` of each port's offer, in the latest copy of its module.
    pub latest: FxHashMap<DefId, usize>,
}

impl Offers {
    /// Notes that a module reads the previous value of `signal`.
    pub fn need(&mut self, signal: DefId) {
        if let Some(&offer) = self.latest.get(&signal) {
            self.all[offer].2 = true;
        }
    }
}
