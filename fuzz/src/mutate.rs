//! Changes programs by words and statements. Changed bytes seldom parse, and so seldom reach the passes.

use std::ops::Range;

/// Changes the first `size` bytes of `data` into at most `max_size` others, and tells how many they are.
pub fn mutate(data: &mut [u8], size: usize, max_size: usize, seed: u32) -> usize {
    let (mut random, mut text) = (fastrand::Rng::with_seed(seed.into()), data[..size].to_vec());
    let places = match random.u8(..4) {
        0 => Vec::new(),
        1 => runs(&text, |byte| byte.is_ascii_alphanumeric() || byte == b'_'),
        2 => runs(&text, |byte| byte != b'\n'),
        _ => runs(&text, |byte| !b";|".contains(&byte)),
    };
    let (Some(from), Some(to)) = (random.choice(&places).cloned(), random.choice(&places).cloned()) else {
        return libfuzzer_sys::fuzzer_mutate(data, size, max_size);
    };
    let (copy, old) = (&data[from], &data[to.clone()]);
    let new = match random.u8(..4) {
        0 => [old, b";", copy].concat(),
        1 => [old, b"||", copy].concat(),
        _ => copy.to_vec(),
    };
    text.splice(to, new);
    text.truncate(max_size);
    data[..text.len()].copy_from_slice(&text);
    text.len()
}

/// The longest stretches of bytes that are `inside`.
fn runs(text: &[u8], inside: fn(u8) -> bool) -> Vec<Range<usize>> {
    let pieces = text.split(|&byte| !inside(byte)).scan(0, |start, piece| {
        let run = *start..*start + piece.len();
        *start = run.end + 1;
        Some(run)
    });
    pieces.filter(|run| !run.is_empty()).collect()
}
