//! Lustre's meaning on streams: the value of an expression in an instant, from its definition and the past.
//!
//! It has no state, no order of equations and no copies of nodes, and shares nothing with the compiler.

use std::cell::RefCell;
use std::collections::HashMap;

use crate::syntax::{Expr, Flow, INPUTS, Program, Type};

/// The calls that lead to a node.
type Path = Vec<*const Expr>;

/// One run of a program.
pub struct Run<'a> {
    program: &'a Program,
    inputs: &'a [[i32; INPUTS]],
    /// What stands for an integer that is undefined. A Boolean takes its lowest bit.
    undefined: i32,
    /// By the path, the flow and the instant.
    known: RefCell<HashMap<(Path, usize, usize), i32>>,
}

/// A node, with the call that it answers.
struct Frame<'a> {
    flows: &'a [Flow],
    call: Option<(&'a Frame<'a>, &'a [Expr])>,
    path: Path,
}

/// For each instant, the value of each output that has one.
pub fn outputs(program: &Program, inputs: &[[i32; INPUTS]], undefined: i32) -> Vec<Vec<(usize, i32)>> {
    let run = Run { program, inputs, undefined, known: RefCell::default() };
    let main = Frame { flows: program.0.last().unwrap(), call: None, path: Vec::new() };
    let at = |now| {
        let present = (INPUTS..main.flows.len()).filter(|&flow| run.is_present(&main, &Expr::Flow(flow), now));
        present.map(|flow| (flow, run.flow(&main, flow, now))).collect()
    };
    (0..inputs.len()).map(at).collect()
}

impl Run<'_> {
    fn is_present(&self, frame: &Frame, expr: &Expr, now: usize) -> bool {
        let holds =
            |flow, truth| self.is_present(frame, &Expr::Flow(flow), now) && (self.flow(frame, flow, now) != 0) == truth;
        match *expr {
            Expr::Flow(flow) if let Some((carrier, truth)) = frame.flows[flow].clock => holds(carrier, truth),
            Expr::Flow(_) | Expr::Constant(..) => {
                frame.call.is_none_or(|(caller, given)| self.is_present(caller, &given[0], now))
            }
            Expr::When(_, flow, truth) => holds(flow, truth),
            Expr::Current(_, flow) | Expr::Merge(flow, _) => self.is_present(frame, &Expr::Flow(flow), now),
            Expr::Apply(_, ref operands) | Expr::Call(_, ref operands) => self.is_present(frame, &operands[0], now),
            Expr::Pre(ref operand) => self.is_present(frame, operand, now),
            Expr::Then(_, ref both) => self.is_present(frame, &both[0], now),
        }
    }

    fn flow(&self, frame: &Frame, flow: usize, now: usize) -> i32 {
        let key = (frame.path.clone(), flow, now);
        if let Some(&value) = self.known.borrow().get(&key) {
            return value;
        }
        let value = match (&frame.flows[flow].definition, frame.call) {
            (Some(definition), _) => self.value(frame, definition, now),
            (None, Some((caller, given))) => self.value(caller, &given[flow], now),
            (None, None) => self.inputs[now][flow],
        };
        self.known.borrow_mut().insert(key, value);
        value
    }

    fn ty(&self, frame: &Frame, expr: &Expr) -> Type {
        match expr {
            Expr::Constant(ty, _) => *ty,
            Expr::Flow(flow) => frame.flows[*flow].ty,
            Expr::Apply("#" | "=" | "<" | ">=", _) => Type::Bool,
            Expr::Apply(_, operands) => self.ty(frame, operands.last().unwrap()),
            Expr::Pre(operand) | Expr::When(operand, ..) | Expr::Current(operand, _) => self.ty(frame, operand),
            Expr::Then(_, both) | Expr::Merge(_, both) => self.ty(frame, &both[0]),
            Expr::Call(node, _) => self.program.0[*node].last().unwrap().ty,
        }
    }

    fn value(&self, frame: &Frame, expr: &Expr, now: usize) -> i32 {
        assert!(self.is_present(frame, expr, now), "`{expr}` has no value in instant {now}");
        let last_before = |expr, end| (0..end).rev().find(|&then| self.is_present(frame, expr, then));
        let latest = |expr, end| match last_before(expr, end) {
            Some(then) => self.value(frame, expr, then),
            None if self.ty(frame, expr) == Type::Bool => self.undefined & 1,
            None => self.undefined,
        };
        match expr {
            Expr::Constant(_, value) => *value,
            Expr::Flow(flow) => self.flow(frame, *flow, now),
            Expr::Apply(op, operands) => {
                apply(op, &operands.iter().map(|it| self.value(frame, it, now)).collect::<Vec<_>>())
            }
            Expr::Pre(operand) => latest(operand, now),
            Expr::Then(_, both) if last_before(&both[0], now).is_none() => self.value(frame, &both[0], now),
            Expr::Then("fby", both) => latest(&both[1], now),
            Expr::Then(_, both) => self.value(frame, &both[1], now),
            Expr::When(operand, ..) => self.value(frame, operand, now),
            Expr::Current(operand, _) => latest(operand, now + 1),
            Expr::Merge(flow, both) => self.value(frame, &both[usize::from(self.flow(frame, *flow, now) == 0)], now),
            Expr::Call(node, arguments) => {
                let (flows, path) = (&self.program.0[*node], [&frame.path[..], &[std::ptr::from_ref(expr)]].concat());
                self.flow(&Frame { flows, call: Some((frame, arguments)), path }, flows.len() - 1, now)
            }
        }
    }
}

fn apply(op: &str, operands: &[i32]) -> i32 {
    match (op, operands) {
        ("if", &[condition, then, otherwise]) => [otherwise, then][condition as usize],
        ("#", _) => (operands.iter().sum::<i32>() < 2).into(),
        ("not", &[a]) => 1 - a,
        ("and", &[a, b]) => a.min(b),
        ("or", &[a, b]) => a.max(b),
        ("xor", &[a, b]) => (a != b).into(),
        ("=>", &[a, b]) => (a <= b).into(),
        ("=", &[a, b]) => (a == b).into(),
        ("<", &[a, b]) => (a < b).into(),
        (">=", &[a, b]) => (a >= b).into(),
        ("+", &[a, b]) => a.wrapping_add(b),
        ("-", &[a, b]) => a.wrapping_sub(b),
        ("*", &[a, b]) => a.wrapping_mul(b),
        ("div", &[a, b]) => a.wrapping_div(b),
        ("mod", &[a, b]) => a.wrapping_rem(b),
        _ => unreachable!("{op}"),
    }
}
