//! Source texts, and places in them.

use std::fmt;
use std::num::NonZeroU32;
use std::ops::{Index, Range};

use crate::entity::PrimaryMap;
use crate::tables::count_while;

/// One of the [`Sources`]. It counts from 1 inside, so that an `Option<Span>` is no larger than a span.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(NonZeroU32);
crate::entity::entity_impl!(FileId, "file", id, FileId(NonZeroU32::MIN.saturating_add(id)), id.0.get() - 1);

/// A range of bytes in one source text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    /// The text.
    pub file: FileId,
    /// The first byte.
    pub start: u32,
    /// The byte after the last.
    pub end: u32,
}

impl Span {
    /// The given bytes of `file`.
    pub fn new(file: FileId, bytes: Range<usize>) -> Self {
        Self { file, start: bytes.start as u32, end: bytes.end as u32 }
    }

    /// From the start of this span to the end of `last`, which is in the same file.
    pub fn to(self, last: Span) -> Self {
        Self { end: last.end, ..self }
    }

    /// The bytes, for slicing the text.
    pub fn bytes(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A decoded source text, whose lines end in `\n` alone.
#[derive(Clone, Debug)]
pub struct SourceFile {
    /// The path as the user gave it.
    pub name: String,
    /// The text.
    pub text: String,
    line_starts: Vec<u32>,
}

/// All the texts of one compilation.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: PrimaryMap<FileId, SourceFile>,
}

impl Sources {
    /// Adds a text.
    pub fn add(&mut self, name: impl Into<String>, text: impl Into<String>) -> FileId {
        let text: String = text.into();
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at as u32 + 1)).collect();
        self.files.push(SourceFile { name: name.into(), text, line_starts })
    }

    /// The texts, in the order they were added.
    pub fn iter(&self) -> impl Iterator<Item = (FileId, &SourceFile)> {
        self.files.iter()
    }

    /// The text that `span` covers.
    pub fn text(&self, span: Span) -> &str {
        &self.files[span.file].text[span.bytes()]
    }

    /// The line in which `span` starts, from 1.
    pub fn line(&self, span: Span) -> usize {
        self.files[span.file].line_starts.partition_point(|&start| start <= span.start)
    }

    /// The same for many spans, which is quicker where each starts soon after the one before.
    pub fn lines<'a>(&'a self, spans: &'a [Span]) -> impl Iterator<Item = usize> + 'a {
        let mut last: Option<(Span, usize)> = None;
        spans.iter().map(move |&span| {
            let line = match last.filter(|(before, _)| before.file == span.file && before.start <= span.start) {
                Some((_, line)) => line + count_while(&self[span.file].line_starts[line..], |&at| at <= span.start),
                None => self.line(span),
            };
            last = Some((span, line));
            line
        })
    }

    /// Where `span` starts.
    pub fn position(&self, span: Span) -> Position<'_> {
        let (file, line) = (&self.files[span.file], self.line(span));
        let before = &file.text[file.line_starts[line - 1] as usize..span.start as usize];
        Position { file: &file.name, line, column: before.chars().count() + 1 }
    }
}

impl Index<FileId> for Sources {
    type Output = SourceFile;

    fn index(&self, file: FileId) -> &SourceFile {
        &self.files[file]
    }
}

/// A place as users read it. It prints as `file:line:column`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position<'a> {
    /// The file's name.
    pub file: &'a str,
    /// The line, from 1.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
}

impl fmt::Display for Position<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}
