//! Signals and variables, and the evaluation of expressions.
//!
//! A scope is entered anew only when its previous incarnation has completed, so each object needs a single cell.

use std::ops::{Add, Div, Mul, Sub};
use std::rc::Rc;

use rustc_hash::FxHashMap;
use synchro_ir::Span;
use synchro_ir::data::{BinaryOp, Combine, Intrinsic, Literal, STRING_BYTES, Type, UnaryOp};
use synchro_ir::entity::SecondaryMap;
use synchro_ir::kernel::{Expr, ExprKind, Object, SignalId, StmtId, VariableId};
use synchro_ir::step::{Fault, FaultKind};
use synchro_runtime::Value;
use synchro_runtime::host::HostCode;

use super::access::Tense;
use super::layout::Layout;

/// A signal as of the last instant in which its scope ran. A value that was never written is `None`.
#[derive(Clone, Default)]
pub struct SignalCell {
    instant: u64,
    pub present: bool,
    /// Whether it was given a value in that instant.
    pub supplied: bool,
    /// Its status in the instant before, if its scope had one.
    was_present: Option<bool>,
    value: Option<Value>,
    previous_value: Option<Value>,
    /// If an earlier incarnation of that instant ended present, the value of the last that did.
    earlier: Option<Option<Value>>,
}

/// The data of a running program.
#[derive(Clone)]
pub struct Memory {
    pub layout: Rc<Layout>,
    host: Option<Rc<dyn HostCode>>,
    /// The current or last instant, counted from 1.
    pub instant: u64,
    pub signals: SecondaryMap<SignalId, SignalCell>,
    variables: SecondaryMap<VariableId, Option<Value>>,
    /// The copies of its references that the task of each `exec` holds.
    pub tasks: FxHashMap<StmtId, Vec<Value>>,
}

impl Memory {
    pub fn new(layout: Rc<Layout>, host: Option<Rc<dyn HostCode>>) -> Self {
        let (signals, variables) = (SecondaryMap::new(), SecondaryMap::new());
        Self { layout, host, instant: 0, signals, variables, tasks: FxHashMap::default() }
    }

    pub fn clear(&mut self) {
        *self = Self::new(self.layout.clone(), self.host.take());
    }

    pub fn host(&self) -> &dyn HostCode {
        self.host.as_deref().expect("a program that uses host declarations is given host code")
    }

    /// The status so far of a signal, or its status in the previous instant, whether or not its scope has resumed.
    pub fn status(&self, signal: SignalId, tense: Tense) -> bool {
        let cell = &self.signals[signal];
        match (tense, cell.instant == self.instant) {
            (Tense::Present, resumed) => resumed && cell.present,
            (Tense::Previous, true) => cell.was_present == Some(true),
            (Tense::Previous, false) => cell.present,
            (Tense::PreviouslyAbsent, true) => cell.was_present == Some(false),
            (Tense::PreviouslyAbsent, false) => !cell.present,
        }
    }

    /// Makes a signal absent, with no past.
    pub fn incarnate(&mut self, signal: SignalId) {
        let cell = &mut self.signals[signal];
        if cell.instant != self.instant {
            cell.earlier = None;
        } else if cell.present {
            cell.earlier = Some(cell.value.clone());
        }
        (cell.instant, cell.present, cell.supplied, cell.was_present) = (self.instant, false, false, None);
    }

    /// If a signal is absent, but an earlier incarnation ended this instant present: the value that it had.
    pub fn earlier(&self, signal: SignalId) -> Option<&Option<Value>> {
        let cell = &self.signals[signal];
        cell.earlier.as_ref().filter(|_| cell.instant == self.instant && !cell.present)
    }

    /// Takes a signal into this instant.
    pub fn resume(&mut self, signal: SignalId) {
        let cell = &mut self.signals[signal];
        cell.earlier = None;
        (cell.instant, cell.was_present, cell.present, cell.supplied) =
            (self.instant, Some(cell.present), false, false);
        self.remember(signal);
    }

    /// Ends the instant. A signal that is absent then does not keep a value that it was given before an `unemit`.
    pub fn forget_unemitted(&mut self) {
        for &signal in &self.layout.clone().unemitted {
            let cell = &self.signals[signal];
            if cell.instant == self.instant
                && !cell.present
                && let Some(previous) = cell.previous_value.clone()
            {
                self.write(Object::Signal(signal), previous);
            }
        }
    }

    fn remember(&mut self, signal: SignalId) {
        if let Some(ty) = self.layout.program.signals[signal].ty
            && (self.layout.remembered.contains(&signal) || self.layout.unemitted.contains(&signal))
        {
            let old = self.signals[signal].previous_value.take();
            self.signals[signal].previous_value = Some(self.assigned(ty, old, self.read(Object::Signal(signal))));
        }
    }

    /// Gives an object its first value.
    pub fn declare(&mut self, object: Object, initial: Option<&Expr>) -> Result<(), Fault> {
        match (initial, self.type_of(object)) {
            (Some(initial), _) => self.write(object, self.evaluate(initial)?),
            (None, Some(Type::Host(_))) => {}
            (None, _) => *self.cell(object) = None,
        }
        if let Object::Signal(signal) = object {
            self.remember(signal);
        }
        Ok(())
    }

    pub fn type_of(&self, object: Object) -> Option<Type> {
        match object {
            Object::Signal(signal) => self.layout.program.signals[signal].ty,
            Object::Variable(variable) => Some(self.layout.program.variables[variable].ty),
        }
    }

    fn cell(&mut self, object: Object) -> &mut Option<Value> {
        match object {
            Object::Signal(signal) => &mut self.signals[signal].value,
            Object::Variable(variable) => &mut self.variables[variable],
        }
    }

    /// The value of an object, if it was written.
    pub fn written(&self, object: Object) -> Option<&Value> {
        match object {
            Object::Signal(signal) => self.signals[signal].value.as_ref(),
            Object::Variable(variable) => self.variables[variable].as_ref(),
        }
    }

    fn valued(&self, object: Object) -> Type {
        self.type_of(object).expect("a pure signal has no value")
    }

    pub fn read(&self, object: Object) -> Value {
        self.written(object).cloned().unwrap_or_else(|| self.zero(self.valued(object)))
    }

    /// The type of an object, if its value can be shown: one of a host type need not be printable.
    fn shown_type(&self, object: Object) -> Option<Type> {
        self.type_of(object).filter(|ty| !matches!(ty, Type::Host(_)))
    }

    /// The value of an object, if it can be shown. This runs no host code.
    pub fn shown(&self, object: Object) -> Option<Value> {
        self.shown_type(object).map(|_| self.read(object))
    }

    /// The same for the previous value of a signal.
    pub fn shown_previous(&self, signal: SignalId) -> Option<Value> {
        self.shown_type(Object::Signal(signal)).map(|ty| self.previous(signal, ty))
    }

    fn previous(&self, signal: SignalId, ty: Type) -> Value {
        self.signals[signal].previous_value.clone().unwrap_or_else(|| self.zero(ty))
    }

    /// Assigns a value.
    pub fn write(&mut self, object: Object, value: Value) {
        let old = self.cell(object).take();
        *self.cell(object) = Some(self.assigned(self.valued(object), old, value));
    }

    /// Stores a value that host code has made in place, and so without its assignment function.
    pub fn replace(&mut self, object: Object, value: Value) {
        *self.cell(object) = Some(self.cut_short(value));
    }

    /// The value as a cell can hold it.
    fn cut_short(&self, mut value: Value) -> Value {
        if let Value::String(text) = &mut value {
            let bytes = self.host.as_ref().map_or(STRING_BYTES, |host| host.string_bytes());
            text.truncate(text.floor_char_boundary(bytes - 1));
        }
        value
    }

    /// The value that a port's text stands for, if the type is the host's; else the value itself.
    pub fn received(&self, ty: Option<Type>, value: &Value) -> Value {
        match (ty, value) {
            (Some(Type::Host(ty)), Value::String(text)) => self.host().parse(ty, text),
            _ => value.clone(),
        }
    }

    fn zero(&self, ty: Type) -> Value {
        match ty {
            Type::Host(id) => self.host().zero(id),
            _ => Value::from(&Literal::zero(ty).expect("a built-in type has a zero")),
        }
    }

    /// What a place that held `old` holds once it is assigned `new`.
    pub fn assigned(&self, ty: Type, old: Option<Value>, new: Value) -> Value {
        let Type::Host(id) = ty else { return self.cut_short(new) };
        let mut place = old.unwrap_or_else(|| self.zero(ty));
        self.host().assign(id, &mut place, &new);
        place
    }

    /// The value that a signal takes when it is emitted with `value`.
    pub fn combined(&self, signal: SignalId, value: Value, span: Span) -> Result<Value, Fault> {
        let object = Object::Signal(signal);
        match self.layout.program.signals[signal].combine.filter(|_| self.signals[signal].supplied) {
            None => Ok(value),
            Some(Combine::Operator(op)) => self.binary(op, self.valued(object), &self.read(object), &value, span),
            Some(Combine::Function(function)) => Ok(self.host().function(function, &[self.read(object), value])),
        }
    }

    /// Whether a counter is at most 1. If it is more, it goes down by one.
    pub fn count_down(&mut self, counter: VariableId) -> bool {
        match &mut self.variables[counter] {
            Some(Value::Integer(count)) if *count > 1 => {
                *count -= 1;
                false
            }
            _ => true,
        }
    }

    pub fn holds(&self, condition: &Expr) -> Result<bool, Fault> {
        Ok(self.evaluate(condition)? == Value::Boolean(true))
    }

    /// The arguments of host code. A string is stored, and so cut, if that call or a later argument could overwrite it.
    pub fn arguments(&self, exprs: &[Expr]) -> Result<Vec<Value>, Fault> {
        let argument = |(index, expr): (usize, &Expr)| {
            let is_stored = match expr.kind {
                ExprKind::Call(..) => true,
                ExprKind::Constant(_) => expr.ty == Type::String && exprs[index + 1..].iter().any(Expr::needs_host),
                _ => false,
            };
            self.evaluate(expr).map(|value| if is_stored { self.cut_short(value) } else { value })
        };
        exprs.iter().enumerate().map(argument).collect()
    }

    pub fn evaluate(&self, expr: &Expr) -> Result<Value, Fault> {
        synchro_ir::deep(|| match &expr.kind {
            ExprKind::Literal(literal) => Ok(literal.into()),
            ExprKind::Constant(constant) => Ok(self.host().constant(*constant)),
            ExprKind::Variable(variable) => Ok(self.read(Object::Variable(*variable))),
            ExprKind::Value(signal) => Ok(self.read(Object::Signal(*signal))),
            ExprKind::PreviousValue(signal) => Ok(self.previous(*signal, expr.ty)),
            ExprKind::Unary(op, operand) => Ok(match (op, self.evaluate(operand)?) {
                (UnaryOp::Not, Value::Boolean(value)) => Value::Boolean(!value),
                (UnaryOp::Negate, Value::Integer(value)) => Value::Integer(value.wrapping_neg()),
                (UnaryOp::Negate, Value::Float(value)) => Value::Float(-value),
                (UnaryOp::Negate, Value::Double(value)) => Value::Double(-value),
                _ => unreachable!("the kernel is well typed"),
            }),
            ExprKind::Binary(op, operands) => match (op, self.evaluate(&operands[0])?) {
                (BinaryOp::And, left @ Value::Boolean(false)) | (BinaryOp::Or, left @ Value::Boolean(true)) => Ok(left),
                (_, left @ Value::String(_)) if operands.iter().all(Expr::needs_host) => {
                    let (left, right) = (self.cut_short(left), self.cut_short(self.evaluate(&operands[1])?));
                    self.binary(*op, Type::String, &left, &right, expr.span)
                }
                (_, left) => self.binary(*op, operands[0].ty, &left, &self.evaluate(&operands[1])?, expr.span),
            },
            ExprKind::Intrinsic(intrinsic, operands) => {
                Ok(match (self.evaluate(&operands[0])?, self.evaluate(&operands[1])?) {
                    (Value::Integer(left), Value::Integer(right)) => Value::Integer(intrinsic.apply(left, right)),
                    (left, right) => {
                        let beats = if *intrinsic == Intrinsic::Minimum { BinaryOp::Less } else { BinaryOp::Greater };
                        let wins = self.binary(beats, expr.ty, &right, &left, expr.span)?;
                        if matches!(wins, Value::Boolean(true)) { right } else { left }
                    }
                })
            }
            ExprKind::Select(operands) => self.evaluate(&operands[if self.holds(&operands[0])? { 1 } else { 2 }]),
            ExprKind::Call(function, arguments) => Ok(self.host().function(*function, &self.arguments(arguments)?)),
            ExprKind::Embedded(snippet) => Ok(from_integer(expr.ty, self.host().snippet(*snippet))),
        })
    }

    /// Applies an operator to two operands of type `ty`.
    pub fn binary(&self, op: BinaryOp, ty: Type, left: &Value, right: &Value, span: Span) -> Result<Value, Fault> {
        let integers = |left, right| match op.apply(left, right) {
            Some(result) => Ok(from_integer(if op.is_comparison() { Type::Boolean } else { ty }, result)),
            None => Err(Fault { kind: FaultKind::DivisionByZero, span }),
        };
        Ok(match (ty, left, right) {
            (Type::Host(id), ..) if op == BinaryOp::Equal => Value::Boolean(self.host().equal(id, left, right)),
            (Type::Host(id), ..) => Value::Boolean(self.host().not_equal(id, left, right)),
            (_, Value::Boolean(left), Value::Boolean(right)) => integers((*left).into(), (*right).into())?,
            (_, Value::Integer(left), Value::Integer(right)) => integers(*left, *right)?,
            (_, Value::Float(left), Value::Float(right)) => floating(op, *left, *right, Value::Float),
            (_, Value::Double(left), Value::Double(right)) => floating(op, *left, *right, Value::Double),
            (_, Value::String(left), Value::String(right)) => compare(op, left, right),
            _ => unreachable!("the kernel is well typed"),
        })
    }
}

fn from_integer(ty: Type, value: i32) -> Value {
    if ty == Type::Boolean { Value::Boolean(value != 0) } else { Value::Integer(value) }
}

fn floating<T>(op: BinaryOp, left: T, right: T, wrap: fn(T) -> Value) -> Value
where
    T: PartialOrd + Add<Output = T> + Sub<Output = T> + Mul<Output = T> + Div<Output = T>,
{
    match op {
        BinaryOp::Add => wrap(left + right),
        BinaryOp::Subtract => wrap(left - right),
        BinaryOp::Multiply => wrap(left * right),
        BinaryOp::Divide => wrap(left / right),
        _ => compare(op, left, right),
    }
}

fn compare<T: PartialOrd>(op: BinaryOp, left: T, right: T) -> Value {
    Value::Boolean(match op {
        BinaryOp::Equal => left == right,
        BinaryOp::NotEqual => left != right,
        BinaryOp::Less => left < right,
        BinaryOp::LessOrEqual => left <= right,
        BinaryOp::Greater => left > right,
        BinaryOp::GreaterOrEqual => left >= right,
        _ => unreachable!("the kernel is well typed"),
    })
}
