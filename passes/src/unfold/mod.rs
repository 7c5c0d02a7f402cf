//! From kernel to graph: unfolds the surface and the depth of a program into one acyclic instant.
//!
//! It assumes that the program has passed [`check::errors`](crate::check::errors), so that no loop is instantaneous. It
//! guarantees a graph with a path for each way in which an instant can go, and with no node that control passes twice.
//!
//! # Example
//!
//! A program is a tree whose statements span many instants. The graph is one instant. A *register* remembers at which
//! `pause` the last instant ended, and the graph starts by branching on it:
//!
//! ```text
//! loop                         resume register
//!   emit O;                      first instant:  emit O; register = 1; paused
//!   pause;                       1:              present A, then terminated
//!   present A then exit T end                               else, as in the first instant
//! end
//! ```
//!
//! # Rules
//!
//! They are those of Tardieu and Edwards, *Instantaneous Transitions in Esterel*, Figs. 2 and 7, which say how a
//! statement completes: it terminates, pauses or exits a trap. Each rule becomes the answer to "where does control go
//! after this [`Event`]?". For `p; q`, the termination of `p` leads to the start of `q`. For `loop p end`, it leads to
//! the start of `p`. Each answer is built once and then shared, as the two ways to `emit O` are above.
//!
//! | File | Rules |
//! |---|---|
//! | `control.rs` | The surface: how a statement starts, and what follows its termination, its pause or its exit |
//! | `resume.rs` | The depth: from a register to a pause, past the strong aborts and suspensions around it |
//! | `jumps.rs` | Entry into the middle of a statement, by `catch` or `gotopause` |
//!
//! A strong abort tests its trigger on the way into its body, in `resume.rs`. A weak abort tests it on the way out, when
//! the body has paused or terminated: that is `abort_weakly` in `control.rs`.
//!
//! # Copies
//!
//! Sharing stops where the same statement can run twice in one instant, or is followed by different things. In
//! `loop signal S in p end end`, one incarnation of `S` ends and the next starts in the same instant, and a test in `p`
//! must read the right one. So each event is taken in a [`Context`]: the chain of forks, incarnations and weak aborts
//! around it. Two copies of a statement exist only where their contexts differ, and only what can be reached is built.

mod actions;
mod continuations;
mod control;
mod data;
mod deferred;
mod jumps;
mod outline;
mod ports;
mod resume;
mod storage;
#[cfg(test)]
mod tests;
mod watches;

use rustc_hash::FxHashMap;
use synchro_ir::ancestry::Ancestry;
use synchro_ir::entity::{PrimaryMap, SecondaryMap};
use synchro_ir::graph::{CellId, Code, Graph, Node, NodeId, NodeKind};
use synchro_ir::kernel::{Program, SignalId, StmtId, TrapId, VariableId, Watch};
use synchro_ir::step::SlotId;
use synchro_ir::{Class, Diagnostic, Span};

use crate::tree::Tree;
use continuations::Continuations;
use deferred::DeferredJump;
use outline::Outline;
use storage::Layout;

/// The most nodes that one instant may unfold to. Nested loops copy statements, so a short text could otherwise fill the
/// memory. More would admit larger programs, and make the refusal of such a text slower.
pub const MAX_NODES: usize = 1_500_000;
/// The most operators and operands that those nodes may hold, since few copies of a long expression fill memory too. It
/// is twenty for each node, so that a program with ordinary expressions meets the limit on nodes first.
const MAX_TERMS: usize = 30_000_000;

/// How large an instant may grow.
#[derive(Clone, Copy)]
struct Limits {
    nodes: usize,
    terms: usize,
}

synchro_ir::id!(ContextId, "context");

/// The thread of the program's body.
const OUTERMOST: ContextId = ContextId(0);

/// One layer around a point of control.
#[derive(Clone, Copy)]
struct Context {
    /// The statement that this layer is directly around.
    body: StmtId,
    /// The next layer out. The [`OUTERMOST`] is its own parent.
    parent: ContextId,
    layer: Layer,
}

#[derive(Clone, Copy)]
enum Layer {
    /// One thread of one fork.
    Thread { join: NodeId },
    /// One incarnation of the signals of a scope.
    Scope { fresh: bool },
    /// A weak abort, and the cases that it tests in this instant.
    Weak(Armed),
    /// The first instant of a suspension that [counts late](Program::counts_late).
    Uncounted,
}

/// Which cases of a preemption are tested.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Armed {
    /// Control has jumped in.
    None,
    /// It starts.
    Immediate,
    /// It resumes.
    All,
}

/// Something that happens to control.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Event {
    Start(StmtId),
    Terminate(StmtId),
    Pause,
    Raise(TrapId),
}

/// The cells of one incarnation of a signal.
#[derive(Clone, Copy)]
struct Incarnation {
    status: CellId,
    value: Option<CellId>,
    /// Whether it has been given a value in this instant. Unless the signal is announced early, that is its status.
    valued: SlotId,
}

/// Why unfolding stops. The diagnostic is boxed to keep the frames of the recursion small.
type Unfolded<T = NodeId> = Result<T, Box<Diagnostic>>;

struct Unfolder<'a> {
    program: &'a Program,
    tree: &'a Tree<'a>,
    outline: &'a Outline<'a>,
    layout: &'a Layout,
    graph: Graph,
    contexts: PrimaryMap<ContextId, Context>,
    nesting: Ancestry<ContextId>,
    continuations: Continuations,
    /// The codes with which each thread can complete, and the trap of each exit.
    completions: SecondaryMap<ContextId, Vec<(Code, Option<TrapId>)>>,
    incarnations: FxHashMap<(SignalId, ContextId), Incarnation>,
    variables: FxHashMap<VariableId, CellId>,
    /// In source order.
    deferred: Vec<DeferredJump>,
    /// About how many operators and operands the nodes hold. Each statement that a `gotopause` enters counts as one.
    terms: usize,
    limits: Limits,
}

/// Unfolds a program. The nodes are in no order yet, and start at the one returned.
pub fn unfold(program: &Program, watches: &[Watch]) -> Result<(Graph, NodeId), Diagnostic> {
    unfold_within(program, watches, Limits { nodes: MAX_NODES, terms: MAX_TERMS })
}

fn unfold_within(program: &Program, watches: &[Watch], limits: Limits) -> Result<(Graph, NodeId), Diagnostic> {
    let tree = Tree::new(program);
    let outline = Outline::new(&tree);
    let (layout, mut frame) = Layout::new(&tree, &outline);
    let deferred = DeferredJump::all(&tree, &mut frame);
    let mut unfolder = Unfolder {
        program,
        tree: &tree,
        outline: &outline,
        layout: &layout,
        graph: Graph::new(frame, program.discipline),
        contexts: PrimaryMap::new(),
        nesting: Ancestry::new(OUTERMOST),
        continuations: Continuations::new(program.stmts.len()),
        completions: SecondaryMap::new(),
        incarnations: FxHashMap::default(),
        variables: FxHashMap::default(),
        deferred,
        terms: 0,
        limits,
    };
    let entry = unfolder.instant().map_err(|error| *error)?;
    let entry = unfolder.watch(watches, entry);
    Ok((unfolder.graph, entry))
}

fn within_limit(count: usize, limit: usize, things: &str, span: Span) -> Unfolded<()> {
    if count <= limit { Ok(()) } else { Err(over_limit(limit, things, span)) }
}

#[cold]
fn over_limit(limit: usize, things: &str, span: Span) -> Box<Diagnostic> {
    let error = Diagnostic::error(Class::Limit, format!("one instant unfolds to over {limit} {things}"))
        .label(span, "reached while unfolding this")
        .note("a statement is copied for each loop or catch that restarts a scope or a parallel around it");
    Box::new(error)
}

impl Unfolder<'_> {
    /// The node at which control goes on after `event`.
    fn on(&mut self, event: Event, context: ContextId) -> Unfolded {
        let span = self.tree.span(match event {
            Event::Start(stmt) | Event::Terminate(stmt) => stmt,
            Event::Pause | Event::Raise(_) => self.contexts[context].body,
        });
        match self.continuations.get(event, context) {
            Some(Some(node)) => return Ok(node),
            Some(None) => return Ok(self.dead_end(context)),
            None => self.check_size(span)?,
        }
        self.continuations.set(event, context, None);
        let node = synchro_ir::deep(|| match event {
            Event::Start(stmt) => self.start(stmt, context),
            Event::Terminate(stmt) => self.terminate(stmt, context),
            Event::Pause => self.pause(context),
            Event::Raise(trap) => self.raise(trap, context),
        })?;
        self.continuations.set(event, context, Some(node));
        self.check_terms(span).map(|()| node)
    }

    /// Stops at the statement that makes the instant too large. Continuations count too, as they come before their nodes.
    fn check_size(&self, span: Span) -> Unfolded<()> {
        within_limit(self.graph.nodes.len().max(self.continuations.count() / 2), self.limits.nodes, "nodes", span)?;
        self.check_terms(span)
    }

    fn check_terms(&self, span: Span) -> Unfolded<()> {
        within_limit(self.terms, self.limits.terms, "operators and operands", span)
    }

    /// Cuts an instantaneous loop. The checks allow one only where no run gets, so it does not matter how.
    fn dead_end(&mut self, mut context: ContextId) -> NodeId {
        while !matches!(self.contexts[context].layer, Layer::Thread { .. }) {
            context = self.contexts[context].parent;
        }
        self.complete(Code::PAUSED, None, context)
    }

    fn node(&mut self, kind: NodeKind, next: &[NodeId], span: Span) -> NodeId {
        self.graph.nodes.push(Node::new(kind, next, span))
    }

    fn enter(&mut self, body: StmtId, layer: Layer, parent: ContextId) -> ContextId {
        let context = self.contexts.push(Context { body, parent, layer });
        self.nesting.attach(context, parent);
        context
    }

    /// The innermost layer of `context` that is around `stmt`.
    fn around(&self, stmt: StmtId, context: ContextId) -> ContextId {
        self.nesting.lowest(context, |layer| self.tree.contains(self.contexts[layer].body, stmt))
    }

    /// Writes the register of the thread that `stmt` is in, if it has one.
    fn select(&mut self, stmt: StmtId, value: u32, next: NodeId) -> NodeId {
        match self.layout.registers[self.outline.branch(stmt)] {
            Some(register) => self.node(NodeKind::Select { register, value }, &[next], self.tree.span(stmt)),
            None => next,
        }
    }

    /// Makes its thread resume at `leaf`.
    fn select_leaf(&mut self, leaf: StmtId, next: NodeId) -> NodeId {
        let leaves = self.outline.leaves(leaf);
        if leaves.is_empty() { next } else { self.select(leaf, leaves.start, next) }
    }
}
