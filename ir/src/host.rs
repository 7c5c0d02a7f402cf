//! What a program expects of the C code around it.

use crate::data::Type;
pub use crate::data::{FunctionId, HostTypeId};
use crate::entity::PrimaryMap;
use crate::{FileId, Span};

crate::id!(
    /// A constant in [`Host::constants`].
    pub ConstantId, "constant"
);
crate::id!(
    /// A procedure in [`Host::procedures`].
    pub ProcedureId, "procedure"
);
crate::id!(
    /// A task in [`Host::tasks`].
    pub TaskId, "task"
);
crate::id!(
    /// A piece of embedded C in [`Host::snippets`].
    pub SnippetId, "snippet"
);

/// The host declarations of all expanded modules, each name once. Some may be unused, and need no definition then.
#[derive(Clone, Debug, Default)]
pub struct Host {
    /// The file of the main module. The host header is the `.h` file beside it.
    pub main_file: Option<FileId>,
    /// Abstract types.
    pub types: PrimaryMap<HostTypeId, HostType>,
    /// Constants whose value the program does not give.
    pub constants: PrimaryMap<ConstantId, Constant>,
    /// Functions.
    pub functions: PrimaryMap<FunctionId, Function>,
    /// Procedures, which end within the instant.
    pub procedures: PrimaryMap<ProcedureId, Procedure>,
    /// Tasks, which the environment runs over many instants.
    pub tasks: PrimaryMap<TaskId, Procedure>,
    /// Embedded C, in source order.
    pub snippets: PrimaryMap<SnippetId, Snippet>,
}

impl Host {
    /// Whether it has anything that a host header may define.
    pub fn declares_names(&self) -> bool {
        self.types.len() + self.constants.len() + self.functions.len() + self.procedures.len() + self.tasks.len() > 0
    }

    /// The name of a type as Esterel spells it.
    pub fn type_name(&self, ty: Type) -> &str {
        match ty {
            Type::Boolean => "boolean",
            Type::Integer => "integer",
            Type::Float => "float",
            Type::Double => "double",
            Type::String => "string",
            Type::Host(id) => &self.types[id].name,
        }
    }
}

/// An abstract type.
#[derive(Clone, Debug)]
pub struct HostType {
    /// Its name in C.
    pub name: String,
    /// Its declaration.
    pub span: Span,
}

/// A constant that the host defines.
#[derive(Clone, Debug)]
pub struct Constant {
    /// Its name in C.
    pub name: String,
    /// Its type.
    pub ty: Type,
    /// Its declaration.
    pub span: Span,
}

/// A function. The compiler never drops, repeats or speculates a call, although the language says it has no effect.
#[derive(Clone, Debug)]
pub struct Function {
    /// Its name in C.
    pub name: String,
    /// The types of its arguments.
    pub parameters: Vec<Type>,
    /// The type of its result.
    pub result: Type,
    /// Whether the language predefines it, as one of the [`MATHEMATICS`]. It then needs no host header.
    pub is_predefined: bool,
    /// Its declaration.
    pub span: Span,
}

/// What a predefined function computes.
#[derive(Clone, Copy, Debug)]
pub enum Mathematical {
    /// From one `double`.
    Unary(fn(f64) -> f64),
    /// From two.
    Binary(fn(f64, f64) -> f64),
    /// The `double` that equals an integer.
    ToDouble,
    /// A `double` without its fraction. One that is out of range gives the nearest integer, and NaN gives zero.
    ToInteger,
}

impl Mathematical {
    /// The types of its parameters and of its result.
    pub fn signature(self) -> (&'static [Type], Type) {
        match self {
            Self::Unary(_) => (&[Type::Double], Type::Double),
            Self::Binary(_) => (&[Type::Double, Type::Double], Type::Double),
            Self::ToDouble => (&[Type::Integer], Type::Double),
            Self::ToInteger => (&[Type::Double], Type::Integer),
        }
    }
}

/// The name of [`Mathematical::ToDouble`] in C.
pub const TO_DOUBLE: &str = "sy_to_double";
/// The name of [`Mathematical::ToInteger`] in C.
pub const TO_INTEGER: &str = "sy_to_integer";

/// The functions that a language may predefine: two conversions, and those of C's maths library.
pub const MATHEMATICS: [(&str, Mathematical); 16] = [
    (TO_DOUBLE, Mathematical::ToDouble),
    (TO_INTEGER, Mathematical::ToInteger),
    ("acos", Mathematical::Unary(f64::acos)),
    ("asin", Mathematical::Unary(f64::asin)),
    ("atan", Mathematical::Unary(f64::atan)),
    ("atan2", Mathematical::Binary(f64::atan2)),
    ("ceil", Mathematical::Unary(f64::ceil)),
    ("cos", Mathematical::Unary(f64::cos)),
    ("exp", Mathematical::Unary(f64::exp)),
    ("fabs", Mathematical::Unary(f64::abs)),
    ("floor", Mathematical::Unary(f64::floor)),
    ("log", Mathematical::Unary(f64::ln)),
    ("pow", Mathematical::Binary(f64::powf)),
    ("sin", Mathematical::Unary(f64::sin)),
    ("sqrt", Mathematical::Unary(f64::sqrt)),
    ("tan", Mathematical::Unary(f64::tan)),
];

/// A procedure or a task.
#[derive(Clone, Debug)]
pub struct Procedure {
    /// Its name in C.
    pub name: String,
    /// The types of the variables passed by reference.
    pub references: Vec<Type>,
    /// The types of the arguments passed by value.
    pub parameters: Vec<Type>,
    /// Its declaration.
    pub span: Span,
}

/// C text within a program.
#[derive(Clone, Debug)]
pub struct Snippet {
    /// How it is used.
    pub kind: SnippetKind,
    /// The text, without its brackets.
    pub code: String,
    /// Where the text is.
    pub span: Span,
}

/// The uses of embedded C.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SnippetKind {
    /// Definitions at file level, which every other snippet sees.
    Definition,
    /// Statements.
    Statement,
    /// An expression read as a Boolean.
    Condition,
    /// An expression read as an integer.
    Count,
}
