//! The comments and `#line` directives that lead from the C back to the source.

use rustc_hash::FxHashMap;
use synchro_ir::step::{Legend, TableId, ThreadState};
use synchro_ir::{FileId, Sources, Span};
use synchro_runtime::host::c_text;

/// How many characters a comment quotes of a statement, and of the end of a file's name.
const QUOTED: usize = 48;
const NAMED: usize = 255;
/// Where the lines of a longer comment are broken, roughly.
const WIDTH: usize = 110;

/// Stands for the directive that goes back to the C file's own lines, until those are known.
pub(super) const OWN_LINES: &str = "#line SY_OWN_LINES\n";

/// Text that a comment or a string can hold: it ends neither, and has no nested comment, trigraph, line break, escape
/// or invisible character.
pub(super) fn harmless(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        if matches!((safe.as_bytes().last(), c), (Some(b'*'), '/') | (Some(b'/'), '*') | (Some(b'?'), '?')) {
            safe.push(' ');
        }
        safe.push(match c {
            '"' => '\'',
            '\\' => '_',
            _ if c.is_ascii_graphic() || c.is_alphanumeric() => c,
            _ if c.is_whitespace() => ' ',
            _ => '_',
        });
    }
    safe
}

/// The end of a file's name, made harmless.
fn file_name(sources: &Sources, file: FileId) -> String {
    let name = &sources[file].name;
    harmless(&name[name.ceil_char_boundary(name.len().saturating_sub(NAMED))..])
}

/// `FILE:LINE`.
pub(super) fn place(sources: &Sources, span: Span) -> String {
    format!("{}:{}", file_name(sources, span.file), sources.line(span))
}

/// That, and the start of the text.
pub(super) fn quote(sources: &Sources, span: Span) -> String {
    let mut quotation = place(sources, span);
    add_start(&mut quotation, sources.text(span));
    quotation
}

/// Adds a colon and the start of a statement's text.
fn add_start(comment: &mut String, text: &str) {
    let start = text[..text.floor_char_boundary(QUOTED)].split('\n').next().unwrap_or_default().trim_end();
    comment.extend([": ", &harmless(start), if start.len() < text.len() { " ..." } else { "" }]);
}

/// The places of spans that are in order. Consecutive lines become one `FILE:FIRST-LAST`.
fn places(sources: &Sources, spans: &[Span]) -> String {
    let lines: Vec<(FileId, usize)> = spans.iter().map(|&span| (span.file, sources.line(span))).collect();
    let runs = lines.chunk_by(|&(file, line), &(next_file, next)| file == next_file && next <= line + 1);
    let text = |run: &[(FileId, usize)]| match (run[0], run[run.len() - 1]) {
        ((file, first), (_, last)) if first == last => format!("{}:{first}", file_name(sources, file)),
        ((file, first), (_, last)) => format!("{}:{first}-{last}", file_name(sources, file)),
    };
    Vec::from_iter(runs.map(text)).join(", ")
}

/// The directive that makes the next line count as that of a span.
pub(super) fn directive(sources: &Sources, span: Span) -> String {
    format!("#line {} {}\n", sources.line(span), c_text::string_literal(&sources[span.file].name))
}

/// The finished text of a file, with a true directive for each [`OWN_LINES`].
pub(super) fn with_own_lines(text: &str, name: &str) -> String {
    let numbered = |(line, number): (&str, usize)| match line {
        OWN_LINES => format!("#line {} {}\n", number + 1, c_text::string_literal(name)),
        _ => line.to_owned(),
    };
    text.split_inclusive('\n').zip(1..).map(numbered).collect()
}

/// A comment, indented by two spaces, that tells what the values of a register mean.
pub(super) fn register(sources: &Sources, name: &str, states: &[(u32, ThreadState)]) -> String {
    let mut states = states.to_vec();
    states.sort_by_key(|&(value, _)| value);
    let mut text = format!("  /* The register {}:", harmless(name));
    // A register may have tens of thousands of values, so each line is written in place.
    let (mut digits, mut names) = (itoa::Buffer::new(), FxHashMap::default());
    for (value, state) in states {
        text.extend(["\n     ", digits.format(value), ": "]);
        match state {
            ThreadState::Unstarted => text += "before the first instant",
            ThreadState::Terminated => text += "terminated",
            ThreadState::Paused(span) => {
                let name = names.entry(span.file).or_insert_with(|| file_name(sources, span.file));
                text.extend(["paused at ", name, ":", digits.format(sources.line(span))]);
                add_start(&mut text, sources.text(span));
            }
        }
    }
    text + " */\n"
}

/// The lines of a comment on what a look-up decides: all of it, or what one of its tables holds.
pub(super) fn legend(sources: &Sources, legend: &Legend, table: Option<TableId>) -> Vec<String> {
    let results = legend.results.iter().filter(|(_, own)| table.is_none() || *own == table);
    let results = harmless(&Vec::from_iter(results.map(|(name, _)| &**name)).join(", "));
    let (keys, places) = (harmless(&legend.keys.join(", ")), places(sources, &legend.origins));
    let sentence = format!("A look-up decides {results} from {keys}. It stands for {places}.");
    let mut lines = vec![String::from("/*")];
    for word in sentence.split(' ').chain(["*/"]) {
        if word != "*/" && lines[lines.len() - 1].len() + word.len() > WIDTH {
            lines.push("  ".into());
        }
        lines.last_mut().into_iter().for_each(|line| line.extend([" ", word]));
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::harmless;

    #[test]
    fn nothing_leaves_a_comment() {
        assert_eq!(harmless("a*/b/*/\\\n??/\"é\u{202e}\r\0"), "a* /b/ * /_ ? ?/'é_ _");
    }
}
