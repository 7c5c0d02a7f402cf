//! How statements start, and what follows when they terminate, pause or exit.

use synchro_ir::Span;
use synchro_ir::graph::{Code, NodeId, NodeKind};
use synchro_ir::kernel::{Case, Count, Delay, Object, StmtId, StmtKind, Strength, Test, TrapId};

use super::outline::{IDLE, TERMINATED};
use super::{Armed, ContextId, Event, Layer, Unfolded, Unfolder};

impl Unfolder<'_> {
    /// The surface of a statement.
    pub(super) fn start(&mut self, stmt: StmtId, context: ContextId) -> Unfolded {
        let program = self.program;
        let kind = &program.stmts[stmt].kind;
        match kind {
            StmtKind::Nothing | StmtKind::Catch(_) => self.on(Event::Terminate(stmt), context),
            StmtKind::Pause(_) => self.rest(stmt, context),
            StmtKind::GotoPause(label) => self.goto_pause(stmt, *label, context),
            StmtKind::Await(cases) => {
                let rest = self.rest(stmt, context)?;
                let tests = self.preempt(cases, Armed::Immediate, rest, context)?;
                Ok(self.start_counts(kind, tests, context))
            }
            StmtKind::Sequence(items) => {
                self.on(items.first().map_or(Event::Terminate(stmt), |&first| Event::Start(first)), context)
            }
            StmtKind::Parallel(branches) => {
                self.fork(stmt, branches, true, context, |this, branch, thread| this.on(Event::Start(branch), thread))
            }
            StmtKind::Loop(body) | StmtKind::Trap { body, .. } => self.on(Event::Start(*body), context),
            StmtKind::Suspend { body, .. } if program.counts_late(stmt) => {
                let inner = self.enter(*body, Layer::Uncounted, context);
                self.on(Event::Start(*body), inner)
            }
            StmtKind::Suspend { body, .. } => {
                let body = self.on(Event::Start(*body), context)?;
                Ok(self.start_counts(kind, body, context))
            }
            StmtKind::If { test, then, otherwise } => {
                let targets = [self.on(Event::Start(*then), context)?, self.on(Event::Start(*otherwise), context)?];
                Ok(match test {
                    Test::Signals(trigger) => self.test(trigger, targets, context),
                    Test::Data(condition) => self.branch(condition, targets, context),
                    Test::Countdown(counter) => self.count_down(*counter, targets, self.tree.span(stmt)),
                })
            }
            StmtKind::Scope { declarations, body } => {
                let inner = self.open(stmt, Armed::Immediate, context);
                let body = self.on(Event::Start(*body), inner)?;
                Ok(self.declare(declarations, body, inner))
            }
            StmtKind::Exit(trap) => self.on(Event::Raise(*trap), context),
            StmtKind::Abort { strength, body, cases } => {
                let inner = self.open(stmt, Armed::Immediate, context);
                let mut next = self.on(Event::Start(*body), inner)?;
                if *strength == Strength::Strong {
                    next = self.preempt(cases, Armed::Immediate, next, context)?;
                }
                Ok(self.start_counts(kind, next, context))
            }
            StmtKind::Exec { .. } => {
                let rest = self.rest(stmt, context)?;
                Ok(self.perform(stmt, rest, context))
            }
            StmtKind::Emit { .. }
            | StmtKind::Unemit(_)
            | StmtKind::Set { .. }
            | StmtKind::Assign { .. }
            | StmtKind::Call { .. }
            | StmtKind::Require { .. }
            | StmtKind::Embedded(_) => {
                let next = self.on(Event::Terminate(stmt), context)?;
                Ok(self.perform(stmt, next, context))
            }
        }
    }

    /// Pauses in a leaf.
    fn rest(&mut self, leaf: StmtId, context: ContextId) -> Unfolded {
        let pause = self.on(Event::Pause, context)?;
        Ok(self.select_leaf(leaf, pause))
    }

    /// The context of the body of a scope or an abort. Only signals and weak aborts need a layer.
    pub(super) fn open(&mut self, stmt: StmtId, armed: Armed, context: ContextId) -> ContextId {
        match &self.program.stmts[stmt].kind {
            StmtKind::Scope { declarations, body }
                if declarations.iter().any(|each| matches!(each.object, Object::Signal(_))) =>
            {
                self.enter(*body, Layer::Scope { fresh: armed != Armed::All }, context)
            }
            StmtKind::Abort { strength: Strength::Weak, body, .. } => self.enter(*body, Layer::Weak(armed), context),
            _ => context,
        }
    }

    /// What follows the termination of a statement.
    pub(super) fn terminate(&mut self, stmt: StmtId, context: ContextId) -> Unfolded {
        let layer = self.contexts[context];
        if layer.body == stmt {
            if let Layer::Thread { .. } = layer.layer {
                let complete = self.complete(Code::TERMINATED, None, context);
                return Ok(self.select(stmt, if stmt == self.program.body { TERMINATED } else { IDLE }, complete));
            }
            let next = self.on(Event::Terminate(self.outline.parent(stmt)), layer.parent)?;
            let next = self.count_late(context, next);
            return self.abort_weakly(context, next);
        }
        let parent = self.outline.parent(stmt);
        let event = match (self.tree.next(stmt), self.tree.kind(parent)) {
            (Some(next), _) => Event::Start(next),
            (None, StmtKind::Loop(_)) => Event::Start(stmt),
            (None, _) => Event::Terminate(parent),
        };
        self.on(event, context)
    }

    /// What follows a pause, out to the end of the thread.
    pub(super) fn pause(&mut self, context: ContextId) -> Unfolded {
        let layer = self.contexts[context];
        if let Layer::Thread { .. } = layer.layer {
            return Ok(self.complete(Code::PAUSED, None, context));
        }
        let next = self.on(Event::Pause, layer.parent)?;
        let stmt = &self.program.stmts[self.outline.parent(layer.body)];
        match &stmt.kind {
            StmtKind::Scope { declarations, .. } => Ok(self.remember(declarations, next, stmt.span, context)),
            StmtKind::Suspend { .. } => Ok(self.count_late(context, next)),
            _ => self.abort_weakly(context, next),
        }
    }

    /// Evaluates the count of a suspension, if the layer still owes that.
    fn count_late(&mut self, context: ContextId, next: NodeId) -> NodeId {
        let (layer, program) = (self.contexts[context], self.program);
        let Layer::Uncounted = layer.layer else { return next };
        self.start_counts(&program.stmts[self.outline.parent(layer.body)].kind, next, layer.parent)
    }

    /// Tests the cases of a weak abort, if the layer is one, and goes to `otherwise` if none fires.
    ///
    /// The body reacts first, and the cases are tested once it has paused or terminated. So when `A` comes,
    /// `weak abort sustain O when A` emits `O` and then terminates. An exit from the body wins: see [`Self::leave`].
    fn abort_weakly(&mut self, context: ContextId, otherwise: NodeId) -> Unfolded {
        let layer = self.contexts[context];
        let Layer::Weak(armed) = layer.layer else { return Ok(otherwise) };
        let cases = self.program.stmts[self.outline.parent(layer.body)].kind.cases();
        self.cases(cases, armed, otherwise, layer.parent, |this, case| {
            let handler = this.on(Event::Start(case.handler), layer.parent)?;
            Ok(this.cancel_deferred(layer.body, handler))
        })
    }

    /// What follows an exit, out to its trap or the end of the thread.
    pub(super) fn raise(&mut self, trap: TrapId, context: ContextId) -> Unfolded {
        let (stmt, layer) = (self.tree.owner(trap), self.contexts[context]);
        if self.tree.contains(layer.body, stmt) {
            let next = match self.tree.catch(trap) {
                Some(catch) => self.restart(catch, &self.outline.entered(stmt, catch), context)?,
                None => self.on(Event::Terminate(stmt), context)?,
            };
            return Ok(self.cancel_deferred(stmt, next));
        }
        if let Layer::Thread { .. } = layer.layer {
            return Ok(self.complete(self.outline.code(trap), Some(trap), context));
        }
        let next = self.on(Event::Raise(trap), layer.parent)?;
        let next = self.count_late(context, next);
        Ok(self.leave(context, next))
    }

    /// Leaves a layer by an exit. A weak abort stands for a parallel with an await, so it first waits for its tests,
    /// although they decide nothing.
    fn leave(&mut self, context: ContextId, next: NodeId) -> NodeId {
        let layer = self.contexts[context];
        let Layer::Weak(armed) = layer.layer else { return next };
        let cases = self.program.stmts[self.outline.parent(layer.body)].kind.cases();
        tested(cases, armed).fold(next, |missed, case| {
            let fired = match case.delay {
                Delay::Counted(Count { counter, .. }) => self.expired(counter, [next, missed], case.trigger.span),
                _ => next,
            };
            self.test(&case.trigger, [fired, missed], layer.parent)
        })
    }

    /// Tests the cases of a strong preemption, and goes to `otherwise` if none fires.
    pub(super) fn preempt(&mut self, cases: &[Case], armed: Armed, otherwise: NodeId, context: ContextId) -> Unfolded {
        self.cases(cases, armed, otherwise, context, |this, case| this.on(Event::Start(case.handler), context))
    }

    fn cases(
        &mut self,
        cases: &[Case],
        armed: Armed,
        otherwise: NodeId,
        context: ContextId,
        mut handler: impl FnMut(&mut Self, &Case) -> Unfolded,
    ) -> Unfolded {
        tested(cases, armed).try_fold(otherwise, |missed, case| {
            let mut fired = handler(self, case)?;
            if let Delay::Counted(Count { counter, .. }) = case.delay {
                fired = self.count_down(counter, [fired, missed], case.trigger.span);
            }
            Ok(self.test(&case.trigger, [fired, missed], context))
        })
    }

    /// Ends the instant of the thread whose context this is.
    pub(super) fn complete(&mut self, code: Code, trap: Option<TrapId>, thread: ContextId) -> NodeId {
        let Layer::Thread { join } = self.contexts[thread].layer else { unreachable!("only threads complete") };
        self.completions[thread].push((code, trap));
        self.node(NodeKind::Complete(code), &[join], self.tree.span(self.contexts[thread].body))
    }

    /// One instance of a parallel, with a thread made by `entry` for each of `branches`.
    pub(super) fn fork(
        &mut self,
        parallel: StmtId,
        branches: &[StmtId],
        fresh: bool,
        context: ContextId,
        mut entry: impl FnMut(&mut Self, StmtId, ContextId) -> Unfolded,
    ) -> Unfolded {
        if branches.is_empty() {
            return self.on(Event::Terminate(parallel), context);
        }
        let span = self.tree.span(parallel);
        let join = self.node(NodeKind::Join(Vec::new()), &[], span);
        let threads: Vec<_> = branches.iter().map(|&each| self.enter(each, Layer::Thread { join }, context)).collect();
        let entries = branches.iter().zip(&threads).map(|(&branch, &thread)| entry(self, branch, thread));
        let entries = entries.collect::<Unfolded<Vec<_>>>()?;
        let fork = self.close(join, entries, &threads, span, |this, code, trap| match (code, trap) {
            (_, Some(trap)) => this.on(Event::Raise(trap), context),
            (Code::PAUSED, _) => {
                let pause = this.on(Event::Pause, context)?;
                let pause = this.carry_out_deferred(parallel, pause, context)?;
                Ok(if fresh { this.select_leaf(parallel, pause) } else { pause })
            }
            _ => this.on(Event::Terminate(parallel), context),
        })?;
        Ok(self.cancel_deferred(parallel, fork))
    }

    /// Gives a join a successor for each code that can be the highest of its threads, and returns its fork.
    pub(super) fn close(
        &mut self,
        join: NodeId,
        entries: Vec<NodeId>,
        threads: &[ContextId],
        span: Span,
        mut after: impl FnMut(&mut Self, Code, Option<TrapId>) -> Unfolded,
    ) -> Unfolded {
        let (mut codes, mut floor) = (Vec::new(), Code::TERMINATED);
        for &thread in threads {
            let own = std::mem::take(&mut self.completions[thread]);
            floor = own.iter().map(|&(code, _)| code).min().map_or(floor, |lowest| lowest.max(floor));
            codes.extend(own);
        }
        codes.retain(|&(code, _)| code >= floor);
        codes.sort_unstable();
        codes.dedup();
        self.graph.nodes[join].next =
            codes.iter().map(|&(code, trap)| after(self, code, trap)).collect::<Unfolded<_>>()?;
        self.graph.nodes[join].kind = NodeKind::Join(codes.into_iter().map(|(code, _)| code).collect());
        Ok(self.node(NodeKind::Fork { join }, &entries, span))
    }
}

/// The cases that are tested, last first.
fn tested(cases: &[Case], armed: Armed) -> impl Iterator<Item = &Case> {
    cases.iter().rev().filter(move |case| match armed {
        Armed::None => false,
        Armed::Immediate => matches!(case.delay, Delay::Immediate),
        Armed::All => true,
    })
}
