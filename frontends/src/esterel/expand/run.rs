//! `run`: a copy of a module, in which the renamed types, constants and host code stand for the caller's. A node
//! of Lustre expands itself, given the signals for its ports.

use synchro_ir::kernel::{Expr, StmtId};

use super::expander::Expander;
use crate::esterel::ast::{Actual, Ident, Renaming, Run};
use crate::expand::Wire;

impl<'s> Expander<'_, 's> {
    pub(super) fn run(&mut self, run: &Run<'s>) -> StmtId {
        let definitions = &self.names.definitions;
        let renamings =
            run.renamings.iter().map(|Renaming { actual, formal }| (actual, definitions[formal.id()].first));
        for (actual, formal) in renamings.clone() {
            match actual {
                Actual::Signal(_) => {}
                Actual::Type(_, ty) => self.types.rename(formal, self.actual_type(*ty)),
                Actual::Constant(value) => {
                    let value = Expr { span: value.span, ..self.expression(value) };
                    self.constants.rename(formal, (value, false));
                }
                Actual::Function(callee) => self.functions.rename(formal, self.operation(*callee)),
                Actual::Routine(_, routine) => self.routines.rename(formal, self.routines.own[&routine.id()]),
            }
        }

        let caller = self.builder.enter_module(run.module.name);
        let body = match self.modules.get(run.module.id()) {
            Some(module) => self.module(module, Some(run)),
            None => self.node(run),
        };
        self.builder.leave_module(caller);

        for (actual, formal) in renamings {
            match actual {
                Actual::Signal(_) => {}
                Actual::Type(..) => self.types.end_renaming(formal),
                Actual::Constant(_) => self.constants.end_renaming(formal),
                Actual::Function(_) => self.functions.end_renaming(formal),
                Actual::Routine(..) => self.routines.end_renaming(formal),
            }
        }
        body
    }

    fn node(&mut self, run: &Run<'s>) -> StmtId {
        let wire = |&actual: &Ident| Wire { source: self.source(actual), span: actual.name.span };
        let (wires, name): (Vec<_>, _) = (run.ports.iter().map(wire).collect(), run.module.name);
        let nodes = self.nodes.expect("what is run is a module or a node");
        nodes.run(&mut self.builder, self.names, (run.module.id(), name), &wires).unwrap_or_else(|errors| {
            errors.into_iter().for_each(|error| self.report.add(error));
            self.builder.halt(name.span)
        })
    }
}
