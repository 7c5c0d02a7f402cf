//! Awaits, aborts and suspension, as tests around each pause (Smyth et al., Figs. 9, 12 and 13).
//!
//! What is weak is tested before a pause, from the inside out. What is strong is tested after it, from the outside in:
//!
//! ```text
//! abort                             if (_depth & W) goto _abort_2;
//!   weak abort                      _pause: pause;
//!     suspend pause when S          if (A) goto _abort;
//!   when W                          _depth = true;
//! when A                            if (S) { if (_depth & W) goto _abort_2; goto _pause; }
//! ```

use std::ops::Range;

use synchro_ir::data::BinaryOp;
use synchro_ir::kernel::{Case, Count, Delay, ExprKind, StmtId, StmtKind, Strength};

use super::code::{Code, Label, Stmt};
use super::writer::{Entry, Frame, Helper, Mode, Place, Way, Writer};
use crate::translation::term::{Term, VarId};

fn is_immediate(case: &Case) -> bool {
    matches!(case.delay, Delay::Immediate)
}

impl Writer<'_> {
    /// The pause of a statement, with all that the frames around it add.
    pub(super) fn rest(&mut self, stmt: StmtId) {
        self.before_pause(self.first_frame()..self.frames.len());
        self.pause(stmt);
    }

    /// The same without what comes before the pause. It returns the label of that.
    pub(super) fn pause(&mut self, stmt: StmtId) -> Label {
        let (frames, pause) = (self.first_frame()..self.frames.len(), self.place(Place::Pause(stmt)));
        self.push(Stmt::Label(pause));
        if self.pauses_itself() {
            self.push(Stmt::Pause);
        } else {
            let (state, number) = self.state(self.thread().root, stmt);
            self.extend(vec![Stmt::assign(state, number), Stmt::Goto(self.thread().end)]);
            self.mark(Place::Resume(stmt));
            self.thread_mut().rests.push(stmt);
        }
        for index in frames.clone().take(self.fuel) {
            match self.frames[index].clone() {
                Frame::Thread(_) => {}
                Frame::Strong(stmt) => self.cases(stmt, |_, _| Some(true.into()), true),
                Frame::Weak(stmt) | Frame::Fresh(stmt) => self.raise_guards(stmt),
                Frame::Suspend(stmt) => {
                    let StmtKind::Suspend { trigger, count, .. } = self.outline.kind(stmt) else { continue };
                    self.raise_guards(stmt);
                    let mut stay = self.block(|this| this.before_pause(frames.start..index));
                    stay.push(Stmt::Goto(pause));
                    self.push(Stmt::when(
                        self.objects.condition(&trigger.expr, true),
                        self.counted(count.as_ref(), stay),
                    ));
                }
                Frame::Signals(signals) => signals.into_iter().for_each(|signal| {
                    self.extend(self.objects.recall(signal));
                    self.extend(self.objects.clear(signal));
                }),
            }
        }
        pause
    }

    /// What some frames do when the statements inside them have paused.
    pub(super) fn before_pause(&mut self, frames: Range<usize>) {
        self.fuel = self.fuel.saturating_sub(frames.len());
        for index in frames.rev().take(self.fuel) {
            match self.frames[index] {
                Frame::Weak(stmt) => self.weak_cases(stmt),
                Frame::Fresh(stmt) => self.immediate_cases(stmt),
                Frame::Suspend(stmt) if self.counts_late(stmt) => self.count_late(stmt),
                Frame::Thread(level) => {
                    let thread = &self.threads[level];
                    let Mode::Pauses(traps) = &thread.mode else { continue };
                    if !traps.is_empty() {
                        let exited =
                            Term::any(traps.iter().map(|&trap| thread.flags.raised[&self.exit_of(trap)].into()));
                        self.when(exited, |this| this.leave(Way::Killed(level)));
                    }
                }
                _ => {}
            }
        }
    }

    /// An abort, or an await, which is the abortion of a `halt`.
    pub(super) fn abort(&mut self, stmt: StmtId) {
        let kind = self.outline.kind(stmt);
        let (cases, variables) = (kind.cases(), self.variables_of(stmt));
        self.scoped(stmt, variables, |this| {
            this.start_preemption(stmt, Entry::Start);
            match *kind {
                StmtKind::Abort { strength: Strength::Weak, body, .. } => {
                    this.inside(Frame::Weak(stmt), |this| match this.is_split(stmt) {
                        true => this.fork_in_each_instant(stmt, &[body]),
                        false => this.statement(body),
                    });
                    if cases.iter().any(|case| !matches!(this.outline.kind(case.handler), StmtKind::Nothing)) {
                        this.weak_cases(stmt);
                    }
                }
                StmtKind::Abort { body, .. } => {
                    this.immediate_cases(stmt);
                    this.inside(Frame::Strong(stmt), |this| this.statement(body));
                }
                _ if cases.iter().all(is_immediate) => {
                    this.forever(if cases.is_empty() { "_halt" } else { "_await" }, |this| {
                        this.immediate_cases(stmt);
                        this.rest(stmt);
                    })
                }
                _ => {
                    this.immediate_cases(stmt);
                    this.inside(Frame::Strong(stmt), |this| this.forever("_await", |this| this.rest(stmt)));
                }
            }
            let end = this.label(if let StmtKind::Await(_) = kind { "_done" } else { "_abort" });
            for (index, case) in cases.iter().enumerate() {
                this.push(Stmt::Goto(end));
                this.mark(Place::Handler(stmt, index));
                this.statement(case.handler);
            }
            this.push(Stmt::Label(end));
        });
    }

    pub(super) fn suspend(&mut self, stmt: StmtId, body: StmtId) {
        let variables = self.variables_of(stmt);
        self.scoped(stmt, variables, |this| {
            this.start_preemption(stmt, Entry::Start);
            this.inside(Frame::Suspend(stmt), |this| this.statement(body));
            this.end_suspension(stmt);
        });
    }

    /// What a suspension does when its body terminates or exits. Nothing needs a late count then, but its evaluation
    /// may fail or call the host.
    pub(super) fn end_suspension(&mut self, stmt: StmtId) {
        if self.outline.kind(stmt).counts().any(|count| !count.initial.is_harmless()) && self.counts_late(stmt) {
            self.count_late(stmt);
        }
    }

    /// Evaluates the count of a suspension, if that is in its first instant.
    fn count_late(&mut self, stmt: StmtId) {
        let depth = self.helper(Helper::Depth, stmt);
        self.when(!Term::from(depth), |this| this.start_counts(stmt));
    }

    /// Gives the variables of a preemption their first values.
    pub(super) fn start_preemption(&mut self, stmt: StmtId, entry: Entry) {
        if entry == Entry::GotoPause || !self.counts_late(stmt) {
            self.start_counts(stmt);
        }
        for (helper, flag) in self.guards(stmt) {
            self.push(Stmt::assign(flag, helper == Helper::Armed && entry == Entry::Start));
        }
    }

    fn start_counts(&mut self, stmt: StmtId) {
        for Count { counter, initial } in self.outline.kind(stmt).counts() {
            self.push(Stmt::assign(self.objects.variables[counter], self.objects.term(initial)));
        }
    }

    /// Whether the count of a suspension must wait for the first instant of its body, which may emit what it reads.
    fn counts_late(&self, stmt: StmtId) -> bool {
        let mut reads_signal = false;
        for count in self.outline.kind(stmt).counts() {
            count.initial.walk(&mut |expr| reads_signal |= matches!(expr.kind, ExprKind::Value(_)));
        }
        reads_signal && self.program.counts_late(stmt)
    }

    fn variables_of(&mut self, stmt: StmtId) -> Vec<VarId> {
        let guards = self.guards(stmt).into_iter().map(|(_, flag)| flag);
        self.outline.kind(stmt).counts().map(|count| self.objects.variables[&count.counter]).chain(guards).collect()
    }

    /// The flags that tell, before a pause, whether a preemption has yet to act in this instant.
    fn guards(&mut self, stmt: StmtId) -> Vec<(Helper, VarId)> {
        let helpers = match self.outline.kind(stmt) {
            StmtKind::Abort { strength: Strength::Weak, .. } if self.outline.entered.contains(&stmt) => {
                &[Helper::Depth, Helper::Armed][..]
            }
            StmtKind::Abort { strength: Strength::Weak, .. } => &[Helper::Depth],
            _ if self.counts_late(stmt) => &[Helper::Depth],
            _ => &[],
        };
        helpers.iter().map(|&helper| (helper, self.helper(helper, stmt))).collect()
    }

    fn raise_guards(&mut self, stmt: StmtId) {
        self.guards(stmt).into_iter().for_each(|(_, flag)| self.push(Stmt::assign(flag, true)));
    }

    /// Whether the first instant of a weak abort stands apart. A jump into its body would have no copy to go to.
    fn is_split(&self, stmt: StmtId) -> bool {
        self.caution.stmts.contains(&stmt) && !self.outline.entered.contains(&stmt)
    }

    fn immediate_cases(&mut self, stmt: StmtId) {
        self.cases(stmt, |_, case| is_immediate(case).then(|| true.into()), false);
    }

    fn weak_cases(&mut self, stmt: StmtId) {
        let depth = self.helper(Helper::Depth, stmt);
        self.objects.module.depths.insert(depth, stmt);
        // Such a body can only pause or terminate here in a later instant.
        let is_late =
            self.is_split(stmt) && self.outline.kind(stmt).children().take(1).all(|body| self.outline.takes_time(body));
        let guard = |this: &mut Self, case: &Case| match is_immediate(case) {
            true if !this.outline.entered.contains(&stmt) => Some(true.into()),
            true => Some(this.helper(Helper::Armed, stmt).into()),
            false => Some(if is_late { true.into() } else { depth.into() }),
        };
        self.cases(stmt, guard, false);
    }

    /// Tests in order the cases that have a guard, each if that holds.
    fn cases(&mut self, stmt: StmtId, guard: impl Fn(&mut Self, &Case) -> Option<Term>, has_paused: bool) {
        for (index, case) in self.outline.kind(stmt).cases().iter().enumerate() {
            let Some(guard) = guard(self, case) else { continue };
            let fire = self.block(|this| this.leave(Way::Case(this.outline.position(stmt), stmt, index)));
            let fire = self.counted(if let Delay::Counted(count) = &case.delay { Some(count) } else { None }, fire);
            let trigger = self.objects.condition(&case.trigger.expr, has_paused || !is_immediate(case));
            // A test of SCL waits for all that it reads, so a trigger that could wait stands apart from its guard.
            self.push(if guard == true.into() {
                Stmt::when(trigger, fire)
            } else if self.objects.may_wait(&case.trigger.expr) {
                Stmt::when(guard, [Stmt::when(trigger, fire)])
            } else {
                Stmt::when(Term::binary(BinaryOp::BitAnd, guard, trigger), fire)
            });
        }
    }

    /// What an occurrence of a trigger does, if it may have to be counted.
    fn counted(&self, count: Option<&Count>, fire: Code) -> Code {
        match count {
            Some(count) => vec![Stmt::count_down(self.objects.variables[&count.counter], fire, Code::new())],
            None => fire,
        }
    }
}
