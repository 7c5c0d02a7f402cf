//! A trace in the machine's own encoding, so that reactions can be timed without the reading and the printing.

use std::ops::Range;

use synchro_ir::data::Type;
use synchro_ir::interface::InputId;
use synchro_ir::step::Fault;
use synchro_runtime::host::abi::{self, Buffer};
use synchro_runtime::trace::{Instant, Reaction};
use synchro_runtime::{Flags, Machine, Status, Value};

use super::Jit;
use crate::plan::FIRST_FAULT;

/// Instants are padded to as many writes as the longest has, up to this many, so that their loop is predictable.
const PADDED_WRITES: usize = 16;

/// Up to this many words of output values are copied one by one, since a wide load waits for the narrow stores that the
/// reaction has just made.
const COPIED_SINGLY: usize = 16;

/// What happens before an instant, outside the tight loop.
enum Interruption {
    Reset,
    /// An input of a host type, which host code must assign.
    Set(InputId, Value),
}

/// A trace that is ready to run on one machine any number of times, with room for every instant's outputs.
pub struct Replay<'a> {
    jit: &'a mut Jit,
    /// For each instant: the input flags, a count, and that many pairs of an offset and a word to write there.
    script: Vec<u32>,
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

        let padded = instants.iter().map(|(_, writes)| writes.len()).max().unwrap_or(0).min(PADDED_WRITES);
        let mut script = Vec::new();
        for (flags, writes) in &mut instants {
            writes.resize(writes.len().max(padded), [jit.spare_word as u32, 0]);
            script.extend(flags.iter().chain(&[writes.len() as u32]).chain(writes.as_flattened()));
        }
        let value_bytes = jit.outputs.values().flatten().map(|field| field.bytes().end).max().unwrap_or(0);
        let record_words = 1 + output_words + value_bytes.div_ceil(4);
        Self { jit, script, interruptions, records: vec![0; instants.len() * record_words], record_words }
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
            }
        }
        self.stretch(done..self.instants(), cursor).map(drop)
    }

    /// Runs instants whose script starts at `cursor`, and tells where it ends.
    fn stretch(&mut self, instants: Range<usize>, cursor: usize) -> Result<usize, (usize, Fault)> {
        let ((input_words, output_words), record_words) = (self.jit.words(), self.record_words);
        let (memory, code) = (self.jit.memory.as_mut_ptr(), &self.jit.code);
        let (mut script, mut failure) = (self.script[cursor..].as_ptr(), None);
        let records = &mut self.records[instants.start * record_words..instants.end * record_words];
        for (instant, record) in instants.zip(records.chunks_exact_mut(record_words)) {
            let (head, values) = record.split_at_mut(1 + output_words);
            // SAFETY: `new` wrote an entry of this shape for each instant, with offsets of aligned words in the memory,
            // and sized the records. The machine was reset, and has not failed since.
            let outcome = unsafe {
                let (inputs, count) = (script, script.add(input_words).read());
                script = script.add(input_words + 1);
                for _ in 0..count {
                    memory.add(script.read() as usize).cast::<u32>().write(script.add(1).read());
                    script = script.add(2);
                }
                let outcome = code.run(memory, inputs, &mut head[1..]);
                if values.len() <= COPIED_SINGLY {
                    for (index, word) in values.iter_mut().enumerate() {
                        *word = memory.cast::<u32>().add(index).read_volatile();
                    }
                } else {
                    std::ptr::copy_nonoverlapping(memory.cast(), values.as_mut_ptr(), values.len());
                }
                outcome
            };
            head[0] = outcome as u32;
            if outcome >= FIRST_FAULT {
                failure = Some((instant, outcome));
                break;
            }
        }
        self.jit.links.resume_panic();
        match failure {
            Some((instant, outcome)) => Err((instant, self.jit.fail(outcome))),
            None => Ok((script.addr() - self.script.as_ptr().addr()) / 4),
        }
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
        Reaction { reported, values, status: if record[0] == 1 { Status::Alive } else { Status::Terminated } }
    }
}
