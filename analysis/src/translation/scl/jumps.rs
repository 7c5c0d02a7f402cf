//! Exits, catches and `gotopause`, as `goto`s that stay within their thread (Smyth et al., section 5.3).
//!
//! A jump that leaves a thread raises a flag and goes to the thread's end. The join tests the flag, and jumps on: that
//! is the paper's `gotoj`. Each fork has its own flags, so an exit from a thread further out is not taken for one from
//! within. A jump that enters a scope or a preemption first gives its variables their initial values.
//!
//! `gotopause L` is a `goto` to just before the `pause` of `L`, past the tests of the weak aborts that it enters.

use std::mem;

use synchro_ir::kernel::{LabelId, StmtId, StmtKind};

use super::code::Stmt;
use super::outline::Passage;
use super::writer::{Entry, Frame, Helper, Place, Way, Writer};
use crate::translation::term::{Term, VarId};

impl Writer<'_> {
    /// Goes where a way leads, or else to the end of the thread.
    pub(super) fn leave(&mut self, way: Way) {
        let (outline, root, end) = (self.outline, self.thread().root, self.thread().end);
        if let Way::Exit(_, trap) = way {
            for index in (self.thread().frame..self.frames.len()).rev() {
                match self.frames[index] {
                    Frame::Suspend(stmt) if outline.contains(outline.owners[&trap], stmt) => self.end_suspension(stmt),
                    _ => {}
                }
            }
        }
        let label = match way {
            Way::Case(_, stmt, case) if outline.contains(root, stmt) => self.place(Place::Handler(stmt, case)),
            Way::Exit(_, trap) if outline.contains(root, outline.owners[&trap]) => {
                if outline.catches.contains_key(&trap) {
                    outline.path_to_catch(trap).into_iter().for_each(|passage| self.enter(passage, Entry::Catch));
                }
                self.place(Place::Trap(trap))
            }
            Way::Killed(level) if level + 1 == self.threads.len() => end,
            Way::Case(..) if let Some(retested) = &mut self.thread_mut().flags.retested => {
                retested.insert(way);
                end
            }
            _ => {
                self.raise(way);
                end
            }
        };
        self.push(Stmt::Goto(label));
    }

    fn raise(&mut self, way: Way) {
        let mut flags = mem::take(&mut self.thread_mut().flags);
        let flag = self.flag(&mut flags, way);
        self.thread_mut().flags = flags;
        self.push(Stmt::assign(flag, true));
    }

    /// Starts afresh a statement that a jump enters.
    fn enter(&mut self, (stmt, child): Passage, entry: Entry) {
        self.fuel = self.fuel.saturating_sub(1);
        match self.outline.kind(stmt) {
            StmtKind::Scope { declarations, .. } => {
                declarations.iter().for_each(|declaration| self.extend(self.objects.declare(declaration)));
            }
            StmtKind::Abort { body, .. } | StmtKind::Suspend { body, .. } if *body == child => {
                self.start_preemption(stmt, entry);
            }
            _ => {}
        }
    }

    /// Where a `gotopause` inside `from` makes each thread pause, from the outside in: at each parallel that it enters,
    /// and at last at its label.
    pub(super) fn stays(&self, from: StmtId, label: LabelId) -> Vec<StmtId> {
        let entered = self.outline.path_to_pause(from, label).into_iter().map(|(stmt, _)| stmt);
        let parallels = entered.filter(|&stmt| matches!(self.outline.kind(stmt), StmtKind::Parallel(_)));
        parallels.chain([self.outline.pauses[&label]]).collect()
    }

    /// Carries out some `gotopause`s inside `from`, each if its flag is raised or it has none. Several can come together
    /// at a join, and then they all enter one parallel.
    pub(super) fn goto_pauses(&mut self, from: StmtId, jumps: &[(Option<VarId>, LabelId)]) {
        let (outline, first) = (self.outline, jumps[0].1);
        let for_each = |this: &mut Self, write: &dyn Fn(&mut Self, LabelId)| {
            for &(flag, label) in jumps {
                this.when(flag.map_or(true.into(), Term::from), |this| write(this, label));
            }
        };
        if !outline.contains(self.thread().root, outline.pauses[&first]) {
            self.before_pause(self.thread().frame + 1..self.frames.len());
            for_each(self, &|this, label| this.raise(Way::GotoPause(label)));
            return self.push(Stmt::Goto(self.thread().end));
        }
        // The branches that no jump enters count as terminated.
        let parallels = jumps.iter().flat_map(|&(_, label)| self.stays(from, label));
        let mut idle: Vec<_> = parallels.flat_map(|parallel| outline.kind(parallel).children()).collect();
        idle.retain(|&it| outline.rests(it) > 0 && (jumps.len() > 1 || !outline.contains(it, outline.pauses[&first])));
        idle.sort_by_key(|&branch| outline.position(branch));
        idle.dedup();
        for branch in idle {
            let state = self.helper(Helper::State, branch);
            self.push(Stmt::assign(state, 0));
        }
        for_each(self, &|this, label| {
            let mut stays = this.stays(from, label).into_iter().skip(1);
            for (stmt, child) in outline.path_to_pause(from, label) {
                this.enter((stmt, child), Entry::GotoPause);
                if let StmtKind::Parallel(_) = outline.kind(stmt) {
                    let (state, number) = this.state(child, stays.next().expect("the label comes last"));
                    this.push(Stmt::assign(state, number));
                }
            }
        });
        self.before_pause(self.first_frame()..self.frames.len());
        let pause = self.place(Place::Pause(self.stays(from, first)[0]));
        self.push(Stmt::Goto(pause));
    }
}
