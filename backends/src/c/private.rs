//! Gives the private names of a C file the name of its module, so that one translation unit can include several files.
//!
//! The code stays as it is printed: macros rename what it declares at file level, from its first line to its last.

use std::collections::BTreeSet;

use super::support::BANNER;

/// The text of a generated file, with its private names made its own.
pub(super) fn hide(mut text: String, module: &str) -> String {
    // The pointers to the C library's namesakes are shared: each has a guard.
    let names: BTreeSet<_> = text.lines().filter_map(declared).filter(|name| !name.starts_with("sy_host_")).collect();
    let mut head = format!("{BANNER}\n/* Private names differ from those of other generated files. */\n");
    let mut tail = String::from("\n");
    for name in names {
        put!(head, "#define {name} {name}_of_{module}");
        put!(tail, "#undef {name}");
    }
    text.replace_range(..if text.starts_with(BANNER) { BANNER.len() } else { 0 }, &head);
    text + &tail
}

/// The private name that a line declares at file level. Such a line has no indent, and declares one thing.
fn declared(line: &str) -> Option<&str> {
    let rest = ["static ", "typedef ", "} "].into_iter().find_map(|start| line.strip_prefix(start))?;
    let rest = if rest.contains("struct {") { rest.split_once('}')?.1 } else { rest };
    // The name comes last before the parameters, the size or the value. `(*` only starts that of a pointer to a function.
    let end = rest.match_indices(['(', '[', '=', ';']).find(|(at, _)| !rest[*at..].starts_with("(*"))?.0;
    let mut words = rest[..end].rsplit(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    words.find(|word| !word.is_empty() && !word.starts_with("SY_")).filter(|word| word.starts_with("sy_"))
}

#[cfg(test)]
mod tests {
    use super::declared;

    #[test]
    fn the_name_is_that_of_the_declarator() {
        for line in [
            "static char *sy_x(char *sy_to, int sy_limit) {",
            "static int (*const sy_x[])(int) = {",
            "static const struct { int sy_line; } sy_x[] = {",
            "static const sy_port sy_x[] = {",
            "typedef char sy_x[1];",
            "} sy_x;",
        ] {
            assert_eq!(declared(line), Some("sy_x"), "{line}");
        }
        assert_eq!(["static struct {", "  static int sy_x;", "} M_state;"].map(declared), [None; 3]);
    }
}
