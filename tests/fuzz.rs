//! The fuzz targets are outside the workspace. This keeps them building, and runs them on the examples.

#[path = "../fuzz/src/program.rs"]
mod program;
#[path = "../fuzz/src/trace.rs"]
mod trace;

use synchro_frontends::Dialect;

#[test]
fn the_targets_take_whole_and_cut_examples() {
    let mut tried = 0;
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap() {
        let path = entry.unwrap().path();
        let has = |extension| path.extension().is_some_and(|own| own == extension);
        let dialect = Dialect::ALL.into_iter().find(|dialect| has(dialect.extension()));
        if dialect.is_none() && !has("eso") {
            continue;
        }
        let bytes = std::fs::read(&path).unwrap();
        for bytes in [&bytes[..], &bytes[..bytes.len() / 2]] {
            match dialect {
                Some(dialect) => program::compile(bytes, &[dialect]),
                None => trace::read_trace(bytes),
            }
        }
        tried += 1;
    }
    assert!(tried > 0);
}
