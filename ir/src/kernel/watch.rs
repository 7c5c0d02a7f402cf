//! The objects of a program, as something outside it sees them.

use super::{InstanceId, Object, Origin, Program, StmtId};
use crate::Span;
use crate::data::Type;
use crate::entity::{EntityRef, SecondaryMap};

/// What signals and variables both have.
#[derive(Clone, Copy, Debug)]
pub struct Description<'a> {
    /// Its name, which need not be unique.
    pub name: &'a str,
    /// The type of its value, unless it is a pure signal.
    pub ty: Option<Type>,
    /// Its name in the declaration.
    pub span: Span,
}

impl Program {
    /// The name, type and place of an object.
    pub fn describe(&self, object: Object) -> Description<'_> {
        match object {
            Object::Signal(id) => {
                let signal = &self.signals[id];
                Description { name: &signal.name, ty: signal.ty, span: signal.span }
            }
            Object::Variable(id) => {
                let variable = &self.variables[id];
                Description { name: &variable.name, ty: Some(variable.ty), span: variable.span }
            }
        }
    }

    /// Who made an object.
    pub fn origin(&self, object: Object) -> Origin {
        match object {
            Object::Signal(id) => self.signals[id].origin,
            Object::Variable(id) => self.variables[id].origin,
        }
    }

    /// The copy of a module that each statement belongs to. One that a pass has added belongs to the copy of the
    /// statement around it.
    pub fn instances_of_stmts(&self) -> SecondaryMap<StmtId, InstanceId> {
        let mut made_for = SecondaryMap::new();
        for (id, instance) in &self.instances {
            let stmts = instance.stmts.start.index()..instance.stmts.end.index();
            stmts.for_each(|stmt| made_for[StmtId::new(stmt)] = Some(id));
        }
        let mut instances = SecondaryMap::with_default(InstanceId::new(0));
        for stmt in self.preorder() {
            let instance = made_for[stmt].unwrap_or(instances[stmt]);
            self.stmts[stmt].kind.children().chain([stmt]).for_each(|each| instances[each] = instance);
        }
        instances
    }
}

/// A request for one more output, after those of the program, that tells how an object ends each instant.
#[derive(Clone, Debug)]
pub struct Watch {
    /// The name of the output.
    pub name: String,
    /// What is watched.
    pub object: Object,
    /// What the output tells of it.
    pub aspect: Aspect,
}

/// What a [`Watch`] reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aspect {
    /// A pure signal, which is present if the watched signal is, or if the watched Boolean variable is true.
    Status,
    /// The same as a Boolean variable.
    StatusAsValue,
    /// A signal or a variable with the value of the watched one.
    Value,
}
