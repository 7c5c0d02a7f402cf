//! pest's parse tree, flattened so that it is cheap to walk and its spans leave out trailing blanks and comments.

use std::marker::PhantomData;

use pest::error::Error;
use pest::iterators::Pairs;
use pest::{RuleType, Token};
use synchro_ir::{Diagnostic, FileId, Span};

use crate::limits;

/// The rules of a grammar that follows the conventions of `tokens.pest` and `recovery.pest`.
pub trait Grammar: RuleType + 'static {
    /// The rule of a whole file.
    const FILE: Self;
    /// The rule of a module, whose nodes stand directly in the file.
    const MODULE: Self;
    /// The rules that count towards [`limits::MAX_NESTING`].
    const NESTING: &[Self];

    /// All rules, by index.
    fn all() -> &'static [Self];
    /// The place of this rule in [`Self::all`].
    fn index(self) -> u16;
    /// Runs this rule at the start of `text`.
    fn run(self, text: &str) -> Result<Pairs<'_, Self>, Error<Self>>;
}

/// Implements [`Grammar`] for the `Rule` of a pest parser.
macro_rules! grammar {
    ($parser:ident, nesting: $nesting:expr) => {
        impl $crate::parse::Grammar for Rule {
            const FILE: Self = Rule::file;
            const MODULE: Self = Rule::module;
            const NESTING: &[Self] = &$nesting;

            fn all() -> &'static [Self] {
                Rule::all_rules()
            }

            fn index(self) -> u16 {
                self as u16
            }

            fn run(self, text: &str) -> Result<pest::iterators::Pairs<'_, Self>, pest::error::Error<Self>> {
                <$parser as pest::Parser<Self>>::parse(self, text)
            }
        }
    };
}
pub(crate) use grammar;

/// A name as it is written.
#[derive(Clone, Copy, Debug)]
pub struct Name<'s> {
    /// Its spelling.
    pub text: &'s str,
    /// Its place.
    pub span: Span,
}

/// The kinds of error node, which `recovery.pest` describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    Broken,
    Junk,
    Unclosed,
    Stray,
}

/// What the name of a rule says of its nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Role {
    Plain,
    Nesting,
    Comment,
    /// A part of a comment.
    Remark,
    Recovery,
    Error(Flaw),
}

impl Role {
    fn of(rule: &str) -> Self {
        match rule.split('_').next() {
            Some("try") => Self::Recovery,
            Some("broken") => Self::Error(Flaw::Broken),
            Some("junk") => Self::Error(Flaw::Junk),
            Some("unclosed") => Self::Error(Flaw::Unclosed),
            Some("stray") => Self::Error(Flaw::Stray),
            _ if rule == "comment" => Self::Comment,
            _ if rule == "line_rest" || rule == "comment_text" => Self::Remark,
            _ => Self::Plain,
        }
    }
}

synchro_ir::id!(
    /// A node of one [`Tree`]. Ids go up in source order.
    pub NodeId, "node"
);

/// A node. Those inside it follow it directly.
#[derive(Clone, Copy, Debug)]
struct Entry {
    rule: u16,
    start: u32,
    end: u32,
    parent: u32,
    /// The index of the first entry that is not inside.
    after: u32,
}

/// An error node, and the `try_` rule that made it.
#[derive(Clone, Copy)]
pub struct Mistake<R> {
    pub node: NodeId,
    pub flaw: Flaw,
    pub recovery: R,
}

/// The parse tree of one file. Its tokens and comments cover all of the text but blanks, whatever errors that has.
/// Only a file beyond the [`limits`] has an empty tree.
#[derive(Debug)]
pub struct Tree<'s> {
    file: FileId,
    text: &'s str,
    entries: Vec<Entry>,
    comments: Vec<Span>,
    /// By the index of a rule.
    rules: Vec<(String, Role)>,
}

impl<'s> Tree<'s> {
    /// A tree with a root and nothing else.
    pub(super) fn empty<R: Grammar>(file: FileId, text: &'s str) -> Self {
        let describe = |rule: &R| {
            let name = format!("{rule:?}");
            let role = if R::NESTING.contains(rule) { Role::Nesting } else { Role::of(&name) };
            (name, role)
        };
        let root = Entry { rule: R::FILE.index(), start: 0, end: 0, parent: 0, after: 1 };
        Self { file, text, entries: vec![root], comments: Vec::new(), rules: R::all().iter().map(describe).collect() }
    }

    /// Parses `text`, and lists the error nodes in source order. Only too deep a nesting makes it fail.
    pub(super) fn parse<R: Grammar>(file: FileId, text: &'s str) -> Result<(Self, Vec<Mistake<R>>), Box<Diagnostic>> {
        let too_deep = |at| Box::new(limits::too_deep(Span::new(file, at..at)));
        // The grammar takes any text, so pest fails only if it runs out of stack.
        let tokens = R::FILE.run(text).map_err(|error| too_deep(place_of(&error)))?.tokens();
        let mut tree = Self { entries: Vec::with_capacity(tokens.len() / 2), ..Self::empty::<R>(file, text) };
        let (mut mistakes, mut recovery) = (Vec::new(), R::FILE);
        let (mut open, mut depth, mut token_end) = (0, 0, 0);
        for token in tokens {
            let (is_start, rule, at) = match token {
                Token::Start { rule, pos } => (true, rule, pos.pos() as u32),
                Token::End { rule, pos } => (false, rule, pos.pos() as u32),
            };
            let next = tree.entries.len() as u32;
            match (is_start, tree.rules[usize::from(rule.index())].1) {
                (true, Role::Recovery) => recovery = rule,
                (false, Role::Recovery) | (_, Role::Remark) => {}
                (true, Role::Comment) => tree.comments.push(Span { file, start: at, end: at }),
                (false, Role::Comment) => tree.comments.last_mut().expect("pest's tokens are balanced").end = at,
                (true, role) => {
                    depth += usize::from(role == Role::Nesting);
                    if depth > limits::nesting() {
                        return Err(too_deep(at as usize));
                    }
                    if let Role::Error(flaw) = role {
                        mistakes.push(Mistake { node: NodeId(next), flaw, recovery });
                    }
                    tree.entries.push(Entry { rule: rule.index(), start: at, end: at, parent: open, after: 0 });
                    open = next;
                }
                (false, role) => {
                    depth -= usize::from(role == Role::Nesting);
                    if open + 1 == next && !matches!(role, Role::Error(_)) {
                        token_end = at;
                    }
                    let entry = &mut tree.entries[open as usize];
                    (entry.end, entry.after, open) = (token_end.max(entry.start), next, entry.parent);
                }
            }
        }
        Ok((tree, mistakes))
    }

    /// The node of the whole file.
    pub fn root(&self) -> Node<'_, 's> {
        self.node(NodeId(0))
    }

    /// The comments, in order. Each covers its opening and closing signs, but not the end of its line.
    pub fn comments(&self) -> &[Span] {
        &self.comments
    }

    /// The whole text.
    pub fn text(&self) -> &'s str {
        self.text
    }

    pub(crate) fn node<R>(&self, id: NodeId) -> Node<'_, 's, R> {
        Node { tree: self, index: id.0, grammar: PhantomData }
    }

    pub(crate) fn rule_name<R: Grammar>(&self, rule: R) -> &str {
        &self.rules[usize::from(rule.index())].0
    }

    /// The root, for code that knows the grammar.
    pub(crate) fn file<R: Grammar>(&self) -> Node<'_, 's, R> {
        self.node(NodeId(0))
    }

    /// The tokens that end after the byte `at`, in order.
    pub fn tokens_from(&self, at: usize) -> impl Iterator<Item = Node<'_, 's>> {
        let first = self.entries.partition_point(|entry| (entry.start as usize) < at).saturating_sub(1);
        let nodes = (first as u32..self.entries.len() as u32).map(|index| self.node(NodeId(index)));
        nodes.filter(move |node| node.is_token() && node.span().end as usize > at)
    }

    /// The tokens that start before the byte `at`, last first.
    pub fn tokens_before(&self, at: usize) -> impl Iterator<Item = Node<'_, 's>> {
        let end = self.entries.partition_point(|entry| (entry.start as usize) < at);
        (0..end as u32).rev().map(|index| self.node(NodeId(index))).filter(|node| node.is_token())
    }
}

/// The byte at which pest has failed.
pub fn place_of<R>(error: &Error<R>) -> usize {
    let (pest::error::InputLocation::Pos(at) | pest::error::InputLocation::Span((at, _))) = error.location;
    at
}

/// A place in a [`Tree`]. `R` is the type of the grammar's rules, for code that knows it.
#[derive(Clone, Copy)]
pub struct Node<'t, 's, R = ()> {
    tree: &'t Tree<'s>,
    index: u32,
    grammar: PhantomData<R>,
}

impl<'t, 's, R: Copy> Node<'t, 's, R> {
    fn entry(self) -> Entry {
        self.tree.entries[self.index as usize]
    }

    /// Its place in its tree.
    pub fn id(self) -> NodeId {
        NodeId(self.index)
    }

    /// The name of its rule in the dialect's grammar, such as `statement`, `name` or `kw_end`.
    pub fn kind(self) -> &'t str {
        &self.tree.rules[usize::from(self.entry().rule)].0
    }

    /// Whether it stands for text that is wrong or missing.
    pub fn is_error(self) -> bool {
        self.flaw().is_some()
    }

    pub(crate) fn flaw(self) -> Option<Flaw> {
        if let Role::Error(flaw) = self.tree.rules[usize::from(self.entry().rule)].1 { Some(flaw) } else { None }
    }

    /// Whether it has text, and no node inside.
    pub fn is_token(self) -> bool {
        let Entry { start, end, after, .. } = self.entry();
        after == self.index + 1 && start < end
    }

    /// From its first token to its last.
    pub fn span(self) -> Span {
        Span { file: self.tree.file, start: self.entry().start, end: self.entry().end }
    }

    /// The text of its span.
    pub fn text(self) -> &'s str {
        &self.tree.text[self.span().bytes()]
    }

    pub(crate) fn name(self) -> Name<'s> {
        Name { text: self.text(), span: self.span() }
    }

    /// The node that it stands in, unless it is the root.
    pub fn parent(self) -> Option<Self> {
        (self.index > 0).then(|| Node { index: self.entry().parent, ..self })
    }

    /// The next node in its parent.
    pub fn next_sibling(self) -> Option<Self> {
        let index = self.entry().after;
        (index < self.parent()?.entry().after).then_some(Node { index, ..self })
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

    /// The tokens inside, in order.
    pub fn tokens(self) -> impl Iterator<Item = Self> {
        self.descendants().filter(|node| node.is_token())
    }

    /// How many tokens it covers, as [`limits::MAX_EXPANDED_TOKENS`] counts them.
    pub(crate) fn size(self) -> usize {
        self.tokens().map(|token| token.span().bytes().len().div_ceil(32)).sum()
    }

    /// The first child, which the grammar guarantees.
    pub(crate) fn first(self) -> Self {
        self.children().next().expect("the grammar gives this rule a child")
    }
}

impl<'s, R: Grammar> Node<'_, 's, R> {
    pub(crate) fn rule(self) -> R {
        R::all()[usize::from(self.entry().rule)]
    }

    pub(crate) fn is(self, rule: R) -> bool {
        self.entry().rule == rule.index()
    }

    /// The modules of a file. A file that has none may be one [fragment](Self::is_fragment), which counts as one.
    pub(crate) fn modules(self) -> impl Iterator<Item = Self> {
        self.children().filter(|child| child.is(R::MODULE) || child.is_fragment())
    }

    /// Whether it is all of a file that holds only a statement, perhaps after some declarations.
    pub(crate) fn is_fragment(self) -> bool {
        self.kind() == "fragment"
    }

    /// The comments of its whole file.
    pub(crate) fn comments(self) -> impl Iterator<Item = Name<'s>> {
        self.tree.comments.iter().map(move |&span| Name { text: &self.tree.text[span.bytes()], span })
    }

    /// The children of one rule.
    pub(crate) fn all(self, rule: R) -> impl Iterator<Item = Self> {
        self.children().filter(move |child| child.is(rule))
    }

    /// The first child of a rule that is optional, or that an error node can stand for.
    pub(crate) fn find(self, rule: R) -> Option<Self> {
        self.all(rule).next()
    }

    pub(crate) fn has(self, rule: R) -> bool {
        self.find(rule).is_some()
    }

    /// The first child of a rule that the grammar requires, with no recovery.
    pub(crate) fn get(self, rule: R) -> Self {
        self.find(rule).expect("the grammar requires this child")
    }

    /// The child that follows the first of an optional rule.
    pub(crate) fn after(self, rule: R) -> Option<Self> {
        self.find(rule)?.next_sibling()
    }

    /// The text up to the first child of one of the `body` rules: what a diagnostic shows of a compound statement.
    pub(crate) fn head(self, body: &[R]) -> Span {
        let last = self.children().take_while(|child| !body.contains(&child.rule())).last();
        last.map_or(self.span(), |last| self.span().to(last.span()))
    }
}
