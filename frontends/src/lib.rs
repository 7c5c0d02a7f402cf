//! Synchro's parsers, and their lowering to the kernel.
