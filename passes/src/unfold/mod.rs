//! From kernel to graph: unfolds the surface and the depth of a program into one acyclic instant.
//!
//! The unfolding is a set of memoised continuations: what happens when a statement starts, when it terminates, when a
//! thread pauses, when a trap is raised. Each is taken in a *context*, the chain of fork instances, incarnations and
//! weak aborts around it. So only what can be reached is built, and two copies of a statement exist only where a fork,
//! a scope or a weak abort tells them apart. The rules are those of Tardieu and Edwards, *Instantaneous Transitions in
//! Esterel*, Figs. 2 and 7.
//!
//! It assumes that the program has passed [`check::errors`](crate::check::errors).

mod actions;
mod control;
mod data;
mod jumps;
mod outline;
mod ports;
mod resume;
mod storage;

use rustc_hash::FxHashMap;
use synchro_ir::entity::PrimaryMap;
use synchro_ir::graph::{CellId, Code, Graph, Node, NodeId, NodeKind};
use synchro_ir::kernel::{Program, SignalId, StmtId, TrapId, VariableId};
use synchro_ir::step::SlotId;
use synchro_ir::{Class, Diagnostic, Span};

use jumps::Leap;
use outline::Outline;
use storage::Layout;

/// The most nodes that one instant may unfold to.
pub const MAX_NODES: usize = 1_500_000;

synchro_ir::id!(ContextId, "context");

/// One layer around a point of control.
#[derive(Clone, Copy)]
struct Context {
    /// The statement that this layer is directly around.
    body: StmtId,
    /// The next layer out. The outermost, the thread of the program's body, is its own parent.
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
    outline: &'a Outline,
    layout: &'a Layout,
    graph: Graph,
    contexts: PrimaryMap<ContextId, Context>,
    /// The continuation of each event; `None` while it is being built.
    continuations: FxHashMap<(Event, ContextId), Option<NodeId>>,
    /// The codes with which each thread can complete, and the trap of each exit.
    completions: FxHashMap<ContextId, Vec<(Code, Option<TrapId>)>>,
    incarnations: FxHashMap<(SignalId, ContextId), Incarnation>,
    variables: FxHashMap<VariableId, CellId>,
    leaps: Vec<Leap>,
}

/// Unfolds a program. The nodes are in no order yet, and start at the one returned.
pub fn unfold(program: &Program) -> Result<(Graph, NodeId), Diagnostic> {
    let outline = Outline::new(program);
    let (layout, mut frame) = Layout::new(program, &outline);
    let leaps = Leap::all(program, &outline, &mut frame);
    let (nodes, threads, cells, groups) = Default::default();
    let mut unfolder = Unfolder {
        program,
        outline: &outline,
        layout: &layout,
        graph: Graph { frame, discipline: program.discipline, nodes, threads, cells, groups },
        contexts: PrimaryMap::new(),
        continuations: FxHashMap::default(),
        completions: FxHashMap::default(),
        incarnations: FxHashMap::default(),
        variables: FxHashMap::default(),
        leaps,
    };
    let entry = unfolder.instant().map_err(|error| *error)?;
    Ok((unfolder.graph, entry))
}

impl Unfolder<'_> {
    /// The node at which control goes on after `event`.
    fn on(&mut self, event: Event, context: ContextId) -> Unfolded {
        let span = self.span(match event {
            Event::Start(stmt) | Event::Terminate(stmt) => stmt,
            Event::Pause | Event::Raise(_) => self.contexts[context].body,
        });
        match self.continuations.get(&(event, context)) {
            Some(Some(node)) => return Ok(*node),
            Some(None) => return Ok(self.dead_end(context)),
            None if self.graph.nodes.len().max(self.continuations.len() / 2) > MAX_NODES => {
                let error = Diagnostic::error(Class::Limit, format!("one instant unfolds to over {MAX_NODES} nodes"))
                    .label(span, "reached while unfolding this")
                    .note("a statement is copied for each loop or catch that restarts a scope or a parallel around it");
                return Err(Box::new(error));
            }
            None => drop(self.continuations.insert((event, context), None)),
        }
        let node = synchro_ir::deep(|| match event {
            Event::Start(stmt) => self.start(stmt, context),
            Event::Terminate(stmt) => self.terminate(stmt, context),
            Event::Pause => self.pause(context),
            Event::Raise(trap) => self.raise(trap, context),
        })?;
        self.continuations.insert((event, context), Some(node));
        Ok(node)
    }

    /// Cuts an instantaneous loop. The checks allow one only where no run gets, so it does not matter how.
    fn dead_end(&mut self, mut context: ContextId) -> NodeId {
        while !matches!(self.contexts[context].layer, Layer::Thread { .. }) {
            context = self.contexts[context].parent;
        }
        self.complete(Code::PAUSED, None, context)
    }

    fn span(&self, stmt: StmtId) -> Span {
        self.program.stmts[stmt].span
    }

    fn node(&mut self, kind: NodeKind, next: Vec<NodeId>, span: Span) -> NodeId {
        self.graph.nodes.push(Node::new(kind, next, span))
    }

    fn enter(&mut self, body: StmtId, layer: Layer, parent: ContextId) -> ContextId {
        self.contexts.push(Context { body, parent, layer })
    }

    /// Writes the register of the thread that `stmt` is in, if it has one.
    fn select(&mut self, stmt: StmtId, value: u32, next: NodeId) -> NodeId {
        match self.layout.registers[self.outline.branch(stmt)] {
            Some(register) => self.node(NodeKind::Select { register, value }, vec![next], self.span(stmt)),
            None => next,
        }
    }

    /// Makes its thread resume at `leaf`.
    fn select_leaf(&mut self, leaf: StmtId, next: NodeId) -> NodeId {
        let leaves = &self.outline.place(leaf).leaves;
        if leaves.is_empty() { next } else { self.select(leaf, leaves.start, next) }
    }
}
