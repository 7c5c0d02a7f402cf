//! Holds each step of a story against the kernel and its own causes. It shares nothing with the narrator.

use std::collections::{HashMap, HashSet};

use synchro_backends::interp::{Decision, Event, Microstep, MicrostepId, Obstacle, Role, Story};
use synchro_ir::data::{BinaryOp, Combine, Type, UnaryOp};
use synchro_ir::kernel::*;
use synchro_ir::step::FaultKind;
use synchro_runtime::Value;

use crate::harness::{Checked, ensure};

pub struct Checker<'a> {
    kernel: &'a Program,
    story: &'a Story,
    parents: HashMap<StmtId, StmtId>,
}

fn number(value: &Value) -> Option<i32> {
    match *value {
        Value::Boolean(value) => Some(value.into()),
        Value::Integer(value) => Some(value),
        _ => None,
    }
}

impl<'a> Checker<'a> {
    pub fn check(kernel: &'a Program, story: &'a Story) -> Checked<()> {
        let family = |parent| kernel.stmts[parent].kind.children().map(move |child| (child, parent));
        let checker = Self { kernel, story, parents: kernel.preorder().into_iter().flat_map(family).collect() };
        for (id, step) in &story.steps {
            let claim = |holds, claim| ensure(holds, claim, || format!("{id}: {step:?}"));
            claim(step.causes().chain(step.wait).all(|cause| cause < id), "causes come first")?;
            claim(checker.is_reached(step), "the control of a step leads to it")?;
            claim(checker.reads_are_current(id, step), "a step reads the last write")?;
            claim(checker.follows_from_reads(step), "a step follows from what it reads")?;
            claim(checker.accounts_for_writes(id, step), "an absence accounts for every emission")?;
        }
        ensure(checker.has_cycle_if_stuck(), "a stuck instant has a cycle", || format!("{:?}", story.cycle))
    }

    fn kind(&self, stmt: StmtId) -> &'a StmtKind {
        &self.kernel.stmts[stmt].kind
    }

    fn around(&self, stmt: StmtId) -> impl Iterator<Item = StmtId> {
        std::iter::successors(Some(stmt), |inner| self.parents.get(inner).copied())
    }

    /// For each choice around a step, its chain of control holds the test that leads its way, or comes in below that.
    fn is_reached(&self, step: &Microstep) -> bool {
        let (Some(stmt), Some(_)) = (step.stmt, step.thread) else { return true };
        // A `gotopause` starts the scopes and counts around its target.
        if matches!(step.event, Event::Declare(_) | Event::Wait(_) | Event::Fail) {
            return true;
        }
        let (mut chain, mut seen, mut pending) = (vec![step], HashSet::new(), vec![step]);
        while let Some(link) = pending.pop() {
            let is_join = matches!(link.event, Event::Join | Event::JoinPaused | Event::JoinExited(_));
            for &cause in
                link.control.iter().chain(link.grounds.iter().filter(|_| is_join)).filter(|&&it| seen.insert(it))
            {
                chain.push(&self.story.steps[cause]);
                pending.push(&self.story.steps[cause]);
            }
        }
        let decides = |at, case, holds| {
            chain.iter().any(|link| {
                matches!(link.event, Event::Test(it) | Event::Count(it) if (it.case, it.holds) == (case, holds))
                    && link.stmt == Some(at)
            })
        };
        // Whatever stands around a thread that resumes, and is tested on the way to it, comes before its resumption.
        let comes_in = |part| {
            chain.iter().any(|link| {
                let is_entry = matches!(link.event, Event::Resume | Event::Catch(_))
                    || matches!(link.event, Event::Test(it) if matches!(it.role, Role::StrongAbort | Role::Suspension));
                is_entry && link.stmt.is_some_and(|at| self.around(at).any(|outer| outer == part))
            })
        };
        self.around(stmt).zip(self.around(stmt).skip(1)).all(|(part, whole)| match self.kind(whole) {
            StmtKind::If { then, .. } => decides(whole, 0, part == *then) || comes_in(part),
            StmtKind::Abort { strength: Strength::Strong, body, cases } if part == *body => {
                step.event != Event::Resume || (0..cases.len()).all(|case| decides(whole, case, false))
            }
            StmtKind::Suspend { .. } => step.event != Event::Resume || decides(whole, 0, false),
            kind => match kind.cases().iter().position(|case| case.handler == part) {
                Some(case) => decides(whole, case, true) || comes_in(part),
                None => true,
            },
        })
    }

    /// No step between a read of a value and its source gives the object another.
    fn reads_are_current(&self, id: MicrostepId, step: &Microstep) -> bool {
        let before = || self.story.steps.iter().take_while(|&(other, _)| other < id);
        let last_write = |object| before().filter(|(_, it)| it.stmt.is_some() && it.value(object).is_some()).last();
        step.reads.iter().filter(|_| self.trigger(step).is_none()).all(|&(object, source)| {
            match (&self.story.steps[source].event, self.story.steps[source].value(object)) {
                (Event::PreviousValue(_), _) | (_, None) => true,
                (Event::Kept(_) | Event::Given(_), _) => last_write(object).is_none(),
                _ => last_write(object).is_some_and(|(last, _)| last == source),
            }
        })
    }

    /// The condition on signals that a step tests.
    fn trigger(&self, step: &Microstep) -> Option<SignalExpr> {
        let (Event::Test(decision), Some(stmt)) = (&step.event, step.stmt) else { return None };
        match self.kind(stmt) {
            StmtKind::Exec { returns, .. } => Some(SignalExpr::Present(*returns)),
            kind => kind.triggers().nth(decision.case).map(|trigger| trigger.expr.clone()),
        }
    }

    fn sources(&self, step: &'a Microstep, object: Object) -> impl Iterator<Item = &'a Microstep> {
        step.reads.iter().filter(move |(read, _)| *read == object).map(|&(_, source)| &self.story.steps[source])
    }

    /// A condition in three-valued logic, where only what the step cites is known.
    fn decide(&self, step: &'a Microstep, expr: &SignalExpr) -> Option<bool> {
        let junction = |operands: &[SignalExpr], dominant| {
            let values: Vec<_> = operands.iter().map(|operand| self.decide(step, operand)).collect();
            if values.contains(&Some(dominant)) {
                Some(dominant)
            } else {
                (!values.contains(&None)).then_some(!dominant)
            }
        };
        match expr {
            SignalExpr::Constant(value) => Some(*value),
            SignalExpr::Not(operand) => self.decide(step, operand).map(|value| !value),
            SignalExpr::And(operands) => junction(operands, false),
            SignalExpr::Or(operands) => junction(operands, true),
            _ => self.sources(step, Object::Signal(expr.signal()?)).find_map(|source| match (expr, &source.event) {
                (SignalExpr::Present(own), Event::Emit(it) | Event::Set(it) | Event::Given(Object::Signal(it))) => {
                    (own == it).then_some(true)
                }
                (SignalExpr::Present(own), Event::Absent(it, _)) => (own == it).then_some(false),
                (SignalExpr::Previous(_), Event::PreviousStatus(_, status)) => Some(*status == Some(true)),
                (SignalExpr::PreviouslyAbsent(_), Event::PreviousStatus(_, status)) => Some(*status == Some(false)),
                _ => None,
            }),
        }
    }

    /// A value that a step cites. It panics if the step does not cite one.
    fn read(&self, step: &'a Microstep, object: Object, previous: bool) -> Option<i32> {
        let mut sources = self.sources(step, object);
        let source = sources.find(|source| matches!(source.event, Event::PreviousValue(_)) == previous);
        source.expect("a step cites all that it reads").value(object).and_then(number)
    }

    /// An integer or a Boolean from the values that a step cites, unless it takes other types or host code.
    fn evaluate(&self, step: &'a Microstep, expr: &Expr) -> Option<i32> {
        let operand = |index: usize| self.evaluate(step, &expr.operands()[index]);
        match expr.kind {
            ExprKind::Literal(ref literal) => number(&literal.into()),
            ExprKind::Variable(variable) => self.read(step, Object::Variable(variable), false),
            ExprKind::Value(signal) => self.read(step, Object::Signal(signal), false),
            ExprKind::PreviousValue(signal) => self.read(step, Object::Signal(signal), true),
            ExprKind::Unary(UnaryOp::Not, _) => Some(operand(0)? ^ 1),
            ExprKind::Unary(UnaryOp::Negate, _) => Some(operand(0)?.wrapping_neg()),
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), _) => {
                operand(0).and_then(|left| if (left == 1) == (op == BinaryOp::Or) { Some(left) } else { operand(1) })
            }
            ExprKind::Binary(op, _) => op.apply(operand(0)?, operand(1)?),
            ExprKind::Select(_) => operand(if operand(0)? == 1 { 1 } else { 2 }),
            _ => None,
        }
    }

    fn follows_from_reads(&self, step: &'a Microstep) -> bool {
        let gives = |object, value: Option<i32>| value.is_none() || value == step.value(object).and_then(number);
        let combined =
            |object, op: BinaryOp, value| op.apply(self.read(step, object, false)?, self.evaluate(step, value)?);
        match (&step.event, step.stmt.map(|stmt| self.kind(stmt))) {
            (Event::Test(it), Some(StmtKind::If { test: Test::Data(expr), .. })) => {
                self.evaluate(step, expr).is_none_or(|value| (value == 1) == it.holds)
            }
            (Event::Test(it), _) => self.trigger(step).and_then(|expr| self.decide(step, &expr)) == Some(it.holds),
            (Event::Count(Decision { holds, .. }), _) => {
                let counter = step.reads[0].0;
                let left = self.read(step, counter, false).expect("a count is an integer");
                *holds == (left <= 1) && gives(counter, Some(if *holds { left } else { left - 1 }))
            }
            (Event::Perform, Some(StmtKind::Assign { variable, class, value })) => {
                let object = Object::Variable(*variable);
                match class {
                    WriteClass::Init | WriteClass::Combination(_) => gives(object, self.evaluate(step, value)),
                    WriteClass::Update(op) => gives(object, combined(object, *op, value)),
                }
            }
            (Event::Supply(own), Some(StmtKind::Emit { signal, value: Some(value) })) => {
                let object = Object::Signal(*signal);
                let adds_on = self
                    .sources(step, object)
                    .any(|source| matches!(source.event, Event::Supply(_) | Event::Set(_) | Event::Given(_)));
                own == signal
                    && match self.kernel.signals[*signal].combine.filter(|_| adds_on) {
                        None => gives(object, self.evaluate(step, value)),
                        Some(Combine::Operator(op)) => gives(object, combined(object, op, value)),
                        Some(Combine::Function(_)) => true,
                    }
            }
            (Event::Set(own), Some(StmtKind::Set { signal, value })) => {
                own == signal && gives(Object::Signal(*signal), self.evaluate(step, value))
            }
            (&Event::Declare(object), Some(StmtKind::Scope { declarations, .. })) => {
                let is_number = matches!(self.kernel.describe(object).ty, Some(Type::Integer | Type::Boolean));
                declarations.iter().filter(|each| each.object == object).any(|each| match &each.initial {
                    Some(initial) => gives(object, self.evaluate(step, initial)),
                    None => gives(object, is_number.then_some(0)),
                })
            }
            (Event::Emit(own), Some(StmtKind::Emit { signal, .. }))
            | (Event::Unemit(own), Some(StmtKind::Unemit(signal))) => own == signal,
            (Event::Emit(_) | Event::Unemit(_) | Event::Supply(_) | Event::Set(_), _) => false,
            (Event::Kill(_), _) => step.control.is_some_and(|killer| match self.story.steps[killer].event {
                Event::Test(it) | Event::Count(it) => {
                    it.holds && matches!(it.role, Role::StrongAbort | Role::WeakAbort)
                }
                ref event => matches!(event, Event::JoinExited(_)),
            }),
            _ => true,
        }
    }

    /// Each miss has a reason that fits, and an absence leaves out only the emissions that an `unemit` has undone.
    fn accounts_for_writes(&self, id: MicrostepId, step: &Microstep) -> bool {
        let is_test = |&cut: &MicrostepId| matches!(self.story.steps[cut].event, Event::Test(_) | Event::Count(_));
        let has_ground = |event| step.grounds.iter().any(|&ground| self.story.steps[ground].event == event);
        let runs = |stmt| self.story.ran().any(|other| other.stmt == Some(stmt));
        let fit = step.event.misses().iter().all(|miss| {
            miss.cuts.iter().all(is_test)
                && match miss.obstacle {
                    Obstacle::CutOff => !miss.cuts.is_empty(),
                    Obstacle::OutOfReach => !runs(miss.stmt),
                    Obstacle::OtherIncarnation => {
                        self.around(miss.stmt).any(|outer| matches!(self.kind(outer), StmtKind::Scope { .. }))
                    }
                    Obstacle::Later => self.kernel.discipline == Discipline::InitUpdateRead,
                    Obstacle::Behind(_) => has_ground(Event::Rest),
                }
        });
        let Event::Absent(signal, misses) = &step.event else { return fit };
        let emits = |&stmt: &StmtId| matches!(self.kind(stmt), StmtKind::Emit { signal: it, .. } | StmtKind::Set { signal: it, .. } if it == signal);
        let is_undone = |stmt| {
            let mut before = self.story.steps.iter().take_while(|&(other, _)| other < id);
            has_ground(Event::Unemit(*signal)) && before.any(|(_, other)| other.stmt == Some(stmt))
        };
        let mut emissions = self.kernel.preorder().into_iter().filter(emits);
        fit && emissions.all(|stmt| misses.iter().any(|miss| miss.stmt == stmt) || is_undone(stmt))
    }

    /// Each link is a wait that never ends, for a statement that writes an object that the fault names.
    fn has_cycle_if_stuck(&self) -> bool {
        let Some(FaultKind::Stuck(names)) = self.story.fault.as_ref().map(|fault| &fault.kind) else {
            return self.story.cycle.is_empty();
        };
        let holds = self.story.cycle.iter().all(|link| {
            let mut writes = false;
            self.kernel.stmts[link.write].accesses(|access| {
                writes |= access.object == link.object && matches!(access.mode, Mode::Write | Mode::Reference);
            });
            writes
                && matches!(self.story.steps[link.wait].event, Event::Wait(_))
                && self.story.steps.values().all(|step| step.wait != Some(link.wait))
                && names.iter().any(|name| name == self.kernel.describe(link.object).name)
        });
        holds && !self.story.cycle.is_empty()
    }
}
