//! Expressions on data, and their types. Esterel converts no value; SCL lets a literal take the type it is used at.

use synchro_ir::data::{BinaryOp, Literal, Type, UnaryOp};
use synchro_ir::interface::PortKind;
use synchro_ir::kernel::{Expr, ExprKind, VariableId};
use synchro_ir::text::counted;
use synchro_ir::{Class, Diagnostic, Span, deep};

use super::data::{Operation, agree};
use super::{Lowerer, Source, unknown_type};
use crate::Dialect;
use crate::common::Name;
use crate::common::builder::{binary, literal};
use crate::esterel::ast;
use crate::limits::{self, MAX_COPIED_STRING_BYTES};

fn is_number(ty: Type) -> bool {
    matches!(ty, Type::Integer | Type::Float | Type::Double) || ty == unknown_type()
}

/// The type of the result, if the operator takes such an operand.
pub fn unary_result(op: UnaryOp, operand: Type) -> Option<Type> {
    match op {
        UnaryOp::Not => agree(operand, Type::Boolean).then_some(Type::Boolean),
        UnaryOp::Negate => is_number(operand).then_some(operand),
    }
}

/// The type of the result, if the operator takes two such operands.
pub fn binary_result(op: BinaryOp, operands: Type) -> Option<Type> {
    use BinaryOp::*;
    let takes = match op {
        Equal | NotEqual => true,
        Add | Subtract | Multiply | Divide | Less | LessOrEqual | Greater | GreaterOrEqual => is_number(operands),
        Modulo | ShiftLeft | ShiftRight => agree(operands, Type::Integer),
        And | Or => agree(operands, Type::Boolean),
        BitAnd | BitOr | BitXor => agree(operands, Type::Boolean) || operands == Type::Integer,
    };
    takes.then_some(if op.is_comparison() { Type::Boolean } else { operands })
}

/// Stands for an expression that has an error.
fn faulty(span: Span) -> Expr {
    Expr { ty: unknown_type(), ..literal(Literal::Integer(0), span) }
}

impl<'s> Lowerer<'_, 's> {
    /// An expression that must have the type `ty`.
    pub(super) fn typed(&mut self, expr: &ast::Expr<'s>, ty: Type) -> Expr {
        let expr = self.expression(expr);
        self.fit(expr, ty)
    }

    pub(super) fn fit(&mut self, expr: Expr, ty: Type) -> Expr {
        let expr = self.convert(expr, ty);
        if !agree(expr.ty, ty) {
            let message = format!("expected type `{}`, found `{}`", self.type_name(ty), self.type_name(expr.ty));
            self.mismatch(Diagnostic::error(Class::Type, message).label(expr.span, ""), ty, expr.ty);
        }
        expr
    }

    fn mismatch(&mut self, error: Diagnostic, one: Type, other: Type) {
        let numbers = is_number(one) && is_number(other);
        let note = "numbers are never converted: `1` is an integer, `1.0f` a float and `1.0` a double";
        self.report.add(if numbers { error.note(note) } else { error });
    }

    fn convert(&mut self, expr: Expr, ty: Type) -> Expr {
        let ExprKind::Literal(value) = &expr.kind else { return expr };
        let value = match (value, ty) {
            _ if self.dialect != Dialect::Scl || expr.ty == unknown_type() => return expr,
            (&Literal::Integer(bit @ (0 | 1)), Type::Boolean) => Literal::Boolean(bit == 1),
            (&Literal::Integer(value), Type::Float) => {
                Literal::Float(self.wide.take(expr.span, f32::MAX.into()).unwrap_or(value.into()) as f32)
            }
            (&Literal::Integer(value), Type::Double) => {
                Literal::Double(self.wide.take(expr.span, f64::MAX).unwrap_or(value.into()))
            }
            (&Literal::Double(value), Type::Float) if (value as f32).is_finite() => Literal::Float(value as f32),
            _ => return expr,
        };
        literal(value, expr.span)
    }

    /// A Boolean expression. As in C, SCL takes an integer for one.
    pub(super) fn condition(&mut self, expr: &ast::Expr<'s>) -> Expr {
        let expr = self.expression(expr);
        if self.dialect != Dialect::Scl || expr.ty != Type::Integer {
            return self.fit(expr, Type::Boolean);
        }
        let span = expr.span;
        match expr.kind {
            ExprKind::Literal(Literal::Integer(value)) => literal(Literal::Boolean(value != 0), span),
            _ => binary(BinaryOp::NotEqual, expr, literal(Literal::Integer(0), span), span),
        }
    }

    pub(super) fn expression(&mut self, expr: &ast::Expr<'s>) -> Expr {
        let span = expr.span;
        let lowered = deep(|| match &expr.kind {
            ast::ExprKind::Literal(value) => Some(literal(value.clone(), span)),
            &ast::ExprKind::WideInteger { wrapped, written } => {
                self.wide.add(span, wrapped, written);
                Some(literal(Literal::Integer(wrapped), span))
            }
            ast::ExprKind::Name(name) => self.named(*name),
            ast::ExprKind::Value(name) => self.value(*name, false, span),
            ast::ExprKind::PreviousValue(name) => self.value(*name, true, span),
            ast::ExprKind::TrapValue(name) => self.trap_value(*name, span),
            ast::ExprKind::Previous(_) => unreachable!("the grammar has `pre(S)` in expressions on signals only"),
            ast::ExprKind::Unary(op, operand) => {
                let operand = if *op == UnaryOp::Not { self.condition(operand) } else { self.expression(operand) };
                self.unary(*op, operand, span)
            }
            ast::ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), operands) => {
                let [left, right] = operands.each_ref().map(|operand| self.condition(operand));
                Some(Expr { ty: Type::Boolean, ..binary(*op, left, right, span) })
            }
            ast::ExprKind::Binary(op, operands) => {
                let [left, right] = operands.each_ref().map(|operand| self.expression(operand));
                Some(self.binary(*op, left, right, span))
            }
            ast::ExprKind::Select(operands) => {
                let (condition, then) = (self.condition(&operands[0]), self.expression(&operands[1]));
                let otherwise = self.expression(&operands[2]);
                let then = self.convert(then, otherwise.ty);
                let (ty, otherwise) = (then.ty, self.fit(otherwise, then.ty));
                Some(Expr { kind: ExprKind::Select(Box::new([condition, then, otherwise])), ty, span })
            }
            ast::ExprKind::Call(name, arguments) => self.function_call(*name, arguments, span),
        });
        lowered.unwrap_or_else(|| faulty(span))
    }

    /// Whether `name` is a variable or a constant.
    pub fn is_data(&self, name: &str) -> bool {
        self.names.values.get(name).is_some() || self.names.data.constants.get(name).is_some()
    }

    pub(super) fn read(&self, variable: VariableId, span: Span) -> Expr {
        Expr { kind: ExprKind::Variable(variable), ty: self.builder.program.variables[variable].ty, span }
    }

    fn named(&mut self, name: Name) -> Option<Expr> {
        if let Some(&variable) = self.names.values.get(name.text) {
            return Some(self.read(variable, name.span));
        }
        if let Some(constant) = self.names.data.constants.get(name.text) {
            if let ExprKind::Literal(Literal::String(text)) = &constant.kind {
                let fitted = self.copied_bytes <= MAX_COPIED_STRING_BYTES;
                self.copied_bytes = self.copied_bytes.saturating_add(text.len());
                if self.copied_bytes > MAX_COPIED_STRING_BYTES {
                    if fitted {
                        self.report.add(limits::too_much_text(name.span));
                    }
                    return None;
                }
            }
            return Some(Expr { span: name.span, ..constant.clone() });
        }
        self.unknown_variable(name);
        None
    }

    fn unknown_variable(&mut self, name: Name) {
        if self.names.signals.get(name.text).is_none() {
            let known = self.names.values.names().chain(self.names.data.constants.names());
            return self.report.unknown(Class::Name, "variable", name, known);
        }
        let error = Diagnostic::error(Class::Name, format!("`{}` is a signal, not a variable", name.text));
        let help = format!("`present` tests a signal, `emit` gives it a value, and `?{}` reads that", name.text);
        self.report.add(error.label(name.span, "").help(help));
    }

    /// A variable that is written.
    pub(super) fn target(&mut self, name: Name) -> Option<VariableId> {
        let variable = self.names.values.get(name.text).copied();
        if variable.is_none() && self.is_data(name.text) {
            self.report.error(Class::Type, name.span, format!("constant `{}` cannot be written", name.text));
        } else if variable.is_none() {
            self.unknown_variable(name);
        }
        variable
    }

    /// `?S` or `pre(?S)`.
    fn value(&mut self, name: Name, is_previous: bool, span: Span) -> Option<Expr> {
        let signal = self.signal(name)?;
        let Some(ty) = signal.ty else {
            self.report.error(Class::Type, span, format!("`{}` is a pure signal, and has no value", name.text));
            return None;
        };
        let offer = signal.offer;
        let kind = match signal.source {
            _ if is_previous && signal.kind == PortKind::Sensor => {
                self.report.error(Class::Type, span, format!("`{}` is a sensor, and has no `pre`", name.text));
                return None;
            }
            Source::Signal(signal) if is_previous => {
                if let Some(offer) = offer {
                    self.offers[offer].is_needed = true;
                }
                ExprKind::PreviousValue(signal)
            }
            Source::Signal(signal) => ExprKind::Value(signal),
            Source::Sensor(variable) => ExprKind::Variable(variable),
            Source::Tick | Source::Unknown => return None,
        };
        Some(Expr { kind, ty, span })
    }

    fn trap_value(&mut self, name: Name, span: Span) -> Option<Expr> {
        let Some(&signal) = self.names.handled.get(name.text) else {
            let message = format!("`??{0}` is outside any handler of a trap `{0}`", name.text);
            self.report.error(Class::Name, span, message);
            return None;
        };
        let Some((signal, ty)) = signal.and_then(|id| Some((id, self.builder.program.signals[id].ty?))) else {
            self.report.error(Class::Type, span, format!("`{}` is a pure trap, and has no value", name.text));
            return None;
        };
        Some(Expr { kind: ExprKind::Value(signal), ty, span })
    }

    fn unary(&mut self, op: UnaryOp, operand: Expr, span: Span) -> Option<Expr> {
        let Some(ty) = unary_result(op, operand.ty) else {
            if op == UnaryOp::Negate {
                self.not_applicable(operand.ty, span);
            }
            return None;
        };
        let kind = match (op, &operand.kind) {
            (UnaryOp::Negate, ExprKind::Literal(Literal::Integer(n))) => {
                self.wide.negate(operand.span, span);
                ExprKind::Literal(Literal::Integer(n.wrapping_neg()))
            }
            (UnaryOp::Negate, ExprKind::Literal(Literal::Float(x))) => ExprKind::Literal(Literal::Float(-x)),
            (UnaryOp::Negate, ExprKind::Literal(Literal::Double(x))) => ExprKind::Literal(Literal::Double(-x)),
            _ => ExprKind::Unary(op, Box::new(operand)),
        };
        Some(Expr { kind, ty, span })
    }

    pub(super) fn binary(&mut self, op: BinaryOp, left: Expr, right: Expr, span: Span) -> Expr {
        let left = self.convert(left, right.ty);
        let right = self.convert(right, left.ty);
        if !agree(left.ty, right.ty) {
            let [one, other] = [left.ty, right.ty].map(|ty| format!("`{}`", self.type_name(ty)));
            let error = Diagnostic::error(Class::Type, format!("the operands have different types: {one} and {other}"));
            self.mismatch(error.label(left.span, one).label(right.span, other), left.ty, right.ty);
            return faulty(span);
        }
        if binary_result(op, left.ty).is_none() {
            self.not_applicable(left.ty, span);
            return faulty(span);
        }
        binary(op, left, right, span)
    }

    fn not_applicable(&mut self, ty: Type, span: Span) {
        self.report.error(Class::Type, span, format!("this operator does not apply to type `{}`", self.type_name(ty)));
    }

    /// Reports a call with too few or too many arguments.
    pub(super) fn check_arity(&mut self, callee: Name, noun: &str, expected: usize, found: usize) {
        if expected != found {
            let message = format!("`{}` takes {}, not {found}", callee.text, counted(expected, noun));
            self.report.error(Class::Type, callee.span, message);
        }
    }

    /// The arguments of a call. An error may leave the parameters unknown.
    pub(super) fn arguments(
        &mut self,
        callee: Name,
        parameters: Option<&[Type]>,
        given: &[ast::Expr<'s>],
    ) -> Vec<Expr> {
        self.check_arity(callee, "argument", parameters.map_or(given.len(), <[_]>::len), given.len());
        let types = parameters.into_iter().flatten().copied().chain(std::iter::repeat(unknown_type()));
        given.iter().zip(types).map(|(argument, ty)| self.typed(argument, ty)).collect()
    }

    fn function_call(&mut self, name: Name, arguments: &[ast::Expr<'s>], span: Span) -> Option<Expr> {
        let function = self.report.find("function", &self.names.data.functions, name);
        let mut arguments = self.arguments(name, function.as_ref().map(|function| &function.parameters[..]), arguments);
        let function = function?;
        let kind = match (function.operation, arguments.len()) {
            (Operation::Host(id), _) => ExprKind::Call(id, arguments),
            (Operation::Operator(op, _), 1) => ExprKind::Unary(op?, Box::new(arguments.pop()?)),
            (Operation::Operator(_, op), _) => ExprKind::Binary(op?, arguments.try_into().ok()?),
        };
        Some(Expr { kind, ty: function.result, span })
    }
}
