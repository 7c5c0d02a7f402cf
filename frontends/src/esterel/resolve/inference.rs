//! What the text leaves undeclared: the ports of a file that holds only a statement, and the types of the host code that
//! SCL calls without a prototype.
//!
//! ```text
//! await A; emit O(?N + 1)          input A, N : integer; output O : integer;
//! ```
//!
//! A port is an output if the statement writes it, and otherwise an input. A signal is pure unless it is given a value
//! or asked for one. A variable, or the result of a function, has the type that its first mention asks for, and is an
//! integer if that asks for none.

use rustc_hash::FxHashSet;
use synchro_ir::interface::PortKind;

use super::checker::Checker;
use crate::esterel::ast::{Channel, Declaration, Expr, ExprKind, Ident};
use crate::esterel::types::INTEGER;
use crate::parse::Name;
use crate::resolve::{Block, DefId, Direction, Kind, Ty, UseKind};

impl<'s> Checker<'_, 's> {
    /// In a fragment, declares a name that means nothing here as a signal or a variable, unless it is already the other.
    pub(super) fn infer(&mut self, kind: Kind, name: Name<'s>) {
        let Some(ports) = &mut self.inference.ports else { return };
        let is_known =
            [&self.scopes.signals, &self.scopes.variables, &self.scopes.constants].map(|it| it.get(name.text));
        let is_possible = kind == Kind::Signal || self.rules.is_sequential();
        if is_known != [None; 3] || !is_possible || (name.text == "tick" && !self.rules.converts_like_c) {
            return;
        }
        let id = *ports.entry(name.text).or_insert_with(|| {
            let id = self.resolver.define(name, kind, (kind == Kind::Variable).then_some(INTEGER));
            self.inference.guesses.insert(id, name.span);
            id
        });
        // It stays visible to the end of the innermost block, and is then declared again.
        if self.resolver.definition(id).kind == kind {
            let scope = if kind == Kind::Signal { &mut self.scopes.signals } else { &mut self.scopes.variables };
            scope.declare(Block::default(), name.text, id);
        }
    }

    /// Notes a mention of a variable or a function. Only the first may still change its type.
    pub(super) fn mention(&mut self, ident: Ident) {
        if let Some(id) = ident.def.filter(|id| self.inference.guesses.get(id).is_some_and(|&at| at != ident.name.span))
        {
            self.inference.guesses.remove(&id);
        }
    }

    /// Gives a name its type for good, and tells whether that was still a guess.
    pub(super) fn settle(&mut self, ident: Ident, ty: Option<Ty>) -> bool {
        let guessed = ident.def.filter(|id| self.inference.guesses.remove(id).is_some());
        guessed.map(|id| self.resolver.names.definitions[id].ty = ty).is_some()
    }

    /// The same for an expression that is just a variable or a call.
    pub(super) fn settle_value(&mut self, expr: &Expr, ty: Ty) -> bool {
        let (ExprKind::Name(ident) | ExprKind::Call(ident, _)) = expr.kind else { return false };
        let is_signal = ident.def.is_some_and(|id| self.resolver.definition(id).kind == Kind::Signal);
        !is_signal && ty != Ty::Unknown && self.settle(ident, Some(ty))
    }

    /// Host code with no prototype, which C knows as `symbol`.
    pub(super) fn declare_untyped(&mut self, ident: &mut Ident<'s>, symbol: &'s str, is_procedure: bool) {
        let (kind, scope) = match is_procedure {
            true => (Kind::Procedure, &mut self.scopes.routines[0]),
            false => (Kind::Function, &mut self.scopes.functions),
        };
        let id = self.resolver.define(Name { text: symbol, ..ident.name }, kind, (!is_procedure).then_some(INTEGER));
        if let Some(first) = scope.declare(Block::default(), ident.name.text, id) {
            self.resolver.repeated(synchro_ir::Class::Name, kind.noun(), ident.name, first);
        }
        ident.def = Some(id);
        self.scopes.untyped.insert(id);
    }

    /// Gives host code with no prototype the types of its first call.
    pub(super) fn infer_signature(&mut self, callee: Ident, references: &[Ty], parameters: &[Ty]) {
        if let Some(id) = callee.def.filter(|id| self.scopes.untyped.remove(id)) {
            let definition = &mut self.resolver.names.definitions[id];
            (definition.references, definition.parameters) = (references.to_vec(), parameters.to_vec());
            self.inference.guesses.insert(id, callee.name.span);
        }
        self.mention(callee);
    }

    /// The declarations of the ports that a fragment has been found to need, in the order of their first mention.
    pub(super) fn inferred_ports(&mut self) -> Vec<Declaration<'s>> {
        let Some(ports) = self.inference.ports.take() else { return Vec::new() };
        let names = &mut self.resolver.names;
        let writes = names.uses.iter().filter(|it| matches!(it.kind, UseKind::Emission | UseKind::Write));
        let is_output = |formal: DefId| names.definitions[formal].port.is_some_and(|(_, way)| way != Direction::Input);
        let lent = names.bindings.iter().filter(|binding| is_output(binding.formal)).map(|binding| binding.actual);
        let written: FxHashSet<_> = writes.map(|it| it.definition).chain(lent).collect();

        let mut ports: Vec<_> = ports.into_values().collect();
        ports.sort_by_key(|&id| names.definitions[id].span);
        let declare = |id| {
            let definition = &mut names.definitions[id];
            let kind = if definition.kind == Kind::Signal { PortKind::Signal } else { PortKind::Variable };
            let direction = if written.contains(&id) { Direction::Output } else { Direction::Input };
            definition.port = Some((kind, direction));
            let name = Ident { name: definition.as_name(), def: Some(id) };
            let channel = Channel { name, ty: None, combine: None, initial: None, is_broken: false };
            Declaration::Port { kind, direction, channel }
        };
        ports.into_iter().map(declare).collect()
    }
}
