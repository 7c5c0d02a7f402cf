//! A module of SL as C: a function for each thread, which does one pass and tells whether the thread has terminated.
//!
//! A thread keeps in a cell the *point* at which it waits, and each pass takes it up there. The branches of a parallel
//! and the body of a `kill` are threads. `wait S; stop; emit O` is:
//!
//! ```c
//! sy_cells[0] = 1; sy_point1: if (!*sy_ports[0]) return 0;
//! sy_cells[0] = 2; sy_point2: if (sy_now->sy_is_ending) sy_cells[0] = 3;
//! return 0;
//! sy_point3: SY_EMIT(*sy_ports[1]);
//! ```
//!
//! Statements run in their true order, so a signal that a loop declares again needs no second cell: it is cleared.

use rustc_hash::FxHashMap;
use synchro_ir::Span;
use synchro_ir::data::{BinaryOp, Literal};
use synchro_ir::entity::EntityRef;
use synchro_ir::host::SnippetId;
use synchro_ir::kernel::{
    Declaration, Expr, ExprKind, LabelId, Object, SignalExpr, StmtId, StmtKind, Test, TrapId, Trigger,
};
use synchro_ir::separate::Module;
use synchro_runtime::host::{Service, c_text};

use crate::c::trace;
use crate::c::unit::Unit;

/// Those of a module, and of each of its threads.
pub(super) const PARAMETERS: &str = "struct sy_instant *sy_now, SY_INTEGER *sy_cells, SY_INTEGER *const *sy_ports";

/// The function that does one pass over a copy of a module.
pub(super) fn pass_name(module: &str) -> String {
    format!("sy_pass_of_{module}")
}

/// The description of a module's cells. Its name holds the interface, so that the linker checks that.
pub(super) fn layout_name(module: &str, ports: usize) -> String {
    format!("sy_module_{module}_with_{ports}_signals")
}

/// The initialiser of a `struct sy_failure`.
pub(super) fn failure(unit: &Unit, message: &str, span: Span) -> String {
    let at = unit.sources.position(span);
    let [message, file] = [message, at.file].map(c_text::string_literal);
    format!("{{{message}, {file}, (int){}, (int){}}}", at.line, at.column)
}

/// The definitions of a module.
pub(super) fn functions(unit: &mut Unit, module: &Module) -> String {
    let (kernel, name) = (&module.kernel, &module.kernel.interface.name);
    let ports = kernel.globals.iter().enumerate().map(|(index, port)| (port.object, format!("*sy_ports[{index}]")));
    let (places, cells, (functions, fleeting, exits)) = (ports.collect(), 1 + module.runs.len(), Default::default());
    let mut printer = Printer { unit, module, places, cells, fleeting, exits, labels: 0, runs: 0, functions };
    let root = printer.thread(kernel.body, 0);
    let Printer { unit, cells, fleeting, functions, .. } = printer;

    let mut text = format!("\n/* The module {name}. */\n{functions}");
    put!(text, "int {}({PARAMETERS}) {{\n  int sy_is_over = {root};", pass_name(name));
    if !fleeting.is_empty() {
        put!(text, "  if (sy_now->sy_is_ending) {{");
        fleeting.iter().for_each(|cell| put!(text, "    {cell} = 0;"));
        put!(text, "  }}");
    }
    put!(text, "  return sy_is_over;\n}}\n\nstatic const struct sy_layout *const sy_callees_of_{name}[] = {{");
    module.runs.values().for_each(|run| put!(text, "  &{},", layout_name(&run.module, run.arguments.len())));
    let heading = kernel.instances.values().next().expect("a kernel has its main module").span;
    let recursion = failure(unit, &format!("module `{name}` runs itself"), heading);
    put!(text, "  0\n}};\nconst struct sy_layout {} = {{", layout_name(name, kernel.globals.len()));
    put!(text, "  {cells}, {}, sy_callees_of_{name}, {recursion}\n}};", module.runs.len());
    text
}

struct Printer<'a, 'u> {
    unit: &'a mut Unit<'u>,
    module: &'a Module,
    /// Each signal and counter as an lvalue.
    places: FxHashMap<Object, String>,
    /// How many cells are taken.
    cells: usize,
    /// The cells that are cleared when the instant ends.
    fleeting: Vec<String>,
    /// The label at the end of each `repeat`.
    exits: FxHashMap<TrapId, String>,
    labels: usize,
    /// How many `run` statements have been printed.
    runs: usize,
    /// The functions of the threads that are finished, each before its parent's.
    functions: String,
}

/// A function in the making.
struct Thread {
    /// The cell that holds its point.
    cell: String,
    points: usize,
    code: String,
}

impl Thread {
    fn line(&mut self, line: &str) {
        put!(self.code, "  {line}");
    }

    /// Later passes take the thread up here.
    fn wait_here(&mut self) {
        self.points += 1;
        put!(self.code, "  {} = {1};\nsy_point{1}:", self.cell, self.points);
    }

    /// The thread has finished this pass. If the instant ends with the condition true, the next one starts here.
    fn next_instant(&mut self, condition: &str) {
        self.points += 1;
        put!(self.code, "  if ({condition}) {} = {1};\n  return 0;\nsy_point{1}:;", self.cell, self.points);
    }

    fn label(&mut self, label: &str) {
        put!(self.code, "{label}:;");
    }
}

impl Printer<'_, '_> {
    fn new_cell(&mut self) -> usize {
        self.cells += 1;
        self.cells - 1
    }

    fn new_label(&mut self) -> String {
        self.labels += 1;
        format!("sy_{}", self.labels)
    }

    /// Prints the function of a thread whose point is in a cell, and returns a call of it.
    fn thread(&mut self, body: StmtId, cell: usize) -> String {
        let mut thread = Thread { cell: format!("sy_cells[{cell}]"), points: 0, code: String::new() };
        self.statement(body, &mut thread);
        thread.wait_here();
        let (name, text) = (format!("sy_thread{cell}_of_{}", self.module.kernel.interface.name), &mut self.functions);
        put!(
            text,
            "static int {name}({PARAMETERS}) {{\n  (void)sy_now; (void)sy_ports;\n  switch ({}) {{",
            thread.cell
        );
        (1..=thread.points).for_each(|point| put!(text, "  case {point}: goto sy_point{point};"));
        put!(text, "  default: break;\n  }}\n{}  return 1;\n}}\n", thread.code);
        format!("{name}(sy_now, sy_cells, sy_ports)")
    }

    /// The same for a thread that its parent starts here.
    fn child(&mut self, body: StmtId, parent: &mut Thread) -> String {
        let cell = self.new_cell();
        parent.line(&format!("sy_cells[{cell}] = 0;"));
        self.thread(body, cell)
    }

    fn statement(&mut self, id: StmtId, thread: &mut Thread) {
        let stmt = &self.module.kernel.stmts[id];
        if !matches!(stmt.kind, StmtKind::Nothing | StmtKind::Sequence(_) | StmtKind::Trap { .. } | StmtKind::Exit(_)) {
            thread.line(&format!("/* {} */", trace::quote(self.unit.sources, stmt.span)));
        }
        synchro_ir::deep(|| match &stmt.kind {
            StmtKind::Nothing => {}
            StmtKind::Sequence(items) => items.iter().for_each(|&item| self.statement(item, thread)),
            StmtKind::Emit { signal, .. } => {
                thread.line(&format!("SY_EMIT({});", self.places[&Object::Signal(*signal)]))
            }
            StmtKind::Pause(None) => {
                thread.wait_here();
                thread.next_instant("sy_now->sy_is_ending");
            }
            StmtKind::Pause(Some(label)) => self.run(*label, thread),
            StmtKind::Await(cases) => {
                thread.wait_here();
                let absent = cases.first().map(|case| format!("if (!{}) ", self.status(&case.trigger)));
                thread.line(&(absent.unwrap_or_default() + "return 0;"));
            }
            StmtKind::Embedded(snippet) => {
                let call = self.embedded(*snippet, thread);
                thread.line(&format!("{call};"));
            }
            StmtKind::If { test, then, otherwise } => self.branch(test, [*then, *otherwise], thread),
            StmtKind::Loop(body) => self.repeat(*body, stmt.span, thread),
            StmtKind::Parallel(branches) => {
                let calls: Vec<_> = branches.iter().map(|&branch| self.child(branch, thread)).collect();
                thread.wait_here();
                thread.line("{\n    int sy_is_over = 1;");
                calls.iter().for_each(|call| thread.line(&format!("  sy_is_over &= {call};")));
                thread.line("  if (!sy_is_over) return 0;\n  }");
            }
            StmtKind::Abort { body, cases, .. } => {
                let (call, end) = (self.child(*body, thread), self.new_label());
                thread.wait_here();
                thread.line(&format!("if ({call}) goto {end};"));
                thread.next_instant(&format!("sy_now->sy_is_ending && {}", self.status(&cases[0].trigger)));
                self.statement(cases[0].handler, thread);
                thread.label(&end);
            }
            StmtKind::Scope { declarations, body } => {
                declarations.iter().for_each(|declaration| self.declare(declaration, thread));
                self.statement(*body, thread);
            }
            StmtKind::Trap { trap, body } => {
                let end = self.new_label();
                self.exits.insert(*trap, end.clone());
                self.statement(*body, thread);
                thread.label(&end);
            }
            StmtKind::Exit(trap) => thread.line(&format!("goto {};", self.exits[trap])),
            _ => unreachable!("SL has no such statement"),
        });
    }

    fn declare(&mut self, Declaration { object, initial }: &Declaration, thread: &mut Thread) {
        let (place, value) =
            (format!("sy_cells[{}]", self.new_cell()), initial.as_ref().map(|it| self.value(it, thread)));
        thread.line(&format!("{place} = {};", value.as_deref().unwrap_or("0")));
        self.fleeting.extend(matches!(object, Object::Signal(_)).then(|| place.clone()));
        self.places.insert(*object, place);
    }

    fn run(&mut self, label: LabelId, thread: &mut Thread) {
        let (run, copy) = (&self.module.runs[label], format!("sy_cells[sy_cells[{}]]", 1 + label.index()));
        self.runs += 1;
        thread.line(&format!("{copy} = 0;"));
        thread.wait_here();
        thread.line(&format!("{{\n    SY_INTEGER *sy_arguments[{}] = {{0}};", run.arguments.len().max(1)));
        for (index, &signal) in run.arguments.iter().enumerate() {
            thread.line(&format!("  sy_arguments[{index}] = &{};", self.places[&Object::Signal(signal)]));
        }
        thread.line(&format!("  if (!{}(sy_now, &{copy}, sy_arguments)) return 0;\n  }}", pass_name(&run.module)));
    }

    fn branch(&mut self, test: &Test, [then, otherwise]: [StmtId; 2], thread: &mut Thread) {
        let (other, end) = (self.new_label(), self.new_label());
        let line = match test {
            Test::Signals(Trigger { expr: SignalExpr::Constant(holds), .. }) => {
                format!("if (!{}) goto {other};", u8::from(*holds))
            }
            // The other branch starts with a pause, so it can be taken in the last pass.
            Test::Signals(trigger) => {
                thread.wait_here();
                format!("if (!{}) {{ if (sy_now->sy_is_ending) goto {other}; return 0; }}", self.status(trigger))
            }
            Test::Data(condition) => format!("if (!{}) goto {other};", self.value(condition, thread)),
            Test::Countdown(counter) => {
                format!("if ({0} > 1) {{ {0}--; goto {other}; }}", self.places[&Object::Variable(*counter)])
            }
        };
        thread.line(&line);
        self.statement(then, thread);
        thread.line(&format!("goto {end};"));
        thread.label(&other);
        self.statement(otherwise, thread);
        thread.label(&end);
    }

    /// Only at run time can a loop tell whether the modules that it runs take time. A cell marks the instant in which
    /// its body has started.
    fn repeat(&mut self, body: StmtId, span: Span, thread: &mut Thread) {
        let again = self.new_label();
        thread.label(&again);
        let (start, runs) = (thread.code.len(), self.runs);
        self.statement(body, thread);
        if self.runs > runs {
            let is_fresh = format!("sy_cells[{}]", self.new_cell());
            let failure = failure(self.unit, "the body of this loop ends in the instant it starts", span);
            thread.code.insert_str(start, &format!("  {is_fresh} = 1;\n"));
            thread.line(&format!("if ({is_fresh}) {{\n    static const struct sy_failure sy_loop = {failure};"));
            thread.line("  sy_now->sy_failed = &sy_loop;\n    return 0;\n  }");
            self.fleeting.push(is_fresh);
        }
        thread.line(&format!("goto {again};"));
    }

    /// The signal that a trigger watches. A `kill` looks at it when the instant ends, which its kernel says by `pre`.
    fn status(&self, trigger: &Trigger) -> &str {
        match trigger.expr {
            SignalExpr::Present(signal) | SignalExpr::Previous(signal) => &self.places[&Object::Signal(signal)],
            _ => unreachable!("SL watches one signal"),
        }
    }

    /// A condition or a count, as an operand.
    fn value(&mut self, expr: &Expr, thread: &mut Thread) -> String {
        match &expr.kind {
            ExprKind::Literal(Literal::Boolean(holds)) => u8::from(*holds).to_string(),
            ExprKind::Literal(Literal::Integer(count)) => count.max(&0).to_string(),
            ExprKind::Variable(counter) => self.places[&Object::Variable(*counter)].clone(),
            ExprKind::Embedded(snippet) => self.embedded(*snippet, thread),
            ExprKind::Binary(BinaryOp::Greater, both) => {
                format!("({} > {})", self.value(&both[0], thread), self.value(&both[1], thread))
            }
            _ => unreachable!("SL has no such expression"),
        }
    }

    /// Makes a thread wait for its turn to run a piece of C, and returns the call.
    fn embedded(&mut self, snippet: SnippetId, thread: &mut Thread) -> String {
        thread.wait_here();
        thread.line("if (!SY_TAKE_TURN()) return 0;");
        self.unit.call(Service::Snippet(snippet), &[])
    }
}
