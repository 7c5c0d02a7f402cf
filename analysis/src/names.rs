//! How a user names one signal or variable among its namesakes.
//!
//! A name is `S`, or `Module.S` for one that `Module` declares. More modules may go before, each of which runs the
//! next. `Module@2` is the second copy of that module in the program, and `S@2` the second `S` that its module
//! declares, both in the order of the text. So `Ring.Cell@3.Token` is a name, and so is `Cell@3.Token`.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::entity::SecondaryMap;
use synchro_ir::kernel::{InstanceId, Object};
use synchro_ir::{Class, Diagnostic, Span};
use synchro_pipeline::Program;

/// How many namesakes a message lists. More would bury the mistake.
const MOST_LISTED: usize = 12;

/// Which of some namesakes one is, counted from 1, and how many there are.
#[derive(Clone, Copy, Default)]
struct Ordinal {
    number: usize,
    among: usize,
}

/// One part of a name, with its number if it has one.
fn is_spelled(part: &str, name: &str, ordinal: Ordinal) -> bool {
    match part.split_once('@') {
        Some((word, number)) => word == name && number.parse() == Ok(ordinal.number),
        None => part == name,
    }
}

fn spell(name: &str, ordinal: Ordinal) -> String {
    if ordinal.among > 1 { format!("{name}@{}", ordinal.number) } else { name.into() }
}

/// Numbers each item among those of the same name.
fn ordinals<'a, T: Copy>(items: &[T], name: impl Fn(T) -> &'a str) -> Vec<(T, Ordinal)> {
    let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
    let numbers: Vec<usize> =
        items.iter().map(|&item| *counts.entry(name(item)).and_modify(|count| *count += 1).or_insert(1)).collect();
    items.iter().zip(numbers).map(|(&item, number)| (item, Ordinal { number, among: counts[name(item)] })).collect()
}

/// What a name may mean. Where it fits several kinds, the first of these hides the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Port,
    LocalSignal,
    LocalVariable,
}

/// The declared objects of a program, by name.
pub(crate) struct Catalogue<'a> {
    program: &'a Program,
    copies: SecondaryMap<InstanceId, Ordinal>,
    by_name: FxHashMap<&'a str, Vec<(Object, InstanceId, Ordinal)>>,
    ports: FxHashSet<Object>,
}

/// An object that a name fits.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    catalogue: &'a Catalogue<'a>,
    pub object: Object,
    pub kind: Kind,
    instance: InstanceId,
    ordinal: Ordinal,
}

impl<'a> Catalogue<'a> {
    pub fn new(program: &'a Program) -> Self {
        let kernel = &*program.kernel;
        let mut inside: SecondaryMap<InstanceId, Vec<InstanceId>> = SecondaryMap::new();
        let (mut pending, mut instances) = (Vec::new(), Vec::new());
        for (id, instance) in &kernel.instances {
            instance.caller.map_or(&mut pending, |caller| &mut inside[caller]).push(id);
        }
        while let Some(id) = pending.pop() {
            instances.push(id);
            inside[id].sort_by_key(|&copy| kernel.instances[copy].span);
            pending.extend(inside[id].iter().rev());
        }
        let (mut copies, mut by_name) = (SecondaryMap::new(), FxHashMap::<_, Vec<_>>::default());
        for (id, copy) in ordinals(&instances, |id| &kernel.instances[id].module) {
            copies[id] = copy;
            let mut objects = kernel.instances[id].objects.clone();
            objects.sort_by_key(|&object| kernel.describe(object).span);
            for (object, ordinal) in ordinals(&objects, |object| kernel.describe(object).name) {
                by_name.entry(kernel.describe(object).name).or_default().push((object, id, ordinal));
            }
        }
        Self { program, copies, by_name, ports: kernel.globals.iter().map(|global| global.object).collect() }
    }

    /// `Module`, or `Module@2` for the second of its copies.
    pub fn copy_name(&self, instance: InstanceId) -> String {
        spell(&self.program.kernel.instances[instance].module, self.copies[instance])
    }

    /// Each object with its own name if it is a port or has no namesake, and otherwise with its full name.
    pub fn short_names(&self) -> impl Iterator<Item = (Object, String)> + '_ {
        self.by_name.iter().flat_map(move |(&name, namesakes)| {
            namesakes.iter().map(move |&(object, instance, ordinal)| {
                let is_plain = namesakes.len() == 1 || self.ports.contains(&object);
                (object, if is_plain { name.into() } else { self.full_name(object, instance, ordinal) })
            })
        })
    }

    fn full_name(&self, object: Object, instance: InstanceId, ordinal: Ordinal) -> String {
        format!("{}.{}", self.copy_name(instance), spell(self.program.kernel.describe(object).name, ordinal))
    }

    /// Everything that a name fits.
    pub fn fits(&self, name: &str) -> Vec<Entry<'_>> {
        let instances = &self.program.kernel.instances;
        let mut parts = name.rsplit('.');
        let own = parts.next().unwrap_or_default();
        let word = own.split('@').next().unwrap_or_default();
        let is_inside = |instance: InstanceId| {
            let mut around = std::iter::successors(Some(instance), |&id| instances[id].caller);
            parts
                .clone()
                .all(|part| around.next().is_some_and(|id| is_spelled(part, &instances[id].module, self.copies[id])))
        };
        let namesakes = self.by_name.get(word).into_iter().flatten();
        let fitting =
            namesakes.filter(|&&(_, instance, ordinal)| is_spelled(own, word, ordinal) && is_inside(instance));
        let entry = |&(object, instance, ordinal): &(Object, InstanceId, Ordinal)| {
            let kind = match object {
                _ if self.ports.contains(&object) => Kind::Port,
                Object::Signal(_) => Kind::LocalSignal,
                Object::Variable(_) => Kind::LocalVariable,
            };
            Entry { catalogue: self, object, kind, instance, ordinal }
        };
        fitting.map(entry).collect()
    }

    /// Adds to the error about a name that fits nothing what may have been meant.
    pub fn advise<'b>(&'b self, error: Diagnostic, name: &str, others: impl Iterator<Item = &'b str>) -> Diagnostic {
        let word = name.rsplit('.').next().and_then(|own| own.split('@').next()).unwrap_or_default();
        match &self.fits(word)[..] {
            namesakes @ [_, ..] if word != name => self.list(error, namesakes),
            _ => error.suggest(word, self.by_name.keys().copied().chain(others)),
        }
    }

    /// The error for a name that fits several objects, of which some are of this program.
    pub fn ambiguity(&self, name: &str, entries: &[Entry]) -> Diagnostic {
        self.list(Diagnostic::error(Class::Name, format!("`{name}` fits {} objects", entries.len())), entries)
    }

    /// The warning for a name that is taken to mean `chosen`, although it fits `others` too.
    pub fn hiding(&self, name: &str, chosen: &[Entry], others: &[Entry]) -> Diagnostic {
        let meant: Vec<String> = chosen.iter().map(|entry| format!("`{}`", entry.full_name())).collect();
        let message = format!("`{name}` fits several objects, and is taken to mean {}", meant.join(" or "));
        self.list(Diagnostic::warning(Class::Name, message), &[chosen, others].concat())
    }

    /// Gives the name and the place of each entry, and marks those that are in the text of this program.
    pub fn list(&self, mut diagnostic: Diagnostic, entries: &[Entry]) -> Diagnostic {
        for entry in entries.iter().take(MOST_LISTED) {
            let is_new = diagnostic.labels.iter().all(|label| label.span != entry.span());
            if is_new && std::sync::Arc::ptr_eq(&entry.catalogue.program.sources, &self.program.sources) {
                diagnostic = diagnostic.label(entry.span(), "");
            }
            diagnostic = diagnostic.note(format!("`{}` {}", entry.full_name(), entry.place()));
        }
        match entries.len().checked_sub(MOST_LISTED) {
            Some(more @ 1..) => diagnostic.note(format!("and {more} more")),
            _ => diagnostic,
        }
    }
}

impl Entry<'_> {
    fn span(&self) -> Span {
        self.catalogue.program.kernel.describe(self.object).span
    }

    /// A name that fits nothing else in its program.
    pub fn full_name(&self) -> String {
        self.catalogue.full_name(self.object, self.instance, self.ordinal)
    }

    fn place(&self) -> String {
        let Program { sources, kernel, .. } = self.catalogue.program;
        let copies =
            std::iter::successors(Some(&kernel.instances[self.instance]), |copy| Some(&kernel.instances[copy.caller?]));
        let runs =
            copies.filter(|copy| copy.caller.is_some()).map(|copy| format!(", run at {}", sources.position(copy.span)));
        format!("is declared at {}{}", sources.position(self.span()), runs.collect::<String>())
    }
}
