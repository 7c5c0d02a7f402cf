//! One program under several semantics: the verdict of each, and where the accepted ones part.
//!
//! If any two readings differ in some instant, one of them differs from the first by then. So a shortest difference
//! takes one search for each other reading, and that search is the one of `equiv`.

mod readings;
mod runs;

use synchro_pipeline::{Error, Semantics};

use self::readings::distinct;
pub use self::readings::{Accepted, Builder, Difference, Reading, Verdict, accepted, judge};
pub use self::runs::{Cell, Row, Runs, Table};
use crate::verification::{self, Budget, Doubt, Progress, Subject};

/// What is known of the reactions. With no difference and no doubt, all accepted readings agree.
#[derive(Default)]
pub struct Finding {
    /// An input on which two of them differ, if one was found.
    pub difference: Option<Difference>,
    /// The pairs that are neither proved alike nor told apart.
    pub doubts: Vec<([Semantics; 2], Doubt)>,
}

/// Looks for a shortest input on which two accepted readings differ.
pub fn search(
    readings: &[Reading],
    build: Builder,
    budget: Budget,
    progress: &mut dyn FnMut(Progress),
) -> Result<Finding, Error> {
    let (distinct, mut finding) = (distinct(readings), Finding::default());
    // No two readings differ in so many first instants.
    let mut safe = usize::MAX;
    for &(semantics, code) in distinct.iter().skip(1) {
        let (between, pair) = ([distinct[0].0, semantics], [distinct[0].1, code]);
        let machines = pair.map(|code| move || build(&code.program, &code.step).map_err(|error| error.headline()));
        let subjects = [0, 1].map(|side| Subject { step: &pair[side].step, machine: &machines[side] });
        match verification::equivalent(subjects, budget, progress) {
            verification::Verdict::Proved(_) => {}
            verification::Verdict::Refuted(run) => {
                safe = safe.min(if run.is_shortest { run.inputs.len() - 1 } else { 0 });
                if finding.difference.as_ref().is_none_or(|best| run.inputs.len() < best.inputs.len()) {
                    let (inputs, is_random) = (run.inputs, run.is_random);
                    finding.difference = Some(Difference { between, inputs, is_shortest: false, is_random });
                }
            }
            verification::Verdict::Open(doubt) => {
                safe = safe.min(doubt.instants);
                finding.doubts.push((between, doubt));
            }
        }
    }
    if let Some(difference) = &mut finding.difference {
        difference.is_shortest = difference.inputs.len() - 1 <= safe;
    }
    Ok(finding)
}
