//! The kernel as SCL-like text, in which no two objects have one name.

use std::fmt::{self, Display, Formatter, from_fn};

use super::*;
use crate::data::UnaryOp;
use crate::interface::{PortKind, RelationKind};
use crate::text::{Indent, Namer, joined};

impl Display for Program {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Printer::new(self).program(f)
    }
}

struct Printer<'a> {
    program: &'a Program,
    signals: PrimaryMap<SignalId, String>,
    variables: PrimaryMap<VariableId, String>,
    traps: PrimaryMap<TrapId, String>,
    labels: PrimaryMap<LabelId, String>,
}

impl<'a> Printer<'a> {
    fn new(program: &'a Program) -> Self {
        let names = |names: &mut dyn Iterator<Item = &Name>| {
            let mut namer = Namer::default();
            names.map(|name| namer.unique(&name.text)).collect::<Vec<_>>()
        };
        let mut printer = Self {
            program,
            signals: program.signals.values().map(|_| String::new()).collect(),
            variables: program.variables.values().map(|_| String::new()).collect(),
            traps: names(&mut program.traps.values()).into(),
            labels: names(&mut program.labels.values()).into(),
        };
        // The ports go first, to keep their names.
        let globals = program.globals.iter().map(|declaration| declaration.object);
        let signals = program.signals.keys().map(Object::Signal);
        let mut namer = Namer::default();
        for object in globals.chain(signals).chain(program.variables.keys().map(Object::Variable)) {
            let (name, hint) = match object {
                Object::Signal(id) => (&mut printer.signals[id], &program.signals[id].name),
                Object::Variable(id) => (&mut printer.variables[id], &program.variables[id].name),
            };
            if name.is_empty() {
                *name = namer.unique(hint);
            }
        }
        printer
    }

    fn program(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Program { interface, inputs, outputs, .. } = self.program;
        let discipline = match self.program.discipline {
            Discipline::Constructive => "constructive",
            Discipline::InitUpdateRead => "init-update-read",
            Discipline::DelayedAbsence => "delayed absence",
        };
        writeln!(f, "module {} // {discipline}", interface.name)?;
        let mut roles = std::collections::HashMap::<Object, String>::new();
        for (input, object) in inputs {
            *roles.entry(*object).or_default() += match interface.inputs[input].kind {
                PortKind::Return => "return ",
                PortKind::Sensor => "sensor ",
                PortKind::Signal | PortKind::Variable => "input ",
            };
        }
        for object in outputs.values() {
            *roles.entry(*object).or_default() += "output ";
        }
        for declaration in &self.program.globals {
            let role = roles.get(&declaration.object).map_or("", String::as_str);
            writeln!(f, "{role}{};", self.declaration(declaration))?;
        }
        for relation in &interface.relations {
            let name = |input: &InputId| &interface.inputs[*input].name;
            match &relation.kind {
                RelationKind::Exclusion(all) => writeln!(f, "relation {};", joined(all.iter().map(name), " # "))?,
                RelationKind::Implication(left, right) => writeln!(f, "relation {} => {};", name(left), name(right))?,
            }
        }
        writeln!(f, "{}", self.block(self.program.body, 0))
    }

    fn declaration(&self, declaration: &Declaration) -> impl Display {
        let host = &self.program.host;
        from_fn(move |f| {
            match declaration.object {
                Object::Signal(id) => {
                    let signal = &self.program.signals[id];
                    f.write_str("signal ")?;
                    signal.ty.iter().try_for_each(|&ty| write!(f, "{} ", host.type_name(ty)))?;
                    f.write_str(&self.signals[id])?;
                    match signal.combine {
                        Some(Combine::Operator(op)) => write!(f, " combine {}", op.symbol())?,
                        Some(Combine::Function(function)) => write!(f, " combine {}", host.functions[function].name)?,
                        None => {}
                    }
                }
                Object::Variable(id) => {
                    write!(f, "{} {}", host.type_name(self.program.variables[id].ty), self.variables[id])?;
                }
            }
            declaration.initial.iter().try_for_each(|initial| write!(f, " = {}", self.expr(initial)))
        })
    }

    /// A statement in braces, the last of which is at `depth`.
    fn block(&self, id: StmtId, depth: usize) -> impl Display {
        from_fn(move |f| {
            f.write_str("{\n")?;
            match &self.program.stmts[id].kind {
                StmtKind::Nothing => {}
                StmtKind::Scope { declarations, body } => {
                    for declaration in declarations {
                        writeln!(f, "{}{};", Indent(depth + 1), self.declaration(declaration))?;
                    }
                    self.lines(f, *body, depth + 1)?;
                }
                _ => self.lines(f, id, depth + 1)?,
            }
            write!(f, "{}}}", Indent(depth))
        })
    }

    fn lines(&self, f: &mut Formatter<'_>, id: StmtId, depth: usize) -> fmt::Result {
        crate::deep(|| match &self.program.stmts[id].kind {
            StmtKind::Sequence(items) => items.iter().try_for_each(|&item| self.lines(f, item, depth)),
            _ => writeln!(f, "{}{}", Indent(depth), from_fn(|f| self.stmt(f, id, depth))),
        })
    }

    fn stmt(&self, f: &mut Formatter<'_>, id: StmtId, depth: usize) -> fmt::Result {
        let host = &self.program.host;
        let block = |id: &StmtId| self.block(*id, depth);
        match &self.program.stmts[id].kind {
            StmtKind::Nothing => f.write_str("nothing;"),
            StmtKind::Pause(None) => f.write_str("pause;"),
            StmtKind::Pause(Some(label)) => write!(f, "{}: pause;", self.labels[*label]),
            StmtKind::GotoPause(label) => write!(f, "gotopause {};", self.labels[*label]),
            StmtKind::Await(cases) if cases.is_empty() => f.write_str("halt;"),
            StmtKind::Await(cases) => write!(f, "await {}", self.cases(cases, depth)),
            StmtKind::Sequence(_) | StmtKind::Scope { .. } => block(&id).fmt(f),
            StmtKind::Parallel(branches) => write!(f, "fork {} join;", joined(branches.iter().map(block), " par ")),
            StmtKind::Loop(body) => write!(f, "loop {}", block(body)),
            StmtKind::If { test, then, otherwise } => {
                match test {
                    Test::Signals(trigger) => write!(f, "present ({})", self.condition(&trigger.expr))?,
                    Test::Data(expr) => write!(f, "if ({})", self.expr(expr))?,
                    Test::Countdown(counter) => write!(f, "if (countdown {})", self.variables[*counter])?,
                }
                write!(f, " {}", block(then))?;
                if self.is_nothing(*otherwise) { Ok(()) } else { write!(f, " else {}", block(otherwise)) }
            }
            StmtKind::Trap { trap, body } => write!(f, "trap {} {}", self.traps[*trap], block(body)),
            StmtKind::Exit(trap) => write!(f, "exit {};", self.traps[*trap]),
            StmtKind::Catch(trap) => write!(f, "catch {};", self.traps[*trap]),
            StmtKind::Abort { strength, body, cases } => {
                let weak = if *strength == Strength::Weak { "weak " } else { "" };
                write!(f, "{weak}abort {} when {}", block(body), self.cases(cases, depth))
            }
            StmtKind::Suspend { body, trigger, count } => {
                write!(f, "suspend {} when ", block(body))?;
                count.iter().try_for_each(|count| write!(f, "{} times ", self.operand(&count.initial)))?;
                write!(f, "({});", self.condition(&trigger.expr))
            }
            StmtKind::Emit { signal, value: None } => write!(f, "emit {};", self.signals[*signal]),
            StmtKind::Emit { signal, value: Some(value) } => {
                write!(f, "emit {}({});", self.signals[*signal], self.expr(value))
            }
            StmtKind::Unemit(signal) => write!(f, "unemit {};", self.signals[*signal]),
            StmtKind::Set { signal, value } => write!(f, "set {}({});", self.signals[*signal], self.expr(value)),
            StmtKind::Assign { variable, class, value } => {
                let op = if let WriteClass::Update(op) = class { op.symbol() } else { "" };
                let remark = if let WriteClass::Combination(_) = class { " // update" } else { "" };
                write!(f, "{} {op}= {};{remark}", self.variables[*variable], self.expr(value))
            }
            StmtKind::Call { procedure, references, arguments } => {
                write!(f, "call {}{};", host.procedures[*procedure].name, self.arguments(references, arguments))
            }
            StmtKind::Require { condition, .. } => write!(f, "require ({});", self.expr(condition)),
            StmtKind::Embedded(snippet) => write!(f, "-[{}]-;", host.snippets[*snippet].code),
            StmtKind::Exec { task, references, arguments, returns } => {
                let arguments = self.arguments(references, arguments);
                write!(f, "exec {}{arguments} return {};", host.tasks[*task].name, self.signals[*returns])
            }
        }
    }

    fn is_nothing(&self, id: StmtId) -> bool {
        matches!(self.program.stmts[id].kind, StmtKind::Nothing)
    }

    fn cases(&self, cases: &[Case], depth: usize) -> impl Display {
        let case = move |case: &Case, f: &mut Formatter<'_>| {
            match &case.delay {
                Delay::Immediate => f.write_str("immediate ")?,
                Delay::Next => {}
                Delay::Counted(count) => write!(f, "{} times ", self.operand(&count.initial))?,
            }
            write!(f, "({})", self.condition(&case.trigger.expr))?;
            if cases.len() == 1 && self.is_nothing(case.handler) {
                return f.write_str(";");
            }
            write!(f, " {}", self.block(case.handler, depth))
        };
        joined(cases.iter().map(move |one| from_fn(move |f| case(one, f))), " or ")
    }

    fn arguments(&self, references: &[VariableId], arguments: &[Expr]) -> String {
        let references = joined(references.iter().map(|&variable| &self.variables[variable]), ", ");
        format!("({references})({})", joined(arguments.iter().map(|argument| self.expr(argument)), ", "))
    }

    fn condition(&self, expr: &SignalExpr) -> impl Display {
        from_fn(move |f| crate::deep(|| self.write_condition(f, expr)))
    }

    fn write_condition(&self, f: &mut Formatter<'_>, expr: &SignalExpr) -> fmt::Result {
        let operand = |expr| {
            from_fn(move |f| match expr {
                &SignalExpr::And(_) | &SignalExpr::Or(_) => write!(f, "({})", self.condition(expr)),
                _ => self.condition(expr).fmt(f),
            })
        };
        match expr {
            SignalExpr::Constant(value) => f.write_str(if *value { "tick" } else { "!tick" }),
            SignalExpr::Present(signal) => f.write_str(&self.signals[*signal]),
            SignalExpr::Previous(signal) => write!(f, "pre({})", self.signals[*signal]),
            SignalExpr::PreviouslyAbsent(signal) => write!(f, "pre(!{})", self.signals[*signal]),
            SignalExpr::Not(inner) => write!(f, "!{}", operand(&**inner)),
            SignalExpr::And(operands) => joined(operands.iter().map(operand), " & ").fmt(f),
            SignalExpr::Or(operands) => joined(operands.iter().map(operand), " | ").fmt(f),
        }
    }

    fn operand(&self, expr: &Expr) -> impl Display {
        from_fn(move |f| match expr.kind {
            ExprKind::Binary(..) | ExprKind::Select(_) => write!(f, "({})", self.expr(expr)),
            ExprKind::Intrinsic(intrinsic, _) if intrinsic.is_shift() => write!(f, "({})", self.expr(expr)),
            _ => self.expr(expr).fmt(f),
        })
    }

    fn expr(&self, expr: &Expr) -> impl Display {
        from_fn(move |f| crate::deep(|| self.write_expr(f, expr)))
    }

    fn write_expr(&self, f: &mut Formatter<'_>, expr: &Expr) -> fmt::Result {
        let host = &self.program.host;
        let operand = |index: usize| self.operand(&expr.operands()[index]);
        match &expr.kind {
            ExprKind::Literal(literal) => literal.fmt(f),
            ExprKind::Constant(constant) => f.write_str(&host.constants[*constant].name),
            ExprKind::Variable(variable) => f.write_str(&self.variables[*variable]),
            ExprKind::Value(signal) => write!(f, "?{}", self.signals[*signal]),
            ExprKind::PreviousValue(signal) => write!(f, "pre(?{})", self.signals[*signal]),
            ExprKind::Unary(UnaryOp::Not, _) => write!(f, "!{}", operand(0)),
            ExprKind::Unary(UnaryOp::Negate, _) => write!(f, "-{}", operand(0)),
            ExprKind::Binary(op, _) => write!(f, "{} {} {}", operand(0), op.symbol(), operand(1)),
            ExprKind::Intrinsic(shift, _) if shift.is_shift() => {
                write!(f, "{} {} {}", operand(0), shift.symbol(), operand(1))
            }
            ExprKind::Intrinsic(extremum, operands) => {
                write!(f, "{}({}, {})", extremum.symbol(), self.expr(&operands[0]), self.expr(&operands[1]))
            }
            ExprKind::Select(_) => write!(f, "{} ? {} : {}", operand(0), operand(1), operand(2)),
            ExprKind::Call(function, arguments) => {
                let arguments = joined(arguments.iter().map(|argument| self.expr(argument)), ", ");
                write!(f, "{}({arguments})", host.functions[*function].name)
            }
            ExprKind::Embedded(snippet) => write!(f, "-[{}]-", host.snippets[*snippet].code),
        }
    }
}
