//! Which statements and transitions some runs cover, and runs for the rest.
//!
//! The program reports each point as an output. To cover one is then to refute "this is never emitted", and a
//! proof of that shows the point dead. Only reactions that succeed count.

mod points;

use std::cell::RefCell;
use std::rc::Rc;

use synchro_ir::entity::EntityRef;
use synchro_ir::host::HostTypeId;
use synchro_ir::interface::{InputId, OutputId};
use synchro_ir::step::Fault;
use synchro_pipeline::{Error, Program};
use synchro_runtime::trace::{Instant, Reaction};
use synchro_runtime::{Flags, Machine, Snapshot, Status, Value};

pub use self::points::{Event, Point};
use crate::verification::{self, Budget, Progress, Subject, Verdict};

/// What is known of a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// A run has reached it.
    Covered,
    /// None can.
    Dead,
    /// Neither is known.
    Open,
}

/// The points of one program.
pub struct Coverage {
    /// The program, with one more output for each point.
    pub program: Program,
    /// In the order of the text.
    pub points: Vec<Point>,
    /// Whether a point is dead only if host functions give equal results for equal arguments.
    pub assumes_functions: bool,
    standings: Rc<RefCell<Vec<Standing>>>,
}

/// A run from the start.
pub struct Run {
    /// What is given in each instant.
    pub inputs: Vec<Instant>,
    /// The reactions, without the points. There are none if the program cannot be run.
    pub reactions: Vec<Reaction>,
    covered: Vec<usize>,
}

/// Splits what is reported into the program's `own` outputs and the indices of points.
fn split(all: &Flags<OutputId>, own: usize, reported: &mut Flags<OutputId>, mut cover: impl FnMut(usize)) {
    reported.clear();
    for output in all.iter() {
        match output.index().checked_sub(own) {
            Some(point) => cover(point),
            None => reported.insert(output),
        }
    }
}

impl Coverage {
    /// Nothing is covered yet.
    pub fn new(original: &Program) -> Result<Self, Error> {
        let mut program = Program::read(original.sources.clone(), (*original.kernel).clone(), None)?;
        program.semantics = original.semantics;
        let points = points::instrument(Rc::make_mut(&mut program.kernel));
        let standings = Rc::new(RefCell::new(vec![Standing::Open; points.len()]));
        Ok(Self { program, points, assumes_functions: false, standings })
    }

    /// One for each point.
    pub fn standings(&self) -> Vec<Standing> {
        self.standings.borrow().clone()
    }

    fn own_outputs(&self) -> usize {
        self.program.kernel.outputs.len() - self.points.len()
    }

    /// Makes a machine of [`program`](Self::program) react as the original does, and note what it covers.
    pub fn watch(&self, machine: Box<dyn Machine>) -> Box<dyn Machine> {
        let all = Flags::new(self.program.kernel.outputs.len());
        Box::new(Watched { machine, all, own: self.own_outputs(), standings: self.standings.clone() })
    }

    /// Looks for runs that cover the open points of the `subject`, which is [`program`](Self::program). Each is a
    /// shortest one for some point that the others miss.
    pub fn complete(&mut self, subject: Subject, budget: Budget, progress: &mut dyn FnMut(Progress)) -> Vec<Run> {
        let (own, mut standings, mut runs) = (self.own_outputs(), self.standings(), Vec::new());
        // One question about many points is cheaper than many questions. If it gets no answer, they are halved.
        let mut pending = vec![(Vec::from_iter(0..self.points.len()), budget)];
        while let Some((mut asked, budget)) = pending.pop() {
            asked.retain(|&point| standings[point] == Standing::Open);
            if asked.is_empty() {
                continue;
            }
            let outputs = asked.iter().map(|&point| OutputId::new(own + point));
            match verification::never(subject, outputs, budget, progress) {
                Verdict::Proved(proof) => {
                    self.assumes_functions |= proof.assumes_functions;
                    asked.iter().for_each(|&point| standings[point] = Standing::Dead);
                }
                // Without reactions, it is known which point a trace covers only if one was asked for.
                Verdict::Refuted(found) if !found.reactions.is_empty() || asked.len() == 1 => {
                    let mut run = Run { inputs: found.inputs, reactions: Vec::new(), covered: Vec::new() };
                    for reaction in found.reactions.into_iter().flatten().flatten() {
                        let mut reported = Flags::new(own);
                        split(&reaction.reported, own, &mut reported, |point| run.covered.push(point));
                        run.reactions.push(Reaction { reported, ..reaction });
                    }
                    run.covered.extend(asked.iter().filter(|_| asked.len() == 1));
                    run.covered.iter().for_each(|&point| standings[point] = Standing::Covered);
                    runs.push(run);
                    pending.push((asked, budget));
                }
                _ if asked.len() == 1 => {}
                // Fewer points would need the same circuit.
                Verdict::Open(doubt) if doubt.lacks_circuit => {}
                verdict => {
                    let budget = if let Verdict::Open(_) = verdict { budget.scaled(0.5) } else { budget };
                    pending.extend([(asked.split_off(asked.len() / 2), budget), (asked, budget)]);
                }
            }
        }
        // A later run is longer, and often covers all that an earlier one does.
        let mut is_covered: Vec<bool> =
            self.standings.replace(standings).iter().map(|&it| it == Standing::Covered).collect();
        runs.reverse();
        runs.retain(|run| {
            run.covered.iter().fold(false, |adds, &point| !std::mem::replace(&mut is_covered[point], true) | adds)
        });
        runs.reverse();
        runs
    }
}

struct Watched {
    machine: Box<dyn Machine>,
    all: Flags<OutputId>,
    own: usize,
    standings: Rc<RefCell<Vec<Standing>>>,
}

impl Machine for Watched {
    fn react(&mut self, given: &Flags<InputId>, reported: &mut Flags<OutputId>) -> Result<Status, Fault> {
        let status = self.machine.react(given, &mut self.all)?;
        split(&self.all, self.own, reported, |point| self.standings.borrow_mut()[point] = Standing::Covered);
        Ok(status)
    }

    fn reset(&mut self) {
        self.machine.reset();
    }

    fn accepts(&self, ty: HostTypeId, text: &str) -> bool {
        self.machine.accepts(ty, text)
    }

    fn set_returned(&mut self, input: InputId, values: &[Value]) {
        self.machine.set_returned(input, values);
    }

    fn set(&mut self, input: InputId, value: &Value) {
        self.machine.set(input, value);
    }

    fn get(&self, output: OutputId) -> Value {
        self.machine.get(output)
    }

    fn save(&self) -> Snapshot {
        self.machine.save()
    }

    fn restore(&mut self, snapshot: &Snapshot) -> bool {
        self.machine.restore(snapshot)
    }
}
