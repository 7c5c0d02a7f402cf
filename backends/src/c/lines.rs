//! Breaks the lines that are too long for C.

/// The most that C99 promises in one line, and in one string.
pub(super) const LIMIT: usize = 4095;
/// How long the pieces of such a line are, roughly.
const WIDTH: usize = 100;

/// Breaks each long line at spaces, and its strings into adjacent literals. It has no character constant, and
/// no comment with a quote in it.
pub(super) fn fold(text: String) -> String {
    if !has_long_line(text.as_bytes()) {
        return text;
    }
    let mut folded = String::with_capacity(text.len());
    for line in text.split_inclusive('\n') {
        if line.len() <= LIMIT || line.starts_with('#') {
            folded += line;
            continue;
        }
        let (mut start, mut in_string, mut is_escaped, mut escape_ends) = (folded.len(), false, false, 0);
        for (index, c) in line.char_indices() {
            let may_break = if in_string { index >= escape_ends } else { c == ' ' };
            if may_break && folded.len() - start > WIDTH {
                folded += if in_string { "\"\n    \"" } else { "\n   " };
                start = folded.len();
            }
            folded.push(c);
            in_string ^= c == '"' && !is_escaped;
            is_escaped = c == '\\' && !is_escaped;
            if is_escaped {
                escape_ends = index + if line[index + 1..].starts_with(|c: char| c.is_ascii_digit()) { 4 } else { 2 };
            }
        }
    }
    folded
}

/// Whether a line is beyond the limit. Of each stretch of that length, it only looks at the last line.
fn has_long_line(mut text: &[u8]) -> bool {
    while text.len() > LIMIT {
        let Some(end) = text[..LIMIT].iter().rposition(|&byte| byte == b'\n') else { return true };
        text = &text[end + 1..];
    }
    false
}
