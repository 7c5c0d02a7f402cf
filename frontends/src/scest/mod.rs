//! What "SCEst: Sequentially Constructive Esterel", by Smyth et al., adds to Esterel: `unemit`, `set`, `goto`, updates
//! of shared variables, tests of signals by `if`, and C-style forms.

pub mod goto;

use synchro_ir::data::{BinaryOp, Literal, Type, UnaryOp};
use synchro_ir::kernel::{
    Declaration, Expr, ExprKind, Object, Origin, SignalExpr, StmtId, StmtKind, Test, Trigger, VariableId, WriteClass,
};
use synchro_ir::{Class, Diagnostic, Span};

use crate::Dialect;
use crate::common::builder::literal;
use crate::common::{Name, Parsed};
use crate::esterel::ast;
use crate::esterel::lower::Lowerer;
use crate::esterel::parse::{Node, Reader, Rule, operators};

impl<'s> Reader<'s> {
    pub fn scest_statement(&mut self, node: Node<'_, 's>) -> Parsed<ast::StmtKind<'s>> {
        let (first, name) = (node.first(), || node.get(Rule::name).name());
        let sign = node.find(Rule::equals).or(node.find(Rule::augmented)).unwrap_or(first);
        match sign.rule() {
            Rule::equals => self.require(Dialect::Scest, "`=` in place of `:=`", sign)?,
            Rule::c_variables => {}
            _ => self.require(Dialect::Scest, &format!("`{}`", sign.text()), sign)?,
        }
        Ok(match first.rule() {
            Rule::kw_unemit => ast::StmtKind::Unemit(name()),
            Rule::kw_set => ast::StmtKind::Set(name(), self.expression(node.get(Rule::expression))?),
            Rule::kw_goto => self.jumps.goto(node.get(Rule::label).name()),
            Rule::label => self.jumps.label(first.name()),
            Rule::c_variables => ast::StmtKind::Declare(self.variables(first)?),
            Rule::open_brace => match node.find(Rule::block) {
                Some(block) => ast::StmtKind::Sequence(vec![self.block(block)?]),
                None => ast::StmtKind::Nothing,
            },
            _ => {
                let op = node.find(Rule::augmented).and_then(|sign| operators::augmentation(sign.text()));
                ast::StmtKind::Assign(name(), op, self.expression(node.get(Rule::expression))?)
            }
        })
    }
}

/// Refuses a label as the whole branch of a C-style statement, where it would seem to carry the next statement along.
pub fn check_branch(branch: ast::Stmt) -> Parsed<ast::Stmt> {
    if !matches!(branch.kind, ast::StmtKind::Label(_)) {
        return Ok(branch);
    }
    Err(Diagnostic::error(Class::Syntax, "a branch that starts with a label needs braces")
        .label(branch.span, "")
        .into())
}

/// Classes the write of `value`. It is an update if it has the form `variable op operand`, with an operator whose
/// updates commute, and the operand does not read the variable.
pub fn classify(variable: VariableId, value: Expr) -> (WriteClass, Expr) {
    use BinaryOp::*;
    let is_target = |expr: &Expr| matches!(expr.kind, ExprKind::Variable(read) if read == variable);
    let mut reads = 0;
    value.walk(&mut |part| reads += usize::from(is_target(part)));
    match value.kind {
        ExprKind::Binary(op @ (Add | Subtract | Multiply | BitAnd | BitOr | BitXor), operands)
            if reads == 1 && (is_target(&operands[0]) || (op != Subtract && is_target(&operands[1]))) =>
        {
            let [left, right] = *operands;
            (WriteClass::Update(op), if is_target(&left) { right } else { left })
        }
        kind => (WriteClass::Init, Expr { kind, ..value }),
    }
}

impl<'s> Lowerer<'_, 's> {
    pub fn unemit(&mut self, name: Name) -> StmtKind {
        self.writable(name).and_then(|(signal, _)| signal).map_or(StmtKind::Nothing, StmtKind::Unemit)
    }

    pub fn set(&mut self, name: Name, value: &ast::Expr<'s>) -> StmtKind {
        match self.emit(name, Some(value)) {
            StmtKind::Emit { signal, value: Some(value) } => StmtKind::Set { signal, value },
            _ => StmtKind::Nothing,
        }
    }

    /// Whether `name` stands for the status of a signal, where Esterel would take only data.
    fn is_status(&self, name: Name) -> bool {
        self.dialect == Dialect::Scest && !self.is_data(name.text) && self.names.signals.get(name.text).is_some()
    }

    /// Whether the condition of an `if` is on signals alone.
    pub fn is_on_signals(&self, condition: &ast::Expr) -> bool {
        let mut on_signals = true;
        condition.walk(&mut |part| {
            on_signals &= match part.kind {
                ast::ExprKind::Name(name) => self.is_status(name),
                ast::ExprKind::Unary(op, _) => op == UnaryOp::Not,
                ast::ExprKind::Binary(op, _) => {
                    matches!(op, BinaryOp::And | BinaryOp::Or | BinaryOp::BitAnd | BinaryOp::BitOr)
                }
                _ => false,
            }
        });
        on_signals
    }

    /// Lowers a statement whose expression `on` may read the status of signals: each is first copied to a Boolean
    /// variable, which `on` reads under the signal's name.
    pub fn with_statuses<T>(&mut self, on: &ast::Expr<'s>, lower: impl FnOnce(&mut Self) -> T) -> (T, Statuses) {
        let (block, mut statuses) = (self.names.values.open(), Statuses::default());
        if self.dialect == Dialect::Scest {
            on.walk(&mut |part| match part.kind {
                ast::ExprKind::Name(name) if self.is_status(name) => {
                    let variable = self.builder.variable(name, Type::Boolean, Origin::Derived);
                    statuses.0.push((variable, self.status(name), name.span));
                    self.declare_variable(block, name, variable);
                }
                _ => {}
            });
        }
        let lowered = lower(self);
        self.names.values.close(block);
        (lowered, statuses)
    }

    /// Puts the copies of statuses before `stmt`, which reads them.
    pub fn after_statuses(&mut self, statuses: Statuses, stmt: StmtId, span: Span) -> StmtId {
        if statuses.0.is_empty() {
            return stmt;
        }
        let (mut declarations, mut items) = (Vec::new(), Vec::new());
        for (variable, expr, span) in statuses.0 {
            declarations.push(Declaration { object: Object::Variable(variable), initial: None });
            let [then, otherwise] = [true, false].map(|status| {
                let value = literal(Literal::Boolean(status), span);
                Some(self.builder.add(StmtKind::Assign { variable, class: WriteClass::Init, value }, span))
            });
            items.push(self.builder.branch(Test::Signals(Trigger { expr, span }), then, otherwise, span));
        }
        items.push(stmt);
        let body = self.builder.sequence(items, span);
        self.builder.scope(declarations, body, span)
    }
}

/// The signals that an expression on data reads, each with the variable that holds its status.
#[derive(Default)]
pub struct Statuses(Vec<(VariableId, SignalExpr, Span)>);
