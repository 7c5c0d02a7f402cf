//! Cuts the cycles of a graph by oracles, and later replaces the oracles by the code that solves for them.

use oxidd::BooleanFunction;
use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::Span;
use synchro_ir::data::{BinaryOp, Type};
use synchro_ir::entity::EntityRef;
use synchro_ir::graph::{AccessKind, CellId, CellKind, Graph, NodeId, NodeKind};
use synchro_ir::interface::{InputId, Port, PortKind};
use synchro_ir::step::{Allocate, BlockId, Expr, Fault, FaultId, FaultKind, Frame, Op, SlotId, Step, Storage};
use synchro_model::diagrams::{Bdd, top};
use synchro_model::{Circuit, Ports};

use super::circuit_of;
use super::equations::{Leaf, Solution};
use crate::algebra::{binary, compare, select, when};
use crate::graph::dependencies;
use crate::{Checks, cycle, schedule};

/// A guess at the status of one incarnation.
pub struct Oracle {
    /// The name of the signal.
    pub name: String,
    /// The first test that reads it.
    pub test: Span,
    pub input: InputId,
    /// What the tests read.
    pub guess: SlotId,
    /// What the emissions write.
    pub status: SlotId,
}

/// A program that is given its oracles as further inputs.
pub struct Guessing<'a> {
    pub graph: &'a Graph,
    pub oracles: Vec<Oracle>,
    pub step: Step,
    pub circuit: Circuit,
    pub ports: Ports,
}

fn redirect(formula: &mut Expr, slots: &FxHashMap<SlotId, SlotId>) {
    match formula {
        Expr::Load(slot) => *slot = *slots.get(slot).unwrap_or(slot),
        _ => formula.operands_mut().iter_mut().for_each(|operand| synchro_ir::deep(|| redirect(operand, slots))),
    }
}

/// A graph whose cycles are being cut.
struct Cutter {
    graph: Graph,
    oracles: Vec<Oracle>,
    guesses: FxHashMap<CellId, SlotId>,
}

impl Cutter {
    /// Cuts until no cycle is left. One oracle often cuts a long cycle, and fewer oracles make smaller equations, so
    /// each round takes only a few more than the last.
    fn cut_all(&mut self) {
        for round in 0.. {
            let mut has_cut = false;
            for cycle in cycle::find(&self.graph) {
                has_cut |= self.cut(&cycle.nodes, 1 << (round / 2));
            }
            if !has_cut {
                break;
            }
            dependencies::clear(&mut self.graph);
            dependencies::order_concurrent(&mut self.graph);
            dependencies::order_emissions(&mut self.graph);
        }
    }

    /// Makes the tests in a cycle read oracles for up to `most` of the statuses that it emits, if it has such tests.
    fn cut(&mut self, cycle: &[NodeId], most: usize) -> bool {
        let Graph { nodes, cells, frame, .. } = &mut self.graph;
        let accesses = cycle.iter().flat_map(|&node| &nodes[node].accesses);
        let writes = accesses.filter(|access| access.kind != AccessKind::Read).map(|access| access.cell);
        let emitted: FxHashSet<_> = writes.filter(|&cell| cells[cell].kind == CellKind::Status).collect();
        let mut chosen = FxHashSet::default();
        for &id in cycle {
            let node = &mut nodes[id];
            let NodeKind::Test(formula) = &mut node.kind else { continue };
            let mut is_chosen =
                |cell| chosen.contains(&cell) || chosen.len() < most && emitted.contains(&cell) && chosen.insert(cell);
            let mut slots = FxHashMap::default();
            for access in node.accesses.extract_if(.., |access| is_chosen(access.cell)) {
                let (cell, test) = (&cells[access.cell], node.span);
                let guess = self.guesses.entry(access.cell).or_insert_with(|| {
                    let (input, guess) = add_input(frame, format!("{}_guess", cell.name), test);
                    self.oracles.push(Oracle { name: cell.name.clone(), test, input, guess, status: cell.slot });
                    guess
                });
                slots.insert(cell.slot, *guess);
            }
            redirect(formula, &slots);
        }
        !chosen.is_empty()
    }
}

impl<'a> Guessing<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let mut cutter = Cutter { graph: graph.clone(), oracles: Vec::new(), guesses: FxHashMap::default() };
        cutter.cut_all();
        let Cutter { graph: cut, oracles, .. } = cutter;
        let step = schedule(cut, Checks { causality: false, emissions: false });
        let (circuit, ports) = circuit_of(&step);
        Self { graph, oracles, step, circuit, ports }
    }

    /// The step of the program itself, which is right in each instant that has exactly one coherent reaction.
    pub fn step(&self, solution: &Solution) -> Step {
        self.prologue(solution).finish()
    }

    /// The same with a failure in all other instants, and the faults that it then raises.
    pub fn checked_step(&self, solution: &Solution) -> (Step, FxHashSet<FaultId>) {
        let (mut prologue, mut faults) = (self.prologue(solution), FxHashSet::default());
        for (oracles, incoherent) in &solution.failures {
            let mut names: Vec<_> = oracles.iter().map(|&oracle| self.oracles[oracle].name.clone()).collect();
            names.sort();
            names.dedup();
            let fault = Fault { kind: FaultKind::Stuck(names), span: self.oracles[oracles[0]].test };
            let (fault, condition) = (prologue.step.frame.faults.push(fault), prologue.evaluate(incoherent));
            when(&mut prologue.ops, condition, vec![Op::Fail(fault)]);
            faults.insert(fault);
        }
        (prologue.finish(), faults)
    }

    fn prologue(&self, solution: &Solution) -> Prologue {
        let mut step = self.step.clone();
        step.frame.interface.clone_from(&self.graph.frame.interface);
        step.frame.input_values.clone_from(&self.graph.frame.input_values);
        let flags = step.frame.slots.iter().filter_map(|(id, slot)| match slot.storage {
            Storage::Input(input) => Some((input, id)),
            _ => None,
        });
        let flags: FxHashMap<InputId, SlotId> = flags.collect();
        let read = |leaf: &Leaf| match *leaf {
            Leaf::Input(input) => flags[&input].into(),
            Leaf::State(slot, _) if step.frame.slots[slot].ty == Type::Boolean => slot.into(),
            Leaf::State(slot, place) => {
                compare(BinaryOp::NotEqual, binary(BinaryOp::BitAnd, slot.into(), (1i32 << place).into()), 0)
            }
        };
        let variables = solution.leaves.iter().map(read).collect();
        let mut prologue = Prologue { step, variables, ops: Vec::new(), known: FxHashMap::default() };
        for (oracle, status) in self.oracles.iter().zip(&solution.statuses) {
            prologue.step.frame.slots[oracle.guess].storage = Storage::Temporary;
            let status = prologue.evaluate(status);
            prologue.ops.push(Op::Store(oracle.guess, status));
        }
        prologue
    }
}

fn add_input(frame: &mut Frame, name: String, span: Span) -> (InputId, SlotId) {
    let port = Port { name: name.clone(), kind: PortKind::Signal, ty: None, combine: None, span };
    let input = frame.interface.inputs.push(port);
    frame.input_values.push(None);
    (input, frame.slot(name, Type::Boolean, Storage::Input(input)))
}

/// The code that evaluates diagrams before a reaction, with one operation for each node.
struct Prologue {
    step: Step,
    /// What each variable of the diagrams stands for.
    variables: Vec<Expr>,
    ops: Vec<Op>,
    known: FxHashMap<Bdd, SlotId>,
}

impl Prologue {
    fn evaluate(&mut self, bdd: &Bdd) -> Expr {
        let Some((variable, (then, otherwise))) = top(bdd).zip(bdd.cofactors()) else { return bdd.valid().into() };
        if let Some(&flag) = self.known.get(bdd) {
            return flag.into();
        }
        let (then, otherwise) = synchro_ir::deep(|| (self.evaluate(&then), self.evaluate(&otherwise)));
        let flag = self.step.frame.flag("coherent");
        self.ops.push(Op::Store(flag, select(self.variables[variable as usize].clone(), then, otherwise)));
        self.known.insert(bdd.clone(), flag);
        flag.into()
    }

    fn finish(mut self) -> Step {
        self.step.blocks[BlockId::new(0)].ops.splice(..0, self.ops);
        self.step
    }
}
