//! Copies a node and all that it calls into one [`System`].
//!
//! The ports of a copy are variables of its caller, and its base clock is the clock of the call. All its equations and
//! memories are on that clock or a slower one, so it keeps its state while that clock does not tick.

use std::mem;

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::data::{BinaryOp, Literal, Type, UnaryOp};
use synchro_ir::entity::PrimaryMap;
use synchro_ir::host;
use synchro_ir::interface::Promise;
use synchro_ir::kernel::{Declaration, Expr, ExprKind, Object, Origin, Property, VariableId};
use synchro_ir::{Class, Diagnostic, Span, deep};

use super::system::{Action, Bounded, Clock, ClockId, Memory, System, read};
use crate::expand::{Builder, binary, literal};
use crate::limits::MAX_EXPANDED_TOKENS;
use crate::lustre::node::{self, Call, Equation, FlowId, Function, Library, Node, Role, Term, TermId, TermKind};
use crate::parse::Name;
use crate::report::Report;
use crate::resolve::{DefId, Names, Ty};

/// What resolving has left.
#[derive(Clone, Copy)]
pub struct Context<'a, 's> {
    pub library: &'a Library<'s>,
    pub names: &'a Names<'s>,
}

impl Context<'_, '_> {
    /// How many values a type has, if it is an enumeration.
    pub fn choices(self, ty: Ty) -> Option<i32> {
        let Ty::Declared(id) = ty else { return None };
        self.library.enumerations.get(&id).map(|values| values.len() as i32)
    }

    /// The type of the kernel that stands for one of Lustre.
    pub fn ty(self, builder: &mut Builder, ty: Ty) -> Type {
        match ty {
            Ty::Plain(ty) => ty,
            Ty::Declared(id) if self.choices(ty).is_none() => builder.host_type(self.names.definitions[id].as_name()),
            _ => Type::Integer,
        }
    }
}

/// One copy of a node.
struct Instance<'a, 's> {
    node: &'a Node<'s>,
    base: ClockId,
    flows: PrimaryMap<FlowId, VariableId>,
    clocks: FxHashMap<node::ClockId, ClockId>,
    /// The memory of each flow, on each clock.
    memories: FxHashMap<(VariableId, ClockId), VariableId>,
    /// The variables of the terms that may be met again.
    named: FxHashMap<TermId, VariableId>,
    /// The flows that the `if`s around the term at hand have found true.
    holding: Vec<VariableId>,
}

pub struct Inliner<'a, 's> {
    pub context: Context<'a, 's>,
    pub builder: &'a mut Builder,
    pub system: System,
    pub report: Report,
    /// Each slower clock, by the clock, the flow and the value that make it.
    samplings: FxHashMap<(ClockId, VariableId, i32), ClockId>,
    memories: FxHashSet<VariableId>,
    /// How many terms have been copied.
    terms: usize,
}

pub fn not(operand: Expr) -> Expr {
    Expr { ty: Type::Boolean, span: operand.span, kind: ExprKind::Unary(UnaryOp::Not, Box::new(operand)) }
}

fn select(operands: [Expr; 3], span: Span) -> Expr {
    Expr { ty: operands[1].ty, kind: ExprKind::Select(Box::new(operands)), span }
}

impl<'a, 's> Inliner<'a, 's> {
    pub fn new(context: Context<'a, 's>, builder: &'a mut Builder) -> Self {
        let (report, samplings, memories, terms) = Default::default();
        Self { context, builder, system: System::new(), report, samplings, memories, terms }
    }

    /// A new variable for one instant.
    pub fn flow(&mut self, name: Name, ty: Type, origin: Origin) -> VariableId {
        let variable = self.builder.variable(name, ty, origin);
        self.system.flows.push(variable);
        variable
    }

    /// Copies a node whose ports are these variables, and returns the clock of each port.
    pub fn node(&mut self, node: &'a Node<'s>, base: ClockId, ports: &[VariableId]) -> Vec<ClockId> {
        let mut flows: PrimaryMap<FlowId, VariableId> = ports.iter().copied().collect();
        for flow in node.flows.values().skip(ports.len()) {
            let ty = self.context.ty(self.builder, flow.ty.ty);
            flows.push(match flow.role {
                Role::Result(Some(same)) => flows[same],
                Role::Result(None) => self.flow(flow.name, ty, Origin::Derived),
                _ => self.flow(flow.name, ty, Origin::Declared),
            });
        }
        let (clocks, memories, named, holding) = Default::default();
        let copy = &mut Instance { node, base, flows, clocks, memories, named, holding };
        for (id, flow) in &node.flows {
            if let Some(bounds) = flow.ty.bounds {
                let (variable, clock, Name { text, span }) = (copy.flows[id], self.clock(copy, flow.clock), flow.name);
                self.system.bounded.push(Bounded {
                    variable,
                    clock,
                    bounds,
                    promise: Promise::InRange(text.into()),
                    span,
                });
            }
        }
        node.equations.iter().for_each(|equation| self.equation(copy, equation));
        node.ports().map(|port| self.clock(copy, port.clock)).collect()
    }

    fn equation(&mut self, copy: &mut Instance<'a, 's>, equation: &'a Equation<'s>) {
        let (action, term, span) = match *equation {
            Equation::Call(ref call) => return self.call(copy, call),
            Equation::Definition { flow, value, span } => {
                (Action::Assign(copy.flows[flow], self.term(copy, value)), value, span)
            }
            Equation::Assertion { condition, span } => {
                (Action::Require(self.term(copy, condition), Promise::Assertion), condition, span)
            }
            Equation::Property { ref name, condition } => {
                let span = copy.node.terms[condition].span;
                let violation = self.builder.signal(Name { text: "violation", span }, None, None, Origin::Derived);
                let program = &mut self.builder.program;
                program.globals.push(Declaration { object: Object::Signal(violation), initial: None });
                program.specification.properties.push(Property { name: name.clone(), span, violation });
                (Action::Claim(violation, self.term(copy, condition)), condition, span)
            }
        };
        let clock = self.clock(copy, copy.node.terms[term].clock);
        self.system.add(action, clock, span);
    }

    fn call(&mut self, copy: &mut Instance<'a, 's>, call: &'a Call<'s>) {
        let clock = self.clock(copy, call.clock);
        let results: Vec<_> = call.results.iter().map(|&result| copy.flows[result]).collect();
        let Some(callee) = self.context.library.nodes.get(&call.callee) else {
            let arguments = call.arguments.iter().map(|&argument| self.term(copy, argument)).collect();
            let action = Action::Call { procedure: self.procedure(call.callee), arguments, results };
            return self.system.add(action, clock, call.name.span);
        };
        let inputs = call.arguments.iter().zip(callee.ports());
        let mut ports: Vec<_> = inputs.map(|(&argument, input)| self.named(copy, argument, input.name.text)).collect();
        ports.extend(results);
        let around = self.system.instance.replace(self.builder.program.instances.next_key());
        let caller = self.builder.enter_module(call.name);
        deep(|| self.node(callee, clock, &ports));
        self.system.instance = around;
        self.builder.leave_module(caller);
    }

    fn clock(&mut self, copy: &mut Instance, clock: node::ClockId) -> ClockId {
        let Some((flow, value)) = copy.node.sampling(clock) else { return copy.base };
        if let Some(&known) = copy.clocks.get(&clock) {
            return known;
        }
        let (variable, declared) = (copy.flows[flow], copy.node.flows[flow]);
        let faster = deep(|| self.clock(copy, declared.clock));
        let known = self.samplings.get(&(faster, variable, value)).copied();
        let slower = known.unwrap_or_else(|| self.sample(faster, variable, value, declared.name.span));
        self.samplings.insert((faster, variable, value), slower);
        copy.clocks.insert(clock, slower);
        slower
    }

    /// A new clock: the instants of a faster one in which a flow has a value.
    fn sample(&mut self, faster: ClockId, flow: VariableId, value: i32, span: Span) -> ClockId {
        let flow = read(self.builder, flow, span);
        let mut ticks = match flow.ty {
            Type::Boolean if value == 0 => not(flow),
            Type::Boolean => flow,
            _ => binary(BinaryOp::Equal, flow, literal(Literal::Integer(value), span), span),
        };
        if let Some(outer) = self.system.clocks[faster].ticks.clone() {
            let both = self.flow(Name { text: "clock", span }, Type::Boolean, Origin::Derived);
            self.system.add(Action::Assign(both, binary(BinaryOp::And, outer, ticks, span)), ClockId::base(), span);
            ticks = read(self.builder, both, span);
        }
        self.system.clocks.push(Clock { faster: Some(faster), ticks: Some(ticks), started: None })
    }

    /// A flow with the values of a term. It is computed in each instant of its clock, whatever is around the term.
    fn named(&mut self, copy: &mut Instance, term: TermId, hint: &str) -> VariableId {
        if let Some(&known) = copy.named.get(&term) {
            return known;
        }
        let holding = mem::take(&mut copy.holding);
        let value = self.term(copy, term);
        copy.holding = holding;
        let variable = match value.kind {
            ExprKind::Variable(flow) if !self.memories.contains(&flow) => flow,
            _ => {
                let (span, clock) = (value.span, self.clock(copy, copy.node.terms[term].clock));
                let flow = self.flow(Name { text: hint, span }, value.ty, Origin::Derived);
                self.system.add(Action::Assign(flow, value), clock, span);
                flow
            }
        };
        copy.named.insert(term, variable);
        variable
    }

    /// A read of what `source` was in the previous instant of the clock of a `pre` or a `current`.
    fn previous(&mut self, copy: &mut Instance, source: VariableId, term: &Term) -> Expr {
        let (clock, span) = (self.clock(copy, term.clock), term.span);
        let variable = *copy.memories.entry((source, clock)).or_insert_with(|| {
            let flow = &self.builder.program.variables[source];
            let (name, ty) = (format!("pre_{}", flow.name), flow.ty);
            let variable = self.builder.variable(Name { text: &name, span }, ty, Origin::Derived);
            let (choices, is_for_current) = (self.context.choices(term.ty), matches!(term.kind, TermKind::Current(_)));
            self.system.memories.push(Memory { variable, source, clock, span, is_for_current, choices });
            self.memories.insert(variable);
            variable
        });
        read(self.builder, variable, span)
    }

    fn current(&mut self, copy: &mut Instance, id: TermId, operand: TermId) -> Expr {
        let term = &copy.node.terms[id];
        let (slower, span) = (copy.node.terms[operand].clock, term.span);
        if matches!(copy.node.sampling(slower), Some((flow, 1)) if copy.holding.contains(&copy.flows[flow])) {
            return self.term(copy, operand);
        } else if let Some(&known) = copy.named.get(&id) {
            return read(self.builder, known, span);
        }
        let (clock, slower) = (self.clock(copy, term.clock), self.clock(copy, slower));
        let ticks = self.system.clocks[slower].ticks.clone().expect("the operand of `current` is on a slower clock");
        let holding = mem::take(&mut copy.holding);
        let fresh = self.term(copy, operand);
        copy.holding = holding;
        let held = self.flow(Name { text: "current", span }, fresh.ty, Origin::Derived);
        let value = select([Expr { span, ..ticks }, fresh, self.previous(copy, held, term)], span);
        self.system.add(Action::Assign(held, value), clock, span);
        copy.named.insert(id, held);
        read(self.builder, held, span)
    }

    fn term(&mut self, copy: &mut Instance, id: TermId) -> Expr {
        let term @ &Term { span, .. } = &copy.node.terms[id];
        let ty = self.context.ty(self.builder, term.ty);
        self.terms += 1;
        if self.terms > MAX_EXPANDED_TOKENS {
            if self.terms == MAX_EXPANDED_TOKENS + 1 {
                self.report
                    .add(Diagnostic::error(Class::Limit, "the program is too large once expanded").label(span, ""));
            }
            return Expr { ty, ..literal(Literal::Integer(0), span) };
        }
        let expr = |kind| Expr { kind, ty, span };
        deep(|| match term.kind {
            TermKind::Literal(ref value) => literal(value.clone(), span),
            TermKind::Constant(id) => {
                expr(ExprKind::Constant(self.builder.host_constant(self.context.names.definitions[id].as_name(), ty)))
            }
            TermKind::Flow(flow) => expr(ExprKind::Variable(copy.flows[flow])),
            TermKind::Unary(op, operand) => expr(ExprKind::Unary(op, Box::new(self.term(copy, operand)))),
            TermKind::Binary(op, operands) => {
                expr(ExprKind::Binary(op, Box::new(operands.map(|it| self.term(copy, it)))))
            }
            TermKind::If([condition, then, otherwise]) => {
                let (condition, around) = (self.term(copy, condition), copy.holding.len());
                if let ExprKind::Variable(flow) = condition.kind {
                    copy.holding.push(flow);
                }
                let then = self.term(copy, then);
                copy.holding.truncate(around);
                select([condition, then, self.term(copy, otherwise)], span)
            }
            // What can fail stays under the `if`s around it, which may be what keeps it from failing.
            TermKind::Shared(operand) if !term.can_fail => expr(ExprKind::Variable(self.named(copy, operand, "test"))),
            TermKind::Shared(operand) | TermKind::When(operand) => self.term(copy, operand),
            TermKind::Function(function, ref arguments) => {
                let arguments = arguments.iter().map(|&argument| self.term(copy, argument)).collect();
                expr(ExprKind::Call(self.function(function, span), arguments))
            }
            TermKind::Pre(operand) => {
                let source = self.named(copy, operand, "value");
                self.previous(copy, source, term)
            }
            TermKind::Arrow(operands) => {
                let (clock, [first, later]) = (self.clock(copy, term.clock), operands.map(|it| self.term(copy, it)));
                select([self.system.started(self.builder, clock, span), later, first], span)
            }
            TermKind::Current(operand) => self.current(copy, id, operand),
        })
    }

    fn types(&mut self, types: &[Ty]) -> Vec<Type> {
        types.iter().map(|&ty| self.context.ty(self.builder, ty)).collect()
    }

    fn function(&mut self, function: Function, span: Span) -> host::FunctionId {
        let own = match function {
            Function::Predefined(name, function) => {
                let (parameters, result) = function.signature();
                host::Function { name: name.into(), parameters: parameters.into(), result, is_predefined: true, span }
            }
            Function::Imported(id) => {
                let import = &self.context.names.definitions[id];
                let (parameters, result) = (self.types(&import.parameters), self.types(import.ty.as_slice())[0]);
                host::Function { name: import.name.into(), parameters, result, is_predefined: false, span: import.span }
            }
        };
        let id = self.builder.host_function(own.clone());
        let first = &self.builder.program.host.functions[id];
        if (&first.parameters, first.result) != (&own.parameters, own.result) {
            self.report.add(two_signatures(&own.name, [own.span, first.span]));
        }
        id
    }

    fn procedure(&mut self, id: DefId) -> host::ProcedureId {
        let import = &self.context.names.definitions[id];
        let (references, parameters) = (self.types(&import.references), self.types(&import.parameters));
        let own = host::Procedure { name: import.name.into(), references, parameters, span: import.span };
        let id = self.builder.host_procedure(own.clone());
        let first = &self.builder.program.host.procedures[id];
        if (&first.references, &first.parameters) != (&own.references, &own.parameters) {
            self.report.add(two_signatures(&own.name, [own.span, first.span]));
        }
        id
    }
}

/// A module has declared the same host code in another way.
fn two_signatures(name: &str, [own, first]: [Span; 2]) -> Diagnostic {
    let error = Diagnostic::error(Class::Type, format!("function `{name}` has two signatures"));
    error.label(own, "").label(first, "it stands for this")
}
