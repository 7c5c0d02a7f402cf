//! The choices that shape the C. `bound` shares them with `compile`, since it must measure the same step.

use clap::ValueEnum;
use synchro_backends::c;
use synchro_pipeline::Tuning;

use super::options::CodeArgs;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Api {
    /// Re-entrant: structs for the state, the inputs and the outputs, declared in a header
    Native,
    /// A drop-in for Esterel v5's C. Like that, it does not check that a single-valued signal is emitted only once
    V5,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Goal {
    /// Quick reactions
    Speed,
    /// Little flash, for slower reactions
    Size,
}

impl Api {
    /// How the step behind this interface is made.
    pub(super) fn tuning(self, code: &CodeArgs) -> Tuning {
        Tuning { check_single_emission: self == Self::Native, ..code.tuning() }
    }
}

impl From<Api> for c::Api {
    fn from(api: Api) -> Self {
        match api {
            Api::Native => Self::Native,
            Api::V5 => Self::V5,
        }
    }
}

impl Goal {
    /// What `--optimise` asks for, or its default.
    pub(super) fn of(option: Option<Self>) -> c::Goal {
        match option {
            None | Some(Self::Speed) => c::Goal::Speed,
            Some(Self::Size) => c::Goal::Size,
        }
    }
}
