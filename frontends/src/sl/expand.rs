//! Stage 3 for SL: from the parse tree of a program without errors to the kernel.
//!
//! Absence only ever leads to a pause: `when S then p else q` becomes `if S then p else (pause; q)`, and `kill S` a
//! strong abort on `pre(S)`. The same kernel program therefore has a meaning under every discipline.

use rustc_hash::FxHashMap;
use synchro_ir::data::{Literal, Type};
use synchro_ir::entity::{EntityRef, PrimaryMap};
use synchro_ir::host::{Host, Snippet, SnippetId, SnippetKind};
use synchro_ir::interface::PortKind;
use synchro_ir::kernel::{
    self, Declaration, Delay, Discipline, Expr, ExprKind, LabelId, Object, Origin, Program, SignalExpr, SignalId,
    StmtId, StmtKind, Strength, Test, Trigger,
};
use synchro_ir::separate::{File, Module, Run};
use synchro_ir::{Diagnostic, Span, deep};

use super::parse::{self, Node, Rule};
use super::resolve::Links;
use crate::expand::{Builder, literal};
use crate::parse::{Name, Tree};
use crate::resolve::{DefId, Names};

pub fn program(trees: &[Tree], names: &Names, links: &Links, main: DefId) -> Result<Program, Vec<Diagnostic>> {
    let (modules, mut code) = (parse::modules(trees), Code::of(trees));
    let mut program = Expander::new(&modules, names, links, &mut code, main).finish(main)?;
    program.host.snippets = code.snippets;
    Ok(program)
}

/// Each module on its own.
pub fn file(trees: &[Tree], names: &Names, links: &Links, main: Option<DefId>) -> Result<File, Vec<Diagnostic>> {
    let (nodes, mut code, mut modules) = (parse::modules(trees), Code::of(trees), Vec::new());
    for id in nodes.keys() {
        let mut runs = PrimaryMap::new();
        let kernel =
            Expander { runs: Some(&mut runs), ..Expander::new(&nodes, names, links, &mut code, id) }.finish(id)?;
        modules.push(Module { kernel, runs });
    }
    Ok(File { host: Host { snippets: code.snippets, ..Host::default() }, modules, main: main.map(DefId::index) })
}

/// The text between `-[` and `]-`.
fn c_text<'s>(code: Node<'_, 's>) -> &'s str {
    &code.text()[2..code.text().len() - 2]
}

/// The embedded C that has been met. All copies of a module share theirs.
#[derive(Default)]
struct Code {
    snippets: PrimaryMap<SnippetId, Snippet>,
    known: FxHashMap<Span, SnippetId>,
}

impl Code {
    /// The definitions of all files.
    fn of(trees: &[Tree]) -> Self {
        let mut code = Self::default();
        for definition in trees.iter().flat_map(|tree| tree.file().all(Rule::c_code)) {
            code.snippet(definition, SnippetKind::Definition);
        }
        code
    }

    fn snippet(&mut self, code: Node, kind: SnippetKind) -> SnippetId {
        let span = Span { start: code.span().start + 2, end: code.span().end - 2, ..code.span() };
        *self.known.entry(span).or_insert_with(|| self.snippets.push(Snippet { kind, code: c_text(code).into(), span }))
    }
}

struct Expander<'a, 't> {
    modules: &'a PrimaryMap<DefId, Node<'t, 't>>,
    links: &'a Links,
    code: &'a mut Code,
    builder: Builder,
    /// What each definition stands for in the latest copy of its module.
    signals: FxHashMap<DefId, SignalId>,
    /// Where the `run` statements are listed, if they are not to be expanded.
    runs: Option<&'a mut PrimaryMap<LabelId, Run>>,
}

impl<'a, 't> Expander<'a, 't> {
    /// Starts a program with the ports of its main module.
    fn new(
        modules: &'a PrimaryMap<DefId, Node<'t, 't>>,
        names: &Names,
        links: &'a Links,
        code: &'a mut Code,
        main: DefId,
    ) -> Self {
        let builder = Builder::new(names.definitions[main].as_name(), Discipline::DelayedAbsence);
        let mut expander = Self { modules, links, code, builder, signals: FxHashMap::default(), runs: None };
        for port in links.ports[main].iter().map(|&id| &names.definitions[id]) {
            let declaration = expander.declare(port.as_name());
            let (_, direction) = port.port.expect("a port has a direction");
            expander.builder.port(declaration, PortKind::Signal, direction);
        }
        expander
    }

    fn finish(mut self, main: DefId) -> Result<Program, Vec<Diagnostic>> {
        let body = self.block(self.modules[main].get(Rule::block));
        self.builder.finish(body)
    }

    fn declare(&mut self, name: Name) -> Declaration {
        let signal = self.builder.signal(name, None, None, Origin::Declared);
        self.signals.insert(self.links.meanings[&name.span], signal);
        Declaration { object: Object::Signal(signal), initial: None }
    }

    fn signal(&self, name: Node) -> SignalId {
        self.signals[&self.links.meanings[&name.span()]]
    }

    fn trigger(&self, statement: Node, status: fn(SignalId) -> SignalExpr) -> Trigger {
        let name = statement.get(Rule::name);
        Trigger { expr: status(self.signal(name)), span: name.span() }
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
            None => {
                let ty = if is_count { Type::Integer } else { Type::Boolean };
                Expr { kind: ExprKind::Embedded(self.code.snippet(node, kind)), ty, span }
            }
        }
    }

    fn block(&mut self, block: Node<'t, 't>) -> StmtId {
        let mut branches = Vec::new();
        for sequence in block.all(Rule::sequence) {
            let items = sequence.all(Rule::statement).map(|statement| deep(|| self.statement(statement))).collect();
            branches.push(self.builder.sequence(items, sequence.span()));
        }
        self.builder.parallel(branches, block.span())
    }

    fn block_after(&mut self, statement: Node<'t, 't>, keyword: Rule) -> Option<StmtId> {
        statement.after(keyword).map(|block| self.block(block))
    }

    fn statement(&mut self, node: Node<'t, 't>) -> StmtId {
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
                let declarations = node.all(Rule::name).map(|name| self.declare(name.name())).collect();
                StmtKind::Scope { declarations, body: self.block(node.get(Rule::block)) }
            }
            Rule::kw_repeat => {
                let count =
                    self.value(node.find(Rule::number).unwrap_or_else(|| node.get(Rule::c_code)), SnippetKind::Count);
                let positive = matches!(count.kind, ExprKind::Literal(Literal::Integer(1..)));
                let body = self.block(node.get(Rule::block));
                return self.builder.repeat(count, positive, body, span);
            }
            Rule::kw_run => return self.run(node),
            Rule::c_code => StmtKind::Embedded(self.code.snippet(node.first(), SnippetKind::Statement)),
            _ => return self.block(node.get(Rule::block)),
        };
        self.builder.add(kind, span)
    }

    fn run(&mut self, node: Node<'t, 't>) -> StmtId {
        let name = node.get(Rule::name).name();
        let arguments = node.all(Rule::arguments).flat_map(|arguments| arguments.all(Rule::name));
        let arguments: Vec<_> = arguments.map(|actual| self.signal(actual)).collect();
        if let Some(runs) = &mut self.runs {
            runs.push(Run { module: name.text.into(), arguments });
            let label = kernel::Name { text: name.text.into(), origin: Origin::Derived, span: name.span };
            let label = self.builder.program.labels.push(label);
            return self.builder.add(StmtKind::Pause(Some(label)), node.span());
        }
        let module = self.links.meanings[&name.span];
        self.signals.extend(self.links.ports[module].iter().copied().zip(arguments));
        let caller = self.builder.enter_module(name);
        let body = self.block(self.modules[module].get(Rule::block));
        self.builder.leave_module(caller);
        body
    }
}
