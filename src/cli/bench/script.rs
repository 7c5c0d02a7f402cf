//! A trace in the form that a machine takes, so that reactions can be timed without the reading and the printing.
//!
//! Each instant does what the library does with handles: it puts the values in their places, calls [`Jit::enter`], and
//! takes the outputs.

use std::ops::Range;

use synchro_backends::jit::{Answer, Bits, Jit, Place};
use synchro_ir::interface::InputId;
use synchro_ir::step::Fault;
use synchro_runtime::host::abi;
use synchro_runtime::trace::Instant;
use synchro_runtime::{Machine, Value};

/// Instants are padded to as many writes as the longest has, up to this many, so that their loop is predictable.
/// Beyond it, the idle writes would cost more than a wrong guess.
const PADDED_WRITES: usize = 16;

/// Stands for a count that is not known at compile time.
const MANY: usize = usize::MAX;

/// Evaluates the `body` with a count as the constant `name`, which is [`MANY`] for a count above 8.
macro_rules! with_count {
    ($count:expr, $name:ident => $body:expr) => {
        with_count!($count, $name => $body, 0 1 2 3 4 5 6 7 8)
    };
    ($count:expr, $name:ident => $body:expr, $($few:literal)*) => {
        match $count {
            $($few => {
                const $name: usize = $few;
                $body
            })*
            _ => {
                const $name: usize = MANY;
                $body
            }
        }
    };
}

/// A fault, with the number of its instant, counted from 0 over the whole trace.
type Failure = (usize, Fault);

/// What happens before an instant, outside the tight loop.
enum Interruption {
    Reset,
    /// An input that is a string, or of a host type.
    Set(InputId, Value),
    /// The values that a task returns.
    Return(InputId, Vec<Value>),
}

/// A trace that is ready to run on one machine any number of times, with room for every instant's outputs.
pub(super) struct Script {
    jit: Jit,
    /// For each instant, the near inputs and the answer.
    flags: Vec<(u64, Answer)>,
    writes: Vec<(Place, Bits)>,
    /// Where the writes of each instant start, and where the last end.
    starts: Vec<usize>,
    /// How many writes every instant has, or [`MANY`].
    width: usize,
    /// What interrupts the loop, before which instant.
    interruptions: Vec<(usize, Interruption)>,
    /// For each instant, what it reports beside its answer.
    reported: Vec<u32>,
}

impl Script {
    /// Prepares a trace, in which `None` stands for a reset.
    pub fn new(jit: Jit, trace: &[Option<Instant>]) -> Self {
        let (mut flags, mut lists, mut interruptions) = (Vec::new(), Vec::new(), Vec::new());
        for event in trace {
            let mut interrupt = |interruption| interruptions.push((flags.len(), interruption));
            let Some(instant) = event else {
                interrupt(Interruption::Reset);
                continue;
            };
            let (near, far) = jit.memory().split(&instant.given);
            let writes = lists.push_mut(far.collect::<Vec<_>>());
            for (input, value) in &instant.values {
                match jit.memory().input(*input) {
                    Some(place) => abi::encode(value, &mut writes.push_mut((place, Bits::default())).1),
                    None => interrupt(Interruption::Set(*input, value.clone())),
                }
            }
            instant.returned.iter().for_each(|(input, values)| interrupt(Interruption::Return(*input, values.clone())));
            flags.push((near, Answer::default()));
        }

        let longest = lists.iter().map(Vec::len).max().unwrap_or(0);
        let width = if longest <= PADDED_WRITES { longest } else { MANY };
        let (mut writes, mut starts) = (Vec::new(), vec![0]);
        for mut list in lists {
            if width != MANY {
                list.resize(width, (jit.memory().spare(), Bits::default()));
            }
            writes.append(&mut list);
            starts.push(writes.len());
        }
        let reported = vec![0; flags.len() * jit.memory().reported_words()];
        Self { jit, flags, writes, starts, width, interruptions, reported }
    }

    /// How many instants the trace has.
    pub fn instants(&self) -> usize {
        self.flags.len()
    }

    /// Resets the machine, then reacts to the whole trace and stores every output.
    pub fn run(&mut self) -> Result<(), Failure> {
        self.jit.reset();
        let mut done = 0;
        for index in 0..self.interruptions.len() {
            let next = self.interruptions[index].0;
            self.stretch(std::mem::replace(&mut done, next)..next)?;
            match &self.interruptions[index].1 {
                Interruption::Reset => self.jit.reset(),
                Interruption::Set(input, value) => self.jit.set(*input, value),
                Interruption::Return(input, values) => self.jit.set_returned(*input, values),
            }
        }
        self.stretch(done..self.instants())?;
        std::hint::black_box((&self.flags, &self.reported));
        Ok(())
    }

    /// Runs some instants. A user's code names each port, so the loops over a few ports are unrolled here too.
    fn stretch(&mut self, instants: Range<usize>) -> Result<(), Failure> {
        with_count!(self.width, WRITES => self.stretch_writing::<WRITES>(instants))
    }

    fn stretch_writing<const WRITES: usize>(&mut self, instants: Range<usize>) -> Result<(), Failure> {
        let words = self.jit.memory().reported_words();
        with_count!(words, WORDS => self.stretch_unrolled::<WRITES, WORDS>(instants))
    }

    #[inline(never)]
    fn stretch_unrolled<const WRITES: usize, const WORDS: usize>(
        &mut self,
        instants: Range<usize>,
    ) -> Result<(), Failure> {
        let Self { jit, flags, starts, .. } = self;
        let words = if WORDS == MANY { jit.memory().reported_words() } else { WORDS };
        let (mut writes, mut reported) =
            (&self.writes[starts[instants.start]..], &mut self.reported[instants.start * words..]);
        for (index, (given, answer)) in (instants.start..).zip(&mut flags[instants]) {
            let (own, record);
            (own, writes) = writes.split_at(if WRITES == MANY { starts[index + 1] - starts[index] } else { WRITES });
            own.iter().for_each(|&(place, bits)| jit.memory_mut().put(place, bits));
            *answer = jit.enter(*given).map_err(|stop| (index, stop.into_fault()))?;
            if WORDS > 0 {
                (record, reported) = reported.split_at_mut(words);
                jit.memory().copy_reported(record);
            }
        }
        Ok(())
    }
}
