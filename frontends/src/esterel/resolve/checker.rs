//! The state of the walk of one module: what it can name, and what it has met so far.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::Span;
use synchro_ir::entity::PrimaryMap;

use super::wide::WideIntegers;
use crate::esterel::rules::Rules;
use crate::resolve::{DefId, Kind, Resolver, Scope};

/// What a `run` sees of its module.
#[derive(Default)]
pub struct Interface<'s> {
    pub ports: Vec<DefId>,
    /// What can be renamed. A port is of the kind `Signal` here, even if it is a variable.
    pub formals: FxHashMap<(Kind, &'s str), DefId>,
}

/// What a module can name. Each field is a name space of its own, but variables hide constants.
#[derive(Default)]
pub struct Scopes<'s> {
    pub types: Scope<'s>,
    pub constants: Scope<'s>,
    pub functions: Scope<'s>,
    /// By [`Routine`](crate::esterel::ast::Routine).
    pub routines: [Scope<'s>; 2],
    pub variables: Scope<'s>,
    pub signals: Scope<'s>,
    pub traps: Scope<'s>,
    /// The traps whose value the handlers around can read.
    pub handled: Scope<'s>,
    pub labels: Scope<'s>,
    /// The signals and traps of type `triv`. They count as pure, but have that value.
    pub trivial: FxHashSet<DefId>,
    /// The host code that has no prototype, and no call so far.
    pub untyped: FxHashSet<DefId>,
}

/// Walks one module.
pub struct Checker<'a, 's> {
    pub rules: Rules,
    pub resolver: &'a mut Resolver<'s>,
    pub interfaces: &'a PrimaryMap<DefId, Interface<'s>>,
    pub scopes: Scopes<'s>,
    /// Whether the expression at hand may read a signal's status as a Boolean.
    pub reads_statuses: bool,
    /// The `exec` that each return signal ends.
    pub execs: FxHashMap<DefId, Span>,
    /// The handler or the `catch` that each trap's exits lead to.
    pub taken_by: FxHashMap<DefId, Span>,
    pub threads: Threads,
    pub wide: WideIntegers,
    pub inference: Inference<'s>,
}

impl<'a, 's> Checker<'a, 's> {
    /// Does some work on a module, and returns with its result what the module can then name.
    pub fn within<T>(
        module: DefId,
        rules: Rules,
        resolver: &'a mut Resolver<'s>,
        interfaces: &'a PrimaryMap<DefId, Interface<'s>>,
        scopes: Scopes<'s>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> (T, Scopes<'s>) {
        resolver.enter(module);
        let (reads_statuses, execs, taken_by, threads, wide, inference) = Default::default();
        let mut checker =
            Self { rules, resolver, interfaces, scopes, reads_statuses, execs, taken_by, threads, wide, inference };
        let result = work(&mut checker);
        checker.wide.into_warnings().into_iter().for_each(|warning| checker.resolver.add(warning));
        (result, checker.scopes)
    }
}

/// What has been inferred so far.
#[derive(Default)]
pub struct Inference<'s> {
    /// In a fragment, the ports that it does not declare.
    pub ports: Option<FxHashMap<&'s str, DefId>>,
    /// The names whose type is a guess, each with its first mention.
    pub guesses: FxHashMap<DefId, Span>,
}

/// Which thread each label and each `goto` is in. A thread is known by the span of its branch, and the main one by none.
#[derive(Default)]
pub struct Threads {
    pub current: Option<Span>,
    pub labels: FxHashMap<DefId, (Span, Option<Span>)>,
    pub gotos: Vec<(DefId, Span, Option<Span>)>,
}
