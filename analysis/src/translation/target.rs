//! The two languages that programs are translated to, the names that they allow, and the error for what they lack.

use synchro_frontends::Dialect;
use synchro_ir::kernel::Program;
use synchro_ir::text::Namer;
use synchro_ir::{Class, Diagnostic, Span};

/// How many ports one declaration may list.
pub(super) const NAMES_IN_A_LINE: usize = 8;

/// A language to translate to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// The Sequentially Constructive Language.
    Scl,
    /// Esterel v5.
    Esterel,
}

impl Target {
    /// The dialect that reads it.
    pub fn dialect(self) -> Dialect {
        match self {
            Self::Scl => Dialect::Scl,
            Self::Esterel => Dialect::Esterel,
        }
    }

    pub(super) fn title(self) -> &'static str {
        match self {
            Self::Scl => "SCL",
            Self::Esterel => "Esterel",
        }
    }

    /// The error for a construct that it has no counterpart of.
    pub(super) fn lacks(self, construct: &str, span: Span) -> Diagnostic {
        Diagnostic::error(Class::Inexpressible, format!("{} cannot express {construct}", self.title())).label(span, "")
    }

    /// The words that are no names.
    fn reserved(self) -> impl Iterator<Item = &'static str> {
        let more = if self == Self::Scl { "bool double float int string" } else { "tick" };
        self.dialect().keywords().chain(more.split(' '))
    }

    /// A hint as a name, which may still be a reserved one.
    pub(super) fn identifier(self, hint: &str) -> String {
        let name = hint.replace(|character: char| !character.is_ascii_alphanumeric(), "_");
        let starts_well = |first: char| first.is_ascii_alphabetic() || (first == '_' && self == Self::Scl);
        if name.starts_with(starts_well) { name } else { format!("v{name}") }
    }

    /// Hands out names other than those `taken`, and than any word that the language gives a meaning somewhere.
    pub(super) fn namer<'a>(self, taken: impl IntoIterator<Item = &'a str>) -> Namer {
        let contextual = match self {
            Self::Scl => "assert boolean combine const end extern host integer max min pre relation run then to void",
            Self::Esterel => "finalize triv",
        };
        let mut namer = Namer::default();
        self.reserved().chain(contextual.split(' ')).for_each(|word| _ = namer.unique(word));
        taken.into_iter().for_each(|name| _ = namer.unique(name));
        namer
    }

    /// Refuses a port or a part of the host whose name cannot be kept.
    pub(super) fn check_names(self, program: &Program) -> Result<(), Diagnostic> {
        let Program { interface, host, .. } = program;
        let ports = interface.inputs.values().chain(interface.outputs.values()).map(|it| (&it.name, it.span));
        let routines = host.procedures.values().chain(host.tasks.values()).map(|it| (&it.name, it.span));
        let constants = host.constants.values().map(|it| (&it.name, it.span));
        let mut names =
            ports.chain(routines).chain(constants).chain(host.functions.values().map(|it| (&it.name, it.span)));
        match names.find(|(name, _)| self.identifier(name) != **name || self.reserved().any(|word| word == *name)) {
            Some((name, span)) => Err(self
                .lacks(&format!("the name `{name}`"), span)
                .note("ports and host code keep their names")
                .help("give it another name")),
            None => Ok(()),
        }
    }
}
