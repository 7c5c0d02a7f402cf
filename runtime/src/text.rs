//! Decodes files as people save them. Sources and traces both come through here.
//!
//! The result is UTF-8 whose lines end in `\n` alone, with no byte-order mark. UTF-16 is known by its mark or by its
//! zero bytes. In any other file, a byte that is not UTF-8 is read as Windows-1252, which extends Latin-1. A NUL
//! character means that the file is not text.

use std::io::{self, Read};

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The most that one read asks for. It is what a Linux pipe holds, so more would seldom spare a system call.
const CHUNK_BYTES: usize = 64 << 10;
const MARKS: [&[u8]; 3] = [b"\xEF\xBB\xBF", b"\xFF\xFE", b"\xFE\xFF"];
/// DOS editors end a file with this character.
pub(crate) const END_OF_FILE: char = '\x1A';

/// Why a file gives no text.
#[derive(Debug, thiserror::Error)]
pub enum TextError {
    /// It cannot be read.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// It holds something else than text in a known encoding.
    #[error("it holds NUL bytes, so it is not text in UTF-8, UTF-16 or Latin-1")]
    Binary,
    /// It is longer than this many bytes.
    #[error("it is longer than {} MiB", .0 >> 20)]
    TooLong(usize),
}

/// The whole text of `input`, which may take up to `limit` bytes once decoded.
pub fn read_text(input: impl Read, limit: usize) -> Result<String, TextError> {
    let (mut reader, mut text) = (TextReader::new(input), String::new());
    while reader.read_more(&mut text)? {
        if text.len() > limit {
            return Err(TextError::TooLong(limit));
        }
    }
    Ok(text)
}

/// Whether a character separates words. That includes the invisible ones that come with pasted text.
pub(crate) fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200B}' | '\u{2060}' | '\u{FEFF}')
}

enum Scheme {
    Unknown,
    Bytes,
    Utf16(Decoder),
}

/// Decodes a stream piece by piece, and never waits for more bytes than the next character needs.
pub(crate) struct TextReader<R> {
    input: R,
    scheme: Scheme,
    /// Its first `held` bytes are read and not yet decoded.
    bytes: Vec<u8>,
    held: usize,
    after_return: bool,
    ended: bool,
}

impl<R: Read> TextReader<R> {
    pub(crate) fn new(input: R) -> Self {
        Self { input, scheme: Scheme::Unknown, bytes: Vec::new(), held: 0, after_return: false, ended: false }
    }

    /// Appends at least one character to `text`, or returns false at the end of the stream.
    pub(crate) fn read_more(&mut self, text: &mut String) -> Result<bool, TextError> {
        let start = text.len();
        while text.len() == start && !self.ended {
            // Short texts, such as the lines of a prompt, should not pay for a large buffer.
            self.bytes.resize((4 * self.bytes.len()).clamp(1 << 10, CHUNK_BYTES), 0);
            match self.input.read(&mut self.bytes[self.held..]) {
                Ok(count) => (self.held, self.ended) = (self.held + count, count == 0),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return Err(error.into()),
            }
            let used = self.decode(text);
            self.bytes.copy_within(used..self.held, 0);
            self.held -= used;
            if text[start..].contains('\0') {
                text.truncate(start);
                return Err(TextError::Binary);
            }
            self.mend_line_ends(text, start);
        }
        Ok(text.len() > start)
    }

    /// Decodes what it can of the held bytes, and tells how many that was.
    fn decode(&mut self, text: &mut String) -> usize {
        let mut bytes = &self.bytes[..self.held];
        if let Scheme::Unknown = self.scheme {
            if !self.ended && MARKS.iter().any(|mark| mark.len() > bytes.len() && mark.starts_with(bytes)) {
                return 0;
            }
            let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or((guess(bytes), 0));
            bytes = &bytes[mark..];
            self.scheme = if encoding == UTF_8 {
                Scheme::Bytes
            } else {
                Scheme::Utf16(encoding.new_decoder_without_bom_handling())
            };
        }
        if let Scheme::Utf16(decoder) = &mut self.scheme {
            text.reserve(2 * bytes.len() + 16);
            let (_, used, _) = decoder.decode_to_string(bytes, text, self.ended);
            return self.held - (bytes.len() - used);
        }
        loop {
            let error = match str::from_utf8(bytes) {
                Ok(valid) => {
                    text.push_str(valid);
                    return self.held;
                }
                Err(error) => error,
            };
            let (valid, rest) = bytes.split_at(error.valid_up_to());
            text.push_str(&String::from_utf8_lossy(valid));
            if error.error_len().is_none() && !self.ended {
                return self.held - rest.len();
            }
            text.push_str(&WINDOWS_1252.decode_without_bom_handling(&rest[..1]).0);
            bytes = &rest[1..];
        }
    }

    fn mend_line_ends(&mut self, text: &mut String, start: usize) {
        if !self.after_return && !text[start..].contains('\r') && !text[start..].contains(END_OF_FILE) {
            return;
        }
        for character in text.split_off(start).chars() {
            match character {
                '\r' => text.push('\n'),
                '\n' if self.after_return => {}
                END_OF_FILE => {}
                _ => text.push(character),
            }
            self.after_return = character == '\r';
        }
    }
}

/// The encoding of a file that starts with these bytes and has no mark. Programs and traces start with ASCII.
pub(crate) fn guess(bytes: &[u8]) -> &'static Encoding {
    let is_text = |byte: u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    match *bytes {
        [low, 0, ..] if is_text(low) => UTF_16LE,
        [0, low, ..] if is_text(low) => UTF_16BE,
        _ => UTF_8,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "% caf\u{E9} \u{20AC}\nA;\n\nB;";

    /// Gives two bytes, then one at a time, so that every character and line end is split between reads.
    struct Trickle<'a>(&'a [u8], usize);

    impl Read for Trickle<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.read(&mut buffer[..std::mem::replace(&mut self.1, 1)])
        }
    }

    #[test]
    fn every_way_to_save_a_file_gives_the_same_text() {
        let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
        let marked = format!("\u{FEFF}{}", CLEAN.replace('\n', "\r\n"));
        let files = [
            CLEAN.into(),
            marked.clone().into_bytes(),
            CLEAN.replace('\n', "\r").into_bytes(),
            format!("{CLEAN}\x1A").into_bytes(),
            WINDOWS_1252.encode(CLEAN).0.into_owned(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(CLEAN, u16::to_le_bytes),
            utf16(CLEAN, u16::to_be_bytes),
        ];
        for file in files {
            assert_eq!(read_text(&file[..], 100).unwrap(), CLEAN, "{file:?}");
            assert_eq!(read_text(Trickle(&file, 2), 100).unwrap(), CLEAN, "{file:?}");
        }
    }

    #[test]
    fn a_final_latin_1_letter_is_kept() {
        assert_eq!(read_text(&b"% caf\xE9"[..], 100).unwrap(), "% caf\u{E9}");
    }

    #[test]
    fn binary_and_endless_files_are_refused() {
        assert!(matches!(read_text(&b"\x7FELF\x02\x01\x01\0\0"[..], 100), Err(TextError::Binary)));
        assert!(matches!(read_text(io::repeat(b' '), 100), Err(TextError::TooLong(100))));
    }
}
