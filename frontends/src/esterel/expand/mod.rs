//! Stage 3 for Esterel: copies modules, and replaces each derived statement by its definition in the kernel.
//!
//! It assumes a program that has been resolved without error, so it looks up no name. It only keeps, for each
//! definition, what that stands for in the copy being built. One table is enough, as no module is inside a copy of
//! itself.
//!
//! ```text
//! signal S in run Wait [signal S / I] end      Wait's `I` stands for the kernel signal of `S`, so Wait's body
//!                                              `every I do p end` gives `await S; loop abort p; halt when S end`
//! ```
//!
//! Its errors are those that differ from copy to copy, such as a function that does not fit what it is renamed to. It
//! goes on after one, to find more, and its result is then thrown away.

mod data;
mod expander;
mod expr;
mod finalize;
mod freeze;
mod interface;
mod jumps;
mod previous;
mod run;
mod sequential;
mod signals;
mod statement;
mod temporal;
mod traps;

use synchro_ir::Diagnostic;
use synchro_ir::entity::PrimaryMap;
use synchro_ir::kernel::{Program, StmtId};

use self::expander::Expander;
use super::ast::{Declaration, Module, Routine, Run};
use super::rules::Rules;
use crate::resolve::{DefId, Names};

pub fn program<'s>(
    modules: &PrimaryMap<DefId, Module<'s>>,
    names: &Names<'s>,
    rules: Rules,
    main: DefId,
    nodes: Option<&dyn crate::expand::Nodes<'s>>,
) -> Result<Program, Vec<Diagnostic>> {
    let mut expander = Expander { nodes, ..Expander::new(modules, names, rules, main) };
    let body = expander.module(&modules[main], None);
    expander.adopt_initials();
    expander.place_goto_traps(body);
    expander.connect_finalizers(body);
    let body = expander.remember_values(body);
    let (errors, _) = expander.report.finish();
    if errors.is_empty() { expander.builder.finish(body) } else { Err(errors) }
}

impl<'s> Expander<'_, 's> {
    /// One copy of a module. Only the main module has no `run`.
    fn module(&mut self, module: &Module<'s>, run: Option<&Run<'s>>) -> StmtId {
        let (mut locals, mut ports) = (Vec::new(), 0);
        for declaration in &module.declarations {
            match (declaration, run) {
                (Declaration::Type(name), _) => self.declare_type(*name),
                (Declaration::Constant(constant), _) => self.declare_constant(constant),
                (Declaration::Function { name, combines: true, .. }, _) => self.declare_combiner(*name),
                (Declaration::Untyped { name, is_procedure: true, .. }, _) => {
                    self.declare_routine(Routine::Procedure, *name)
                }
                (Declaration::Function { name, .. } | Declaration::Untyped { name, .. }, _) => {
                    self.declare_function(*name)
                }
                (Declaration::Routine { kind, name, .. }, _) => self.declare_routine(*kind, *name),
                (Declaration::Variable(variable), _) => locals.extend(self.new_variable(variable)),
                (Declaration::Port { kind, direction, channel }, None) => {
                    // The variables that its initial value reads must be there before it.
                    if channel.initial.as_ref().is_some_and(|initial| self.reads_any(initial, &locals)) {
                        self.builder.program.globals.append(&mut locals);
                    }
                    self.declare_port(*kind, *direction, channel);
                }
                (Declaration::Port { kind, channel, .. }, Some(run)) => {
                    self.bind_port(*kind, channel, run.ports[ports], module.name.text);
                    ports += 1;
                }
                (Declaration::Exclusion(names), None) => self.relation(names, false),
                (Declaration::Implication(first, second), None) => self.relation(&[*first, *second], true),
                (Declaration::Exclusion(_) | Declaration::Implication(..), Some(_)) => {}
            }
        }
        let of_caller = (self.has_jumps, self.is_among_jumps);
        self.has_jumps = module.jumps.has_catch || !module.jumps.labels.is_empty();
        self.is_among_jumps |= self.has_jumps;
        self.declare_labels(&module.jumps);
        let body = self.statement(&module.body);
        (self.has_jumps, self.is_among_jumps) = of_caller;
        self.builder.scope(locals, body, module.name.span)
    }
}
