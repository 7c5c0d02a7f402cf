//! The modules of some files, which may be in several dialects: one is verified, and others run beside it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use synchro_frontends::{Dialect, Module};
use synchro_ir::{Class, Diagnostic, Sources};
use synchro_pipeline::{Error, Program, Semantics};

use crate::cli::options::{ProgramArgs, read_sources};

/// The sources of one dialect.
pub(in crate::cli) struct Group {
    sources: Arc<Sources>,
    dialect: Dialect,
    modules: Vec<Module>,
}

impl Group {
    fn new((sources, dialect): (Arc<Sources>, Dialect)) -> Result<Self> {
        let modules = synchro_frontends::modules(&sources, dialect).map_err(|errors| Error::new(&sources, errors))?;
        Ok(Self { sources, dialect, modules })
    }

    fn program(&self, main: Option<&str>, semantics: Option<Semantics>) -> Result<Program, Error> {
        Program::new(Arc::clone(&self.sources), self.dialect, main, semantics)
    }
}

/// The sources: together if they can be read as one dialect, else by extension. The first file's group is first.
pub(in crate::cli) fn groups(files: &[PathBuf], dialect: Option<Dialect>) -> Result<Vec<Group>> {
    if let Ok(all) = read_sources(files, dialect) {
        return Ok(vec![Group::new(all)?]);
    }
    let mut groups: Vec<Vec<PathBuf>> = Vec::new();
    for file in files {
        match groups.iter_mut().find(|group| dialect.is_some() || group[0].extension() == file.extension()) {
            Some(group) => group.push(file.clone()),
            None => groups.push(vec![file.clone()]),
        }
    }
    groups.iter().map(|files| Group::new(read_sources(files, dialect)?)).collect()
}

/// The program to verify. A module that runs `beside` it is not taken for it, if there is one other.
pub(in crate::cli) fn verified(args: &ProgramArgs, groups: &[Group], beside: &[&String]) -> Result<Program, Error> {
    let is_candidate = |module: &&Module| module.could_be_main && !beside.contains(&&module.name);
    let only_other = match groups[0].modules.iter().filter(is_candidate).collect::<Vec<_>>()[..] {
        [only] => Some(only.name.as_str()),
        // The last node runs beside the program, so that is the one before.
        [] => {
            let is_other = |module: &&Module| module.is_outermost_node && !beside.contains(&&module.name);
            groups[0].modules.iter().rfind(is_other).map(|node| node.name.as_str())
        }
        _ => None,
    };
    let program = groups[0].program(args.main.as_deref().or(only_other), args.semantics)?;
    Ok(as_plain_esterel(args, &groups[0], &program).unwrap_or(program))
}

/// A program that needs only the Esterel files and their nodes. An observer in SCEst must not change what it means.
fn as_plain_esterel(args: &ProgramArgs, group: &Group, program: &Program) -> Option<Program> {
    if args.dialect.is_some() || group.dialect != Dialect::Scest {
        return None;
    }
    let mut sources = Sources::default();
    for (_, file) in group.sources.iter() {
        if matches!(Dialect::of_file(Path::new(&file.name))?, Dialect::Esterel | Dialect::Lustre) {
            sources.add(&file.name, &file.text);
        }
    }
    let main = Some(&*program.kernel.interface.name);
    Program::new(Arc::new(sources), Dialect::Esterel, main, args.semantics).ok()
}

/// The module of this name, in the first dialect that has it.
pub(in crate::cli) fn find(groups: &[Group], name: &str) -> Result<Program, Error> {
    let Some(group) = groups.iter().find(|group| group.modules.iter().any(|module| module.name == name)) else {
        let known = groups.iter().flat_map(|group| &group.modules).map(|module| module.name.as_str());
        let error = Diagnostic::error(Class::Name, format!("there is no module `{name}`"));
        return Err(Error::new(&Arc::default(), [error.suggest(name, known)]));
    };
    group.program(Some(name), None)
}
