//! Keeps one slip from giving many errors.
//!
//! Two rules silence a syntax error. It is an *echo* if hardly anything has parsed since the error before. And a
//! complaint about nesting says nothing once an earlier error of its module may have opened or closed a statement:
//! in `lop pause end; emit )`, the `lop` and the `)` are reported, and the `end` that closes nothing is not.
//!
//! What the errors leave in doubt is handed to the next stage as [`Damage`].

use rustc_hash::FxHashSet;
use synchro_ir::{Diagnostic, Span};

use super::message::Explained;
use super::tree::{Flaw, Grammar, Mistake, Node, NodeId, Tree};
use crate::limits::MAX_ERRORS;

/// So many right tokens show that the parser has found its feet. With fewer, the rest of a broken phrase, such as
/// `S : integer`, would pass for recovery. With more, close errors would hide each other.
const TOKENS_TO_RECOVER: usize = 4;

/// How far from an error node its statement is looked for, in tokens. The bound keeps the search linear. Beyond it,
/// the fault of a phrase that is cut short is reported.
const LONGEST_PHRASE: usize = 32;

/// The errors that the reader of a tree finds.
#[derive(Default)]
pub struct Complaints(Vec<(Flaw, Diagnostic)>);

impl Complaints {
    /// An error that leaves the nesting right.
    pub fn add(&mut self, error: Diagnostic) {
        self.add_as(Flaw::Broken, error);
    }

    /// An error that is reported or silenced like an error node of the given kind.
    pub fn add_as(&mut self, flaw: Flaw, error: Diagnostic) {
        self.0.push((flaw, error));
    }
}

/// What the syntax errors of one module leave in doubt.
#[derive(Default)]
pub struct Damage<'s> {
    pub has_errors: bool,
    /// Whether a scope may have been closed too early, or a thread been split or joined.
    pub is_misnested: bool,
    /// How many declarations lack their name.
    pub lost_names: usize,
    /// The words in error nodes, any of which may have been declared there.
    pub words: FxHashSet<&'s str>,
    /// The phrases that touch an error node, in order and apart. They may have been cut short.
    phrases: Vec<Span>,
}

impl Damage<'_> {
    /// Whether `span` starts in a phrase that an error may have cut short, as in `emit S 1)`.
    pub fn touches(&self, span: Span) -> bool {
        let after = self.phrases.partition_point(|phrase| (phrase.file, phrase.start) <= (span.file, span.start));
        self.phrases[..after].last().is_some_and(|phrase| phrase.file == span.file && span.start < phrase.end)
    }
}

enum Cause<R> {
    Mistake(Mistake<R>),
    Complaint(Diagnostic),
}

/// The errors to report, the damage to each module, and whether a module may be lost. `explain` says why a rule fails at
/// a node.
pub fn sort_out<'s, R: Grammar>(
    tree: &Tree<'s>,
    mistakes: &[Mistake<R>],
    complaints: Complaints,
    explain: impl Fn(R, Option<NodeId>) -> Explained,
) -> (Vec<Diagnostic>, Vec<Damage<'s>>, bool) {
    let nodes = mistakes.iter().map(|&it| (tree.node::<R>(it.node).span(), it.flaw, Cause::Mistake(it)));
    let complaints =
        complaints.0.into_iter().map(|(flaw, error)| (error.labels[0].span, flaw, Cause::Complaint(error)));
    let mut faults: Vec<_> = nodes.chain(complaints).collect();
    faults.sort_by_key(|(span, ..)| span.start);
    let mut faults = faults.into_iter().peekable();

    let starts: Vec<u32> = tree.file::<R>().modules().map(|module| module.span().start).collect();
    let (mut errors, mut damages, mut lacks_modules) = (Vec::new(), Vec::new(), false);
    // Where the last fault ends, and whether the text had parsed there.
    let mut last: Option<(u32, bool)> = None;
    // Each part of the file is a module with the text after it, but the first part is the text before all modules.
    for end in starts.into_iter().chain([u32::MAX]) {
        let part: Vec<_> = std::iter::from_fn(|| faults.next_if(|(span, ..)| span.start <= end)).collect();
        let has_strays = part.iter().any(|&(_, flaw, _)| flaw == Flaw::Stray);
        let (mut damage, mut doubts_nesting) = (Damage { has_errors: !part.is_empty(), ..Damage::default() }, false);
        for (span, flaw, cause) in part {
            let has_parsed = flaw == Flaw::Broken && matches!(cause, Cause::Complaint(_));
            let is_echo = last.is_some_and(|(end, had_parsed)| match has_parsed && had_parsed {
                true => span.start < end,
                false => !has_recovered(tree, end, span.start),
            });
            let is_silent = is_echo || (doubts_nesting && matches!(flaw, Flaw::Unclosed | Flaw::Stray));
            let is_wanted = !is_silent && errors.len() < MAX_ERRORS;
            doubts_nesting |= match flaw {
                // A whole phrase in place of a statement, such as `emitt S`, is no closing word, but may have been an
                // opening one. That leaves a stray word behind.
                Flaw::Junk if !is_echo && is_phrase(tree, &cause) => has_strays,
                // Without a stray closing word, a missing one has left the statements around it whole.
                Flaw::Unclosed => has_strays,
                // A keyword with no head after it, as in `signal loop`, may be one too many.
                Flaw::Broken => is_echo || (span.start == span.end && opens(tree, span.start)),
                Flaw::Junk | Flaw::Stray => true,
            };
            damage.is_misnested |= flaw != Flaw::Broken || doubts_nesting;
            last = Some((last.map_or(span.end, |(end, _)| end.max(span.end)), has_parsed));
            match cause {
                Cause::Complaint(error) => errors.extend(is_wanted.then_some(error)),
                Cause::Mistake(mistake) => {
                    let node = tree.node::<R>(mistake.node);
                    lacks_modules |= node.parent().is_some_and(|parent| parent.is(R::FILE));
                    // What is left of a head may be the keyword run into the name.
                    lacks_modules |= node.kind() == "broken_head";
                    damage.record(tree, node);
                    if is_wanted {
                        let explained = explain(attempted(tree, mistake.recovery), Some(mistake.node));
                        damage.lost_names += usize::from(explained.lacks_declared_name);
                        errors.push(explained.error);
                    }
                }
            }
        }
        damages.push(damage);
    }
    damages.remove(0);
    if tree.tokens_before(tree.text().len()).next().is_some_and(|last| last.kind() == "unread") {
        lacks_modules = true;
        damages.last_mut().into_iter().for_each(|damage| damage.is_misnested = true);
        let last = errors.pop().map(|error| error.note("so much of this file is wrong that its end is not read"));
        errors.extend(last);
    }
    (errors, damages, lacks_modules)
}

/// The rule `x` of a rule `try_x`.
fn attempted<R: Grammar>(tree: &Tree, recovery: R) -> R {
    let name = tree.rule_name(recovery).strip_prefix("try_");
    let rule = R::all().iter().find(|&&rule| name == Some(tree.rule_name(rule)));
    *rule.expect("an error node is in a rule `try_x`, and the grammar has a rule `x`")
}

/// Whether enough has parsed between two errors: some tokens, or a `;` and then the start of a statement. A broken
/// statement that starts its line is also an error of its own.
fn has_recovered(tree: &Tree, from: u32, to: u32) -> bool {
    if from >= to {
        return false;
    }
    let tokens = tree.tokens_from(from as usize).take_while(|token| token.span().start <= to);
    let tokens: Vec<Node> = tokens.take(TOKENS_TO_RECOVER + 1).collect();
    let is_broken = |token: Node| token.parent().is_some_and(|it| matches!(it.kind(), "broken_from" | "broken_ports"));
    let starts_line = || tree.text()[..to as usize].trim_end_matches([' ', '\t']).ends_with('\n');
    tokens.len() > TOKENS_TO_RECOVER
        || tokens.windows(2).any(|pair| pair[0].text() == ";" && (is_keyword(pair[1]) || is_broken(pair[1])))
        || (tokens.last().is_some_and(|&token| is_broken(token)) && starts_line())
}

/// Whether the error is a node of several tokens where a statement should start.
fn is_phrase<R: Grammar>(tree: &Tree, cause: &Cause<R>) -> bool {
    let Cause::Mistake(Mistake { node, recovery, .. }) = *cause else { return false };
    tree.node::<R>(node).tokens().nth(1).is_some() && tree.rule_name(recovery) == "try_statement"
}

/// Whether a statement starts at the byte `at`.
fn opens(tree: &Tree, at: u32) -> bool {
    let token = tree.tokens_from(at as usize).next();
    token.and_then(Node::parent).is_some_and(|it| it.kind() == "statement" && it.span().start == at)
}

fn is_keyword(token: Node) -> bool {
    token.kind().starts_with("kw_")
}

impl<'s> Damage<'s> {
    fn record<R: Grammar>(&mut self, tree: &Tree<'s>, error: Node<'_, 's, R>) {
        self.words.extend(error.tokens().map(Node::text));
        let mut phrase = error.span();
        if error.flaw() == Some(Flaw::Unclosed) || self.touches(Span { start: phrase.end, ..phrase }) {
            return;
        }
        let goes_on = |token: &Node| !is_keyword(*token) && !matches!(token.text(), ";" | "||");
        let mut before = tree.tokens_before(phrase.start as usize).take(LONGEST_PHRASE);
        let start = before.find(|token| !goes_on(token));
        let after = tree.tokens_from(phrase.end as usize).take(LONGEST_PHRASE).take_while(goes_on).last();
        phrase.start = start.map_or(phrase.start, |token| token.span().start);
        phrase.end = after.map_or(phrase.end, |token| token.span().end);
        match self.phrases.last_mut() {
            Some(last) if last.end >= phrase.start => last.end = last.end.max(phrase.end),
            _ => self.phrases.push(phrase),
        }
    }
}
