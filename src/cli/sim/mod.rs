//! `synchro sim`: the simulator in the browser.
//!
//! ```text
//! page ── http ──▶ api ──▶ session ──▶ side ── link ──▶ worker
//! ```
//!
//! This process keeps the trace, in its `session`, and never runs host code. Each semantics on show is a `side`, whose
//! instants run on the reference interpreter in a `worker` process. If that crashes or hangs, another replays the trace.

mod api;
mod http;
mod link;
mod orders;
mod problem;
mod project;
mod session;
mod side;
mod worker;

use std::net::{Ipv4Addr, TcpListener};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::ValueHint;
use synchro_runtime::read_text;

use self::api::Api;
pub(super) use self::project::Project;
use self::session::Session;
use self::side::Control;
use super::console::Console;
use super::ending::Answer;
use super::input::Input;
use super::options::{HostArgs, ProgramArgs};
use super::output;

const EXAMPLES: &str = "\
Examples:
  synchro sim oven.strl                         Opens the page; Ctrl-C ends it
  synchro sim oven.strl --input oven.eso        Starts with a trace or a witness
  synchro sim meter.strl --host meter_host.c    Host code in C
  synchro sim oven.strl --port 8000 --no-open   For `ssh -L 8000:127.0.0.1:8000`";

/// The seconds after which an instant with host code is taken to be an endless loop.
const TIMEOUT: u64 = 10;
/// How often the files are looked at. A change counts once it has lasted from one look to the next.
const WATCH_PERIOD: Duration = Duration::from_millis(150);

/// Simulate in the browser, and see why each instant went as it did
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// A trace to start with
    #[arg(long, short, value_name = "FILE", value_hint = ValueHint::FilePath)]
    input: Option<PathBuf>,
    /// The port on 127.0.0.1 [default: any that is free]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// Only print the address
    #[arg(long)]
    no_open: bool,
    /// Stop host code if one instant takes longer than this
    #[arg(long, value_name = "SECONDS", default_value_t = TIMEOUT, value_parser = clap::value_parser!(u64).range(1..))]
    timeout: u64,
    /// Be the process that runs the program for a simulator
    #[arg(long, hide = true, exclusive = true)]
    worker: bool,
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    host: HostArgs,
}

pub(super) fn main(args: &Args, console: Console) -> Result<Answer> {
    if args.worker {
        return worker::main().map(|()| Answer::Yes);
    }
    let ProgramArgs { files, dialect, main, semantics } = &args.program;
    let (files, main, host) = (files.clone(), main.clone(), args.host.files());
    let project = Project { files, dialect: *dialect, main, semantics: *semantics, host };
    let mut simulator = Simulator::new(project, Some(args.timeout))?;
    let has_errors = simulator.report_errors(console);
    if let Some(path) = &args.input
        && (has_errors || !simulator.take_trace(path, console)?)
    {
        return Ok(Answer::Status(1));
    }
    simulator.serve(args.port, !args.no_open, console)
}

/// A simulator that has tried to load its program, and does not listen yet.
pub(super) struct Simulator(Session);

impl Simulator {
    /// It fails if the sources cannot be read, but not if they have errors.
    pub(super) fn new(project: Project, timeout: Option<u64>) -> Result<Self> {
        let control = Arc::new(Control::new(Duration::from_secs(timeout.unwrap_or(TIMEOUT))));
        Session::new(project, control).map(Self)
    }

    /// Prints what keeps the program from running, and tells whether anything does.
    pub(super) fn report_errors(&self, console: Console) -> bool {
        self.0.errors().iter().for_each(|problem| problem.report(console));
        !self.0.errors().is_empty()
    }

    /// Makes the first run of a trace the one to replay, and tells whether the trace is right.
    fn take_trace(&mut self, path: &Path, console: Console) -> Result<bool> {
        let input = Input::new(Some(path));
        let text = read_text(input.open()?, usize::MAX).with_context(|| format!("cannot read `{}`", input.name()))?;
        let runs = self.0.begin_with(input.name(), text).inspect_err(|problem| problem.report(console));
        if let Ok(runs @ 2..) = runs {
            console.note(&format!("`! reset` parts the trace into {runs} runs; this is the first"));
        }
        Ok(runs.is_ok())
    }

    /// Prints the address, and serves the page until the process is ended.
    pub(super) fn serve(self, port: Option<u16>, opens_browser: bool, console: Console) -> Result<Answer> {
        let port = port.unwrap_or(0);
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port));
        let server = http::Server::new(listener.with_context(|| format!("cannot listen on port {port}"))?)?;
        let (address, api) = (server.address(), Arc::new(Api::new(self.0)));
        output::print(format!("{address}\n"))?;
        console.note("the simulator is at that address until you press Ctrl-C");
        if opens_browser {
            // Some browsers return only when their window is closed.
            thread::Builder::new().spawn(move || {
                if open::that(&address).is_err() {
                    console.note("no browser could be started: open the address yourself");
                }
            })?;
        }
        let watcher = Arc::clone(&api);
        thread::Builder::new().spawn(move || watcher.watch(WATCH_PERIOD))?;
        server.run(&|body| api.answer(body))
    }
}
