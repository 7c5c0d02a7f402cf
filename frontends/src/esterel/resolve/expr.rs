//! Expressions on data, and their types. Esterel converts no value. SCL lets a literal take the type that it is used
//! at, and takes an integer for a condition; both conversions are written into the tree.

use std::mem;

use synchro_ir::data::{BinaryOp, Literal, Type, UnaryOp};
use synchro_ir::text::counted;
use synchro_ir::{Class, Diagnostic, Span, deep};

use super::checker::Checker;
use crate::esterel::ast::{Call, Expr, ExprKind, Ident, Operator, Routine};
use crate::esterel::parse::operators::operator;
use crate::esterel::types::{BOOLEAN, INTEGER, TRIV, is_number, negative, operator_result, unary_result};
use crate::parse::Name;
use crate::resolve::{DefId, Kind, Ty, UseKind};

impl<'s> Checker<'_, 's> {
    /// The type of an expression. The value `triv` becomes `false`.
    pub(super) fn expression(&mut self, expr: &mut Expr<'s>) -> Ty {
        let ty = deep(|| self.unfitted(expr));
        if let (Ty::Trivial, []) = (ty, expr.kind.operands()) {
            expr.kind = ExprKind::Literal(Literal::Boolean(false));
        }
        ty
    }

    fn unfitted(&mut self, expr: &mut Expr<'s>) -> Ty {
        let span = expr.span;
        match &mut expr.kind {
            ExprKind::Error | ExprKind::Previous(_) => Ty::Unknown,
            ExprKind::Literal(value) => Ty::Plain(value.ty()),
            &mut ExprKind::WideInteger { wrapped, written } => {
                self.wide.add(span, wrapped, written);
                expr.kind = ExprKind::Literal(Literal::Integer(wrapped));
                INTEGER
            }
            ExprKind::Name(name) => self.named(name),
            ExprKind::Value(signal) => self.value(signal, false, span),
            ExprKind::PreviousValue(signal) => self.value(signal, true, span),
            ExprKind::TrapValue(trap) => self.trap_value(trap, span),
            ExprKind::Unary(UnaryOp::Not, operand) => self.condition(operand),
            ExprKind::Unary(UnaryOp::Negate, operand) => {
                let ty = self.expression(operand);
                if let Some(negative) = self.negative(operand, span) {
                    expr.kind = ExprKind::Literal(negative);
                }
                unary_result(UnaryOp::Negate, ty).unwrap_or_else(|| self.not_applicable(ty, span))
            }
            ExprKind::Binary(BinaryOp::And | BinaryOp::Or, operands) => {
                operands.iter_mut().for_each(|operand| _ = self.condition(operand));
                BOOLEAN
            }
            ExprKind::Binary(op, operands) => self.operation(Operator::Binary(*op), operands, span),
            ExprKind::Intrinsic(shift, operands) => self.operation(Operator::Intrinsic(*shift), operands, span),
            ExprKind::Select(operands) => {
                let [condition, then, otherwise] = &mut **operands;
                self.condition(condition);
                let (ty, other_type) = (self.expression(then), self.expression(otherwise));
                let ty = self.convert(then, ty, other_type);
                self.fit(otherwise, other_type, ty);
                ty
            }
            ExprKind::Call(name, _) if self.is_predefined(name.name.text) => self.predefined(expr),
            ExprKind::Call(name, arguments) => {
                let function = self.function(name, UseKind::Call);
                self.arguments(*name, &[], arguments);
                self.type_of(function)
            }
        }
    }

    fn operation(&mut self, op: Operator, [left, right]: &mut [Expr<'s>; 2], span: Span) -> Ty {
        let (left_type, right_type) = (self.expression(left), self.expression(right));
        let left_type = self.convert(left, left_type, right_type);
        self.binary(op, (left.span, left_type), (right, right_type), span)
    }

    /// Whether a call of this name is one of `min`, `max` or `pre`, as SCEst and SCL have unless they declare it.
    fn is_predefined(&self, name: &str) -> bool {
        self.rules.is_sequential() && matches!(name, "min" | "max" | "pre") && self.scopes.functions.get(name).is_none()
    }

    /// Rewrites such a call.
    fn predefined(&mut self, expr: &mut Expr<'s>) -> Ty {
        let ExprKind::Call(Ident { name, .. }, arguments) = mem::replace(&mut expr.kind, ExprKind::Error) else {
            unreachable!("only a call names a function")
        };
        let (kind, ty) = match (operator(name.text), arguments.len()) {
            (Some((op @ Operator::Intrinsic(extremum), _)), 2) => {
                let Ok(mut operands) = Box::<[Expr; 2]>::try_from(arguments) else { unreachable!("there are two") };
                let ty = self.operation(op, &mut operands, expr.span);
                (ExprKind::Intrinsic(extremum, operands), ty)
            }
            (None, 1) => {
                let mut operand = arguments.into_iter().next().expect("there is one");
                let ty = self.previous_variable(&mut operand);
                (ExprKind::Previous(Box::new(operand)), ty)
            }
            (op, count) => {
                self.expected_types(name, "argument", Some(vec![Ty::Unknown; 1 + usize::from(op.is_some())]), count);
                (ExprKind::Error, Ty::Unknown)
            }
        };
        expr.kind = kind;
        ty
    }

    /// The operand of SCL's `pre`.
    fn previous_variable(&mut self, operand: &mut Expr<'s>) -> Ty {
        let ty = self.expression(operand);
        match operand.kind {
            ExprKind::Name(Ident { def, .. })
                if def.is_none_or(|id| self.resolver.definition(id).kind == Kind::Variable) => {}
            ExprKind::Previous(_) | ExprKind::Error => {}
            _ => self.resolver.error(Class::Type, operand.span, "`pre` applies only to a variable or to another `pre`"),
        }
        ty
    }

    /// An expression that must have the type `ty`.
    pub(super) fn typed(&mut self, expr: &mut Expr<'s>, ty: Ty) {
        let found = self.expression(expr);
        self.fit(expr, found, ty);
    }

    /// An expression that must be a literal or a constant, under any number of `-` or `not`.
    pub(super) fn typed_constant(&mut self, value: &mut Expr<'s>, ty: Ty) {
        let mut plain = &*value;
        while let ExprKind::Unary(_, operand) = &plain.kind {
            plain = operand;
        }
        match plain.kind {
            ExprKind::Error | ExprKind::Literal(_) | ExprKind::WideInteger { .. } => {}
            ExprKind::Name(ident) if self.scopes.variables.get(ident.name.text).is_none() => {}
            _ => self.resolver.error(Class::Type, value.span, "expected a literal or a constant"),
        }
        self.typed(value, ty);
    }

    /// A Boolean expression. Its type is unknown if it is none.
    pub(super) fn condition(&mut self, expr: &mut Expr<'s>) -> Ty {
        if let (ExprKind::Name(ident), true) = (&expr.kind, self.reads_statuses) {
            self.infer(Kind::Signal, ident.name);
        }
        let (ty, span) = (self.expression(expr), expr.span);
        if matches!(expr.kind, ExprKind::Name(_)) && self.settle_value(expr, BOOLEAN) {
            return BOOLEAN;
        }
        if !self.rules.converts_like_c || ty != INTEGER {
            self.fit(expr, ty, BOOLEAN);
            return if ty.agrees(BOOLEAN) { BOOLEAN } else { Ty::Unknown };
        }
        expr.kind = match expr.kind {
            ExprKind::Literal(Literal::Integer(value)) => ExprKind::Literal(Literal::Boolean(value != 0)),
            _ => {
                let zero = Expr { kind: ExprKind::Literal(Literal::Integer(0)), span, depth: 1 };
                ExprKind::Binary(BinaryOp::NotEqual, Box::new([mem::replace(expr, Expr::error(span)), zero]))
            }
        };
        BOOLEAN
    }

    pub(super) fn fit(&mut self, expr: &mut Expr<'s>, found: Ty, wanted: Ty) {
        let found = self.convert(expr, found, wanted);
        self.expect(expr.span, found, wanted);
    }

    fn expect(&mut self, span: Span, found: Ty, wanted: Ty) {
        if !found.agrees(wanted) {
            let [one, other] = [wanted, found].map(|ty| self.resolver.names.type_name(ty));
            let message = format!("expected type `{one}`, found `{other}`");
            self.mismatch(Diagnostic::error(Class::Type, message).label(span, ""), wanted, found);
        }
    }

    fn mismatch(&mut self, error: Diagnostic, one: Ty, other: Ty) {
        let note = "numbers are never converted: `1` is an integer, `1.0f` a float and `1.0` a double";
        self.resolver.add(if is_number(one) && is_number(other) { error.note(note) } else { error });
    }

    /// Gives the type that is wanted to a literal of SCL that can take it, or to a name whose type is a guess. Returns the
    /// type that `expr` then has.
    fn convert(&mut self, expr: &mut Expr<'s>, found: Ty, wanted: Ty) -> Ty {
        if self.settle_value(expr, wanted) {
            return wanted;
        }
        let (ExprKind::Literal(value), Ty::Plain(ty), true) = (&mut expr.kind, wanted, self.rules.converts_like_c)
        else {
            return found;
        };
        *value = match (&*value, ty) {
            (&Literal::Integer(bit @ (0 | 1)), Type::Boolean) => Literal::Boolean(bit == 1),
            (&Literal::Integer(value), Type::Float) => {
                Literal::Float(self.wide.take(expr.span, f32::MAX.into()).unwrap_or(value.into()) as f32)
            }
            (&Literal::Integer(value), Type::Double) => {
                Literal::Double(self.wide.take(expr.span, f64::MAX).unwrap_or(value.into()))
            }
            (&Literal::Double(value), Type::Float) if (value as f32).is_finite() => Literal::Float(value as f32),
            _ => return found,
        };
        wanted
    }

    /// The literal that a minus sign makes of `operand`, if that is a number.
    fn negative(&mut self, operand: &Expr, whole: Span) -> Option<Literal> {
        let ExprKind::Literal(value) = &operand.kind else { return None };
        self.wide.negate(operand.span, whole);
        negative(value)
    }

    /// An operator on a left operand of a known type, and a right one that may take that type.
    pub(super) fn binary(&mut self, op: Operator, left: (Span, Ty), right: (&mut Expr<'s>, Ty), span: Span) -> Ty {
        let ((left, left_type), right_type) = (left, self.convert(right.0, right.1, left.1));
        if !left_type.agrees(right_type) {
            let [one, other] = [left_type, right_type].map(|ty| format!("`{}`", self.resolver.names.type_name(ty)));
            let error = Diagnostic::error(Class::Type, format!("the operands have different types: {one} and {other}"));
            self.mismatch(error.label(left, one).label(right.0.span, other), left_type, right_type);
            return Ty::Unknown;
        }
        // A literal beside an unknown type might have taken it.
        let ty = if right_type == Ty::Unknown && self.rules.converts_like_c { right_type } else { left_type };
        operator_result(op, ty).unwrap_or_else(|| self.not_applicable(ty, span))
    }

    fn not_applicable(&mut self, ty: Ty, span: Span) -> Ty {
        let message = format!("this operator does not apply to type `{}`", self.resolver.names.type_name(ty));
        self.resolver.error(Class::Type, span, message);
        Ty::Unknown
    }

    fn type_of(&self, definition: Option<DefId>) -> Ty {
        definition.and_then(|id| self.resolver.definition(id).ty).unwrap_or(Ty::Unknown)
    }

    /// Whether `name` is a variable or a constant.
    pub(super) fn is_data(&self, name: &str) -> bool {
        self.scopes.variables.get(name).is_some() || self.scopes.constants.get(name).is_some()
    }

    fn named(&mut self, ident: &mut Ident<'s>) -> Ty {
        let name = ident.name;
        let data = self.scopes.variables.visible().chain(self.scopes.constants.visible());
        self.resolver.offer(name, UseKind::Read, data.chain(self.scopes.functions.visible()));
        if self.reads_statuses {
            self.resolver.offer(name, UseKind::Test, self.scopes.signals.visible());
        }
        if name.text != TRIV {
            self.infer(Kind::Variable, name);
        }
        if let Some(id) = self.scopes.variables.get(name.text).or_else(|| self.scopes.constants.get(name.text)) {
            ident.def = Some(self.resolver.record(name, id, UseKind::Read));
            self.mention(*ident);
        } else if self.reads_statuses && self.scopes.signals.get(name.text).is_some() {
            self.status(ident);
            return BOOLEAN;
        } else if name.text == TRIV && !self.rules.converts_like_c {
            return Ty::Trivial;
        } else {
            self.unknown_variable(name, UseKind::Read);
        }
        self.type_of(ident.def)
    }

    fn unknown_variable(&mut self, name: Name<'s>, usage: UseKind) {
        if self.scopes.signals.get(name.text).is_none() {
            let known = self.scopes.variables.names().chain(self.scopes.constants.names());
            self.resolver.unknown(Class::Name, Kind::Variable, name, known);
        } else if !self.resolver.excuses(name.text) {
            let error = Diagnostic::error(Class::Name, format!("`{}` is a signal, not a variable", name.text));
            let help = format!("`present` tests a signal, `emit` gives it a value, and `?{}` reads that", name.text);
            let mut error = error.label(name.span, "").help(help);
            if usage == UseKind::Read && self.type_of(self.scopes.signals.get(name.text)) != Ty::Unknown {
                error = error.fix(format!("Read `?{}`", name.text), [(name.span.before(), "?")]);
            }
            self.resolver.add(error);
        }
    }

    /// A variable that is written, and its type.
    pub(super) fn target(&mut self, ident: &mut Ident<'s>) -> Ty {
        let name = ident.name;
        self.resolver.offer(name, UseKind::Write, self.scopes.variables.visible());
        self.infer(Kind::Variable, name);
        let variable =
            self.scopes.variables.get(name.text).filter(|&id| self.resolver.definition(id).kind == Kind::Variable);
        ident.def = variable.map(|id| self.resolver.record(name, id, UseKind::Write));
        self.mention(*ident);
        if ident.def.is_none() && self.is_data(name.text) {
            self.resolver.error(Class::Type, name.span, format!("constant `{}` cannot be written", name.text));
        } else if ident.def.is_none() {
            self.unknown_variable(name, UseKind::Write);
        }
        self.type_of(ident.def)
    }

    pub(super) fn function(&mut self, ident: &mut Ident<'s>, usage: UseKind) -> Option<DefId> {
        ident.def = self.resolver.find(Kind::Function, &self.scopes.functions, ident.name, usage);
        ident.def
    }

    pub(super) fn routine(&mut self, kind: Routine, ident: &mut Ident<'s>, usage: UseKind) -> Option<DefId> {
        ident.def = self.resolver.find(kind.kind(), &self.scopes.routines[kind as usize], ident.name, usage);
        ident.def
    }

    /// The call of a procedure or a task.
    pub(super) fn call(&mut self, kind: Routine, call: &mut Call<'s>) {
        let routine = self.routine(kind, &mut call.name, UseKind::Call);
        let found: Vec<_> = call.references.iter_mut().map(|variable| self.target(variable)).collect();
        self.arguments(call.name, &found, &mut call.arguments);
        let types = routine.map(|id| self.resolver.definition(id).references.clone());
        let types = self.expected_types(call.name.name, "reference", types, found.len());
        for ((variable, found), wanted) in call.references.iter().zip(found).zip(types) {
            self.expect(variable.name.span, found, wanted);
        }
    }

    /// The values that a call gives, after references of these types.
    fn arguments(&mut self, callee: Ident, references: &[Ty], given: &mut [Expr<'s>]) {
        let found: Vec<_> = given.iter_mut().map(|argument| self.expression(argument)).collect();
        self.infer_signature(callee, references, &found);
        let types = callee.def.map(|id| self.resolver.definition(id).parameters.clone());
        let types = self.expected_types(callee.name, "argument", types, given.len());
        for ((argument, found), wanted) in given.iter_mut().zip(found).zip(types) {
            self.fit(argument, found, wanted);
        }
    }

    /// A type for each of the `given` items of a call. It reports too few or too many, if the callee is known.
    fn expected_types(&mut self, callee: Name, noun: &str, declared: Option<Vec<Ty>>, given: usize) -> Vec<Ty> {
        if let Some(types) = declared.as_ref().filter(|types| types.len() != given) {
            let message = format!("`{}` takes {}, not {given}", callee.text, counted(types.len(), noun));
            self.resolver.error(Class::Type, callee.span, message);
        }
        let mut types = declared.unwrap_or_default();
        types.resize(given, Ty::Unknown);
        types
    }
}
