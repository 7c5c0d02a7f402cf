//! Works out which paths a finished build depends on: its sources, its libraries and its tools.
//!
//! The compiler tells which files it read, but not where it looked in vain. So each name by which a file may have been
//! asked for is noted in each folder that may have been searched. That is more than is needed, which costs at most a build.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::premises::Premises;
use crate::host::build::{Build, compiler_words};
use crate::host::report::Report;

/// With one of these in its C or its flags, a build depends on the time, or on files that the compiler does not report.
const UNTRACEABLE: [&str; 7] =
    ["__DATE__", "__TIME__", "__TIMESTAMP__", ".incbin", ".include", "__has_embed", "-fprofile"];
/// What GCC looks for among its programs without naming it in its plan.
const UNNAMED_TOOLS: [&str; 7] = ["ld", "real-ld", "ld.bfd", "ld.gold", "ld.lld", "ld.mold", "specs"];

/// Notes all the premises of a build whose generated C is `text`, or gives `None` if they cannot be told.
pub(super) fn survey(build: &Build, text: &str, report: &Report, premises: &mut Premises) -> Option<()> {
    let (plan, flags) = (build.plan()?, build.compiler.join(" ".as_ref()).into_string().ok()?);
    // With `-MMD` and its like, the compiler would leave headers out of its report.
    let is_complete = report.sources.iter().any(|path| path == build.source) && !flags.contains("-M");
    (is_complete && !report.linked.is_empty()).then_some(())?;
    sources(build, &[text, &flags, &plan], report, premises)?;
    libraries(&plan, report, premises)?;
    tools(build, &plan, premises)
}

fn sources(build: &Build, texts: &[&str], report: &Report, premises: &mut Premises) -> Option<()> {
    let mut folders: BTreeSet<&Path> = report.searched.iter().map(AsRef::as_ref).collect();
    folders.insert(".".as_ref());
    let mut names = BTreeSet::new();
    texts.iter().try_for_each(|text| scan(text, &mut names))?;
    let given = build.files.iter().map(|file| &file.path);
    for path in report.sources.iter().chain(given).collect::<BTreeSet<_>>() {
        premises.read(path)?;
        let bytes = std::fs::read(path).ok()?;
        if !is_binary(&bytes) {
            scan(&String::from_utf8_lossy(&bytes), &mut names)?;
        }
        // A macro may have named it, by any end of its path. GCC would prefer a precompiled header.
        let steps: Vec<_> = path.iter().collect();
        if path != build.source {
            names.extend((0..steps.len()).map(|first| steps[first..].iter().collect::<PathBuf>()));
        }
        premises.looked_for(path.parent()?, &Path::new(path.file_name()?).with_added_extension("gch"))?;
        folders.insert(path.parent()?);
    }
    look_for_all(premises, folders, &names)
}

fn is_binary(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x7fELF") || bytes.starts_with(b"!<arch>")
}

/// Adds the names that a text of C includes, or whose presence it tests.
fn scan(text: &str, names: &mut BTreeSet<PathBuf>) -> Option<()> {
    (!UNTRACEABLE.iter().any(|word| text.contains(word))).then_some(())?;
    for (at, word) in text.match_indices("include") {
        let (before, after) = (&text[..at], text[at + word.len()..].trim_start_matches("_next").trim_start());
        let argument = after.trim_start_matches('(').trim_start();
        match argument.strip_prefix(['"', '<']).and_then(|rest| rest.split(['"', '>', '\n']).next()) {
            Some(name) => _ = names.insert(name.into()),
            // A macro may test for a file that is not there, and so in no report.
            None if before.ends_with("__has_") => {
                let is_in_macro = before.rsplit('\n').next().is_some_and(|line| line.contains("define "));
                (!after.starts_with('(') && !is_in_macro).then_some(())?;
            }
            None => {}
        }
    }
    Some(())
}

fn libraries(plan: &str, report: &Report, premises: &mut Premises) -> Option<()> {
    let mut names = BTreeSet::new();
    for path in &report.linked {
        premises.read(path)?;
        // The members of a thin archive are files of their own.
        if path.extension().is_some_and(|extension| extension == "a") {
            let mut start = [0; 7];
            _ = std::io::Read::read_exact(&mut std::fs::File::open(path).ok()?, &mut start);
            (start != *b"!<thin>").then_some(())?;
        }
        let name = PathBuf::from(path.file_name()?);
        if name.extension().is_some_and(|extension| extension == "a" || extension == "so") {
            names.extend(["a", "so"].map(|extension| name.with_extension(extension)));
        }
        names.insert(name);
    }
    let words = commands(plan).flatten();
    let mut folders: BTreeSet<PathBuf> = words.filter_map(|word| Some(word.strip_prefix("-L")?.into())).collect();
    folders.extend(listed_in("LIBRARY_PATH"));
    folders.extend(report.linked.iter().filter_map(|path| Some(path.parent()?.into())));
    look_for_all(premises, folders.iter().map(AsRef::as_ref), &names)
}

fn tools(build: &Build, plan: &str, premises: &mut Premises) -> Option<()> {
    let setting = |name: &str| plan.lines().find_map(|line| line.strip_prefix(name)).unwrap_or_default();
    let mut programs: Vec<PathBuf> = commands(plan).filter_map(|words| Some(words.first()?.into())).collect();
    (!programs.is_empty()).then_some(())?;
    programs.extend([Path::new(&build.compiler[0]), Path::new(setting("COLLECT_GCC="))].map(Into::into));
    let names = programs.iter().filter_map(|path| Some(path.file_name()?.into())).chain(UNNAMED_TOOLS.map(Into::into));
    let folders: Vec<_> = std::env::split_paths(setting("COMPILER_PATH=")).chain(listed_in("PATH")).collect();
    look_for_all(premises, folders.iter().map(AsRef::as_ref), &names.collect())?;

    // Any other file that a command names: a plug-in, a file of specs or of flags, a linker script.
    let words: Vec<_> = commands(plan).flatten().chain(plan.split_whitespace().map(Into::into)).collect();
    let named = words.iter().flat_map(|word| word.split(['=', ',', '@'])).map(Path::new);
    programs
        .iter()
        .map(AsRef::as_ref)
        .chain(named)
        .filter(|path| path.is_file())
        .try_for_each(|path| premises.read(path))
}

/// The words of each command in a compiler's plan.
fn commands(plan: &str) -> impl Iterator<Item = Vec<String>> {
    let words = |line: &str| compiler_words(line.into()).iter().map(|word| word.to_string_lossy().into()).collect();
    plan.lines().filter(|line| line.starts_with(' ')).map(words)
}

fn look_for_all<'a>(
    premises: &mut Premises,
    folders: impl IntoIterator<Item = &'a Path>,
    names: &BTreeSet<PathBuf>,
) -> Option<()> {
    folders.into_iter().try_for_each(|folder| names.iter().try_for_each(|name| premises.looked_for(folder, name)))
}

/// The folders in a variable of the environment.
pub(super) fn listed_in(variable: &str) -> Vec<PathBuf> {
    std::env::var_os(variable).map(|list| std::env::split_paths(&list).collect()).unwrap_or_default()
}
