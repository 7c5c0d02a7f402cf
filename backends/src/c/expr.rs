//! Prints expressions.
//!
//! C leaves the order of operands open, and a host macro may evaluate an argument twice. So where that matters, an
//! operand that calls host code is first *spilled* to a local variable.

use synchro_ir::data::{BinaryOp, Literal, STRING_BYTES, Type, UnaryOp};
use synchro_ir::entity::EntityRef;
use synchro_ir::step::{Expr, SlotId, Storage};
use synchro_runtime::host::{Service, c_text};

use super::body::Printer;
use super::support::Helper;
use super::unit::{bit, mask};

/// A total expression that lies this deep is computed in a statement of its own, since compilers limit nesting.
const DEPTH: usize = 40;

/// A printed expression.
pub(super) struct Text {
    pub code: String,
    ty: Type,
    /// Its outermost operator, if it needs brackets as an operand.
    operator: Option<&'static str>,
    /// Whether it calls a host function.
    calls: bool,
}

impl Text {
    fn atom(code: String, ty: Type) -> Self {
        Self { code, ty, operator: None, calls: false }
    }

    fn operation(code: String, ty: Type, operator: &'static str) -> Self {
        Self { code, ty, operator: Some(operator), calls: false }
    }

    /// The code, in brackets if it needs them.
    pub fn operand(self) -> String {
        if self.operator.is_some() { format!("({})", self.code) } else { self.code }
    }

    /// Preceded by some assignments.
    fn after(self, spills: &[String]) -> Self {
        if spills.is_empty() {
            return self;
        }
        Self { code: format!("({}, {})", spills.join(", "), self.code), operator: None, calls: true, ..self }
    }
}

/// Where an expression stands.
#[derive(Clone, Copy, Default)]
struct Context {
    depth: usize,
    /// It is known to be total.
    total: bool,
    /// It decides a branch.
    tested: bool,
}

impl Printer<'_, '_> {
    /// Prints an expression. Statements that must precede it go straight into the function.
    pub fn value(&mut self, expr: &Expr) -> Text {
        self.expr(expr, Context::default())
    }

    /// Prints an expression of which it only matters whether it is zero.
    pub fn condition(&mut self, expr: &Expr) -> Text {
        self.test(expr, Context { tested: true, ..Context::default() })
    }

    fn test(&mut self, expr: &Expr, context: Context) -> Text {
        if let Expr::Load(slot) = expr
            && let Some(bit) = self.flag(*slot)
        {
            return Text::operation(format!("{} & {}", self.unit.places[*slot], mask(1 << bit)), Type::Integer, "&");
        }
        let text = self.expr(expr, context);
        if text.ty == Type::Boolean || text.operator == Some("&") || matches!(expr, Expr::Load(_)) {
            return text;
        }
        Text { calls: text.calls, ..Text::operation(format!("{} != 0", text.operand()), Type::Boolean, "!=") }
    }

    /// The bit of its word that a slot stands for, if it is one flag.
    pub fn flag(&self, slot: SlotId) -> Option<u32> {
        let slot = &self.unit.frame.slots[slot];
        match (slot.ty, slot.storage) {
            (Type::Boolean, Storage::Input(input)) => Some(bit(input)),
            (Type::Boolean, Storage::Output(output)) => Some(bit(output)),
            _ => None,
        }
    }

    fn expr(&mut self, expr: &Expr, Context { depth, total, tested }: Context) -> Text {
        let is_deep = depth > 0 && depth.is_multiple_of(DEPTH) && !expr.operands().is_empty();
        if is_deep && (total || expr.is_total(self.unit.frame)) {
            let (text, mut spills) = (self.expr(expr, Context { depth: 0, total: true, tested: false }), Vec::new());
            let variable = self.spill(text, &mut spills);
            self.statements(spills);
            return variable;
        }
        let inner = Context { depth: depth + 1, total, tested };
        synchro_ir::deep(|| match expr {
            Expr::Literal(value) => literal(value),
            Expr::Constant(constant) => self.service(Service::Constant(*constant), Vec::new()),
            Expr::Load(slot) => self.load(*slot),
            Expr::Unary(UnaryOp::Not, operand) => {
                let text = self.test(operand, inner);
                Text { calls: text.calls, ..Text::operation(format!("!{}", text.operand()), Type::Boolean, "!") }
            }
            Expr::Unary(UnaryOp::Negate, operand) => match self.expr(operand, inner) {
                text @ Text { ty: ty @ (Type::Float | Type::Double), calls, .. } => {
                    Text { calls, ..Text::operation(format!("-{}", text.operand()), ty, "-") }
                }
                text => Text { calls: text.calls, ..Text::atom(format!("SY_SUB(0, {})", text.code), Type::Integer) },
            },
            // As a value it needs no branch, and thousands of branches in a row take C compilers minutes.
            Expr::Binary(op @ (BinaryOp::And | BinaryOp::Or), operands)
                if !tested && (total || expr.is_total(self.unit.frame)) =>
            {
                let op = if *op == BinaryOp::And { BinaryOp::BitAnd } else { BinaryOp::BitOr };
                self.binary(op, operands, Context { total: true, ..inner })
            }
            Expr::Binary(op @ (BinaryOp::And | BinaryOp::Or), operands) => {
                let (left, right) = (self.test(&operands[0], inner), self.test(&operands[1], inner));
                infix(*op, left, right, Type::Boolean)
            }
            Expr::Binary(op, operands) => self.binary(*op, operands, inner),
            Expr::Select(operands) => {
                let condition = self.test(&operands[0], inner);
                let (then, otherwise) = (self.expr(&operands[1], inner), self.expr(&operands[2], inner));
                let (ty, calls) = (then.ty.common(otherwise.ty), condition.calls || then.calls || otherwise.calls);
                let code = format!("{} ? {} : {}", condition.operand(), then.operand(), otherwise.operand());
                Text { calls, ..Text::operation(code, ty, "?") }
            }
            Expr::Call(function, arguments) => {
                let arguments = arguments.iter().map(|argument| self.expr(argument, inner)).collect();
                self.service(Service::Function(*function), arguments)
            }
            Expr::Embedded(snippet) => self.service(Service::Snippet(*snippet), Vec::new()),
            Expr::Lookup(table, index) => {
                self.unit.tables.insert(*table);
                let index = self.expr(index, inner);
                Text { calls: index.calls, ..Text::atom(format!("(int)sy_{table}[{}]", index.code), Type::Integer) }
            }
        })
    }

    fn load(&mut self, slot: SlotId) -> Text {
        let (flag, place, ty) = (self.flag(slot), &self.unit.places[slot], self.unit.frame.slots[slot].ty);
        match (flag, self.unit.sensors.get_mut(&slot)) {
            (Some(0), _) => Text::operation(format!("{place} & 1"), ty, "&"),
            (Some(bit), _) => Text::operation(format!("SY_SHR({place}, {bit}) & 1"), ty, "&"),
            (None, Some((input, read))) => {
                *read = true;
                Text::atom(format!("(sy_sense{}(), {place})", input.index()), ty)
            }
            (None, None) => Text::atom(place.clone(), ty),
        }
    }

    fn binary(&mut self, op: BinaryOp, operands: &[Expr; 2], context: Context) -> Text {
        let is_bitwise = matches!(op, BinaryOp::BitAnd | BinaryOp::BitOr | BinaryOp::BitXor);
        let [mut left, right] = operands.each_ref().map(|operand| match operand {
            Expr::Literal(Literal::Integer(bits)) if is_bitwise => Text::atom(mask(*bits as u32), Type::Integer),
            _ => self.expr(operand, context),
        });
        let (ty, calls, mut spills) = (left.ty.common(right.ty), left.calls || right.calls, Vec::new());
        if let Type::Host(ty) = ty {
            let service = if op == BinaryOp::Equal { Service::Equal(ty) } else { Service::NotEqual(ty) };
            return self.service(service, vec![left, right]);
        }
        if left.calls && right.calls {
            left = self.spill(left, &mut spills);
        }
        let is_integer = matches!(ty, Type::Boolean | Type::Integer);
        let plain_divisor = operands[1].as_integer().is_some_and(|divisor| divisor != 0 && divisor != -1);
        let function = match op {
            _ if ty == Type::String => Some(self.unit.helper(Helper::SameString)),
            _ if !is_integer => None,
            BinaryOp::Add => Some("SY_ADD"),
            BinaryOp::Subtract => Some("SY_SUB"),
            BinaryOp::Multiply => Some("SY_MUL"),
            BinaryOp::ShiftLeft => Some("SY_SHL"),
            BinaryOp::ShiftRight => Some("SY_SHR"),
            BinaryOp::Divide if !plain_divisor => Some(self.unit.helper(Helper::Divide)),
            BinaryOp::Modulo if !plain_divisor => Some(self.unit.helper(Helper::Modulo)),
            _ => None,
        };
        let ty = match op {
            _ if op.is_comparison() => Type::Boolean,
            _ if is_bitwise => ty,
            _ => ty.common(Type::Integer),
        };
        let text = match function.map(|function| format!("{function}({}, {})", left.code, right.code)) {
            Some(code) if op == BinaryOp::NotEqual => Text::operation(format!("!{code}"), ty, "!"),
            Some(code) => Text::atom(code, ty),
            None => infix(op, left, right, ty),
        };
        Text { calls, ..text }.after(&spills)
    }

    fn service(&mut self, service: Service, arguments: Vec<Text>) -> Text {
        let ty = service.signature(&self.unit.frame.host).result.expect("this service has a result");
        let (spills, arguments) = self.arguments(arguments);
        let calls = !matches!(service, Service::Constant(_));
        Text { calls, ..Text::atom(self.unit.call(service, &arguments), ty) }.after(&spills)
    }

    /// The assignments that must come first, and arguments that a macro can take.
    pub fn arguments(&mut self, arguments: Vec<Text>) -> (Vec<String>, Vec<String>) {
        let mut spills = Vec::new();
        let prepare = |text: Text| if text.calls { self.spill(text, &mut spills).code } else { text.operand() };
        let arguments = arguments.into_iter().map(prepare).collect();
        (spills, arguments)
    }

    /// A new variable, whose assignment is added to `spills`.
    fn spill(&mut self, text: Text, spills: &mut Vec<String>) -> Text {
        let name = self.fresh(text.ty);
        spills.push(match text.ty {
            Type::String => {
                format!("{}({name}, {}, {})", self.unit.helper(Helper::CopyString), text.code, STRING_BYTES - 1)
            }
            _ => format!("{name} = {}", text.code),
        });
        Text::atom(name, text.ty)
    }
}

fn infix(op: BinaryOp, left: Text, right: Text, ty: Type) -> Text {
    let (symbol, calls) = (op.symbol(), left.calls || right.calls);
    let is_logical = matches!(op, BinaryOp::And | BinaryOp::Or);
    let is_chain = left.operator == Some(symbol) && !op.is_comparison() && op != BinaryOp::Subtract;
    let operand = |text: Text| if is_logical && text.operator == Some("!") { text.code } else { text.operand() };
    let mut code = if is_chain { left.code } else { operand(left) };
    code.extend([" ", symbol, " ", &operand(right)]);
    Text { calls, ..Text::operation(code, ty, symbol) }
}

fn literal(literal: &Literal) -> Text {
    let real = |value: f64, digits: String, suffix: &str| match value {
        _ if value.is_nan() => format!("(0.0{suffix} / 0.0{suffix})"),
        _ if value.is_infinite() => format!("({:?}{suffix} / 0.0{suffix})", value.signum()),
        _ => digits + suffix,
    };
    let code = match literal {
        Literal::Boolean(value) => u8::from(*value).to_string(),
        Literal::Integer(i32::MIN) => "(-2147483647 - 1)".into(),
        Literal::Integer(value) => value.to_string(),
        Literal::Float(value) => real((*value).into(), format!("{value:?}"), "f"),
        Literal::Double(value) => real(*value, format!("{value:?}"), ""),
        Literal::String(text) => c_text::string_literal(text),
    };
    Text { operator: code.starts_with('-').then_some("-"), ..Text::atom(code, literal.ty()) }
}
