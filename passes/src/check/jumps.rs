//! The well-formedness of `gotopause`, after section 2.1 of Tardieu and Edwards, "Instantaneous Transitions in
//! Esterel".
//!
//! Two pauses are *compatible* if they lie in different branches of a parallel. For every parallel, each pause or
//! target of one branch must be compatible with each of another. Only a jump that leaves its branch can break that, and
//! it does unless the other branches have no pause and their own targets are compatible with its.

use synchro_ir::entity::SecondaryMap;
use synchro_ir::kernel::{LabelId, StmtId, StmtKind};
use synchro_ir::{Class, Diagnostic};

use crate::tree::{Tree, rests};

/// A `gotopause` and its target.
#[derive(Clone, Copy)]
struct Jump {
    from: StmtId,
    to: StmtId,
    label: LabelId,
}

impl Jump {
    fn name<'a>(self, tree: &Tree<'a>) -> &'a str {
        &tree.program.labels[self.label].text
    }
}

/// What a statement has inside.
#[derive(Clone, Copy, Default)]
struct Contents {
    /// A place where control can rest.
    pause: Option<StmtId>,
    /// The jumps with the first and the last target.
    extremes: Option<[Jump; 2]>,
}

pub(super) fn incompatible_jumps(tree: &Tree<'_>) -> Vec<Diagnostic> {
    let jump = |from| match *tree.kind(from) {
        StmtKind::GotoPause(label) => Some(Jump { from, to: tree.pause(label), label }),
        _ => None,
    };
    let jumps: Vec<Jump> = tree.order.iter().filter_map(|&stmt| jump(stmt)).collect();
    if jumps.is_empty() {
        return Vec::new();
    }
    let mut contents = SecondaryMap::<StmtId, Contents>::new();
    let mut errors = Vec::new();
    for &stmt in tree.order.iter().rev() {
        let kind = tree.kind(stmt);
        let mut own = Contents { pause: rests(kind).then_some(stmt), extremes: jump(stmt).map(|jump| [jump; 2]) };
        for inner in kind.children().map(|child| contents[child]) {
            own.pause = own.pause.or(inner.pause);
            let all = own.extremes.into_iter().chain(inner.extremes).flatten();
            let target = |jump: &Jump| tree.position(jump.to);
            own.extremes = all.clone().min_by_key(target).zip(all.max_by_key(target)).map(Into::into);
        }
        contents[stmt] = own;

        let StmtKind::Parallel(branches) = kind else { continue };
        let leaving = |&branch: &StmtId| {
            let jump = contents[branch].extremes?.into_iter().find(|jump| !tree.contains(branch, jump.to))?;
            Some((branch, jump))
        };
        let leaving: Vec<_> = branches.iter().filter_map(leaving).collect();
        let pauses: Vec<_> = branches.iter().filter_map(|&branch| contents[branch].pause).take(2).collect();
        for &(branch, jump) in &leaving {
            if tree.contains(stmt, jump.to) {
                errors.push(into_other_branch(tree, jump));
            } else if let Some(&pause) = pauses.iter().find(|&&pause| !tree.contains(branch, pause))
                && !tree.concurrent(pause, jump.to)
            {
                errors.push(beside_pause(tree, jump, pause));
            }
        }
        if pauses.is_empty() && leaving.len() > 1 {
            let inside = &jumps[tree.within(stmt, &jumps, |jump| jump.from)];
            errors.extend(clash(tree, branches, inside).map(|[one, other]| beside_jump(tree, one, other)));
        }
    }
    errors
}

/// Two jumps from different branches whose targets are not compatible.
///
/// Each statement that is the common ancestor of two targets is that of two neighbours. Unless it is a parallel, all
/// the jumps into it must come from one branch.
fn clash(tree: &Tree<'_>, branches: &[StmtId], jumps: &[Jump]) -> Option<[Jump; 2]> {
    let branch = |jump: &Jump| branches.partition_point(|&branch| tree.position(branch) <= tree.position(jump.from));
    let mut jumps: Vec<_> = jumps.iter().map(|jump| (*jump, branch(jump))).collect();
    jumps.sort_by_key(|(jump, _)| tree.position(jump.to));
    let changes: Vec<_> = (1..jumps.len()).filter(|&index| jumps[index - 1].1 != jumps[index].1).collect();
    jumps.windows(2).find_map(|pair| {
        let meeting = tree.common_ancestor(pair[0].0.to, pair[1].0.to);
        if matches!(tree.kind(meeting), StmtKind::Parallel(_)) {
            return None;
        }
        let into = tree.within(meeting, &jumps, |(jump, _)| jump.to);
        let change =
            *changes.get(changes.partition_point(|&index| index <= into.start)).filter(|&&at| at < into.end)?;
        // The pair lies in two parts of the meeting place, and the change comes from two branches.
        let suspects = [pair[0], pair[1], jumps[change - 1], jumps[change]];
        let mut pairs = suspects.iter().flat_map(|one| suspects.iter().map(move |other| (one, other)));
        let (one, other) = pairs.find(|(one, other)| one.1 < other.1 && !tree.concurrent(one.0.to, other.0.to))?;
        Some([one.0, other.0])
    })
}

fn error(tree: &Tree<'_>, message: &str, jump: Jump) -> Diagnostic {
    let name = jump.name(tree);
    Diagnostic::error(Class::Jump, message)
        .label(tree.span(jump.from), format!("this jump to `{name}`"))
        .label(tree.span(jump.to), format!("`{name}` is here"))
        .note("threads that run together must rest in different branches of a parallel")
}

fn into_other_branch(tree: &Tree<'_>, jump: Jump) -> Diagnostic {
    error(tree, "a `gotopause` leads into another branch of its parallel", jump)
}

fn beside_pause(tree: &Tree<'_>, jump: Jump, pause: StmtId) -> Diagnostic {
    error(tree, "a `gotopause` leaves a parallel in which another branch can pause", jump)
        .label(tree.span(pause), "while another branch can rest here")
        .help("to leave the whole parallel, exit a trap around it first")
}

fn beside_jump(tree: &Tree<'_>, one: Jump, other: Jump) -> Diagnostic {
    let name = other.name(tree);
    let error = error(tree, "concurrent `gotopause` statements have incompatible targets", one)
        .label(tree.span(other.from), format!("runs beside this jump to `{name}`"));
    if one.to == other.to { error } else { error.label(tree.span(other.to), format!("`{name}` is here")) }
}
