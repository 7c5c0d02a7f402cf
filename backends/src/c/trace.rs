//! The comments and `#line` directives that lead from the C back to the source.

use std::borrow::Cow;
use std::sync::LazyLock;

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
pub(super) fn harmless(text: &str) -> Cow<'_, str> {
    /// Every line of the C has a comment, so this is a table.
    static IS_PLAIN: LazyLock<[bool; 256]> = LazyLock::new(|| {
        std::array::from_fn(|byte| matches!(byte as u8, b' '..=b'~') && !br#""\*?"#.contains(&(byte as u8)))
    });
    let is_plain = &*IS_PLAIN;
    if text.bytes().all(|byte| is_plain[usize::from(byte)]) {
        return text.into();
    }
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
    safe.into()
}

/// The end of a file's name, made harmless.
fn file_name(sources: &Sources, file: FileId) -> Cow<'_, str> {
    let name = &sources[file].name;
    harmless(&name[name.ceil_char_boundary(name.len().saturating_sub(NAMED))..])
}

/// `FILE:LINE`.
pub(super) fn place(sources: &Sources, span: Span) -> String {
    let mut place = String::new();
    add_place(&mut place, &file_name(sources, span.file), sources.line(span));
    place
}

fn add_place(comment: &mut String, file: &str, line: usize) {
    comment.push_str(file);
    comment.push(':');
    comment.push_str(itoa::Buffer::new().format(line));
}

/// The place of a statement, and the start of its text.
pub(super) fn quote(sources: &Sources, span: Span) -> String {
    let mut quotation = String::new();
    add_quote(&mut quotation, sources, span);
    quotation
}

/// Adds that to a comment.
pub(super) fn add_quote(comment: &mut String, sources: &Sources, span: Span) {
    add_place(comment, &file_name(sources, span.file), sources.line(span));
    let text = sources.text(span);
    let line_end = text.bytes().take(QUOTED).position(|byte| byte == b'\n');
    let start = text[..line_end.unwrap_or_else(|| text.floor_char_boundary(QUOTED))].trim_end();
    comment.push_str(": ");
    comment.push_str(&harmless(start));
    if start.len() < text.len() {
        comment.push_str(" ...");
    }
}

/// The places of spans that are in order. Consecutive lines become one `FILE:FIRST-LAST`.
fn places(sources: &Sources, spans: &[Span]) -> String {
    let lines: Vec<(FileId, usize)> = spans.iter().map(|span| span.file).zip(sources.lines(spans)).collect();
    let runs = lines.chunk_by(|&(file, line), &(next_file, next)| file == next_file && next <= line + 1);
    let mut text = String::new();
    for run in runs {
        let ((file, first), (_, last)) = (run[0], run[run.len() - 1]);
        text += if text.is_empty() { "" } else { ", " };
        add_place(&mut text, &file_name(sources, file), first);
        if last != first {
            text.extend(["-", itoa::Buffer::new().format(last)]);
        }
    }
    text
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
    // A register may have tens of thousands of values, so each line is written in place.
    let mut text = String::with_capacity(WIDTH * states.len());
    text.extend(["  /* The register ", &harmless(name), ":"]);
    for (value, state) in states {
        text.extend(["\n     ", itoa::Buffer::new().format(value), ": "]);
        match state {
            ThreadState::Unstarted => text += "before the first instant",
            ThreadState::Terminated => text += "terminated",
            ThreadState::Paused(span) => {
                text += "paused at ";
                add_quote(&mut text, sources, span);
            }
        }
    }
    text + " */\n"
}

/// Adds the lines of a comment on what a look-up decides: all of it, or what one of its tables holds.
pub(super) fn add_legend(code: &mut String, indent: &str, sources: &Sources, legend: &Legend, table: Option<TableId>) {
    let results = legend.results.iter().filter(|(_, own)| table.is_none() || *own == table);
    let (results, keys) = (Vec::from_iter(results.map(|(name, _)| &**name)).join(", "), legend.keys.join(", "));
    let (results, keys, places) = (harmless(&results), harmless(&keys), places(sources, &legend.origins));
    let sentence = ["A look-up decides ", &results, " from ", &keys, ". It stands for ", &places, "."].concat();
    let (mut rest, mut opening) = (&sentence[..], "/* ");
    // A line ends at the last blank that fits, or else at the first.
    while let Some(fitting) = rest.as_bytes().get(..WIDTH - 1)
        && let Some(end) = fitting.iter().rposition(|&byte| byte == b' ').or_else(|| rest.find(' '))
    {
        code.extend([indent, opening, &rest[..end], "\n"]);
        (rest, opening) = (&rest[end + 1..], "   ");
    }
    code.extend([indent, opening, rest, " */\n"]);
}

#[cfg(test)]
mod tests {
    use super::harmless;

    #[test]
    fn nothing_leaves_a_comment() {
        assert_eq!(harmless("a*/b/*/\\\n??/\"é\u{202e}\r\0"), "a* /b/ * /_ ? ?/'é_ _");
    }
}
