//! The few choices by which the dialects that share Esterel's syntax tree differ in meaning.

use synchro_ir::kernel::Discipline;

#[derive(Clone, Copy)]
pub struct Rules {
    pub discipline: Discipline,
    /// Whether the condition of an `if` and the value of an assignment may read a signal's status as a Boolean.
    pub statuses_are_data: bool,
    /// Whether a literal takes the type that it is used at, and an integer can be a condition.
    pub converts_like_c: bool,
}

impl Rules {
    pub const ESTEREL: Self =
        Self { discipline: Discipline::Constructive, statuses_are_data: false, converts_like_c: false };

    /// Whether this is SCEst or SCL.
    pub fn is_sequential(self) -> bool {
        self.discipline == Discipline::InitUpdateRead
    }
}
