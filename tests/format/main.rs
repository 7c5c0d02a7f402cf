//! `synchro fmt`: its styles, its command, and what it must keep of any program.

// Each helper serves other binaries in full, and this one in part.
#![allow(dead_code)]

#[path = "../common/folder.rs"]
mod folder;

mod command;
mod property;

use std::path::{Path, PathBuf};

use synchro_frontends::{Dialect, format};

/// The programs under a folder of the repository, with their texts.
fn programs(folder: impl AsRef<Path>) -> Vec<(PathBuf, Dialect, String)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
    let mut paths: Vec<PathBuf> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let program = |path: &PathBuf| {
        let (dialect, file) = (Dialect::of_file(path)?, std::fs::File::open(path).unwrap());
        Some((path.clone(), dialect, synchro_runtime::read_text(file, usize::MAX).ok()?))
    };
    paths.iter().flat_map(|path| if path.is_dir() { programs(path) } else { Vec::from_iter(program(path)) }).collect()
}

#[test]
fn the_examples_and_the_samples_of_style_are_formatted() {
    let samples = [programs("examples"), programs("tests/format/styles")].concat();
    assert!(Dialect::ALL.iter().all(|dialect| samples.iter().any(|sample| sample.1 == *dialect)));
    for (path, dialect, text) in samples {
        let formatted = format(&text, dialect).unwrap();
        assert!(formatted == text, "{} would be:\n{formatted}", path.display());
    }
}

#[test]
fn deep_and_long_programs_stay_within_the_margin() {
    let deep = format!("{}emit O{}", "loop pause; ".repeat(1000), " end".repeat(1000));
    let long = format!("emit O({}1)", "(?I + 1) * ".repeat(1000));
    let nested = format!("emit O({}1{})", "f(2, ".repeat(30), ")".repeat(30));
    for text in [deep, long, nested] {
        let formatted = format(&text, Dialect::Esterel).unwrap();
        assert_eq!(formatted.lines().find(|line| line.len() > 100), None);
    }
}

#[test]
fn a_comment_that_goes_on_in_its_column_stays_together() {
    let text = "module M:\ninput A;\t% one,\n\t\t% two,\n                % three\n% of O\noutput O;\nhalt\n.\n";
    let expected = "module M:\ninput A; % one,\n         % two,\n         % three\n% of O\noutput O;\nhalt\n.\n";
    assert_eq!(format(text, Dialect::Esterel).unwrap(), expected);
    assert_eq!(format(expected, Dialect::Esterel).unwrap(), expected);
}

#[test]
fn a_long_property_of_lustre_keeps_its_one_line() {
    let property = format!("  --%PROPERTY {}y > 0;\n", "y > 0 and ".repeat(20));
    let text = format!("node n (x : int) returns (y : int);\nlet\n  y = x;\n{property}tel\n");
    assert_eq!(format(&text, Dialect::Lustre).unwrap(), text);
}
