//! What the rules ask about the kernel tree: what lies inside what, and where jumps lead.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::entity::SecondaryMap;
use synchro_ir::kernel::{Delay, Expr, LabelId, Program, SignalExpr, SignalId, StmtId, StmtKind, TrapId};

/// Visits every expression of a program, and all those inside them.
pub fn walk_exprs<'a>(program: &'a Program, visit: &mut impl FnMut(&'a Expr)) {
    let initials = program.globals.iter().filter_map(|global| global.initial.as_ref());
    let others = program.preorder().into_iter().flat_map(|stmt| program.stmts[stmt].kind.exprs());
    initials.chain(others).for_each(|expr| expr.walk(visit));
}

/// What is known of one statement.
#[derive(Clone, Copy, Default)]
struct Facts {
    parent: Option<StmtId>,
    /// Its place in preorder, and how many places it takes.
    position: usize,
    size: usize,
    /// How many pauses and awaits it has.
    rests: usize,
    /// Whether it may terminate in the instant it starts, and whether it may jump then. Either may be said in vain.
    ends_at_once: bool,
    jumps_at_once: bool,
}

/// A statement that a jump enters, with the one inside it that the jump goes on to.
pub type Passage = (StmtId, StmtId);

pub struct Outline<'a> {
    program: &'a Program,
    facts: SecondaryMap<StmtId, Facts>,
    pub owners: FxHashMap<TrapId, StmtId>,
    pub catches: FxHashMap<TrapId, StmtId>,
    pub pauses: FxHashMap<LabelId, StmtId>,
    /// The exits, catches and `gotopause`s, in preorder.
    jumps: Vec<StmtId>,
    /// The statements that write each signal, in preorder.
    writers: FxHashMap<SignalId, Vec<StmtId>>,
    /// The statements that some jump enters.
    pub entered: FxHashSet<StmtId>,
    /// The pauses that a `gotopause` leads to, and the parallels that it enters on the way.
    pub targets: FxHashSet<StmtId>,
}

impl<'a> Outline<'a> {
    pub fn new(program: &'a Program) -> Self {
        let (facts, owners, catches, pauses, jumps, writers, entered, targets) = Default::default();
        let mut this = Self { program, facts, owners, catches, pauses, jumps, writers, entered, targets };
        let order = program.preorder();
        for (position, &stmt) in order.iter().enumerate() {
            let kind = this.kind(stmt);
            this.facts[stmt].position = position;
            kind.children().for_each(|child| this.facts[child].parent = Some(stmt));
            match *kind {
                StmtKind::Trap { trap, .. } => _ = this.owners.insert(trap, stmt),
                StmtKind::Catch(trap) => _ = this.catches.insert(trap, stmt),
                StmtKind::Pause(Some(label)) => _ = this.pauses.insert(label, stmt),
                StmtKind::Emit { signal, .. } | StmtKind::Unemit(signal) | StmtKind::Set { signal, .. } => {
                    this.writers.entry(signal).or_default().push(stmt);
                }
                _ => {}
            }
            this.jumps.extend(
                matches!(kind, StmtKind::Exit(_) | StmtKind::Catch(_) | StmtKind::GotoPause(_)).then_some(stmt),
            );
        }
        order.iter().rev().for_each(|&stmt| this.facts[stmt] = this.gather(stmt));
        for jump in this.jumps.clone() {
            let path = match *this.kind(jump) {
                StmtKind::Catch(trap) => this.path_to_catch(trap),
                StmtKind::GotoPause(label) => {
                    let path = this.path_to_pause(jump, label);
                    this.targets.extend(path.iter().map(|&(stmt, _)| stmt).chain([this.pauses[&label]]));
                    path
                }
                _ => continue,
            };
            this.entered.extend(path.into_iter().map(|(stmt, _)| stmt));
        }
        this
    }

    /// The facts of a statement, from those of its children.
    fn gather(&self, stmt: StmtId) -> Facts {
        let kind = self.kind(stmt);
        let children = || kind.children().map(|child| self.facts[child]);
        let is_late =
            |child| kind.cases().iter().any(|it| it.handler == child && !matches!(it.delay, Delay::Immediate));
        let early = || kind.children().filter(|&child| !is_late(child)).map(|child| self.facts[child]);
        let (some_ends, some_jumps) = (early().any(|it| it.ends_at_once), early().any(|it| it.jumps_at_once));
        let (ends_at_once, jumps_at_once) = match kind {
            StmtKind::Exit(_) | StmtKind::GotoPause(_) => (false, true),
            StmtKind::Pause(_) | StmtKind::Loop(_) => (false, some_jumps),
            StmtKind::Sequence(_) => children().fold((true, false), |(ends, jumps), it| {
                (ends && it.ends_at_once, jumps || (ends && it.jumps_at_once))
            }),
            StmtKind::Trap { .. } => (some_ends || some_jumps, some_jumps),
            StmtKind::If { .. } | StmtKind::Await(_) | StmtKind::Abort { .. } => (some_ends, some_jumps),
            _ => (children().all(|it| it.ends_at_once), some_jumps),
        };
        let rests = usize::from(matches!(kind, StmtKind::Pause(_) | StmtKind::Await(_)));
        let (size, rests) = children().fold((1, rests), |(size, rests), it| (size + it.size, rests + it.rests));
        Facts { size, rests, ends_at_once, jumps_at_once, ..self.facts[stmt] }
    }

    pub fn kind(&self, stmt: StmtId) -> &'a StmtKind {
        &self.program.stmts[stmt].kind
    }

    pub fn position(&self, stmt: StmtId) -> usize {
        self.facts[stmt].position
    }

    /// Whether `inner` is `outer` or lies inside it.
    pub fn contains(&self, outer: StmtId, inner: StmtId) -> bool {
        self.position(inner).checked_sub(self.position(outer)).is_some_and(|offset| offset < self.facts[outer].size)
    }

    /// The part of a list in preorder that lies inside a statement.
    fn within<'l>(&self, outer: StmtId, list: &'l [StmtId]) -> &'l [StmtId] {
        let list = &list[list.partition_point(|&stmt| self.position(stmt) < self.position(outer))..];
        &list[..list.partition_point(|&stmt| self.contains(outer, stmt))]
    }

    /// At how many places inside a statement control can stay until the next instant.
    pub fn rests(&self, stmt: StmtId) -> usize {
        self.facts[stmt].rests
    }

    /// Whether control is sure to stay in a statement for the instant in which it starts.
    pub fn takes_time(&self, stmt: StmtId) -> bool {
        !self.facts[stmt].ends_at_once && !self.facts[stmt].jumps_at_once
    }

    /// Whether a statement writes a signal whose status a condition tests.
    pub fn writes(&self, stmt: StmtId, condition: &SignalExpr) -> bool {
        let mut writes = false;
        condition.walk(&mut |expr| {
            if let SignalExpr::Present(signal) = expr {
                writes |= self.writers.get(signal).is_some_and(|all| !self.within(stmt, all).is_empty());
            }
        });
        writes
    }

    /// The traps around a statement that it exits.
    pub fn exits(&self, stmt: StmtId) -> impl Iterator<Item = TrapId> {
        self.within(stmt, &self.jumps).iter().filter_map(move |&jump| match *self.kind(jump) {
            StmtKind::Exit(trap) if !self.contains(stmt, self.owners[&trap]) => Some(trap),
            _ => None,
        })
    }

    /// Whether an exit or a `gotopause` leaves a statement.
    pub fn is_left(&self, stmt: StmtId) -> bool {
        let leaves =
            |&jump| matches!(self.kind(jump), StmtKind::GotoPause(to) if !self.contains(stmt, self.pauses[to]));
        self.exits(stmt).next().is_some() || self.within(stmt, &self.jumps).iter().any(leaves)
    }

    /// Whether a statement has the catch of a trap that lies around it, and inside `root`.
    pub fn is_restarted(&self, stmt: StmtId, root: StmtId) -> bool {
        self.within(stmt, &self.jumps).iter().any(|&jump| match self.kind(jump) {
            StmtKind::Catch(trap) => !self.contains(stmt, self.owners[trap]) && self.contains(root, self.owners[trap]),
            _ => false,
        })
    }

    /// What the restart of a trap enters, from the outside in.
    pub fn path_to_catch(&self, trap: TrapId) -> Vec<Passage> {
        self.path(self.catches[&trap], |(stmt, _)| stmt != self.owners[&trap])
    }

    /// The same for a `gotopause` inside `from`. An abort is not around its own handlers.
    pub fn path_to_pause(&self, from: StmtId, label: LabelId) -> Vec<Passage> {
        self.path(self.pauses[&label], |(stmt, child)| {
            let is_body = matches!(self.kind(stmt), StmtKind::Abort { body, .. } if *body == child);
            !self.contains(if is_body { child } else { stmt }, from)
        })
    }

    fn path(&self, target: StmtId, is_entered: impl Fn(Passage) -> bool) -> Vec<Passage> {
        let around = |inner: StmtId| Some((self.facts[inner].parent?, inner));
        let passages = std::iter::successors(around(target), |&(stmt, _)| around(stmt));
        let mut path: Vec<_> = passages.take_while(|&passage| is_entered(passage)).collect();
        path.reverse();
        path
    }
}
