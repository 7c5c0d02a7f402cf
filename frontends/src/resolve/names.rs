//! The tables that resolving gives: what is defined where, and where it is used how.

use synchro_ir::Span;
use synchro_ir::data::Type;
use synchro_ir::entity::PrimaryMap;
use synchro_ir::interface::PortKind;

use crate::parse::Name;

synchro_ir::id!(
    /// One of [`Names::definitions`].
    pub DefId, "def"
);

/// The definitions and the uses of all the names in some sources. The predefined names, such as `tick` and `integer`,
/// have neither, and a name that an error leaves unknown has no use.
#[derive(Debug, Default)]
pub struct Names<'s> {
    /// Each declaration of a name. The modules come first and then the nodes of Lustre, each in source order.
    pub definitions: PrimaryMap<DefId, Definition<'s>>,
    /// In source order.
    pub uses: Vec<Use>,
    /// What each `run` gives for the ports of its module, and for what else it renames.
    pub bindings: Vec<Binding>,
    /// The names that nothing declares, whether or not an error says so.
    pub missing: Vec<Missing>,
    /// What could stand in place of the name [`HOLE`](super::HOLE), if the text uses that.
    pub hole: Option<Hole>,
}

/// A name that nothing declares.
#[derive(Clone, Copy, Debug)]
pub struct Missing {
    /// The name.
    pub span: Span,
    /// What it was looked for as.
    pub kind: Kind,
}

/// A place for a name, and the names that fit it.
#[derive(Clone, Debug)]
pub struct Hole {
    /// The place.
    pub span: Span,
    /// What is done with the name there.
    pub usage: UseKind,
    /// Those that are visible, and allow that.
    pub candidates: Vec<Candidate>,
    /// Whether a module of another file would fit too.
    pub takes_modules: bool,
}

/// A name that fits a [`Hole`].
#[derive(Clone, Copy, Debug)]
pub enum Candidate {
    /// One that the text declares.
    Declared(DefId),
    /// One that needs no declaration.
    Predefined(Kind, &'static str),
}

/// What sort of thing a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "each variant is the keyword of the same name")]
pub enum Kind {
    Module,
    /// Also a sensor.
    Signal,
    Variable,
    Trap,
    /// The label of a `goto` or a `gotopause`.
    Label,
    Type,
    Constant,
    Function,
    Procedure,
    Task,
}

impl Kind {
    /// What messages call it.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Module => "module",
            Self::Signal => "signal",
            Self::Variable => "variable",
            Self::Trap => "trap",
            Self::Label => "label",
            Self::Type => "type",
            Self::Constant => "constant",
            Self::Function => "function",
            Self::Procedure => "procedure",
            Self::Task => "task",
        }
    }
}

/// Which way a port goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each variant is the keyword of the same name")]
pub enum Direction {
    Input,
    Output,
    InputOutput,
}

/// A type as one module sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ty {
    /// One that is the same in all copies of the module.
    Plain(Type),
    /// One that the module declares, and that a `run` may rename.
    Declared(DefId),
    /// Esterel's `triv`, which has one value.
    Trivial,
    /// An error leaves it unknown. It fits every other.
    Unknown,
}

impl Ty {
    /// Whether two types are the same, as far as errors let one tell.
    pub fn agrees(self, other: Self) -> bool {
        self == other || self == Self::Unknown || other == Self::Unknown
    }
}

/// The declaration of a name.
#[derive(Clone, Debug)]
pub struct Definition<'s> {
    /// The name. It is empty for a module that has lost its own to a syntax error.
    pub name: &'s str,
    /// The name in its declaration.
    pub span: Span,
    /// What it is.
    pub kind: Kind,
    /// The module that declares it. A module declares itself. The types, constants and imported functions of Lustre
    /// stand outside nodes and are visible in all, and count as the first node's.
    pub module: DefId,
    /// For a signal or a variable of a module's interface, what port it is.
    pub port: Option<(PortKind, Direction)>,
    /// The type of its value or its result. A pure signal or trap has none.
    pub ty: Option<Ty>,
    /// The types of the variables that a procedure or a task takes by reference.
    pub references: Vec<Ty>,
    /// The types of the values that a function, a procedure or a task takes.
    pub parameters: Vec<Ty>,
    /// A type, constant, function, procedure or task is the same in all modules that declare its name, unless a `run`
    /// renames it: this is the first of those declarations. For all else it is this definition.
    pub first: DefId,
}

impl<'s> Definition<'s> {
    pub(crate) fn as_name(&self) -> Name<'s> {
        Name { text: self.name, span: self.span }
    }
}

/// A name that stands for a definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Use {
    /// The name.
    pub span: Span,
    /// What it stands for.
    pub definition: DefId,
    /// What is done with that.
    pub kind: UseKind,
}

/// What a use does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UseKind {
    /// Changes a signal: `emit`, `sustain`, `set` or `unemit`.
    Emission,
    /// Tests the status of a signal, or in a handler that of a trap.
    Test,
    /// Reads a variable, a constant, or the value of a signal or a trap.
    Read,
    /// Writes a variable, which it may also read: as in `x += 1`, or as the reference of a call.
    Write,
    /// Either side of a renaming, or an argument of a `run`.
    Renaming,
    /// Runs a module, or calls a function, a procedure or a task.
    Call,
    /// Exits or catches a trap, or goes to a label.
    Jump,
    /// Names it in a declaration, as a type or in a relation.
    Mention,
}

/// In one `run`, a name of the submodule and what it stands for in the caller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Binding {
    /// The name of the module in the `run`.
    pub run: Span,
    /// The submodule's definition.
    pub formal: DefId,
    /// The caller's.
    pub actual: DefId,
    /// Whether the two are bound only because they have the same name.
    pub is_implicit: bool,
}

impl Names<'_> {
    /// What the name that overlaps or touches `place` declares or stands for.
    pub fn at(&self, place: Span) -> Option<DefId> {
        let covers = |name: Span| name.file == place.file && name.start <= place.end && place.start <= name.end;
        let used = self.uses.iter().find(|it| covers(it.span)).map(|it| it.definition);
        used.or_else(|| self.definitions.iter().find(|(_, it)| covers(it.span)).map(|(id, _)| id))
    }

    /// The uses of one definition, in source order.
    pub fn uses_of(&self, definition: DefId) -> impl Iterator<Item = &Use> {
        self.uses.iter().filter(move |it| it.definition == definition)
    }

    /// A type as programs spell it.
    pub fn type_name(&self, ty: Ty) -> &str {
        match ty {
            Ty::Plain(ty) => BUILT_IN_TYPES.iter().find(|(_, it)| *it == ty).map_or("unknown", |(name, _)| name),
            Ty::Declared(id) => self.definitions[id].name,
            Ty::Trivial => "triv",
            Ty::Unknown => "unknown",
        }
    }
}

/// The types that need no declaration.
pub const BUILT_IN_TYPES: [(&str, Type); 5] = [
    ("integer", Type::Integer),
    ("boolean", Type::Boolean),
    ("float", Type::Float),
    ("double", Type::Double),
    ("string", Type::String),
];
