//! Expressions. The tree has each as a flat run of operators and operands, which gets its shape here.

use synchro_ir::data::Literal;
use synchro_ir::deep;

use super::checker::{Checker, Global, Tuple};
use super::operators::Tightness;
use crate::lustre::node::{Flow, TermId, TermKind};
use crate::lustre::parse::{Rule, Syntax};
use crate::parse::Name;
use crate::resolve::{Ty, UseKind};

/// An operator that waits for its right operand.
enum Waiting<'s> {
    Prefix(Name<'s>),
    Infix(Name<'s>, Option<Tuple>),
}

impl<'s> Checker<'_, '_, 's> {
    /// Every name in an expression is looked up, even after an error.
    pub(super) fn expression(&mut self, syntax: Syntax<'_, 's>) -> Option<Tuple> {
        let (mut waiting, mut last) = (Vec::new(), None);
        for item in syntax.children() {
            match item.rule() {
                Rule::prefix => waiting.push((Waiting::Prefix(item.name()), Tightness::of_prefix(item.text()))),
                Rule::operator => {
                    let own = Tightness::of_infix(item.text());
                    let goes_first = |other| other > own || (other == own && !own.groups_to_the_right());
                    let left = self.reduce(&mut waiting, last.take(), goes_first);
                    waiting.push((Waiting::Infix(item.name(), left), own));
                }
                Rule::sampling => {
                    let operand = self.reduce(&mut waiting, last, |other| other > Tightness::When);
                    last = self.when(operand, item);
                }
                // The least integer is the negation of a number that is itself too large.
                _ if item.text() == "2147483648"
                    && matches!(waiting.last(), Some((Waiting::Prefix(Name { text: "-", .. }), _))) =>
                {
                    let least = self.literal(Literal::Integer(i32::MIN), item.span());
                    last = least.map(|least| Tuple { terms: vec![least], span: item.span() });
                }
                _ => last = self.operand(item),
            }
        }
        self.reduce(&mut waiting, last, |_| true)
    }

    /// Applies to `right` the waiting operators that go first.
    fn reduce(
        &mut self,
        waiting: &mut Vec<(Waiting<'s>, Tightness)>,
        mut right: Option<Tuple>,
        goes_first: impl Fn(Tightness) -> bool,
    ) -> Option<Tuple> {
        while let Some((operator, _)) = waiting.pop_if(|(_, tightness)| goes_first(*tightness)) {
            right = right.and_then(|right| match operator {
                Waiting::Prefix(sign) => self.prefix(sign, right),
                Waiting::Infix(sign, left) => self.infix(sign, left?, right),
            });
        }
        right
    }

    /// The expressions directly in some syntax, unless one has an error.
    fn expressions(&mut self, syntax: Syntax<'_, 's>) -> Option<Vec<Tuple>> {
        let all: Vec<_> = syntax.all(Rule::expression).map(|inner| self.expression(inner)).collect();
        all.into_iter().collect()
    }

    /// A list in brackets. Tuples do not nest.
    pub(super) fn list(&mut self, syntax: Syntax<'_, 's>) -> Option<Tuple> {
        let terms = self.expressions(syntax)?.into_iter().flat_map(|tuple| tuple.terms).collect();
        Some(Tuple { terms, span: syntax.span() })
    }

    pub(super) fn operand(&mut self, syntax: Syntax<'_, 's>) -> Option<Tuple> {
        let (first, span) = (syntax.first(), syntax.span());
        deep(|| {
            let term = match first.rule() {
                Rule::tuple => return self.list(first),
                Rule::kw_merge => return self.merge(syntax),
                Rule::kw_if => {
                    let parts = self.expressions(syntax)?.try_into().ok()?;
                    return self.conditional(parts, span);
                }
                Rule::hash => {
                    let operands = self.list(syntax.get(Rule::arguments))?;
                    return self.at_most_one(&operands, span);
                }
                Rule::name if let Some(arguments) = syntax.find(Rule::arguments) => {
                    let arguments = self.list(arguments);
                    return self.call(first.name(), arguments, span);
                }
                Rule::name => self.named(first.name()),
                Rule::boolean => self.literal(Literal::Boolean(first.text() == "true"), span),
                _ => self.number(first.name()),
            };
            Some(Tuple { terms: vec![term?], span })
        })
    }

    /// A flow, or else a constant.
    fn named(&mut self, name: Name<'s>) -> Option<TermId> {
        let is_flow = self.flows.as_ref().is_some_and(|flows| flows.get(name.text).is_some());
        if let Some(id) = self.constants.get(name.text).filter(|_| !is_flow) {
            self.resolver.record(name, id, UseKind::Read);
            let Global::Constant(kind, ty) = self.global(id, name) else { return None };
            return self.constant_term(kind, ty, name.span);
        }
        let flow = self.flow(name, UseKind::Read)?;
        let Flow { ty, clock, .. } = self.node.flows[flow];
        self.term(TermKind::Flow(flow), Some(ty.ty).filter(|&ty| ty != Ty::Unknown)?, clock, name.span)
    }

    fn number(&mut self, Name { text, span }: Name) -> Option<TermId> {
        if text.bytes().all(|byte| byte.is_ascii_digit()) {
            return match text.parse() {
                Ok(number) => self.literal(Literal::Integer(number), span),
                Err(_) => self.ill_typed(span, "this number does not fit in the 32 bits of an `int`"),
            };
        }
        match text.parse::<f64>() {
            Ok(number) if number.is_finite() => self.literal(Literal::Double(number), span),
            Ok(_) => self.ill_typed(span, "this number is too large for a `real`"),
            Err(_) => self.ill_typed(span, "a `real` has no suffix"),
        }
    }
}
