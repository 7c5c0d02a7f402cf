//! Seeded random inputs for a system, with values near the literals of its programs.

use std::hash::{DefaultHasher, Hash, Hasher};

use synchro_ir::data::{Literal, Type};
use synchro_ir::entity::SecondaryMap;
use synchro_ir::interface::InputId;
use synchro_ir::step::Expr;
use synchro_runtime::Value;
use synchro_runtime::trace::Instant;

use super::part::Source;
use super::system::System;
use crate::walk::walk;

pub(super) struct Stimulus<'a> {
    system: &'a System<'a>,
    numbers: Vec<f64>,
    strings: Vec<&'a str>,
    /// For each input of each part, in how many instants out of 16 it is given.
    rates: Vec<SecondaryMap<InputId, usize>>,
    draws: u64,
}

impl<'a> Stimulus<'a> {
    pub fn new(system: &'a System<'a>) -> Self {
        let (mut numbers, mut strings) = (vec![0.0, 1.0], vec!["", "a"]);
        let mut collect = |expr: &'a Expr| match expr {
            Expr::Literal(Literal::Integer(value)) => numbers.push((*value).into()),
            Expr::Literal(Literal::Float(value)) => numbers.push((*value).into()),
            Expr::Literal(Literal::Double(value)) => numbers.push(*value),
            Expr::Literal(Literal::String(text)) => strings.push(text),
            _ => {}
        };
        system.subjects().for_each(|subject| walk(subject.step, |_| {}, &mut collect));
        numbers.retain(|number| (*number as f32).is_finite());
        numbers.sort_by(f64::total_cmp);
        numbers.dedup();
        Self { system, numbers, strings, rates: vec![SecondaryMap::new(); system.parts.len()], draws: 0 }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.draws += 1;
        let mut hasher = DefaultHasher::new();
        self.draws.hash(&mut hasher);
        hasher.finish() as usize % bound
    }

    /// Makes some inputs rare and others frequent, since an input that is always there, or never, can hide a fault.
    pub fn change_mood(&mut self) {
        for (index, part) in self.system.parts.iter().enumerate() {
            for input in part.sources.keys() {
                self.rates[index][input] = if part.is_chosen(input) { [0, 1, 4, 8, 8, 15][self.below(6)] } else { 0 };
            }
        }
    }

    fn number(&mut self) -> f64 {
        let literal = self.below(self.numbers.len());
        match self.below(8) {
            0..3 => self.numbers[literal],
            3..5 => self.numbers[literal] + [-1.0, -0.5, 0.5, 1.0][self.below(4)],
            5..7 => self.below(40) as f64 / 2.0 - 5.0,
            _ => self.below(2_000) as f64 - 1_000.0,
        }
    }

    fn value(&mut self, ty: Type) -> Value {
        match ty {
            Type::Boolean => Value::Boolean(self.below(2) == 0),
            Type::Integer => Value::Integer(self.number() as i32),
            Type::Float => Value::Float(self.number() as f32),
            Type::Double => Value::Double(self.number()),
            Type::String => {
                let index = self.below(self.strings.len());
                Value::String(self.strings[index].into())
            }
            Type::Host(_) => Value::String(self.below(10).to_string()),
        }
    }

    /// Free inputs for each part. They are taken back one by one until no relation among them is broken.
    pub fn instant(&mut self) -> Vec<Instant> {
        let parts = &self.system.parts;
        let mut chosen = Vec::new();
        for (index, part) in parts.iter().enumerate() {
            for (input, port) in &part.interface().inputs {
                if self.below(16) < self.rates[index][input] {
                    chosen.push((index, input, port.ty.map(|ty| self.value(ty))));
                }
            }
        }
        loop {
            let mut instants: Vec<Instant> = parts.iter().map(|part| Instant::new(part.interface())).collect();
            chosen.iter().for_each(|(part, input, value)| instants[*part].give(*input, value.clone()));
            let breach = parts.iter().enumerate().find_map(|(index, part)| {
                let mut shared = instants[index].clone();
                for (input, &source) in &part.sources {
                    if matches!(source, Source::Input(from, origin) if instants[from].given.contains(origin)) {
                        shared.give(input, None);
                    }
                }
                Some((index, shared.breach(&part.assumed)?.inputs))
            });
            let Some((index, blamed)) = breach else { return instants };
            let input = blamed[self.below(blamed.len())];
            let origin = match parts[index].sources[input] {
                Source::Input(from, origin) => (from, origin),
                _ => (index, input),
            };
            chosen.retain(|&(part, input, _)| (part, input) != origin);
        }
    }
}
