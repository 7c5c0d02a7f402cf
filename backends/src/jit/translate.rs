//! Prints the control flow and the operations of one part of a step as a Cranelift function.

use cranelift_codegen::ir::{Block, Function, InstBuilder, JumpTableData, MemFlagsData, SigRef, Value, types};
use cranelift_codegen::isa::TargetFrontendConfig;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};
use rustc_hash::FxHashMap;
use synchro_ir::data::{Type, UnaryOp};
use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::step::{Expr, Op, SlotId, Storage, TableId, WORD_BITS};
use synchro_runtime::host::{Service, abi};

use super::calls::Links;
use super::entry::{Answer, NEAR_INPUTS};
use super::leaf::Leaf;
use super::memory::{Layout, Table};
use super::recent::Recent;
use super::shape::Shape;
use crate::outcome;
use crate::plan::{End, PieceId, Plan};

/// Up to this many words of output flags stay in registers until the reaction ends. More would crowd out the temporaries,
/// and with fewer an emission is a load and a store.
const OUTPUT_REGISTERS: usize = 3;

pub(super) const MEMORY: MemFlagsData = MemFlagsData::trusted();

/// A value, and its type in the step.
pub(super) type Typed = (Value, Type);

/// What the parts of one step share.
pub(super) struct Unit<'a> {
    pub plan: &'a Plan<'a>,
    shape: Shape,
    pub layout: &'a mut Layout,
    pub links: &'a mut Links,
    pub target: TargetFrontendConfig,
    /// The tables that are in the memory so far.
    pub tables: SecondaryMap<TableId, Option<Table>>,
    /// What each service does, if it is a leaf.
    pub leaves: FxHashMap<Service, Option<Leaf>>,
    /// The offset of the cells that a host call passes in memory.
    pub rest: usize,
}

impl<'a> Unit<'a> {
    pub fn new(plan: &'a Plan, layout: &'a mut Layout, links: &'a mut Links, target: TargetFrontendConfig) -> Self {
        let host = &plan.step.frame.host;
        let functions = host.functions.values().map(|function| function.parameters.len());
        let procedures = host.procedures.values().map(|it| it.references.len() + it.parameters.len());
        let arguments = functions.chain(procedures).fold(2, usize::max);
        let rest = layout.reserve(arguments * size_of::<abi::Cell>());
        Self {
            plan,
            shape: Shape::of(plan),
            layout,
            links,
            target,
            tables: SecondaryMap::new(),
            leaves: FxHashMap::default(),
            rest,
        }
    }

    /// Fills in `function`, which has its signature.
    pub fn translate(&mut self, part: usize, function: &mut Function, scratch: &mut FunctionBuilderContext) {
        let (plan, target) = (self.plan, self.target);
        let mut builder = FunctionBuilder::new(function, scratch);
        let start = builder.create_block();
        builder.append_block_params_for_function_params(start);
        let &[memory, given, progress] = builder.block_params(start) else { unreachable!("there are three") };
        let blocks = plan.parts[part].pieces().map(|piece| (piece, builder.create_block())).collect();
        let mut translator = Translator {
            unit: self,
            builder,
            part,
            memory,
            given,
            recent: Recent::default(),
            inherited: FxHashMap::default(),
            signatures: FxHashMap::default(),
            blocks,
            departures: Vec::new(),
            variables: FxHashMap::default(),
            output_words: Vec::new(),
        };
        translator.enter(start);
        translator.body(progress);
        translator.builder.seal_all_blocks();
        translator.builder.finalize(target);
    }
}

pub(super) struct Translator<'a, 'u> {
    pub unit: &'a mut Unit<'u>,
    pub builder: FunctionBuilder<'a>,
    part: usize,
    pub memory: Value,
    /// The flags of the near inputs.
    given: Value,
    pub recent: Recent,
    /// What is recent at the start of each piece that has one way in.
    inherited: FxHashMap<PieceId, Recent>,
    /// The type of a C function with each number of arguments.
    pub signatures: FxHashMap<usize, SigRef>,
    blocks: FxHashMap<PieceId, Block>,
    /// The blocks that go on in another part.
    departures: Vec<(Block, PieceId)>,
    variables: FxHashMap<SlotId, Variable>,
    /// The first words of output flags, which are in registers.
    output_words: Vec<Variable>,
}

impl Translator<'_, '_> {
    /// Goes on in a block whose predecessors are all there.
    pub fn enter(&mut self, block: Block) {
        self.builder.switch_to_block(block);
        self.builder.seal_block(block);
        self.recent.clear();
    }

    fn body(&mut self, progress: Value) {
        let plan = self.unit.plan;
        let part = &plan.parts[self.part];
        let entry = self.builder.ins().ushr_imm_u(progress, i64::from(WORD_BITS));
        let entry = self.builder.ins().ireduce(types::I32, entry);
        self.start_outputs(progress, entry);
        self.switch(entry, &part.entries);
        for id in part.pieces() {
            let piece = &plan[id];
            self.builder.switch_to_block(self.blocks[&id]);
            if !piece.starts_loop {
                self.builder.seal_block(self.blocks[&id]);
            }
            if self.unit.shape.is_cold(id) {
                self.builder.set_cold_block(self.blocks[&id]);
            }
            self.recent = self.inherited.remove(&id).unwrap_or_default();
            self.ops(piece.ops);
            self.end(&piece.end);
        }
        for (block, target) in std::mem::take(&mut self.departures) {
            self.enter(block);
            self.leave(plan.code(target));
        }
    }

    /// Takes the first word of output flags from the part before, and clears the others at the start of a reaction.
    fn start_outputs(&mut self, progress: Value, entry: Value) {
        let plan = self.unit.plan;
        let (words, zero) = (plan.step.frame.interface.outputs.len().div_ceil(WORD_BITS as usize), self.integer(0));
        let in_registers = if !plan.is_split() && words <= OUTPUT_REGISTERS { words.max(1) } else { 1 };
        self.output_words = (0..in_registers).map(|_| self.builder.declare_var(types::I32)).collect();
        let so_far = if plan.is_split() { self.builder.ins().ireduce(types::I32, progress) } else { zero };
        self.set_output_word(0, so_far);
        if self.part > 0 {
            return;
        }
        // A long loop may come back to the first part, by another entry.
        let after = self.builder.create_block();
        if plan.parts[0].entries.len() > 1 {
            let clear = self.builder.create_block();
            self.builder.ins().brif(entry, after, &[], clear, &[]);
            self.enter(clear);
        }
        (1..words).for_each(|word| self.set_output_word(word, zero));
        self.builder.ins().jump(after, &[]);
        self.enter(after);
    }

    fn leave(&mut self, code: i32) {
        let code = self.integer((Answer::of_code(code).0 >> WORD_BITS) as i32);
        self.answer(code);
    }

    /// Returns an [`Answer`] with this upper half.
    fn answer(&mut self, code: Value) {
        let [flags, code] = [self.output_word(0), code].map(|half| self.builder.ins().uextend(types::I64, half));
        let code = self.builder.ins().ishl_imm_u(code, i64::from(WORD_BITS));
        let answer = self.builder.ins().bor(code, flags);
        self.builder.ins().return_(&[answer]);
    }

    fn block(&mut self, target: PieceId) -> Block {
        if self.unit.shape.has_one_way_in(target) {
            self.inherited.insert(target, self.recent.clone());
        }
        *self.blocks.entry(target).or_insert_with(|| self.departures.push_mut((self.builder.create_block(), target)).0)
    }

    fn end(&mut self, end: &End) {
        let plan = self.unit.plan;
        match end {
            End::Jump(target) if self.unit.shape.is_bare_return(*target) => self.end(&plan[*target].end),
            End::Jump(target) => {
                let target = self.block(*target);
                self.builder.ins().jump(target, &[]);
            }
            End::Branch(condition, targets) => {
                // The targets inherit what is recent after the test.
                let test = self.test(condition);
                let [then, otherwise] = targets.map(|target| self.block(target));
                self.fork(test, then, otherwise);
            }
            End::Switch(index, targets) => {
                let index = self.value(index);
                self.switch(index, targets);
            }
            End::Return(alive) => {
                let alive = self.value(alive);
                for word in 1..self.output_words.len() {
                    let flags = self.output_word(word);
                    self.builder.ins().store(MEMORY, flags, self.memory, Layout::far_output(word) as i32);
                }
                let has_terminated = self.builder.ins().bxor_imm_u(alive, 1);
                self.answer(has_terminated);
            }
        }
    }

    fn switch(&mut self, index: Value, targets: &[PieceId]) {
        if targets.len() > 2 && targets.iter().all(|&target| self.unit.plan[target].part != self.part) {
            let code = |&target| (Answer::of_code(self.unit.plan.code(target)).0 >> WORD_BITS) as u32;
            let table = self.unit.layout.add_table(&Vec::from_iter(targets.iter().map(code)));
            let code = self.look_up(table, index);
            return self.answer(code);
        }
        let blocks: Vec<_> = targets.iter().map(|&target| self.block(target)).collect();
        match blocks[..] {
            [only] => self.builder.ins().jump(only, &[]),
            [zero, one] => self.builder.ins().brif(index, one, &[], zero, &[]),
            _ => {
                let calls: Vec<_> = blocks.iter().map(|&block| self.builder.func.dfg.block_call(block, &[])).collect();
                let default = self.builder.func.dfg.block_call(blocks[0], &[]);
                let table = self.builder.create_jump_table(JumpTableData::new(default, &calls));
                self.builder.ins().br_table(index, table)
            }
        };
    }

    /// An integer that is zero when a condition is, or else when it is not.
    fn test(&mut self, mut condition: &Expr) -> (Value, bool) {
        let mut is_negated = false;
        while let Expr::Unary(UnaryOp::Not, operand) = condition {
            (condition, is_negated) = (operand, !is_negated);
        }
        (self.condition(condition, false), is_negated)
    }

    pub fn branch(&mut self, condition: &Expr, then: Block, otherwise: Block) {
        let test = self.test(condition);
        self.fork(test, then, otherwise);
    }

    fn fork(&mut self, (condition, is_negated): (Value, bool), then: Block, otherwise: Block) {
        let (then, otherwise) = if is_negated { (otherwise, then) } else { (then, otherwise) };
        self.builder.ins().brif(condition, then, &[], otherwise, &[]);
    }

    fn ops(&mut self, ops: &[Op]) {
        for op in ops {
            match op {
                Op::Store(slot, value) => self.store(*slot, value),
                Op::Call { procedure, references, arguments } => {
                    let mut values: Vec<_> = references.iter().map(|&slot| self.address(slot)).collect();
                    values.extend(self.arguments(arguments));
                    self.call(Service::Procedure(*procedure), &values);
                    self.terminate_strings(references);
                    self.recent.clear();
                }
                Op::Embedded(snippet) => _ = self.call(Service::Snippet(*snippet), &[]),
                Op::When(condition, body) => {
                    let (then, after) = (self.builder.create_block(), self.builder.create_block());
                    if matches!(body[..], [Op::Fail(_)]) {
                        self.builder.set_cold_block(then);
                    }
                    self.branch(condition, then, after);
                    self.enter(then);
                    self.ops(body);
                    self.builder.ins().jump(after, &[]);
                    self.enter(after);
                }
                Op::Repeat { body, again, .. } => {
                    let (head, after) = (self.builder.create_block(), self.builder.create_block());
                    self.builder.ins().jump(head, &[]);
                    self.builder.switch_to_block(head);
                    self.recent.clear();
                    self.ops(body);
                    self.branch(again, head, after);
                    self.builder.seal_block(head);
                    self.enter(after);
                }
                Op::Fail(fault) => {
                    self.leave(!outcome::of(*fault));
                    let unreachable = self.builder.create_block();
                    self.enter(unreachable);
                }
            }
        }
    }

    /// A procedure may have filled a string to its last byte.
    fn terminate_strings(&mut self, references: &[SlotId]) {
        for field in references.iter().map(|&slot| self.unit.layout.field(slot)).filter(|it| it.ty == Type::String) {
            let nul = self.builder.ins().iconst(types::I8, 0);
            self.builder.ins().store(MEMORY, nul, self.memory, (field.bytes().end - 1) as i32);
        }
    }

    fn store(&mut self, id: SlotId, expr: &Expr) {
        let slot = &self.unit.plan.step.frame.slots[id];
        if slot.ty == Type::String {
            return self.store_string(id, expr);
        }
        let value = self.value(expr);
        match (slot.storage, slot.ty) {
            (Storage::Output(output), Type::Boolean) => {
                let (word, bit) = flag_place(output);
                let (old, shifted) = (self.output_word(word), self.builder.ins().ishl_imm_u(value, bit));
                let kept = match expr.as_integer() {
                    Some(1) => old,
                    _ => self.builder.ins().band_imm_u(old, i64::from(!(1u32 << bit))),
                };
                let new = self.builder.ins().bor(kept, shifted);
                self.set_output_word(word, new);
            }
            (Storage::Output(output), _) => self.set_output_word(flag_place(output).0, value),
            _ if let Some(ty) = slot.assigned_as() => {
                let to = self.address(id);
                self.call(Service::Assign(ty), &[to, value]);
            }
            (_, Type::Host(_)) => {
                let (to, bytes) = (self.address(id), self.unit.layout.field(id).size as i64);
                let bytes = self.builder.ins().iconst(self.unit.target.pointer_type(), bytes);
                self.builder.call_memcpy(self.unit.target, to, value, bytes);
            }
            _ => match self.unit.layout.offset(id) {
                Some(offset) => {
                    self.builder.ins().store(MEMORY, value, self.memory, offset);
                    self.recent.set(id, value);
                }
                None => {
                    let variable = self.variable(id);
                    self.builder.def_var(variable, value);
                }
            },
        }
    }

    /// The variable of a temporary that is not in memory.
    pub fn variable(&mut self, slot: SlotId) -> Variable {
        let ty = self.machine_type(self.unit.plan.step.frame.slots[slot].ty);
        *self.variables.entry(slot).or_insert_with(|| self.builder.declare_var(ty))
    }

    pub fn input_word(&mut self, word: usize) -> Value {
        let first = word * WORD_BITS as usize;
        let pair = match first.checked_sub(NEAR_INPUTS) {
            Some(far) => {
                let offset = self.unit.layout.ports.far_inputs + far / NEAR_INPUTS * size_of::<u64>();
                self.builder.ins().load(types::I64, MEMORY, self.memory, offset as i32)
            }
            None => self.given,
        };
        let flags = self.builder.ins().ushr_imm_u(pair, (first % NEAR_INPUTS) as i64);
        self.builder.ins().ireduce(types::I32, flags)
    }

    pub fn output_word(&mut self, word: usize) -> Value {
        match self.output_words.get(word) {
            Some(&variable) => self.builder.use_var(variable),
            None => self.builder.ins().load(types::I32, MEMORY, self.memory, Layout::far_output(word) as i32),
        }
    }

    fn set_output_word(&mut self, word: usize, flags: Value) {
        match self.output_words.get(word) {
            Some(&variable) => self.builder.def_var(variable, flags),
            None => _ = self.builder.ins().store(MEMORY, flags, self.memory, Layout::far_output(word) as i32),
        }
    }
}

/// The word and the bit of a port's flag.
pub(super) fn flag_place(port: impl EntityRef) -> (usize, i64) {
    (port.index() / WORD_BITS as usize, (port.index() % WORD_BITS as usize) as i64)
}
