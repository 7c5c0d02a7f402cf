//! The stages for one file of SL that is compiled without the modules that it runs.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use synchro_frontends::{Dialect, MainModule};
use synchro_ir::Sources;
use synchro_ir::digraph::Digraph;
use synchro_ir::kernel::{Stmt, StmtKind};
use synchro_ir::separate::{File, Module};
use synchro_passes::check;

use crate::diagnostic::{Diagnostic, Error};

/// A file that has passed the checks that need no other.
pub struct Separate {
    /// The text.
    pub sources: Arc<Sources>,
    /// Its modules.
    pub file: File,
}

impl Separate {
    /// Lowers and checks each module. One of another file is taken to last for at least one instant.
    pub fn new(sources: Arc<Sources>, dialect: Dialect, main: MainModule) -> Result<Self, Error> {
        let file = synchro_frontends::lower_separately(&sources, dialect, main);
        let file = file.map_err(|errors| Error::new(&sources, errors))?;
        let errors = instantaneous_loops(&file.modules);
        if errors.is_empty() { Ok(Self { sources, file }) } else { Err(Error::new(&sources, errors)) }
    }

    /// What is odd in the file, in the order of the text. A `run` may do anything with the signals that it is given.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        for Module { kernel, runs } in &self.file.modules {
            let given = runs.values().flat_map(|run| &run.arguments);
            let given: HashSet<_> = given.map(|&signal| kernel.signals[signal].span).collect();
            warnings.extend(check::warnings(kernel).into_iter().filter(|it| !given.contains(&it.labels[0].span)));
        }
        warnings.into_iter().map(|warning| Diagnostic::new(&self.sources, warning)).collect()
    }
}

/// Checks each module after those that it runs. A `run` of one that can end at once counts as `nothing`.
fn instantaneous_loops(modules: &[Module]) -> Vec<synchro_ir::Diagnostic> {
    let places: HashMap<&str, usize> = modules.iter().map(|it| &*it.kernel.interface.name).zip(0..).collect();
    let mut edges = Vec::new();
    for (caller, module) in modules.iter().enumerate() {
        edges.extend(module.runs.values().filter_map(|run| Some((caller, *places.get(&*run.module)?))));
    }
    let (mut instantaneous, mut errors) = (HashSet::new(), Vec::new());
    for Module { kernel, runs } in
        Digraph::new(modules.len(), &edges).components().into_order().iter().map(|&at| &modules[at])
    {
        let mut kernel = kernel.clone();
        for stmt in kernel.stmts.values_mut() {
            if matches!(stmt.kind, StmtKind::Pause(Some(label)) if instantaneous.contains(&runs[label].module)) {
                stmt.kind = StmtKind::Nothing;
            }
        }
        let own = check::errors(&kernel);
        // A module can end at once exactly if a loop around it is refused.
        kernel.body =
            kernel.stmts.push(Stmt { kind: StmtKind::Loop(kernel.body), span: kernel.stmts[kernel.body].span });
        if own.is_empty() && !check::errors(&kernel).is_empty() {
            instantaneous.insert(kernel.interface.name);
        }
        errors.extend(own);
    }
    errors.sort_by_key(|error| error.labels[0].span);
    errors.truncate(synchro_frontends::limits::MAX_ERRORS);
    errors
}
