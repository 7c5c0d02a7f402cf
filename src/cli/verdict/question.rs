//! The options that say what runs beside a program, what is assumed, and what is to be proved.

use std::sync::Arc;

use anyhow::Result;
use clap::{ArgMatches, Command, FromArgMatches};
use synchro_analysis::verification::{self, Claim, Formula, Request};
use synchro_ir::Diagnostic;
use synchro_pipeline::{Error, Program};

use super::case::{Case, warn};
use super::modules::{self, Group};
use crate::cli::console::Console;
use crate::cli::options::ProgramArgs;

/// Which runs count.
#[derive(clap::Args)]
pub(in crate::cli) struct SettingArgs {
    /// Count only the runs in which this formula holds in every instant
    #[arg(long, value_name = "FORMULA")]
    assume: Vec<String>,
    /// A module whose outputs drive the program's inputs of the same names. It may read the program's signals
    #[arg(long, value_name = "MODULE")]
    pub environment: Option<String>,
    /// Let an input of an observer or of the environment read another signal than that of its name
    #[arg(long, value_name = "INPUT=SIGNAL", value_delimiter = ',', value_parser = connection)]
    connect: Vec<(String, String)>,
}

fn connection(text: &str) -> Result<(String, String), &'static str> {
    let (input, signal) = text.split_once('=').ok_or("expected INPUT=SIGNAL, such as `Token=Station@2.Token`")?;
    Ok((input.into(), signal.into()))
}

#[derive(clap::Args)]
struct ClaimFlags {
    /// Prove that this formula holds in every instant
    #[arg(long, value_name = "FORMULA")]
    always: Vec<String>,
    /// Prove that this formula holds in no instant, or that none of the signals S,T,... is ever emitted
    #[arg(long, value_name = "FORMULA")]
    never: Vec<String>,
    /// Prove that no run divides by zero, leaves a subrange, or emits a single-valued signal twice in one instant
    #[arg(long)]
    no_errors: bool,
}

enum Asked {
    Always(String),
    Never(String),
    NoErrors,
    /// Nothing is asked but what the text claims.
    Stated,
}

/// What is to be proved, in the order of the command line.
struct Claims(Vec<Asked>);

impl clap::Args for Claims {
    fn augment_args(command: Command) -> Command {
        ClaimFlags::augment_args(command)
    }

    fn augment_args_for_update(command: Command) -> Command {
        ClaimFlags::augment_args_for_update(command)
    }
}

impl FromArgMatches for Claims {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let ClaimFlags { always, never, no_errors } = ClaimFlags::from_arg_matches(matches)?;
        let places = |option: &str| matches.indices_of(option).into_iter().flatten();
        let mut asked: Vec<_> = places("always").zip(always.into_iter().map(Asked::Always)).collect();
        asked.extend(places("never").zip(never.into_iter().map(Asked::Never)));
        asked.extend(places("no_errors").zip(no_errors.then_some(Asked::NoErrors)));
        asked.sort_by_key(|&(place, _)| place);
        Ok(Self(asked.into_iter().map(|(_, asked)| asked).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|claims| *self = claims)
    }
}

/// The properties of one program, and their setting.
#[derive(clap::Args)]
pub(in crate::cli) struct QuestionArgs {
    #[command(flatten)]
    claims: Claims,
    /// A module that runs beside the program and reads its signals, by name
    #[arg(long, value_name = "MODULE", value_delimiter = ',')]
    observer: Vec<String>,
    #[command(flatten)]
    setting: SettingArgs,
}

impl QuestionArgs {
    pub fn is_empty(&self) -> bool {
        let SettingArgs { assume, environment, connect } = &self.setting;
        self.claims.0.len() + self.observer.len() + assume.len() + connect.len() == 0 && environment.is_none()
    }

    pub fn case(&self, args: &ProgramArgs, console: Console) -> Result<Case> {
        let beside: Vec<&String> = self.setting.environment.iter().chain(&self.observer).collect();
        let groups = modules::groups(&args.files, args.dialect)?;
        let others = beside.iter().map(|name| modules::find(&groups, name)).collect::<Result<_, _>>()?;
        let asked = if self.claims.0.is_empty() { &[Asked::Stated] } else { &self.claims.0[..] };
        let mut case = self.setting.connect(modules::verified(args, &groups, &beside)?, others, asked, console)?;
        verification::free_first_values(&mut case.bench, &mut case.programs);
        Ok(case)
    }
}

impl SettingArgs {
    /// Reads a program, and if it has an environment, the groups in which that may be.
    pub fn load(&self, args: &ProgramArgs) -> Result<(Program, Vec<Group>)> {
        let Some(environment) = &self.environment else { return Ok((args.load()?, Vec::new())) };
        let groups = modules::groups(&args.files, args.dialect)?;
        Ok((modules::verified(args, &groups, &[environment])?, groups))
    }

    /// A program in this setting, about which nothing is asked yet.
    pub fn case(&self, program: Program, groups: &[Group], console: Console) -> Result<Case> {
        let others = self.environment.iter().map(|name| modules::find(groups, name)).collect::<Result<_, _>>()?;
        self.connect(program, others, &[], console)
    }

    /// Puts a program among the `programs` that run beside it: any environment, and then the observers.
    fn connect(&self, program: Program, mut programs: Vec<Program>, asked: &[Asked], console: Console) -> Result<Case> {
        // The formulas join the texts of the program, so that one error can point into both.
        let mut sources = (*program.sources).clone();
        let has_environment = self.environment.is_some();
        programs.insert(has_environment.into(), program);
        let mut parse = |origin: &str, text: &str| Formula::parse(&mut sources, origin, text);
        let bench = claims(asked, &mut parse).and_then(|claims| {
            let assumed = self.assume.iter().flat_map(|list| Formula::split(list));
            let assumptions = &assumed.map(|text| parse("--assume", text)).collect::<Parsed<Vec<_>>>()?;
            let request = Request { has_environment, connections: &self.connect, assumptions, claims: &claims };
            verification::connect(&mut programs, request)
        });
        let case = Case { bench: bench.map_err(|error| Error::new(&Arc::new(sources), [*error]))?, programs };
        warn(case.program(), &case.bench.warnings, console);
        Ok(case)
    }
}

type Parsed<T> = Result<T, Box<Diagnostic>>;

/// One claim for each formula, and one for all the plain names after `--never`.
fn claims(asked: &[Asked], parse: &mut dyn FnMut(&str, &str) -> Parsed<Formula>) -> Parsed<Vec<Claim>> {
    let (mut claims, mut names, mut first_name) = (Vec::new(), Vec::new(), None);
    for asked in asked {
        match asked {
            Asked::Stated => claims.push(Claim::Stated),
            Asked::NoErrors => claims.push(Claim::NoErrors),
            Asked::Always(list) => {
                for text in Formula::split(list) {
                    claims.push(Claim::Always(parse("--always", text)?));
                }
            }
            Asked::Never(list) => {
                for text in Formula::split(list) {
                    if Formula::is_name(text) {
                        first_name.get_or_insert(claims.len());
                        names.push(text.to_owned());
                    } else {
                        claims.push(Claim::Never(parse("--never", text)?));
                    }
                }
            }
        }
    }
    if let Some(place) = first_name {
        claims.insert(place, Claim::Absent(names));
    }
    Ok(claims)
}
