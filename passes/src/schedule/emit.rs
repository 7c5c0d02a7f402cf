//! Writes a planned graph as blocks.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use synchro_ir::Span;
use synchro_ir::data::BinaryOp;
use synchro_ir::entity::{EntityRef, PrimaryMap, SecondaryMap};
use synchro_ir::graph::{Code, Graph, NodeId, NodeKind, ThreadId};
use synchro_ir::step::{Allocate, Block, BlockId, Exit, Expr, Op, SlotId, Step, Storage};

use super::plan::{Plan, Visit};
use crate::algebra::{binary, compare, select, take};

/// A block, and the rank of the visit that runs it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Location {
    rank: u32,
    block: BlockId,
}

/// A way out of a visit of a thread that has later ones.
struct Cut {
    /// The block that saves where the thread goes on.
    from: Location,
    /// Where it does, unless it has completed.
    to: Option<Location>,
}

/// Where a visit starts and what follows it.
#[derive(Clone, Copy)]
struct Ends {
    entry: BlockId,
    exit: BlockId,
}

struct Emitter<'a> {
    graph: Graph,
    plan: &'a Plan,
    /// The blocks that stand for no node. Their numbers come after those of the nodes, and they are not in order.
    extra: Vec<Block>,
    /// For each thread, those of its visits by their rank.
    visits: SecondaryMap<ThreadId, SmallVec<[Ends; 2]>>,
    cuts: FxHashMap<ThreadId, Vec<Cut>>,
    /// For each join with a choice, the rank of the highest code so far.
    highest: FxHashMap<NodeId, SlotId>,
    /// The text that the blocks being written come from.
    origin: Option<Span>,
}

/// The step of a graph, yet to be tidied. The block of each node has that node's number.
pub fn emit(graph: Graph, plan: &Plan) -> Step {
    let (mut visits, cuts, highest): (SecondaryMap<_, _>, _, _) = Default::default();
    visits.resize(graph.threads.len());
    let temporaries = graph.frame.slots.iter().filter(|(_, slot)| slot.storage == Storage::Temporary);
    let zero = |(id, slot): (SlotId, &synchro_ir::step::Slot)| {
        Some(Op::Store(id, Expr::Literal(synchro_ir::data::Literal::zero(slot.ty)?)))
    };
    let clear: Vec<_> = temporaries.filter_map(zero).collect();
    let mut emitter = Emitter { graph, plan, extra: Vec::new(), visits, cuts, highest, origin: None };
    let mut blocks: Vec<_> = emitter.graph.nodes.keys().map(|node| emitter.node(node)).collect();
    emitter.graph.threads.keys().for_each(|thread| emitter.resume(thread));
    blocks[0].prepend(clear);
    blocks.reserve_exact(emitter.extra.len());
    blocks.append(&mut emitter.extra);
    Step { frame: emitter.graph.frame, blocks: blocks.into(), tables: PrimaryMap::new() }
}

impl Emitter<'_> {
    fn block(&mut self, exit: Exit) -> BlockId {
        self.extra.push(self.traced(Vec::new(), exit));
        BlockId::new(self.graph.nodes.len() + self.extra.len() - 1)
    }

    fn extra(&mut self, block: BlockId) -> &mut Block {
        &mut self.extra[block.index() - self.graph.nodes.len()]
    }

    fn traced(&self, ops: Vec<Op>, exit: Exit) -> Block {
        let mut block = Block::new(ops, exit);
        block.attribute(self.origin);
        block.origins.exit = self.origin;
        block
    }

    fn ends(&self, visit: Visit) -> Ends {
        self.visits[visit.thread][visit.rank as usize]
    }

    fn location(&self, node: NodeId) -> Location {
        Location { rank: self.plan.ranks[node], block: BlockId::new(node.index()) }
    }

    /// The block by which a thread goes from one of its visits to a location, or to its end.
    fn leave(&mut self, from: Visit, to: Option<Location>) -> BlockId {
        match to {
            Some(to) if to.rank == from.rank => to.block,
            None if from.rank + 1 == self.plan.visits[from.thread] => self.ends(from).exit,
            _ => {
                let block = self.block(Exit::Jump(self.ends(from).exit));
                self.cuts.entry(from.thread).or_default().push(Cut { from: Location { rank: from.rank, block }, to });
                block
            }
        }
    }

    fn node(&mut self, id: NodeId) -> Block {
        self.origin = Some(self.graph.nodes[id].span);
        let here = self.location(id);
        let visit = Visit { thread: self.graph.nodes[id].thread, rank: here.rank };
        let next = std::mem::take(&mut self.graph.nodes[id].next);
        let target = |this: &mut Self, index: usize| this.leave(visit, Some(this.location(next[index])));
        let targets = |this: &mut Self| Vec::from_iter((0..next.len()).map(|index| target(this, index)));
        let mut ops = Vec::new();
        let exit = match &mut self.graph.nodes[id].kind {
            NodeKind::Action(own) => {
                ops = std::mem::take(own);
                Exit::Jump(target(self, 0))
            }
            &mut NodeKind::Select { register, value } => {
                ops = vec![Op::Store(register, (value as i32).into())];
                Exit::Jump(target(self, 0))
            }
            NodeKind::Test(condition) | NodeKind::Branch(condition) => {
                Exit::Branch(take(condition), [target(self, 0), target(self, 1)])
            }
            NodeKind::Dispatch { register, ranges } => {
                let (register, starts): (_, Vec<_>) = (*register, ranges.iter().map(|range| range.start).collect());
                let (end, targets) = (ranges[ranges.len() - 1].end, targets(self));
                self.choose(register, &starts.into_iter().zip(targets).collect::<Vec<_>>(), end)
            }
            &mut NodeKind::Fork { join } => {
                if self.graph.nodes[join].next.len() > 1 {
                    let slot = self.graph.frame.number(
                        "code",
                        self.graph.nodes[join].next.len() as u32 - 1,
                        Storage::Temporary,
                    );
                    self.highest.insert(join, slot);
                    ops.push(Op::Store(slot, 0.into()));
                }
                Exit::Jump(self.fork(id, join, visit))
            }
            &mut NodeKind::Complete(code) => {
                ops = self.report(code, next[0]).map_or(Vec::new(), |op| vec![op]);
                Exit::Jump(self.leave(visit, None))
            }
            NodeKind::Join(_) => match (self.highest.get(&id).copied(), targets(self)) {
                (Some(slot), targets) => self.choose(slot, &(0..).zip(targets).collect::<Vec<_>>(), next.len() as u32),
                (None, targets) => Exit::Jump(targets[0]),
            },
            &mut NodeKind::Return { alive } => Exit::Return(alive.into()),
        };
        self.traced(ops, exit)
    }

    /// Chains the visits of a fork and those of its threads, and returns the block that leads to the first.
    fn fork(&mut self, fork: NodeId, join: NodeId, from: Visit) -> BlockId {
        let mut after = self.location(join);
        for fork_visit in self.plan.fork_visits[&fork].iter().rev() {
            let mut exit = self.leave(Visit { rank: fork_visit.rank, ..from }, Some(after));
            for &visit in fork_visit.visits.iter().rev() {
                let entry = match visit.rank {
                    0 => self.location(self.graph.threads[visit.thread].nodes.start).block,
                    _ => self.block(Exit::Jump(exit)),
                };
                // The last visit of a thread comes first here, and makes room for the others.
                let (all, rank) = (&mut self.visits[visit.thread], visit.rank as usize);
                all.resize(all.len().max(rank + 1), Ends { entry, exit });
                all[rank] = Ends { entry, exit };
                exit = entry;
            }
            after = Location { rank: fork_visit.rank, block: exit };
        }
        self.leave(from, Some(after))
    }

    /// Raises the highest code of a join to `code`.
    fn report(&self, code: Code, join: NodeId) -> Option<Op> {
        let (&slot, NodeKind::Join(codes)) = (self.highest.get(&join)?, &self.graph.nodes[join].kind) else {
            return None;
        };
        let rank = code.rank(codes).min(codes.len() - 1) as u32;
        let value = (rank as i32).into();
        match rank {
            0 => None,
            _ if rank as usize == codes.len() - 1 => Some(Op::Store(slot, value)),
            _ => Some(Op::Store(slot, select(compare(BinaryOp::Less, slot, rank), value, slot.into()))),
        }
    }

    /// Goes to the last of `arms` whose number is at most the value of `slot`, which is from the first and below `end`.
    fn choose(&mut self, slot: SlotId, arms: &[(u32, BlockId)], end: u32) -> Exit {
        /// Up to so many arms take two comparisons at most. More are cheaper through a table, and fewer are not worth
        /// its indirect jump.
        const MOST_COMPARED: usize = 4;
        match *arms {
            [(_, only)] => Exit::Jump(only),
            _ if arms.len() <= MOST_COMPARED => {
                let (low, high) = arms.split_at(arms.len() / 2);
                let exits = [self.choose(slot, low, high[0].0), self.choose(slot, high, end)];
                let targets = exits.map(|exit| if let Exit::Jump(target) = exit { target } else { self.block(exit) });
                Exit::Branch(compare(BinaryOp::Less, slot, high[0].0), targets)
            }
            _ => {
                let ends = arms[1..].iter().map(|&(start, _)| start).chain([end]);
                let table = arms.iter().zip(ends).flat_map(|(&(start, block), end)| (start..end).map(move |_| block));
                Exit::Switch(binary(BinaryOp::Subtract, slot.into(), (arms[0].0 as i32).into()), table.collect())
            }
        }
    }

    /// Numbers the points at which a thread is resumed, saves them, and dispatches on them.
    fn resume(&mut self, thread: ThreadId) {
        let Some(mut cuts) = self.cuts.remove(&thread) else { return };
        self.origin = Some(self.graph.nodes[self.graph.threads[thread].nodes.start].span);
        let mut locations: Vec<_> = cuts.iter().filter_map(|cut| cut.to).collect();
        locations.sort_unstable();
        locations.dedup();
        let slot = self.graph.frame.number("resume", locations.len() as u32, Storage::Temporary);
        let number =
            |cut: &Cut| cut.to.and_then(|to| locations.binary_search(&to).ok()).unwrap_or(locations.len()) as u32;
        for cut in &cuts {
            let block = self.extra(cut.from.block);
            block.ops.push(Op::Store(slot, (number(cut) as i32).into()));
            block.attribute(block.origins.exit);
        }
        cuts.sort_unstable_by_key(|cut| cut.from);
        let (mut earlier, mut furthest) = (cuts.iter().peekable(), 0);
        for rank in 1..self.plan.visits[thread] {
            while let Some(cut) = earlier.next_if(|cut| cut.from.rank < rank) {
                furthest = furthest.max(number(cut));
            }
            let [start, end] = [rank, rank + 1].map(|rank| locations.partition_point(|location| location.rank < rank));
            let arms: Vec<_> = (start..end).map(|number| (number as u32, locations[number].block)).collect();
            let (Ends { entry, exit }, mut choice) =
                (self.ends(Visit { thread, rank }), self.choose(slot, &arms, end as u32));
            if furthest >= end as u32 {
                choice = Exit::Branch(compare(BinaryOp::Less, slot, end as u32), [self.block(choice), exit]);
            }
            *self.extra(entry) = self.traced(Vec::new(), choice);
        }
    }
}
