//! What printers and messages share: unique names, indentation, lists, plurals and DOT strings.

use std::collections::{HashMap, HashSet};
use std::fmt::{self, Write};

/// Hands out names, each once.
#[derive(Clone, Debug, Default)]
pub struct Namer {
    taken: HashSet<String>,
    suffixes: HashMap<String, u32>,
}

impl Namer {
    /// The hint itself if it is free, else the hint with `_2`, `_3` and so on.
    pub fn unique(&mut self, hint: &str) -> String {
        let mut name = hint.to_owned();
        while !self.taken.insert(name.clone()) {
            let suffix = self.suffixes.entry(hint.to_owned()).or_insert(1);
            *suffix += 1;
            name = format!("{hint}_{suffix}");
        }
        name
    }
}

/// Prints the indentation of a nesting depth. It stops growing at some depth, so that a text stays linear in its tree.
#[derive(Clone, Copy, Debug)]
pub struct Indent(pub usize);

impl fmt::Display for Indent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Without a bound, the text of a deeply nested program would be quadratic in its size.
        const DEEPEST: usize = 40;
        write!(f, "{:1$}", "", 2 * self.0.min(DEEPEST))
    }
}

/// Prints any text as a quoted DOT string that Graphviz shows as it is. Each `\n` ends a left-aligned line.
#[derive(Clone, Copy, Debug)]
pub struct DotString<T>(pub T);

impl<T: fmt::Display> fmt::Display for DotString<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Graphviz refuses a longer string unless it comes in pieces.
        const PIECE: usize = 2000;
        f.write_char('"')?;
        for (index, character) in self.0.to_string().chars().enumerate() {
            if index % PIECE == PIECE - 1 {
                f.write_str("\" + \"")?;
            }
            match character {
                '"' => f.write_str("\\\"")?,
                '\\' => f.write_str("\\\\")?,
                '&' => f.write_str("&amp;")?,
                '\n' => f.write_str("\\l")?,
                _ if character.is_control() => f.write_char(' ')?,
                _ => f.write_char(character)?,
            }
        }
        f.write_char('"')
    }
}

/// Prints items with a separator between them.
pub fn joined<I>(items: I, separator: &str) -> impl fmt::Display
where
    I: IntoIterator<Item: fmt::Display> + Clone,
{
    fmt::from_fn(move |f| {
        let mut items = items.clone().into_iter().enumerate();
        items.try_for_each(|(index, item)| write!(f, "{}{item}", if index == 0 { "" } else { separator }))
    })
}

/// Names in a sentence.
pub fn list(names: &[&String]) -> String {
    // More would not fit on a line, and the rest are counted.
    const MOST_NAMED: usize = 8;
    let mut quoted: Vec<_> = names.iter().take(MOST_NAMED).map(|name| format!("`{name}`")).collect();
    quoted.extend((names.len() > MOST_NAMED).then(|| format!("{} more", names.len() - MOST_NAMED)));
    match quoted.split_last() {
        Some((last, rest @ [_, ..])) => format!("{} and {last}", rest.join(", ")),
        _ => quoted.concat(),
    }
}

/// Says that an event comes at the end of a trace, given the inputs of each instant.
pub fn in_last_instant(event: &str, instants: impl ExactSizeIterator<Item = String>) -> String {
    const MOST_SHOWN: usize = 12;
    let length = instants.len();
    let mut shown: Vec<_> = instants.take(MOST_SHOWN).map(|inputs| inputs + ";").collect();
    shown.extend((length > MOST_SHOWN).then(|| format!("... ({length} instants)")));
    format!("{event} in the last instant of the inputs `{}`", shown.join(" "))
}

/// "1 signal" or "2 signals".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_suffix_never_collides_with_a_name() {
        let mut namer = Namer::default();
        assert_eq!(["a", "a_2", "a", "a_3"].map(|hint| namer.unique(hint)), ["a", "a_2", "a_3", "a_3_2"]);
    }

    #[test]
    fn dot_strings_stay_text() {
        assert_eq!(DotString("\"\\N&lt;\n").to_string(), r#""\"\\N&amp;lt;\l""#);
    }
}
