//! The prompt of `synchro run` on a terminal.
//!
//! A line is read whole before any of its instants runs, so a typing mistake changes nothing. The program runs on the
//! interpreter unless another back end is asked for, since only the interpreter knows where threads are paused, and
//! why.

use std::collections::BTreeSet;
use std::fmt::Write as _;
use std::io;
use std::path::Path;

use anyhow::{Result, bail};
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Context, Editor};
use synchro_analysis::explanation::Explainer;
use synchro_backends::interp::{History, Site};
use synchro_ir::interface::{Interface, Port};
use synchro_ir::step::Fault;
use synchro_pipeline::{Diagnostic, Program, Semantics};
use synchro_runtime::trace::{Format, Instant, Reaction, Reader, TraceError, Writer};
use synchro_runtime::{Machine, Snapshot};

use super::console::Console;
use super::ending::Answer;
use super::options::{Backend, MachineArgs};
use super::output;

const HELP: &str = "\
A B X(3)     react with these inputs; an empty line is an instant with none
A; ; B;      several instants
! why S      why a signal or a variable ended the last instant as it did
! why        that whole instant, step by step
! show       where each thread is paused, the local signals and variables, and the tasks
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
    Why,
    Show,
    Trace(bool),
    Undo,
    Quit,
}

const COMMANDS: [(&str, Command); 7] = [
    ("help", Command::Help),
    ("why", Command::Why),
    ("show", Command::Show),
    ("trace", Command::Trace(true)),
    ("untrace", Command::Trace(false)),
    ("undo", Command::Undo),
    ("quit", Command::Quit),
];

impl Command {
    /// The command that is alone on a line, and the words after it. Only `why` looks at those, so `! show state` is
    /// `! show`. A command needs no `!` if it is a single word or `why`, unless it names an input.
    fn parse<'a>(line: &'a str, interface: &Interface) -> Option<(Self, Vec<&'a str>)> {
        let line = match line.trim().trim_end_matches(';') {
            "?" => "! help",
            "." => "! quit",
            line if line.contains(';') => return None,
            line => line,
        };
        let mut words = line.strip_prefix('!').unwrap_or(line).split_whitespace();
        let (word, arguments) = (words.next()?, Vec::from_iter(words));
        let &(_, command) = COMMANDS.iter().find(|(name, _)| *name == word)?;
        let needs_mark = interface.inputs.values().any(|port| port.name == word)
            || !(arguments.is_empty() || matches!(command, Self::Why));
        (line.starts_with('!') || !needs_mark).then_some((command, arguments))
    }
}

enum Engine {
    Interpreter(Box<History>),
    /// With the state before each instant since the last reset.
    Compiled(Box<dyn Machine>, Vec<Snapshot>),
}

impl Engine {
    fn machine(&self) -> &dyn Machine {
        match self {
            Self::Interpreter(history) => history.latest(),
            Self::Compiled(machine, _) => &**machine,
        }
    }

    /// How many instants have run since the last reset.
    fn count(&self) -> usize {
        match self {
            Self::Interpreter(history) => history.reactions().len(),
            Self::Compiled(_, past) => past.len(),
        }
    }

    /// Runs an instant, or takes it back if it fails.
    fn react(&mut self, interface: &Interface, instant: &Instant) -> Result<Reaction, Fault> {
        match self {
            Self::Interpreter(history) => history.react(instant.clone()).cloned(),
            Self::Compiled(machine, past) => {
                let (count, mut reaction) = (past.len(), Reaction::new(interface));
                past.push(machine.save());
                let outcome = reaction.record(&mut **machine, interface, instant);
                outcome.map(|()| reaction).inspect_err(|_| self.go_back(count))
            }
        }
    }

    /// Goes back to after so many instants.
    fn go_back(&mut self, count: usize) {
        match self {
            Self::Interpreter(history) => history.truncate(count),
            Self::Compiled(machine, past) => {
                if let Some(state) = past.drain(count..).next() {
                    assert!(machine.restore(&state), "a machine takes its own state");
                }
            }
        }
    }

    fn reset(&mut self) {
        self.go_back(0);
        if let Self::Compiled(machine, _) = self {
            machine.reset();
        }
    }
}

struct Session<'a> {
    program: &'a Program,
    explainer: &'a Explainer<'a>,
    console: Console,
    engine: Engine,
    writer: Writer<'a, Box<dyn io::Write>>,
    tracing: bool,
    explaining: bool,
}

/// Gives the causality verdict for a run that is to be explained. `trace` is the file of the inputs.
pub(super) fn check_for_reasons(
    args: &MachineArgs,
    program: &Program,
    trace: Option<&Path>,
    console: Console,
) -> Result<()> {
    if !args.check(program, trace, console)?.suits_interpreter() {
        bail!("`--semantics logical` may guess at signals here, and `--explain` has no reasons for a guess");
    }
    Ok(())
}

pub(super) fn main(args: &MachineArgs, program: &Program, explaining: bool, console: Console) -> Result<Answer> {
    let is_compiled = match args.backend {
        None => program.semantics == Some(Semantics::Logical) && !explaining,
        Some(backend) => backend != Backend::Interp,
    };
    let engine = if is_compiled {
        Engine::Compiled(args.machine(program, None, console)?, Vec::new())
    } else {
        check_for_reasons(args, program, None, console)?;
        Engine::Interpreter(Box::new(History::new(program.kernel.clone(), args.host.load(program)?)))
    };
    let (interface, explainer) = (&program.kernel.interface, &Explainer::new(program));
    let writer = Writer::new(Box::new(io::stdout()) as Box<dyn io::Write>, interface, Format::Text)?;
    let mut session = Session { program, explainer, console, engine, writer, tracing: false, explaining };
    let config = Config::builder().auto_add_history(true).completion_type(CompletionType::List).build();
    let mut editor = Editor::<Names, DefaultHistory>::with_config(config)?;
    editor.set_helper(Some(Names(interface, explainer)));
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
            let Some((command, words)) = Command::parse(line, interface) else {
                session.run(line)?;
                continue;
            };
            match (command, session.engine.count().checked_sub(1)) {
                (Command::Help, _) => output::print(HELP)?,
                (Command::Why, _) => output::print(session.why(&words))?,
                (Command::Show, _) => output::print(session.view())?,
                (Command::Trace(on), _) => session.tracing = on,
                (Command::Undo, Some(last)) => {
                    session.engine.go_back(last);
                    output::print(format!("back before instant {last}\n"))?;
                }
                (Command::Undo, None) => console.note("there is no instant to undo"),
                (Command::Quit, _) => return Ok(Answer::Yes),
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
        for event in events {
            let Some(instant) = event else {
                self.engine.reset();
                continue;
            };
            self.writer.set_number(self.engine.count() as u64);
            let outcome = self.engine.react(interface, &instant);
            match &outcome {
                Ok(reaction) => self.writer.reaction(&instant, reaction)?,
                Err(_) if self.explaining => self.writer.failure(&instant)?,
                Err(_) => {}
            }
            if self.explaining {
                output::print(self.why(&[]))?;
            }
            if let Err(fault) = outcome {
                self.console.report(&[Diagnostic::fault(sources, &fault, self.writer.number())]);
                self.console.note("the program is as it was before that instant");
                break;
            }
            if self.tracing {
                output::print(self.view())?;
            }
        }
        Ok(())
    }

    /// The reasons for each of the named objects in the last instant, which may have failed. With no name, all of it.
    fn why(&mut self, names: &[&str]) -> String {
        let Engine::Interpreter(history) = &mut self.engine else {
            return "  only `--backend interp` knows the reasons\n".to_owned();
        };
        let Some((instant, story)) = history.last().and_then(|last| Some((last, history.story(last)?))) else {
            return "  no instant has run yet\n".to_owned();
        };
        let (explainer, mut text) = (self.explainer, String::new());
        if names.is_empty() {
            text = explainer.text(&explainer.instant(&story));
        }
        for name in names.iter().map(|name| name.trim_matches(['?', ','])).filter(|name| !name.is_empty()) {
            match explainer.find(name).map(|object| explainer.why(&story, object)) {
                Ok(why) => {
                    let summary = why.summary.as_deref().unwrap_or_default();
                    let end = if why.lines.is_empty() { '.' } else { ':' };
                    _ = write!(text, "In instant {instant}, {summary}{end}\n{}", explainer.text(&why));
                }
                Err(error) => self.console.report(error.diagnostics()),
            }
        }
        text
    }

    /// Where each thread is paused, the locals around those places, and the tasks that run.
    fn view(&self) -> String {
        let Engine::Interpreter(history) = &self.engine else {
            return "  only `--backend interp` shows threads and locals\n".to_owned();
        };
        let (Program { sources, kernel, .. }, state, mut view) = (self.program, history.latest(), String::new());
        let copy = |site: Site| match kernel.instances[site.instance].caller {
            Some(_) => format!("  (in {})", self.explainer.copy(site.instance)),
            None => String::new(),
        };
        for site in state.paused() {
            let statement = sources.text(site.span).lines().next().unwrap_or_default();
            _ = writeln!(view, "  paused at {}  {statement:.60}{}", sources.position(site.span), copy(site));
        }
        if view.is_empty() {
            view += if self.engine.count() == 0 { "  not started\n" } else { "  terminated\n" };
        }
        for local in state.locals() {
            let (kind, status) = match local.present {
                Some(present) => ("signal", if present { " present" } else { " absent" }),
                None => ("variable", ""),
            };
            let value = local.value.map_or(String::new(), |value| format!(" = {value}"));
            _ = writeln!(view, "  {kind} {}{value}{status}", self.explainer.name(local.object));
        }
        for running in state.tasks() {
            let (task, returns) = (&kernel.host.tasks[running.task].name, &kernel.signals[running.returns].name);
            _ = writeln!(view, "  task {task} runs until {returns}{}", copy(running.site));
        }
        view
    }
}

/// Completes the names of inputs and of commands, and after `why` those of all signals and variables.
struct Names<'a>(&'a Interface, &'a Explainer<'a>);

impl Completer for Names<'_> {
    type Candidate = String;

    fn complete(&self, line: &str, cursor: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<String>)> {
        let before = line[..cursor].trim_end_matches(|letter: char| letter.is_alphanumeric() || "_.@".contains(letter));
        let mut names: Vec<String> = if matches!(Command::parse(before, self.0), Some((Command::Why, _))) {
            BTreeSet::from_iter(self.1.names()).into_iter().map(str::to_owned).collect()
        } else if before.trim_end().ends_with('!') {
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
        let history = History::new(program.kernel.clone(), std::rc::Rc::new(Library::default()));
        let (engine, explainer) = (Engine::Interpreter(Box::new(history)), &Explainer::new(program));
        let writer =
            Writer::new(Box::new(io::sink()) as Box<dyn io::Write>, &program.kernel.interface, Format::Text).unwrap();
        let mut session =
            Session { program, explainer, console: Console::Json, engine, writer, tracing: false, explaining: false };
        session.run("; Start(0)").unwrap();
        let view =
            "  paused at m.strl:2:29  sustain Seen\n  paused at m.strl:2:45  await Stop\n  signal Seen present\n";
        assert_eq!(session.view(), view);
        for line in ["! reset; Stpo", "Stop"] {
            session.run(line).unwrap();
            assert_eq!((session.view().as_str(), session.engine.count()), (view, 2));
        }
        let why = session.why(&["O"]);
        assert!(why.starts_with("In instant 2, O is present:") && why.contains("`await Stop` fires"), "{why}");
        assert!(session.why(&[]).contains("(division by zero), reading ?Start = 0"));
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
        let names = Names(&program.kernel.interface, &Explainer::new(&program));
        let complete = |line: &str| names.complete(line, line.len(), &Context::new(&history)).unwrap();
        assert_eq!(complete("; st"), (2, vec!["Start(".to_owned(), "Stop".to_owned()]));
        assert_eq!(complete("! r"), (2, vec!["reset".to_owned()]));
        assert_eq!(complete("why se"), (4, vec!["Seen".to_owned()]));
    }
}
