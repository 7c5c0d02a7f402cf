//! Cuts the cycles of a graph by oracles: further inputs, which tests read in place of the statuses.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::Span;
use synchro_ir::data::Type;
use synchro_ir::graph::{AccessKind, CellId, CellKind, Graph, NodeId, NodeKind};
use synchro_ir::interface::{InputId, Port, PortKind};
use synchro_ir::step::{Allocate, Expr, Frame, SlotId, Step, Storage};
use synchro_model::{Circuit, Data, Ports};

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
        let (circuit, ports) = Circuit::following(&step, Data::Integers);
        Self { graph, oracles, step, circuit, ports }
    }
}

fn add_input(frame: &mut Frame, name: String, span: Span) -> (InputId, SlotId) {
    let port = Port { name: name.clone(), kind: PortKind::Signal, ty: None, combine: None, span };
    let input = frame.interface.inputs.push(port);
    frame.input_values.push(None);
    (input, frame.slot(name, Type::Boolean, Storage::Input(input)))
}
