//! A network of facts that only ever become true, and the code that finds its least fixpoint.
//!
//! Three-valued logic needs two such *rails* for each wire: known true, and known false. The code evaluates each rail
//! after those that it depends on, and repeats only the strongly connected parts.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use synchro_ir::data::BinaryOp;
use synchro_ir::digraph::Digraph;
use synchro_ir::entity::{EntityRef, PrimaryMap, SecondaryMap};
use synchro_ir::step::{Allocate, Expr, Frame, Op, SlotId};

use crate::algebra::{all, any, binary, is_atom, not, when};

synchro_ir::id!(
    /// A fact in a [`Network`].
    pub Rail, "rail"
);

/// The inputs of a gate. Most gates have one or two, and a large cycle has millions of gates.
pub type Inputs = SmallVec<[Rail; 4]>;

/// What makes a rail true.
pub enum Gate {
    /// An expression held when the solver started.
    Known(Expr),
    /// All of these are.
    All(Inputs),
    /// One of these is.
    Any(Inputs),
    /// The rail is, and the operations have been performed, once.
    Once(Rail, Vec<Op>),
    /// The rail is, and a flag is set. Setting it again is harmless.
    Raise(Rail, SlotId),
    /// The rail is, and a flag that nothing else writes shows that.
    Show(Rail, SlotId),
    /// The rail is, and then an expression holds that no longer changes.
    Holds(Rail, Expr),
    /// A status that can go both ways has been copied to `into`: when it was present and the first input held, or absent
    /// and the second held. It can change whenever one of the other inputs, its writes, becomes true.
    Sample { status: SlotId, into: SlotId, inputs: Box<[Rail]> },
}

impl Gate {
    fn inputs(&self) -> impl Iterator<Item = Rail> + '_ {
        let rails: &[Rail] = match self {
            Self::Known(_) => &[],
            Self::All(rails) | Self::Any(rails) => rails,
            Self::Once(rail, _) | Self::Raise(rail, _) | Self::Show(rail, _) | Self::Holds(rail, _) => {
                std::slice::from_ref(rail)
            }
            Self::Sample { inputs, .. } => inputs,
        };
        rails.iter().copied()
    }

    fn has_effect(&self) -> bool {
        matches!(self, Self::Once(..) | Self::Raise(..) | Self::Show(..))
    }
}

/// Rails and their gates.
#[derive(Default)]
pub struct Network {
    gates: PrimaryMap<Rail, Gate>,
    /// The `Once` gates whose order can be seen. Of those that are ready, the first is performed first.
    queue: Vec<Rail>,
}

impl Network {
    /// Adds a rail.
    pub fn add(&mut self, gate: Gate) -> Rail {
        self.gates.push(gate)
    }

    /// Gives a rail another gate. This is how a cycle is closed.
    pub fn define(&mut self, rail: Rail, gate: Gate) {
        self.gates[rail] = gate;
    }

    /// Makes a `Once` gate give way to those that were enqueued before it, whenever they can be performed too.
    pub fn enqueue(&mut self, rail: Rail) {
        self.queue.push(rail);
    }

    /// The edges from each rail to its inputs, and to the rail before it in `queue`.
    fn edges(&self, queue: &[Rail]) -> Digraph {
        let queued: FxHashMap<_, _> = queue.windows(2).map(|pair| (pair[1], pair[0])).collect();
        let mut edges = Digraph::with_capacity(self.gates.len());
        for (rail, gate) in &self.gates {
            edges.push(gate.inputs().chain(queued.get(&rail).copied()).map(Rail::index));
        }
        edges
    }

    /// Puts the queued gates of a strongly connected part in their order, each after all the other gates that it needs.
    fn in_turn(&self, component: &[usize], turns: &FxHashMap<Rail, usize>) -> Vec<Rail> {
        let rails: Vec<_> = component.iter().map(|&vertex| Rail::new(vertex)).collect();
        let mut queued: Vec<_> = (0..rails.len()).filter(|&at| turns.contains_key(&rails[at])).collect();
        if queued.is_empty() {
            return rails;
        }
        queued.sort_unstable_by_key(|&at| turns[&rails[at]]);
        let others: FxHashMap<_, _> = rails.iter().zip(0..).filter(|(rail, _)| !turns.contains_key(rail)).collect();
        let mut edges = Vec::new();
        for (at, &rail) in rails.iter().enumerate() {
            edges.extend(self.gates[rail].inputs().filter_map(|input| Some((at, *others.get(&input)?))));
        }
        Digraph::new(rails.len(), &edges).components_from(queued).into_order().into_iter().map(|at| rails[at]).collect()
    }

    /// Whether some rail depends on itself.
    pub fn is_cyclic(&self) -> bool {
        let edges = self.edges(&[]);
        edges.components().iter().any(|component| edges.is_cyclic(component))
    }

    /// Code that performs all the effects, and a way to read each of `wanted` afterwards.
    pub fn compile(mut self, wanted: &[Rail], frame: &mut Frame) -> (Vec<Op>, SecondaryMap<Rail, Option<Expr>>) {
        let edges = self.edges(&self.queue);
        let turns: FxHashMap<Rail, usize> = self.queue.iter().copied().zip(0..).collect();
        let effects = self.gates.iter().filter(|(_, gate)| gate.has_effect()).map(|(rail, _)| rail);
        let components = edges.components_from(effects.chain(wanted.iter().copied()).map(Rail::index));
        let mut coder =
            Coder { frame, values: SecondaryMap::new(), uses: SecondaryMap::new(), depth: SecondaryMap::new() };
        coder.values.resize(self.gates.len());
        coder.uses.resize(self.gates.len());
        coder.depth.resize(self.gates.len());
        for &vertex in components.iter().flatten() {
            self.gates[Rail::new(vertex)].inputs().for_each(|input| coder.uses[input] += 1);
        }
        wanted.iter().for_each(|&rail| coder.uses[rail] += 2);

        let mut ops = Vec::new();
        let written = self.written();
        for rail in components.iter().flatten().map(|&vertex| Rail::new(vertex)) {
            if let Gate::Known(expr) = &self.gates[rail] {
                let mut changes = false;
                expr.walk(&mut |expr| changes |= matches!(expr, Expr::Load(slot) if written.contains(slot)));
                coder.values[rail] = Some(if changes { coder.keep(expr.clone(), &mut ops) } else { expr.clone() });
            }
        }
        for component in components.iter() {
            let cycle = edges.is_cyclic(component).then(|| self.in_turn(component, &turns));
            let mut gate = |rail: Rail| (rail, std::mem::replace(&mut self.gates[rail], Gate::All(Inputs::new())));
            if let Some(rails) = cycle {
                ops.push(coder.iterate(rails.into_iter().map(gate).collect(), &turns));
            } else if coder.values[Rail::new(component[0])].is_none() {
                let (rail, gate) = gate(Rail::new(component[0]));
                let value = coder.evaluate(rail, gate, Repeats::No, &mut ops);
                coder.values[rail] = Some(value);
            }
        }
        (ops, coder.values)
    }

    /// The slots that the effects write.
    fn written(&self) -> FxHashSet<SlotId> {
        let mut written = FxHashSet::default();
        for gate in self.gates.values() {
            match gate {
                Gate::Once(_, ops) => ops.iter().for_each(|op| op.walk(&mut |op| written.extend(op.writes()))),
                Gate::Raise(_, flag) | Gate::Show(_, flag) => drop(written.insert(*flag)),
                _ => {}
            }
        }
        written
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Repeats {
    No,
    Yes,
}

/// How many gates deep an expression may grow before it is given a slot. Deeper ones make later passes and C compilers
/// recurse further, and shallower ones take more slots.
const MAX_DEPTH: u32 = 8;

struct Coder<'a> {
    frame: &'a mut Frame,
    /// How to read each rail that has been evaluated.
    values: SecondaryMap<Rail, Option<Expr>>,
    uses: SecondaryMap<Rail, u32>,
    depth: SecondaryMap<Rail, u32>,
}

impl Coder<'_> {
    fn read(&self, rail: Rail) -> Expr {
        self.values[rail].clone().expect("a rail is evaluated before it is read")
    }

    fn keep(&mut self, value: Expr, ops: &mut Vec<Op>) -> Expr {
        let slot = self.frame.flag("rail");
        ops.push(Op::Store(slot, value));
        slot.into()
    }

    /// Appends the code of one gate, and returns how to read its rail.
    fn evaluate(&mut self, rail: Rail, gate: Gate, repeats: Repeats, ops: &mut Vec<Op>) -> Expr {
        let depth = 1 + gate.inputs().map(|input| self.depth[input]).max().unwrap_or(0);
        let mut named = |this: &mut Self, value: Expr| if is_atom(&value) { value } else { this.keep(value, ops) };
        let value = match gate {
            Gate::Known(expr) => expr,
            Gate::All(rails) => all(rails.into_iter().map(|rail| self.read(rail))),
            Gate::Any(rails) => any(rails.into_iter().map(|rail| self.read(rail))),
            Gate::Holds(rail, expr) => all([self.read(rail), expr]),
            Gate::Raise(rail, flag) => {
                let ready = named(self, self.read(rail));
                ops.push(Op::Store(flag, any([flag.into(), ready.clone()])));
                return ready;
            }
            Gate::Show(rail, flag) => {
                let ready = self.read(rail);
                ops.push(Op::Store(flag, ready.clone()));
                return if is_atom(&ready) { ready } else { flag.into() };
            }
            Gate::Once(rail, body) if repeats == Repeats::No => {
                let ready = named(self, self.read(rail));
                when(ops, ready.clone(), body);
                return ready;
            }
            Gate::Once(rail, body) => return self.once(self.read(rail), body, ops),
            Gate::Sample { status, into, inputs } => {
                let [present, absent] = [inputs[0], inputs[1]].map(|rail| self.read(rail));
                let ready = any([all([present, status.into()]), all([absent, not(status.into())])]);
                return self.once(ready, vec![Op::Store(into, status.into())], ops);
            }
        };
        if self.uses[rail] > 1 || depth > MAX_DEPTH {
            return named(self, value);
        }
        self.depth[rail] = depth;
        value
    }

    fn once(&mut self, ready: Expr, mut body: Vec<Op>, ops: &mut Vec<Op>) -> Expr {
        let done = self.frame.flag("done");
        body.push(Op::Store(done, true.into()));
        when(ops, all([ready, not(done.into())]), body);
        done.into()
    }

    /// A loop over a strongly connected part. A round that changes none of the rails that are read before they are
    /// evaluated is the last, and each of those changes at most once. After a change, the gates that take `turns` wait
    /// for the next round, in which an earlier one may be ready.
    fn iterate(&mut self, gates: Vec<(Rail, Gate)>, turns: &FxHashMap<Rail, usize>) -> Op {
        let mut pending: FxHashSet<Rail> = gates.iter().map(|&(rail, _)| rail).collect();
        let mut rounds = 1;
        for (rail, gate) in &gates {
            for input in gate.inputs().filter(|input| pending.contains(input)) {
                if self.values[input].is_none() {
                    self.values[input] = Some(self.frame.flag("feedback").into());
                    rounds += 1;
                }
            }
            pending.remove(rail);
        }
        let changed = self.frame.flag("changed");
        let mut body = vec![Op::Store(changed, false.into())];
        for (rail, gate) in gates {
            let evaluate = |this: &mut Self, body: &mut Vec<Op>| match gate {
                Gate::Once(ready, ops) if turns.contains_key(&rail) => {
                    this.once(all([this.read(ready), not(changed.into())]), ops, body)
                }
                gate => this.evaluate(rail, gate, Repeats::Yes, body),
            };
            let Some(Expr::Load(feedback)) = self.values[rail] else {
                self.values[rail] = Some(evaluate(self, &mut body));
                continue;
            };
            self.uses[rail] += 2;
            let value = evaluate(self, &mut body);
            body.push(Op::Store(
                changed,
                any([changed.into(), binary(BinaryOp::NotEqual, value.clone(), feedback.into())]),
            ));
            body.push(Op::Store(feedback, value));
        }
        Op::Repeat { body, again: changed.into(), rounds }
    }
}
