//! Keeps sums of state variables in registers of their own.
//!
//! A SAT solver needs minutes to see that `(a - 1) + b + (c + 1)` is `a + b + c`. So a *total* such as `a + b + c` gets
//! a register, to which each reaction adds what it changes in the total, and the sum is read from there:
//!
//! ```text
//! a' = if m then a - 1 else a
//! c' = if m then c + 1 else c          t' = t + ((if m then -1 else 0) + (if m then 1 else 0))
//! ok = a' + b + c' == n                ok = t' == n
//! ```
//!
//! The solver then only has to see that the change is zero. Two counters that are only ever subtracted drop out of the
//! question altogether, and if their difference is bounded, few states are left.
//!
//! It guarantees that each wire has the same value as its image in every instant of every run, whichever totals are
//! chosen. That rests on the laws of a ring alone, which wrapping integers obey. It is part of the translation to gates:
//! the checker sees the circuit that comes out.

use fastrand::Rng;
use rustc_hash::FxHashMap;
use synchro_ir::data::BinaryOp;

use super::linear::Form;
use crate::aig::{Aig, Lit, Node};
use crate::arithmetic::{Arithmetic, Definition, Operation};
use crate::latches::noise;
use crate::word::{INTEGER_BITS, Word};

/// More registers than this would cost the searches more than they gain.
const MOST_REGISTERS: usize = 48;
/// A longer form is taken as one number.
const MOST_TERMS: usize = 24;
/// For how many instants the new circuit is compared with the old.
const TRIAL_INSTANTS: usize = 24;

/// State variables of 32 bits, each by its first latch and with its factor, in order.
pub(super) type Total = Vec<(usize, i32)>;

pub(super) struct Register {
    pub total: Total,
    /// Its first latch.
    pub latch: usize,
    /// That it holds the total, which is true in every reachable state.
    pub link: Lit,
}

/// A circuit with the nodes of another, and further ones.
pub(super) struct Rewritten {
    pub aig: Aig,
    /// The wire that is to be read in place of each old node.
    pub images: Vec<Lit>,
    pub registers: Vec<Register>,
    /// How many of those, the first, were asked for.
    pub wanted: usize,
}

/// The instants for which a form holds. In the first all variables are zero, and `a -> b` is `a`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum When {
    First,
    Later,
}

struct Rewriter<'a> {
    old: &'a Aig,
    new: Rewritten,
    operations: FxHashMap<&'a Word, &'a Operation>,
    /// The variable that has a word as its value, and the one that has it as its next value. Of several variables with
    /// one next value, the first stands for all. Those that do not matter are left out.
    holding: FxHashMap<Word, usize>,
    taking: FxHashMap<Word, usize>,
    forms: FxHashMap<(Word, When), Form>,
}

fn current(aig: &Aig, variable: usize) -> Word {
    Word::signed(aig.latches[variable..][..INTEGER_BITS].iter().map(|latch| latch.current))
}

fn next(aig: &Aig, variable: usize) -> Word {
    Word::signed(aig.latches[variable..][..INTEGER_BITS].iter().map(|latch| latch.next))
}

/// Gives registers to the `wanted` totals, and to those that the gates which matter compute. As a guard against a fault
/// in the algebra, it gives nothing unless the result agrees with the old circuit on random runs.
pub(super) fn rewrite(old: &Aig, arithmetic: &Arithmetic, matters: &[bool], wanted: &[Total]) -> Option<Rewritten> {
    let images = (0..old.nodes.len()).map(Lit::of).collect();
    let new = Rewritten { aig: old.clone(), images, registers: Vec::new(), wanted: 0 };
    let operations = arithmetic.definitions.iter().map(|it| (&it.result, &it.operation)).collect();
    let (holding, taking, forms) = Default::default();
    let mut rewriter = Rewriter { old, new, operations, holding, taking, forms };
    for variable in old.numbers().filter(|&it| matters[current(old, it).bit(INTEGER_BITS).node()]) {
        let first = *rewriter.taking.entry(next(old, variable)).or_insert(variable);
        rewriter.holding.insert(current(old, variable), first);
    }
    for total in wanted {
        let total = rewriter.normal(total.iter().copied());
        if total.len() > 1 {
            rewriter.register(&total);
        }
    }
    rewriter.new.wanted = rewriter.new.registers.len();
    let sums = arithmetic.definitions.iter().filter(|it| matters[it.result.bit(INTEGER_BITS).node()]);
    let sums: Vec<(&Definition, usize)> = sums.filter_map(|it| Some((it, rewriter.register_for(it)?))).collect();
    // Those forms read the old gates.
    rewriter.forms.clear();
    rewriter.copy(&sums);
    rewriter.new.agrees_with(old).then_some(rewriter.new)
}

impl Rewriter<'_> {
    /// An old number, in new wires.
    fn form(&mut self, word: &Word, when: When) -> Form {
        if let Some(&variable) = self.holding.get(word) {
            return if when == When::First { Form::default() } else { Form::of(current(self.old, variable)) };
        } else if let Some(form) = self.forms.get(&(word.clone(), when)) {
            return form.clone();
        }
        let operation = self.operations.get(word).copied();
        let form = operation.map(|operation| synchro_ir::deep(|| self.result(operation, when)));
        let form = form.filter(|form| form.terms.len() <= MOST_TERMS);
        let form = form.unwrap_or_else(|| Form::of(word.map(|bit| bit.through(&self.new.images))));
        self.forms.insert((word.clone(), when), form.clone());
        form
    }

    fn result(&mut self, operation: &Operation, when: When) -> Form {
        match operation {
            Operation::Add(a, b) => self.form(a, when).plus(&self.form(b, when), &mut self.new.aig),
            Operation::Subtract(a, b) => self.form(a, when).minus(&self.form(b, when), &mut self.new.aig),
            Operation::Choose(condition, then, otherwise) => match self.old.nodes[condition.node()] {
                Node::Latch(latch) if self.old.latches[latch as usize].next == Lit::TRUE => {
                    self.form(if (when == When::Later) != condition.is_negated() { then } else { otherwise }, when)
                }
                _ => {
                    let (then, otherwise) = (self.form(then, when), self.form(otherwise, when));
                    then.or_else(condition.through(&self.new.images), &otherwise, &mut self.new.aig)
                }
            },
        }
    }

    fn normal(&self, terms: impl Iterator<Item = (usize, i32)>) -> Total {
        let mut factors = std::collections::BTreeMap::<usize, i32>::new();
        for (variable, times) in terms {
            let factor = factors.entry(self.holding[&current(self.old, variable)]).or_default();
            *factor = factor.wrapping_add(times);
        }
        factors.into_iter().filter(|&(_, times)| times != 0).collect()
    }

    /// The state variables in a number, if their factors are the same in all later instants.
    fn variables_in(&mut self, word: &Word) -> Option<Total> {
        let terms = self.form(word, When::Later).terms;
        let variables = terms.iter().filter_map(|(number, factor)| Some((*self.holding.get(number)?, factor)));
        variables.map(|(variable, factor)| Some((variable, factor.word.as_constant()?))).collect()
    }

    /// The variables whose next values a sum adds up.
    fn summands(&self, sum: &Operation) -> Total {
        let (mut pending, mut found) = (vec![(sum, 1)], Vec::new());
        for _ in 0..MOST_TERMS {
            let operands = match pending.pop() {
                Some((Operation::Add(a, b), sign)) => [(a, sign), (b, sign)],
                Some((Operation::Subtract(a, b), sign)) => [(a, sign), (b, -sign)],
                _ => continue,
            };
            for (word, sign) in operands.into_iter().filter(|(word, _)| word.is_wide()) {
                match self.taking.get(word) {
                    Some(&variable) => found.push((variable, sign)),
                    None => pending.extend(self.operations.get(word).map(|&operation| (operation, sign))),
                }
            }
        }
        found
    }

    /// The register from which a sum is best read: it adds up counters, or else the next values of any variables.
    fn register_for(&mut self, sum: &Definition) -> Option<usize> {
        if matches!(sum.operation, Operation::Choose(..)) {
            return None;
        }
        let counters = self.variables_in(&sum.result).filter(|variables| {
            variables.iter().all(|&(it, _)| self.variables_in(&next(self.old, it)) == Some(vec![(it, 1)]))
        });
        let total = self.normal(counters.unwrap_or_else(|| self.summands(&sum.operation)).into_iter());
        if total.len() > 1 { self.register(&total) } else { None }
    }

    /// The index of the register of a total, unless there are too many.
    fn register(&mut self, total: &Total) -> Option<usize> {
        let Rewritten { aig, registers, .. } = &mut self.new;
        if registers.len() < MOST_REGISTERS && registers.iter().all(|register| register.total != *total) {
            let latch = aig.latches.len();
            let held = Word::signed((0..INTEGER_BITS).map(|_| aig.latch(latch as u32)));
            let sum = Self::sum(total, self.old, aig).value(aig);
            registers.push(Register { total: total.clone(), latch, link: aig.equal(&held, &sum) });
        }
        registers.iter().position(|register| register.total == *total)
    }

    fn sum(total: &Total, old: &Aig, aig: &mut Aig) -> Form {
        let terms = total.iter().map(|&(variable, times)| Form::multiple(current(old, variable), times));
        terms.fold(Form::default(), |sum, term| sum.plus(&term, aig))
    }

    /// A number with these forms, as a register plus the rest.
    fn read(&mut self, register: usize, [first, later]: [Form; 2]) -> Word {
        let Rewritten { aig, registers, .. } = &mut self.new;
        let Register { total, latch, .. } = &registers[register];
        let rest = later.minus(&Self::sum(total, self.old, aig), aig).value(aig);
        let (later, first) = (aig.apply(BinaryOp::Add, &current(aig, *latch), &rest), first.value(aig));
        aig.choose(self.old.has_begun(), &later, &first)
    }

    /// Makes the image of each gate, with the sums read from their registers, and then connects the latches.
    fn copy(&mut self, sums: &[(&Definition, usize)]) {
        let mut sums = sums.iter().peekable();
        for (index, &node) in self.old.nodes.iter().enumerate() {
            if let Node::And(left, right) = node {
                let Rewritten { aig, images, .. } = &mut self.new;
                images[index] = aig.and(left.through(images), right.through(images));
            }
            if let Some(&(sum, register)) = sums.next_if(|(sum, _)| sum.gates.end == index + 1) {
                let forms = [When::First, When::Later].map(|when| self.form(&sum.result, when));
                let value = self.read(register, forms);
                for (place, bit) in
                    sum.result.bits().iter().enumerate().filter(|(_, it)| sum.gates.contains(&it.node()))
                {
                    self.new.images[bit.node()] = value.bit(place).negate_if(bit.is_negated());
                }
            }
        }
        for (latch, old) in self.new.aig.latches.iter_mut().zip(&self.old.latches) {
            latch.next = old.next.through(&self.new.images);
        }
        for register in 0..self.new.registers.len() {
            let forms = [When::First, When::Later].map(|when| self.next_total(register, when));
            let (value, first) = (self.read(register, forms), self.new.registers[register].latch);
            (0..INTEGER_BITS).for_each(|place| self.new.aig.latches[first + place].next = value.bit(place));
        }
    }

    fn next_total(&mut self, register: usize, when: When) -> Form {
        let total = self.new.registers[register].total.clone();
        total.into_iter().fold(Form::default(), |sum, (variable, times)| {
            let term = self.form(&next(self.old, variable), when).times(times, &mut self.new.aig);
            sum.plus(&term, &mut self.new.aig)
        })
    }
}

impl Rewritten {
    fn agrees_with(&self, old: &Aig) -> bool {
        let (mut values, mut random) = (vec![0; self.aig.nodes.len()], Rng::with_seed(0));
        (0..TRIAL_INSTANTS).all(|_| {
            let inputs =
                values.iter_mut().zip(&old.nodes).filter(|(_, node)| matches!(node, Node::Input | Node::Guess));
            inputs.for_each(|(value, _)| *value = noise(&mut random));
            self.aig.simulate(&mut values);
            let agrees = self.images.iter().zip(&values).all(|(image, &old)| image.lanes(&values) == old)
                && self.registers.iter().all(|register| register.link.lanes(&values) == !0);
            self.aig.clock(&mut values);
            agrees
        })
    }
}
