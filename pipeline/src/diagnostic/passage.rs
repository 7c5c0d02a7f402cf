//! The part of one file that a diagnostic points at.

use std::ops::Range;

use synchro_ir::diagnostic::Label;
use synchro_ir::{FileId, Sources, Span};

/// A line of more bytes than this is shown only around its marks. Lines that people write are shorter, and a generated
/// one could fill the screen.
const LONG_LINE: usize = 200;
/// How many bytes are then shown on either side of each end of a mark: a few tokens, by which to find the place.
const WINDOW: usize = 30;

/// A place in a source text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location<'a> {
    /// The name of the file.
    pub file: &'a str,
    /// The line, from 1.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
}
const ELLIPSIS: &str = "...";

/// Consecutive lines of one file, with remarks on bytes of them. There is at least one remark.
pub(super) struct Passage<'a> {
    pub start: Location<'a>,
    pub text: &'a str,
    pub marks: Vec<(Range<usize>, &'a str)>,
}

impl<'a> Passage<'a> {
    /// The lines that hold those of the `labels` that are in `file`.
    pub fn new(sources: &'a Sources, file: FileId, labels: &'a [Label]) -> Self {
        let source = &sources[file];
        let text = source.text.as_str();
        let labels = labels.iter().filter(|label| label.span.file == file);
        let mut marks: Vec<_> = labels.map(|label| (label.span.bytes(), label.message.as_str())).collect();
        for (mark, _) in &mut marks {
            *mark = text.floor_char_boundary(mark.start)..text.ceil_char_boundary(mark.end.max(mark.start));
        }
        let first = marks.iter().map(|(mark, _)| mark.start).min().unwrap_or(0);
        let last = marks.iter().map(|(mark, _)| mark.end).max().unwrap_or(0);
        let start = text[..first].rfind('\n').map_or(0, |end| end + 1);
        let end = text[last..].find('\n').map_or(text.len(), |end| last + end);
        for (mark, _) in &mut marks {
            *mark = mark.start - start..mark.end - start;
        }
        let line = sources.position(Span::new(file, start..start)).line;
        Self { start: Location { file: &source.name, line, column: 1 }, text: &text[start..end], marks }
    }

    pub fn locate(&self, byte: usize) -> Location<'a> {
        let before = &self.text[..byte];
        let column = match before.rfind('\n') {
            Some(end) => before[end..].chars().count(),
            None => self.start.column + before.chars().count(),
        };
        Location { line: self.start.line + before.matches('\n').count(), column, ..self.start }
    }

    /// Where the first mark starts.
    pub fn first_place(&self) -> Location<'a> {
        self.locate(self.marks[0].0.start)
    }

    /// The text with an ellipsis for each of its [gaps](Self::gaps), and where the marks are in that.
    pub fn shortened(&self) -> (String, Vec<Range<usize>>) {
        // The start of each piece that is kept, before and after.
        let (mut text, mut pieces) = (String::new(), vec![(0, 0)]);
        let mut start = 0;
        for gap in self.gaps() {
            text.extend([&self.text[start..gap.start], ELLIPSIS]);
            start = gap.end;
            pieces.push((start, text.len()));
        }
        let moved = |byte: usize| {
            let (old, new) = pieces[pieces.partition_point(|&(old, _)| old <= byte) - 1];
            new + (byte - old)
        };
        (text + &self.text[start..], self.marks.iter().map(|(mark, _)| moved(mark.start)..moved(mark.end)).collect())
    }

    /// The stretches of long lines that are far from both ends of every mark, in order. A line with no mark keeps its
    /// start.
    fn gaps(&self) -> Vec<Range<usize>> {
        let mut ends: Vec<usize> = self.marks.iter().flat_map(|(mark, _)| [mark.start, mark.end]).collect();
        ends.sort_unstable();
        let (mut gaps, mut next) = (Vec::new(), 0);
        for line in self.text.split('\n') {
            let (start, end) = (next, next + line.len());
            next = end + 1;
            if line.len() <= LONG_LINE {
                continue;
            }
            let own = &ends[ends.partition_point(|&at| at < start)..ends.partition_point(|&at| at <= end)];
            let mut shown = if own.is_empty() { start + 2 * WINDOW } else { start };
            for &at in own {
                gaps.push(shown..at.saturating_sub(WINDOW));
                shown = at + WINDOW;
            }
            gaps.push(shown..end);
        }
        let whole = |gap: Range<usize>| self.text.ceil_char_boundary(gap.start)..self.text.floor_char_boundary(gap.end);
        gaps.into_iter().map(whole).filter(|gap| gap.len() > ELLIPSIS.len()).collect()
    }
}
