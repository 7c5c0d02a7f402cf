//! A system on real machines: to replay a trace, and to search at random.

use std::collections::BTreeSet;

use synchro_ir::data::Type;
use synchro_ir::entity::EntityRef;
use synchro_ir::interface::OutputId;
use synchro_ir::step::Fault;
use synchro_model::Budget;
use synchro_runtime::trace::{Instant, Reaction};
use synchro_runtime::{Machine, Value};

use super::calls::Calls;
use super::first_values;
use super::part::{Conversion, Source};
use super::stimulus::Stimulus;
use super::system::{Property, System};
use super::verdict::Counterexample;

/// How many instants a random search tries for each second of its budget. More would find rarer faults, but delay every
/// inconclusive answer.
const RANDOM_INSTANTS: f64 = 5_000.0;
/// So many take no time worth saving, even with a tiny budget.
const FEWEST_RANDOM_INSTANTS: usize = 1_000;
/// The length of its runs doubles up to this many times. Longer runs reach deeper, but leave room for few of them.
const LONGEST_RUN: u32 = 12;
/// The texts that may stand in for a chosen value of a host type that `_check_T` refuses.
const SPARE_TEXTS: [&str; 3] = ["0", "1", ""];

pub(super) struct Simulation<'a> {
    system: &'a System<'a>,
    machines: Vec<Box<dyn Machine>>,
    /// For each part, the outputs whose values are read even when they are absent.
    lasting: Vec<BTreeSet<OutputId>>,
    compares_calls: bool,
    /// How many instants have been tried.
    tried: usize,
    /// The free inputs of the last run.
    choices: Vec<Vec<Instant>>,
    /// Whether the last run was cut short by a text that `_check_T` refuses.
    pub has_refused: bool,
}

/// What each part is given in one instant, and how it reacts.
#[derive(Default)]
struct Round {
    inputs: Vec<Instant>,
    reactions: Vec<Result<Reaction, Fault>>,
    calls: Vec<Vec<String>>,
}

impl Round {
    fn reports(&self, part: usize, output: OutputId) -> bool {
        self.reactions[part].as_ref().is_ok_and(|reaction| reaction.reported.contains(output))
    }
}

/// Whether a trace would show the same.
fn same(a: Option<&Value>, b: Option<&Value>) -> bool {
    match (a, b) {
        (Some(a @ (Value::Float(_) | Value::Double(_))), Some(b)) => a.to_string() == b.to_string(),
        _ => a == b,
    }
}

impl<'a> Simulation<'a> {
    pub fn new(system: &'a System<'a>) -> Result<Self, String> {
        let machines = system.subjects().map(|subject| (subject.machine)()).collect::<Result<_, _>>()?;
        let mut lasting = vec![BTreeSet::new(); system.parts.len()];
        for source in system.parts.iter().flat_map(|part| part.lasting.iter().map(|&input| part.sources[input])) {
            if let Source::Output(from, output) = source {
                lasting[from].insert(output);
            }
        }
        Ok(Self {
            system,
            machines,
            lasting,
            compares_calls: system.compares_calls(),
            tried: 0,
            choices: Vec::new(),
            has_refused: false,
        })
    }

    /// Lets each part react once. Free inputs come from `choices`, and those fed back from the `previous` attempt, or at
    /// first from `choices` too. It is an error if those turn out to differ from what is reported. A reaction that fails
    /// reports nothing, so then they are believed only if the choices are known to be `coherent`.
    /// It is an error too if a part refuses the text of a value.
    fn attempt(&mut self, choices: &[Instant], previous: &Round, coherent: bool) -> Result<Round, Round> {
        let mut round = Round::default();
        for (index, (part, machine)) in self.system.parts.iter().zip(&mut self.machines).enumerate() {
            let interface = part.interface();
            let mut instant = Instant::new(interface);
            for (input, &source) in &part.sources {
                let (is_present, value) = match source {
                    Source::Free => (choices[index].given.contains(input), choices[index].value(input)),
                    Source::Input(from, input) => {
                        (round.inputs[from].given.contains(input), round.inputs[from].value(input))
                    }
                    Source::Output(from, output) => match round.reactions.get(from).or(previous.reactions.get(from)) {
                        Some(Ok(reaction)) => (reaction.reported.contains(output), reaction.value(output)),
                        Some(Err(_)) => (false, None),
                        None => (choices[index].given.contains(input), choices[index].value(input)),
                    },
                };
                if let Some(conversion) = part.conversions.get(&input) {
                    let is_on = is_present && value != Some(&Value::Boolean(false));
                    match conversion {
                        Conversion::ToValue => instant.give(input, Some(Value::Boolean(is_on))),
                        Conversion::ToPresence if is_on => instant.give(input, None),
                        Conversion::ToPresence => {}
                    }
                    continue;
                }
                let mut value = value.filter(|_| interface.inputs[input].ty.is_some()).cloned();
                if let (Some(Type::Host(ty)), Some(Value::String(text))) = (interface.inputs[input].ty, &mut value)
                    && !machine.accepts(ty, text)
                {
                    let mut spares = SPARE_TEXTS.into_iter().filter(|_| source == Source::Free);
                    let Some(spare) = spares.find(|spare| machine.accepts(ty, spare)) else {
                        self.has_refused = true;
                        return Err(round);
                    };
                    *text = spare.into();
                }
                if is_present {
                    instant.give(input, value);
                } else if part.lasts(input) {
                    instant.values.extend(value.map(|value| (input, value)));
                }
            }
            let mut reaction = Reaction::new(interface);
            let outcome = reaction.record(&mut **machine, interface, &instant);
            let absent = self.lasting[index].iter().filter(|&&output| !reaction.reported.contains(output));
            reaction.values.extend(absent.map(|&output| (output, machine.get(output))));
            reaction.values.sort_by_key(|&(output, _)| output);
            round.reactions.push(outcome.map(|()| reaction));
            round.inputs.push(instant);
            round.calls.push(part.calls.map(Calls::take).unwrap_or_default());
        }
        let is_settled = self.system.feedback().all(|((to, input), (from, output))| {
            let (instant, Ok(reaction)) = (&round.inputs[to], &round.reactions[from]) else {
                return coherent && previous.reactions.is_empty();
            };
            let has_value = instant.value(input).is_some() || self.system.parts[to].lasts(input);
            instant.given.contains(input) == reaction.reported.contains(output)
                && (!has_value || same(instant.value(input), reaction.value(output)))
        });
        if is_settled { Ok(round) } else { Err(round) }
    }

    /// Runs one instant, again and again until what is fed back agrees with what is reported. It gives none if that
    /// does not happen, or if a relation or an assumption is broken.
    fn react(&mut self, choices: &[Instant], coherent: bool) -> Option<Round> {
        let loops = self.system.feedback().count();
        let before: Vec<_> = self.machines.iter().filter(|_| loops > 0).map(|machine| machine.save()).collect();
        let mut round = self.attempt(choices, &Round::default(), coherent);
        for _ in 0..loops {
            let Err(previous) = &round else { break };
            self.machines.iter_mut().zip(&before).all(|(machine, state)| machine.restore(state)).then_some(())?;
            round = self.attempt(choices, previous, coherent);
        }
        round.ok().filter(|round| {
            let mut parts = self.system.parts.iter().zip(&round.inputs);
            parts.all(|(part, instant)| instant.breach(&part.assumed).is_none())
                && !self.breaks_assertion(round)
                && self.system.assumptions().all(|(monitor, excusing)| {
                    !round.reports(monitor, OutputId::new(0)) || round.reactions[excusing].iter().any(Result::is_err)
                })
        })
    }

    /// Whether a part stops at an assertion, although none that it reads has failed.
    fn breaks_assertion(&self, round: &Round) -> bool {
        let parts = &self.system.parts;
        let is_assumed =
            |part: usize| round.reactions[part].as_ref().err().map(|fault| parts[part].assumes(&fault.kind));
        (0..parts.len()).any(|part| {
            is_assumed(part) == Some(true) && self.system.upstream(part).all(|other| is_assumed(other) != Some(false))
        })
    }

    /// The calls of the two compared programs, if they differ.
    fn different_calls(&self, round: &Round) -> Option<[Vec<String>; 2]> {
        let [first, second] = self.system.compared().map(|part| &round.calls[part]);
        (self.compares_calls && first != second).then(|| [first.clone(), second.clone()])
    }

    fn is_bad(&self, round: &Round) -> bool {
        let (system, reactions) = (self.system, &round.reactions);
        let is_unwatched = system.failed_observer(|part| reactions[part].is_err()).is_some();
        match (&system.property, system.compared().map(|part| &reactions[part])) {
            _ if reactions[..system.program].iter().any(Result::is_err) => false,
            (Property::Alike { outputs, .. }, [Ok(a), Ok(b)]) => {
                let differ = |&[first, second]: &[OutputId; 2]| {
                    a.reported.contains(first) != b.reported.contains(second) || !same(a.value(first), b.value(second))
                };
                a.status != b.status
                    || outputs.iter().any(differ)
                    || is_unwatched
                    || self.different_calls(round).is_some()
            }
            (Property::Alike { .. }, [a, b]) => a.is_ok() != b.is_ok(),
            (Property::Fails(is_chosen), [Err(fault), _]) => is_chosen(&fault.kind),
            (Property::Fails(_), _) => is_unwatched,
            (Property::Never(outputs), [program, _]) => {
                program.is_ok() && (is_unwatched || outputs.iter().any(|&(part, output)| round.reports(part, output)))
            }
        }
    }

    /// Runs from the start up to the first bad instant, if there is one. The free inputs of `choices` decide the run.
    /// Of the undefined first values that they give, the result keeps only those that it needs.
    pub fn run(&mut self, choices: impl IntoIterator<Item = Vec<Instant>>, coherent: bool) -> Option<Counterexample> {
        let mut run = self.replay(choices, coherent)?;
        let (system, mut choices) = (self.system, std::mem::take(&mut self.choices));
        first_values::spare(system, &mut choices, |fewer| {
            self.replay(fewer.iter().cloned(), coherent).map(|other| run = other).is_some()
        });
        self.has_refused = false;
        choices.truncate(run.inputs.len());
        Some(first_values::tell(system, &choices, run))
    }

    fn replay(&mut self, choices: impl IntoIterator<Item = Vec<Instant>>, coherent: bool) -> Option<Counterexample> {
        self.choices.clear();
        self.machines.iter_mut().for_each(|machine| machine.reset());
        self.has_refused = false;
        let (system, mut run) = (self.system, Counterexample::default());
        for choices in choices {
            self.tried += 1;
            let mut round = self.react(&choices, coherent)?;
            self.choices.push(choices);
            let (is_bad, has_failed) = (self.is_bad(&round), round.reactions.iter().any(Result::is_err));
            run.fault = round.reactions[system.program].as_ref().err().cloned();
            run.failed_observer = system.failed_observer(|part| run.fault.is_none() && round.reactions[part].is_err());
            run.calls = self.different_calls(&round).filter(|_| !has_failed);
            run.inputs.push(round.inputs.swap_remove(system.program));
            let reactions = round.reactions.into_iter().zip(&system.parts);
            let shown = reactions.filter(|(_, part)| part.role.is_shown());
            run.reactions.push(shown.map(|(reaction, _)| reaction).collect());
            if is_bad || has_failed {
                return is_bad.then_some(run);
            }
        }
        None
    }

    /// The shortest bad run that random inputs find, or else how many instants were tried. None is as short as `safe`.
    pub fn explore(&mut self, safe: usize, budget: Budget) -> Result<Counterexample, usize> {
        let allowed = ((budget.as_seconds() * RANDOM_INSTANTS) as usize).max(FEWEST_RANDOM_INSTANTS);
        let mut stimulus = Stimulus::new(self.system);
        let mut best: Option<Counterexample> = None;
        self.tried = 0;
        for number in 0.. {
            let most = best.as_ref().map_or(usize::MAX, |best| best.inputs.len() - 1);
            if self.tried >= allowed || most <= safe {
                break;
            }
            // Each length gets about as many instants as any other.
            let length =
                (safe + (2 << usize::trailing_zeros(number + 1).min(LONGEST_RUN))).min(most).min(allowed - self.tried);
            stimulus.change_mood();
            best = self.run(std::iter::repeat_with(|| stimulus.instant()).take(length), false).or(best);
        }
        let best = best.ok_or(self.tried)?;
        Ok(Counterexample { is_shortest: best.inputs.len() <= safe + 1, is_random: true, ..best })
    }
}
