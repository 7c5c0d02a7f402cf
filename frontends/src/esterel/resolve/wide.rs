//! Integer literals that need more than 32 bits. They wrap, with a warning, unless a minus sign brings them into range
//! or SCL uses them as floating-point numbers.

use std::collections::BTreeMap;

use synchro_ir::{Class, Diagnostic, Span};

/// The literals that wrap, as far as resolving has come: what each becomes, and what is written.
#[derive(Default)]
pub struct WideIntegers(BTreeMap<Span, (i32, f64)>);

impl WideIntegers {
    pub fn add(&mut self, span: Span, wrapped: i32, written: f64) {
        if f64::from(wrapped) != written {
            self.0.insert(span, (wrapped, written));
        }
    }

    /// The literal at `operand` is now part of the negative one at `whole`.
    pub fn negate(&mut self, operand: Span, whole: Span) {
        if let Some((wrapped, written)) = self.0.remove(&operand) {
            self.add(whole, wrapped.wrapping_neg(), -written);
        }
    }

    /// What is written at `span`, if that is a wide literal no larger than `largest`. It then does not wrap.
    pub fn take(&mut self, span: Span, largest: f64) -> Option<f64> {
        let &(_, written) = self.0.get(&span).filter(|(_, written)| written.abs() <= largest)?;
        self.0.remove(&span);
        Some(written)
    }

    pub fn into_warnings(self) -> Vec<Diagnostic> {
        let warn = |(span, (wrapped, _))| {
            Diagnostic::warning(Class::Type, "this integer does not fit in 32 bits")
                .label(span, format!("it wraps to {wrapped}"))
                .note(format!("integers go from {} to {}", i32::MIN, i32::MAX))
        };
        self.0.into_iter().map(warn).collect()
    }
}
