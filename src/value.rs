//! The values that the library's users see.

use std::fmt;

use synchro_ir::data::Type;
use synchro_runtime::Value as Inner;

/// The value of a signal, a variable or a host call. It prints as a trace spells it.
///
/// ```
/// use synchro::Value;
///
/// assert_eq!(Value::from(7), Value::Integer(7));
/// assert_eq!(Value::from(7).as_integer(), Some(7));
/// assert_eq!(Value::from("on").to_string(), r#""on""#);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A `boolean`.
    Boolean(bool),
    /// An `integer`.
    Integer(i32),
    /// A `float`.
    Float(f32),
    /// A `double`.
    Double(f64),
    /// A `string`, of which a program keeps 80 bytes. At an input or an output, also the text of a host type's value.
    String(String),
    /// A value of a [host type](crate::Compiler::host_type), as closures get it and give it.
    Bytes(Vec<u8>),
}

macro_rules! scalars {
    ($($variant:ident, $ty:ty, $getter:ident;)*) => {$(
        impl From<$ty> for Value {
            #[inline]
            fn from(value: $ty) -> Self {
                Self::$variant(value)
            }
        }

        impl Value {
            #[doc = concat!("What a [`Value::", stringify!($variant), "`] holds.")]
            pub fn $getter(&self) -> Option<$ty> {
                if let Self::$variant(value) = *self { Some(value) } else { None }
            }
        }
    )*};
}

scalars! {
    Boolean, bool, as_boolean;
    Integer, i32, as_integer;
    Float, f32, as_float;
    Double, f64, as_double;
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::String(text)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::String(text.to_owned())
    }
}

impl Value {
    /// What a [`Value::String`] holds.
    pub fn as_str(&self) -> Option<&str> {
        if let Self::String(text) = self { Some(text) } else { None }
    }

    /// Whether a port of this type takes it.
    #[inline]
    pub(crate) fn suits_port(&self, ty: Type) -> bool {
        matches!(
            (self, ty),
            (Self::Boolean(_), Type::Boolean)
                | (Self::Integer(_), Type::Integer)
                | (Self::Float(_), Type::Float)
                | (Self::Double(_), Type::Double)
                | (Self::String(_), Type::String | Type::Host(_))
        )
    }

    pub(crate) fn from_inner(value: &Inner) -> Self {
        match value {
            Inner::Boolean(value) => Self::Boolean(*value),
            Inner::Integer(value) => Self::Integer(*value),
            Inner::Float(value) => Self::Float(*value),
            Inner::Double(value) => Self::Double(*value),
            Inner::String(text) => Self::String(text.clone()),
            Inner::Opaque(bytes) => Self::Bytes(bytes.to_vec()),
            _ => unreachable!("programs have no other type"),
        }
    }

    pub(crate) fn into_inner(self) -> Inner {
        match self {
            Self::Boolean(value) => Inner::Boolean(value),
            Self::Integer(value) => Inner::Integer(value),
            Self::Float(value) => Inner::Float(value),
            Self::Double(value) => Inner::Double(value),
            Self::String(text) => Inner::String(text),
            Self::Bytes(bytes) => Inner::Opaque(bytes.into()),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.clone().into_inner().fmt(f)
    }
}
