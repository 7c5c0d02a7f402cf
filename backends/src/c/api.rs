//! The choice between the two interfaces.

/// The interface of the generated C.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Api {
    /// Structs for the state, the inputs and the outputs, with `M_reset` and `M_tick`.
    #[default]
    Native,
    /// That of Esterel v5.
    V5,
}
