//! The clock calculus. Two clocks are equal only if they are spelt alike, so it needs no reasoning about values.
//!
//! | Expression | Its operands are on | It is on |
//! |---|---|---|
//! | a constant | | any clock |
//! | `a + b`, `a -> b`, `pre a`, `if` | one clock | that clock |
//! | `a when c` | the clock of `c` | `c` |
//! | `current a` | some clock `c` | the clock of `c` |
//! | `merge c a b` | `c`, and `not c` | the clock of `c` |

use synchro_ir::data::{BinaryOp, Literal};
use synchro_ir::{Class, Diagnostic, Span};

use super::checker::{BOOL, Checker, Global, Tuple};
use crate::lustre::node::{Clock, ClockId, Flow, FlowId, Role, Term, TermId, TermKind};
use crate::lustre::parse::{Rule, Syntax};
use crate::parse::Name;
use crate::resolve::{Ty, UseKind};

/// What is on a clock, for an error to point at.
#[derive(Clone, Copy)]
pub struct Clocked<'a> {
    pub clock: ClockId,
    pub span: Span,
    /// The words before "on the clock".
    pub subject: &'a str,
}

impl<'s> Checker<'_, '_, 's> {
    /// Makes two clocks one, if they can be.
    fn unify(&mut self, first: ClockId, second: ClockId) -> bool {
        let node = &self.node;
        let (first, second) = (node.settled(first), node.settled(second));
        let (open, other) = match (node.clocks[first], node.clocks[second]) {
            _ if first == second => return true,
            (_, Clock::Open) => (second, first),
            (Clock::Open, _) => (first, second),
            (Clock::Unknown, _) | (_, Clock::Unknown) | (Clock::Base, Clock::Base) => return true,
            (Clock::On(a, x), Clock::On(b, y)) => return node.representative(a) == node.representative(b) && x == y,
            _ => return false,
        };
        // A call cannot be sampled by its own result.
        let faster = |&clock: &ClockId| {
            let flow = node.flows[node.sampling(clock)?.0];
            matches!(flow.role, Role::Result(_)).then(|| node.settled(flow.clock))
        };
        let is_circular = std::iter::successors(Some(other), faster).any(|clock| clock == open);
        if !is_circular {
            self.node.clocks[open] = Clock::Same(other);
        }
        !is_circular
    }

    /// A clock in the user's words.
    fn clock_name(&self, clock: ClockId) -> String {
        let Some((flow, value)) = self.node.sampling(clock) else { return "the base clock".into() };
        let Flow { name, ty, .. } = self.node.flows[self.node.representative(flow)];
        match self.enumeration(ty.ty).and_then(|values| values.get(value as usize)) {
            Some(value) => format!("the clock `{value}({})`", name.text),
            None => format!("the clock `{}{}`", if value == 0 { "not " } else { "" }, name.text),
        }
    }

    pub(super) fn clocked(&self, term: TermId) -> Clocked<'static> {
        Clocked { clock: self.node.terms[term].clock, span: self.node.terms[term].span, subject: "this is" }
    }

    /// Requires that two things are on one clock. `parties` says what they are.
    pub(super) fn same_clock(&mut self, sides: [Clocked; 2], parties: impl FnOnce() -> String) -> Option<()> {
        if self.unify(sides[0].clock, sides[1].clock) {
            return Some(());
        }
        let [first, second] = sides.map(|side| self.clock_name(side.clock));
        let error =
            Diagnostic::error(Class::Type, format!("{} are on different clocks: {first} and {second}", parties()))
                .label(sides[0].span, format!("{} on {first}", sides[0].subject))
                .label(sides[1].span, format!("{} on {second}", sides[1].subject));
        self.refuse(error.help("`when` puts a flow on a slower clock, and `merge` or `current` on a faster one"))
    }

    /// The flow of a name, which must be one.
    pub(super) fn flow(&mut self, name: Name<'s>, usage: UseKind) -> Option<FlowId> {
        self.offer_values(name, usage);
        if let Some(id) = self.flows.as_ref().and_then(|flows| flows.get(name.text)) {
            return Some(self.flow_ids[&self.resolver.record(name, id, usage)]);
        } else if let Some(id) = self.constants.get(name.text) {
            self.resolver.record(name, id, usage);
            return self.ill_typed(name.span, format!("`{}` is a constant, not a flow", name.text));
        }
        self.unknown_value(name);
        None
    }

    /// The value that a `when` or a branch of `merge` asks of a flow: `true`, `false`, or one of its enumeration.
    fn sampled_value(&mut self, token: Syntax<'_, 's>, flow: Option<FlowId>) -> Option<i32> {
        let name = token.name();
        self.resolver.offer(name, UseKind::Read, self.constants.visible());
        let (value, ty) = if token.is(Rule::boolean) {
            (TermKind::Literal(Literal::Boolean(name.text == "true")), BOOL)
        } else if let Some(id) = self.constants.get(name.text) {
            self.resolver.record(name, id, UseKind::Read);
            let Global::Constant(value, ty) = self.global(id, name) else { return None };
            (value, ty)
        } else if self.flows.as_ref().is_some_and(|flows| flows.get(name.text).is_some()) {
            return self.ill_typed(name.span, format!("`{}` is a flow, not a constant", name.text));
        } else {
            self.unknown_value(name);
            return None;
        };
        let Flow { name: of, ty: wanted, .. } = self.node.flows[flow?];
        match value {
            _ if wanted.ty == Ty::Unknown => None,
            TermKind::Literal(Literal::Boolean(truth)) if ty == wanted.ty => Some(truth.into()),
            TermKind::Literal(Literal::Integer(place)) if ty == wanted.ty => Some(place),
            _ => self.ill_typed(name.span, format!("`{}` is none of the values of `{}`", name.text, of.text)),
        }
    }

    /// A flow that can be a clock, with the number of its values.
    fn carrier(&mut self, name: Name<'s>) -> Option<(FlowId, i32)> {
        let flow = self.flow(name, UseKind::Read)?;
        match self.node.flows[flow].ty.ty {
            BOOL => Some((flow, 2)),
            Ty::Unknown => None,
            ty if let Some(values) = self.enumeration(ty) => Some((flow, values.len() as i32)),
            ty => {
                let message = format!("a clock is a `bool` or an enumeration, and this is `{}`", self.type_name(ty));
                self.ill_typed(name.span, message)
            }
        }
    }

    /// The flow and the value of a `when`.
    pub(super) fn sampling(&mut self, syntax: Syntax<'_, 's>) -> Option<(FlowId, i32)> {
        let (names, negations): (Vec<_>, _) =
            (syntax.all(Rule::name).collect(), syntax.all(Rule::kw_not).chain(syntax.find(Rule::kw_whenot)).count());
        let name = names[names.len() - 1].name();
        let flow = self.carrier(name).map(|(flow, _)| flow);
        let value = if let [value, _] = names[..] { Some(self.sampled_value(value, flow)?) } else { None };
        match (value, self.enumeration(self.node.flows[flow?].ty.ty)) {
            (_, None) => Some((flow?, value.unwrap_or(1) ^ (negations % 2) as i32)),
            (Some(value), _) if negations == 0 => Some((flow?, value)),
            (_, Some(values)) => {
                let example = format!("`when {}({})`", values[0], name.text);
                self.ill_typed(syntax.span(), format!("a clock names one value of an enumeration, as in {example}"))
            }
        }
    }

    pub(super) fn when(&mut self, operand: Option<Tuple>, syntax: Syntax<'_, 's>) -> Option<Tuple> {
        let ((flow, value), operand) = (self.sampling(syntax)?, operand?);
        let (Flow { name, clock, .. }, span) = (self.node.flows[flow], operand.span.to(syntax.span()));
        let (slower, subject) = (self.node.clocks.push(Clock::On(flow, value)), &*format!("`{}` is", name.text));
        let sample = |&term: &TermId| {
            let sides = [self.clocked(term), Clocked { clock, span: syntax.span(), subject }];
            self.same_clock(sides, || "the operands of `when`".into())?;
            self.term(TermKind::When(term), self.node.terms[term].ty, slower, span)
        };
        Some(Tuple { terms: operand.terms.iter().map(sample).collect::<Option<_>>()?, span })
    }

    pub(super) fn current(&mut self, term: TermId, span: Span) -> Option<TermId> {
        let Term { ty, clock, .. } = self.node.terms[term];
        match self.node.clocks[self.node.settled(clock)] {
            Clock::On(flow, _) => self.term(TermKind::Current(term), ty, self.node.flows[flow].clock, span),
            Clock::Unknown => None,
            _ => self.ill_typed(span, "`current` needs a flow on a slower clock, and this one is on the base clock"),
        }
    }

    /// A `merge` is a chain of `if`s on its flow, of which each branch is evaluated only on its own clock.
    pub(super) fn merge(&mut self, syntax: Syntax<'_, 's>) -> Option<Tuple> {
        let (name, span) = (syntax.get(Rule::name).name(), syntax.span());
        let carrier = self.carrier(name);
        let is_boolean = carrier.is_some_and(|(flow, _)| self.node.flows[flow].ty.ty == BOOL);
        let parts =
            syntax.children().filter(|it| matches!(it.rule(), Rule::expression | Rule::branch | Rule::bare_branch));
        let branch = |(place, part): (i32, Syntax<'_, 's>)| {
            let value = match part.after(Rule::open_paren).filter(|_| part.is(Rule::branch)) {
                Some(label) => self.sampled_value(label, carrier.map(|(flow, _)| flow)),
                None => Some(if is_boolean { 1 - place } else { place }),
            };
            let tuple = match part.rule() {
                Rule::branch => self.expression(part.get(Rule::expression)),
                Rule::bare_branch => self.operand(part),
                _ => self.expression(part),
            };
            value.zip(tuple)
        };
        let branches: Vec<_> = (0..).zip(parts).map(branch).collect();
        let (mut branches, (flow, values)) = (branches.into_iter().collect::<Option<Vec<_>>>()?, carrier?);
        branches.sort_by_key(|&(value, _)| value);
        if !branches.iter().map(|&(value, _)| value).eq(0..values) {
            return self.ill_typed(
                span,
                format!("`merge` needs one branch for each of the {values} values of `{}`", name.text),
            );
        }

        let Flow { ty, clock, .. } = self.node.flows[flow];
        let read = self.term(TermKind::Flow(flow), ty.ty, clock, name.span)?;
        let mut merged: Option<Tuple> = None;
        for (value, branch) in branches {
            let slower = self.node.clocks.push(Clock::On(flow, value));
            for &term in &branch.terms {
                let wanted = Clocked { clock: slower, span: name.span, subject: "this branch must be" };
                self.same_clock([self.clocked(term), wanted], || "a branch and its case of `merge`".into())?;
            }
            let condition = if is_boolean {
                read
            } else {
                let value = self.literal(Literal::Integer(value), name.span)?;
                self.term(TermKind::Binary(BinaryOp::Equal, [read, value]), BOOL, clock, name.span)?
            };
            let choose = |this: &mut Self, [then, otherwise]: [TermId; 2]| {
                this.term(TermKind::If([condition, then, otherwise]), this.node.terms[then].ty, clock, span)
            };
            merged = Some(match merged {
                Some(others) => self.pairwise([&branch, &others], "the branches of `merge`", span, choose)?,
                None if values == 1 => self.each(&branch, span, |this, only| {
                    this.term(TermKind::When(only), this.node.terms[only].ty, clock, span)
                })?,
                None => branch,
            });
        }
        merged
    }
}
