//! Turns a step into its explicit automaton: a step that finds its state by one `switch`, and takes one transition.
//!
//! It assumes a step as the scheduler leaves it. It guarantees the same outputs, run-time errors and host calls, in the
//! same order, for all inputs that obey the relations. No two of its states test, do and report the same for ever.
//!
//! # Rule
//!
//! That of Berry, *The Foundations of Esterel*, section 6.2. The *control* of a program is its registers and the
//! statuses of its signals, and is computed here, once for each state. Its *data* is left uninterpreted. What remains of
//! a reaction is a tree of tests on inputs, tests on data and actions on data, whose leaves are states.
//!
//! # Example
//!
//! ```text
//! signal S in                             state 0: go to 1
//!   await A; emit S                       state 1: if A { emit O; x = x + 1; go to 2 } else go to 1
//! ||                                      state 2: terminated
//!   await S; x := x + 1; emit O
//! end
//! ```
//!
//! | File | Does |
//! |---|---|
//! | `control.rs` | Tells control from data, and orders the inputs |
//! | `diagram.rs` | The form of a transition, which is the same for two that do the same |
//! | `execute.rs` | Runs the step in one state, for all inputs at once |
//! | `explore.rs` | Finds the reachable states and their transitions |
//! | `minimise.rs` | Merges the states that react alike |
//! | `emit.rs` | Writes the machine as a step |
//! | `transient.rs` | Takes out of the state the data that no transition passes on |

mod control;
mod diagram;
mod emit;
mod execute;
mod explore;
mod minimise;
mod transient;

use synchro_ir::step::Step;
use synchro_ir::{Class, Diagnostic};
use synchro_model::Budget;

use self::control::Control;
use self::diagram::{Diagrams, Limit};

/// The minimal automaton of an unoptimised step that reaches at most `most_states` states before they are merged.
pub fn automaton(step: &Step, most_states: usize, budget: Budget) -> Result<Step, Diagnostic> {
    let (control, mut diagrams) = (Control::new(step), Diagrams::new(budget));
    let machine = explore::explore(step, &control, most_states, &mut diagrams)
        .and_then(|machine| minimise::minimise(machine, &mut diagrams));
    let name = &step.frame.interface.name;
    let refuse = |message: String, remedy: &str| {
        Err(Diagnostic::error(Class::Limit, message).help(format!("{remedy}leave out `--strategy automaton`")))
    };
    match machine {
        Ok(machine) => {
            let mut automaton = emit::emit(step, &control, &machine, &diagrams);
            transient::forget_transient_data(&mut automaton);
            Ok(automaton)
        }
        Err(Limit::States) => {
            refuse(format!("`{name}` reaches more than {most_states} states"), "raise `--max-states`, or ")
        }
        Err(Limit::Work) => refuse(
            format!("the transitions of `{name}` are too many for the budget"),
            "allow more work with `--budget SECONDS`, or ",
        ),
        Err(Limit::Nodes) => refuse(format!("the transitions of `{name}` are too many to be written out"), ""),
    }
}
