//! The uses of signals: their emission, their value, and expressions on their status.

use synchro_ir::interface::PortKind;
use synchro_ir::{Class, Diagnostic, Span, deep};

use super::checker::Checker;
use crate::esterel::ast::{Expr, ExprKind, Ident};
use crate::esterel::faults;
use crate::esterel::types::INTEGER;
use crate::parse::Name;
use crate::resolve::{Block, DefId, Definition, Direction, Kind, Ty, UseKind};

/// The signal that is present in every instant.
pub const TICK: &str = "tick";

/// A signal or a sensor, as its module has declared it.
#[derive(Clone, Copy)]
pub struct Signal {
    pub kind: PortKind,
    pub ty: Option<Ty>,
    pub is_input: bool,
}

impl Signal {
    pub const TICK: Self = Self { kind: PortKind::Signal, ty: None, is_input: false };

    pub fn of(definition: &Definition) -> Self {
        let (kind, direction) = definition.port.unwrap_or((PortKind::Signal, Direction::Output));
        Self { kind, ty: definition.ty, is_input: direction != Direction::Output }
    }
}

/// Visits what the `and`, `or` and `not` of an expression apply to.
pub fn leaves<'s>(expr: &mut Expr<'s>, visit: &mut impl FnMut(&mut Expr<'s>)) {
    deep(|| match &mut expr.kind {
        ExprKind::Unary(_, operand) => leaves(operand, visit),
        ExprKind::Binary(_, operands) => operands.iter_mut().for_each(|operand| leaves(operand, visit)),
        _ => visit(expr),
    });
}

impl<'s> Checker<'_, 's> {
    pub(super) fn declare_signal(&mut self, block: Block, id: DefId) {
        if let Definition { name: TICK, span, .. } = *self.resolver.definition(id) {
            self.resolver.error(Class::Name, span, "signal `tick` is predefined");
        }
        self.resolver.declare(&mut self.scopes.signals, block, id);
    }

    pub(super) fn signal(&mut self, ident: &mut Ident<'s>, usage: UseKind) -> Option<Signal> {
        let name = ident.name;
        if name.text == TICK {
            return Some(Signal::TICK);
        }
        self.resolver.offer(name, usage, self.scopes.signals.visible());
        self.resolver.offer_predefined(name, usage, Kind::Signal, (usage == UseKind::Test).then_some(TICK).into_iter());
        self.infer(Kind::Signal, name);
        if let Some(id) = self.scopes.signals.get(name.text) {
            ident.def = Some(self.resolver.record(name, id, usage));
            return Some(Signal::of(self.resolver.definition(id)));
        }
        if !self.is_data(name.text) {
            self.resolver.unknown(Class::Name, Kind::Signal, name, self.scopes.signals.names());
        } else if !self.resolver.excuses(name.text) {
            let message = format!("`{}` is a variable or a constant, not a signal", name.text);
            self.resolver.error(Class::Name, name.span, message);
        }
        None
    }

    /// A signal that the program changes, and its type.
    pub(super) fn writable(&mut self, ident: &mut Ident<'s>) -> Option<Ty> {
        let Some(signal) = self.signal(ident, UseKind::Emission) else { return Some(Ty::Unknown) };
        let what = match signal.kind {
            PortKind::Sensor => "a sensor",
            PortKind::Return => "a return signal",
            _ => return signal.ty,
        };
        let Name { text, span } = ident.name;
        self.resolver.error(Class::Type, span, format!("`{text}` is {what}, and cannot be emitted"));
        Some(Ty::Unknown)
    }

    pub(super) fn emit(&mut self, signal: &mut Ident<'s>, value: Option<&mut Expr<'s>>) {
        let ty = self.writable(signal);
        self.carried(Kind::Signal, *signal, ty, value);
    }

    /// The value of an emission or an exit, which must be there exactly if there is a type. `triv` counts as none.
    pub(super) fn carried(&mut self, kind: Kind, ident: Ident, ty: Option<Ty>, value: Option<&mut Expr<'s>>) {
        let (noun, name, text) = (kind.noun(), ident.name, ident.name.text);
        match (ty, value) {
            (None | Some(Ty::Unknown), None) => _ = self.settle(ident, None),
            (Some(ty), Some(value)) => self.typed(value, ty),
            (None, Some(value)) => {
                let found = self.expression(value);
                if self.settle(ident, Some(found).filter(|&ty| ty != Ty::Trivial)) {
                    return;
                }
                // The value may have read that of its own signal, and so have given it a type.
                match ident.def.and_then(|id| self.resolver.definition(id).ty.or(self.trivial(id))) {
                    Some(ty) => self.fit(value, found, ty),
                    None if found == Ty::Trivial => {}
                    None => {
                        let message = format!("`{text}` is a pure {noun}, and takes no value");
                        self.resolver.error(Class::Type, value.span, message);
                    }
                }
            }
            (Some(ty), None) => {
                let message = format!("{noun} `{text}` needs a value of type `{}`", self.resolver.names.type_name(ty));
                self.resolver.error(Class::Type, name.span, message);
            }
        }
    }

    /// The type of a pure signal or trap, if it is declared as `triv`.
    pub(super) fn trivial(&self, id: DefId) -> Option<Ty> {
        self.scopes.trivial.contains(&id).then_some(Ty::Trivial)
    }

    /// `?S` or `pre(?S)`.
    pub(super) fn value(&mut self, ident: &mut Ident<'s>, is_previous: bool, span: Span) -> Ty {
        let Some(signal) = self.signal(ident, UseKind::Read) else { return Ty::Unknown };
        if self.settle(*ident, Some(INTEGER)) {
            return INTEGER;
        }
        let fault = match signal.ty.or(ident.def.and_then(|id| self.trivial(id))) {
            None => "a pure signal, and has no value",
            Some(_) if is_previous && signal.kind == PortKind::Sensor => "a sensor, and has no `pre`",
            Some(ty) => return ty,
        };
        self.resolver.error(Class::Type, span, format!("`{}` is {fault}", ident.name.text));
        Ty::Unknown
    }

    pub(super) fn status(&mut self, ident: &mut Ident<'s>) {
        if self.signal(ident, UseKind::Test).is_some_and(|signal| signal.kind == PortKind::Sensor) {
            let Name { text, span } = ident.name;
            let error = Diagnostic::error(Class::Type, format!("`{text}` is a sensor, and has no status"));
            self.resolver.add(error.label(span, "").help(format!("`?{text}` reads its value")));
        }
    }

    /// An expression on the status of signals.
    pub(super) fn trigger(&mut self, event: &mut Expr<'s>) {
        leaves(event, &mut |leaf| match &mut leaf.kind {
            ExprKind::Name(signal) => self.status(signal),
            ExprKind::Previous(operand) => leaves(operand, &mut |leaf| match &mut leaf.kind {
                ExprKind::Name(signal) if signal.name.text != TICK => self.status(signal),
                ExprKind::Error => {}
                _ => self.resolver.add(faults::previous_of_no_signal(leaf.span)),
            }),
            _ => {}
        });
    }

    pub(super) fn return_signal(&mut self, ident: &mut Ident<'s>) {
        let (signal, name) = (self.signal(ident, UseKind::Test), ident.name);
        match signal.map(|signal| signal.kind).zip(Some(ident.def)) {
            Some((PortKind::Return, Some(id))) => {
                if let Some(first) = self.execs.insert(id, name.span) {
                    self.resolver.add(faults::two_execs(name, first));
                }
            }
            Some(_) => self.resolver.error(Class::Type, name.span, format!("`{}` is not a return signal", name.text)),
            None => {}
        }
    }
}
