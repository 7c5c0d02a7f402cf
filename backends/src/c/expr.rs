//! Prints expressions.
//!
//! C leaves the order of operands open, and a host macro may evaluate an argument twice. So where that matters, an
//! operand that needs host code is first *spilled* to a local variable. Each real result is rounded at once.

use synchro_ir::data::{BinaryOp, Literal, Type, UnaryOp};
use synchro_ir::entity::EntityRef;
use synchro_ir::step::{Expr, Frame, SlotId, Storage, WORD_BITS};
use synchro_runtime::host::{Service, c_text};

use super::flags::{bit, mask};
use super::printer::Printer;
use super::support::Helper;
use super::target::SURE_INT_MAX;
use super::text::{Needs, Text};

/// How many brackets the operators of one statement may nest. C99 promises 63, and the rest are for the statement
/// itself, the innermost operator and its operands.
pub(super) const DEPTH: usize = 40;

/// The most brackets that an operator puts around an operand, once macros are expanded. A host macro may have two.
pub(super) fn brackets(expr: &Expr, frame: &Frame) -> usize {
    use BinaryOp::*;
    let is_host_value = |expr: &Expr| matches!(expr.ty(frame), Type::Host(_));
    match expr {
        Expr::Call(..) => 7,
        Expr::Binary(Equal | NotEqual, operands) if is_host_value(&operands[1]) => 7,
        Expr::Binary(Add | Subtract | Multiply | Divide | ShiftLeft | ShiftRight, _) => 4,
        Expr::Lookup(..) => 5,
        Expr::Unary(UnaryOp::Negate, _) => 3,
        _ => 2,
    }
}

/// Where an expression stands.
#[derive(Clone, Copy, Default)]
struct Context {
    /// How many brackets may be open around it.
    depth: usize,
    /// It is known to be total.
    total: bool,
    /// It decides a branch.
    tested: bool,
}

impl Printer<'_, '_> {
    /// Prints an expression. Statements that must precede it go straight into the function.
    pub fn value(&mut self, expr: &Expr) -> Text {
        self.unnest(std::slice::from_ref(expr));
        self.inline(expr)
    }

    /// Prints the arguments of a procedure.
    pub fn values(&mut self, exprs: &[Expr]) -> Vec<Text> {
        self.unnest(exprs);
        exprs.iter().map(|expr| self.inline(expr)).collect()
    }

    /// Prints an expression of which it only matters whether it is zero.
    pub fn condition(&mut self, expr: &Expr) -> Text {
        self.hoist_repeats(expr);
        self.unnest(std::slice::from_ref(expr));
        self.test(expr, Context { tested: true, ..Context::default() })
    }

    /// Prints an expression whose deep operands are total, or already computed.
    pub fn inline(&mut self, expr: &Expr) -> Text {
        self.expr(expr, Context::default())
    }

    fn test(&mut self, expr: &Expr, context: Context) -> Text {
        if let Expr::Load(slot) = expr
            && let Some(bit) = self.flag(*slot)
            && !self.computed.contains_key(&std::ptr::from_ref(expr))
        {
            return Text::operation([&self.unit.places[*slot], " & ", &mask(1 << bit)].concat(), Type::Integer, "&");
        }
        let text = self.expr(expr, context);
        if text.ty == Type::Boolean || text.operator == Some("&") || matches!(expr, Expr::Load(_)) {
            return text;
        }
        Text { needs: text.needs, ..Text::operation(format!("{} != 0", text.operand()), Type::Boolean, "!=") }
    }

    /// The bit of its word that a slot stands for, if it is one flag.
    pub fn flag(&self, slot: SlotId) -> Option<u32> {
        let slot = &self.unit.frame.slots[slot];
        match (slot.ty, slot.storage) {
            _ if self.unit.script.is_some() => None,
            (Type::Boolean, Storage::Input(input)) => Some(bit(input)),
            (Type::Boolean, Storage::Output(output)) => Some(bit(output)),
            _ => None,
        }
    }

    fn expr(&mut self, expr: &Expr, Context { depth, total, tested }: Context) -> Text {
        if !self.computed.is_empty()
            && let Some(variable) = self.computed.remove(&std::ptr::from_ref(expr))
        {
            return variable;
        }
        if depth >= DEPTH && !expr.operands().is_empty() && (total || expr.is_total(self.unit.frame)) {
            let text = self.expr(expr, Context { depth: 0, total: true, tested: false });
            return self.keep(text);
        }
        let inner = Context { depth: depth + brackets(expr, self.unit.frame), total, tested };
        synchro_ir::deep(|| match expr {
            Expr::Literal(value) => {
                expr.as_integer().into_iter().for_each(|number| self.unit.note_number(number, self.origin));
                literal(value)
            }
            Expr::Constant(constant) => self.service(Service::Constant(*constant), Vec::new()),
            Expr::Load(slot) => self.load(*slot),
            Expr::Unary(UnaryOp::Not, operand) => {
                let text = self.test(operand, inner);
                Text { needs: text.needs, ..Text::operation(["!", &text.operand()].concat(), Type::Boolean, "!") }
            }
            Expr::Unary(UnaryOp::Negate, operand) => match self.expr(operand, inner) {
                text @ Text { ty: ty @ (Type::Float | Type::Double), needs, .. } => {
                    Text { needs, ..Text::operation(format!("-{}", text.operand()), ty, "-") }
                }
                text => Text { needs: text.needs, ..Text::atom(format!("SY_SUB(0, {})", text.code), Type::Integer) },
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
                let (ty, needs) = (then.ty.common(otherwise.ty), condition.needs.max(then.needs).max(otherwise.needs));
                let code = format!("{} ? {} : {}", condition.operand(), then.operand(), otherwise.operand());
                Text { needs, ..Text::operation(code, ty, "?") }
            }
            Expr::Call(function, arguments) => {
                let arguments = arguments.iter().map(|argument| self.expr(argument, inner)).collect();
                self.service(Service::Function(*function), arguments)
            }
            Expr::Embedded(snippet) => self.service(Service::Snippet(*snippet), Vec::new()),
            Expr::Lookup(table, index) => {
                self.unit.tables.insert(*table);
                let index = self.expr(index, inner);
                let entry = format!("{}(SY_INTEGER, sy_{table}[{}])", self.unit.helper(Helper::Flash), index.code);
                Text { needs: index.needs, ..Text::atom(entry, Type::Integer) }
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

    /// Whether an expression has 32 bits even where the program's integers have fewer.
    fn is_word(&self, expr: &Expr) -> bool {
        use BinaryOp::*;
        match expr {
            Expr::Load(slot) => self.unit.is_word(*slot),
            Expr::Lookup(..) | Expr::Binary(ShiftLeft | ShiftRight, _) => true,
            Expr::Binary(BitAnd | BitOr | BitXor, both) => both.iter().any(|it| synchro_ir::deep(|| self.is_word(it))),
            _ => false,
        }
    }

    fn binary(&mut self, op: BinaryOp, operands: &[Expr; 2], context: Context) -> Text {
        if let Some(same) = self.unit.same_sized(operands) {
            let differs = Text::operation(format!("!{same}"), Type::Boolean, "!");
            return if op == BinaryOp::Equal { Text::atom(same, Type::Boolean) } else { differs };
        }
        let is_bitwise = matches!(op, BinaryOp::BitAnd | BinaryOp::BitOr | BinaryOp::BitXor);
        let [mut left, mut right] = operands.each_ref().map(|operand| match operand {
            &Expr::Literal(Literal::Integer(bits))
                if is_bitwise && (bits as u32 <= SURE_INT_MAX || operands.iter().any(|it| self.is_word(it)))
                    || matches!(op, BinaryOp::ShiftLeft | BinaryOp::ShiftRight) && bits as u32 >= WORD_BITS =>
            {
                Text::atom(mask(bits as u32), Type::Integer)
            }
            _ => self.expr(operand, context),
        });
        let (ty, needs, mut spills) = (left.ty.common(right.ty), left.needs.max(right.needs), Vec::new());
        if let Type::Host(ty) = ty {
            let service = if op == BinaryOp::Equal { Service::Equal(ty) } else { Service::NotEqual(ty) };
            return self.service(service, vec![left, right]);
        }
        if left.needs.min(right.needs) > Needs::Nothing {
            left = self.spill(left, &mut spills);
            // A copy may be cut, so the other side is copied too.
            if ty == Type::String {
                right = self.spill(right, &mut spills);
            }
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
        let text = match function.map(|function| [function, "(", &left.code, ", ", &right.code, ")"].concat()) {
            Some(code) if op == BinaryOp::NotEqual => Text::operation(format!("!{code}"), ty, "!"),
            Some(code) => Text::atom(code, ty),
            None if matches!(ty, Type::Float | Type::Double) => {
                Text::atom(self.unit.round(ty, infix(op, left, right, ty).code), ty)
            }
            None => infix(op, left, right, ty),
        };
        Text { needs, ..text }.after(&spills)
    }

    fn service(&mut self, service: Service, arguments: Vec<Text>) -> Text {
        let ty = service.signature(&self.unit.frame.host).result.expect("this service has a result");
        let (spills, arguments) = self.arguments(arguments);
        let needs = if matches!(service, Service::Constant(_)) { Needs::Constant } else { Needs::Call };
        Text { needs, ..Text::atom(self.unit.call(service, &arguments), ty) }.after(&spills)
    }

    /// The assignments that must come first, and arguments that a macro can take.
    pub fn arguments(&mut self, arguments: Vec<Text>) -> (Vec<String>, Vec<String>) {
        let mut spills = Vec::new();
        let last = arguments.iter().rposition(|text| text.needs > Needs::Nothing);
        let prepare = |(index, text): (usize, Text)| match text.needs {
            Needs::Call => self.spill(text, &mut spills).code,
            Needs::Constant if Some(index) != last => self.spill(text, &mut spills).code,
            _ => text.operand(),
        };
        let arguments = arguments.into_iter().enumerate().map(prepare).collect();
        (spills, arguments)
    }

    /// Computes an expression in a statement of its own, and gives what stands for its value.
    pub fn keep(&mut self, text: Text) -> Text {
        let mut spills = Vec::new();
        let variable = self.spill(text, &mut spills);
        self.statements(spills);
        variable
    }

    /// A new variable, whose assignment is added to `spills`.
    fn spill(&mut self, text: Text, spills: &mut Vec<String>) -> Text {
        if text.may_be_array() {
            let name = self.variable(|unit, name| format!("SY_HOLDER({}) {name}", unit.frame.host.type_name(text.ty)));
            spills.push(format!("{}({name}, {})", self.unit.helper(Helper::Hold), text.code));
            return Text::atom(format!("SY_HELD({name}, {})", text.code), text.ty);
        }
        let name = self.fresh(text.ty);
        spills.push(self.copy(&name, &text));
        Text::atom(name, text.ty)
    }

    /// An expression that puts a value into a variable.
    pub fn copy(&mut self, variable: &str, text: &Text) -> String {
        match text.ty {
            Type::String => {
                format!(
                    "{}({variable}, {}, (int)sizeof {variable} - 1)",
                    self.unit.helper(Helper::CopyString),
                    text.code
                )
            }
            _ => format!("{variable} = {}", text.code),
        }
    }
}

fn infix(op: BinaryOp, left: Text, right: Text, ty: Type) -> Text {
    let (symbol, needs) = (op.symbol(), left.needs.max(right.needs));
    let is_logical = matches!(op, BinaryOp::And | BinaryOp::Or);
    let is_chain = left.operator == Some(symbol) && !op.is_comparison() && op != BinaryOp::Subtract;
    let operand = |text: Text| if is_logical && text.operator == Some("!") { text.code } else { text.operand() };
    let mut code = if is_chain { left.code } else { operand(left) };
    let right = operand(right);
    code.reserve(symbol.len() + right.len() + 2);
    code.extend([" ", symbol, " ", &right]);
    Text { needs, ..Text::operation(code, ty, symbol) }
}

/// A real has a cast, without which C may give it more precision than its type has. C++ needs that of a string.
fn literal(literal: &Literal) -> Text {
    let real = |value: f64, digits: String, ty: &str, suffix: &str| match value {
        _ if value.is_nan() => format!("(0.0{suffix} / 0.0{suffix})"),
        _ if value.is_infinite() => format!("({:?}{suffix} / 0.0{suffix})", value.signum()),
        _ => format!("({ty}){digits}{suffix}"),
    };
    let code = match literal {
        Literal::Boolean(value) => if *value { "1" } else { "0" }.into(),
        Literal::Integer(i32::MIN) => "(-2147483647 - 1)".into(),
        Literal::Integer(value) => itoa::Buffer::new().format(*value).into(),
        Literal::Float(value) => real((*value).into(), format!("{value:?}"), "float", "f"),
        Literal::Double(value) => real(*value, format!("{value:?}"), "double", ""),
        Literal::String(text) => format!("(char *){}", c_text::string_literal(text)),
    };
    Text { operator: code.starts_with('-').then_some("-"), ..Text::atom(code, literal.ty()) }
}
