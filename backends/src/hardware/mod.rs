//! Hardware: a [netlist](synchro_ir::netlist) as Verilog or BLIF.
//!
//! The module has a clock `clk`, a synchronous active-high reset `rst`, and for each interface signal `S` a port `S`,
//! with `S_value` if it is valued. One clock cycle is one instant.

mod blif;
mod names;
mod support;
pub mod synthesis;
mod verilog;

pub use blif::blif;
pub use support::unsupported;
pub use verilog::verilog;

/// A hardware language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    /// Verilog-2001, for Boolean and integer data.
    Verilog,
    /// The Berkeley Logic Interchange Format, for programs whose ports are pure.
    Blif,
}
