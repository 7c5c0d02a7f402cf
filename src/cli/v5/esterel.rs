//! `esterel`: the pipeline, with the output names and the exit statuses of Esterel v5's compiler.

use std::collections::HashSet;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use synchro_backends::c::{self, Watched};
use synchro_backends::hardware::{self, Language};
use synchro_frontends::Dialect;
use synchro_ir::Class;
use synchro_ir::diagnostic::Severity;
use synchro_model::Budget;
use synchro_pipeline::{Causality, Checked, Diagnostic, Error, Program, Tuning};

use super::arguments::{self, HELP, Job, Request, Target, Warnings};
use super::notes::Origin;
use crate::cli::checks::{Check, Need};
use crate::cli::console::Console;
use crate::cli::{compile, options, output};

/// The exit status for wrong options.
const USAGE: u8 = 1;
/// That for a program that is refused, and for a file that cannot be read or written.
const FAILURE: u8 = 11;

pub(super) fn main(arguments: &[OsString], home: &Path, console: Console) -> u8 {
    // v5 tells about itself on standard error.
    let tell = |text: &str| Ok(writeln!(io::stderr(), "{text}")?);
    let (result, status) = match arguments::parse(arguments, console) {
        Ok(Request::Help) => (tell(HELP), FAILURE),
        Ok(Request::Version) => {
            (tell(concat!("--- esterel: Synchro ", env!("CARGO_PKG_VERSION"), ", in place of version v5_100")), FAILURE)
        }
        Ok(Request::Home) => (output::print(format!("{}\n", home.display())), FAILURE),
        Ok(Request::Compile(job)) => (build(&job, console), FAILURE),
        Err(error) => (Err(error), USAGE),
    };
    let Err(error) = result else { return 0 };
    match error.downcast_ref::<Error>() {
        Some(refusal) => console.report(refusal.diagnostics()),
        None => console.error(&format!("{error:#}")),
    }
    status
}

fn build(job: &Job, console: Console) -> Result<()> {
    if job.files.is_empty() {
        console.note("there is nothing to compile: `esterel -help` tells what it takes");
        return Ok(());
    }
    let targets = if job.only_checks { &[] } else { &job.targets[..] };
    for path in targets.iter().map(|&target| job.output(target)).filter(|_| job.is_verbose || job.is_dry_run) {
        console.note(&format!("Synchro compiles the sources to `{}`", path.display()));
    }
    if job.is_dry_run {
        return Ok(());
    }
    let programs = programs(job)?;
    let mut files = Vec::new();
    for &target in targets {
        let (path, first) = (job.output(target), &programs[0]);
        let text = match target {
            Target::C if job.simulates => simulator(job, first, &path, console)?,
            Target::C => c_file(job, &programs, &path, console)?,
            Target::Blif => blif(first, console)?,
        };
        files.push((path, text));
    }
    for program in programs.iter().filter(|_| job.only_checks) {
        check(job, program, console)?;
    }
    warn(job, &programs, console);
    output::write_files(
        &files.iter().map(|(path, text)| (path.as_path(), text.as_str())).collect::<Vec<_>>(),
        &job.files,
    )
}

/// The program of the main module, or of each module that no other runs. There is at least one.
fn programs(job: &Job) -> Result<Vec<Program>> {
    let (sources, dialect) = options::read_sources(&job.files, Some(Dialect::Esterel))?;
    let load = |main: Option<&str>| Program::new(Arc::clone(&sources), dialect, main, None);
    let mut roots =
        if job.main.is_none() { synchro_frontends::modules(&sources, dialect).unwrap_or_default() } else { Vec::new() };
    roots.retain(|module| module.could_be_main);
    if roots.is_empty() {
        return Ok(vec![load(job.main.as_deref())?]);
    }
    Ok(roots.iter().map(|root| load(Some(&root.name))).collect::<Result<_, _>>()?)
}

fn prove(program: &Program, console: Console) -> Result<Checked, Error> {
    let verdict =
        console.search("checking causality", |tell| program.check(Causality::Static, Budget::default(), tell));
    verdict.map_err(|refusal| refusal.error)
}

/// The causality verdict. v5's `-I` takes any program and stops in an instant that is stuck, so there it is a warning.
fn check_causality(job: &Job, program: &Program, console: Console) -> Result<Checked, Error> {
    let error = match prove(program, console) {
        Err(error) if job.interprets && !job.proves => error,
        verdict => return verdict,
    };
    let checked = program.check(Causality::Dynamic, Budget::default(), &mut |_| ()).map_err(|refusal| refusal.error)?;
    for error in error.diagnostics().iter().filter(|_| job.warnings != Warnings::None) {
        let warning =
            synchro_ir::Diagnostic { severity: Severity::Warning, helps: Vec::new(), ..error.inner().clone() };
        let warning = warning.note("with `-I`, an instant that is stuck is a run-time error");
        console.report(&[Diagnostic::new(&program.sources, warning)]);
    }
    Ok(checked)
}

/// Every verdict that the job asks for, and the tuning that follows from them.
fn check(job: &Job, program: &Program, console: Console) -> Result<(Checked, Tuning), Error> {
    let checked = check_causality(job, program, console)?;
    // Of v5's simulators, only that of `-I` stops at a second emission of a single-valued signal.
    let mut tuning = Tuning { optimise: !job.simulates, check_single_emission: job.simulates && job.interprets };
    if job.checks_single_emission {
        match Check::SingleEmission.prove(&checked, Tuning::default(), Budget::default(), console) {
            Ok(()) => {}
            Err(Need::Fires(error)) => return Err(program.error([*error])),
            Err(need @ Need::Unknown) => {
                tuning.check_single_emission = true;
                let warning = Diagnostic::new(&program.sources, Check::SingleEmission.kept(need));
                console.report(&Vec::from_iter((job.warnings != Warnings::None).then_some(warning)));
            }
        }
    }
    Ok((checked, tuning))
}

/// The C of all the programs, one after the other. Only the first that has the host header includes it.
fn c_file(job: &Job, programs: &[Program], path: &Path, console: Console) -> Result<String, Error> {
    let include = format!("#include \"{}\"\n", path.with_extension("h").file_name().unwrap_or_default().display());
    let mut text = String::new();
    for program in programs {
        let (checked, tuning) = check(job, program, console)?;
        let step = checked.step(tuning);
        let options = c::Options { api: c::Api::V5, with_main: false, output: path };
        for file in c::generate(&step, &program.sources, options).map_err(|error| program.error([error]))? {
            text += &if text.contains(&include) { file.text.replace(&include, "") } else { file.text };
        }
    }
    Ok(text)
}

fn simulator(job: &Job, program: &Program, path: &Path, console: Console) -> Result<String, Error> {
    let watched = Watched::new(&program.kernel, &program.sources);
    let telling = Program::read(Arc::clone(&program.sources), watched.program.clone(), None)?;
    let (checked, tuning) = check(job, &telling, console)?;
    let step = checked.step(tuning);
    let text = c::generate_terminal(&step, &watched, &program.sources, path).map_err(|error| program.error([error]))?;
    let (files, main) = (job.files.clone(), program.kernel.interface.name.clone());
    Ok(text + &Origin { files, main, header: path.with_extension("h") }.c_text())
}

fn blif(program: &Program, console: Console) -> Result<String, Error> {
    let errors = hardware::unsupported(&program.kernel, Language::Blif);
    if !errors.is_empty() {
        return Err(program.error(errors));
    }
    compile::hardware_text(Language::Blif, program, prove(program, console)?)
}

/// v5 is silent on what is merely unused, so that takes `-W`. Programs may share modules, and so warnings.
fn warn(job: &Job, programs: &[Program], console: Console) {
    let is_serious = |warning: &Diagnostic| !matches!(warning.inner().class, Class::Unused | Class::Unreachable);
    let warnings = programs.iter().flat_map(|program| match job.warnings {
        Warnings::None => Vec::new(),
        Warnings::Serious => program.warnings().into_iter().filter(is_serious).collect(),
        Warnings::All => [program.warnings(), program.unordered_calls(Budget::default())].concat(),
    });
    let mut seen = HashSet::new();
    console.report(&warnings.filter(|warning| seen.insert(warning.inner().clone())).collect::<Vec<_>>());
}
