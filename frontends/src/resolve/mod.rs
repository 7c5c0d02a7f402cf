//! Stage 2, resolve: what each name means. This folder holds what all dialects share.
//!
//! It assumes only the trees of stage 1, errors and all. Each module is visited once, however often it is run, and
//! leaves its definitions and uses in [`Names`]:
//!
//! ```text
//! module M: input I; signal I in emit I end; await I end module
//!        ^def0    ^def1     ^def2     ^emission of def2  ^test of def1
//! ```
//!
//! An error that a syntax error may have caused is not reported. Where the main module does not use a module, the
//! faults of that module's `run` statements are warnings: they cannot touch the program.

mod hole;
mod modules;
mod names;
mod scope;

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::diagnostic::Severity;
use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::{Class, Diagnostic, Span};

pub use self::hole::HOLE;
pub use self::modules::{Modules, Outline};
pub use self::names::{
    BUILT_IN_TYPES, Binding, Candidate, DefId, Definition, Direction, Hole, Kind, Missing, Names, Ty, Use, UseKind,
};
pub use self::scope::{Block, Scope};
use crate::limits::MAX_EXPANDED_TOKENS;
use crate::parse::{Damage, Name};
use crate::report::Report;

/// Fills the tables and reports faults, for the module that a dialect is walking.
pub struct Resolver<'s> {
    pub names: Names<'s>,
    pub modules: Modules<'s>,
    pub main: Option<DefId>,
    pub report: Report,
    /// The inputs and then the outputs of each node of Lustre, for the modules that run it.
    pub ports_of_nodes: SecondaryMap<DefId, Vec<DefId>>,
    used: SecondaryMap<DefId, bool>,
    /// By module.
    damage: Vec<Damage<'s>>,
    may_lack_modules: bool,
    /// The module that is being walked.
    current: DefId,
    /// In modules with syntax errors, the names that are not to be reported as unknown, or not again.
    excused: FxHashSet<(DefId, &'s str)>,
    /// In each such module, how many names have been found missing. The first ones are taken for those that it has lost.
    missing_names: SecondaryMap<DefId, usize>,
    /// The first declaration of each name that all modules share.
    shared: FxHashMap<(Kind, &'s str), DefId>,
    /// How many more ports may be bound in runs that the limit on expansion does not cover.
    spare_bindings: usize,
    main_fits: bool,
}

impl<'s> Resolver<'s> {
    /// Defines the modules, and checks how they run each other.
    pub fn new(modules: Modules<'s>, main: Option<DefId>, mut damage: Vec<Damage<'s>>, may_lack_modules: bool) -> Self {
        let runs = modules.search(main);
        // A file of Lustre may have declarations and no node.
        damage.resize_with(damage.len().max(1), Damage::default);
        let (names, report, excused, missing_names, shared) = Default::default();
        let mut this = Self {
            names,
            may_lack_modules: may_lack_modules || modules.find("").is_some(),
            modules,
            main,
            report,
            ports_of_nodes: SecondaryMap::new(),
            main_fits: runs.excess.is_none() && runs.cycles.is_empty(),
            used: runs.used,
            damage,
            current: DefId::new(0),
            excused,
            missing_names,
            shared,
            spare_bindings: MAX_EXPANDED_TOKENS,
        };
        for module in this.modules.outlines.keys() {
            let name = this.modules.outlines[module].name;
            this.enter(module);
            this.define(name, Kind::Module, None);
            if let Some(first) = this.modules.find(name.text).filter(|&first| first != module && !name.text.is_empty())
            {
                this.repeated(Class::Name, this.modules.noun(module), name, first);
            }
        }
        for (module, error) in runs.cycles {
            this.enter(module);
            this.add_at_run(error);
        }
        runs.excess.into_iter().for_each(|error| this.report.add(error));
        this
    }

    /// Starts or resumes the walk of a module.
    pub fn enter(&mut self, module: DefId) {
        self.current = module;
    }

    /// Whether the main module runs this one, directly or not.
    pub fn is_submodule(&self) -> bool {
        self.used[self.current] && self.main != Some(self.current)
    }

    /// What the syntax errors of this module leave in doubt.
    pub fn damage(&self) -> &Damage<'s> {
        &self.damage[self.current.index()]
    }

    pub fn definition(&self, id: DefId) -> &Definition<'s> {
        &self.names.definitions[id]
    }

    /// Adds a definition to the table. [`Self::declare`] then makes it visible.
    pub fn define(&mut self, name: Name<'s>, kind: Kind, ty: Option<Ty>) -> DefId {
        let id = self.names.definitions.next_key();
        let is_shared = matches!(kind, Kind::Type | Kind::Constant | Kind::Function | Kind::Procedure | Kind::Task);
        let first = if is_shared { *self.shared.entry((kind, name.text)).or_insert(id) } else { id };
        if self.damage().is_misnested {
            // Its scope may have been closed too early.
            self.excused.insert((self.current, name.text));
        }
        let (Name { text: name, span }, module) = (name, self.current);
        let (port, references, parameters) = Default::default();
        self.names.definitions.push(Definition { name, span, kind, module, port, ty, references, parameters, first })
    }

    /// Puts a definition into a block, which must not have its name yet.
    pub fn declare(&mut self, scope: &mut Scope<'s>, block: Block, id: DefId) {
        let Definition { name: text, span, kind, .. } = *self.definition(id);
        if let Some(first) = scope.declare(block, text, id) {
            self.repeated(class_of(kind), kind.noun(), Name { text, span }, first);
        }
    }

    /// Reports a second declaration.
    pub fn repeated(&mut self, class: Class, noun: &str, name: Name, first: DefId) {
        let error = Diagnostic::error(class, format!("{noun} `{}` is declared twice", name.text));
        let first = self.definition(first).span;
        self.add(error.label(name.span, "declared again here").label(first, "first declared here"));
    }

    /// Adds a use to the table.
    pub fn record(&mut self, name: Name, definition: DefId, kind: UseKind) -> DefId {
        self.names.uses.push(Use { span: name.span, definition, kind });
        definition
    }

    /// Looks up a name that must be declared, and records its use.
    pub fn find(&mut self, kind: Kind, scope: &Scope<'s>, name: Name<'s>, usage: UseKind) -> Option<DefId> {
        self.offer(name, usage, scope.visible());
        let found = scope.get(name.text).map(|id| self.record(name, id, usage));
        if found.is_none() {
            self.unknown(class_of(kind), kind, name, scope.names());
        }
        found
    }

    /// Reports a name that is none of the `known` ones.
    pub fn unknown<'a>(&mut self, class: Class, kind: Kind, name: Name<'s>, known: impl Iterator<Item = &'a str>) {
        self.names.missing.push(Missing { span: name.span, kind });
        if !self.excuses(name.text) && self.report.has_room(Severity::Error) {
            let error = Diagnostic::error(class, format!("unknown {} `{}`", kind.noun(), name.text));
            self.add(error.label(name.span, "").respell(name.span, name.text, known));
        }
    }

    /// Whether a syntax error may be why this module lacks `name`. In a module with such errors, each missing name is
    /// reported at most once.
    pub fn excuses(&mut self, name: &'s str) -> bool {
        let damage = &self.damage[self.current.index()];
        if !damage.has_errors {
            return false;
        }
        if damage.words.contains(name) || !self.excused.insert((self.current, name)) {
            return true;
        }
        self.missing_names[self.current] += 1;
        self.missing_names[self.current] <= damage.lost_names
    }

    /// Whether a syntax error may have taken `name` from the interface of a module.
    pub fn may_have_lost(&self, module: DefId, name: &str) -> bool {
        let damage = &self.damage[module.index()];
        damage.words.contains(name) || damage.lost_names > 0
    }

    /// Whether a module has a syntax error.
    pub fn is_damaged(&self, module: DefId) -> bool {
        self.damage[module.index()].has_errors
    }

    pub fn error(&mut self, class: Class, span: Span, message: impl Into<String>) {
        self.add(Diagnostic::error(class, message).label(span, ""));
    }

    /// Reports a fault, unless it is in a phrase that a syntax error has cut short.
    pub fn add(&mut self, fault: Diagnostic) {
        if !self.damage().touches(fault.labels[0].span) {
            self.report.add(fault);
        }
    }

    /// Reports that a `run` does not fit its module.
    pub fn add_at_run(&mut self, fault: Diagnostic) {
        self.add(match self.severity_at_run() {
            Severity::Error => fault,
            severity => {
                let module = self.definition(self.current).name;
                Diagnostic { severity, ..fault }.note(format!("this would be an error if module `{module}` were run"))
            }
        });
    }

    fn severity_at_run(&self) -> Severity {
        if self.used[self.current] || self.modules.is_node(self.current) { Severity::Error } else { Severity::Warning }
    }

    /// Whether a fault of a `run` could still be reported, and so is worth the search for a suggestion.
    pub fn has_room_at_run(&self) -> bool {
        self.report.has_room(self.severity_at_run())
    }

    /// Looks up the module of a `run`, and records its use.
    pub fn find_module(&mut self, name: Name<'s>) -> Option<DefId> {
        let found = self.modules.find(name.text).map(|id| self.record(name, id, UseKind::Call));
        self.offer_modules(name, UseKind::Call);
        self.names.missing.extend(found.is_none().then_some(Missing { span: name.span, kind: Kind::Module }));
        if found.is_none() && !self.may_lack_modules && self.has_room_at_run() {
            let error =
                Diagnostic::error(Class::Name, format!("unknown {} `{}`", self.modules.noun(self.current), name.text))
                    .label(name.span, "");
            self.add_at_run(error.respell(name.span, name.text, self.modules.names()));
        }
        found
    }

    /// Whether one more `run` may bind so many ports. Many runs of a module with many ports would take quadratic time.
    pub fn may_bind(&mut self, ports: usize) -> bool {
        let is_covered = self.main_fits && self.used[self.current];
        is_covered || self.spare_bindings.checked_sub(ports).map(|left| self.spare_bindings = left).is_some()
    }
}

fn class_of(kind: Kind) -> Class {
    if kind == Kind::Label { Class::Jump } else { Class::Name }
}
