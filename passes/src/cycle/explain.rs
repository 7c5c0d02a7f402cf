//! Tells a cycle in the user's terms: which test waits for which emission, which waits for which test.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::entity::EntityRef;
use synchro_ir::graph::{AccessKind, CellId, CellKind, Graph, Incoming, NodeId, NodeKind, Reason, Source};
use synchro_ir::kernel::Discipline;
use synchro_ir::text::list;
use synchro_ir::{Class, Diagnostic};

/// The most waits that are shown with their source text. More would not fit on a screen.
const MOST_SHOWN: usize = 6;
/// The most waiting nodes from which the shortest cycle is looked for. Each costs a search of the graph, and with too
/// few the error tells a longer cycle than it needs to.
const MOST_TRIED: usize = 64;

/// A node that waits for a write.
#[derive(Clone, Copy)]
struct Link {
    waiter: NodeId,
    reason: Reason,
    cell: CellId,
    writer: NodeId,
}

/// Explains an instant in which control has reached the nodes `blocked`, and the nodes `open` may still happen. Both
/// lists ascend.
pub fn explain(graph: &Graph, blocked: &[NodeId], open: &[NodeId]) -> Diagnostic {
    let search = Search::new(graph, blocked, open);
    let waits = blocked.iter().flat_map(|&node| search.waits(node));
    let mut names: Vec<_> = waits.map(|(_, link)| &graph.cells[link.cell].name).collect();
    names.sort();
    names.dedup();
    let message = match graph.discipline {
        Discipline::InitUpdateRead => "the program is not sequentially constructive",
        _ => "the program is not constructive",
    };
    let error = Diagnostic::error(Class::Causality, format!("{message}: {} cannot be decided", list(&names)));
    tell(graph, error, &search.shortest())
}

/// Explains a cycle among `nodes`, which ascend, that the program's text has, whether or not an instant does.
pub fn explain_static(graph: &Graph, nodes: &[NodeId]) -> Diagnostic {
    let cycle = Search::new(graph, nodes, nodes).shortest();
    let names: Vec<_> = cycle.iter().map(|link| &graph.cells[link.cell].name).collect();
    let error = Diagnostic::error(Class::Causality, format!("the program has a static cycle through {}", list(&names)));
    tell(graph, error, &cycle)
}

struct Search<'a> {
    graph: &'a Graph,
    incoming: Incoming,
    blocked: &'a [NodeId],
    /// The nodes that may still happen, and the groups that hold one.
    open: FxHashSet<Source>,
}

impl<'a> Search<'a> {
    fn new(graph: &'a Graph, blocked: &'a [NodeId], open: &[NodeId]) -> Self {
        let mut open: FxHashSet<_> = open.iter().map(|&node| Source::Node(node)).collect();
        for (id, group) in &graph.groups {
            open.extend(group.members.iter().any(|member| open.contains(member)).then_some(Source::Group(id)));
        }
        Self { graph, incoming: graph.incoming(), blocked, open }
    }

    /// What a node still waits for. The writer of each link is yet to be found among those.
    fn waits(&self, waiter: NodeId) -> impl Iterator<Item = (Source, Link)> {
        let waits = self.graph.nodes[waiter].waits.iter().filter(|wait| self.open.contains(&wait.on));
        waits.filter_map(move |wait| {
            Some((wait.on, Link { waiter, reason: wait.reason, cell: wait.reason.cell()?, writer: waiter }))
        })
    }

    fn shortest(&self) -> Vec<Link> {
        let waiting = self.blocked.iter().filter(|&&node| self.waits(node).next().is_some());
        waiting.take(MOST_TRIED).filter_map(|&start| self.cycle_through(start)).min_by_key(Vec::len).unwrap_or_default()
    }

    /// The cycle with the fewest waits from `start` back to it. Going back along control flow costs nothing.
    fn cycle_through(&self, start: NodeId) -> Option<Vec<Link>> {
        let mut last_link: FxHashMap<Source, Link> = FxHashMap::default();
        // Each entry tells whether it is reached from a wait, and so is a writer, or by control flow.
        let mut queue: VecDeque<_> = self.waits(start).map(|(on, link)| (on, link, true)).collect();
        while let Some((source, mut link, is_writer)) = queue.pop_front() {
            if let (Source::Node(writer), true) = (source, is_writer) {
                link.writer = writer;
            }
            if source == Source::Node(start) {
                let earlier = |link: &Link| (link.waiter != start).then(|| last_link[&Source::Node(link.waiter)]);
                let mut cycle: Vec<_> = std::iter::successors(Some(link), earlier).collect();
                cycle.reverse();
                return Some(cycle);
            }
            if !self.open.contains(&source) || last_link.contains_key(&source) {
                continue;
            }
            last_link.insert(source, link);
            match source {
                Source::Group(group) => {
                    self.graph.groups[group].members.iter().for_each(|&member| queue.push_front((member, link, true)));
                }
                Source::Node(node) => {
                    self.incoming[node]
                        .iter()
                        .for_each(|&(from, _)| queue.push_front((Source::Node(from), link, false)));
                    if self.blocked.binary_search(&node).is_ok() {
                        queue.extend(self.waits(node).map(|(on, link)| (on, link, true)));
                    }
                }
            }
        }
        None
    }
}

/// What a node does to a cell: its read if `reading`, else its write.
fn describe(graph: &Graph, node: NodeId, cell: CellId, reading: bool) -> String {
    let (name, accesses) = (&graph.cells[cell].name, &graph.nodes[node].accesses);
    let access = accesses.iter().find(|access| access.cell == cell && (access.kind == AccessKind::Read) == reading);
    match (graph.cells[cell].kind, access.map_or(&AccessKind::Read, |access| &access.kind)) {
        (CellKind::Status, AccessKind::Read) => format!("test of `{name}`"),
        (CellKind::Status, AccessKind::Init(_)) => format!("unemit of `{name}`"),
        (CellKind::Variable, AccessKind::Read) => format!("read of `{name}`"),
        (CellKind::Variable, AccessKind::Init(_)) => format!("initialisation of `{name}`"),
        (CellKind::Variable, AccessKind::Update(_)) => format!("update of `{name}`"),
        (_, AccessKind::Read) => format!("read of `?{name}`"),
        (_, AccessKind::Init(_)) => format!("set of `{name}`"),
        (_, AccessKind::Update(_)) => format!("emission of `{name}`"),
    }
}

/// The thread of each node as users count them: `2.1` is the first branch of a parallel in the second branch.
fn thread_name(graph: &Graph, node: NodeId) -> String {
    let position = |thread| {
        let thread: &synchro_ir::graph::Thread = &graph.threads[thread];
        let fork = thread.fork.filter(|fork| fork.index() > 0)?;
        Some((1 + graph.nodes[fork].next.partition_point(|&entry| entry < thread.nodes.start)).to_string())
    };
    let mut path: Vec<_> = graph.ancestors(graph.nodes[node].thread).filter_map(position).collect();
    path.reverse();
    if path.is_empty() { "the main thread".to_owned() } else { format!("thread {}", path.join(".")) }
}

/// Adds the steps of a cycle to an error, with the rules behind them and the usual cures.
fn tell(graph: &Graph, mut error: Diagnostic, cycle: &[Link]) -> Diagnostic {
    let with_threads = graph.discipline == Discipline::InitUpdateRead;
    let party = |node, cell, reading| match with_threads {
        true => format!("{} in {}", describe(graph, node, cell, reading), thread_name(graph, node)),
        false => describe(graph, node, cell, reading),
    };
    let (mut rules, mut step) = (Vec::new(), 1);
    for (index, link) in cycle.iter().enumerate().take(MOST_SHOWN) {
        let reading = matches!(link.reason, Reason::WriteRead(_) | Reason::Emission(_));
        let (waiter, writer) = (party(link.waiter, link.cell, reading), party(link.writer, link.cell, false));
        // A write that is itself the next to wait needs no step of its own.
        let merged = link.writer == cycle[(index + 1) % cycle.len()].waiter;
        let after = step + if merged { 1 } else { 2 };
        let next = if index + 1 == cycle.len() { 1 } else { after };
        let awaited = if merged { format!("the {writer} at {next}") } else { (step + 1).to_string() };
        error = error.label(graph.nodes[link.waiter].span, format!("{step}. this {waiter} waits for {awaited}"));
        if !merged {
            error = error.label(graph.nodes[link.writer].span, format!("{}. this {writer} waits for {next}", step + 1));
        }
        step = after;
        rules.push(match link.reason {
            _ if !with_threads => {
                "a test waits until its signal is emitted or cannot be, and `?S` waits for every emission of `S`"
            }
            Reason::InitUpdate(_) => "concurrent writes go in the order init, update (for signals: unemit, set, emit)",
            Reason::Conflict(_) => {
                "concurrent writes must be confluent: initialisations to one constant, or updates by one operator"
            }
            _ => "a read comes after all concurrent writes",
        });
    }
    if cycle.len() > MOST_SHOWN {
        let rest: Vec<_> = cycle[MOST_SHOWN..].iter().map(|link| &graph.cells[link.cell].name).collect();
        error = error.note(format!("the cycle goes on through {}, and back to 1", list(&rest)));
    }
    rules.sort_unstable();
    rules.dedup();
    error.notes.extend(rules.into_iter().map(String::from));
    error.helps.extend(cures(graph, cycle));
    error
}

fn cures(graph: &Graph, cycle: &[Link]) -> Vec<String> {
    let mut cures = Vec::new();
    if cycle.iter().any(|link| matches!(link.reason, Reason::Conflict(_))) {
        return vec![
            "write in one thread only, or separate the writes by a `pause` or by exclusive conditions".to_owned(),
        ];
    }
    // The trigger of an abort is written after the body that it guards.
    if let ([link], Discipline::Constructive) = (cycle, graph.discipline)
        && matches!(graph.nodes[link.waiter].kind, NodeKind::Test(_))
        && graph.nodes[link.writer].span < graph.nodes[link.waiter].span
    {
        let name = &graph.cells[link.cell].name;
        cures.push(format!("if the test aborts the code that emits `{name}`, a `weak abort` lets that code run first"));
    }
    let signal = cycle.iter().find(|link| {
        graph.cells[link.cell].kind != CellKind::Variable
            && matches!(link.reason, Reason::WriteRead(_) | Reason::Emission(_))
    });
    cures.push(match signal.map(|link| &graph.cells[link.cell]) {
        Some(cell) => {
            let mark = if cell.kind == CellKind::Status { "" } else { "?" };
            format!("use `pre({mark}{})`, or put a `pause` between reading and writing, to move one step to the next instant", cell.name)
        }
        None => "put a `pause` between two of the steps, or do them in one thread".to_owned(),
    });
    cures
}
