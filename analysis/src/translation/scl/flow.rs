//! Where control can go in SCL code, if every test but a literal may go either way.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::deep;
use synchro_ir::entity::PrimaryMap;
use synchro_ir::kernel::StmtId;

use super::code::{Code, Label, Module, Stmt};
use crate::translation::term::Term;

/// Removes the code that control cannot reach.
#[derive(Default)]
pub struct Pruner {
    /// The labels that control reaches. At first, those where it may come in.
    pub reached: FxHashSet<Label>,
    /// Pairs of labels: control that reaches the first will come in at the second.
    pub sequels: FxHashMap<Label, Label>,
}

impl Pruner {
    /// Prunes code that control `enters` at its start or not, and tells whether it can leave at the end.
    pub fn prune(&mut self, code: &mut Code, enters: bool) -> bool {
        let mut known = None;
        while known.replace(self.reached.len()) != Some(self.reached.len()) {
            self.follow(code, enters, false);
        }
        self.follow(code, enters, true)
    }

    fn follow(&mut self, code: &mut Code, enters: bool, removes: bool) -> bool {
        let mut live = enters;
        code.retain_mut(|stmt| {
            let arrives = live || matches!(stmt, Stmt::Label(label) if self.reached.contains(label));
            live = deep(|| match stmt {
                Stmt::Label(label) if arrives => {
                    self.reached.extend([*label].into_iter().chain(self.sequels.get(label).copied()));
                    true
                }
                Stmt::Goto(label) => {
                    self.reached.extend(arrives.then_some(*label));
                    false
                }
                Stmt::If(condition, then, otherwise) => {
                    let then = self.follow(then, arrives && *condition != Term::from(false), removes);
                    self.follow(otherwise, arrives && *condition != Term::from(true), removes) || then
                }
                Stmt::Scope(_, body) => self.follow(body, arrives, removes),
                Stmt::Fork(_, threads) => {
                    threads.iter_mut().fold(arrives, |all, thread| self.follow(thread, arrives, removes) && all)
                }
                _ => arrives,
            });
            !removes || arrives || stmt.blocks().iter().any(|block| !block.is_empty())
        });
        live
    }
}

/// The statements to blame for the cycles without a pause, which SCL refuses: those whose forks lie on one, and the weak
/// aborts whose tests do.
pub fn in_instantaneous_loops(module: &Module) -> Vec<StmtId> {
    let (next, labels, suspects) = Default::default();
    let mut graph = Graph { module, next, labels, suspects };
    let end = graph.node([]);
    graph.sequence(&module.body, end);
    let goes_round = |node: Node| graph.next[node].iter().any(|&next| graph.leads(next, node));
    graph.suspects.iter().filter(|&&(_, node)| goes_round(node)).map(|&(stmt, _)| stmt).collect()
}

synchro_ir::id!(Node, "node");

/// The steps of control that take no time.
struct Graph<'a> {
    module: &'a Module,
    next: PrimaryMap<Node, Vec<Node>>,
    labels: FxHashMap<Label, Node>,
    suspects: Vec<(StmtId, Node)>,
}

impl Graph<'_> {
    fn node(&mut self, next: impl Into<Vec<Node>>) -> Node {
        self.next.push(next.into())
    }

    fn label(&mut self, label: Label) -> Node {
        *self.labels.entry(label).or_insert_with(|| self.next.push(Vec::new()))
    }

    /// The start of some code that `end` follows.
    fn sequence(&mut self, code: &Code, end: Node) -> Node {
        code.iter().rev().fold(end, |next, stmt| deep(|| self.statement(stmt, next)))
    }

    fn statement(&mut self, stmt: &Stmt, next: Node) -> Node {
        match stmt {
            Stmt::Assign(..) | Stmt::Call(..) | Stmt::Assert(_) => next,
            Stmt::Pause => self.node([]),
            Stmt::Goto(label) => self.label(*label),
            Stmt::Label(label) => {
                let node = self.label(*label);
                self.next[node].push(next);
                node
            }
            Stmt::If(..) | Stmt::Scope(..) => {
                let starts: Vec<_> = stmt.blocks().into_iter().map(|block| self.sequence(block, next)).collect();
                let node = self.node(starts);
                stmt.reads(&mut |flag| self.suspects.extend(self.module.depths.get(&flag).map(|&abort| (abort, node))));
                node
            }
            // Control goes through the threads only if all of them can end at once.
            Stmt::Fork(origin, threads) => {
                let end = self.node([]);
                let starts: Vec<_> = threads.iter().map(|thread| self.sequence(thread, end)).collect();
                if !starts.iter().all(|&start| self.leads(start, end)) {
                    return self.node([]);
                }
                self.next[end].push(next);
                let fork = self.node(starts);
                self.suspects.extend(origin.map(|stmt| (stmt, fork)));
                fork
            }
        }
    }

    fn leads(&self, from: Node, to: Node) -> bool {
        let (mut pending, mut seen) = (vec![from], FxHashSet::from_iter([from]));
        while let Some(node) = pending.pop() {
            pending.extend(self.next[node].iter().filter(|&&next| seen.insert(next)));
        }
        seen.contains(&to)
    }
}
