//! The words of a trace, read from a stream in constant memory, and the errors that point at them.
//!
//! The scanner keeps the text of the current instant, and reads further only when asked for a byte that it lacks.

use std::io::Read;
use std::ops::Range;

use synchro_ir::Span;

use crate::text::{TextError, TextReader, is_blank};

/// The most text that one instant may take. It is kept for excerpts, so a stream with no `;` would fill the memory.
const INSTANT_BYTES: usize = 16 << 20;
/// How much of a long line an excerpt shows on either side. It is enough for a line that a person wrote.
const CONTEXT_BYTES: usize = 120;

/// Why a trace cannot be read further.
#[derive(Debug, thiserror::Error)]
pub enum TraceError {
    /// The file or pipe gives no text.
    #[error(transparent)]
    Text(#[from] TextError),
    /// The text is wrong.
    #[error("{}", .0.message)]
    Mistake(Box<Mistake>),
}

/// Something wrong in the text of a trace.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mistake {
    /// One line, in lower case and without a full stop.
    pub message: String,
    /// Where it is.
    pub excerpt: Excerpt,
    /// The declaration in the program that it goes against, with a remark.
    pub declaration: Option<(Span, &'static str)>,
    /// What the user can do about it.
    pub help: Option<String>,
}

/// A few lines of a trace, which outlive the stream.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Excerpt {
    /// The file that they are in, if that is one which the trace loads.
    pub loaded: Option<String>,
    /// The lines.
    pub text: String,
    /// The number of the first, from 1.
    pub line: usize,
    /// The column at which the text starts, from 1. It is more than 1 only in a very long line.
    pub column: usize,
    /// The bytes of the text that are pointed at. The first range is the primary one.
    pub marks: Vec<Range<usize>>,
}

impl Mistake {
    pub(super) fn new(excerpt: Excerpt, message: impl Into<String>) -> Self {
        Self { message: message.into(), excerpt, declaration: None, help: None }
    }

    pub(super) fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    pub(super) fn against(self, declaration: Span, remark: &'static str) -> Self {
        Self { declaration: Some((declaration, remark)), ..self }
    }
}

impl From<Mistake> for TraceError {
    fn from(mistake: Mistake) -> Self {
        Self::Mistake(Box::new(mistake))
    }
}

/// Bytes of the decoded stream, counted from its start.
pub(super) type Bytes = Range<usize>;

pub(super) struct Scanner<R> {
    input: TextReader<R>,
    /// The part of the stream that starts after `dropped` bytes, at `line` and `column`.
    text: String,
    dropped: usize,
    line: usize,
    column: usize,
    /// The next byte in `text`.
    cursor: usize,
    /// Where the text that must be kept starts in the stream. Without it, all before the cursor may go.
    kept: Option<usize>,
    /// What ended the stream early. To the parser it looks like the end, and [`Self::finish`] tells the truth.
    failure: Option<TextError>,
    /// The answers that were passed, if they are wanted.
    pub(super) answers: Option<Answers>,
    /// The name of the file, if the trace loads it.
    pub(super) loaded: Option<String>,
}

/// The comments that say what instants report. Each marks what follows its colon.
#[derive(Default)]
pub(super) struct Answers {
    /// `% Output:`.
    pub(super) written: Vec<Excerpt>,
    /// `% Outputs:`, as Esterel's graphical simulator records them. Beside the other kind they are plain comments.
    pub(super) recorded: Vec<Excerpt>,
}

impl Answers {
    pub(super) fn all(&self) -> &[Excerpt] {
        if self.written.is_empty() { &self.recorded } else { &self.written }
    }
}

impl<R: Read> Scanner<R> {
    pub(super) fn new(input: R) -> Self {
        let (input, (text, kept, failure, answers, loaded)) = (TextReader::new(input), Default::default());
        Self { input, text, dropped: 0, line: 1, column: 1, cursor: 0, kept, failure, answers, loaded }
    }

    /// Where the next byte is.
    #[inline]
    pub(super) fn offset(&self) -> usize {
        self.dropped + self.cursor
    }

    /// Keeps all text from here on, until [`Self::release`].
    #[inline]
    pub(super) fn keep(&mut self) {
        self.kept = Some(self.offset());
    }

    #[inline]
    pub(super) fn release(&mut self) {
        self.kept = None;
    }

    /// Kept text.
    #[inline]
    pub(super) fn slice(&self, bytes: &Bytes) -> &str {
        &self.text[bytes.start - self.dropped..bytes.end - self.dropped]
    }

    #[inline]
    pub(super) fn peek(&mut self) -> Option<u8> {
        match self.text.as_bytes().get(self.cursor) {
            Some(&byte) => Some(byte),
            None => self.refill(),
        }
    }

    /// Passes the next byte if it is `byte`.
    #[inline]
    pub(super) fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.cursor += usize::from(found);
        found
    }

    /// Passes bytes while they are `wanted`, which must treat all that are not ASCII alike.
    #[inline]
    pub(super) fn take(&mut self, wanted: impl Fn(u8) -> bool) -> Bytes {
        let start = self.offset();
        loop {
            self.cursor += self.text.as_bytes()[self.cursor..].iter().take_while(|&&byte| wanted(byte)).count();
            if self.cursor < self.text.len() || self.refill().is_none() {
                break;
            }
        }
        start..self.offset()
    }

    /// Passes a name, which may be empty.
    #[inline]
    pub(super) fn name(&mut self) -> Bytes {
        self.take(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
    }

    /// The next character, which stays to be read.
    pub(super) fn character(&mut self) -> Option<char> {
        self.peek().and_then(|_| self.text[self.cursor..].chars().next())
    }

    /// Passes blanks and comments, and tells the byte after them.
    #[inline(always)]
    pub(super) fn skip(&mut self) -> Result<Option<u8>, TraceError> {
        loop {
            match self.text.as_bytes().get(self.cursor) {
                Some(b' ' | b'\n') => self.cursor += 1,
                Some(&byte @ (b'!'..=b'$' | b'&'..=b'~')) => return Ok(Some(byte)),
                _ => return self.skip_anything(),
            }
        }
    }

    /// The same for what most of a trace does without.
    #[inline(never)]
    fn skip_anything(&mut self) -> Result<Option<u8>, TraceError> {
        loop {
            match self.peek() {
                Some(b' ' | b'\t'..=b'\r') => self.cursor += 1,
                Some(b'%') => self.comment()?,
                Some(byte @ 0x80..) => match self.character().filter(|&character| is_blank(character)) {
                    Some(blank) => self.cursor += blank.len_utf8(),
                    None => return Ok(Some(byte)),
                },
                other => return Ok(other),
            }
        }
    }

    fn comment(&mut self) -> Result<(), TraceError> {
        self.cursor += 1;
        if self.eat(b'{') {
            let opening = self.around(self.offset() - 2..self.offset());
            loop {
                self.take(|byte| byte != b'}');
                if !self.eat(b'}') {
                    return Err(Mistake::new(opening, "this comment is never closed").help("end it with `}%`").into());
                }
                if self.eat(b'%') {
                    return Ok(());
                }
            }
        }
        if self.answers.is_none() {
            self.take(|byte| byte != b'\n');
            return Ok(());
        }
        let outer = self.kept;
        self.kept = outer.or(Some(self.offset()));
        let comment = self.take(|byte| byte != b'\n');
        let parts = self.slice(&comment).trim_start_matches(is_blank).split_once(':');
        if let Some((word @ ("Output" | "Outputs"), answer)) = parts {
            let (is_recorded, excerpt) = (word == "Outputs", self.around(comment.end - answer.len()..comment.end));
            let answers = self.answers.get_or_insert_default();
            if is_recorded { &mut answers.recorded } else { &mut answers.written }.push(excerpt);
        }
        self.kept = outer;
        Ok(())
    }

    #[cold]
    fn refill(&mut self) -> Option<u8> {
        if self.failure.is_some() {
            return None;
        }
        let cut = self.line_start(self.kept.map_or(self.cursor, |kept| kept - self.dropped));
        (self.line, self.column) = self.position(cut);
        self.text.drain(..cut);
        (self.dropped, self.cursor) = (self.dropped + cut, self.cursor - cut);
        self.failure = match self.text.len() {
            ..INSTANT_BYTES => self.input.read_more(&mut self.text).err(),
            _ => Some(TextError::TooLong(INSTANT_BYTES)),
        };
        self.text.as_bytes().get(self.cursor).copied()
    }

    /// Replaces a result by the failure of the stream, if there was one.
    #[inline]
    pub(super) fn finish<T>(&mut self, result: Result<T, TraceError>) -> Result<T, TraceError> {
        match self.failure.take() {
            None => result,
            Some(TextError::TooLong(limit)) => {
                let start = self.kept.unwrap_or(self.offset());
                Err(self.mistake(start..start, format!("this instant is longer than {} MiB", limit >> 20)).into())
            }
            Some(failure) if self.loaded.is_some() => {
                Err(self.mistake(self.offset()..self.offset(), format!("cannot read this file: {failure}")).into())
            }
            Some(failure) => Err(failure.into()),
        }
    }

    /// Where an excerpt of the byte at `index` in the text starts.
    fn line_start(&self, index: usize) -> usize {
        let floor = self.text.floor_char_boundary(index.saturating_sub(CONTEXT_BYTES));
        self.text[floor..index].rfind('\n').map_or(floor, |end| floor + end + 1)
    }

    /// The line and column of the byte at `index` in the text.
    fn position(&self, index: usize) -> (usize, usize) {
        let before = &self.text[..index];
        let lines = before.bytes().filter(|&byte| byte == b'\n').count();
        match before.rfind('\n') {
            Some(end) => (self.line + lines, before[end..].chars().count()),
            None => (self.line, self.column + before.chars().count()),
        }
    }

    /// The lines around some kept text.
    pub(super) fn excerpt(&self, marks: &[Bytes]) -> Excerpt {
        let start = self.line_start(marks.iter().map(|mark| mark.start).min().unwrap_or(self.offset()) - self.dropped);
        let last = marks.iter().map(|mark| mark.end).max().unwrap_or(self.offset()) - self.dropped;
        let ceiling = self.text.floor_char_boundary(last + CONTEXT_BYTES);
        let end = self.text[last..ceiling].find('\n').map_or(ceiling, |end| last + end);
        let ((line, column), origin) = (self.position(start), self.dropped + start);
        let marks = marks.iter().map(|mark| mark.start - origin..mark.end - origin).collect();
        Excerpt { loaded: self.loaded.clone(), text: self.text[start..end].to_owned(), line, column, marks }
    }

    pub(super) fn around(&self, bytes: Bytes) -> Excerpt {
        self.excerpt(&[bytes])
    }

    pub(super) fn mistake(&self, bytes: Bytes, message: impl Into<String>) -> Mistake {
        Mistake::new(self.around(bytes), message)
    }

    /// The mistake of finding the next character where `wanted` should be.
    pub(super) fn unexpected(&mut self, wanted: &str) -> Mistake {
        let (found, bytes) = match self.character() {
            None => ("the end of the trace".to_owned(), 0),
            Some('\n') => ("the end of the line".to_owned(), 0),
            Some(other) if other.is_control() => (format!("U+{:04X}", u32::from(other)), other.len_utf8()),
            Some(other) => (format!("`{other}`"), other.len_utf8()),
        };
        self.mistake(self.offset()..self.offset() + bytes, format!("expected {wanted}, found {found}"))
    }
}

impl Scanner<std::io::Empty> {
    /// Scans the end of an excerpt from its first mark.
    pub(super) fn within(excerpt: &Excerpt) -> Self {
        let (text, line, column) = (excerpt.text.clone(), excerpt.line, excerpt.column);
        let (cursor, loaded) = (excerpt.marks[0].start, excerpt.loaded.clone());
        Self { text, line, column, cursor, loaded, kept: Some(0), ..Self::new(std::io::empty()) }
    }
}
