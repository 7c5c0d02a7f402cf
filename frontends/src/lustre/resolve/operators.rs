//! The operators: how tightly each binds, and the types and clocks that it takes and gives.

use synchro_ir::data::{BinaryOp, Literal, UnaryOp};
use synchro_ir::text::counted;
use synchro_ir::{Class, Diagnostic, Span};

use super::checker::{BOOL, Checker, INT, REAL, Tuple};
use crate::lustre::node::{Term, TermId, TermKind};
use crate::parse::Name;

/// How tightly an operator binds, from loosest to tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tightness {
    Arrow,
    Implication,
    Disjunction,
    Conjunction,
    Comparison,
    Not,
    Sum,
    Product,
    When,
    FollowedBy,
    Prefix,
}

impl Tightness {
    pub fn of_prefix(sign: &str) -> Self {
        if sign == "not" { Self::Not } else { Self::Prefix }
    }

    pub fn of_infix(sign: &str) -> Self {
        match sign {
            "->" => Self::Arrow,
            "=>" => Self::Implication,
            "or" | "xor" => Self::Disjunction,
            "and" => Self::Conjunction,
            "+" | "-" => Self::Sum,
            "*" | "/" | "div" | "mod" | "%" => Self::Product,
            "fby" => Self::FollowedBy,
            _ => Self::Comparison,
        }
    }

    pub fn groups_to_the_right(self) -> bool {
        matches!(self, Self::Arrow | Self::Implication | Self::FollowedBy)
    }
}

fn pointwise(sign: &str) -> BinaryOp {
    use BinaryOp::*;
    match sign {
        "or" | "=>" => Or,
        "xor" => BitXor,
        "and" => And,
        "=" => Equal,
        "<>" => NotEqual,
        "<" => Less,
        "<=" => LessOrEqual,
        ">" => Greater,
        ">=" => GreaterOrEqual,
        "+" => Add,
        "-" => Subtract,
        "*" => Multiply,
        "/" | "div" => Divide,
        _ => Modulo,
    }
}

impl Checker<'_, '_, '_> {
    /// Applies an operation to each component of a tuple.
    pub(super) fn each(
        &mut self,
        tuple: &Tuple,
        span: Span,
        mut apply: impl FnMut(&mut Self, TermId) -> Option<TermId>,
    ) -> Option<Tuple> {
        Some(Tuple { terms: tuple.terms.iter().map(|&term| apply(self, term)).collect::<Option<_>>()?, span })
    }

    /// Applies an operation to the components of two tuples, which must have the same types.
    pub(super) fn pairwise(
        &mut self,
        [left, right]: [&Tuple; 2],
        parties: &str,
        span: Span,
        mut apply: impl FnMut(&mut Self, [TermId; 2]) -> Option<TermId>,
    ) -> Option<Tuple> {
        if left.terms.len() != right.terms.len() {
            let error = Diagnostic::error(Class::Type, format!("{parties} have different numbers of values"));
            let count = |error: Diagnostic, side: &Tuple| error.label(side.span, counted(side.terms.len(), "value"));
            return self.refuse([left, right].into_iter().fold(error, count));
        }
        let pair = |(&left, &right): (&TermId, &TermId)| {
            let [a, b] = [left, right].map(|term| &self.node.terms[term]);
            if a.ty == b.ty {
                return apply(self, [left, right]);
            }
            let [first, second] = [a.ty, b.ty].map(|ty| format!("`{}`", self.type_name(ty)));
            let error = Diagnostic::error(Class::Type, format!("{parties} have different types: {first} and {second}"));
            let error = self.advise_on_literal(error.label(a.span, first).label(b.span, second), left, b.ty);
            let error = self.advise_on_literal(error, right, a.ty);
            self.refuse(error)
        };
        Some(Tuple { terms: left.terms.iter().zip(&right.terms).map(pair).collect::<Option<_>>()?, span })
    }

    /// Requires that what is being checked may remember something.
    pub(super) fn needs_memory(&mut self, what: Name) -> Option<()> {
        if self.flows.is_none() {
            return self.ill_typed(what.span, format!("a constant cannot use `{}`", what.text));
        } else if self.node.is_function {
            let message = format!("a function has no memory, so it cannot use `{}`", what.text);
            return self.refuse(Diagnostic::error(Class::Type, message).label(what.span, "").help("make it a `node`"));
        }
        Some(())
    }

    pub(super) fn prefix(&mut self, sign: Name, operand: Tuple) -> Option<Tuple> {
        let span = sign.span.to(operand.span);
        if matches!(sign.text, "pre" | "current") {
            self.needs_memory(sign)?;
        }
        self.each(&operand, span, |this, term| match (sign.text, &this.node.terms[term]) {
            ("pre", _) => this.term_like(TermKind::Pre(term), term, span),
            ("current", _) => this.current(term, span),
            ("not", Term { ty: BOOL, .. }) => this.term_like(TermKind::Unary(UnaryOp::Not, term), term, span),
            ("-", &Term { kind: TermKind::Literal(Literal::Integer(number)), ty: INT, .. }) => {
                this.literal(Literal::Integer(number.wrapping_neg()), span)
            }
            ("-", Term { ty: INT | REAL, .. }) => this.term_like(TermKind::Unary(UnaryOp::Negate, term), term, span),
            _ => this.misapplied(sign, term),
        })
    }

    fn misapplied(&mut self, sign: Name, operand: TermId) -> Option<TermId> {
        let Term { ty, span, .. } = self.node.terms[operand];
        let message = format!("`{}` does not apply to type `{}`", sign.text, self.type_name(ty));
        self.ill_typed(span, message)
    }

    pub(super) fn infix(&mut self, sign: Name, left: Tuple, right: Tuple) -> Option<Tuple> {
        let (span, parties) = (left.span.to(right.span), &format!("the operands of `{}`", sign.text));
        match sign.text {
            "->" | "fby" => self.needs_memory(sign)?,
            "=" | "<>" if left.terms.len() > 1 => {}
            _ => _ = (self.single(&left)?, self.single(&right)?),
        }
        let tuple = self.pairwise([&left, &right], parties, span, |this, [left, mut right]| {
            this.same_clock([left, right].map(|term| this.clocked(term)), || parties.clone())?;
            match sign.text {
                "->" => {}
                "fby" => right = this.term_like(TermKind::Pre(right), right, span)?,
                _ => return this.binary(sign, [left, right], span),
            }
            this.term_like(TermKind::Arrow([left, right]), left, span)
        })?;
        // Tuples are equal if all their components are.
        match sign.text {
            "=" => self.chain(BinaryOp::And, &tuple.terms, parties, span),
            "<>" => self.chain(BinaryOp::Or, &tuple.terms, parties, span),
            _ => Some(tuple),
        }
    }

    /// An operator that works instant by instant, on operands of one type and one clock.
    fn binary(&mut self, sign: Name, [mut left, right]: [TermId; 2], span: Span) -> Option<TermId> {
        let (op, Term { ty, clock, .. }) = (pointwise(sign.text), &self.node.terms[left]);
        let (ty, clock) = (*ty, *clock);
        let applies = match sign.text {
            "=" | "<>" => true,
            "and" | "or" | "xor" | "=>" => ty == BOOL,
            "div" | "mod" | "%" => ty == INT,
            _ => ty == INT || ty == REAL,
        };
        if !applies {
            return self.misapplied(sign, left);
        } else if sign.text == "=>" {
            left = self.term_like(TermKind::Unary(UnaryOp::Not, left), left, self.node.terms[left].span)?;
        }
        self.term(TermKind::Binary(op, [left, right]), if op.is_comparison() { BOOL } else { ty }, clock, span)
    }

    /// Joins one or more terms of one type by an operator.
    fn chain(&mut self, op: BinaryOp, terms: &[TermId], parties: &str, span: Span) -> Option<Tuple> {
        let whole = terms[1..].iter().try_fold(terms[0], |left, &right| {
            self.same_clock([terms[0], right].map(|term| self.clocked(term)), || parties.into())?;
            self.term_like(TermKind::Binary(op, [left, right]), left, span)
        })?;
        Some(Tuple { terms: vec![whole], span })
    }

    /// `#(a, b, ...)`, which counts its true operands.
    pub(super) fn at_most_one(&mut self, operands: &Tuple, span: Span) -> Option<Tuple> {
        let [zero, one] = [0, 1].map(|number| self.literal(Literal::Integer(number), span));
        let counts = self.each(operands, span, |this, term| {
            let Term { clock, span, .. } = this.node.terms[term];
            let condition = this.expect(term, BOOL)?;
            this.term(TermKind::If([condition, one?, zero?]), INT, clock, span)
        })?;
        if counts.terms.is_empty() {
            return self.ill_typed(span, "`#` needs an operand");
        }
        let sum = self.chain(BinaryOp::Add, &counts.terms, "the operands of `#`", span)?;
        self.each(&sum, span, |this, sum| {
            this.term(TermKind::Binary(BinaryOp::LessOrEqual, [sum, one?]), BOOL, this.node.terms[sum].clock, span)
        })
    }

    pub(super) fn conditional(&mut self, [condition, then, otherwise]: [Tuple; 3], span: Span) -> Option<Tuple> {
        let mut condition = self.condition(&condition)?;
        if then.terms.len() > 1 {
            condition = self.term_like(TermKind::Shared(condition), condition, self.node.terms[condition].span)?;
        }
        self.pairwise([&then, &otherwise], "the branches of `if`", span, |this, [then, otherwise]| {
            for branch in [then, otherwise] {
                let sides = [branch, condition].map(|term| this.clocked(term));
                this.same_clock(sides, || "a branch and the condition of `if`".into())?;
            }
            this.term_like(TermKind::If([condition, then, otherwise]), then, span)
        })
    }
}
