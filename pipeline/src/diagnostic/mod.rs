//! Errors and warnings with the text that they point at, rendered as rustc does or as JSON.

mod passage;

use std::fmt;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use serde_json::json;
use synchro_ir::diagnostic::Severity;
use synchro_ir::step::{Fault, FaultKind};
use synchro_ir::{Class, FileId, Sources};
use synchro_runtime::trace::{Excerpt, Mistake};

pub use self::passage::Location;
use self::passage::Passage;

/// Why a program was refused, or why a reaction failed. It prints as the command line would print it.
#[derive(Clone)]
pub struct Error {
    diagnostics: Vec<Diagnostic>,
}

impl Error {
    /// What went wrong. There is at least one.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The first message.
    pub fn headline(&self) -> String {
        self.diagnostics.first().map_or("", Diagnostic::message).to_owned()
    }

    /// The class of the first diagnostic.
    pub fn class(&self) -> Class {
        self.diagnostics[0].inner.class
    }

    /// Ties errors to the text that their spans are in.
    pub fn new(sources: &Arc<Sources>, errors: impl IntoIterator<Item = synchro_ir::Diagnostic>) -> Self {
        Self { diagnostics: errors.into_iter().map(|error| Diagnostic::new(sources, error)).collect() }
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self { diagnostics: vec![diagnostic] }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.diagnostics.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n\n"))
    }
}

/// The same as `Display`, so that `unwrap` and a `main` that returns an error show the source text.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for Error {}

/// One error or warning. It prints in rustc's form, with excerpts of the source.
#[derive(Clone)]
pub struct Diagnostic {
    sources: Arc<Sources>,
    inner: synchro_ir::Diagnostic,
    trace: Option<TracePlace>,
}

/// A place in a trace, which is no source because it is streamed.
#[derive(Clone)]
struct TracePlace {
    file: String,
    excerpt: Excerpt,
    remark: String,
}

impl Diagnostic {
    /// The `CLASS` of `error[CLASS]`, such as `syntax`, `causality` or `runtime`.
    pub fn class(&self) -> &str {
        self.inner.class.name()
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.inner.message
    }

    /// The place that is most to blame, if there is one.
    pub fn location(&self) -> Option<Location<'_>> {
        self.passages().first().map(Passage::first_place)
    }

    /// The diagnostic as the compiler gave it, with spans for places.
    pub fn inner(&self) -> &synchro_ir::Diagnostic {
        &self.inner
    }

    /// Ties a diagnostic to the text that its spans are in.
    pub fn new(sources: &Arc<Sources>, inner: synchro_ir::Diagnostic) -> Self {
        Self { sources: Arc::clone(sources), inner, trace: None }
    }

    /// Something wrong in the trace called `file`.
    pub fn mistake(sources: &Arc<Sources>, file: &str, mistake: Mistake) -> Self {
        let mut inner = synchro_ir::Diagnostic::error(Class::Trace, mistake.message);
        if let Some((span, remark)) = mistake.declaration {
            inner = inner.label(span, remark);
        }
        inner.helps.extend(mistake.help);
        Self::new(sources, inner).in_trace(file, mistake.excerpt, "")
    }

    /// The failure of the reaction to the instant with this number.
    pub fn fault(sources: &Arc<Sources>, fault: &Fault, instant: u64) -> Self {
        let class = if let FaultKind::Stuck(_) = fault.kind { Class::Causality } else { Class::Runtime };
        let error = synchro_ir::Diagnostic::error(class, fault.kind.to_string());
        Self::new(sources, error.label(fault.span, format!("in instant {instant}")))
    }

    /// Adds a place in a trace. It is the primary one if the class is `trace`.
    pub fn in_trace(self, file: &str, excerpt: Excerpt, remark: impl Into<String>) -> Self {
        let file = excerpt.loaded.clone().unwrap_or_else(|| file.to_owned());
        Self { trace: Some(TracePlace { file, excerpt, remark: remark.into() }), ..self }
    }

    /// The text pointed at, file by file. The first mark of the first passage is the primary one.
    fn passages(&self) -> Vec<Passage<'_>> {
        let mut files: Vec<FileId> = Vec::new();
        for label in &self.inner.labels {
            if !files.contains(&label.span.file) {
                files.push(label.span.file);
            }
        }
        let mut passages: Vec<_> =
            files.into_iter().map(|file| Passage::new(&self.sources, file, &self.inner.labels)).collect();
        if let Some(TracePlace { file, excerpt, remark }) = &self.trace {
            let start = Location { file, line: excerpt.line, column: excerpt.column };
            let marks = excerpt.marks.iter().map(|mark| (mark.clone(), remark.as_str())).collect();
            let index = if self.inner.class == Class::Trace { 0 } else { passages.len() };
            passages.insert(index, Passage { start, text: &excerpt.text, marks });
        }
        passages
    }

    /// The text for a person, in the renderer's colours.
    pub fn render(&self, renderer: &Renderer) -> String {
        let level = if self.inner.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(self.message()).id(self.class()));
        for (index, passage) in self.passages().iter().enumerate() {
            let (text, marks) = passage.shortened();
            let (Location { file, line, column }, first) = (passage.first_place(), marks[0].start);
            // The renderer counts columns in the text that it is given.
            let keeps_column = text[..first].chars().rev().take_while(|&char| char != '\n').count() + 1 == column;
            let marks = marks.into_iter().zip(&passage.marks).enumerate().map(|(mark, (bytes, (_, remark)))| {
                let kind = if index + mark == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
                kind.span(bytes).label(Some(*remark).filter(|remark| !remark.is_empty()))
            });
            let snippet = Snippet::source(text).line_start(passage.start.line).annotations(marks);
            group = if keeps_column {
                group.element(snippet.path(file))
            } else {
                group.element(Origin::path(file).line(line).char_column(column)).element(snippet)
            };
        }
        let notes = self.inner.notes.iter().map(|note| Level::NOTE.message(note));
        let helps = self.inner.helps.iter().map(|help| Level::HELP.message(help));
        let text = renderer.render(&[group.elements(notes.chain(helps))]);
        text.split('\n').filter(|line| !is_empty_origin(line)).collect::<Vec<_>>().join("\n")
    }

    /// The form of `--diagnostics json`.
    pub fn to_json(&self) -> serde_json::Value {
        let mut labels = Vec::new();
        for passage in self.passages() {
            for (bytes, remark) in &passage.marks {
                let (start, end) = (passage.locate(bytes.start), passage.locate(bytes.end));
                labels.push(json!({
                    "file": start.file,
                    "line": start.line,
                    "column": start.column,
                    "end_line": end.line,
                    "end_column": end.column,
                    "message": remark,
                }));
            }
        }
        json!({
            "severity": if self.inner.severity == Severity::Error { "error" } else { "warning" },
            "class": self.class(),
            "message": self.message(),
            "labels": labels,
            "notes": self.inner.notes,
            "helps": self.inner.helps,
            "rendered": self.to_string(),
        })
    }
}

/// Whether a line, in colour or not, is the bare `:::` that the renderer puts between an `Origin` and its snippet.
fn is_empty_origin(line: &str) -> bool {
    let mut parts = line.split('\u{1B}');
    let plain = parts.next().into_iter().chain(parts.filter_map(|part| Some(part.split_once('m')?.1)));
    plain.collect::<String>().trim() == ":::"
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(&Renderer::plain()))
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.fmt(f)
    }
}
