//! The interface of a module. That of the main module makes the ports. That of a submodule only names objects of its
//! caller: as in Esterel v5, its directions and relations are checked and then have no effect, and its initial values
//! serve only `pre(?S)`.

use rustc_hash::FxHashMap;
use synchro_ir::data::{Combine, Type};
use synchro_ir::interface::{PortKind, Relation, RelationKind};
use synchro_ir::kernel::{Declaration, Object, Origin, StmtKind};

use super::expander::{Expander, Source};
use crate::esterel::ast::{Channel, Ident};
use crate::esterel::faults;
use crate::resolve::Direction;

impl<'s> Expander<'_, 's> {
    /// A port of the main module.
    pub(super) fn declare_port(&mut self, kind: PortKind, direction: Direction, channel: &Channel<'s>) {
        let id = channel.name.id();
        let declaration = if let PortKind::Signal | PortKind::Return = kind {
            self.new_signal(channel, Origin::Declared).1
        } else {
            let initial = channel.initial.as_ref().map(|value| self.expression(value));
            let variable = self.builder.variable(channel.name.name, self.value_type(channel.name), Origin::Declared);
            match kind {
                PortKind::Sensor => _ = self.signals.insert(id, Source::Sensor(variable)),
                _ => _ = self.variables.insert(id, variable),
            }
            Declaration { object: Object::Variable(variable), initial }
        };
        self.inputs.extend(self.builder.port(declaration, kind, direction).map(|input| (id, input)));
    }

    /// A port of a submodule, which stands for `actual`. After a misfit it stands for an object of its own.
    pub(super) fn bind_port(&mut self, kind: PortKind, channel: &Channel<'s>, actual: Ident, module: &str) {
        let (formal, id) = (channel.name.name, channel.name.id());
        if kind == PortKind::Variable {
            let (mut variable, ty) = (self.variables[&actual.id()], self.value_type(channel.name));
            if self.builder.program.variables[variable].ty != ty {
                let difference = faults::other_variable_type(self.builder.program.host.type_name(ty));
                self.report.add(faults::misfit(formal, module, actual.name.span, &difference));
                variable = self.builder.variable(formal, ty, Origin::Derived);
            }
            self.variables.insert(id, variable);
            return;
        }
        let (ty, combine) = self.channel_type(channel);
        let mut source = self.source(actual);
        if let Some(difference) = self.difference(source, kind, ty, combine) {
            self.report.add(faults::misfit(formal, module, actual.name.span, &difference));
            source = Source::Signal(self.builder.signal(formal, ty, combine, Origin::Derived));
        }
        self.signals.insert(id, source);
        if let (Source::Signal(signal), Some(initial)) = (source, &channel.initial) {
            let initial = self.expression(initial);
            self.offers.latest.insert(id, self.offers.all.len());
            self.offers.all.push((signal, initial, false));
        }
    }

    /// Why `source` does not fit a port, if it does not.
    fn difference(&self, source: Source, kind: PortKind, ty: Option<Type>, combine: Option<Combine>) -> Option<String> {
        let program = &self.builder.program;
        let actual_type = match source {
            Source::Tick => None,
            Source::Signal(id) => program.signals[id].ty,
            Source::Sensor(id) => Some(program.variables[id].ty),
        };
        match source {
            _ if actual_type != ty => {
                let [actual, formal] = [actual_type, ty].map(|ty| ty.map(|ty| program.host.type_name(ty)));
                Some(faults::other_signal_type(actual, formal))
            }
            Source::Sensor(_) if kind != PortKind::Sensor => Some("is a sensor".into()),
            Source::Signal(id) if combine.is_some() && combine != program.signals[id].combine => {
                Some("does not combine its values in this way".into())
            }
            _ => None,
        }
    }

    /// Gives each signal that has no initial value of its own the first one that a submodule needs.
    pub(super) fn adopt_initials(&mut self) {
        let needed = self.offers.all.drain(..).rev().filter(|&(.., is_needed)| is_needed);
        let mut initials: FxHashMap<_, _> = needed.map(|(signal, initial, _)| (signal, initial)).collect();
        if initials.is_empty() {
            return;
        }
        let program = &mut self.builder.program;
        let locals = program.stmts.values_mut().flat_map(|stmt| match &mut stmt.kind {
            StmtKind::Scope { declarations, .. } => &mut declarations[..],
            _ => &mut [],
        });
        for declaration in program.globals.iter_mut().chain(locals) {
            if let Declaration { object: Object::Signal(signal), initial: initial @ None } = declaration {
                *initial = initials.remove(signal);
            }
        }
    }

    /// A relation of the main module.
    pub(super) fn relation(&mut self, names: &[Ident], is_implication: bool) {
        let inputs: Vec<_> = names.iter().map(|name| self.inputs[&name.id()]).collect();
        let kind = match inputs[..] {
            [first, second] if is_implication => RelationKind::Implication(first, second),
            _ => RelationKind::Exclusion(inputs),
        };
        let span = names[0].name.span.to(names[names.len() - 1].name.span);
        self.builder.program.interface.relations.push(Relation { kind, span });
    }
}
