//! Programs on a bench, and how they are compiled for a search.

use anyhow::Result;
use synchro_analysis::verification::{Bench, Budget, Calls, Compiled, Role, Subject};
use synchro_backends::jit::Jit;
use synchro_ir::Diagnostic;
use synchro_ir::step::Step;
use synchro_pipeline::{Causality, Error, Program, Tuning};
use synchro_runtime::Machine;

use super::hosts::have_one_host;
use crate::cli::console::Console;
use crate::cli::options::HostArgs;

pub(in crate::cli) fn warn(program: &Program, warnings: &[Diagnostic], console: Console) {
    let tie = |warning: &Diagnostic| synchro_pipeline::Diagnostic::new(&program.sources, warning.clone());
    console.report(&warnings.iter().map(tie).collect::<Vec<_>>());
}

/// Gives the causality verdict, with at least the default budget, and the step that circuits are made from.
pub(in crate::cli) fn unoptimised_step(
    program: &Program,
    causality: Causality,
    budget: Budget,
    console: Console,
) -> Result<Step, Error> {
    let budget = budget.max(Budget::default());
    let checked = console.search("checking causality", |tell| program.check(causality, budget, tell));
    Ok(checked.map_err(|refusal| refusal.error)?.step(Tuning { optimise: false, ..Tuning::default() }))
}

/// A machine to replay traces on, or why there is none.
pub(in crate::cli) fn machine(program: &Program, step: &Step, host: &HostArgs) -> Result<Box<dyn Machine>, Error> {
    recording_machine(program, step, host, None)
}

fn recording_machine(
    program: &Program,
    step: &Step,
    host: &HostArgs,
    calls: Option<&Calls>,
) -> Result<Box<dyn Machine>, Error> {
    let mut code = host.load(program)?;
    if let Some(calls) = calls {
        code = calls.record(step, code);
    }
    Ok(Box::new(Jit::new(step, code).map_err(|error| program.error([error]))?))
}

/// Programs, and how they are connected.
pub(in crate::cli) struct Case {
    pub programs: Vec<Program>,
    pub bench: Bench,
}

impl Case {
    /// The program that is verified.
    pub fn program(&self) -> &Program {
        &self.programs[self.bench.program]
    }

    /// Compiles the programs for some work. Without a `host`, that must run none of them.
    pub fn compile<T>(
        &self,
        host: Option<&HostArgs>,
        budget: Budget,
        console: Console,
        work: impl FnOnce(Compiled) -> Result<T>,
    ) -> Result<T> {
        let Self { programs, bench } = self;
        let step = |(program, role): (&Program, &Role)| {
            let step = unoptimised_step(program, Causality::Static, budget, console)?;
            // The verdict on a module of a bench rests on its relations, which the program may well break.
            if !matches!(role, Role::Program | Role::Rival) && !program.kernel.interface.relations.is_empty() {
                return unoptimised_step(program, Causality::Dynamic, budget, console);
            }
            Ok(step)
        };
        let steps = programs.iter().zip(&bench.roles).map(step).collect::<Result<Vec<_>, _>>()?;
        let recorded = if bench.roles.contains(&Role::Rival) { steps.len() } else { 0 };
        let calls: Vec<Calls> = std::iter::repeat_with(Calls::default).take(recorded).collect();
        let builder = |part: usize| {
            let (program, step, calls) = (&programs[part], &steps[part], calls.get(part));
            move || -> Result<Box<dyn Machine>, String> {
                let host = host.ok_or("this command runs no program")?;
                recording_machine(program, step, host, calls).map_err(|error| error.headline())
            }
        };
        let builders: Vec<_> = (0..steps.len()).map(builder).collect();
        let subjects: Vec<Subject> =
            steps.iter().zip(&builders).map(|(step, machine)| Subject { step, machine }).collect();
        let folders = host.map(|host| host.files().include_folders).unwrap_or_default();
        let has_one_host = have_one_host(programs, &steps, &folders);
        work(Compiled { subjects: &subjects, calls: &calls, has_one_host })
    }
}
