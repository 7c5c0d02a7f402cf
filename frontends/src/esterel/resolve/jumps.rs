//! Traps and labels, with the exits, catches and gotos that name them.

use synchro_ir::{Class, Diagnostic, Span};

use super::checker::Checker;
use super::signals::leaves;
use crate::esterel::ast::{Arm, Channel, Expr, ExprKind, Ident, Jumps, Stmt};
use crate::esterel::faults;
use crate::parse::Name;
use crate::resolve::{Block, DefId, Kind, Scope, Ty, UseKind};

impl<'s> Checker<'_, 's> {
    pub(super) fn trap(&mut self, traps: &mut [Channel<'s>], body: &mut Stmt<'s>, handlers: &mut [Arm<'s, Expr<'s>>]) {
        let (mut own, mut ids) = (Scope::default(), Vec::new());
        for channel in traps {
            let id = self.new_channel(channel, Kind::Trap);
            self.resolver.declare(&mut own, Block::default(), id);
            ids.push(id);
        }
        let named: Vec<_> = handlers.iter_mut().map(|handler| self.handled(handler, &own, ids.len())).collect();

        let block = self.scopes.traps.open();
        ids.into_iter().for_each(|id| _ = self.scopes.traps.declare(block, self.resolver.definition(id).name, id));
        self.statement(body);
        self.scopes.traps.close(block);

        for (handler, traps) in handlers.iter_mut().zip(named) {
            let block = self.scopes.handled.open();
            for id in traps {
                self.scopes.handled.declare(block, self.resolver.definition(id).name, id);
            }
            handler.body.iter_mut().for_each(|body| self.statement(body));
            self.scopes.handled.close(block);
        }
    }

    /// The condition of a handler, on its statement's `own` traps. Returns those that it names.
    fn handled(&mut self, handler: &mut Arm<'s, Expr<'s>>, own: &Scope<'s>, traps: usize) -> Vec<DefId> {
        let is_simple = matches!(handler.guard.kind, ExprKind::Name(_) | ExprKind::Error);
        if traps == 1 && !is_simple && !self.resolver.damage().has_errors {
            self.resolver.error(Class::Syntax, handler.guard.span, "the handler of a single trap takes only its name");
        }
        let mut named = Vec::new();
        leaves(&mut handler.guard, &mut |leaf| match &mut leaf.kind {
            ExprKind::Name(trap) => {
                trap.def = self.resolver.find(Kind::Trap, own, trap.name, UseKind::Test);
                named.extend(trap.def);
            }
            ExprKind::Error => {}
            _ => self.resolver.error(Class::Syntax, leaf.span, "expected a trap, found `pre`"),
        });
        self.taken_by.extend(named.iter().map(|&trap| (trap, handler.span)));
        named
    }

    /// `??T`.
    pub(super) fn trap_value(&mut self, trap: &mut Ident<'s>, span: Span) -> Ty {
        let name = trap.name;
        self.resolver.offer(name, UseKind::Read, self.scopes.handled.visible());
        let Some(id) = self.scopes.handled.get(name.text) else {
            if !self.resolver.excuses(name.text) {
                let message = format!("`??{0}` is outside any handler of a trap `{0}`", name.text);
                self.resolver.error(Class::Name, span, message);
            }
            return Ty::Unknown;
        };
        trap.def = Some(self.resolver.record(name, id, UseKind::Read));
        self.resolver.definition(id).ty.or(self.trivial(id)).unwrap_or_else(|| {
            self.resolver.error(Class::Type, span, format!("`{}` is a pure trap, and has no value", name.text));
            Ty::Unknown
        })
    }

    pub(super) fn exit(&mut self, trap: &mut Ident<'s>, value: Option<&mut Expr<'s>>) {
        trap.def = self.resolver.find(Kind::Trap, &self.scopes.traps, trap.name, UseKind::Jump);
        let ty = trap.def.map_or(Some(Ty::Unknown), |id| self.resolver.definition(id).ty);
        self.carried(Kind::Trap, *trap, ty, value);
    }

    pub(super) fn catch(&mut self, trap: &mut Ident<'s>, span: Span) {
        self.resolver.offer(trap.name, UseKind::Jump, self.scopes.traps.visible());
        let Some(id) = self.scopes.traps.get(trap.name.text) else {
            return self.resolver.unknown(Class::Jump, Kind::Trap, trap.name, self.scopes.traps.names());
        };
        trap.def = Some(self.resolver.record(trap.name, id, UseKind::Jump));
        let first = *self.taken_by.entry(id).or_insert(span);
        if first != span && !self.resolver.damage().is_misnested {
            let error = Diagnostic::error(Class::Jump, format!("trap `{}` is caught twice", trap.name.text));
            let error = error.label(span, "caught here").label(first, "and here");
            self.resolver.add(error.note("a trap has at most one `catch`, and then no handler"));
        }
    }

    /// Labels are seen in the whole module.
    pub(super) fn declare_labels(&mut self, jumps: &mut Jumps<'s>) {
        for label in &mut jumps.labels {
            let id = self.define(label, Kind::Label, None);
            self.resolver.declare(&mut self.scopes.labels, Block::default(), id);
        }
    }

    /// The place that a label marks.
    pub(super) fn label(&mut self, label: &mut Ident<'s>, span: Span) {
        label.def = self.scopes.labels.get(label.name.text);
        self.threads.labels.extend(label.def.map(|id| (id, (span, self.threads.current))));
    }

    pub(super) fn jump_to(&mut self, label: &mut Ident<'s>) {
        label.def = self.resolver.find(Kind::Label, &self.scopes.labels, label.name, UseKind::Jump);
    }

    pub(super) fn goto(&mut self, label: &mut Ident<'s>, span: Span) {
        self.jump_to(label);
        self.threads.gotos.extend(label.def.map(|id| (id, span, self.threads.current)));
    }

    pub(super) fn parallel(&mut self, branches: &mut [Stmt<'s>]) {
        let (around, forks) = (self.threads.current, branches.len() > 1);
        for branch in branches {
            self.threads.current = if forks { Some(branch.span) } else { around };
            self.statement(branch);
        }
        self.threads.current = around;
    }

    /// Checks that each `goto` stays in its thread, and notes the labels that are gone to.
    pub(super) fn check_gotos(&mut self, jumps: &mut Jumps<'s>) {
        for &(id, goto, thread) in &self.threads.gotos {
            jumps.goto_targets.insert(id);
            if let Some(&(span, _)) = self.threads.labels.get(&id).filter(|(_, home)| *home != thread)
                && !self.resolver.damage().is_misnested
            {
                self.resolver.add(faults::leaves_thread(Name { text: self.resolver.definition(id).name, span }, goto));
            }
        }
    }
}
