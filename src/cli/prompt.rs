//! The prompt of `synchro run` on a terminal.
//!
//! A line is read whole before any of its instants runs, so a typing mistake changes nothing. The program runs on the
//! interpreter unless another back end is asked for, since only the interpreter knows where threads are paused.

use std::fmt::Write as _;
use std::io;

use anyhow::Result;
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Context, Editor};
use synchro_backends::interp::Interpreter;
use synchro_ir::interface::{Interface, Port};
use synchro_pipeline::{Diagnostic, Program, Semantics};
use synchro_runtime::Machine;
use synchro_runtime::trace::{Format, Reaction, Reader, TraceError, Writer};

use super::console::Console;
use super::ending::Answer;
use super::options::{Backend, MachineArgs};
use super::output;

const HELP: &str = "\
A B X(3)     react with these inputs; an empty line is an instant with none
A; ; B;      several instants
! show       where each thread is paused, and the local signals and variables
! trace      show that after every instant, until `! untrace`
! undo       go back one instant; what host code did stays done
! reset      start again
! quit       leave, as Ctrl-D does
Tab completes a name, and the arrow keys go through earlier lines.
";

/// The commands of the prompt, apart from `! reset`, which any trace has.
#[derive(Clone, Copy)]
enum Command {
    Help,
    Show,
    Trace(bool),
    Undo,
    Quit,
}

const COMMANDS: [(&str, Command); 6] = [
    ("help", Command::Help),
    ("show", Command::Show),
    ("trace", Command::Trace(true)),
    ("untrace", Command::Trace(false)),
    ("undo", Command::Undo),
    ("quit", Command::Quit),
];

impl Command {
    /// The command that is alone on a line. Words after it are ignored, as in `! show state`. A single word needs no
    /// `!` unless it names an input.
    fn parse(line: &str, interface: &Interface) -> Option<Self> {
        let line = line.trim().trim_end_matches(';');
        let word = match line {
            "?" => "help",
            "." => "quit",
            _ if interface.inputs.values().any(|port| port.name == line) => return None,
            _ if line.contains(';') => return None,
            _ => line.strip_prefix('!').map_or(Some(line), |rest| rest.split_whitespace().next())?,
        };
        COMMANDS.iter().find(|(name, _)| *name == word).map(|&(_, command)| command)
    }
}

enum Engine {
    Interpreter(Box<Interpreter>),
    Compiled(Box<dyn Machine>),
}

impl Engine {
    fn machine(&mut self) -> &mut dyn Machine {
        match self {
            Self::Interpreter(interpreter) => &mut **interpreter,
            Self::Compiled(machine) => &mut **machine,
        }
    }
}

struct Session<'a> {
    program: &'a Program,
    console: Console,
    engine: Engine,
    writer: Writer<'a, Box<dyn io::Write>>,
    /// The state before each instant since the last reset.
    past: Vec<synchro_runtime::Snapshot>,
    tracing: bool,
}

pub(super) fn main(args: &MachineArgs, program: &Program, console: Console) -> Result<Answer> {
    let engine = match args.backend {
        None if program.semantics == Some(Semantics::Logical) => {
            Engine::Compiled(args.machine(program, None, console)?)
        }
        None | Some(Backend::Interp) => {
            args.check(program, None, console)?;
            Engine::Interpreter(Box::new(program.interpreter(args.host.load(program)?)))
        }
        Some(_) => Engine::Compiled(args.machine(program, None, console)?),
    };
    let interface = &program.kernel.interface;
    let writer = Writer::new(Box::new(io::stdout()) as Box<dyn io::Write>, interface, Format::Text)?;
    let mut session = Session { program, console, engine, writer, past: Vec::new(), tracing: false };
    let config = Config::builder().auto_add_history(true).completion_type(CompletionType::List).build();
    let mut editor = Editor::<Names, DefaultHistory>::with_config(config)?;
    editor.set_helper(Some(Names(interface)));
    output::print(greeting(program))?;
    loop {
        let text = match editor.readline(&format!("{}> ", interface.name)) {
            Ok(text) => text,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(Answer::Yes),
            Err(error) => return Err(error.into()),
        };
        // A bracketed paste comes as one text. An empty text has no lines, but is an instant.
        for line in text.lines().chain(text.is_empty().then_some("")) {
            match Command::parse(line, interface) {
                None => session.run(line)?,
                Some(Command::Help) => output::print(HELP)?,
                Some(Command::Show) => output::print(session.view())?,
                Some(Command::Trace(on)) => session.tracing = on,
                Some(Command::Undo) if session.undo() => {
                    output::print(format!("back before instant {}\n", session.past.len()))?
                }
                Some(Command::Undo) => console.note("there is no instant to undo"),
                Some(Command::Quit) => return Ok(Answer::Yes),
            }
        }
    }
}

fn greeting(program: &Program) -> String {
    let (interface, host) = (&program.kernel.interface, &program.kernel.host);
    let spell = |port: &Port| port.ty.map_or(port.name.clone(), |ty| format!("{}({})", port.name, host.type_name(ty)));
    let list = |ports: Vec<String>| if ports.is_empty() { "none".to_owned() } else { ports.join(" ") };
    let inputs = list(interface.inputs.values().map(spell).collect());
    let outputs = list(interface.outputs.values().map(spell).collect());
    format!("inputs:  {inputs}\noutputs: {outputs}\nType the inputs of an instant, or `! help`.\n")
}

impl Session<'_> {
    fn run(&mut self, line: &str) -> Result<()> {
        let (sources, interface) = (&self.program.sources, &self.program.kernel.interface);
        let line = if line.trim().is_empty() { ";" } else { line };
        let events = Reader::new(line.as_bytes(), interface).with_files().read_all_for(Some(self.engine.machine()));
        let events = events.unwrap_or_else(|error| {
            match error {
                TraceError::Mistake(mistake) => {
                    self.console.report(&[Diagnostic::mistake(sources, "<prompt>", *mistake)])
                }
                TraceError::Text(error) => self.console.error(&format!("cannot read the line: {error}")),
            }
            Vec::new()
        });
        let mut reaction = Reaction::new(interface);
        for event in events {
            let machine = self.engine.machine();
            let Some(instant) = event else {
                machine.reset();
                self.past.clear();
                self.writer.set_number(0);
                continue;
            };
            self.past.push(machine.save());
            if let Err(fault) = reaction.record(machine, interface, &instant) {
                self.console.report(&[Diagnostic::fault(sources, &fault, self.writer.number())]);
                if self.undo() {
                    self.console.note("the program is as it was before that instant");
                }
                break;
            }
            self.writer.reaction(&instant, &reaction)?;
            if self.tracing {
                output::print(self.view())?;
            }
        }
        Ok(())
    }

    fn undo(&mut self) -> bool {
        let undone = self.past.pop().is_some_and(|state| self.engine.machine().restore(&state));
        self.writer.set_number(self.past.len() as u64);
        undone
    }

    /// Where each thread is paused, and the locals around those places.
    fn view(&self) -> String {
        let Engine::Interpreter(interpreter) = &self.engine else {
            return "  only `--backend interp` shows threads and locals\n".to_owned();
        };
        let (sources, mut view) = (&self.program.sources, String::new());
        for span in interpreter.paused() {
            let statement = sources.text(span).lines().next().unwrap_or_default();
            _ = writeln!(view, "  paused at {}  {statement:.60}", sources.position(span));
        }
        if view.is_empty() {
            view += if self.past.is_empty() { "  not started\n" } else { "  terminated\n" };
        }
        for local in interpreter.locals() {
            let (kind, status) = match local.present {
                Some(present) => ("signal", if present { " present" } else { " absent" }),
                None => ("variable", ""),
            };
            let value = local.value.map_or(String::new(), |value| format!(" = {value}"));
            _ = writeln!(view, "  {kind} {}{value}{status}", local.name);
        }
        view
    }
}

/// Completes the names of inputs and of commands.
struct Names<'a>(&'a Interface);

impl Completer for Names<'_> {
    type Candidate = String;

    fn complete(&self, line: &str, cursor: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<String>)> {
        let before = line[..cursor].trim_end_matches(|character: char| character.is_alphanumeric() || character == '_');
        let mut names: Vec<String> = if before.trim_end().ends_with('!') {
            COMMANDS.iter().map(|(name, _)| *name).chain(["reset"]).map(str::to_owned).collect()
        } else {
            self.0.inputs.values().map(|port| port.name.clone() + if port.ty.is_some() { "(" } else { "" }).collect()
        };
        let typed = line[before.len()..cursor].to_lowercase();
        names.retain(|name| name.to_lowercase().starts_with(&typed));
        Ok((before.len(), names))
    }
}

impl rustyline::hint::Hinter for Names<'_> {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Names<'_> {}

impl rustyline::validate::Validator for Names<'_> {}

impl rustyline::Helper for Names<'_> {}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use synchro_frontends::Dialect;
    use synchro_ir::Sources;
    use synchro_runtime::host::Library;

    use super::*;

    fn program() -> Program {
        let mut sources = Sources::default();
        let body = "signal Seen in await Start; sustain Seen || await Stop; emit O(6 / ?Start) end";
        sources.add("m.strl", format!("module M: input Start: integer, Stop; output O: integer;\n{body} end module"));
        Program::new(Arc::new(sources), Dialect::Esterel, None, None).unwrap()
    }

    #[test]
    fn mistakes_and_failures_keep_the_state() {
        let program = &program();
        let engine = Engine::Interpreter(Box::new(program.interpreter(std::rc::Rc::new(Library::default()))));
        let writer =
            Writer::new(Box::new(io::sink()) as Box<dyn io::Write>, &program.kernel.interface, Format::Text).unwrap();
        let mut session = Session { program, console: Console::Json, engine, writer, past: Vec::new(), tracing: false };
        session.run("; Start(0)").unwrap();
        let view =
            "  paused at m.strl:2:29  sustain Seen\n  paused at m.strl:2:45  await Stop\n  signal Seen present\n";
        assert_eq!(session.view(), view);
        for line in ["! reset; Stpo", "Stop"] {
            session.run(line).unwrap();
            assert_eq!((session.view().as_str(), session.writer.number()), (view, 2));
        }
        session.run("! reset").unwrap();
        assert_eq!(session.view(), "  not started\n");
    }

    #[test]
    fn a_command_needs_no_mark_unless_it_names_an_input() {
        let mut interface = program().kernel.interface.clone();
        let commands = ["quit", "! quit now;", "quit Stop", "! quit; Stop"];
        let quits = |interface: &Interface| commands.map(|line| Command::parse(line, interface).is_some());
        assert_eq!(quits(&interface), [true, true, false, false]);
        interface.inputs.values_mut().for_each(|port| port.name = "quit".into());
        assert_eq!(quits(&interface), [false, true, false, false]);
    }

    #[test]
    fn completes_inputs_and_commands() {
        let (program, history) = (program(), DefaultHistory::new());
        let names = Names(&program.kernel.interface);
        let complete = |line: &str| names.complete(line, line.len(), &Context::new(&history)).unwrap();
        assert_eq!(complete("; st"), (2, vec!["Start(".to_owned(), "Stop".to_owned()]));
        assert_eq!(complete("! r"), (2, vec!["reset".to_owned()]));
    }
}
