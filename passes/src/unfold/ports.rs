//! The outside of an instant: the ports, the first instant, termination, and the status of tasks.

use rustc_hash::FxHashMap;
use synchro_ir::data::{BinaryOp, Type};
use synchro_ir::graph::{Code, NodeId, NodeKind};
use synchro_ir::kernel::{Declaration, Object, StmtId};
use synchro_ir::step::{Allocate, Expr, Op, SlotId, Storage};

use super::data::Work;
use super::outline::{IDLE, TERMINATED};
use super::{Context, ContextId, Event, Layer, OUTERMOST, Unfolded, Unfolder};
use crate::algebra::{all, any, compare, not, when};

impl Unfolder<'_> {
    /// The whole instant: a fork of one thread, which boots, resumes or has terminated. Even then it reports the
    /// `inputoutput` signals that it is given.
    pub(super) fn instant(&mut self) -> Unfolded {
        let (program, body) = (self.program, self.program.body);
        let span = self.tree.span(body);
        let join = self.node(NodeKind::Join(Vec::new()), &[], span);
        let thread = self.contexts.push(Context { body, parent: OUTERMOST, layer: Layer::Thread { join } });
        let (given, prologue) = self.connect_ports(thread);
        let greet = |this: &mut Self, next| this.action(Work::of(prologue.clone()), next, span);

        let surface = self.on(Event::Start(body), thread)?;
        let boot =
            program.globals.iter().rev().fold(surface, |next, global| self.initialise(global, &given, next, thread));
        let over = self.complete(Code::TERMINATED, None, thread);
        let echoes = prologue.iter().filter(|op| !matches!(op, Op::Store(_, Expr::Literal(_)))).cloned().collect();
        let over = self.action(Work::of(echoes), over, span);
        let mut arms = vec![(IDLE..IDLE + 1, greet(self, boot)), (TERMINATED..TERMINATED + 1, over)];
        if self.outline.can_rest(body) {
            let depth = self.dispatch_within(body, Vec::new(), thread)?;
            arms.push((self.outline.leaves(body), greet(self, depth)));
        }
        let entry = self.dispatch(body, arms);
        self.close(join, vec![entry], &[thread], span, |this, code, _| {
            let alive = code == Code::PAUSED;
            let mut next = this.node(NodeKind::Return { alive }, &[], span);
            if alive {
                next = this.remember(&program.globals, next, span, thread);
            }
            Ok(this.report_tasks(&given, next))
        })
    }

    /// Gives the global signals their statuses. It returns the flag of each input, and what every instant starts with.
    fn connect_ports(&mut self, thread: ContextId) -> (FxHashMap<Object, SlotId>, Vec<Op>) {
        let (program, frame) = (self.program, &mut self.graph.frame);
        let (mut given, mut reported, mut prologue) = (FxHashMap::default(), FxHashMap::default(), Vec::new());
        for (id, port) in &program.interface.inputs {
            given.insert(program.inputs[id], frame.slot(&port.name, Type::Boolean, Storage::Input(id)));
        }
        for (id, port) in &program.interface.outputs {
            reported.insert(program.outputs[id], frame.slot(&port.name, Type::Boolean, Storage::Output(id)));
        }
        for Declaration { object, .. } in &program.globals {
            let (input, output) = (given.get(object).copied(), reported.get(object).copied());
            let Object::Signal(signal) = *object else {
                prologue.extend(output.map(|output| Op::Store(output, true.into())));
                continue;
            };
            let status = output.or(input.filter(|_| !self.layout.written.contains(&signal)));
            let status = status.unwrap_or_else(|| self.graph.frame.flag(&program.signals[signal].name));
            let valued = self.incarnate(signal, status, thread).valued;
            if let Some(input) = input.filter(|&input| input != status) {
                prologue.extend([status, valued].map(|slot| Op::Store(slot, input.into())));
                prologue.dedup();
            }
        }
        (given, prologue)
    }

    /// Gives a global its initial value, unless the environment gives it another at once.
    fn initialise(
        &mut self,
        global: &Declaration,
        given: &FxHashMap<Object, SlotId>,
        next: NodeId,
        thread: ContextId,
    ) -> NodeId {
        let (Some(initial), Some(slot)) = (&global.initial, self.layout.value(global.object)) else { return next };
        let mut work = Work::default();
        let mut value = self.value(initial, &mut work, thread);
        if let Some(previous) = self.previous_value(global.object) {
            work.ops.push(Op::Store(previous, std::mem::replace(&mut value, previous.into())));
        }
        let wanted = given.get(&global.object).map_or(true.into(), |&flag| not(flag.into()));
        when(&mut work.ops, wanted, vec![Op::Store(slot, value)]);
        self.action(work, next, initial.span)
    }

    /// Tells the environment what to do with each task, from where control has come to rest. As in Esterel v5,
    /// a task that returns in the instant of its abortion is not killed.
    fn report_tasks(&mut self, given: &FxHashMap<Object, SlotId>, next: NodeId) -> NodeId {
        let (mut work, mut resting) = (Work::default(), FxHashMap::default());
        for &(stmt, flags) in &self.layout.execs {
            let rests = self.rests_in(stmt, &mut resting, &mut work);
            let exec = &self.graph.frame.execs[flags.index];
            let (active, started) = (|| Expr::from(exec.active), || Expr::from(flags.started));
            work.ops.extend([
                Op::Store(exec.kill, all([active(), not(given[&self.program.inputs[exec.returns]].into())])),
                Op::Store(exec.active, rests),
                Op::Store(exec.kill, all([exec.kill.into(), any([not(active()), started()])])),
                Op::Store(exec.start, all([active(), started()])),
                Op::Store(exec.suspended, all([active(), not(flags.ran.into())])),
            ]);
        }
        self.action(work, next, self.tree.span(self.program.body))
    }

    /// Whether the registers lead to a leaf. The answer for each parallel around it is kept in `resting`.
    fn rests_in(&mut self, leaf: StmtId, resting: &mut FxHashMap<StmtId, Expr>, work: &mut Work) -> Expr {
        let outer = self.tree.fork(leaf).map(|parallel| {
            resting.get(&parallel).cloned().unwrap_or_else(|| {
                let rests = synchro_ir::deep(|| self.rests_in(parallel, resting, work));
                resting.entry(parallel).or_insert(self.keep(rests, Type::Boolean, work)).clone()
            })
        });
        let register = self.layout.registers[self.outline.branch(leaf)];
        let own = register.map(|register| compare(BinaryOp::Equal, register, self.outline.leaves(leaf).start));
        all(own.into_iter().chain(outer))
    }
}
