//! When a test inside a cycle knows a status. This is all that the disciplines differ in:
//!
//! - constructive: present once an emission has happened, absent once none can;
//! - init-update-read: likewise, but only the writes that are concurrent or earlier in sequence count;
//! - delayed absence: present once an emission has happened, and never absent while the solver runs.

use synchro_ir::graph::{AccessKind, CellId, NodeId, NodeKind, Reason, Source};
use synchro_ir::kernel::Discipline;
use synchro_ir::step::{Allocate, Expr, Storage};

use super::{Guards, Wire, Writes};
use crate::cycle::rails::Gate;
use crate::cycle::stores::written;

impl Guards<'_> {
    /// What a test knows of a status that the cycle writes.
    pub(super) fn status(&mut self, test: NodeId, cell: CellId) -> Wire {
        if self.graph.discipline == Discipline::InitUpdateRead {
            return self.sequential_status(test, cell);
        }
        if !self.statuses.contains_key(&cell) {
            let mut emissions = vec![self.known(self.initial_status(cell))];
            emissions.extend(self.writers[&cell].iter().map(|writer| self.nodes[writer].edges[0]));
            let mut wire = self.or(&emissions);
            if self.graph.discipline == Discipline::DelayedAbsence {
                wire.no = self.any([]);
            }
            self.statuses.insert(cell, wire);
        }
        self.statuses[&cell]
    }

    /// Whether a status is present when the solver starts.
    fn initial_status(&self, cell: CellId) -> Expr {
        let slot = self.graph.cells[cell].slot;
        let stores = self.writers[&cell].iter().flat_map(|&writer| written(&self.graph.nodes[writer]));
        let starts_absent = matches!(self.graph.frame.slots[slot].storage, Storage::Temporary | Storage::Output(_));
        let is_private = stores.filter(|&written| written == slot).count() == self.stores[slot];
        if starts_absent && is_private { false.into() } else { slot.into() }
    }

    fn sequential_status(&mut self, test: NodeId, cell: CellId) -> Wire {
        let status = self.graph.cells[cell].slot;
        let waits = self.graph.nodes[test].waits.clone();
        let mut parts = vec![self.earlier(test, cell)];
        parts.extend(
            waits
                .iter()
                .filter(|wait| wait.reason == Reason::WriteRead(cell))
                .map(|wait| self.concurrent(wait.on, cell)),
        );
        let writes = self.union(parts);
        if !self.lowered.contains(&cell) {
            let wires = [
                Some(self.known(status.into())),
                writes.map(|writes| Wire { yes: writes.emitted, no: writes.emits_dead }),
            ];
            return self.or(&wires.into_iter().flatten().collect::<Vec<_>>());
        }
        let Some(writes) = writes else { return self.known(status.into()) };
        let into = self.graph.frame.flag("sample");
        let stays = [writes.unemits_settled, writes.emits_settled];
        let inputs =
            stays.into_iter().chain(self.writers[&cell].iter().map(|writer| self.nodes[writer].done)).collect();
        let sampled = self.network.add(Gate::Sample { status, into, inputs });
        self.after(sampled, into)
    }

    fn unemits(&self, node: NodeId, status: CellId) -> bool {
        self.graph.nodes[node]
            .accesses
            .iter()
            .any(|access| access.cell == status && matches!(access.kind, AccessKind::Init(_)))
    }

    /// The writes of the cycle to a status among the nodes of `source`.
    fn concurrent(&mut self, source: Source, cell: CellId) -> Option<Writes> {
        let settled = self.settled(source)?;
        if !self.concurrent.contains_key(&(source, cell)) {
            let writes = match source {
                Source::Node(node) => {
                    let Wire { yes, no } = self.known(true.into());
                    let Wire { yes: emitted, no: emits_dead } = self.nodes[&node].edges[0];
                    Some(match self.unemits(node, cell) {
                        true => Writes { emitted: no, emits_settled: yes, emits_dead: yes, unemits_settled: settled },
                        false => Writes { emitted, emits_settled: settled, emits_dead, unemits_settled: yes },
                    })
                }
                Source::Group(group) => {
                    let members = self.graph.groups[group].members.clone();
                    let parts =
                        members.into_iter().map(|member| synchro_ir::deep(|| self.concurrent(member, cell))).collect();
                    self.union(parts)
                }
            };
            self.concurrent.insert((source, cell), writes);
        }
        self.concurrent[&(source, cell)]
    }

    /// The writes of the cycle to a status that control can pass on its way to `node`.
    fn earlier(&mut self, node: NodeId, cell: CellId) -> Option<Writes> {
        if !self.earlier.contains_key(&(node, cell)) {
            let mut parts = Vec::new();
            let (incoming, cycle) = (self.incoming, self.cycle);
            for &(from, edge) in incoming[node].iter().filter(|&&(from, _)| cycle.holds(from)) {
                if let NodeKind::Join(codes) = self.graph.nodes[from].kind.clone() {
                    for &(complete, _) in incoming[from].iter().filter(|&&(from, _)| cycle.holds(from)) {
                        if matches!(self.graph.nodes[complete].kind, NodeKind::Complete(code) if code <= codes[edge]) {
                            parts.push(synchro_ir::deep(|| self.earlier(complete, cell)));
                        }
                    }
                    continue;
                }
                parts.push(synchro_ir::deep(|| self.earlier(from, cell)));
                if self.writers[&cell].binary_search(&from).is_ok() {
                    parts.push(self.concurrent(Source::Node(from), cell));
                }
            }
            let writes = self.union(parts);
            self.earlier.insert((node, cell), writes);
        }
        self.earlier[&(node, cell)]
    }

    fn union(&mut self, parts: Vec<Option<Writes>>) -> Option<Writes> {
        let mut parts: Vec<_> = parts.into_iter().flatten().collect();
        parts.dedup();
        if parts.len() <= 1 {
            return parts.pop();
        }
        Some(Writes {
            emitted: self.any(parts.iter().map(|part| part.emitted)),
            emits_settled: self.all(parts.iter().map(|part| part.emits_settled)),
            emits_dead: self.all(parts.iter().map(|part| part.emits_dead)),
            unemits_settled: self.all(parts.iter().map(|part| part.unemits_settled)),
        })
    }
}
