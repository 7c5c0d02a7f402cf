//! From a step to gates, by predicated symbolic execution.
//!
//! Every block is executed once, in order, under its guard: the wire that tells whether control reaches it. A store
//! becomes a choice between the new value and the old. A failure does not stop the execution, so that what follows does
//! not depend on it: the results of a reaction that fails have no meaning anyway.

mod cells;
mod execution;
mod host;
mod ranges;
mod values;

use synchro_ir::entity::{EntityRef, PrimaryMap, SecondaryMap};
use synchro_ir::interface::{InputId, OutputId};
use synchro_ir::step::{BlockId, Exit, Expr, Op, SlotId, Step, Storage, WORD_BITS, dominators, postdominators};
use synchro_ir::{data::Type, deep};

use self::execution::{Cell, Execution};
use self::ranges::Range;
use super::aig::Lit;
use super::circuit::{Circuit, Data, Ports, Usage, Wire};
use super::sat::Sat;
use super::terms::{Symbol, TermId, Value};
use super::word::Word;

/// The most nodes that a circuit may have. It bounds the memory, since a search makes several copies.
const NODE_LIMIT: usize = 12_000_000;
/// The gates that the remaining rounds of a loop must cost before the solver is asked whether they are needed. Fewer
/// gates are cheaper to build than to ask about.
const WORTH_ASKING: usize = 2_000;
/// The work that one such question may take. Giving up only costs the gates of more rounds.
const QUESTION_WORK: u64 = 200_000_000;
/// The work of executing one operator or operand, and that of adding a gate, in the unit of `Budget`.
const TERM_WORK: u64 = 40;
const GATE_WORK: u64 = 60;

impl Circuit {
    /// The circuit of one program, with free inputs that obey its relations.
    pub fn new(step: &Step) -> (Self, Ports) {
        Self::following(step, Data::Finite)
    }

    /// The same, with a choice of the data that it follows.
    pub fn following(step: &Step, data: Data) -> (Self, Ports) {
        let mut circuit = Self::empty(data);
        let ports = circuit.add_alone(step);
        (circuit, ports)
    }

    /// Adds a program with free inputs that obey its relations.
    pub fn add_alone(&mut self, step: &Step) -> Ports {
        let ports = self.add(step, |_| None);
        self.obey(&step.frame.interface, &ports);
        ports
    }

    /// Adds a program. An input is free unless `driver` gives it a wire.
    pub fn add(&mut self, step: &Step, driver: impl FnMut(InputId) -> Option<Wire>) -> Ports {
        let ports = self.add_observer(step, driver);
        self.end_runs_by(ports)
    }

    /// Adds a program whose calls are compared with those of the `first`. Up to the first instant in which the calls
    /// differ, both find the host in the same state, so a search must stop at [`calls_differ`](Self::calls_differ).
    pub fn add_rival(&mut self, first: &Ports, step: &Step, driver: impl FnMut(InputId) -> Option<Wire>) -> Ports {
        let ports = self.react(step, first.history[0], driver);
        self.end_runs_by(ports)
    }

    /// Adds a program whose failure does not end a run.
    pub fn add_observer(&mut self, step: &Step, driver: impl FnMut(InputId) -> Option<Wire>) -> Ports {
        let history = self.terms.unknown();
        self.react(step, history, driver)
    }

    fn end_runs_by(&mut self, ports: Ports) -> Ports {
        let failed = self.raises(&ports, |_| true);
        self.failed = self.aig.or(self.failed, failed);
        ports
    }

    /// Adds the gates and latches of one reaction.
    fn react(&mut self, step: &Step, history: TermId, mut driver: impl FnMut(InputId) -> Option<Wire>) -> Ports {
        let inputs = step.frame.interface.inputs.iter();
        let inputs = inputs.map(|(input, port)| driver(input).unwrap_or_else(|| self.free(port.ty))).collect();
        self.programs += 1;
        self.terms.start_program();
        let first_latch = self.aig.latches.len();
        let mut execution = Execution {
            aig: &mut self.aig,
            arithmetic: &mut self.arithmetic,
            step,
            ranges: ranges::of(step, self.data),
            cells: PrimaryMap::with_capacity(step.frame.slots.len()),
            terms: &mut self.terms,
            states: Vec::new(),
            host: if self.has_one_host { 0 } else { self.programs },
            history: Value::Opaque(history),
            usages: SecondaryMap::new(),
            tests: &mut self.tests,
            faults: Vec::new(),
            making: &mut self.making,
        };
        execution.start(&inputs);
        let alive = execution.blocks();
        let ports = execution.finish(inputs, alive, history, first_latch);
        self.usages.extend(execution.usages.values().flatten());
        self.terms.close(&mut self.aig);
        self.truncated |= self.aig.nodes.len() > NODE_LIMIT || self.making.left() == 0;
        ports
    }
}

/// How many flags a slot of this type stands for.
fn flag_count(ty: Type) -> usize {
    if ty == Type::Boolean { 1 } else { WORD_BITS as usize }
}

impl Execution<'_> {
    fn start(&mut self, inputs: &PrimaryMap<InputId, Wire>) {
        let frame = &self.step.frame;
        for (id, slot) in &frame.slots {
            let range = self.ranges[id];
            let value = match slot.storage {
                Storage::State if range == Range::OPAQUE => {
                    let state = self.terms.state(self.type_name(slot.ty));
                    self.states.push((id, state));
                    Value::Opaque(state)
                }
                Storage::State => {
                    let group = self.aig.latches.len() as u32;
                    self.usages[id] =
                        (range.width() > 0).then_some(Usage { slot: id, group, read: Lit::FALSE, written: Lit::FALSE });
                    Value::Known(range.word(|_| self.aig.latch(group)))
                }
                Storage::Input(first) => {
                    let flags = inputs.values().as_slice()[first.index()..].iter().take(flag_count(slot.ty));
                    Value::Known(Word::unsigned(flags.map(|wire| wire.present)))
                }
                Storage::Temporary | Storage::Output(_) => Value::Known(Word::constant(0)),
            };
            self.cells.push(Cell::new(value));
        }
        for (input, &slot) in &frame.input_values {
            if let Some(slot) = slot {
                let value = inputs[input].content().unwrap_or_else(|| self.opaque());
                let value = self.through_port("text to", slot, value);
                self.store(slot, value, inputs[input].has_value());
            }
        }
        self.run_tasks();
    }

    /// What a port makes of a value. One of a host type passes as a text, which the host makes and reads. Where
    /// programs have different hosts, each may cut a string to another length.
    fn through_port(&mut self, conversion: &str, slot: SlotId, value: Value) -> Value {
        match self.step.frame.slots[slot].ty {
            ty @ Type::Host(_) => self.host_value(conversion, ty, vec![value]),
            Type::String if self.host != 0 => self.apply(Symbol::Cut(self.host), vec![value], false),
            _ => value,
        }
    }

    /// Executes the code, and tells whether the program stays alive.
    fn blocks(&mut self) -> Lit {
        let (dominators, postdominators) = (dominators(self.step), postdominators(self.step));
        let mut entries: Vec<Vec<Lit>> = vec![Vec::new(); self.step.blocks.len()];
        let mut guards: PrimaryMap<BlockId, Lit> = PrimaryMap::new();
        let mut alive = Lit::FALSE;
        for (id, block) in &self.step.blocks {
            let guard = match dominators.parent(id) {
                None if id.index() == 0 => Lit::TRUE,
                // A join takes over the guard of the branch that it closes, so what follows does not depend on the test.
                Some(branch) if postdominators.parent(branch) == Some(id) => guards[branch],
                _ => self.aig.any(std::mem::take(&mut entries[id.index()])),
            };
            guards.push(guard);
            if guard == Lit::FALSE {
                continue;
            }
            self.ops(&block.ops, guard);
            let conditions = match &block.exit {
                Exit::Jump(_) => vec![Lit::TRUE],
                Exit::Branch(condition, _) => {
                    let condition = self.test(condition, guard);
                    vec![condition, !condition]
                }
                Exit::Switch(index, targets) => self.cases(index, targets.len(), guard),
                Exit::Return(result) => {
                    let result = self.test(result, guard);
                    alive = self.aig.select(guard, result, alive);
                    Vec::new()
                }
            };
            for (target, condition) in block.exit.targets().iter().zip(conditions) {
                entries[target.index()].push(self.aig.and(guard, condition));
            }
        }
        alive
    }

    fn ops(&mut self, ops: &[Op], guard: Lit) {
        for op in ops {
            if guard == Lit::FALSE || self.aig.nodes.len() > NODE_LIMIT || self.making.left() == 0 {
                return;
            }
            match op {
                Op::Store(slot, expr) => {
                    let mut value = self.evaluate(expr, guard);
                    if self.step.frame.slots[*slot].ty == Type::String && !matches!(expr, Expr::Load(_)) {
                        value = self.apply(Symbol::Cut(self.host), vec![value], false);
                    }
                    self.store(*slot, value, guard);
                }
                Op::Call { procedure, references, arguments } => {
                    self.procedure(&self.step.frame.host.procedures[*procedure], references, arguments, guard);
                }
                Op::Embedded(snippet) => _ = self.embedded(*snippet, guard),
                Op::When(condition, body) => {
                    let condition = self.test(condition, guard);
                    let guard = self.aig.and(guard, condition);
                    deep(|| self.ops(body, guard));
                }
                Op::Repeat { body, again, rounds } => deep(|| self.unroll(body, again, *rounds, guard)),
                Op::Fail(fault) => self.faults.push((*fault, guard)),
            }
        }
    }

    /// Unrolls a loop until no state or input can need another round. Spare rounds change nothing, so all have one guard.
    fn unroll(&mut self, body: &[Op], again: &Expr, rounds: u32, guard: Lit) {
        let (mut written, mut terms) = (Vec::new(), 0);
        for op in body {
            op.walk(&mut |op| {
                written.extend(op.writes());
                op.exprs().iter().for_each(|expr| expr.walk(&mut |_| terms += 1));
            });
        }
        written.sort_unstable();
        written.dedup();
        let mut before = Vec::new();
        let mut solver = None;
        let mut next_question = 1;
        for round in 1..=rounds.max(1) {
            let size = self.aig.nodes.len();
            self.ops(body, guard);
            let after: Vec<Value> = written.iter().map(|&slot| self.load(slot, guard)).collect();
            let again = self.test(again, guard);
            let gates = self.aig.nodes.len() - size;
            if round > 1 {
                self.making.spent += TERM_WORK * terms + GATE_WORK * gates as u64;
            }
            if again == Lit::FALSE || after == before || self.making.left() == 0 {
                break;
            }
            before = after;
            let remaining = gates * rounds.saturating_sub(round) as usize;
            if round >= next_question && remaining > WORTH_ASKING {
                next_question = round + 1 + round / 4;
                let solver = solver.get_or_insert_with(Sat::default);
                let may_go_on = solver.solve(self.aig, &[guard, again], QUESTION_WORK.min(self.making.left()));
                self.making.spent += solver.take_work();
                if may_go_on == Some(false) {
                    break;
                }
            }
        }
    }

    fn finish(&mut self, inputs: PrimaryMap<InputId, Wire>, alive: Lit, history: TermId, mut latch: usize) -> Ports {
        let frame = &self.step.frame;
        let values: PrimaryMap<SlotId, Value> = frame.slots.keys().map(|slot| self.load(slot, Lit::TRUE)).collect();
        self.states.iter().for_each(|&(slot, state)| self.terms.set_next(state, values[slot].clone()));
        self.order_tasks();
        let unreported = |slot: &Option<SlotId>| {
            let (value, term) = match slot.map(|slot| self.through_port("text of", slot, values[slot].clone())) {
                Some(Value::Opaque(term)) => (None, Some(term)),
                value => (value.and_then(Value::known), None),
            };
            Wire { value, term, ..Wire::pure(Lit::FALSE) }
        };
        let mut outputs: PrimaryMap<OutputId, Wire> = frame.output_values.values().map(unreported).collect();
        for (id, slot) in &frame.slots {
            let Value::Known(word) = &values[id] else { continue };
            match slot.storage {
                Storage::State => {
                    for place in 0..self.ranges[id].width() {
                        self.aig.latches[latch].next = word.bit(place);
                        latch += 1;
                    }
                }
                Storage::Output(first) => {
                    let flags = outputs.values_mut().skip(first.index()).take(flag_count(slot.ty));
                    flags.enumerate().for_each(|(place, wire)| wire.present = word.bit(place));
                }
                Storage::Temporary | Storage::Input(_) => {}
            }
        }
        for (slot, wire) in frame.output_values.values().zip(outputs.values()) {
            slot.iter().for_each(|&slot| self.note_read(slot, wire.present));
        }
        let slots = values.into_iter().map(|(_, value)| value.known().map(|word| self.aig.nonzero(&word))).collect();
        let faults = std::mem::take(&mut self.faults);
        let Value::Opaque(effects) = self.history else { unreachable!("a history is no number") };
        Ports { inputs, outputs, alive, faults, slots, history: [history, effects] }
    }
}
