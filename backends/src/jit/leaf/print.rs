//! Prints a leaf in place of its call.

use std::cmp::Ordering;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Type, Value};
use cranelift_frontend::FunctionBuilder;
use synchro_ir::entity::PrimaryMap;

use super::node::{Leaf, Node, NodeId, Operator};

/// A leaf stays within the values that its cells point to, but a field of those may lie anywhere.
const BEHIND_CELL: MemFlagsData = MemFlagsData::new().with_notrap();

impl Leaf {
    /// Does the work of a call with these cells, and gives its result.
    pub fn print(&self, builder: &mut FunctionBuilder, cells: &[Value]) -> Value {
        // Each value keeps the type that it was computed in, and is filled with zeros only where that is needed.
        let mut values = PrimaryMap::<NodeId, Value>::new();
        for &node in self.nodes.values() {
            let mut get = |ty, node| fit(builder, ty, values[node]);
            let value = match node {
                Node::Cell(cell) => cells[cell],
                Node::Number(number) => builder.ins().iconst(I64, number),
                Node::Load(ty, spot) => builder.ins().load(ty, BEHIND_CELL, cells[spot.cell], spot.offset),
                Node::Store(ty, spot, value) => {
                    let value = get(ty, value);
                    builder.ins().store(BEHIND_CELL, value, cells[spot.cell], spot.offset);
                    value
                }
                Node::Cut(ty, value) => get(ty, value),
                Node::Signed(ty, value) => {
                    let value = get(ty, value);
                    builder.ins().sextend(I64, value)
                }
                Node::Binary(operator, ty, left, right) => {
                    let (left, right) = (get(ty, left), get(ty, right));
                    binary(builder, operator, left, right)
                }
                Node::Compare(test, ty, left, right) => {
                    let (left, right) = (get(ty, left), get(ty, right));
                    builder.ins().icmp(test, left, right)
                }
                Node::Select(ty, holds, then, otherwise) => {
                    let (then, otherwise) = (get(ty, then), get(ty, otherwise));
                    builder.ins().select(values[holds], then, otherwise)
                }
            };
            values.push(value);
        }
        fit(builder, I64, values[self.result])
    }
}

/// A value that is cut to a type, or filled with zeros.
fn fit(builder: &mut FunctionBuilder, ty: Type, value: Value) -> Value {
    match builder.func.dfg.value_type(value).bits().cmp(&ty.bits()) {
        Ordering::Less => builder.ins().uextend(ty, value),
        Ordering::Equal => value,
        Ordering::Greater => builder.ins().ireduce(ty, value),
    }
}

fn binary(builder: &mut FunctionBuilder, operator: Operator, left: Value, right: Value) -> Value {
    let ins = builder.ins();
    match operator {
        Operator::Add => ins.iadd(left, right),
        Operator::Subtract => ins.isub(left, right),
        Operator::Multiply => ins.imul(left, right),
        Operator::And => ins.band(left, right),
        Operator::Or => ins.bor(left, right),
        Operator::Xor => ins.bxor(left, right),
        Operator::ShiftLeft => ins.ishl(left, right),
        Operator::ShiftRight => ins.ushr(left, right),
        Operator::ShiftRightSigned => ins.sshr(left, right),
    }
}
