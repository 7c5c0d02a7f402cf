//! Emissions of a single-valued signal that, whenever they run, follow or accompany another in the same instant.

use synchro_ir::entity::SecondaryMap;
use synchro_ir::kernel::{Delay, Discipline, Origin, SignalId, StmtId, StmtKind, Strength};
use synchro_ir::{Class, Diagnostic, deep};

use super::reach::Reach;
use crate::tree::Tree;

pub(super) fn double_emissions(tree: &Tree<'_>, reach: &Reach<'_>) -> Vec<Diagnostic> {
    if tree.program.signals.values().all(|signal| signal.ty.is_none()) {
        return Vec::new();
    }
    let mut search = Search { tree, reach, log: Vec::new(), now: 0, last: SecondaryMap::new(), warnings: Vec::new() };
    search.visit(tree.program.body);
    search.warnings
}

struct Search<'a> {
    tree: &'a Tree<'a>,
    reach: &'a Reach<'a>,
    /// The emissions that surely run if the current statement does.
    log: Vec<Emission>,
    /// The index in the log from which they also run in the same instant.
    now: usize,
    /// The last entry of each signal in the log.
    last: SecondaryMap<SignalId, Option<usize>>,
    warnings: Vec<Diagnostic>,
}

struct Emission {
    stmt: StmtId,
    signal: SignalId,
    previous: Option<usize>,
}

impl Search<'_> {
    /// Logs what a statement surely emits when it starts. Tells whether it is sure to terminate in that instant, and
    /// can be entered in no other way.
    fn visit(&mut self, stmt: StmtId) -> bool {
        let kind = self.tree.kind(stmt);
        for case in kind.cases() {
            self.apart(|search| {
                search.now = search.log.len();
                search.visit(case.handler)
            });
        }
        deep(|| match kind {
            StmtKind::Emit { signal, value: Some(_) } => {
                self.emit(stmt, *signal);
                true
            }
            StmtKind::Sequence(items) => {
                let Some(first) = items.iter().position(|&item| !self.visit(item)) else { return true };
                self.apart(|search| {
                    let mut instantaneous = false;
                    for &item in &items[first + 1..] {
                        if !instantaneous {
                            search.now = search.log.len();
                        }
                        instantaneous = search.visit(item);
                    }
                    false
                })
            }
            StmtKind::If { then, otherwise, .. } => {
                self.apart(|search| search.visit(*then)) & self.apart(|search| search.visit(*otherwise))
            }
            StmtKind::Abort { strength, body, cases }
                if cases.iter().any(|case| matches!(case.delay, Delay::Immediate)) =>
            {
                match strength {
                    Strength::Strong => self.apart(|search| search.visit(*body)),
                    Strength::Weak => self.visit(*body),
                };
                false
            }
            StmtKind::Abort { body, .. } => self.visit(*body),
            StmtKind::Pause(_) | StmtKind::GotoPause(_) | StmtKind::Await(_) | StmtKind::Exec { .. } => false,
            StmtKind::Exit(_) | StmtKind::Catch(_) => false,
            _ => kind.children().fold(!matches!(kind, StmtKind::Loop(_)), |all, child| self.visit(child) & all),
        })
    }

    /// Searches code that may not run, or may run later, and forgets its emissions.
    fn apart(&mut self, search: impl FnOnce(&mut Self) -> bool) -> bool {
        let (length, now) = (self.log.len(), self.now);
        let instantaneous = deep(|| search(self));
        for Emission { signal, previous, .. } in self.log.drain(length..).rev() {
            self.last[signal] = previous;
        }
        self.now = now;
        instantaneous
    }

    fn emit(&mut self, stmt: StmtId, id: SignalId) {
        let (tree, signal) = (self.tree, &self.tree.program.signals[id]);
        if signal.combine.is_some() || signal.origin == Origin::Derived || !self.reach.starts(stmt) {
            return;
        }
        let previous = self.last[id].replace(self.log.len());
        self.log.push(Emission { stmt, signal: id, previous });
        if let Some(first) = previous.filter(|&index| index >= self.now).map(|index| self.log[index].stmt)
            && (tree.program.discipline != Discipline::InitUpdateRead || tree.concurrent(first, stmt))
        {
            let message = format!("the single-valued signal `{}` is emitted twice in one instant", signal.name);
            let warning = Diagnostic::warning(Class::Runtime, message)
                .label(tree.span(stmt), "whenever this runs")
                .label(tree.span(first), "so does this")
                .note("that is a run-time error")
                .help("to merge the values, declare the signal with `combine`");
            self.warnings.push(warning);
        }
    }
}
