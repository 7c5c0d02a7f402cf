//! The text that is being laid out: its tokens in order, and in each gap between two the comments and blank lines.
//!
//! | In the source | On the page |
//! |---|---|
//! | A comment after a token, on its line | It stays behind that token, aligned with those of the lines around it |
//! | A comment that starts a line | It starts a line, indented like what it stands before |
//! | One of those that goes on with a comment of the first kind, right under it | It stays under that comment |
//! | One or more blank lines | One |
//!
//! Nothing else of the source's layout counts, and these facts hold of the result again. So formatting twice
//! changes nothing.

use pretty::{Arena, Doc, DocAllocator, DocBuilder};

use super::spacing::is_tight;
use crate::parse::{Node, Tree};

/// The columns of a line.
const WIDTH: usize = 100;
/// Indentation stops growing here, so that a deeply nested statement still has room.
const DEEPEST: usize = 60;
/// The columns that a body is indented by.
const STEP: usize = 2;
/// Stands for the blanks before a comment that ends a line, until it is known how many those are. No source has it.
/// At the start of a line, it leads to the column of the comment above.
const TAB: &str = "\0";
/// The columns between the tab stops of a source.
const TAB_STOP: usize = 8;

/// What stands between two tokens.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gap {
    /// Nothing.
    Tight,
    /// A space, or a line break if the next token would not fit.
    Space,
    /// A space if all of its [group](Page::group) fits on one line, and else a line break.
    Soft,
    /// A line break.
    Line,
    /// A blank line.
    Paragraph,
}

type Text<'a> = DocBuilder<'a, Arena<'a>>;

/// The page. Each token of the tree must be put on it, in order.
pub struct Page<'a> {
    arena: &'a Arena<'a>,
    tree: &'a Tree<'a>,
    /// Whether a comment has a closing sign, and so may be followed on its line.
    is_bracketed: fn(&str) -> bool,
    /// The innermost open group so far.
    text: Text<'a>,
    tokens: Vec<Node<'a, 'a>>,
    /// How many tokens, and how many comments, are on the page.
    placed_tokens: usize,
    placed_comments: usize,
    /// Whether the gap before the next token is on the page too.
    has_gap: bool,
    /// Whether a line may break because it is too long.
    wraps: bool,
    indent: usize,
}

impl<'a> Page<'a> {
    pub(super) fn new(arena: &'a Arena<'a>, tree: &'a Tree<'a>, is_bracketed: fn(&str) -> bool) -> Self {
        let (text, tokens) = (arena.nil(), tree.root().tokens().collect());
        Self {
            arena,
            tree,
            is_bracketed,
            text,
            tokens,
            placed_tokens: 0,
            placed_comments: 0,
            has_gap: false,
            wraps: true,
            indent: 0,
        }
    }

    /// Puts the next token, after the usual gap if none was chosen.
    pub fn token(&mut self, token: Node<'a, 'a>) {
        debug_assert_eq!(self.tokens[self.placed_tokens].id(), token.id());
        self.usual_gap();
        self.put_lines(token.text());
        (self.placed_tokens, self.has_gap) = (self.placed_tokens + 1, false);
    }

    /// Chooses the gap before the next token, unless that is done.
    pub fn gap(&mut self, gap: Gap) {
        self.fill_gap(gap, self.indent);
    }

    /// The same before a word that closes a body. The comments there belong to that body.
    pub fn closing_gap(&mut self, gap: Gap) {
        self.fill_gap(gap, self.indent + STEP);
    }

    /// Indents the lines that start within `body`, by so many steps.
    pub fn indented(&mut self, steps: usize, body: impl FnOnce(&mut Self)) {
        self.indent += steps * STEP;
        synchro_ir::deep(|| body(self));
        self.indent -= steps * STEP;
    }

    /// A stretch whose soft gaps are all spaces, or all line breaks.
    pub fn group(&mut self, body: impl FnOnce(&mut Self)) {
        self.usual_gap();
        self.enclose(body);
    }

    /// A stretch that starts a new line unless all of it fits on this one.
    pub fn item(&mut self, body: impl FnOnce(&mut Self)) {
        self.enclose(|page| {
            page.gap(Gap::Soft);
            body(page);
        });
    }

    /// A stretch that is never broken for its length.
    pub fn unwrapped(&mut self, body: impl FnOnce(&mut Self)) {
        let wraps = std::mem::replace(&mut self.wraps, false);
        body(self);
        self.wraps = wraps;
    }

    /// Adds the last comments, and gives the text.
    pub(super) fn finish(mut self) -> String {
        self.fill_gap(Gap::Line, 0);
        aligned(&self.text.pretty(WIDTH).to_string())
    }

    fn enclose(&mut self, body: impl FnOnce(&mut Self)) {
        let before = std::mem::replace(&mut self.text, self.arena.nil());
        synchro_ir::deep(|| body(self));
        let inside = std::mem::replace(&mut self.text, before);
        self.put(inside.group());
    }

    fn previous(&self) -> Option<Node<'a, 'a>> {
        self.placed_tokens.checked_sub(1).map(|index| self.tokens[index])
    }

    fn usual_gap(&mut self) {
        let pair = self.previous().zip(self.tokens.get(self.placed_tokens));
        let is_spaced = pair.is_some_and(|(previous, &next)| !is_tight(previous, next));
        self.gap(if is_spaced { Gap::Space } else { Gap::Tight });
    }

    /// Puts what comes before the next token, or before the end of the file.
    fn fill_gap(&mut self, mut gap: Gap, comment_indent: usize) {
        if std::mem::replace(&mut self.has_gap, true) {
            return;
        }
        let (source, next) = (self.tree.text(), self.tokens.get(self.placed_tokens));
        let end = next.map_or(source.len(), |token| token.span().start as usize);
        let is_last = next.is_none();
        let mut at = self.previous().map(|token| token.span().end as usize);
        let breaks = |from: usize, to: usize| source[from..to].matches('\n').count();
        // Whether the last comment must end its line, and whether some comment has started one.
        let (mut ends_line, mut has_own_line) = (false, false);
        // The column of the last comment in the source, if the next line may go on with it.
        let mut open_column = None;
        while let Some(span) = self.tree.comments().get(self.placed_comments).filter(|it| (it.start as usize) < end) {
            let (comment, start) = (source[span.bytes()].trim_ascii_end(), span.start as usize);
            let rest_is_blank = source[span.end as usize..].trim_start_matches([' ', '\t']).starts_with('\n');
            // An annotation is about what follows it.
            let leads = comment.starts_with('@') && !rest_is_blank;
            let is_bracketed = (self.is_bracketed)(comment);
            let is_one_line = !is_bracketed && !comment.contains('\n');
            let (own_column, above) = (is_one_line.then(|| column_after(&source[..start])), open_column.take());
            match at.map(|at| breaks(at, start)) {
                None => (gap, has_own_line) = (Gap::Line, true),
                Some(0) if !ends_line && !leads && is_bracketed => self.put(self.arena.space()),
                Some(0) if !ends_line && !leads => {
                    self.put_beyond_margin(TAB);
                    open_column = own_column;
                }
                Some(1) if above.is_some() && own_column == above => {
                    self.put(self.arena.hardline());
                    self.put_beyond_margin(TAB);
                    open_column = own_column;
                }
                Some(count) => {
                    self.put(self.line_break(count > 1 || gap == Gap::Paragraph, comment_indent));
                    (gap, has_own_line) = (Gap::Line, true);
                }
            }
            ends_line = !is_bracketed;
            if ends_line {
                self.put_beyond_margin(comment)
            } else {
                self.put_lines(comment)
            }
            (at, self.placed_comments) = (Some(span.end as usize), self.placed_comments + 1);
            gap = if gap == Gap::Tight { Gap::Space } else { gap };
        }
        let Some(count) = at.map(|at| breaks(at, end)) else { return };
        let line = |is_blank| self.line_break(is_blank, self.indent);
        self.put(match gap {
            _ if is_last => self.arena.hardline(),
            _ if count > 1 || gap == Gap::Paragraph => line(true),
            _ if ends_line => line(false),
            _ if has_own_line && count == 0 => self.arena.space(),
            Gap::Line | Gap::Paragraph => line(false),
            Gap::Soft | Gap::Space if !self.wraps => self.arena.space(),
            Gap::Soft => line(false).flat_alt(" "),
            Gap::Space => line(false).flat_alt(" ").group(),
            Gap::Tight => self.arena.nil(),
        });
    }

    fn line_break(&self, has_blank_line: bool, indent: usize) -> Text<'a> {
        let blank = if has_blank_line { self.arena.hardline() } else { self.arena.nil() };
        blank + self.arena.hardline() + self.arena.text(" ".repeat(indent.min(DEEPEST)))
    }

    fn put(&mut self, text: Text<'a>) {
        self.text = std::mem::replace(&mut self.text, self.arena.nil()) + text;
    }

    /// Puts a text as it is, whatever lines it has.
    fn put_lines(&mut self, text: &'a str) {
        self.put(self.arena.intersperse(text.split('\n'), self.arena.hardline()));
    }

    /// Puts a comment that ends its line. It counts as no columns, so that it breaks up no statement.
    fn put_beyond_margin(&mut self, comment: &'a str) {
        if comment.contains('\n') {
            return self.put_lines(comment);
        }
        let unmeasured = Doc::RenderLen(0, self.arena.alloc(Doc::BorrowedText(comment)));
        self.put(DocBuilder(self.arena, unmeasured.into()));
    }
}

/// The column in which a text ends.
fn column_after(text: &str) -> usize {
    let line = text.rsplit('\n').next().unwrap_or_default();
    line.chars().fold(0, |column, it| if it == '\t' { (column + 1).next_multiple_of(TAB_STOP) } else { column + 1 })
}

/// Replaces each [`TAB`], so that the comments of neighbouring lines start in one column if they all fit there.
fn aligned(text: &str) -> String {
    let width = |text: &str| text.chars().count();
    let lines: Vec<(&str, Option<&str>)> = text
        .split('\n')
        .map(|line| line.split_once(TAB).map_or((line, None), |(code, rest)| (code, Some(rest))))
        .collect();
    let has_both = |(code, comment): &(&str, Option<&str>)| !code.is_empty() && comment.is_some();
    let (mut aligned, mut above) = (Vec::new(), 0);
    for run in lines.chunk_by(|one, next| has_both(one) && has_both(next)) {
        let column = run.iter().map(|(code, _)| width(code)).max().unwrap_or(0);
        let all_fit = run.iter().all(|(_, comment)| column + 1 + comment.map_or(0, width) <= WIDTH);
        let column = if all_fit { column } else { 0 };
        aligned.extend(run.iter().map(|(code, comment)| match comment {
            Some(comment) if code.is_empty() => " ".repeat(above) + comment,
            Some(comment) => {
                let start = format!("{code:column$} ");
                above = column_after(&start);
                start + comment
            }
            None => (*code).to_owned(),
        }));
    }
    aligned.join("\n")
}
