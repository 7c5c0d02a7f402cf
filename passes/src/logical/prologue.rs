//! Replaces the oracles by code that computes them from the state and the inputs, before the reaction proper.

use oxidd::BooleanFunction;
use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::data::{BinaryOp, Type};
use synchro_ir::entity::EntityRef;
use synchro_ir::interface::InputId;
use synchro_ir::step::{Allocate, BlockId, Expr, Fault, FaultId, FaultKind, Op, SlotId, Step, Storage};
use synchro_model::diagrams::{Bdd, top};

use super::equations::{Leaf, Solution};
use super::oracle::Guessing;
use crate::algebra::{binary, compare, select, when};

impl Guessing<'_> {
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
