//! Statements: each arm resolves the parts of one, in the scopes that it opens.

use rustc_hash::FxHashSet;
use synchro_ir::{Class, Span, deep};

use super::checker::Checker;
use crate::esterel::ast::{Arm, Channel, Delay, Expr, Ident, Operator, Routine, Run, Stmt, StmtKind, Variable};
use crate::esterel::types::INTEGER;
use crate::resolve::Kind;

impl<'s> Checker<'_, 's> {
    pub(super) fn statement(&mut self, stmt: &mut Stmt<'s>) {
        let span = stmt.span;
        deep(|| match &mut stmt.kind {
            StmtKind::Error | StmtKind::Nothing | StmtKind::Pause | StmtKind::Halt => {}
            StmtKind::Emit(signal, value) | StmtKind::Sustain(signal, value) => self.emit(signal, value.as_mut()),
            StmtKind::Set(signal, value) => self.emit(signal, Some(value)),
            StmtKind::Unemit(signal) => _ = self.writable(signal),
            StmtKind::Assign(variable, op, value) => self.assign(variable, *op, value, span),
            StmtKind::Call(call) => self.call(Routine::Procedure, call),
            StmtKind::Sequence(items) => self.sequence(items),
            StmtKind::Declare(_) => self.sequence(std::slice::from_mut(stmt)),
            StmtKind::Parallel(branches) => self.parallel(branches),
            StmtKind::Present(arms, otherwise) => {
                self.arms(arms, Self::trigger);
                otherwise.iter_mut().for_each(|body| self.statement(body));
            }
            StmtKind::If(arms, otherwise) => {
                self.arms(arms, |this, guard| _ = this.with_statuses(|this| this.condition(guard)));
                otherwise.iter_mut().for_each(|body| self.statement(body));
            }
            StmtKind::Loop(body) => self.statement(body),
            StmtKind::While(condition, body) => {
                condition.iter_mut().for_each(|condition| _ = self.condition(condition));
                self.statement(body);
            }
            StmtKind::Assert(condition) => _ = self.condition(condition),
            StmtKind::Repeat { count, body, .. } => {
                self.typed(count, INTEGER);
                self.statement(body);
            }
            StmtKind::Every(delay, body)
            | StmtKind::Each(body, delay)
            | StmtKind::Upto(body, delay)
            | StmtKind::Suspend(body, delay) => {
                self.delay(delay);
                self.statement(body);
            }
            StmtKind::Finalize(body, finalizer) => {
                self.statement(body);
                self.statement(finalizer);
            }
            StmtKind::Await(arms) => self.arms(arms, Self::delay),
            StmtKind::Abort(_, body, arms) => {
                self.statement(body);
                self.arms(arms, Self::delay);
            }
            StmtKind::Exec(arms) => self.arms(arms, |this, (call, returns)| {
                this.call(Routine::Task, call);
                this.return_signal(returns);
            }),
            StmtKind::Signals(channels, body) => self.local_signals(channels, body),
            StmtKind::Variables(variables, body) => self.local_variables(variables, body),
            StmtKind::Run(run) => self.run_by_position(run),
            StmtKind::Trap(traps, body, handlers) => self.trap(traps, body, handlers),
            StmtKind::Exit(trap, value) => self.exit(trap, value.as_mut()),
            StmtKind::Catch(trap) => self.catch(trap, span),
            StmtKind::LabelledPause(label) | StmtKind::Label(label) => self.label(label, span),
            StmtKind::GotoPause(label) => self.jump_to(label),
            StmtKind::Goto(label) => self.goto(label, span),
        });
    }

    /// A sequence. Each C-style declaration in it holds for the rest.
    fn sequence(&mut self, items: &mut [Stmt<'s>]) {
        let block = self.scopes.variables.open();
        for item in items {
            match &mut item.kind {
                StmtKind::Declare(variables) => variables.iter_mut().for_each(|it| self.local_variable(block, it)),
                _ => self.statement(item),
            }
        }
        self.scopes.variables.close(block);
    }

    /// A `run`, whose arguments in SCL may stand for the ports of the module in their order.
    fn run_by_position(&mut self, run: &mut Run<'s>) {
        let module = self.resolver.modules.find(run.module.name.text);
        let mut ports = module.iter().flat_map(|&module| &self.interfaces[module].ports);
        let mut unnamed = FxHashSet::default();
        run.renamings.retain_mut(|renaming| {
            let (formal, port) = (&mut renaming.formal.name, ports.next());
            if let (Some(&port), "") = (port, formal.text) {
                formal.text = self.resolver.definition(port).name;
                unnamed.insert(formal.span);
            } else if formal.text.is_empty() && module.is_some_and(|module| !self.resolver.is_damaged(module)) {
                let message = format!("module `{}` has no port left for this argument", run.module.name.text);
                self.resolver.error(Class::Type, formal.span, message);
            }
            !formal.text.is_empty()
        });
        let earlier = self.resolver.names.uses.len();
        self.run(run);
        // The text does not name those ports.
        let formals = run.renamings.iter().map(|it| it.formal).filter(|formal| unnamed.contains(&formal.name.span));
        let unnamed: FxHashSet<_> = formals.filter_map(|formal| Some((formal.name.span, formal.def?))).collect();
        let uses = self.resolver.names.uses.split_off(earlier);
        self.resolver.names.uses.extend(uses.into_iter().filter(|it| !unnamed.contains(&(it.span, it.definition))));
    }

    fn arms<Guard>(&mut self, arms: &mut [Arm<'s, Guard>], guard: impl Fn(&mut Self, &mut Guard)) {
        for arm in arms {
            guard(self, &mut arm.guard);
            arm.body.iter_mut().for_each(|body| self.statement(body));
        }
    }

    fn delay(&mut self, delay: &mut Delay<'s>) {
        delay.count.iter_mut().for_each(|count| self.typed(count, INTEGER));
        self.trigger(&mut delay.event);
    }

    /// Resolves an expression in which SCEst takes a signal for its status.
    fn with_statuses<T>(&mut self, resolve: impl FnOnce(&mut Self) -> T) -> T {
        self.reads_statuses = self.rules.statuses_are_data;
        let result = resolve(self);
        self.reads_statuses = false;
        result
    }

    fn assign(&mut self, variable: &mut Ident<'s>, op: Option<Operator>, value: &mut Expr<'s>, span: Span) {
        let (declared, found) = (self.target(variable), self.with_statuses(|this| this.expression(value)));
        let wanted = if self.settle(*variable, Some(found)) { found } else { declared };
        match op {
            Some(op) => _ = self.binary(op, (variable.name.span, wanted), (value, found), span),
            None => self.fit(value, found, wanted),
        }
    }

    fn local_signals(&mut self, channels: &mut [Channel<'s>], body: &mut Stmt<'s>) {
        let signals: Vec<_> = channels.iter_mut().map(|channel| self.new_channel(channel, Kind::Signal)).collect();
        let block = self.scopes.signals.open();
        signals.into_iter().for_each(|signal| self.declare_signal(block, signal));
        self.statement(body);
        self.scopes.signals.close(block);
    }

    fn local_variables(&mut self, variables: &mut [Variable<'s>], body: &mut Stmt<'s>) {
        let variables: Vec<_> = variables.iter_mut().map(|variable| self.new_variable(variable)).collect();
        let block = self.scopes.variables.open();
        variables.into_iter().for_each(|variable| self.resolver.declare(&mut self.scopes.variables, block, variable));
        self.statement(body);
        self.scopes.variables.close(block);
    }
}
