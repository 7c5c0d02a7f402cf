//! Reactions as a timing diagram for a terminal: a row for each port, and a column for each instant.

use synchro_ir::interface::Interface;

use super::{Instant, Reaction};
use crate::Value;

const HEADING: &str = "instant";

/// What a row shows in one instant.
enum Cell {
    Absent,
    Present,
    Text(String),
    /// The line between the inputs and the outputs.
    Rule,
}

impl Cell {
    fn new(present: bool, value: Option<&Value>) -> Self {
        match value {
            Some(value) => Self::Text(value.to_string()),
            None if present => Self::Present,
            None => Self::Absent,
        }
    }

    fn width(&self) -> usize {
        if let Self::Text(text) = self { text.chars().count() } else { 2 }
    }
}

pub(super) struct Diagram {
    /// The start of each row, all of one width.
    names: Vec<String>,
    /// The rest of each row in the current block, all `used` columns wide.
    rows: Vec<String>,
    used: usize,
    room: usize,
    blocks: usize,
}

impl Diagram {
    pub(super) fn new(interface: &Interface, columns: usize) -> Self {
        let (inputs, outputs) = (interface.inputs.values(), interface.outputs.values());
        let mut names = vec![HEADING];
        names.extend(inputs.map(|port| port.name.as_str()).chain([""]).chain(outputs.map(|port| port.name.as_str())));
        let width = names.iter().map(|name| name.len()).max().unwrap_or(0) + 1;
        let pad = |name: &str| name.to_owned() + &if name.is_empty() { "─" } else { " " }.repeat(width - name.len());
        let (names, rows) = (names.iter().map(|name| pad(name)).collect(), vec![String::new(); names.len()]);
        Self { names, rows, used: 0, room: columns.saturating_sub(width), blocks: 0 }
    }

    /// Adds a column. If that needs a new block, because of the width or a reset, the last block goes to `out`.
    pub(super) fn reaction(
        &mut self,
        out: &mut String,
        interface: &Interface,
        number: u64,
        instant: &Instant,
        reaction: &Reaction,
    ) {
        let mut cells = vec![Cell::Text(number.to_string())];
        cells.extend(interface.inputs.keys().map(|id| Cell::new(instant.given.contains(id), instant.value(id))));
        cells.push(Cell::Rule);
        cells.extend(interface.outputs.keys().map(|id| Cell::new(reaction.reported.contains(id), reaction.value(id))));
        let width = cells.iter().map(Cell::width).max().unwrap_or(0) + 1;
        if number == 0 || self.used + width > self.room {
            self.end_block(out);
        }
        self.used += width;
        for (row, cell) in self.rows.iter_mut().zip(cells) {
            *row += &match &cell {
                Cell::Absent => "▁".repeat(width),
                Cell::Present => "▆".repeat(width - 1) + "▁",
                Cell::Text(text) => text.clone() + &" ".repeat(width - cell.width()),
                Cell::Rule => "─".repeat(width),
            };
        }
    }

    /// Moves the current block to `out`.
    pub(super) fn end_block(&mut self, out: &mut String) {
        if std::mem::take(&mut self.used) == 0 {
            return;
        }
        if self.blocks > 0 {
            out.push('\n');
        }
        self.blocks += 1;
        for (name, row) in self.names.iter().zip(&mut self.rows) {
            out.extend([name, std::mem::take(row).trim_end(), "\n"]);
        }
    }
}
