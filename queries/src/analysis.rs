//! A resolved program, with a table of all the places where a declared name stands.
//!
//! A name in an error node is no use to the resolver. Here it is *guessed* to stand for the only declaration of its
//! spelling in its module, or else outside all modules. In `output O; emit O(1 +)`, both `O` are so in the table.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_frontends::{DefId, Definition, Dialect, Kind, Node, Resolved, Tree, UseKind, resolve};
use synchro_ir::entity::EntityRef;
use synchro_ir::{FileId, Span};

use crate::file::Place;
use crate::program::Program;
use crate::summary::is_global;

/// What a name does where it stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It is declared.
    Declaration,
    /// It is used in this way.
    Use(UseKind),
    /// A syntax error hides that.
    Guess,
}

impl Role {
    /// Whether it emits a signal or writes a variable.
    pub fn writes(self) -> bool {
        matches!(self, Self::Use(UseKind::Emission | UseKind::Write))
    }
}

#[derive(Clone, Copy)]
pub struct Occurrence {
    pub span: Span,
    pub definition: DefId,
    pub role: Role,
}

pub struct Analysis<'p> {
    pub program: &'p Program,
    pub resolved: Resolved<'p>,
    /// In source order. A name that is declared by its first use is there twice, with the declaration first.
    pub occurrences: Vec<Occurrence>,
}

/// The definitions by their spelling. One that several have stands for none.
type Spellings<'p> = FxHashMap<&'p str, Option<DefId>>;

impl<'p> Analysis<'p> {
    pub fn new(program: &'p Program) -> Self {
        let resolved = resolve(program.sources(), program.dialect, program.mains().first().map(String::as_str));
        let named = resolved.names.definitions.iter().filter(|(_, it)| it.span.start < it.span.end);
        let declarations =
            named.map(|(definition, it)| Occurrence { span: it.span, definition, role: Role::Declaration });
        let uses = resolved.names.uses.iter();
        let uses = uses.map(|it| Occurrence { span: it.span, definition: it.definition, role: Role::Use(it.kind) });
        let mut occurrences: Vec<_> = declarations.chain(uses).collect();
        occurrences.sort_by_key(|it| it.span);

        let mut analysis = Self { program, resolved, occurrences };
        let guesses = analysis.guesses();
        analysis.occurrences.extend(guesses);
        analysis.occurrences.sort_by_key(|it| it.span);
        analysis
    }

    fn guesses(&self) -> Vec<Occurrence> {
        let missing: FxHashSet<Span> = self.resolved.names.missing.iter().map(|it| it.span).collect();
        let globals = self.spellings(self.occurrences.iter().filter(|it| self.is_global(it.definition)));
        let mut guesses = Vec::new();
        for item in self.items().filter(|&item| is_damaged(item)) {
            let locals = self.spellings(self.within(item.span()).iter().filter(|it| !self.is_global(it.definition)));
            for word in item.tokens().filter(|token| token.kind() == "word" || missing.contains(&token.span())) {
                let meant = locals.get(word.text()).or(globals.get(word.text())).copied().flatten();
                guesses.extend(meant.map(|definition| Occurrence { span: word.span(), definition, role: Role::Guess }));
            }
        }
        guesses
    }

    fn spellings<'a>(&self, occurrences: impl Iterator<Item = &'a Occurrence>) -> Spellings<'p> {
        let mut spellings = Spellings::default();
        for it in occurrences.filter(|it| it.role == Role::Declaration) {
            spellings.entry(self.text(it.span)).and_modify(|only| *only = None).or_insert(Some(it.definition));
        }
        spellings
    }

    pub fn definition(&self, id: DefId) -> &Definition<'p> {
        &self.resolved.names.definitions[id]
    }

    /// The name in a declaration. It tells a definition in all programs that have its file.
    pub fn declaration(&self, id: DefId) -> Place {
        self.program.place(self.definition(id).span)
    }

    pub fn text(&self, span: Span) -> &'p str {
        self.program.sources().text(span)
    }

    pub fn dialect_of(&self, id: DefId) -> Dialect {
        self.program.files[self.definition(id).span.file.index()].dialect
    }

    pub fn is_global(&self, id: DefId) -> bool {
        is_global(self.definition(id), self.dialect_of(id))
    }

    /// The ports of a module.
    pub fn ports(&self, module: DefId) -> impl Iterator<Item = DefId> {
        let all = self.resolved.names.definitions.iter();
        all.filter(move |(_, it)| it.module == module && it.port.is_some()).map(|(id, _)| id)
    }

    /// The tree of the root, unless the program is too large to have trees.
    pub fn root(&self) -> Option<&Tree<'p>> {
        self.resolved.trees.first()
    }

    /// The modules of all files, and whatever stands between them.
    pub fn items(&self) -> impl Iterator<Item = Node<'_, 'p>> {
        self.resolved.trees.iter().flat_map(|tree| tree.root().children())
    }

    /// The token that a definition is declared by.
    pub fn token_of(&self, id: DefId) -> Option<Node<'_, 'p>> {
        let span = self.definition(id).span;
        self.resolved.trees[span.file.index()].tokens_from(span.start as usize).next()
    }

    /// The occurrences that start in a span.
    pub fn within(&self, span: Span) -> &[Occurrence] {
        let first_from = |at| self.occurrences.partition_point(|it| (it.span.file, it.span.start) < (span.file, at));
        &self.occurrences[first_from(span.start)..first_from(span.end)]
    }

    /// Those of the root.
    pub fn in_root(&self) -> &[Occurrence] {
        self.within(Span { file: FileId::new(0), start: 0, end: u32::MAX })
    }

    /// The name at a byte of the root, or just before it.
    pub fn at(&self, offset: usize) -> Option<Occurrence> {
        let found = self.in_root().iter().find(|it| offset <= it.span.end as usize);
        found.filter(|it| it.span.start as usize <= offset).copied()
    }

    /// Whether a type, a constant or a routine is only named in the program, and left to the host's code.
    pub fn is_of_host(&self, id: DefId) -> bool {
        let has_value = |node: Node| node.kind() == "enumeration" || node.children().any(|it| it.kind() == "equals");
        match self.definition(id).kind {
            Kind::Function | Kind::Procedure | Kind::Task => true,
            Kind::Type | Kind::Constant => !self.token_of(id).and_then(Node::parent).is_some_and(has_value),
            _ => false,
        }
    }
}

/// Whether a part of a tree has a syntax error.
pub fn is_damaged(node: Node) -> bool {
    node.is_error() || node.descendants().any(Node::is_error)
}
