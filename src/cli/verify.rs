//! `synchro verify`: a proof that a signal is never emitted, or a shortest trace that emits it.

use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use anyhow::Result;
use synchro_frontends::Dialect;
use synchro_ir::{Class, Sources};

use super::Answer;
use super::console::Console;
use super::options::{HostArgs, ProgramArgs, read_sources};
use super::verdict::{Question, SearchArgs};
use crate::Error;
use crate::pipeline::Program;
use crate::verification::{self, Bench, Progress, Subject, Verdict};

const EXAMPLES: &str = "\
Examples:
  synchro verify arbiter.strl --never Clash
  synchro verify arbiter.strl checks.strl --observer Mutex --never Bug --witness bug.esi
  synchro verify lift.strl lift-safety.strl --environment Door --observer Interlock --never Danger

The exit status is 0 for a proof, 4 for a counterexample, and 1 if there is neither.";

/// Prove that a signal is never emitted, or give a shortest trace that emits it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The signals, of the program or of an observer, that must never be emitted
    #[arg(long, required = true, value_name = "SIGNAL", value_delimiter = ',')]
    never: Vec<String>,
    /// A module that runs beside the program and reads its signals, by name
    #[arg(long, value_name = "MODULE", value_delimiter = ',')]
    observer: Vec<String>,
    /// A module whose outputs drive the program's inputs of the same names. It may read the program's outputs
    #[arg(long, value_name = "MODULE")]
    environment: Option<String>,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    host: HostArgs,
}

type Group = (Arc<Sources>, Dialect);

impl Args {
    /// The sources: together if they can be read as one dialect, else by extension. The first file's group is first.
    fn groups(&self) -> Result<Vec<Group>> {
        if let Ok(all) = read_sources(&self.program.files, self.program.dialect) {
            return Ok(vec![all]);
        }
        let mut groups: Vec<Vec<PathBuf>> = Vec::new();
        for file in &self.program.files {
            let belongs =
                |group: &&mut Vec<PathBuf>| self.program.dialect.is_some() || group[0].extension() == file.extension();
            match groups.iter_mut().find(belongs) {
                Some(group) => group.push(file.clone()),
                None => groups.push(vec![file.clone()]),
            }
        }
        groups.iter().map(|files| read_sources(files, self.program.dialect)).collect()
    }

    /// The main module. No module of the bench is taken for it.
    fn verified(&self, (sources, dialect): &Group) -> Result<Program, Error> {
        let is_bench = |name: &&str| self.observer.iter().chain(&self.environment).any(|module| module == name);
        // The front end refuses to choose among modules that nothing runs, and points at the name of each.
        let only_other = || {
            let errors = synchro_frontends::lower(sources, *dialect, None).err()?;
            errors.iter().filter(|error| error.class == Class::Name).find_map(|error| {
                let names = error.labels.iter().map(|label| sources.text(label.span));
                let (bench, others): (Vec<&str>, Vec<&str>) = names.partition(is_bench);
                (!bench.is_empty() && others.len() == 1).then(|| others[0])
            })
        };
        let main = self.program.main.as_deref().or_else(only_other);
        Program::new(sources.clone(), *dialect, main, self.program.semantics)
    }
}

/// The module of this name, in whichever dialect has it.
fn find_module(groups: &[Group], name: &str) -> Result<Program, Error> {
    let load = |(sources, dialect): &Group| Program::new(sources.clone(), *dialect, Some(name), None);
    let is_elsewhere = |error: &Error| error.diagnostics().iter().all(|error| error.location().is_none());
    let mut attempts = groups.iter().map(load);
    let first = attempts.next().expect("a file is required");
    attempts.fold(first, |best, next| if best.as_ref().is_err_and(is_elsewhere) { next } else { best })
}

pub(super) fn main(args: &Args, console: Console) -> Result<Answer> {
    let groups = args.groups()?;
    let mut program = args.verified(&groups[0])?;
    let modules = args.observer.iter().chain(&args.environment).map(|name| find_module(&groups, name));
    let mut programs = modules.collect::<Result<Vec<_>, _>>()?;
    let interfaces = || programs.iter().map(|module| &module.kernel.interface);
    let is_of_bench = |name: &str| interfaces().flat_map(|it| it.outputs.values()).any(|port| port.name == name);
    let observed = interfaces().take(args.observer.len()).flat_map(|it| it.inputs.values()).map(|port| &*port.name);
    let wanted = args.never.iter().map(String::as_str).chain(observed).filter(|name| !is_of_bench(name));
    verification::expose(Rc::make_mut(&mut program.kernel), wanted);
    let precious = args.program.precious(&program, args.host.files().files);
    programs.insert(0, program);

    let mut caveats = Vec::new();
    let search = |subjects: &[Subject], budget, progress: &mut dyn FnMut(Progress)| {
        let (observers, environment) = subjects[1..].split_at(args.observer.len());
        let bench = Bench { environment: environment.first().copied(), observers };
        let verdict = verification::never(subjects[0], bench, &args.never, budget, progress)?;
        if let Verdict::Proved = verdict {
            caveats = verification::caveats(subjects[0], bench, budget)?;
        }
        Ok(verdict)
    };
    let answer = args.search.answer(Question::Never(&args.never), &programs, &args.host, &precious, console, search);
    caveats.iter().for_each(|caveat| console.note(caveat));
    answer
}
