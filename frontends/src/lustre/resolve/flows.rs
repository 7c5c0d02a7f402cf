//! The declarations of a node: its inputs, outputs and local flows, with their types and clocks.

use std::mem;

use synchro_ir::entity::SecondaryMap;
use synchro_ir::interface::PortKind;
use synchro_ir::{Class, Diagnostic};

use super::checker::Checker;
use crate::lustre::node::{Clock, Flow, FlowId, Role};
use crate::lustre::parse::{Rule, Syntax};
use crate::resolve::{Block, DefId, Direction, Kind, Scope};

impl<'s> Checker<'_, '_, 's> {
    /// Puts a node without equations into the library, and returns the names of its flows.
    pub(super) fn declarations(&mut self, id: DefId, syntax: Syntax<'_, 's>) -> Scope<'s> {
        self.resolver.enter(id);
        self.node.is_function = syntax.has(Rule::kw_function);
        let (mut scope, mut sampled) = (Scope::default(), Vec::new());
        for (part, role) in [(Rule::inputs, Role::Input), (Rule::outputs, Role::Output), (Rule::locals, Role::Local)] {
            for word in syntax.all(part).flat_map(|part| part.all(Rule::kw_const)) {
                let error = Diagnostic::error(Class::Syntax, "constant ports are not supported").label(word.span(), "");
                self.resolver.add(error.help("leave out `const`: a flow can be given a constant too"));
            }
            for flows in syntax.all(part).flat_map(|part| part.all(Rule::flows)) {
                let clock = self.node.clocks.push(Clock::Base);
                sampled.extend(flows.find(Rule::sampling).map(|sampling| (clock, sampling, role)));
                for group in flows.all(Rule::group) {
                    let ty = self.flow_type(group.get(Rule::flow_type));
                    for name in group.all(Rule::name).map(Syntax::name) {
                        self.declare_flow(id, &mut scope, Flow { name, role, ty, clock });
                    }
                }
            }
        }
        self.flows = Some(scope);
        for (clock, sampling, role) in sampled {
            self.node.clocks[clock] = self.declared_clock(sampling, role).unwrap_or(Clock::Unknown);
        }
        self.break_cycles_of_clocks();
        self.library.nodes.insert(id, mem::take(&mut self.node));
        self.flows.take().unwrap_or_default()
    }

    fn declare_flow(&mut self, node: DefId, scope: &mut Scope<'s>, flow: Flow<'s>) {
        let id = self.resolver.define(flow.name, Kind::Variable, Some(flow.ty.ty));
        match scope.get(flow.name.text) {
            Some(first) => self.resolver.repeated(Class::Name, "flow", flow.name, first),
            None => self.resolver.declare(scope, Block::default(), id),
        }
        self.flow_ids.insert(id, self.node.flows.push(flow));
        if flow.role != Role::Local {
            let direction = if flow.role == Role::Input { Direction::Input } else { Direction::Output };
            self.resolver.names.definitions[id].port = Some((PortKind::Variable, direction));
            self.resolver.ports_of_nodes[node].push(id);
        }
    }

    /// A caller must be able to tell when to give an input, and when there is an output.
    fn declared_clock(&mut self, sampling: Syntax<'_, 's>, role: Role) -> Option<Clock> {
        let (flow, value) = self.sampling(sampling)?;
        let Flow { name, role: role_of_clock, .. } = self.node.flows[flow];
        let rule = match (role, role_of_clock) {
            (Role::Input, Role::Output | Role::Local) => "the clock of an input must be an input",
            (Role::Output, Role::Local) => "the clock of an output must be an input or an output",
            _ => return Some(Clock::On(flow, value)),
        };
        let error = Diagnostic::error(Class::Type, format!("{rule}, and `{}` is not", name.text));
        self.refuse(error.label(sampling.span(), "").label(name.span, "declared here"))
    }

    /// Reports each flow that is on its own clock, as in `a: bool when b; b: bool when a`.
    fn break_cycles_of_clocks(&mut self) {
        let mut reached_from: SecondaryMap<FlowId, Option<FlowId>> = SecondaryMap::new();
        for start in self.node.flows.keys() {
            let mut next = Some(start);
            while let Some(flow) = next {
                let Flow { name, clock, .. } = self.node.flows[flow];
                if reached_from[flow] == Some(start) {
                    self.resolver.error(
                        Class::Type,
                        name.span,
                        format!("the clock of `{}` depends on itself", name.text),
                    );
                    self.node.clocks[clock] = Clock::Unknown;
                }
                let is_new = reached_from[flow].replace(start).is_none();
                next = self.node.sampling(clock).filter(|_| is_new).map(|(faster, _)| faster);
            }
        }
    }
}
