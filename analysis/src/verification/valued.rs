//! Lets a valued signal of one program match two variables of another, as a translation to SCL has them.
//!
//! The variables are a Boolean `S` and its value `S_val`. They stop being ports, and a signal `S` takes their place. A
//! thread beside the body copies between them in each instant:
//!
//! ```text
//! input:   loop present S then S = true; S_val = ?S else S = false end; pause end
//! output:  loop if S then emit S(S_val) end; pause end
//! ```

use std::rc::Rc;

use synchro_ir::Span;
use synchro_ir::data::{Literal, Type};
use synchro_ir::entity::{EntityRef, PrimaryMap};
use synchro_ir::interface::{Interface, Port, PortKind};
use synchro_ir::kernel::{
    self, Declaration, Discipline, Expr, ExprKind, Name, Object, Origin, Signal, SignalExpr, SignalId, Stmt, StmtId,
    StmtKind, Test, Trigger, VariableId, WriteClass,
};
use synchro_pipeline::Program;

/// A new signal, with the variables of its status and of its value.
type Joined = (SignalId, VariableId, VariableId);

/// Joins the pairs of ports of a program that stand for a valued signal of the `other`, unless that goes both ways: the
/// thread that copies it in would then write `S_val` in no order with the body.
pub fn join_values(program: &mut Program, other: &Interface) {
    if program.kernel.discipline != Discipline::InitUpdateRead || !program.kernel.interface.relations.is_empty() {
        return;
    }
    let kernel = Rc::make_mut(&mut program.kernel);
    let kernel::Program { interface, inputs, outputs, signals, .. } = kernel;
    let inputs = join_ports(&mut interface.inputs, inputs, signals, &other.inputs, other.outputs.as_values_slice());
    let outputs = join_ports(&mut interface.outputs, outputs, signals, &other.outputs, other.inputs.as_values_slice());
    let Some(&(first, ..)) = inputs.first().or(outputs.first()) else { return };
    let declare = |&(signal, ..): &Joined| Declaration { object: Object::Signal(signal), initial: None };
    kernel.globals.extend(inputs.iter().chain(&outputs).map(declare));

    let mut builder = Builder { span: kernel.signals[first].span, kernel };
    let mut threads: Vec<_> = inputs.into_iter().map(|joined| builder.receive(joined)).collect();
    threads.extend(outputs.into_iter().map(|joined| builder.send(joined)));
    let trap = builder.kernel.traps.push(Name { text: "done".into(), origin: Origin::Derived, span: builder.span });
    let body = vec![builder.kernel.body, builder.add(StmtKind::Exit(trap))];
    threads.push(builder.add(StmtKind::Sequence(body)));
    let body = builder.add(StmtKind::Parallel(threads));
    builder.kernel.body = builder.add(StmtKind::Trap { trap, body });
}

/// Does that to the ports of one direction, given those of the other program in the `same` and the `opposite` one.
fn join_ports<Id: EntityRef>(
    ports: &mut PrimaryMap<Id, Port>,
    objects: &mut PrimaryMap<Id, Object>,
    signals: &mut PrimaryMap<SignalId, Signal>,
    same: &PrimaryMap<Id, Port>,
    opposite: &[Port],
) -> Vec<Joined> {
    let mut all: Vec<(Port, Object)> = ports.values().cloned().zip(objects.values().copied()).collect();
    let mut joined = Vec::new();
    for signal in same.values().filter(|port| port.kind == PortKind::Signal && port.ty.is_some()) {
        let (name, value_name) = (&signal.name, format!("{}_val", signal.name));
        let find = |name: &String| all.iter().position(|(port, _)| port.name == *name);
        let (Some(status_at), Some(value_at)) = (find(name), find(&value_name)) else { continue };
        let is_taken = same.values().any(|it| it.name == value_name) || opposite.iter().any(|it| it.name == *name);
        if let (Object::Variable(status), Object::Variable(value)) = (all[status_at].1, all[value_at].1)
            && all[status_at].0.ty == Some(Type::Boolean)
            && !is_taken
        {
            let Port { ty, span, .. } = all[value_at].0;
            let id = signals.push(Signal { name: name.clone(), ty, combine: None, origin: Origin::Derived, span });
            all[status_at] =
                (Port { name: name.clone(), kind: PortKind::Signal, ty, combine: None, span }, Object::Signal(id));
            all.remove(value_at);
            joined.push((id, status, value));
        }
    }
    *objects = all.iter().map(|&(_, object)| object).collect();
    *ports = all.into_iter().map(|(port, _)| port).collect();
    joined
}

struct Builder<'a> {
    kernel: &'a mut kernel::Program,
    span: Span,
}

impl Builder<'_> {
    fn add(&mut self, kind: StmtKind) -> StmtId {
        self.kernel.stmts.push(Stmt { kind, span: self.span })
    }

    /// An expression of the type of a variable.
    fn like(&self, variable: VariableId, kind: ExprKind) -> Expr {
        Expr { kind, ty: self.kernel.variables[variable].ty, span: self.span }
    }

    fn assign(&mut self, variable: VariableId, value: ExprKind) -> StmtId {
        self.add(StmtKind::Assign { variable, class: WriteClass::Init, value: self.like(variable, value) })
    }

    fn in_each_instant(&mut self, test: Test, then: StmtKind, otherwise: StmtId) -> StmtId {
        let then = self.add(then);
        let turn = vec![self.add(StmtKind::If { test, then, otherwise }), self.add(StmtKind::Pause(None))];
        let turn = self.add(StmtKind::Sequence(turn));
        self.add(StmtKind::Loop(turn))
    }

    fn receive(&mut self, (signal, status, value): Joined) -> StmtId {
        let [raise, lower] = [true, false].map(|is_on| self.assign(status, ExprKind::Literal(Literal::Boolean(is_on))));
        let copy = StmtKind::Sequence(vec![raise, self.assign(value, ExprKind::Value(signal))]);
        self.in_each_instant(Test::Signals(Trigger { expr: SignalExpr::Present(signal), span: self.span }), copy, lower)
    }

    fn send(&mut self, (signal, status, value): Joined) -> StmtId {
        let [status, value] = [status, value].map(|variable| self.like(variable, ExprKind::Variable(variable)));
        let nothing = self.add(StmtKind::Nothing);
        self.in_each_instant(Test::Data(status), StmtKind::Emit { signal, value: Some(value) }, nothing)
    }
}
