//! The fields of the struct that holds a program's state.

use synchro_ir::data::Type;

/// One field.
pub(super) struct Field {
    pub content: Content,
    /// Its C without the semicolon, after any comment.
    pub declaration: String,
}

/// What a field holds.
#[derive(Clone, Copy)]
pub(super) enum Content {
    /// A value in the C type that stands for its own. That of a Boolean is `int`.
    Value(Type),
    /// An `unsigned short`.
    Short,
    /// So many of `unsigned char`.
    Bytes(usize),
}

impl Content {
    /// Where such fields stand in the struct: those that are at least as wide as an `int` first, and strings last.
    pub fn rank(self) -> u8 {
        match self {
            Self::Value(Type::String) => 3,
            Self::Value(_) => 0,
            Self::Short => 1,
            Self::Bytes(_) => 2,
        }
    }
}
