//! Whether a name of host code means the same in several programs, as far as the texts of their C tell.

use std::path::{Path, PathBuf};

use synchro_ir::data::Type;
use synchro_ir::host::SnippetKind;
use synchro_ir::step::Step;
use synchro_pipeline::Program;
use synchro_runtime::host::{Header, Usage, headers};

/// The name of the file that a line of C includes.
fn included(line: &str) -> Option<&str> {
    let rest = line.trim_start().strip_prefix('#')?.trim_start().strip_prefix("include")?;
    rest.split(['"', '<', '>']).nth(1)
}

/// Whether a line of C includes a file that a macro names.
fn includes_by_macro(line: &str) -> bool {
    let directive = line.trim_start().strip_prefix('#');
    directive.is_some_and(|rest| rest.trim_start().starts_with("include")) && included(line).is_none()
}

/// Some texts of C, and then those of the files that they include, at any depth. Each comes with its folder. A file is
/// looked for there and in the `folders`, so those of the system are left out.
fn with_includes(mut texts: Vec<(PathBuf, Vec<u8>)>, folders: &[PathBuf]) -> Vec<Vec<u8>> {
    let (mut seen, mut next): (Vec<PathBuf>, usize) = (Vec::new(), 0);
    while let Some((own, text)) = texts.get(next).cloned() {
        next += 1;
        let text = String::from_utf8_lossy(&text);
        if text.lines().any(includes_by_macro) {
            // Which file that is cannot be told, so only a text in the same folder is sure to mean the same one.
            let folder = own.join(".").canonicalize().unwrap_or_else(|_| own.clone());
            texts.push((own.clone(), folder.into_os_string().into_encoded_bytes()));
        }
        for name in text.lines().filter_map(included) {
            for path in std::iter::once(&own).chain(folders).map(|folder| folder.join(name)) {
                if let Ok(real) = path.canonicalize()
                    && !seen.contains(&real)
                    && let Ok(content) = std::fs::read(&path)
                {
                    seen.push(real);
                    texts.push((folder_of(&path), content));
                }
            }
        }
    }
    texts.into_iter().map(|(_, text)| text).collect()
}

fn folder_of(path: &Path) -> PathBuf {
    path.parent().map(Path::to_path_buf).unwrap_or_default()
}

/// The folder of a program, and then those of `-I`.
fn search_path(program: &Program, folders: &[PathBuf]) -> Vec<PathBuf> {
    let main = program.kernel.host.main_file.map(|main| Path::new(&program.sources[main].name));
    let beside = main.map(folder_of).unwrap_or_default();
    std::iter::once(beside).chain(folders.iter().cloned()).collect()
}

/// The text of a program's host header and of what that includes, if it needs one and that is found.
fn header(program: &Program, folders: &[PathBuf]) -> Option<Vec<Vec<u8>>> {
    Usage::of(&program.kernel).needs_header().then_some(())?;
    let Header { folder, bytes } = headers(&program.kernel.host, &program.sources, folders).next()?;
    Some(with_includes(vec![(folder, bytes)], &search_path(program, folders)))
}

/// The definitions in a program's embedded C and what they include, if it has any such C.
fn definitions(program: &Program, folders: &[PathBuf]) -> Option<Vec<Vec<u8>>> {
    let (snippets, folders) = (&program.kernel.host.snippets, search_path(program, folders));
    let definitions = snippets.values().filter(|snippet| snippet.kind == SnippetKind::Definition);
    let texts = definitions.map(|snippet| (folders[0].clone(), snippet.code.trim().as_bytes().to_vec())).collect();
    (!snippets.is_empty()).then(|| with_includes(texts, &folders))
}

fn are_equal<T: PartialEq>(mut items: impl Iterator<Item = T>) -> bool {
    items.next().is_none_or(|first| items.all(|item| item == first))
}

/// Whether some programs, each with its step, have the same host code, and cut their strings to the same length.
pub(super) fn have_one_host(programs: &[Program], steps: &[Step], folders: &[PathBuf]) -> bool {
    let headers: Vec<Option<Vec<Vec<u8>>>> = programs.iter().map(|program| header(program, folders)).collect();
    // A program without host code has the default length, whatever the others have.
    let compiler_sets_length = std::env::var("CC").is_ok_and(|command| command.contains("STRLEN"));
    let may_set_length = (0..programs.len())
        .filter(|&index| steps[index].frame.slots.values().any(|slot| slot.ty == Type::String))
        .map(|index| {
            headers[index].iter().flatten().any(|text| String::from_utf8_lossy(text).contains("STRLEN"))
                || compiler_sets_length && !Usage::of(&programs[index].kernel).is_empty()
        });
    are_equal(may_set_length)
        && are_equal(headers.iter().flatten())
        && are_equal(programs.iter().filter_map(|program| definitions(program, folders)))
}
