//! What each token of a file is, for an editor to colour it by.

use std::ops::Range;
use std::rc::Rc;

use synchro_frontends::{Dialect, Kind, Node};

use crate::analysis::{Analysis, Role};
use crate::file::File;
use crate::workspace::Workspace;

/// What a token is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    /// Also an operator or a Boolean that is a word.
    Keyword,
    /// Also an annotation.
    Comment,
    /// A number.
    Number,
    /// A string.
    String,
    /// A type that needs no declaration.
    PredefinedType,
    /// A declared name.
    Name(Kind, Role),
}

/// A token, or one line of it.
pub struct Coloured {
    /// Where it is.
    pub bytes: Range<usize>,
    /// What it is.
    pub colour: Colour,
}

/// The tokens and comments of a file in order, but for signs, pieces of C and unknown names.
pub fn colours(workspace: &Workspace, file: &Rc<File>) -> Vec<Coloured> {
    let program = workspace.program(file);
    let analysis = Analysis::new(&program);
    let Some(tree) = analysis.root() else { return Vec::new() };
    let tokens = tree.root().tokens().filter_map(|token| {
        let name = analysis.within(token.span()).first().filter(|it| it.span == token.span());
        let name = name.map(|it| Colour::Name(analysis.definition(it.definition).kind, it.role));
        Some((token.span(), name.or_else(|| colour(token, file.dialect))?))
    });
    let mut all: Vec<_> = tokens.chain(tree.comments().iter().map(|&span| (span, Colour::Comment))).collect();
    all.sort_by_key(|&(span, _)| span);

    let mut coloured = Vec::new();
    for (span, colour) in all {
        let mut start = span.bytes().start;
        for line in file.text[span.bytes()].split('\n') {
            coloured.extend((!line.is_empty()).then(|| Coloured { bytes: start..start + line.len(), colour }));
            start += line.len() + 1;
        }
    }
    coloured
}

fn colour(token: Node, dialect: Dialect) -> Option<Colour> {
    let is_in = |kind| token.parent().is_some_and(|parent| parent.kind() == kind);
    match token.kind() {
        "number" => Some(Colour::Number),
        "string" => Some(Colour::String),
        "type_name" | "c_type" | "long_type" => Some(Colour::PredefinedType),
        "name" => is_in("flow_type").then_some(Colour::PredefinedType),
        kind if kind.starts_with("kw_") || kind.starts_with("pragma") => Some(Colour::Keyword),
        // An operator, a Boolean, or a word in an error node.
        _ => dialect.keywords().any(|keyword| keyword == token.text()).then_some(Colour::Keyword),
    }
}
