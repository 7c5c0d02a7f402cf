//! What every back end offers: a program that reacts, one instant at a time.

use std::any::Any;
use std::marker::PhantomData;

use synchro_ir::data::Literal;
use synchro_ir::entity::EntityRef;
use synchro_ir::host::HostTypeId;
use synchro_ir::interface::{InputId, OutputId};
use synchro_ir::step::{Fault, WORD_BITS};

/// The value of a signal or a variable.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A `boolean`.
    Boolean(bool),
    /// An `integer`.
    Integer(i32),
    /// A `float`.
    Float(f32),
    /// A `double`.
    Double(f64),
    /// A `string`. At a port, also the text of a value of a host type.
    String(String),
    /// The bytes of a value of a host type. It passes between a machine and its host, never through a port.
    Opaque(Box<[u8]>),
}

impl From<&Literal> for Value {
    fn from(literal: &Literal) -> Self {
        match literal {
            Literal::Boolean(value) => Self::Boolean(*value),
            Literal::Integer(value) => Self::Integer(*value),
            Literal::Float(value) => Self::Float(*value),
            Literal::Double(value) => Self::Double(*value),
            Literal::String(text) => Self::String(text.to_string()),
        }
    }
}

/// A set of inputs or of outputs, packed as the step level packs them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Flags<Port> {
    words: Vec<u32>,
    port: PhantomData<Port>,
}

impl<Port: EntityRef> Flags<Port> {
    /// The empty set, with room for `ports` ports.
    pub fn new(ports: usize) -> Self {
        Self { words: vec![0; ports.div_ceil(WORD_BITS as usize)], port: PhantomData }
    }

    #[inline]
    fn place(port: Port) -> (usize, u32) {
        (port.index() / WORD_BITS as usize, 1 << (port.index() % WORD_BITS as usize))
    }

    /// Adds a port.
    #[inline]
    pub fn insert(&mut self, port: Port) {
        let (word, mask) = Self::place(port);
        self.words[word] |= mask;
    }

    /// Removes a port.
    #[inline]
    pub fn remove(&mut self, port: Port) {
        let (word, mask) = Self::place(port);
        self.words[word] &= !mask;
    }

    /// Whether a port is in the set.
    #[inline]
    pub fn contains(&self, port: Port) -> bool {
        let (word, mask) = Self::place(port);
        self.words[word] & mask != 0
    }

    /// Removes every port.
    #[inline]
    pub fn clear(&mut self) {
        // Most programs have one word, which is not worth a call of `memset`.
        if let [only] = &mut self.words[..] { *only = 0 } else { self.words.fill(0) }
    }

    /// The ports in the set, in order.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Port> + '_ {
        // The ports of the word in hand that are still to come, and the index of the next word.
        let (mut rest, mut next) = (0u32, 0);
        std::iter::from_fn(move || {
            while rest == 0 {
                (rest, next) = (*self.words.get(next)?, next + 1);
            }
            let port = Port::new((next - 1) * WORD_BITS as usize + rest.trailing_zeros() as usize);
            rest &= rest - 1;
            Some(port)
        })
    }

    /// The packed flags.
    pub fn words(&self) -> &[u32] {
        &self.words
    }

    /// The packed flags, to fill in.
    pub fn words_mut(&mut self) -> &mut [u32] {
        &mut self.words
    }
}

/// Whether a program goes on after a reaction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Status {
    /// It does.
    Alive,
    /// It has terminated, and in later instants reports only the `inputoutput` signals that it is given.
    Terminated,
}

/// The state of a machine between two instants, in a form that only its back end reads.
pub type Snapshot = Box<dyn Any>;

/// A program that is ready to react.
pub trait Machine {
    /// Goes back to before the first instant.
    fn reset(&mut self);

    /// Whether a text may be given as a value of a host type. `_check_T` may refuse it.
    fn accepts(&self, _ty: HostTypeId, _text: &str) -> bool {
        true
    }

    /// Gives a valued input a value of its type. The next reaction must have that input among those given.
    fn set(&mut self, input: InputId, value: &Value);

    /// Gives a value to each reference of the task that an input ends, as the task would before it returns.
    fn set_returned(&mut self, _input: InputId, _values: &[Value]) {}

    /// Runs one instant with the `given` inputs, which obey the relations, and overwrites `reported`.
    ///
    /// After an error, only [`reset`](Self::reset) or [`restore`](Self::restore) makes the state meaningful again.
    fn react(&mut self, given: &Flags<InputId>, reported: &mut Flags<OutputId>) -> Result<Status, Fault>;

    /// The value of a valued output that the last reaction reported.
    fn get(&self, output: OutputId) -> Value;

    /// A copy of the state. What host code keeps is not part of it.
    fn save(&self) -> Snapshot;

    /// Goes back to a saved state. It returns false, and changes nothing, if the state does not fit this machine.
    #[must_use]
    fn restore(&mut self, snapshot: &Snapshot) -> bool;
}
