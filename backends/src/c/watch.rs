//! Makes a program tell Esterel v5's terminal simulator what happens inside it.
//!
//! The simulator has an array of *marks*: one for each place where a thread can wait, one for each local signal and
//! trap, and one for each value. Calls of a procedure `sy_mark(first, end, value)` set and clear them. A call waits for
//! nothing, so the verdict and the reactions stay the same. It assumes an Esterel program, which has no jumps.
//!
//! ```text
//! abort pause; x := 1 when A        abort  set 1; pause; clear 1; set x; x := 1  when A do  clear 1  end
//! ```

use std::collections::BTreeMap;
use std::ops::Range;

use synchro_ir::data::{Literal, Type};
use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::host::{Procedure, ProcedureId};
use synchro_ir::kernel::{
    Declaration, Expr, ExprKind, InstanceId, Object, Origin, Program, SignalId, Stmt, StmtId, StmtKind, TrapId,
};
use synchro_ir::{Sources, Span, deep};

/// A program with its calls of `sy_mark`, and what each mark means.
pub struct Watched {
    /// The program to compile.
    pub program: Program,
    /// The places where a thread can wait. The first has mark 1; mark 0 stands for the end of the program.
    pub(super) halts: Vec<(Span, InstanceId)>,
    /// The mark of each signal and trap that may be emitted or exited.
    pub(super) events: BTreeMap<Event, usize>,
    /// The mark that tells whether a signal or a variable has a value, and the copy of a module that declares it.
    pub(super) values: BTreeMap<Object, (usize, InstanceId)>,
    /// How many marks there are.
    pub(super) marks: usize,
    procedure: ProcedureId,
    instances: SecondaryMap<StmtId, InstanceId>,
    /// The statement that last emitted the signal of a trap.
    raised: Option<Span>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Event {
    Local(SignalId),
    /// A trap that has a signal, for its value or for its handlers.
    Raised(SignalId),
    Exited(TrapId),
}

fn rests(kind: &StmtKind) -> bool {
    matches!(kind, StmtKind::Pause(_) | StmtKind::Await(_) | StmtKind::Exec { .. })
}

impl Watched {
    /// Adds the calls to a copy of a program.
    pub fn new(original: &Program, sources: &Sources) -> Self {
        let (mut program, main) = (original.clone(), InstanceId::new(0));
        let (name, span) = ("sy_mark".into(), program.instances[main].span);
        let procedure = Procedure { name, references: Vec::new(), parameters: vec![Type::Integer; 3], span };
        let procedure = program.host.procedures.push(procedure);
        let instances = program.instances_of_stmts();
        let marks = 1 + program.preorder().into_iter().filter(|&stmt| rests(&program.stmts[stmt].kind)).count();
        let (halts, events, values) = Default::default();
        let mut watched = Self { program, halts, events, values, marks, procedure, instances, raised: None };
        let initial = watched.declare(&original.globals, main, span);
        watched.visit(original.body, sources);
        watched.surround(original.body, initial, None);
        watched
    }

    fn visit(&mut self, stmt: StmtId, sources: &Sources) {
        let (Stmt { kind, span }, first) = (self.program.stmts[stmt].clone(), self.halts.len() + 1);
        let (instance, mut before) = (self.instances[stmt], Vec::new());
        if rests(&kind) {
            self.halts.push((span, instance));
            before.push(self.call(first..first + 1, true, span));
        }
        for count in kind.counts() {
            let mark = self.value(Object::Variable(count.counter), instance);
            before.push(self.call(mark..mark + 1, true, span));
        }
        let marks = self.marks_of(&kind, span, sources);
        before.extend(marks.into_iter().map(|mark| self.call(mark..mark + 1, true, span)));
        let declared = match &kind {
            StmtKind::Scope { declarations, .. } => self.declare(declarations, instance, span),
            _ => Vec::new(),
        };
        before.extend(declared);

        let parts = kind.children().count() - kind.cases().len();
        kind.children().take(parts).for_each(|part| deep(|| self.visit(part, sources)));
        let inside = first..self.halts.len() + 1;
        for case in kind.cases() {
            deep(|| self.visit(case.handler, sources));
            let leave = self.call(inside.clone(), false, span);
            self.surround(case.handler, vec![leave], None);
        }
        let leaves = matches!(kind, StmtKind::Pause(_) | StmtKind::Exec { .. } | StmtKind::Trap { .. });
        let after = (leaves && !inside.is_empty()).then(|| self.call(inside, false, span));
        self.surround(stmt, before, after);
    }

    /// The marks of what a statement emits, exits and writes.
    fn marks_of(&mut self, kind: &StmtKind, span: Span, sources: &Sources) -> Vec<usize> {
        let (event, written) = match *kind {
            StmtKind::Emit { signal, .. } => {
                let (object, declared) = (Object::Signal(signal), &self.program.signals[signal]);
                // The signal of a trap is declared by the trap's name. Other derived ones have no such text.
                let is_trap = sources.text(declared.span) == declared.name;
                let event = match declared.origin {
                    Origin::Derived if is_trap => Some(Event::Raised(signal)),
                    Origin::Derived => None,
                    Origin::Declared if self.program.globals.iter().any(|global| global.object == object) => None,
                    Origin::Declared => Some(Event::Local(signal)),
                };
                (event, vec![object])
            }
            StmtKind::Exit(trap)
                if self.program.traps[trap].origin == Origin::Declared && self.raised != Some(span) =>
            {
                (Some(Event::Exited(trap)), Vec::new())
            }
            StmtKind::Assign { variable, .. } => (None, vec![Object::Variable(variable)]),
            StmtKind::Call { ref references, .. } => (None, references.iter().copied().map(Object::Variable).collect()),
            _ => (None, Vec::new()),
        };
        let mut marks: Vec<_> = written.iter().filter_map(|object| Some(self.values.get(object)?.0)).collect();
        if let Some(event) = event {
            self.raised = matches!(event, Event::Raised(_)).then_some(span);
            let mark = *self.events.entry(event).or_insert(self.marks);
            self.marks = self.marks.max(mark + 1);
            marks.push(mark);
        }
        marks
    }

    /// The calls that say which of some new objects have a value.
    fn declare(&mut self, declarations: &[Declaration], instance: InstanceId, span: Span) -> Vec<StmtId> {
        let mut calls = Vec::new();
        for Declaration { object, initial } in declarations {
            if matches!(*object, Object::Signal(signal) if self.program.signals[signal].ty.is_none()) {
                continue;
            }
            let (mark, is_global) =
                (self.value(*object, instance), self.program.globals.iter().any(|it| it.object == *object));
            // An input may have been given before the program starts.
            if initial.is_some() || !is_global {
                calls.push(self.call(mark..mark + 1, initial.is_some(), span));
            }
        }
        calls
    }

    /// A new mark for the value of an object.
    fn value(&mut self, object: Object, instance: InstanceId) -> usize {
        self.values.insert(object, (self.marks, instance));
        self.marks += 1;
        self.marks - 1
    }

    fn call(&mut self, marks: Range<usize>, value: bool, span: Span) -> StmtId {
        let number =
            |number| Expr { kind: ExprKind::Literal(Literal::Integer(number as i32)), ty: Type::Integer, span };
        let arguments = [marks.start, marks.end, value.into()].map(number).into();
        let kind = StmtKind::Call { procedure: self.procedure, references: Vec::new(), arguments };
        self.program.stmts.push(Stmt { kind, span })
    }

    /// Puts calls around a statement, in its place.
    fn surround(&mut self, stmt: StmtId, mut items: Vec<StmtId>, after: Option<StmtId>) {
        if !items.is_empty() || after.is_some() {
            items.push(self.program.stmts.push(self.program.stmts[stmt].clone()));
            items.extend(after);
            self.program.stmts[stmt].kind = StmtKind::Sequence(items);
        }
    }
}
