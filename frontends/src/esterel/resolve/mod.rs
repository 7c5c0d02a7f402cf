//! Stage 2 for Esterel: gives each name its definition, and checks types. Each module is visited once.
//!
//! It assumes nothing of the syntax tree. If it reports no error, every [`Ident`](super::ast::Ident) has its
//! definition, every `run` knows what each port of its module stands for, and every expression is well typed whatever
//! the module's own types are renamed to.
//!
//! ```text
//! module Main: output A, B; run Sub [signal B / Y] end module      ports of the run: [Main's A, Main's B]
//! module Sub:  output A, Y; emit Y(1) end module                   error: `Y` is a pure signal, and takes no value
//! ```
//!
//! The interfaces of all modules come first, since a `run` may name a module that is declared after it.

mod checker;
mod declarations;
mod expr;
mod inference;
mod jumps;
mod run;
mod signals;
mod statement;
mod wide;

use synchro_ir::entity::PrimaryMap;

use self::checker::{Checker, Scopes};
use super::ast::Module;
use super::rules::Rules;
use crate::resolve::{DefId, Resolver};

pub fn modules<'s>(modules: &mut PrimaryMap<DefId, Module<'s>>, rules: Rules, resolver: &mut Resolver<'s>) {
    let (mut interfaces, mut scopes) = (PrimaryMap::new(), Vec::new());
    for (id, module) in modules.iter_mut() {
        let (interface, visible) = Checker::within(id, rules, resolver, &interfaces, Scopes::default(), |checker| {
            checker.interface(&mut module.declarations)
        });
        interfaces.push(interface);
        scopes.push(visible);
    }
    resolver.modules.nodes().for_each(|node| _ = interfaces.push(run::interface_of_node(node, resolver)));

    for ((id, module), scopes) in modules.iter_mut().zip(scopes) {
        Checker::within(id, rules, resolver, &interfaces, scopes, |checker| {
            checker.inference.ports = module.is_fragment.then(Default::default);
            checker.declare_labels(&mut module.jumps);
            checker.statement(&mut module.body);
            checker.check_gotos(&mut module.jumps);
            module.declarations.extend(checker.inferred_ports());
        });
    }
}
