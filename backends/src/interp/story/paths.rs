//! Every way that an instant could go from where the threads are paused, whatever signals and data hold.
//!
//! A node is one microstep of [`Rules`] in one context, so a real thread walks from node to node, and meets none twice.
//! A parallel also has a *join* node for each code that it can complete with.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::digraph::Digraph;
use synchro_ir::entity::{EntityRef, PrimaryMap, SecondaryMap};
use synchro_ir::kernel::{Object, StmtId};

use crate::interp::access::{Access, Write, decide};
use crate::interp::contexts::{ContextId, Contexts, Incarnation};
use crate::interp::control::{Completion, Condition, Entry, Point, Rules, Step};
use crate::interp::threads::{Lineage, Siblings, ThreadId};

synchro_ir::id!(pub NodeId, "node");

pub struct Node {
    pub point: Point,
    pub context: ContextId,
    /// For a join, its fork and the code that it completes with.
    pub join: Option<(NodeId, Completion)>,
    /// A node ranks higher than all that lead to it.
    pub rank: usize,
}

/// One execution of a parallel.
pub struct Fork {
    pub threads: Siblings,
    pub joins: Vec<(Completion, NodeId)>,
}

enum Task {
    Visit(NodeId),
    /// Lies on the stack under the visits of the branches, and so comes after them.
    Join(NodeId),
}

pub struct Paths<'a> {
    pub rules: Rules<'a>,
    pub contexts: Contexts<'a>,
    pub nodes: PrimaryMap<NodeId, Node>,
    pub forks: FxHashMap<NodeId, Fork>,
    /// The nodes at which each thread can finish.
    pub ends: SecondaryMap<ThreadId, Vec<(Completion, NodeId)>>,
    pub writes: FxHashMap<Incarnation, Vec<(Write<'a>, NodeId)>>,
    /// The statements that make those writes.
    pub writers: FxHashSet<StmtId>,
    /// The tests of signals.
    pub tests: Vec<NodeId>,
    successors: Digraph,
    predecessors: Digraph,
}

impl<'a> Paths<'a> {
    /// The first node is where the program is entered. One that has terminated has no `entry`, and no nodes.
    pub fn new(rules: Rules<'a>, entry: Option<Entry>) -> Self {
        let mut lineage = Lineage::default();
        lineage.fork(None, 1);
        let contexts = Contexts::new(rules.layout, lineage);
        let (nodes, forks, ends, writes, writers, tests) = Default::default();
        let [successors, predecessors] = [(); 2].map(|()| Digraph::new(0, &[]));
        let paths = Self { rules, contexts, nodes, forks, ends, writes, writers, tests, successors, predecessors };
        let mut search = Search { paths, numbering: FxHashMap::default(), edges: Vec::new(), stack: Vec::new() };
        if let Some(entry) = entry {
            search.node(Point::Enter(rules.layout.program.body, entry), ContextId::new(0));
        }
        while let Some(task) = search.stack.pop() {
            match task {
                Task::Visit(node) => search.visit(node),
                Task::Join(fork) => search.join(fork),
            }
        }
        search.finish()
    }

    pub fn step(&self, node: NodeId) -> Step<'a> {
        self.rules.step(self.nodes[node].point)
    }

    pub fn stmt(&self, node: NodeId) -> StmtId {
        self.nodes[node].point.stmt()
    }

    /// What follows a node. A fork leads to its branches, in order, and the end of a branch to the joins that it allows.
    pub fn next(&self, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        self.successors.edges(node.index()).map(NodeId::new)
    }

    pub fn before(&self, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        self.predecessors.edges(node.index()).map(NodeId::new)
    }

    pub fn thread(&self, node: NodeId) -> ThreadId {
        self.contexts.thread(self.nodes[node].context)
    }

    pub fn concurrent(&self, one: NodeId, other: NodeId) -> bool {
        self.contexts.lineage.concurrent(self.thread(one), self.thread(other))
    }

    /// Whether two nodes are in sequence or exclude each other, and `one` cannot come after `other`.
    pub fn precedes(&self, one: NodeId, other: NodeId) -> bool {
        self.nodes[one].rank < self.nodes[other].rank && !self.concurrent(one, other)
    }

    /// The incarnation of an object that a node sees.
    pub fn incarnation(&self, object: Object, node: NodeId) -> Incarnation {
        self.contexts.incarnation(object, self.nodes[node].context)
    }

    /// The writes of a kind that goes before `access`.
    pub fn rivals(&self, incarnation: Incarnation, access: Access<'a>) -> impl Iterator<Item = NodeId> + '_ {
        let writes = self.writes.get(&incarnation).into_iter().flatten();
        writes.filter(move |&&(write, _)| access.waits_for(write)).map(|&(_, node)| node)
    }
}

struct Search<'a> {
    paths: Paths<'a>,
    numbering: FxHashMap<(Point, ContextId), NodeId>,
    edges: Vec<(usize, usize)>,
    stack: Vec<Task>,
}

impl<'a> Search<'a> {
    fn node(&mut self, point: Point, context: ContextId) -> NodeId {
        *self.numbering.entry((point, context)).or_insert_with(|| {
            let node = self.paths.nodes.push(Node { point, context, join: None, rank: 0 });
            self.stack.push(Task::Visit(node));
            node
        })
    }

    fn lead(&mut self, from: NodeId, point: Point, context: ContextId) {
        let to = self.node(point, context);
        self.edges.push((from.index(), to.index()));
    }

    fn visit(&mut self, node: NodeId) {
        let paths = &mut self.paths;
        let (rules, step, context) = (paths.rules, paths.step(node), paths.nodes[node].context);
        step.accesses(rules.layout, &mut |object, access| {
            if let Access::Write(write) = access {
                paths.writers.insert(paths.stmt(node));
                paths.writes.entry(paths.incarnation(object, node)).or_default().push((write, node));
            }
        });
        match step {
            Step::Goto(next) | Step::Act(_, next) => self.lead(node, next, context),
            Step::Branch(condition, [then, otherwise]) => {
                let mut constant = None;
                if let Condition::Signals(expr, _) = condition {
                    paths.tests.push(node);
                    constant = decide(&expr, &mut |_, _| None);
                }
                for (side, holds) in [(then, true), (otherwise, false)] {
                    if constant != Some(!holds) {
                        self.lead(node, side, context);
                    }
                }
            }
            Step::Open(stmt, entry, next) => {
                let inner = paths.contexts.open(context, stmt, entry);
                self.lead(node, next, inner);
            }
            Step::Close(stmt, code) => {
                let (outer, entry) = paths.contexts.close(context, stmt);
                self.lead(node, rules.after(stmt, entry.unwrap_or(Entry::Resume), code), outer);
            }
            Step::Fork(stmt, entry) => {
                let (parent, branches) = (paths.thread(node), Vec::from_iter(rules.branches(stmt, entry)));
                let threads = paths.contexts.lineage.fork(Some(parent), branches.len());
                paths.forks.insert(node, Fork { threads, joins: Vec::new() });
                self.stack.push(Task::Join(node));
                for (thread, branch) in threads.iter().zip(branches) {
                    let inner = self.paths.contexts.branch(context, thread);
                    self.lead(node, branch, inner);
                }
            }
            Step::Finish(code) => {
                let thread = paths.thread(node);
                paths.ends[thread].push((code, node));
            }
        }
    }

    fn join(&mut self, fork: NodeId) {
        let (stmt, context) = (self.paths.stmt(fork), self.paths.nodes[fork].context);
        let (ends, codes) = Completion::joined(self.paths.forks[&fork].threads, &self.paths.ends);
        for code in codes {
            let point = Point::Complete(stmt, code);
            let join = self.paths.nodes.push(Node { point, context, join: Some((fork, code)), rank: 0 });
            self.paths.forks.entry(fork).and_modify(|fork| fork.joins.push((code, join)));
            self.edges.extend(ends.iter().filter(|&&(own, _)| own <= code).map(|(_, end)| (end.index(), join.index())));
            self.lead(join, point, context);
        }
    }

    fn finish(self) -> Paths<'a> {
        let Self { mut paths, mut edges, .. } = self;
        let count = paths.nodes.len();
        for (rank, node) in Digraph::new(count, &edges).components().into_order().into_iter().rev().enumerate() {
            paths.nodes[NodeId::new(node)].rank = rank;
        }
        // A loop that never starts may be instantaneous. No thread goes round it, and it must not keep itself open.
        let rank = |node| paths.nodes[NodeId::new(node)].rank;
        edges.retain(|&(from, to)| rank(from) < rank(to));
        paths.tests.sort_unstable_by_key(|&test| paths.nodes[test].rank);
        paths.successors = Digraph::new(count, &edges);
        edges.iter_mut().for_each(|edge| *edge = (edge.1, edge.0));
        paths.predecessors = Digraph::new(count, &edges);
        paths
    }
}
