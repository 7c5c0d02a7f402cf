//! What a name is: its direction, its type, and the comment on its declaration.

use std::rc::Rc;

use synchro_frontends::{DefId, Dialect, Direction, Kind, Node, Tree, Ty};
use synchro_ir::data::Type;
use synchro_ir::entity::EntityRef;
use synchro_ir::interface::PortKind;

use crate::analysis::Analysis;
use crate::file::{File, Place};
use crate::workspace::Workspace;

/// The nodes of a tree that a comment above is about, as a whole.
const DECLARATIONS: [&str; 9] =
    ["declaration", "statement", "module", "import", "types", "constants", "inputs", "outputs", "locals"];

/// What an editor shows of a name.
pub struct Description {
    /// The name that was asked about.
    pub place: Place,
    /// Such as `input signal Speed : integer`. A module has a further line for each port.
    pub signature: String,
    /// The comment above the declaration, or else at the end of its line, without the signs of a comment.
    pub comment: String,
}

/// Describes the name at a byte.
pub fn describe(workspace: &Workspace, file: &Rc<File>, offset: usize) -> Option<Description> {
    let program = workspace.program(file);
    let analysis = Analysis::new(&program);
    let found = analysis.at(offset)?;
    let id = found.definition;
    let lines: Vec<_> = [id].into_iter().chain(analysis.ports(id)).map(|id| signature(&analysis, id)).collect();
    let tree = &analysis.resolved.trees[analysis.definition(id).span.file.index()];
    let comment = analysis.token_of(id).map(|name| comment_on(tree, name)).unwrap_or_default();
    Some(Description { place: program.place(found.span), signature: lines.join("\n  "), comment })
}

/// One line, with the names that the dialect has for its types.
pub(crate) fn signature(analysis: &Analysis, id: DefId) -> String {
    let (definition, dialect) = (analysis.definition(id), analysis.dialect_of(id));
    let spelled = |&ty: &Ty| match (ty, dialect) {
        (Ty::Plain(Type::Integer), Dialect::Scl | Dialect::Lustre) => "int",
        (Ty::Plain(Type::Boolean), Dialect::Scl | Dialect::Lustre) => "bool",
        (Ty::Plain(Type::Double), Dialect::Lustre) => "real",
        _ => analysis.resolved.names.type_name(ty),
    };
    let list = |types: &[Ty]| format!("({})", types.iter().map(spelled).collect::<Vec<_>>().join(", "));
    let noun = match (definition.kind, dialect) {
        (Kind::Module, Dialect::Lustre) => "node",
        (Kind::Variable, Dialect::Lustre) => "flow",
        (kind, _) => kind.noun(),
    };
    let what = match definition.port {
        None => noun.to_owned(),
        Some((PortKind::Sensor, _)) => "sensor".to_owned(),
        Some((PortKind::Return, _)) => format!("return {noun}"),
        Some((_, Direction::Input)) => format!("input {noun}"),
        Some((_, Direction::Output)) => format!("output {noun}"),
        Some((_, Direction::InputOutput)) => format!("inputoutput {noun}"),
    };
    let lists = match definition.kind {
        Kind::Function => list(&definition.parameters),
        Kind::Procedure | Kind::Task => list(&definition.references) + &list(&definition.parameters),
        _ => String::new(),
    };
    let ty = definition.ty.as_ref().map_or(String::new(), |ty| format!(" : {}", spelled(ty)));
    let name = Some(analysis.text(definition.span)).filter(|name| !name.is_empty()).unwrap_or(definition.name);
    format!("{what} {name}{lists}{ty}")
}

/// The comments just above a name, or above the declaration that it is in. Failing those, the one after it on its line.
fn comment_on(tree: &Tree, name: Node) -> String {
    let around =
        std::iter::successors(Some(name), |node| node.parent().filter(|_| !DECLARATIONS.contains(&node.kind())));
    let mut above = around.map(|node| comments_above(tree, node.span().bytes().start));
    let comments = above.find(|comments| !comments.is_empty()).unwrap_or_else(|| {
        let end = name.span().bytes().end;
        let next = tree.comments().iter().map(|comment| comment.bytes()).find(|comment| comment.start >= end);
        next.filter(|it| !tree.text()[end..it.start].contains('\n')).map(|it| &tree.text()[it]).into_iter().collect()
    });
    let lines = comments.into_iter().flat_map(|comment| without_signs(comment).lines());
    let lines: Vec<_> = lines.map(|line| line.trim().trim_start_matches(['%', '*']).trim_start()).collect();
    lines.join("\n").trim().to_owned()
}

/// The comments that lead up to a byte, each first on its line, with no blank line among them.
fn comments_above<'s>(tree: &Tree<'s>, mut start: usize) -> Vec<&'s str> {
    let (text, mut found) = (tree.text(), Vec::new());
    let earlier = tree.comments().partition_point(|comment| comment.bytes().start < start);
    for comment in tree.comments()[..earlier].iter().rev().map(|comment| comment.bytes()) {
        let (gap, line) = (&text[comment.end..start], text[..comment.start].rsplit('\n').next().unwrap_or_default());
        if !gap.trim_start().is_empty() || gap.matches('\n').count() > 1 || !line.trim_start().is_empty() {
            break;
        }
        start = comment.start;
        found.push(&text[comment]);
    }
    found.reverse();
    found
}

fn without_signs(comment: &str) -> &str {
    let signs = [("%{", "}%"), ("/*", "*/"), ("(*", "*)"), ("%", ""), ("//", ""), ("--", "")];
    signs.iter().find_map(|(open, close)| comment.strip_prefix(open)?.strip_suffix(close)).unwrap_or(comment)
}
