//! `synchro automaton`: the minimal Mealy machine of a program, as text, JSON or a picture.

use anyhow::Result;
use clap::ValueEnum;
use serde_json::{Map, Value, json};
use synchro_analysis::automaton::{self, Automaton, Conjunction, Limit, State, Transition};
use synchro_analysis::verification::{Compiled, Scene};
use synchro_ir::data::Literal;
use synchro_ir::interface::Interface;
use synchro_ir::text::{DotString, counted};
use synchro_ir::{Class, Diagnostic};
use synchro_model::Budget;

use super::console::Console;
use super::ending::Answer;
use super::options::{self, ProgramArgs};
use super::output;
use super::verdict::{SettingArgs, warn};

/// The share of a search's default budget that building a machine may take.
/// A machine that takes longer is too large to read.
const DEFAULT_SHARE: f64 = 0.2;
/// Graphviz needs minutes for a picture with more transitions than this.
const MOST_DRAWN: usize = 1_000;

const EXAMPLES: &str = "\
Examples:
  synchro automaton abro.strl
  synchro automaton abro.strl --format svg > abro.svg
  synchro automaton lift.strl --keep Open,Close,Up      Only what bears on these signals
  synchro automaton abro.strl --assume 'not R'          Only the runs without R";

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    Json,
    Dot,
    /// Needs Graphviz
    Svg,
}

/// Build the minimal Mealy machine of a program
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Hide all other signals, and reduce the machine by weak bisimulation. `Module.S` chooses among local ones
    #[arg(long, value_name = "SIGNAL", value_delimiter = ',')]
    keep: Option<Vec<String>>,
    #[command(flatten)]
    setting: SettingArgs,
    /// How to write the machine
    #[arg(long, short, default_value = "text")]
    format: Format,
    /// Give up if more states than this are reached before they are merged
    #[arg(long, value_name = "N", default_value_t = options::DEFAULT_MAX_STATES)]
    max_states: usize,
    /// Give up after the work that takes about this long [default: 4]
    #[arg(long, value_name = "SECONDS", value_parser = options::budget)]
    budget: Option<Budget>,
    #[command(flatten)]
    program: ProgramArgs,
}

impl Args {
    fn build(&self, scene: &Scene, name: &str, kept: &[String], budget: Budget) -> Result<Automaton, Diagnostic> {
        let keep: Option<Vec<&str>> = self.keep.as_ref().map(|_| kept.iter().map(String::as_str).collect());
        let limit = |message: String, help: &str| Diagnostic::error(Class::Limit, message).help(help);
        match Automaton::of(scene, keep.as_deref(), self.max_states, budget) {
            Ok(automaton) if self.format == Format::Svg && automaton.transitions.len() > MOST_DRAWN => Err(limit(
                format!("a picture of {} transitions would take too long to lay out", automaton.transitions.len()),
                "choose fewer signals with `--keep`, or lay out `--format dot` yourself",
            )),
            Ok(automaton) => Ok(automaton),
            Err(Limit::States) => Err(limit(
                format!("`{name}` reaches more than {} states", self.max_states),
                "raise `--max-states`; `verify` and `equiv` need no explicit machine",
            )),
            Err(Limit::Work) => Err(limit(
                format!("the states and transitions of `{name}` are too many for the budget"),
                "choose fewer signals with `--keep`, or allow more work with `--budget SECONDS`",
            )),
        }
    }
}

pub(super) fn main(args: &Args, console: Console) -> Result<Answer> {
    let (mut program, groups) = args.setting.load(&args.program)?;
    let kept = automaton::keep(&mut program, args.keep.as_deref().unwrap_or_default());
    let (kept, warnings) = kept.map_err(|error| program.error([*error]))?;
    warn(&program, &warnings, console);
    let budget = args.budget.unwrap_or(Budget::default().scaled(DEFAULT_SHARE));
    let case = args.setting.case(program, &groups, console)?;
    let automaton = &case.compile(None, budget, console, |compiled: Compiled| {
        let name = &case.program().kernel.interface.name;
        let build = || args.build(&Scene::new(&case.bench, compiled, budget)?, name, &kept, budget);
        Ok(console.progress("building the automaton", build).map_err(|error| case.program().error([error]))?)
    })?;
    let printer = Printer { automaton, interface: &automaton.interface };
    output::print(match args.format {
        Format::Text => printer.text().into_bytes(),
        Format::Json => format!("{}\n", printer.json()).into_bytes(),
        Format::Dot => printer.dot().into_bytes(),
        Format::Svg => output::svg(&printer.dot())?,
    })?;
    Ok(Answer::Yes)
}

struct Printer<'a> {
    automaton: &'a Automaton,
    interface: &'a Interface,
}

/// A transition as `condition / outputs`.
pub(super) fn transition_label(automaton: &Automaton, transition: &Transition) -> String {
    Printer { automaton, interface: &automaton.interface }.label(transition)
}

fn state_name(state: State) -> &'static str {
    match state {
        State::Running => "running",
        State::Terminated => "terminated",
        State::Failed => "failed",
    }
}

impl Printer<'_> {
    /// The condition, in the syntax of Esterel's signal expressions, with what all alternatives share put first.
    fn condition(&self, alternatives: &[Conjunction]) -> String {
        let all_of = |atoms: &mut dyn Iterator<Item = &(usize, bool)>| {
            let atoms = atoms
                .map(|&(atom, holds)| format!("{}{}", if holds { "" } else { "not " }, self.automaton.atoms[atom]));
            atoms.collect::<Vec<_>>().join(" and ")
        };
        let is_shared = |atom: &&(usize, bool)| alternatives.iter().all(|other| other.binary_search(atom).is_ok());
        let shared: Vec<&(usize, bool)> = alternatives.iter().take(1).flatten().filter(is_shared).collect();
        let rest = alternatives
            .iter()
            .map(|atoms| all_of(&mut atoms.iter().filter(|atom| shared.binary_search(atom).is_err())));
        match (all_of(&mut shared.iter().copied()), rest.collect::<Vec<_>>().join(" or ")) {
            (shared, rest) if shared.is_empty() && rest.is_empty() => "tick".into(),
            (shared, rest) if shared.is_empty() || rest.is_empty() => shared + &rest,
            (shared, rest) => format!("{shared} and ({rest})"),
        }
    }

    fn label(&self, transition: &Transition) -> String {
        let mut text = self.condition(&transition.condition);
        for (index, (output, value)) in transition.label.outputs.iter().enumerate() {
            text += if index == 0 { " / " } else { " " };
            text += &self.interface.outputs[*output].name;
            text.extend(value.iter().map(|value| format!("({value})")));
        }
        text
    }

    /// A state that can only terminate, in silence, is one with the terminated state. The way into it tells them apart.
    fn remark(&self, transition: &Transition) -> &'static str {
        let is_late =
            self.automaton.states[transition.to] == State::Terminated && transition.label.ending == State::Running;
        if is_late { " (terminates an instant later)" } else { "" }
    }

    fn by_state(&self) -> impl Iterator<Item = (usize, State, &[Transition])> {
        let mut rest = &self.automaton.transitions[..];
        self.automaton.states.iter().enumerate().map(move |(number, &state)| {
            let own;
            (own, rest) = rest.split_at(rest.partition_point(|transition| transition.from == number));
            (number, state, own)
        })
    }

    fn text(&self) -> String {
        let states = counted(self.automaton.states.len(), "state");
        let transitions = counted(self.automaton.transitions.len(), "transition");
        let mut text = format!("{}: {states}, {transitions}\n", self.interface.name);
        for (number, state, transitions) in self.by_state() {
            text += &match state {
                State::Running if number == 0 => "state 0 (initial)\n".into(),
                State::Running => format!("state {number}\n"),
                _ => format!("state {number} ({})\n", state_name(state)),
            };
            text.extend(transitions.iter().map(|transition| {
                format!("  {} -> {}{}\n", self.label(transition), transition.to, self.remark(transition))
            }));
        }
        text
    }

    fn json(&self) -> Value {
        let alternative = |atoms: &Conjunction| -> Map<String, Value> {
            atoms.iter().map(|&(atom, holds)| (self.automaton.atoms[atom].clone(), holds.into())).collect()
        };
        let transition = |transition: &Transition| {
            let outputs = transition.label.outputs.iter().map(|(output, value)| {
                let port = &self.interface.outputs[*output];
                let value = match value {
                    Some(Literal::Boolean(value)) => json!(value),
                    Some(Literal::Integer(value)) => json!(value),
                    _ => json!(port.ty.is_none().then_some(true)),
                };
                (port.name.clone(), value)
            });
            json!({
                "from": transition.from,
                "to": transition.to,
                "condition": self.condition(&transition.condition),
                "inputs": transition.condition.iter().map(alternative).collect::<Vec<_>>(),
                "outputs": outputs.collect::<Map<_, _>>(),
                "terminated": transition.label.ending == State::Terminated,
            })
        };
        let find = |kind: State| self.automaton.states.iter().position(|&state| state == kind);
        json!({
            "module": self.interface.name,
            "states": self.automaton.states.len(),
            "initial": 0,
            "terminated": find(State::Terminated),
            "failed": find(State::Failed),
            "transitions": self.automaton.transitions.iter().map(transition).collect::<Vec<_>>(),
        })
    }

    fn dot(&self) -> String {
        let mut dot = format!("digraph {} {{\n", DotString(&self.interface.name));
        dot += "  rankdir=LR;\n  node [shape=circle, fontname=Helvetica];\n  edge [fontname=Helvetica, fontsize=11];\n";
        dot += "  start [shape=point];\n  start -> 0;\n";
        for (number, state, transitions) in self.by_state() {
            match state {
                State::Running => {}
                State::Terminated => dot += &format!("  {number} [shape=doublecircle];\n"),
                State::Failed => dot += &format!("  {number} [shape=octagon, label=error];\n"),
            }
            // One arrow for each pair of states, with a line for each transition.
            for parallel in transitions.chunk_by(|a, b| a.to == b.to) {
                let lines: String = parallel
                    .iter()
                    .map(|transition| self.label(transition) + self.remark(transition) + " \n")
                    .collect();
                dot += &format!("  {number} -> {} [label={}];\n", parallel[0].to, DotString(lines));
            }
        }
        dot + "}\n"
    }
}
