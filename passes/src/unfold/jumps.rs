//! Entry into the middle of a statement: now at a catch, or for the next instant by `gotopause`.

use synchro_ir::graph::{NodeId, NodeKind};
use synchro_ir::kernel::{LabelId, StmtId, StmtKind};
use synchro_ir::step::Op;

use super::deferred::DeferredJump;
use super::outline::IDLE;
use super::{Armed, ContextId, Event, Layer, Unfolded, Unfolder};

impl Unfolder<'_> {
    /// Enters `bodies`, given innermost first, and goes on after `catch`.
    pub(super) fn restart(&mut self, catch: StmtId, bodies: &[StmtId], context: ContextId) -> Unfolded {
        let Some((&body, inner_bodies)) = bodies.split_last() else {
            return self.on(Event::Terminate(catch), context);
        };
        let stmt = self.outline.parent(body);
        let go_on = |this: &mut Self, context| synchro_ir::deep(|| this.restart(catch, inner_bodies, context));
        let (next, inner) = match self.program.stmts[stmt].kind {
            StmtKind::Parallel(_) => {
                (self.fork(stmt, &[body], true, context, |this, _, thread| go_on(this, thread))?, context)
            }
            StmtKind::Suspend { .. } if self.program.counts_late(stmt) => {
                let inner = self.enter(body, Layer::Uncounted, context);
                return go_on(self, inner);
            }
            _ => {
                let inner = self.open(stmt, Armed::None, context);
                (go_on(self, inner)?, inner)
            }
        };
        Ok(self.prepare(body, next, inner))
    }

    /// What a jump into `body` does to the statement around it.
    fn prepare(&mut self, body: StmtId, next: NodeId, inner: ContextId) -> NodeId {
        let program = self.program;
        match &program.stmts[self.outline.parent(body)].kind {
            StmtKind::Scope { declarations, .. } => self.declare(declarations, next, inner),
            StmtKind::Parallel(branches) => branches
                .iter()
                .filter(|&&other| other != body)
                .fold(next, |next, &other| self.select(other, IDLE, next)),
            preemption => self.start_counts(preemption, next, inner),
        }
    }

    /// Runs a `gotopause`.
    pub(super) fn goto_pause(&mut self, from: StmtId, label: LabelId, context: ContextId) -> Unfolded {
        let pause = self.on(Event::Pause, context)?;
        if let Some(jump) = self.deferred_in(from).first() {
            let raise = Op::Store(jump.flag, true.into());
            return Ok(self.node(NodeKind::Action(vec![raise]), &[pause], self.tree.span(from)));
        }
        let to = self.tree.pause(label);
        let selected = self.select_path(from, to, pause);
        Ok(self.prepare_path(&self.outline.entered(from, to), selected, self.around(to, context)))
    }

    /// The deferred jumps that start in a statement.
    fn deferred_in(&self, stmt: StmtId) -> &[DeferredJump] {
        &self.deferred[self.tree.within(stmt, &self.deferred, |jump| jump.from)]
    }

    /// Starts afresh the statements around `bodies`, given innermost first, for a jump that resumes in the next instant.
    /// `context` is around all of them.
    fn prepare_path(&mut self, bodies: &[StmtId], next: NodeId, context: ContextId) -> NodeId {
        let Some((&body, inner_bodies)) = bodies.split_last() else { return next };
        let stmt = self.outline.parent(body);
        let inner = self.open(stmt, Armed::None, context);
        self.terms += 1;
        let mut next = synchro_ir::deep(|| self.prepare_path(inner_bodies, next, inner));
        if let StmtKind::Scope { declarations, .. } = &self.program.stmts[stmt].kind {
            next = self.remember(declarations, next, self.tree.span(stmt), inner);
        }
        self.prepare(body, next, inner)
    }

    /// Writes the registers that lead to the pause `to`, in the thread of `from` and those inside it.
    fn select_path(&mut self, from: StmtId, to: StmtId, next: NodeId) -> NodeId {
        let tree = self.tree;
        let parallels = std::iter::successors(tree.fork(to), |&parallel| tree.fork(parallel));
        let entered = parallels.take_while(|&parallel| !tree.contains(parallel, from));
        std::iter::once(to).chain(entered).fold(next, |next, leaf| self.select_leaf(leaf, next))
    }

    /// Carries out the deferred jumps that were raised in `parallel`. Several may enter the branches of one parallel, so all
    /// of them prepare before any selects.
    pub(super) fn carry_out_deferred(&mut self, parallel: StmtId, mut next: NodeId, context: ContextId) -> Unfolded {
        let deferred: Vec<_> =
            self.deferred_in(parallel).iter().filter(|jump| jump.parallel == parallel).copied().collect();
        for jump in &deferred {
            self.check_size(self.tree.span(jump.from))?;
            let selected = self.select_path(jump.from, jump.to, next);
            next = self.node(NodeKind::Branch(jump.flag.into()), &[selected, next], self.tree.span(jump.from));
        }
        for jump in &deferred {
            self.check_size(self.tree.span(jump.from))?;
            let prepared =
                self.prepare_path(&self.outline.entered(jump.from, jump.to), next, self.around(jump.to, context));
            next = self.node(NodeKind::Branch(jump.flag.into()), &[prepared, next], self.tree.span(jump.from));
        }
        Ok(next)
    }

    /// Forgets the deferred jumps that were raised in `stmt`, which is preempted or starts again.
    pub(super) fn cancel_deferred(&mut self, stmt: StmtId, next: NodeId) -> NodeId {
        let cancelled = self.deferred_in(stmt).iter().filter(|jump| self.tree.contains(jump.parallel, stmt));
        let ops: Vec<_> = cancelled.map(|jump| Op::Store(jump.flag, false.into())).collect();
        self.terms += 2 * ops.len();
        if ops.is_empty() { next } else { self.node(NodeKind::Action(ops), &[next], self.tree.span(stmt)) }
    }
}
