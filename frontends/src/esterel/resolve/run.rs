//! `run`: each port of the module stands for the caller's object of the same name, unless it is renamed.
//!
//! What depends on more than the two modules is left to the expansion: a type that a `run` further out may rename, and
//! whether a signal is at bottom a sensor or combines its values.

use rustc_hash::FxHashMap;
use synchro_ir::diagnostic::closest;
use synchro_ir::interface::PortKind;
use synchro_ir::{Class, Diagnostic, Span};

use super::checker::{Checker, Interface};
use super::signals::{Signal, TICK};
use crate::esterel::ast::{Actual, Callee, ExprKind, Ident, Renaming, Run};
use crate::esterel::faults;
use crate::esterel::types::built_in_type;
use crate::parse::Name;
use crate::resolve::{Binding, DefId, Kind, Resolver, Ty, UseKind};

impl Actual<'_> {
    fn kind(&self) -> Kind {
        match self {
            Self::Signal(_) => Kind::Signal,
            Self::Type(..) => Kind::Type,
            Self::Constant(_) => Kind::Constant,
            Self::Function(_) => Kind::Function,
            Self::Routine(kind, _) => kind.kind(),
        }
    }
}

/// Whether two types differ whatever is renamed. A pure signal has none.
fn plainly_differ(one: Option<Ty>, other: Option<Ty>) -> bool {
    match (one, other) {
        (Some(Ty::Unknown), _) | (_, Some(Ty::Unknown)) => false,
        (Some(Ty::Plain(one)), Some(Ty::Plain(other))) => one != other,
        _ => one.is_some() != other.is_some(),
    }
}

/// What a `run` sees of a node of Lustre: each port stands for a signal.
pub(super) fn interface_of_node<'s>(node: DefId, resolver: &Resolver<'s>) -> Interface<'s> {
    let ports = resolver.ports_of_nodes[node].clone();
    let formals = ports.iter().map(|&port| ((Kind::Signal, resolver.definition(port).name), port)).collect();
    Interface { ports, formals }
}

impl<'s> Checker<'_, 's> {
    pub(super) fn run(&mut self, run: &mut Run<'s>) {
        run.module.def = self.resolver.find_module(run.module.name);
        let (mut renamed_at, mut signals) = (FxHashMap::default(), FxHashMap::default());
        for Renaming { actual, formal } in &mut run.renamings {
            let given = self.actual(actual);
            self.formal(run.module, actual.kind(), formal, &mut renamed_at);
            if let Actual::Signal(actual) = actual {
                signals.insert(formal.name.text, *actual);
            }
            self.record_binding(run.module, formal.def, given, false);
        }
        let Some(ports) = run.module.def.map(|module| &self.interfaces[module].ports) else { return };
        if !self.resolver.may_bind(ports.len()) {
            return;
        }
        let last_renaming = run.renamings.last().map(|renaming| renaming.formal.name.span);
        for &port in ports {
            let renamed = signals.get(self.resolver.definition(port).name).copied();
            let actual = renamed.unwrap_or_else(|| self.namesake(run.module, last_renaming, port));
            if actual.def.is_some() || actual.name.text == TICK {
                self.check_port(run.module, port, actual);
            }
            run.ports.push(actual);
        }
    }

    fn record_binding(&mut self, module: Ident, formal: Option<DefId>, actual: Option<DefId>, is_implicit: bool) {
        let binding = |(formal, actual)| Binding { run: module.name.span, formal, actual, is_implicit };
        self.resolver.names.bindings.extend(formal.zip(actual).map(binding));
    }

    /// The caller's side of a renaming. Returns its definition, if it is a name that has one.
    fn actual(&mut self, actual: &mut Actual<'s>) -> Option<DefId> {
        match actual {
            Actual::Signal(ident) => {
                if self.rules.is_sequential() {
                    self.resolver.offer(ident.name, UseKind::Renaming, self.scopes.variables.visible());
                }
                let is_variable = self.rules.is_sequential() && self.scopes.signals.get(ident.name.text).is_none();
                match self.scopes.variables.get(ident.name.text).filter(|_| is_variable) {
                    Some(id) => ident.def = Some(self.resolver.record(ident.name, id, UseKind::Renaming)),
                    None => _ = self.signal(ident, UseKind::Renaming),
                }
                ident.def
            }
            Actual::Type(name, ty) => {
                *ty = self.type_named(*name);
                self.mark_as_renaming(if let Ty::Declared(id) = *ty { Some(id) } else { None })
            }
            Actual::Constant(value) => {
                self.typed_constant(value, Ty::Unknown);
                self.mark_as_renaming(if let ExprKind::Name(constant) = value.kind { constant.def } else { None })
            }
            Actual::Function(Callee::Function(ident)) => self.function(ident, UseKind::Renaming),
            Actual::Function(Callee::Operator(_)) => None,
            Actual::Routine(kind, ident) => self.routine(*kind, ident, UseKind::Renaming),
        }
    }

    /// Corrects the kind of the use just recorded, which is of `definition` if there is one.
    fn mark_as_renaming(&mut self, definition: Option<DefId>) -> Option<DefId> {
        self.resolver.names.uses.last_mut().filter(|_| definition.is_some())?.kind = UseKind::Renaming;
        definition
    }

    /// The submodule's side of a renaming, which must be a name that it declares and that is not renamed already.
    fn formal(
        &mut self,
        module: Ident<'s>,
        kind: Kind,
        formal: &mut Ident<'s>,
        renamed_at: &mut FxHashMap<(Kind, &'s str), Span>,
    ) {
        let (noun, name) = (kind.noun(), formal.name);
        let formals = module.def.map(|module| &self.interfaces[module].formals);
        let of_this_kind = formals.into_iter().flatten().filter(|&(&(other, _), _)| other == kind);
        self.resolver.offer(name, UseKind::Renaming, of_this_kind.clone().map(|(_, &id)| id));
        formal.def = formals.and_then(|formals| formals.get(&(kind, name.text))).copied();
        formal.def.inspect(|&id| _ = self.resolver.record(name, id, UseKind::Renaming));

        let error = |message: String| Diagnostic::error(Class::Name, message).label(name.span, "");
        let text = name.text;
        if let Some(first) = renamed_at.insert((kind, text), name.span) {
            self.resolver.add(error(format!("{noun} `{text}` is renamed twice")).label(first, "first here"));
        } else if (kind, text) == (Kind::Signal, TICK) || (kind == Kind::Type && built_in_type(text).is_some()) {
            self.resolver.add(error(format!("{noun} `{text}` is predefined, and cannot be renamed")));
        } else if let (None, Some(id)) = (formal.def, module.def)
            && !self.resolver.may_have_lost(id, text)
            && self.resolver.has_room_at_run()
        {
            let error = error(format!("module `{}` has no {noun} `{text}`", module.name.text));
            let known = of_this_kind.map(|(&(_, name), _)| name);
            let error =
                error.respell(name.span, text, known).note("a renaming reads `caller's name / submodule's name`");
            self.resolver.add_at_run(error);
        }
    }

    /// What the caller has under the name of a port that is not renamed. Its span is that of the module in the `run`.
    fn namesake(&mut self, module: Ident<'s>, last_renaming: Option<Span>, port: DefId) -> Ident<'s> {
        let formal = self.resolver.definition(port);
        let (owner, is_of_node) =
            (self.resolver.modules.noun(formal.module), self.resolver.modules.is_node(formal.module));
        let kind = if is_of_node { Kind::Signal } else { formal.kind };
        let (text, span, is_sound) = (formal.name, formal.span, formal.ty != Some(Ty::Unknown));
        let variable = self.scopes.variables.get(text).filter(|_| kind == Kind::Variable);
        let def = variable.or_else(|| self.scopes.signals.get(text));
        self.record_binding(module, Some(port), def, true);
        if def.is_none() && is_sound && !self.resolver.excuses(text) && self.resolver.has_room_at_run() {
            let message =
                format!("{owner} `{}` needs a {} `{text}`, and there is none here", module.name.text, kind.noun());
            let error = Diagnostic::error(Class::Name, message).label(module.name.span, "");
            let similar = closest(text, self.scopes.signals.names());
            let mut error = error.label(span, "declared here").suggest(text, similar);
            if let Some(similar) = similar.filter(|_| kind == Kind::Signal) {
                let renaming = format!("signal {similar} / {text}");
                let added = if last_renaming.is_some() { format!("; {renaming}") } else { format!(" [{renaming}]") };
                let end = last_renaming.unwrap_or(module.name.span).after();
                error = error.fix(format!("Add `{renaming}`"), [(end, added.as_str())]);
            }
            self.resolver.add_at_run(error.help(format!("declare it, or give another with `[signal Other / {text}]`")));
        }
        Ident { name: Name { text, span: module.name.span }, def }
    }

    fn check_port(&mut self, module: Ident, port: DefId, actual: Ident) {
        let (names, formal) = (&self.resolver.names, self.resolver.definition(port));
        let given = actual.def.map(|id| self.resolver.definition(id));
        let (signal, wanted) = (given.map_or(Signal::TICK, Signal::of), Signal::of(formal));
        let is_variable = given.is_some_and(|given| given.kind == Kind::Variable);
        let [found_type, wanted_type] = [signal.ty, wanted.ty].map(|ty| ty.map(|ty| names.type_name(ty)));
        let differ = plainly_differ(signal.ty, wanted.ty);
        let difference = match (wanted.kind, signal.kind) {
            // The types are compared when the node is expanded.
            _ if self.resolver.modules.is_node(formal.module) && !is_variable => return,
            _ if self.resolver.modules.is_node(formal.module) => "is a variable, not a signal".into(),
            (PortKind::Variable, _) if is_variable && !differ => return,
            (PortKind::Variable, _) => faults::other_variable_type(wanted_type.unwrap_or_default()),
            _ if is_variable => "is a variable".into(),
            _ if differ => faults::other_signal_type(found_type, wanted_type),
            (PortKind::Return, PortKind::Return) => return,
            (PortKind::Return, _) => "is not a return signal".into(),
            (_, PortKind::Return) => "is a return signal".into(),
            _ => return,
        };
        self.resolver.add_at_run(faults::misfit(formal.as_name(), module.name.text, actual.name.span, &difference));
    }
}
