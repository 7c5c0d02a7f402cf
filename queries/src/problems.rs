//! The errors and warnings of a program, as far as parsing and resolving find them.

use synchro_frontends::resolve;
use synchro_ir::diagnostic::Severity;
use synchro_ir::{Class, Diagnostic};

use crate::file::{Edit, Place};
use crate::program::{Ambiguity, Program};

/// A diagnostic, with its places in the files of a workspace.
pub struct Problem {
    /// Error or warning.
    pub severity: Severity,
    /// The kind of rule.
    pub class: Class,
    /// The message, and then a line for each note and help.
    pub text: String,
    /// Where it is shown: in the program's root, if it has a place there.
    pub place: Place,
    /// If it has several places, each with its remark. Those of a cycle are in its order.
    pub related: Vec<(Place, String)>,
    /// The edit that a help names.
    pub fix: Option<Fix>,
}

/// A way to mend a problem.
pub struct Fix {
    /// What it does.
    pub title: String,
    /// They are apart.
    pub edits: Vec<Edit>,
}

/// The syntax, name and type errors of all the files of a program, and the names that several files declare.
pub fn problems(program: &Program) -> Vec<Problem> {
    let diagnostics = if program.files.len() == 1 && program.mains().len() <= 1 {
        program.root().summary().diagnostics.clone()
    } else {
        let resolved = resolve(program.sources(), program.dialect, program.mains().first().map(String::as_str));
        [resolved.errors, resolved.warnings].concat()
    };
    let problems = diagnostics.iter().map(|diagnostic| Problem::new(program, diagnostic));
    problems.chain(program.ambiguities.iter().map(Problem::of_ambiguity)).collect()
}

impl Problem {
    /// Places a diagnostic about the [sources](Program::sources) of a program.
    pub fn new(program: &Program, diagnostic: &Diagnostic) -> Self {
        let mut related: Vec<_> =
            diagnostic.labels.iter().map(|it| (program.place(it.span), it.message.clone())).collect();
        let shown = related.iter().find(|(place, _)| place.file.name == program.root().name).or(related.first());
        let place = shown.map_or(Place::new(program.root(), 0..0), |(place, _)| place.clone());

        let mut lines = vec![diagnostic.message.clone()];
        if related.len() == 1 {
            lines.extend(related.pop().map(|(_, remark)| remark).filter(|remark| !remark.is_empty()));
        }
        lines.extend(diagnostic.notes.iter().map(|note| format!("note: {note}")));
        lines.extend(diagnostic.helps.iter().map(|help| format!("help: {help}")));

        let fix = diagnostic.fix.as_ref().map(|fix| Fix {
            title: fix.title.clone(),
            edits: fix
                .edits
                .iter()
                .map(|(span, text)| Edit { place: program.place(*span), text: text.clone() })
                .collect(),
        });
        let Diagnostic { severity, class, .. } = *diagnostic;
        Self { severity, class, text: lines.join("\n"), place, related, fix }
    }

    fn of_ambiguity(Ambiguity { need, declarations, .. }: &Ambiguity) -> Self {
        let remarks = ["this one is taken"].into_iter().chain(std::iter::repeat("also defined here"));
        Self {
            severity: Severity::Warning,
            class: Class::Name,
            text: format!("`{}` is defined in {} files of the workspace", need.text(), declarations.len()),
            place: need.clone(),
            related: declarations.iter().cloned().zip(remarks.map(String::from)).collect(),
            fix: None,
        }
    }
}
