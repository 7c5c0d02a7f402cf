//! One semantics that follows the trace, in a worker that is replaced whenever it is lost.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;
use synchro_ir::Class;

use super::link::{Link, Loss};
use super::orders::{Breaks, Job, Loaded, Order, Outcome, Setup};
use super::problem::Problem;

/// How many instants go in one order. A request to stop is heard between two orders.
const BATCH: usize = 64;
/// How long an answer may still take after a request to stop, before the worker is killed.
const LAST_CHANCE: Duration = Duration::from_secs(1);
/// The least time for other work than an instant that may run host code: a build, a look, a search.
const LONG_TIMEOUT: Duration = Duration::from_secs(300);
/// The longest replay that a branch starts by itself, to take host code back too.
const SHORT_REPLAY: Duration = Duration::from_secs(5);

/// What the page can see and do while the session is busy.
pub struct Control {
    timeout: Duration,
    /// The user wants the present work to end.
    pub stop: AtomicBool,
    /// How many instants have run, and how many are to.
    pub progress: [AtomicUsize; 2],
}

impl Control {
    pub fn new(timeout: Duration) -> Self {
        Self { timeout, stop: AtomicBool::new(false), progress: Default::default() }
    }

    pub fn long_timeout(&self) -> Duration {
        self.timeout.max(LONG_TIMEOUT)
    }

    fn patience(&self, limit: Option<Duration>) -> impl Fn(Duration) -> Option<Loss> + '_ {
        move |waited| match limit.filter(|&limit| waited > limit) {
            Some(limit) => Some(Loss::TimedOut(limit)),
            None => (waited > LAST_CHANCE && self.stop.swap(false, Ordering::Relaxed)).then_some(Loss::Cancelled),
        }
    }
}

pub struct Side {
    pub setup: Setup,
    pub loaded: Loaded,
    /// The text of each reaction so far.
    pub reactions: Vec<String>,
    /// Why the next instant of the trace has no reaction.
    pub halt: Option<Problem>,
    /// Whether host code has been called in instants that are no longer part of the run.
    pub is_tainted: bool,
    link: Option<Link>,
    control: Arc<Control>,
    /// The time that instants have taken, and how many those were.
    spent: (Duration, usize),
}

fn load(setup: &Setup, control: &Control) -> Result<(Link, Loaded), Vec<Problem>> {
    let lost = |loss: Loss| vec![loss.problem(!setup.host_files.is_empty())];
    let mut link = Link::start(&Job::Run(setup.clone())).map_err(lost)?;
    let loaded: Result<_, _> = link.receive(control.patience(Some(control.long_timeout()))).map_err(lost)?;
    loaded.map(|loaded| (link, loaded))
}

impl Side {
    pub fn start(setup: Setup, control: &Arc<Control>) -> Result<Self, Vec<Problem>> {
        let ((link, loaded), control) = (load(&setup, control)?, Arc::clone(control));
        let (reactions, halt, is_tainted, spent) = Default::default();
        Ok(Self { setup, loaded, reactions, halt, is_tainted, link: Some(link), control, spent })
    }

    /// Forgets the instants from one on. Host code has a state of its own, which only a new process takes back.
    pub fn rewind(&mut self, count: usize) {
        if count > self.reactions.len() || (count == self.reactions.len() && self.halt.is_none()) {
            return;
        }
        self.reactions.truncate(count);
        self.halt = None;
        let Ok(has_called) = self.exchange::<bool>(&Order::Rewind(count)) else { return };
        self.is_tainted |= has_called;
        let (time, instants) = self.spent;
        if self.is_tainted && time.mul_f64(count as f64 / instants.max(1) as f64) < SHORT_REPLAY {
            self.link = None;
        }
    }

    /// Makes the next [`follow`](Self::follow) try again what has halted, and start tainted host code afresh.
    pub fn retry(&mut self) {
        self.rewind(self.reactions.len());
        self.link.take_if(|_| self.is_tainted);
    }

    /// Reacts to the rest of the trace, unless it has halted. It stops at a breakpoint, and tells which.
    pub fn follow(&mut self, trace: &[String], breaks: Option<&Breaks>) -> Option<String> {
        let known = self.reactions.len();
        let mut goal = if self.halt.is_some() { known } else { trace.len() };
        loop {
            if self.link.is_none() {
                (self.reactions, self.is_tainted) = (Vec::new(), false);
                match load(&self.setup, &self.control) {
                    Ok((link, _)) => self.link = Some(link),
                    Err(problems) => (self.halt, goal) = (problems.into_iter().next(), 0),
                }
            }
            let done = self.reactions.len();
            if done >= goal {
                return None;
            }
            if self.control.stop.swap(false, Ordering::Relaxed) {
                self.halt = Some(Loss::Cancelled.problem(false));
                return None;
            }
            self.control.progress.iter().zip([done, goal]).for_each(|(it, count)| it.store(count, Ordering::Relaxed));
            // Instants that only run again meet no breakpoint.
            let (end, breaks) = if done < known { (known.min(goal), None) } else { (goal, breaks) };
            let (end, start) = (end.min(done + BATCH), Instant::now());
            let outcome = self.react(&trace[done..end], breaks);
            if outcome.is_ok() {
                self.spent = (self.spent.0 + start.elapsed(), self.spent.1 + self.reactions.len() - done);
            }
            match outcome {
                Ok(Some(hit)) => return Some(hit),
                Ok(None) if self.reactions.len() < end => return None,
                Ok(None) => {}
                // Each loss makes the goal smaller, so this ends.
                Err(loss) => {
                    (self.link, goal) = (None, self.reactions.len());
                    self.halt = Some(loss.problem(self.loaded.has_host_code));
                }
            }
        }
    }

    fn react(&mut self, instants: &[String], breaks: Option<&Breaks>) -> Result<Option<String>, Loss> {
        let link = self.link.as_mut().expect("`follow` has started a worker");
        link.send(&Order::React { instants: instants.to_vec(), breaks: breaks.cloned() })?;
        for _ in instants {
            match link.receive(self.control.patience(self.loaded.has_host_code.then_some(self.control.timeout)))? {
                Outcome::Reacted(text, hit) => {
                    self.reactions.push(text);
                    if hit.is_some() {
                        return Ok(hit);
                    }
                }
                Outcome::Halted(problem) => {
                    self.halt = Some(problem);
                    break;
                }
            }
        }
        Ok(None)
    }

    /// The answer to an order that changes nothing. If the worker is lost over it, another takes up the trace.
    pub fn ask<T: DeserializeOwned>(&mut self, order: &Order, trace: &[String]) -> Result<T, Problem> {
        let had_worker = self.link.is_some();
        let answer = self.exchange(order);
        if answer.is_err() && had_worker {
            self.follow(trace, None);
        }
        answer?
    }

    fn exchange<T: DeserializeOwned>(&mut self, order: &Order) -> Result<T, Problem> {
        let mut link = self.link.take().ok_or_else(|| Problem::new(Class::Host, "the program is not running"))?;
        let limit = match order {
            // Only `_check_T` runs, and one value takes it no longer than an instant.
            Order::Read { text, .. } if text.len() < 1 << 16 => self.control.timeout,
            _ => self.control.long_timeout(),
        };
        let patience = self.control.patience(self.loaded.has_host_code.then_some(limit));
        let answer = link.send(order).and_then(|()| link.receive(patience));
        self.link = answer.is_ok().then_some(link);
        answer.map_err(|loss| loss.problem(self.loaded.has_host_code))
    }
}
