//! One check in the background: its worker, and the sign of progress by which the user can cancel it.

use std::io::{self, BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use lsp_server::RequestId;
use lsp_types::notification::Progress;
use lsp_types::request::WorkDoneProgressCreate;
use lsp_types::{
    ProgressParams, ProgressParamsValue, ProgressToken, WorkDoneProgress, WorkDoneProgressBegin,
    WorkDoneProgressCreateParams, WorkDoneProgressEnd,
};
use synchro_queries::Program;

use super::findings::Finding;
use super::transport;
use super::worker::Job;

/// How long a check goes on before it is shown.
const PATIENCE: Duration = Duration::from_millis(500);

/// Tells one check from the others, for the client too.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct CheckId(i32);

impl CheckId {
    pub fn next(&mut self) -> Self {
        self.0 = self.0.wrapping_add(1);
        *self
    }

    pub fn token(self) -> ProgressToken {
        ProgressToken::Number(self.0)
    }

    /// That of the request for a sign of progress.
    pub fn request(self) -> RequestId {
        self.0.into()
    }
}

/// What a worker has to say.
pub enum Report {
    Findings(Vec<Finding>),
    Ended,
}

/// A check at work. To drop it is to stop it.
pub struct Check {
    pub id: CheckId,
    /// The name of the document whose program it checks.
    pub document: String,
    /// When to ask the client for a sign of progress, if that is yet to be done.
    pub shows_at: Option<Instant>,
    is_shown: bool,
    worker: Child,
}

impl Check {
    /// Starts the `command` of this process again, as a worker. Another thread will `tell` what it reports.
    pub fn start(
        id: CheckId,
        command: &Path,
        program: &Program,
        can_be_shown: bool,
        tell: impl Fn(Report) + Send + 'static,
    ) -> io::Result<Self> {
        let job = serde_json::to_string(&Job::from(program))? + "\n";
        let mut worker =
            Command::new(command).args(["lsp", "--worker"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let pipes = worker.stdin.take().zip(worker.stdout.take());
        let shows_at = can_be_shown.then(|| Instant::now() + PATIENCE);
        let check = Self { id, document: program.root().name.clone(), shows_at, is_shown: false, worker };
        let (mut input, output) = pipes.expect("both are piped");
        std::thread::Builder::new().spawn(move || {
            _ = input.write_all(job.as_bytes());
            let lines = BufReader::new(output).lines().map_while(Result::ok);
            lines.filter_map(|line| serde_json::from_str(&line).ok()).for_each(|found| tell(Report::Findings(found)));
            tell(Report::Ended);
        })?;
        Ok(check)
    }

    /// Whether the worker, which has ended, did all its work.
    pub fn has_succeeded(&mut self) -> bool {
        self.worker.wait().is_ok_and(|status| status.success())
    }

    pub fn ask_to_show(&mut self) {
        self.shows_at = None;
        transport::ask::<WorkDoneProgressCreate>(
            self.id.request(),
            WorkDoneProgressCreateParams { token: self.id.token() },
        );
    }

    /// Once the client has agreed.
    pub fn show(&mut self) {
        self.is_shown = true;
        self.progress(WorkDoneProgress::Begin(WorkDoneProgressBegin {
            title: "Checking causality".to_owned(),
            cancellable: Some(true),
            ..WorkDoneProgressBegin::default()
        }));
    }

    fn progress(&self, step: WorkDoneProgress) {
        transport::notify::<Progress>(ProgressParams {
            token: self.id.token(),
            value: ProgressParamsValue::WorkDone(step),
        });
    }
}

impl Drop for Check {
    fn drop(&mut self) {
        _ = self.worker.kill();
        _ = self.worker.wait();
        if self.is_shown {
            self.progress(WorkDoneProgress::End(WorkDoneProgressEnd::default()));
        }
    }
}
