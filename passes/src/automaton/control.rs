//! Tells the slots of a step that are control from those that are data, and orders the tests of the inputs.
//!
//! Variables, counts, the values of signals and whatever the environment can see between reactions are data, as they
//! are in Esterel v5. So `await 1000 Second` is one state.

use rustc_hash::FxHashMap;
use synchro_ir::data::Type;
use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::interface::{InputId, Interface, RelationKind};
use synchro_ir::step::{BlockId, Expr, Op, SlotId, Step, Storage};

use super::diagram::{Diagram, Diagrams, Limit, Variable};

pub(super) struct Control {
    is_control: SecondaryMap<SlotId, bool>,
    variables: FxHashMap<InputId, Variable>,
    /// The flag of each input, by the number of its variable.
    flags: Vec<SlotId>,
}

impl Control {
    pub fn new(step: &Step) -> Self {
        let (frame, mut is_control) = (&step.frame, SecondaryMap::new());
        for (id, slot) in &frame.slots {
            is_control[id] = slot.ty == Type::Boolean || slot.bound.is_some();
        }
        frame.exposed().chain(frame.homes.iter().map(|&(_, slot)| slot)).for_each(|slot| is_control[slot] = false);
        let mut control = Self { is_control, variables: FxHashMap::default(), flags: Vec::new() };
        while control.spread_data(step) {}
        control.order_inputs(step);
        control
    }

    /// Makes data of the slots that are given data, and tells whether there was any. A Boolean that lives for one
    /// reaction stays control: its store becomes a test.
    fn spread_data(&mut self, step: &Step) -> bool {
        let mut has_spread = false;
        for op in step.blocks.values().flat_map(|block| &block.ops) {
            op.walk(&mut |op| {
                for &id in op.writes() {
                    let slot = &step.frame.slots[id];
                    let is_flag = slot.ty == Type::Boolean && slot.storage != Storage::State;
                    if self.has(id) && !matches!(op, Op::Store(_, value) if is_flag || self.decides(value)) {
                        (self.is_control[id], has_spread) = (false, true);
                    }
                }
            });
        }
        has_spread
    }

    /// Inputs are tested in the order in which the step first reads them. Outer preemptions then come first, and
    /// inputs come in the order of the actions that they start. Both keep the diagrams small.
    fn order_inputs(&mut self, step: &Step) {
        let mut meet = |block: usize, slot: SlotId| {
            if let Storage::Input(input) = step.frame.slots[slot].storage {
                self.variables.entry(input).or_insert_with(|| {
                    self.flags.push(slot);
                    Variable { block: BlockId::new(block), number: self.flags.len() as u32 - 1 }
                });
            }
        };
        for (id, block) in &step.blocks {
            let mut exprs = Vec::new();
            block.ops.iter().for_each(|op| op.walk(&mut |op| exprs.extend(op.exprs())));
            for expr in exprs.into_iter().chain(block.exit.expr()) {
                expr.walk(&mut |expr| {
                    if let Expr::Load(slot) = *expr {
                        meet(id.index(), slot);
                    }
                });
            }
        }
        step.frame.slots.keys().for_each(|slot| meet(step.blocks.len(), slot));
    }

    /// Whether a slot is control.
    pub fn has(&self, slot: SlotId) -> bool {
        self.is_control[slot]
    }

    /// Whether an expression depends on control alone.
    pub fn decides(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Literal(_) => expr.as_integer().is_some(),
            Expr::Load(slot) => self.has(*slot),
            Expr::Unary(..) | Expr::Binary(..) | Expr::Select(_) => {
                expr.operands().iter().all(|operand| synchro_ir::deep(|| self.decides(operand)))
            }
            Expr::Constant(_) | Expr::Call(..) | Expr::Embedded(_) | Expr::Lookup(..) => false,
        }
    }

    /// The variable that tells whether an input is given.
    pub fn input(&self, input: InputId) -> Variable {
        self.variables[&input]
    }

    /// The flag behind the variable of an input.
    pub fn flag(&self, variable: Variable) -> SlotId {
        self.flags[variable.number as usize]
    }

    /// The variable for the outcome of a test on data. `serial` tells it from the others of its reaction.
    pub fn outcome(&self, block: BlockId, serial: usize) -> Variable {
        Variable { block, number: (self.flags.len() + serial) as u32 }
    }

    /// The inputs that obey the relations.
    pub fn allowed(&self, interface: &Interface, diagrams: &mut Diagrams) -> Result<Diagram, Limit> {
        let mut allowed = Diagram::TRUE;
        for relation in &interface.relations {
            let holds = match relation.kind {
                RelationKind::Implication(cause, effect) => {
                    let effect = diagrams.variable(self.input(effect))?;
                    diagrams.choose(self.input(cause), [effect, Diagram::TRUE])?
                }
                RelationKind::Exclusion(ref inputs) => {
                    let mut variables: Vec<_> = inputs.iter().map(|&input| self.input(input)).collect();
                    variables.sort_unstable();
                    variables.dedup();
                    let (mut none, mut at_most_one) = (Diagram::TRUE, Diagram::TRUE);
                    for &variable in variables.iter().rev() {
                        at_most_one = diagrams.choose(variable, [none, at_most_one])?;
                        none = diagrams.choose(variable, [Diagram::FALSE, none])?;
                    }
                    at_most_one
                }
            };
            allowed = diagrams.and(allowed, holds)?;
        }
        Ok(allowed)
    }
}
