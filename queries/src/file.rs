//! One version of a source file, and places in it: by bytes for the front end, and by UTF-16 columns for an editor.

use std::cell::OnceCell;
use std::cmp::Ordering;
use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use synchro_frontends::Dialect;

use crate::summary::Summary;

/// A text that never changes. An edit makes another.
pub struct File {
    /// A path or a URI, with `/` between its folders.
    pub name: String,
    /// Its language.
    pub dialect: Dialect,
    /// Its lines end in `\n` alone.
    pub text: String,
    /// Whether they end in `\r\n` for the editor.
    pub has_returns: bool,
    lines: OnceCell<Lines>,
    summary: OnceCell<Summary>,
}

/// A place as editors count it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    /// From 0.
    pub line: u32,
    /// In the code units of UTF-16, from 0.
    pub column: u32,
}

struct Lines {
    starts: Vec<usize>,
    /// The end of each character beyond ASCII, and how many more bytes than UTF-16 units the text has up to there.
    surplus: Vec<(usize, usize)>,
}

impl File {
    /// The `text` may have any line ends. A [`Position`] is the same in it and in [`Self::text`].
    pub fn new(name: impl Into<String>, dialect: Dialect, text: &str) -> Self {
        let has_returns = text.contains("\r\n");
        let text = if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() };
        Self { name: name.into(), dialect, text, has_returns, lines: OnceCell::new(), summary: OnceCell::new() }
    }

    /// The next version, in which some bytes are replaced. The ranges are in order, and apart.
    pub fn edited<'a>(&self, edits: impl IntoIterator<Item = (Range<usize>, &'a str)>) -> Self {
        let (mut text, mut done) = (String::new(), 0);
        for (bytes, new) in edits {
            text.extend([&self.text[done..bytes.start], new]);
            done = bytes.end;
        }
        Self { has_returns: self.has_returns, ..Self::new(&self.name, self.dialect, &(text + &self.text[done..])) }
    }

    /// Where a byte is.
    pub fn position(&self, offset: usize) -> Position {
        let Lines { starts, surplus } = self.lines();
        let line = starts.partition_point(|&start| start <= offset) - 1;
        let units = |at: usize| at - surplus[surplus.partition_point(|&(end, _)| end <= at) - 1].1;
        Position { line: line as u32, column: (units(offset) - units(starts[line])) as u32 }
    }

    /// The byte at a position. One beyond the end of its line, or of the text, stands for that end.
    pub fn offset(&self, position: Position) -> usize {
        let Some(&start) = self.lines().starts.get(position.line as usize) else { return self.text.len() };
        let mut column = 0;
        let is_there = |character: char| {
            let before = column;
            column += character.len_utf16();
            character == '\n' || before >= position.column as usize
        };
        self.text[start..].find(is_there).map_or(self.text.len(), |bytes| start + bytes)
    }

    fn lines(&self) -> &Lines {
        self.lines.get_or_init(|| {
            let (mut lines, mut total) = (Lines { starts: vec![0], surplus: vec![(0, 0)] }, 0);
            for (at, character) in self.text.char_indices() {
                if character == '\n' {
                    lines.starts.push(at + 1);
                } else if !character.is_ascii() {
                    total += character.len_utf8() - character.len_utf16();
                    lines.surplus.push((at + character.len_utf8(), total));
                }
            }
            lines
        })
    }

    pub(crate) fn summary(&self) -> &Summary {
        self.summary.get_or_init(|| Summary::of(&self.name, self.dialect, &self.text))
    }

    /// Its summary, unless that is yet to be made and the text lacks `name`. So most files are never parsed.
    pub(crate) fn summary_about(&self, name: &str) -> Option<&Summary> {
        self.summary.get().or_else(|| self.text.contains(name).then(|| self.summary()))
    }
}

/// Some bytes of a file. Places are ordered by the name of their file first.
#[derive(Clone)]
pub struct Place {
    /// The file.
    pub file: Rc<File>,
    /// The bytes.
    pub bytes: Range<usize>,
}

impl Place {
    /// Those bytes of that file.
    pub fn new(file: &Rc<File>, bytes: Range<usize>) -> Self {
        Self { file: Rc::clone(file), bytes }
    }

    /// What stands there.
    pub fn text(&self) -> &str {
        &self.file.text[self.bytes.clone()]
    }

    fn key(&self) -> (&str, usize, usize) {
        (&self.file.name, self.bytes.start, self.bytes.end)
    }
}

impl Ord for Place {
    fn cmp(&self, other: &Self) -> Ordering {
        self.key().cmp(&other.key())
    }
}

impl PartialOrd for Place {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Place {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Place {}

/// As `main.strl:12`, without the folder.
impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.file.name.rsplit('/').next().unwrap_or_default();
        write!(f, "{name}:{}", self.file.position(self.bytes.start).line + 1)
    }
}

/// The replacement of some text.
pub struct Edit {
    /// What goes.
    pub place: Place,
    /// What comes.
    pub text: String,
}
