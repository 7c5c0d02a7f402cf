//! The statements that can ever start, by their completion codes.
//!
//! Every test but one of `tick` may go either way, and every catch and label may be jumped to. No statement that can
//! start is left out. Without jumps, the code found dead is what Esterel v5 exempts from its check of loops.

use synchro_ir::entity::SecondaryMap;
use synchro_ir::kernel::{Case, Delay, Origin, SignalExpr, StmtId, StmtKind, Strength, Test, Trigger};
use synchro_ir::{Class, Diagnostic, deep};

use super::code::{Completion, Completions};
use crate::tree::Tree;

/// How a statement can complete. A code may be in several of the sets.
#[derive(Default)]
struct Codes {
    surface: Completions,
    /// In later instants, or after a jump into it.
    depth: Completions,
    /// In either. A loop moves its codes here, since a copy for each loop of a deep nest would take quadratic time.
    both: Completions,
}

/// In which instants something happens: the first of a statement, or later ones.
#[derive(Clone, Copy)]
struct When {
    surface: bool,
    depth: bool,
}

impl Codes {
    fn take(&mut self, code: Completion) -> When {
        let both = self.both.set(code, false);
        When { surface: self.surface.set(code, false) | both, depth: self.depth.set(code, false) | both }
    }

    fn put(&mut self, code: Completion, when: When) {
        if when.surface {
            self.surface.set(code, true);
        }
        if when.depth {
            self.depth.set(code, true);
        }
    }

    fn has(&self, code: Completion) -> bool {
        self.surface.contains(code) || self.depth.contains(code) || self.both.contains(code)
    }

    /// Adds those of a part that starts at the given times.
    fn add(&mut self, part: Self, when: When) {
        self.depth.unite(part.depth);
        if when.surface { &mut self.both } else { &mut self.depth }.unite(part.both);
        match when {
            When { surface: true, depth: true } => self.both.unite(part.surface),
            When { surface: true, depth: false } => self.surface.unite(part.surface),
            When { surface: false, .. } => self.depth.unite(part.surface),
        }
    }

    /// The lowest code of the surface, and that of the depth.
    fn lowest(&self) -> [Completion; 2] {
        let lowest = |own: &Completions| own.lowest().into_iter().chain(self.both.lowest()).min();
        [&self.surface, &self.depth].map(|own| lowest(own).unwrap_or(Completion::Terminate))
    }

    /// Takes out the codes below a floor for the surface, and below one for the depth.
    fn keep_from(&mut self, [surface, depth]: [Completion; 2]) {
        let doubtful = self.both.keep_from(surface.max(depth));
        if surface < depth { &mut self.surface } else { &mut self.depth }.unite(doubtful);
        self.surface.keep_from(surface);
        self.depth.keep_from(depth);
    }
}

#[derive(Clone, Copy, Default)]
struct Facts {
    starts: bool,
    ends: bool,
    /// It is, or holds, a catch or the target of a `gotopause`.
    entered: bool,
}

pub(super) struct Reach<'a> {
    tree: &'a Tree<'a>,
    facts: SecondaryMap<StmtId, Facts>,
}

/// The value of a trigger that tests only `tick`.
pub(super) fn constant(trigger: &Trigger) -> Option<bool> {
    if let SignalExpr::Constant(value) = trigger.expr { Some(value) } else { None }
}

impl<'a> Reach<'a> {
    pub fn new(tree: &'a Tree<'a>) -> Self {
        let mut facts = SecondaryMap::<StmtId, Facts>::new();
        facts.resize(tree.program.stmts.len());
        for &stmt in &tree.order {
            let mut target = match *tree.kind(stmt) {
                StmtKind::Catch(_) => Some(stmt),
                StmtKind::GotoPause(label) => Some(tree.pause(label)),
                _ => None,
            };
            while let Some(stmt) = target.filter(|&stmt| !facts[stmt].entered) {
                (facts[stmt].entered, target) = (true, tree.parent(stmt));
            }
        }
        let mut reach = Self { tree, facts };
        reach.visit(tree.program.body, true);
        reach
    }

    pub fn starts(&self, stmt: StmtId) -> bool {
        self.facts[stmt].starts
    }

    /// Whether the program has a catch or a `gotopause`.
    pub fn has_jumps(&self) -> bool {
        self.facts[self.tree.program.body].entered
    }

    fn visit(&mut self, stmt: StmtId, starts: bool) -> Codes {
        let entered = self.facts[stmt].entered;
        let codes = if starts || entered { deep(|| self.codes(stmt, starts, entered)) } else { Codes::default() };
        self.facts[stmt] = Facts { starts, ends: codes.has(Completion::Terminate), entered };
        codes
    }

    /// Adds a part that starts at the given times, if at any.
    fn part(&mut self, codes: &mut Codes, part: StmtId, when: When) {
        codes.add(self.visit(part, when.surface || when.depth), when);
    }

    fn codes(&mut self, stmt: StmtId, starts: bool, entered: bool) -> Codes {
        let tree = self.tree;
        let (mut codes, first) = (Codes::default(), When { surface: starts, depth: false });
        match tree.kind(stmt) {
            StmtKind::Sequence(items) => {
                codes.put(Completion::Terminate, first);
                for &item in items {
                    let when = codes.take(Completion::Terminate);
                    self.part(&mut codes, item, when);
                }
            }
            StmtKind::Parallel(branches) => codes = self.parallel(branches, starts, entered),
            StmtKind::Loop(body) => {
                codes = self.visit(*body, true);
                if codes.take(Completion::Terminate).depth {
                    codes.both.unite(std::mem::take(&mut codes.surface));
                }
            }
            StmtKind::If { test, then, otherwise } => {
                let known = if let Test::Signals(trigger) = test { constant(trigger) } else { None };
                for (branch, value) in [(*then, true), (*otherwise, false)] {
                    self.part(&mut codes, branch, When { surface: starts && known != Some(!value), ..first });
                }
            }
            StmtKind::Scope { body, .. } => codes = self.visit(*body, starts),
            StmtKind::Suspend { body, .. } => {
                codes = self.visit(*body, starts);
                codes.put(Completion::Pause, When { surface: false, depth: codes.has(Completion::Pause) });
            }
            StmtKind::Trap { trap, body } => {
                codes = self.visit(*body, starts);
                let raised = codes.take(Completion::exit(tree, *trap));
                if tree.catch(*trap).is_none() {
                    codes.put(Completion::Terminate, raised);
                }
            }
            StmtKind::Await(cases) => codes = self.preemption(None, Strength::Strong, cases, starts, entered),
            StmtKind::Abort { strength, body, cases } => {
                codes = self.preemption(Some(*body), *strength, cases, starts, entered);
            }
            StmtKind::Exit(trap) => codes.put(Completion::exit(tree, *trap), first),
            StmtKind::GotoPause(_) => codes.put(Completion::Pause, first),
            kind @ (StmtKind::Pause(_) | StmtKind::Exec { .. }) => {
                codes.put(Completion::Pause, When { surface: starts, depth: matches!(kind, StmtKind::Exec { .. }) });
                codes.depth.set(Completion::Terminate, true);
            }
            _ => codes.put(Completion::Terminate, When { surface: starts, depth: entered }),
        }
        codes
    }

    /// A code counts if each branch can complete with it or a lower one. After a jump into one, the others are done.
    fn parallel(&mut self, branches: &[StmtId], starts: bool, entered: bool) -> Codes {
        let (mut codes, mut floors) = (Codes::default(), [Completion::Terminate; 2]);
        let first = When { surface: starts, depth: false };
        codes.put(Completion::Terminate, first);
        for &branch in branches {
            let own = self.visit(branch, starts);
            let [surface, depth] = own.lowest();
            floors[0] = floors[0].max(surface);
            floors[1] = floors[1].max(if own.has(Completion::Terminate) { Completion::Terminate } else { depth });
            codes.add(own, first);
        }
        if !entered {
            codes.keep_from(floors);
        }
        codes
    }

    /// An abort, or without a body an await.
    fn preemption(
        &mut self,
        body: Option<StmtId>,
        strength: Strength,
        cases: &[Case],
        starts: bool,
        entered: bool,
    ) -> Codes {
        let is_immediate = |case: &Case| matches!(case.delay, Delay::Immediate);
        let at_once = cases.iter().any(|case| is_immediate(case) && constant(&case.trigger) == Some(true));
        let runs = starts && !(at_once && strength == Strength::Strong);
        let mut codes = body.map_or_else(Codes::default, |body| self.visit(body, runs));
        codes.put(Completion::Pause, When { surface: runs && body.is_none(), depth: runs && body.is_none() });
        let mut tested =
            When { surface: starts, depth: entered || strength == Strength::Weak || codes.has(Completion::Pause) };
        for case in cases {
            let may_hold = constant(&case.trigger) != Some(false);
            let fires =
                When { surface: tested.surface && may_hold && is_immediate(case), depth: tested.depth && may_hold };
            self.part(&mut codes, case.handler, fires);
            if constant(&case.trigger) == Some(true) && !matches!(case.delay, Delay::Counted(_)) {
                tested = When { surface: tested.surface && !is_immediate(case), depth: false };
            }
        }
        codes
    }

    /// A warning for the first dead statement after each live one.
    ///
    /// A statement is dead *text* only if no live one comes from within its span. That leaves out the parts of a derived
    /// statement, and the text of a module that is live in another expansion.
    pub fn unreachable_code(&self) -> Vec<Diagnostic> {
        let tree = self.tree;
        let is_written = |stmt| match *tree.kind(stmt) {
            StmtKind::Nothing => false,
            StmtKind::Exit(trap) => tree.program.traps[trap].origin == Origin::Declared,
            _ => true,
        };
        let live = || tree.order.iter().copied().filter(|&stmt| self.starts(stmt));
        let cuts = live().filter(|&stmt| !self.facts[stmt].ends).filter_map(|stmt| Some((stmt, tree.next(stmt)?)));
        let cuts: Vec<_> = cuts.filter(|&(_, dead)| !self.facts[dead].entered && is_written(dead)).collect();
        if cuts.is_empty() {
            return Vec::new();
        }
        let mut starts: Vec<_> = live().map(|stmt| tree.span(stmt)).map(|span| (span.file, span.start)).collect();
        starts.sort_unstable();
        let is_dead_text = |&(_, dead): &(StmtId, StmtId)| {
            let span = tree.span(dead);
            let before = |offset| starts.partition_point(|&start| start < (span.file, offset));
            span.start < span.end && before(span.start) == before(span.end)
        };
        let warning = |(live, dead)| {
            Diagnostic::warning(Class::Unreachable, "this statement can never run")
                .label(tree.span(dead), "unreachable")
                .label(tree.span(live), "control never goes on after this")
        };
        cuts.into_iter().filter(is_dead_text).map(warning).collect()
    }
}
