//! What a program says about itself for the sake of proofs.

use super::{SignalId, VariableId};
use crate::Span;

/// The claims in a program's text, and what a proof may not take for granted. None of it has a bearing on reactions.
#[derive(Clone, Debug, Default)]
pub struct Specification {
    /// Whether the main module is a system of equations over flows. Its inputs are then variables that it only reads.
    pub is_dataflow: bool,
    /// One for each copy of a property.
    pub properties: Vec<Property>,
    /// The variables that start at zero only because they must start at something.
    pub unknowns: Vec<Unknown>,
}

/// Something that the text claims of every instant.
#[derive(Clone, Debug)]
pub struct Property {
    /// What the user calls it.
    pub name: String,
    /// Where it is claimed.
    pub span: Span,
    /// The global signal that is emitted when it is false.
    pub violation: SignalId,
}

/// A variable whose first value the language leaves open, and that is read before it is written.
#[derive(Clone, Debug)]
pub struct Unknown {
    /// The variable. Its declaration has no initial value.
    pub variable: VariableId,
    /// An expression that reads the first value.
    pub span: Span,
    /// If it stands for a value of an enumeration, how many there are.
    pub choices: Option<i32>,
    /// Whether the first value can only reach local variables, where nothing but a watch sees it.
    pub stays_local: bool,
}
