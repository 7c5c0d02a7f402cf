//! The comments and `#line` directives that lead from the C back to the source.

use synchro_ir::step::{Legend, TableId, ThreadState};
use synchro_ir::{Sources, Span};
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

/// `FILE:LINE`, made harmless.
pub(super) fn place(sources: &Sources, span: Span) -> String {
    let name = &sources[span.file].name;
    format!("{}:{}", harmless(&name[name.ceil_char_boundary(name.len().saturating_sub(NAMED))..]), sources.line(span))
}

/// That, and the start of the text.
pub(super) fn quote(sources: &Sources, span: Span) -> String {
    let text = sources.text(span);
    let start = text[..text.floor_char_boundary(QUOTED)].lines().next().unwrap_or_default().trim_end();
    format!("{}: {}{}", place(sources, span), harmless(start), if start.len() < text.len() { " ..." } else { "" })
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
    for (value, state) in states {
        let meaning = match state {
            ThreadState::Unstarted => "before the first instant".into(),
            ThreadState::Terminated => "terminated".into(),
            ThreadState::Paused(span) => format!("paused at {}", quote(sources, span)),
        };
        text += &format!("\n     {value}: {meaning}");
    }
    text + " */\n"
}

/// The lines of a comment on what a look-up decides: all of it, or what one of its tables holds.
pub(super) fn legend(sources: &Sources, legend: &Legend, table: Option<TableId>) -> Vec<String> {
    let results = legend.results.iter().filter(|(_, own)| table.is_none() || *own == table);
    let results = harmless(&Vec::from_iter(results.map(|(name, _)| &**name)).join(", "));
    let mut places: Vec<_> = legend.origins.iter().map(|&span| place(sources, span)).collect();
    places.dedup();
    let (keys, places) = (harmless(&legend.keys.join(", ")), places.join(", "));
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
