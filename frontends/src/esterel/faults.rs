//! The errors that resolving finds where one module shows them, and expanding finds where it takes a copy to.

use synchro_ir::{Class, Diagnostic, Span};

use crate::parse::Name;

/// What a `run` gives at `place` does not fit the port `formal` of its module.
pub fn misfit(formal: Name, module: &str, place: Span, difference: &str) -> Diagnostic {
    let message = format!("what is given for `{}` of module `{module}` {difference}", formal.text);
    Diagnostic::error(Class::Type, message).label(place, "").label(formal.span, "declared here")
}

/// The difference between a signal and its port, by the names of their types.
pub fn other_signal_type(actual: Option<&str>, formal: Option<&str>) -> String {
    let [actual, formal] = [actual, formal].map(|ty| ty.map_or("pure".into(), |ty| format!("of type `{ty}`")));
    format!("is {actual}, not {formal}")
}

pub fn other_variable_type(formal: &str) -> String {
    format!("is not a variable of type `{formal}`")
}

pub fn cannot_combine(callee: Name, ty: &str) -> Diagnostic {
    Diagnostic::error(Class::Type, format!("`{}` cannot combine values of type `{ty}`", callee.text))
        .label(callee.span, "")
        .note("numbers combine with `+` or `*`, Booleans with `and` or `or`, and a type T with a function (T, T) : T")
}

pub fn previous_of_no_signal(span: Span) -> Diagnostic {
    Diagnostic::error(Class::Type, "`pre` applies neither to `tick` nor to another `pre`").label(span, "")
}

pub fn two_execs(signal: Name, first: Span) -> Diagnostic {
    let error = Diagnostic::error(Class::Name, format!("return signal `{}` ends two `exec`s", signal.text));
    let error = error.label(signal.span, "");
    if first == signal.span {
        error.note("this module is run twice with the same return signal")
    } else {
        error.label(first, "and here")
    }
}

pub fn leaves_thread(label: Name, goto: Span) -> Diagnostic {
    Diagnostic::error(Class::Jump, format!("`goto {}` leaves its thread", label.text))
        .label(goto, "")
        .label(label.span, "the label is in another thread")
        .note("a `goto` can neither enter nor leave a parallel branch")
}
