//! Ordered decision diagrams, for the values of control and for whole transitions.
//!
//! The diagram of a transition also holds outputs, and tests and actions on data. Each of those stands as early as it
//! can: what both arms of a test would start with comes before that test, and so does an output that both report.
//!
//! ```text
//! if A { x = f(); emit O; go to 1 }         emit O; x = f();
//! else { emit O; x = f(); go to 2 }         if A go to 1 else go to 2
//! ```
//!
//! So two transitions that do the same for all inputs are one diagram, whatever threads they come from. And threads
//! that do not depend on one another add their sizes, where a tree of all cases would multiply them.

mod node;

use std::ops::Index;

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::entity::{EntityRef, PrimaryMap, SecondaryMap};
use synchro_ir::interface::OutputId;
use synchro_ir::step::{Expr, Op};
use synchro_ir::{Span, deep};
use synchro_model::Budget;

use self::node::{ActionId, ConditionId, OutputsId};
pub use self::node::{Diagram, Leaf, Node, NodeId, Pool, StateId, Variable};
use crate::algebra::is_pure;

/// About half a gigabyte. No node is ever freed, but a machine that needs more is far too large for a C compiler.
const MOST_NODES: usize = 6_000_000;
/// How many results are remembered, before all are forgotten.
const MOST_REMEMBERED: usize = 1 << 20;
/// What one step of an operation takes, in the units of a [`Budget`].
const STEP_WORK: u64 = 100;

/// Why there is no machine.
#[derive(Clone, Copy)]
pub enum Limit {
    States,
    Work,
    Nodes,
}

/// What is done about the inputs that the relations rule out.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Excluded {
    /// Each reacts as the nearest allowed one, so diagrams that agree on the allowed inputs become one.
    Alike,
    /// They react in whatever way saves tests.
    Ignored,
}

/// An operation whose result is remembered.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Question {
    Test(Variable, [Diagram; 2]),
    Select(NodeId, [Diagram; 2]),
    Fix(NodeId, Variable, bool),
    Assume(NodeId, NodeId, Excluded),
}

/// All the diagrams of one machine.
pub struct Diagrams {
    nodes: Pool<NodeId, Node>,
    /// The first variable that each node depends on.
    firsts: PrimaryMap<NodeId, Option<Variable>>,
    /// Each set is in ascending order.
    sets: Pool<OutputsId, Vec<OutputId>>,
    actions: Pool<ActionId, Op>,
    conditions: Pool<ConditionId, Expr>,
    /// One place in the source for each action and condition.
    action_origins: SecondaryMap<ActionId, Option<Span>>,
    condition_origins: SecondaryMap<ConditionId, Option<Span>>,
    answers: FxHashMap<Question, Diagram>,
    work_left: u64,
}

impl Index<NodeId> for Diagrams {
    type Output = Node;

    fn index(&self, node: NodeId) -> &Node {
        &self.nodes.items[node]
    }
}

impl Diagrams {
    pub fn new(budget: Budget) -> Self {
        let (mut nodes, mut sets) = (Pool::new(), Pool::new());
        // These are the constants of `Diagram` and of `OutputsId`.
        let constants = [Leaf::Value(0), Leaf::Value(1), Leaf::Unchanged];
        let firsts = constants.map(|leaf| nodes.id(Node::Leaf(leaf))).iter().map(|_| None).collect();
        sets.id(Vec::new());
        let (action_origins, condition_origins, answers) = Default::default();
        let (actions, conditions, work_left) = (Pool::new(), Pool::new(), budget.work);
        Self { nodes, firsts, sets, actions, conditions, action_origins, condition_origins, answers, work_left }
    }

    /// Counts one step against the budget.
    pub fn charge(&mut self) -> Result<(), Limit> {
        self.work_left = self.work_left.checked_sub(STEP_WORK).ok_or(Limit::Work)?;
        if self.firsts.len() > MOST_NODES { Err(Limit::Nodes) } else { Ok(()) }
    }

    pub fn outputs(&self, diagram: Diagram) -> &[OutputId] {
        &self.sets.items[diagram.outputs]
    }

    pub fn action(&self, action: ActionId) -> (&Op, Option<Span>) {
        (&self.actions.items[action], self.action_origins[action])
    }

    pub fn condition(&self, condition: ConditionId) -> (&Expr, Option<Span>) {
        (&self.conditions.items[condition], self.condition_origins[condition])
    }

    pub fn leaf(&mut self, leaf: Leaf) -> Diagram {
        self.add(Node::Leaf(leaf))
    }

    pub fn variable(&mut self, variable: Variable) -> Result<Diagram, Limit> {
        self.test(variable, [Diagram::TRUE, Diagram::FALSE])
    }

    /// An output, and then a diagram that does not have it.
    pub fn report(&mut self, output: OutputId, next: Diagram) -> Diagram {
        let outputs = self.sets.id(vec![output]);
        self.raise(outputs, next)
    }

    /// An action on data, and then a diagram.
    pub fn perform(&mut self, op: Op, origin: Option<Span>, next: Diagram) -> Diagram {
        let action = self.actions.id(op);
        self.action_origins[action] = self.action_origins[action].or(origin);
        self.add_action(action, next)
    }

    /// A test on data.
    pub fn branch(&mut self, condition: Expr, origin: Option<Span>, arms: [Diagram; 2]) -> Diagram {
        let condition = self.conditions.id(condition);
        self.condition_origins[condition] = self.condition_origins[condition].or(origin);
        self.add_branch(condition, arms)
    }

    /// A choice by a variable.
    pub fn choose(&mut self, variable: Variable, arms: [Diagram; 2]) -> Result<Diagram, Limit> {
        if arms.iter().all(|arm| self.firsts[arm.node].is_none_or(|first| variable < first)) {
            return self.test(variable, arms);
        }
        let condition = self.variable(variable)?;
        self.select(condition, arms)
    }

    /// The first arm where a value is not zero, and elsewhere the second.
    pub fn select(&mut self, condition: Diagram, arms: [Diagram; 2]) -> Result<Diagram, Limit> {
        let Node::Test(own, _) = self[condition.node] else {
            return Ok(arms[usize::from(condition == Diagram::FALSE)]);
        };
        if arms[0] == arms[1] {
            return Ok(arms[0]);
        }
        let (common, arms) = self.factor(arms);
        let rest = self.remember(Question::Select(condition.node, arms), |this| {
            let variable = arms.iter().filter_map(|arm| this.firsts[arm.node]).fold(own, Variable::min);
            let mut half = |value| {
                let fixed = [this.fix(arms[0], variable, value)?, this.fix(arms[1], variable, value)?];
                let condition = this.fix(condition, variable, value)?;
                this.select(condition, fixed)
            };
            let halves = [half(true)?, half(false)?];
            this.test(variable, halves)
        })?;
        Ok(self.raise(common, rest))
    }

    /// Where a guard holds and a value is not zero.
    pub fn and(&mut self, guard: Diagram, value: Diagram) -> Result<Diagram, Limit> {
        self.select(value, [guard, Diagram::FALSE])
    }

    /// Where a guard holds and a value is zero.
    pub fn and_not(&mut self, guard: Diagram, value: Diagram) -> Result<Diagram, Limit> {
        self.select(value, [Diagram::FALSE, guard])
    }

    /// Where a guard holds or a value is not zero.
    pub fn or(&mut self, guard: Diagram, value: Diagram) -> Result<Diagram, Limit> {
        self.select(value, [Diagram::TRUE, guard])
    }

    /// The diagram for one value of a variable.
    pub fn fix(&mut self, diagram: Diagram, variable: Variable, value: bool) -> Result<Diagram, Limit> {
        let node = diagram.node;
        let rest = match self[node] {
            _ if self.firsts[node].is_none_or(|first| variable < first) => return Ok(diagram),
            Node::Test(own, arms) if own == variable => arms[usize::from(!value)],
            _ => self.remember(Question::Fix(node, variable, value), |this| {
                this.rebuild(node, &mut |this, part| this.fix(part, variable, value))
            })?,
        };
        Ok(self.raise(diagram.outputs, rest))
    }

    /// A diagram that agrees with this one on the `allowed` inputs, of which there are some. These are the operators
    /// *constrain* and *restrict* of Coudert and Madre.
    pub fn assume(&mut self, diagram: Diagram, allowed: Diagram, excluded: Excluded) -> Result<Diagram, Limit> {
        let node = diagram.node;
        let (Some(first), Some(limited)) = (self.firsts[node], self.firsts[allowed.node]) else { return Ok(diagram) };
        let rest = self.remember(Question::Assume(node, allowed.node, excluded), |this| {
            if !matches!(this[node], Node::Test(..)) {
                return this.rebuild(node, &mut |this, part| this.assume(part, allowed, excluded));
            }
            let variable = first.min(limited);
            let [with, without] = [this.fix(allowed, variable, true)?, this.fix(allowed, variable, false)?];
            if variable < first && excluded == Excluded::Ignored {
                let either = this.or(with, without)?;
                return this.assume(Diagram::of(node), either, excluded);
            }
            let mut halves = Vec::new();
            for (value, allowed) in [(true, with), (false, without)] {
                if allowed != Diagram::FALSE {
                    let half = this.fix(Diagram::of(node), variable, value)?;
                    halves.push(this.assume(half, allowed, excluded)?);
                }
            }
            this.test(variable, [halves[0], halves[halves.len() - 1]])
        })?;
        Ok(self.raise(diagram.outputs, rest))
    }

    /// Replaces each leaf.
    pub fn map(&mut self, diagram: Diagram, replace: &mut Rule<'_, Leaf>) -> Result<Diagram, Limit> {
        self.map_once(diagram, replace, &mut FxHashMap::default())
    }

    fn map_once(
        &mut self,
        diagram: Diagram,
        replace: &mut Rule<'_, Leaf>,
        done: &mut FxHashMap<NodeId, Diagram>,
    ) -> Result<Diagram, Limit> {
        self.charge()?;
        let rest = match self[diagram.node] {
            Node::Leaf(leaf) => replace(self, leaf)?,
            _ if let Some(&rest) = done.get(&diagram.node) => rest,
            _ => {
                let rest = deep(|| self.rebuild(diagram.node, &mut |this, part| this.map_once(part, replace, done)))?;
                *done.entry(diagram.node).or_insert(rest)
            }
        };
        Ok(self.raise(diagram.outputs, rest))
    }

    /// Each leaf once.
    pub fn leaves(&self, diagram: Diagram) -> Vec<Leaf> {
        let (mut leaves, mut seen, mut stack) = (Vec::new(), FxHashSet::default(), vec![diagram.node]);
        while let Some(node) = stack.pop() {
            match self[node] {
                _ if !seen.insert(node) => {}
                Node::Leaf(leaf) => leaves.push(leaf),
                Node::Test(_, arms) | Node::Branch(_, arms) => stack.extend(arms.map(|arm| arm.node)),
                Node::Perform(_, next) => stack.push(next),
            }
        }
        leaves
    }

    /// The variables that are true in one case of a guard that can hold.
    pub fn example(&self, mut guard: Diagram) -> FxHashSet<Variable> {
        let mut case = FxHashSet::default();
        while let Node::Test(variable, arms) = self[guard.node] {
            let is_needed = arms[1] == Diagram::FALSE;
            case.extend(is_needed.then_some(variable));
            guard = arms[usize::from(!is_needed)];
        }
        case
    }

    /// The leaf of a value in such a case.
    pub fn evaluate(&self, mut value: Diagram, case: &FxHashSet<Variable>) -> Diagram {
        while let Node::Test(variable, arms) = self[value.node] {
            value = arms[usize::from(!case.contains(&variable))];
        }
        value
    }

    /// A node with each of its parts changed.
    fn rebuild(&mut self, node: NodeId, change: &mut Rule<'_, Diagram>) -> Result<Diagram, Limit> {
        Ok(match self[node] {
            Node::Leaf(_) => Diagram::of(node),
            Node::Test(variable, [then, otherwise]) => {
                let arms = [change(self, then)?, change(self, otherwise)?];
                self.choose(variable, arms)?
            }
            Node::Branch(condition, [then, otherwise]) => {
                let arms = [change(self, then)?, change(self, otherwise)?];
                self.add_branch(condition, arms)
            }
            Node::Perform(action, next) => {
                let next = change(self, Diagram::of(next))?;
                self.add_action(action, next)
            }
        })
    }

    /// A choice by a variable that comes before all those of the arms. What both start with goes before it.
    fn test(&mut self, variable: Variable, arms: [Diagram; 2]) -> Result<Diagram, Limit> {
        if arms[0] == arms[1] {
            return Ok(arms[0]);
        }
        let (common, arms) = self.factor(arms);
        let behind = |this: &mut Self, parts: [Diagram; 2]| {
            let parts = [0, 1].map(|arm| this.raise(arms[arm].outputs, parts[arm]));
            this.remember(Question::Test(variable, parts), |this| this.test(variable, parts))
        };
        let rest = match arms.map(|arm| self[arm.node]) {
            [Node::Perform(action, then), Node::Perform(other, otherwise)] if action == other => {
                let next = behind(self, [then, otherwise].map(Diagram::of))?;
                self.add_action(action, next)
            }
            [Node::Branch(condition, then), Node::Branch(other, otherwise)] if condition == other => {
                let outcomes = [behind(self, [then[0], otherwise[0]])?, behind(self, [then[1], otherwise[1]])?];
                self.add_branch(condition, outcomes)
            }
            _ => self.add(Node::Test(variable, arms)),
        };
        Ok(self.raise(common, rest))
    }

    fn add_action(&mut self, action: ActionId, next: Diagram) -> Diagram {
        Diagram { outputs: next.outputs, ..self.add(Node::Perform(action, next.node)) }
    }

    /// A test that decides nothing is left out, unless it calls the host.
    fn add_branch(&mut self, condition: ConditionId, arms: [Diagram; 2]) -> Diagram {
        if arms[0] == arms[1] && is_pure(&self.conditions.items[condition]) {
            return arms[0];
        }
        let (outputs, arms) = self.factor(arms);
        Diagram { outputs, ..self.add(Node::Branch(condition, arms)) }
    }

    fn add(&mut self, node: Node) -> Diagram {
        let id = self.nodes.id(node);
        if id.index() == self.firsts.len() {
            self.firsts.push(match node {
                Node::Leaf(_) => None,
                Node::Test(variable, _) => Some(variable),
                Node::Branch(_, arms) => arms.iter().filter_map(|arm| self.firsts[arm.node]).min(),
                Node::Perform(_, next) => self.firsts[next],
            });
        }
        Diagram::of(id)
    }

    /// The outputs that two diagrams start with, and the two without those.
    fn factor(&mut self, arms: [Diagram; 2]) -> (OutputsId, [Diagram; 2]) {
        if arms.iter().any(|arm| arm.outputs == OutputsId::NONE) {
            return (OutputsId::NONE, arms);
        }
        let [one, other] = arms.map(|arm| self.outputs(arm));
        let (common, only_one) = one.iter().partition(|output| other.binary_search(output).is_ok());
        let only_other = other.iter().copied().filter(|output| one.binary_search(output).is_err()).collect();
        let [common, only_one, only_other] = [common, only_one, only_other].map(|set| self.sets.id(set));
        (common, [Diagram { outputs: only_one, ..arms[0] }, Diagram { outputs: only_other, ..arms[1] }])
    }

    /// Some outputs, and then a diagram that has none of them.
    fn raise(&mut self, outputs: OutputsId, next: Diagram) -> Diagram {
        if outputs == OutputsId::NONE || next.outputs == OutputsId::NONE {
            return Diagram { outputs: outputs.max(next.outputs), ..next };
        }
        let mut all = [&self.sets.items[outputs][..], self.outputs(next)].concat();
        all.sort_unstable();
        Diagram { outputs: self.sets.id(all), ..next }
    }

    fn remember(
        &mut self,
        question: Question,
        answer: impl FnOnce(&mut Self) -> Result<Diagram, Limit>,
    ) -> Result<Diagram, Limit> {
        self.charge()?;
        if let Some(&known) = self.answers.get(&question) {
            return Ok(known);
        }
        let found = deep(|| answer(self))?;
        if self.answers.len() >= MOST_REMEMBERED {
            self.answers.clear();
        }
        self.answers.insert(question, found);
        Ok(found)
    }
}

/// Makes a diagram for each of some things.
type Rule<'a, T> = dyn FnMut(&mut Diagrams, T) -> Result<Diagram, Limit> + 'a;
