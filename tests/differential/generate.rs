//! Random programs that are well named and well typed, with inputs for them.
//!
//! Most have no instantaneous loop and no ill-formed jump; the front ends tell which. Causality is left to chance.

// `tests/verification` includes this file by its path, and would look for these in another folder.
#[path = "generate/calls.rs"]
mod calls;
#[path = "generate/copies.rs"]
mod copies;
#[path = "generate/embedded.rs"]
mod embedded;
#[path = "generate/expressions.rs"]
mod expressions;
#[path = "generate/families.rs"]
mod families;
#[path = "generate/jumps.rs"]
mod jumps;
#[path = "generate/networks.rs"]
mod networks;
#[path = "generate/rows.rs"]
mod rows;
#[path = "generate/statements.rs"]
mod statements;
#[path = "generate/values.rs"]
mod values;
#[path = "generate/waiting.rs"]
mod waiting;

use std::mem::replace;

use fastrand::Rng;
use synchro_frontends::Dialect;

use crate::tree::{Case, Instant, Object, Program, Relation, Role, Stmt, Type};

/// A kind of program.
#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    /// Statements of every kind, with few enough states to visit them all.
    Mixed,
    /// One chain or ring of threads. Its signals and its ports may take several words of flags.
    Network,
    /// A few like threads, each a long sequence of like stages. It needs a dialect with signals.
    Periodic,
    /// As `Mixed`, with strings, floats and host code. It needs data and a dialect of Esterel.
    Hosted,
    /// Many threads that wait for inputs, and one that works with data and host code from `B` until `C`.
    Idle,
    /// Threads that wait for inputs, and poll in some of their later states. It needs a dialect of Esterel.
    Waiting,
    /// Many threads of one shape, each with two states and its own ports. It needs a dialect of Esterel.
    Row,
    /// A nest of statements with bodies, and jumps into and out of them. It needs a dialect with jumps.
    Jumps,
    /// Valued signals that are emitted, unemitted, set and read. It needs SCEst with data.
    Retractions,
    /// Arithmetic on floats and doubles, to the ends of their ranges. It needs data and a dialect of Esterel.
    Floats,
    /// As `Mixed` or `Network`, with embedded C. It needs SL.
    Embedded,
}

/// What a statement may mention.
#[derive(Clone, Default)]
struct Scope {
    /// Signals that only the environment emits.
    inputs: Vec<Object>,
    signals: Vec<Object>,
    /// Values that can only be read, as they are spelled.
    constants: Vec<Object>,
    variables: Vec<Object>,
    traps: Vec<Object>,
}

impl Scope {
    fn of(ports: &[(Role, Object)]) -> Self {
        let mut scope = Self::default();
        for (role, port) in ports.iter().cloned() {
            match role {
                Role::Input => scope.inputs.push(port),
                Role::Output | Role::InputOutput => scope.signals.push(port),
                Role::Sensor => scope.constants.push(Object { name: format!("?{}", port.name), ..port }),
                Role::InputVariable => scope.constants.push(port),
                Role::OutputVariable => scope.variables.push(port),
                Role::Return => {}
            }
        }
        scope
    }

    fn without_variables(&self) -> Self {
        Self { variables: Vec::new(), ..self.clone() }
    }

    /// What many threads may use at once: variables only to read, and no signal that a second emission would fail on.
    fn shared(&self) -> Self {
        let mut shared = self.clone();
        shared.constants.append(&mut shared.variables);
        shared.signals.retain(|signal| signal.ty == Type::Presence || signal.combine.is_some());
        shared
    }
}

pub struct Generator {
    rng: Rng,
    family: Family,
    dialect: Dialect,
    data: bool,
    names: usize,
    /// How often, in percent, a read is of something that the program writes. This decides how cyclic it is.
    feedback: usize,
    has_exec: bool,
}

impl Generator {
    pub fn new(seed: u64, family: Family, dialect: Dialect, data: bool) -> Self {
        Self { rng: Rng::with_seed(seed), family, dialect, data, names: 0, feedback: 0, has_exec: false }
    }

    pub fn case(&mut self) -> Case {
        (self.names, self.has_exec) = (0, false);
        let mut ports = self.ports();
        let body = self.body(&mut ports);
        let mut relations = vec![Relation::Exclusion, Relation::Implication];
        relations.retain(|_| !matches!(self.dialect, Dialect::Sl | Dialect::Scl) && self.chance(15));
        let declarations = if self.is_hosted() { calls::declarations() } else { Vec::new() };
        let program = Program {
            dialect: self.dialect,
            name: "Main".into(),
            declarations,
            ports,
            relations,
            body,
            modules: Vec::new(),
        };
        Case { trace: self.trace(&program), program }
    }

    /// The ports that all programs of one flavour have.
    fn ports(&self) -> Vec<(Role, Object)> {
        use {Role::*, Type::*};
        let mut ports = Vec::new();
        let mut add = |role, names: &str, ty, combine| {
            ports.extend(names.split(' ').map(|name| (role, Object { name: name.into(), ty, combine })));
        };
        if self.dialect == Dialect::Scl {
            add(InputVariable, "A B C", Boolean, None);
            add(OutputVariable, "o p", Boolean, None);
        } else {
            add(Input, "A B C", Presence, None);
            add(Output, "O P Q R", Presence, None);
        }
        if self.data && self.dialect != Dialect::Scl {
            add(Input, "X", Integer, None);
            add(Sensor, "Y", Integer, None);
            add(InputOutput, "Z", Integer, Some("+"));
            add(Return, "DONE", Presence, None);
            add(Output, "U", Integer, Some("+"));
            add(Output, "V", Integer, None);
            add(Output, "W", Boolean, Some("or"));
            add(Output, "F", Double, None);
        }
        if self.is_hosted() {
            add(Input, "N", String, None);
            add(Output, "G", Float, None);
            add(Output, "H", Pair, None);
            add(Output, "M", String, None);
        }
        if self.data && self.is_sequential() {
            add(InputVariable, "i", Integer, None);
            add(OutputVariable, "m n", Integer, None);
        }
        ports
    }

    /// Stretches of silent, quiet and busy instants.
    fn trace(&mut self, program: &Program) -> Vec<Instant> {
        let (mut trace, mut density) = (Vec::new(), 40);
        let length = if matches!(self.family, Family::Periodic | Family::Idle | Family::Waiting | Family::Row) {
            128
        } else {
            32
        };
        while trace.len() < length {
            let mut inputs = program.ports.clone();
            inputs.retain(|(role, _)| !matches!(role, Role::Output | Role::OutputVariable) && self.chance(density));
            let given =
                |(_, port): (_, Object)| (port.name, (port.ty != Type::Presence).then(|| self.literal(port.ty)));
            trace.extend(Some(inputs.into_iter().map(given).collect()).filter(|instant| program.allows(instant)));
            if self.chance(25) {
                density = self.pick(&[0, 15, 40, 40, 60, 85]);
            }
        }
        trace
    }

    fn seed(&mut self) -> u64 {
        self.rng.u64(..)
    }

    /// Writes with the choices of `seed`. One seed in two like scopes gives two like statements.
    fn replay(&mut self, seed: u64, write: impl FnOnce(&mut Self) -> Stmt) -> Stmt {
        // A return signal serves one `exec`, so none may be copied.
        let saved = (replace(&mut self.rng, Rng::with_seed(seed)), replace(&mut self.has_exec, true));
        let stmt = write(self);
        (self.rng, self.has_exec) = saved;
        stmt
    }

    fn below(&mut self, bound: usize) -> usize {
        self.rng.usize(..bound)
    }

    fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).for_each(|index| items.swap(index, self.below(index + 1)));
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

    fn is_hosted(&self) -> bool {
        matches!(self.family, Family::Hosted | Family::Idle)
    }

    fn is_sequential(&self) -> bool {
        matches!(self.dialect, Dialect::Scest | Dialect::Scl)
    }
}
