//! From the kernel's names and expressions to cells and slots.

use synchro_ir::Span;
use synchro_ir::data::{BinaryOp, Intrinsic, Type};
use synchro_ir::graph::{Access, AccessKind, Cell, CellId, CellKind, NodeId, NodeKind};
use synchro_ir::kernel::{self, ExprKind, SignalExpr, SignalId, Trigger, VariableId};
use synchro_ir::step::{Allocate, Expr, Fault, FaultKind, Op, SlotId, Storage};
use thin_vec::ThinVec;

use super::{ContextId, Incarnation, Layer, OUTERMOST, Unfolder};
use crate::algebra::{all, any, binary, compare, is_atom, is_host_call, not, select, take, unary, when};

/// The operations and accesses of an action that is being built.
#[derive(Default)]
pub(super) struct Work {
    pub ops: Vec<Op>,
    pub accesses: ThinVec<Access>,
    /// How many of the operations keep the result of host code.
    calls: usize,
}

/// How far some [`Work`] had got.
#[derive(Clone, Copy)]
struct Mark {
    ops: usize,
    calls: usize,
}

impl Work {
    pub fn of(ops: Vec<Op>) -> Self {
        Self { ops, ..Self::default() }
    }

    fn mark(&self) -> Mark {
        Mark { ops: self.ops.len(), calls: self.calls }
    }

    pub fn access(&mut self, cell: CellId, kind: AccessKind) {
        let access = Access { cell, kind };
        // Most nodes have one access, and a list would start with room for four.
        if self.accesses.is_empty() {
            self.accesses.reserve_exact(1);
        }
        // Repeats are harmless, and looking for all of them would be quadratic.
        if !self.accesses.iter().rev().take(16).any(|earlier| *earlier == access) {
            self.accesses.push(access);
        }
    }
}

/// Whether it matters when an expression is evaluated. A host constant may be a variable that a call changes.
fn needs_host(expr: &Expr) -> bool {
    expr.any(|expr| is_host_call(expr) || matches!(expr, Expr::Constant(_)))
}

/// An intrinsic in the operators of the step, on operands that may be evaluated more than once.
fn expand(intrinsic: Intrinsic, left: Expr, right: Expr) -> Expr {
    let choose = |op| select(binary(op, right.clone(), left.clone()), right.clone(), left.clone());
    let shift = |op, value| binary(op, value, binary(BinaryOp::BitAnd, right.clone(), 31.into()));
    let complement = |value| binary(BinaryOp::Subtract, (-1).into(), value);
    match intrinsic {
        Intrinsic::Minimum => choose(BinaryOp::Less),
        Intrinsic::Maximum => choose(BinaryOp::Greater),
        Intrinsic::ShiftLeft => shift(BinaryOp::ShiftLeft, left.clone()),
        Intrinsic::ShiftRightUnsigned => shift(BinaryOp::ShiftRight, left.clone()),
        Intrinsic::ShiftRight => {
            let negative = complement(shift(BinaryOp::ShiftRight, complement(left.clone())));
            select(compare(BinaryOp::Less, left.clone(), 0), negative, shift(BinaryOp::ShiftRight, left.clone()))
        }
    }
}

impl Unfolder<'_> {
    /// The layer that holds the incarnation of `signal` that `context` sees.
    fn owner(&self, signal: SignalId, context: ContextId) -> ContextId {
        self.layout.signals[signal].scope.map_or(OUTERMOST, |body| self.around(body, context))
    }

    /// The cells of a signal.
    pub(super) fn incarnation(&mut self, signal: SignalId, context: ContextId) -> Incarnation {
        let owner = self.owner(signal, context);
        self.incarnations.get(&(signal, owner)).copied().unwrap_or_else(|| {
            let status = self.graph.frame.flag(&self.program.signals[signal].name);
            self.incarnate(signal, status, owner)
        })
    }

    /// Makes the incarnation of a signal whose status is in the given slot.
    pub(super) fn incarnate(&mut self, id: SignalId, status: SlotId, owner: ContextId) -> Incarnation {
        let signal = &self.program.signals[id];
        let announced = self.layout.announced.contains(&id);
        let valued = if announced { self.graph.frame.flag(format!("{}_valued", signal.name)) } else { status };
        let mut cell = |kind, slot| self.graph.cells.push(Cell { name: signal.name.clone(), kind, slot });
        let kind = if signal.combine.is_some() { CellKind::CombinedValue } else { CellKind::SingleValue(valued) };
        let incarnation = Incarnation {
            status: cell(CellKind::Status, status),
            value: self.layout.signals[id].value.map(|slot| cell(kind, slot)),
            valued,
        };
        self.incarnations.insert((id, owner), incarnation);
        incarnation
    }

    /// The cell of a variable.
    pub(super) fn variable(&mut self, id: VariableId) -> CellId {
        *self.variables.entry(id).or_insert_with(|| {
            let name = self.program.variables[id].name.clone();
            self.graph.cells.push(Cell { name, kind: CellKind::Variable, slot: self.layout.variables[&id] })
        })
    }

    /// Notes an access, and returns the slot of the cell.
    pub(super) fn access(&self, work: &mut Work, cell: CellId, kind: AccessKind) -> SlotId {
        work.access(cell, kind);
        self.graph.cells[cell].slot
    }

    /// A node that does `work`, if there is any.
    pub(super) fn action(&mut self, mut work: Work, next: NodeId, span: Span) -> NodeId {
        if work.ops.is_empty() {
            return next;
        }
        work.ops.shrink_to_fit();
        let node = self.node(NodeKind::Action(work.ops), &[next], span);
        self.graph.nodes[node].accesses = work.accesses;
        node
    }

    /// Chooses by the status of signals.
    pub(super) fn test(&mut self, trigger: &Trigger, targets: [NodeId; 2], context: ContextId) -> NodeId {
        let mut work = Work::default();
        let formula = self.formula(&trigger.expr, &mut work, context);
        if let Some(holds) = formula.as_integer() {
            return targets[usize::from(holds == 0)];
        }
        let node = self.node(NodeKind::Test(formula), &targets, trigger.span);
        self.graph.nodes[node].accesses = work.accesses;
        node
    }

    pub(super) fn formula(&mut self, expr: &SignalExpr, work: &mut Work, context: ContextId) -> Expr {
        self.terms += 1;
        let mut each = |operands: &[SignalExpr]| -> Vec<Expr> {
            operands.iter().map(|operand| synchro_ir::deep(|| self.formula(operand, work, context))).collect()
        };
        match expr {
            SignalExpr::Not(operand) => not(all(each(std::slice::from_ref(operand)))),
            SignalExpr::And(operands) => all(each(operands)),
            SignalExpr::Or(operands) => any(each(operands)),
            SignalExpr::Constant(value) => (*value).into(),
            SignalExpr::Present(signal) => {
                let status = self.incarnation(*signal, context).status;
                self.access(work, status, AccessKind::Read).into()
            }
            SignalExpr::Previous(signal) => self.past(*signal, self.layout.signals[*signal].was_present, context),
            SignalExpr::PreviouslyAbsent(signal) => {
                self.past(*signal, self.layout.signals[*signal].was_absent, context)
            }
        }
    }

    /// What `slot` remembers of a signal. A new incarnation was neither present nor absent.
    fn past(&self, signal: SignalId, slot: Option<SlotId>, context: ContextId) -> Expr {
        match self.contexts[self.owner(signal, context)].layer {
            Layer::Scope { fresh: true } => false.into(),
            _ => slot.expect("the layout saw this `pre`").into(),
        }
    }

    /// Chooses by data.
    pub(super) fn branch(&mut self, condition: &kernel::Expr, targets: [NodeId; 2], context: ContextId) -> NodeId {
        let mut work = Work::default();
        let value = self.value(condition, &mut work, context);
        let node = self.node(NodeKind::Branch(value), &targets, condition.span);
        self.graph.nodes[node].accesses = work.accesses.clone();
        self.action(work, node, condition.span)
    }

    /// Chooses by whether a counter has run out.
    pub(super) fn expired(&mut self, counter: VariableId, targets: [NodeId; 2], span: Span) -> NodeId {
        let condition = compare(BinaryOp::LessOrEqual, self.layout.variables[&counter], 1);
        self.node(NodeKind::Branch(condition), &targets, span)
    }

    /// Chooses likewise, and counts down if it has not.
    pub(super) fn count_down(&mut self, counter: VariableId, [expired, running]: [NodeId; 2], span: Span) -> NodeId {
        let slot = self.layout.variables[&counter];
        let decrement = Op::Store(slot, binary(BinaryOp::Subtract, slot.into(), 1.into()));
        let running = self.node(NodeKind::Action(vec![decrement]), &[running], span);
        self.expired(counter, [expired, running], span)
    }

    /// Translates an expression. The checks for division by zero go into `work`, to be done before it is evaluated.
    pub(super) fn value(&mut self, expr: &kernel::Expr, work: &mut Work, context: ContextId) -> Expr {
        self.terms += 1;
        synchro_ir::deep(|| match &expr.kind {
            ExprKind::Literal(literal) => Expr::Literal(literal.clone()),
            ExprKind::Constant(constant) => Expr::Constant(*constant),
            ExprKind::Embedded(snippet) => Expr::Embedded(*snippet),
            ExprKind::Variable(variable) => {
                let cell = self.variable(*variable);
                self.access(work, cell, AccessKind::Read).into()
            }
            ExprKind::Value(signal) => {
                let cell = self.incarnation(*signal, context).value.expect("only a valued signal has a value");
                self.access(work, cell, AccessKind::Read).into()
            }
            ExprKind::PreviousValue(signal) => {
                self.layout.signals[*signal].previous_value.expect("the layout saw this `pre`").into()
            }
            ExprKind::Unary(op, operand) => unary(*op, self.value(operand, work, context)),
            ExprKind::Call(function, arguments) => Expr::Call(*function, self.values(arguments, work, context).into()),
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), operands) => {
                let mut left = self.value(&operands[0], work, context);
                let right = self.value_when(&mut left, *op == BinaryOp::And, &operands[1], work, context);
                binary(*op, left, right)
            }
            ExprKind::Intrinsic(intrinsic, operands) => {
                let mut values = self.values(&operands[..], work, context).into_iter();
                let mut kept = || self.keep(values.next().expect("it has two operands"), expr.ty, work);
                expand(*intrinsic, kept(), kept())
            }
            ExprKind::Select(operands) => {
                let mut condition = self.value(&operands[0], work, context);
                let then = self.value_when(&mut condition, true, &operands[1], work, context);
                let otherwise = self.value_when(&mut condition, false, &operands[2], work, context);
                select(condition, then, otherwise)
            }
            ExprKind::Binary(op, operands) => {
                let mut left = [self.value(&operands[0], work, context)];
                let since = work.mark();
                let mut right = self.value(&operands[1], work, context);
                if matches!(op, BinaryOp::Divide | BinaryOp::Modulo) && expr.ty == Type::Integer {
                    right = self.divisor(right, work, expr.span);
                }
                self.keep_ahead(&mut left, &operands[..], since, work);
                let [left] = left;
                binary(*op, left, right)
            }
        })
    }

    pub(super) fn values(&mut self, exprs: &[kernel::Expr], work: &mut Work, context: ContextId) -> Vec<Expr> {
        let (mut values, mut kept) = (Vec::with_capacity(exprs.len()), 0);
        for expr in exprs {
            let since = work.mark();
            let value = self.value(expr, work, context);
            if self.keep_ahead(&mut values[kept..], &exprs[kept..], since, work) {
                kept = values.len();
            }
            values.push(value);
        }
        values
    }

    /// Keeps host calls from left to right: if the operations from `since` on make one to find a divisor, those among
    /// the `earlier` operands that can be kept are evaluated first. It tells whether that was so.
    fn keep_ahead(&mut self, earlier: &mut [Expr], sources: &[kernel::Expr], since: Mark, work: &mut Work) -> bool {
        if work.calls == since.calls {
            return false;
        }
        let later = work.ops.split_off(since.ops);
        for (value, source) in earlier.iter_mut().zip(sources) {
            // A constant of a host type may be an array, which C cannot copy. No function returns one.
            let can_be_kept = !matches!(source.ty, Type::Host(_)) || matches!(value, Expr::Call(..));
            if needs_host(value) && can_be_kept {
                *value = self.keep(take(value), source.ty, work);
            }
        }
        work.ops.extend(later);
        true
    }

    /// Translates an operand that is evaluated only if `condition` is as `wanted`.
    fn value_when(
        &mut self,
        condition: &mut Expr,
        wanted: bool,
        operand: &kernel::Expr,
        work: &mut Work,
        context: ContextId,
    ) -> Expr {
        let before = work.ops.len();
        let value = self.value(operand, work, context);
        let checks = work.ops.split_off(before);
        if !checks.is_empty() {
            *condition = self.keep(take(condition), Type::Boolean, work);
            when(&mut work.ops, if wanted { condition.clone() } else { not(condition.clone()) }, checks);
        }
        value
    }

    fn divisor(&mut self, divisor: Expr, work: &mut Work, span: Span) -> Expr {
        if divisor.as_integer().is_some_and(|literal| literal != 0) {
            return divisor;
        }
        let divisor = self.keep(divisor, Type::Integer, work);
        let fault = self.graph.frame.faults.push(Fault { kind: FaultKind::DivisionByZero, span });
        when(&mut work.ops, compare(BinaryOp::Equal, divisor.clone(), 0), vec![Op::Fail(fault)]);
        // What follows a certain failure never runs, but must still be code that C compilers accept.
        if divisor.as_integer().is_some() { 1.into() } else { divisor }
    }

    /// Evaluates a value now, so that it can be used twice.
    pub(super) fn keep(&mut self, value: Expr, ty: Type, work: &mut Work) -> Expr {
        if is_atom(&value) {
            return value;
        }
        let storage = if ty == Type::String { Storage::State } else { Storage::Temporary };
        let slot = self.graph.frame.slot("kept", ty, storage);
        work.calls += usize::from(needs_host(&value));
        work.ops.push(Op::Store(slot, value));
        slot.into()
    }
}
