//! An interpreter of steps that counts work as `docs/bound.md` defines it. It uses no code of the bound.

use synchro_ir::data::{BinaryOp, Type, UnaryOp};
use synchro_ir::entity::{EntityRef, PrimaryMap};
use synchro_ir::host::HostTypeId;
use synchro_ir::interface::Port;
use synchro_ir::step::{BlockId, Exit, Expr, Op, SlotId, Step, Storage};
use synchro_runtime::Value::{self, Boolean, Double, Float, Integer, Opaque};
use synchro_runtime::host::HostCode;
use synchro_runtime::trace::Instant;

use crate::host::{Scrambler, value};

#[derive(Clone)]
pub struct Counter<'a> {
    step: &'a Step,
    costs: &'a [(String, u32)],
    host: Scrambler,
    /// A temporary starts as the last reaction left it.
    slots: PrimaryMap<SlotId, Value>,
    work: u64,
    pub has_failed: bool,
    /// The most rounds that one loop has taken.
    pub rounds: u32,
}

fn integer(value: &Value) -> i32 {
    match *value {
        Boolean(value) => value.into(),
        Integer(value) => value,
        _ => panic!("{value:?} is no integer"),
    }
}

fn as_type(ty: Type, value: Value) -> Value {
    match ty {
        Type::Boolean => Boolean(integer(&value) != 0),
        Type::Integer => Integer(integer(&value)),
        _ => value,
    }
}

fn real(op: BinaryOp, left: f64, right: f64, rounded: fn(f64) -> Value) -> Value {
    match op {
        BinaryOp::Add => rounded(left + right),
        BinaryOp::Subtract => rounded(left - right),
        BinaryOp::Multiply => rounded(left * right),
        BinaryOp::Divide => rounded(left / right),
        BinaryOp::Equal => Boolean(left == right),
        BinaryOp::NotEqual => Boolean(left != right),
        BinaryOp::Less => Boolean(left < right),
        BinaryOp::LessOrEqual => Boolean(left <= right),
        BinaryOp::Greater => Boolean(left > right),
        BinaryOp::GreaterOrEqual => Boolean(left >= right),
        _ => panic!("{op:?} takes no reals"),
    }
}

impl<'a> Counter<'a> {
    pub fn new(step: &'a Step, costs: &'a [(String, u32)], host: Scrambler) -> Self {
        let slots = step.frame.slots.values().map(|slot| value(slot.ty, 0)).collect();
        Self { step, costs, host, slots, work: 0, has_failed: false, rounds: 0 }
    }

    /// What tells this state from others.
    pub fn state(&self) -> String {
        let lasting = self.slots.iter().filter(|&(id, _)| self.step.frame.slots[id].storage == Storage::State);
        lasting.map(|(_, value)| format!("{value} ")).collect()
    }

    fn pay(&mut self, name: &str, otherwise: u32) {
        self.work += u64::from(self.costs.iter().find(|(other, _)| other == name).map_or(otherwise, |cost| cost.1));
    }

    fn pay_port(&mut self, port: &Port) {
        self.pay(&port.name, port.ty.is_some().into());
    }

    fn pay_type(&mut self, prefix: &str, ty: HostTypeId) {
        self.pay(&format!("{prefix}{}", self.step.frame.host.types[ty].name), 1);
    }

    /// Runs one reaction, and gives its work.
    pub fn react(&mut self, instant: &Instant) -> u64 {
        let (step, frame) = (self.step, &self.step.frame);
        self.work = 0;
        for input in instant.given.iter() {
            let port = &frame.interface.inputs[input];
            assert!(!matches!(port.ty, Some(Type::Host(_))), "no random program has such an input");
            self.pay_port(port);
            if let Some(slot) = frame.input_values[input] {
                self.slots[slot] = instant.value(input).expect("a value").clone();
            }
        }
        for (id, slot) in &frame.slots {
            let flags = match slot.storage {
                Storage::Input(first) => instant.given.words()[first.index() / 32] >> (first.index() % 32),
                Storage::Output(_) => 0,
                _ => continue,
            };
            self.slots[id] = if slot.ty == Type::Boolean { Boolean(flags & 1 == 1) } else { Integer(flags as i32) };
        }
        let mut next = Some(BlockId::new(0));
        while let Some(block) = next.map(|id| &step.blocks[id]) {
            self.ops(&block.ops);
            if self.has_failed {
                return self.work;
            }
            next = match &block.exit {
                Exit::Jump(target) => Some(*target),
                Exit::Branch(condition, targets) => Some(targets[usize::from(self.test(condition) == 0)]),
                Exit::Switch(index, targets) => Some(targets[self.test(index) as usize]),
                Exit::Return(alive) => {
                    self.test(alive);
                    None
                }
            };
        }
        for (id, slot) in &frame.slots {
            let Storage::Output(first) = slot.storage else { continue };
            let (flags, ports) = (integer(&self.slots[id]), frame.interface.outputs.values().skip(first.index()));
            (0..32).zip(ports).filter(|(bit, _)| flags >> bit & 1 == 1).for_each(|(_, port)| self.pay_port(port));
        }
        self.work
    }

    fn test(&mut self, expr: &Expr) -> i32 {
        self.work += 1;
        integer(&self.expr(expr))
    }

    fn ops(&mut self, ops: &[Op]) {
        let frame = &self.step.frame;
        for op in ops {
            match op {
                _ if self.has_failed => return,
                Op::Store(slot, expr) => {
                    let ty = frame.slots[*slot].ty;
                    self.slots[*slot] = as_type(ty, self.expr(expr));
                    if let Type::Host(ty) = ty { self.pay_type("_", ty) } else { self.work += 1 }
                }
                Op::Call { procedure, references, arguments } => {
                    let declared = &frame.host.procedures[*procedure];
                    let arguments = self.arguments(arguments, &declared.parameters);
                    let mut values: Vec<Value> = references.iter().map(|&slot| self.slots[slot].clone()).collect();
                    self.host.procedure(*procedure, &mut values, &arguments);
                    references.iter().zip(values).for_each(|(&slot, value)| self.slots[slot] = value);
                    self.pay(&declared.name, 1);
                }
                Op::Embedded(snippet) => _ = self.expr(&Expr::Embedded(*snippet)),
                Op::When(condition, body) => {
                    if self.test(condition) != 0 {
                        self.ops(body);
                    }
                }
                Op::Repeat { body, again, .. } => {
                    for round in 1.. {
                        self.rounds = self.rounds.max(round);
                        self.ops(body);
                        if self.has_failed || self.test(again) == 0 {
                            break;
                        }
                    }
                }
                Op::Fail(_) => (self.work, self.has_failed) = (self.work + 1, true),
            }
        }
    }

    fn arguments(&mut self, exprs: &[Expr], types: &[Type]) -> Vec<Value> {
        exprs.iter().zip(types).map(|(expr, &ty)| as_type(ty, self.expr(expr))).collect()
    }

    fn expr(&mut self, expr: &Expr) -> Value {
        let frame = &self.step.frame;
        match expr {
            Expr::Literal(literal) => literal.into(),
            Expr::Load(slot) => self.slots[*slot].clone(),
            Expr::Constant(constant) => {
                self.pay(&frame.host.constants[*constant].name, 0);
                self.host.constant(*constant)
            }
            Expr::Call(function, arguments) => {
                let declared = &frame.host.functions[*function];
                let arguments = self.arguments(arguments, &declared.parameters);
                self.pay(&declared.name, 1);
                self.host.function(*function, &arguments)
            }
            Expr::Embedded(snippet) => {
                self.pay("embedded", 1);
                Integer(self.host.snippet(*snippet))
            }
            Expr::Lookup(table, index) => Integer(self.step.tables[*table][self.test(index) as usize] as i32),
            Expr::Unary(UnaryOp::Not, operand) => Boolean(self.test(operand) == 0),
            Expr::Unary(UnaryOp::Negate, operand) => {
                self.work += 1;
                match self.expr(operand) {
                    Float(value) => Float(-value),
                    Double(value) => Double(-value),
                    value => Integer(integer(&value).wrapping_neg()),
                }
            }
            Expr::Select(operands) => {
                let [condition, then, otherwise] = &**operands;
                let (chosen, other) = if self.test(condition) != 0 { (then, otherwise) } else { (otherwise, then) };
                if chosen.is_total(frame) && other.is_total(frame) {
                    self.expr(other);
                }
                self.expr(chosen)
            }
            Expr::Binary(op @ (BinaryOp::And | BinaryOp::Or), operands) => {
                let left = self.test(&operands[0]) != 0;
                let is_decided = left == (*op == BinaryOp::Or);
                let right =
                    (!is_decided || operands[1].is_total(frame)).then(|| integer(&self.expr(&operands[1])) != 0);
                Boolean(if is_decided { left } else { right == Some(true) })
            }
            Expr::Binary(op, operands) => {
                let values = (self.expr(&operands[0]), self.expr(&operands[1]));
                match (operands[0].ty(frame), op) {
                    (Type::Host(ty), _) => self.pay_type(if *op == BinaryOp::Equal { "_eq_" } else { "_ne_" }, ty),
                    (_, BinaryOp::Modulo) => self.pay("mod", 1),
                    _ => self.pay(op.symbol(), 1),
                }
                match values {
                    (Float(left), Float(right)) => real(*op, left.into(), right.into(), |exact| Float(exact as f32)),
                    (Double(left), Double(right)) => real(*op, left, right, Double),
                    (left @ (Value::String(_) | Opaque(_)), right) => {
                        Boolean((left == right) == (*op == BinaryOp::Equal))
                    }
                    (left, right) => Integer(op.apply(integer(&left), integer(&right)).expect("no divisor is zero")),
                }
            }
        }
    }
}
