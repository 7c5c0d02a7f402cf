//! The names that fit a place.
//!
//! The word at the cursor is replaced by the front end's [`HOLE`], and the resolver tells what it could have found
//! where it looks that up. So the scopes are its own. It never sees a phrase that is cut short, as `emit O(x` is, so
//! the first of the [`ENDINGS`] with which the phrase parses is put after the hole.

use std::ops::Range;
use std::rc::Rc;

use synchro_frontends::{Candidate, HOLE, Kind, Node, Tree, UseKind, parse};
use synchro_ir::Sources;

use crate::analysis::Analysis;
use crate::description::signature;
use crate::file::File;
use crate::workspace::Workspace;

/// What may be missing after a name, in any dialect.
const ENDINGS: [&str; 19] = [
    "",
    ";",
    " := 0;",
    " = 0;",
    ")",
    ");",
    "))",
    "));",
    "]",
    " / _",
    " / _]",
    "()()",
    ")()",
    "()() return _",
    " in",
    " # _;",
    " else 0;",
    " then 0 else 0;",
    ") returns ();",
];

/// Something that could be written at a place.
pub struct Completion {
    /// The word.
    pub text: String,
    /// What it names. A keyword names nothing.
    pub kind: Option<Kind>,
    /// Its direction and type, or the file that it comes from.
    pub detail: Option<String>,
}

/// What could stand for the word at a byte. Keywords are offered where a statement may start, or no name fits.
pub fn completions(workspace: &Workspace, file: &Rc<File>, offset: usize) -> Vec<Completion> {
    let sources = alone(file, &file.text);
    let parsed = parse(&sources, file.dialect);
    let Some((tree, word)) = parsed.trees.first().and_then(|tree| Some((tree, word_at(tree, offset)?))) else {
        return Vec::new();
    };
    let keywords = file.dialect.keywords().map(|word| Completion { text: word.to_owned(), kind: None, detail: None });
    let Some(filling) = filling(file, tree, &word) else { return keywords.collect() };

    let program = workspace.program(&Rc::new(file.edited([(word, filling.as_str())])));
    let analysis = Analysis::new(&program);
    let Some(hole) = &analysis.resolved.names.hole else {
        let is_declared_here = analysis.resolved.names.definitions.values().any(|it| it.name == HOLE);
        return keywords.filter(|_| !is_declared_here).collect();
    };
    let completion = |candidate: &Candidate| match *candidate {
        Candidate::Predefined(kind, name) => Completion { text: name.to_owned(), kind: Some(kind), detail: None },
        Candidate::Declared(id) => Completion {
            text: analysis.declaration(id).text().to_owned(),
            kind: Some(analysis.definition(id).kind),
            detail: Some(signature(&analysis, id)),
        },
    };
    let mut found: Vec<_> = hole.candidates.iter().map(completion).filter(|it| !it.text.is_empty()).collect();
    if hole.takes_modules {
        for supplier in workspace.suppliers(file, program.dialect) {
            let modules = supplier.summary().offered().filter(|global| global.space == Kind::Module);
            let detail = supplier.name.rsplit('/').next().map(|name| format!("in {name}"));
            found.extend(modules.map(|it| Completion {
                text: it.name.clone(),
                kind: Some(it.space),
                detail: detail.clone(),
            }));
        }
    }
    found.sort_by(|one, other| one.text.cmp(&other.text));
    found.dedup_by(|one, other| one.text == other.text);
    // The target of an assignment starts a statement.
    found.extend(keywords.filter(|_| hole.usage == UseKind::Write));
    found
}

fn alone(file: &File, text: &str) -> Sources {
    let mut sources = Sources::default();
    sources.add(&file.name, text);
    sources
}

/// The word that a byte is in or just after, or else no bytes. There is none in a comment, a string or a piece of C.
fn word_at(tree: &Tree, offset: usize) -> Option<Range<usize>> {
    let in_comment = tree.comments().iter().any(|comment| {
        let is_closed = ["}%", "*/", "*)"].iter().any(|sign| tree.text()[comment.bytes()].ends_with(sign));
        comment.bytes().start < offset && offset < comment.bytes().end + usize::from(!is_closed)
    });
    let touched = tree.tokens_before(offset).next().filter(|token| offset <= token.span().bytes().end);
    let token = touched.filter(|&token| is_word(token) || offset < token.span().bytes().end);
    let next =
        || tree.tokens_from(offset).next().filter(|&it| it.span().bytes().start == offset && it.kind() == "name");
    match token.or_else(next) {
        _ if in_comment => None,
        Some(token) => is_word(token).then(|| token.span().bytes()),
        None => Some(offset..offset),
    }
}

fn is_word(token: Node) -> bool {
    token.text().bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// The hole, with an ending that makes the parser take it for a name. Only the module around it is parsed for that.
fn filling(file: &File, tree: &Tree, word: &Range<usize>) -> Option<String> {
    let starts = || tree.root().children().filter(|item| !item.is_error()).map(|item| item.span().bytes().start);
    let start = starts().take_while(|&start| start < word.start).last().unwrap_or(0);
    let end = starts().find(|&start| start >= word.end).unwrap_or(file.text.len());
    let (before, after) = (&file.text[start..word.start], &file.text[word.end..end]);
    ENDINGS.iter().map(|ending| format!("{HOLE}{ending} ")).find(|filling| {
        let sources = alone(file, &[before, filling, after].concat());
        let parsed = parse(&sources, file.dialect);
        let hole = parsed.trees.first().and_then(|tree| tree.tokens_from(before.len()).next());
        hole.is_some_and(|hole| matches!(hole.kind(), "name" | "type_name" | "label"))
    })
}
