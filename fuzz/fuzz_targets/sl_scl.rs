//! SL, SCL and Lustre.
#![no_main]

use synchro_frontends::Dialect::{Lustre, Scl, Sl};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| synchro_fuzz::compile(bytes, &[Sl, Scl, Lustre]));
libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    synchro_fuzz::mutate(data, size, max_size, seed)
});
