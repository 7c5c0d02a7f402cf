//! The places that a run can cover, and a program that reports them.
//!
//! It assumes a kernel that has passed its checks. Each *point* gets an output of its own, which is emitted where the
//! point is reached. Nothing reads these, so the reactions and their causality stay as they are:
//!
//! ```text
//! present A then emit O end        emit P0; present A then emit P1; emit P2; emit O else emit P3 end
//! ```
//!
//! Points are places in the text, so the copies of a module share theirs.

use std::collections::{BTreeMap, BTreeSet};

use synchro_ir::Span;
use synchro_ir::interface::{Port, PortKind};
use synchro_ir::kernel::{Declaration, Object, Origin, Program, Signal, SignalExpr, Stmt, StmtId, StmtKind, Test};

/// What it takes to cover a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Event {
    /// A statement runs. Those that only hold others, such as loops and scopes, do not count.
    Runs,
    /// A test goes this way.
    Is(bool),
    /// A case of an `await` or an `abort` fires.
    Fires,
}

/// A statement, or a transition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Point {
    /// The statement, the test or the trigger.
    pub span: Span,
    /// What happens there.
    pub event: Event,
}

/// For each point, the statements whose start reaches it.
fn sites(kernel: &Program) -> BTreeMap<Point, Vec<StmtId>> {
    let (mut sites, order) = (BTreeMap::<Point, Vec<StmtId>>::new(), kernel.preorder());
    let label_of = |&id: &StmtId| match kernel.stmts[id] {
        Stmt { kind: StmtKind::Pause(Some(label)), span } => Some((label, span)),
        _ => None,
    };
    let labels: BTreeMap<_, _> = order.iter().filter_map(label_of).collect();
    let stmts = order.iter().map(|&id| &kernel.stmts[id]);
    let loops: BTreeSet<Span> = stmts.filter(|it| matches!(it.kind, StmtKind::Loop(_))).map(|it| it.span).collect();
    for id in order {
        let Stmt { kind, span } = &kernel.stmts[id];
        let mut add = |span, event, site| sites.entry(Point { span, event }).or_default().push(site);
        kind.cases().iter().for_each(|case| add(case.trigger.span, Event::Fires, case.handler));
        match kind {
            StmtKind::Nothing | StmtKind::Catch(_) | StmtKind::Sequence(_) | StmtKind::Parallel(_) => continue,
            StmtKind::Loop(_) | StmtKind::Scope { .. } | StmtKind::Trap { .. } => continue,
            StmtKind::Abort { .. } | StmtKind::Suspend { .. } => continue,
            // The `halt` in the definition of `loop ... each` is not the user's.
            StmtKind::Await(cases) if cases.is_empty() && loops.contains(span) => continue,
            StmtKind::GotoPause(label) => add(labels[label], Event::Runs, id),
            StmtKind::If { test, then, otherwise } => {
                let span = match test {
                    // Such as the test that `repeat 2 times` starts with, which has only one way.
                    Test::Signals(trigger) if matches!(trigger.expr, SignalExpr::Constant(_)) => None,
                    Test::Signals(trigger) => Some(trigger.span),
                    Test::Data(expr) => Some(expr.span),
                    Test::Countdown(_) => None,
                };
                for (holds, arm) in [(true, *then), (false, *otherwise)] {
                    span.into_iter().for_each(|span| add(span, Event::Is(holds), arm));
                }
            }
            _ => {}
        }
        add(*span, Event::Runs, id);
    }
    sites
}

/// Gives a kernel one more output for each point, and returns the points, in the order of the text.
pub(super) fn instrument(kernel: &mut Program) -> Vec<Point> {
    let sites = sites(kernel);
    let mut marks = BTreeMap::<StmtId, Vec<StmtId>>::new();
    for (index, (&Point { span, .. }, sites)) in sites.iter().enumerate() {
        let name = format!("sy_covered{index}");
        let signal = Signal { name: name.clone(), ty: None, combine: None, origin: Origin::Derived, span };
        let signal = kernel.signals.push(signal);
        kernel.globals.push(Declaration { object: Object::Signal(signal), initial: None });
        kernel.outputs.push(Object::Signal(signal));
        kernel.interface.outputs.push(Port { name, kind: PortKind::Signal, ty: None, combine: None, span });
        for &site in sites {
            let mark = kernel.stmts.push(Stmt { kind: StmtKind::Emit { signal, value: None }, span });
            marks.entry(site).or_default().push(mark);
        }
    }
    for (site, mut sequence) in marks {
        sequence.push(kernel.stmts.push(kernel.stmts[site].clone()));
        kernel.stmts[site].kind = StmtKind::Sequence(sequence);
    }
    debug_assert_eq!(kernel.verify(), Ok(()));
    sites.into_keys().collect()
}
