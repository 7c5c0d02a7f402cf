//! From SCL's parse tree to the syntax tree: statements.

use synchro_ir::data::Literal;
use synchro_ir::{Class, Diagnostic, Span, deep};

use super::declarations::variables;
use super::expression::{call, expression};
use super::grammar::{Node, Rule};
use crate::esterel::ast::{
    Actual, Arm, Channel, Declaration, Expr, ExprKind, Ident, Jumps, Renaming, Run, Stmt, StmtKind,
};
use crate::esterel::parse::check_branch;
use crate::esterel::parse::operators::{augmentation, expr};
use crate::parse::{Complaints, Flaw, Name};

/// Builds the body of one module.
pub struct Reader<'c, 's> {
    complaints: &'c mut Complaints,
    pub jumps: Jumps<'s>,
    pub runs: Vec<Name<'s>>,
    /// Those of the innermost loop around, if this thread has one.
    exits: Option<Exits<'s>>,
    /// Whether the module declares a procedure `assert`, which hides the predefined one.
    has_own_assert: bool,
}

/// A `break` and a `continue` of one loop, if it has any. Each exits a trap that is named after it.
#[derive(Default)]
struct Exits<'s> {
    of_loop: Option<Ident<'s>>,
    of_turn: Option<Ident<'s>>,
}

/// `body`, inside the trap that `exit` needs.
fn trapped<'s>(body: Stmt<'s>, exit: Option<Ident<'s>>) -> Stmt<'s> {
    let Some(name) = exit else { return body };
    let trap = Channel { name, ty: None, initial: None, combine: None, is_broken: false };
    Stmt { span: body.span, kind: StmtKind::Trap(vec![trap], Box::new(body), Vec::new()) }
}

impl<'c, 's> Reader<'c, 's> {
    pub fn new(complaints: &'c mut Complaints, declarations: &[Declaration]) -> Self {
        let has_own_assert = declarations.iter().any(|declaration| {
            matches!(declaration, Declaration::Routine { name, .. } | Declaration::Untyped { name, .. } if name.name.text == "assert")
        });
        Self { complaints, jumps: Jumps::default(), runs: Vec::new(), exits: None, has_own_assert }
    }

    pub fn items<'t>(&mut self, nodes: impl Iterator<Item = Node<'t, 's>>, span: Span) -> Stmt<'s>
    where
        's: 't,
    {
        let items = nodes.filter(|node| node.is(Rule::statement)).map(|item| deep(|| self.statement(item)));
        Stmt { kind: StmtKind::Sequence(items.collect()), span }
    }

    fn sequence(&mut self, node: Node<'_, 's>) -> Stmt<'s> {
        self.items(node.children(), node.span())
    }

    fn statement(&mut self, node: Node<'_, 's>) -> Stmt<'s> {
        let (first, span) = (node.first(), node.head(&[Rule::statement, Rule::sequence, Rule::kw_then]));
        let kind = match first.rule() {
            Rule::kw_pause => StmtKind::Pause,
            Rule::kw_if => {
                let guard = node.find(Rule::expression).map_or(Expr::error(span), |it| expression(it, self.complaints));
                let parts = node.children().filter(|part| part.is(Rule::statement) || part.is(Rule::arm));
                let mut inner =
                    parts.map(|part| if part.is(Rule::arm) { self.sequence(part) } else { self.branch(part) });
                StmtKind::If(vec![Arm { guard, body: inner.next(), span }], inner.next().map(Box::new))
            }
            Rule::kw_while | Rule::kw_for => self.repetition(node, span),
            Rule::kw_break | Rule::kw_continue => self.exit(first),
            Rule::kw_goto => StmtKind::Goto(node.get(Rule::name).name().into()),
            Rule::name => {
                self.jumps.labels.push(first.name().into());
                StmtKind::Label(first.name().into())
            }
            Rule::kw_fork => {
                let around = self.exits.take();
                let threads = node.all(Rule::sequence).map(|thread| self.sequence(thread)).collect();
                self.exits = around;
                StmtKind::Parallel(threads)
            }
            Rule::call => self.call(first),
            Rule::kw_run => self.run(node),
            Rule::open_brace => return self.sequence(node.get(Rule::sequence)),
            _ => return self.simple(first),
        };
        Stmt { kind, span }
    }

    /// The one statement that an `if` or a loop governs.
    fn branch(&mut self, node: Node<'_, 's>) -> Stmt<'s> {
        let branch = deep(|| self.statement(node));
        check_branch(&branch, self.complaints);
        branch
    }

    fn call(&mut self, node: Node<'_, 's>) -> StmtKind<'s> {
        let mut call = call(node, self.complaints);
        let is_assertion = call.name.name.text == "assert" && !self.has_own_assert;
        match (call.references.len(), call.arguments.len()) {
            (0, 1) if is_assertion => StmtKind::Assert(call.arguments.remove(0)),
            _ => StmtKind::Call(Box::new(call)),
        }
    }

    /// An argument that names no port has a formal without a name, which resolving finds by its position.
    fn run(&mut self, node: Node<'_, 's>) -> StmtKind<'s> {
        let module = node.get(Rule::name).name();
        self.runs.push(module);
        let renaming = |binding: Node<'_, 's>| {
            let actual = binding.get(Rule::name).name();
            let formal = binding.after(Rule::kw_to).map_or(Name { text: "", ..actual }, Node::name);
            Renaming { actual: Actual::Signal(actual.into()), formal: formal.into() }
        };
        let renamings = node.all(Rule::bindings).flat_map(|list| list.all(Rule::binding)).map(renaming).collect();
        StmtKind::Run(Box::new(Run { module: module.into(), renamings, ports: Vec::new() }))
    }

    /// A `break` or a `continue`.
    fn exit(&mut self, keyword: Node<'_, 's>) -> StmtKind<'s> {
        let Some(Exits { of_loop, of_turn }) = &mut self.exits else {
            let message = format!("`{}` is outside any loop of its thread", keyword.text());
            self.complaints.add_as(Flaw::Stray, Diagnostic::error(Class::Jump, message).label(keyword.span(), ""));
            return StmtKind::Error;
        };
        *(if keyword.is(Rule::kw_break) { of_loop } else { of_turn }) = Some(keyword.name().into());
        StmtKind::Exit(keyword.name().into(), None)
    }

    /// A `while` or a `for`.
    fn repetition(&mut self, node: Node<'_, 's>, span: Span) -> StmtKind<'s> {
        let start = node.find(Rule::c_variables).or(node.find(Rule::assignment)).map(|start| self.simple(start));
        let condition = node.find(Rule::expression).map(|condition| expression(condition, self.complaints));
        let step = node.find(Rule::step).map(|step| self.simple(step.first()));
        let around = self.exits.replace(Exits::default());
        let body = node.find(Rule::statement).map_or(Stmt { kind: StmtKind::Error, span }, |body| self.branch(body));
        let Exits { of_loop, of_turn } = std::mem::replace(&mut self.exits, around).unwrap_or_default();
        let turn = Stmt { kind: StmtKind::Sequence([trapped(body, of_turn)].into_iter().chain(step).collect()), span };
        let turns = Stmt { kind: StmtKind::While(condition, Box::new(turn)), span };
        StmtKind::Sequence(start.into_iter().chain([trapped(turns, of_loop)]).collect())
    }

    /// A declaration or an assignment.
    fn simple(&mut self, node: Node<'_, 's>) -> Stmt<'s> {
        let target = node.first().name().into();
        let kind = if node.is(Rule::c_variables) {
            StmtKind::Declare(variables(node, self.complaints))
        } else if let Some(sign) = node.find(Rule::increment) {
            let one = expr(ExprKind::Literal(Literal::Integer(1)), sign.span(), self.complaints);
            StmtKind::Assign(target, augmentation(sign.text()), one)
        } else {
            let op = node.find(Rule::augmented).and_then(|sign| augmentation(sign.text()));
            StmtKind::Assign(target, op, expression(node.get(Rule::expression), self.complaints))
        };
        Stmt { kind, span: node.span() }
    }
}
