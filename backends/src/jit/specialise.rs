//! Writes into a step what is known of its host C, so that the optimiser can use it.
//!
//! It assumes any step, and guarantees the same reactions with that host. The C back end cannot do this, since its output
//! must suit any host. Only [leaves](super::leaf) are run ahead of time or dropped, so nothing can tell.
//!
//! ```text
//! count = LIMIT                    count = 3
//! x = nand(a, b)                   x = ((7 >> (a + b * 2)) & 1) != 0
//! call log()(x)
//! ```

use rustc_hash::FxHashMap;
use synchro_ir::data::{BinaryOp, Literal, Type, UnaryOp};
use synchro_ir::host::FunctionId;
use synchro_ir::step::{Expr, Frame, Op, Step};
use synchro_runtime::Value;
use synchro_runtime::host::{HostCode, Service};

use super::leaf::Leaf;

/// The most Booleans that a function may take to become its truth table, which must fit a positive integer.
const MOST_BOOLEANS: usize = 4;

/// Replaces the constants and the trivial functions of host C by what they give. Closures are left alone: a snapshot must
/// fit every machine of its program, whatever the constants are.
pub fn specialise(step: &mut Step, host: &dyn HostCode) {
    if host.as_library().is_none() || !step.frame.host.declares_names() {
        return;
    }
    let mut specialiser = Specialiser { frame: &step.frame, host, pure: FxHashMap::default() };
    for block in step.blocks.values_mut() {
        block.retain(|_, op| specialiser.op(op));
        block.exit.expr_mut().into_iter().for_each(|expr| specialiser.expr(expr));
    }
}

struct Specialiser<'a> {
    frame: &'a Frame,
    host: &'a dyn HostCode,
    /// Whether a service is a leaf that writes nothing.
    pure: FxHashMap<Service, bool>,
}

impl Specialiser<'_> {
    fn is_pure(&mut self, service: Service) -> bool {
        let find = || Leaf::of(service, &self.frame.host, self.host).is_some_and(|leaf| leaf.is_pure());
        *self.pure.entry(service).or_insert_with(find)
    }

    /// Rewrites an operation, and tells whether it is still needed.
    fn op(&mut self, op: &mut Op) -> bool {
        match op {
            Op::Store(_, value) => self.expr(value),
            Op::Call { procedure, arguments, .. } => {
                arguments.iter_mut().for_each(|argument| self.expr(argument));
                let are_total = arguments.iter().all(|argument| argument.is_total(self.frame));
                return !(are_total && self.is_pure(Service::Procedure(*procedure)));
            }
            Op::When(condition, body) | Op::Repeat { again: condition, body, .. } => {
                self.expr(condition);
                body.retain_mut(|op| synchro_ir::deep(|| self.op(op)));
            }
            Op::Embedded(_) | Op::Fail(_) => {}
        }
        true
    }

    fn expr(&mut self, expr: &mut Expr) {
        expr.operands_mut().iter_mut().for_each(|operand| synchro_ir::deep(|| self.expr(operand)));
        let known = match expr {
            Expr::Constant(constant) if self.host.is_fixed(*constant) => literal(&self.host.constant(*constant)),
            Expr::Call(function, arguments) if self.is_pure(Service::Function(*function)) => {
                self.of_literals(*function, arguments).or_else(|| self.of_booleans(*function, arguments))
            }
            _ => None,
        };
        if let Some(known) = known {
            *expr = known;
        }
    }

    /// The result of a pure function, if its arguments are numbers that are known.
    fn of_literals(&self, function: FunctionId, arguments: &[Expr]) -> Option<Expr> {
        let declared = &self.frame.host.functions[function];
        let value = |(argument, ty): (&Expr, &Type)| match ty {
            Type::Boolean => Some(Value::Boolean(argument.as_integer()? != 0)),
            Type::Integer => Some(Value::Integer(argument.as_integer()?)),
            _ => None,
        };
        let values = arguments.iter().zip(&declared.parameters).map(value).collect::<Option<Vec<_>>>()?;
        (declared.result != Type::String).then(|| literal(&self.host.function(function, &values)))?
    }

    /// A pure function of a few Booleans, as an expression that evaluates each once.
    fn of_booleans(&self, function: FunctionId, arguments: &[Expr]) -> Option<Expr> {
        let (declared, count) = (&self.frame.host.functions[function], arguments.len());
        let is_logic = declared.parameters.iter().chain([&declared.result]).all(|&ty| ty == Type::Boolean);
        // The operands of an operator have no order, so they must have no effects.
        (is_logic && count <= MOST_BOOLEANS && arguments.iter().all(|it| it.is_total(self.frame))).then_some(())?;
        let holds = |row: &i32| {
            let values: Vec<_> = (0..count).map(|place| Value::Boolean(row >> place & 1 == 1)).collect();
            self.host.function(function, &values) == Value::Boolean(true)
        };
        let table: i32 = (0..1 << count).filter(holds).map(|row| 1 << row).sum();
        let binary = |op, left, right| Expr::Binary(op, Box::new([left, right]));
        let mut arguments = arguments.iter().cloned();
        let joined_by = |op| arguments.clone().reduce(|left, right| binary(op, left, right));
        match (count, table) {
            (1, 0b10) => arguments.next(),
            (1, 0b01) => arguments.next().map(|operand| Expr::Unary(UnaryOp::Not, Box::new(operand))),
            (2, 0b1000) => joined_by(BinaryOp::BitAnd),
            (2, 0b1110) => joined_by(BinaryOp::BitOr),
            (2, 0b0110) => joined_by(BinaryOp::BitXor),
            (2, 0b1001) => joined_by(BinaryOp::Equal),
            _ => {
                let push = |high, low| binary(BinaryOp::Add, low, binary(BinaryOp::Multiply, high, 2.into()));
                let entry = binary(BinaryOp::ShiftRight, table.into(), arguments.rev().reduce(push)?);
                Some(binary(BinaryOp::NotEqual, binary(BinaryOp::BitAnd, entry, 1.into()), 0.into()))
            }
        }
    }
}

/// A number or a Boolean as an expression.
fn literal(value: &Value) -> Option<Expr> {
    Some(Expr::Literal(match *value {
        Value::Boolean(value) => Literal::Boolean(value),
        Value::Integer(value) => Literal::Integer(value),
        Value::Float(value) => Literal::Float(value),
        Value::Double(value) => Literal::Double(value),
        _ => return None,
    }))
}
