//! The decoder and the trace reader.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| synchro_fuzz::read_trace(bytes));
