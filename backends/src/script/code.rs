//! Encodes the items of a script.
//!
//! An instruction is two bytes: three bits for its kind, and an operand. Some kinds have a third byte, which tells how many
//! bytes to skip. Since all jumps go forwards, encoding from the last item to the first knows each distance.

use synchro_ir::step::SlotId;

use super::cells::{Cells, OPERAND_BITS};
use super::items::{Action, Item};

const LARGEST_OPERAND: u32 = (1 << OPERAND_BITS) - 1;

/// One instruction.
#[derive(Clone, Copy)]
pub(crate) enum Instruction {
    Set(SlotId, u32),
    /// Keeps the value of a cell for the next instruction.
    Hold(SlotId),
    /// Stores that value, less a number.
    Put(SlotId, u32),
    Skip(u32),
    SetAndSkip(SlotId, u32, u8),
    /// Skips if the truth of `slot < limit` is `truth`.
    SkipIf {
        slot: SlotId,
        limit: u32,
        truth: bool,
        skip: u8,
    },
    /// Goes on with one of the [`Code::entries`] of the C.
    Enter(u32),
}

impl Instruction {
    /// The number of its kind.
    pub fn kind(self) -> u8 {
        match self {
            Self::Set(..) => 0,
            Self::Hold(_) => 1,
            Self::Put(..) => 2,
            Self::Skip(_) => 3,
            Self::SetAndSkip(..) => 4,
            Self::SkipIf { truth, .. } => 5 + u8::from(truth),
            Self::Enter(_) => 7,
        }
    }

    fn third_byte(self) -> Option<u8> {
        if let Self::SetAndSkip(.., skip) | Self::SkipIf { skip, .. } = self { Some(skip) } else { None }
    }

    pub fn bytes(self, cells: &Cells) -> Vec<u8> {
        let with = |slot, value: u32| value << cells.bits() | cells.of(slot).expect("the slot has a cell");
        let operand = match self {
            Self::Set(slot, value) | Self::Put(slot, value) | Self::SetAndSkip(slot, value, _) => with(slot, value),
            Self::SkipIf { slot, limit, .. } => with(slot, limit),
            Self::Hold(slot) => with(slot, 0),
            Self::Skip(number) | Self::Enter(number) => number,
        };
        let word = u16::from(self.kind()) << OPERAND_BITS | operand as u16;
        word.to_be_bytes().into_iter().chain(self.third_byte()).collect()
    }
}

/// The instructions of a script.
#[derive(Default)]
pub(crate) struct Code {
    /// Each with the index of its item.
    pub instructions: Vec<(Instruction, usize)>,
    /// The items that [`Instruction::Enter`] goes on with. One that is in the script is too far away for a skip.
    pub entries: Vec<usize>,
    /// How many bytes there are from the start of each item to the end of the script.
    rests: Vec<u32>,
    /// The same for the nearest instruction that jumps to each item, which a short jump may go through.
    relays: Vec<Option<u32>>,
    length: u32,
}

impl Code {
    /// There is none if the C has too many entries.
    pub fn new(items: &[Item], is_scripted: &[bool]) -> Option<Self> {
        // Whether a jump goes to each item, and whether the script does or starts there.
        let (mut is_target, mut is_entered) = (vec![false; items.len()], vec![false; items.len()]);
        is_entered[0] = true;
        for (index, Item { action, .. }) in items.iter().enumerate() {
            action.targets().iter().for_each(|&to| is_target[to] = true);
            let next = action.falls_through().then_some(index + 1);
            action.targets().iter().copied().chain(next).for_each(|to| is_entered[to] |= is_scripted[index]);
        }
        let mut code = Self { rests: vec![0; items.len()], relays: vec![None; items.len()], ..Self::default() };
        let mut indices = (0..items.len()).rev();
        while let Some(mut index) = indices.next() {
            match items[index].action {
                _ if !is_scripted[index] && is_entered[index] => code.enter(index, index),
                _ if !is_scripted[index] => {}
                Action::Set(slot, value) => code.push(Instruction::Set(slot, value), index),
                Action::Copy { slot, from, less } => {
                    code.push(Instruction::Put(slot, less), index);
                    code.push(Instruction::Hold(from), index);
                }
                Action::Below { slot, limit, truth, to } => code.test(slot, limit, truth, to, index),
                Action::Goto(to) if code.rests[to] == code.length => {}
                Action::Goto(to)
                    if index > 0
                        && is_scripted[index - 1]
                        && !is_target[index]
                        && let (Action::Set(slot, value), Some(skip)) = (&items[index - 1].action, code.near(to)) =>
                {
                    index = indices.next()?;
                    code.push(Instruction::SetAndSkip(*slot, *value, skip), index);
                }
                Action::Goto(to) => code.jump(to, index),
                Action::Op(_) | Action::Test { .. } | Action::Switch(..) | Action::Return(_) => {
                    unreachable!("only C can do this")
                }
            }
            code.rests[index] = code.length;
        }
        code.instructions.reverse();
        (code.entries.len() <= LARGEST_OPERAND as usize).then_some(code)
    }

    /// The offset in the script of an item that is in it.
    pub fn address(&self, item: usize) -> u32 {
        self.length - self.rests[item]
    }

    /// Puts an instruction before the others.
    fn push(&mut self, instruction: Instruction, item: usize) {
        self.instructions.push((instruction, item));
        self.length += 2 + u32::from(instruction.third_byte().is_some());
    }

    fn enter(&mut self, to: usize, item: usize) {
        self.push(Instruction::Enter(self.entries.len() as u32), item);
        self.entries.push(to);
    }

    /// The bytes to skip, at most `limit`, to get to an item or else to its relay.
    fn distance(&self, to: usize, limit: u32) -> Option<u32> {
        let landings = std::iter::once(self.rests[to]).chain(self.relays[to]);
        landings.map(|rest| self.length - rest).find(|&distance| distance <= limit)
    }

    fn near(&self, to: usize) -> Option<u8> {
        self.distance(to, u8::MAX.into()).map(|distance| distance as u8)
    }

    fn jump(&mut self, to: usize, item: usize) {
        match self.distance(to, LARGEST_OPERAND) {
            Some(distance) => self.push(Instruction::Skip(distance), item),
            None => self.enter(to, item),
        }
        self.relays[to] = Some(self.length);
    }

    /// A test whose target is far becomes its opposite, which skips a jump.
    fn test(&mut self, slot: SlotId, limit: u32, truth: bool, to: usize, item: usize) {
        let (truth, skip) = self.near(to).map(|skip| (truth, skip)).unwrap_or_else(|| {
            self.jump(to, item);
            (!truth, 2)
        });
        self.push(Instruction::SkipIf { slot, limit, truth, skip }, item);
    }
}
