//! Statements: the dispatch, and those on variables and conditions.

use synchro_ir::data::Literal;
use synchro_ir::interface::Promise;
use synchro_ir::kernel::{
    Declaration, Expr, ExprKind, Object, Origin, SignalExpr, StmtId, StmtKind, Test, Trigger, VariableId, WriteClass,
};
use synchro_ir::{Span, deep};

use super::expander::{Expander, RoutineId};
use super::sequential::{Statuses, folded};
use crate::esterel::ast::{self, Arm, Ident, Operator, StmtKind as Syntax};
use crate::expand::{binary, literal};

impl<'s> Expander<'_, 's> {
    pub(super) fn statement(&mut self, stmt: &ast::Stmt<'s>) -> StmtId {
        deep(|| self.dispatch(stmt))
    }

    pub(super) fn optional(&mut self, stmt: Option<&ast::Stmt<'s>>) -> Option<StmtId> {
        stmt.map(|stmt| self.statement(stmt))
    }

    fn dispatch(&mut self, stmt: &ast::Stmt<'s>) -> StmtId {
        let span = stmt.span;
        let kind = match &stmt.kind {
            Syntax::Error => unreachable!("only a program without errors is expanded"),
            Syntax::Nothing => StmtKind::Nothing,
            Syntax::Pause => StmtKind::Pause(None),
            Syntax::Halt => return self.builder.halt(span),
            Syntax::Emit(name, value) => self.emit(*name, self.carried(*name, value.as_ref())),
            Syntax::Sustain(name, value) => {
                let emit = self.emit(*name, self.carried(*name, value.as_ref()));
                self.forever(emit, span)
            }
            Syntax::Exit(name, value) => return self.exit(*name, self.carried(*name, value.as_ref()), span),
            Syntax::Assign(name, op, value) => return self.assign(*name, *op, value, span),
            Syntax::Call(call) => {
                let (RoutineId::Procedure(procedure), references, arguments) = self.call(call) else {
                    unreachable!("`call` names a procedure")
                };
                StmtKind::Call { procedure, references, arguments }
            }
            Syntax::Sequence(items) => return self.sequence(items, span),
            Syntax::Declare(_) => return self.sequence(std::slice::from_ref(stmt), span),
            Syntax::Parallel(branches) => {
                let branches = branches.iter().map(|branch| self.statement(branch)).collect();
                return self.builder.parallel(branches, span);
            }
            Syntax::Present(arms, otherwise) => return self.conditional(arms, otherwise.as_deref(), true),
            Syntax::If(arms, otherwise) => return self.conditional(arms, otherwise.as_deref(), false),
            Syntax::Loop(body) => StmtKind::Loop(self.statement(body)),
            Syntax::While(condition, body) => self.while_loop(condition.as_ref(), body, span),
            Syntax::Assert(condition) => {
                StmtKind::Require { condition: self.expression(condition), promise: Promise::Assertion }
            }
            Syntax::Repeat { positive, count, body } => {
                let (count, body) = (self.expression(count), self.statement(body));
                return self.builder.repeat(count, *positive, body, span);
            }
            Syntax::Each(body, delay) => self.each(body, delay, span),
            Syntax::Every(delay, body) => return self.every(delay, body, span),
            Syntax::Await(arms) => StmtKind::Await(self.cases(arms)),
            Syntax::Abort(strength, body, arms) => {
                StmtKind::Abort { strength: *strength, body: self.statement(body), cases: self.cases(arms) }
            }
            Syntax::Upto(body, delay) => return self.upto(body, delay, delay.immediate, span),
            Syntax::Suspend(body, delay) => return self.suspend(body, delay, span),
            Syntax::Finalize(body, finalizer) => return self.finalize(body, finalizer, span),
            Syntax::Exec(arms) => return self.exec(arms, span),
            Syntax::Trap(traps, body, handlers) => return self.trap(traps, body, handlers, span),
            Syntax::Signals(channels, body) => return self.local_signals(channels, body, span),
            Syntax::Variables(variables, body) => return self.local_variables(variables, body, span),
            Syntax::Run(run) => return self.run(run),
            Syntax::Catch(trap) => StmtKind::Catch(self.traps[&trap.id()].id),
            Syntax::LabelledPause(label) => StmtKind::Pause(Some(self.pauses[&label.id()])),
            Syntax::GotoPause(label) => StmtKind::GotoPause(self.pauses[&label.id()]),
            Syntax::Unemit(signal) => self.change(*signal, StmtKind::Unemit),
            Syntax::Set(signal, value) if self.carried(*signal, Some(value)).is_none() => self.emit(*signal, None),
            Syntax::Set(signal, value) => {
                let value = self.expression(value);
                self.change(*signal, |signal| StmtKind::Set { signal, value })
            }
            Syntax::Label(name) => self.at_label(*name, StmtKind::Catch),
            Syntax::Goto(name) => self.at_label(*name, StmtKind::Exit),
        };
        self.builder.add(kind, span)
    }

    /// The value of an emission or an exit, unless that is `triv`.
    fn carried<'e>(&self, name: Ident, value: Option<&'e ast::Expr<'s>>) -> Option<&'e ast::Expr<'s>> {
        value.filter(|_| name.def.is_some_and(|id| self.names.definitions[id].ty.is_some()))
    }

    /// A sequence. Each C-style declaration in it opens a scope around the rest.
    fn sequence(&mut self, items: &[ast::Stmt<'s>], span: Span) -> StmtId {
        let (mut lowered, mut scopes) = (Vec::with_capacity(items.len()), Vec::new());
        for item in items {
            if let Syntax::Declare(variables) = &item.kind {
                let declarations = variables.iter().filter_map(|variable| self.new_variable(variable)).collect();
                scopes.push((lowered.len(), declarations, item.span));
            } else {
                lowered.push(self.statement(item));
            }
        }
        for (start, declarations, span) in scopes.into_iter().rev() {
            let rest = self.builder.sequence(lowered.split_off(start), span);
            lowered.push(self.builder.scope(declarations, rest, span));
        }
        self.builder.sequence(lowered, span)
    }

    /// A constant of SCL is a variable too, unless its value is an integer, a Boolean or a literal that is known now.
    pub(super) fn new_variable(&mut self, variable: &ast::Variable<'s>) -> Option<Declaration> {
        let initial = variable.initial.as_ref().map(|value| self.expression(value));
        if let Some(value) = initial.as_ref().filter(|_| variable.is_constant).and_then(folded) {
            self.constants.own.insert(variable.name.id(), (literal(value, variable.name.name.span), true));
            return None;
        }
        let id = self.builder.variable(variable.name.name, self.value_type(variable.name), Origin::Declared);
        self.variables.insert(variable.name.id(), id);
        Some(Declaration { object: Object::Variable(id), initial })
    }

    fn local_variables(&mut self, variables: &[ast::Variable<'s>], body: &ast::Stmt<'s>, span: Span) -> StmtId {
        let declarations = variables.iter().filter_map(|variable| self.new_variable(variable)).collect();
        let body = self.statement(body);
        self.builder.scope(declarations, body, span)
    }

    fn assign(&mut self, target: Ident, op: Option<Operator>, value: &ast::Expr<'s>, span: Span) -> StmtId {
        let (variable, statuses) = (self.variables[&target.id()], self.statuses(value));
        let mut value = self.expression(value);
        if let Some(op) = op {
            let old = self.read(variable, target.name.span);
            value = match op {
                Operator::Binary(op) => binary(op, old, value, span),
                Operator::Intrinsic(op) => {
                    Expr { ty: old.ty, kind: ExprKind::Intrinsic(op, Box::new([old, value])), span }
                }
            };
        }
        let (class, value) =
            if self.rules.is_sequential() { self.classify(variable, value) } else { (WriteClass::Init, value) };
        let assignment = self.builder.add(StmtKind::Assign { variable, class, value }, span);
        self.after_statuses(statuses, assignment, span)
    }

    /// The procedure or task of a call, its references and its arguments.
    pub(super) fn call(&mut self, call: &ast::Call<'s>) -> (RoutineId, Vec<VariableId>, Vec<Expr>) {
        let references = call.references.iter().map(|variable| self.variables[&variable.id()]).collect();
        let arguments = call.arguments.iter().map(|argument| self.expression(argument)).collect();
        (self.routines.own[&call.name.id()], references, arguments)
    }

    /// `present` or `if`, whose cases become nested tests.
    fn conditional(
        &mut self,
        arms: &[Arm<'s, ast::Expr<'s>>],
        otherwise: Option<&ast::Stmt<'s>>,
        is_present: bool,
    ) -> StmtId {
        let mut lowered = Vec::with_capacity(arms.len());
        for arm in arms {
            let (test, statuses) = if is_present || self.is_on_signals(&arm.guard) {
                (Test::Signals(self.trigger(&arm.guard)), Statuses::default())
            } else {
                let statuses = self.statuses(&arm.guard);
                (Test::Data(self.expression(&arm.guard)), statuses)
            };
            lowered.push((test, statuses, self.optional(arm.body.as_ref()), arm.span));
        }
        let mut rest = self.optional(otherwise);
        for (test, statuses, then, span) in lowered.into_iter().rev() {
            let mut branches = [rest, then];
            if let Test::Signals(Trigger { expr: SignalExpr::Constant(holds), .. }) = test
                && self.needs_dead_halt(branches[usize::from(holds)])
            {
                let dead = &mut branches[usize::from(!holds)];
                let start = dead.unwrap_or_else(|| self.builder.nothing(span));
                *dead = Some(self.builder.followed_by(start, StmtKind::Await(Vec::new()), span));
            }
            let choice = self.builder.branch(test, branches[1], branches[0], span);
            rest = Some(self.after_statuses(statuses, choice, span));
        }
        rest.expect("a conditional has a case")
    }

    /// Whether a test of `tick` gets a `halt` in its dead branch. As in Esterel v5, that tells the search for
    /// instantaneous loops that only the `live` branch counts. But jumps take the `halt` for a place of rest, so a module
    /// with jumps has none, and one that it runs has none where the live branch ends at once anyway.
    fn needs_dead_halt(&self, live: Option<StmtId>) -> bool {
        if self.has_jumps || !self.is_among_jumps {
            return !self.has_jumps;
        }
        let mut pending = Vec::from_iter(live);
        while let Some(kind) = pending.pop().map(|stmt| &self.builder.program.stmts[stmt].kind) {
            use StmtKind::{Await, Exec, Exit, GotoPause, Loop, Pause};
            if matches!(kind, Pause(_) | GotoPause(_) | Await(_) | Exec { .. } | Exit(_) | Loop(_)) {
                return true;
            }
            pending.extend(kind.children());
        }
        false
    }

    fn while_loop(&mut self, condition: Option<&ast::Expr<'s>>, body: &ast::Stmt<'s>, span: Span) -> StmtKind {
        let (condition, body) = (condition.map(|condition| self.expression(condition)), self.statement(body));
        let Some(condition) = condition.filter(|test| !matches!(test.kind, ExprKind::Literal(Literal::Boolean(true))))
        else {
            return StmtKind::Loop(body);
        };
        let trap = self.builder.done_trap(span);
        let exit = self.builder.add(StmtKind::Exit(trap), span);
        let turn = self.builder.branch(Test::Data(condition), Some(body), Some(exit), span);
        StmtKind::Trap { trap, body: self.builder.add(StmtKind::Loop(turn), span) }
    }
}
