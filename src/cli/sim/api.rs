//! The requests of the page. `page/api.js` has the types of the answers.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, TryLockError};
use std::thread;
use std::time::Duration;

use serde::Deserialize;
use serde_json::{Value as Json, json};
use synchro_ir::Class;

use super::link::{Link, Loss};
use super::orders::{Breaks, Finding, Job, Question};
use super::problem::Problem;
use super::session::Session;
use super::side::Control;

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Request {
    /// Whether anything has changed, and how far the present work is. It never waits.
    Pulse {},
    /// End the present work.
    Stop {},
    /// The summary, and the program unless the page has its version.
    Summary {
        version: Option<usize>,
    },
    Look {
        side: usize,
        question: Question,
    },
    Inputs {},
    Check {
        inputs: String,
    },
    Tick {
        at: usize,
        inputs: String,
        count: usize,
        breaks: Option<Breaks>,
    },
    Load {
        name: String,
        text: String,
        run: usize,
    },
    Swap {},
    Retry {},
    Compare {
        semantics: Option<String>,
    },
    Verdict {},
    Difference {},
}

pub struct Api {
    session: Mutex<Session>,
    control: Arc<Control>,
    /// Counts the changes to the run.
    revision: AtomicUsize,
    /// Counts the changes to the files.
    version: AtomicUsize,
}

impl Api {
    pub fn new(session: Session) -> Self {
        let (control, [revision, version]) = (Arc::clone(&session.control), Default::default());
        Self { session: Mutex::new(session), control, revision, version }
    }

    /// Waits for the session. A request to stop was meant for the work before.
    fn session(&self) -> MutexGuard<'_, Session> {
        let session = self.session.lock().unwrap_or_else(PoisonError::into_inner);
        self.control.stop.store(false, Relaxed);
        self.control.progress.iter().for_each(|count| count.store(0, Relaxed));
        session
    }

    fn change<T>(&self, work: impl FnOnce(&mut Session) -> T) -> T {
        let mut session = self.session();
        let result = work(&mut session);
        self.revision.fetch_add(1, Relaxed);
        result
    }

    /// A change that has nothing to answer.
    fn edit(&self, work: impl FnOnce(&mut Session)) -> Json {
        self.change(work);
        Json::Null
    }

    /// Replays the trace that the session began with, and then reloads whenever the files have changed.
    pub fn watch(&self, period: Duration) -> ! {
        let (project, mut loaded) = self.change(|session| {
            session.catch_up();
            (session.project.clone(), session.first_stamps.clone())
        });
        let mut seen = loaded.clone();
        loop {
            thread::sleep(period);
            let earlier = std::mem::replace(&mut seen, project.stamps());
            if seen == earlier && seen != loaded {
                loaded = earlier;
                self.change(|session| {
                    session.reload();
                    self.version.fetch_add(1, Relaxed);
                });
            }
        }
    }

    /// `{"Ok": answer}` or `{"Err": problem}`.
    pub fn answer(&self, body: &[u8]) -> String {
        let unknown = |error| Problem::new(Class::Syntax, format!("the request is not understood: {error}"));
        let answer = serde_json::from_slice(body).map_err(unknown).and_then(|request| self.serve(request));
        serde_json::to_string(&answer).expect("these are JSON values")
    }

    fn serve(&self, request: Request) -> Result<Json, Problem> {
        Ok(match request {
            Request::Pulse {} => {
                let is_busy = matches!(self.session.try_lock(), Err(TryLockError::WouldBlock));
                json!({"revision": self.revision, "progress": is_busy.then_some(&self.control.progress)})
            }
            Request::Stop {} => self.control.stop.swap(true, Relaxed).into(),
            Request::Summary { version } => {
                let session = self.session();
                let program = (version != Some(self.version.load(Relaxed))).then(|| session.program());
                json!({"revision": self.revision, "version": self.version, "run": session.summary(), "program": program})
            }
            Request::Look { side, question } => self.session().look(side, question)?,
            Request::Inputs {} => self.session().inputs().into(),
            Request::Check { inputs } => self.session().check(&inputs)?.into(),
            Request::Tick { at, inputs, count, breaks } => {
                self.change(|session| session.tick(at, &inputs, count, breaks.as_ref()))?.into()
            }
            Request::Load { name, text, run } => self.change(|session| session.load(name, text, run))?.into(),
            Request::Swap {} => self.edit(Session::swap),
            Request::Retry {} => self.edit(Session::retry),
            Request::Compare { semantics } => self.edit(|session| session.compare(semantics)),
            Request::Verdict {} => {
                let setup = self.session().setups().into_iter().next();
                self.search(setup.map(Job::Check))?
            }
            Request::Difference {} => {
                let setups = self.session().setups().try_into().ok();
                self.search(setups.map(Job::Compare))?
            }
        })
    }

    /// Lets a worker of its own do a search, while the run goes on. A change to the files ends it.
    fn search(&self, job: Option<Job>) -> Result<Json, Problem> {
        let job = job.ok_or_else(|| Problem::new(Class::Name, "there is no program for that search"))?;
        let (version, limit) = (self.version.load(Relaxed), self.control.long_timeout());
        let gives_up = |waited| match self.version.load(Relaxed) == version {
            true => (waited > limit).then_some(Loss::TimedOut(limit)),
            false => Some(Loss::Cancelled),
        };
        match Link::start(&job).and_then(|mut link| link.receive::<Result<Finding, Problem>>(gives_up)) {
            Ok(finding) => Ok(json!(finding?)),
            Err(Loss::Cancelled) => Ok(json!(Finding::default())),
            Err(loss) => Err(loss.problem(matches!(job, Job::Compare(_)))),
        }
    }
}
