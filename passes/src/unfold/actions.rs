//! The statements that write: emissions, assignments, declarations, host calls and tasks.

use synchro_ir::Span;
use synchro_ir::data::{Combine, Literal, Type};
use synchro_ir::graph::{AccessKind, NodeId};
use synchro_ir::kernel::{
    self, Count, Declaration, Object, SignalExpr, SignalId, StmtId, StmtKind, Trigger, VariableId, WriteClass,
};
use synchro_ir::step::{Expr, Fault, FaultKind, Op, SlotId};

use super::data::Work;
use super::storage::ExecFlags;
use super::{ContextId, Unfolder};
use crate::algebra::{binary, not, select, when};

fn init(value: &Expr) -> AccessKind {
    AccessKind::Init(if let Expr::Literal(literal) = value { Some(literal.clone()) } else { None })
}

impl Unfolder<'_> {
    /// The action of a simple statement, or the start of an `exec`.
    pub(super) fn perform(&mut self, stmt: StmtId, next: NodeId, context: ContextId) -> NodeId {
        let (program, work) = (self.program, &mut Work::of(Vec::with_capacity(1)));
        match &program.stmts[stmt].kind {
            StmtKind::Emit { signal, value } => {
                let mut next = next;
                if let Some(value) = value {
                    self.emit_value(*signal, value, work, context);
                }
                // As in Esterel v5, a signal is present even while its value still waits for a write.
                if self.layout.announced.contains(signal) {
                    work.ops.push(Op::Store(self.incarnation(*signal, context).valued, true.into()));
                    next = self.action(std::mem::take(work), next, self.tree.span(stmt));
                }
                self.write_status(*signal, true, work, context);
                return self.action(std::mem::take(work), next, self.tree.span(stmt));
            }
            StmtKind::Unemit(signal) => self.write_status(*signal, false, work, context),
            StmtKind::Set { signal, value } => {
                let value = self.value(value, work, context);
                let cell = self.incarnation(*signal, context).value.expect("only a valued signal is set");
                let slot = self.access(work, cell, init(&value));
                work.ops.push(Op::Store(slot, value));
                self.write_status(*signal, true, work, context);
                work.ops.push(Op::Store(self.incarnation(*signal, context).valued, true.into()));
            }
            StmtKind::Assign { variable, class, value } => {
                let (value, cell) = (self.value(value, work, context), self.variable(*variable));
                let slot = self.graph.cells[cell].slot;
                let kind = class.updater().map_or_else(|| init(&value), |updater| AccessKind::Update(Some(updater)));
                let value = if let WriteClass::Update(op) = *class { binary(op, slot.into(), value) } else { value };
                if let WriteClass::Combination(_) = class {
                    work.accesses.retain(|read| read.cell != cell);
                }
                work.access(cell, kind);
                work.ops.push(Op::Store(slot, value));
            }
            StmtKind::Call { procedure, references, arguments } => {
                let arguments = self.values(arguments, work, context);
                self.references(references, AccessKind::Read, work);
                let references = self.references(references, AccessKind::Init(None), work).into();
                work.ops.push(Op::Call { procedure: *procedure, references, arguments });
            }
            StmtKind::Require { condition, promise } => {
                let holds = self.value(condition, work, context);
                let fault = Fault { kind: FaultKind::Broken(promise.clone()), span: self.tree.span(stmt) };
                when(&mut work.ops, not(holds), vec![Op::Fail(self.graph.frame.faults.push(fault))]);
            }
            StmtKind::Embedded(snippet) => work.ops.push(Op::Embedded(*snippet)),
            StmtKind::Exec { references, arguments, .. } => {
                let mut values: Vec<Expr> =
                    self.references(references, AccessKind::Read, work).into_iter().map(Expr::from).collect();
                values.extend(self.values(arguments, work, context));
                let flags = self.exec_flags(stmt);
                let exec = &self.graph.frame.execs[flags.index];
                let copies = exec.references.iter().chain(&exec.arguments).zip(values);
                work.ops.extend(copies.map(|(&slot, value)| Op::Store(slot, value)));
                work.ops.extend([flags.started, flags.ran].map(|flag| Op::Store(flag, true.into())));
            }
            _ => unreachable!("{stmt} is not a simple statement"),
        }
        self.action(std::mem::take(work), next, self.tree.span(stmt))
    }

    fn references(&mut self, variables: &[VariableId], kind: AccessKind, work: &mut Work) -> Vec<SlotId> {
        let slot = |&variable| {
            let cell = self.variable(variable);
            self.access(work, cell, kind.clone())
        };
        variables.iter().map(slot).collect()
    }

    fn write_status(&mut self, signal: SignalId, present: bool, work: &mut Work, context: ContextId) {
        let kind = if present { AccessKind::Update(None) } else { init(&false.into()) };
        let cell = self.incarnation(signal, context).status;
        let slot = self.access(work, cell, kind);
        work.ops.push(Op::Store(slot, present.into()));
    }

    fn emit_value(&mut self, signal: SignalId, value: &kernel::Expr, work: &mut Work, context: ContextId) {
        let (ty, new) = (value.ty, self.value(value, work, context));
        let incarnation = self.incarnation(signal, context);
        let slot = self.access(work, incarnation.value.expect("the signal is valued"), AccessKind::Update(None));
        let Some(combine) = self.program.signals[signal].combine else {
            return work.ops.push(Op::Store(slot, new));
        };
        let present = Expr::from(incarnation.valued);
        let new = if matches!(ty, Type::String | Type::Host(_)) { new } else { self.keep(new, ty, work) };
        match combine {
            Combine::Operator(op) => {
                work.ops.push(Op::Store(slot, select(present, binary(op, slot.into(), new.clone()), new)));
            }
            Combine::Function(function) => {
                let combined = Expr::Call(function, [slot.into(), new.clone()].into());
                when(&mut work.ops, present.clone(), vec![Op::Store(slot, combined)]);
                when(&mut work.ops, not(present), vec![Op::Store(slot, new)]);
            }
        }
    }

    fn exec_flags(&self, stmt: StmtId) -> ExecFlags {
        self.layout.execs[self.tree.within(stmt, &self.layout.execs, |&(exec, _)| exec).start].1
    }

    /// The depth of an `exec`.
    pub(super) fn await_task(&mut self, stmt: StmtId, [returned, running]: [NodeId; 2], context: ContextId) -> NodeId {
        let StmtKind::Exec { references, returns, .. } = &self.program.stmts[stmt].kind else { return returned };
        let (flags, span, mut work) = (self.exec_flags(stmt), self.tree.span(stmt), Work::default());
        let variables = self.references(references, AccessKind::Init(None), &mut work);
        let copies = variables.into_iter().zip(&self.graph.frame.execs[flags.index].references);
        work.ops.extend(copies.map(|(variable, &copy)| Op::Store(variable, copy.into())));
        let returned = self.action(work, returned, span);
        let running = self.action(Work::of(vec![Op::Store(flags.ran, true.into())]), running, span);
        self.test(&Trigger { expr: SignalExpr::Present(*returns), span }, [returned, running], context)
    }

    /// Gives the objects of a scope their initial values. These come before all other accesses, so are not counted.
    pub(super) fn declare(&mut self, declarations: &[Declaration], next: NodeId, context: ContextId) -> NodeId {
        declarations.iter().rev().fold(next, |next, Declaration { object, initial }| {
            let Some(slot) = self.layout.value(*object) else { return next };
            let mut work = Work::default();
            let value = match initial {
                Some(initial) => Some(self.value(initial, &mut work, context)),
                None => Literal::zero(self.graph.frame.slots[slot].ty).map(Expr::Literal),
            };
            work.ops.extend(value.map(|value| Op::Store(slot, value)));
            work.ops.extend(self.previous_value(*object).map(|previous| Op::Store(previous, slot.into())));
            let span = initial.as_ref().map_or_else(|| self.declared_at(*object), |initial| initial.span);
            self.action(work, next, span)
        })
    }

    fn declared_at(&self, object: Object) -> Span {
        match object {
            Object::Signal(signal) => self.program.signals[signal].span,
            Object::Variable(variable) => self.program.variables[variable].span,
        }
    }

    /// The slot for `pre(?S)`, if the program needs it.
    pub(super) fn previous_value(&self, object: Object) -> Option<SlotId> {
        match object {
            Object::Signal(signal) => self.layout.signals[signal].previous_value,
            Object::Variable(_) => None,
        }
    }

    /// Gives the counters of a preemption their initial values.
    pub(super) fn start_counts(&mut self, preemption: &StmtKind, next: NodeId, context: ContextId) -> NodeId {
        preemption.counts().rev().fold(next, |next, Count { counter, initial }| {
            let mut work = Work::default();
            let value = self.value(initial, &mut work, context);
            work.ops.push(Op::Store(self.layout.variables[counter], value));
            self.action(work, next, initial.span)
        })
    }

    /// Keeps what `pre` will ask for in the next instant, once a signal that ends this one absent has its previous value
    /// back (Smyth et al., *SCEst*, section 5.4). This comes after all other accesses, so is not counted.
    pub(super) fn remember(
        &mut self,
        declarations: &[Declaration],
        next: NodeId,
        span: Span,
        context: ContextId,
    ) -> NodeId {
        let mut work = Work::default();
        for declaration in declarations {
            let Object::Signal(signal) = declaration.object else { continue };
            let slots = self.layout.signals[signal];
            let is_unemitted = self.layout.unemitted.contains(&signal);
            let mut present = || {
                let status = self.incarnation(signal, context).status;
                Expr::from(self.graph.cells[status].slot)
            };
            work.ops.extend(slots.was_present.map(|slot| Op::Store(slot, present())));
            work.ops.extend(slots.was_absent.map(|slot| Op::Store(slot, not(present()))));
            if let Some((previous, value)) = slots.previous_value.zip(slots.value) {
                if is_unemitted {
                    when(&mut work.ops, not(present()), vec![Op::Store(value, previous.into())]);
                }
                work.ops.push(Op::Store(previous, value.into()));
            }
        }
        self.terms += work.ops.len();
        self.action(work, next, span)
    }
}
