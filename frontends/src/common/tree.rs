//! pest's parse tree, flattened so that it is cheap to walk and its spans leave out trailing blanks and comments.

use pest::{Parser, RuleType, Token};
use synchro_ir::{FileId, Span};

use super::{Name, Parsed, syntax_error};
use crate::{Dialect, limits};

/// A node of the parse tree. Those inside it follow it directly.
#[derive(Clone, Copy)]
struct Entry<R> {
    rule: R,
    start: u32,
    end: u32,
    /// The index of the first entry that is not inside.
    after: u32,
}

/// The parse tree of one file.
pub struct Tree<'s, R> {
    file: FileId,
    text: &'s str,
    entries: Vec<Entry<R>>,
}

impl<'s, R: RuleType> Tree<'s, R> {
    /// Parses `text`. The rules in `nesting` are those that count towards [`limits::MAX_NESTING`].
    pub fn parse<P: Parser<R>>(root: R, nesting: &[R], file: FileId, text: &'s str, dialect: Dialect) -> Parsed<Self> {
        let pairs = P::parse(root, text).map_err(|error| syntax_error::explain(&error, file, text, dialect))?;
        let tokens = pairs.tokens();
        let mut entries: Vec<Entry<R>> = Vec::with_capacity(tokens.len() / 2);
        let (mut open, mut depth, mut token_end) = (Vec::new(), 0, 0);
        for token in tokens {
            match token {
                Token::Start { rule, pos } => {
                    depth += usize::from(nesting.contains(&rule));
                    if depth > limits::MAX_NESTING {
                        return Err(limits::too_deep(Span::new(file, pos.pos()..pos.pos())).into());
                    }
                    open.push(entries.len());
                    entries.push(Entry { rule, start: pos.pos() as u32, end: 0, after: 0 });
                }
                Token::End { rule, pos } => {
                    depth -= usize::from(nesting.contains(&rule));
                    let (index, after) = (open.pop().expect("pest's tokens are balanced"), entries.len());
                    if index + 1 == after {
                        token_end = pos.pos() as u32;
                    }
                    (entries[index].end, entries[index].after) = (token_end, after as u32);
                }
            }
        }
        Ok(Self { file, text, entries })
    }

    /// The node of the rule that was parsed.
    pub fn root(&self) -> Node<'_, 's, R> {
        Node { tree: self, index: 0 }
    }
}

/// A place in a [`Tree`].
#[derive(Clone, Copy)]
pub struct Node<'t, 's, R> {
    tree: &'t Tree<'s, R>,
    index: u32,
}

impl<'t, 's, R: RuleType> Node<'t, 's, R> {
    fn entry(self) -> Entry<R> {
        self.tree.entries[self.index as usize]
    }

    pub fn rule(self) -> R {
        self.entry().rule
    }

    pub fn span(self) -> Span {
        Span { file: self.tree.file, start: self.entry().start, end: self.entry().end }
    }

    pub fn text(self) -> &'s str {
        &self.tree.text[self.span().bytes()]
    }

    pub fn name(self) -> Name<'s> {
        Name { text: self.text(), span: self.span() }
    }

    /// The nodes directly inside.
    pub fn children(self) -> impl Iterator<Item = Self> {
        let (mut index, after) = (self.index + 1, self.entry().after);
        std::iter::from_fn(move || {
            let child = (index < after).then_some(Node { index, ..self })?;
            index = child.entry().after;
            Some(child)
        })
    }

    /// All the nodes inside, in source order.
    pub fn descendants(self) -> impl Iterator<Item = Self> {
        (self.index + 1..self.entry().after).map(move |index| Node { index, ..self })
    }

    /// How many tokens it covers, as [`limits::MAX_EXPANDED_TOKENS`] counts them.
    pub fn tokens(self) -> usize {
        let tokens = self.descendants().filter(|node| node.entry().after == node.index + 1);
        tokens.map(|token| token.span().bytes().len().div_ceil(32)).sum()
    }

    /// The first child, which the grammar guarantees.
    pub fn first(self) -> Self {
        self.children().next().expect("the grammar gives this rule a child")
    }

    /// The children of one rule.
    pub fn all(self, rule: R) -> impl Iterator<Item = Self> {
        self.children().filter(move |child| child.rule() == rule)
    }

    /// The first child of an optional rule.
    pub fn find(self, rule: R) -> Option<Self> {
        self.all(rule).next()
    }

    pub fn has(self, rule: R) -> bool {
        self.find(rule).is_some()
    }

    /// The first child of a rule that the grammar requires.
    pub fn get(self, rule: R) -> Self {
        self.find(rule).expect("the grammar requires this child")
    }

    /// The child that follows the first of an optional rule.
    pub fn after(self, rule: R) -> Option<Self> {
        self.children().skip_while(|child| child.rule() != rule).nth(1)
    }

    /// The text up to the first child of one of the `body` rules: what a diagnostic shows of a compound statement.
    pub fn head(self, body: &[R]) -> Span {
        let last = self.children().take_while(|child| !body.contains(&child.rule())).last();
        last.map_or(self.span(), |last| self.span().to(last.span()))
    }
}
