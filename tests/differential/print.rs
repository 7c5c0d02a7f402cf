//! Source text for a test program, in its dialect.

use std::fmt::{self, Display};

use synchro_frontends::Dialect;

use crate::tree::{Case, Expr, Form, Object, Operator, Program, Relation, Renaming, Role, Stmt, Type};

impl Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n% Trace:", self.program)?;
        for instant in &self.trace {
            for (name, value) in instant {
                write!(f, " {name}{}", value.as_ref().map_or(String::new(), |value| format!("({value})")))?;
            }
            write!(f, " ;")?;
        }
        Ok(())
    }
}

impl Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (colon, body, footer) = match self.dialect {
            Dialect::Sl => (":", sl(&self.body), "end module"),
            Dialect::Scl => ("", scl(&self.body), ""),
            _ => (":", esterel(&self.body), "end module"),
        };
        writeln!(f, "module {}{colon}", self.name)?;
        self.declarations.iter().try_for_each(|declaration| writeln!(f, "{declaration}"))?;
        for group in self.ports.chunk_by(|(one, _), (other, _)| one == other) {
            let signals = || signals(group.iter().map(|(_, port)| port), None);
            match group[0].0 {
                Role::Input => writeln!(f, "input {};", signals())?,
                Role::Output => writeln!(f, "output {};", signals())?,
                Role::InputOutput => writeln!(f, "inputoutput {};", signals())?,
                Role::Sensor => writeln!(f, "sensor {};", signals())?,
                Role::Return => writeln!(f, "return {};\ntask Work(integer)(integer);", signals())?,
                role @ (Role::InputVariable | Role::OutputVariable) => {
                    let direction = if role == Role::InputVariable { "input" } else { "output" };
                    for (_, port) in group {
                        writeln!(f, "{direction} {} {};", c_type(port.ty), port.name)?;
                    }
                }
            }
        }
        for relation in &self.relations {
            writeln!(f, "relation {};", if *relation == Relation::Exclusion { "A # B" } else { "B => C" })?;
        }
        write!(f, "{body}\n{footer}")?;
        self.modules.iter().try_for_each(|module| write!(f, "\n\n{module}"))
    }
}

pub fn esterel_type(ty: Type) -> String {
    format!("{ty:?}").to_lowercase()
}

fn c_type(ty: Type) -> &'static str {
    if ty == Type::Boolean { "bool" } else { "int" }
}

/// The declaration of a signal, a trap or an Esterel variable.
fn signal(object: &Object, initial: Option<&Expr>) -> String {
    let initial = initial.map_or(String::new(), |initial| format!(" := {}", expr(initial, false)));
    match (object.ty, object.combine) {
        (Type::Presence, _) => object.name.clone(),
        (ty, None) => format!("{}{initial} : {}", object.name, esterel_type(ty)),
        (ty, Some(combine)) => format!("{}{initial} : combine {} with {combine}", object.name, esterel_type(ty)),
    }
}

fn signals<'a>(objects: impl IntoIterator<Item = &'a Object>, initial: Option<&Expr>) -> String {
    listed(objects.into_iter().map(|object| signal(object, initial)))
}

pub fn listed(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

fn expr(node: &Expr, c_style: bool) -> String {
    let operand = |index: usize| expr(&node.operands[index], c_style);
    let spelled = |operator| match operator {
        _ if !c_style => operator,
        "and" => "&&",
        "or" => "||",
        "not" => "!",
        "=" => "==",
        "<>" => "!=",
        "mod" => "%",
        _ => operator,
    };
    match node.operator {
        Operator::Atom(ref text) => text.clone(),
        Operator::Prefix(operator) => format!("({} {})", spelled(operator), operand(0)),
        Operator::Infix(operator) => format!("({} {} {})", operand(0), spelled(operator), operand(1)),
        Operator::Call(function) => format!("{function}({})", arguments(&node.operands)),
        Operator::Immediate | Operator::Counted => unreachable!("a delay is not an operand"),
    }
}

fn arguments(values: &[Expr]) -> String {
    listed(values.iter().map(|value| expr(value, false)))
}

/// A condition on signals, or a delay.
fn trigger(node: &Expr) -> String {
    match node.operator {
        Operator::Atom(ref text) => text.clone(),
        Operator::Immediate => format!("immediate {}", trigger(&node.operands[0])),
        Operator::Counted => format!("({}) {}", expr(&node.operands[0], false), trigger(&node.operands[1])),
        _ => format!("[{}]", expr(node, false)),
    }
}

/// The text indented, on lines of its own.
fn block(text: &str) -> String {
    format!("\n  {}\n", text.replace('\n', "\n  "))
}

fn joined(stmt: &Stmt, print: impl Fn(&Stmt) -> String, separator: &str) -> String {
    stmt.parts.iter().map(print).collect::<Vec<_>>().join(separator)
}

fn esterel(stmt: &Stmt) -> String {
    let part = |index: usize| block(&esterel(&stmt.parts[index]));
    let value = || expr(&stmt.exprs[0], false);
    let argument = || stmt.exprs.first().map_or(String::new(), |_| format!("({})", value()));
    let delay = || trigger(&stmt.exprs[0]);
    let cases = |first: usize| match (&stmt.exprs[..], &stmt.parts[first].form) {
        ([_], Form::Nothing) => delay(),
        _ => {
            let case = |(index, delay)| format!("case {} do{}", trigger(delay), part(first + index));
            let keyword = if stmt.form == Form::Await { "await" } else { "abort" };
            format!("{}end {keyword}", stmt.exprs.iter().enumerate().map(case).collect::<String>())
        }
    };
    match &stmt.form {
        Form::Nothing => "nothing".into(),
        Form::Pause => "pause".into(),
        Form::Halt => "halt".into(),
        Form::Sequence => joined(stmt, esterel, ";\n"),
        Form::Parallel => format!("[{}]", joined(stmt, |part| block(&esterel(part)), "||")),
        Form::Loop => format!("loop{}end loop", part(0)),
        Form::Repeat { positive } => {
            format!("{}repeat {} times{}end repeat", if *positive { "positive " } else { "" }, value(), part(0))
        }
        Form::If if stmt.exprs[0].ty == Type::Presence => {
            format!("present {} then{}else{}end present", delay(), part(0), part(1))
        }
        Form::If => format!("if {} then{}else{}end if", value(), part(0), part(1)),
        Form::Signal(objects) => format!("signal {} in{}end signal", signals(objects, stmt.exprs.first()), part(0)),
        Form::Variable(object) => format!("var {} in{}end var", signal(object, stmt.exprs.first()), part(0)),
        Form::Emit(name) => format!("emit {name}{}", argument()),
        Form::Sustain(name) => format!("sustain {name}{}", argument()),
        Form::Unemit(name) => format!("unemit {name}"),
        Form::Set(name) => format!("set {name}{}", argument()),
        Form::Assign(name, operator) => format!("{name} {operator} {}", value()),
        Form::Trap(trap) if stmt.parts.len() == 1 => format!("trap {} in{}end trap", signal(trap, None), part(0)),
        Form::Trap(trap) => {
            format!("trap {} in{}handle {} do{}end trap", signal(trap, None), part(0), trap.name, part(1))
        }
        Form::Traps(traps) => {
            let handler = |(index, test)| format!("handle {} do{}", expr(test, false), part(1 + index));
            let handlers: String = stmt.exprs.iter().enumerate().map(handler).collect();
            format!("trap {} in{}{handlers}end trap", signals(traps, None), part(0))
        }
        Form::Embedded => unreachable!("only SL has embedded C"),
        Form::Call(procedure, variables) => {
            format!("call {procedure}({})({})", variables.join(", "), arguments(&stmt.exprs))
        }
        Form::Exit(name) => format!("exit {name}{}", argument()),
        Form::Catch(name) => format!("catch {name}"),
        Form::LabelledPause(label) => format!("{label}: pause"),
        Form::GotoPause(label) => format!("gotopause {label}"),
        Form::Label(label) => format!("{label}: nothing"),
        Form::Goto(label) => format!("goto {label}"),
        Form::Await => format!("await {}", cases(0)),
        Form::Abort { weak } => format!("{}abort{}when {}", if *weak { "weak " } else { "" }, part(0), cases(1)),
        Form::Suspend => format!("suspend{}when {}", part(0), delay()),
        Form::Every => format!("every {} do{}end every", delay(), part(0)),
        Form::Each => format!("loop{}each {}", part(0), delay()),
        Form::Exec(variable) => format!("exec Work({variable}){} return DONE", argument()),
        Form::Run { module, signals, constants } => {
            let list = |renamings: &[Renaming]| {
                let changes = renamings.iter().filter(|Renaming { actual, formal }| actual != formal);
                listed(changes.map(|Renaming { actual, formal }| format!("{actual} / {formal}")))
            };
            format!("run {module} [signal {}; constant {}]", list(signals), list(constants))
        }
    }
}

fn sl(stmt: &Stmt) -> String {
    let part = |index: usize| block(&sl(&stmt.parts[index]));
    let operand = || expr(&stmt.exprs[0], false);
    match &stmt.form {
        Form::Nothing | Form::Halt | Form::Emit(_) => esterel(stmt),
        Form::Pause => "stop".into(),
        Form::Sequence => joined(stmt, sl, ";\n"),
        Form::Parallel => format!("[{}]", joined(stmt, |part| block(&sl(part)), "||")),
        Form::Loop => format!("loop{}end", part(0)),
        Form::Embedded => format!("-[ {}; ]-", operand()),
        Form::Repeat { .. } if stmt.exprs[0].operands.is_empty() => format!("repeat {} times{}end", operand(), part(0)),
        Form::Repeat { .. } => format!("repeat -[ {} ]- times{}end", operand(), part(0)),
        Form::If if stmt.exprs[0].ty == Type::Boolean => {
            format!("if -[ {} ]- then{}else{}end", operand(), part(0), part(1))
        }
        Form::If => format!("when {} then{}else{}end", operand(), part(0), part(1)),
        Form::Signal(objects) => format!("signal {} in{}end", signals(objects, None), part(0)),
        Form::Await => format!("wait {};\n{}", operand(), sl(&stmt.parts[0])),
        Form::Abort { .. } if stmt.parts[1].form == Form::Nothing => format!("do{}kill {}", part(0), operand()),
        Form::Abort { .. } => format!("do{}kill {} timeout{}end", part(0), operand(), part(1)),
        Form::Run { module, signals, .. } => {
            format!("run {module}({})", listed(signals.iter().map(|it| it.actual.clone())))
        }
        form => unreachable!("SL has no {form:?}"),
    }
}

fn scl(stmt: &Stmt) -> String {
    let part = |index: usize| format!("{{{}}}", block(&scl(&stmt.parts[index])));
    let value = || expr(&stmt.exprs[0], true);
    match &stmt.form {
        Form::Nothing => "{}".into(),
        Form::Pause => "pause;".into(),
        Form::Sequence => joined(stmt, scl, "\n"),
        Form::Parallel => format!("fork{}join;", joined(stmt, |part| block(&scl(part)), "par")),
        Form::Loop if stmt.exprs.is_empty() => format!("while (true) {}", part(0)),
        Form::Loop => format!("while ({}) {}", value(), part(0)),
        Form::If => format!("if ({}) {} else {}", value(), part(0), part(1)),
        Form::Variable(object) => {
            let initial = stmt.exprs.first().map_or(String::new(), |_| format!(" = {}", value()));
            let declaration = format!("{} {}{initial};", c_type(object.ty), object.name);
            format!("{{{}}}", block(&format!("{declaration}\n{}", scl(&stmt.parts[0]))))
        }
        Form::Assign(name, operator) => format!("{name} {} {};", operator.trim_start_matches(':'), value()),
        Form::Label(label) => format!("{label}: {{}}"),
        Form::Goto(label) => format!("goto {label};"),
        Form::Exit(keyword) => format!("{keyword};"),
        form => unreachable!("SCL has no {form:?}"),
    }
}
