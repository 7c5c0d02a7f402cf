//! Stage 3, expand: from resolved modules to one kernel program. This builder is what all dialects share, with the
//! derived statements that several of them have.
//!
//! It assumes a program without errors, whose names are all resolved. Each `run` becomes a copy of its module, with
//! signals and variables of its own, and each derived statement becomes its definition:
//!
//! ```text
//! module Main: output O; run Beep || run Beep end module       fork { loop { emit O; pause; } }
//! module Beep: output O; sustain O end module                  par  { loop { emit O; pause; } } join
//! ```

mod host;
mod nodes;

use std::mem;

use rustc_hash::FxHashMap;
use synchro_ir::data::{BinaryOp, Combine, Literal, Type};
use synchro_ir::entity::EntityRef;
use synchro_ir::host::{ConstantId, FunctionId, HostTypeId, ProcedureId, TaskId};
use synchro_ir::interface::{InputId, Port, PortKind};
use synchro_ir::kernel::{
    self, Case, Declaration, Delay, Discipline, Expr, ExprKind, Instance, InstanceId, Object, Origin, Program, Signal,
    SignalExpr, SignalId, Stmt, StmtId, StmtKind, Test, TrapId, Trigger, Variable, VariableId,
};
use synchro_ir::{Diagnostic, Span};

pub use self::nodes::{Nodes, Source, Wire};
use crate::limits;
use crate::parse::Name;
use crate::resolve::Direction;

/// The host code that has been declared so far.
#[derive(Default)]
struct HostNames {
    types: FxHashMap<String, HostTypeId>,
    constants: FxHashMap<(String, Type), ConstantId>,
    functions: FxHashMap<String, FunctionId>,
    procedures: FxHashMap<String, ProcedureId>,
}

pub struct Builder {
    /// The program so far. Its `body` means nothing before [`Builder::finish`].
    pub program: Program,
    /// The copy of a module that is being built.
    instance: InstanceId,
    host_names: HostNames,
}

pub fn literal(value: Literal, span: Span) -> Expr {
    Expr { ty: value.ty(), kind: ExprKind::Literal(value), span }
}

/// An operator applied to operands of one type.
pub fn binary(op: BinaryOp, left: Expr, right: Expr, span: Span) -> Expr {
    let ty = if op.is_comparison() { Type::Boolean } else { left.ty };
    Expr { kind: ExprKind::Binary(op, Box::new([left, right])), ty, span }
}

fn instance(module: Name, caller: Option<InstanceId>, first: StmtId) -> Instance {
    Instance { module: module.text.into(), span: module.span, caller, objects: Vec::new(), stmts: first..first }
}

impl Builder {
    pub fn new(main: Name, discipline: Discipline) -> Self {
        let (interface, host, inputs, outputs, globals, signals, variables, traps, labels, stmts) = Default::default();
        let body = StmtId::new(0);
        let mut program = Program {
            interface,
            host,
            discipline,
            inputs,
            outputs,
            globals,
            signals,
            variables,
            traps,
            labels,
            instances: Default::default(),
            stmts,
            body,
            specification: Default::default(),
        };
        program.interface.name = main.text.into();
        program.host.main_file = Some(main.span.file);
        let instance = program.instances.push(instance(main, None, body));
        Self { program, instance, host_names: HostNames::default() }
    }

    /// Starts the copy of a module that a `run` makes. It returns the caller, for [`Builder::leave_module`].
    pub fn enter_module(&mut self, name: Name) -> InstanceId {
        let copy = self.program.instances.push(instance(name, Some(self.instance), self.program.stmts.next_key()));
        mem::replace(&mut self.instance, copy)
    }

    pub fn leave_module(&mut self, caller: InstanceId) {
        self.program.instances[self.instance].stmts.end = self.program.stmts.next_key();
        self.instance = caller;
    }

    fn note_owner(&mut self, object: Object, origin: Origin) {
        if origin == Origin::Declared {
            self.program.instances[self.instance].objects.push(object);
        }
    }

    pub fn signal(&mut self, name: Name, ty: Option<Type>, combine: Option<Combine>, origin: Origin) -> SignalId {
        let id = self.program.signals.push(Signal { name: name.text.into(), ty, combine, origin, span: name.span });
        self.note_owner(Object::Signal(id), origin);
        id
    }

    pub fn variable(&mut self, name: Name, ty: Type, origin: Origin) -> VariableId {
        let id = self.program.variables.push(Variable { name: name.text.into(), ty, origin, span: name.span });
        self.note_owner(Object::Variable(id), origin);
        id
    }

    pub fn trap(&mut self, name: Name, origin: Origin) -> TrapId {
        self.program.traps.push(kernel::Name { text: name.text.into(), origin, span: name.span })
    }

    /// A variable that counts occurrences or turns.
    pub fn counter(&mut self, span: Span) -> VariableId {
        self.variable(Name { text: "count", span }, Type::Integer, Origin::Derived)
    }

    /// The trap that ends a derived statement.
    pub fn done_trap(&mut self, span: Span) -> TrapId {
        self.trap(Name { text: "done", span }, Origin::Derived)
    }

    /// Makes an object global, and gives it its ports.
    pub fn port(&mut self, declaration: Declaration, kind: PortKind, direction: Direction) -> Option<InputId> {
        let (program, object) = (&mut self.program, declaration.object);
        let port = match object {
            Object::Signal(id) => {
                let Signal { ref name, ty, combine, span, .. } = program.signals[id];
                Port { name: name.clone(), kind, ty, combine, span }
            }
            Object::Variable(id) => {
                let Variable { ref name, ty, span, .. } = program.variables[id];
                Port { name: name.clone(), kind, ty: Some(ty), combine: None, span }
            }
        };
        program.globals.push(declaration);
        if direction != Direction::Input {
            program.interface.outputs.push(port.clone());
            program.outputs.push(object);
        }
        (direction != Direction::Output).then(|| {
            program.interface.inputs.push(port);
            program.inputs.push(object)
        })
    }

    /// Notes that an input signal ends a task.
    pub fn task_returns(&mut self, signal: SignalId, task: TaskId) {
        let Program { interface, inputs, host, .. } = &mut self.program;
        let input = inputs.iter().find(|(_, object)| **object == Object::Signal(signal));
        interface.returns.extend(input.map(|(input, _)| (input, host.tasks[task].references.clone())));
    }

    pub fn add(&mut self, kind: StmtKind, span: Span) -> StmtId {
        self.program.stmts.push(Stmt { kind, span })
    }

    pub fn nothing(&mut self, span: Span) -> StmtId {
        self.add(StmtKind::Nothing, span)
    }

    pub fn pause(&mut self, span: Span) -> StmtId {
        self.add(StmtKind::Pause(None), span)
    }

    pub fn halt(&mut self, span: Span) -> StmtId {
        self.add(StmtKind::Await(Vec::new()), span)
    }

    pub fn sequence(&mut self, items: Vec<StmtId>, span: Span) -> StmtId {
        match items[..] {
            [] => self.nothing(span),
            [only] => only,
            _ => self.add(StmtKind::Sequence(items), span),
        }
    }

    pub fn parallel(&mut self, branches: Vec<StmtId>, span: Span) -> StmtId {
        match branches[..] {
            [only] => only,
            _ => self.add(StmtKind::Parallel(branches), span),
        }
    }

    /// `first`, and then a statement of the given kind, unless `first` plainly never terminates.
    pub fn followed_by(&mut self, first: StmtId, next: StmtKind, span: Span) -> StmtId {
        let mut last = &self.program.stmts[first].kind;
        if let StmtKind::Sequence(items) = last {
            last = items.last().map_or(last, |&item| &self.program.stmts[item].kind);
        }
        if matches!(last, StmtKind::Loop(_) | StmtKind::Exit(_)) || matches!(last, StmtKind::Await(c) if c.is_empty()) {
            return first;
        }
        let next = self.add(next, span);
        self.sequence(vec![first, next], span)
    }

    /// A test, whose missing branches do nothing.
    pub fn branch(&mut self, test: Test, then: Option<StmtId>, otherwise: Option<StmtId>, span: Span) -> StmtId {
        let [then, otherwise] = [then, otherwise].map(|branch| branch.unwrap_or_else(|| self.nothing(span)));
        self.add(StmtKind::If { test, then, otherwise }, span)
    }

    /// A case, whose missing handler does nothing.
    pub fn case(&mut self, trigger: Trigger, delay: Delay, handler: Option<StmtId>) -> Case {
        Case { handler: handler.unwrap_or_else(|| self.nothing(trigger.span)), trigger, delay }
    }

    pub fn scope(&mut self, declarations: Vec<Declaration>, body: StmtId, span: Span) -> StmtId {
        if declarations.is_empty() { body } else { self.add(StmtKind::Scope { declarations, body }, span) }
    }

    /// Runs `body` `count` times; a `positive` repeat runs it at least once.
    pub fn repeat(&mut self, count: Expr, positive: bool, body: StmtId, span: Span) -> StmtId {
        let (counter, trap, at) = (self.counter(count.span), self.done_trap(span), count.span);
        let exit = self.add(StmtKind::Exit(trap), span);
        let countdown = self.branch(Test::Countdown(counter), Some(exit), None, span);
        let turn = self.sequence(vec![body, countdown], span);
        let turns = self.add(StmtKind::Loop(turn), span);
        let mut whole = self.add(StmtKind::Trap { trap, body: turns }, span);
        if !positive {
            let test = if let ExprKind::Literal(Literal::Integer(turns)) = count.kind {
                Test::Signals(Trigger { expr: SignalExpr::Constant(turns > 0), span: at })
            } else {
                let turns = Expr { kind: ExprKind::Variable(counter), ty: Type::Integer, span: at };
                Test::Data(binary(BinaryOp::Greater, turns, literal(Literal::Integer(0), at), at))
            };
            whole = self.branch(test, Some(whole), None, span);
        }
        self.scope(vec![Declaration { object: Object::Variable(counter), initial: Some(count) }], whole, span)
    }

    /// The program whose root is `body`, with its sequences flattened.
    pub fn finish(mut self, body: StmtId) -> Result<Program, Vec<Diagnostic>> {
        self.program.body = body;
        self.leave_module(self.instance);
        let mut work = vec![(body, 1)];
        while let Some((stmt, depth)) = work.pop() {
            if depth > limits::nesting() {
                return Err(vec![limits::too_deep(self.program.stmts[stmt].span)]);
            }
            self.flatten(stmt);
            self.program.stmts[stmt].kind.children().for_each(|child| work.push((child, depth + 1)));
        }
        Ok(self.program)
    }

    /// Splices into a sequence those directly inside it, and drops its `nothing`s.
    fn flatten(&mut self, stmt: StmtId) {
        let stmts = &mut self.program.stmts;
        if !matches!(stmts[stmt].kind, StmtKind::Sequence(_)) {
            return;
        }
        let (mut flat, mut pending) = (Vec::new(), vec![stmt]);
        while let Some(item) = pending.pop() {
            match &mut stmts[item].kind {
                StmtKind::Nothing => {}
                StmtKind::Sequence(items) => pending.extend(mem::take(items).into_iter().rev()),
                _ => flat.push(item),
            }
        }
        let span = stmts[stmt].span;
        stmts[stmt] = match flat[..] {
            [] => Stmt { kind: StmtKind::Nothing, span },
            [only] => mem::replace(&mut stmts[only], Stmt { kind: StmtKind::Nothing, span }),
            _ => Stmt { kind: StmtKind::Sequence(flat), span },
        };
    }
}
