//! `synchro run`: reacts to a trace as it arrives.

use std::cell::{Cell, RefCell};
use std::io::{self, BufWriter, IsTerminal, Read, StdoutLock};
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::{ValueEnum, ValueHint};
use synchro_analysis::explanation::Explainer;
use synchro_backends::interp::Interpreter;
use synchro_pipeline::{Diagnostic, Program};
use synchro_runtime::Machine;
use synchro_runtime::host::{Usage, flush_output};
use synchro_runtime::trace::{self, Event, Instant, Reaction, Reader};

use super::console::Console;
use super::ending::{Answer, Stopped};
use super::input::Input;
use super::options::{Backend, MachineArgs};
use super::prompt;

const EXAMPLES: &str = "\
Examples:
  synchro run abro.strl                                    A prompt, with `! help`
  echo '; A; B; R; A B;' | synchro run abro.strl           A `;` ends each instant
  synchro run abro.strl --input abro.eso --format diagram  A timing diagram
  synchro run abro.strl --input abro.eso --explain         Why each instant went as it did
  synchro run clock.sl --instants 10                       No inputs
  synchro run meter.strl --host meter_host.c -i day.esi    Host code in C";

const UNWRITABLE: &str = "cannot write to standard output";

/// React to a trace of inputs, or to what you type
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The trace [default: standard input]
    #[arg(long, short, value_name = "FILE", value_hint = ValueHint::FilePath)]
    input: Option<PathBuf>,
    /// Run exactly N instants, which are empty once the trace has ended
    #[arg(long, short = 'n', value_name = "N")]
    instants: Option<u64>,
    /// How to print the reactions
    #[arg(long, short, default_value = "text")]
    format: Format,
    /// After each reaction, tell why it was so
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    machine: MachineArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    /// `1: A B -> O` for each instant
    Text,
    /// One JSON object for each instant
    Jsonl,
    /// The trace with `% Output:` comments, for `synchro test`
    Eso,
    /// A value change dump, for waveform viewers
    Vcd,
    /// A timing diagram as wide as COLUMNS, or 80
    Diagram,
}

impl From<Format> for trace::Format {
    fn from(format: Format) -> Self {
        match format {
            Format::Text => Self::Text,
            Format::Jsonl => Self::Jsonl,
            Format::Eso => Self::Eso,
            Format::Vcd => Self::Vcd,
            Format::Diagram => Self::Diagram(std::env::var("COLUMNS").ok().and_then(|n| n.parse().ok()).unwrap_or(80)),
        }
    }
}

pub(super) fn main(args: &Args, console: Console) -> Result<Answer> {
    if args.explain && args.format != Format::Text {
        bail!("`--explain` needs `--format text`");
    }
    if args.explain && args.machine.backend.is_some_and(|backend| backend != Backend::Interp) {
        bail!("`--explain` needs `--backend interp`: only the interpreter knows the reasons");
    }
    let program = args.machine.program.load()?;
    let interface = &program.kernel.interface;
    let typed = args.input.is_none() && io::stdin().is_terminal();
    if typed && args.instants.is_none() && args.format == Format::Text && io::stdout().is_terminal() {
        return prompt::main(&args.machine, &program, args.explain, console);
    }
    let input = Input::new(args.input.as_deref());
    let needs_no_trace = args.instants.is_some() && args.input.is_none() && (typed || interface.inputs.is_empty());
    let trace = if needs_no_trace { Box::new(io::empty()) } else { input.open()? };
    let mut engine = if args.explain {
        prompt::check_for_reasons(&args.machine, &program, args.input.as_deref(), console)?;
        let interpreter = program.interpreter(args.machine.host.load(&program)?).with_stories();
        Engine::Explaining(Box::new((interpreter, Explainer::new(&program))))
    } else {
        Engine::Plain(args.machine.machine(&program, args.input.as_deref(), console)?)
    };

    let out = BufWriter::with_capacity(64 << 10, io::stdout().lock());
    let writer = RefCell::new(trace::Writer::new(out, interface, args.format.into()).context(UNWRITABLE)?);
    let result = stream(&program, &mut engine, (&input, trace), &writer, args.instants);
    // The reactions before an error are printed before it.
    let finished = writer.into_inner().finish().context(UNWRITABLE);
    result.and(finished).map(|()| Answer::Yes)
}

/// What reacts.
enum Engine<'a> {
    Plain(Box<dyn Machine>),
    Explaining(Box<(Interpreter, Explainer<'a>)>),
}

impl Engine<'_> {
    fn machine(&mut self) -> &mut dyn Machine {
        match self {
            Self::Plain(machine) => &mut **machine,
            Self::Explaining(both) => &mut both.0,
        }
    }

    /// Why the last instant went as it did, if that was asked for.
    fn explanation(&mut self) -> Option<String> {
        let Self::Explaining(both) = self else { return None };
        let (interpreter, explainer) = &mut **both;
        Some(explainer.text(&explainer.instant(&interpreter.take_story()?)))
    }
}

type Writer<'a> = RefCell<trace::Writer<'a, BufWriter<StdoutLock<'static>>>>;

/// An input that flushes the reactions before each read, since whoever writes it may be waiting for them.
struct Tied<'a, 'b> {
    input: Box<dyn Read>,
    writer: &'a Writer<'b>,
    unwritable: &'a Cell<Option<io::Error>>,
}

impl Read for Tied<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.writer.borrow_mut().flush() {
            Ok(()) => self.input.read(buffer),
            Err(error) => {
                self.unwritable.set(Some(error));
                Err(io::ErrorKind::Other.into())
            }
        }
    }
}

fn stream(
    program: &Program,
    engine: &mut Engine,
    (input, trace): (&Input, Box<dyn Read>),
    writer: &Writer,
    instants: Option<u64>,
) -> Result<()> {
    let (interface, unwritable) = (&program.kernel.interface, Cell::new(None));
    let mut reader = Reader::new(Tied { input: trace, writer, unwritable: &unwritable }, interface).with_files();
    let (empty, mut reaction) = (Instant::new(interface), Reaction::new(interface));
    // Host code may print, and what it prints belongs between the reactions.
    let shares_output = !Usage::of(&program.kernel).is_empty();
    let (mut done, mut ended) = (0, false);
    while Some(done) != instants {
        let machine = engine.machine();
        let instant = match if ended { Ok(None) } else { reader.read_for(Some(machine)) } {
            Ok(Some(Event::Instant)) => reader.instant(),
            Ok(Some(Event::Reset)) => {
                machine.reset();
                writer.borrow_mut().reset().context(UNWRITABLE)?;
                continue;
            }
            Ok(None) if instants.is_some() => {
                ended = true;
                &empty
            }
            Ok(None) => break,
            Err(error) => {
                return unwritable
                    .take()
                    .map_or_else(|| Err(input.failure(program, error)), |e| Err(e).context(UNWRITABLE));
            }
        };
        let mut writer = writer.borrow_mut();
        let outcome = reaction.record(machine, interface, instant);
        if shares_output {
            flush_output();
        }
        let explanation = engine.explanation();
        if let Err(fault) = outcome {
            if let Some(explanation) = explanation {
                writer.failure(instant).and_then(|()| writer.remark(&explanation)).context(UNWRITABLE)?;
            }
            let fault = Diagnostic::fault(&program.sources, &fault, writer.number());
            let fault =
                if ended { fault } else { fault.in_trace(&input.name(), reader.excerpt(), "with these inputs") };
            return Err(Stopped(fault).into());
        }
        writer.reaction(instant, &reaction).context(UNWRITABLE)?;
        if let Some(explanation) = explanation {
            writer.remark(&explanation).context(UNWRITABLE)?;
        }
        if shares_output {
            writer.flush().context(UNWRITABLE)?;
        }
        done += 1;
    }
    Ok(())
}
