//! What a file declares for other files, and what it needs from them. It comes from resolving the file alone.

use std::ops::Range;

use rustc_hash::FxHashSet;
use synchro_frontends::{Definition, Dialect, Kind, Resolved, Tree, UseKind, resolve};
use synchro_ir::{Diagnostic, Sources, Span};

/// A name that is the same in all files of a program.
pub struct Global {
    /// Its name space: that of types, that of constants, or else that of modules.
    pub space: Kind,
    pub name: String,
    pub bytes: Range<usize>,
}

impl Global {
    fn new(kind: Kind, name: &str, span: Span) -> Self {
        let space = match kind {
            Kind::Type => Kind::Type,
            // A name in an expression that is no flow can only be a constant.
            Kind::Constant | Kind::Variable => Kind::Constant,
            _ => Kind::Module,
        };
        Self { space, name: name.to_owned(), bytes: span.bytes() }
    }

    pub fn key(&self) -> (Kind, &str) {
        (self.space, &self.name)
    }
}

pub struct Summary {
    pub declared: Vec<Global>,
    /// What it names and does not declare, in the order of the text.
    pub needed: Vec<Global>,
    /// Its main module or, if it has no single one, each that nothing in it runs.
    pub mains: Vec<String>,
    /// Those of the file alone.
    pub diagnostics: Vec<Diagnostic>,
}

impl Summary {
    pub fn of(name: &str, dialect: Dialect, text: &str) -> Self {
        let mut sources = Sources::default();
        sources.add(name, text);
        let Resolved { trees, names, main, errors, warnings } = resolve(&sources, dialect, None);

        let declared = names.definitions.values().filter(|it| is_global(it, dialect) && it.span.start < it.span.end);
        let missing = names.missing.iter().filter(|it| it.kind == Kind::Module || dialect == Dialect::Lustre);
        let mut needed: Vec<_> = missing.map(|it| Global::new(it.kind, sources.text(it.span), it.span)).collect();
        if !errors.is_empty() {
            needed.extend(trees.iter().flat_map(|tree| broken_runs(tree, dialect)));
        }
        needed.sort_by_key(|need| need.bytes.start);

        let run: FxHashSet<_> =
            names.uses.iter().filter(|it| it.kind == UseKind::Call).map(|it| it.definition).collect();
        let modules = names.definitions.iter().filter(|(_, it)| it.kind == Kind::Module);
        let mains = modules.filter(|(id, _)| main.map_or(!run.contains(id), |main| main == *id));
        Self {
            declared: declared.map(|it| Global::new(it.kind, it.name, it.span)).collect(),
            needed,
            mains: mains.map(|(_, it)| it.name.to_owned()).collect(),
            diagnostics: [errors, warnings].concat(),
        }
    }

    /// What a search of the workspace can find here. The types and constants of Lustre only count in a file without
    /// nodes: otherwise a slip in one program would be taken for a constant of another.
    pub fn offered(&self) -> impl Iterator<Item = &Global> {
        self.declared.iter().filter(|it| it.space == Kind::Module || self.mains.is_empty())
    }
}

/// Whether a name is declared outside all modules, as they are themselves.
pub fn is_global(definition: &Definition, dialect: Dialect) -> bool {
    definition.kind == Kind::Module || (dialect == Dialect::Lustre && definition.kind != Kind::Variable)
}

/// The modules that error nodes seem to run, and the nodes that they seem to call. A program so keeps its files while
/// a `run` is being typed.
fn broken_runs<'a>(tree: &'a Tree, dialect: Dialect) -> impl Iterator<Item = Global> + 'a {
    tree.root().descendants().filter(|node| node.kind() == "word").filter_map(move |word| {
        let next = word.next_sibling()?;
        let name = match dialect {
            Dialect::Lustre => (next.text() == "(").then_some(word),
            _ => matches!(word.text(), "run" | "copymodule").then_some(next),
        }?;
        Some(Global::new(Kind::Module, name.text(), name.span()))
    })
}
