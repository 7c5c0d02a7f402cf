//! An explanation, ready to be shown.

use synchro_backends::interp::MicrostepId;
use synchro_ir::Span;
use synchro_ir::kernel::InstanceId;

/// An instant, or the reasons for one object, in words. Source text stands between backquotes.
#[derive(Clone, Debug)]
pub struct Explanation {
    /// What is explained, such as "O is present", unless that is the whole instant.
    pub summary: Option<String>,
    /// The steps, which are numbered from 1.
    pub lines: Vec<Line>,
    /// In a stuck instant, the places that wait for one another. The last waits for the first.
    pub cycle: Vec<Remark>,
}

/// One numbered step.
#[derive(Clone, Debug)]
pub struct Line {
    /// The step of the story, which tells its kind and its thread.
    pub step: MicrostepId,
    /// What it says.
    pub remark: Remark,
    /// The numbers of the earlier lines that it follows from, other than those that the details name.
    pub from: Vec<usize>,
    /// The emissions that it rules out, or the threads that it kills.
    pub details: Vec<Remark>,
}

/// Words about a place.
#[derive(Clone, Debug)]
pub struct Remark {
    /// The place.
    pub span: Span,
    /// The copy of its module.
    pub instance: InstanceId,
    /// The words.
    pub text: String,
}
