//! Instantaneous loops, judged by structure alone: every test may go either way. As in Esterel v5, a `loop` that can
//! never start is no error.
//!
//! The points of the program form a graph whose edges take no time. A loop leads from the end of its body back to the
//! start, and an exit leads to its catch, as in Fig. 7 of Tardieu and Edwards, "Instantaneous Transitions in Esterel".
//! Each cycle has an outermost loop or trap, within which it stays: that body ends in the instant it starts, or that
//! restart raises its trap again. So the errors are exactly the cycles.
//!
//! A parallel that is *started* completes with the highest code of its branches, so no edge leads from its start into
//! them: the codes of their surfaces are collected first, and become its edges. One that is entered at a catch runs a
//! single branch, whose own edges are right.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::entity::EntityRef;
use synchro_ir::kernel::{Case, Declaration, Delay, Object, Origin, StmtId, StmtKind, Strength};
use synchro_ir::{Class, Diagnostic};

use super::code::Completion;
use super::reach::{Reach, constant};
use crate::tree::Tree;

/// The most steps of a cycle that one error shows. More would not fit on a screen.
const SHOWN: usize = 12;

/// A place that control passes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Point {
    Start(StmtId),
    End(StmtId),
}

impl Point {
    fn index(self) -> usize {
        match self {
            Self::Start(stmt) => 2 * stmt.index(),
            Self::End(stmt) => 2 * stmt.index() + 1,
        }
    }

    /// Where control goes when a statement terminates, if the other branches of a parallel have.
    fn after(tree: &Tree<'_>, stmt: StmtId) -> Option<Self> {
        let parent = tree.parent(stmt)?;
        Some(match (tree.next(stmt), tree.kind(parent)) {
            (Some(next), _) => Self::Start(next),
            (None, StmtKind::Loop(_)) => Self::Start(stmt),
            (None, _) => Self::End(parent),
        })
    }
}

/// A completion code, and for that of an exit one statement that gives it.
type Ending = (Completion, Option<StmtId>);

struct Flow<'a> {
    tree: &'a Tree<'a>,
    /// The surface codes of each parallel, and of the body of each weak abort with an immediate case.
    surfaces: FxHashMap<StmtId, Vec<Ending>>,
}

/// Whether a case can fire in the instant that its statement starts.
fn is_immediate(case: &&Case) -> bool {
    matches!(case.delay, Delay::Immediate) && constant(&case.trigger) != Some(false)
}

impl<'a> Flow<'a> {
    fn new(tree: &'a Tree<'a>) -> Self {
        let mut flow = Self { tree, surfaces: FxHashMap::default() };
        let mut marks = vec![None; 2 * tree.program.stmts.len()];
        for &stmt in tree.order.iter().rev() {
            let branches = match tree.kind(stmt) {
                StmtKind::Parallel(branches) => branches,
                StmtKind::Abort { strength: Strength::Weak, body, cases } if cases.iter().any(|c| is_immediate(&c)) => {
                    std::slice::from_ref(body)
                }
                _ => continue,
            };
            let (mut codes, mut floor) = (vec![(Completion::Terminate, None)], Completion::Terminate);
            let mut stuck = false;
            for &branch in branches {
                let first = codes.len();
                flow.surface(branch, &mut marks, &mut codes);
                match codes[first..].iter().min() {
                    Some(&(least, _)) => floor = floor.max(least),
                    None => stuck = true,
                }
            }
            codes.retain(|&(code, _)| code >= floor && !stuck);
            codes.sort_unstable();
            codes.dedup_by_key(|(code, _)| *code);
            flow.surfaces.insert(stmt, codes);
        }
        flow
    }

    /// Appends the codes with which a statement can complete in the instant it starts.
    fn surface(&self, root: StmtId, marks: &mut [Option<StmtId>], codes: &mut Vec<Ending>) {
        let mut stack = vec![Point::Start(root)];
        while let Some(point) = stack.pop() {
            if marks[point.index()].replace(root) == Some(root) {
                continue;
            }
            match point {
                Point::End(stmt) if stmt == root => codes.push((Completion::Terminate, None)),
                Point::Start(stmt)
                    if let StmtKind::Exit(trap) = *self.tree.kind(stmt)
                        && !self.tree.contains(root, self.tree.owner(trap)) =>
                {
                    codes.push((Completion::exit(self.tree, trap), Some(stmt)));
                }
                _ => codes.extend(self.follow(point, &mut stack).then_some((Completion::Pause, None))),
            }
        }
    }

    /// Appends the points that can follow one in the same instant, and tells whether control can pause there.
    fn follow(&self, point: Point, next: &mut Vec<Point>) -> bool {
        let stmt = match point {
            Point::Start(stmt) => stmt,
            Point::End(stmt) => {
                next.extend(Point::after(self.tree, stmt));
                return false;
            }
        };
        let kind = self.tree.kind(stmt);
        let handlers = kind.cases().iter().filter(is_immediate).map(|case| Point::Start(case.handler));
        match kind {
            StmtKind::Pause(_) | StmtKind::GotoPause(_) | StmtKind::Await(_) | StmtKind::Exec { .. } => {
                next.extend(handlers);
                return true;
            }
            StmtKind::Parallel(_) | StmtKind::Abort { .. } if let Some(codes) = self.surfaces.get(&stmt) => {
                next.extend(codes.iter().filter_map(|&(code, exit)| match code {
                    Completion::Terminate => Some(Point::End(stmt)),
                    _ => exit.map(Point::Start),
                }));
                next.extend(handlers.filter(|_| codes.first().is_some_and(|&(least, _)| least <= Completion::Pause)));
                return codes.contains(&(Completion::Pause, None));
            }
            StmtKind::Abort { cases, .. }
                if cases.iter().filter(is_immediate).any(|case| constant(&case.trigger) == Some(true)) =>
            {
                next.extend(handlers);
            }
            StmtKind::If { then, otherwise, .. } => next.extend([Point::Start(*then), Point::Start(*otherwise)]),
            StmtKind::Exit(trap) => {
                next.push(self.tree.catch(*trap).map_or(Point::End(self.tree.owner(*trap)), Point::Start));
            }
            _ => {
                next.push(kind.children().next().map_or(Point::End(stmt), Point::Start));
                next.extend(handlers);
            }
        }
        false
    }

    /// Some cycles that share no point, and at least one if there is any. Only the bodies that `runs` go round.
    fn cycles(&self, runs: impl Fn(StmtId) -> bool) -> Vec<Vec<Point>> {
        #[derive(Clone, Copy, PartialEq)]
        enum Mark {
            New,
            /// At this index of the path.
            Open(u32),
            Closed,
        }
        let mut marks = vec![Mark::New; 2 * self.tree.program.stmts.len()];
        // Each point of the path has the length that `pending` had before its successors.
        let (mut path, mut pending, mut cycles) = (Vec::<(Point, usize)>::new(), Vec::new(), Vec::new());
        // The path before this index ends in a cycle that is already found.
        let mut spent = 0;
        for &stmt in &self.tree.order {
            if let StmtKind::Loop(start) = *self.tree.kind(stmt) {
                pending.push(Point::Start(start));
            } else if let StmtKind::Catch(_) = self.tree.kind(stmt) {
                pending.push(Point::Start(stmt));
            }
            while let Some(point) = pending.pop() {
                match marks[point.index()] {
                    Mark::New => {
                        marks[point.index()] = Mark::Open(path.len() as u32);
                        path.push((point, pending.len()));
                        if !matches!(point, Point::End(body) if self.is_loop_body(body) && !runs(body)) {
                            self.follow(point, &mut pending);
                        }
                    }
                    Mark::Open(index) if index as usize >= spent => {
                        cycles.push(path[index as usize..].iter().map(|&(point, _)| point).collect());
                        spent = path.len();
                    }
                    Mark::Open(_) | Mark::Closed => {}
                }
                while let Some((point, _)) = path.pop_if(|(_, before)| *before == pending.len()) {
                    marks[point.index()] = Mark::Closed;
                }
                spent = spent.min(path.len());
            }
        }
        cycles
    }

    fn is_loop_body(&self, stmt: StmtId) -> bool {
        self.tree.parent(stmt).is_some_and(|parent| matches!(self.tree.kind(parent), StmtKind::Loop(_)))
    }
}

/// The loops, and the traps with a catch, that have a cycle of their own.
pub(crate) fn going_round(tree: &Tree<'_>) -> FxHashSet<StmtId> {
    let flow = Flow::new(tree);
    let goes_round = |&stmt: &StmtId| {
        let (start, body) = match *tree.kind(stmt) {
            StmtKind::Loop(body) => (body, body),
            StmtKind::Trap { trap, body } if let Some(catch) = tree.catch(trap) => (catch, body),
            _ => return false,
        };
        let (mut pending, mut seen) = (vec![Point::Start(start)], FxHashSet::default());
        while let Some(point) = pending.pop() {
            // The statement that control goes back to or leaves for.
            let target = match point {
                Point::End(end) if end == body && !flow.is_loop_body(body) => continue,
                Point::End(end) if end == body => Some(stmt),
                Point::Start(exit) if let StmtKind::Exit(trap) = *tree.kind(exit) => Some(tree.owner(trap)),
                _ => None,
            };
            if target == Some(stmt) {
                return true;
            }
            if target.is_none_or(|target| tree.contains(stmt, target)) && seen.insert(point.index()) {
                flow.follow(point, &mut pending);
            }
        }
        false
    };
    tree.order.iter().copied().filter(goes_round).collect()
}

pub(crate) fn instantaneous_loops(tree: &Tree<'_>) -> Vec<Diagnostic> {
    let flow = Flow::new(tree);
    if flow.cycles(|_| true).is_empty() {
        return Vec::new();
    }
    let reach = Reach::new(tree);
    flow.cycles(|body| reach.starts(body)).iter().map(|cycle| explain(tree, cycle)).collect()
}

/// Blames the outermost loop or trap of a cycle, and shows the choices that lead round it.
fn explain(tree: &Tree<'_>, cycle: &[Point]) -> Diagnostic {
    let culprits = cycle.iter().enumerate().filter_map(|(index, point)| match *point {
        Point::End(body) => tree.parent(body).filter(|&up| matches!(tree.kind(up), StmtKind::Loop(_))).zip(Some(index)),
        Point::Start(stmt) => match *tree.kind(stmt) {
            StmtKind::Exit(trap) => tree.catch(trap).map(|_| (tree.owner(trap), index)),
            _ => None,
        },
    });
    let (culprit, last) = culprits.min_by_key(|&(stmt, _)| tree.position(stmt)).expect("a cycle goes back somewhere");
    let traps = &tree.program.traps;
    let mut error = match *tree.kind(culprit) {
        StmtKind::Trap { trap, .. } => {
            let catch = tree.span(tree.catch(trap).expect("the trap restarts"));
            Diagnostic::error(
                Class::Loop,
                format!("a jump to `{}` can come again in the same instant", traps[trap].text),
            )
            .label(catch, "control goes on here")
        }
        _ => Diagnostic::error(Class::Loop, "the body of this loop can end in the instant it starts")
            .label(tree.span(culprit), "this loop can go round with no pause"),
    };
    let round: Vec<_> = cycle[last + 1..].iter().chain(&cycle[..=last]).collect();
    let mut may_skip_repeat = false;
    let steps = round.iter().enumerate().filter_map(|(index, point)| {
        let &&Point::Start(stmt) = point else { return None };
        let next = round.get(index + 1).map(|point| **point);
        match tree.kind(stmt) {
            StmtKind::Exit(trap) if traps[*trap].origin == Origin::Declared || tree.catch(*trap).is_some() => {
                Some((tree.span(stmt), "this jump takes no time"))
            }
            StmtKind::Catch(trap) if tree.owner(*trap) != culprit => Some((tree.span(stmt), "control passes here")),
            StmtKind::If { then, .. } if next != Some(Point::Start(*then)) && opens_repeat(tree, stmt) => {
                may_skip_repeat = true;
                Some((tree.span(stmt), "a `repeat` may run no turn at all"))
            }
            StmtKind::If { then, .. } => tree
                .kind(stmt)
                .triggers()
                .map(|test| test.span)
                .next()
                .or_else(|| tree.kind(stmt).exprs().map(|test| test.span).next())
                .zip(Some(if next == Some(Point::Start(*then)) {
                    "when this holds"
                } else {
                    "when this does not hold"
                })),
            kind => {
                let fired = kind.cases().iter().find(|case| next == Some(Point::Start(case.handler)))?;
                Some((fired.trigger.span, "when this holds at once"))
            }
        }
    });
    let steps: Vec<_> = steps.filter(|(span, _)| *span != error.labels[0].span).collect();
    for (index, &(span, message)) in steps.iter().enumerate() {
        if index + 1 < SHOWN || index + 1 == steps.len() {
            error = error.label(span, message);
        }
    }
    if steps.len() > SHOWN {
        error = error.note(format!("the way round has {} more steps, which are not shown", steps.len() - SHOWN));
    }
    error.note("loops are judged by their structure: each test may go either way").help(match may_skip_repeat {
        true => "in Esterel, write `positive repeat` for one that runs at least once; or add a pause",
        false => "make every path take an instant, for example with a pause",
    })
}

/// Whether a test is the one that skips a `repeat`: the body of the scope of a counter.
fn opens_repeat(tree: &Tree<'_>, test: StmtId) -> bool {
    let Some(StmtKind::Scope { declarations, .. }) = tree.parent(test).map(|scope| tree.kind(scope)) else {
        return false;
    };
    let [Declaration { object: Object::Variable(counter), .. }] = declarations[..] else { return false };
    tree.program.variables[counter].origin == Origin::Derived
}
