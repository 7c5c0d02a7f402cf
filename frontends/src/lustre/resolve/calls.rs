//! Calls of nodes, of imported functions and of predefined ones.
//!
//! A call runs on the clock of its arguments. Where the callee has a port on a slower clock, the flow that is given for
//! that clock takes its place: with `node f(c: bool; x: int when c)`, the call `f(b, y)` needs `y` on the clock `b`.

use synchro_ir::entity::EntityRef;
use synchro_ir::host::{MATHEMATICS, TO_DOUBLE, TO_INTEGER};
use synchro_ir::text::counted;
use synchro_ir::{Class, Diagnostic, Span};

use super::checker::{Checker, Tuple};
use super::clocks::Clocked;
use crate::lustre::node::{Call, Clock, ClockId, Equation, Flow, FlowId, FlowType, Function, Role, TermId, TermKind};
use crate::parse::Name;
use crate::resolve::{DefId, Ty, UseKind};

/// A port of the callee.
#[derive(Clone, Copy)]
struct Formal<'s> {
    name: Name<'s>,
    ty: Ty,
    /// Its flow, if it has one, is the callee's.
    clock: Clock,
}

/// What a call needs to know of its callee.
struct Signature<'s> {
    inputs: Vec<Formal<'s>>,
    outputs: Vec<Formal<'s>>,
}

impl<'s> Signature<'s> {
    /// That of host code, whose ports have no names and no clocks of their own.
    fn of_host(name: Name<'s>, inputs: &[Ty], outputs: &[Ty]) -> Self {
        let formals = |types: &[Ty]| types.iter().map(|&ty| Formal { name, ty, clock: Clock::Base }).collect();
        Self { inputs: formals(inputs), outputs: formals(outputs) }
    }
}

enum Callee {
    /// The call is a term.
    Function(Function),
    /// The call is an equation.
    Other(DefId),
}

/// A conversion has the name of the type that it gives.
fn name_in_c(function: &str) -> &str {
    match function {
        "int" => TO_INTEGER,
        "real" | "float" => TO_DOUBLE,
        _ => function,
    }
}

impl<'s> Checker<'_, '_, 's> {
    fn callee(&mut self, name: Name<'s>) -> Option<(Callee, Signature<'s>)> {
        self.resolver.offer(name, UseKind::Call, self.imports.visible());
        if let Some(id) = self.imports.get(name.text) {
            self.resolver.record(name, id, UseKind::Call);
            let import = self.resolver.definition(id);
            let results: Vec<Ty> = import.ty.iter().chain(&import.references).copied().collect();
            let callee = if import.ty.is_some() { Callee::Function(Function::Imported(id)) } else { Callee::Other(id) };
            return Some((callee, Signature::of_host(name, &import.parameters, &results)));
        } else if let Some(id) = self.resolver.modules.find_node(name.text) {
            self.resolver.record(name, id, UseKind::Call);
            return Some((Callee::Other(id), self.signature(id, name)?));
        } else if let Some(&(own, function)) = MATHEMATICS.iter().find(|&&(own, _)| own == name_in_c(name.text)) {
            let (inputs, output) = function.signature();
            let inputs: Vec<Ty> = inputs.iter().map(|&ty| Ty::Plain(ty)).collect();
            let callee = Callee::Function(Function::Predefined(own, function));
            return Some((callee, Signature::of_host(name, &inputs, &[Ty::Plain(output)])));
        }
        let error = |message: String| Diagnostic::error(Class::Name, message).label(name.span, "");
        if name.text == "condact" {
            let error = error("`condact` is not supported".into());
            self.resolver.add(error.help("call the node on a slower clock, as in `current f(x when c)`"));
        } else if self.resolver.modules.find(name.text).is_some() {
            self.resolver.add(error(format!("`{}` is a module, and a node can only call nodes", name.text)));
        } else if !self.lost.contains(name.text) {
            self.resolver.find_module(name);
        }
        None
    }

    /// That of a node, unless an error leaves it in doubt. A node that calls itself has been reported.
    fn signature(&mut self, id: DefId, name: Name<'s>) -> Option<Signature<'s>> {
        if self.flows.is_none() || self.library.nodes.get(&id).is_some_and(|node| !node.is_function) {
            self.needs_memory(name)?;
        }
        let node = self.library.nodes.get(&id)?;
        let formals = |role: Role| {
            let ports = node.ports().filter(|port| port.role == role);
            ports.map(|port| Formal { name: port.name, ty: port.ty.ty, clock: node.clocks[port.clock] }).collect()
        };
        let has_lost_ports = self.resolver.is_damaged(id) && node.ports().next().is_none();
        (!has_lost_ports).then(|| Signature { inputs: formals(Role::Input), outputs: formals(Role::Output) })
    }

    pub(super) fn call(&mut self, name: Name<'s>, arguments: Option<Tuple>, span: Span) -> Option<Tuple> {
        let (callee, Signature { inputs, outputs }) = self.callee(name)?;
        let arguments = arguments?.terms;
        if arguments.len() != inputs.len() {
            let (wanted, given) = (counted(inputs.len(), "input"), arguments.len());
            return self.ill_typed(span, format!("`{}` takes {wanted}, not {given}", name.text));
        } else if outputs.iter().any(|output| output.ty == Ty::Unknown) {
            return None;
        }
        let base = self.node.clocks.push(Clock::Open);
        let result = |output: &Formal<'s>| {
            let (name, ty) = (Name { span, ..output.name }, FlowType::from(output.ty));
            self.node.flows.push(Flow { name, role: Role::Result(None), ty, clock: base })
        };
        let results = if let Callee::Other(_) = callee { outputs.iter().map(result).collect() } else { Vec::new() };
        let call = |callee| Call { callee, name, clock: base, arguments: arguments.clone(), results: results.clone() };
        let site = Site { name, base, inputs: &inputs, arguments: &arguments, results: &results };
        for (&result, output) in results.iter().zip(&outputs) {
            self.node.flows[result].clock = self.instantiate(output.clock, &site)?;
        }
        // The inputs on the base clock tell what that is, and so go first.
        let mut pairs: Vec<_> = inputs.iter().zip(&arguments).collect();
        pairs.sort_by_key(|(input, _)| input.clock != Clock::Base);
        for (input, &argument) in pairs {
            self.expect(argument, input.ty)?;
            let subject = if input.clock == Clock::Base { "this call is" } else { "this call needs it" };
            let wanted = Clocked { clock: self.instantiate(input.clock, &site)?, span: name.span, subject };
            self.same_clock([self.clocked(argument), wanted], || {
                format!("an argument and its input of `{}`", name.text)
            })?;
        }
        let terms = match callee {
            Callee::Function(function) => {
                vec![self.term(TermKind::Function(function, arguments.clone()), outputs[0].ty, base, span)?]
            }
            Callee::Other(id) => {
                self.node.equations.push(Equation::Call(call(id)));
                let read = |&result: &FlowId| {
                    let Flow { ty, clock, .. } = self.node.flows[result];
                    self.term(TermKind::Flow(result), ty.ty, clock, span)
                };
                results.iter().map(read).collect::<Option<_>>()?
            }
        };
        Some(Tuple { terms, span })
    }

    /// A clock of the callee, as the caller sees it.
    fn instantiate(&mut self, clock: Clock, site: &Site) -> Option<ClockId> {
        let (port, value) = match clock {
            Clock::On(port, value) => (port.index(), value),
            Clock::Unknown => return None,
            _ => return Some(site.base),
        };
        let flow = match site.arguments.get(port).map(|&argument| &self.node.terms[argument]) {
            None => site.results[port - site.arguments.len()],
            Some(argument) if let TermKind::Flow(flow) = argument.kind => flow,
            Some(argument) => {
                let (callee, input, span) = (site.name.text, site.inputs[port].name.text, argument.span);
                return self
                    .ill_typed(span, format!("this must be a name, since `{callee}` uses `{input}` as a clock"));
            }
        };
        Some(self.node.clocks.push(Clock::On(flow, value)))
    }
}

/// What one call gives for the clock and the ports of its callee.
struct Site<'a, 's> {
    name: Name<'s>,
    base: ClockId,
    inputs: &'a [Formal<'s>],
    arguments: &'a [TermId],
    results: &'a [FlowId],
}
