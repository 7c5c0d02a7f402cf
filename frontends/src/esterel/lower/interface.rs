//! The interface of a module. That of the main module makes the ports. That of a submodule only names objects of its
//! caller: as in Esterel v5, its directions and relations are checked and then have no effect, and its initial values
//! serve only `pre(?S)`.

use rustc_hash::FxHashMap;
use synchro_ir::data::{Combine, Type};
use synchro_ir::interface::{PortKind, Relation, RelationKind};
use synchro_ir::kernel::{Declaration, Expr, Object, Origin, SignalId, StmtKind, VariableId};
use synchro_ir::{Class, Diagnostic};

use super::data::agree;
use super::run::{Binding, Caller};
use super::{Lowerer, SignalName, Source, unknown_type};
use crate::common::Name;
use crate::common::builder::Direction;
use crate::common::scope::Block;
use crate::esterel::ast::Channel;

/// The initial value that a submodule declares for a signal of its caller.
pub struct Offer {
    signal: SignalId,
    initial: Expr,
    /// Whether that submodule reads `pre(?S)`.
    pub is_needed: bool,
}

impl<'s> Lowerer<'_, 's> {
    /// The type of a signal or a trap, and how its values combine.
    pub(super) fn channel_type(&mut self, channel: &Channel) -> (Option<Type>, Option<Combine>) {
        let ty = channel.ty.map(|name| self.type_named(name));
        (ty, channel.combine.zip(ty).and_then(|(callee, ty)| self.combine(callee, ty)))
    }

    pub(super) fn declare_port(
        &mut self,
        kind: PortKind,
        direction: Direction,
        channel: &Channel<'s>,
        caller: Option<&Caller<'_, 's>>,
    ) {
        let (name, (ty, combine)) = (channel.name, self.channel_type(channel));
        let value_type = ty.unwrap_or(unknown_type());
        let initial = channel.initial.as_ref().map(|value| {
            let value = if kind == PortKind::Variable { self.expression(value) } else { self.constant(value) };
            self.fit(value, value_type)
        });
        let mut formal =
            SignalName { source: Source::Unknown, kind, ty, is_input: direction != Direction::Output, offer: None };
        if let Some(caller) = caller {
            if kind == PortKind::Variable {
                let variable = self.bind_variable(name, value_type, caller);
                return self.declare_variable(Block::default(), name, variable);
            }
            formal.source = self.bind_signal(name, formal, combine, caller);
            if let (Source::Signal(signal), Some(initial)) = (formal.source, initial) {
                formal.offer = Some(self.offers.len());
                self.offers.push(Offer { signal, initial, is_needed: false });
            }
            return self.declare_signal(Block::default(), name, formal);
        }
        let object = match kind {
            PortKind::Signal | PortKind::Return => {
                Object::Signal(self.builder.signal(name, ty, combine, Origin::Declared))
            }
            _ => Object::Variable(self.builder.variable(name, value_type, Origin::Declared)),
        };
        let input = self.builder.port(Declaration { object, initial }, kind, direction);
        if let Some(first) = self.ports.insert(name.text, (name.span, input)) {
            return self.report.repeated(Class::Name, "port", name, first.0);
        }
        formal.source = match object {
            Object::Variable(variable) if kind == PortKind::Variable => {
                return self.declare_variable(Block::default(), name, variable);
            }
            Object::Variable(variable) => Source::Sensor(variable),
            Object::Signal(signal) => Source::Signal(signal),
        };
        self.declare_signal(Block::default(), name, formal);
    }

    /// Gives each signal that has no initial value of its own the first one that a submodule needs.
    pub(super) fn adopt_initials(&mut self) {
        let needed = self.offers.drain(..).rev().filter(|offer| offer.is_needed);
        let mut initials: FxHashMap<_, _> = needed.map(|offer| (offer.signal, offer.initial)).collect();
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

    fn bind_variable(&mut self, name: Name, ty: Type, caller: &Caller) -> VariableId {
        match caller.actual(name, true, self.report) {
            Some(Binding::Variable(actual)) if agree(self.builder.program.variables[actual].ty, ty) => return actual,
            Some(_) => self.misfit(name, caller, &format!("is not a variable of type `{}`", self.type_name(ty))),
            None => {}
        }
        self.builder.variable(name, ty, Origin::Derived)
    }

    fn bind_signal(&mut self, name: Name, formal: SignalName, combine: Option<Combine>, caller: &Caller) -> Source {
        let actual = match caller.actual(name, false, self.report) {
            Some(Binding::Signal(SignalName { source: Source::Unknown, .. })) | None => return Source::Unknown,
            Some(Binding::Signal(actual)) => actual,
            Some(Binding::Variable(_)) => {
                self.misfit(name, caller, "is a variable");
                return Source::Unknown;
            }
        };
        let describe = |ty: Option<Type>| ty.map_or("pure".into(), |ty| format!("of type `{}`", self.type_name(ty)));
        let same_type = actual.ty.zip(formal.ty).map_or(actual.ty == formal.ty, |(one, other)| agree(one, other));
        let difference = match actual.source {
            _ if !same_type => format!("is {}, not {}", describe(actual.ty), describe(formal.ty)),
            Source::Sensor(_) if formal.kind != PortKind::Sensor => "is a sensor".into(),
            _ if formal.kind == PortKind::Return && actual.kind != PortKind::Return => "is not a return signal".into(),
            _ if formal.kind != PortKind::Return && actual.kind == PortKind::Return => "is a return signal".into(),
            Source::Signal(id) if combine.is_some() && combine != self.builder.program.signals[id].combine => {
                "does not combine its values in this way".into()
            }
            source => return source,
        };
        self.misfit(name, caller, &difference);
        Source::Unknown
    }

    fn misfit(&mut self, formal: Name, caller: &Caller, difference: &str) {
        let message = format!("what is given for `{}` of module `{}` {difference}", formal.text, caller.module.text);
        let error = Diagnostic::error(Class::Type, message).label(caller.place_of(formal), "");
        self.report.add(error.label(formal.span, "declared here"));
    }

    pub(super) fn relation(&mut self, names: &[Name], is_implication: bool, is_main: bool) {
        let mut inputs = Vec::new();
        for &name in names {
            if self.signal(name).is_some_and(|signal| !signal.is_input || signal.kind == PortKind::Sensor) {
                self.report.error(
                    Class::Type,
                    name.span,
                    format!("`{}` in a relation is not an input signal", name.text),
                );
            }
            inputs.extend(self.ports.get(name.text).and_then(|&(_, input)| input));
        }
        if let (true, [first, .., last]) = (is_main, names) {
            let kind = match inputs[..] {
                [first, second] if is_implication => RelationKind::Implication(first, second),
                _ => RelationKind::Exclusion(inputs),
            };
            self.builder.program.interface.relations.push(Relation { kind, span: first.span.to(last.span) });
        }
    }
}
