//! The names and places that explanations use, and their layout as text.

use std::fmt::Write as _;

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_backends::interp::Microstep;
use synchro_ir::entity::SecondaryMap;
use synchro_ir::kernel::{InstanceId, Object, Origin, StmtId, StmtKind, Test, TrapId};
use synchro_ir::text::joined;
use synchro_ir::{Class, Diagnostic, Span};
use synchro_pipeline::{Error, Program};

use super::lines::{Explanation, Remark};
use super::nodes::{Kept, Nodes, Part};
use crate::names::{Catalogue, Kind};

/// The most characters of source that a sentence quotes.
const QUOTED: usize = 48;
/// The most details of one line, and the most lines that it cites, in the text. More would bury the next line.
const LISTED: usize = 8;

/// Explains the instants of one program.
pub struct Explainer<'a> {
    pub(super) program: &'a Program,
    catalogue: Catalogue<'a>,
    names: FxHashMap<Object, String>,
    /// The copy of a module that each statement belongs to.
    pub(super) copies: SecondaryMap<StmtId, InstanceId>,
    pub(super) inputs: FxHashSet<Object>,
    /// The variables that count occurrences or turns.
    pub(super) counters: FxHashSet<Object>,
    /// The traps that have a `catch` or a label.
    pub(super) caught: FxHashSet<TrapId>,
    pub(super) nodes: Nodes,
}

impl<'a> Explainer<'a> {
    /// Indexes the names of a program.
    pub fn new(program: &'a Program) -> Self {
        let (mut counters, mut caught) = (FxHashSet::default(), FxHashSet::default());
        for kind in program.kernel.stmts.values().map(|stmt| &stmt.kind) {
            counters.extend(kind.counts().map(|count| Object::Variable(count.counter)));
            match *kind {
                StmtKind::If { test: Test::Countdown(counter), .. } => _ = counters.insert(Object::Variable(counter)),
                StmtKind::Catch(trap) => _ = caught.insert(trap),
                _ => {}
            }
        }
        let catalogue = Catalogue::new(program);
        let (copies, inputs) = (program.kernel.instances_of_stmts(), program.kernel.inputs.values().copied().collect());
        let (names, nodes) = (catalogue.short_names().collect(), Nodes::new(program));
        Self { program, names, catalogue, copies, inputs, counters, caught, nodes }
    }

    /// The name of an object, with the copy of its module if it has namesakes: `S`, or `Cell@2.S`.
    pub fn name(&self, object: Object) -> &str {
        self.names.get(&object).map_or(self.program.kernel.describe(object).name, String::as_str)
    }

    /// The names of all the signals and variables that the user declared.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.values().map(String::as_str)
    }

    /// The name of a copy of a module: `Cell`, or `Cell@2` for the second of several.
    pub fn copy(&self, instance: InstanceId) -> String {
        self.catalogue.copy_name(instance)
    }

    /// The object that a name stands for. A port hides its namesakes.
    pub fn find(&self, name: &str) -> Result<Object, Error> {
        let entries = self.catalogue.fits(name);
        let port = entries.iter().find(|entry| entry.kind == Kind::Port);
        let error = match (port, &entries[..]) {
            (Some(entry), _) | (None, [entry]) => return Ok(entry.object),
            (None, []) => {
                let unknown = Diagnostic::error(Class::Name, format!("there is no signal or variable `{name}`"));
                self.catalogue.advise(unknown, name, std::iter::empty())
            }
            _ => self.catalogue.ambiguity(name, &entries),
        };
        Err(self.program.error([error]))
    }

    /// Whether an object comes from the expansion of a derived statement.
    pub(super) fn is_derived(&self, object: Object) -> bool {
        self.program.kernel.origin(object) == Origin::Derived
    }

    /// Whether a step belongs to a Lustre node, but to none of its equations: it keeps a memory, say, or tests a clock.
    pub fn is_machinery(&self, step: &Microstep) -> bool {
        matches!(self.part(step.stmt), Some(Part::Machinery | Part::Clock(_)))
    }

    /// What a statement stands for, if it is part of a Lustre node.
    pub(super) fn part(&self, stmt: Option<StmtId>) -> Option<Part> {
        self.nodes.parts.get(&stmt?).copied()
    }

    /// How a node would spell a flow, or what it keeps of one. A flow that has no name is quoted.
    pub(super) fn flow(&self, object: Object) -> String {
        let described = self.program.kernel.describe(object);
        match self.nodes.kept.get(&object) {
            Some(&Kept::Previous(source)) => format!("the previous {}", self.flow(Object::Variable(source))),
            _ if self.program.sources.text(described.span) == described.name => self.name(object).into(),
            _ => self.quote(described.span),
        }
    }

    pub(super) fn kind(&self, stmt: StmtId) -> &'a StmtKind {
        &self.program.kernel.stmts[stmt].kind
    }

    /// The start of some source text, on one line and between backquotes.
    pub(super) fn quote(&self, span: Span) -> String {
        let mut lines = self.program.sources.text(span).lines();
        let words: Vec<_> = lines.next().unwrap_or_default().split_whitespace().collect();
        let text = words.join(" ").replace(char::is_control, " ");
        let is_cut = lines.next().is_some() || text.chars().count() > QUOTED;
        format!("`{text:.QUOTED$}{}`", if is_cut { " ..." } else { "" })
    }

    /// `FILE:LINE`, and the copy of the module unless that is the main one.
    fn place(&self, Remark { span, instance, .. }: &Remark) -> String {
        let Program { sources, kernel, .. } = self.program;
        let place = format!("{}:{}", sources[span.file].name, sources.line(*span));
        kernel.instances[*instance].caller.map_or(place.clone(), |_| format!("{place} in {}", self.copy(*instance)))
    }

    /// The lines and the cycle of an explanation, as an indented table of numbers, places and words.
    pub fn text(&self, explanation: &Explanation) -> String {
        let mut rows = Vec::new();
        for (index, line) in explanation.lines.iter().enumerate() {
            let mut words = line.remark.text.clone();
            if !line.from.is_empty() {
                let more = if line.from.len() > LISTED { ", ..." } else { "" };
                _ = write!(words, "  [from {}{more}]", joined(line.from.iter().take(LISTED), ", "));
            }
            rows.push((format!("{}.", index + 1), self.place(&line.remark), words));
            let details = line.details.iter().take(LISTED);
            rows.extend(details.map(|detail| (String::new(), self.place(detail), format!("  - {}", detail.text))));
            if let Some(more @ 1..) = line.details.len().checked_sub(LISTED) {
                rows.push((String::new(), String::new(), format!("  - and {more} more")));
            }
        }
        let steps = rows.len();
        rows.extend(explanation.cycle.iter().map(|link| (String::new(), self.place(link), link.text.clone())));
        let numbers = rows.iter().map(|row| row.0.len()).max().unwrap_or(0).max(3);
        let places = rows.iter().map(|row| row.1.chars().count()).max().unwrap_or(0);
        let mut text = String::new();
        for (index, (number, place, words)) in rows.iter().enumerate() {
            text += if index == steps { "  The instant is stuck on a cycle:\n" } else { "" };
            _ = writeln!(text, "  {number:>numbers$} {place:places$}  {words}");
        }
        text
    }
}
