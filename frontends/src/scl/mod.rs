//! SCL as text, from Fig. 6c of "SCEst: Sequentially Constructive Esterel" by Smyth et al. It is read into the syntax
//! tree of SCEst, which has all of its statements.

use synchro_ir::data::Literal;
use synchro_ir::{Class, Diagnostic, FileId, Span, deep};

use crate::Dialect;
use crate::common::builder::Direction;
use crate::common::modules::Outline;
use crate::common::tree::{self, Tree};
use crate::common::{Name, Parsed};
use crate::esterel::ast::{Arm, Channel, Declaration, Expr, ExprKind, Jumps, Module, Stmt, StmtKind, Variable};
use crate::esterel::parse::c_type;
use crate::esterel::parse::operators::{augmentation, expr, literal, shape};
use crate::scest::check_branch;

#[derive(pest_derive::Parser)]
#[grammar = "common/tokens.pest"]
#[grammar = "common/literals.pest"]
#[grammar = "scl/scl.pest"]
struct Grammar;

type Node<'t, 's> = tree::Node<'t, 's, Rule>;

pub fn file(file: FileId, text: &str) -> Parsed<Vec<Module<'_>>> {
    let tree = Tree::parse::<Grammar>(Rule::file, &[Rule::statement, Rule::expression], file, text, Dialect::Scl)?;
    tree.root().all(Rule::module).map(module).collect()
}

fn module<'s>(node: Node<'_, 's>) -> Parsed<Module<'s>> {
    let mut declarations = Vec::new();
    for declaration in node.all(Rule::declaration) {
        let declared = variables(declaration.get(Rule::c_variables))?.into_iter();
        declarations.extend(declared.map(|variable| {
            match (declaration.has(Rule::kw_input), declaration.has(Rule::kw_output)) {
                (true, true) => variable.into_port(Direction::InputOutput),
                (true, false) => variable.into_port(Direction::Input),
                (false, true) => variable.into_port(Direction::Output),
                (false, false) => Declaration::Variable(variable),
            }
        }));
    }
    let mut jumps = Jumps::default();
    let body = sequence(node.get(Rule::sequence), &mut jumps, &mut None)?;
    let name = node.get(Rule::name).name();
    let outline = Outline { name, marked_main: false, runs: Vec::new(), tokens: node.tokens() };
    Ok(Module { outline, declarations, body, jumps })
}

fn variables<'s>(node: Node<'_, 's>) -> Parsed<Vec<Variable<'s>>> {
    let ty = c_type(node.first().name());
    let variable = |item: Node<'_, 's>| {
        Ok(Variable {
            name: item.first().name(),
            ty,
            initial: item.find(Rule::expression).map(expression).transpose()?,
        })
    };
    node.all(Rule::variable).map(variable).collect()
}

/// A `break` and a `continue` of one loop, if it has any. Each exits a trap that is named after it.
#[derive(Default)]
struct Exits<'s> {
    of_loop: Option<Name<'s>>,
    of_turn: Option<Name<'s>>,
}

/// `body`, inside the trap that `exit` needs.
fn trapped<'s>(body: Stmt<'s>, exit: Option<Name<'s>>) -> Stmt<'s> {
    let Some(name) = exit else { return body };
    let trap = Channel { name, ty: None, initial: None, combine: None };
    Stmt { span: body.span, kind: StmtKind::Trap(vec![trap], Box::new(body), Vec::new()) }
}

/// `exits` are those of the innermost loop around, if this thread has one.
fn sequence<'s>(node: Node<'_, 's>, jumps: &mut Jumps<'s>, exits: &mut Option<Exits<'s>>) -> Parsed<Stmt<'s>> {
    let items = node.all(Rule::statement).map(|item| deep(|| statement(item, jumps, exits))).collect::<Parsed<_>>()?;
    Ok(Stmt { kind: StmtKind::Sequence(items), span: node.span() })
}

fn statement<'s>(node: Node<'_, 's>, jumps: &mut Jumps<'s>, exits: &mut Option<Exits<'s>>) -> Parsed<Stmt<'s>> {
    let (first, span) = (node.first(), node.head(&[Rule::statement, Rule::sequence]));
    let kind = match first.rule() {
        Rule::kw_pause => StmtKind::Pause,
        Rule::kw_if => {
            let mut inner = node.all(Rule::statement).map(|inner| branch(inner, jumps, exits));
            let arm = Arm { guard: expression(node.get(Rule::expression))?, body: inner.next().transpose()?, span };
            StmtKind::If(vec![arm], inner.next().transpose()?.map(Box::new))
        }
        Rule::kw_while | Rule::kw_for => repetition(node, jumps, span)?,
        keyword @ (Rule::kw_break | Rule::kw_continue) => {
            let Some(Exits { of_loop, of_turn }) = exits else {
                let message = format!("`{}` is outside any loop of its thread", first.text());
                return Err(Diagnostic::error(Class::Jump, message).label(span, "").into());
            };
            *(if keyword == Rule::kw_break { of_loop } else { of_turn }) = Some(first.name());
            StmtKind::Exit(first.name(), None)
        }
        Rule::kw_goto => jumps.goto(node.get(Rule::name).name()),
        Rule::name => jumps.label(first.name()),
        Rule::kw_fork => {
            let threads = node.all(Rule::sequence).map(|thread| sequence(thread, jumps, &mut None));
            StmtKind::Parallel(threads.collect::<Parsed<_>>()?)
        }
        Rule::open_brace => return sequence(node.get(Rule::sequence), jumps, exits),
        _ => return simple(first),
    };
    Ok(Stmt { kind, span })
}

/// The one statement that an `if` or a loop governs.
fn branch<'s>(node: Node<'_, 's>, jumps: &mut Jumps<'s>, exits: &mut Option<Exits<'s>>) -> Parsed<Stmt<'s>> {
    deep(|| statement(node, jumps, exits)).and_then(check_branch)
}

/// A `while` or a `for`.
fn repetition<'s>(node: Node<'_, 's>, jumps: &mut Jumps<'s>, span: Span) -> Parsed<StmtKind<'s>> {
    let start = node.find(Rule::c_variables).or(node.find(Rule::assignment)).map(simple).transpose()?;
    let condition = node.find(Rule::expression).map(expression).transpose()?;
    let step = node.find(Rule::step).map(|step| simple(step.first())).transpose()?;
    let mut exits = Some(Exits::default());
    let body = branch(node.get(Rule::statement), jumps, &mut exits)?;
    let Exits { of_loop, of_turn } = exits.unwrap_or_default();
    let turn = Stmt { kind: StmtKind::Sequence([trapped(body, of_turn)].into_iter().chain(step).collect()), span };
    let turns = Stmt { kind: StmtKind::While(condition, Box::new(turn)), span };
    Ok(StmtKind::Sequence(start.into_iter().chain([trapped(turns, of_loop)]).collect()))
}

/// A declaration or an assignment.
fn simple<'s>(node: Node<'_, 's>) -> Parsed<Stmt<'s>> {
    let kind = if node.rule() == Rule::c_variables {
        StmtKind::Declare(variables(node)?)
    } else if let Some(sign) = node.find(Rule::increment) {
        let one = expr(ExprKind::Literal(Literal::Integer(1)), sign.span())?;
        StmtKind::Assign(node.first().name(), augmentation(sign.text()), one)
    } else {
        let op = node.find(Rule::augmented).and_then(|sign| augmentation(sign.text()));
        StmtKind::Assign(node.first().name(), op, expression(node.get(Rule::expression))?)
    };
    Ok(Stmt { kind, span: node.span() })
}

fn expression<'s>(node: Node<'_, 's>) -> Parsed<Expr<'s>> {
    let first = shape(node.children().take_while(|item| item.rule() != Rule::question), operand)?;
    let (Some(then), Some(otherwise)) = (node.after(Rule::question), node.after(Rule::colon)) else { return Ok(first) };
    let choices = [first, deep(|| expression(then))?, deep(|| expression(otherwise))?];
    expr(ExprKind::Select(Box::new(choices)), node.span())
}

fn operand<'s>(node: Node<'_, 's>) -> Parsed<Expr<'s>> {
    match node.first().rule() {
        Rule::name => expr(ExprKind::Name(node.name()), node.span()),
        Rule::open_paren => Ok(Expr { span: node.span(), ..expression(node.get(Rule::expression))? }),
        _ => expr(literal(node.name())?, node.span()),
    }
}
