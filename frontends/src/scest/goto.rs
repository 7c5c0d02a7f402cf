//! `goto` within a thread. A label becomes a `Catch` and its gotos `Exit`s, of a trap around the lowest statement that
//! holds them all. A jump therefore restarts only the scopes that it enters.

use std::mem;

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::kernel::{Origin, Stmt, StmtId, StmtKind, TrapId};
use synchro_ir::{Class, Diagnostic, Span};

use crate::common::Name;
use crate::common::scope::Block;
use crate::esterel::ast::{self, Jumps};
use crate::esterel::lower::Lowerer;

impl<'s> Jumps<'s> {
    pub fn label(&mut self, name: Name<'s>) -> ast::StmtKind<'s> {
        self.labels.push(name);
        ast::StmtKind::Label(name)
    }

    pub fn goto(&mut self, name: Name<'s>) -> ast::StmtKind<'s> {
        self.gotos.push(name);
        ast::StmtKind::Goto(name)
    }
}

/// Where the label and the gotos of one trap are.
#[derive(Default)]
struct Places {
    /// The preorder number of the first, and the lowest statement around those seen so far.
    extent: Option<(usize, StmtId)>,
    /// Each with the root of its thread.
    label: Option<(Span, StmtId)>,
    gotos: Vec<(Span, StmtId)>,
}

impl<'s> Lowerer<'_, 's> {
    /// Gives a trap to each label that some goto names.
    pub fn declare_goto_labels(&mut self, jumps: &Jumps<'s>) {
        let targets: FxHashSet<&str> = jumps.gotos.iter().map(|goto| goto.text).collect();
        for &name in &jumps.labels {
            let trap = targets.contains(name.text).then(|| self.builder.trap(name, Origin::Declared));
            self.goto_traps.extend(trap);
            if let Some(first) = self.names.labels.declare(Block::default(), name, trap) {
                self.report.repeated(Class::Jump, "label", name, first);
            }
        }
    }

    /// A label as a `Catch`, or a goto as an `Exit`.
    pub fn at_label(&mut self, name: Name, kind: fn(TrapId) -> StmtKind) -> StmtKind {
        let label = self.names.labels.get(name.text);
        if label.is_none() {
            self.report.unknown(Class::Jump, "label", name, self.names.labels.names());
        }
        label.copied().flatten().map_or(StmtKind::Nothing, kind)
    }

    /// Puts the traps of all labels into the finished tree under `root`.
    pub fn place_goto_traps(&mut self, root: StmtId) {
        if self.goto_traps.is_empty() {
            return;
        }
        let places = self.find_places(root);
        for &trap in self.goto_traps.iter().rev() {
            let Some(Places { extent: Some((_, around)), label: Some((label, thread)), gotos }) = places.get(&trap)
            else {
                continue;
            };
            for &(goto, _) in gotos.iter().filter(|(_, from)| from != thread) {
                let name = &self.builder.program.traps[trap].text;
                let error = Diagnostic::error(Class::Jump, format!("`goto {name}` leaves its thread"));
                let error = error.label(goto, "").label(*label, "the label is in another thread");
                self.report.add(error.note("a `goto` can neither enter nor leave a parallel branch"));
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
