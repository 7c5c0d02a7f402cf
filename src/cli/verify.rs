//! `synchro verify`: a proof that a signal is never emitted, or a shortest trace that emits it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use synchro_analysis::verification::{self, Progress, Request, Subject, Verdict};
use synchro_frontends::{Dialect, Module};
use synchro_ir::{Class, Diagnostic, Sources};
use synchro_pipeline::{Error, Program, Semantics};

use super::Answer;
use super::console::Console;
use super::options::{HostArgs, ProgramArgs, read_sources};
use super::verdict::{Question, SearchArgs, warn};

const EXAMPLES: &str = "\
Examples:
  synchro verify arbiter.strl --never Clash
  synchro verify arbiter.strl checks.strl --observer Mutex --never Bug --witness bug.esi
  synchro verify lift.strl lift-safety.strl --environment Door --observer Interlock --never Danger
  synchro verify arbiter.strl checks.strl --observer Fair --connect Token=Station@2.Token --never Bug

The exit status is 0 for a proof, 4 for a counterexample, and 1 if there is neither.";

/// Prove that a signal is never emitted, or give a shortest trace that emits it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The signals, of the program or of an observer, that must never be emitted. `Module.S` chooses among namesakes
    #[arg(long, required = true, value_name = "SIGNAL", value_delimiter = ',')]
    never: Vec<String>,
    /// A module that runs beside the program and reads its signals, by name
    #[arg(long, value_name = "MODULE", value_delimiter = ',')]
    observer: Vec<String>,
    /// A module whose outputs drive the program's inputs of the same names. It may read the program's signals
    #[arg(long, value_name = "MODULE")]
    environment: Option<String>,
    /// Let an input of an observer or of the environment read another signal than that of its name
    #[arg(long, value_name = "INPUT=SIGNAL", value_delimiter = ',', value_parser = connection)]
    connect: Vec<(String, String)>,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    host: HostArgs,
}

fn connection(text: &str) -> Result<(String, String), &'static str> {
    let (input, signal) = text.split_once('=').ok_or("expected INPUT=SIGNAL, such as `Token=Station@2.Token`")?;
    Ok((input.into(), signal.into()))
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
        self.environment.iter().chain(&self.observer)
    }

    /// The program to verify. A module of the bench is not taken for it, if there is one other.
    fn verified(&self, group: &Group) -> Result<Program, Error> {
        let is_candidate = |module: &&Module| module.could_be_main && self.bench().all(|name| *name != module.name);
        let only_other = match group.modules.iter().filter(is_candidate).collect::<Vec<_>>()[..] {
            [only] => Some(only.name.as_str()),
            _ => None,
        };
        let program = group.program(self.program.main.as_deref().or(only_other), self.program.semantics)?;
        Ok(self.as_plain_esterel(group, &program).unwrap_or(program))
    }

    /// A program that needs only the Esterel files. An observer in SCEst must not change what it means.
    fn as_plain_esterel(&self, group: &Group, program: &Program) -> Option<Program> {
        if self.program.dialect.is_some() || group.dialect != Dialect::Scest {
            return None;
        }
        let mut sources = Sources::default();
        for (_, file) in group.sources.iter() {
            if Path::new(&file.name).extension()?.eq_ignore_ascii_case(Dialect::Esterel.extension()) {
                sources.add(&file.name, &file.text);
            }
        }
        let main = Some(&*program.kernel.interface.name);
        Program::new(Arc::new(sources), Dialect::Esterel, main, self.program.semantics).ok()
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
    let (has_environment, program) = (args.environment.is_some(), args.verified(&groups[0])?);
    let (precious, verified) = (args.program.precious(&program, args.host.files().files), usize::from(has_environment));
    programs.insert(verified, program);
    let bench = verification::connect(
        &mut programs,
        Request { has_environment, never: &args.never, connections: &args.connect },
    );
    let bench = &bench.map_err(|error| programs[verified].error([*error]))?;
    warn(&programs[verified], &bench.warnings, console);

    let mut caveats = Vec::new();
    let search = |subjects: &[Subject], budget, progress: &mut dyn FnMut(Progress)| {
        let verdict = verification::never(bench, subjects, budget, progress)?;
        if let Verdict::Proved = verdict {
            caveats = verification::caveats(bench, subjects, budget);
        }
        Ok(verdict)
    };
    let question = Question::Never(&args.never, bench);
    let answer = args.search.answer(question, &programs, &args.host, &precious, console, search);
    caveats.iter().for_each(|caveat| console.note(caveat));
    answer
}
