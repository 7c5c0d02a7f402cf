//! Random programs that are well named and well typed, with inputs for them.
//!
//! Most have no instantaneous loop and no ill-formed jump; the front ends tell which. Causality is left to chance.

// `tests/verification` includes this file by its path, and would look for these in another folder.
#[path = "generate/expressions.rs"]
mod expressions;
#[path = "generate/statements.rs"]
mod statements;

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use synchro_frontends::Dialect;

use crate::tree::{Case, Instant, Object, Program, Relation, Role, Type, ports};

const INSTANTS: usize = 16;

/// What a statement may mention.
#[derive(Clone, Default)]
struct Scope {
    /// Signals that only the environment emits.
    inputs: Vec<Object>,
    signals: Vec<Object>,
    /// Values that can only be read, as they are spelled.
    constants: Vec<Object>,
    variables: Vec<Object>,
    traps: Vec<String>,
}

pub struct Generator {
    rng: TestRng,
    dialect: Dialect,
    data: bool,
    names: usize,
    /// How often, in percent, a read is of something that the program writes. This decides how cyclic it is.
    feedback: usize,
    has_exec: bool,
}

impl Generator {
    pub fn new(seed: u64, dialect: Dialect, data: bool) -> Self {
        let rng = TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4));
        Self { rng, dialect, data, names: 0, feedback: 0, has_exec: false }
    }

    pub fn case(&mut self) -> Case {
        (self.names, self.has_exec, self.feedback) = (0, false, self.pick(&[20, 40, 60, 80]));
        let mut scope = Scope::default();
        for (role, port) in ports(self.dialect, self.data) {
            match role {
                Role::Input => scope.inputs.push(port),
                Role::Output | Role::InputOutput => scope.signals.push(port),
                Role::Sensor => scope.constants.push(Object { name: format!("?{}", port.name), ..port }),
                Role::InputVariable => scope.constants.push(port),
                Role::OutputVariable => scope.variables.push(port),
                Role::Return => {}
            }
        }
        let size = self.pick(&[6, 10, 16, 24, 36]);
        let mut body = if self.chance(50) { self.parallel(&scope, size) } else { self.stmt(&scope, size) };
        if self.chance(60) {
            body = self.looped(body);
        }
        self.add_jumps(&mut body);
        let mut relations = vec![Relation::Exclusion, Relation::Implication];
        relations.retain(|_| !matches!(self.dialect, Dialect::Sl | Dialect::Scl) && self.chance(15));
        let program = Program { dialect: self.dialect, data: self.data, relations, body };
        let trace =
            std::iter::repeat_with(|| self.instant()).filter(|each| program.allows(each)).take(INSTANTS).collect();
        Case { program, trace }
    }

    fn instant(&mut self) -> Instant {
        let mut inputs = ports(self.dialect, self.data);
        inputs.retain(|(role, _)| !matches!(role, Role::Output | Role::OutputVariable) && self.chance(40));
        inputs
            .into_iter()
            .map(|(_, port)| (port.name, (port.ty != Type::Presence).then(|| self.literal(port.ty))))
            .collect()
    }

    fn below(&mut self, bound: usize) -> usize {
        self.rng.next_u32() as usize % bound
    }

    fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    /// One of the objects, if there is any. The latest declared is the likeliest.
    fn object(&mut self, objects: &[Object], wanted: impl Fn(&Object) -> bool) -> Option<Object> {
        let fitting: Vec<_> = objects.iter().filter(|object| wanted(object)).cloned().collect();
        let latest = fitting.last()?.clone();
        Some(if self.chance(35) { latest } else { self.pick(&fitting) })
    }

    fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn is_sequential(&self) -> bool {
        matches!(self.dialect, Dialect::Scest | Dialect::Scl)
    }
}
