//! The rules that tell make, or Ninja, what some generated files depend on.

use std::path::Path;

use anyhow::{Result, bail};

/// A rule for the `targets`, and an empty one for each source, so that a source may be deleted or renamed.
pub(super) fn rules(targets: &[&Path], sources: &[&Path]) -> Result<String> {
    let words = |paths: &[&Path]| paths.iter().map(|path| word(path)).collect::<Result<Vec<_>>>();
    let (targets, sources) = (words(targets)?, words(sources)?);
    let empty: String = sources.iter().map(|source| format!("{source}:\n")).collect();
    Ok(format!("{}: {}\n{empty}", targets.join(" "), sources.join(" ")))
}

/// A path as one word of a rule. Some characters have no escape that serves both in a target and in a prerequisite.
fn word(path: &Path) -> Result<String> {
    let is_odd = |c: char| c.is_control() || ";=%|(".contains(c) || c == '\\' && !std::path::is_separator(c);
    let Some(name) = path.to_str().filter(|name| !name.contains(is_odd)) else {
        bail!("a dependency file cannot name {path:?}: rename it, or leave out `--depfile`");
    };
    let mut word = String::new();
    for c in name.chars() {
        match c {
            '$' => word += "$$",
            '\\' => word.push('/'),
            ' ' | '#' | ':' | '*' | '?' | '[' => word.extend(['\\', c]),
            _ => word.push(c),
        }
    }
    Ok(word)
}
