//! Which module runs which: chooses the main one, and makes sure that its expansion ends and fits the limits.
//!
//! A module is known by its [`DefId`], whose index is its place in the sources.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::entity::{EntityRef, PrimaryMap, SecondaryMap};
use synchro_ir::{Class, Diagnostic, Span};

use super::names::DefId;
use crate::limits::MAX_EXPANDED_TOKENS;
use crate::parse::{Grammar, Name, Node};
use crate::wording::alternatives;

/// What is known of a module before it is resolved.
pub struct Outline<'s> {
    pub name: Name<'s>,
    /// Whether it is a node of Lustre.
    pub is_node: bool,
    /// Whether the text marks it as the main module.
    pub marked_main: bool,
    /// The module of each of its `run` statements, or all that a node calls.
    pub runs: Vec<Name<'s>>,
    pub tokens: usize,
}

impl<'s> Outline<'s> {
    /// That of a module which runs no other. Its name is its child of the rule `name`, unless an error has taken that.
    /// A file that holds only a statement is the module `Main`.
    pub fn of<R: Grammar>(module: Node<'_, 's, R>, name: R) -> Self {
        let start = module.span();
        let lost =
            Name { text: if module.is_fragment() { "Main" } else { "" }, span: Span { end: start.start, ..start } };
        Self {
            name: module.find(name).map_or(lost, Node::name),
            is_node: false,
            marked_main: false,
            runs: Vec::new(),
            tokens: module.size(),
        }
    }
}

/// The modules of a program, and then its nodes.
pub struct Modules<'s> {
    pub outlines: PrimaryMap<DefId, Outline<'s>>,
    by_name: FxHashMap<&'s str, DefId>,
}

/// What a search of the runs finds.
#[derive(Default)]
pub struct Runs {
    /// Whether the main module's expansion includes each module.
    pub used: SecondaryMap<DefId, bool>,
    /// The runs that close a cycle, each with the module that has it.
    pub cycles: Vec<(DefId, Diagnostic)>,
    /// Why the main module is too large, if it is.
    pub excess: Option<Diagnostic>,
}

#[derive(Clone, Copy, Default)]
enum Visit {
    #[default]
    Never,
    Open,
    /// With the size of its expansion.
    Closed(usize),
}

impl<'s> Modules<'s> {
    pub fn new(mut outlines: Vec<Outline<'s>>) -> Self {
        // A node also calls functions of the host, whose names a module may have.
        let nodes: FxHashSet<&str> = outlines.iter().filter(|it| it.is_node).map(|node| node.name.text).collect();
        outlines.iter_mut().filter(|it| it.is_node).for_each(|node| node.runs.retain(|call| nodes.contains(call.text)));
        let outlines: PrimaryMap<DefId, _> = outlines.into_iter().collect();
        let by_name = outlines.iter().rev().map(|(id, outline)| (outline.name.text, id)).collect();
        Self { outlines, by_name }
    }

    /// The first module of a name.
    pub fn find(&self, name: &str) -> Option<DefId> {
        self.by_name.get(name).copied()
    }

    /// The same, if that is a node.
    pub fn find_node(&self, name: &str) -> Option<DefId> {
        self.find(name).filter(|&id| self.is_node(id))
    }

    pub fn is_node(&self, id: DefId) -> bool {
        self.outlines.get(id).is_some_and(|outline| outline.is_node)
    }

    pub fn nodes(&self) -> impl Iterator<Item = DefId> {
        self.outlines.keys().filter(|&id| self.is_node(id))
    }

    /// What messages call one.
    pub fn noun(&self, id: DefId) -> &'static str {
        if self.is_node(id) { "node" } else { "module" }
    }

    pub fn names(&self) -> impl Iterator<Item = &'s str> {
        self.outlines.values().map(|outline| outline.name.text)
    }

    /// For each module, whether it is the first of its name and nothing runs it.
    pub fn outermost(&self) -> Vec<bool> {
        let mut taken: FxHashSet<&str> = self.outlines.values().flat_map(|it| &it.runs).map(|run| run.text).collect();
        self.names().map(|name| taken.insert(name)).collect()
    }

    /// For each module, whether it is marked as the main one or, if none is, whether it is outermost. Among nodes, the
    /// last stands in for a marked one. Beside modules, a node only counts if its file is first and no module runs one.
    pub fn could_be_main(&self) -> Vec<bool> {
        let (nodes, modules): (Vec<&Outline>, Vec<_>) = self.outlines.values().partition(|outline| outline.is_node);
        let marks = |all: &[&Outline]| {
            Some(all.iter().map(|outline| outline.marked_main).collect::<Vec<_>>())
                .filter(|marks| marks.contains(&true))
        };
        let mut choices = marks(&modules).unwrap_or_else(|| self.outermost()[..modules.len()].to_vec());
        let yields = |module: &&Outline| {
            nodes.first().is_some_and(|node| node.name.span < module.name.span)
                && module.runs.iter().all(|run| self.find_node(run.text).is_none())
        };
        let of_nodes = marks(&nodes).unwrap_or_else(|| (1..=nodes.len()).map(|place| place == nodes.len()).collect());
        let nodes_count = modules.iter().all(yields);
        choices.extend(of_nodes.into_iter().map(|is_chosen| is_chosen && nodes_count));
        choices
    }

    pub fn choose_main(&self, wanted: Option<&str>) -> Result<DefId, Box<Diagnostic>> {
        if let Some(wanted) = wanted {
            return self.find(wanted).ok_or_else(|| {
                let error =
                    Diagnostic::error(Class::Name, format!("there is no {} `{wanted}`", self.noun(DefId::new(0))));
                error.suggest(wanted, self.names()).into()
            });
        }
        let is_candidate = self.could_be_main();
        let candidates: Vec<DefId> = self.outlines.keys().filter(|id| is_candidate[id.index()]).collect();
        match candidates[..] {
            [only] => Ok(only),
            [] if self.outlines.is_empty() => Err(Diagnostic::error(Class::Syntax, "the program has no module").into()),
            // Every module is run, so some run each other, which the search from one of them reveals.
            [] => Ok(self.recursive_module()),
            _ => {
                let shown = candidates.iter().take(8).map(|&id| self.outlines[id].name);
                let names: Vec<String> = shown.clone().map(|name| format!("`{}`", name.text)).collect();
                let error =
                    Diagnostic::error(Class::Name, format!("the main module could be {}", alternatives(&names)));
                Err(shown.fold(error, |error, name| error.label(name.span, "")).help("choose one with `--main`").into())
            }
        }
    }

    /// A module on a cycle of runs, given that every module is run.
    fn recursive_module(&self) -> DefId {
        let mut runner = vec![DefId::new(0); self.outlines.len()];
        for (id, outline) in &self.outlines {
            outline.runs.iter().filter_map(|run| self.find(run.text)).for_each(|run| runner[run.index()] = id);
        }
        self.outlines.keys().fold(DefId::new(0), |id, _| runner[id.index()])
    }

    /// Follows all runs, first those from the main module.
    pub fn search(&self, main: Option<DefId>) -> Runs {
        let (mut runs, mut visits) = (Runs::default(), SecondaryMap::new());
        if let Some(main) = main {
            self.visit(main, &mut visits, &mut runs.cycles);
            self.outlines.keys().for_each(|id| runs.used[id] = !matches!(visits[id], Visit::Never));
            if matches!(visits[main], Visit::Closed(tokens) if tokens > MAX_EXPANDED_TOKENS) {
                let name = self.outlines[main].name;
                let error =
                    Diagnostic::error(Class::Limit, format!("module `{}` is too large once expanded", name.text));
                let note = format!("each `run` copies a module, and the limit is {MAX_EXPANDED_TOKENS} tokens in all");
                runs.excess = Some(error.label(name.span, "").note(note));
            }
        }
        for id in self.outlines.keys() {
            if matches!(visits[id], Visit::Never) {
                self.visit(id, &mut visits, &mut runs.cycles);
            }
        }
        runs
    }

    /// A depth-first search, with its own stack since the user's program decides the depth.
    fn visit(&self, root: DefId, visits: &mut SecondaryMap<DefId, Visit>, cycles: &mut Vec<(DefId, Diagnostic)>) {
        let start = |id: DefId| (id, self.outlines[id].runs.iter(), self.outlines[id].tokens);
        let mut path = vec![start(root)];
        visits[root] = Visit::Open;
        while let Some((module, runs, size)) = path.last_mut() {
            let Some(&run) = runs.as_slice().first() else {
                visits[*module] = Visit::Closed(*size);
                path.pop();
                continue;
            };
            match self.find(run.text).map(|callee| (callee, visits[callee])) {
                Some((callee, Visit::Never)) => {
                    visits[callee] = Visit::Open;
                    path.push(start(callee));
                    continue;
                }
                Some((_, Visit::Closed(tokens))) => *size = size.saturating_add(tokens),
                Some((callee, Visit::Open)) => {
                    let through = self.outlines[*module].name.text;
                    let through = if callee == *module { String::new() } else { format!(", through `{through}`") };
                    let (noun, verb, copier) =
                        if self.is_node(callee) { ("node", "calls", "a call") } else { ("module", "runs", "`run`") };
                    let error = Diagnostic::error(Class::Name, format!("{noun} `{}` {verb} itself{through}", run.text));
                    let error =
                        error.label(run.span, "").note(format!("{copier} copies a {noun}, so it cannot be recursive"));
                    cycles.push((*module, error));
                }
                None => {}
            }
            runs.next();
        }
    }
}
