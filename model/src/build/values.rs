//! The symbolic values of expressions.

use synchro_ir::data::{BinaryOp, Type, UnaryOp};
use synchro_ir::deep;
use synchro_ir::step::Expr;

use super::execution::Execution;
use super::ranges::Range;
use crate::aig::{Lit, Node};
use crate::terms::{Symbol, Term, Value};
use crate::word::Word;

impl Execution<'_> {
    pub(super) fn opaque(&mut self) -> Value {
        Value::Opaque(self.terms.unknown())
    }

    /// Any value: a guess if it is a Boolean.
    fn unknown(&mut self, boolean: bool) -> Value {
        if boolean { self.aig.push(Node::Guess).into() } else { self.opaque() }
    }

    pub(super) fn term(&mut self, term: Term) -> Value {
        Value::Opaque(self.terms.intern(term))
    }

    /// The result of an uninterpreted function.
    pub(super) fn apply(&mut self, symbol: Symbol, arguments: Vec<Value>, boolean: bool) -> Value {
        if boolean {
            self.terms.test(self.aig, symbol, arguments).into()
        } else {
            self.term(Term::Apply(symbol, arguments))
        }
    }

    pub(super) fn bit(&mut self, value: &Value, place: usize) -> Lit {
        match value {
            Value::Known(word) => word.bit(place),
            Value::Opaque(_) => self.terms.test(self.aig, Symbol::Bit(place), vec![value.clone()]),
        }
    }

    pub(super) fn choose(&mut self, condition: Lit, then: Value, otherwise: Value) -> Value {
        match (&then, &otherwise) {
            _ if condition == Lit::TRUE || then == otherwise => then,
            _ if condition == Lit::FALSE => otherwise,
            (Value::Known(then), Value::Known(otherwise)) => {
                Value::Known(self.arithmetic.choose(self.aig, condition, then, otherwise))
            }
            _ => self.term(Term::Choice(condition, then, otherwise)),
        }
    }

    pub(super) fn truth(&mut self, value: Value) -> Lit {
        match value {
            Value::Known(word) => self.aig.nonzero(&word),
            Value::Opaque(_) => self.terms.test(self.aig, Symbol::Truth, vec![value]),
        }
    }

    pub(super) fn test(&mut self, expr: &Expr, guard: Lit) -> Lit {
        let value = self.evaluate(expr, guard);
        self.truth(value)
    }

    /// When an index that is below `count` has each value. Exactly one of the results is true in any state.
    pub(super) fn cases(&mut self, index: &Expr, count: usize, guard: Lit) -> Vec<Lit> {
        let index = self.evaluate(index, guard);
        let last = count as i32 - 1;
        let index = Range::holding(last.into()).word(|place| self.bit(&index, place));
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

    /// The value of an operand that is evaluated only if `condition` holds. That matters where it has effects.
    fn evaluate_if(&mut self, condition: Lit, expr: &Expr, guard: Lit) -> Value {
        let may_have_effects = self.follows_host() && !self.step.frame.host.snippets.is_empty();
        let guard = if may_have_effects { self.aig.and(guard, condition) } else { guard };
        self.evaluate(expr, guard)
    }

    fn compute(&mut self, expr: &Expr, guard: Lit) -> Value {
        let frame = &self.step.frame;
        deep(|| match expr {
            Expr::Literal(literal) => match expr.as_integer() {
                Some(value) => Value::Known(Word::constant(value)),
                None => self.term(Term::Literal(literal.clone())),
            },
            Expr::Constant(_) if self.distrusts_host() => self.unknown(expr.ty(frame) == Type::Boolean),
            Expr::Constant(constant) => {
                let constant = &frame.host.constants[*constant];
                self.host_value(&format!("constant {}", constant.name), constant.ty, Vec::new())
            }
            Expr::Load(slot) => {
                self.note_read(*slot, guard);
                self.load(*slot, guard)
            }
            Expr::Unary(UnaryOp::Not, operand) => (!self.test(operand, guard)).into(),
            Expr::Unary(UnaryOp::Negate, operand) => match self.evaluate(operand, guard) {
                Value::Known(word) => Value::Known(self.aig.negate_if(Lit::TRUE, &word)),
                value => self.apply(Symbol::Negate, vec![value], false),
            },
            Expr::Binary(op, operands) => {
                let left = self.evaluate(&operands[0], guard);
                let goes_on = match op {
                    BinaryOp::And | BinaryOp::Or => self.truth(left.clone()).negate_if(*op == BinaryOp::Or),
                    _ => Lit::TRUE,
                };
                match (left, self.evaluate_if(goes_on, &operands[1], guard)) {
                    (Value::Known(left), Value::Known(right)) => {
                        Value::Known(self.arithmetic.apply(self.aig, *op, left, right))
                    }
                    _ if op.is_comparison()
                        && self.distrusts_host()
                        && matches!(operands[0].ty(frame), Type::Host(_)) =>
                    {
                        self.unknown(true)
                    }
                    (left, right) => self.apply(Symbol::Binary(*op), vec![left, right], op.is_comparison()),
                }
            }
            Expr::Select(operands) => {
                let condition = self.test(&operands[0], guard);
                let then = self.evaluate_if(condition, &operands[1], guard);
                let otherwise = self.evaluate_if(!condition, &operands[2], guard);
                self.choose(condition, then, otherwise)
            }
            Expr::Call(function, arguments) if self.follows_host() => {
                let function = &frame.host.functions[*function];
                let arguments = arguments.iter().map(|argument| self.evaluate(argument, guard)).collect();
                self.call(&function.name, &function.parameters, function.result, arguments)
            }
            Expr::Embedded(snippet) if self.follows_host() => {
                let history = self.embedded(*snippet, guard);
                self.host_value("result of embedded C", expr.ty(frame), vec![history])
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
