//! Host code as uninterpreted functions.
//!
//! A function or a constant is a term of its arguments. What may have effects is a term of its arguments and of the
//! *history*, the term for all the effects before it, and it becomes the history in turn. After `call p(x)(); call q()()`
//! the history is `q(p(start, x))`, and `x` is a function of `p(start, x)`. So two programs whose histories are the same
//! have made the same calls in the same order.

use synchro_ir::data::Type;
use synchro_ir::host::{Procedure, SnippetId};
use synchro_ir::step::{Exec, Expr, SlotId};

use super::execution::Execution;
use crate::aig::Lit;
use crate::terms::{Pairing, Symbol, Value};

impl Execution<'_> {
    pub(super) fn follows_host(&self) -> bool {
        self.terms.pairing.compares()
    }

    /// Whether the host may answer one question in two ways within an instant.
    pub(super) fn distrusts_host(&self) -> bool {
        self.terms.pairing == Pairing::Wary
    }

    /// The name of a type, which tells those of different hosts apart.
    pub(super) fn type_name(&self, ty: Type) -> String {
        let name = self.step.frame.host.type_name(ty);
        if let Type::Host(_) = ty { format!("{name} of host {}", self.host) } else { name.into() }
    }

    fn signature(&self, name: &str, types: &[Type]) -> String {
        let names: Vec<&str> = types.iter().map(|&ty| self.step.frame.host.type_name(ty)).collect();
        format!("{name}({})", names.join(", "))
    }

    /// A value that the host gives.
    pub(super) fn host_value(&mut self, what: &str, ty: Type, arguments: Vec<Value>) -> Value {
        let symbol = Symbol::Host(format!("{what}: {} in host {}", self.type_name(ty), self.host));
        self.apply(symbol, arguments, ty == Type::Boolean)
    }

    /// The result of a function.
    pub(super) fn call(&mut self, name: &str, parameters: &[Type], result: Type, arguments: Vec<Value>) -> Value {
        self.host_value(&format!("function {}", self.signature(name, parameters)), result, arguments)
    }

    /// Adds an effect to the history where `guard` holds. It returns the history with that effect.
    fn effect(&mut self, what: String, arguments: Vec<Value>, guard: Lit) -> Value {
        let arguments = [self.history.clone()].into_iter().chain(arguments).collect();
        let after = self.apply(Symbol::Host(what), arguments, false);
        self.history = self.choose(guard, after.clone(), self.history.clone());
        after
    }

    /// Runs embedded C, and returns the history from which its result follows.
    pub(super) fn embedded(&mut self, snippet: SnippetId, guard: Lit) -> Value {
        let snippet = &self.step.frame.host.snippets[snippet];
        let what = format!("embedded {:?} {}", snippet.kind, snippet.code.trim());
        self.effect(what, Vec::new(), guard)
    }

    pub(super) fn procedure(&mut self, callee: &Procedure, references: &[SlotId], arguments: &[Expr], guard: Lit) {
        if !self.follows_host() {
            return self.write_back(references, None, guard);
        }
        let slots = &self.step.frame.slots;
        // What a procedure does depends on which of its arguments share their storage.
        let position = |slot: &SlotId| references.iter().position(|other| other == slot);
        let mut aliases: Vec<_> = references.iter().filter_map(position).enumerate().collect();
        for (index, argument) in arguments.iter().enumerate() {
            argument.walk(&mut |expr| {
                if let Expr::Load(slot) = expr
                    && matches!(slots[*slot].ty, Type::String | Type::Host(_))
                {
                    aliases.extend(position(slot).map(|reference| (references.len() + index, reference)));
                }
            });
        }
        let types = [&callee.references[..], &callee.parameters].concat();
        let what = format!("procedure {} {aliases:?}", self.signature(&callee.name, &types));
        let mut values: Vec<Value> = references.iter().map(|&slot| self.evaluate(&slot.into(), guard)).collect();
        values.extend(arguments.iter().map(|argument| self.evaluate(argument, guard)));
        let after = self.effect(what, values, guard);
        self.write_back(references, Some(("procedure", after)), guard);
    }

    /// Lets host code write to some slots: what follows from a history, or else anything.
    fn write_back(&mut self, slots: &[SlotId], cause: Option<(&str, Value)>, guard: Lit) {
        for (index, &slot) in slots.iter().enumerate() {
            let ty = self.step.frame.slots[slot].ty;
            let value = match &cause {
                Some((who, history)) => self.host_value(&format!("result {index} of {who}"), ty, vec![history.clone()]),
                None => self.opaque(),
            };
            self.store(slot, value, guard);
        }
    }

    /// Lets the tasks that run write to their references.
    pub(super) fn run_tasks(&mut self) {
        for (name, exec) in self.tasks() {
            let running = self.test(&exec.active.into(), Lit::TRUE);
            let cause = self.follows_host().then(|| (&*name, self.history.clone()));
            self.write_back(&exec.references, cause, running);
        }
    }

    /// Adds to the history what the reaction asks of its tasks.
    pub(super) fn order_tasks(&mut self) {
        for (name, exec) in if self.follows_host() { self.tasks() } else { Vec::new() } {
            let given = [&exec.references[..], &exec.arguments].concat();
            let orders =
                [("kill", exec.kill, &[][..]), ("start", exec.start, &given), ("suspend", exec.suspended, &[])];
            for (order, flag, slots) in orders {
                let is_ordered = self.test(&flag.into(), Lit::TRUE);
                let values = slots.iter().map(|&slot| self.load(slot, is_ordered)).collect();
                self.effect(format!("{order} {name}"), values, is_ordered);
            }
        }
    }
}

impl<'a> Execution<'a> {
    /// Each `exec`, with a description that fits no other.
    fn tasks(&self) -> Vec<(String, &'a Exec)> {
        let frame = &self.step.frame;
        let describe = |(index, exec): (usize, &'a Exec)| {
            let (task, returns) = (&frame.host.tasks[exec.task], &frame.interface.inputs[exec.returns].name);
            let signature = self.signature(&task.name, &[&task.references[..], &task.parameters].concat());
            (format!("task {index} {signature} return {returns}"), exec)
        };
        frame.execs.iter().enumerate().map(describe).collect()
    }
}
