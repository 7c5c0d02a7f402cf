//! Writes a machine as a step: a `switch` on the state, and a block for each node.
//!
//! The next state is stored as soon as it is known, and not at all if it is the present one. So transitions that end
//! with the same work share its code, wherever they lead.

use rustc_hash::FxHashMap;
use synchro_ir::deep;
use synchro_ir::entity::EntityRef;
use synchro_ir::interface::OutputId;
use synchro_ir::step::{Allocate, Block, BlockId, Exit, Expr, Frame, Op, Role, SlotId, Step, Storage, ThreadState};

use super::control::Control;
use super::diagram::{Diagram, Diagrams, Leaf, Node, NodeId, Pool, StateId};
use super::explore::Machine;
use crate::tidy::tidy;

pub(super) fn emit(source: &Step, control: &Control, machine: &Machine, diagrams: &Diagrams) -> Step {
    let mut frame = Frame { homes: Vec::new(), ..source.frame.clone() };
    let register = frame.number("state", machine.states.len() as u32 - 1, Storage::State);
    frame.slots[register].role = Role::Register(meanings(&source.frame, machine));
    let flags = frame.slots.iter().filter_map(|(id, slot)| match slot.storage {
        Storage::Output(output) => Some((output, id)),
        _ => None,
    });
    let (flags, blocks, (written, successors)) = (flags.collect(), Pool::new(), Default::default());
    let mut emitter = Emitter { control, diagrams, register, flags, blocks, written, successors };
    // The first block holds the place of the `switch`, and is equal to no other.
    let entry = emitter.blocks.id(Block::new(Vec::new(), Exit::Switch(register.into(), Vec::new())));
    let starts = machine.states.iter().map(|(id, state)| emitter.block(state.transition, id)).collect();
    let mut step = Step { frame, blocks: emitter.blocks.items, tables: source.tables.clone() };
    step.blocks[entry].exit = Exit::Switch(register.into(), starts);
    tidy(&mut step);
    step
}

/// Where the threads are paused in each state.
fn meanings(frame: &Frame, machine: &Machine) -> Vec<(u32, ThreadState)> {
    let mut known = FxHashMap::default();
    for (id, slot) in &frame.slots {
        let Role::Register(states) = &slot.role else { continue };
        let is_told = |(_, meaning): &&(u32, _)| *meaning != ThreadState::Terminated || slot.role.is_root_register();
        known.extend(states.iter().filter(is_told).map(|&(value, meaning)| ((id, value as i32), meaning)));
    }
    let mut meanings = Vec::new();
    for (id, state) in &machine.states {
        meanings.extend(state.memory.iter().filter_map(|kept| Some((id.as_u32(), *known.get(kept)?))));
    }
    meanings
}

/// The states that a node can lead to.
#[derive(Clone, Copy, PartialEq)]
enum Successors {
    /// It fails.
    None,
    One(StateId),
    Several,
}

struct Emitter<'a> {
    control: &'a Control,
    diagrams: &'a Diagrams,
    register: SlotId,
    flags: FxHashMap<OutputId, SlotId>,
    blocks: Pool<BlockId, Block>,
    written: FxHashMap<(Diagram, StateId), BlockId>,
    successors: FxHashMap<NodeId, Successors>,
}

impl Emitter<'_> {
    /// The code of a diagram, where the register holds the `stored` state.
    fn block(&mut self, diagram: Diagram, stored: StateId) -> BlockId {
        if let Some(&block) = self.written.get(&(diagram, stored)) {
            return block;
        }
        let block = deep(|| self.code(diagram, stored));
        *self.written.entry((diagram, stored)).or_insert(self.blocks.id(block))
    }

    fn code(&mut self, diagram: Diagram, stored: StateId) -> Block {
        let diagrams = self.diagrams;
        if let outputs @ [_, ..] = diagrams.outputs(diagram) {
            let ops = outputs.iter().map(|output| Op::Store(self.flags[output], true.into())).collect();
            return Block::new(ops, Exit::Jump(self.block(Diagram::of(diagram.node), stored)));
        }
        if let Successors::One(next) = self.successors(diagram.node)
            && next != stored
        {
            let store = Op::Store(self.register, (next.index() as i32).into());
            return Block::new(vec![store], Exit::Jump(self.block(diagram, next)));
        }
        match diagrams[diagram.node] {
            Node::Leaf(Leaf::Next { alive, .. }) => Block::new(Vec::new(), Exit::Return(alive.into())),
            Node::Leaf(Leaf::Fail(fault)) => Block::new(vec![Op::Fail(fault)], Exit::Return(false.into())),
            Node::Leaf(Leaf::Value(_) | Leaf::Unchanged) => unreachable!("a transition has no value"),
            Node::Test(input, arms) => self.branch(self.control.flag(input).into(), arms, stored),
            Node::Branch(condition, arms) => {
                let (condition, origin) = diagrams.condition(condition);
                let mut block = self.branch(condition.clone(), arms, stored);
                block.origins.exit = origin;
                block
            }
            Node::Perform(action, next) => {
                let (op, origin) = diagrams.action(action);
                let mut block = Block::new(vec![op.clone()], Exit::Jump(self.block(Diagram::of(next), stored)));
                block.attribute(origin);
                block
            }
        }
    }

    fn branch(&mut self, condition: Expr, arms: [Diagram; 2], stored: StateId) -> Block {
        Block::new(Vec::new(), Exit::Branch(condition, arms.map(|arm| self.block(arm, stored))))
    }

    fn successors(&mut self, node: NodeId) -> Successors {
        if let Some(&known) = self.successors.get(&node) {
            return known;
        }
        let found = deep(|| match self.diagrams[node] {
            Node::Leaf(Leaf::Next { state, .. }) => Successors::One(state),
            Node::Leaf(_) => Successors::None,
            Node::Perform(_, next) => self.successors(next),
            Node::Test(_, arms) | Node::Branch(_, arms) => match arms.map(|arm| self.successors(arm.node)) {
                [Successors::None, only] | [only, Successors::None] => only,
                [one, other] if one == other => one,
                _ => Successors::Several,
            },
        });
        *self.successors.entry(node).or_insert(found)
    }
}
