//! Takes bytes through a front end and every pass behind it.

use synchro_frontends::{Dialect, format, lower, parse, resolve};
use synchro_ir::kernel::{Discipline, Program};
use synchro_ir::{Class, Diagnostic, Sources};
use synchro_model::Budget;
use synchro_passes::{Checks, check, decide, minimise, optimise, reading, schedule, unfold};
use synchro_runtime::read_text;

/// The program's own discipline comes up as often as all the others.
const READINGS: [Option<Discipline>; 7] = [
    None,
    None,
    None,
    None,
    Some(Discipline::Constructive),
    Some(Discipline::InitUpdateRead),
    Some(Discipline::DelayedAbsence),
];

/// Compiles `bytes` in the first of the `dialects` that accepts them.
///
/// Their length picks the dialect to start from, the reading and the run-time checks, so any source file is a seed.
pub fn compile(bytes: &[u8], dialects: &[Dialect]) {
    let Ok(text) = read_text(bytes, usize::MAX) else { return };
    let mut sources = Sources::default();
    sources.add("fuzz", text);
    let lowered = |&dialect| {
        check_format(&sources, dialect);
        let program = lower(&sources, dialect, None).map_err(|errors| locate(&sources, &errors)).ok();
        if program.is_none() {
            check_tables(&sources, dialect);
        }
        program
    };
    let Some(program) =
        dialects.iter().cycle().skip(bytes.len() % dialects.len()).take(dialects.len()).find_map(lowered)
    else {
        return;
    };
    if let Err(errors) = passes(&sources, program, bytes.len()) {
        locate(&sources, &errors);
    }
}

/// Panics unless a text that parses can be formatted, and then stays as it is.
fn check_format(sources: &Sources, dialect: Dialect) {
    let parsed = parse(sources, dialect);
    if parsed.errors.is_empty() {
        let once = format(parsed.trees[0].text(), dialect).expect("a text that parses is formatted");
        assert_eq!(format(&once, dialect).as_ref(), Ok(&once));
    }
}

/// Panics unless the tree of a broken text holds all of it, and each use is spelt like its definition.
fn check_tables(sources: &Sources, dialect: Dialect) {
    let resolved = resolve(sources, dialect, None);
    for usage in &resolved.names.uses {
        let (spelling, definition) = (sources.text(usage.span), &resolved.names.definitions[usage.definition]);
        // SCL's `extern "c" f` defines `c`, under the spelling `f`.
        assert!(spelling == definition.name || spelling == sources.text(definition.span), "{spelling}: {definition:?}");
    }
    let visible = |text: &str| text.bytes().filter(u8::is_ascii_graphic).count();
    for tree in resolved.trees.iter().filter(|_| resolved.errors.iter().all(|error| error.class != Class::Limit)) {
        let spans = tree.root().tokens().map(|token| token.span()).chain(tree.comments().iter().copied());
        assert_eq!(spans.map(|span| visible(sources.text(span))).sum::<usize>(), visible(tree.text()));
    }
}

fn passes(sources: &Sources, mut program: Program, choice: usize) -> Result<(), Vec<Diagnostic>> {
    if let Some(discipline) = READINGS[choice % READINGS.len()] {
        program = reading::apply(program, discipline).map_err(|why| vec![why.into()])?;
    }
    assert_eq!(program.verify(), Ok(()));
    let errors = check::errors(&program);
    if !errors.is_empty() {
        return Err(errors);
    }
    locate(sources, &check::warnings(&program));

    let mut graph = unfold(&program).map_err(|error| vec![error])?;
    assert_eq!(graph.verify(), Ok(()));
    let verdict = decide(&graph, Budget::seconds(0.002), &mut |_| ());
    let refused = verdict.map_err(|refusal| locate(sources, &[*refusal.diagnostic])).is_err();
    if !refused {
        minimise(&mut graph);
        assert_eq!(graph.verify(), Ok(()));
    }

    let mut step = schedule(graph, Checks { causality: refused, emissions: !choice.is_multiple_of(5) });
    assert_eq!(step.verify(), Ok(()));
    optimise(&mut step, synchro_passes::Bytes::Cheap);
    assert_eq!(step.verify(), Ok(()));
    Ok(())
}

/// Panics unless every label covers whole characters of a source.
fn locate(sources: &Sources, diagnostics: &[Diagnostic]) {
    for label in diagnostics.iter().flat_map(|diagnostic| &diagnostic.labels) {
        sources.text(label.span);
    }
}
