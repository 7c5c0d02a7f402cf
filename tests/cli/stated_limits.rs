//! The page on limits states the figures that the code has.

use synchro_frontends::limits::{MAX_ERRORS, MAX_EXPANDED_TOKENS, MAX_NESTING, MAX_SOURCE_BYTES, MAX_STRING_BYTES};

#[test]
fn the_limits_on_programs_and_strings() {
    let page = include_str!("../../docs/limits.md").replace(',', "");
    for row in [
        format!("| Source text | {} MiB |", MAX_SOURCE_BYTES >> 20),
        format!("| Nesting | {MAX_NESTING} levels |"),
        format!("| Expanded size | {MAX_EXPANDED_TOKENS} tokens |"),
        format!("| A literal | {MAX_STRING_BYTES} bytes |"),
        format!("| One instant | {} nodes |", synchro_passes::MAX_NODES),
        format!("| Errors shown | {MAX_ERRORS} |"),
        format!("| A string | {} bytes |", synchro_ir::data::STRING_BYTES - 1),
    ] {
        assert!(page.contains(&row), "docs/limits.md lacks `{row}`");
    }
}
