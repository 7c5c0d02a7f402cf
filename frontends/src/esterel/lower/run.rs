//! `run`: a copy of a module, whose interface stands for the caller's objects of the same names unless renamed.

use std::mem;

use rustc_hash::FxHashMap;
use synchro_ir::kernel::{Expr, StmtId, VariableId};
use synchro_ir::{Class, Diagnostic, Span};

use super::data::built_in_type;
use super::signals::TICK;
use super::{Lowerer, Names, SignalName};
use crate::common::Name;
use crate::common::report::Report;
use crate::common::scope::Scope;
use crate::esterel::ast::{Actual, Declaration, Module, Renaming};

/// What a name in a submodule's interface stands for.
#[derive(Clone, Copy)]
pub enum Binding {
    Signal(SignalName),
    Variable(VariableId),
}

/// What a `run` offers its module.
pub struct Caller<'c, 's> {
    /// The name of the module in the `run`.
    pub module: Name<'s>,
    names: &'c Names<'s>,
    /// By formal name: the actual one's place, and its meaning unless that has an error.
    renamed: FxHashMap<&'s str, (Span, Option<Binding>)>,
}

impl Caller<'_, '_> {
    /// What `formal` stands for. A missing one is reported.
    pub fn actual(&self, formal: Name, is_variable: bool, report: &mut Report) -> Option<Binding> {
        if let Some(&(_, binding)) = self.renamed.get(formal.text) {
            return binding;
        }
        let variable = self.names.values.get(formal.text).filter(|_| is_variable).copied().map(Binding::Variable);
        let binding = variable.or(self.names.signals.get(formal.text).copied().map(Binding::Signal));
        if binding.is_none() {
            let (name, kind) = (formal.text, if is_variable { "variable" } else { "signal" });
            let message = format!("module `{}` needs a {kind} `{name}`, and there is none here", self.module.text);
            let error = Diagnostic::error(Class::Name, message).label(self.module.span, "");
            let error = error.label(formal.span, "declared here").suggest(name, self.names.signals.names());
            report.add(error.help(format!("declare it, or give another with `[signal Other / {name}]`")));
        }
        binding
    }

    /// Where the `run` chooses what `formal` stands for.
    pub fn place_of(&self, formal: Name) -> Span {
        self.renamed.get(formal.text).map_or(self.module.span, |&(span, _)| span)
    }
}

impl Actual<'_> {
    fn noun(&self) -> &'static str {
        match self {
            Self::Signal(_) => "signal",
            Self::Type(_) => "type",
            Self::Constant(_) => "constant",
            Self::Function(_) => "function",
            Self::Routine(kind, _) => kind.noun(),
        }
    }
}

impl<'s> Declaration<'s> {
    /// The name that this declares for renaming, with the word of its renamings.
    fn formal(&self) -> Option<(&'static str, &'s str)> {
        match self {
            Self::Port { channel, .. } => Some(("signal", channel.name.text)),
            Self::Type(name) => Some(("type", name.text)),
            Self::Constant(constant) => Some(("constant", constant.name.text)),
            Self::Function { name, .. } => Some(("function", name.text)),
            Self::Routine { kind, name, .. } => Some((kind.noun(), name.text)),
            _ => None,
        }
    }
}

impl<'s> Lowerer<'_, 's> {
    pub(super) fn run(&mut self, name: Name<'s>, renamings: &[Renaming<'s>], span: Span) -> StmtId {
        let module = self.library.and_then(|(links, modules)| Some(&modules[links.find(name.text)?]));
        self.check_formals(renamings, module);
        let renamed = &self.renamed;
        let (types, constants, functions) = (renamed.types.open(), renamed.constants.open(), renamed.functions.open());
        let routines = renamed.routines.each_ref().map(Scope::open);

        let mut signals = FxHashMap::default();
        for &Renaming { ref actual, formal } in renamings {
            match *actual {
                Actual::Signal(actual) => {
                    let variable = self.names.values.get(actual.text).copied();
                    let binding = match variable.filter(|_| self.names.signals.get(actual.text).is_none()) {
                        Some(variable) if self.is_sequential() => Some(Binding::Variable(variable)),
                        _ => self.signal(actual).map(Binding::Signal),
                    };
                    signals.insert(formal.text, (actual.span, binding));
                }
                Actual::Type(actual) => {
                    let ty = self.type_named(actual);
                    self.renamed.types.declare(types, formal, ty);
                }
                Actual::Constant(ref actual) => {
                    let value = Expr { span: actual.span, ..self.constant(actual) };
                    self.renamed.constants.declare(constants, formal, value);
                }
                Actual::Function(actual) => {
                    if let Some(function) = self.callee(actual) {
                        self.renamed.functions.declare(functions, formal, function);
                    }
                }
                Actual::Routine(kind, actual) => {
                    if let Some(id) = self.report.find(kind.noun(), &self.names.data.routines[kind as usize], actual) {
                        self.renamed.routines[kind as usize].declare(routines[kind as usize], formal, id);
                    }
                }
            }
        }

        let names = mem::take(&mut self.names);
        let caller = Caller { module: name, names: &names, renamed: signals };
        let outer = self.builder.enter_module(name);
        let body = module.map(|module| self.module(module, Some(&caller)));
        self.builder.leave_module(outer);
        self.names = names;

        self.renamed.types.close(types);
        self.renamed.constants.close(constants);
        self.renamed.functions.close(functions);
        self.renamed.routines.iter_mut().zip(routines).for_each(|(scope, block)| scope.close(block));
        body.unwrap_or_else(|| self.builder.nothing(span))
    }

    /// Checks that each renaming is of a different name, which `module` declares.
    fn check_formals(&mut self, renamings: &[Renaming<'s>], module: Option<&Module<'s>>) {
        if renamings.is_empty() {
            return;
        }
        let declared = || module.iter().flat_map(|module| &module.declarations).filter_map(Declaration::formal);
        let mut renamed_at: FxHashMap<_, Option<Span>> = declared().map(|formal| (formal, None)).collect();
        for &Renaming { ref actual, formal } in renamings {
            let (kind, name) = (actual.noun(), formal.text);
            let error = |message| Diagnostic::error(Class::Name, message).label(formal.span, "");
            let error = match (renamed_at.insert((kind, name), Some(formal.span)), module) {
                (Some(Some(first)), _) => error(format!("{kind} `{name}` is renamed twice")).label(first, "first here"),
                _ if (kind == "signal" && name == TICK) || (kind == "type" && built_in_type(name).is_some()) => {
                    error(format!("{kind} `{name}` is predefined, and cannot be renamed"))
                }
                (None, Some(module)) => {
                    let error = error(format!("module `{}` has no {kind} `{name}`", module.outline.name.text));
                    let known = declared().filter(|&(other, _)| other == kind).map(|(_, name)| name);
                    error.suggest(name, known).note("a renaming reads `caller's name / submodule's name`")
                }
                _ => continue,
            };
            self.report.add(error);
        }
    }
}
