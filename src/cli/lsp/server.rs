//! The server's loop, its life cycle, and the open documents.
//!
//! One thread holds all the state, and takes events in order. It works out diagnostics only when no event waits, so a
//! burst of edits costs as much as one. Once a program has had no error for a moment, it is checked in the background.

use std::collections::BTreeMap;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Sender};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{
    DidChangeTextDocument, DidChangeWatchedFiles, DidChangeWorkspaceFolders, DidCloseTextDocument, DidOpenTextDocument,
    DidSaveTextDocument, Exit, Initialized, Notification as _, WorkDoneProgressCancel,
};
use lsp_types::request::{
    CodeActionRequest, GotoImplementation, Initialize, References, RegisterCapability, Rename, Request as _, Shutdown,
};
use lsp_types::{
    DidChangeTextDocumentParams, DidChangeWorkspaceFoldersParams, DidCloseTextDocumentParams,
    DidOpenTextDocumentParams, Registration, RegistrationParams, Uri, WorkDoneProgressCancelParams,
};
use serde_json::{Value, from_value, json};
use synchro_frontends::Dialect;
use synchro_queries::{File, Program, Workspace};

use super::background::{Check, CheckId, Report};
use super::convert;
use super::disk::Disk;
use super::findings::{Finding, Findings};
use super::requests::{self, Refusal};
use super::transport::{self, Malformed};
use crate::cli::console::Console;

/// How long a program rests before it is checked in the background.
const REST: Duration = Duration::from_millis(200);

enum Event {
    Message(Result<Message, Malformed>),
    Report(CheckId, Report),
    EndOfInput,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Uninitialised,
    Serving,
    ShutDown,
}

struct Document {
    version: i32,
    /// The program that its findings are about.
    program: Option<Program>,
    /// When its check in the background may start, unless that has ended or has no point.
    check_at: Option<Instant>,
}

#[derive(Default)]
struct Server {
    phase: Phase,
    /// What the client says that it can do.
    capabilities: Value,
    workspace: Workspace,
    documents: BTreeMap<String, Document>,
    disk: Disk,
    disk_may_differ: bool,
    findings: Findings,
    findings_may_differ: bool,
    check: Option<Check>,
    last_check: CheckId,
}

/// Serves until the client leaves, and tells whether it shut the server down first.
pub fn serve(console: Console) -> Result<bool> {
    let command = std::env::current_exe().context("cannot find this program")?;
    let (sender, events) = mpsc::channel();
    let reader = sender.clone();
    std::thread::Builder::new().spawn(move || {
        let mut input = io::stdin().lock();
        std::iter::from_fn(|| transport::receive(&mut input)).for_each(|it| _ = reader.send(Event::Message(it)));
        _ = reader.send(Event::EndOfInput);
    })?;

    let mut server = Server::default();
    loop {
        let event = events.try_recv().ok().or_else(|| match survive(|| server.catch_up(&command, &sender)).flatten() {
            Some(until) => events.recv_timeout(until.saturating_duration_since(Instant::now())).ok(),
            None => events.recv().ok(),
        });
        match event {
            None => {}
            Some(Event::EndOfInput) => break,
            Some(Event::Report(id, report)) => server.take_report(id, report),
            Some(Event::Message(Err(malformed))) => malformed.refuse(),
            Some(Event::Message(Ok(Message::Response(response)))) => server.take_response(&response),
            Some(Event::Message(Ok(Message::Request(Request { id, method, params })))) => {
                let failure = || Err(Refusal(ErrorCode::InternalError, "the server has failed: see its log".into()));
                transport::respond(match survive(|| server.answer(&method, params)).unwrap_or_else(failure) {
                    Ok(result) => Response::new_ok(id, result),
                    Err(Refusal(code, reason)) => Response::new_err(id, code as i32, reason),
                });
            }
            Some(Event::Message(Ok(Message::Notification(Notification { method, params })))) => {
                if method == Exit::METHOD {
                    break;
                } else if let Some(Err(error)) = survive(|| server.take_notification(&method, params)) {
                    console.error(&format!("`{method}` is ignored: {error}"));
                }
            }
        }
    }
    Ok(server.phase == Phase::ShutDown)
}

/// A fault in one answer is no reason to lose the session. The message of its panic goes to the editor's log.
fn survive<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}

impl Server {
    fn answer(&mut self, method: &str, parameters: Value) -> Result<Value, Refusal> {
        let refuse = |code, reason: &str| Err(Refusal(code, reason.to_owned()));
        match (self.phase, method) {
            (Phase::Uninitialised, Initialize::METHOD) => Ok(self.initialise(parameters)),
            (Phase::Uninitialised, _) => refuse(ErrorCode::ServerNotInitialized, "`initialize` comes first"),
            (Phase::Serving, Initialize::METHOD) => refuse(ErrorCode::InvalidRequest, "the server is initialised"),
            (Phase::ShutDown, _) => refuse(ErrorCode::InvalidRequest, "the server is shut down"),
            (Phase::Serving, Shutdown::METHOD) => {
                (self.phase, self.check) = (Phase::ShutDown, None);
                Ok(Value::Null)
            }
            (Phase::Serving, _) => {
                // Not every client watches files, and these answers must be whole.
                self.disk_may_differ |=
                    [References::METHOD, GotoImplementation::METHOD, Rename::METHOD].contains(&method);
                self.read_disk();
                if method == CodeActionRequest::METHOD {
                    self.diagnose();
                }
                requests::answer(&self.workspace, &self.findings, method, parameters)
            }
        }
    }

    /// It reads only the fields that it needs, so that a flaw in another cannot keep the server from starting.
    fn initialise(&mut self, mut parameters: Value) -> Value {
        let folders = parameters["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
        let path = |uri: &Value| -> Option<PathBuf> { convert::path(&uri.as_str()?.parse::<Uri>().ok()?) };
        self.disk.roots = folders.chain([&parameters["rootUri"]]).filter_map(path).collect();
        self.capabilities = parameters.get_mut("capabilities").map(Value::take).unwrap_or_default();
        (self.phase, self.disk_may_differ) = (Phase::Serving, true);
        json!({
            "capabilities": requests::capabilities(),
            "serverInfo": { "name": "synchro", "version": env!("CARGO_PKG_VERSION") },
        })
    }

    fn take_notification(&mut self, method: &str, parameters: Value) -> Result<()> {
        match method {
            _ if self.phase != Phase::Serving => {}
            Initialized::METHOD => self.watch_files(),
            DidOpenTextDocument::METHOD => self.open(from_value(parameters)?)?,
            DidChangeTextDocument::METHOD => self.change(from_value(parameters)?)?,
            DidCloseTextDocument::METHOD => self.close(&from_value(parameters)?),
            DidSaveTextDocument::METHOD | DidChangeWatchedFiles::METHOD => self.disk_may_differ = true,
            DidChangeWorkspaceFolders::METHOD => {
                let DidChangeWorkspaceFoldersParams { event } = from_value(parameters)?;
                event
                    .removed
                    .iter()
                    .filter_map(|it| convert::path(&it.uri))
                    .for_each(|it| _ = self.disk.roots.remove(&it));
                self.disk.roots.extend(event.added.iter().filter_map(|it| convert::path(&it.uri)));
                self.disk_may_differ = true;
            }
            WorkDoneProgressCancel::METHOD => {
                let WorkDoneProgressCancelParams { token } = from_value(parameters)?;
                if self.check.as_ref().is_some_and(|check| check.id.token() == token) {
                    self.end_check();
                }
            }
            // Requests are answered in order, so that of a `$/cancelRequest` has been.
            _ => {}
        }
        Ok(())
    }

    fn watch_files(&self) {
        if self.capabilities["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"] == true {
            let watchers =
                Dialect::ALL.map(|dialect| json!({ "globPattern": format!("**/*.{}", dialect.extension()) }));
            let (id, method) = ("sources".to_owned(), DidChangeWatchedFiles::METHOD.to_owned());
            let registration =
                Registration { id: id.clone(), method, register_options: Some(json!({ "watchers": watchers })) };
            transport::ask::<RegisterCapability>(id.into(), RegistrationParams { registrations: vec![registration] });
        }
    }

    /// The dialect goes by the extension, as on the command line, or else by the editor's name for the language.
    fn open(&mut self, DidOpenTextDocumentParams { text_document: document }: DidOpenTextDocumentParams) -> Result<()> {
        let name = convert::name(&document.uri);
        let by_language = Dialect::ALL.into_iter().find(|dialect| dialect.name() == document.language_id);
        let dialect =
            Dialect::of_file(Path::new(&name)).or(by_language).with_context(|| format!("{name} is in no dialect"))?;
        self.workspace.insert(File::new(&name, dialect, &document.text));
        self.documents.insert(name, Document { version: document.version, program: None, check_at: None });
        self.disk_may_differ = true;
        Ok(())
    }

    fn change(&mut self, parameters: DidChangeTextDocumentParams) -> Result<()> {
        let name = convert::name(&parameters.text_document.uri);
        let document = self.documents.get_mut(&name).with_context(|| format!("{name} is not open"))?;
        (document.version, self.findings_may_differ) = (parameters.text_document.version, true);
        for change in parameters.content_changes {
            let file = self.workspace.get(&name).context("an open document is in the workspace")?;
            self.workspace.insert(match change.range {
                None => File::new(&name, file.dialect, &change.text),
                Some(range) => {
                    let [start, end] = [range.start, range.end].map(|position| convert::offset(file, position));
                    file.edited([(start..end.max(start), change.text.as_str())])
                }
            });
        }
        Ok(())
    }

    fn close(&mut self, parameters: &DidCloseTextDocumentParams) {
        let name = convert::name(&parameters.text_document.uri);
        self.check.take_if(|check| check.document == name);
        self.documents.remove(&name);
        self.workspace.remove(&name);
        self.disk.forget(&name);
        self.disk_may_differ = true;
        self.findings.of_program.remove(&name);
        self.publish(&name);
    }

    fn read_disk(&mut self) {
        if std::mem::take(&mut self.disk_may_differ) {
            self.disk.read(&mut self.workspace, &self.documents.keys().collect());
            self.findings_may_differ = true;
        }
    }

    /// Gives new findings to each document whose program has changed.
    fn diagnose(&mut self) {
        if !std::mem::take(&mut self.findings_may_differ) {
            return;
        }
        let mut changed = Vec::new();
        for (name, document) in &mut self.documents {
            let program = self.workspace.get(name).and_then(|file| survive(|| self.workspace.program(file)));
            if program != document.program {
                let problems = program.as_ref().and_then(|program| survive(|| synchro_queries::problems(program)));
                let findings: Vec<_> = problems.into_iter().flatten().map(Finding::from).collect();
                let is_sound = program.is_some() && !findings.iter().any(Finding::is_error);
                (document.program, document.check_at) = (program, is_sound.then(|| Instant::now() + REST));
                self.findings.of_program.insert(name.clone(), findings);
                changed.push(name.clone());
            }
        }
        for name in changed {
            self.publish(&name);
            // The check of another document gives way too, and starts again later.
            self.check = None;
        }
    }

    fn publish(&mut self, document: &str) {
        self.findings.publish(document, |name| self.documents.get(name).map(|it| it.version));
    }

    /// Does what waits for a quiet moment, and tells when there will be more of that.
    fn catch_up(&mut self, command: &Path, sender: &Sender<Event>) -> Option<Instant> {
        if self.phase != Phase::Serving {
            return None;
        }
        self.read_disk();
        self.diagnose();
        if let Some(check) = &mut self.check {
            if check.shows_at? <= Instant::now() {
                check.ask_to_show();
            }
            return check.shows_at;
        }
        let latest = self.documents.values_mut().max_by_key(|document| document.check_at)?;
        if latest.check_at? > Instant::now() {
            return latest.check_at;
        }
        let (id, sender) = (self.last_check.next(), sender.clone());
        let can_be_shown = self.capabilities["window"]["workDoneProgress"] == true;
        let tell = move |report| _ = sender.send(Event::Report(id, report));
        match Check::start(id, command, latest.program.as_ref()?, can_be_shown, tell) {
            Ok(check) => self.check = Some(check),
            Err(error) => {
                latest.check_at = None;
                transport::warn(format!(
                    "causality is not checked, since `{}` cannot start: {error}",
                    command.display()
                ));
            }
        }
        Some(Instant::now())
    }

    fn take_response(&mut self, response: &Response) {
        let asker = self.check.as_mut().filter(|check| check.id.request() == response.id);
        asker.filter(|_| response.response_result.is_ok()).into_iter().for_each(Check::show);
    }

    fn take_report(&mut self, id: CheckId, report: Report) {
        // An edit that has just come may have ended the check.
        self.diagnose();
        let Some(check) = self.check.as_mut().filter(|check| check.id == id) else { return };
        let document = check.document.clone();
        match report {
            Report::Findings(found) if found.is_empty() => {}
            Report::Findings(found) => {
                self.findings.of_program.entry(document.clone()).or_default().extend(found);
                self.publish(&document);
            }
            Report::Ended => {
                if !check.has_succeeded() {
                    transport::warn(format!(
                        "the check of {document} has ended without a verdict: try `synchro check`"
                    ));
                }
                self.end_check();
            }
        }
    }

    /// Stops the check, which does not start again until its program changes.
    fn end_check(&mut self) {
        if let Some(document) = self.check.take().and_then(|check| self.documents.get_mut(&check.document)) {
            document.check_at = None;
        }
    }
}
