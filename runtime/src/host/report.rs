//! What a compiler and its linker say of the files that they read, when they are asked.

use std::path::{Path, PathBuf};

/// These ask for a rule of make for each source and for the linker's files, on standard output, and for the folders of
/// headers, on standard error.
pub(super) const FLAGS: [&str; 7] = ["-MD", "-MF", "-", "-MT", "synchro", "-Wl,-t", "-Wp,-v"];

const END_OF_FOLDERS: &str = "End of search list.";

#[derive(Default)]
pub(super) struct Report {
    /// The sources, and all that they include.
    pub sources: Vec<PathBuf>,
    /// The folders of headers, whether they exist or not.
    pub searched: Vec<PathBuf>,
    /// The objects, libraries and scripts of the linker.
    pub linked: Vec<PathBuf>,
}

impl Report {
    /// Adds what one run of the compiler has printed. It gives the rest of the `log`, or `None` if that shows that the
    /// compiler does not know the flags.
    pub fn add(&mut self, output: &str, log: &str) -> Option<String> {
        for line in output.replace("\\\n", " ").lines() {
            match line.strip_prefix("synchro:") {
                Some(rule) => self.sources.extend(prerequisites(rule)),
                None => self.linked.push(linked_file(line).into()),
            }
        }
        let (mut rest, mut is_in_list) = (String::new(), false);
        for line in log.lines() {
            if line.ends_with("search starts here:") || line == END_OF_FOLDERS {
                is_in_list = line != END_OF_FOLDERS;
            } else if is_in_list {
                self.searched.push(line.strip_prefix(' ').unwrap_or(line).into());
            } else if let Some((_, folder)) = line.strip_prefix("ignoring ").and_then(|line| line.split_once('"')) {
                self.searched.push(folder.trim_end_matches('"').into());
            } else if !line.starts_with("clang -cc1 version") && !line.starts_with("  as it is a non-system") {
                rest.extend([line, "\n"]);
            }
        }
        log.contains(END_OF_FOLDERS).then_some(rest)
    }
}

/// The names in a rule of make, without their escapes.
fn prerequisites(rule: &str) -> Vec<PathBuf> {
    let hidden = rule.replace("\\ ", "\0").replace("\\#", "#").replace("$$", "$");
    hidden.split(' ').filter(|name| !name.is_empty()).map(|name| name.replace('\0', " ").into()).collect()
}

/// The file in a line of the linker's. Some name the member of an archive too, as `archive(member)`.
fn linked_file(line: &str) -> &str {
    let archive = line.strip_suffix(')').and_then(|line| line.rsplit_once('('));
    archive.filter(|_| !Path::new(line).is_file()).map_or(line, |(archive, _)| archive)
}
