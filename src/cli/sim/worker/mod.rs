//! The process that runs a program for the simulator, and so the only one that runs host code.

mod activity;
mod automaton;
mod outline;
mod run;
mod searches;
mod view;
mod waves;

use std::io::{BufRead, BufReader};
use std::net::TcpStream;
use std::sync::mpsc::{self, Receiver};
use std::thread;

use anyhow::Result;
use serde_json::Value as Json;
use synchro_analysis::comparison::Cell;
use synchro_pipeline::Error;
use synchro_runtime::host::Usage;

use self::automaton::Tracker;
use self::run::Run;
use super::link::{connect_to_server, write_message};
use super::orders::{Breaks, Job, Loaded, Order, Outcome, Question, Setup};
use super::problem::Problem;

pub fn main() -> Result<()> {
    let stream = connect_to_server()?;
    let (reader, (sender, lines)) = (BufReader::new(stream.try_clone()?), mpsc::channel());
    // This thread ends the process with the server, even if host code never returns.
    thread::Builder::new().spawn(move || {
        reader.lines().map_while(Result::ok).for_each(|line| _ = sender.send(line));
        std::process::exit(0)
    })?;
    match serde_json::from_str(&lines.recv()?)? {
        Job::Run(setup) => obey(&setup, &lines, &stream)?,
        Job::Check(setup) => write_message(&stream, &searches::verdict(&setup))?,
        Job::Compare(setups) => write_message(&stream, &searches::difference(&setups))?,
    }
    Ok(())
}

fn obey(setup: &Setup, lines: &Receiver<String>, stream: &TcpStream) -> Result<()> {
    let refuse = |error: Error| Ok(write_message(stream, &Err::<Loaded, _>(Problem::all(error.diagnostics())))?);
    let program = match run::program(setup) {
        Ok(program) => program,
        Err(error) => return refuse(error),
    };
    let mut run = match Run::new(&program, setup) {
        Ok(run) => run,
        Err(error) => return refuse(error),
    };
    let (outline, has_host_code) = (outline::of(&run), !Usage::of(&program.kernel).is_empty());
    let loaded = Loaded { outline, semantics: run::semantics(&program).to_string(), has_host_code };
    write_message(stream, &Ok::<_, Problem>(loaded))?;
    let mut tracker: Option<Result<Tracker, String>> = None;
    for line in lines {
        match serde_json::from_str(&line)? {
            Order::Read { name, text, may_load_files } => {
                write_message(stream, &run.read(&name, &text, may_load_files))?
            }
            Order::Rewind(count) => {
                tracker.iter_mut().flatten().for_each(|tracker| tracker.rewind(count));
                let has_called = run.history.calls_host_from(count);
                run.history.truncate(count);
                write_message(stream, &has_called)?;
            }
            Order::React { instants, breaks } => {
                for inputs in &instants {
                    let outcome = react(&mut run, inputs, breaks.as_ref());
                    // Each goes out at once, so the server knows which instant it was if the next one crashes.
                    write_message(stream, &outcome)?;
                    if !matches!(outcome, Outcome::Reacted(_, None)) {
                        break;
                    }
                }
            }
            Order::Look(question) => write_message(stream, &Ok::<_, Problem>(look(&mut run, &mut tracker, question)))?,
        }
    }
    Ok(())
}

fn react(run: &mut Run, inputs: &str, breaks: Option<&Breaks>) -> Outcome {
    let instant = run.history.reactions().len();
    match run.react(inputs) {
        Ok(reaction) => {
            let hit = breaks.and_then(|breaks| activity::breakpoint(run, instant, breaks));
            Outcome::Reacted(Cell::Reacts(reaction).text(run.interface()), hit)
        }
        Err(problem) => Outcome::Halted(problem),
    }
}

/// The automaton is built when it is first asked for.
fn look(run: &mut Run, tracker: &mut Option<Result<Tracker, String>>, question: Question) -> Json {
    match question {
        Question::Instant { count, name } => view::instant(run, count, name.as_deref()),
        Question::Waves { from, columns, stride, locals } => waves::window(run, from, columns, stride, &locals),
        Question::Automaton { count } => match tracker.get_or_insert_with(|| Tracker::new(run.program)) {
            Ok(tracker) => tracker.view(&run.history, count),
            Err(why) => why.as_str().into(),
        },
        Question::Break { from, to, breaks } => {
            let mut instants = from..to.min(run.history.reactions().len());
            serde_json::json!(instants.find_map(|at| Some((at, activity::breakpoint(run, at, &breaks)?))))
        }
        Question::Eso => run.eso().into(),
    }
}
