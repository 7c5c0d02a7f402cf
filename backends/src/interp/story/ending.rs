//! Sums an instant up: how each object has ended, and for a stuck instant the cycle.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::kernel::{Object, Origin};
use synchro_ir::step::{Fault, FaultKind};

use super::notes::Narrator;
use super::reasons::Question;
use super::steps::{Conclusion, Link, Story};
use crate::interp::access::Access;
use crate::interp::contexts::Incarnation;

impl Narrator<'_> {
    /// The story of an instant that is over, or that has failed.
    pub fn finish(mut self, fault: Option<&Fault>) -> Story {
        if let Some(Fault { kind: FaultKind::Stuck(_), .. }) = fault {
            self.look_ahead();
            self.story.cycle = self.cycle().unwrap_or_default();
        }
        (self.story.taken, self.story.fault) = (self.story.steps.len(), fault.cloned());
        let (program, mut seen) = (&self.layout.program, FxHashSet::default());
        for incarnation in std::mem::take(&mut self.incarnations) {
            if program.origin(incarnation.0) == Origin::Declared && seen.insert(incarnation) {
                let conclusion = self.conclude(incarnation);
                self.story.conclusions.entry(incarnation.0).or_default().push(conclusion);
            }
        }
        self.story
    }

    fn conclude(&mut self, incarnation: Incarnation) -> Conclusion {
        let (object, time, mut conclusion) = (incarnation.0, self.fates.now, Conclusion::default());
        let question = |access| Question { incarnation, access, node: None, time };
        let is_open =
            |this: &Self, access| this.paths.rivals(incarnation, access).any(|write| this.fates.is_open(write));
        if let Object::Signal(signal) = object {
            let cell = self.cells.entry(incarnation).or_default();
            let (emissions, unemit) = (cell.emissions.clone(), cell.unemit);
            let present = !emissions.is_empty();
            if is_open(self, Access::Test(present)) {
                return conclusion;
            }
            conclusion.present = Some(present);
            if !present {
                conclusion.steps.push(self.absent(signal, unemit, question(Access::Test(false))));
                return conclusion;
            }
            conclusion.steps.extend(emissions.into_iter().chain(self.unwritten(question(Access::Test(true)))));
        }
        if self.start.type_of(object).is_some() && !is_open(self, Access::Read) {
            let source = self.source(incarnation);
            conclusion.value = self.story.steps[source].value(object).cloned();
            conclusion.steps.extend([source].into_iter().chain(self.unwritten(question(Access::Read))));
        }
        conclusion
    }

    /// Goes from the leftmost thread that waits to a write that it waits for, and from there back to a thread that
    /// waits on the way to that write, until a thread comes again.
    fn cycle(&self) -> Option<Vec<Link>> {
        let mut node = self.waiting.keys().copied().min_by_key(|&node| self.layout.number(self.paths.stmt(node)))?;
        let (mut links, mut met) = (Vec::new(), FxHashMap::default());
        while !met.contains_key(&node) {
            met.insert(node, links.len());
            let (object, write) = self.awaited(node).into_iter().find_map(|(object, write)| Some((object, write?)))?;
            links.push(Link { wait: self.cursors[self.waiting[&node]].wait?, object, write: self.paths.stmt(write) });
            node = self.fates.upstream(&self.paths, write, |node| self.waiting.contains_key(&node))?;
        }
        Some(links.split_off(met[&node]))
    }
}
