//! Runs the stages of a dialect in order, as far as the caller asks.

use synchro_ir::{Class, Diagnostic, Sources, kernel, separate};

use crate::Dialect;
use crate::format::are_alike;
use crate::language::Stages;
use crate::limits::{self, MAX_ERRORS};
use crate::lustre;
use crate::parse::{Damage, Input, Tree};
use crate::resolve::{DefId, Modules, Names, Outline, Resolver};

/// What stage 1 gives.
#[derive(Debug, Default)]
pub struct Parsed<'s> {
    /// The tree of each file, in order. There is none if the sources are beyond the limit on size.
    pub trees: Vec<Tree<'s>>,
    /// The errors, in source order.
    pub errors: Vec<Diagnostic>,
}

/// What stages 1 and 2 give.
#[derive(Debug, Default)]
pub struct Resolved<'s> {
    /// As in [`Parsed`].
    pub trees: Vec<Tree<'s>>,
    /// The definitions and uses, as far as the errors let one tell.
    pub names: Names<'s>,
    /// The main module, if one is named or is the only candidate. It is no error here that there is none.
    pub main: Option<DefId>,
    /// The errors of parsing, then those of names, types and jumps. Each group is in source order.
    pub errors: Vec<Diagnostic>,
    /// The warnings, in source order.
    pub warnings: Vec<Diagnostic>,
}

/// What all three stages give: a kernel program, with the warnings that only its text shows.
#[derive(Debug)]
pub struct Lowered {
    /// The program.
    pub program: kernel::Program,
    /// The warnings, in source order.
    pub warnings: Vec<Diagnostic>,
}

/// A module that some sources declare.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Module {
    /// Its name.
    pub name: String,
    /// Whether it is among those that [`lower`] chooses from if none is named.
    pub could_be_main: bool,
    /// Whether it is a node of Lustre that nothing calls or runs.
    pub is_outermost_node: bool,
}

/// Parses all of `sources`. It never fails: a text with errors has a tree too.
pub fn parse(sources: &Sources, dialect: Dialect) -> Parsed<'_> {
    let parsed = within_limits(sources, || Work::parse(sources, dialect).parsed);
    parsed.unwrap_or_else(|errors| Parsed { errors, ..Parsed::default() })
}

/// Parses all of `sources` and resolves each module. It never fails: a text with errors has tables too. The main
/// module is chosen as by [`lower`].
///
/// ```
/// use synchro_frontends::{Dialect, UseKind, resolve};
///
/// let mut sources = synchro_ir::Sources::default();
/// sources.add("m.strl", "module M: output O; emit ; emit O end module");
/// let resolved = resolve(&sources, Dialect::Esterel, None);
/// assert_eq!(resolved.errors[0].message, "expected a name, found `;`");
/// let emission = resolved.names.uses[0];
/// assert_eq!((resolved.names.definitions[emission.definition].name, emission.kind), ("O", UseKind::Emission));
/// ```
pub fn resolve<'s>(sources: &'s Sources, dialect: Dialect, main: Option<&str>) -> Resolved<'s> {
    let resolved = within_limits(sources, || {
        let work = Work::parse(sources, dialect);
        let main = work.modules.choose_main(main).ok();
        work.resolve(main).0
    });
    resolved.unwrap_or_else(|errors| Resolved { errors, ..Resolved::default() })
}

/// Parses and resolves all of `sources`, and expands the main module: the one named by `main`, else the one marked as
/// such, else the only one that no other runs. In Lustre that is the last node.
///
/// # Errors
///
/// Those of [`resolve()`], or else those that show only in some copy of a module. A program beyond the [`limits`] is
/// refused.
pub fn lower(sources: &Sources, dialect: Dialect, main: Option<&str>) -> Result<kernel::Program, Vec<Diagnostic>> {
    lower_with_warnings(sources, dialect, main).map(|lowered| lowered.program)
}

/// As [`lower`], with the warnings.
pub fn lower_with_warnings(
    sources: &Sources,
    dialect: Dialect,
    main: Option<&str>,
) -> Result<Lowered, Vec<Diagnostic>> {
    within_limits(sources, || {
        let work = Work::parse(sources, dialect);
        let (choice, has_parsed) = (work.modules.choose_main(main), work.parsed.errors.is_empty());
        let (Resolved { trees, names, mut errors, mut warnings, .. }, stages) =
            work.resolve(choice.as_ref().ok().copied());
        match choice {
            Ok(main) if errors.is_empty() => {
                let program = stages.expand(&trees, &names, main)?;
                warnings.extend(stages.late_warnings());
                warnings.sort_by_key(|warning| warning.labels[0].span);
                return Ok(Lowered { program, warnings });
            }
            // A syntax error may have hidden a module or a `run`.
            Err(error) if has_parsed => errors.insert(0, *error),
            _ => {}
        }
        errors.truncate(MAX_ERRORS);
        Err(errors)
    })?
}

/// Which module of a file that is compiled separately is its main one.
#[derive(Clone, Copy, Debug)]
pub enum MainModule<'a> {
    /// The one of this name.
    Named(&'a str),
    /// The one that [`lower`] would choose.
    Any,
    /// The one that is marked as such, if there is one.
    Marked,
}

/// Parses and resolves all of `sources`, and gives each module a kernel in which no `run` is expanded. A `run` may name
/// a module that is not there.
///
/// # Errors
///
/// Those of [`resolve()`]. Only SL can be compiled so.
pub fn lower_separately(
    sources: &Sources,
    dialect: Dialect,
    main: MainModule,
) -> Result<separate::File, Vec<Diagnostic>> {
    within_limits(sources, || {
        let work = Work { may_lack_modules: true, ..Work::parse(sources, dialect) };
        let choice = match main {
            MainModule::Named(name) => Some(work.modules.choose_main(Some(name))),
            MainModule::Marked if work.modules.outlines.values().all(|outline| !outline.marked_main) => None,
            MainModule::Marked | MainModule::Any => Some(work.modules.choose_main(None)),
        };
        // Another file may run any module, so none is excused for running itself.
        let cycles = work.modules.search(None).cycles;
        let (Resolved { trees, names, mut errors, .. }, stages) = work.resolve(None);
        errors.extend(cycles.into_iter().map(|(_, error)| error));
        errors.truncate(MAX_ERRORS);
        if !errors.is_empty() {
            return Err(errors);
        }
        stages.expand_separately(&trees, &names, choice.transpose().map_err(|error| vec![*error])?)
    })?
}

/// The modules of `sources`, in order.
///
/// # Errors
///
/// Those of [`parse()`]. Nothing else is checked.
pub fn modules(sources: &Sources, dialect: Dialect) -> Result<Vec<Module>, Vec<Diagnostic>> {
    within_limits(sources, || {
        let Work { parsed, modules, .. } = Work::parse(sources, dialect);
        let module = |((outline, could_be_main), is_outermost): ((&Outline, _), bool)| Module {
            name: outline.name.text.into(),
            could_be_main,
            is_outermost_node: outline.is_node && is_outermost,
        };
        let list =
            modules.outlines.values().zip(modules.could_be_main()).zip(modules.outermost()).map(module).collect();
        if parsed.errors.is_empty() { Ok(list) } else { Err(parsed.errors) }
    })?
}

/// The text of one file in the style of its dialect. Its lines must end in `\n` alone. Only blanks change.
///
/// ```
/// use synchro_frontends::{Dialect, format};
///
/// assert_eq!(format("wait A;emit B % done", Dialect::Sl).unwrap(), "wait A;\nemit B % done\n");
/// ```
///
/// # Errors
///
/// Those of [`parse()`], with their places in the first file of any `Sources`.
pub fn format(text: &str, dialect: Dialect) -> Result<String, Vec<Diagnostic>> {
    let [mut before, mut after] = [Sources::default(), Sources::default()];
    before.add("", text);
    let Parsed { trees, errors } = parse(&before, dialect);
    if !errors.is_empty() {
        return Err(errors);
    }
    let formatted = dialect.language().style.apply(&trees[0]);
    after.add("", formatted.as_str());
    let again = parse(&after, dialect);
    if again.errors.is_empty() && are_alike(&trees[0], &again.trees[0]) {
        return Ok(formatted);
    }
    let mut error = Diagnostic::error(Class::Limit, "the file would not read the same once it is formatted");
    error.notes.extend(again.errors.into_iter().take(1).map(|reason| reason.message));
    Err(vec![error])
}

/// A program between stages 1 and 2.
struct Work<'s> {
    stages: Box<dyn Stages<'s> + 's>,
    parsed: Parsed<'s>,
    modules: Modules<'s>,
    damage: Vec<Damage<'s>>,
    may_lack_modules: bool,
}

impl<'s> Work<'s> {
    fn parse(sources: &'s Sources, dialect: Dialect) -> Self {
        let mut stages = (dialect.language().stages)(&());
        let is_lustre = |name: &str| Dialect::of_file(name.as_ref()) == Some(Dialect::Lustre);
        let of_nodes: Vec<_> = sources.iter().filter(|(_, source)| is_lustre(&source.name)).map(|(id, _)| id).collect();
        if dialect.runs_nodes() && (1..sources.iter().count()).contains(&of_nodes.len()) {
            stages = lustre::beside(stages, of_nodes);
        }
        let (mut parsed, mut outlines, mut damage, mut may_lack_modules) =
            (Parsed::default(), Vec::new(), Vec::new(), false);
        let home_of = &|word: &str| dialect.home_of(word);
        for (file, source) in sources.iter() {
            let (file, modules) = stages.parse(Input { file, text: &source.text, home_of });
            parsed.trees.push(file.tree);
            parsed.errors.extend(file.errors);
            parsed.errors.truncate(MAX_ERRORS);
            outlines.extend(modules);
            damage.extend(file.damage);
            may_lack_modules |= file.may_lack_modules;
        }
        // The nodes go last, so that the stages of the other language can number their modules from zero.
        let mut modules: Vec<(Outline, Damage)> = outlines.into_iter().zip(damage).collect();
        modules.sort_by_key(|(outline, _)| outline.is_node);
        let (outlines, damage) = modules.into_iter().unzip();
        Self { stages, parsed, modules: Modules::new(outlines), damage, may_lack_modules }
    }

    fn resolve(self, main: Option<DefId>) -> (Resolved<'s>, Box<dyn Stages<'s> + 's>) {
        let Self { mut stages, parsed: Parsed { trees, mut errors }, modules, damage, may_lack_modules } = self;
        let mut resolver = Resolver::new(modules, main, damage, may_lack_modules);
        stages.resolve(&trees, &mut resolver);
        let (mut names, (faults, warnings)) = (resolver.names, resolver.report.finish());
        names.uses.sort_by_key(|it| it.span);
        errors.extend(faults);
        errors.truncate(MAX_ERRORS);
        (Resolved { trees, names, main, errors, warnings }, stages)
    }
}

fn within_limits<T>(sources: &Sources, front_end: impl FnOnce() -> T) -> Result<T, Vec<Diagnostic>> {
    limits::check_size(sources).map_err(|error| vec![error])?;
    // pest recurses until its stack runs out, so a stack of known size bounds the memory that it takes.
    synchro_ir::room::on_stack(limits::PARSER_STACK_BYTES, front_end).map_err(|lack| vec![lack.error()])
}
