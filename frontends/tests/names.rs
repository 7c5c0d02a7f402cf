//! Stage 2: the tables of definitions and uses.

use synchro_frontends::Dialect::{self, Catch, Esterel, Scest, Scl, Sl};
use synchro_frontends::{Direction, Kind, Resolved, lower_with_warnings, resolve};
use synchro_ir::interface::PortKind;
use synchro_ir::{Sources, Span};

fn sources(text: &str) -> Sources {
    let mut sources = Sources::default();
    sources.add("file", text);
    sources
}

/// Each definition as `kind name: type`, with the kinds of its uses.
fn table(Resolved { names, .. }: &Resolved) -> Vec<String> {
    let row = |(id, definition): (_, &synchro_frontends::Definition)| {
        let ty = definition.ty.map_or(String::new(), |ty| format!(": {}", names.type_name(ty)));
        let uses: Vec<_> = names.uses_of(id).map(|it| it.kind).collect();
        format!("{} {}{ty} {uses:?}", definition.kind.noun(), definition.name)
    };
    names.definitions.iter().map(row).collect()
}

#[track_caller]
fn check(dialect: Dialect, text: &str, errors: usize, expected: &[&str]) {
    let sources = sources(text);
    let resolved = resolve(&sources, dialect, None);
    assert_eq!(resolved.errors.len(), errors, "{:#?}", resolved.errors);
    assert_eq!(table(&resolved), expected);
    for usage in &resolved.names.uses {
        let definition = &resolved.names.definitions[usage.definition];
        assert_eq!([sources.text(usage.span), sources.text(definition.span)], [definition.name; 2]);
    }
}

#[test]
fn each_use_has_its_kind() {
    let text = "module M: type T; constant C : T; function f(T) : T; procedure p(T)(); input I; output O : T;
        relation I => I; var x := C : T in trap E in
          await I; x := f(x); call p(x)(); emit O(x); signal I in sustain I end; x := ?O; exit E
        handle E do nothing end end end module";
    let expected = [
        "module M []",
        "type T [Mention, Mention, Mention, Mention, Mention, Mention]",
        "constant C: T [Read]",
        "function f: T [Call]",
        "procedure p [Call]",
        "signal I [Mention, Mention, Test]",
        "signal O: T [Emission, Read]",
        "variable x: T [Write, Read, Write, Read, Write]",
        "trap E [Jump, Test]",
        "signal I [Emission]",
    ];
    check(Esterel, text, 0, &expected);
}

#[test]
fn a_broken_file_has_tables_in_every_dialect() {
    let expected = ["module M []", "signal A [Test]", "signal O [Emission, Emission]"];
    check(Esterel, "module M: input A, ; output O; emit O; emit ); loop await A; emit O", 3, &expected);
    check(Sl, "module M: input A, ; output O; emit O; emit ); loop wait A; emit O", 3, &expected);
    check(Catch, "module M: l: pause; emit ; gotopause l end module", 1, &["module M []", "label l [Jump]"]);
    let expected = ["module M []", "signal A [Test]", "variable b: boolean [Write]"];
    check(Scest, "module M: input A; bool b; b = ; b = !A end module", 1, &expected);
    let expected = ["module M []", "variable x: integer [Write, Read]", "variable y: integer []"];
    check(Scl, "module M output int x; x = ); { x++; int y = x", 2, &expected);
}

#[test]
fn a_module_is_resolved_once_and_each_run_has_its_bindings() {
    let text = "module M: output A, B; constant K = 1 : integer; run N [signal B / Y; constant K / C] || run N [signal A / Y] end module
        module N: output A, Y; constant C : integer; emit Y end module";
    let expected = [
        "module M []",
        "module N [Call, Call]",
        "signal A [Renaming]",
        "signal B [Renaming]",
        "constant K: integer [Renaming]",
        "signal A []",
        "signal Y [Renaming, Renaming, Emission]",
        "constant C: integer [Renaming]",
    ];
    check(Esterel, text, 0, &expected);

    let sources = sources(text);
    let names = resolve(&sources, Esterel, None).names;
    let name = |id| names.definitions[id].name;
    let bindings: Vec<_> = names.bindings.iter().map(|it| (name(it.actual), name(it.formal), it.is_implicit)).collect();
    assert_eq!(bindings, [("B", "Y", false), ("K", "C", false), ("A", "A", true), ("A", "Y", false), ("A", "A", true)]);

    let at = text.rfind('Y').unwrap();
    let found = &names.definitions[names.at(Span::new(names.uses[0].span.file, at..at)).unwrap()];
    assert_eq!((found.kind, found.port), (Kind::Signal, Some((PortKind::Signal, Direction::Output))));
    assert_eq!((found.name, name(found.module)), ("Y", "N"));
}

#[test]
fn the_runs_of_a_module_that_nothing_runs_give_warnings() {
    let text = "module M: halt end module
        module Spare: input I; run Missing; run Part; run Part [signal I / O, I / Q]; run Spare end module
        module Part: output O : integer; halt end module";
    let sources = sources(text);
    let warnings = lower_with_warnings(&sources, Esterel, Some("M")).unwrap().warnings;
    let expected = [
        "unknown module `Missing`",
        "module `Part` needs a signal `O`, and there is none here",
        "what is given for `O` of module `Part` is pure, not of type `integer`",
        "module `Part` has no signal `Q`",
        "module `Spare` runs itself",
    ];
    assert_eq!(warnings.iter().map(|warning| &warning.message).collect::<Vec<_>>(), expected);
    let errors = lower_with_warnings(&sources, Esterel, Some("Spare")).unwrap_err();
    assert_eq!(errors.iter().map(|error| &error.message).collect::<Vec<_>>(), expected);
}

#[test]
fn an_argument_by_position_is_no_use_of_its_port_even_if_that_is_declared_twice() {
    let sources = sources("module A input int p; input int p; pause module M int x; run A(x, x)");
    let names = resolve(&sources, Scl, None).names;
    let used: Vec<_> = names.uses.iter().map(|usage| names.definitions[usage.definition].name).collect();
    assert!(used.contains(&"x") && !used.contains(&"p"), "{used:?}");
}
