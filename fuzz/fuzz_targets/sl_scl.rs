//! SL and SCL.
#![no_main]

use synchro_frontends::Dialect::{Scl, Sl};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| synchro_fuzz::compile(bytes, &[Sl, Scl]));
