//! Variables that one thread writes and a concurrent one uses.
//!
//! In source order, it is enough to compare each access with the last write, and each write with the reads since then:
//! a write between two concurrent accesses is itself concurrent with one of them.

use synchro_ir::entity::SecondaryMap;
use synchro_ir::kernel::{Access, Mode, Object, Origin, Program, StmtId, VariableId};
use synchro_ir::{Class, Diagnostic};

use crate::tree::Tree;

/// A write, and a concurrent access to the same variable.
pub(crate) struct Shared {
    pub variable: VariableId,
    pub write: Access,
    pub other: Access,
}

#[derive(Clone, Default)]
struct History {
    write: Option<(StmtId, Access)>,
    reads: Vec<(StmtId, Access)>,
    reported: bool,
}

/// One conflict for each of the user's variables that has any.
pub(crate) fn shared_variables(tree: &Tree<'_>) -> Vec<Shared> {
    let (mut histories, mut shared) = (SecondaryMap::<VariableId, History>::new(), Vec::new());
    if tree.program.variables.is_empty() {
        return shared;
    }
    for &stmt in &tree.order {
        tree.program.stmts[stmt].accesses(|access| {
            let Object::Variable(variable) = access.object else { return };
            let history = &mut histories[variable];
            if history.reported || tree.program.variables[variable].origin == Origin::Derived {
                return;
            }
            let concurrent = |earlier: &(StmtId, Access)| tree.concurrent(earlier.0, stmt);
            let mut conflict = history.write.filter(concurrent).map(|(_, write)| (write, access));
            if access.mode == Mode::Read {
                history.reads.push((stmt, access));
            } else {
                conflict = conflict.or(history.reads.drain(..).find(concurrent).map(|(_, read)| (access, read)));
                history.write = Some((stmt, access));
            }
            history.reported = conflict.is_some();
            shared.extend(conflict.map(|(write, other)| Shared { variable, write, other }));
        });
    }
    shared
}

impl Shared {
    pub(super) fn error(&self, program: &Program) -> Diagnostic {
        let variable = &program.variables[self.variable];
        let verb = |access: Access| match access.mode {
            Mode::Write => "writes it",
            Mode::Reference => "passes it by reference",
            Mode::Read | Mode::Test => "reads it",
        };
        Diagnostic::error(Class::Sharing, format!("parallel branches share the variable `{}`", variable.name))
            .label(self.write.span, format!("one branch {}", verb(self.write)))
            .label(self.other.span, format!("another {}", verb(self.other)))
            .label(variable.span, "declared here")
            .note("a variable that one branch writes may not be used in another")
            .help("send the value with a signal, or declare a variable in each branch")
    }
}
