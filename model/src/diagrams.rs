//! Binary decision diagrams with a bounded memory and a count of the work done.
//!
//! Under a cap on address space they get fewer nodes. If those run out, or there is no room or thread for a manager,
//! the work is [given up](room::give_up).

use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use oxidd::bcdd::{BCDDFunction, BCDDManagerRef};
use oxidd::util::AllocResult;
use oxidd::{BooleanFunction, Function, HasLevel, InnerNode, Manager, ManagerRef, Node, VarNo};
use rustc_hash::FxHashSet;
use synchro_ir::room::{self, Lack};

/// A Boolean function, as a diagram.
pub type Bdd = BCDDFunction;

/// The variable of the environment that gives the stack of a manager's worker thread in bytes, and oxidd's default.
pub const WORKER_STACK_VARIABLE: &str = "OXIDD_STACK_SIZE";
const WORKER_STACK: usize = 1 << 30;

/// How many nodes a manager holds, which bounds its memory to some hundreds of megabytes, and the fewest that are worth
/// one when room is short.
const CAPACITY: usize = 12_000_000;
const LEAST_CAPACITY: usize = 16_000;
/// The room that a manager asks for each node: 16 bytes at once, as many for its tables, and as much again left over.
const ROOM_PER_NODE: usize = 64;
/// The room for its thread that collects garbage, and for what a thread maps as it starts.
const ROOM_FOR_THREADS: usize = 4 << 20;
/// A smaller cache makes operations repeat their work, and a larger one takes longer to set up for a small question.
const CACHE_ENTRIES: usize = 1 << 18;
/// Garbage is first collected when one node in this many is in use. A collection empties the cache, so early ones
/// cost more than they free.
const FIRST_COLLECTION: usize = 24;
/// An operation recurses once for each variable. This is ample for one level, and only what is touched takes memory.
const STACK_PER_VARIABLE: usize = 2 << 10;

// The work of each action, in the unit of `Budget`: an estimate of its nanoseconds. A price that is too low lets the
// diagrams overrun the budget and starve the other methods, and one that is too high makes them give up early.

/// An operation, so that one which makes no node is not free.
const OPERATION: u64 = 300;
/// The steps of an operation cannot be counted, so the nodes that it makes stand for them.
const NEW_NODE: u64 = 250;
/// A new node costs one unit more for each of these that exist, as they outgrow the processor's caches.
const NODES_PER_UNIT: u64 = 10_000;
/// Each node of a diagram that is walked.
const VISIT: u64 = 80;

/// The diagrams do not fit in their memory.
#[derive(Debug)]
pub struct Full;

/// Runs operations on diagrams with enough stack for their recursion over the variables.
pub fn with_stack<T>(variables: usize, work: impl FnOnce() -> T) -> T {
    let stack = (variables + 128) * STACK_PER_VARIABLE;
    room::with_stack(stack, stack, work)
}

/// The opposite of a diagram if `negate` is true, and else the diagram.
pub fn negate_if(bdd: Bdd, negate: bool) -> Bdd {
    if negate { bdd.not_owned().expect("a negation makes no node") } else { bdd }
}

/// The first variable on which a diagram depends.
pub fn top(bdd: &Bdd) -> Option<VarNo> {
    bdd.with_manager_shared(|manager, edge| match manager.get_node(edge) {
        Node::Inner(node) => Some(manager.level_to_var(node.level())),
        Node::Terminal(_) => None,
    })
}

/// The owner of some diagrams. Only diagrams of one owner can be combined.
pub struct Diagrams {
    manager: BCDDManagerRef,
    capacity: usize,
    /// How many nodes existed after the last operation, and how many start a collection of garbage.
    nodes: usize,
    collect_at: usize,
    /// The work done so far, in the unit of [`Budget`](crate::Budget).
    pub work: u64,
}

impl Diagrams {
    /// An owner of diagrams over so many variables, in the order of their numbers.
    pub fn new(variables: VarNo) -> Self {
        let (manager, capacity) = new_manager().unwrap_or_else(|lack| room::give_up(lack));
        manager.with_manager_exclusive(|manager| manager.add_vars(variables));
        Self { manager, capacity, nodes: 0, collect_at: capacity / FIRST_COLLECTION, work: 3_000_000 }
    }

    /// The diagram that always holds, or the one that never does.
    pub fn constant(&self, value: bool) -> Bdd {
        self.manager.with_manager_shared(|manager| if value { Bdd::t(manager) } else { Bdd::f(manager) })
    }

    /// The diagram of one variable.
    pub fn variable(&mut self, variable: VarNo) -> Result<Bdd, Full> {
        let result = self.manager.with_manager_shared(|manager| Bdd::var(manager, variable));
        self.count(result)
    }

    /// The conjunction of variables with the given values.
    pub fn cube(&mut self, values: impl IntoIterator<Item = (VarNo, bool)>) -> Result<Bdd, Full> {
        let mut values: Vec<_> = values.into_iter().collect();
        values.sort_unstable();
        values.into_iter().rev().try_fold(self.constant(true), |cube, (variable, value)| {
            let variable = self.variable(variable)?;
            self.count(if value { variable.and(&cube) } else { variable.imp_strict(&cube) })
        })
    }

    /// Takes the result of an operation, counts its work and collects garbage when that is due.
    pub fn count(&mut self, result: AllocResult<Bdd>) -> Result<Bdd, Full> {
        let counted = self.count_within_capacity(result);
        if counted.is_err() && self.capacity < CAPACITY {
            room::give_up(Lack::Memory);
        }
        counted
    }

    fn count_within_capacity(&mut self, result: AllocResult<Bdd>) -> Result<Bdd, Full> {
        self.manager.with_manager_shared(|manager| {
            let nodes = manager.approx_num_inner_nodes();
            self.work += OPERATION + (NEW_NODE + nodes as u64 / NODES_PER_UNIT) * nodes.abs_diff(self.nodes) as u64;
            // Fuller than this, the manager collects on a thread of its own, and the work would no longer be repeatable.
            if nodes < self.nodes || nodes > self.capacity / 10 * 9 {
                return Err(Full);
            }
            self.nodes = nodes;
            Ok(())
        })?;
        if self.nodes > self.collect_at {
            self.work += 20 * self.nodes as u64;
            self.manager.with_manager_shared(|manager| manager.gc());
            self.nodes = self.manager.with_manager_shared(|manager| manager.approx_num_inner_nodes());
            self.collect_at = self.capacity / FIRST_COLLECTION + 2 * self.nodes;
            if self.collect_at > self.capacity {
                return Err(Full);
            }
        }
        result.map_err(|_| Full)
    }

    /// Where both hold.
    pub fn and(&mut self, a: &Bdd, b: &Bdd) -> Result<Bdd, Full> {
        self.count(a.and(b))
    }

    /// Where either holds.
    pub fn or(&mut self, a: &Bdd, b: &Bdd) -> Result<Bdd, Full> {
        self.count(a.or(b))
    }

    /// Where `a` holds and `b` does not.
    pub fn without(&mut self, a: &Bdd, b: &Bdd) -> Result<Bdd, Full> {
        self.count(b.imp_strict(a))
    }

    /// The number of nodes of a diagram. It is charged as an operation that has to visit them all.
    pub fn size(&mut self, bdd: &Bdd) -> usize {
        let size = bdd.node_count();
        self.work += VISIT * size as u64;
        size
    }

    /// The variables on which a diagram depends.
    pub fn support(&self, bdd: &Bdd) -> FxHashSet<VarNo> {
        fn visit<M: Manager<InnerNode: HasLevel>>(
            manager: &M,
            edge: oxidd::util::Ref<'_, M::Edge>,
            seen: &mut FxHashSet<usize>,
            support: &mut FxHashSet<VarNo>,
        ) {
            if seen.insert(edge.node_id())
                && let Node::Inner(node) = manager.get_node(edge)
            {
                support.insert(manager.level_to_var(node.level()));
                node.children().for_each(|child| visit(manager, child, seen, support));
            }
        }
        let mut support = FxHashSet::default();
        bdd.with_manager_shared(|manager, edge| visit(manager, edge, &mut FxHashSet::default(), &mut support));
        support
    }
}

/// A manager with as many nodes as there is room for, and that number.
fn new_manager() -> Result<(BCDDManagerRef, usize), Lack> {
    let worker = std::env::var(WORKER_STACK_VARIABLE).ok().and_then(|bytes| bytes.parse().ok()).unwrap_or(WORKER_STACK);
    let fits = |nodes| room::has(worker.saturating_add(ROOM_FOR_THREADS + nodes * ROOM_PER_NODE));
    // A thread that has just ended, of the trial or of an earlier manager, counts against the limit for a moment more.
    let mut has_threads = false;
    for wait in [0, 1, 4, 16] {
        thread::sleep(Duration::from_millis(wait));
        let Some(capacity) = room::largest(CAPACITY, LEAST_CAPACITY, fits) else { continue };
        has_threads = has_threads || can_start_two_threads();
        let cache = CACHE_ENTRIES.min(capacity.next_power_of_two() / 2);
        if has_threads && let Some(manager) = room::or_refused(|| oxidd::bcdd::new_manager(capacity, cache, 1)) {
            return Ok((manager, capacity));
        }
    }
    Err(if fits(LEAST_CAPACITY) { Lack::Thread } else { Lack::Memory })
}

/// oxidd starts two threads for each manager, and panics if it cannot.
fn can_start_two_threads() -> bool {
    let (busy, done) = mpsc::channel::<()>();
    let builder = || thread::Builder::new().stack_size(128 << 10);
    let first = builder().spawn(move || _ = done.recv());
    let second = builder().spawn(|| ());
    drop(busy);
    [first, second].map(|thread| thread.is_ok_and(|thread| thread.join().is_ok())) == [true; 2]
}
