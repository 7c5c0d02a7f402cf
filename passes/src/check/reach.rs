//! The statements that can ever start, if every test may go either way. No statement that can is left out.

use synchro_ir::entity::SecondaryMap;
use synchro_ir::kernel::{Origin, StmtId, StmtKind};
use synchro_ir::{Class, Diagnostic, Span};

use super::Tree;
use super::loops::Point;

pub(super) struct Reach<'a> {
    tree: &'a Tree<'a>,
    reached: Vec<bool>,
    /// Whether any jump goes to a catch or a label.
    pub jumps: bool,
}

impl<'a> Reach<'a> {
    pub fn new(tree: &'a Tree<'a>) -> Self {
        let entered = entered_by_jumps(tree);
        let mut stack = vec![Point::Start(tree.program.body)];
        for &stmt in tree.order.iter().filter(|&&stmt| entered[stmt]) {
            stack.extend(tree.kind(stmt).cases().iter().map(|case| Point::Start(case.handler)));
        }
        let mut reached = vec![false; 2 * tree.program.stmts.len()];
        let mut ended_branches = SecondaryMap::<StmtId, usize>::new();
        while let Some(point) = stack.pop() {
            if std::mem::replace(&mut reached[point.index()], true) {
                continue;
            }
            match point {
                Point::End(stmt) => {
                    if let Some(parent) = tree.parent(stmt).filter(|&parent| !entered[parent])
                        && let StmtKind::Parallel(branches) = tree.kind(parent)
                    {
                        ended_branches[parent] += 1;
                        if ended_branches[parent] < branches.len() {
                            continue;
                        }
                    }
                    stack.extend(Point::after(tree, stmt));
                }
                Point::Start(stmt) => match tree.kind(stmt) {
                    StmtKind::GotoPause(label) => stack.push(Point::Start(tree.pause(*label))),
                    StmtKind::Exit(trap) => {
                        stack.push(tree.catch(*trap).map_or(Point::End(tree.owner(*trap)), Point::Start));
                    }
                    StmtKind::Sequence(items) if !items.is_empty() => stack.push(Point::Start(items[0])),
                    kind if matches!(kind, StmtKind::Await(_)) || kind.children().next().is_some() => {
                        stack.extend(kind.children().map(Point::Start));
                    }
                    _ => stack.push(Point::End(stmt)),
                },
            }
        }
        let is_target = |&stmt: &StmtId| matches!(tree.kind(stmt), StmtKind::Catch(_) | StmtKind::GotoPause(_));
        Self { tree, reached, jumps: tree.order.iter().any(is_target) }
    }

    pub fn starts(&self, stmt: StmtId) -> bool {
        self.reached[Point::Start(stmt).index()]
    }

    /// A warning for the first dead statement after each live one.
    ///
    /// A statement is dead *text* only if no live one comes from within its span. That leaves out the parts of a derived
    /// statement, and the text of a module that is live in another expansion.
    pub fn unreachable_code(&self) -> Vec<Diagnostic> {
        let tree = self.tree;
        let ends = |stmt| self.reached[Point::End(stmt).index()];
        let is_written = |stmt| match *tree.kind(stmt) {
            StmtKind::Nothing | StmtKind::Catch(_) => false,
            StmtKind::Exit(trap) => tree.program.traps[trap].origin == Origin::Declared,
            _ => true,
        };
        let live = || tree.order.iter().copied().filter(|&stmt| self.starts(stmt));
        let cuts = live().filter(|&stmt| !ends(stmt)).filter_map(|stmt| Some((stmt, tree.next(stmt)?)));
        let cuts: Vec<_> = cuts.filter(|&(_, dead)| !self.starts(dead) && is_written(dead)).collect();
        if cuts.is_empty() {
            return Vec::new();
        }
        let mut starts: Vec<_> = live().map(|stmt| tree.span(stmt)).map(|span| (span.file, span.start)).collect();
        starts.sort_unstable();
        let is_dead_text = |span: Span| {
            let before = |offset| starts.partition_point(|&start| start < (span.file, offset));
            span.start < span.end && before(span.start) == before(span.end)
        };
        let warning = |(live, dead)| {
            Diagnostic::warning(Class::Unreachable, "this statement can never run")
                .label(tree.span(dead), "unreachable")
                .label(tree.span(live), "control never goes on after this")
        };
        cuts.into_iter().filter(|&(_, dead)| is_dead_text(tree.span(dead))).map(warning).collect()
    }
}

/// Whether control can enter each statement other than at its start.
fn entered_by_jumps(tree: &Tree<'_>) -> SecondaryMap<StmtId, bool> {
    // For each statement, the first position among the statements that hold both a jump and a target inside it.
    let mut origins = SecondaryMap::with_default(u32::MAX);
    for &stmt in &tree.order {
        let (target, origin) = match *tree.kind(stmt) {
            StmtKind::Catch(trap) => (stmt, tree.owner(trap)),
            StmtKind::GotoPause(label) => (tree.pause(label), tree.common_ancestor(stmt, tree.pause(label))),
            _ => continue,
        };
        origins[target] = tree.position(origin).min(origins[target]);
    }
    let mut entered = SecondaryMap::new();
    for &stmt in tree.order.iter().rev() {
        let origin = tree.kind(stmt).children().map(|child| origins[child]).fold(origins[stmt], u32::min);
        (origins[stmt], entered[stmt]) = (origin, origin <= tree.position(stmt));
    }
    entered
}
