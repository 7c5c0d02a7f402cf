//! The searches that the page can ask for. They are those of `check` and of `compare`.

use synchro_analysis::comparison::{self, Verdict};
use synchro_backends::jit::Jit;
use synchro_ir::step::Step;
use synchro_model::Budget;
use synchro_pipeline::{Causality, Error, Program};
use synchro_runtime::Machine;
use synchro_runtime::trace::trace_text;

use super::run;
use crate::cli::sim::orders::{Finding, Setup};
use crate::cli::sim::problem::Problem;
use crate::cli::verdict::{explain, instants};

/// Why the compiler refuses the program, if it does.
pub fn verdict(setup: &Setup) -> Result<Finding, Problem> {
    let program = run::program(setup)?;
    let Err(refusal) = program.check(Causality::Static, Budget::default(), &mut |_| ()) else {
        return Ok(Finding::default());
    };
    let witness = refusal.witness.map(|witness| trace_text(&program.kernel.interface, &witness));
    Ok(Finding { words: None, witness, problem: Some(refusal.error.into()) })
}

/// A shortest input on which two semantics part. If one refuses the program, that is one on which it gets stuck.
pub fn difference(setups: &[Setup; 2]) -> Result<Finding, Problem> {
    let mut programs = [run::program(&setups[0])?, run::program(&setups[1])?];
    programs.sort_by_key(run::semantics);
    let (sample, budget) = (run::program(&setups[0])?, Budget::default());
    let programs = programs.map(|program| (run::semantics(&program), Ok(program)));
    let readings = comparison::judge(programs.into(), budget, &mut |_| ());
    let found = |words: String, inputs: &[_]| Finding {
        words: Some(format!("{words}: {}", instants(inputs.len()))),
        witness: Some(trace_text(&sample.kernel.interface, inputs)),
        problem: None,
    };

    let witnesses = readings.iter().filter_map(|reading| match &reading.verdict {
        Verdict::Rejected(refusal) => Some((reading.semantics, refusal.witness.as_ref()?)),
        _ => None,
    });
    if let Some((semantics, witness)) = witnesses.min_by_key(|(_, witness)| witness.len()) {
        return Ok(found(format!("A shortest run that gets stuck under {semantics}"), witness));
    }
    if let Some(error) = readings.iter().find_map(|reading| reading.verdict.error()) {
        return Err(error.clone().into());
    }
    let build = |program: &Program, step: &Step| -> Result<Box<dyn Machine>, Error> {
        Ok(Box::new(Jit::new(step, run::host_code(program, &setups[0])?).map_err(|error| program.error([error]))?))
    };
    let finding = comparison::search(&readings, &build, budget, &mut |_| ())?;
    match (finding.difference, finding.doubts.first()) {
        (Some(it), _) if it.is_shortest => Ok(found("A shortest run on which they differ".into(), &it.inputs)),
        (Some(it), _) => Ok(found("A run on which they differ, though a shorter one may exist".into(), &it.inputs)),
        (None, Some((_, doubt))) => Err(sample.error([explain(doubt)]).into()),
        (None, None) => {
            Ok(Finding { words: Some("Proved: they react alike on all inputs".into()), ..Finding::default() })
        }
    }
}
