//! A parallel as a `fork`, in one of two forms.
//!
//! In the paper's form the threads pause by themselves, and each makes the tests of the preemptions around it. That is
//! wrong if such a test must be made only once, and SCL may see a loop or a cycle in it that the source does not have.
//! Then the threads are forked anew in each instant. Each notes where it is and ends, and their parent pauses for all:
//!
//! ```text
//! [ pause; p || q ]       fork _at = 1; par ... join;
//!                         _pause: pause;
//!                         fork if (_at == 1) goto _resume; goto _exit; _resume: p; _at = 0; _exit: par ... join;
//!                         if (_at != 0 | _at_2 != 0) goto _pause;
//! ```
//!
//! A `gotopause` enters that form by setting the states. A catch leaves the other branches terminated, so it leads into a
//! copy of its own branch that stands after the join.

use std::mem;

use rustc_hash::FxHashSet;
use synchro_ir::data::BinaryOp;
use synchro_ir::kernel::{LabelId, StmtId, TrapId};

use super::code::{Code, Stmt, walk};
use super::flow::Pruner;
use super::writer::{Flags, Frame, Helper, Mode, Place, Way, Writer};
use crate::translation::term::{Term, VarId};

/// The code of a branch for one instant.
struct Turn {
    code: Code,
    terminates: bool,
    /// The statements at which it can stay.
    rests: Vec<StmtId>,
}

/// What a join goes on with.
enum Sequel {
    Leave(Way),
    GotoPauses(Vec<(Option<VarId>, LabelId)>),
}

impl Writer<'_> {
    pub(super) fn parallel(&mut self, stmt: StmtId, branches: &[StmtId]) {
        let outline = self.outline;
        let is_plain = !outline.targets.contains(&stmt) && self.may_pause_in_threads(stmt);
        if is_plain || outline.rests(stmt) == 0 {
            self.fork_once(stmt, branches);
        } else {
            self.fork_in_each_instant(stmt, branches);
        }
        let (root, end) = (self.thread().root, self.label("_joined"));
        for &branch in branches.iter().filter(|&&branch| outline.is_restarted(branch, root)) {
            self.push(Stmt::Goto(end));
            self.statement(branch);
        }
        self.push(Stmt::Label(end));
    }

    /// Whether a weak abort or the exit of a concurrent thread can end what stands here.
    pub(super) fn is_killed(&self) -> bool {
        self.frames.iter().any(|frame| match *frame {
            Frame::Weak(_) | Frame::Fresh(_) => true,
            Frame::Thread(level) => matches!(&self.threads[level].mode, Mode::Pauses(traps) if !traps.is_empty()),
            _ => false,
        })
    }

    /// Whether each thread of a statement may do for itself what the frames add to a pause. It may not count, nor test a
    /// trigger that a sibling could write: that of a strong preemption is tested before the body runs.
    pub(super) fn may_pause_in_threads(&self, stmt: StmtId) -> bool {
        let counts = |own| self.outline.kind(own).counts().next().is_some();
        let needs_one_thread = |frame: &Frame| match frame {
            Frame::Thread(_) => false,
            Frame::Weak(own) | Frame::Fresh(own) => counts(*own),
            Frame::Strong(own) | Frame::Suspend(own) => {
                counts(*own) || self.outline.kind(*own).triggers().any(|it| self.outline.writes(stmt, &it.expr))
            }
            Frame::Signals(signals) => signals.iter().any(|&signal| self.objects.needs_one_thread(signal)),
        };
        let is_doubted = self.caution.stmts.contains(&stmt) || (self.caution.covers_killed && self.is_killed());
        self.pauses_itself() && !is_doubted && !self.frames.iter().any(needs_one_thread)
    }

    /// The flags of a fork whose threads pause. If its join is only reached when they were resumed, and not killed, a
    /// trigger that holds there has aborted them. That is the paper's rule *loope-opt*.
    pub(super) fn flags_for(&self, stmt: StmtId) -> Flags {
        Flags {
            retested: (self.outline.takes_time(stmt) && !self.is_killed()).then(Default::default),
            ..Flags::default()
        }
    }

    fn fork_once(&mut self, stmt: StmtId, branches: &[StmtId]) {
        let (mut flags, mut threads, mut terminates) = (self.flags_for(stmt), Vec::new(), true);
        let mut exits: Vec<(TrapId, StmtId)> =
            branches.iter().flat_map(|&branch| self.outline.exits(branch).map(move |trap| (trap, branch))).collect();
        exits.sort_by_key(|&(trap, _)| self.exit_of(trap));
        exits.dedup();
        exits.iter().for_each(|&(trap, _)| _ = self.flag(&mut flags, self.exit_of(trap)));
        for &branch in branches {
            let mut killers: Vec<_> =
                exits.iter().filter(|&&(_, from)| from != branch).map(|&(trap, _)| trap).collect();
            killers.dedup();
            let (thread, mut code) = self.spawn(branch, Mode::Pauses(killers), flags, |this| this.statement(branch));
            terminates &= Pruner::default().prune(&mut code, true);
            code.push(Stmt::Label(thread.end));
            threads.push(code);
            flags = thread.flags;
        }
        self.join(stmt, Stmt::Fork(Some(stmt), threads), flags, terminates);
    }

    /// A weak abort can have this form too, with its body as the only branch.
    pub(super) fn fork_in_each_instant(&mut self, stmt: StmtId, branches: &[StmtId]) {
        let resting: Vec<_> = branches.iter().copied().filter(|&branch| self.outline.rests(branch) > 0).collect();
        let states: Vec<_> = resting.iter().map(|&branch| self.helper(Helper::State, branch)).collect();
        let has_paused = || Term::any(states.iter().map(|&state| Term::binary(BinaryOp::NotEqual, state, 0)));
        self.scoped(stmt, states.clone(), |this| {
            let (end, mut flags) = (this.label("_joined"), Flags::default());
            let mut first: Vec<_> = branches.iter().map(|&branch| this.turn(branch, None, &mut flags)).collect();
            this.join_turns(stmt, &mut first, flags);
            if first.iter().all(|turn| turn.terminates) {
                let may_pause = first.iter().any(|turn| !turn.rests.is_empty());
                this.push(Stmt::when(if may_pause { !has_paused() } else { true.into() }, [Stmt::Goto(end)]));
            }
            let frames = this.first_frame()..this.frames.len();
            match this.frames.last().cloned() {
                Some(Frame::Weak(own)) if own == stmt => {
                    this.frames[frames.end - 1] = Frame::Fresh(stmt);
                    this.before_pause(frames.clone());
                    this.frames[frames.end - 1] = Frame::Weak(stmt);
                }
                _ => this.before_pause(frames.clone()),
            }
            let pause = this.pause(stmt);
            if !matches!(this.thread().mode, Mode::Starts) {
                let (mut later, mut flags) = (Vec::new(), Flags::default());
                for (&branch, first) in branches.iter().zip(&mut first) {
                    first.terminates |= this.outline.targets.contains(&stmt);
                    later.extend((this.outline.rests(branch) > 0).then(|| this.turn(branch, Some(first), &mut flags)));
                }
                this.join_turns(stmt, &mut later, flags);
                if later.iter().all(|turn| turn.terminates) {
                    this.push(Stmt::when(!has_paused(), [Stmt::Goto(end)]));
                }
                this.before_pause(frames);
            }
            this.push(Stmt::Goto(pause));
            this.push(Stmt::Label(end));
        });
    }

    /// A branch in its first instant, or in those after the `first`.
    fn turn(&mut self, branch: StmtId, first: Option<&Turn>, flags: &mut Flags) -> Turn {
        let mode = if first.is_some() { Mode::Resumes } else { Mode::Starts };
        let (thread, mut code) = self.spawn(branch, mode, mem::take(flags), |this| this.statement(branch));
        *flags = thread.flags;
        let places = |&rest| (rest, thread.labels[&Place::Pause(rest)], thread.labels[&Place::Resume(rest)]);
        let (places, mut pruner) = (Vec::from_iter(thread.rests.iter().map(places)), Pruner::default());
        if let Some(first) = first {
            pruner.sequels.extend(places.iter().map(|&(_, pause, resume)| (pause, resume)));
            let targets = thread.rests.iter().filter(|rest| self.outline.targets.contains(rest));
            pruner
                .reached
                .extend(first.rests.iter().chain(targets).filter_map(|&it| thread.labels.get(&Place::Resume(it))));
        }
        let mut terminates = pruner.prune(&mut code, first.is_none());
        if terminates && self.outline.rests(branch) > 0 {
            code.push(Stmt::assign(self.helper(Helper::State, branch), 0));
        }
        code.push(Stmt::Label(thread.end));
        if let Some(first) = first {
            terminates |= first.terminates;
            let mut dispatch = Code::new();
            let mut resumed = places.iter().filter(|(.., resume)| pruner.reached.contains(resume)).peekable();
            while let Some(&(rest, _, resume)) = resumed.next() {
                let (state, number) = self.state(branch, rest);
                let is_sure = !terminates && resumed.peek().is_none();
                let is_there = if is_sure { true.into() } else { Term::binary(BinaryOp::Equal, state, number) };
                dispatch.push(Stmt::when(is_there, [Stmt::Goto(resume)]));
            }
            code.splice(0..0, dispatch.into_iter().chain([Stmt::Goto(thread.end)]));
        }
        let rests =
            places.iter().filter(|(_, pause, _)| pruner.reached.contains(pause)).map(|&(rest, ..)| rest).collect();
        Turn { code, terminates, rests }
    }

    fn join_turns(&mut self, stmt: StmtId, turns: &mut [Turn], flags: Flags) {
        let goes_on = turns.iter().all(|turn| turn.terminates || !turn.rests.is_empty());
        let mut threads: Vec<_> = turns.iter_mut().map(|turn| mem::take(&mut turn.code)).collect();
        let fork =
            if threads.len() == 1 { Stmt::Scope(Vec::new(), threads.remove(0)) } else { Stmt::Fork(None, threads) };
        self.join(stmt, fork, flags, goes_on);
    }

    /// A fork for `stmt`, and the tests of why its threads have ended. One of those holds, unless control `goes_on`.
    pub(super) fn join(&mut self, stmt: StmtId, fork: Stmt, flags: Flags, goes_on: bool) {
        let sequels = self.sequels(stmt, &fork, &flags);
        let (variables, last) = (Vec::from_iter(flags.raised.into_values()), sequels.len());
        let whole = self.block(|this| {
            this.extend(variables.iter().map(|&flag| Stmt::assign(flag, false)).collect());
            if !fork.blocks().is_empty() {
                this.push(fork);
            }
            for (index, (condition, sequel)) in sequels.into_iter().enumerate() {
                this.when(if goes_on || index + 1 < last { condition } else { true.into() }, |this| match sequel {
                    Sequel::Leave(way) => this.leave(way),
                    Sequel::GotoPauses(jumps) => this.goto_pauses(stmt, &jumps),
                });
            }
        });
        self.push(Stmt::Scope(variables, whole));
    }

    /// The ways that the threads of a fork may have taken, each with its condition, by priority.
    fn sequels(&self, stmt: StmtId, fork: &Stmt, flags: &Flags) -> Vec<(Term, Sequel)> {
        let mut sequels = Vec::new();
        for &way in flags.retested.iter().flatten() {
            let Way::Case(_, abort, case) = way else { continue };
            let trigger = &self.outline.kind(abort).cases()[case].trigger;
            sequels.push((self.objects.condition(&trigger.expr, true), Sequel::Leave(way)));
        }
        let mut written = FxHashSet::default();
        if !flags.raised.is_empty() {
            let mut note =
                |stmt: &Stmt| written.extend(if let Stmt::Assign(flag, ..) = *stmt { Some(flag) } else { None });
            walk(std::slice::from_ref(fork), &mut note);
        }
        let mut jumps = Vec::new();
        for (&way, &flag) in flags.raised.iter().filter(|(_, flag)| written.contains(*flag)) {
            match way {
                Way::GotoPause(label) => jumps.push((self.stays(stmt, label)[0], flag, label)),
                _ => sequels.push((flag.into(), Sequel::Leave(way))),
            }
        }
        jumps.sort_unstable();
        for together in jumps.chunk_by(|one, other| one.0 == other.0) {
            let each = together.iter().map(|&(_, flag, label)| ((together.len() > 1).then_some(flag), label));
            sequels.push((
                Term::any(together.iter().map(|&(_, flag, _)| flag.into())),
                Sequel::GotoPauses(each.collect()),
            ));
        }
        sequels
    }
}
