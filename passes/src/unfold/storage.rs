//! The slots that outlive an incarnation: registers, variables, the values of signals, and what `pre` remembers.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::data::{Literal, Type};
use synchro_ir::entity::{PrimaryMap, SecondaryMap};
use synchro_ir::host::TaskId;
use synchro_ir::interface::InputId;
use synchro_ir::kernel::{
    Declaration, Discipline, Expr, ExprKind, Object, Program, SignalExpr, SignalId, StmtId, StmtKind, Test, VariableId,
};
use synchro_ir::step::{Allocate, Exec, Frame, Role, SlotId, Storage, ThreadState};

use super::outline::{BranchId, IDLE, Outline, TERMINATED};
use crate::tree::{Tree, rests};

/// What a signal keeps between instants.
#[derive(Clone, Copy, Default)]
pub struct SignalSlots {
    /// The body of the scope that declares it, unless it is global.
    pub scope: Option<StmtId>,
    /// Its value.
    pub value: Option<SlotId>,
    /// Whether it was present, if `pre` asks for that.
    pub was_present: Option<SlotId>,
    /// Whether it was absent, likewise.
    pub was_absent: Option<SlotId>,
    /// Its last value, if `pre` asks for it or an `unemit` may bring it back.
    pub previous_value: Option<SlotId>,
}

/// What an `exec` did in this instant.
#[derive(Clone, Copy)]
pub struct ExecFlags {
    /// Its index in [`Frame::execs`].
    pub index: usize,
    /// It started its task.
    pub started: SlotId,
    /// It started or resumed, and so was not suspended.
    pub ran: SlotId,
}

/// The slots of a program.
#[derive(Default)]
pub struct Layout {
    /// The register of each thread that has a leaf, and of the body.
    pub registers: SecondaryMap<BranchId, Option<SlotId>>,
    /// The slots of each signal.
    pub signals: SecondaryMap<SignalId, SignalSlots>,
    /// The slot of each variable.
    pub variables: FxHashMap<VariableId, SlotId>,
    /// The flags of each `exec`, in source order.
    pub execs: Vec<(StmtId, ExecFlags)>,
    /// The signals that the program writes.
    pub written: FxHashSet<SignalId>,
    /// The signals whose status does not tell whether they have a value in this instant: an emission reads what threads
    /// share or waits for a `set`, or an `unemit` leaves the value.
    pub announced: FxHashSet<SignalId>,
    /// The valued signals that the program unemits.
    pub unemitted: FxHashSet<SignalId>,
    remembered: FxHashSet<SignalId>,
    remembered_absences: FxHashSet<SignalId>,
    remembered_values: FxHashSet<SignalId>,
    counters: FxHashSet<VariableId>,
}

impl Layout {
    /// Allocates the slots in source order, which keeps those that interact close together.
    pub fn new(tree: &Tree<'_>, outline: &Outline<'_>) -> (Self, Frame) {
        let program = tree.program;
        let mut frame = Frame { interface: program.interface.clone(), host: program.host.clone(), ..Frame::default() };
        let mut layout = Self::default();
        layout.survey(tree);
        for declaration in &program.globals {
            layout.declare(program, &mut frame, declaration, None);
        }
        frame.input_values = layout.values(&program.inputs);
        frame.output_values = layout.values(&program.outputs);
        let ports: FxHashMap<Object, InputId> = program.inputs.iter().map(|(port, &object)| (object, port)).collect();
        for &stmt in &tree.order {
            let (id, kind) = (outline.branch(stmt), &program.stmts[stmt].kind);
            let branch = &outline.branches[id];
            if branch.root == stmt && branch.bound > 0 {
                let register = frame.number(format!("state{}", id.as_u32()), branch.bound, Storage::State);
                frame.slots[register].role = Role::Register(if stmt == program.body {
                    vec![(IDLE, ThreadState::Unstarted), (TERMINATED, ThreadState::Terminated)]
                } else {
                    vec![(IDLE, ThreadState::Terminated)]
                });
                layout.registers[id] = Some(register);
            }
            if (rests(kind) || matches!(kind, StmtKind::Parallel(_)) && outline.can_rest(stmt))
                && let Some(register) = layout.registers[id]
                && let Role::Register(states) = &mut frame.slots[register].role
            {
                states.push((outline.leaves(stmt).start, ThreadState::Paused(tree.span(stmt))));
            }
            kind.counts().for_each(|count| layout.variable(program, &mut frame, count.counter, Some(&count.initial)));
            match kind {
                StmtKind::Scope { declarations, body } => {
                    declarations.iter().for_each(|each| layout.declare(program, &mut frame, each, Some(*body)));
                }
                StmtKind::Exec { task, returns, .. } => {
                    layout.exec(program, &mut frame, stmt, *task, ports[&Object::Signal(*returns)]);
                }
                _ => {}
            }
        }
        let signals = layout.signals.iter().filter_map(|(id, slots)| Some((Object::Signal(id), slots.value?)));
        frame.homes = signals.chain(layout.variables.iter().map(|(&id, &slot)| (Object::Variable(id), slot))).collect();
        (layout, frame)
    }

    /// Finds what is written, what `pre` is applied to, and what counts down.
    fn survey(&mut self, tree: &Tree<'_>) {
        let kinds = || tree.order.iter().map(|&stmt| tree.kind(stmt));
        for kind in kinds() {
            match *kind {
                StmtKind::Emit { signal, .. } | StmtKind::Set { signal, .. } | StmtKind::Unemit(signal) => {
                    self.written.insert(signal);
                }
                StmtKind::If { test: Test::Countdown(counter), .. } => _ = self.counters.insert(counter),
                _ => {}
            }
            self.counters.extend(kind.counts().map(|count| count.counter));
        }
        for kind in kinds() {
            match *kind {
                StmtKind::Set { signal, .. } => _ = self.announced.insert(signal),
                StmtKind::Unemit(signal) if tree.program.signals[signal].ty.is_some() => {
                    self.announced.insert(signal);
                    self.unemitted.insert(signal);
                    self.remembered_values.insert(signal);
                }
                _ => {}
            }
            let StmtKind::Emit { signal, value: Some(value) } = kind else { continue };
            value.walk(&mut |expr| {
                let may_wait = match expr.kind {
                    ExprKind::Value(read) => self.written.contains(&read),
                    ExprKind::Variable(_) => tree.program.discipline == Discipline::InitUpdateRead,
                    _ => false,
                };
                if may_wait {
                    self.announced.insert(*signal);
                }
            });
        }
        for trigger in kinds().flat_map(StmtKind::triggers) {
            trigger.expr.walk(&mut |expr| match *expr {
                SignalExpr::Previous(signal) => _ = self.remembered.insert(signal),
                SignalExpr::PreviouslyAbsent(signal) => _ = self.remembered_absences.insert(signal),
                _ => {}
            });
        }
        let initials = tree.program.globals.iter().flat_map(|global| &global.initial);
        for expr in initials.chain(kinds().flat_map(StmtKind::exprs)) {
            expr.walk(&mut |expr| {
                if let ExprKind::PreviousValue(signal) = expr.kind {
                    self.remembered_values.insert(signal);
                }
            });
        }
    }

    fn declare(&mut self, program: &Program, frame: &mut Frame, declaration: &Declaration, scope: Option<StmtId>) {
        let id = match declaration.object {
            Object::Variable(id) => return self.variable(program, frame, id, declaration.initial.as_ref()),
            Object::Signal(id) => id,
        };
        let (name, ty) = (&program.signals[id].name, program.signals[id].ty);
        let mut state = |suffix: &str, ty| frame.slot(format!("{name}_{suffix}"), ty, Storage::State);
        self.signals[id] = SignalSlots {
            scope,
            value: ty.map(|ty| state("value", ty)),
            was_present: self.remembered.contains(&id).then(|| state("pre", Type::Boolean)),
            was_absent: self.remembered_absences.contains(&id).then(|| state("pre_not", Type::Boolean)),
            previous_value: ty.filter(|_| self.remembered_values.contains(&id)).map(|ty| state("pre_value", ty)),
        };
    }

    fn variable(&mut self, program: &Program, frame: &mut Frame, id: VariableId, initial: Option<&Expr>) {
        let variable = &program.variables[id];
        let slot = match initial.map(|initial| &initial.kind) {
            Some(&ExprKind::Literal(Literal::Integer(count @ 0..))) if self.counters.contains(&id) => {
                frame.number(&variable.name, count.max(1) as u32, Storage::State)
            }
            _ => frame.slot(&variable.name, variable.ty, Storage::State),
        };
        self.variables.insert(id, slot);
    }

    fn exec(&mut self, program: &Program, frame: &mut Frame, stmt: StmtId, task: TaskId, returns: InputId) {
        let declaration = &program.host.tasks[task];
        let name = |suffix: &str| format!("{}_{suffix}", declaration.name);
        let [started, ran] = ["started", "ran"].map(|suffix| frame.flag(name(suffix)));
        let mut state = |suffix: &str, ty| frame.slot(name(suffix), ty, Storage::State);
        let [start, kill, active, suspended] =
            ["start", "kill", "active", "suspended"].map(|suffix| state(suffix, Type::Boolean));
        let references = declaration.references.iter().map(|&ty| state("reference", ty)).collect();
        let arguments = declaration.parameters.iter().map(|&ty| state("argument", ty)).collect();
        self.execs.push((stmt, ExecFlags { index: frame.execs.len(), started, ran }));
        frame.execs.push(Exec { task, returns, start, kill, active, suspended, references, arguments });
    }

    fn values<Id: synchro_ir::entity::EntityRef>(
        &self,
        ports: &PrimaryMap<Id, Object>,
    ) -> PrimaryMap<Id, Option<SlotId>> {
        ports.values().map(|&object| self.value(object)).collect()
    }

    /// The slot of an object's value, unless it is a pure signal.
    pub fn value(&self, object: Object) -> Option<SlotId> {
        match object {
            Object::Signal(signal) => self.signals[signal].value,
            Object::Variable(variable) => Some(self.variables[&variable]),
        }
    }
}
