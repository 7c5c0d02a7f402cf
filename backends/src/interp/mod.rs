//! The reference interpreter: it runs the kernel by the papers' rules, and shares nothing with the compiler's passes.
//!
//! It assumes a program without loop, jump or sharing errors. It needs no causality check: an instant that has no
//! reaction under the program's discipline ends with [`FaultKind::Stuck`](synchro_ir::step::FaultKind::Stuck).
//!
//! `control` gives the microsteps of each statement, `progress` holds the threads, `instant` makes their steps as they
//! become free to, `future` finds what can still happen when none is, and `access` says what waits for what.
//!
//! The rest only looks on: `view` shows the state between instants, `story` tells an instant as micro-steps with their
//! causes, and `history` keeps a run to go back in.

mod access;
mod contexts;
mod control;
mod future;
mod history;
mod instant;
mod layout;
mod memory;
mod progress;
mod story;
mod tape;
#[cfg(test)]
mod tests;
mod threads;
mod view;

use std::rc::Rc;

use rustc_hash::FxHashMap;
use synchro_ir::data::Type;
use synchro_ir::entity::EntityRef;
use synchro_ir::host::HostTypeId;
use synchro_ir::interface::{InputId, OutputId};
use synchro_ir::kernel::{InstanceId, Object, Program, StmtId, StmtKind};
use synchro_ir::step::Fault;
use synchro_runtime::host::HostCode;
use synchro_runtime::{Flags, Machine, Snapshot, Status, Value};

use control::{Entry, Rules};
pub use history::History;
use layout::Layout;
use memory::Memory;
use progress::Instant;
use story::Narrator;
pub use story::{Awaited, Conclusion, Decision, Event, Link, Microstep, MicrostepId, Miss, Obstacle, Role, Story};
pub use threads::ThreadId;
pub use view::{Local, RunningTask, Site, State};

/// A [`Machine`] that runs a kernel program directly. A clone goes on from the same state, independently.
#[derive(Clone)]
pub struct Interpreter {
    memory: Memory,
    /// Where threads are paused, in source order.
    pauses: Vec<StmtId>,
    /// The values given for the next instant.
    offered: FxHashMap<Object, Value>,
    dice: Option<fastrand::Rng>,
    tells_stories: bool,
    /// That of the last instant.
    story: Option<Box<Story>>,
}

impl Interpreter {
    /// An interpreter before its first instant. Reactions panic if they need host code and there is none.
    pub fn new(program: Rc<Program>, host: Option<Rc<dyn HostCode>>) -> Self {
        let memory = Memory::new(Rc::new(Layout::new(program)), host);
        Self {
            memory,
            pauses: Vec::new(),
            offered: FxHashMap::default(),
            dice: None,
            tells_stories: false,
            story: None,
        }
    }

    /// Interleaves threads at random, in any way that the discipline admits. The seed decides the choices.
    #[must_use]
    pub fn with_random_schedule(self, seed: u64) -> Self {
        Self { dice: Some(fastrand::Rng::with_seed(seed)), ..self }
    }

    /// Tells the story of each instant. The reactions and the host calls stay the same.
    #[must_use]
    pub fn with_stories(self) -> Self {
        Self { tells_stories: true, ..self }
    }

    /// Hands over the story of the last instant, which may have failed.
    pub fn take_story(&mut self) -> Option<Story> {
        self.story.take().map(|story| *story)
    }

    /// Runs the threads of an instant. A program that has terminated has no `entry`.
    fn run(&mut self, layout: &Layout, entry: Option<Entry>, given: &Flags<InputId>) -> Result<Vec<StmtId>, Fault> {
        let (rules, given) = (Rules { layout, pauses: &self.pauses }, given.iter().map(|it| layout.program.inputs[it]));
        let mut narrator = self.tells_stories.then(|| Box::new(Narrator::new(rules, entry, &self.memory, given)));
        let pauses = entry.map_or(Ok(Vec::new()), |entry| {
            Instant::new(rules, &mut self.memory).run(entry, self.dice.as_mut(), narrator.as_deref_mut())
        });
        self.story = narrator.map(|narrator| Box::new(narrator.finish(pauses.as_ref().err())));
        pauses
    }

    /// Takes the objects behind the ports into a new instant.
    fn begin(&mut self, program: &Program, entry: Entry, given: &Flags<InputId>) -> Result<(), Fault> {
        self.memory.instant += 1;
        for global in &program.globals {
            match (global.object, entry) {
                (Object::Signal(signal), Entry::Resume) => self.memory.resume(signal),
                (Object::Variable(_), Entry::Resume) => {}
                (object, _) => {
                    if let Object::Signal(signal) = object {
                        self.memory.incarnate(signal);
                    }
                    self.memory.declare(object, global.initial.as_ref())?;
                }
            }
            if let Some(value) = self.offered.remove(&global.object) {
                self.memory.replace(global.object, value);
            }
        }
        for input in given.iter() {
            if let Object::Signal(signal) = program.inputs[input] {
                let cell = &mut self.memory.signals[signal];
                (cell.present, cell.supplied) = (true, true);
            }
        }
        Ok(())
    }
}

impl Machine for Interpreter {
    fn reset(&mut self) {
        self.memory.clear();
        self.pauses.clear();
        self.offered.clear();
    }

    fn accepts(&self, ty: HostTypeId, text: &str) -> bool {
        self.memory.host().accepts(ty, text)
    }

    fn set(&mut self, input: InputId, value: &Value) {
        let object = self.memory.layout.program.inputs[input];
        self.offered.insert(object, self.memory.received(self.memory.type_of(object), value));
    }

    fn set_returned(&mut self, input: InputId, values: &[Value]) {
        let (program, memory) = (&self.memory.layout.program, &self.memory);
        let types = program.interface.returned(input);
        let values = types.iter().zip(values).map(|(&ty, value)| memory.received(Some(ty), value)).collect();
        let is_ended = |&&pause: &&StmtId| match program.stmts[pause].kind {
            StmtKind::Exec { returns, .. } => program.inputs[input] == Object::Signal(returns),
            _ => false,
        };
        if let Some(&exec) = self.pauses.iter().find(is_ended) {
            self.memory.tasks.insert(exec, values);
        }
    }

    fn react(&mut self, given: &Flags<InputId>, reported: &mut Flags<OutputId>) -> Result<Status, Fault> {
        reported.clear();
        let entry = if self.memory.instant == 0 { Entry::Start } else { Entry::Resume };
        let alive = entry == Entry::Start || !self.pauses.is_empty();
        let layout = self.memory.layout.clone();
        if let Err(fault) = self.begin(&layout.program, entry, given) {
            self.story = self.tells_stories.then(|| Box::new(Story::of_failure(fault.clone(), InstanceId::new(0))));
            return Err(fault);
        }
        self.pauses = self.run(&layout, alive.then_some(entry), given)?;
        if !self.pauses.is_empty() {
            self.memory.forget_unemitted();
        }
        for (output, &object) in layout.program.outputs.iter() {
            let is_reported = match object {
                Object::Signal(signal) => self.memory.signals[signal].present,
                Object::Variable(_) => alive,
            };
            if is_reported {
                reported.insert(output);
            }
        }
        Ok(if self.pauses.is_empty() { Status::Terminated } else { Status::Alive })
    }

    fn get(&self, output: OutputId) -> Value {
        let object = self.memory.layout.program.outputs[output];
        match self.memory.type_of(object) {
            Some(Type::Host(ty)) => Value::String(self.memory.host().print(ty, &self.memory.read(object))),
            _ => self.memory.read(object),
        }
    }

    fn save(&self) -> Snapshot {
        Box::new(self.clone())
    }

    fn restore(&mut self, snapshot: &Snapshot) -> bool {
        let fits = |saved: &&Self| Rc::ptr_eq(&saved.memory.layout.program, &self.memory.layout.program);
        snapshot.downcast_ref::<Self>().filter(fits).map(|saved| self.clone_from(saved)).is_some()
    }
}
