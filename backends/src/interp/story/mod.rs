//! An instant told as micro-steps: what ran, what was learned, and from which earlier steps.
//!
//! The [`Narrator`] only watches the interpreter, so a reaction and its host calls are the same whether or not it is
//! told. Every cause of a step comes before it, and the causes suffice: on other inputs that agree with them, the step
//! would go the same way. With `I` absent:
//!
//! ```text
//! signal S in                           step 1  Wait     `present S`
//!   present S else emit O end           step 2  Absent   I
//! ||                                    step 3  Test     `present I` fails; reads 2
//!   present I then emit S end           step 4  Absent   S; `emit S` is cut off by 3
//! end                                   step 5  Test     `present S` fails; reads 4
//!                                       step 6  Emit     O; control 5
//! ```
//!
//! `paths` maps every way that the instant could go, and `fates` closes those that it does not take. That is the *Can*
//! of the constructive semantics again, but it remembers what closed each way, which `future` has no need to. `notes`
//! holds the story so far, `knowledge` says what is decided, `reasons` tells why, `narrator` follows the threads, and
//! `ending` sums up.

mod ending;
mod fates;
mod knowledge;
mod narrator;
mod notes;
mod paths;
mod reasons;
mod steps;

pub use notes::Narrator;
pub use steps::{Awaited, Conclusion, Decision, Event, Link, Microstep, MicrostepId, Miss, Obstacle, Role, Story};
