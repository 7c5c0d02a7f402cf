//! The body of a node. Each output and local flow is defined exactly once, by a term of its type and clock.

use std::mem;

use synchro_ir::entity::SecondaryMap;
use synchro_ir::text::counted;
use synchro_ir::{Class, Diagnostic, Span};

use super::checker::Checker;
use super::clocks::Clocked;
use crate::lustre::node::{Equation, Flow, FlowId, Role, TermId, TermKind};
use crate::lustre::parse::{Rule, Syntax};
use crate::parse::Name;
use crate::resolve::{DefId, Scope, UseKind};

/// Where each flow is defined.
type Defined = SecondaryMap<FlowId, Option<Span>>;

impl<'s> Checker<'_, '_, 's> {
    /// Gives a node of the library its equations.
    pub(super) fn equations(&mut self, id: DefId, syntax: Syntax<'_, 's>, flows: Scope<'s>) {
        self.resolver.enter(id);
        (self.node, self.flows) = (self.library.nodes.remove(&id).unwrap_or_default(), Some(flows));
        let mut defined = Defined::new();
        for clause in syntax.children() {
            match clause.rule() {
                Rule::equation => _ = self.equation(clause, &mut defined),
                Rule::assertion | Rule::property => _ = self.claim(clause),
                _ => {}
            }
        }
        for (flow, &Flow { name, role, .. }) in &self.node.flows {
            // A flow may lack its equation because of a syntax error, or because another has its name.
            let named = self.flows.as_ref().and_then(|flows| flows.get(name.text)).map(|id| self.flow_ids[&id]);
            let is_excused = self.resolver.is_damaged(id) || named != Some(flow);
            if matches!(role, Role::Output | Role::Local) && defined[flow].is_none() && !is_excused {
                let error = Diagnostic::error(Class::Name, format!("`{}` is never defined", name.text));
                self.resolver.add(error.label(name.span, "").help(format!("add an equation `{} = ...;`", name.text)));
            }
        }
        self.library.nodes.insert(id, mem::take(&mut self.node));
    }

    /// An `assert` or a `--%PROPERTY`.
    fn claim(&mut self, syntax: Syntax<'_, 's>) -> Option<()> {
        let expression = syntax.find(Rule::expression)?;
        let tuple = self.expression(expression)?;
        let condition = self.condition(&tuple)?;
        self.node.equations.push(if syntax.is(Rule::assertion) {
            Equation::Assertion { condition, span: syntax.span().to(tuple.span) }
        } else {
            let text = syntax.find(Rule::string).map_or(expression.text(), |name| name.text().trim_matches('"'));
            Equation::Property { name: text.split_whitespace().collect::<Vec<_>>().join(" "), condition }
        });
        Some(())
    }

    fn equation(&mut self, syntax: Syntax<'_, 's>, defined: &mut Defined) -> Option<()> {
        let (left, span) = (syntax.get(Rule::left), syntax.span());
        let targets: Vec<_> = left.all(Rule::name).map(|name| self.target(name.name(), defined)).collect();
        let right = self.expression(syntax.find(Rule::expression)?)?;
        if targets.len() != right.terms.len() {
            let (flows, values) = (counted(targets.len(), "flow"), counted(right.terms.len(), "value"));
            let error = Diagnostic::error(Class::Type, format!("this equation defines {flows} by {values}"));
            return self.refuse(error.label(right.span, values).label(left.span(), flows));
        }
        let pairs = targets.into_iter().zip(right.terms).filter_map(|(target, value)| Some((target?, value)));
        let pairs: Vec<((FlowId, Span), TermId)> = pairs.collect();
        // The results of a call get their names first, since one may be the clock of another.
        for &((flow, _), value) in &pairs {
            match self.node.terms[value].kind {
                TermKind::Flow(result) if self.node.flows[result].role == Role::Result(None) => {
                    self.node.flows[result].role = Role::Result(Some(flow));
                }
                _ => self.node.equations.push(Equation::Definition { flow, value, span: span.to(right.span) }),
            }
        }
        for ((flow, span), value) in pairs {
            let Flow { name, ty, clock, .. } = self.node.flows[flow];
            self.expect(value, ty.ty)?;
            let sides = [self.clocked(value), Clocked { clock, span, subject: "this is declared" }];
            self.same_clock(sides, || format!("the definition and the declaration of `{}`", name.text))?;
        }
        Some(())
    }

    /// A name on the left side.
    fn target(&mut self, name: Name<'s>, defined: &mut Defined) -> Option<(FlowId, Span)> {
        let flow = self.flow(name, UseKind::Write)?;
        let error = |message: String| Diagnostic::error(Class::Name, message);
        if let Flow { role: Role::Input, name: declared, .. } = self.node.flows[flow] {
            let error = error(format!("`{}` is an input, so no equation can define it", name.text));
            return self.refuse(error.label(name.span, "").label(declared.span, "declared here"));
        } else if let Some(first) = defined[flow] {
            let error = error(format!("`{}` is defined twice", name.text));
            return self.refuse(error.label(name.span, "defined again here").label(first, "first defined here"));
        }
        defined[flow] = Some(name.span);
        Some((flow, name.span))
    }
}
