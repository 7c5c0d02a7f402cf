//! Errors and warnings as data. The root package renders them.

use crate::Span;

/// What kind of rule was broken: the `CLASS` of `error[CLASS]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Class {
    /// The text does not parse.
    Syntax,
    /// A name is unknown, or declared twice.
    Name,
    /// Types do not match.
    Type,
    /// Parallel branches share a variable that one of them writes.
    Sharing,
    /// A loop can go round within one instant.
    Loop,
    /// A `goto`, `gotopause` or `catch` has no proper target.
    Jump,
    /// An instant cannot be scheduled.
    Causality,
    /// Host code cannot be built or loaded.
    Host,
    /// An input trace is wrong.
    Trace,
    /// A reaction failed.
    Runtime,
    /// A size limit or a search budget ran out.
    Limit,
    /// The chosen semantics has no counterpart of a construct.
    Inexpressible,
    /// A value is read before it is written. Only warnings have this class.
    Uninitialised,
    /// Something is declared and never used. Only warnings have this class.
    Unused,
    /// A statement can never run. Only warnings have this class.
    Unreachable,
    /// Nothing orders two host calls of one instant. Only warnings have this class.
    Order,
}

impl Class {
    /// The spelling in `error[CLASS]`.
    pub fn name(self) -> &'static str {
        match self {
            Class::Syntax => "syntax",
            Class::Name => "name",
            Class::Type => "type",
            Class::Sharing => "sharing",
            Class::Loop => "loop",
            Class::Jump => "jump",
            Class::Causality => "causality",
            Class::Host => "host",
            Class::Trace => "trace",
            Class::Runtime => "runtime",
            Class::Limit => "limit",
            Class::Inexpressible => "inexpressible",
            Class::Uninitialised => "uninitialised",
            Class::Unused => "unused",
            Class::Unreachable => "unreachable",
            Class::Order => "order",
        }
    }
}

/// Whether a diagnostic stops the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Severity {
    /// It does.
    Error,
    /// It does not.
    Warning,
}

/// A remark attached to a piece of source text.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    /// The text remarked on.
    pub span: Span,
    /// The remark, which may be empty.
    pub message: String,
}

/// A change of the source text that does what a help says. An editor offers it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fix {
    /// What it does, as an entry of a menu.
    pub title: String,
    /// Each piece of text with its replacement, in order and apart.
    pub edits: Vec<(Span, String)>,
}

/// The places where a fix inserts text.
impl Span {
    /// The empty span at its start.
    pub fn before(self) -> Self {
        Self { end: self.start, ..self }
    }

    /// The empty span at its end.
    pub fn after(self) -> Self {
        Self { start: self.end, ..self }
    }
}

/// One error or warning.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagnostic {
    /// Error or warning.
    pub severity: Severity,
    /// The kind of rule.
    pub class: Class,
    /// One line, in lower case and without a full stop.
    pub message: String,
    /// The places involved. The first is the primary one.
    pub labels: Vec<Label>,
    /// Facts that explain it.
    pub notes: Vec<String>,
    /// What the user can do about it.
    pub helps: Vec<String>,
    /// The edit that a help names, if it names one.
    pub fix: Option<Box<Fix>>,
}

impl Diagnostic {
    /// An error with no place yet.
    pub fn error(class: Class, message: impl Into<String>) -> Self {
        let (labels, notes, helps) = Default::default();
        Self { severity: Severity::Error, class, message: message.into(), labels, notes, helps, fix: None }
    }

    /// A warning with no place yet.
    pub fn warning(class: Class, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(class, message) }
    }

    /// Adds a place.
    #[must_use]
    pub fn label(mut self, span: Span, message: impl Into<String>) -> Self {
        self.labels.push(Label { span, message: message.into() });
        self
    }

    /// Adds a fact.
    #[must_use]
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// Adds advice.
    #[must_use]
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.helps.push(help.into());
        self
    }

    /// Adds the edit that a help names.
    #[must_use]
    pub fn fix<'a>(self, title: impl Into<String>, edits: impl IntoIterator<Item = (Span, &'a str)>) -> Self {
        let edits = edits.into_iter().map(|(span, text)| (span, text.to_owned())).collect();
        Self { fix: Some(Box::new(Fix { title: title.into(), edits })), ..self }
    }

    /// As [`Self::suggest`], with the fix, for a name that stands in the source text.
    #[must_use]
    pub fn respell<'a>(self, span: Span, wrong: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        match closest(wrong, known) {
            Some(name) => self.suggest(wrong, [name]).fix(format!("Change to `{name}`"), [(span, name)]),
            None => self,
        }
    }

    /// Adds a "did you mean" if one of the `known` names is close to the `wrong` one.
    #[must_use]
    pub fn suggest<'a>(mut self, wrong: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        self.helps.extend(closest(wrong, known).map(|name| format!("did you mean `{name}`?")));
        self
    }
}

/// The `known` name that the `wrong` one most likely misspells, if one is close. The work is bounded.
pub fn closest<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // A distance is quadratic in the length, and longer names are generated rather than typed.
    const LONGEST_NAME: usize = 64;
    // Each error searches again. With fewer, a large module would miss more suggestions.
    const MOST_NAMES: usize = 2000;
    let (lower, tolerance) = (wrong.to_ascii_lowercase(), wrong.len() / 3);
    let is_near = |name: &&str| name.len() <= LONGEST_NAME && name.len().abs_diff(wrong.len()) <= tolerance;
    let names = known.into_iter().take(MOST_NAMES).filter(is_near).filter(|name| *name != wrong);
    let distances = names.map(|name| (strsim::osa_distance(&lower, &name.to_ascii_lowercase()), name));
    distances.filter(|&(distance, _)| distance <= tolerance).min().map(|(_, name)| name)
}
