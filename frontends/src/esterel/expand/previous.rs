//! SCL's `pre(x)`: the value that a variable had at the end of the previous instant of its scope.
//!
//! A thread beside the scope's body emits that value in each instant. It waits for all writes of `x`, and nothing waits
//! for it. `pre(pre(x))` takes one more signal.
//!
//! ```text
//! int x = 1; p          int x = 1; signal X := x in trap done in
//!                         p; exit done  ||  sustain X(x)              where `pre(x)` in `p` is `pre(?X)`
//!                       end end
//! ```

use synchro_ir::kernel::{Declaration, Expr, ExprKind, Object, Origin, StmtId, StmtKind};
use synchro_ir::{Class, Diagnostic, Span};

use super::expander::Expander;
use super::freeze::inside;
use crate::esterel::ast;
use crate::parse::Name;

impl Expander<'_, '_> {
    /// `pre(operand)`, where that is a variable under any number of `pre`.
    pub(super) fn previous_value(&mut self, mut operand: &ast::Expr, span: Span) -> Expr {
        let mut age = 0;
        while let ast::ExprKind::Previous(inner) = &operand.kind {
            (operand, age) = (inner, age + 1);
        }
        let ast::ExprKind::Name(name) = operand.kind else {
            unreachable!("resolving lets `pre` apply to nothing else")
        };
        let (variable, ty) = (self.variables[&name.id()], self.value_type(name));
        let memories = self.memories.entry(variable).or_default();
        while memories.len() <= age {
            let text = &format!("{}_{}", name.name.text, memories.len());
            memories.push(self.builder.signal(Name { text, span }, Some(ty), None, Origin::Derived));
        }
        Expr { kind: ExprKind::PreviousValue(memories[age]), ty, span }
    }

    /// Adds the threads that `pre` needs to the finished tree under `root`, and returns the new root.
    pub(super) fn remember_values(&mut self, root: StmtId) -> StmtId {
        if self.memories.is_empty() {
            return root;
        }
        for stmt in inside(&self.builder.program, root) {
            if let StmtKind::Scope { declarations, body } = self.builder.program.stmts[stmt].kind.clone() {
                let body = self.remember(&declarations, body);
                self.builder.program.stmts[stmt].kind = StmtKind::Scope { declarations, body };
            }
        }
        self.remember(&self.builder.program.globals.clone(), root)
    }

    /// `body`, beside a thread for those of the `declared` variables that need one.
    fn remember(&mut self, declared: &[Declaration], body: StmtId) -> StmtId {
        let (mut signals, mut turn, mut place) = (Vec::new(), Vec::new(), None);
        for Declaration { object, initial } in declared {
            let Object::Variable(variable) = *object else { continue };
            let Some(memories) = self.memories.remove(&variable) else { continue };
            let span = *place.insert(self.builder.program.signals[memories[0]].span);
            let mut value = self.read(variable, span);
            // An input may have been given already.
            let is_input = self.builder.program.inputs.values().any(|input| input == object);
            let initial = initial.as_ref().map(|initial| if is_input { initial } else { &value }).cloned();
            for signal in memories {
                signals.push(Declaration { object: Object::Signal(signal), initial: initial.clone() });
                let older = Expr { kind: ExprKind::PreviousValue(signal), ..value };
                turn.push(self.builder.add(StmtKind::Emit { signal, value: Some(value) }, span));
                value = older;
            }
        }
        let Some(span) = place else { return body };
        self.refuse_entry(body, span);
        turn.push(self.builder.pause(span));
        let turn = self.builder.sequence(turn, span);
        let (memory, trap) = (self.builder.add(StmtKind::Loop(turn), span), self.builder.done_trap(span));
        let body = self.builder.followed_by(body, StmtKind::Exit(trap), span);
        let both = self.builder.parallel(vec![body, memory], span);
        let whole = self.builder.add(StmtKind::Trap { trap, body: both }, span);
        self.builder.scope(signals, whole, span)
    }

    /// Refuses a `goto` into `body`, which would not start the thread beside it.
    fn refuse_entry(&mut self, body: StmtId, pre: Span) {
        if self.goto_traps.is_empty() {
            return;
        }
        let (program, mut traps) = (&self.builder.program, rustc_hash::FxHashSet::default());
        for stmt in inside(program, body).into_iter().map(|stmt| &program.stmts[stmt]) {
            match stmt.kind {
                StmtKind::Trap { trap, .. } => _ = traps.insert(trap),
                StmtKind::Catch(trap) if !traps.contains(&trap) => {
                    let error =
                        Diagnostic::error(Class::Jump, "a `goto` enters the scope of a variable that has a `pre`");
                    let error = error.label(stmt.span, "it comes here").label(pre, "");
                    self.report.add(error.help("declare the variable before the `goto`"));
                }
                _ => {}
            }
        }
    }
}
