//! A trace in the machine's own encoding, so that reactions can be timed without the reading and the printing.

use std::ops::Range;

use synchro_ir::data::Type;
use synchro_ir::interface::InputId;
use synchro_ir::step::Fault;
use synchro_runtime::host::abi::{self, Buffer};
use synchro_runtime::trace::{Instant, Reaction};
use synchro_runtime::{Flags, Machine, Value};

use super::Jit;
use crate::outcome;

/// Instants are padded to as many writes as the longest has, up to this many, so that their loop is predictable.
/// Beyond it, the idle writes would cost more than a wrong guess.
const PADDED_WRITES: usize = 16;

/// Up to this many words of output values are copied one by one, since a wide load waits for the narrow stores that the
/// reaction has just made.
const COPIED_SINGLY: usize = 16;

/// Stands for a count that is not known at compile time.
const MANY: usize = usize::MAX;

/// Where the script goes on, or the instant that failed.
type Stretched = Result<usize, (usize, Fault)>;

/// What happens before an instant, outside the tight loop.
enum Interruption {
    Reset,
    /// An input of a host type, which host code must assign.
    Set(InputId, Value),
    /// The values that a task returns.
    Return(InputId, Vec<Value>),
}

/// A trace that is ready to run on one machine any number of times, with room for every instant's outputs.
pub struct Replay<'a> {
    jit: &'a mut Jit,
    /// For each instant: the input flags, then pairs of an offset and a word to write there.
    script: Vec<u32>,
    /// How many pairs every instant has. Otherwise each has a count before them.
    writes: Option<usize>,
    /// What interrupts the script, before which instant.
    interruptions: Vec<(usize, Interruption)>,
    /// For each instant: the outcome, the output flags, and the memory that holds the outputs' values.
    records: Vec<u32>,
    record_words: usize,
}

impl<'a> Replay<'a> {
    /// Encodes a trace, in which `None` stands for a reset.
    pub fn new(jit: &'a mut Jit, trace: &[Option<Instant>]) -> Self {
        let (input_words, output_words) = jit.words();
        let (mut instants, mut interruptions) = (Vec::new(), Vec::new());
        for event in trace {
            let Some(instant) = event else {
                interruptions.push((instants.len(), Interruption::Reset));
                continue;
            };
            let returned = instant.returned.iter().map(|(input, values)| Interruption::Return(*input, values.clone()));
            interruptions.extend(returned.map(|interruption| (instants.len(), interruption)));
            let mut writes = Vec::new();
            for (input, value) in &instant.values {
                let Some(field) = jit.inputs[*input] else { continue };
                if let Type::Host(_) = field.ty {
                    interruptions.push((instants.len(), Interruption::Set(*input, value.clone())));
                    continue;
                }
                let mut bytes = Buffer::new(field.size.next_multiple_of(4));
                abi::encode(value, &mut bytes[..field.size]);
                let words = bytes.as_chunks().0.iter().map(|&word| u32::from_ne_bytes(word));
                writes.extend(field.bytes().step_by(4).zip(words).map(|(offset, word)| [offset as u32, word]));
            }
            instants.push((&instant.given.words()[..input_words], writes));
        }

        let longest = instants.iter().map(|(_, writes)| writes.len()).max().unwrap_or(0);
        let mut script = Vec::new();
        for (flags, writes) in &mut instants {
            script.extend(flags.iter());
            if longest > PADDED_WRITES {
                script.push(writes.len() as u32);
            } else {
                writes.resize(longest, [jit.spare_word as u32, 0]);
            }
            script.extend(writes.as_flattened());
        }
        let writes = (longest <= PADDED_WRITES).then_some(longest);
        let value_bytes = jit.outputs.values().flatten().map(|field| field.bytes().end).max().unwrap_or(0);
        let record_words = 1 + output_words + value_bytes.div_ceil(4);
        Self { jit, script, writes, interruptions, records: vec![0; instants.len() * record_words], record_words }
    }

    /// How many instants the trace has.
    pub fn instants(&self) -> usize {
        self.records.len() / self.record_words
    }

    /// Resets the machine, then reacts to the whole trace and stores every output. A run-time error comes with the
    /// number of its instant, counted from 0 over the whole trace.
    pub fn run(&mut self) -> Result<(), (usize, Fault)> {
        self.jit.reset();
        let (mut done, mut cursor) = (0, 0);
        for index in 0..self.interruptions.len() {
            let next = self.interruptions[index].0;
            cursor = self.stretch(done..next, cursor)?;
            done = next;
            match &self.interruptions[index].1 {
                Interruption::Reset => self.jit.reset(),
                Interruption::Set(input, value) => self.jit.set(*input, value),
                Interruption::Return(input, values) => self.jit.set_returned(*input, values),
            }
        }
        self.stretch(done..self.instants(), cursor).map(drop)
    }

    /// Runs instants whose script starts at `cursor`, and tells where it ends. A small reaction takes no longer than
    /// the loops around it, so those of few steps are unrolled.
    fn stretch(&mut self, instants: Range<usize>, cursor: usize) -> Stretched {
        match self.writes {
            Some(0) => self.stretch_writing::<0>(instants, cursor),
            Some(1) => self.stretch_writing::<1>(instants, cursor),
            Some(2) => self.stretch_writing::<2>(instants, cursor),
            Some(3) => self.stretch_writing::<3>(instants, cursor),
            _ => self.stretch_writing::<MANY>(instants, cursor),
        }
    }

    fn stretch_writing<const WRITES: usize>(&mut self, instants: Range<usize>, cursor: usize) -> Stretched {
        match self.record_words - 1 - self.jit.words().1 {
            0 => self.stretch_unrolled::<WRITES, 0>(instants, cursor),
            1 => self.stretch_unrolled::<WRITES, 1>(instants, cursor),
            2 => self.stretch_unrolled::<WRITES, 2>(instants, cursor),
            3 => self.stretch_unrolled::<WRITES, 3>(instants, cursor),
            _ => self.stretch_unrolled::<WRITES, MANY>(instants, cursor),
        }
    }

    #[inline(never)]
    fn stretch_unrolled<const WRITES: usize, const VALUES: usize>(
        &mut self,
        instants: Range<usize>,
        cursor: usize,
    ) -> Stretched {
        let ((input_words, output_words), record_words) = (self.jit.words(), self.record_words);
        let (memory, code) = (self.jit.memory.as_mut_ptr(), &self.jit.code);
        let (mut script, mut failure, writes) = (self.script[cursor..].as_ptr(), None, self.writes);
        let values = if VALUES == MANY { record_words - 1 - output_words } else { VALUES };
        let records = self.records[instants.start * record_words..instants.end * record_words].as_mut_ptr_range();
        let mut record = records.start;
        while record != records.end {
            // SAFETY: `new` wrote an entry of this shape for each instant, with offsets of aligned words in the memory,
            // and sized the records. `run` reset the machine, and stops at the first fault, so the state is reachable.
            unsafe {
                let inputs = script;
                script = script.add(input_words);
                let mut next = || {
                    script = script.add(1);
                    script.sub(1).read()
                };
                for _ in 0..if WRITES == MANY { writes.unwrap_or_else(|| next() as usize) } else { WRITES } {
                    memory.add(next() as usize).cast::<u32>().write(next());
                }
                let outcome = code.run(memory, inputs, std::slice::from_raw_parts_mut(record.add(1), output_words));
                record.write(outcome as u32);
                if let Err(fault) = outcome::decode(outcome) {
                    failure = Some((instants.start + record.offset_from_unsigned(records.start) / record_words, fault));
                    break;
                }
                record = record.add(record_words);
                if values <= COPIED_SINGLY {
                    (0..values).for_each(|word| {
                        record.sub(values - word).write(memory.cast::<u32>().add(word).read_volatile())
                    });
                } else {
                    std::ptr::copy_nonoverlapping(memory.cast(), record.sub(values), values);
                }
            }
        }
        let stretched = match failure {
            Some((instant, fault)) => Err((instant, self.jit.fail(fault))),
            None => Ok((script.addr() - self.script.as_ptr().addr()) / 4),
        };
        self.jit.links.resume_panic();
        stretched
    }

    /// What the last [`run`](Self::run) stored for an instant that it completed.
    pub fn reaction(&self, instant: usize) -> Reaction {
        let record = &self.records[instant * self.record_words..][..self.record_words];
        let (flags, values) = record[1..].split_at(self.jit.words().1);
        let memory: Vec<_> = values.iter().flat_map(|word| word.to_ne_bytes()).collect();
        let mut reported = Flags::new(self.jit.outputs.len());
        reported.words_mut().copy_from_slice(flags);
        let valued = reported.iter().filter_map(|output| Some((output, self.jit.outputs[output]?)));
        let values = valued.map(|(output, field)| (output, self.jit.shown(field.ty, &memory[field.bytes()]))).collect();
        Reaction { reported, values, status: outcome::decode(record[0] as i32).expect("the instant was completed") }
    }
}
