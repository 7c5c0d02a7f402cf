//! A step as one thread of SCL, for the programs whose threads SCL cannot order.
//!
//! A read of a variable waits for every concurrent write that control has not yet passed by. A test of a signal waits
//! less: one emission decides it, and so does an argument that none can come, or in SL the end of the instant. Where a
//! cycle needs that, no fork of SCL reacts as the source does. The scheduler has solved such cycles, so its step is
//! printed instead, as a loop with one `pause`. Each register of the step tells where a thread of the source is.

use synchro_ir::data::{BinaryOp, Intrinsic, Type, UnaryOp};
use synchro_ir::deep;
use synchro_ir::entity::{EntityRef, PrimaryMap, SecondaryMap};
use synchro_ir::kernel::{Object, Origin, Program};
use synchro_ir::step::{BlockId, Exit, Expr, FaultKind, Op, SlotId, Step, Storage, dominators};

use super::code::{Code, Label, Module, Stmt};
use super::objects::Objects;
use crate::translation::term::{Term, VarId};

/// The module for a program, given its step, which must have no tables and no words of flags.
pub fn module(program: &Program, step: &Step) -> Module {
    let mut objects = Objects::new(program);
    let (slots, prologue) = slots(&mut objects, program, step);
    let mut module = objects.module;
    let labels = step.blocks.keys().map(|_| module.label("_block")).collect();
    let [start, pause, end] = ["_instant", "_pause", "_end"].map(|hint| module.label(hint));
    let (mut entries, mut merges) = (SecondaryMap::<BlockId, u32>::new(), SecondaryMap::<BlockId, Vec<_>>::new());
    step.blocks.values().flat_map(|block| block.exit.targets()).for_each(|&target| entries[target] += 1);
    let tree = dominators(step);
    for block in step.blocks.keys().filter(|&block| entries[block] > 1) {
        merges[tree.parent(block).expect("only the first block has no dominator")].push(block);
    }
    let mut printer = Printer { step, module, slots, labels, entries, merges, pause, end };
    let mut body = Vec::from_iter([Stmt::Label(start)].into_iter().chain(prologue));
    body.extend(printer.block(BlockId::new(0)));
    body.extend([Stmt::Label(pause), Stmt::Pause, Stmt::Goto(start), Stmt::Label(end)]);
    Module { body, ..printer.module }
}

/// The variable of each slot, and what each instant starts with. The slot that tells whether an input variable is given
/// has none: it only guards the initial value, which the declaration gives.
fn slots(objects: &mut Objects, program: &Program, step: &Step) -> (SecondaryMap<SlotId, Option<VarId>>, Code) {
    let parts = |object| match object {
        Object::Signal(id) => (Some(objects.signals[&id].status), objects.signals[&id].value.map(|it| it.current)),
        Object::Variable(id) => (None, Some(objects.variables[&id])),
    };
    // The step has slots of its own for the objects that are no ports.
    let inner = objects.module.variables.values_mut().filter(|variable| variable.port.is_none());
    inner.for_each(|variable| variable.origin = Origin::Derived);
    let (frame, mut slots) = (&step.frame, SecondaryMap::new());
    let inputs = frame.input_values.values().zip(program.inputs.values());
    for (slot, &object) in inputs.chain(frame.output_values.values().zip(program.outputs.values())) {
        slot.iter().for_each(|&slot| slots[slot] = parts(object).1);
    }
    let (mut prologue, mut lowered) = (Code::new(), Vec::new());
    lowered.extend(program.outputs.values().filter_map(|&object| parts(object).0));
    for (id, slot) in &frame.slots {
        let status = match slot.storage {
            Storage::Input(input) => parts(program.inputs[input]).0,
            Storage::Output(output) => parts(program.outputs[output]).0,
            Storage::State | Storage::Temporary => slots[id],
        };
        let is_input = matches!(slot.storage, Storage::Input(_));
        let is_shared = is_input && status.is_some_and(|status| lowered.contains(&status));
        slots[id] = status;
        if is_shared || (status.is_none() && !is_input) {
            let own = objects.module.variable(&slot.name, slot.ty, Origin::Derived);
            objects.module.variables[own].is_global = true;
            slots[id] = Some(own);
            prologue.extend(status.map(|status| Stmt::assign(own, status)));
            lowered.extend(matches!(slot.storage, Storage::Output(_)).then_some(own));
        }
    }
    prologue.extend(lowered.into_iter().map(|flag| Stmt::assign(flag, false)));
    // The step gives all other initial values itself.
    for &object in program.inputs.values().chain(program.outputs.values()) {
        let is_input_variable = parts(object).0.is_none() && program.inputs.values().any(|&input| input == object);
        if let Some(value) = parts(object).1.filter(|_| !is_input_variable) {
            objects.module.variables[value].initial = None;
        }
    }
    (slots, prologue)
}

struct Printer<'a> {
    step: &'a Step,
    module: Module,
    slots: SecondaryMap<SlotId, Option<VarId>>,
    labels: PrimaryMap<BlockId, Label>,
    /// How many edges lead to each block. One with a single edge stands in its place.
    entries: SecondaryMap<BlockId, u32>,
    /// The others, each after the nearest block that dominates it.
    merges: SecondaryMap<BlockId, Vec<BlockId>>,
    pause: Label,
    end: Label,
}

impl Printer<'_> {
    fn block(&mut self, id: BlockId) -> Code {
        let block = &self.step.blocks[id];
        let mut code = self.ops(&block.ops);
        match &block.exit {
            Exit::Jump(target) => code.extend(self.edge(*target)),
            Exit::Branch(condition, [then, otherwise]) => {
                code.push(Stmt::If(self.term(condition, Type::Boolean), self.edge(*then), self.edge(*otherwise)));
            }
            Exit::Switch(index, targets) => {
                let mut index = self.term(index, Type::Integer);
                if !matches!(index, Term::Variable(_)) {
                    let kept = self.scratch("_case");
                    code.push(Stmt::assign(kept, std::mem::replace(&mut index, kept.into())));
                }
                let (last, others) = targets.split_last().expect("a switch has a target");
                let rest = self.edge(*last);
                code.extend(others.iter().enumerate().rev().fold(rest, |rest, (case, &target)| {
                    vec![Stmt::If(Term::binary(BinaryOp::Equal, index.clone(), case as i32), self.edge(target), rest)]
                }));
            }
            Exit::Return(alive) => {
                code.push(Stmt::If(
                    self.term(alive, Type::Boolean),
                    vec![Stmt::Goto(self.pause)],
                    vec![Stmt::Goto(self.end)],
                ));
            }
        }
        for merge in std::mem::take(&mut self.merges[id]) {
            code.push(Stmt::Label(self.labels[merge]));
            code.extend(deep(|| self.block(merge)));
        }
        code
    }

    fn edge(&mut self, target: BlockId) -> Code {
        if self.entries[target] == 1 { deep(|| self.block(target)) } else { vec![Stmt::Goto(self.labels[target])] }
    }

    fn scratch(&mut self, name: &str) -> VarId {
        let variable = self.module.variable(name, Type::Integer, Origin::Derived);
        self.module.variables[variable].is_global = true;
        variable
    }

    fn variable(&self, slot: SlotId) -> VarId {
        self.slots[slot].expect("no input flag is written")
    }

    fn ops(&mut self, ops: &[Op]) -> Code {
        let (frame, mut code) = (&self.step.frame, Code::new());
        for op in ops {
            match op {
                Op::Store(slot, value) => {
                    code.push(Stmt::assign(self.variable(*slot), self.term(value, frame.slots[*slot].ty)))
                }
                Op::Call { procedure, references, arguments } => {
                    let procedure = &frame.host.procedures[*procedure];
                    let references = references.iter().map(|&slot| self.variable(slot)).collect();
                    code.push(Stmt::Call(
                        procedure.name.clone(),
                        references,
                        self.terms(arguments, &procedure.parameters),
                    ));
                }
                Op::When(condition, body) => {
                    code.push(Stmt::when(self.term(condition, Type::Boolean), deep(|| self.ops(body))))
                }
                // The count of the rounds is the bound that SCL asks of a loop within an instant.
                Op::Repeat { body, again, rounds } => {
                    let (round, start) = (self.scratch("_round"), self.module.label("_solve"));
                    code.extend([Stmt::assign(round, 0), Stmt::Label(start)]);
                    code.extend(deep(|| self.ops(body)));
                    let is_early = Term::binary(BinaryOp::Less, round, *rounds as i32);
                    let again = Term::binary(BinaryOp::And, is_early, self.term(again, Type::Boolean));
                    code.extend([
                        Stmt::Assign(round, Some(BinaryOp::Add), 1.into()),
                        Stmt::when(again, [Stmt::Goto(start)]),
                    ]);
                }
                Op::Fail(fault) if frame.faults[*fault].kind == FaultKind::DivisionByZero => {
                    code.push(Stmt::assign(self.scratch("_fault"), Term::binary(BinaryOp::Divide, 1, 0)));
                }
                Op::Fail(_) => code.push(Stmt::Assert(false.into())),
                Op::Embedded(_) => unreachable!("SCL lacks embedded C"),
            }
        }
        code
    }

    fn terms(&self, exprs: &[Expr], types: &[Type]) -> Vec<Term> {
        exprs.iter().zip(types).map(|(expr, &ty)| self.term(expr, ty)).collect()
    }

    /// An expression as one of the `wanted` type. In a step Booleans and integers mix, and in SCL they do not.
    fn term(&self, expr: &Expr, wanted: Type) -> Term {
        let own = expr.ty(&self.step.frame);
        match (expr.as_integer(), own, wanted) {
            (Some(value), _, Type::Boolean) => (value != 0).into(),
            (Some(value), _, Type::Integer) => value.into(),
            (_, Type::Integer, Type::Boolean) => Term::binary(BinaryOp::NotEqual, self.term(expr, own), 0),
            (_, Type::Boolean, Type::Integer) => Term::select(self.term(expr, own), 1, 0),
            _ => deep(|| self.operation(expr, own)),
        }
    }

    fn operation(&self, expr: &Expr, ty: Type) -> Term {
        let frame = &self.step.frame;
        match expr {
            Expr::Literal(literal) => Term::Literal(literal.clone()),
            Expr::Constant(constant) => Term::Text(frame.host.constants[*constant].name.clone()),
            Expr::Load(slot) => self.slots[*slot].map_or(true.into(), Term::from),
            Expr::Unary(UnaryOp::Not, operand) => !self.term(operand, ty),
            Expr::Unary(op, operand) => Term::Unary(*op, Box::new(self.term(operand, ty))),
            Expr::Binary(op, operands) => {
                let common = || operands[0].ty(frame).common(operands[1].ty(frame));
                let ty = match op {
                    BinaryOp::Equal | BinaryOp::NotEqual => common(),
                    _ if op.is_comparison() => common().common(Type::Integer),
                    _ => ty,
                };
                let operands = Box::new(operands.each_ref().map(|operand| self.term(operand, ty)));
                match op {
                    BinaryOp::ShiftLeft => Term::Shift(Intrinsic::ShiftLeft, operands),
                    BinaryOp::ShiftRight => Term::Shift(Intrinsic::ShiftRightUnsigned, operands),
                    _ => Term::Binary(*op, operands),
                }
            }
            Expr::Select(operands) => {
                let [condition, then, otherwise] = &**operands;
                Term::select(self.term(condition, Type::Boolean), self.term(then, ty), self.term(otherwise, ty))
            }
            Expr::Call(function, arguments) => {
                let function = &frame.host.functions[*function];
                Term::Call(function.name.clone(), self.terms(arguments, &function.parameters))
            }
            Expr::Embedded(_) | Expr::Lookup(..) => unreachable!("this step has no embedded C and no tables"),
        }
    }
}
