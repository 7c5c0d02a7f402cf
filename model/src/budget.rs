//! The work that a search may do, and its account of it.

/// Long enough for most proofs, and short enough to wait for.
const DEFAULT_SECONDS: f64 = 20.0;
/// What the making of a circuit may take before a budget pays for it. So a small circuit is made under any budget.
const FREE_MAKING: u64 = 50_000_000;

/// How much work a search may do. Work is counted, not timed, so an answer does not depend on the machine or its load.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Budget {
    /// One unit takes about a nanosecond.
    pub work: u64,
    /// What the check of a proof may take beside that, so that it costs the search nothing.
    pub(crate) checking: u64,
    /// Whether the work includes the [`Making`] of the circuit.
    covers_making: bool,
}

impl Budget {
    /// The work that an optimised build does in about this time, to make a circuit and to search it.
    pub fn seconds(seconds: f64) -> Self {
        let checking = (seconds.max(DEFAULT_SECONDS) * 1e9) as u64;
        Self { work: (seconds * 1e9) as u64, checking, covers_making: true }
    }

    /// The same, where a proof that is found is always checked to the end, and so is never lost.
    #[must_use]
    pub fn with_unlimited_checking(self) -> Self {
        Self { checking: u64::MAX, ..self }
    }

    /// The time that it stands for.
    pub fn as_seconds(self) -> f64 {
        self.work as f64 / 1e9
    }

    /// A share, or a multiple, of this budget.
    #[must_use]
    pub fn scaled(self, factor: f64) -> Self {
        Self { work: (self.work as f64 * factor) as u64, ..self }
    }
}

/// The default is for the search alone: unless the user sets a limit, no program is refused for a slow circuit.
impl Default for Budget {
    fn default() -> Self {
        Self { covers_making: false, ..Self::seconds(DEFAULT_SECONDS) }
    }
}

/// The work of making a circuit, beyond one pass over its steps: the further rounds of their loops, and the questions
/// of whether those are needed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Making {
    /// What it may take, if a budget covers it.
    allowed: Option<u64>,
    pub spent: u64,
}

impl Making {
    pub const UNLIMITED: Self = Self { allowed: None, spent: 0 };

    pub fn within(budget: Budget) -> Self {
        Self { allowed: budget.covers_making.then_some(budget.work.saturating_add(FREE_MAKING)), spent: 0 }
    }

    pub fn left(self) -> u64 {
        self.allowed.unwrap_or(u64::MAX).saturating_sub(self.spent)
    }

    /// What it leaves of a budget, for a search.
    pub fn rest_of(self, budget: Budget) -> Budget {
        let charged = self.allowed.map_or(0, |_| self.spent.saturating_sub(FREE_MAKING));
        Budget { work: budget.work.saturating_sub(charged), ..budget }
    }
}

/// How far a search has come.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Progress {
    /// The share of the budget that is spent, from 0 to 1.
    pub spent: f64,
    /// No trace of up to this many instants exists.
    pub instants: usize,
}

/// What is left of a budget, and whom to tell.
pub(crate) struct Account<'a> {
    pub budget: Budget,
    pub spent: u64,
    /// What `spent` may reach in this part of the search.
    pub ceiling: u64,
    pub instants: usize,
    pub progress: &'a mut dyn FnMut(Progress),
}

impl Account<'_> {
    pub fn left(&self) -> u64 {
        self.budget.work.min(self.ceiling).saturating_sub(self.spent)
    }

    /// Does a part of the search, for which only `work` is left.
    pub fn within<T>(&mut self, work: u64, part: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.ceiling, self.spent + work);
        let result = part(self);
        self.ceiling = outer;
        result
    }

    pub fn charge(&mut self, work: u64) {
        self.spent += work;
        let spent = (self.spent as f64 / self.budget.work.max(1) as f64).min(1.0);
        (self.progress)(Progress { spent, instants: self.instants });
    }
}
