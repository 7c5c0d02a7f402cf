//! SL, from "The SL Synchronous Language" by Boussinot and de Simone, lowered straight from its parse tree.
//!
//! Absence only ever leads to a pause: `when S then p else q` becomes `if S then p else (pause; q)`, and `kill S` a
//! strong abort on `pre(S)`. The same kernel program therefore has a meaning under every discipline.

use std::mem;

use rustc_hash::FxHashMap;
use synchro_ir::data::{Literal, Type};
use synchro_ir::host::{Snippet, SnippetId, SnippetKind};
use synchro_ir::interface::PortKind;
use synchro_ir::kernel::{
    Declaration, Delay, Discipline, Expr, ExprKind, Object, Origin, Program, SignalExpr, SignalId, StmtId, StmtKind,
    Strength, Test, Trigger,
};
use synchro_ir::text::counted;
use synchro_ir::{Class, Diagnostic, Sources, Span, deep};

use crate::common::builder::{Builder, Direction, literal};
use crate::common::modules::{Modules, Outline, list};
use crate::common::parse_files;
use crate::common::report::Report;
use crate::common::scope::{Block, Scope};
use crate::common::tree::{self, Tree};
use crate::{Dialect, Module};

#[derive(pest_derive::Parser)]
#[grammar = "common/tokens.pest"]
#[grammar = "sl/sl.pest"]
struct Grammar;

type Node<'t> = tree::Node<'t, 't, Rule>;

fn parse(sources: &Sources) -> Result<Vec<Tree<'_, Rule>>, Vec<Diagnostic>> {
    parse_files(sources, |file, text| Tree::parse::<Grammar>(Rule::file, &[Rule::statement], file, text, Dialect::Sl))
}

pub fn modules(sources: &Sources) -> Result<Vec<Module>, Vec<Diagnostic>> {
    let trees = parse(sources)?;
    let outlines: Vec<Outline> = trees.iter().flat_map(|tree| tree.root().all(Rule::module)).map(outline).collect();
    Ok(list(&outlines.iter().collect::<Vec<_>>()))
}

pub fn lower(sources: &Sources, main: Option<&str>) -> Result<Program, Vec<Diagnostic>> {
    let trees = parse(sources)?;
    let items = || trees.iter().flat_map(|tree| tree.root().children());
    let nodes: Vec<Node> = items().filter(|item| item.rule() == Rule::module).collect();
    let outlines: Vec<Outline> = nodes.iter().map(|&module| outline(module)).collect();
    let mut report = Report::default();
    let modules = Modules::link(&outlines.iter().collect::<Vec<_>>(), main, &mut report);
    let signatures: Vec<Vec<_>> = nodes.iter().map(|&module| parameters(module)).collect();
    let library = Library { modules, nodes, signatures };

    for (index, outline) in outlines.iter().enumerate().filter(|&(index, _)| !library.modules.used[index]) {
        Lowerer::new(&library, outline, &mut report, false).main(index);
    }
    let Some(main) = library.modules.main else { return Err(report.into_errors()) };
    let mut lowerer = Lowerer::new(&library, &outlines[main], &mut report, true);
    for item in items() {
        if item.rule() == Rule::c_code {
            lowerer.snippet(item, SnippetKind::Definition);
        }
    }
    let body = lowerer.main(main);
    let builder = lowerer.builder;
    if report.is_clean() { builder.finish(body) } else { Err(report.into_errors()) }
}

fn outline(module: Node) -> Outline {
    let statements = module.descendants().filter(|node| node.rule() == Rule::statement);
    Outline {
        name: module.get(Rule::name).name(),
        marked_main: module.has(Rule::kw_main),
        runs: statements.filter_map(|statement| statement.after(Rule::kw_run)).map(Node::name).collect(),
        tokens: module.tokens(),
    }
}

/// The interface of a module as `run` binds it: the inputs, then the outputs.
fn parameters(module: Node) -> Vec<(Node, Direction)> {
    let declared = |keyword, direction| {
        let declarations = module.all(Rule::declaration).filter(move |declaration| declaration.has(keyword));
        declarations.flat_map(|declaration| declaration.all(Rule::name)).map(move |name| (name, direction))
    };
    declared(Rule::kw_input, Direction::Input).chain(declared(Rule::kw_output, Direction::Output)).collect()
}

/// The text between `-[` and `]-`.
fn c_text<'t>(code: Node<'t>) -> &'t str {
    &code.text()[2..code.text().len() - 2]
}

struct Library<'t> {
    modules: Modules<'t>,
    nodes: Vec<Node<'t>>,
    signatures: Vec<Vec<(Node<'t>, Direction)>>,
}

struct Lowerer<'a, 't> {
    library: &'a Library<'t>,
    report: &'a mut Report,
    /// Whether `run` copies its module, or only checks its arguments.
    expand: bool,
    builder: Builder,
    signals: Scope<'t, SignalId>,
    /// All copies of a module share its C code.
    snippets: FxHashMap<Span, SnippetId>,
}

impl<'a, 't> Lowerer<'a, 't> {
    fn new(library: &'a Library<'t>, main: &Outline, report: &'a mut Report, expand: bool) -> Self {
        let builder = Builder::new(main.name, Discipline::DelayedAbsence);
        Self { library, report, expand, builder, signals: Scope::default(), snippets: FxHashMap::default() }
    }

    fn main(&mut self, module: usize) -> StmtId {
        for &(name, direction) in &self.library.signatures[module] {
            let declaration = self.declare(Block::default(), name);
            self.builder.port(declaration, PortKind::Signal, direction);
        }
        self.block(self.library.nodes[module].get(Rule::block))
    }

    fn declare(&mut self, block: Block, name: Node<'t>) -> Declaration {
        let signal = self.builder.signal(name.name(), None, None, Origin::Declared);
        self.report.declare("signal", &mut self.signals, block, name.name(), signal);
        Declaration { object: Object::Signal(signal), initial: None }
    }

    /// The signal that `name` means. After an error, a stand-in.
    fn signal(&mut self, name: Node) -> SignalId {
        let signal = self.report.find("signal", &self.signals, name.name());
        signal.unwrap_or_else(|| self.builder.stand_in(name.name()))
    }

    fn trigger(&mut self, statement: Node, status: fn(SignalId) -> SignalExpr) -> Trigger {
        let name = statement.get(Rule::name);
        Trigger { expr: status(self.signal(name)), span: name.span() }
    }

    fn snippet(&mut self, code: Node, kind: SnippetKind) -> SnippetId {
        let span = Span { start: code.span().start + 2, end: code.span().end - 2, ..code.span() };
        let snippets = &mut self.builder.program.host.snippets;
        *self.snippets.entry(span).or_insert_with(|| snippets.push(Snippet { kind, code: c_text(code).into(), span }))
    }

    /// A condition or a count. A decimal literal needs no C compiler.
    fn value(&mut self, node: Node, kind: SnippetKind) -> Expr {
        let (span, is_count) = (node.span(), kind == SnippetKind::Count);
        let text = if node.rule() == Rule::number { node.text() } else { c_text(node).trim() };
        let digits = text.trim_start_matches(['+', '-']);
        let is_octal = node.rule() == Rule::c_code && digits.len() > 1 && digits.starts_with('0');
        match text.parse::<i32>().ok().filter(|_| !is_octal) {
            Some(number) if is_count => literal(Literal::Integer(number), span),
            Some(number) => literal(Literal::Boolean(number != 0), span),
            None if node.rule() == Rule::number => {
                self.report.error(Class::Type, span, "this count does not fit in an integer");
                literal(Literal::Integer(1), span)
            }
            None => {
                let ty = if is_count { Type::Integer } else { Type::Boolean };
                Expr { kind: ExprKind::Embedded(self.snippet(node, kind)), ty, span }
            }
        }
    }

    fn block(&mut self, block: Node<'t>) -> StmtId {
        let mut branches = Vec::new();
        for sequence in block.all(Rule::sequence) {
            let items = sequence.all(Rule::statement).map(|statement| deep(|| self.statement(statement))).collect();
            branches.push(self.builder.sequence(items, sequence.span()));
        }
        self.builder.parallel(branches, block.span())
    }

    fn block_after(&mut self, statement: Node<'t>, keyword: Rule) -> Option<StmtId> {
        statement.after(keyword).map(|block| self.block(block))
    }

    fn statement(&mut self, node: Node<'t>) -> StmtId {
        let span = node.head(&[Rule::block, Rule::kw_then, Rule::kw_else, Rule::kw_in]);
        let kind = match node.first().rule() {
            Rule::kw_nothing => StmtKind::Nothing,
            Rule::kw_stop => StmtKind::Pause(None),
            Rule::kw_halt => return self.builder.halt(span),
            Rule::kw_emit => StmtKind::Emit { signal: self.signal(node.get(Rule::name)), value: None },
            Rule::kw_wait | Rule::kw_await => {
                let trigger = self.trigger(node, SignalExpr::Present);
                StmtKind::Await(vec![self.builder.case(trigger, Delay::Immediate, None)])
            }
            Rule::kw_when => {
                let test = Test::Signals(self.trigger(node, SignalExpr::Present));
                let then = self.block_after(node, Rule::kw_then);
                let mut otherwise = vec![self.builder.pause(span)];
                otherwise.extend(self.block_after(node, Rule::kw_else));
                let otherwise = self.builder.sequence(otherwise, span);
                return self.builder.branch(test, then, Some(otherwise), span);
            }
            Rule::kw_if => {
                let test = Test::Data(self.value(node.get(Rule::c_code), SnippetKind::Condition));
                let (then, otherwise) = (self.block_after(node, Rule::kw_then), self.block_after(node, Rule::kw_else));
                return self.builder.branch(test, then, otherwise, span);
            }
            Rule::kw_loop => StmtKind::Loop(self.block(node.get(Rule::block))),
            Rule::kw_do => {
                let body = self.block(node.get(Rule::block));
                let trigger = self.trigger(node, SignalExpr::Previous);
                let handler = self.block_after(node, Rule::kw_timeout);
                let cases = vec![self.builder.case(trigger, Delay::Next, handler)];
                StmtKind::Abort { strength: Strength::Strong, body, cases }
            }
            Rule::kw_signal => {
                let block = self.signals.open();
                let declarations = node.all(Rule::name).map(|name| self.declare(block, name)).collect();
                let body = self.block(node.get(Rule::block));
                self.signals.close(block);
                StmtKind::Scope { declarations, body }
            }
            Rule::kw_repeat => {
                let count =
                    self.value(node.find(Rule::number).unwrap_or_else(|| node.get(Rule::c_code)), SnippetKind::Count);
                let positive = matches!(count.kind, ExprKind::Literal(Literal::Integer(1..)));
                let body = self.block(node.get(Rule::block));
                return self.builder.repeat(count, positive, body, span);
            }
            Rule::kw_run => return self.run(node),
            Rule::c_code => StmtKind::Embedded(self.snippet(node.first(), SnippetKind::Statement)),
            _ => return self.block(node.get(Rule::block)),
        };
        self.builder.add(kind, span)
    }

    fn run(&mut self, node: Node<'t>) -> StmtId {
        let arguments = node.all(Rule::arguments).flat_map(|arguments| arguments.all(Rule::name));
        let actuals: Vec<SignalId> = arguments.map(|name| self.signal(name)).collect();
        let name = node.get(Rule::name).text();
        let Some(module) = self.library.modules.find(name) else { return self.builder.nothing(node.span()) };
        let (formals, callee) = (&self.library.signatures[module], self.library.nodes[module]);
        if formals.len() != actuals.len() {
            let message = format!("module `{name}` takes {}, not {}", counted(formals.len(), "signal"), actuals.len());
            let error = Diagnostic::error(Class::Type, message).label(node.span(), "");
            let error = error.label(callee.get(Rule::name).span(), "declared here");
            self.report.add(error.note("`run` gives the inputs, then the outputs"));
        }
        if !self.expand {
            return self.builder.nothing(node.span());
        }
        let caller = mem::take(&mut self.signals);
        for (index, (formal, _)) in formals.iter().enumerate() {
            let actual = actuals.get(index).copied().unwrap_or_else(|| self.builder.stand_in(formal.name()));
            self.report.declare("signal", &mut self.signals, Block::default(), formal.name(), actual);
        }
        let outer = self.builder.enter_module(node.get(Rule::name).name());
        let body = self.block(callee.get(Rule::block));
        self.builder.leave_module(outer);
        self.signals = caller;
        body
    }
}
