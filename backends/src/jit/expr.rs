//! Prints expressions as Cranelift instructions.
//!
//! Booleans and integers are 32 bits wide. A string or a value of a host type is its address. What is total is computed
//! without a branch.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{self, InstBuilder, Value, types};
use synchro_ir::data::{BinaryOp, Literal, Type, UnaryOp};
use synchro_ir::host::ConstantId;
use synchro_ir::step::{Expr, SlotId, Storage};
use synchro_runtime::Value as HostValue;
use synchro_runtime::host::{Service, abi};

use super::calls;
use super::invoke::is_overwritten;
use super::memory::Table;
use super::translate::{MEMORY, Translator, Typed, flag_place};

impl Translator<'_, '_> {
    pub fn machine_type(&self, ty: Type) -> ir::Type {
        match ty {
            Type::Boolean | Type::Integer => types::I32,
            Type::Float => types::F32,
            Type::Double => types::F64,
            Type::String | Type::Host(_) => self.unit.target.pointer_type(),
        }
    }

    pub fn integer(&mut self, value: i32) -> Value {
        self.builder.ins().iconst(types::I32, i64::from(value as u32))
    }

    pub fn pointer<T>(&mut self, pointer: *const T) -> Value {
        self.builder.ins().iconst(self.unit.target.pointer_type(), pointer.expose_provenance() as i64)
    }

    pub fn at(&mut self, offset: usize) -> Value {
        self.builder.ins().iadd_imm_u(self.memory, offset as i64)
    }

    pub fn address(&mut self, slot: SlotId) -> Value {
        self.at(self.unit.layout.field(slot).offset)
    }

    pub fn value(&mut self, expr: &Expr) -> Value {
        self.expr(expr, false).0
    }

    /// An integer of any width that is zero when `expr` is. With `total`, the expression is known to be total.
    pub fn condition(&mut self, expr: &Expr, total: bool) -> Value {
        match expr {
            Expr::Binary(op, operands) if op.is_comparison() => self.comparison(*op, operands, total),
            Expr::Load(slot) => self.load(*slot, false),
            _ => self.expr(expr, total).0,
        }
    }

    pub fn expr(&mut self, expr: &Expr, total: bool) -> Typed {
        let frame = &self.unit.plan.step.frame;
        synchro_ir::deep(|| match expr {
            Expr::Literal(literal) => (self.literal(literal), literal.ty()),
            Expr::Constant(constant) => (self.constant(*constant), frame.host.constants[*constant].ty),
            Expr::Load(slot) => (self.load(*slot, true), frame.slots[*slot].ty),
            Expr::Unary(op, operand) => match (op, self.expr(operand, total)) {
                (UnaryOp::Not, (value, Type::Boolean)) => (self.builder.ins().bxor_imm_u(value, 1), Type::Boolean),
                (UnaryOp::Not, (value, _)) => {
                    let is_zero = self.builder.ins().icmp_imm_u(IntCC::Equal, value, 0);
                    (self.builder.ins().uextend(types::I32, is_zero), Type::Boolean)
                }
                (UnaryOp::Negate, (value, ty @ (Type::Float | Type::Double))) => (self.builder.ins().fneg(value), ty),
                (UnaryOp::Negate, (value, _)) => (self.builder.ins().ineg(value), Type::Integer),
            },
            Expr::Binary(op, operands) if op.is_comparison() => {
                let holds = self.comparison(*op, operands, total);
                (self.builder.ins().uextend(types::I32, holds), Type::Boolean)
            }
            Expr::Binary(op @ (BinaryOp::And | BinaryOp::Or), operands) if !total && !operands[1].is_total(frame) => {
                let ([left, right], decided) = (&**operands, &Expr::from(*op == BinaryOp::Or));
                self.choice(left, if *op == BinaryOp::And { [right, decided] } else { [decided, right] })
            }
            Expr::Binary(op, operands) => {
                let left = self.expr(&operands[0], total);
                let right = self.expr(&operands[1], total || matches!(op, BinaryOp::And | BinaryOp::Or));
                self.arithmetic(*op, left, right, operands[1].as_integer())
            }
            Expr::Select(operands) if total || operands[1..].iter().all(|arm| arm.is_total(frame)) => {
                let condition = self.condition(&operands[0], total);
                let (then, otherwise) = (self.expr(&operands[1], true), self.expr(&operands[2], true));
                (self.builder.ins().select(condition, then.0, otherwise.0), then.1.common(otherwise.1))
            }
            Expr::Select(operands) => self.choice(&operands[0], [&operands[1], &operands[2]]),
            Expr::Call(function, arguments) => {
                let arguments = self.arguments(arguments);
                self.evaluate(Service::Function(*function), &arguments)
            }
            Expr::Embedded(snippet) => self.evaluate(Service::Snippet(*snippet), &[]),
            Expr::Lookup(id, index) => {
                let (entries, layout) = (&self.unit.plan.step.tables[*id], &mut *self.unit.layout);
                let table = *self.unit.tables[*id].get_or_insert_with(|| layout.add_table(entries));
                let index = self.value(index);
                (self.look_up(table, index), Type::Integer)
            }
        })
    }

    fn literal(&mut self, literal: &Literal) -> Value {
        match *literal {
            Literal::Boolean(value) => self.integer(value.into()),
            Literal::Integer(value) => self.integer(value),
            Literal::Float(value) => self.builder.ins().f32const(value),
            Literal::Double(value) => self.builder.ins().f64const(value),
            Literal::String(ref text) => self.data(text.as_bytes()),
        }
    }

    fn data(&mut self, bytes: &[u8]) -> Value {
        let kept = self.unit.links.keep(bytes);
        self.pointer(kept)
    }

    fn constant(&mut self, constant: ConstantId) -> Value {
        let host = &self.unit.links.host;
        match host.is_fixed(constant).then(|| host.constant(constant)) {
            Some(HostValue::Boolean(value)) => self.literal(&Literal::Boolean(value)),
            Some(HostValue::Integer(value)) => self.literal(&Literal::Integer(value)),
            Some(HostValue::Float(value)) => self.literal(&Literal::Float(value)),
            Some(HostValue::Double(value)) => self.literal(&Literal::Double(value)),
            Some(HostValue::String(text)) => self.data(text.as_bytes()),
            Some(HostValue::Opaque(bytes)) => self.data(&bytes),
            _ => self.evaluate(Service::Constant(constant), &[]).0,
        }
    }

    /// The value of a slot. Unless it must be `exact`, a flag that is set may be any number but zero.
    fn load(&mut self, id: SlotId, exact: bool) -> Value {
        let slot = &self.unit.plan.step.frame.slots[id];
        let (flags, bit) = match (slot.storage, self.unit.layout.offset(id)) {
            (Storage::Input(input), _) => (self.input_word(flag_place(input).0), flag_place(input).1),
            (Storage::Output(output), _) => (self.output_word(flag_place(output).0), flag_place(output).1),
            _ if abi::is_indirect(slot.ty) => return self.address(id),
            (_, Some(offset)) => {
                let ty = self.machine_type(slot.ty);
                let value =
                    self.recent.get(id).unwrap_or_else(|| self.builder.ins().load(ty, MEMORY, self.memory, offset));
                self.recent.set(id, value);
                return value;
            }
            (_, None) => {
                let variable = self.variable(id);
                return self.builder.use_var(variable);
            }
        };
        match slot.ty {
            Type::Boolean if exact => {
                let shifted = self.builder.ins().ushr_imm_u(flags, bit);
                self.builder.ins().band_imm_u(shifted, 1)
            }
            Type::Boolean => self.builder.ins().band_imm_u(flags, 1 << bit),
            _ => flags,
        }
    }

    /// An entry of a table.
    pub fn look_up(&mut self, table: Table, index: Value) -> Value {
        let index = self.builder.ins().uextend(self.unit.target.pointer_type(), index);
        let offset = self.builder.ins().ishl_imm_u(index, i64::from(table.width.ilog2()));
        let entry = self.builder.ins().iadd(self.memory, offset);
        let (ins, start) = (self.builder.ins(), table.offset as i32);
        match table.width {
            1 => ins.uload8(types::I32, MEMORY, entry, start),
            2 => ins.uload16(types::I32, MEMORY, entry, start),
            _ => ins.load(types::I32, MEMORY, entry, start),
        }
    }

    /// Evaluates one of two expressions.
    fn choice(&mut self, condition: &Expr, arms: [&Expr; 2]) -> Typed {
        let [then, otherwise, after] = [(); 3].map(|()| self.builder.create_block());
        self.branch(condition, then, otherwise);
        let mut ty = Type::Boolean;
        for (block, arm) in [then, otherwise].into_iter().zip(arms) {
            self.enter(block);
            let (value, arm_type) = self.expr(arm, false);
            ty = ty.common(arm_type);
            if block == then {
                self.builder.append_block_param(after, self.machine_type(ty));
            }
            self.builder.ins().jump(after, &[value.into()]);
        }
        self.enter(after);
        (self.builder.block_params(after)[0], ty)
    }

    /// One byte that is 0 or 1.
    fn comparison(&mut self, op: BinaryOp, operands: &[Expr; 2], total: bool) -> Value {
        if let Some(difference) = self.difference(operands) {
            let test = if op == BinaryOp::Equal { IntCC::Equal } else { IntCC::NotEqual };
            return self.builder.ins().icmp_imm_u(test, difference, 0);
        }
        let (left, ty) = self.expr(&operands[0], total);
        // A copy may be cut, so the other side is copied too.
        let are_copied = ty == Type::String && is_overwritten(&operands[0], &operands[1..]);
        let left = if are_copied { self.copy(left) } else { left };
        let right = self.expr(&operands[1], total).0;
        let right = if are_copied { self.copy(right) } else { right };
        let (integers, floats) = match op {
            BinaryOp::Equal => (IntCC::Equal, FloatCC::Equal),
            BinaryOp::NotEqual => (IntCC::NotEqual, FloatCC::NotEqual),
            BinaryOp::Less => (IntCC::SignedLessThan, FloatCC::LessThan),
            BinaryOp::LessOrEqual => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
            BinaryOp::Greater => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
            _ => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
        };
        match ty {
            Type::Boolean | Type::Integer => self.builder.ins().icmp(integers, left, right),
            Type::Float | Type::Double => self.builder.ins().fcmp(floats, left, right),
            Type::String => {
                let same = self.helper(calls::same_string, left, right);
                self.builder.ins().icmp_imm_u(integers, same, 1)
            }
            Type::Host(ty) => {
                let service = if op == BinaryOp::Equal { Service::Equal(ty) } else { Service::NotEqual(ty) };
                let holds = self.evaluate(service, &[left, right]).0;
                self.builder.ins().ireduce(types::I8, holds)
            }
        }
    }

    fn arithmetic(&mut self, op: BinaryOp, left: Typed, right: Typed, literal: Option<i32>) -> Typed {
        let (ty, (left, _), (right, _)) = (left.1.common(right.1), left, right);
        let (is_float, ins) = (matches!(ty, Type::Float | Type::Double), self.builder.ins());
        let value = match op {
            BinaryOp::And | BinaryOp::BitAnd => return (ins.band(left, right), ty),
            BinaryOp::Or | BinaryOp::BitOr => return (ins.bor(left, right), ty),
            BinaryOp::BitXor => return (ins.bxor(left, right), ty),
            BinaryOp::Add if is_float => ins.fadd(left, right),
            BinaryOp::Subtract if is_float => ins.fsub(left, right),
            BinaryOp::Multiply if is_float => ins.fmul(left, right),
            BinaryOp::Divide if is_float => ins.fdiv(left, right),
            BinaryOp::Add => ins.iadd(left, right),
            BinaryOp::Subtract => ins.isub(left, right),
            BinaryOp::Multiply => ins.imul(left, right),
            BinaryOp::Divide if literal.is_some_and(|divisor| divisor != -1) => ins.sdiv(left, right),
            BinaryOp::Divide => self.wrapping_division(left, right),
            // Unlike the quotient, this is defined for the least integer and -1.
            BinaryOp::Modulo => ins.srem(left, right),
            BinaryOp::ShiftLeft => ins.ishl(left, right),
            BinaryOp::ShiftRight => ins.ushr(left, right),
            _ => unreachable!("a comparison is not arithmetic"),
        };
        (value, ty.common(Type::Integer))
    }

    /// The processor traps on the least integer divided by -1, so that divisor negates the dividend and becomes 1.
    fn wrapping_division(&mut self, left: Value, right: Value) -> Value {
        let (minus_one, one, negated) = (self.integer(-1), self.integer(1), self.builder.ins().ineg(left));
        let special = self.builder.ins().icmp(IntCC::Equal, right, minus_one);
        let dividend = self.builder.ins().select(special, negated, left);
        let divisor = self.builder.ins().select(special, one, right);
        self.builder.ins().sdiv(dividend, divisor)
    }
}
