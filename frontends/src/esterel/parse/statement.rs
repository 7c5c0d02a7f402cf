//! From the parse tree to the syntax tree: statements.

use synchro_ir::kernel::Strength;
use synchro_ir::{Class, Diagnostic, Span, deep};

use super::expression::{arguments, expression, optional_expression};
use super::extensions::check_branch;
use super::grammar::{Node, Rule};
use super::reader::{Extension, Reader, callee, ident, idents};
use crate::esterel::ast::{Actual, Arm, Body, Call, Delay, Expr, Renaming, Routine, Run, Stmt, StmtKind};
use crate::parse::Flaw;
use crate::resolve::Ty;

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

/// The first block of a statement or a case, unless it is that of an `else`.
fn first_block<'t, 's>(node: Node<'t, 's>) -> Option<Node<'t, 's>> {
    node.children().take_while(|child| !child.is(Rule::kw_else)).find(|child| child.is(Rule::block))
}

impl<'s> Reader<'_, 's> {
    fn statement_kind(&mut self, node: Node<'_, 's>) -> StmtKind<'s> {
        let name = || ident(node.get(Rule::name));
        match node.first().rule() {
            Rule::kw_nothing => StmtKind::Nothing,
            Rule::kw_pause => StmtKind::Pause,
            Rule::kw_halt => StmtKind::Halt,
            Rule::kw_emit => StmtKind::Emit(name(), optional_expression(node, self.complaints)),
            Rule::kw_sustain => StmtKind::Sustain(name(), optional_expression(node, self.complaints)),
            Rule::kw_exit => StmtKind::Exit(name(), optional_expression(node, self.complaints)),
            Rule::name if node.has(Rule::becomes) => {
                StmtKind::Assign(name(), None, expression(node.get(Rule::expression), self.complaints))
            }
            Rule::kw_call => StmtKind::Call(Box::new(self.call(node))),
            Rule::kw_present => {
                let arms = self.arms(node, Rule::present_case, first_block(node), Self::condition);
                StmtKind::Present(arms, self.otherwise(node))
            }
            Rule::kw_if => self.conditional(node),
            Rule::kw_loop if node.has(Rule::kw_each) => StmtKind::Each(self.body(node), self.delay(node)),
            Rule::kw_loop => StmtKind::Loop(self.body(node)),
            Rule::kw_every => StmtKind::Every(self.delay(node), self.body(node)),
            keyword @ (Rule::kw_repeat | Rule::kw_positive) => StmtKind::Repeat {
                positive: keyword == Rule::kw_positive,
                count: optional_expression(node, self.complaints).unwrap_or(Expr::error(node.span())),
                body: self.body(node),
            },
            Rule::kw_await => StmtKind::Await(self.arms(node, Rule::case, first_block(node), Self::delay)),
            Rule::kw_abort | Rule::kw_weak => self.abort(node),
            Rule::kw_do if node.has(Rule::kw_upto) => StmtKind::Upto(self.body(node), self.delay(node)),
            Rule::kw_do => {
                let body = self.body(node);
                StmtKind::Abort(Strength::Strong, body, vec![self.arm(node, node.after(Rule::kw_timeout), Self::delay)])
            }
            Rule::kw_suspend => StmtKind::Suspend(self.body(node), self.delay(node)),
            Rule::kw_finalize => {
                let (body, lost) = (self.body(node), Stmt { kind: StmtKind::Error, span: node.span() });
                StmtKind::Finalize(body, Box::new(node.after(Rule::kw_with).map_or(lost, |it| self.block(it))))
            }
            Rule::kw_trap => self.trap(node),
            Rule::kw_signal => StmtKind::Signals(self.channels(node), self.body(node)),
            Rule::kw_var => {
                let variables = node.all(Rule::variables).flat_map(|group| self.variables(group)).collect();
                StmtKind::Variables(variables, self.body(node))
            }
            Rule::kw_exec => self.exec(node),
            Rule::kw_run | Rule::kw_copymodule => {
                // In `run New / Old`, the first name only labels the copy.
                let module = node.after(Rule::slash).map_or_else(name, ident);
                self.runs.push(module.name);
                let renamings = node.find(Rule::renamings).map_or(Vec::new(), |all| self.renamings(all));
                StmtKind::Run(Box::new(Run { module, renamings, ports: Vec::new() }))
            }
            Rule::kw_catch | Rule::kw_gotopause => self.catch_statement(node),
            _ => self.scest_statement(node),
        }
    }

    /// A statement, or the error node in its place.
    fn statement(&mut self, node: Node<'_, 's>) -> Stmt<'s> {
        if node.is_error() {
            return Stmt { kind: StmtKind::Error, span: node.span() };
        }
        if node.first().is(Rule::open_bracket) {
            return deep(|| self.block(node.get(Rule::block)));
        }
        Stmt { kind: deep(|| self.statement_kind(node)), span: node.head(BODIES) }
    }

    pub(super) fn block(&mut self, node: Node<'_, 's>) -> Stmt<'s> {
        if !node.has(Rule::bars) {
            return self.sequence(node.first());
        }
        let branches = node.all(Rule::sequence).map(|branch| self.sequence(branch)).collect();
        Stmt { kind: StmtKind::Parallel(branches), span: node.span() }
    }

    fn sequence(&mut self, node: Node<'_, 's>) -> Stmt<'s> {
        let mut items = Vec::new();
        let mut children = node.children().filter(|child| !child.is(Rule::semicolon));
        while let Some(mut child) = children.next() {
            if !child.is_error() && child.first().is(Rule::label) && self.extension != Some(Extension::Scest) {
                let pause = child.next_sibling().filter(|next| next.is(Rule::statement) && next.has(Rule::kw_pause));
                items.push(self.labelled_pause(child, pause));
                child = pause.and_then(|_| children.next()).unwrap_or(child);
            } else {
                items.push(self.statement(child));
            }
            self.check_separated(child);
        }
        let is_alone = items.len() == 1;
        let only = items.pop_if(|only| is_alone && !matches!(only.kind, StmtKind::Declare(_)));
        only.unwrap_or(Stmt { kind: StmtKind::Sequence(items), span: node.span() })
    }

    /// Only what SCEst has from SCL needs no `;` before the next statement.
    fn check_separated(&mut self, statement: Node) {
        let Some(next) = statement.next_sibling().filter(|next| next.is(Rule::statement)) else { return };
        let is_of_scl = [Rule::kw_fork, Rule::kw_goto, Rule::equals, Rule::augmented].map(|part| statement.has(part));
        if statement.text().ends_with([':', '}']) || is_of_scl.contains(&true) {
            return;
        }
        let error = Diagnostic::error(Class::Syntax, "expected `;` between these statements");
        let gap = Span { start: statement.span().end, ..statement.span() };
        // After a delay it may be `do` that is missing, and then an `end` is left over.
        let flaw = if statement.has(Rule::delay) || statement.has(Rule::task_call) { Flaw::Junk } else { Flaw::Broken };
        self.complaints
            .add_as(flaw, error.label(next.first().span(), "").label(gap, "add `;` here").fix("Add `;`", [(gap, ";")]));
    }

    fn body(&mut self, parent: Node<'_, 's>) -> Body<'s> {
        Box::new(self.block(parent.get(Rule::block)))
    }

    /// A block, or the branch of a C-style `if`.
    fn part(&mut self, node: Node<'_, 's>) -> Stmt<'s> {
        if node.is(Rule::block) {
            return self.block(node);
        }
        let branch = self.statement(node);
        check_branch(&branch, self.complaints);
        branch
    }

    fn otherwise(&mut self, node: Node<'_, 's>) -> Option<Body<'s>> {
        node.after(Rule::kw_else).map(|part| Box::new(self.part(part)))
    }

    fn conditional(&mut self, node: Node<'_, 's>) -> StmtKind<'s> {
        let c_branch = node.find(Rule::statement);
        let mut arms = vec![self.arm(node, c_branch.or_else(|| first_block(node)), Self::condition)];
        if let Some(branch) = c_branch.filter(|_| self.extension != Some(Extension::Scest)) {
            self.refuse_without(node, "then", branch, Extension::Scest);
            // Its condition may test signals, as only SCEst allows.
            arms[0].guard = Expr::error(arms[0].guard.span);
        }
        arms.extend(node.all(Rule::elsif).map(|elsif| self.arm(elsif, first_block(elsif), Self::condition)));
        StmtKind::If(arms, self.otherwise(node))
    }

    fn abort(&mut self, node: Node<'_, 's>) -> StmtKind<'s> {
        let strength = if node.first().is(Rule::kw_weak) { Strength::Weak } else { Strength::Strong };
        if let (Strength::Strong, Some(weak)) = (strength, node.find(Rule::kw_weak)) {
            let error = Diagnostic::error(Class::Syntax, "`end weak abort` closes an abort that is not weak");
            self.complaints.add(error.label(weak.span(), "").label(node.first().span(), "opened here"));
        }
        StmtKind::Abort(strength, self.body(node), self.arms(node, Rule::case, node.after(Rule::kw_do), Self::delay))
    }

    fn trap(&mut self, node: Node<'_, 's>) -> StmtKind<'s> {
        let body = node.get(Rule::block);
        if !node.has(Rule::kw_in) && !node.has(Rule::broken_signals) && self.extension != Some(Extension::Catch) {
            self.refuse_without(node, "in", body, Extension::Catch);
        }
        let (traps, body) = (self.channels(node), self.body(node));
        let handlers = node.all(Rule::handler).map(|handler| self.arm(handler, first_block(handler), Self::condition));
        StmtKind::Trap(traps, body, handlers.collect())
    }

    fn exec(&mut self, node: Node<'_, 's>) -> StmtKind<'s> {
        let arms = self.arms(node, Rule::exec_case, first_block(node), |this, case| {
            let task = case.find(Rule::task_call)?;
            Some((this.call(task), ident(task.after(Rule::kw_return)?)))
        });
        if arms.iter().any(|arm| arm.guard.is_none()) {
            return StmtKind::Sequence(arms.into_iter().filter_map(|arm| arm.body).collect());
        }
        let whole = |Arm { guard, body, span }| Option::map(guard, |guard| Arm { guard, body, span });
        StmtKind::Exec(arms.into_iter().filter_map(whole).collect())
    }

    /// The cases of a statement, or else its only guard with the given body.
    fn arms<Guard>(
        &mut self,
        node: Node<'_, 's>,
        cases: Rule,
        body: Option<Node<'_, 's>>,
        guard: impl Fn(&mut Self, Node<'_, 's>) -> Guard + Copy,
    ) -> Vec<Arm<'s, Guard>> {
        if node.has(cases) {
            node.all(cases).map(|case| self.arm(case, first_block(case), guard)).collect()
        } else {
            vec![self.arm(node, body, guard)]
        }
    }

    fn arm<Guard>(
        &mut self,
        node: Node<'_, 's>,
        body: Option<Node<'_, 's>>,
        guard: impl Fn(&mut Self, Node<'_, 's>) -> Guard,
    ) -> Arm<'s, Guard> {
        Arm { guard: guard(self, node), body: body.map(|body| self.part(body)), span: node.head(BODIES) }
    }

    /// The expression that follows the keyword of `parent`.
    fn condition(&mut self, parent: Node<'_, 's>) -> Expr<'s> {
        let node = parent.children().nth(1).expect("the grammar puts a condition or an error after this keyword");
        expression(node, self.complaints)
    }

    fn delay(&mut self, parent: Node<'_, 's>) -> Delay<'s> {
        let Some(node) = parent.find(Rule::delay) else {
            return Delay { immediate: false, count: None, event: Expr::error(parent.span()) };
        };
        Delay {
            immediate: node.has(Rule::kw_immediate),
            count: optional_expression(node, self.complaints).map(Box::new),
            event: expression(node.get(Rule::event), self.complaints),
        }
    }

    fn call(&mut self, node: Node<'_, 's>) -> Call<'s> {
        Call {
            name: ident(node.get(Rule::name)),
            references: idents(node.get(Rule::references)),
            arguments: arguments(node.get(Rule::arguments), self.complaints),
        }
    }

    fn renamings(&mut self, node: Node<'_, 's>) -> Vec<Renaming<'s>> {
        let mut renamings = Vec::new();
        for list in node.children().filter(|list| list.is(Rule::renaming_list) || list.is(Rule::function_list)) {
            for item in list.children() {
                let Some(formal) = item.after(Rule::slash) else { continue };
                let actual = match list.first().rule() {
                    Rule::kw_signal => Actual::Signal(ident(item.first())),
                    Rule::kw_type => Actual::Type(item.first().name(), Ty::Unknown),
                    Rule::kw_constant => Actual::Constant(expression(item.first(), self.complaints)),
                    Rule::kw_function => Actual::Function(callee(item.first())),
                    Rule::kw_procedure => Actual::Routine(Routine::Procedure, ident(item.first())),
                    _ => Actual::Routine(Routine::Task, ident(item.first())),
                };
                renamings.push(Renaming { actual, formal: ident(formal) });
            }
        }
        renamings
    }
}
