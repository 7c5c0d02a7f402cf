//! Prints an SCL module, in the layout of Smyth et al., Fig. 6c.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_frontends::Direction;
use synchro_ir::data::{Type, Updater};
use synchro_ir::deep;
use synchro_ir::entity::SecondaryMap;
use synchro_ir::interface::{InputId, PortKind, RelationKind};
use synchro_ir::kernel::{Origin, Program, StmtKind};
use synchro_ir::text::{Indent, Namer};

use super::code::{Label, Module, Stmt, Variable, walk};
use crate::translation::target::{NAMES_IN_A_LINE, Target::Scl};
use crate::translation::term::{Term, VarId};

/// The text of a module that stands for a program.
pub fn text(module: &Module, program: &Program) -> String {
    let used = used_variables(module);
    let ((variables, mut namer), labels) = (variable_names(module, program, &used), label_names(module));
    let mut module_namer = Scl.namer([]);
    let name = module_namer.unique(&Scl.identifier(&program.interface.name));
    let asserter = needs_asserter(module, program)
        .then(|| Asserter { module: module_namer.unique("_Assert"), argument: namer.unique("_holds") });
    let mut printer = Printer { module, program, variables, labels, asserter, text: String::new() };
    printer.line(0, &format!("module {name}"));
    printer.host();
    printer.globals(&used);
    printer.relations();
    printer.line(0, "");
    printer.code(&module.body, 0);
    if let Some(Asserter { module, .. }) = &printer.asserter {
        printer.text += &format!("\nmodule {module}\ninput bool holds;\n\nassert(holds);\n");
    }
    printer.text
}

/// A second module that makes the assertions of the first, and the variable that is passed to it.
struct Asserter {
    module: String,
    argument: String,
}

/// Whether a module has an assertion, and a procedure that hides SCL's `assert` there.
fn needs_asserter(module: &Module, Program { host, .. }: &Program) -> bool {
    let mut asserts = false;
    walk(&module.body, &mut |stmt| asserts |= matches!(stmt, Stmt::Assert(_)));
    asserts && host.procedures.values().any(|procedure| procedure.name == "assert")
}

/// The variables to declare, in the order of their ids: the ports, those whose initial values may fail or call the host,
/// those that the body mentions, and those that the initial values of all these read.
fn used_variables(module: &Module) -> Vec<VarId> {
    let has_effect =
        |it: &Variable| it.origin == Origin::Declared && it.initial.as_ref().is_some_and(|term| !term.is_harmless());
    let mut used: FxHashSet<_> =
        module.variables.iter().filter(|(_, it)| it.port.is_some() || has_effect(it)).map(|(id, _)| id).collect();
    walk(&module.body, &mut |stmt| {
        stmt.reads(&mut |variable| _ = used.insert(variable));
        used.extend(if let Stmt::Assign(variable, ..) = stmt { Some(*variable) } else { None });
    });
    for (id, variable) in module.variables.iter().rev() {
        if let Some(initial) = variable.initial.as_ref().filter(|_| used.contains(&id)) {
            initial.walk(&mut |term| used.extend(if let Term::Variable(read) = term { Some(*read) } else { None }));
        }
    }
    module.variables.keys().filter(|id| used.contains(id)).collect()
}

/// No two variables get one name. The user's choose first. The namer has the names that are left.
fn variable_names(module: &Module, program: &Program, used: &[VarId]) -> (SecondaryMap<VarId, String>, Namer) {
    let ports = module.variables.values().filter(|it| it.port.is_some()).map(|it| &*it.name);
    let mut namer = Scl.namer(ports.chain(program.host.constants.values().map(|it| &*it.name)));
    let (mut names, mut order) = (SecondaryMap::new(), used.to_vec());
    order.sort_by_key(|&id| module.variables[id].origin == Origin::Derived);
    for (id, variable) in order.into_iter().map(|id| (id, &module.variables[id])) {
        names[id] =
            if variable.port.is_some() { variable.name.clone() } else { namer.unique(&Scl.identifier(&variable.name)) };
    }
    (names, namer)
}

fn label_names(module: &Module) -> FxHashMap<Label, String> {
    let (mut names, mut namer) = (FxHashMap::default(), Scl.namer([]));
    walk(&module.body, &mut |stmt| {
        if let Stmt::Label(label) = *stmt {
            names.insert(label, namer.unique(&Scl.identifier(&module.labels[label].0)));
        }
    });
    names
}

struct Printer<'a> {
    module: &'a Module,
    program: &'a Program,
    variables: SecondaryMap<VarId, String>,
    labels: FxHashMap<Label, String>,
    asserter: Option<Asserter>,
    text: String,
}

impl Printer<'_> {
    fn line(&mut self, depth: usize, line: &str) {
        self.text += &format!("{}{line}\n", Indent(depth));
    }

    fn term(&self, term: &Term) -> String {
        term.spell(Scl, &|variable| self.variables[variable].clone())
    }

    fn type_name(&self, ty: Type) -> String {
        match (ty, self.program.host.type_name(ty)) {
            (Type::Boolean, _) => "bool".into(),
            (Type::Integer, _) => "int".into(),
            (Type::Host(_), name) => format!("host \"{name}\""),
            (_, name) => name.into(),
        }
    }

    fn host(&mut self) {
        let host = &self.program.host;
        let updater = |kind: &StmtKind| if let StmtKind::Assign { class, .. } = kind { class.updater() } else { None };
        let updaters: FxHashSet<_> = self.program.stmts.values().filter_map(|stmt| updater(&stmt.kind)).collect();
        let parameters = |references: &[Type], values: &[Type]| {
            let references = references.iter().map(|&ty| format!("{} &", self.type_name(ty)));
            references.chain(values.iter().map(|&ty| self.type_name(ty))).collect::<Vec<_>>().join(", ")
        };
        let constants = host.constants.values().map(|it| format!("const {} {}", self.type_name(it.ty), it.name));
        let functions = host.functions.iter().map(|(id, it)| {
            let combine = if updaters.contains(&Updater::Function(id)) { "combine " } else { "" };
            format!("{combine}{} {}({})", self.type_name(it.result), it.name, parameters(&[], &it.parameters))
        });
        let procedures = host
            .procedures
            .values()
            .map(|it| format!("void {}({})", it.name, parameters(&it.references, &it.parameters)));
        let declarations: Vec<_> = constants.chain(functions).chain(procedures).collect();
        declarations.iter().for_each(|declaration| self.line(0, &format!("extern {declaration};")));
    }

    fn globals(&mut self, used: &[VarId]) {
        let variables = &self.module.variables;
        let globals: Vec<_> = used.iter().copied().filter(|&id| variables[id].is_global).collect();
        let groups = globals.chunk_by(|&one, &next| {
            let [one, next] = [&variables[one], &variables[next]];
            (one.port, one.ty) == (next.port, next.ty) && one.initial.is_none() && next.initial.is_none()
        });
        for group in groups.flat_map(|group| group.chunks(NAMES_IN_A_LINE)) {
            let first = &variables[group[0]];
            let direction = match first.port {
                Some(Direction::Input) => "input ",
                Some(Direction::Output) => "output ",
                Some(Direction::InputOutput) => "input output ",
                None => "",
            };
            self.line(0, &format!("{direction}{}", self.declaration(group, first.initial.as_ref())));
        }
    }

    fn declaration(&self, variables: &[VarId], initial: Option<&Term>) -> String {
        let names: Vec<_> = variables.iter().map(|&variable| &*self.variables[variable]).collect();
        let initial = initial.map_or(String::new(), |initial| format!(" = {}", self.term(initial)));
        format!("{} {}{initial};", self.type_name(self.module.variables[variables[0]].ty), names.join(", "))
    }

    /// A relation of SCL is about the inputs that are given, and the status of a signal is given in every instant. So one
    /// between signals is only a comment.
    fn relations(&mut self) {
        let interface = &self.program.interface;
        for relation in &interface.relations {
            let (inputs, sign): (&[InputId], _) = match &relation.kind {
                RelationKind::Exclusion(all) => (all, " # "),
                RelationKind::Implication(left, right) => (&[*left, *right], " => "),
            };
            let ports = || inputs.iter().map(|&input| &interface.inputs[input]);
            let comment = if ports().all(|port| port.kind == PortKind::Variable) { "" } else { "// " };
            self.line(0, &format!("{comment}relation {};", Vec::from_iter(ports().map(|it| &*it.name)).join(sign)));
        }
    }

    /// The text of a statement that takes one line.
    fn simple(&self, stmt: &Stmt) -> Option<String> {
        Some(match stmt {
            Stmt::Assign(variable, op, value) => {
                format!("{} {}= {};", self.variables[*variable], op.map_or("", |op| op.symbol()), self.term(value))
            }
            Stmt::Call(procedure, references, arguments) => {
                let references = references.iter().map(|&variable| format!("&{}", self.variables[variable]));
                let arguments: Vec<_> = references.chain(arguments.iter().map(|it| self.term(it))).collect();
                format!("{procedure}({});", arguments.join(", "))
            }
            Stmt::Assert(condition) => match &self.asserter {
                Some(Asserter { module, argument }) => {
                    format!("{{ bool {argument} = {}; run {module}({argument}); }}", self.term(condition))
                }
                None => format!("assert({});", self.term(condition)),
            },
            Stmt::Pause => "pause;".into(),
            Stmt::Goto(label) => format!("goto {};", self.labels[label]),
            Stmt::If(condition, then, otherwise) => match (&then[..], &otherwise[..]) {
                ([only], []) if !matches!(only, Stmt::If(..)) => {
                    let then = self.simple(only)?;
                    format!("if ({}) {then}", self.term(condition))
                }
                _ => return None,
            },
            Stmt::Label(_) | Stmt::Scope(..) | Stmt::Fork(..) => return None,
        })
    }

    fn code(&mut self, mut code: &[Stmt], depth: usize) {
        while let [stmt, rest @ ..] = code {
            code = rest;
            match stmt {
                _ if let Some(line) = self.simple(stmt) => self.line(depth, &line),
                Stmt::Label(label) => {
                    let next = rest.first().and_then(|next| self.simple(next));
                    code = &rest[usize::from(next.is_some())..];
                    self.line(depth, format!("{}: {}", self.labels[label], next.unwrap_or_default()).trim_end());
                }
                Stmt::If(..) => self.conditional(stmt, depth),
                // A declaration lasts to the end of its sequence.
                Stmt::Scope(declared, body) if rest.is_empty() && depth > 0 => self.scope(declared, body, depth),
                Stmt::Scope(declared, body) => {
                    self.line(depth, "{");
                    self.scope(declared, body, depth + 1);
                    self.line(depth, "}");
                }
                _ => {
                    for (index, thread) in stmt.blocks().into_iter().enumerate() {
                        self.line(depth, if index == 0 { "fork" } else { "par" });
                        deep(|| self.code(thread, depth + 1));
                    }
                    self.line(depth, "join;");
                }
            }
        }
    }

    fn conditional(&mut self, mut stmt: &Stmt, depth: usize) {
        let mut start = "";
        while let Stmt::If(condition, then, otherwise) = stmt {
            self.line(depth, &format!("{start}if ({}) {{", self.term(condition)));
            deep(|| self.code(then, depth + 1));
            if let [next @ Stmt::If(..)] = &otherwise[..] {
                (stmt, start) = (next, "} else ");
                continue;
            }
            if !otherwise.is_empty() {
                self.line(depth, "} else {");
                deep(|| self.code(otherwise, depth + 1));
            }
            break;
        }
        self.line(depth, "}");
    }

    /// The assignments that a scope starts with become the initial values of its variables.
    fn scope(&mut self, declared: &[VarId], body: &[Stmt], depth: usize) {
        let (mut undeclared, mut lines) = (FxHashSet::from_iter(declared.iter().copied()), Vec::new());
        let mut is_early = FxHashSet::default();
        for stmt in body {
            let Stmt::Assign(variable, None, value) = stmt else { break };
            stmt.reads(&mut |read| is_early.extend(undeclared.contains(&read).then_some(read)));
            lines.extend(match !is_early.contains(variable) && undeclared.remove(variable) {
                true => Some(self.declaration(&[*variable], Some(value))),
                false => self.simple(stmt),
            });
        }
        for &variable in declared.iter().filter(|variable| undeclared.contains(variable)) {
            self.line(depth, &self.declaration(&[variable], None));
        }
        lines.iter().for_each(|line| self.line(depth, line));
        deep(|| self.code(&body[lines.len()..], depth));
    }
}
