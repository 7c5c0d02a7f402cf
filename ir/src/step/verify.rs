//! The step's verifier. What a back end is given obeys these rules:
//!
//! - There is a first block, every jump goes to a later one, and no switch or table is empty.
//! - Every id is in its table.
//! - Flags are Booleans or aligned words, of ports that exist, and no two of outputs overlap. No input flag is written.
//! - Each valued port, and no other, has a state slot of its type. So do the flags and arguments of each `exec`.
//! - Only integers have bounds, and a literal that is stored keeps within the bound.
//! - Expressions, stores and calls are well typed, where a Boolean and an integer count as one type.
//! - A literal shift is by 0 to 31 places.

use std::collections::HashSet;

use super::*;
use crate::data::{BinaryOp, UnaryOp};
use crate::entity::EntityRef;
use crate::host::SnippetKind;
use crate::verify::{Verdict, ensure, entry};

/// The type, with Booleans taken as integers.
fn widen(ty: Type) -> Type {
    if ty == Type::Boolean { Type::Integer } else { ty }
}

impl Step {
    /// Checks the invariants of the step level, and tells the first that is broken.
    pub fn verify(&self) -> Result<(), String> {
        self.frame.verify()?;
        ensure!(!self.blocks.is_empty(), "there is no block");
        ensure!(self.tables.values().all(|table| !table.is_empty()), "a table is empty");
        let verifier = Verifier { frame: &self.frame, tables: self.tables.len() };
        for (id, Block { ops, exit, origins }) in &self.blocks {
            ensure!(origins.ops.len() <= ops.len(), "{id} has more origins than operations");
            let test = || exit.expr().map_or(Ok(()), |expr| verifier.expect(expr, Type::Integer));
            verifier.ops(ops).and_then(|()| test()).map_err(|fault| format!("{id}: {fault}"))?;
            ensure!(matches!(exit, Exit::Return(_)) || !exit.targets().is_empty(), "{id} switches to nowhere");
            for &target in exit.targets() {
                ensure!(id < target && self.blocks.is_valid(target), "{id} jumps to {target}, which does not follow");
            }
        }
        Ok(())
    }
}

impl Frame {
    /// Checks the invariants of the slots and the ports.
    pub(crate) fn verify(&self) -> Verdict {
        let Self { interface, .. } = self;
        let mut outputs = HashSet::new();
        for (id, slot) in &self.slots {
            ensure!(slot.bound.is_none() || widen(slot.ty) == Type::Integer, "{id} has a bound and is no integer");
            let (first, ports) = match slot.storage {
                Storage::Input(input) => (input.index(), interface.inputs.len()),
                Storage::Output(output) => (output.index(), interface.outputs.len()),
                Storage::State | Storage::Temporary => continue,
            };
            let width = if slot.ty == Type::Boolean { 1 } else { WORD_BITS as usize };
            ensure!(widen(slot.ty) == Type::Integer, "{id} is a flag of type {:?}", slot.ty);
            ensure!(first < ports && first % width == 0, "{id} starts at the wrong flag");
            let is_input = matches!(slot.storage, Storage::Input(_));
            ensure!(is_input || (first..first + width).all(|flag| outputs.insert(flag)), "{id} overlaps another slot");
        }
        ensure!(self.input_values.len() == interface.inputs.len(), "the inputs and their values differ in number");
        ensure!(self.output_values.len() == interface.outputs.len(), "the outputs and their values differ in number");
        let ports = interface.inputs.values().chain(interface.outputs.values());
        for (port, slot) in ports.zip(self.input_values.values().chain(self.output_values.values())) {
            self.holds(slot.as_slice(), port.ty.as_slice()).map_err(|fault| format!("`{}`: {fault}", port.name))?;
        }
        for exec in &self.execs {
            let task = entry(&self.host.tasks, exec.task)?;
            entry(&interface.inputs, exec.returns)?;
            self.holds(&exec.flags(), &[Type::Boolean; 4])?;
            self.holds(&exec.references, &task.references)?;
            self.holds(&exec.arguments, &task.parameters)?;
        }
        Ok(())
    }

    /// Checks that the slots are state, and of the given types.
    fn holds(&self, slots: &[SlotId], types: &[Type]) -> Verdict {
        ensure!(slots.len() == types.len(), "{} slots hold {} values", slots.len(), types.len());
        for (&id, &ty) in slots.iter().zip(types) {
            let slot = entry(&self.slots, id)?;
            ensure!(slot.storage == Storage::State && slot.ty == ty, "{id} is no state of type {ty:?}");
        }
        Ok(())
    }
}

/// Checks operations and expressions against their frame.
pub(crate) struct Verifier<'a> {
    pub frame: &'a Frame,
    /// How many tables there are.
    pub tables: usize,
}

impl Verifier<'_> {
    pub fn ops(&self, ops: &[Op]) -> Verdict {
        ops.iter().try_for_each(|op| crate::deep(|| self.op(op)))
    }

    fn op(&self, op: &Op) -> Verdict {
        let Frame { slots, host, faults, .. } = self.frame;
        for &slot in op.writes() {
            ensure!(!matches!(entry(slots, slot)?.storage, Storage::Input(_)), "the input {slot} is written");
        }
        match op {
            Op::Store(id, value) => {
                let slot = &slots[*id];
                let bound = if slot.ty == Type::Boolean { Some(1) } else { slot.bound };
                if let (Some(bound), Some(value)) = (bound, value.as_integer()) {
                    ensure!(value as u32 <= bound, "{value} is beyond the bound of {id}");
                }
                self.expect(value, slot.ty)
            }
            Op::Call { procedure, references, arguments } => {
                let callee = entry(&host.procedures, *procedure)?;
                let types = references.iter().map(|&slot| &slots[slot].ty);
                ensure!(types.eq(&callee.references), "{procedure} is given the wrong references");
                self.arguments(arguments, &callee.parameters)
            }
            Op::Embedded(snippet) => {
                ensure!(entry(&host.snippets, *snippet)?.kind == SnippetKind::Statement, "{snippet} is no statement");
                Ok(())
            }
            Op::Repeat { rounds: 0, .. } => Err("a repeat has no round".into()),
            Op::When(test, body) | Op::Repeat { body, again: test, .. } => {
                self.expect(test, Type::Integer)?;
                self.ops(body)
            }
            Op::Fail(fault) => entry(faults, *fault).map(drop),
        }
    }

    fn arguments(&self, arguments: &[Expr], parameters: &[Type]) -> Verdict {
        ensure!(arguments.len() == parameters.len(), "a call has the wrong number of arguments");
        arguments.iter().zip(parameters).try_for_each(|(argument, &ty)| self.expect(argument, ty))
    }

    pub fn expect(&self, expr: &Expr, ty: Type) -> Verdict {
        ensure!(self.expr(expr)? == widen(ty), "`{}` is not of type {ty:?}", expr.display(self.frame));
        Ok(())
    }

    fn expr(&self, expr: &Expr) -> Result<Type, String> {
        crate::deep(|| self.infer(expr)).map(widen)
    }

    fn infer(&self, expr: &Expr) -> Result<Type, String> {
        let host = &self.frame.host;
        Ok(match expr {
            Expr::Literal(literal) => literal.ty(),
            Expr::Constant(constant) => entry(&host.constants, *constant)?.ty,
            Expr::Load(slot) => entry(&self.frame.slots, *slot)?.ty,
            Expr::Unary(UnaryOp::Not, operand) => self.expect(operand, Type::Integer).map(|()| Type::Boolean)?,
            Expr::Unary(UnaryOp::Negate, operand) => {
                let ty = self.expr(operand)?;
                ensure!(BinaryOp::Subtract.accepts(ty), "a value of type {ty:?} is negated");
                ty
            }
            Expr::Binary(op, operands) => {
                use BinaryOp::*;
                let ty = self.expr(&operands[0])?;
                self.expect(&operands[1], ty)?;
                let defined = match (op, operands[1].as_integer()) {
                    (And | Or, _) => ty == Type::Integer,
                    (ShiftLeft | ShiftRight, Some(places)) if !(0..32).contains(&places) => false,
                    _ => op.accepts(ty),
                };
                ensure!(defined, "`{}` is not defined", expr.display(self.frame));
                if op.is_comparison() { Type::Boolean } else { ty }
            }
            Expr::Select(operands) => {
                let ty = self.expr(&operands[1])?;
                self.expect(&operands[0], Type::Integer)?;
                self.expect(&operands[2], ty)?;
                ty
            }
            Expr::Call(function, arguments) => {
                let function = entry(&host.functions, *function)?;
                self.arguments(arguments, &function.parameters)?;
                function.result
            }
            Expr::Embedded(snippet) => {
                let kind = entry(&host.snippets, *snippet)?.kind;
                ensure!(matches!(kind, SnippetKind::Condition | SnippetKind::Count), "{snippet} is no expression");
                Type::Integer
            }
            Expr::Lookup(table, index) => {
                ensure!(table.index() < self.tables, "{table} does not exist");
                self.expect(index, Type::Integer)?;
                Type::Integer
            }
        })
    }
}
