//! Safety properties and the equivalence of programs.
//!
//! Both are searches for a bad instant in a *system* of programs that react together. The symbolic engine follows
//! finite data exactly and guesses at the rest, so its proofs hold, while its traces are replayed on real machines. When
//! a trace does not replay, the search is repeated in further *stages*, with integers followed exactly or with other
//! data as uninterpreted terms, and last of all by simulation.
//!
//! | Step | Files |
//! |---|---|
//! | Names are resolved, and give a [`Bench`] | `request`, `wiring`, `objects`, `rival`, `valued`, `first_values` |
//! | A formula becomes an observer | `formula`, `probes`, `monitor` |
//! | One question about compiled programs is a system, and in each stage a circuit | `part`, `system`, `model`, `scene` |
//! | The verdict | `decide`, `simulation`, `stimulus`, `calls`, `caveats` |

mod bench;
mod calls;
mod caveats;
mod decide;
mod first_values;
mod formula;
mod model;
mod monitor;
mod objects;
mod part;
mod probes;
mod request;
mod rival;
mod scene;
mod simulation;
mod stimulus;
mod system;
mod valued;
mod verdict;
mod wiring;

use synchro_ir::Diagnostic;
use synchro_ir::interface::OutputId;
use synchro_ir::step::FaultKind;
pub use synchro_model::{Budget, Encoding, Progress};

pub use self::bench::{Bench, Compiled, Forbidden, Question, Topic};
pub use self::calls::Calls;
pub use self::caveats::caveats;
use self::decide::{decide, require_causality};
pub use self::first_values::free_first_values;
pub use self::formula::Formula;
use self::part::{Part, Source};
pub use self::part::{Role, Subject};
pub use self::request::{Claim, Request, connect};
pub use self::rival::{Ignored, add_rival};
pub use self::scene::{Aiger, Scene, aiger};
use self::system::{HostCalls, Property, System};
pub use self::valued::join_values;
pub use self::verdict::{Counterexample, Doubt, Emptiness, FirstValue, Proof, Reason, Verdict};

/// The verdict on one question of a bench.
pub fn answer(
    bench: &Bench,
    question: &Question,
    compiled: Compiled,
    budget: Budget,
    progress: &mut dyn FnMut(Progress),
) -> Result<Verdict, Diagnostic> {
    let system = bench.system(Some(question), compiled);
    require_causality(&system, budget, progress)?;
    Ok(match decide(&system, budget, progress) {
        Verdict::Proved(proof) => {
            Verdict::Proved(Proof { emptiness: caveats::emptiness(&system, &question.premises, budget), ..proof })
        }
        // A trace that `run` replays is of more use, even if it is longer.
        Verdict::Refuted(run) if !run.first_values.is_empty() => {
            let mut from_zero = bench.system(Some(question), compiled);
            from_zero.parts.iter_mut().for_each(|part| part.starts_at_zero = true);
            Verdict::Refuted(match decide(&from_zero, budget.scaled(0.25), progress) {
                Verdict::Refuted(other) => {
                    Counterexample { is_shortest: run.is_shortest && other.inputs.len() <= run.inputs.len(), ..other }
                }
                _ => run,
            })
        }
        verdict => verdict,
    })
}

/// A program with free inputs.
fn alone(subject: Subject) -> Part {
    Part::new(subject, Role::Program, subject.step.frame.interface.inputs.keys().map(|_| Source::Free).collect())
}

/// Whether a program whose inputs obey its relations never stops with one of the chosen errors. After a proof their
/// checks can be left out, provided that the host meets what the [`Proof`] assumes.
pub fn no_errors(
    subject: Subject,
    is_chosen: fn(&FaultKind) -> bool,
    budget: Budget,
    progress: &mut dyn FnMut(Progress),
) -> Verdict {
    let property = Property::Fails(is_chosen);
    decide(&System { parts: vec![alone(subject)], program: 0, property, has_one_host: true }, budget, progress)
}

/// Whether a program never reports any of some outputs.
pub(crate) fn never(
    subject: Subject,
    outputs: impl Iterator<Item = OutputId>,
    budget: Budget,
    progress: &mut dyn FnMut(Progress),
) -> Verdict {
    let property = Property::Never(outputs.map(|output| (0, output)).collect());
    decide(&System { parts: vec![alone(subject)], program: 0, property, has_one_host: true }, budget, progress)
}

/// Whether two steps with one interface report the same outputs and values, and end in the same way, whatever their
/// host code does. If not, the counterexample is a shortest input on which they differ.
pub fn equivalent([first, second]: [Subject; 2], budget: Budget, progress: &mut dyn FnMut(Progress)) -> Verdict {
    let interface = &first.step.frame.interface;
    let rival = Part::new(second, Role::Rival, interface.inputs.keys().map(|input| Source::Input(0, input)).collect());
    let outputs = interface.outputs.keys().map(|output| [output; 2]).collect();
    let property = Property::Alike { outputs, host: HostCalls::Unknown };
    decide(&System { parts: vec![alone(first), rival], program: 0, property, has_one_host: false }, budget, progress)
}
