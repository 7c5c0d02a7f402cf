//! Stage 2 for Lustre: names, types and clocks. Each node is visited once.
//!
//! It assumes nothing of the tree. If it reports no error, each output and local flow has exactly one equation, and
//! every operator has operands of the right types on one clock.
//!
//! Types, constants and imported functions come first, and may be declared in any order. The declarations of all
//! nodes follow, and then their equations, since a node may call one that comes after it.

mod calls;
mod checker;
mod clocks;
mod equations;
mod expression;
mod flows;
mod globals;
mod operators;

use self::checker::Checker;
use super::node::Library;
use super::parse::{Rule, Syntax};
use crate::resolve::{DefId, Resolver};

/// Resolves the declarations of all Lustre files.
pub fn library<'s>(items: &[Syntax<'_, 's>], resolver: &mut Resolver<'s>) -> Library<'s> {
    let ids: Vec<DefId> = resolver.modules.nodes().collect();
    let (nodes, others): (Vec<Syntax>, Vec<Syntax>) = items.iter().partition(|item| item.is(Rule::module));
    ids.first().inspect(|&&first| resolver.enter(first));
    let mut checker = Checker::new(resolver);
    checker.globals(&others);
    let scopes: Vec<_> = ids.iter().zip(&nodes).map(|(&id, &node)| checker.declarations(id, node)).collect();
    for ((&id, &node), scope) in ids.iter().zip(&nodes).zip(scopes) {
        checker.equations(id, node, scope);
    }
    checker.library
}
