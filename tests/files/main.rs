//! The file tests: each program below this folder is one test, and ends with what it must give. See `README.md`.

mod case;
mod own_tests;
mod verify;

use std::path::{Path, PathBuf};
use std::{env, fs};

use libtest_mimic::{Arguments, Trial};

use verify::Switches;

fn main() {
    let is_set = |name| env::var_os(name).is_some_and(|value| value == "1");
    let switches = Switches { update: is_set("SYNCHRO_UPDATE"), on_c: is_set("SYNCHRO_C") };
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files");
    let trial = |path: PathBuf| {
        let name = path.strip_prefix(&root).unwrap().to_string_lossy().replace('\\', "/");
        Trial::test(name, move || Ok(verify::file(&path, switches)?))
    };
    let trials = programs(&root).into_iter().map(trial).chain(own_tests::trials());
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit();
}

/// The tests below a folder. It lists what is no test, so that a file of a new dialect cannot be overlooked.
fn programs(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.retain(|path| {
        let name = path.file_name().unwrap().to_string_lossy();
        !(name == "support" || name.starts_with('.') || [".rs", ".md", ".h"].iter().any(|end| name.ends_with(end)))
    });
    paths.into_iter().flat_map(|path| if path.is_dir() { programs(&path) } else { vec![path] }).collect()
}
