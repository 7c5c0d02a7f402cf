//! Encodes a text again the way that its file was saved: the inverse of [`read_text`](crate::read_text).

use encoding_rs::{Encoding, UTF_8, UTF_16LE, WINDOWS_1252};

use crate::text::{END_OF_FILE, guess};

/// The bytes of `text` with the encoding, the byte-order mark and the commonest line end of the file `old`. The text
/// must have the characters of that file in their order, but for blanks.
///
/// There are none if `old` is malformed UTF-16, of which decoding has lost a part.
pub fn save_like(old: &[u8], text: &str) -> Option<Vec<u8>> {
    let (encoding, mark) = Encoding::for_bom(old).unwrap_or((guess(old), 0));
    let (mark, old) = old.split_at(mark);
    let bytes = if encoding == UTF_8 {
        mixed_bytes(old, &with_line_ends(&String::from_utf8_lossy(old), text))
    } else {
        let text = with_line_ends(&encoding.decode_without_bom_handling_and_without_replacement(old)?, text);
        text.encode_utf16().flat_map(if encoding == UTF_16LE { u16::to_le_bytes } else { u16::to_be_bytes }).collect()
    };
    Some([mark, &bytes].concat())
}

fn with_line_ends(old: &str, text: &str) -> String {
    let pairs = old.matches("\r\n").count();
    let [feeds, returns] = ['\n', '\r'].map(|end| old.matches(end).count() - pairs);
    let counts = [(returns, "\r"), (pairs, "\r\n"), (feeds, "\n")];
    let end = counts.into_iter().max_by_key(|&(count, _)| count).map_or("\n", |(_, end)| end);
    let mut text = text.replace('\n', end);
    text.extend(old.ends_with(END_OF_FILE).then_some(END_OF_FILE));
    text
}

/// A file may mix UTF-8 and Windows-1252. So each character beyond ASCII gets the bytes that it had.
fn mixed_bytes(old: &[u8], text: &str) -> Vec<u8> {
    let mut spellings = old.utf8_chunks().flat_map(|chunk| {
        let valid = chunk.valid().chars().filter(|character| !character.is_ascii()).map(|character| (character, None));
        let latin = chunk.invalid().iter().filter_map(|&byte| {
            Some((WINDOWS_1252.decode_without_bom_handling(&[byte]).0.chars().next()?, Some(byte)))
        });
        valid.chain(latin)
    });
    let mut bytes = Vec::with_capacity(text.len());
    for character in text.chars() {
        let spelling = if character.is_ascii() { None } else { spellings.find(|&(old, _)| old == character) };
        match spelling {
            Some((_, Some(byte))) => bytes.push(byte),
            _ => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    bytes
}
