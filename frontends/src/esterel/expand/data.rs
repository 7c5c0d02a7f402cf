//! Types, constants, functions, procedures and tasks.
//!
//! Unless a `run` around renames it, such a name means one thing in the whole program, so all modules that declare it
//! must agree.

use synchro_ir::data::{Combine, Type};
use synchro_ir::host;
use synchro_ir::kernel::{Expr, ExprKind};
use synchro_ir::{Class, Diagnostic, Span};

use super::expander::{Expander, Operation, RoutineId};
use crate::esterel::ast::{self, Callee, Channel, Ident, Routine};
use crate::esterel::faults;
use crate::esterel::parse::operators;
use crate::esterel::types::{binary_result, combination, unary_result};
use crate::resolve::{Definition, Ty};

impl<'s> Expander<'_, 's> {
    /// What a type is in this copy of its module.
    pub(super) fn actual_type(&self, ty: Ty) -> Type {
        match ty {
            Ty::Plain(ty) => ty,
            Ty::Declared(id) => self.types.own[&id],
            Ty::Trivial => Type::Boolean,
            Ty::Unknown => unreachable!("only an error leaves a type unknown"),
        }
    }

    /// The type of a variable, a constant or a function's result.
    pub(super) fn value_type(&self, name: Ident) -> Type {
        self.actual_type(self.names.definitions[name.id()].ty.expect("only signals and traps can be pure"))
    }

    fn actual_types(&self, types: &[Ty]) -> Vec<Type> {
        types.iter().map(|&ty| self.actual_type(ty)).collect()
    }

    /// Reports a declaration that does not fit what its name already means.
    fn conflict(&mut self, declared: &Definition, other: Option<Span>, difference: &str) {
        let noun = declared.kind.noun();
        let error = Diagnostic::error(Class::Type, format!("{noun} `{}` {difference}", declared.name));
        let error =
            other.into_iter().fold(error.label(declared.span, ""), |it, other| it.label(other, "it stands for this"));
        self.report.add(error.note(format!("a {noun} is the same in all modules, unless `run` renames it")));
    }

    pub(super) fn declare_type(&mut self, name: Ident) {
        let declared = &self.names.definitions[name.id()];
        self.types.declare(name.id(), declared.first, || self.builder.host_type(declared.as_name()));
    }

    pub(super) fn declare_constant(&mut self, constant: &ast::Variable<'s>) {
        let (id, ty) = (constant.name.id(), self.value_type(constant.name));
        let declared @ &Definition { span, first, .. } = &self.names.definitions[id];
        let given = constant.initial.as_ref().map(|value| self.expression(value));
        let (meaning, is_given) = self.constants.declare(id, first, || {
            let of_host = || ExprKind::Constant(self.builder.host_constant(declared.as_name(), ty));
            (Expr { kind: given.as_ref().map_or_else(of_host, |value| value.kind.clone()), ty, span }, given.is_some())
        });
        let difference = match (&given, is_given) {
            _ if meaning.ty != ty => "has two types",
            (Some(_), _) if self.constants.renaming(first).is_some() => "has a value, so it cannot be renamed",
            (None, true) => "is declared without a value here, and with one in another module",
            (Some(_), false) => "is declared with a value here, and without one in another module",
            (Some(value), true) if !same_constant(value, &meaning) => "has two values",
            _ => return,
        };
        self.conflict(declared, Some(meaning.span), difference);
        self.constants.own.insert(id, (Expr { ty, ..meaning }, is_given));
    }

    pub(super) fn declare_function(&mut self, name: Ident) {
        let declared = &self.names.definitions[name.id()];
        let (parameters, result) = (self.actual_types(&declared.parameters), self.value_type(name));
        let operation = self.functions.declare(name.id(), declared.first, || {
            let (name, parameters, span) = (declared.name.into(), parameters.clone(), declared.span);
            Operation::Host(self.builder.host_function(host::Function {
                name,
                parameters,
                result,
                is_predefined: false,
                span,
            }))
        });
        let (actual_result, place) = match (operation, &parameters[..]) {
            (Operation::Host(id), _) => {
                let actual = &self.builder.program.host.functions[id];
                ((actual.parameters == parameters).then_some(Ty::Plain(actual.result)), Some(actual.span))
            }
            (Operation::Operator(Some(op), _), &[operand]) => (unary_result(op, Ty::Plain(operand)), None),
            (Operation::Operator(_, Some(op)), &[left, right]) if left == right => {
                (binary_result(op, Ty::Plain(left)), None)
            }
            _ => (None, None),
        };
        if actual_result != Some(Ty::Plain(result)) {
            let difference =
                if place.is_some() { "has two signatures" } else { "does not fit the operator it is renamed to" };
            self.conflict(declared, place, difference);
        }
    }

    pub(super) fn declare_routine(&mut self, kind: Routine, name: Ident) {
        let declared = &self.names.definitions[name.id()];
        let (references, parameters) =
            (self.actual_types(&declared.references), self.actual_types(&declared.parameters));
        let own = host::Procedure { name: declared.name.into(), references, parameters, span: declared.span };
        let id = self.routines.declare(name.id(), declared.first, || match kind {
            Routine::Procedure => RoutineId::Procedure(self.builder.host_procedure(own.clone())),
            Routine::Task => RoutineId::Task(self.builder.program.host.tasks.push(own.clone())),
        });
        let host = &self.builder.program.host;
        let actual = match id {
            RoutineId::Procedure(id) => &host.procedures[id],
            RoutineId::Task(id) => &host.tasks[id],
        };
        if actual.references != own.references || actual.parameters != own.parameters {
            let place = actual.span;
            self.conflict(declared, Some(place), "has two signatures");
        }
    }

    pub(super) fn operation(&self, callee: Callee) -> Operation {
        match callee {
            Callee::Function(name) => self.functions.own[&name.id()],
            Callee::Operator(sign) => {
                let unary = operators::prefix(sign.text).map(|(op, _)| op);
                Operation::Operator(unary, operators::infix(sign.text).map(|(op, _)| op))
            }
        }
    }

    /// The type of a signal or a trap, and how its values combine.
    pub(super) fn channel_type(&mut self, channel: &Channel) -> (Option<Type>, Option<Combine>) {
        let ty = self.names.definitions[channel.name.id()].ty.map(|ty| self.actual_type(ty));
        (ty, channel.combine.zip(ty).and_then(|(callee, ty)| self.combine(callee, ty)))
    }

    /// A function may be renamed to an operator that combines nothing.
    fn combine(&mut self, callee: Callee, ty: Type) -> Option<Combine> {
        let combine = match self.operation(callee) {
            Operation::Host(id) => Some(Combine::Function(id)),
            Operation::Operator(_, op) => op.and_then(|op| combination(op, Ty::Plain(ty))),
        };
        if let (None, Callee::Function(Ident { name, .. }) | Callee::Operator(name)) = (combine, callee) {
            self.report.add(faults::cannot_combine(name, self.builder.program.host.type_name(ty)));
        }
        combine
    }
}

fn same_constant(one: &Expr, other: &Expr) -> bool {
    match (&one.kind, &other.kind) {
        (ExprKind::Literal(one), ExprKind::Literal(other)) => one == other,
        (ExprKind::Constant(one), ExprKind::Constant(other)) => one == other,
        _ => false,
    }
}
