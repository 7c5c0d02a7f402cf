//! The reactions of several readings as one timing diagram in SVG: the inputs, then the outputs of each reading.

use synchro_analysis::comparison::{Cell, Row, Table};
use synchro_ir::interface::{Interface, Port};
use synchro_runtime::Value;

use super::escape::escape;

/// The most instants that are drawn.
const MOST_INSTANTS: usize = 200;
/// Among more ports than this, those that are never present are left out.
const MOST_IDLE: usize = 6;

// Sizes in pixels.
const CHARACTER: usize = 10;
const LANE: usize = 28;
const PULSE: usize = 20;
const GAP: usize = 8;
const NARROWEST: usize = 30;
const ROOM: usize = 480;

/// One port in each instant: absent, or present with the text of its value.
struct Lane<'a> {
    name: &'a str,
    pulses: Vec<Option<String>>,
}

/// The lanes of the inputs or of one reading.
struct Group<'a> {
    name: String,
    lanes: Vec<Lane<'a>>,
    /// The class that shades each instant.
    shades: Vec<Option<&'static str>>,
}

fn pulse(present: bool, value: Option<&Value>) -> Option<String> {
    present.then(|| value.map(Value::to_string).unwrap_or_default())
}

fn groups<'a>(interface: &'a Interface, table: &Table, rows: &[Row]) -> Vec<Group<'a>> {
    let lane = |port: &'a Port, pulse: &dyn Fn(&Row) -> Option<String>| Lane {
        name: &port.name,
        pulses: rows.iter().map(pulse).collect(),
    };
    let inputs = interface.inputs.iter();
    let inputs = inputs
        .filter(|&(id, _)| interface.inputs.len() <= MOST_IDLE || rows.iter().any(|row| row.inputs.given.contains(id)));
    let lanes = inputs.map(|(id, port)| lane(port, &|row| pulse(row.inputs.given.contains(id), row.inputs.value(id))));
    let mut groups = vec![Group { name: "inputs".into(), lanes: lanes.collect(), shades: Vec::new() }];
    groups.retain(|inputs| !inputs.lanes.is_empty());

    let reported = |cell: &Cell, id| match cell {
        Cell::Reacts(reaction) => pulse(reaction.reported.contains(id), reaction.value(id)),
        _ => None,
    };
    let is_busy = |id| rows.iter().flat_map(|row| &row.cells).any(|cell| reported(cell, id).is_some());
    let outputs = interface.outputs.iter().filter(|&(id, _)| interface.outputs.len() <= MOST_IDLE || is_busy(id));
    let outputs: Vec<_> = outputs.collect();
    for (column, semantics) in table.columns.iter().enumerate() {
        let lanes = outputs.iter().map(|&(id, port)| lane(port, &|row| reported(&row.cells[column], id)));
        let shades = rows.iter().map(|row| match &row.cells[column] {
            Cell::Reacts(_) => (!row.cells[column].is_alive()).then_some("ended"),
            Cell::Fails(_) | Cell::Stopped => Some("failed"),
        });
        groups.push(Group { name: semantics.to_string(), lanes: lanes.collect(), shades: shades.collect() });
    }
    groups
}

/// A drawing that grows downwards.
struct Canvas {
    svg: String,
    /// Where the names of the ports start, and where the first instant does.
    names: usize,
    left: usize,
    /// The width of an instant.
    step: usize,
    bottom: usize,
}

impl Canvas {
    fn x(&self, instant: usize) -> usize {
        self.left + instant * self.step
    }

    fn text(&mut self, class: &str, x: usize, text: &str) {
        let y = self.bottom + PULSE;
        self.svg += &format!("<text class=\"{class}\" x=\"{x}\" y=\"{y}\">{}</text>\n", escape(text));
    }

    fn block(&self, class: &str, instant: usize, y: usize, height: usize) -> String {
        let (x, width) = (self.x(instant), self.step);
        format!("<rect class=\"{class}\" x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\"/>\n")
    }

    fn lane(&mut self, lane: &Lane) {
        self.text("port", self.names, lane.name);
        let high = self.bottom + (LANE - PULSE) / 2;
        let mut path = format!("M{} {}", self.left, high + PULSE);
        for (instant, pulse) in lane.pulses.iter().enumerate() {
            path += &format!("V{}h{}", if pulse.is_some() { high } else { high + PULSE }, self.step);
            let Some(value) = pulse else { continue };
            self.svg += &self.block("pulse", instant, high, PULSE);
            if !value.is_empty() {
                self.text("middle", self.x(instant) + self.step / 2, value);
            }
        }
        self.svg += &format!("<path class=\"wave\" d=\"{path}\"/>\n");
        self.bottom += LANE;
    }

    fn group(&mut self, group: &Group, instants: usize) {
        self.svg += &format!("<path class=\"grid\" d=\"M0 {}H{}\"/>\n", self.bottom, self.x(instants));
        let (top, height) = (self.bottom, group.lanes.len().max(1) * LANE + GAP);
        for (instant, shade) in group.shades.iter().enumerate() {
            self.svg.extend(shade.map(|class| self.block(class, instant, top, height)));
        }
        self.bottom += GAP / 2;
        self.text("group", 0, &group.name);
        group.lanes.iter().for_each(|lane| self.lane(lane));
        self.bottom = top + height;
    }
}

/// The diagram with its caption. Of a long trace it shows the part around the first difference.
pub(super) fn figure(interface: &Interface, table: &Table) -> String {
    let parting = table.parting.map(|(row, _)| row);
    let end = table.rows.len().min(MOST_INSTANTS.max(parting.unwrap_or(0) + MOST_INSTANTS / 2));
    let start = end.saturating_sub(MOST_INSTANTS);
    let rows = &table.rows[start..end];
    let groups = groups(interface, table, rows);

    let width = |text: &str| (text.chars().count() + 1) * CHARACTER;
    let lanes = || groups.iter().flat_map(|group| &group.lanes);
    let numbers: Vec<String> = rows.iter().map(|row| row.number.to_string()).collect();
    let labels = lanes().flat_map(|lane| lane.pulses.iter().flatten()).chain(&numbers);
    let step = labels.map(|label| width(label)).fold((ROOM / rows.len()).clamp(NARROWEST, 3 * NARROWEST), usize::max);
    let names = width("instant ");
    let left = names + lanes().map(|lane| width(lane.name)).max().unwrap_or(0);
    let mut canvas = Canvas { svg: String::new(), names, left, step, bottom: 0 };
    canvas.text("port", 0, "instant");
    for (instant, number) in numbers.iter().enumerate() {
        canvas.text("middle", canvas.x(instant) + step / 2, number);
    }
    canvas.bottom += LANE;
    groups.iter().for_each(|group| canvas.group(group, rows.len()));

    let (width, height) = (canvas.x(rows.len()) + 1, canvas.bottom);
    let mut behind: String = parting.iter().map(|row| canvas.block("parting", row - start, 0, height)).collect();
    behind.extend((0..=rows.len()).map(|at| format!("<path class=\"grid\" d=\"M{} 0V{height}\"/>\n", canvas.x(at))));
    let is_shaded = |class| groups.iter().any(|group| group.shades.contains(&Some(class)));
    let part = format!("Only {} of the {} instants are shown.", rows.len(), table.rows.len());
    let remarks = [
        (parting.is_some(), "Yellow: the first difference."),
        (is_shaded("ended"), "Grey: terminated by the end of the instant."),
        (is_shaded("failed"), "Red: stopped by a run-time error."),
        (rows.len() < table.rows.len(), &part),
    ];
    let caption: Vec<&str> = remarks.iter().filter(|(applies, _)| *applies).map(|&(_, remark)| remark).collect();
    format!(
        "<figure>\n<svg width=\"{width}\" height=\"{height}\" role=\"img\" aria-label=\"Timing diagram\">\n\
         {behind}{}</svg>\n<figcaption>{}</figcaption>\n</figure>\n",
        canvas.svg,
        caption.join(" ")
    )
}
