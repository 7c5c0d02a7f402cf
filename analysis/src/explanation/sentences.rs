//! The sentence for each kind of step.

use synchro_backends::interp::{Awaited, Decision, Event, Microstep, MicrostepId, Miss, Obstacle, Role, Story};
use synchro_ir::kernel::{Case, Delay, Discipline, Object, Origin, SignalId, StmtId, StmtKind, Strength, WriteClass};
use synchro_ir::text::{counted, joined};
use synchro_runtime::Value;

use super::lines::{Line, Remark};
use super::nodes::{Kept, Part};
use super::selection::{Selection, goes_on_waiting};
use super::vocabulary::Explainer;

pub struct Wording<'a> {
    pub explainer: &'a Explainer<'a>,
    pub story: &'a Story,
    pub selection: Selection,
}

/// "a", "a and b", or "a, b and c".
fn and(items: impl IntoIterator<Item = String>) -> String {
    match &Vec::from_iter(items)[..] {
        [rest @ .., last] if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        items => items.concat(),
    }
}

/// Some words after an introduction, or nothing if there are none.
fn clause(introduction: &str, words: String) -> String {
    if words.is_empty() { words } else { format!("{introduction}{words}") }
}

impl Wording<'_> {
    pub fn lines(&self) -> Vec<Line> {
        let line = |&id: &MicrostepId| {
            let step = &self.story.steps[id];
            let causes = step.reads.iter().map(|(_, source)| source).chain(&step.control).chain(&step.grounds);
            let mut from = self.selection.lines_of(causes.copied());
            from.retain(|&number| Some(number) < self.selection.number(id));
            let details = match &step.event {
                Event::Kill(pauses) => {
                    pauses.iter().map(|&at| self.remark(at, format!("paused at {}", self.quote(at)))).collect()
                }
                event => {
                    // A long list is cut short, and must not lose the emissions that this instant has decided on.
                    let mut misses = Vec::from_iter(event.misses());
                    misses.sort_by_key(|miss| miss.obstacle == Obstacle::OutOfReach);
                    misses.into_iter().map(|miss| self.miss(miss)).collect()
                }
            };
            let remark = Remark { span: step.span, instance: step.instance, text: self.sentence(step) };
            Line { step: id, remark, from, details }
        };
        self.selection.shown.iter().map(line).collect()
    }

    pub fn cycle(&self) -> Vec<Remark> {
        let (links, mut remarks) = (&self.story.cycle, Vec::new());
        for (link, next) in links.iter().zip(links.iter().cycle().skip(1)) {
            let [wait, next] = [link, next].map(|link| &self.story.steps[link.wait]);
            let awaited = self.awaited(Awaited { object: link.object, write: Some(link.write) });
            let (write, text) = (self.quote(link.write), format!("{} waits {awaited}", self.subject(wait)));
            remarks.push(Remark { span: wait.span, instance: wait.instance, text });
            if next.stmt != Some(link.write) {
                remarks.push(
                    self.remark(link.write, format!("{write} cannot run until {} has gone on", self.subject(next))),
                );
            }
        }
        remarks
    }

    fn remark(&self, stmt: StmtId, text: String) -> Remark {
        Remark { span: self.explainer.program.kernel.stmts[stmt].span, instance: self.explainer.copies[stmt], text }
    }

    fn quote(&self, stmt: StmtId) -> String {
        self.explainer.quote(self.explainer.program.kernel.stmts[stmt].span)
    }

    fn name(&self, object: Object) -> &str {
        self.explainer.name(object)
    }

    fn signal(&self, signal: SignalId) -> &str {
        self.name(Object::Signal(signal))
    }

    fn is_input(&self, object: Object) -> bool {
        self.explainer.inputs.contains(&object)
    }

    /// What makes a step, as the subject of a sentence.
    fn subject(&self, step: &Microstep) -> String {
        let own = self.explainer.quote(step.span);
        let Some(stmt) = step.stmt else { return own };
        let is_trigger = self.explainer.kind(stmt).triggers().any(|trigger| trigger.span == step.span);
        match self.explainer.kind(stmt) {
            StmtKind::Abort { strength, cases, .. } => {
                let kind = if *strength == Strength::Weak { "weak preemption" } else { "preemption" };
                let counts = |case: &&Case| match &case.delay {
                    Delay::Counted(count) => count.initial.span == step.span,
                    _ => false,
                };
                let trigger = cases.iter().find(counts).map(|case| self.explainer.quote(case.trigger.span));
                format!("the {kind} on {}", trigger.unwrap_or(own))
            }
            StmtKind::Suspend { trigger, .. } => format!("the suspension on {}", self.explainer.quote(trigger.span)),
            StmtKind::Await(cases) if cases.len() > 1 && is_trigger => format!("the case {own}"),
            _ => self.quote(stmt),
        }
    }

    /// The sentence for a step of a Lustre node, unless it is one that any program has.
    fn equation(&self, step: &Microstep) -> Option<String> {
        let (part, stmt) = (self.explainer.part(step.stmt)?, step.stmt?);
        let (it, since) = (self.quote(stmt), clause(", since ", self.findings(step)));
        Some(match (part, &step.event, self.explainer.kind(stmt)) {
            (Part::Property, Event::Test(test), _) => {
                format!("the property {it} {}{since}", if test.holds { "holds" } else { "fails" })
            }
            (Part::Clock(first), Event::Test(test), _) => {
                format!("the clock of {} {}{since}", self.quote(first), if test.holds { "ticks" } else { "is off" })
            }
            (Part::Conversion, Event::Test(_), _) => format!("the node finds that {}", self.findings(step)),
            (_, &Event::Emit(signal), _) => format!("the node makes {} present", self.signal(signal)),
            (_, &Event::Supply(signal), _) => {
                let value = step.value(Object::Signal(signal)).map_or(String::new(), |value| format!("({value})"));
                format!("the node emits {}{value}", self.signal(signal))
            }
            (_, Event::Perform, &StmtKind::Assign { variable, .. }) => {
                let (object, value) = (Object::Variable(variable), step.value(Object::Variable(variable))?);
                let name =
                    if self.explainer.is_derived(object) { String::new() } else { format!("{} = ", self.name(object)) };
                format!("{it} gives {name}{value}{since}")
            }
            _ => return None,
        })
    }

    /// What a step of a node has read. In the first instant of a clock, what is kept for it has no meaning.
    fn flows(&self, step: &Microstep) -> String {
        let (explainer, mut findings) = (self.explainer, Vec::new());
        let values =
            || step.reads.iter().filter_map(|&(read, source)| Some((read, self.story.steps[source].value(read)?)));
        let kept = |object: Object| explainer.nodes.kept.get(&object);
        let is_first =
            values().any(|(read, value)| matches!((kept(read), value), (Some(Kept::Started), Value::Boolean(false))));
        findings.extend(is_first.then(|| "this is its first instant".to_owned()));
        for (read, value) in values() {
            let name = explainer.flow(read);
            let is_telling = match kept(read) {
                Some(Kept::Started) => false,
                Some(Kept::Previous(_)) => !is_first,
                None => name.trim_matches('`') != value.to_string(),
            };
            findings.extend(is_telling.then(|| format!("{name} = {value}")));
        }
        and(findings)
    }

    fn sentence(&self, step: &Microstep) -> String {
        if let Some(sentence) = self.equation(step) {
            return sentence;
        }
        let (kernel, it) = (&self.explainer.program.kernel, self.subject(step));
        let words = match step.event {
            Event::Given(object) => match step.value(object) {
                Some(value) => format!("the input {} is given, with the value {value}", self.name(object)),
                None => format!("the input {} is given", self.name(object)),
            },
            Event::Kept(object) => match step.value(object) {
                Some(value) => format!("{} begins the instant as {value}", self.value_name(object)),
                None => format!("{} has the value that it began the instant with", self.value_name(object)),
            },
            Event::PreviousStatus(signal, _) | Event::PreviousValue(signal) => {
                self.finding(Object::Signal(signal), step)
            }
            Event::Absent(signal, ref misses) => self.absence(step, signal, misses),
            Event::Unwritten(object, ref misses) => {
                let [writes, verb] = if misses.len() == 1 { ["a write", "does"] } else { ["the writes", "do"] };
                format!("{writes} that could have changed {} {verb} not happen:", self.name(object))
            }
            Event::Rest => "every thread has paused or waits, so nothing more can be emitted".into(),
            Event::Start => "the program starts".into(),
            Event::Resume => format!("a thread resumes at {it}"),
            Event::Pause(_) => self.pause(step, &it),
            Event::Wait(ref awaited) => {
                format!("{it} has to wait {}", and(awaited.iter().map(|&each| self.awaited(each))))
            }
            Event::Test(decision) => return self.test(step, decision, &it),
            Event::Count(decision) => return self.count(step, decision, &it),
            Event::Loop => format!("{it} starts its body again"),
            Event::Fork(threads) => format!("a parallel starts {}", counted(threads, "thread")),
            Event::Join => "the parallel terminates, since all its threads have".into(),
            Event::JoinPaused => "the parallel pauses, since one of its threads does".into(),
            Event::JoinExited(trap) => {
                format!("the parallel exits {}, since one of its threads does", kernel.traps[trap].text)
            }
            Event::Exit(trap) if self.explainer.caught.contains(&trap) => format!("{it} jumps"),
            Event::Exit(trap) => format!("{it} leaves the trap {}", kernel.traps[trap].text),
            Event::Catch(_) => format!("control comes in at {it}"),
            Event::Kill(ref pauses) => self.kill(step, pauses.len()),
            Event::Declare(object) => match step.value(object) {
                Some(value) if self.explainer.counters.contains(&object) => format!("{it} starts a count of {value}"),
                Some(value) => format!("{} starts as {value}", self.value_name(object)),
                None => format!("{} starts afresh", self.name(object)),
            },
            Event::Emit(signal) => format!("{it} makes {} present", self.signal(signal)),
            Event::Unemit(signal) => format!("{it} makes {} absent", self.signal(signal)),
            Event::Supply(signal) | Event::Set(signal) => {
                let object = Object::Signal(signal);
                let is_combined = step.event == Event::Supply(signal) && kernel.signals[signal].combine.is_some();
                let verb = match step.reads.iter().any(|&(read, _)| read == object) && is_combined {
                    true => "combines into",
                    false => "emits",
                };
                let value = step.value(object).map_or(String::new(), |value| format!("({value})"));
                format!("{it} {verb} {}{value}", self.name(object))
            }
            Event::Perform => match step.stmt.map(|stmt| self.explainer.kind(stmt)) {
                Some(StmtKind::Exec { .. }) => format!("{it} starts its task"),
                Some(StmtKind::Require { .. }) => format!("the check of {it} passes"),
                Some(StmtKind::Assign { .. }) if !step.values.is_empty() => {
                    format!("{it} sets {}", self.settings(step))
                }
                _ => format!("{it} runs{}", clause(", and sets ", self.settings(step))),
            },
            Event::Return => format!("{it} terminates{}", clause(", and its task sets ", self.settings(step))),
            Event::Fail => {
                let why = self.story.fault.as_ref().map_or(String::new(), |fault| format!(" ({})", fault.kind));
                format!("{it} stops with an error{why}")
            }
        };
        words + &clause(", reading ", self.findings(step)) + &self.waited(step)
    }

    /// How the source spells the value of an object.
    fn value_name(&self, object: Object) -> String {
        format!("{}{}", if matches!(object, Object::Signal(_)) { "?" } else { "" }, self.name(object))
    }

    fn settings(&self, step: &Microstep) -> String {
        and(step.values.iter().map(|(object, value)| format!("{} to {value}", self.name(*object))))
    }

    /// What a step has read.
    fn findings(&self, step: &Microstep) -> String {
        let tests_signals = matches!(step.event, Event::Test(_))
            && step.stmt.is_some_and(|stmt| self.explainer.kind(stmt).exprs().all(|expr| expr.span != step.span));
        if !tests_signals && self.explainer.part(step.stmt).is_some() {
            return self.flows(step);
        }
        and(step.reads.iter().filter_map(|&(object, source)| {
            let source = &self.story.steps[source];
            match source.event {
                Event::PreviousValue(_) => source.value(object).map(|_| self.finding(object, source)),
                _ if tests_signals => Some(self.finding(object, source)),
                _ if self.explainer.counters.contains(&object) => None,
                _ => source.value(object).map(|value| format!("{} = {value}", self.value_name(object))),
            }
        }))
    }

    /// What a step says of the status of a signal, or of its past.
    fn finding(&self, signal: Object, source: &Microstep) -> String {
        let name = self.name(signal);
        match (&source.event, source.value(signal)) {
            (Event::PreviousValue(_), Some(value)) => format!("pre(?{name}) = {value}"),
            (Event::PreviousValue(_), None) => format!("pre(?{name}) is of a host type"),
            (Event::PreviousStatus(_, Some(true)), _) => format!("{name} was present in the previous instant"),
            (Event::PreviousStatus(_, Some(false)), _) => format!("{name} was absent in the previous instant"),
            (Event::PreviousStatus(_, None), _) => format!("{name} has no previous instant"),
            (Event::Absent(..), _) if self.is_input(signal) => format!("the input {name} is absent"),
            (Event::Absent(..), _) => format!("{name} is absent"),
            (Event::Given(_), _) => format!("the input {name} is present"),
            _ => format!("{name} is present"),
        }
    }

    /// The writes of other threads that a step on data has waited for.
    fn waited(&self, step: &Microstep) -> String {
        let write = |&(_, id): &(Object, MicrostepId)| {
            let source = &self.story.steps[id];
            let kind = match self.explainer.kind(source.stmt.filter(|_| source.thread != step.thread)?) {
                StmtKind::Assign { class: WriteClass::Update(_) | WriteClass::Combination(_), .. } => "update",
                StmtKind::Assign { .. } | StmtKind::Set { .. } => "initialisation",
                StmtKind::Emit { .. } => "emission",
                _ => "write",
            };
            let number = self.selection.number(id).filter(|_| step.wait.is_some_and(|wait| wait < id))?;
            Some(format!("the {kind} in step {number}"))
        };
        clause("; it waited for ", and(step.reads.iter().filter_map(write)))
    }

    fn awaited(&self, Awaited { object, write }: Awaited) -> String {
        let name = self.name(object);
        match write.filter(|_| self.explainer.program.kernel.discipline != Discipline::DelayedAbsence) {
            Some(write) => format!("for {name}, since {} can still be reached", self.quote(write)),
            None => format!("for {name}, which is not present yet"),
        }
    }

    fn absence(&self, step: &Microstep, signal: SignalId, misses: &[Miss]) -> String {
        let has_ground = |event: &Event| step.grounds.iter().any(|&ground| self.story.steps[ground].event == *event);
        let is_later = misses.iter().any(|miss| miss.obstacle == Obstacle::Later);
        let is_input = self.is_input(Object::Signal(signal));
        let start = match has_ground(&Event::Unemit(signal)) {
            true => Some("it was unemitted"),
            false => is_input.then_some("it is not given"),
        };
        let rest = match misses {
            [] if start.is_some() => None,
            [] => Some("nothing emits it"),
            _ if has_ground(&Event::Rest) => Some("the instant ends without an emission:"),
            _ if is_later => Some("no emission can still come before the test:"),
            _ => Some("no emission can still be reached:"),
        };
        let so_far = if is_later { " so far" } else { "" };
        format!(
            "{} is absent{so_far}, since {}",
            self.signal(signal),
            and(start.into_iter().chain(rest).map(String::from))
        )
    }

    fn miss(&self, miss: &Miss) -> Remark {
        let cuts = self.selection.lines_of(miss.cuts.iter().copied());
        let by = format!("{} {}", if cuts.len() == 1 { "step" } else { "steps" }, joined(&cuts, ", "));
        let why = match miss.obstacle {
            Obstacle::OutOfReach => "is out of reach in this instant".into(),
            Obstacle::OtherIncarnation => "can only be reached in another incarnation of the signal".into(),
            Obstacle::CutOff => format!("is cut off by {by}"),
            Obstacle::Later if cuts.is_empty() => "could only come later in sequence".into(),
            Obstacle::Later => format!("cannot come first, because of {by}"),
            Obstacle::Behind(waiter) if cuts.is_empty() => format!("lies behind {}, which waits", self.quote(waiter)),
            Obstacle::Behind(waiter) => format!("lies behind {}, which still waits after {by}", self.quote(waiter)),
        };
        let it =
            self.explainer.part(Some(miss.stmt)).map_or_else(|| self.quote(miss.stmt), |_| "the node's output".into());
        self.remark(miss.stmt, format!("{it} {why}"))
    }

    fn pause(&self, step: &Microstep, it: &str) -> String {
        let (kernel, control) = (&self.explainer.program.kernel, step.control.map(|id| &self.story.steps[id]));
        let follows_own_test = control.is_some_and(|control| {
            matches!(control.event, Event::Test(_)) && control.stmt.is_some_and(|at| kernel.stmts[at].span == step.span)
        });
        match step.stmt.map(|stmt| self.explainer.kind(stmt)) {
            Some(StmtKind::Await(cases)) if cases.is_empty() && it == "`halt`" => "the thread stays at `halt`".into(),
            Some(StmtKind::Await(cases)) if cases.is_empty() => {
                format!("the body of {it} is done, so the thread halts")
            }
            Some(StmtKind::Await(_)) if goes_on_waiting(self.story, step) => format!("{it} goes on waiting"),
            Some(StmtKind::Await(_)) => format!("{it} starts, and waits from the next instant on"),
            Some(StmtKind::GotoPause(_)) => format!("{it} pauses the thread, which will resume at that label"),
            _ if follows_own_test && kernel.discipline == Discipline::DelayedAbsence => {
                format!("{it} pauses, since it can act on an absence only in the next instant")
            }
            _ if it == "`pause`" || it == "`stop`" => "the thread pauses".into(),
            _ => format!("the thread pauses at {it}"),
        }
    }

    fn test(&self, step: &Microstep, Decision { role, case, holds }: Decision, it: &str) -> String {
        let kind = self.explainer.kind(step.stmt.expect("a test is at a statement"));
        let is_counted = match kind {
            StmtKind::Suspend { count, .. } => count.is_some(),
            _ => kind.cases().get(case).is_some_and(|case| matches!(case.delay, Delay::Counted(_))),
        };
        let reads_count = step.reads.iter().any(|(object, _)| self.explainer.counters.contains(object));
        let verb = match (role, holds) {
            (_, true) if is_counted => "sees an occurrence",
            (Role::Branch, true) if reads_count => "has turns to make",
            (Role::Branch, false) if reads_count => "has no turn to make",
            _ => outcome(role, holds, kind),
        };
        let supposing = if step.thread.is_none() { "if control gets there, " } else { "" };
        format!("{supposing}{it} {verb}{}{}", clause(", since ", self.findings(step)), self.waited(step))
    }

    fn count(&self, step: &Microstep, Decision { role, holds, .. }: Decision, it: &str) -> String {
        let kind = self.explainer.kind(step.stmt.expect("a count is at a statement"));
        let left = match step.values.first() {
            Some(&(_, Value::Integer(left))) => usize::try_from(left).unwrap_or(0),
            _ => 0,
        };
        match (role, holds) {
            (Role::Branch, true) => format!("{it} has counted to its end"),
            (Role::Branch, false) => format!("{it} has {left} more to count"),
            (_, true) => format!("{it} {}, since its count has run out", outcome(role, holds, kind)),
            (_, false) => format!("{it} needs {left} more"),
        }
    }

    fn kill(&self, step: &Microstep, threads: usize) -> String {
        let [victims, they, have] = match threads {
            1 => ["a thread", "it", "has done its"].map(String::from),
            _ => [counted(threads, "thread"), "they".into(), "have done their".into()],
        };
        let traps = &self.explainer.program.kernel.traps;
        let killer = match step.control.map(|control| &self.story.steps[control].event) {
            Some(Event::Test(it) | Event::Count(it)) if it.role == Role::StrongAbort => {
                return format!("the preemption kills {victims} before {they} can run:");
            }
            Some(&Event::JoinExited(trap)) if traps[trap].origin == Origin::Declared => {
                format!("the exit of {}", traps[trap].text)
            }
            Some(Event::JoinExited(_)) => format!("the end of {}", self.explainer.quote(step.span)),
            _ => "the preemption".into(),
        };
        format!("{killer} kills {victims}, now that {they} {have} work:")
    }
}

/// What a statement does when its test or its count comes out so.
fn outcome(role: Role, holds: bool, kind: &StmtKind) -> &'static str {
    match (role, holds) {
        (Role::Branch, true) => "succeeds",
        (Role::Branch, false) => "fails",
        (Role::Await, false) if kind.cases().len() == 1 => "goes on waiting",
        (Role::Await | Role::StrongAbort | Role::WeakAbort, true) => "fires",
        (Role::Await | Role::StrongAbort | Role::WeakAbort | Role::Overruled, false) => "does not fire",
        (Role::Overruled, true) => "would fire if its body had not exited a trap",
        (Role::Suspension, true) => "freezes its body",
        (Role::Suspension, false) => "lets its body run",
        (Role::Task, true) => "sees its task return",
        (Role::Task, false) => "goes on waiting for its task",
    }
}
