//! An expression as C, with what its reader must know to place it.

use synchro_ir::data::Type;

/// The most that an expression asks of host code.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Needs {
    Nothing,
    /// It may be a variable that a call changes, or a macro that is a call itself.
    Constant,
    Call,
}

/// A printed expression.
pub(super) struct Text {
    pub code: String,
    pub ty: Type,
    /// Its outermost operator, if it needs brackets as an operand.
    pub operator: Option<&'static str>,
    pub needs: Needs,
}

impl Text {
    pub fn atom(code: String, ty: Type) -> Self {
        Self { code, ty, operator: None, needs: Needs::Nothing }
    }

    pub fn operation(code: String, ty: Type, operator: &'static str) -> Self {
        Self { code, ty, operator: Some(operator), needs: Needs::Nothing }
    }

    /// The code, in brackets if it needs them.
    pub fn operand(self) -> String {
        if self.operator.is_some() { ["(", &self.code, ")"].concat() } else { self.code }
    }

    /// Whether it is a constant of a host type. C cannot assign an array, and no call gives one.
    pub fn may_be_array(&self) -> bool {
        matches!(self.ty, Type::Host(_)) && self.needs == Needs::Constant
    }

    /// Preceded by some assignments.
    pub fn after(self, spills: &[String]) -> Self {
        if spills.is_empty() {
            return self;
        }
        Self { code: format!("({}, {})", spills.join(", "), self.code), operator: None, needs: Needs::Call, ..self }
    }
}
