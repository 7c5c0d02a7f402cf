//! What the statements of a Lustre node were before they became a loop of assignments.
//!
//! That loop has the text of the node's name. Its scope declares the flows of one instant, and any other derived
//! variable that it writes is kept for the next: a memory, or the flag that `->` asks for.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::kernel::{self, ExprKind, Object, Origin, StmtId, StmtKind, Test, VariableId};
use synchro_pipeline::Program;

/// What a statement inside a node stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    /// An equation, a call, a check or the emission of an output.
    Written,
    /// The test of a property.
    Property,
    /// The test of the clock of this statement, and of its neighbours.
    Clock(StmtId),
    /// The test that turns a pure signal into a flow, or a flow into one.
    Conversion,
    /// Nothing in the source.
    Machinery,
}

/// A variable that a node keeps for the next instant.
#[derive(Clone, Copy)]
pub enum Kept {
    /// The previous value of this flow.
    Previous(VariableId),
    /// Whether its clock has ticked before.
    Started,
}

#[derive(Default)]
pub struct Nodes {
    pub parts: FxHashMap<StmtId, Part>,
    pub kept: FxHashMap<Object, Kept>,
}

impl Nodes {
    pub fn new(program: &Program) -> Self {
        let (kernel, mut nodes) = (&program.kernel, Self::default());
        let names: FxHashSet<_> = kernel.instances.values().map(|copy| copy.span).collect();
        for (id, stmt) in kernel.stmts.iter().filter(|(_, stmt)| names.contains(&stmt.span)) {
            let StmtKind::Loop(body) = stmt.kind else { continue };
            let flows = match &kernel.stmts[body].kind {
                StmtKind::Scope { declarations, .. } => declarations.iter().map(|each| each.object).collect(),
                _ => FxHashSet::default(),
            };
            nodes.visit(program, &flows, id);
        }
        nodes
    }

    /// Sorts out a statement and those inside it, and gives the first of them that is written in the source.
    fn visit(&mut self, program: &Program, flows: &FxHashSet<Object>, id: StmtId) -> Option<StmtId> {
        let (kernel, stmt) = (&*program.kernel, &program.kernel.stmts[id]);
        let inner = stmt.kind.children().fold(None, |first, child| first.or(self.visit(program, flows, child)));
        let part = match stmt.kind {
            StmtKind::Assign { variable, ref value, .. } => {
                let (object, declared) = (Object::Variable(variable), &kernel.variables[variable]);
                let is_kept = declared.origin == Origin::Derived && !flows.contains(&object);
                if is_kept {
                    let source = if let ExprKind::Variable(source) = value.kind { Some(source) } else { None };
                    self.kept.insert(object, source.map_or(Kept::Started, Kept::Previous));
                }
                // The variable for a part of an expression has the text of that part.
                let is_equation = stmt.span != declared.span && program.sources.text(stmt.span).contains('=');
                if is_equation && !is_kept { Part::Written } else { Part::Machinery }
            }
            StmtKind::Emit { signal, .. } if kernel.signals[signal].origin == Origin::Declared => Part::Written,
            StmtKind::Call { .. } | StmtKind::Require { .. } => Part::Written,
            StmtKind::If { test: Test::Signals(_), .. } => Part::Conversion,
            StmtKind::If { otherwise, .. } if emits_purely(kernel, otherwise) => Part::Property,
            StmtKind::If { then, .. } if emits_purely(kernel, then) => Part::Conversion,
            StmtKind::If { .. } => inner.map_or(Part::Machinery, Part::Clock),
            _ => Part::Machinery,
        };
        self.parts.insert(id, part);
        if matches!(part, Part::Written | Part::Property) { Some(id) } else { inner }
    }
}

fn emits_purely(kernel: &kernel::Program, stmt: StmtId) -> bool {
    matches!(kernel.stmts[stmt].kind, StmtKind::Emit { value: None, .. })
}
