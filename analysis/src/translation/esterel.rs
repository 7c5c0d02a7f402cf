//! Prints the kernel as Esterel v5.
//!
//! It assumes a program in which `lacks` has found nothing. The kernel of SL is already its reading in Esterel:
//!
//! ```text
//! when S then p else q end        present S then p else pause; q end
//! do p kill S                     abort p when pre(S)
//! ```
//!
//! `sustain`, `each` and `repeat` are known by their expansions, and written as such.

use rustc_hash::FxHashMap;
use synchro_ir::data::{BinaryOp, Combine, Literal, Type};
use synchro_ir::deep;
use synchro_ir::interface::{InputId, PortKind, RelationKind};
use synchro_ir::kernel::{
    Case, Count, Declaration, Delay, Expr, ExprKind, Object, Program, SignalExpr, SignalId, StmtId, StmtKind, Strength,
    Test, TrapId, VariableId, WriteClass,
};
use synchro_ir::text::{Indent, Namer};

use super::target::{NAMES_IN_A_LINE, Target::Esterel};
use super::term::Term;

/// The module.
pub fn text(program: &Program) -> String {
    let Program { interface, host, .. } = program;
    let ports = || interface.inputs.values().chain(interface.outputs.values()).map(|port| &*port.name);
    let inputs = program.inputs.iter().map(|(id, object)| (*object, interface.inputs[id].name.clone()));
    let outputs = program.outputs.iter().map(|(id, object)| (*object, interface.outputs[id].name.clone()));
    let mut printer = Printer {
        program,
        text: String::new(),
        depth: 0,
        objects: inputs.chain(outputs).collect(),
        traps: FxHashMap::default(),
        object_namer: Esterel.namer(ports().chain(host.constants.values().map(|it| &*it.name))),
        trap_namer: Esterel.namer([]),
    };
    printer.line(&format!("module {}:", Esterel.namer([]).unique(&Esterel.identifier(&interface.name))));
    printer.host();
    let (ports, others): (Vec<_>, Vec<_>) =
        program.globals.iter().cloned().partition(|global| printer.objects.contains_key(&global.object));
    printer.interface(&ports);
    printer.line("");
    printer.scope(&others, program.body);
    printer.line("");
    printer.line("end module\n");
    printer.text
}

struct Printer<'a> {
    program: &'a Program,
    /// The lines so far. The last has no end yet, so that a `;` can follow.
    text: String,
    depth: usize,
    objects: FxHashMap<Object, String>,
    traps: FxHashMap<TrapId, String>,
    object_namer: Namer,
    trap_namer: Namer,
}

impl<'a> Printer<'a> {
    fn line(&mut self, line: &str) {
        let start = if self.text.is_empty() { "" } else { "\n" };
        self.text += &format!("{start}{}{line}", Indent(self.depth));
    }

    fn kind(&self, stmt: StmtId) -> &'a StmtKind {
        &self.program.stmts[stmt].kind
    }

    fn is_empty(&self, stmt: StmtId) -> bool {
        matches!(self.kind(stmt), StmtKind::Nothing)
    }

    fn signal(&self, signal: SignalId) -> &str {
        &self.objects[&Object::Signal(signal)]
    }

    fn variable(&self, variable: VariableId) -> &str {
        &self.objects[&Object::Variable(variable)]
    }

    fn host(&mut self) {
        let host = &self.program.host;
        let types = |types: &[Type]| types.iter().map(|&ty| host.type_name(ty)).collect::<Vec<_>>().join(", ");
        host.types.values().for_each(|it| self.line(&format!("type {};", it.name)));
        host.constants.values().for_each(|it| self.line(&format!("constant {} : {};", it.name, host.type_name(it.ty))));
        for it in host.functions.values() {
            self.line(&format!("function {}({}) : {};", it.name, types(&it.parameters), host.type_name(it.result)));
        }
        let procedures = host.procedures.values().map(|it| ("procedure", it));
        for (word, it) in procedures.chain(host.tasks.values().map(|it| ("task", it))) {
            self.line(&format!("{word} {}({})({});", it.name, types(&it.references), types(&it.parameters)));
        }
    }

    fn interface(&mut self, ports: &[Declaration]) {
        let Program { interface, inputs, outputs, .. } = self.program;
        let mut words = FxHashMap::default();
        for (input, object) in inputs {
            let word = match interface.inputs[input].kind {
                PortKind::Signal => "input",
                PortKind::Return => "return",
                PortKind::Sensor | PortKind::Variable => "sensor",
            };
            words.insert(*object, word);
        }
        outputs
            .values()
            .for_each(|object| _ = words.entry(*object).and_modify(|it| *it = "inputoutput").or_insert("output"));
        let is_pure =
            |port: &Declaration| matches!(port.object, Object::Signal(it) if self.program.signals[it].ty.is_none());
        let groups =
            ports.chunk_by(|one, other| words[&one.object] == words[&other.object] && is_pure(one) && is_pure(other));
        for group in groups.flat_map(|group| group.chunks(NAMES_IN_A_LINE)).collect::<Vec<_>>() {
            self.line(&format!("{} {};", words[&group[0].object], self.declarations(group)));
        }
        for relation in &interface.relations {
            let name = |input: &InputId| &*interface.inputs[*input].name;
            self.line(&match &relation.kind {
                RelationKind::Exclusion(all) => {
                    format!("relation {};", Vec::from_iter(all.iter().map(name)).join(" # "))
                }
                RelationKind::Implication(left, right) => format!("relation {} => {};", name(left), name(right)),
            });
        }
    }

    fn declarations(&self, declarations: &[Declaration]) -> String {
        let host = &self.program.host;
        let declaration = |Declaration { object, initial }: &Declaration| {
            let (ty, combine) = match *object {
                Object::Signal(id) => (self.program.signals[id].ty, self.program.signals[id].combine),
                Object::Variable(id) => (Some(self.program.variables[id].ty), None),
            };
            let combiner = combine.map(|combine| match combine {
                Combine::Operator(BinaryOp::BitAnd) => "and",
                Combine::Operator(BinaryOp::BitOr) => "or",
                Combine::Operator(op) => op.symbol(),
                Combine::Function(function) => &host.functions[function].name,
            });
            let initial = initial.as_ref().map_or(String::new(), |initial| format!(" := {}", self.expr(initial)));
            let name = &self.objects[object];
            match (ty.map(|ty| host.type_name(ty)), combiner) {
                (None, _) => name.clone(),
                (Some(ty), None) => format!("{name}{initial} : {ty}"),
                (Some(ty), Some(combiner)) => format!("{name}{initial} : combine {ty} with {combiner}"),
            }
        };
        declarations.iter().map(declaration).collect::<Vec<_>>().join(", ")
    }

    /// A line, and some statements further in.
    fn under(&mut self, head: &str, stmts: &[StmtId]) {
        self.line(head);
        self.depth += 1;
        self.sequence(stmts);
        self.depth -= 1;
    }

    fn sequence(&mut self, stmts: &[StmtId]) {
        if stmts.is_empty() {
            self.line("nothing");
        }
        for (index, &stmt) in stmts.iter().enumerate() {
            self.text += if index > 0 { ";" } else { "" };
            deep(|| self.stmt(stmt));
        }
    }

    /// A statement as a list.
    fn items(&self, stmt: &'a StmtId) -> &'a [StmtId] {
        if let StmtKind::Sequence(items) = self.kind(*stmt) { items } else { std::slice::from_ref(stmt) }
    }

    fn stmt(&mut self, stmt: StmtId) {
        let host = &self.program.host;
        let last = match self.kind(stmt) {
            StmtKind::Nothing | StmtKind::Catch(_) => "nothing".into(),
            StmtKind::Pause(_) => "pause".into(),
            StmtKind::Await(cases) if cases.is_empty() => "halt".into(),
            StmtKind::Await(cases) => return self.cases("await", cases, "end await"),
            StmtKind::Sequence(items) => return self.sequence(items),
            StmtKind::Parallel(branches) if branches.is_empty() => "nothing".into(),
            StmtKind::Parallel(branches) => {
                for (index, &branch) in branches.iter().enumerate() {
                    self.under(if index == 0 { "[" } else { "||" }, &[branch]);
                }
                "]".into()
            }
            StmtKind::Loop(body) => self.repetition(body),
            StmtKind::If { test, then, otherwise } => self.conditional(test, *then, *otherwise),
            StmtKind::Scope { declarations, body } => return self.scope(declarations, *body),
            StmtKind::Trap { trap, body } => {
                let name = self.trap_namer.unique(&Esterel.identifier(&self.program.traps[*trap].text));
                self.traps.insert(*trap, name.clone());
                self.under(&format!("trap {name} in"), &[*body]);
                "end trap".into()
            }
            StmtKind::Exit(trap) => format!("exit {}", self.traps[trap]),
            StmtKind::Abort { strength, body, cases } => {
                self.under(if *strength == Strength::Weak { "weak abort" } else { "abort" }, &[*body]);
                return self.cases("when", cases, "end abort");
            }
            StmtKind::Suspend { body, trigger, count } => {
                self.under("suspend", &[*body]);
                format!("when {}", self.counted(count.as_ref(), &trigger.expr))
            }
            StmtKind::Emit { signal, value } => format!("emit {}", self.emission(*signal, value.as_ref())),
            StmtKind::Assign { variable, class, value } => {
                let (name, mut value) = (self.variable(*variable), self.term(value));
                if let WriteClass::Update(op) = class {
                    value = Term::binary(*op, Term::Text(name.into()), value);
                }
                format!("{name} := {}", spell(&value))
            }
            StmtKind::Call { procedure, references, arguments } => {
                format!("call {}{}", host.procedures[*procedure].name, self.arguments(references, arguments))
            }
            StmtKind::Exec { task, references, arguments, returns } => {
                let arguments = self.arguments(references, arguments);
                format!("exec {}{arguments} return {}", host.tasks[*task].name, self.signal(*returns))
            }
            StmtKind::GotoPause(_)
            | StmtKind::Unemit(_)
            | StmtKind::Set { .. }
            | StmtKind::Require { .. }
            | StmtKind::Embedded(_) => unreachable!("Esterel lacks this statement"),
        };
        self.line(&last);
    }

    /// Prints a loop but for its last line, which it returns.
    fn repetition(&mut self, body: &'a StmtId) -> String {
        let items = self.items(body);
        if let &[emit, pause] = items
            && let (StmtKind::Emit { signal, value }, StmtKind::Pause(_)) = (self.kind(emit), self.kind(pause))
        {
            return format!("sustain {}", self.emission(*signal, value.as_ref()));
        }
        if let StmtKind::Abort { strength: Strength::Strong, body, cases } = self.kind(*body)
            && let ([case], [turn @ .., last]) = (&cases[..], self.items(body))
            && matches!(self.kind(*last), StmtKind::Await(cases) if cases.is_empty())
            && !matches!(case.delay, Delay::Immediate)
            && self.is_empty(case.handler)
        {
            self.under("loop", turn);
            return format!("each {}", self.delay(case));
        }
        self.under("loop", items);
        "end loop".into()
    }

    /// The same for a test.
    fn conditional(&mut self, test: &Test, then: StmtId, otherwise: StmtId) -> String {
        let (word, condition) = match test {
            Test::Signals(trigger) => ("present", self.event(&trigger.expr)),
            Test::Data(condition) => ("if", self.expr(condition)),
            Test::Countdown(counter) => {
                let counter = self.variable(*counter).to_owned();
                self.under(&format!("if {counter} <= 1 then"), &[then]);
                self.line("else");
                self.line(&format!("  {counter} := {counter} - 1;"));
                self.depth += 1;
                self.sequence(&[otherwise]);
                self.depth -= 1;
                return "end if".into();
            }
        };
        if self.is_empty(then) && !self.is_empty(otherwise) {
            self.under(&format!("{word} {condition} else"), &[otherwise]);
        } else {
            self.under(&format!("{word} {condition} then"), &[then]);
            if !self.is_empty(otherwise) {
                self.under("else", &[otherwise]);
            }
        }
        format!("end {word}")
    }

    /// An initial value of Esterel sees only outer names, so one that is no literal opens a statement of its own.
    fn scope(&mut self, declarations: &[Declaration], body: StmtId) {
        if let [Declaration { object: Object::Variable(counter), initial: Some(count) }] = declarations
            && let Some((word, turn)) = self.repeated(*counter, body)
        {
            self.under(&format!("{word} {} times", self.expr(count)), turn);
            return self.line("end repeat");
        }
        let word = |it: &Declaration| if let Object::Signal(_) = it.object { "signal" } else { "var" };
        let is_plain = |it: &Declaration| it.initial.as_ref().is_none_or(|it| matches!(it.kind, ExprKind::Literal(_)));
        let groups = Vec::from_iter(declarations.chunk_by(|one, next| word(one) == word(next) && is_plain(next)));
        for group in &groups {
            for &Declaration { object, .. } in *group {
                let name = self.object_namer.unique(&Esterel.identifier(self.program.describe(object).name));
                self.objects.insert(object, name);
            }
            self.line(&format!("{} {} in", word(&group[0]), self.declarations(group)));
            self.depth += 1;
        }
        self.sequence(&[body]);
        for group in groups.iter().rev() {
            self.depth -= 1;
            self.line(&format!("end {}", word(&group[0])));
        }
    }

    /// If the scope of a counter is the expansion of a `repeat`: its keywords, and its body.
    fn repeated(&self, counter: VariableId, body: StmtId) -> Option<(&'static str, &'a [StmtId])> {
        let (word, turns) = match *self.kind(body) {
            StmtKind::If { then, otherwise, .. } if self.is_empty(otherwise) => ("repeat", then),
            _ => ("positive repeat", body),
        };
        let StmtKind::Trap { body: turns, .. } = *self.kind(turns) else { return None };
        let StmtKind::Loop(turn) = self.kind(turns) else { return None };
        let (last, turn) = self.items(turn).split_last()?;
        matches!(*self.kind(*last), StmtKind::If { test: Test::Countdown(own), .. } if own == counter)
            .then_some((word, turn))
    }

    /// The cases of an await or an abort, after `head`.
    fn cases(&mut self, head: &str, cases: &[Case], end: &str) {
        if let [case] = cases
            && self.is_empty(case.handler)
        {
            return self.line(&format!("{head} {}", self.delay(case)));
        }
        let indent = usize::from(cases.len() > 1);
        if indent > 0 {
            self.line(head);
        }
        self.depth += indent;
        for case in cases {
            let head = format!("{} {}", if indent > 0 { "case" } else { head }, self.delay(case));
            if self.is_empty(case.handler) {
                self.line(&head)
            } else {
                self.under(&format!("{head} do"), &[case.handler])
            }
        }
        self.depth -= indent;
        self.line(end);
    }

    fn delay(&self, case: &Case) -> String {
        match &case.delay {
            Delay::Immediate => format!("immediate {}", self.event(&case.trigger.expr)),
            Delay::Next => self.counted(None, &case.trigger.expr),
            Delay::Counted(count) => self.counted(Some(count), &case.trigger.expr),
        }
    }

    fn counted(&self, count: Option<&Count>, trigger: &SignalExpr) -> String {
        match count.map(|count| self.term(&count.initial)) {
            None => self.event(trigger),
            Some(Term::Literal(Literal::Integer(count @ 0..))) => format!("{count} {}", self.event(trigger)),
            Some(count) => format!("({}) {}", spell(&count), self.event(trigger)),
        }
    }

    /// A condition on signals, in square brackets unless it is one word.
    fn event(&self, expr: &SignalExpr) -> String {
        let text = spell(&self.condition(expr));
        if text.contains(' ') { format!("[{text}]") } else { text }
    }

    fn condition(&self, expr: &SignalExpr) -> Term {
        let chain = |op, operands: &[SignalExpr]| {
            let terms = operands.iter().map(|operand| deep(|| self.condition(operand)));
            let unit = || self.condition(&SignalExpr::Constant(op == BinaryOp::And));
            terms.reduce(|left, right| Term::binary(op, left, right)).unwrap_or_else(unit)
        };
        match expr {
            SignalExpr::Constant(true) => Term::Text("tick".into()),
            SignalExpr::Constant(false) => !Term::Text("tick".into()),
            SignalExpr::Present(signal) => Term::Text(self.signal(*signal).into()),
            SignalExpr::Previous(signal) => Term::Text(format!("pre({})", self.signal(*signal))),
            SignalExpr::PreviouslyAbsent(signal) => Term::Text(format!("pre(not {})", self.signal(*signal))),
            SignalExpr::Not(operand) => !deep(|| self.condition(operand)),
            SignalExpr::And(operands) => chain(BinaryOp::And, operands),
            SignalExpr::Or(operands) => chain(BinaryOp::Or, operands),
        }
    }

    fn emission(&self, signal: SignalId, value: Option<&Expr>) -> String {
        let name = self.signal(signal);
        value.map_or(name.into(), |value| format!("{name}({})", self.expr(value)))
    }

    fn arguments(&self, references: &[VariableId], arguments: &[Expr]) -> String {
        let references: Vec<_> = references.iter().map(|&variable| self.variable(variable)).collect();
        let arguments: Vec<_> = arguments.iter().map(|argument| self.expr(argument)).collect();
        format!("({})({})", references.join(", "), arguments.join(", "))
    }

    fn expr(&self, expr: &Expr) -> String {
        spell(&self.term(expr))
    }

    fn term(&self, expr: &Expr) -> Term {
        let is_sensor = |variable| self.program.inputs.values().any(|&input| input == Object::Variable(variable));
        let read = |kind: &ExprKind| match *kind {
            ExprKind::Variable(sensor) if is_sensor(sensor) => format!("?{}", self.variable(sensor)),
            ExprKind::Variable(variable) => self.variable(variable).into(),
            ExprKind::Value(signal) => format!("?{}", self.signal(signal)),
            ExprKind::PreviousValue(signal) => format!("pre(?{})", self.signal(signal)),
            _ => unreachable!("Esterel lacks embedded C"),
        };
        Term::of(expr, &self.program.host, &|kind| Term::Text(read(kind)))
    }
}

fn spell(term: &Term) -> String {
    term.spell(Esterel, &|_| unreachable!("the names of Esterel are spelled already"))
}
