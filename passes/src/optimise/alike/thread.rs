//! Reads the code of one thread, apart from its slots, so that two threads can be compared.

use smallvec::SmallVec;
use synchro_ir::data::{BinaryOp, Type, UnaryOp};
use synchro_ir::entity::EntityRef;
use synchro_ir::step::{BlockId, Exit, Expr, Op, SlotId, Step};

/// The most blocks that a thread may have, and the most stores in each. A row runs all of them in every instant.
const MOST_BLOCKS: usize = 12;
const MOST_STORES: usize = 6;
/// How deep the operators of one of its tests may nest.
const MOST_DEPTH: usize = 4;

/// The slots of a thread, in the order in which its code names them. A *column* is a place in that order.
pub type Slots = SmallVec<[SlotId; 6]>;

/// A test of slots that each hold one bit.
#[derive(PartialEq, Eq)]
pub enum Test {
    Column(usize),
    Not(Box<Test>),
    /// `And` or `Or`.
    Both(BinaryOp, Box<[Test; 2]>),
}

/// What a thread does. Its blocks are numbered from zero, and the number after the last stands for what follows it.
#[derive(PartialEq, Eq)]
pub enum Action {
    /// Stores a literal in a column.
    Store(usize, i32),
    /// Ends a block.
    Jump(usize),
    /// Ends a block, with the first target if the test holds.
    Branch(Test, [usize; 2]),
}

/// The code from the exit of one block to where all its paths meet.
pub struct Thread {
    pub actions: Vec<Action>,
    pub slots: Slots,
    /// The block that follows it.
    pub end: BlockId,
}

impl Thread {
    /// The thread that starts with the exit of a block, if it only tests bits and stores literals.
    pub fn read(step: &Step, start: BlockId) -> Option<Self> {
        let mut thread = Self { actions: Vec::new(), slots: Slots::new(), end: start };
        let number = |target: BlockId| target.index() - start.index();
        for id in (start.index()..=start.index() + MOST_BLOCKS).map(BlockId::new) {
            if id == thread.end && id != start {
                return Some(thread);
            }
            let block = &step.blocks[id];
            let ops = if id == start { &[] } else { &block.ops[..] };
            if ops.len() > MOST_STORES {
                return None;
            }
            for op in ops {
                let Op::Store(slot, value) = op else { return None };
                let store = Action::Store(thread.column(*slot), value.as_integer()?);
                thread.actions.push(store);
            }
            let exit = match &block.exit {
                Exit::Jump(target) if id != start => Action::Jump(number(*target)),
                Exit::Branch(test, targets) => {
                    Action::Branch(thread.test(step, test, MOST_DEPTH)?, targets.map(number))
                }
                _ => return None,
            };
            thread.actions.push(exit);
            thread.end = block.exit.targets().iter().fold(thread.end, |end, &target| end.max(target));
        }
        None
    }

    fn column(&mut self, slot: SlotId) -> usize {
        self.slots.iter().position(|&known| known == slot).unwrap_or_else(|| {
            self.slots.push(slot);
            self.slots.len() - 1
        })
    }

    fn test(&mut self, step: &Step, condition: &Expr, depth: usize) -> Option<Test> {
        let mut inner = |operand| self.test(step, operand, depth.checked_sub(1)?);
        Some(match condition {
            Expr::Unary(UnaryOp::Not, operand) => Test::Not(Box::new(inner(operand)?)),
            Expr::Binary(BinaryOp::Less, both) if both[1].as_integer() == Some(1) => {
                Test::Not(Box::new(inner(&both[0])?))
            }
            Expr::Binary(op @ (BinaryOp::And | BinaryOp::Or), both) => {
                Test::Both(*op, Box::new([inner(&both[0])?, inner(&both[1])?]))
            }
            &Expr::Load(id) if step.frame.slots[id].ty == Type::Boolean || step.frame.slots[id].bound == Some(1) => {
                Test::Column(self.column(id))
            }
            _ => return None,
        })
    }

    /// Whether a test reads a column.
    pub fn reads(&self, column: usize) -> bool {
        fn reads(test: &Test, column: usize) -> bool {
            match test {
                Test::Column(read) => *read == column,
                Test::Not(inner) => reads(inner, column),
                Test::Both(_, both) => both.iter().any(|inner| reads(inner, column)),
            }
        }
        self.actions.iter().any(|action| matches!(action, Action::Branch(test, _) if reads(test, column)))
    }

    /// The literals that are stored in a column.
    pub fn stores(&self, column: usize) -> impl Iterator<Item = i32> {
        self.actions.iter().filter_map(move |action| match *action {
            Action::Store(written, value) if written == column => Some(value),
            _ => None,
        })
    }
}
