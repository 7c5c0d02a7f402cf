//! From the syntax tree to the kernel: resolves names, checks types, and expands modules and derived statements.
//!
//! Each statement of a copy of a module is lowered exactly once. After an error the lowering goes on with stand-ins,
//! to find more errors, and its result is thrown away.

mod data;
mod expr;
mod interface;
mod run;
mod signals;
mod statement;
mod temporal;
mod traps;
mod wide;

use rustc_hash::FxHashMap;
use synchro_ir::data::Type;
use synchro_ir::entity::EntityRef;
use synchro_ir::host::HostTypeId;
use synchro_ir::interface::{InputId, PortKind};
use synchro_ir::kernel::{Discipline, LabelId, SignalId, StmtId, TrapId, VariableId};
use synchro_ir::{Diagnostic, Span};

use self::data::{Data, Globals};
use self::interface::Offer;
use self::run::Caller;
use self::wide::WideIntegers;
use super::ast::{Declaration, Module};
use crate::common::builder::Builder;
use crate::common::modules::Modules;
use crate::common::report::Report;
use crate::common::scope::Scope;
use crate::{Dialect, Lowered};

pub fn program(modules: Vec<Module>, dialect: Dialect, main: Option<&str>) -> Result<Lowered, Vec<Diagnostic>> {
    let mut report = Report::default();
    let links = Modules::link(&modules.iter().map(|module| &module.outline).collect::<Vec<_>>(), main, &mut report);
    for (index, module) in modules.iter().enumerate() {
        // A module must also be right whatever its types are renamed to.
        let has_types = || module.declarations.iter().any(|declaration| matches!(declaration, Declaration::Type(_)));
        if !links.used[index] || (links.main != Some(index) && has_types()) {
            Lowerer::new(module, None, dialect, &mut report).main(module);
        }
    }
    let Some(main) = links.main.map(|index| &modules[index]) else { return Err(report.into_errors()) };
    let mut lowerer = Lowerer::new(main, Some((&links, &modules)), dialect, &mut report);
    let body = lowerer.main(main);
    let (builder, warnings) = (lowerer.builder, lowerer.wide.into_warnings());
    if report.is_clean() { Ok(Lowered { program: builder.finish(body)?, warnings }) } else { Err(report.into_errors()) }
}

/// The type of what an error leaves unknown. It fits every other.
fn unknown_type() -> Type {
    Type::Host(HostTypeId::new(u32::MAX as usize - 1))
}

/// What a name of the signals' name space stands for.
#[derive(Clone, Copy)]
pub enum Source {
    Tick,
    Signal(SignalId),
    /// A sensor of the main module.
    Sensor(VariableId),
    /// An error leaves it unknown.
    Unknown,
}

/// A signal or a sensor, as one module has declared it.
#[derive(Clone, Copy)]
pub struct SignalName {
    source: Source,
    kind: PortKind,
    ty: Option<Type>,
    /// Whether a relation may name it.
    is_input: bool,
    /// The place of its initial value in [`Lowerer::offers`], if a submodule declares one.
    offer: Option<usize>,
}

/// A trap, as its body sees it.
#[derive(Clone, Copy)]
pub struct TrapName {
    pub id: TrapId,
    /// What its exits emit, to give a value or to choose among handlers.
    signal: Option<SignalId>,
    /// The handler or the `catch` that its exits lead to.
    pub taken_by: Option<Span>,
}

/// What one copy of a module can name. Each field is a name space of its own, but variables hide constants.
#[derive(Default)]
pub struct Names<'s> {
    data: Data<'s>,
    pub values: Scope<'s, VariableId>,
    pub signals: Scope<'s, SignalName>,
    pub traps: Scope<'s, TrapName>,
    /// The traps whose value the handlers around can read.
    handled: Scope<'s, Option<SignalId>>,
    /// The labels of `gotopause`.
    pub pauses: Scope<'s, LabelId>,
    /// The labels of `goto`, with a trap if one is used.
    pub labels: Scope<'s, Option<TrapId>>,
    /// Whether control can enter a statement other than at its start.
    has_jumps: bool,
}

pub struct Lowerer<'a, 's> {
    /// The modules that `run` copies. Without them, a module is checked on its own.
    library: Option<(&'a Modules<'s>, &'a [Module<'s>])>,
    pub dialect: Dialect,
    pub report: &'a mut Report,
    pub builder: Builder,
    pub names: Names<'s>,
    /// What the `run` statements around have renamed. It holds for their submodules too.
    renamed: Data<'s>,
    globals: Globals<'s>,
    /// The ports of the main module.
    ports: FxHashMap<&'s str, (Span, Option<InputId>)>,
    /// The `exec` that each return signal ends.
    execs: FxHashMap<SignalId, Span>,
    /// The initial values in the interfaces of submodules, in the order of their expansion.
    offers: Vec<Offer>,
    pub goto_traps: Vec<TrapId>,
    /// How much text the uses of string constants have copied.
    copied_bytes: usize,
    wide: WideIntegers,
}

impl<'a, 's> Lowerer<'a, 's> {
    fn new(
        main: &Module,
        library: Option<(&'a Modules<'s>, &'a [Module<'s>])>,
        dialect: Dialect,
        report: &'a mut Report,
    ) -> Self {
        let sequential = matches!(dialect, Dialect::Scest | Dialect::Scl);
        let discipline = if sequential { Discipline::InitUpdateRead } else { Discipline::Constructive };
        let builder = Builder::new(main.outline.name, discipline);
        let (names, renamed, globals, ports, execs, offers, goto_traps, copied_bytes, wide) = Default::default();
        Self {
            library,
            dialect,
            report,
            builder,
            names,
            renamed,
            globals,
            ports,
            execs,
            offers,
            goto_traps,
            copied_bytes,
            wide,
        }
    }

    /// Whether this is SCEst or SCL.
    fn is_sequential(&self) -> bool {
        self.builder.program.discipline == Discipline::InitUpdateRead
    }

    fn main(&mut self, module: &Module<'s>) -> StmtId {
        let body = self.module(module, None);
        self.adopt_initials();
        self.place_goto_traps(body);
        body
    }

    /// One copy of a module, whose names are left in `self.names`. Only the main module has no caller.
    fn module(&mut self, module: &Module<'s>, caller: Option<&Caller<'_, 's>>) -> StmtId {
        let mut locals = Vec::new();
        for declaration in &module.declarations {
            match declaration {
                Declaration::Type(name) => self.declare_type(*name),
                Declaration::Constant(constant) => self.declare_constant(constant),
                Declaration::Function { name, parameters, result } => self.declare_function(*name, parameters, *result),
                Declaration::Routine { kind, name, references, parameters } => {
                    self.declare_routine(*kind, *name, references, parameters);
                }
                Declaration::Port { kind, direction, channel } => self.declare_port(*kind, *direction, channel, caller),
                Declaration::Exclusion(names) => self.relation(names, false, caller.is_none()),
                Declaration::Implication(first, second) => self.relation(&[*first, *second], true, caller.is_none()),
                Declaration::Variable(variable) => locals.push(self.local_variable(Default::default(), variable)),
            }
        }
        self.names.has_jumps = module.jumps.has_catch || !module.jumps.labels.is_empty();
        if self.is_sequential() {
            self.declare_goto_labels(&module.jumps);
        } else {
            self.declare_pause_labels(&module.jumps.labels);
        }
        let body = self.statement(&module.body);
        self.builder.scope(locals, body, module.outline.name.span)
    }
}
