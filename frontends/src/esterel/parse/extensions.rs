//! Reads what the catch dialect and SCEst add to Esterel, and refuses it in the other dialects.

use synchro_ir::{Class, Diagnostic, Span};

use super::expression::expression;
use super::grammar::{Node, Rule};
use super::operators::augmentation;
use super::reader::{Extension, Reader, ident};
use crate::esterel::ast::{Stmt, StmtKind};
use crate::parse::{Complaints, Flaw, Name, lists};

impl Extension {
    fn refusal(self, construct: &str, node: Node) -> Diagnostic {
        let (title, name) = match self {
            Self::Catch => ("the catch dialect", "catch"),
            Self::Scest => ("SCEst", "scest"),
        };
        let error = Diagnostic::error(Class::Syntax, format!("{construct} belongs to {title}")).label(node.span(), "");
        error.help(format!("to use it, name the file `.{name}` or pass `--dialect {name}`"))
    }
}

/// Refuses the first comment of a file that only SCEst has.
pub fn check_comments(file: Node, complaints: &mut Complaints) {
    if let Some(Name { text, span }) = file.comments().find(|comment| !comment.text.starts_with('%')) {
        let (message, length) = match text.starts_with('@') {
            true => ("an annotation belongs to SCEst", 1),
            false => ("comments start with `%`: `//` and `/*` belong to C, SCEst and Esterel v7", 2),
        };
        complaints.add(Diagnostic::error(Class::Syntax, message).label(Span { end: span.start + length, ..span }, ""));
    }
}

/// Refuses a label as the whole branch of a C-style statement, where it would seem to carry the next statement along.
pub fn check_branch(branch: &Stmt, complaints: &mut Complaints) {
    if matches!(branch.kind, StmtKind::Label(_)) {
        let error = Diagnostic::error(Class::Syntax, "a branch that starts with a label needs braces");
        complaints.add_as(Flaw::Junk, error.label(branch.span, ""));
    }
}

impl<'s> Reader<'_, 's> {
    /// Refuses a construct that only `home` has, and tells whether it may stay.
    pub(super) fn require(&mut self, home: Extension, construct: &str, node: Node) -> bool {
        if self.extension != Some(home) {
            self.complaints.add(home.refusal(construct, node));
        }
        self.extension == Some(home)
    }

    /// Refuses a statement that lacks the `word` before its `body`, as only `home` allows. If other errors show that
    /// the word is just forgotten, it says that.
    pub(super) fn refuse_without(&mut self, node: Node, word: &str, body: Node, home: Extension) {
        let error = match body.tokens().next().filter(|_| self.is_broken) {
            Some(found) => Diagnostic::error(Class::Syntax, format!("expected `{word}`, found `{}`", found.text()))
                .label(found.span(), ""),
            None => home.refusal(&format!("`{}` without `{word}`", node.first().text()), node.first()),
        };
        self.complaints.add_as(if self.is_broken { Flaw::Junk } else { Flaw::Broken }, error);
    }

    /// Refuses C's spelling of a sign that Esterel has too, outside SCEst, and tells whether the sign may stay.
    fn check_spelling(&mut self, sign: Node) -> bool {
        // A word needs blanks, where a sign may have none.
        let is_tight = sign.next_sibling().is_some_and(|next| next.span().start == sign.span().end);
        let own = match sign.text() {
            _ if self.extension == Some(Extension::Scest) => return true,
            "=" if sign.is(Rule::equals) => ":=",
            "==" => "=",
            "!=" => "<>",
            "!" => "not ",
            "&&" => " and ",
            "||" => " or ",
            _ => return true,
        };
        let error = Extension::Scest.refusal(&format!("`{}` in place of `{}`", sign.text(), own.trim()), sign);
        let edit = (sign.span(), if is_tight { own } else { own.trim() });
        self.complaints.add(error.fix(format!("Change to `{}`", own.trim()), [edit]));
        false
    }

    /// Refuses the operators and the names of C, outside SCEst.
    pub(super) fn check_tokens(&mut self, module: Node) {
        if self.extension == Some(Extension::Scest) {
            return;
        }
        for token in module.descendants() {
            let construct = match token.rule() {
                Rule::name | Rule::type_name | Rule::label if token.text().starts_with('_') => {
                    "a name that starts with `_`"
                }
                Rule::operator | Rule::prefix | Rule::c_or if lists("& | ^", token.text()) => "a bitwise operator",
                Rule::operator | Rule::prefix | Rule::c_or => {
                    self.check_spelling(token);
                    continue;
                }
                _ => continue,
            };
            self.require(Extension::Scest, construct, token);
        }
    }

    pub(super) fn catch_statement(&mut self, node: Node<'_, 's>) -> StmtKind<'s> {
        if !self.require(Extension::Catch, &format!("`{}`", node.first().text()), node) {
            return StmtKind::Error;
        }
        self.jumps.has_catch |= node.has(Rule::kw_catch);
        match node.find(Rule::label) {
            Some(label) => StmtKind::GotoPause(ident(label)),
            None => StmtKind::Catch(ident(node.get(Rule::name))),
        }
    }

    /// A label outside SCEst, and the pause that must follow it.
    pub(super) fn labelled_pause(&mut self, label: Node<'_, 's>, pause: Option<Node>) -> Stmt<'s> {
        let name = ident(label.first());
        self.jumps.labels.push(name);
        let Some(pause) = pause else {
            // This is also what is left of a declaration without its keyword, such as `x : integer in`.
            let (message, span) = match self.is_broken && self.extension.is_none() {
                true => ("expected `:=`, found `:`", label.get(Rule::colon).span()),
                false => ("a label that is not on a `pause` belongs to SCEst", label.span()),
            };
            self.complaints.add_as(Flaw::Junk, Diagnostic::error(Class::Syntax, message).label(span, ""));
            return Stmt { kind: StmtKind::Error, span: label.span() };
        };
        self.require(Extension::Catch, "a labelled `pause`", label);
        Stmt { kind: StmtKind::LabelledPause(name), span: label.span().to(pause.span()) }
    }

    pub(super) fn scest_statement(&mut self, node: Node<'_, 's>) -> StmtKind<'s> {
        let (first, name) = (node.first(), || ident(node.get(Rule::name)));
        let sign = node.find(Rule::equals).or(node.find(Rule::augmented)).unwrap_or(first);
        let is_allowed = match sign.rule() {
            Rule::equals => self.check_spelling(sign),
            Rule::c_variables => true,
            _ => self.require(Extension::Scest, &format!("`{}`", sign.text()), sign),
        };
        match first.rule() {
            Rule::c_variables => StmtKind::Declare(self.variables(first)),
            Rule::open_brace => match node.find(Rule::block) {
                Some(block) => StmtKind::Sequence(vec![self.block(block)]),
                None => StmtKind::Nothing,
            },
            Rule::kw_fork => match node.all(Rule::block).map(|thread| self.block(thread)).collect::<Vec<_>>() {
                threads if threads.is_empty() => StmtKind::Nothing,
                threads => StmtKind::Parallel(threads),
            },
            _ if !is_allowed => StmtKind::Error,
            Rule::kw_unemit => StmtKind::Unemit(name()),
            Rule::kw_set => StmtKind::Set(name(), expression(node.get(Rule::expression), self.complaints)),
            Rule::kw_goto => StmtKind::Goto(ident(node.get(Rule::label))),
            Rule::label => {
                self.jumps.labels.push(ident(first));
                StmtKind::Label(ident(first))
            }
            _ => {
                let op = node.find(Rule::augmented).and_then(|sign| augmentation(sign.text()));
                StmtKind::Assign(name(), op, expression(node.get(Rule::expression), self.complaints))
            }
        }
    }
}
