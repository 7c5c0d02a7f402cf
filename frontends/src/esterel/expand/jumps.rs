//! Labels. Each copy of a module has its own.
//!
//! The label of a `goto` becomes a `Catch` and its gotos `Exit`s, of a trap around the lowest statement that holds them
//! all. A jump therefore restarts only the scopes that it enters.

use std::mem;

use rustc_hash::FxHashMap;
use synchro_ir::Span;
use synchro_ir::kernel::{self, Origin, Stmt, StmtId, StmtKind, TrapId};

use super::expander::{Expander, Trap};
use crate::esterel::ast::{Ident, Jumps};
use crate::esterel::faults;
use crate::parse::Name;

/// Where the label and the gotos of one trap are.
#[derive(Default)]
struct Places {
    /// The preorder number of the first, and the lowest statement around those seen so far.
    extent: Option<(usize, StmtId)>,
    /// Each with the root of its thread.
    label: Option<(Span, StmtId)>,
    gotos: Vec<(Span, StmtId)>,
}

impl Expander<'_, '_> {
    /// Gives a kernel label to each labelled pause, or a trap to each label that some goto names.
    pub(super) fn declare_labels(&mut self, jumps: &Jumps) {
        for &label in &jumps.labels {
            let Name { text, span } = label.name;
            if !self.rules.is_sequential() {
                let name = kernel::Name { text: text.into(), origin: Origin::Declared, span };
                self.pauses.insert(label.id(), self.builder.program.labels.push(name));
            } else if jumps.goto_targets.contains(&label.id()) {
                let id = self.builder.trap(label.name, Origin::Declared);
                self.goto_traps.push(id);
                self.traps.insert(label.id(), Trap { id, signal: None });
            }
        }
    }

    /// A label as a `Catch`, or a goto as an `Exit`.
    pub(super) fn at_label(&self, label: Ident, kind: fn(TrapId) -> StmtKind) -> StmtKind {
        self.traps.get(&label.id()).map_or(StmtKind::Nothing, |trap| kind(trap.id))
    }

    /// Puts the traps of all labels into the finished tree under `root`.
    pub(super) fn place_goto_traps(&mut self, root: StmtId) {
        if self.goto_traps.is_empty() {
            return;
        }
        let places = self.find_places(root);
        for &trap in self.goto_traps.iter().rev() {
            let Some(Places { extent: Some((_, around)), label: Some((label, thread)), gotos }) = places.get(&trap)
            else {
                continue;
            };
            // Resolving has checked the threads that the text shows. The handlers of a trap may be threads too.
            for &(goto, _) in gotos.iter().filter(|(_, from)| from != thread) {
                let name = Name { text: &self.builder.program.traps[trap].text, span: *label };
                let note = "handlers that may run together are parallel branches";
                self.report.add(faults::leaves_thread(name, goto).note(note));
            }
            let stmts = &mut self.builder.program.stmts;
            let wrapper = Stmt { kind: StmtKind::Trap { trap, body: stmts.next_key() }, span: *label };
            let wrapped = mem::replace(&mut stmts[*around], wrapper);
            stmts.push(wrapped);
        }
    }

    fn find_places(&self, root: StmtId) -> FxHashMap<TrapId, Places> {
        let mut places: FxHashMap<_, _> = self.goto_traps.iter().map(|&trap| (trap, Places::default())).collect();
        // The statements around the current one, outermost first, with their preorder numbers.
        let mut path: Vec<(usize, StmtId)> = Vec::new();
        let (mut work, mut number) = (vec![(root, root, 0)], 0);
        while let Some((id, thread, depth)) = work.pop() {
            let Stmt { kind, span } = &self.builder.program.stmts[id];
            number += 1;
            path.truncate(depth);
            path.push((number, id));
            if let StmtKind::Exit(trap) | StmtKind::Catch(trap) = kind
                && let Some(places) = places.get_mut(trap)
            {
                let first = places.extent.map_or(number, |(first, _)| first);
                places.extent = Some((first, path[path.partition_point(|&(around, _)| around <= first) - 1].1));
                match kind {
                    StmtKind::Exit(_) => places.gotos.push((*span, thread)),
                    _ => places.label = Some((*span, thread)),
                }
            }
            let forks = matches!(kind, StmtKind::Parallel(_));
            work.extend(kind.children().map(|child| (child, if forks { child } else { thread }, depth + 1)));
        }
        places
    }
}
