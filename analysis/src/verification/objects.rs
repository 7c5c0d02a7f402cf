//! What one program of a bench does with its signals and variables, and the watches that it gets for them.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::data::Type;
use synchro_ir::entity::EntityRef;
use synchro_ir::interface::{InputId, OutputId};
use synchro_ir::kernel::{self, Aspect, Expr, ExprKind, Mode, Object, StmtKind, Watch};
use synchro_ir::{Class, Diagnostic};

/// The advice to one who asks for the status of a variable.
pub(super) const READ_ITS_VALUE: &str = "let an observer read its value, and emit a signal";

/// What is known of the objects of one program.
pub(super) struct Objects<'a> {
    pub kernel: &'a kernel::Program,
    pub inputs: FxHashMap<Object, InputId>,
    pub outputs: FxHashMap<Object, OutputId>,
    pub initials: FxHashMap<Object, &'a Expr>,
    pub written: FxHashSet<Object>,
    /// The signals under a `pre(?S)`.
    pub remembered: FxHashSet<Object>,
    pub watches: Vec<Watch>,
}

impl<'a> Objects<'a> {
    pub fn new(kernel: &'a kernel::Program) -> Self {
        let (mut written, mut remembered) = (FxHashSet::default(), FxHashSet::default());
        let mut declarations: Vec<_> = kernel.globals.iter().collect();
        for stmt in kernel.preorder().into_iter().map(|stmt| &kernel.stmts[stmt]) {
            if let StmtKind::Scope { declarations: own, .. } = &stmt.kind {
                declarations.extend(own);
            }
            stmt.accesses(|it| written.extend(matches!(it.mode, Mode::Write | Mode::Reference).then_some(it.object)));
            for expr in stmt.kind.exprs() {
                expr.walk(&mut |expr| {
                    if let ExprKind::PreviousValue(signal) = expr.kind {
                        remembered.insert(Object::Signal(signal));
                    }
                });
            }
        }
        Self {
            kernel,
            inputs: kernel.inputs.iter().map(|(input, &object)| (object, input)).collect(),
            outputs: kernel.outputs.iter().map(|(output, &object)| (object, output)).collect(),
            initials: declarations.iter().filter_map(|it| Some((it.object, it.initial.as_ref()?))).collect(),
            written,
            remembered,
            watches: Vec::new(),
        }
    }

    /// The output that tells this of an object.
    pub fn watch(&mut self, name: &str, object: Object, aspect: Aspect) -> OutputId {
        let known = self.watches.iter().position(|watch| (watch.object, watch.aspect) == (object, aspect));
        let index = known.unwrap_or_else(|| {
            self.watches.push(Watch { name: name.into(), object, aspect });
            self.watches.len() - 1
        });
        OutputId::new(self.kernel.outputs.len() + index)
    }

    pub fn is_boolean_variable(&self, object: Object) -> bool {
        matches!(object, Object::Variable(_)) && self.kernel.describe(object).ty == Some(Type::Boolean)
    }

    pub fn has_no_status(&self, name: &str, object: Object) -> Diagnostic {
        let ty = self.kernel.describe(object).ty.map_or("", |ty| self.kernel.host.type_name(ty));
        Diagnostic::error(Class::Type, format!("`{name}` is a variable of type `{ty}`, so it is not present or absent"))
            .help(READ_ITS_VALUE)
    }
}
