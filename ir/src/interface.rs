//! What a program exchanges with its environment.

use crate::Span;
use crate::data::{Combine, Type};
use crate::entity::PrimaryMap;

crate::id!(
    /// A port in [`Interface::inputs`].
    pub InputId, "input"
);
crate::id!(
    /// A port in [`Interface::outputs`].
    pub OutputId, "output"
);

/// The ports of the main module, in the order of their declaration. An `inputoutput` signal is in both lists.
#[derive(Clone, Debug, Default)]
pub struct Interface {
    /// The name of the main module.
    pub name: String,
    /// What the environment gives.
    pub inputs: PrimaryMap<InputId, Port>,
    /// What the program reports.
    pub outputs: PrimaryMap<OutputId, Port>,
    /// What the environment promises about each instant.
    pub relations: Vec<Relation>,
    /// The return signal of each `exec`, with the types of the values that its task gives back for its references.
    pub returns: Vec<(InputId, Vec<Type>)>,
}

impl Interface {
    /// The types of the values that may come with an input, if it ends a task.
    pub fn returned(&self, input: InputId) -> &[Type] {
        self.returns.iter().find(|(other, _)| *other == input).map_or(&[], |(_, types)| types)
    }
}

/// An input or an output.
#[derive(Clone, Debug)]
pub struct Port {
    /// Its name.
    pub name: String,
    /// What it is.
    pub kind: PortKind,
    /// The type of its value, unless it is a pure signal.
    pub ty: Option<Type>,
    /// How several values in one instant become one.
    pub combine: Option<Combine>,
    /// Its name in the declaration.
    pub span: Span,
}

/// The kinds of port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PortKind {
    /// Present or absent in each instant.
    Signal,
    /// An input signal that tells the end of a task.
    Return,
    /// An input value with no presence, which the program cannot write.
    Sensor,
    /// A variable. As an input it keeps its value until given again; as an output it is reported up to termination.
    Variable,
}

/// A promise about the inputs of every instant.
#[derive(Clone, Debug)]
pub struct Relation {
    /// The promise.
    pub kind: RelationKind,
    /// Its declaration.
    pub span: Span,
}

/// The two kinds of relation.
#[derive(Clone, Debug)]
pub enum RelationKind {
    /// At most one of these is present.
    Exclusion(Vec<InputId>),
    /// Whenever the first is present, so is the second.
    Implication(InputId, InputId),
}

/// A promise that the program checks as it runs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Promise {
    /// An `assert`, which proofs assume.
    Assertion,
    /// The input of this name is within its subrange or enumeration, which proofs assume too.
    InputInRange(String),
    /// The same of a value that the program computes.
    InRange(String),
}
