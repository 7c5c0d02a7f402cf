//! The words of a circuit, and their simplification once the control is known.

use rustc_hash::FxHashMap;
use synchro_ir::data::BinaryOp;
use synchro_ir::entity::PrimaryMap;
use synchro_ir::interface::{InputId, OutputId};
use synchro_ir::step::SlotId;
use synchro_model::{Aig, Lit, Sat};

synchro_ir::id!(pub(super) WordId, "word");

/// How many earlier stores a read tries to see through. More would save multiplexers, but each may cost a question to
/// the solver.
const LOOK_BACK: usize = 32;
/// How many words the search for equal registers may build. Each round builds all of them again, and a chain of
/// registers can need a round for each, which would be quadratic.
const WORK_LIMIT: usize = 20_000_000;
/// The work of all questions about guards, and of one, in the unit of the model's budgets. An answer only saves
/// gates, so all get about a second, and no hard question may take much of that.
const SOLVER_WORK: u64 = 1_000_000_000;
const QUESTION_WORK: u64 = 5_000_000;

/// An integer, computed from earlier ones and from bits of the control.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Word<Bit> {
    Constant(i32),
    /// A temporary before its first store, which may have any value.
    Unwritten,
    Register(SlotId),
    /// The value that an input is given.
    Input(InputId),
    Pack(Vec<Bit>),
    Binary(BinaryOp, [WordId; 2]),
    Select(Bit, [WordId; 2]),
    /// A word that matters only while the bit is set.
    Under(Bit, WordId),
}

/// A bit that the control takes from the datapath.
#[derive(Clone, Copy)]
pub(super) enum Tap {
    Compare(BinaryOp, [WordId; 2]),
    Bit(WordId, u32),
}

#[derive(Clone, Copy)]
pub(super) struct Register {
    pub slot: SlotId,
    pub current: WordId,
    pub next: WordId,
}

pub(super) struct Datapath<Bit> {
    pub words: PrimaryMap<WordId, Word<Bit>>,
    pub registers: Vec<Register>,
    /// The value of each integer output.
    pub outputs: PrimaryMap<OutputId, Option<WordId>>,
    /// The inputs of the control that are taps.
    pub taps: Vec<(InputId, Tap)>,
    /// The words that slots hold after their stores.
    pub names: Vec<(WordId, SlotId)>,
}

impl<Bit> Default for Datapath<Bit> {
    fn default() -> Self {
        let (words, registers, outputs, taps, names) = Default::default();
        Self { words, registers, outputs, taps, names }
    }
}

/// Tells whether one wire implies another in every state, as far as that is cheap to show.
struct Oracle<'a> {
    aig: &'a Aig,
    solver: Sat,
    budget: u64,
    answers: FxHashMap<(Lit, Lit), bool>,
}

impl Oracle<'_> {
    fn implies(&mut self, premise: Lit, conclusion: Lit) -> bool {
        self.aig.plainly_implies(premise, conclusion)
            || *self.answers.entry((premise, conclusion)).or_insert_with(|| {
                let proved = self.budget > 0
                    && self.solver.solve(self.aig, &[premise, !conclusion], QUESTION_WORK) == Some(false);
                self.budget = self.budget.saturating_sub(self.solver.take_work());
                proved
            })
    }
}

/// Folds words, and builds each once.
struct Builder<'a, 'b> {
    oracle: &'a mut Oracle<'b>,
    words: PrimaryMap<WordId, Word<Lit>>,
    built: FxHashMap<Word<Lit>, WordId>,
}

impl Builder<'_, '_> {
    fn build(&mut self, word: Word<Lit>) -> WordId {
        let word = match word {
            Word::Under(guard, word) => return self.under(guard, word),
            Word::Select(bit, [then, otherwise]) => {
                let (then, otherwise) = (self.under(bit, then), self.under(!bit, otherwise));
                if self.oracle.implies(bit, Lit::FALSE) {
                    return otherwise;
                } else if bit == Lit::TRUE || then == otherwise || self.words[otherwise] == Word::Unwritten {
                    return then;
                }
                Word::Select(bit, [then, otherwise])
            }
            Word::Binary(op, both) => match both.map(|operand| &self.words[operand]) {
                [&Word::Constant(left), &Word::Constant(right)] => Word::Constant(op.apply(left, right).unwrap_or(0)),
                _ => word,
            },
            Word::Pack(bits) if bits.iter().all(|&bit| bit == Lit::TRUE || bit == Lit::FALSE) => {
                Word::Constant(bits.iter().rev().fold(0, |high, &bit| high << 1 | i32::from(bit == Lit::TRUE)))
            }
            _ => word,
        };
        *self.built.entry(word).or_insert_with_key(|word| self.words.push(word.clone()))
    }

    /// Skips the choices that the guard makes.
    fn under(&mut self, guard: Lit, mut word: WordId) -> WordId {
        for _ in 0..LOOK_BACK {
            match self.words[word] {
                Word::Select(bit, [then, _]) if self.oracle.implies(guard, bit) => word = then,
                Word::Select(bit, [_, otherwise]) if self.oracle.implies(guard, !bit) => word = otherwise,
                _ => break,
            }
        }
        word
    }
}

/// For each register, the one that stands for it, or none if it is always zero.
type Leaders = FxHashMap<SlotId, Option<SlotId>>;

impl Datapath<SlotId> {
    /// The datapath on the wires of its probes, without registers that stay zero or equal to others.
    ///
    /// All registers start as zero. They are taken to stay so, and are told apart until those that are taken to be equal
    /// have the same next word.
    pub fn resolve(&self, aig: &Aig, probe: impl Fn(SlotId) -> Lit) -> Datapath<Lit> {
        let oracle = &mut Oracle { aig, solver: Sat::default(), budget: SOLVER_WORK, answers: FxHashMap::default() };
        let mut leaders: Leaders = self.registers.iter().map(|register| (register.slot, None)).collect();
        for _ in 0..WORK_LIMIT / (self.words.len() + 1) {
            let datapath = self.assuming(&leaders, oracle, &probe);
            let mut classes = FxHashMap::default();
            let refined = datapath.registers.iter().map(|&Register { slot, next, .. }| {
                let zero = leaders[&slot].is_none() && datapath.words[next] == Word::Constant(0);
                (slot, (!zero).then(|| *classes.entry((leaders[&slot], next)).or_insert(slot)))
            });
            let refined: Leaders = refined.collect();
            if refined == leaders {
                return datapath;
            }
            leaders = refined;
        }
        self.assuming(&leaders.keys().map(|&slot| (slot, Some(slot))).collect(), oracle, &probe)
    }

    fn assuming(&self, leaders: &Leaders, oracle: &mut Oracle<'_>, probe: impl Fn(SlotId) -> Lit) -> Datapath<Lit> {
        let mut builder = Builder { oracle, words: PrimaryMap::new(), built: FxHashMap::default() };
        let mut images = PrimaryMap::<WordId, WordId>::with_capacity(self.words.len());
        for word in self.words.values() {
            let image = |word: WordId| images[word];
            let word = match *word {
                Word::Constant(value) => Word::Constant(value),
                Word::Unwritten => Word::Unwritten,
                Word::Register(slot) => leaders[&slot].map_or(Word::Constant(0), Word::Register),
                Word::Input(input) => Word::Input(input),
                Word::Pack(ref bits) => Word::Pack(bits.iter().map(|&bit| probe(bit)).collect()),
                Word::Binary(op, both) => Word::Binary(op, both.map(image)),
                Word::Select(bit, both) => Word::Select(probe(bit), both.map(image)),
                Word::Under(bit, word) => Word::Under(probe(bit), image(word)),
            };
            images.push(builder.build(word));
        }
        let image = |word: WordId| images[word];
        let register =
            |&Register { slot, current, next }| Register { slot, current: image(current), next: image(next) };
        let tap = |tap| match tap {
            Tap::Compare(op, both) => Tap::Compare(op, both.map(image)),
            Tap::Bit(word, place) => Tap::Bit(image(word), place),
        };
        Datapath {
            words: builder.words,
            registers: self.registers.iter().map(register).collect(),
            outputs: self.outputs.values().map(|word| word.map(image)).collect(),
            taps: self.taps.iter().map(|&(input, old)| (input, tap(old))).collect(),
            names: self.names.iter().map(|&(word, slot)| (image(word), slot)).collect(),
        }
    }
}
