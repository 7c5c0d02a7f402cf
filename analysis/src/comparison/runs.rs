//! The accepted readings of a program, reacting side by side.

use std::rc::Rc;

use synchro_ir::interface::Interface;
use synchro_ir::step::Fault;
use synchro_pipeline::{Error, Semantics};
use synchro_runtime::trace::{Instant, Reaction, outputs_text};
use synchro_runtime::{Machine, Status};

use super::readings::{Builder, Difference, Reading, accepted, distinct};

/// What one reading does in one instant.
#[derive(Clone)]
pub enum Cell {
    /// It reacts so.
    Reacts(Reaction),
    /// Its reaction fails.
    Fails(Fault),
    /// It failed earlier.
    Stopped,
}

impl Cell {
    /// Whether the reading goes on after this instant.
    pub fn is_alive(&self) -> bool {
        matches!(self, Self::Reacts(reaction) if reaction.status == Status::Alive)
    }

    /// The outputs as a trace spells them, and how the run ends.
    pub fn text(&self, interface: &Interface) -> String {
        match self {
            Self::Reacts(reaction) if self.is_alive() => outputs_text(interface, reaction),
            Self::Reacts(reaction) => format!("{} (terminated)", outputs_text(interface, reaction)).trim_start().into(),
            Self::Fails(fault) => format!("({})", fault.kind),
            Self::Stopped => "(stopped)".into(),
        }
    }

    /// As for `equiv`, all failures are alike.
    fn is_like(&self, other: &Self, interface: &Interface) -> bool {
        match (self, other) {
            (Self::Reacts(_), _) | (_, Self::Reacts(_)) => self.text(interface) == other.text(interface),
            _ => true,
        }
    }
}

/// One instant.
pub struct Row {
    /// It counts from 0, and from 0 again after a reset.
    pub number: usize,
    /// What every reading is given.
    pub inputs: Instant,
    /// One for each column of the table.
    pub cells: Vec<Cell>,
}

/// The reactions to one trace.
#[derive(Default)]
pub struct Table {
    /// The accepted readings.
    pub columns: Vec<Semantics>,
    /// The instants, in order.
    pub rows: Vec<Row>,
    /// The first row whose cells differ, and two readings that do.
    pub parting: Option<(usize, [Semantics; 2])>,
}

impl Table {
    /// The inputs from the last reset up to the first difference.
    pub fn difference(&self) -> Option<Difference> {
        let (last, between) = self.parting?;
        let inputs = self.rows[last - self.rows[last].number..=last].iter().map(|row| row.inputs.clone()).collect();
        Some(Difference { between, inputs, is_shortest: false, is_random: false })
    }
}

struct Runner {
    semantics: Semantics,
    machine: Box<dyn Machine>,
    has_failed: bool,
}

/// Fills a table.
pub struct Runs<'a> {
    interface: &'a Interface,
    runners: Vec<Runner>,
    /// The runner of each column.
    sources: Vec<usize>,
    number: usize,
    /// The reactions so far.
    pub table: Table,
}

impl<'a> Runs<'a> {
    /// Makes one machine for each reading with code of its own.
    pub fn new(readings: &[Reading], interface: &'a Interface, build: Builder) -> Result<Self, Error> {
        let distinct = distinct(readings);
        let runners = distinct.iter().map(|&(semantics, code)| {
            Ok(Runner { semantics, machine: build(&code.program, &code.step)?, has_failed: false })
        });
        let source = |(_, code)| distinct.iter().position(|(_, other)| Rc::ptr_eq(code, other));
        Ok(Self {
            interface,
            runners: runners.collect::<Result<_, Error>>()?,
            sources: accepted(readings).filter_map(source).collect(),
            number: 0,
            table: Table { columns: accepted(readings).map(|(semantics, _)| semantics).collect(), ..Table::default() },
        })
    }

    /// The machine of some reading. All have the same host code.
    pub fn machine(&self) -> Option<&dyn Machine> {
        self.runners.first().map(|runner| &*runner.machine)
    }

    /// Takes every reading back to its first instant. The table keeps its rows.
    pub fn reset(&mut self) {
        self.number = 0;
        for runner in &mut self.runners {
            runner.machine.reset();
            runner.has_failed = false;
        }
    }

    /// Adds a row, and tells whether any reading goes on after it.
    pub fn react(&mut self, inputs: &Instant) -> bool {
        let interface = self.interface;
        let react = |runner: &mut Runner| {
            if runner.has_failed {
                return Cell::Stopped;
            }
            let mut reaction = Reaction::new(interface);
            let outcome = reaction.record(&mut *runner.machine, interface, inputs);
            runner.has_failed = outcome.is_err();
            outcome.map_or_else(Cell::Fails, |()| Cell::Reacts(reaction))
        };
        let cells: Vec<Cell> = self.runners.iter_mut().map(react).collect();
        if self.table.parting.is_none()
            && let Some(other) = (1..cells.len()).find(|&other| !cells[0].is_like(&cells[other], interface))
        {
            self.table.parting = Some((self.table.rows.len(), [0, other].map(|side| self.runners[side].semantics)));
        }
        let shown = self.sources.iter().map(|&runner| cells[runner].clone()).collect();
        self.table.rows.push(Row { number: self.number, inputs: inputs.clone(), cells: shown });
        self.number += 1;
        cells.iter().any(Cell::is_alive)
    }
}
