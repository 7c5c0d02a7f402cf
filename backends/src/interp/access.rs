//! Accesses to signals and variables, and which must come first (Smyth et al., "SCEst: Sequentially Constructive
//! Esterel", Table I).

use rustc_hash::FxHashMap;
use synchro_ir::data::{BinaryOp, Literal, Type, UnaryOp, Updater};
use synchro_ir::kernel::{Expr, ExprKind, Object, SignalExpr, SignalId, StmtKind};

/// A write.
#[derive(Clone, Copy)]
pub enum Write<'a> {
    Unemit,
    /// A `set`, or an assignment that is no update; with its value unless host code gives that.
    Init(Option<&'a Expr>),
    Update(Updater),
    Emit,
    /// The status alone of a valued emission. A `set` makes the signal present too, so the two are confluent.
    Announce,
}

/// Something that a thread does to an object.
#[derive(Clone, Copy)]
pub enum Access<'a> {
    Write(Write<'a>),
    /// A read of the value.
    Read,
    /// A test of a signal whose status so far is this one.
    Test(bool),
}

impl Access<'_> {
    /// Whether the access must wait for a concurrent write.
    pub fn waits_for(self, other: Write<'_>) -> bool {
        match (self, other) {
            (Self::Read | Self::Test(false), _) => !matches!(other, Write::Unemit),
            (Self::Test(true), _) => matches!(other, Write::Unemit),
            (Self::Write(Write::Unemit), _) => false,
            (Self::Write(_), Write::Unemit) => true,
            (Self::Write(Write::Announce), _) => false,
            (Self::Write(Write::Init(own)), Write::Init(theirs)) => {
                own.and_then(constant).is_none_or(|own| Some(own) != theirs.and_then(constant))
            }
            (Self::Write(_), Write::Init(_)) => true,
            (Self::Write(Write::Update(own)), Write::Update(theirs)) => own != theirs,
            (Self::Write(_), Write::Update(_) | Write::Emit | Write::Announce) => false,
        }
    }
}

/// The value of an expression whose literals decide it, whatever the variables hold.
fn constant(expr: &Expr) -> Option<Literal> {
    let operand = |expr| synchro_ir::deep(|| constant(expr));
    let number = |literal| match literal {
        Literal::Boolean(value) => Some(i32::from(value)),
        Literal::Integer(value) => Some(value),
        _ => None,
    };
    let value = match &expr.kind {
        ExprKind::Literal(literal) => return Some(literal.clone()),
        ExprKind::Unary(UnaryOp::Not, inner) => number(operand(inner)?)? ^ 1,
        ExprKind::Unary(UnaryOp::Negate, inner) => number(operand(inner)?)?.wrapping_neg(),
        ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), operands) => {
            let dominant = Some(Literal::Boolean(*op == BinaryOp::Or));
            let (left, right) = (operand(&operands[0]), operand(&operands[1]));
            return if left == dominant || right == dominant { dominant } else { left.and(right) };
        }
        ExprKind::Binary(op, operands) => op.apply(number(operand(&operands[0])?)?, number(operand(&operands[1])?)?)?,
        ExprKind::Intrinsic(intrinsic, operands) => {
            let (left, right) = (operand(&operands[0])?, operand(&operands[1])?);
            if left == right && !intrinsic.is_shift() {
                return Some(left);
            }
            intrinsic.apply(number(left)?, number(right)?)
        }
        ExprKind::Select(operands) => {
            let [condition, then, otherwise] = operands.each_ref().map(operand);
            return match condition {
                Some(Literal::Boolean(true)) => then,
                Some(_) => otherwise,
                None => then.filter(|then| Some(then) == otherwise.as_ref()),
            };
        }
        _ => return None,
    };
    Some(if expr.ty == Type::Boolean { Literal::Boolean(value != 0) } else { Literal::Integer(value) })
}

/// The kinds of write that an object may still undergo, whichever thread makes them.
#[derive(Clone, Copy, Default)]
pub struct Outlook {
    unemit: bool,
    init: bool,
    update: bool,
    /// A bound on the number of emissions.
    emits: u32,
}

impl Outlook {
    /// Allows for a write that happens at most so many times.
    pub fn add(&mut self, write: Write<'_>, times: u32) {
        match write {
            Write::Unemit => self.unemit = true,
            Write::Init(_) => self.init = true,
            Write::Update(_) => self.update = true,
            Write::Emit | Write::Announce => self.emits = self.emits.saturating_add(times),
        }
    }

    /// Whether one of the writes could be a reason for `access` to wait.
    pub fn may_delay(self, access: Access<'_>) -> bool {
        (self.unemit && access.waits_for(Write::Unemit))
            || (self.init && access.waits_for(Write::Init(None)))
            || (self.emits > 0 && access.waits_for(Write::Emit))
            || (self.update && matches!(access, Access::Read | Access::Write(Write::Update(_))))
    }
}

/// What an analysis has left possible. That stays true for the rest of the instant, and saves further analyses.
#[derive(Default)]
pub struct Forecast {
    /// For the incarnations that exist.
    pub current: FxHashMap<Object, Outlook>,
    /// For all later incarnations of each object together.
    pub fresh: FxHashMap<Object, Outlook>,
}

impl Forecast {
    /// Notes that an object has a new incarnation.
    pub fn incarnate(&mut self, object: Object) {
        self.current.insert(object, self.fresh.get(&object).copied().unwrap_or_default());
    }

    /// Notes that one of the emissions of a signal has happened.
    pub fn spend_emission(&mut self, signal: SignalId) {
        self.current.get_mut(&Object::Signal(signal)).expect("only what can happen does").emits -= 1;
    }
}

/// Visits the reads of an expression, even in operands that it may leave unevaluated.
pub fn reads<'a>(expr: &'a Expr, visit: &mut impl FnMut(Object, Access<'a>)) {
    expr.walk(&mut |expr| match expr.kind {
        ExprKind::Variable(variable) => visit(Object::Variable(variable), Access::Read),
        ExprKind::Value(signal) => visit(Object::Signal(signal), Access::Read),
        _ => {}
    });
}

/// Visits the accesses of a statement that acts on data. An `exec` counts with its start and its return.
pub fn statement_accesses<'a>(kind: &'a StmtKind, visit: &mut impl FnMut(Object, Access<'a>)) {
    let (object, write, value) = match *kind {
        StmtKind::Emit { signal, ref value } => (Object::Signal(signal), Write::Emit, value.as_ref()),
        StmtKind::Unemit(signal) => (Object::Signal(signal), Write::Unemit, None),
        StmtKind::Set { signal, ref value } => (Object::Signal(signal), Write::Init(Some(value)), Some(value)),
        StmtKind::Assign { variable, class, ref value } => {
            // An update reads its variable as part of the write.
            let (target, updater) = (Object::Variable(variable), class.updater());
            reads(value, &mut |object, access| {
                if object != target || updater.is_none() {
                    visit(object, access);
                }
            });
            (target, updater.map_or(Write::Init(Some(value)), Write::Update), None)
        }
        StmtKind::Call { ref references, ref arguments, .. } | StmtKind::Exec { ref references, ref arguments, .. } => {
            arguments.iter().for_each(|argument| reads(argument, visit));
            for &variable in references {
                visit(Object::Variable(variable), Access::Read);
                visit(Object::Variable(variable), Access::Write(Write::Init(None)));
            }
            return;
        }
        StmtKind::Require { ref condition, .. } => return reads(condition, visit),
        _ => return,
    };
    if let Some(value) = value {
        reads(value, visit);
    }
    visit(object, Access::Write(write));
}

/// What a condition asks about a signal.
#[derive(Clone, Copy)]
pub enum Tense {
    Present,
    Previous,
    PreviouslyAbsent,
}

/// Evaluates a condition in three-valued logic, where `None` is unknown.
pub fn decide(expr: &SignalExpr, status: &mut impl FnMut(SignalId, Tense) -> Option<bool>) -> Option<bool> {
    let (operands, dominant) = match expr {
        SignalExpr::Constant(value) => return Some(*value),
        SignalExpr::Present(signal) => return status(*signal, Tense::Present),
        SignalExpr::Previous(signal) => return status(*signal, Tense::Previous),
        SignalExpr::PreviouslyAbsent(signal) => return status(*signal, Tense::PreviouslyAbsent),
        SignalExpr::Not(operand) => return synchro_ir::deep(|| decide(operand, status)).map(|value| !value),
        SignalExpr::And(operands) => (operands, false),
        SignalExpr::Or(operands) => (operands, true),
    };
    let mut result = Some(!dominant);
    for operand in operands {
        match synchro_ir::deep(|| decide(operand, status)) {
            Some(value) if value == dominant => return Some(dominant),
            Some(_) => {}
            None => result = None,
        }
    }
    result
}
