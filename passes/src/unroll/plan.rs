//! Walks a program with the ranges of its variables, and notes what it meets as the plan of the unrolled one.
//!
//! A loop that goes round within an instant is walked turn by turn, until control cannot come back, or comes back
//! knowing what it knew before. Any other loop is walked once, knowing only what it cannot change. So is a label that a
//! later `goto` leads back to. Nothing is known of a variable that a concurrent thread writes, nor of an input after a
//! pause.

use std::mem;

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::data::BinaryOp;
use synchro_ir::entity::EntityRef;
use synchro_ir::kernel::{
    Declaration, Object, SignalExpr, StmtId, StmtKind, Test, TrapId, Trigger, VariableId, WriteClass,
};
use synchro_ir::{Span, deep};

use super::blame::{MAX_TURNS, blame};
use super::ranges::{Facts, Flow, Range, join};
use super::survey::Survey;

/// The statements that unrolling adds to a program.
const MAX_COPIES: usize = 1_000_000;
/// The statements that are walked in all, since each loop that has no bound may cost as many as [`MAX_COPIES`].
const MAX_VISITS: usize = 20 * MAX_COPIES;

synchro_ir::id!(pub PlanId, "plan");

/// What becomes of one copy of a statement.
pub struct Plan {
    pub stmt: StmtId,
    pub shape: Shape,
}

pub enum Shape {
    /// It never runs, or is a catch that another copy stands for.
    Dropped,
    /// It stays, with a plan for each of its children.
    Kept(Vec<PlanId>),
    /// It is a test that always takes this branch.
    Decided(PlanId),
    /// It is a `while` whose first test holds, which therefore goes after the body. The plan is that of the test.
    Rotated(PlanId),
    /// It is a loop or the trap of a label, with a plan of its body for each turn. The last `period` of them repeat.
    Unrolled { turns: Vec<PlanId>, period: usize },
}

/// What becomes of a loop whose turns have no end.
#[derive(Clone, Copy, PartialEq)]
pub enum Endless {
    /// It stays as it is.
    Kept,
    /// If its ranges come round again, it becomes a loop of the turns in between.
    Periodic,
}

/// All plans, that of the program, and by the place of each loop or label that has no bound, what it lacks.
pub fn plan(survey: &Survey<'_>, endless: Endless) -> (Vec<Plan>, PlanId, FxHashMap<Span, String>) {
    let (plans, branches, traps, unbounded, effort) = Default::default();
    let (backward, program) = (survey.backward.clone(), survey.tree.program);
    let mut planner = Planner { survey, endless, plans, branches, traps, backward, anywhere: None, unbounded, effort };
    let mut facts = Facts::default();
    planner.declare(&program.globals, &mut facts);
    let (root, _) = planner.visit(program.body, Some(facts));
    let place = |stmt| match *survey.tree.kind(stmt) {
        StmtKind::Trap { trap, .. } => survey.tree.span(survey.tree.catch(trap).unwrap_or(stmt)),
        _ => survey.tree.span(stmt),
    };
    (planner.plans, root, planner.unbounded.into_iter().map(|(stmt, lack)| (place(stmt), lack)).collect())
}

struct Planner<'a> {
    survey: &'a Survey<'a>,
    endless: Endless,
    plans: Vec<Plan>,
    /// The branches of parallels around the statement at hand.
    branches: Vec<StmtId>,
    /// The traps around it.
    traps: FxHashMap<TrapId, OpenTrap>,
    /// The traps that are exited after their catch has been walked.
    backward: FxHashSet<TrapId>,
    /// What holds anywhere in the innermost trap around that has a catch.
    anywhere: Flow,
    unbounded: FxHashMap<StmtId, String>,
    effort: Effort,
}

#[derive(Default)]
struct Effort {
    visits: usize,
    /// How many loops around are being unrolled.
    depth: usize,
    /// Whether they have made too many copies, for which the outermost is to blame.
    is_excessive: bool,
}

/// A trap whose body is being walked.
#[derive(Clone)]
struct OpenTrap {
    /// What is known at its exits so far.
    exits: Flow,
    /// Where control at its catch comes from, until that has been walked.
    catch: Option<Arrival>,
}

#[derive(Clone)]
enum Arrival {
    /// From the exits before it.
    Forward,
    /// From elsewhere, knowing this.
    Given(Flow),
}

/// One walk of the body of a trap or a loop.
struct Turn {
    plan: PlanId,
    /// What is known where it exits that trap or ends that loop's body.
    again: Flow,
    /// What is known where the body of the trap terminates.
    ended: Flow,
}

impl Planner<'_> {
    /// Plans a statement that starts with `flow`, and tells what is known when it terminates.
    fn visit(&mut self, stmt: StmtId, flow: Flow) -> (PlanId, Flow) {
        self.effort.visits += 1;
        let is_dead = flow.is_none() && !self.survey.is_entered(stmt);
        let (shape, flow) = if is_dead { (Shape::Dropped, None) } else { deep(|| self.statement(stmt, flow)) };
        self.plans.push(Plan { stmt, shape });
        (PlanId::new(self.plans.len() - 1), flow)
    }

    fn statement(&mut self, stmt: StmtId, mut flow: Flow) -> (Shape, Flow) {
        let (survey, mut parts) = (self.survey, Vec::new());
        let kind = survey.tree.kind(stmt);
        match kind {
            StmtKind::If { test, then, otherwise } => return self.choice(test, [*then, *otherwise], flow),
            StmtKind::Loop(body) => return self.repetition(stmt, *body, flow),
            StmtKind::Trap { trap, body } => return self.trap(stmt, *trap, *body, flow),
            StmtKind::Catch(trap) => return self.catch(*trap, flow),
            StmtKind::Parallel(branches) => return self.parallel(stmt, branches, flow),
            StmtKind::Exit(trap) => {
                forget(&mut flow, |variable| survey.is_declared_in(survey.tree.owner(*trap), variable));
                let open = self.traps.get_mut(trap).expect("a trap encloses its exits");
                open.exits = join(open.exits.take(), flow.take());
            }
            StmtKind::Await(_) | StmtKind::Abort { .. } => {
                let fired = self.invariant(stmt, &flow);
                let mut start = flow.take().filter(|_| matches!(kind, StmtKind::Abort { .. }));
                for child in kind.children() {
                    let is_body = matches!(*kind, StmtKind::Abort { body, .. } if body == child);
                    let (plan, ended) = self.visit(child, if is_body { start.take() } else { fired.clone() });
                    parts.push(plan);
                    flow = join(flow, ended);
                }
            }
            StmtKind::Scope { declarations, body } => {
                flow.iter_mut().for_each(|facts| self.declare(declarations, facts));
                let (plan, ended) = self.visit(*body, flow);
                (parts, flow) = (vec![plan], ended);
                forget(&mut flow, |variable| survey.is_declared_in(stmt, variable));
            }
            StmtKind::Assign { variable, class, value } => {
                if let Some(facts) = flow.as_mut().filter(|_| survey.follows(&self.branches, *variable)) {
                    let range = match *class {
                        WriteClass::Update(op) => facts.variable(*variable, value.ty).binary(op, facts.range(value)),
                        WriteClass::Init | WriteClass::Combination(_) => facts.range(value),
                    };
                    facts.0.insert(*variable, range);
                }
            }
            StmtKind::Call { references, .. } => forget(&mut flow, |variable| references.contains(&variable)),
            StmtKind::Pause(_) | StmtKind::Exec { .. } => flow = self.invariant(stmt, &flow),
            _ => {
                for child in kind.children() {
                    let (plan, ended) = self.visit(child, flow);
                    parts.push(plan);
                    flow = ended;
                }
            }
        }
        (Shape::Kept(parts), flow)
    }

    fn declare(&self, declarations: &[Declaration], facts: &mut Facts) {
        for Declaration { object, initial } in declarations {
            if let Object::Variable(variable) = *object
                && self.survey.follows(&self.branches, variable)
                && !self.survey.is_input(variable)
            {
                facts.0.insert(variable, initial.as_ref().map_or(Range::exactly(0), |initial| facts.range(initial)));
            }
        }
    }

    /// What holds anywhere in a statement that starts with `flow`, and in any instant.
    fn invariant(&self, stmt: StmtId, flow: &Flow) -> Flow {
        if self.survey.is_entered(stmt) {
            return self.anywhere.clone();
        }
        let mut flow = flow.clone();
        forget(&mut flow, |variable| self.survey.is_input(variable) || self.survey.writes_in(stmt, variable) > 0);
        flow
    }

    /// What is known once a test has held, and once it has failed.
    fn outcomes(&self, test: &Test, flow: Flow) -> [Flow; 2] {
        let follows = |variable| self.survey.follows(&self.branches, variable);
        [true, false].map(|holds| {
            let mut facts = flow.clone()?;
            match *test {
                Test::Data(ref test) => return facts.assuming(test, holds, &follows),
                Test::Signals(Trigger { expr: SignalExpr::Constant(value), .. }) if value != holds => return None,
                Test::Signals(_) => {}
                Test::Countdown(counter) => {
                    let (count, one) = (facts.0.get(&counter).copied().unwrap_or(Range::ANY), Range::exactly(1));
                    let count = match holds {
                        true => count.satisfying(BinaryOp::LessOrEqual, one)?,
                        false => count.satisfying(BinaryOp::Greater, one)?.binary(BinaryOp::Subtract, one),
                    };
                    facts.0.insert(counter, count);
                }
            }
            Some(facts)
        })
    }

    fn choice(&mut self, test: &Test, [then, otherwise]: [StmtId; 2], flow: Flow) -> (Shape, Flow) {
        let [held, failed] = self.outcomes(test, flow);
        let is_dead =
            [(then, &held), (otherwise, &failed)].map(|(it, flow)| flow.is_none() && !self.survey.is_entered(it));
        let ((then, one), (otherwise, other)) = (self.visit(then, held), self.visit(otherwise, failed));
        let shape = match is_dead {
            [false, true] => Shape::Decided(then),
            [true, false] => Shape::Decided(otherwise),
            _ => Shape::Kept(vec![then, otherwise]),
        };
        (shape, join(one, other))
    }

    fn parallel(&mut self, stmt: StmtId, branches: &[StmtId], flow: Flow) -> (Shape, Flow) {
        let (survey, mut parts, mut joined) = (self.survey, Vec::new(), self.invariant(stmt, &flow));
        for &branch in branches {
            let mut start = flow.clone();
            forget(&mut start, |variable| survey.is_raced(&[branch], variable));
            self.branches.push(branch);
            let (plan, mut ended) = self.visit(branch, start);
            self.branches.pop();
            parts.push(plan);
            // It alone writes what is left, and may have to wait for the others.
            forget(&mut ended, |variable| survey.is_input(variable) || survey.writes_in(branch, variable) == 0);
            joined = joined.zip(ended).map(|(mut all, own)| {
                all.0.extend(own.0);
                all
            });
        }
        (Shape::Kept(parts), joined)
    }

    fn repetition(&mut self, stmt: StmtId, body: StmtId, flow: Flow) -> (Shape, Flow) {
        let turn = |this: &mut Self, start, _| {
            let (plan, again) = this.visit(body, start);
            Turn { plan, again, ended: None }
        };
        if let Some(unrolled) = self.unroll(stmt, &flow, turn) {
            return unrolled;
        }
        let (plan, _) = self.visit(body, self.invariant(stmt, &flow));
        let tree = self.survey.tree;
        let starts_with_turn = match tree.kind(body) {
            StmtKind::If { test: test @ Test::Data(condition), otherwise, .. } if !self.survey.is_entered(stmt) => {
                matches!(tree.kind(*otherwise), StmtKind::Exit(_))
                    && matches!(self.plans[plan.index()].shape, Shape::Kept(_))
                    && condition.is_harmless()
                    && self.outcomes(test, flow)[1].is_none()
            }
            _ => false,
        };
        (if starts_with_turn { Shape::Rotated(plan) } else { Shape::Kept(vec![plan]) }, None)
    }

    fn trap(&mut self, stmt: StmtId, trap: TrapId, body: StmtId, flow: Flow) -> (Shape, Flow) {
        if self.survey.tree.catch(trap).is_none() {
            let Turn { plan, again, ended } = self.within(trap, body, flow, None);
            return (Shape::Kept(vec![plan]), join(ended, again));
        }
        let anywhere = self.invariant(stmt, &flow);
        let outer = mem::replace(&mut self.anywhere, anywhere);
        let turn = |this: &mut Self, start, is_first| {
            let (start, caught) = if is_first { (start, None) } else { (None, start) };
            this.within(trap, body, start, Some(Arrival::Given(caught)))
        };
        let result = self.unroll(stmt, &flow, turn).unwrap_or_else(|| {
            let Turn { plan, ended, .. } = self.with_label(stmt, trap, body, flow);
            (Shape::Kept(vec![plan]), ended)
        });
        self.anywhere = outer;
        result
    }

    /// Walks the trap of a label once.
    fn with_label(&mut self, stmt: StmtId, trap: TrapId, body: StmtId, flow: Flow) -> Turn {
        if !self.backward.contains(&trap) {
            let mark = self.mark(stmt);
            let turn = self.within(trap, body, flow.clone(), Some(Arrival::Forward));
            if turn.again.is_none() {
                return turn;
            }
            // A later turn of a loop has a copy of an exit, which comes after the catch in the first.
            self.backward.insert(trap);
            self.go_back(mark);
        }
        self.within(trap, body, flow, Some(Arrival::Given(self.anywhere.clone())))
    }

    fn within(&mut self, trap: TrapId, body: StmtId, flow: Flow, catch: Option<Arrival>) -> Turn {
        self.traps.insert(trap, OpenTrap { exits: None, catch });
        let (plan, ended) = self.visit(body, flow);
        Turn { plan, again: self.traps.remove(&trap).and_then(|open| open.exits), ended }
    }

    fn catch(&mut self, trap: TrapId, flow: Flow) -> (Shape, Flow) {
        let open = self.traps.get_mut(&trap).expect("a trap encloses its catch");
        let caught = match open.catch.take() {
            Some(Arrival::Forward) => open.exits.take(),
            Some(Arrival::Given(caught)) => caught,
            None => return (Shape::Dropped, flow),
        };
        (Shape::Kept(Vec::new()), join(flow, caught))
    }

    /// What it takes to undo the walk of a statement. Its exits may stay, since the next walk knows no more at them.
    fn mark(&self, stmt: StmtId) -> (usize, Option<FxHashMap<TrapId, OpenTrap>>) {
        (self.plans.len(), self.survey.is_entered(stmt).then(|| self.traps.clone()))
    }

    fn go_back(&mut self, (plans, traps): (usize, Option<FxHashMap<TrapId, OpenTrap>>)) {
        self.plans.truncate(plans);
        traps.into_iter().for_each(|traps| self.traps = traps);
    }

    /// Walks a loop or the trap of a label turn by turn, if it goes round within an instant and that comes to an end.
    /// `turn` is given what is known at the start of one, and whether it is the first.
    fn unroll(
        &mut self,
        stmt: StmtId,
        flow: &Flow,
        turn: impl Fn(&mut Self, Flow, bool) -> Turn,
    ) -> Option<(Shape, Flow)> {
        if !self.survey.rounds.contains(&stmt) || self.unbounded.contains_key(&stmt) || self.effort.is_excessive {
            return None;
        }
        let tree = self.survey.tree;
        let (mark, mut turns, mut start, mut ends) = (self.mark(stmt), Vec::new(), flow.clone(), None);
        // How many turns had been walked when control came back with some facts.
        let (mut met, mut period) = (FxHashMap::default(), 0);
        self.effort.depth += 1;
        let (survey, branches) = (self.survey, self.branches.clone());
        let lack = |flow: &Flow, otherwise| blame(survey, &branches, stmt, flow).unwrap_or(otherwise);
        let lack = loop {
            self.effort.is_excessive |=
                self.plans.len() > tree.order.len() + MAX_COPIES || self.effort.visits > MAX_VISITS;
            if self.effort.is_excessive {
                break Some(lack(&start, format!("unrolling it takes more than {MAX_COPIES} statements")));
            }
            let Turn { plan, again, ended } = turn(self, start.clone(), turns.is_empty());
            turns.push(plan);
            ends = join(ends, ended);
            if again.is_none() && !self.effort.is_excessive {
                break None;
            } else if turns.len() == 1 && self.survey.inside(stmt).iter().any(|&it| is_exec(tree.kind(it))) {
                break Some("an `exec` cannot be unrolled".into());
            } else if let Some(earlier) = met.insert(again.clone(), turns.len()) {
                if self.endless == Endless::Periodic && !self.effort.is_excessive {
                    period = turns.len() - earlier;
                    break None;
                }
                break Some(lack(&again, "no turn brings its tests closer to ending it".into()));
            } else if turns.len() > MAX_TURNS {
                break Some(lack(&again, format!("it may take more than {MAX_TURNS} turns")));
            }
            start = again;
        };
        self.effort.depth -= 1;
        let Some(lack) = lack else { return Some((Shape::Unrolled { turns, period }, ends)) };
        self.go_back(mark);
        if !self.effort.is_excessive || self.effort.depth == 0 {
            self.unbounded.insert(stmt, lack);
            self.effort.is_excessive = false;
        }
        None
    }
}

fn is_exec(kind: &StmtKind) -> bool {
    matches!(kind, StmtKind::Exec { .. })
}

fn forget(flow: &mut Flow, is_lost: impl Fn(VariableId) -> bool) {
    if let Some(facts) = flow {
        facts.forget(is_lost);
    }
}
