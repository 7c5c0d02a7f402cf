//! Guesses the cause of a syntax error from the tokens around it. The guesses here hold in every dialect, and each adds
//! its own as [`Advice`].

use synchro_ir::{Diagnostic, Span};

use super::tree::{Node, Tree};

/// Whether `word` is one of the `words`, which blanks separate.
pub fn lists(words: &str, word: &str) -> bool {
    words.split(' ').any(|listed| listed == word)
}

/// What a dialect knows of the slips that its users make.
pub trait Advice {
    /// What users call a rule of its grammar, if the rule's name does not say it.
    fn describe(&self, _rule: &str) -> Option<&'static str> {
        None
    }

    /// A fault in a comment or a token, which no list of expected tokens would explain.
    fn lexical(&self, _place: &Place) -> Option<&'static str> {
        None
    }

    /// The language that the text here comes from, if that is none of Synchro's.
    fn foreign(&self, _place: &Place) -> Option<String> {
        None
    }

    /// Adds helps and labels.
    fn help(&self, _place: &Place, error: Diagnostic) -> Diagnostic {
        error
    }
}

/// Where a rule has failed.
pub struct Place<'a, 's> {
    pub tree: &'a Tree<'s>,
    pub at: usize,
    pub span: Span,
    /// The word or the sign there. It is empty at the end of the file.
    pub token: &'s str,
    /// What would have done instead, as users read it.
    pub expected: &'a [String],
    /// The first token of the statement that should have been closed here.
    pub open: Option<Node<'a, 's>>,
    /// Whether the token follows an `end`, and names another statement than the one that is open.
    pub is_misnamed_end: bool,
}

impl<'a, 's> Place<'a, 's> {
    pub fn expects(&self, description: &str) -> bool {
        self.expected.iter().any(|expected| expected == description)
    }

    /// The text from here on.
    pub fn rest(&self) -> &'s str {
        &self.tree.text()[self.at..]
    }

    /// The same, with the slash just before: as that is an operator, a rule may get one character into a C comment.
    pub fn rest_from_slash(&self) -> &'s str {
        &self.tree.text()[self.at - usize::from(self.tree.text()[..self.at].ends_with('/'))..]
    }

    /// The line up to here.
    pub fn line(&self) -> &'s str {
        self.tree.text()[..self.at].rsplit('\n').next().unwrap_or_default()
    }

    /// The tokens before this one, last first.
    pub fn before(&self) -> impl Iterator<Item = Node<'a, 's>> {
        self.tree.tokens_before(self.at)
    }

    /// Where the token before this one ends.
    pub fn gap(&self) -> Span {
        self.before().next().map_or(self.span.before(), |token| token.span().after())
    }

    /// Advises the `;` that is missing before this token.
    pub fn add_semicolon(&self, error: Diagnostic) -> Diagnostic {
        error.help("a `;` is missing before this").fix("Add `;`", [(self.gap(), ";")])
    }

    /// Adds the fix that writes something else for this token.
    pub fn replace_by(&self, text: &str, error: Diagnostic) -> Diagnostic {
        error.fix(format!("Change to `{}`", text.trim_end()), [(self.span, text)])
    }

    /// The token just before.
    pub fn previous(&self) -> &'s str {
        self.before().next().map_or("", Node::text)
    }

    /// Whether one of the `words` is on the line before this token.
    pub fn line_has(&self, words: &str) -> bool {
        let start = self.at - self.line().len();
        self.before().take_while(|token| token.span().start as usize >= start).any(|token| lists(words, token.text()))
    }

    /// The word just before, if the parser took it for the start of an assignment.
    pub fn opener(&self) -> Option<Node<'a, 's>> {
        let assigns = self.expects("`:=`") || self.expects("`=`");
        self.before().next().filter(|_| assigns && !self.expects("`,`") && !self.expects("`in`"))
    }

    /// The words here that may be keywords of another language.
    pub fn suspects(&self) -> impl Iterator<Item = &'s str> {
        self.opener().map(Node::text).into_iter().chain([self.token])
    }

    /// Whether the parser has taken the `0` of a `0x` for a number, and stops at the rest or just after it.
    fn is_at_hexadecimal(&self) -> bool {
        let starts = self.before().take(2).map(|token| token.span().start as usize);
        starts.into_iter().any(|start| self.tree.text()[start..].starts_with("0x"))
    }

    pub(super) fn lexical(&self, advice: &dyn Advice) -> Option<&'static str> {
        let (text, rest) = (self.tree.text(), self.rest());
        Some(if text.trim().is_empty() {
            "the file is empty: expected a module"
        } else if text.contains('\0') {
            "this is a binary file, not a program"
        } else if rest.starts_with('#') && self.line().trim().is_empty() {
            "C preprocessor lines are not supported: run the preprocessor first"
        } else if let Some(message) = advice.lexical(self) {
            message
        } else if rest.starts_with('"') && !rest[1..].lines().next().is_some_and(|line| line.contains('"')) {
            "this string is not closed on its line"
        } else if rest.starts_with(['\u{201C}', '\u{201D}', '\u{201E}']) {
            "this is a typographic quote: a string stands between plain ones, as in `\"text\"`"
        } else if rest.starts_with(|first: char| first.is_alphabetic() && !first.is_ascii()) {
            "this letter is not ASCII, so it can stand only in a string or a comment"
        } else if self.line().trim_end_matches('[').ends_with('\u{1B}') {
            "this is a terminal's escape code, such as a colour: remove it from the file"
        } else if self.is_at_hexadecimal() {
            "numbers are decimal: hexadecimal is not supported"
        } else {
            return None;
        })
    }

    /// For a dialect whose comments start with `%`, a comment of C.
    pub fn c_comment(&self) -> Option<&'static str> {
        let is_comment = self.rest_from_slash().starts_with("//") || self.rest_from_slash().starts_with("/*");
        is_comment.then_some("comments start with `%`: `//` and `/*` belong to C and Esterel v7")
    }

    /// Adds the statement that is open, and advice on the commonest slips.
    pub(super) fn advise(&self, mut error: Diagnostic, advice: &dyn Advice) -> Diagnostic {
        if let Some(open) = self.open {
            error = error.label(open.span(), format!("this `{}` is still open", open.text()));
        }
        error = advice.help(self, error);
        if !error.helps.is_empty() {
            error
        } else if self.is_misnamed_end {
            error.help("a statement before this lacks its `end`")
        } else if self.expects("a name") && self.token.starts_with(|first: char| first.is_ascii_lowercase()) {
            error.note(format!("`{}` is a keyword, and cannot be a name", self.token))
        } else {
            error
        }
    }
}
