//! Which module runs which: chooses the main one, and makes sure that its expansion ends and fits the limits.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::{Class, Diagnostic};

use super::report::Report;
use super::{Name, alternatives};
use crate::Module;
use crate::limits::MAX_EXPANDED_TOKENS;

/// What is known of a module before it is lowered.
pub struct Outline<'s> {
    pub name: Name<'s>,
    /// Whether the text marks it as the main module.
    pub marked_main: bool,
    /// The module of each of its `run` statements.
    pub runs: Vec<Name<'s>>,
    pub tokens: usize,
}

/// For each module, whether it is marked as the main one or, if none is, whether it is the first of its name and
/// nothing runs it.
fn could_be_main(outlines: &[&Outline]) -> Vec<bool> {
    if outlines.iter().any(|outline| outline.marked_main) {
        return outlines.iter().map(|outline| outline.marked_main).collect();
    }
    let mut taken: FxHashSet<&str> = outlines.iter().flat_map(|outline| &outline.runs).map(|run| run.text).collect();
    outlines.iter().map(|outline| taken.insert(outline.name.text)).collect()
}

/// What [`crate::modules`] tells of each.
pub fn list(outlines: &[&Outline]) -> Vec<Module> {
    let module = |(outline, could_be_main): (&&Outline, _)| Module { name: outline.name.text.into(), could_be_main };
    outlines.iter().zip(could_be_main(outlines)).map(module).collect()
}

/// The modules of a program, by their position in the list of outlines.
pub struct Modules<'s> {
    by_name: FxHashMap<&'s str, usize>,
    /// The main module, if there is one and it can be expanded.
    pub main: Option<usize>,
    /// Whether the main module's expansion includes each module.
    pub used: Vec<bool>,
}

#[derive(Clone, Copy)]
enum Visit {
    Never,
    Open,
    /// With the size of its expansion.
    Closed(usize),
}

impl<'s> Modules<'s> {
    pub fn link(outlines: &[&Outline<'s>], main: Option<&str>, report: &mut Report) -> Self {
        let mut modules = Self { by_name: FxHashMap::default(), main: None, used: vec![false; outlines.len()] };
        for (index, outline) in outlines.iter().enumerate() {
            let first = *modules.by_name.entry(outline.name.text).or_insert(index);
            if first != index {
                report.repeated(Class::Name, "module", outline.name, outlines[first].name.span);
            }
        }
        match modules.choose_main(outlines, main) {
            Ok(main) if modules.measure(outlines, main, report) => modules.main = Some(main),
            Ok(_) => modules.used.fill(false),
            Err(error) => report.add(*error),
        }
        modules
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.by_name.get(name).copied()
    }

    fn choose_main(&self, outlines: &[&Outline], wanted: Option<&str>) -> Result<usize, Box<Diagnostic>> {
        if let Some(wanted) = wanted {
            return self.find(wanted).ok_or_else(|| {
                let error = Diagnostic::error(Class::Name, format!("there is no module `{wanted}`"));
                error.suggest(wanted, outlines.iter().map(|outline| outline.name.text)).into()
            });
        }
        let is_candidate = could_be_main(outlines);
        let candidates: Vec<usize> = (0..outlines.len()).filter(|&index| is_candidate[index]).collect();
        match candidates[..] {
            [only] => Ok(only),
            [] if outlines.is_empty() => Err(Diagnostic::error(Class::Syntax, "the program has no module").into()),
            // Every module is run, so some run each other, which expanding one of them reveals.
            [] => Ok(self.recursive_module(outlines)),
            _ => {
                let shown = candidates.iter().take(8).map(|&index| outlines[index].name);
                let names: Vec<String> = shown.clone().map(|name| format!("`{}`", name.text)).collect();
                let error =
                    Diagnostic::error(Class::Name, format!("the main module could be {}", alternatives(&names)));
                Err(shown.fold(error, |error, name| error.label(name.span, "")).help("choose one with `--main`").into())
            }
        }
    }

    /// A module on a cycle of runs, given that every module is run.
    fn recursive_module(&self, outlines: &[&Outline]) -> usize {
        let mut runner = vec![0; outlines.len()];
        for (index, outline) in outlines.iter().enumerate() {
            outline.runs.iter().filter_map(|run| self.find(run.text)).for_each(|run| runner[run] = index);
        }
        (0..outlines.len()).fold(0, |index, _| runner[index])
    }

    /// Finds the modules that `main` uses and those that are missing, and tells whether its expansion fits the limit.
    fn measure(&mut self, outlines: &[&Outline], main: usize, report: &mut Report) -> bool {
        let mut fits = true;
        let mut visits = vec![Visit::Never; outlines.len()];
        let mut path = vec![(main, outlines[main].runs.iter(), outlines[main].tokens)];
        visits[main] = Visit::Open;
        while let Some((module, runs, size)) = path.last_mut() {
            let Some(&run) = runs.as_slice().first() else {
                (visits[*module], self.used[*module]) = (Visit::Closed(*size), true);
                path.pop();
                continue;
            };
            match self.find(run.text).map(|callee| (callee, visits[callee])) {
                Some((callee, Visit::Never)) => {
                    visits[callee] = Visit::Open;
                    path.push((callee, outlines[callee].runs.iter(), outlines[callee].tokens));
                    continue;
                }
                Some((_, Visit::Closed(tokens))) => *size = size.saturating_add(tokens),
                Some((callee, Visit::Open)) => {
                    let through = outlines[*module].name.text;
                    let through = if callee == *module { String::new() } else { format!(", through `{through}`") };
                    let error = Diagnostic::error(Class::Name, format!("module `{}` runs itself{through}", run.text));
                    report.add(error.label(run.span, "").note("`run` copies a module, so it cannot be recursive"));
                    fits = false;
                }
                None => report.unknown(Class::Name, "module", run, outlines.iter().map(|outline| outline.name.text)),
            }
            runs.next();
        }
        if matches!(visits[main], Visit::Closed(tokens) if tokens > MAX_EXPANDED_TOKENS) {
            let name = outlines[main].name;
            let error = Diagnostic::error(Class::Limit, format!("module `{}` is too large once expanded", name.text));
            let note = format!("each `run` copies a module, and the limit is {MAX_EXPANDED_TOKENS} tokens in all");
            report.add(error.label(name.span, "").note(note));
            fits = false;
        }
        fits
    }
}
