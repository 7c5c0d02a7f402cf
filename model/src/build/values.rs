//! The symbolic values of expressions.

use synchro_ir::data::{Type, UnaryOp};
use synchro_ir::deep;
use synchro_ir::step::Expr;

use super::execution::{Execution, Term, Value};
use super::ranges::Range;
use crate::aig::{Lit, Node};
use crate::word::Word;

impl Execution<'_> {
    pub(super) fn opaque(&mut self) -> Value {
        self.opaque_values += 1;
        Value::Opaque(self.opaque_values)
    }

    /// Any value: a guess if it is a Boolean.
    fn unknown(&mut self, boolean: bool) -> Value {
        if boolean { self.aig.push(Node::Guess).into() } else { self.opaque() }
    }

    fn term(&mut self, term: Term, boolean: bool) -> Value {
        if let Some(value) = self.terms.get(&term) {
            return value.clone();
        }
        let value = self.unknown(boolean);
        self.terms.insert(term, value.clone());
        value
    }

    pub(super) fn choose(&mut self, condition: Lit, then: Value, otherwise: Value) -> Value {
        match (&then, &otherwise) {
            _ if condition == Lit::TRUE || then == otherwise => then,
            _ if condition == Lit::FALSE => otherwise,
            (Value::Known(then), Value::Known(otherwise)) => Value::Known(self.aig.choose(condition, then, otherwise)),
            _ => self.term(Term::Choice(condition, then, otherwise), false),
        }
    }

    pub(super) fn truth(&mut self, value: Value) -> Lit {
        match value {
            Value::Known(word) => self.aig.nonzero(&word),
            Value::Opaque(number) => {
                let guess = self.term(Term::Truth(number), true);
                self.truth(guess)
            }
        }
    }

    pub(super) fn test(&mut self, expr: &Expr, guard: Lit) -> Lit {
        let value = self.evaluate(expr, guard);
        self.truth(value)
    }

    /// When an index that is below `count` has each value. Exactly one of the results is true in any state.
    pub(super) fn cases(&mut self, index: &Expr, count: usize, guard: Lit) -> Vec<Lit> {
        let index = self.evaluate(index, guard).known();
        let last = count as i32 - 1;
        let index = Range::holding(last.into()).word(|place| match &index {
            Some(index) => index.bit(place),
            None => self.aig.push(Node::Guess),
        });
        let mut cases: Vec<Lit> = (0..last).map(|case| self.aig.equal(&index, &Word::constant(case))).collect();
        cases.push(!self.aig.less(&index, &Word::constant(last)));
        cases
    }

    pub(super) fn evaluate(&mut self, expr: &Expr, guard: Lit) -> Value {
        let first_new = self.aig.nodes.len();
        let value = self.compute(expr, guard);
        if self.aig.nodes[first_new..].last() == Some(&Node::Guess) {
            let guess = Lit::of(self.aig.nodes.len() - 1);
            if self.tests.last().is_none_or(|&(named, _)| named != guess) {
                self.tests.push((guess, expr.clone()));
            }
        }
        value
    }

    fn compute(&mut self, expr: &Expr, guard: Lit) -> Value {
        let frame = &self.step.frame;
        deep(|| match expr {
            Expr::Literal(literal) => match expr.as_integer() {
                Some(value) => Value::Known(Word::constant(value)),
                None => self.term(Term::Literal(literal.clone()), false),
            },
            Expr::Constant(constant) => self.term(Term::Constant(*constant), expr.ty(frame) == Type::Boolean),
            Expr::Load(slot) => {
                self.note_read(*slot, guard);
                self.load(*slot, guard)
            }
            Expr::Unary(UnaryOp::Not, operand) => (!self.test(operand, guard)).into(),
            Expr::Unary(UnaryOp::Negate, operand) => match self.evaluate(operand, guard) {
                Value::Known(word) => Value::Known(self.aig.negate_if(Lit::TRUE, &word)),
                Value::Opaque(_) => self.opaque(),
            },
            Expr::Binary(op, operands) => {
                match (self.evaluate(&operands[0], guard), self.evaluate(&operands[1], guard)) {
                    (Value::Known(left), Value::Known(right)) => Value::Known(self.aig.apply(*op, &left, &right)),
                    (left, right) => self.term(Term::Binary(*op, left, right), op.is_comparison()),
                }
            }
            Expr::Select(operands) => {
                let condition = self.test(&operands[0], guard);
                let (then, otherwise) = (self.evaluate(&operands[1], guard), self.evaluate(&operands[2], guard));
                self.choose(condition, then, otherwise)
            }
            Expr::Call(..) | Expr::Embedded(_) => self.unknown(expr.ty(frame) == Type::Boolean),
            Expr::Lookup(table, index) => {
                let table = &self.step.tables[*table];
                let entries = self.cases(index, table.len(), guard).into_iter().zip(table);
                Value::Known(entries.fold(Word::constant(0), |rest, (chosen, &entry)| {
                    self.aig.choose(chosen, &Word::constant(entry as i32), &rest)
                }))
            }
        })
    }
}
