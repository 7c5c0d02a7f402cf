//! Random programs that are hard to observe, and what the interpreter sees of them.
//!
//! A generated program gets local namesakes, Boolean values, and copies of a module. The names of its objects are
//! worked out here from its text, and their statuses are read from the interpreter, so neither rests on the analyses.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use fastrand::Rng;
use synchro_backends::interp::Interpreter;
use synchro_frontends::Dialect::{self, Scl, Sl};
use synchro_ir::data;
use synchro_ir::kernel::{Object as Declared, Origin};
use synchro_runtime::Value;

use crate::generate::{Family, Generator};
use crate::harness::Checked;
use crate::run::{Reaction, react};
use crate::toolchain::{Unfolded, errors};
use crate::tree::{Case, Expr, Form, Instant, Object, Operator, Program, Renaming, Role, Stmt, Type};

/// Choices that depend only on the program, so that a case can be tried again.
pub fn dice(program: &Program) -> Rng {
    let mut hasher = DefaultHasher::new();
    program.to_string().hash(&mut hasher);
    Rng::with_seed(hasher.finish())
}

/// The text with some whole words replaced.
pub fn reworded(text: &str, words: &HashMap<String, String>) -> String {
    let pieces = text.split_inclusive(|letter: char| !letter.is_alphanumeric());
    let reword = |piece: &str| {
        let word = piece.trim_end_matches(|letter: char| !letter.is_alphanumeric());
        words.get(word).map_or(piece.to_owned(), |other| format!("{other}{}", &piece[word.len()..]))
    };
    pieces.map(reword).collect()
}

fn rename_in(expr: &mut Expr, names: &HashMap<String, String>) {
    if let Operator::Atom(text) = &mut expr.operator {
        *text = reworded(text, names);
    }
    expr.operands.iter_mut().for_each(|operand| rename_in(operand, names));
}

fn truth(dice: &mut Rng) -> Expr {
    Expr::atom(Type::Boolean, dice.bool())
}

/// The outputs `Q` and `R` become local, and other local signals take their names. Where signals can have values, `R`
/// has a Boolean one. In SCL, `p` becomes local, in one scope or two.
fn with_namesakes(program: &Program, dice: &mut Rng) -> Program {
    let mut program = program.clone();
    program.ports.retain(|(_, port)| !["Q", "R", "p"].contains(&&*port.name));
    let again = |body: Stmt| Stmt::new(Form::Loop, [], [Stmt::sequence([Stmt::leaf(Form::Pause), body])]);
    if program.dialect == Scl {
        let mut declare = |body| {
            let variable = Object { name: "p".into(), ty: Type::Boolean, combine: None };
            Stmt::new(Form::Variable(variable), [truth(dice)], [body])
        };
        let mut body = program.body.clone();
        if let Some(first) = body.parts.first_mut() {
            *first = declare(first.clone());
        }
        return program.with_body(declare(body));
    }
    let mut names = HashMap::new();
    program.body.clone().rewrite(&mut |stmt| {
        if let Form::Signal(signals) = &stmt.form
            && let [signal] = &signals[..]
        {
            names.insert(signal.name.clone(), ["Q", "R", "R", "P"][dice.usize(..4)].to_owned());
        }
        stmt
    });
    let mut body =
        Stmt::new(Form::Signal(["Q", "R"].map(|name| Object::pure(name.into())).into()), [], [program.body.clone()]);
    if dice.bool() {
        // The scope is left and entered anew in one instant.
        let nothing = Stmt::leaf(Form::Nothing);
        body = match program.dialect {
            Sl => again(Stmt::new(Form::Abort { weak: false }, [Expr::signal("C")], [body, nothing])),
            _ => {
                let whole = Stmt::sequence([body, Stmt::leaf(Form::Halt)]);
                Stmt::new(
                    Form::Loop,
                    [],
                    [Stmt::new(Form::Abort { weak: true }, [Expr::signal("C")], [whole, nothing])],
                )
            }
        };
    }
    let is_valued = |name: &str| name == "R" && program.dialect != Sl;
    program.with_body(body.rewrite(&mut |mut stmt| {
        stmt.exprs.iter_mut().for_each(|expr| rename_in(expr, &names));
        match &mut stmt.form {
            Form::Signal(signals) => {
                for signal in signals.iter_mut() {
                    signal.name = reworded(&signal.name, &names);
                    if is_valued(&signal.name) {
                        (signal.ty, signal.combine) = (Type::Boolean, Some("or"));
                    }
                }
                stmt.exprs.extend(matches!(&signals[..], [only] if is_valued(&only.name)).then(|| truth(dice)));
            }
            Form::Emit(name) | Form::Sustain(name) => {
                *name = reworded(name, &names);
                stmt.exprs.extend(is_valued(name).then(|| truth(dice)));
            }
            Form::Unemit(name) => *name = reworded(name, &names),
            _ => {}
        }
        stmt
    }))
}

/// The program with namesakes. At times its body is moved to a module `Part`, of which two copies run.
pub fn dressed(program: &Program, dice: &mut Rng) -> Program {
    let has_copies = dice.usize(..3) == 0 && program.dialect != Scl;
    let program = with_namesakes(program, dice);
    if !has_copies {
        return program;
    }
    let same = |(_, port): &(Role, Object)| Renaming { actual: port.name.clone(), formal: port.name.clone() };
    let signals = program.ports.iter().map(same).collect();
    let run = Stmt::leaf(Form::Run { module: "Part".into(), signals, constants: Vec::new() });
    let later = Stmt::sequence([Stmt::leaf(Form::Pause), Stmt::leaf(Form::Emit("Q".into())), run.clone()]);
    let body = Stmt::new(Form::Signal(vec![Object::pure("Q".into())]), [], [Stmt::parallel([run, later])]);
    let part = Program { name: "Part".into(), relations: Vec::new(), ..program.clone() };
    Program { modules: vec![part], ..program.with_body(body) }
}

/// Makes about half of the tests of signals read an input instead.
fn cut_feedback(expr: &mut Expr, dice: &mut Rng) {
    if expr.ty == Type::Presence && matches!(expr.operator, Operator::Atom(_)) && dice.bool() {
        *expr = Expr::signal(["A", "B", "C"][dice.usize(..3)]);
    }
    expr.operands.iter_mut().for_each(|operand| cut_feedback(operand, dice));
}

/// The case, with as much of its feedback cut as it takes to be accepted. If it is pure, it must be so when dressed.
pub fn causal(case: &Case) -> Checked<Case> {
    let mut program = case.program.clone();
    let is_pure = program.ports.iter().all(|(_, port)| port.ty != Type::Integer);
    for _ in 0..6 {
        let dice = &mut dice(&program);
        if Subject::new(&if is_pure { dressed(&program, dice) } else { program.clone() })?.is_some() {
            break;
        }
        program.body = program.body.rewrite(&mut |mut stmt| {
            if !matches!(stmt.form, Form::Traps(_)) {
                stmt.exprs.iter_mut().for_each(|expr| cut_feedback(expr, dice));
            }
            stmt
        });
    }
    Ok(Case { program, trace: case.trace.clone() })
}

/// A module, in any dialect, that passes `check`.
pub fn random_module(name: &str, dice: &mut Rng, adapt: impl Fn(Program) -> String) -> Checked<Subject> {
    // SCL comes more often, since its variables read values.
    let dialect = [Dialect::Esterel, Dialect::Catch, Dialect::Scest, Sl, Scl, Scl][dice.usize(..6)];
    let mut generator = Generator::new(dice.u64(..), Family::Mixed, dialect, false);
    loop {
        let program = Program { name: name.into(), relations: Vec::new(), ..generator.case().program };
        if errors(&program).is_empty()
            && let Some(subject) = Subject::parse(dialect, adapt(program))?
        {
            return Ok(subject);
        }
    }
}

/// An accepted program.
pub struct Subject {
    pub dialect: Dialect,
    pub text: String,
    pub unfolded: Unfolded,
}

/// A signal or a variable, with the name that chooses it.
#[derive(Clone, Debug)]
pub struct Named {
    pub name: String,
    pub object: Declared,
    pub is_local: bool,
}

impl Subject {
    pub fn new(program: &Program) -> Checked<Option<Self>> {
        if errors(program).is_empty() { Self::parse(program.dialect, program.to_string()) } else { Ok(None) }
    }

    fn parse(dialect: Dialect, text: String) -> Checked<Option<Self>> {
        let unfolded = Unfolded::parse(dialect, text.clone())?;
        Ok(unfolded.is_accepted()?.then_some(Self { dialect, text, unfolded }))
    }

    pub fn start(&self) -> Run<'_> {
        Run {
            subject: self,
            machine: Interpreter::new(self.unfolded.kernel.clone(), None),
            is_over: false,
            was_over: false,
            has_failed: false,
        }
    }

    /// Everything that it declares. The copies of one declaration share their place, and are made in the order of the text.
    pub fn objects(&self) -> Vec<Named> {
        let kernel = &self.unfolded.kernel;
        let signals = kernel.signals.iter().map(|(id, it)| (Declared::Signal(id), &it.name, it.span.start, it.origin));
        let variables =
            kernel.variables.iter().map(|(id, it)| (Declared::Variable(id), &it.name, it.span.start, it.origin));
        let all: Vec<_> = signals.chain(variables).filter(|it| it.3 == Origin::Declared).collect();
        let part = self.text.find("module Part").unwrap_or(usize::MAX);
        let named = |&(object, name, place, _): &(Declared, &String, u32, Origin)| {
            let is_in_part = |place: u32| place as usize > part;
            let copy = all.iter().filter(|it| it.2 == place && it.0 <= object).count();
            let earlier =
                all.iter().filter(|it| it.1 == name && it.2 <= place && is_in_part(it.2) == is_in_part(place));
            let ordinal = earlier.map(|it| it.2).collect::<std::collections::HashSet<_>>().len();
            let module = if is_in_part(place) { format!("Part@{copy}") } else { kernel.interface.name.clone() };
            let is_local = kernel.globals.iter().all(|global| global.object != object);
            Named { name: format!("{module}.{name}@{ordinal}"), object, is_local }
        };
        all.iter().map(named).collect()
    }

    /// The input of this name, as it is when it stands for a Boolean.
    pub fn given(&self, name: &str, is_true: bool) -> Instant {
        let port = self.unfolded.kernel.interface.inputs.values().find(|port| port.name == name).expect("an input");
        match port.ty {
            Some(data::Type::Boolean) => vec![(name.into(), Some(is_true.to_string()))],
            _ => Vec::from_iter(is_true.then(|| (name.into(), None))),
        }
    }

    /// Every way to give some inputs. A variable that is not given reacts as if its last value were.
    pub fn choices(&self, names: &[&str]) -> Vec<Instant> {
        let instant = |set: usize| {
            names.iter().enumerate().flat_map(|(bit, name)| self.given(name, set >> bit & 1 == 1)).collect()
        };
        (0..1 << names.len()).map(instant).collect()
    }
}

/// A program between two instants.
#[derive(Clone)]
pub struct Run<'a> {
    subject: &'a Subject,
    machine: Interpreter,
    /// Whether it has terminated, and whether it had before the last instant.
    is_over: bool,
    was_over: bool,
    /// Whether the last reaction was a run-time error.
    pub has_failed: bool,
}

impl Run<'_> {
    pub fn after(&self, instant: &Instant) -> (Self, Reaction) {
        let mut machine = self.machine.clone();
        let reaction = react(&mut machine, &self.subject.unfolded.kernel.interface, instant);
        let is_over = machine.paused().is_empty();
        let has_failed = !matches!(reaction, Reaction::Outputs(..));
        (Self { machine, is_over, was_over: self.is_over, has_failed, ..*self }, reaction)
    }

    /// Whether a signal ended the last instant present, or a variable true.
    pub fn holds(&self, object: Declared) -> bool {
        let ending = self.machine.ending(object);
        let is_input = self.subject.unfolded.kernel.inputs.values().any(|&input| input == object);
        ending.present.unwrap_or(ending.value == Some(Value::Boolean(true)) && (is_input || !self.was_over))
    }

    /// Whether the value of an object is true.
    pub fn is_true(&self, object: Declared) -> bool {
        self.machine.ending(object).value == Some(Value::Boolean(true))
    }

    /// What an input of `reader` sees of an object: a variable sees its value if it has one, and else its status.
    pub fn shows(&self, object: Declared, reader: &Subject) -> bool {
        match self.machine.ending(object).value {
            Some(value) if reader.dialect == Scl => value == Value::Boolean(true),
            _ => self.holds(object),
        }
    }

    /// All that its future depends on, with the values that outlive their scopes and can still be watched.
    pub fn key(&self, watched: &[Named]) -> impl Hash + Eq + use<> {
        let values: Vec<_> =
            watched.iter().map(|it| self.machine.ending(it.object).value.map(|it| it.to_string())).collect();
        (self.machine.state(), values, self.has_failed)
    }
}
