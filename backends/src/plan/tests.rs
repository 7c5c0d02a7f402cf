//! Random steps of every form run on the JIT and in C, whole and cut into tiny parts, against a plain evaluator.

use std::process::Command;
use std::rc::Rc;

use synchro_ir::data::{BinaryOp, Type, UnaryOp};
use synchro_ir::entity::{EntityRef, PrimaryMap};
use synchro_ir::interface::{InputId, OutputId, Port, PortKind};
use synchro_ir::step::{
    Block, BlockId, Exit, Expr, Fault, FaultId, FaultKind, Frame, Op, Role, Slot, SlotId, Step, Storage,
};
use synchro_ir::{Sources, Span};
use synchro_runtime::host::{HostFiles, Library};
use synchro_runtime::trace::{Instant, Reaction};
use synchro_runtime::{Machine, Status, Value};

use super::Budget;
use crate::c::{self, Api, CMachine};
use crate::jit::Jit;

const BUDGETS: [Budget; 2] = [Budget { whole: 1 << 20, part: 4000 }, Budget { whole: 0, part: 120 }];
/// The first word of ports has a slot for each flag, and the second one slot for all.
const PORTS: usize = 64;
const BLOCKS: usize = 24;

struct Generator {
    random: fastrand::Rng,
    frame: Frame,
    readable: Vec<SlotId>,
    writable: Vec<SlotId>,
}

fn binary(op: BinaryOp, left: impl Into<Expr>, right: impl Into<Expr>) -> Expr {
    Expr::Binary(op, Box::new([left.into(), right.into()]))
}

impl Generator {
    fn below(&mut self, bound: usize) -> usize {
        self.random.usize(..bound)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    fn number(&mut self) -> i32 {
        self.pick(&[0, 1, -1, 2, 3, 7, -9, 255, 256, 70_000, i32::MIN, i32::MAX])
    }

    fn slot(&mut self, ty: Type, bound: Option<u32>, storage: Storage) -> SlotId {
        let slot = self.frame.slots.push(Slot { name: "int */ ??/".into(), ty, bound, storage, role: Role::Plain });
        self.readable.push(slot);
        if !matches!(storage, Storage::Input(_)) {
            self.writable.push(slot);
        }
        slot
    }

    /// Returns stores that give each temporary a value.
    fn declare(&mut self, span: Span) -> Vec<Op> {
        self.frame.interface.name = "M".into();
        self.frame.faults.push(Fault { kind: FaultKind::EmittedTwice("%s\"".into()), span });
        for port in 0..PORTS {
            let ty = (port < 4).then_some(Type::Integer);
            let declared = Port { name: format!("P{port}"), kind: PortKind::Signal, ty, combine: None, span };
            let input = self.frame.interface.inputs.push(declared.clone());
            let output = self.frame.interface.outputs.push(declared);
            let [given, reported] = [(); 2].map(|()| ty.map(|ty| self.slot(ty, None, Storage::State)));
            self.frame.input_values.push(given);
            self.frame.output_values.push(reported);
            if matches!(port, 0..=4 | 31 | 32) {
                let ty = if port == 32 { Type::Integer } else { Type::Boolean };
                self.slot(ty, None, Storage::Input(input));
                self.slot(ty, None, Storage::Output(output));
            }
        }
        let kinds =
            [(Type::Boolean, None), (Type::Integer, None), (Type::Integer, Some(255)), (Type::Integer, Some(511))];
        let mut stores = Vec::new();
        for (ty, bound) in kinds.repeat(3) {
            self.slot(ty, bound, Storage::State);
            stores.push(Op::Store(self.slot(ty, bound, Storage::Temporary), true.into()));
        }
        stores
    }

    fn load(&mut self) -> Expr {
        let at = self.below(self.readable.len());
        self.readable[at].into()
    }

    fn index(&mut self) -> Expr {
        binary(BinaryOp::BitAnd, self.integer(1), 3)
    }

    fn integer(&mut self, depth: usize) -> Expr {
        use BinaryOp::*;
        let Some(depth) = depth.checked_sub(1) else {
            return if self.below(3) == 0 { self.number().into() } else { self.load() };
        };
        match self.below(9) {
            0 => self.boolean(depth),
            1 => Expr::Unary(UnaryOp::Negate, Box::new(self.integer(depth))),
            2 => Expr::Select(Box::new([self.integer(depth), self.integer(depth), self.integer(depth)])),
            3 => Expr::Lookup(EntityRef::new(0), Box::new(self.index())),
            4 => binary(self.pick(&[ShiftLeft, ShiftRight]), self.integer(depth), binary(BitAnd, self.load(), 31)),
            5 => {
                let divisor = if self.below(2) == 0 { self.number().into() } else { self.load() };
                let quotient = binary(self.pick(&[Divide, Modulo]), self.integer(depth), divisor.clone());
                Expr::Select(Box::new([divisor, quotient, self.load()]))
            }
            _ => {
                let op = self.pick(&[Add, Subtract, Multiply, BitAnd, BitOr, BitXor]);
                binary(op, self.integer(depth), self.integer(depth))
            }
        }
    }

    fn boolean(&mut self, depth: usize) -> Expr {
        use BinaryOp::*;
        match self.below(if depth == 0 { 3 } else { 5 }) {
            0 => Expr::Unary(UnaryOp::Not, Box::new(self.integer(depth))),
            1 | 2 => {
                let op = self.pick(&[Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual]);
                binary(op, self.integer(depth), self.integer(depth))
            }
            _ => binary(self.pick(&[And, Or, BitAnd, BitOr, BitXor]), self.boolean(depth - 1), self.boolean(depth - 1)),
        }
    }

    fn thrice(&mut self, mut body: Vec<Op>) -> [Op; 2] {
        let counter =
            Slot { name: "n".into(), ty: Type::Integer, bound: None, storage: Storage::Temporary, role: Role::Plain };
        let counter = self.frame.slots.push(counter);
        body.push(Op::Store(counter, binary(BinaryOp::Subtract, counter, 1)));
        [Op::Store(counter, 3.into()), Op::Repeat { body, again: counter.into(), rounds: 3 }]
    }

    fn ops(&mut self, depth: usize) -> Vec<Op> {
        let mut ops = Vec::new();
        for _ in 0..self.below(5) {
            match self.below(if depth == 0 { 1 } else { 6 }) {
                1 => ops.push(Op::When(self.integer(1), self.ops(depth - 1))),
                2 => {
                    let body = self.ops(depth - 1);
                    ops.extend(self.thrice(body));
                }
                _ => {
                    let at = self.below(self.writable.len());
                    let slot = self.writable[at];
                    let value = match self.frame.slots[slot].clone() {
                        Slot { ty: Type::Boolean, .. } if self.below(3) == 0 => self.pick(&[false, true]).into(),
                        Slot { ty: Type::Boolean, .. } => self.boolean(1),
                        Slot { bound: Some(bound), .. } => binary(BinaryOp::BitAnd, self.integer(2), bound as i32),
                        _ => self.integer(2),
                    };
                    ops.push(Op::Store(slot, value));
                }
            }
        }
        ops
    }

    fn step(&mut self, span: Span) -> Step {
        let mut first = self.declare(span);
        let (deep, given) = (self.writable[0], self.frame.input_values[InputId::new(1)].unwrap());
        let is_given = self.frame.slots.iter().find(|(_, slot)| slot.storage == Storage::Input(InputId::new(1)));
        let failing = binary(BinaryOp::And, is_given.unwrap().0, binary(BinaryOp::Equal, given, 7));
        let chain = (0..90).fold(self.load(), |sum, _| binary(BinaryOp::Subtract, self.load(), sum));
        first.push((0..40).fold(Op::Store(deep, chain), |op, _| Op::When(1.into(), vec![op])));
        first.push(Op::When(failing, vec![Op::Fail(FaultId::new(0))]));
        let long = (0..40).flat_map(|_| self.ops(0)).collect();
        first.extend(self.thrice(long));
        let mut blocks = PrimaryMap::new();
        for block in 0..BLOCKS {
            let later = [1, 3, 4, 9].map(|reach| BlockId::new((block + 1 + self.below(reach)).min(BLOCKS - 1)));
            let exit = match self.below(4) {
                _ if block == BLOCKS - 2 && self.below(2) == 0 => Exit::Return(self.boolean(0)),
                _ if block == BLOCKS - 1 => Exit::Return(self.pick(&[false, true]).into()),
                0 => Exit::Jump(later[1]),
                1 => Exit::Switch(self.index(), later.into()),
                _ => Exit::Branch(self.integer(1), [later[self.below(2)], later[self.below(3)]]),
            };
            let ops = if block == BLOCKS - 1 { Vec::new() } else { self.ops(2) };
            blocks.push(Block::new([std::mem::take(&mut first), ops].concat(), exit));
        }
        Step { frame: self.frame.clone(), blocks, tables: [vec![3, 0, 300, u32::MAX]].into_iter().collect() }
    }

    fn instant(&mut self) -> Instant {
        let mut instant = Instant::new(&self.frame.interface);
        for port in 0..PORTS {
            if self.below(2) == 0 {
                instant.give(InputId::new(port), (port < 4).then(|| Value::Integer(self.number())));
            }
        }
        instant
    }
}

struct Evaluator<'a> {
    step: &'a Step,
    values: Vec<i32>,
}

impl Evaluator<'_> {
    fn value(&self, expr: &Expr) -> i32 {
        match expr {
            Expr::Load(slot) => self.values[slot.index()],
            Expr::Unary(UnaryOp::Not, operand) => (self.value(operand) == 0).into(),
            Expr::Unary(UnaryOp::Negate, operand) => self.value(operand).wrapping_neg(),
            Expr::Binary(op, operands) => op.apply(self.value(&operands[0]), self.value(&operands[1])).unwrap(),
            Expr::Select(operands) => self.value(&operands[if self.value(&operands[0]) != 0 { 1 } else { 2 }]),
            Expr::Lookup(table, index) => self.step.tables[*table][self.value(index) as usize] as i32,
            _ => expr.as_integer().unwrap(),
        }
    }

    /// Gives nothing if an operation fails.
    fn run(&mut self, ops: &[Op]) -> Option<()> {
        for op in ops {
            match op {
                Op::Store(slot, value) => self.values[slot.index()] = self.value(value),
                Op::When(condition, _) if self.value(condition) == 0 => {}
                Op::When(_, body) => self.run(body)?,
                Op::Repeat { body, rounds, .. } => (0..*rounds).try_for_each(|_| self.run(body))?,
                _ => return None,
            }
        }
        Some(())
    }

    fn react(&mut self, instant: &Instant) -> Option<Reaction> {
        let frame = &self.step.frame;
        for (id, slot) in &frame.slots {
            self.values[id.index()] = match slot.storage {
                Storage::Input(input) if slot.ty == Type::Boolean => instant.given.contains(input).into(),
                Storage::Input(_) => instant.given.words()[1] as i32,
                Storage::Output(_) => 0,
                _ => continue,
            };
        }
        for (input, value) in &instant.values {
            let Value::Integer(value) = value else { unreachable!() };
            self.values[frame.input_values[*input].unwrap().index()] = *value;
        }
        let mut block = &self.step.blocks[BlockId::new(0)];
        let alive = loop {
            self.run(&block.ops)?;
            block = &self.step.blocks[match &block.exit {
                Exit::Jump(target) => *target,
                Exit::Branch(condition, targets) => targets[usize::from(self.value(condition) == 0)],
                Exit::Switch(index, targets) => targets[self.value(index) as usize],
                Exit::Return(alive) => break self.value(alive) != 0,
            }];
        };
        let mut reaction = Reaction::new(&frame.interface);
        for (id, slot) in &frame.slots {
            if let Storage::Output(output) = slot.storage {
                reaction.reported.words_mut()[output.index() / 32] |=
                    (self.values[id.index()] as u32) << (output.index() % 32);
            }
        }
        let value =
            |output: OutputId| Some((output, Value::Integer(self.values[frame.output_values[output]?.index()])));
        reaction.values = reaction.reported.iter().filter_map(value).collect();
        reaction.status = if alive { Status::Alive } else { Status::Terminated };
        Some(reaction)
    }
}

/// A step, and instants with their reactions. After one that fails comes a reset.
struct Case {
    sources: Sources,
    step: Step,
    trace: Vec<(Instant, Option<Reaction>)>,
}

impl Case {
    fn new(seed: u64) -> Self {
        let mut sources = Sources::default();
        let span = Span::new(sources.add("*/ \"??/.strl", ""), 0..0);
        let mut generator = Generator {
            random: fastrand::Rng::with_seed(seed),
            frame: Frame::default(),
            readable: vec![],
            writable: vec![],
        };
        let step = generator.step(span);
        let mut evaluator = Evaluator { step: &step, values: vec![0; step.frame.slots.len()] };
        let mut trace = Vec::new();
        for _ in 0..100 {
            let instant = generator.instant();
            let reaction = evaluator.react(&instant);
            if reaction.is_none() {
                evaluator.values.fill(0);
            }
            trace.push((instant, reaction));
        }
        Self { sources, step, trace }
    }

    fn check(&self, machine: &mut dyn Machine) {
        let interface = &self.step.frame.interface;
        for (instant, expected) in &self.trace {
            let (before, mut reaction) = (machine.save(), Reaction::new(interface));
            let first = reaction.record(machine, interface, instant);
            assert!(machine.restore(&before));
            assert_eq!(reaction.record(machine, interface, instant), first);
            assert_eq!(first.as_ref().ok().map(|()| &reaction), expected.as_ref());
            if first.is_err() {
                assert_eq!(reaction.record(machine, interface, &Instant::new(interface)), first);
                machine.reset();
            }
        }
    }

    fn jit(&self, budget: Budget) -> Jit {
        Jit::with_budget(&self.step, Rc::new(Library::default()), budget).unwrap()
    }
}

#[test]
fn the_jit_runs_every_form() {
    for case in (0..40).map(Case::new) {
        BUDGETS.into_iter().for_each(|budget| case.check(&mut case.jit(budget)));
    }
}

#[test]
fn the_c_runs_every_form() {
    for case in (0..3).map(Case::new) {
        for budget in BUDGETS {
            case.check(&mut CMachine::with_budget(&case.step, &case.sources, &HostFiles::default(), budget).unwrap());
        }
    }
}

#[test]
fn the_c_of_every_form_draws_no_warning() {
    let folder = tempfile::tempdir().unwrap();
    for (seed, case) in (0..16).map(Case::new).enumerate() {
        let output = &folder.path().join("m.c");
        let options = c::Options { api: [Api::Native, Api::V5][seed % 2], with_main: seed % 3 == 0, output };
        for file in
            c::generate_within(&case.step, &case.sources, options, c::Style::default(), BUDGETS[seed / 2 % 2]).unwrap()
        {
            std::fs::write(file.path, file.text).unwrap();
        }
        let flags = "-std=c99 -Wall -Wextra -pedantic -Werror -S m.c".split(' ');
        let built = Command::new("cc").args(flags).current_dir(&folder).output().unwrap();
        assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    }
}

#[test]
fn a_machine_refuses_the_state_of_another_program() {
    let [mut one, other] = [1, 2].map(|seed| Case::new(seed).jit(BUDGETS[0]));
    assert!(!one.restore(&other.save()));
    assert!(one.restore(&Case::new(1).jit(BUDGETS[0]).save()));
}
