//! Statements: the dispatch, and those on variables and conditions.

use synchro_ir::data::{BinaryOp, Literal, Type};
use synchro_ir::kernel::{
    Declaration, Expr, ExprKind, Object, Origin, SignalExpr, StmtId, StmtKind, Test, Trigger, VariableId, WriteClass,
};
use synchro_ir::{Span, deep};

use super::data::RoutineId;
use super::{Lowerer, unknown_type};
use crate::common::Name;
use crate::common::scope::Block;
use crate::esterel::ast::{self, Arm, Routine, StmtKind as Syntax};
use crate::scest::{Statuses, classify};

impl<'s> Lowerer<'_, 's> {
    pub(super) fn statement(&mut self, stmt: &ast::Stmt<'s>) -> StmtId {
        if self.report.is_full() { self.builder.nothing(stmt.span) } else { deep(|| self.dispatch(stmt)) }
    }

    pub(super) fn optional(&mut self, stmt: Option<&ast::Stmt<'s>>) -> Option<StmtId> {
        stmt.map(|stmt| self.statement(stmt))
    }

    fn dispatch(&mut self, stmt: &ast::Stmt<'s>) -> StmtId {
        let span = stmt.span;
        let kind = match &stmt.kind {
            Syntax::Nothing => StmtKind::Nothing,
            Syntax::Pause => StmtKind::Pause(None),
            Syntax::Halt => return self.builder.halt(span),
            Syntax::Emit(name, value) => self.emit(*name, value.as_ref()),
            Syntax::Sustain(name, value) => {
                let emit = self.emit(*name, value.as_ref());
                self.forever(emit, span)
            }
            Syntax::Exit(name, value) => return self.exit(*name, value.as_ref(), span),
            Syntax::Assign(name, op, value) => return self.assign(*name, *op, value, span),
            Syntax::Call(call) => match self.routine_call(Routine::Procedure, call) {
                (Some(RoutineId::Procedure(procedure)), references, arguments) => {
                    StmtKind::Call { procedure, references, arguments }
                }
                _ => StmtKind::Nothing,
            },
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
            Syntax::Repeat { positive, count, body } => {
                let (count, body) = (self.typed(count, Type::Integer), self.statement(body));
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
            Syntax::Exec(arms) => return self.exec(arms, span),
            Syntax::Trap(traps, body, handlers) => return self.trap(traps, body, handlers, span),
            Syntax::Signals(channels, body) => return self.local_signals(channels, body, span),
            Syntax::Variables(variables, body) => return self.local_variables(variables, body, span),
            Syntax::Run(name, renamings) => return self.run(*name, renamings, span),
            Syntax::Catch(name) => self.catch(*name, span),
            Syntax::LabelledPause(name) => self.labelled_pause(*name),
            Syntax::GotoPause(name) => self.goto_pause(*name),
            Syntax::Unemit(name) => self.unemit(*name),
            Syntax::Set(name, value) => self.set(*name, value),
            Syntax::Label(name) => self.at_label(*name, StmtKind::Catch),
            Syntax::Goto(name) => self.at_label(*name, StmtKind::Exit),
        };
        self.builder.add(kind, span)
    }

    /// A sequence. Each C-style declaration in it opens a scope around the rest.
    fn sequence(&mut self, items: &[ast::Stmt<'s>], span: Span) -> StmtId {
        let block = self.names.values.open();
        let (mut lowered, mut scopes) = (Vec::with_capacity(items.len()), Vec::new());
        for item in items {
            if let Syntax::Declare(variables) = &item.kind {
                let declarations = variables.iter().map(|variable| self.local_variable(block, variable)).collect();
                scopes.push((lowered.len(), declarations, item.span));
            } else {
                lowered.push(self.statement(item));
            }
        }
        self.names.values.close(block);
        for (start, declarations, span) in scopes.into_iter().rev() {
            let rest = self.builder.sequence(lowered.split_off(start), span);
            lowered.push(self.builder.scope(declarations, rest, span));
        }
        self.builder.sequence(lowered, span)
    }

    pub fn declare_variable(&mut self, block: Block, name: Name<'s>, variable: VariableId) {
        self.report.declare("variable", &mut self.names.values, block, name, variable);
    }

    /// A new variable, which is not visible yet.
    fn new_variable(&mut self, variable: &ast::Variable<'s>) -> (VariableId, Declaration) {
        let ty = self.type_named(variable.ty);
        let initial = variable.initial.as_ref().map(|value| self.typed(value, ty));
        let id = self.builder.variable(variable.name, ty, Origin::Declared);
        (id, Declaration { object: Object::Variable(id), initial })
    }

    /// A C-style variable, which the next one's initial value can read.
    pub(super) fn local_variable(&mut self, block: Block, variable: &ast::Variable<'s>) -> Declaration {
        let (id, declaration) = self.new_variable(variable);
        self.declare_variable(block, variable.name, id);
        declaration
    }

    fn local_variables(&mut self, variables: &[ast::Variable<'s>], body: &ast::Stmt<'s>, span: Span) -> StmtId {
        let (ids, declarations): (Vec<_>, _) = variables.iter().map(|variable| self.new_variable(variable)).unzip();
        let block = self.names.values.open();
        for (variable, id) in variables.iter().zip(ids) {
            self.declare_variable(block, variable.name, id);
        }
        let body = self.statement(body);
        self.names.values.close(block);
        self.builder.scope(declarations, body, span)
    }

    fn assign(&mut self, name: Name, op: Option<BinaryOp>, value: &ast::Expr<'s>, span: Span) -> StmtId {
        let target = self.target(name);
        let (mut value, statuses) = self.with_statuses(value, |this| this.expression(value));
        let Some(variable) = target else { return self.builder.nothing(span) };
        let old = self.read(variable, name.span);
        value = match op {
            Some(op) => self.binary(op, old, value, span),
            None => self.fit(value, old.ty),
        };
        let (class, value) = if self.is_sequential() { classify(variable, value) } else { (WriteClass::Init, value) };
        let assignment = self.builder.add(StmtKind::Assign { variable, class, value }, span);
        self.after_statuses(statuses, assignment, span)
    }

    /// The procedure or task of a call, its references and its arguments.
    pub(super) fn routine_call(
        &mut self,
        kind: Routine,
        call: &ast::Call<'s>,
    ) -> (Option<RoutineId>, Vec<VariableId>, Vec<Expr>) {
        let id = self.report.find(kind.noun(), &self.names.data.routines[kind as usize], call.name);
        let (reference_types, parameters) = id
            .map(|id| self.routine(id))
            .map(|routine| (routine.references.clone(), routine.parameters.clone()))
            .unzip();
        let given = call.references.len();
        let reference_types = reference_types.unwrap_or_else(|| vec![unknown_type(); given]);
        self.check_arity(call.name, "reference", reference_types.len(), given);
        let mut references = Vec::new();
        for (&name, ty) in call.references.iter().zip(reference_types) {
            if let Some(variable) = self.target(name) {
                self.fit(self.read(variable, name.span), ty);
                references.push(variable);
            }
        }
        (id, references, self.arguments(call.name, parameters.as_deref(), &call.arguments))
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
                self.with_statuses(&arm.guard, |this| Test::Data(this.condition(&arm.guard)))
            };
            lowered.push((test, statuses, self.optional(arm.body.as_ref()), arm.span));
        }
        let mut rest = self.optional(otherwise);
        for (test, statuses, then, span) in lowered.into_iter().rev() {
            let mut branches = [rest, then];
            // Esterel v5 knows that `tick` is present when it looks for instantaneous loops.
            if let (Test::Signals(Trigger { expr: SignalExpr::Constant(holds), .. }), false) =
                (&test, self.names.has_jumps)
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

    fn while_loop(&mut self, condition: Option<&ast::Expr<'s>>, body: &ast::Stmt<'s>, span: Span) -> StmtKind {
        let (condition, body) = (condition.map(|condition| self.condition(condition)), self.statement(body));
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
