//! The depth of statements: from a register to the leaf that it names, past the preemptions around that leaf.

use std::ops::Range;

use synchro_ir::graph::{Code, NodeId, NodeKind};
use synchro_ir::kernel::{StmtId, StmtKind, Strength};

use super::outline::IDLE;
use super::{Armed, ContextId, Event, Unfolded, Unfolder};

/// Where control goes for each range of values of a register, in ascending order.
pub(super) type Arms = Vec<(Range<u32>, NodeId)>;

impl Unfolder<'_> {
    /// Adds an arm for each way to resume a statement. Only a preemption makes one arm of several, so a thread is
    /// usually resumed by a single dispatch.
    pub(super) fn resume(&mut self, stmt: StmtId, context: ContextId, arms: &mut Arms) -> Unfolded<()> {
        if !self.outline.can_rest(stmt) {
            return Ok(());
        }
        let program = self.program;
        let kind = &program.stmts[stmt].kind;
        let first = self.outline.leaves(stmt).start;
        let mut children = kind.children();
        let own = match kind {
            StmtKind::Pause(_) => Some(self.on(Event::Terminate(stmt), context)?),
            StmtKind::Await(cases) => {
                let stay = self.on(Event::Pause, context)?;
                Some(self.preempt(cases, Armed::All, stay, context)?)
            }
            StmtKind::Exec { .. } => {
                let targets = [self.on(Event::Terminate(stmt), context)?, self.on(Event::Pause, context)?];
                Some(self.await_task(stmt, targets, context))
            }
            StmtKind::Parallel(branches) => {
                let resting: Vec<_> = children.by_ref().filter(|&branch| self.outline.can_rest(branch)).collect();
                let may_idle = branches.len() > 1;
                Some(self.fork(stmt, &resting, false, context, |this, branch, thread| {
                    let idle = may_idle.then(|| (IDLE..IDLE + 1, this.complete(Code::IDLE, None, thread)));
                    this.dispatch_within(branch, idle.into_iter().collect(), thread)
                })?)
            }
            _ => None,
        };
        arms.extend(own.map(|node| (first..first + 1, node)));
        match *kind {
            StmtKind::Abort { strength: Strength::Strong, body, .. } | StmtKind::Suspend { body, .. } => {
                children.next();
                if self.outline.can_rest(body) {
                    let run = self.dispatch_within(body, Arms::new(), context)?;
                    let guarded = match kind {
                        StmtKind::Suspend { trigger, count, .. } => {
                            let mut stay = self.on(Event::Pause, context)?;
                            if let Some(count) = count {
                                stay = self.count_down(count.counter, [stay, run], trigger.span);
                            }
                            self.test(trigger, [stay, run], context)
                        }
                        _ => self.preempt(kind.cases(), Armed::All, run, context)?,
                    };
                    arms.push((self.outline.leaves(body), guarded));
                }
            }
            StmtKind::Abort { body, .. } | StmtKind::Scope { body, .. } => {
                children.next();
                let inner = self.open(stmt, Armed::All, context);
                synchro_ir::deep(|| self.resume(body, inner, arms))?;
            }
            _ => {}
        }
        children.try_for_each(|child| synchro_ir::deep(|| self.resume(child, context, arms)))
    }

    /// Chooses among `arms` and those of `stmt`.
    pub(super) fn dispatch_within(&mut self, stmt: StmtId, mut arms: Arms, context: ContextId) -> Unfolded {
        synchro_ir::deep(|| self.resume(stmt, context, &mut arms))?;
        Ok(self.dispatch(stmt, arms))
    }

    /// Chooses by the register of the thread that `stmt` is in.
    pub(super) fn dispatch(&mut self, stmt: StmtId, arms: Arms) -> NodeId {
        if let [(_, only)] = arms[..] {
            return only;
        }
        let register = self.layout.registers[self.outline.branch(stmt)].expect("a thread with leaves has a register");
        let (ranges, next): (_, Vec<_>) = arms.into_iter().unzip();
        self.node(NodeKind::Dispatch { register, ranges }, &next, self.tree.span(stmt))
    }
}
