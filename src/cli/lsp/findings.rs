//! Diagnostics in the protocol's terms, their publication, and their fixes.
//!
//! The program of each open document has findings, some perhaps in other files. A file shows those of all programs.

use std::collections::{BTreeMap, BTreeSet};

use lsp_types::notification::PublishDiagnostics;
use lsp_types::{
    CodeAction, CodeActionKind, Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag,
    NumberOrString, PublishDiagnosticsParams, Range, WorkspaceEdit,
};
use serde::{Deserialize, Serialize};
use synchro_ir::Class;
use synchro_ir::diagnostic::Severity;
use synchro_queries::{Place, Problem};

use super::{convert, transport};

/// A problem, without the texts that it is about.
#[derive(Serialize, Deserialize)]
pub struct Finding {
    /// The name of its file.
    file: String,
    diagnostic: Diagnostic,
    /// With its title.
    fix: Option<(String, WorkspaceEdit)>,
}

impl From<Problem> for Finding {
    fn from(problem: Problem) -> Self {
        let related = |(place, remark): &(Place, String)| DiagnosticRelatedInformation {
            location: convert::location(place),
            message: if remark.is_empty() { "here".to_owned() } else { remark.clone() },
        };
        let diagnostic = Diagnostic {
            range: convert::range(&problem.place),
            severity: Some(match problem.severity {
                Severity::Error => DiagnosticSeverity::ERROR,
                Severity::Warning => DiagnosticSeverity::WARNING,
            }),
            code: Some(NumberOrString::String(problem.class.name().to_owned())),
            source: Some("synchro".to_owned()),
            message: problem.text,
            related_information: (!problem.related.is_empty()).then(|| problem.related.iter().map(related).collect()),
            tags: matches!(problem.class, Class::Unused | Class::Unreachable).then(|| vec![DiagnosticTag::UNNECESSARY]),
            ..Diagnostic::default()
        };
        let fix = problem.fix.map(|fix| (fix.title, convert::workspace_edit(&fix.edits)));
        Self { file: problem.place.file.name.clone(), diagnostic, fix }
    }
}

impl Finding {
    pub fn is_error(&self) -> bool {
        self.diagnostic.severity == Some(DiagnosticSeverity::ERROR)
    }
}

#[derive(Default)]
pub struct Findings {
    /// By the name of the document whose program has them.
    pub of_program: BTreeMap<String, Vec<Finding>>,
    /// What the client shows, by the name of the file.
    published: BTreeMap<String, Vec<Diagnostic>>,
}

impl Findings {
    /// Those of one file. Of two that say the same at one place, an error goes before a warning.
    fn in_file(&self, name: &str) -> Vec<&Finding> {
        fn claim<'a>(finding: &&'a Finding) -> (lsp_types::Position, Option<&'a str>) {
            (finding.diagnostic.range.start, finding.diagnostic.message.lines().next())
        }
        let mut found: Vec<_> = self.of_program.values().flatten().filter(|it| it.file == name).collect();
        found.sort_by_key(|it| (claim(it), !it.is_error()));
        found.dedup_by_key(|it| claim(it));
        found
    }

    /// Sends the diagnostics of a `document`, and those of any other file that have changed.
    pub fn publish(&mut self, document: &str, version_of: impl Fn(&str) -> Option<i32>) {
        let files = self.of_program.values().flatten().map(|it| &it.file).chain(self.published.keys());
        let files: BTreeSet<&str> = files.map(String::as_str).chain([document]).collect();
        let mut published = BTreeMap::new();
        for name in files {
            let diagnostics: Vec<_> = self.in_file(name).into_iter().map(|it| it.diagnostic.clone()).collect();
            if name == document || self.published.get(name) != Some(&diagnostics) {
                let (uri, version) = (convert::uri(name), version_of(name));
                transport::notify::<PublishDiagnostics>(PublishDiagnosticsParams::new(
                    uri,
                    diagnostics.clone(),
                    version,
                ));
            }
            published.extend((!diagnostics.is_empty()).then(|| (name.to_owned(), diagnostics)));
        }
        self.published = published;
    }

    /// The fixes of the findings on some lines of a file.
    pub fn actions(&self, name: &str, lines: Range) -> Vec<CodeAction> {
        let mut actions = Vec::new();
        for Finding { diagnostic, fix, .. } in self.in_file(name) {
            if diagnostic.range.start.line <= lines.end.line && lines.start.line <= diagnostic.range.end.line {
                actions.extend(fix.iter().map(|(title, edit)| CodeAction {
                    title: title.clone(),
                    kind: Some(CodeActionKind::QUICKFIX),
                    diagnostics: Some(vec![diagnostic.clone()]),
                    edit: Some(edit.clone()),
                    is_preferred: Some(true),
                    ..CodeAction::default()
                }));
            }
        }
        actions
    }
}
