//! Makes a step count its own work. This file is the definition of work.
//!
//! It assumes a step that passes its verifier. The metered step reacts as that one does, and also adds *charges* to a
//! counter, so that every question about work becomes one about control. An operand that is not always evaluated has
//! its charge under the same condition. With a cost of 100 for `f`:
//!
//! ```text
//! x = a && f(y + 1)      becomes      work += 2
//!                                     when a { work += 101 }
//!                                     x = a && f(y + 1)
//! ```

use std::collections::BTreeSet;
use std::mem::{replace, take};

use synchro_ir::data::{BinaryOp, Literal, Type, UnaryOp};
use synchro_ir::entity::{EntityRef, PrimaryMap, SecondaryMap};
use synchro_ir::host::Host;
use synchro_ir::interface::{InputId, OutputId, Port, PortKind};
use synchro_ir::step::{Allocate, BlockId, Expr, Frame, Op, SlotId, Step, Storage};
use synchro_ir::{FileId, Span, deep};
use synchro_runtime::host::{Service, Signature};

use super::costs::{self, Costs};

/// The counter is a `double`, since an `integer` is too short for costs in cycles. It is exact below this.
pub(super) const MOST_WORK: u64 = 1 << f64::MANTISSA_DIGITS;

/// A step that counts its work.
pub(super) struct Metered {
    pub step: Step,
    counter: SlotId,
    /// An output that is never reported, whose value is the counter. It is right after a failure too.
    pub reading: OutputId,
    /// What each input costs when it is given. The counter leaves that out.
    pub inputs: PrimaryMap<InputId, u64>,
    /// The same for each output, which is reported only if the reaction does not fail.
    pub outputs: PrimaryMap<OutputId, u64>,
    /// Whether it takes any value from host code.
    pub asks_host: bool,
    /// The host calls that were given no cost.
    pub uncosted: BTreeSet<String>,
}

impl Metered {
    pub fn new(step: &Step, costs: &Costs) -> Self {
        let mut step = step.clone();
        let counter = step.frame.slot("work", Type::Double, Storage::State);
        let frame = take(&mut step.frame);
        let mut meter = Meter { frame, costs, counter, asks_host: false, uncosted: BTreeSet::new() };
        for block in step.blocks.values_mut() {
            let mut code = meter.ops(take(&mut block.ops));
            if let Some(expr) = block.exit.expr_mut() {
                meter.expr(expr, &mut code);
                code.due += 1;
            }
            block.ops = meter.finish(code);
        }
        step.blocks[BlockId::new(0)].ops.insert(0, Op::Store(counter, Expr::Literal(Literal::Double(0.0))));
        let ports = meter.frame.interface.inputs.clone();
        let inputs = ports.values().map(|port| meter.input(port)).collect();
        let outputs = meter.frame.interface.outputs.values().map(|port| costs.port(port)).collect();

        let Meter { mut frame, asks_host, uncosted, .. } = meter;
        let (name, ty, span) = ("work".into(), Some(Type::Double), Span { file: FileId::new(0), start: 0, end: 0 });
        frame.interface.outputs.push(Port { name, kind: PortKind::Signal, ty, combine: None, span });
        let reading = frame.output_values.push(Some(counter));
        step.frame = frame;
        Self { step, counter, reading, inputs, outputs, asks_host, uncosted }
    }

    /// What an operation adds to the counter, if it is one of the meter's.
    pub fn charge(&self, op: &Op) -> Option<u64> {
        match op {
            Op::Store(slot, sum) if *slot == self.counter => match sum.operands() {
                [_, Expr::Literal(Literal::Double(work))] => Some(*work as u64),
                _ => Some(0),
            },
            _ => None,
        }
    }

    /// The work of a reaction that takes the longest path, passes every guard, runs every loop to its limit, and has
    /// every port present. No reaction does more.
    pub fn longest_path(&self) -> u64 {
        let from = self.longest_from(|block| self.all_charges(&self.step.blocks[block].ops));
        from[BlockId::new(0)].saturating_add(self.all_ports())
    }

    pub fn all_ports(&self) -> u64 {
        self.inputs.values().chain(self.outputs.values()).sum()
    }

    /// For each block, the weight of the heaviest path from its start to the end of the reaction.
    pub fn longest_from(&self, weight: impl Fn(BlockId) -> u64) -> SecondaryMap<BlockId, u64> {
        let mut from = SecondaryMap::<BlockId, u64>::new();
        for (id, block) in self.step.blocks.iter().rev() {
            let after = block.exit.targets().iter().map(|&target| from[target]).max().unwrap_or(0);
            from[id] = after.saturating_add(weight(id));
        }
        from
    }

    fn all_charges(&self, ops: &[Op]) -> u64 {
        let of = |op: &Op| match op {
            Op::When(_, body) => deep(|| self.all_charges(body)),
            Op::Repeat { body, rounds, .. } => deep(|| self.all_charges(body)).saturating_mul((*rounds).max(1).into()),
            _ => self.charge(op).unwrap_or(0),
        };
        ops.iter().map(of).fold(0, u64::saturating_add)
    }
}

/// Operations in a row, and the work that they have not yet been charged for.
#[derive(Default)]
struct Sequence {
    ops: Vec<Op>,
    due: u64,
}

struct Meter<'a> {
    frame: Frame,
    costs: &'a Costs,
    counter: SlotId,
    asks_host: bool,
    uncosted: BTreeSet<String>,
}

impl Meter<'_> {
    fn host(&self) -> &Host {
        &self.frame.host
    }

    /// A call costs 1 unless it was given a cost, and a constant is as free as a literal.
    fn service(&mut self, service: Service) -> u64 {
        let Signature { result, references, .. } = service.signature(self.host());
        self.asks_host |= result.is_some() || matches!(service, Service::Procedure(_)) && !references.is_empty();
        let name = costs::name(service, self.host());
        match self.costs.host_code(&name) {
            Some(cost) => cost,
            None if matches!(service, Service::Constant(_)) => 0,
            None => {
                self.uncosted.insert(name);
                1
            }
        }
    }

    fn input(&mut self, port: &Port) -> u64 {
        self.costs.port(port) + if let Some(Type::Host(ty)) = port.ty { self.service(Service::Assign(ty)) } else { 0 }
    }

    /// Charges what is due.
    fn settle(&self, code: &mut Sequence) {
        if code.due > 0 {
            let operands = [self.counter.into(), Expr::Literal(Literal::Double(take(&mut code.due) as f64))];
            code.ops.push(Op::Store(self.counter, Expr::Binary(BinaryOp::Add, operands.into())));
        }
    }

    fn finish(&self, mut code: Sequence) -> Vec<Op> {
        self.settle(&mut code);
        code.ops
    }

    fn ops(&mut self, ops: Vec<Op>) -> Sequence {
        let mut code = Sequence::default();
        for mut op in ops {
            let cost = match &mut op {
                Op::Store(slot, value) => {
                    self.expr(value, &mut code);
                    self.frame.slots[*slot].assigned_as().map_or(1, |ty| self.service(Service::Assign(ty)))
                }
                Op::Call { procedure, arguments, .. } => {
                    self.operands(arguments, &mut code);
                    self.service(Service::Procedure(*procedure))
                }
                Op::Embedded(snippet) => self.service(Service::Snippet(*snippet)),
                Op::When(condition, body) => {
                    self.expr(condition, &mut code);
                    let inner = deep(|| self.ops(take(body)));
                    *body = self.finish(inner);
                    1
                }
                Op::Repeat { body, again, .. } => {
                    let mut round = deep(|| self.ops(take(body)));
                    self.expr(again, &mut round);
                    round.ops.extend(self.keep(again));
                    round.due += 1;
                    *body = self.finish(round);
                    0
                }
                Op::Fail(_) => 1,
            };
            code.due += cost;
            // The reaction may end in any of these.
            if matches!(op, Op::When(..) | Op::Repeat { .. } | Op::Fail(_)) {
                self.settle(&mut code);
            }
            code.ops.push(op);
        }
        code
    }

    /// Adds to `code` the charges for an expression that is evaluated next.
    fn expr(&mut self, expr: &mut Expr, code: &mut Sequence) {
        let cost = match expr {
            Expr::Literal(_) | Expr::Load(_) => return,
            Expr::Constant(constant) => self.service(Service::Constant(*constant)),
            Expr::Call(function, _) => self.service(Service::Function(*function)),
            Expr::Embedded(snippet) => self.service(Service::Snippet(*snippet)),
            Expr::Binary(op @ (BinaryOp::Equal | BinaryOp::NotEqual), operands) => match operands[1].ty(&self.frame) {
                Type::Host(ty) if *op == BinaryOp::Equal => self.service(Service::Equal(ty)),
                Type::Host(ty) => self.service(Service::NotEqual(ty)),
                _ => 1,
            },
            Expr::Binary(op, _) => self.costs.operator(*op),
            Expr::Unary(..) | Expr::Select(_) | Expr::Lookup(..) => 1,
        };
        code.due += cost;
        // For each operand after the first, the truth of the first under which it is needed.
        let truths: &[bool] = match expr {
            Expr::Binary(BinaryOp::And, _) => &[true],
            Expr::Binary(BinaryOp::Or, _) => &[false],
            Expr::Select(_) => &[true, false],
            _ => &[],
        };
        deep(|| match expr.operands_mut() {
            // A back end may evaluate total operands that are not needed, so those are always charged.
            [first, rest @ ..] if !truths.is_empty() && !rest.iter().all(|it| it.is_total(&self.frame)) => {
                self.expr(first, code);
                code.ops.extend(self.keep(first));
                for (operand, &truth) in rest.iter_mut().zip(truths) {
                    let mut inner = Sequence::default();
                    self.expr(operand, &mut inner);
                    let needed = if truth { first.clone() } else { Expr::Unary(UnaryOp::Not, first.clone().into()) };
                    code.ops.push(Op::When(needed, self.finish(inner)));
                }
            }
            operands => self.operands(operands, code),
        });
    }

    /// Where part of an operand is evaluated ahead, so are those to its left, which keeps host calls in order.
    fn operands(&mut self, operands: &mut [Expr], code: &mut Sequence) {
        for index in 0..operands.len() {
            let start = code.ops.len();
            self.expr(&mut operands[index], code);
            if code.ops.len() > start {
                let stores: Vec<Op> = operands[..index].iter_mut().filter_map(|left| self.keep(left)).collect();
                code.ops.splice(start..start, stores);
            }
        }
    }

    /// Gives a store that evaluates an expression ahead, and leaves its slot in its place. A slot or a literal needs
    /// none. A string or a host type gets none, since to store one is more than to name it.
    fn keep(&mut self, expr: &mut Expr) -> Option<Op> {
        let ty = expr.ty(&self.frame);
        if matches!(expr, Expr::Literal(_) | Expr::Load(_)) || matches!(ty, Type::String | Type::Host(_)) {
            return None;
        }
        let slot = self.frame.slot("operand", ty, Storage::Temporary);
        Some(Op::Store(slot, replace(expr, slot.into())))
    }
}
