//! Renames a declaration and its uses, or refuses to.
//!
//! What is tied to a name by its spelling alone is renamed with it: the port that a `run` binds without a renaming, and
//! the type or routine that several modules declare. The two sides of `[signal A / B]` stay apart.
//!
//! No rule here tells which new names are safe. The edit is made on a copy of the workspace, and each program that it
//! touches is resolved again. The trees must have kept their shape, every use and every binding its definition, and
//! there must be no new error. That rules out keywords, second declarations and capture alike:
//!
//! ```text
//! module M: output O; signal S in emit O; emit S end end module      `S` cannot become `O`: it would take `emit O`
//! ```

use std::collections::BTreeSet;
use std::rc::Rc;

use synchro_frontends::{DefId, Kind, Node};
use synchro_ir::{Class, Diagnostic, Span};

use crate::analysis::{Analysis, Role, is_damaged};
use crate::file::{Edit, File, Place};
use crate::program::Program;
use crate::web::{Tie, Web};
use crate::workspace::Workspace;

/// A rename that keeps the meaning of every program in the workspace.
pub struct Renaming {
    /// In the order of their places.
    pub edits: Vec<Edit>,
    /// What lies outside the workspace, and may have to follow.
    pub warnings: BTreeSet<String>,
}

/// What is being renamed.
struct Change<'a> {
    old: &'a str,
    new: &'a str,
    definitions: BTreeSet<Place>,
}

/// Gives the name at a byte a `new` spelling.
///
/// # Errors
///
/// Why that would, or might, change what a program means.
pub fn rename(workspace: &Workspace, file: &Rc<File>, offset: usize, new: &str) -> Result<Renaming, String> {
    let (mut web, name, definition) = Web::around(workspace, file, offset).ok_or("there is no declared name here")?;
    let old = name.place.text();
    let goes_along = |tie, other: &Place| match tie {
        Tie::Actual { is_by_name } | Tie::Formal { is_by_name } => is_by_name,
        Tie::Namesake => other.text() == old,
    };
    let change = Change { old, new, definitions: web.follow(BTreeSet::from([definition.clone()]), goes_along) };
    let places: Vec<Place> = web.occurrences(&change.definitions).into_keys().filter(|_| old != new).collect();
    let outermost = change.definitions.iter().filter(|&other| *other != definition && web.is_outermost_port(other));
    let mut warnings: BTreeSet<_> =
        outermost.map(|port| format!("the port at {port} is renamed too: its traces and its C must follow")).collect();

    let mut renamed = workspace.clone();
    for places in places.chunk_by(|one, other| one.file.name == other.file.name) {
        change.check_spelling(&places[0].file)?;
        renamed.insert(places[0].file.edited(places.iter().map(|place| (place.bytes.clone(), new))));
    }
    let next_version = |file: &Rc<File>| Rc::clone(renamed.get(&file.name).unwrap_or(file));
    for public in change.definitions.iter().filter(|&definition| web.entries[definition].is_public) {
        change.check_choices(&public.file, &web)?;
    }
    // A module's new name may be one that some other file needs.
    for file in change.definitions.iter().map(|definition| next_version(&definition.file)) {
        if file.summary().offered().any(|global| global.name == new) {
            for next in renamed.programs_with(&file) {
                let root = workspace.get(&next.root().name).unwrap_or(next.root());
                change.check_files(&workspace.program(root), &next)?;
            }
        }
    }
    let is_edited = |file: &Rc<File>| !Rc::ptr_eq(file, &next_version(file));
    for program in web.programs.values().filter(|program| program.files.iter().any(is_edited)) {
        let next = renamed.program(&next_version(program.root()));
        change.check_files(program, &next)?;
        let before = Analysis::new(program);
        change.check_meaning(&before, &Analysis::new(&next))?;
        change.check_errors(&before)?;
        warnings.extend(change.warnings(&before));
    }
    Ok(Renaming { edits: places.into_iter().map(|place| Edit { place, text: new.to_owned() }).collect(), warnings })
}

impl Change<'_> {
    fn covers(&self, analysis: &Analysis, id: DefId) -> bool {
        self.definitions.contains(&analysis.declaration(id))
    }

    fn check_spelling(&self, file: &File) -> Result<(), String> {
        let new = self.new;
        if new.is_empty() || !new.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') {
            Err(format!("`{new}` is not a name"))
        } else if file.dialect.keywords().any(|keyword| keyword == new) {
            Err(format!("`{new}` is a keyword"))
        } else {
            Ok(())
        }
    }

    /// No program may have, or lack, this file by a toss-up.
    fn check_choices(&self, file: &File, web: &Web) -> Result<(), String> {
        let mut tied = web.programs.values().flat_map(|program| &program.ambiguities).filter(|it| it.is_tied);
        match tied.find(|it| it.declarations.iter().any(|place| place.file.name == file.name)) {
            Some(it) => {
                Err(format!("several files define the `{}` of {}, and any could be meant", it.need.text(), it.need))
            }
            None => Ok(()),
        }
    }

    /// A program must keep its files, and have no new choice among them.
    fn check_files(&self, before: &Program, after: &Program) -> Result<(), String> {
        let [one, other] = [before, after].map(|program| program.files.iter().map(|file| &file.name));
        if one.eq(other) && after.ambiguities.len() <= before.ambiguities.len() {
            return Ok(());
        }
        Err(format!("another file already defines `{}`, or needs it", self.new))
    }

    fn check_meaning(&self, before: &Analysis, after: &Analysis) -> Result<(), String> {
        let (new, place) = (self.new, |span| after.program.place(span));
        let (one, other) = (&before.resolved, &after.resolved);
        let mut trees = one.trees.iter().zip(&other.trees).map(|(one, other)| (one.root(), other.root()));
        if trees.any(|(one, other)| !one.descendants().map(Node::kind).eq(other.descendants().map(Node::kind))) {
            return Err(format!("`{new}` cannot be a name here"));
        }

        // A definition keeps its number, which only depends on the shape of the trees.
        let uses = |it: &Analysis| it.resolved.names.uses.iter().map(|it| (it.definition, it.span)).collect();
        let bindings =
            |it: &Analysis| it.resolved.names.bindings.iter().map(|it| ([it.formal, it.actual], it.run)).collect();
        let sharing = |it: &Analysis| it.resolved.names.definitions.values().map(|it| (it.first, it.span)).collect();
        if let Some(error) = new_fault(&one.errors, &other.errors).or(new_fault(&one.warnings, &other.warnings)) {
            let at = error.labels.first().map_or(String::new(), |label| format!(" at {}", place(label.span)));
            Err(format!("that would be a mistake{at}: {}", error.message))
        } else if let Some(at) = difference(before, after, uses) {
            Err(format!("the name at {at} would then stand for another `{new}`"))
        } else if let Some(at) = difference(before, after, bindings) {
            Err(format!("the `run` at {at} would then bind another `{new}`"))
        } else if let Some(at) = difference(before, after, sharing) {
            Err(format!("the declaration at {at} would then be one with another `{new}`"))
        } else {
            Ok(())
        }
    }

    /// What an error hides from the resolver must not bear on either name.
    fn check_errors(&self, analysis: &Analysis) -> Result<(), String> {
        let faults: Vec<Span> =
            analysis.resolved.errors.iter().filter_map(|it| Some(it.labels.first()?.span)).collect();
        if analysis.resolved.errors.iter().any(|error| error.class == Class::Limit) {
            return Err("a program is too large to be read whole".to_owned());
        }
        let is_either = |name: &str| name == self.old || name == self.new;
        for item in analysis.items() {
            let (span, is_damaged) = (item.span(), is_damaged(item));
            if !is_damaged && !faults.iter().any(|it| it.file == span.file && span.bytes().contains(&it.bytes().start))
            {
                continue;
            }
            let declared = || analysis.within(span).iter().filter(|it| it.role == Role::Declaration);
            let renamed = declared().find(|it| self.covers(analysis, it.definition));
            let renamed_kind = renamed.map(|it| analysis.definition(it.definition).kind);
            let is_doubtful = |token: &Node| match analysis.within(token.span()).first() {
                None => is_either(token.text()),
                // A broken `run` has no bindings.
                Some(it) if it.role == Role::Guess && analysis.definition(it.definition).kind == Kind::Module => {
                    analysis.ports(it.definition).any(|port| is_either(analysis.definition(port).name))
                }
                Some(it) if it.role == Role::Guess => token.text() == self.new,
                // A scope may have ended too early or too late, so a use may have gone to the wrong one of two
                // namesakes.
                Some(it) => {
                    let is_rival = is_either(token.text()) && !self.covers(analysis, it.definition);
                    is_damaged && is_rival && Some(analysis.definition(it.definition).kind) == renamed_kind
                }
            };
            if let Some(token) = item.tokens().find(is_doubtful) {
                let at = analysis.program.place(token.span());
                return Err(format!("an error leaves the `{}` at {at} in doubt: mend that first", token.text()));
            }
        }
        Ok(())
    }

    fn warnings(&self, analysis: &Analysis) -> Vec<String> {
        let (names, old) = (&analysis.resolved.names, self.old);
        let renamed: Vec<DefId> = names.definitions.keys().filter(|&id| self.covers(analysis, id)).collect();
        let mut warnings = Vec::new();
        if !renamed.is_empty()
            && renamed.iter().all(|&id| analysis.is_of_host(id) && analysis.definition(id).name == old)
        {
            warnings.push(format!("the host's code defines `{old}`: rename it there too"));
        }
        if renamed.iter().any(|&id| matches!(analysis.definition(id).kind, Kind::Signal | Kind::Variable)) {
            let absent = names.missing.iter().filter(|it| it.kind == Kind::Module).map(|it| analysis.text(it.span));
            warnings
                .extend(absent.map(|name| format!("`{name}` is not in the workspace, and may have a port `{old}`")));
        }
        warnings
    }
}

/// If there are more faults than before, one that is new.
fn new_fault<'a>(before: &[Diagnostic], after: &'a [Diagnostic]) -> Option<&'a Diagnostic> {
    let unheard_of = after.iter().find(|fault| before.iter().all(|known| known.message != fault.message));
    unheard_of.or(after.last()).filter(|_| after.len() > before.len())
}

/// The first place where a table is not the same in two versions of a program.
fn difference<T: PartialEq>(
    before: &Analysis,
    after: &Analysis,
    table: impl Fn(&Analysis) -> Vec<(T, Span)>,
) -> Option<Place> {
    let (one, other) = (table(before), table(after));
    let same = one.iter().zip(&other).take_while(|(one, other)| one.0 == other.0).count();
    let changed = other.get(same).map(|(_, span)| after.program.place(*span));
    changed.or(one.get(same).map(|(_, span)| before.program.place(*span)))
}
