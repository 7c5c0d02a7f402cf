//! The declarations of a module, and those of local signals, traps and variables.

use synchro_ir::Class;
use synchro_ir::interface::PortKind;

use super::checker::{Checker, Interface};
use crate::esterel::ast::{Callee, Channel, Declaration, Ident, Variable};
use crate::esterel::faults;
use crate::esterel::parse::operators::infix;
use crate::esterel::types::{TRIV, built_in_type, combination};
use crate::parse::Name;
use crate::resolve::{BUILT_IN_TYPES, Block, DefId, Direction, Kind, Ty, UseKind};

impl<'s> Checker<'_, 's> {
    pub(super) fn interface(&mut self, declarations: &mut [Declaration<'s>]) -> Interface<'s> {
        let mut interface = Interface::default();
        for declaration in declarations {
            if let Some(id) = self.declaration(declaration) {
                let definition = self.resolver.definition(id);
                interface.ports.extend(definition.port.map(|_| id));
                let kind = if definition.port.is_some() { Kind::Signal } else { definition.kind };
                interface.formals.entry((kind, definition.name)).or_insert(id);
            }
        }
        interface
    }

    /// Returns the definition, if a `run` can rename it.
    fn declaration(&mut self, declaration: &mut Declaration<'s>) -> Option<DefId> {
        let (id, scope) = match declaration {
            Declaration::Type(ident) if built_in_type(ident.name.text).is_some() => {
                self.resolver.error(Class::Name, ident.name.span, format!("type `{}` is predefined", ident.name.text));
                return None;
            }
            Declaration::Type(name) => (self.define(name, Kind::Type, None), &mut self.scopes.types),
            Declaration::Constant(Variable { name, ty, initial, .. }) => {
                let ty = self.type_named(*ty);
                initial.iter_mut().for_each(|value| self.typed_constant(value, ty));
                (self.define(name, Kind::Constant, Some(ty)), &mut self.scopes.constants)
            }
            Declaration::Function { name, parameters, result, combines } => {
                let result = self.type_named(*result);
                let id = self.signature(name, Kind::Function, &[], parameters, Some(result));
                if *combines && !self.is_closed_over(id, result) {
                    let message =
                        format!("`{}` cannot combine: it must take two values of its result's type", name.name.text);
                    self.resolver.error(Class::Type, name.name.span, message);
                }
                (id, &mut self.scopes.functions)
            }
            Declaration::Untyped { name, symbol, is_procedure } => {
                self.declare_untyped(name, symbol, *is_procedure);
                return None;
            }
            Declaration::Routine { kind, name, references, parameters } => {
                let id = self.signature(name, kind.kind(), references, parameters, None);
                (id, &mut self.scopes.routines[*kind as usize])
            }
            Declaration::Port { kind, direction, channel } => return Some(self.port(*kind, *direction, channel)),
            Declaration::Exclusion(names) => {
                names.iter_mut().for_each(|name| self.related(name));
                return None;
            }
            Declaration::Implication(first, second) => {
                [first, second].into_iter().for_each(|name| self.related(name));
                return None;
            }
            Declaration::Variable(variable) => {
                self.local_variable(Block::default(), variable);
                return None;
            }
        };
        self.resolver.declare(scope, Block::default(), id);
        Some(id)
    }

    pub(super) fn define(&mut self, ident: &mut Ident<'s>, kind: Kind, ty: Option<Ty>) -> DefId {
        *ident.def.insert(self.resolver.define(ident.name, kind, ty))
    }

    fn signature(
        &mut self,
        name: &mut Ident<'s>,
        kind: Kind,
        references: &[Name<'s>],
        parameters: &[Name<'s>],
        result: Option<Ty>,
    ) -> DefId {
        let lists = [references, parameters].map(|names| names.iter().map(|&name| self.type_named(name)).collect());
        let id = self.define(name, kind, result);
        let definition = &mut self.resolver.names.definitions[id];
        [definition.references, definition.parameters] = lists;
        id
    }

    pub(super) fn type_named(&mut self, name: Name<'s>) -> Ty {
        let built_in = BUILT_IN_TYPES.iter().map(|&(spelling, _)| spelling);
        self.resolver.offer(name, UseKind::Mention, self.scopes.types.visible());
        self.resolver.offer_predefined(name, UseKind::Mention, Kind::Type, built_in.clone());
        if let Some(id) = self.scopes.types.get(name.text) {
            return Ty::Declared(self.resolver.record(name, id, UseKind::Mention));
        }
        built_in_type(name.text).or((name.text == TRIV).then_some(Ty::Trivial)).unwrap_or_else(|| {
            let known = built_in.map(|spelling| -> &str { spelling }).chain(self.scopes.types.names());
            self.resolver.unknown(Class::Name, Kind::Type, name, known);
            Ty::Unknown
        })
    }

    fn port(&mut self, kind: PortKind, direction: Direction, channel: &mut Channel<'s>) -> DefId {
        let (name, ty, is_variable) = (channel.name.name, self.channel_type(channel), kind == PortKind::Variable);
        match &mut channel.initial {
            Some(value) if is_variable => self.typed(value, ty.unwrap_or(Ty::Unknown)),
            Some(value) => self.typed_constant(value, ty.unwrap_or(Ty::Unknown)),
            None => {}
        }
        let id = match kind {
            PortKind::Variable => self.define(&mut channel.name, Kind::Variable, ty),
            PortKind::Sensor => self.define(&mut channel.name, Kind::Signal, ty),
            PortKind::Signal | PortKind::Return => self.define_channel(channel, Kind::Signal, ty),
        };
        self.resolver.names.definitions[id].port = Some((kind, direction));
        // Only in a submodule, whose ports no trace names, may a signal and a variable be namesakes.
        let namesakes = [self.scopes.signals.get(name.text), self.scopes.variables.get(name.text)];
        let mut ports = namesakes.into_iter().flatten().filter(|&other| self.resolver.definition(other).port.is_some());
        match ports.next() {
            Some(first) if !self.resolver.is_submodule() => self.resolver.repeated(Class::Name, "port", name, first),
            _ if is_variable => self.resolver.declare(&mut self.scopes.variables, Block::default(), id),
            _ => self.declare_signal(Block::default(), id),
        }
        id
    }

    /// A name in a relation.
    fn related(&mut self, ident: &mut Ident<'s>) {
        let Name { text, span } = ident.name;
        self.resolver.offer(ident.name, UseKind::Mention, self.scopes.variables.visible());
        if let Some(id) = self.scopes.variables.get(text).filter(|_| self.scopes.signals.get(text).is_none()) {
            ident.def = Some(self.resolver.record(ident.name, id, UseKind::Mention));
            if self.resolver.definition(id).port.is_none_or(|(_, direction)| direction == Direction::Output) {
                self.resolver.error(Class::Type, span, format!("`{text}` in a relation is not an input"));
            }
            return;
        }
        let Some(signal) = self.signal(ident, UseKind::Mention) else { return };
        if !signal.is_input || signal.kind == PortKind::Sensor {
            let message = format!("`{}` in a relation is not an input signal", ident.name.text);
            self.resolver.error(Class::Type, ident.name.span, message);
        }
    }

    /// The type of a signal or a trap. It also checks how the values combine.
    fn channel_type(&mut self, channel: &mut Channel<'s>) -> Option<Ty> {
        let ty = channel.ty.map(|name| self.type_named(name));
        if let (Some(callee), Some(ty)) = (&mut channel.combine, ty) {
            self.combine(callee, ty);
        }
        ty.or(channel.is_broken.then_some(Ty::Unknown))
    }

    fn combine(&mut self, callee: &mut Callee<'s>, ty: Ty) {
        let (name, fits) = match callee {
            Callee::Operator(sign) => (*sign, infix(sign.text).and_then(|(op, _)| combination(op, ty)).is_some()),
            Callee::Function(ident) => {
                let Some(id) = self.function(ident, UseKind::Mention) else { return };
                (ident.name, self.is_closed_over(id, ty))
            }
        };
        if !fits {
            self.resolver.add(faults::cannot_combine(name, self.resolver.names.type_name(ty)));
        }
    }

    /// Whether a function takes two values of a type, and gives one.
    fn is_closed_over(&self, function: DefId, ty: Ty) -> bool {
        let function = self.resolver.definition(function);
        function.parameters.len() == 2 && function.parameters.iter().chain(&function.ty).all(|other| other.agrees(ty))
    }

    /// Defines a signal or a trap. One of type `triv` is pure, as in section 2.2.2 of Berry and Gonthier.
    fn define_channel(&mut self, channel: &mut Channel<'s>, kind: Kind, ty: Option<Ty>) -> DefId {
        let id = self.define(&mut channel.name, kind, ty.filter(|&ty| ty != Ty::Trivial));
        if ty == Some(Ty::Trivial) {
            channel.initial = None;
            self.scopes.trivial.insert(id);
        }
        id
    }

    /// Defines a local signal or a trap, which is not visible yet.
    pub(super) fn new_channel(&mut self, channel: &mut Channel<'s>, kind: Kind) -> DefId {
        let ty = self.channel_type(channel);
        channel.initial.iter_mut().for_each(|value| self.typed(value, ty.unwrap_or(Ty::Unknown)));
        self.define_channel(channel, kind, ty)
    }

    /// Defines a variable, which is not visible yet. A constant of SCL is scoped like one, and is no other module's.
    pub(super) fn new_variable(&mut self, variable: &mut Variable<'s>) -> DefId {
        let ty = self.type_named(variable.ty);
        variable.initial.iter_mut().for_each(|value| self.typed(value, ty));
        let id = self.define(
            &mut variable.name,
            if variable.is_constant { Kind::Constant } else { Kind::Variable },
            Some(ty),
        );
        self.resolver.names.definitions[id].first = id;
        id
    }

    /// A C-style variable, which the next one's initial value can read.
    pub(super) fn local_variable(&mut self, block: Block, variable: &mut Variable<'s>) {
        let id = self.new_variable(variable);
        self.resolver.declare(&mut self.scopes.variables, block, id);
    }
}
