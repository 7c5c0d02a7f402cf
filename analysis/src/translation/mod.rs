//! A program as source text of another dialect.
//!
//! Both translations start from the kernel, so each serves every dialect. They assume a program that has passed its
//! causality check. They guarantee a text that reacts as the program does, and that is accepted: each text is read
//! back by the front end of its dialect, and checked like any other, before it is given out.
//!
//! | Part | Does |
//! |---|---|
//! | `scl/` | The rules of Smyth et al., *SCEst*, section 5 |
//! | `esterel.rs` | Prints the kernel as Esterel |
//! | `lacks.rs` | Finds what Esterel cannot express |
//! | `term.rs`, `target.rs` | The expressions and the names of both |

mod esterel;
mod lacks;
mod scl;
mod target;
mod term;

use std::sync::Arc;

use synchro_ir::Sources;
use synchro_model::{Budget, Progress};
use synchro_pipeline::{Causality, Checked, Error, Program};

pub use self::target::Target;

/// A translated program.
pub struct Translation {
    /// The source text.
    pub text: String,
    /// If it does not have the statements of the source, why SCL cannot keep those. It is then one thread.
    pub obstacle: Option<String>,
}

/// Translates a program. Each causality check that this takes may spend the `budget`.
///
/// # Errors
///
/// The program is not causal, or needs something that the target lacks.
pub fn translate(
    program: &Program,
    target: Target,
    budget: Budget,
    progress: &mut dyn FnMut(Progress),
) -> Result<Translation, Error> {
    let checked = program.check(Causality::Static, budget, progress).map_err(|refusal| refusal.error)?;
    target.check_names(&program.kernel).map_err(|error| program.error([error]))?;
    let (text, obstacle) = match target {
        Target::Esterel => {
            lacks::check(program, &checked, budget, progress)?;
            (esterel::text(&program.kernel), None)
        }
        Target::Scl => {
            scl::check(&program.kernel).map_err(|error| program.error([error]))?;
            match keeping_structure(program, &checked, budget, progress) {
                Ok(text) => return Ok(Translation { text, obstacle: None }),
                Err(obstacle) => (scl::sequential(&program.kernel, checked), Some(obstacle)),
            }
        }
    };
    read_back(&text, target, budget, progress).map_err(|refusal| {
        let mut error = target.lacks("this program", program.kernel.instances.as_values_slice()[0].span);
        error.notes.push(format!("its translation is refused: {}", refusal.headline()));
        program.error([error])
    })?;
    Ok(Translation { text, obstacle })
}

/// The first text of SCL that has the statements of the source and is accepted, or else what stands in the way.
fn keeping_structure(
    program: &Program,
    checked: &Checked,
    budget: Budget,
    progress: &mut dyn FnMut(Progress),
) -> Result<String, String> {
    scl::suits_rules(&program.kernel, checked)?;
    let (mut refused, mut obstacle) = (String::new(), "it would be too large".to_owned());
    for text in scl::structural(program) {
        if text != refused {
            match read_back(&text, Target::Scl, budget, progress) {
                Ok(()) => return Ok(text),
                Err(refusal) => (refused, obstacle) = (text, refusal.headline()),
            }
        }
    }
    Err(obstacle)
}

/// Whether a text is accepted.
fn read_back(text: &str, target: Target, budget: Budget, progress: &mut dyn FnMut(Progress)) -> Result<(), Error> {
    let mut sources = Sources::default();
    sources.add("translation", text);
    let program = Program::new(Arc::new(sources), target.dialect(), None, None)?;
    program.check(Causality::Static, budget, progress).map(drop).map_err(|refusal| refusal.error)
}
