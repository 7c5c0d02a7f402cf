//! Entry into the middle of a statement: now at a catch, or for the next instant by `gotopause`.

use synchro_ir::graph::{NodeId, NodeKind};
use synchro_ir::kernel::{LabelId, StmtId, StmtKind};
use synchro_ir::step::Op;

use super::deferred::Leap;
use super::outline::IDLE;
use super::{Armed, ContextId, Event, Unfolded, Unfolder};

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
        if let Some(leap) = self.leaps_in(from).first() {
            let raise = Op::Store(leap.flag, true.into());
            return Ok(self.node(NodeKind::Action(vec![raise]), vec![pause], self.tree.span(from)));
        }
        let to = self.tree.pause(label);
        let selected = self.select_path(from, to, pause);
        Ok(self.prepare_path(&self.outline.entered(from, to), selected, self.around(to, context)))
    }

    /// The leaps that start in a statement.
    fn leaps_in(&self, stmt: StmtId) -> &[Leap] {
        &self.leaps[self.tree.within(stmt, &self.leaps, |leap| leap.from)]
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

    /// Carries out the leaps that were raised in `parallel`. Several may enter the branches of one parallel, so all
    /// of them prepare before any selects.
    pub(super) fn land_leaps(&mut self, parallel: StmtId, mut next: NodeId, context: ContextId) -> Unfolded {
        let leaps: Vec<_> = self.leaps_in(parallel).iter().filter(|leap| leap.parallel == parallel).copied().collect();
        for leap in &leaps {
            self.check_size(self.tree.span(leap.from))?;
            let selected = self.select_path(leap.from, leap.to, next);
            next = self.node(NodeKind::Branch(leap.flag.into()), vec![selected, next], self.tree.span(leap.from));
        }
        for leap in &leaps {
            self.check_size(self.tree.span(leap.from))?;
            let prepared =
                self.prepare_path(&self.outline.entered(leap.from, leap.to), next, self.around(leap.to, context));
            next = self.node(NodeKind::Branch(leap.flag.into()), vec![prepared, next], self.tree.span(leap.from));
        }
        Ok(next)
    }

    /// Forgets the leaps that were raised in `stmt`, which is preempted or starts again.
    pub(super) fn cancel_leaps(&mut self, stmt: StmtId, next: NodeId) -> NodeId {
        let cancelled = self.leaps_in(stmt).iter().filter(|leap| self.tree.contains(leap.parallel, stmt));
        let ops: Vec<_> = cancelled.map(|leap| Op::Store(leap.flag, false.into())).collect();
        self.terms += 2 * ops.len();
        if ops.is_empty() { next } else { self.node(NodeKind::Action(ops), vec![next], self.tree.span(stmt)) }
    }
}
