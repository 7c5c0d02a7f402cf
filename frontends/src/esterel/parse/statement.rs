//! From the parse tree to the syntax tree: statements.

use synchro_ir::kernel::Strength;
use synchro_ir::{Class, Diagnostic, Span, deep};

use super::{Node, Reader, Rule, callee, names};
use crate::Dialect;
use crate::common::Parsed;
use crate::esterel::ast::{Actual, Arm, Body, Call, Delay, Expr, Renaming, Routine, Stmt, StmtKind};
use crate::scest::check_branch;

/// Where the part of a statement that diagnostics show comes to an end.
const BODIES: &[Rule] = &[
    Rule::block,
    Rule::statement,
    Rule::kw_in,
    Rule::kw_do,
    Rule::kw_then,
    Rule::kw_else,
    Rule::kw_end,
    Rule::case,
    Rule::present_case,
    Rule::exec_case,
    Rule::elsif,
];

impl<'s> Reader<'s> {
    pub fn block(&mut self, node: Node<'_, 's>) -> Parsed<Stmt<'s>> {
        if !node.has(Rule::bars) {
            return self.sequence(node.first());
        }
        let branches = node.all(Rule::sequence).map(|branch| self.sequence(branch)).collect::<Parsed<_>>()?;
        Ok(Stmt { kind: StmtKind::Parallel(branches), span: node.span() })
    }

    fn sequence(&mut self, node: Node<'_, 's>) -> Parsed<Stmt<'s>> {
        let mut items = Vec::new();
        let mut children = node.children().peekable();
        while let Some(child) = children.next() {
            if child.rule() == Rule::semicolon {
                continue;
            }
            let next = children.peek().copied();
            if child.first().rule() == Rule::label && self.dialect != Dialect::Scest {
                items.push(self.labelled_pause(child, next)?);
                children.next();
                self.separated(next.unwrap_or(child), children.peek().copied())?;
            } else {
                items.push(self.statement(child)?);
                self.separated(child, next)?;
            }
        }
        let is_alone = items.len() == 1;
        let only = items.pop_if(|only| is_alone && !matches!(only.kind, StmtKind::Declare(_)));
        Ok(only.unwrap_or(Stmt { kind: StmtKind::Sequence(items), span: node.span() }))
    }

    /// Only a label and a closing brace need no `;` before the next statement.
    fn separated(&self, statement: Node, next: Option<Node>) -> Parsed<()> {
        match next {
            Some(next) if next.rule() == Rule::statement && !statement.text().ends_with([':', '}']) => {
                let error = Diagnostic::error(Class::Syntax, "expected `;` between these statements");
                let gap = Span { start: statement.span().end, ..statement.span() };
                Err(error.label(next.first().span(), "").label(gap, "add `;` here").into())
            }
            _ => Ok(()),
        }
    }

    fn body(&mut self, parent: Node<'_, 's>) -> Parsed<Body<'s>> {
        self.block(parent.get(Rule::block)).map(Box::new)
    }

    /// The block or the C-style branch after an optional keyword.
    fn part(&mut self, parent: Node<'_, 's>, keyword: Rule) -> Parsed<Option<Stmt<'s>>> {
        let read = |part: Node<'_, 's>| {
            if part.rule() == Rule::block { self.block(part) } else { self.statement(part).and_then(check_branch) }
        };
        parent.after(keyword).map(read).transpose()
    }

    fn statement(&mut self, node: Node<'_, 's>) -> Parsed<Stmt<'s>> {
        if node.first().rule() == Rule::open_bracket {
            return deep(|| self.block(node.get(Rule::block)));
        }
        Ok(Stmt { kind: deep(|| self.statement_kind(node))?, span: node.head(BODIES) })
    }

    fn statement_kind(&mut self, node: Node<'_, 's>) -> Parsed<StmtKind<'s>> {
        let name = || node.get(Rule::name).name();
        Ok(match node.first().rule() {
            Rule::kw_nothing => StmtKind::Nothing,
            Rule::kw_pause => StmtKind::Pause,
            Rule::kw_halt => StmtKind::Halt,
            Rule::kw_emit => StmtKind::Emit(name(), self.optional_expression(node)?),
            Rule::kw_sustain => StmtKind::Sustain(name(), self.optional_expression(node)?),
            Rule::kw_exit => StmtKind::Exit(name(), self.optional_expression(node)?),
            Rule::name if node.has(Rule::becomes) => {
                StmtKind::Assign(name(), None, self.expression(node.get(Rule::expression))?)
            }
            Rule::kw_call => StmtKind::Call(Box::new(self.call(node)?)),
            Rule::kw_present => {
                let arms = self.arms(node, Rule::present_case, Rule::kw_then, Self::condition)?;
                StmtKind::Present(arms, self.part(node, Rule::kw_else)?.map(Box::new))
            }
            Rule::kw_if => {
                let mut arms = vec![self.arm(node, Rule::kw_then, Self::condition)?];
                if let Some(branch) = node.find(Rule::statement) {
                    self.require(Dialect::Scest, "`if` without `then`", node.first())?;
                    arms[0].body = Some(check_branch(self.statement(branch)?)?);
                }
                for elsif in node.all(Rule::elsif) {
                    arms.push(self.arm(elsif, Rule::kw_then, Self::condition)?);
                }
                StmtKind::If(arms, self.part(node, Rule::kw_else)?.map(Box::new))
            }
            Rule::kw_loop if node.has(Rule::delay) => StmtKind::Each(self.body(node)?, self.delay(node)?),
            Rule::kw_loop => StmtKind::Loop(self.body(node)?),
            Rule::kw_every => StmtKind::Every(self.delay(node)?, self.body(node)?),
            keyword @ (Rule::kw_repeat | Rule::kw_positive) => StmtKind::Repeat {
                positive: keyword == Rule::kw_positive,
                count: self.expression(node.get(Rule::expression))?,
                body: self.body(node)?,
            },
            Rule::kw_await => StmtKind::Await(self.arms(node, Rule::case, Rule::kw_do, Self::delay)?),
            keyword @ (Rule::kw_abort | Rule::kw_weak) => {
                if let (Rule::kw_abort, Some(weak)) = (keyword, node.find(Rule::kw_weak)) {
                    let error = Diagnostic::error(Class::Syntax, "`end weak abort` closes an abort that is not weak");
                    return Err(error.label(weak.span(), "").label(node.first().span(), "opened here").into());
                }
                let strength = if keyword == Rule::kw_weak { Strength::Weak } else { Strength::Strong };
                StmtKind::Abort(strength, self.body(node)?, self.arms(node, Rule::case, Rule::kw_do, Self::delay)?)
            }
            Rule::kw_do if node.has(Rule::kw_upto) => StmtKind::Upto(self.body(node)?, self.delay(node)?),
            Rule::kw_do => StmtKind::Abort(
                Strength::Strong,
                self.body(node)?,
                vec![self.arm(node, Rule::kw_timeout, Self::delay)?],
            ),
            Rule::kw_suspend => StmtKind::Suspend(self.body(node)?, self.delay(node)?),
            Rule::kw_trap => self.trap(node)?,
            Rule::kw_signal => {
                let signals = node.all(Rule::signal).map(|signal| self.channel(signal)).collect::<Parsed<_>>()?;
                StmtKind::Signals(signals, self.body(node)?)
            }
            Rule::kw_var => {
                let mut variables = Vec::new();
                for group in node.all(Rule::variables) {
                    variables.extend(self.variables(group)?);
                }
                StmtKind::Variables(variables, self.body(node)?)
            }
            Rule::kw_exec => StmtKind::Exec(self.arms(node, Rule::exec_case, Rule::kw_do, |this, case| {
                let task = case.get(Rule::task_call);
                Ok((this.call(task)?, task.all(Rule::name).last().unwrap_or(task).name()))
            })?),
            Rule::kw_run | Rule::kw_copymodule => {
                // In `run New / Old`, the first name only labels the copy.
                let module = node.after(Rule::slash).map_or_else(name, Node::name);
                self.runs.push(module);
                StmtKind::Run(module, node.find(Rule::renamings).map_or(Ok(Vec::new()), |all| self.renamings(all))?)
            }
            Rule::kw_catch | Rule::kw_gotopause => self.catch_statement(node)?,
            _ => self.scest_statement(node)?,
        })
    }

    fn trap(&mut self, node: Node<'_, 's>) -> Parsed<StmtKind<'s>> {
        if !node.has(Rule::kw_in) {
            self.require(Dialect::Catch, "`trap` without `in`", node.first())?;
        }
        let traps = node.all(Rule::signal).map(|trap| self.channel(trap)).collect::<Parsed<_>>()?;
        let body = self.body(node)?;
        let handlers = node.all(Rule::handler).map(|handler| self.arm(handler, Rule::kw_do, Self::condition));
        Ok(StmtKind::Trap(traps, body, handlers.collect::<Parsed<_>>()?))
    }

    /// The cases of a statement, or its only guard with the body after `keyword`.
    fn arms<Guard>(
        &mut self,
        node: Node<'_, 's>,
        cases: Rule,
        keyword: Rule,
        guard: impl Fn(&Self, Node<'_, 's>) -> Parsed<Guard> + Copy,
    ) -> Parsed<Vec<Arm<'s, Guard>>> {
        if node.has(cases) {
            node.all(cases).map(|case| self.arm(case, Rule::kw_do, guard)).collect()
        } else {
            Ok(vec![self.arm(node, keyword, guard)?])
        }
    }

    fn arm<Guard>(
        &mut self,
        node: Node<'_, 's>,
        keyword: Rule,
        guard: impl Fn(&Self, Node<'_, 's>) -> Parsed<Guard>,
    ) -> Parsed<Arm<'s, Guard>> {
        Ok(Arm { guard: guard(self, node)?, body: self.part(node, keyword)?, span: node.head(BODIES) })
    }

    /// The expression that follows the keyword of `parent`.
    fn condition(&self, parent: Node<'_, 's>) -> Parsed<Expr<'s>> {
        self.expression(parent.children().nth(1).expect("the grammar puts a condition after this keyword"))
    }

    fn delay(&self, parent: Node<'_, 's>) -> Parsed<Delay<'s>> {
        let node = parent.get(Rule::delay);
        Ok(Delay {
            immediate: node.has(Rule::kw_immediate),
            count: self.optional_expression(node)?.map(Box::new),
            event: self.expression(node.get(Rule::event))?,
        })
    }

    fn call(&self, node: Node<'_, 's>) -> Parsed<Call<'s>> {
        Ok(Call {
            name: node.get(Rule::name).name(),
            references: names(node.get(Rule::references), Rule::name),
            arguments: self.arguments(node.get(Rule::arguments))?,
        })
    }

    fn renamings(&self, node: Node<'_, 's>) -> Parsed<Vec<Renaming<'s>>> {
        let mut renamings = Vec::new();
        for list in node.all(Rule::renaming_list) {
            for item in list.children() {
                let Some(formal) = item.after(Rule::slash) else { continue };
                let actual = match list.first().rule() {
                    Rule::kw_signal => Actual::Signal(item.first().name()),
                    Rule::kw_type => Actual::Type(item.first().name()),
                    Rule::kw_constant => Actual::Constant(self.expression(item.first())?),
                    Rule::kw_function => Actual::Function(callee(item.first())),
                    Rule::kw_procedure => Actual::Routine(Routine::Procedure, item.first().name()),
                    _ => Actual::Routine(Routine::Task, item.first().name()),
                };
                renamings.push(Renaming { actual, formal: formal.name() });
            }
        }
        Ok(renamings)
    }
}
