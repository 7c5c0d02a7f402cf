//! Prints constant arrays.

/// The definition of a constant array, of the narrowest type.
pub(super) fn array(name: &str, entries: &[u32]) -> String {
    array_in("", name, entries)
}

/// The same with a qualifier that says in which `memory` it lies.
pub(super) fn array_in(memory: &str, name: &str, entries: &[u32]) -> String {
    let ty = match entries.iter().max() {
        None | Some(..=0xff) => "unsigned char",
        Some(..=0xffff) => "unsigned short",
        _ => "SY_UNSIGNED",
    };
    let mut text = format!("static const {ty} {name}[] {memory}= {{\n");
    let mut digits = itoa::Buffer::new();
    for row in if entries.is_empty() { &[0] } else { entries }.chunks(16) {
        text.push(' ');
        for &entry in row {
            text.push(' ');
            text.push_str(digits.format(entry));
            text.push(',');
        }
        text.push('\n');
    }
    text + "};\n"
}
