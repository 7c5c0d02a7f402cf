//! Stage 1 for SCL: from text to the syntax tree of SCEst, which has all of its statements.
//!
//! Only the loops need rewriting. `for (a; c; b) p` is read as `a; while (c) { p; b }`, and a `break` or a `continue` as
//! the exit of a trap around the loop or around `p`.

use synchro_ir::data::Literal;
use synchro_ir::{Class, Diagnostic, Span, deep};

use crate::esterel::ast::{Arm, Channel, Declaration, Expr, ExprKind, Ident, Jumps, Module, Stmt, StmtKind, Variable};
use crate::esterel::parse::operators::{augmentation, expr, literal, shape};
use crate::esterel::parse::{c_type, check_branch};
use crate::parse::{self, Advice, Complaints, File, Flaw, Input, Place, grammar};
use crate::resolve::{Direction, Outline};

#[derive(pest_derive::Parser)]
#[grammar = "parse/tokens.pest"]
#[grammar = "parse/literals.pest"]
#[grammar = "parse/recovery.pest"]
#[grammar = "scl/scl.pest"]
struct Parser;

grammar!(Parser, nesting: [Rule::statement, Rule::expression]);

type Node<'t, 's> = parse::Node<'t, 's, Rule>;

struct SclAdvice;

impl Advice for SclAdvice {
    fn lexical(&self, place: &Place) -> Option<&'static str> {
        place.rest_from_slash().starts_with("/*").then_some("this comment is never closed")
    }
}

pub fn file<'s>(input: Input<'_, 's>) -> (File<'s>, Vec<(Outline<'s>, Module<'s>)>) {
    parse::file(input, &SclAdvice, |root: Node<'_, 's>, complaints| {
        let read = |node| Reader { complaints, jumps: Jumps::default(), exits: None }.module(node);
        root.all(Rule::module).map(read).collect()
    })
}

/// Builds the syntax tree of one module.
struct Reader<'c, 's> {
    complaints: &'c mut Complaints,
    jumps: Jumps<'s>,
    /// Those of the innermost loop around, if this thread has one.
    exits: Option<Exits<'s>>,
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

impl<'s> Reader<'_, 's> {
    fn module(mut self, node: Node<'_, 's>) -> (Outline<'s>, Module<'s>) {
        let mut declarations = Vec::new();
        for declaration in node.all(Rule::declaration) {
            let declared = self.variables(declaration.get(Rule::c_variables)).into_iter();
            declarations.extend(declared.map(|variable| {
                match (declaration.has(Rule::kw_input), declaration.has(Rule::kw_output)) {
                    (true, true) => variable.into_port(Direction::InputOutput),
                    (true, false) => variable.into_port(Direction::Input),
                    (false, true) => variable.into_port(Direction::Output),
                    (false, false) => Declaration::Variable(variable),
                }
            }));
        }
        // Each stray closing word starts another sequence.
        let body = self.items(node.all(Rule::sequence).flat_map(Node::children), node.get(Rule::sequence).span());
        let outline = Outline::of(node, Rule::name);
        let module = Module { name: outline.name, declarations, body, jumps: self.jumps };
        (outline, module)
    }

    fn variables(&mut self, node: Node<'_, 's>) -> Vec<Variable<'s>> {
        let ty = c_type(node.first().name());
        let variable = |item: Node<'_, 's>| {
            let initial = item.find(Rule::expression).map(|value| expression(value, self.complaints));
            Variable { name: item.first().name().into(), ty, initial }
        };
        node.all(Rule::variable).map(variable).collect()
    }

    fn items<'t>(&mut self, nodes: impl Iterator<Item = Node<'t, 's>>, span: Span) -> Stmt<'s>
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
        let (first, span) = (node.first(), node.head(&[Rule::statement, Rule::sequence]));
        let kind = match first.rule() {
            Rule::kw_pause => StmtKind::Pause,
            Rule::kw_if => {
                let guard = node.find(Rule::expression).map_or(Expr::error(span), |it| expression(it, self.complaints));
                let mut inner = node.all(Rule::statement).map(|inner| self.branch(inner));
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
            StmtKind::Declare(self.variables(node))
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

fn expression<'s>(node: Node<'_, 's>, complaints: &mut Complaints) -> Expr<'s> {
    let first = shape(node.children().take_while(|item| !item.is(Rule::question)), complaints, operand);
    let (Some(then), Some(otherwise)) = (node.after(Rule::question), node.after(Rule::colon)) else { return first };
    let [then, otherwise] = [then, otherwise].map(|choice| deep(|| expression(choice, complaints)));
    expr(ExprKind::Select(Box::new([first, then, otherwise])), node.span(), complaints)
}

fn operand<'s>(node: Node<'_, 's>, complaints: &mut Complaints) -> Expr<'s> {
    let kind = match node.first().rule() {
        Rule::name => ExprKind::Name(node.name().into()),
        Rule::open_paren => return Expr { span: node.span(), ..expression(node.get(Rule::expression), complaints) },
        _ => literal(node.name(), complaints),
    };
    expr(kind, node.span(), complaints)
}
