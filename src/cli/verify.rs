//! `synchro verify`: a proof that a signal is never emitted, or a shortest trace that emits it.

use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use anyhow::Result;
use synchro_analysis::verification::{self, Bench, Progress, Subject, Verdict};
use synchro_frontends::{Dialect, Module};
use synchro_ir::{Class, Diagnostic, Sources};
use synchro_pipeline::{Error, Program, Semantics};

use super::Answer;
use super::console::Console;
use super::options::{HostArgs, ProgramArgs, read_sources};
use super::verdict::{Question, SearchArgs};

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

/// The sources of one dialect.
struct Group {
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

impl Args {
    /// The sources: together if they can be read as one dialect, else by extension. The first file's group is first.
    fn groups(&self) -> Result<Vec<Group>> {
        if let Ok(all) = read_sources(&self.program.files, self.program.dialect) {
            return Ok(vec![Group::new(all)?]);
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
        groups.iter().map(|files| Group::new(read_sources(files, self.program.dialect)?)).collect()
    }

    /// The modules that run beside the program.
    fn bench(&self) -> impl Iterator<Item = &String> {
        self.observer.iter().chain(&self.environment)
    }

    /// The program to verify. A module of the bench is not taken for it, if there is one other.
    fn verified(&self, group: &Group) -> Result<Program, Error> {
        let is_candidate = |module: &&Module| module.could_be_main && self.bench().all(|name| *name != module.name);
        let only_other = match group.modules.iter().filter(is_candidate).collect::<Vec<_>>()[..] {
            [only] => Some(only.name.as_str()),
            _ => None,
        };
        group.program(self.program.main.as_deref().or(only_other), self.program.semantics)
    }
}

/// The module of this name, in the first dialect that has it.
fn find_module(groups: &[Group], name: &str) -> Result<Program, Error> {
    let Some(group) = groups.iter().find(|group| group.modules.iter().any(|module| module.name == name)) else {
        let known = groups.iter().flat_map(|group| &group.modules).map(|module| module.name.as_str());
        let error = Diagnostic::error(Class::Name, format!("there is no module `{name}`"));
        return Err(Error::new(&Arc::default(), [error.suggest(name, known)]));
    };
    group.program(Some(name), None)
}

pub(super) fn main(args: &Args, console: Console) -> Result<Answer> {
    let groups = args.groups()?;
    let mut programs = args.bench().map(|name| find_module(&groups, name)).collect::<Result<Vec<_>, _>>()?;
    let mut program = args.verified(&groups[0])?;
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
