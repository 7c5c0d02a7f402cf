//! `run`, its renamings, and the choice of the main module.

mod common;

use common::{accept, errors, kernel, lower_files, module, refuse};
use synchro_frontends::Dialect::Esterel;
use synchro_ir::Class::{Name, Type};

fn with_submodule(main: &str, submodule: &str) -> String {
    format!("{}module N: {submodule} end module\n", module(main))
}

#[test]
fn renamings_of_every_kind_apply() {
    for (main, submodule, expected) in [
        ("run N [signal I / J, J / I]", "input I, J; await I; await J", "await (J); await (I);"),
        ("copymodule Copy / N [signal tick / A]", "input A; await A; emit A", "await (tick);"),
        ("run N [signal V / S]", "sensor S : integer; output W : integer; emit W(?S)", "emit W(?V);"),
        ("run N", "input W := 3 : integer; emit W(?W)", "emit W(?W);"),
        (
            "run N [constant -3 / C; type integer / T; function - / f, - / g]",
            "type T; constant C : T; function f(T) : T, g(T, T) : T; output W : T; emit W(g(C, f(?W)))",
            "emit W(-3 - -?W);",
        ),
        ("procedure q()(); run N [procedure q / p]", "procedure p()(); call p()()", "call q()();"),
        (
            "task U()(); return R; run N [task U / T]",
            "task T()(); return R; exec T()() return R",
            "exec U()() return R;",
        ),
    ] {
        assert_eq!(kernel(Esterel, &with_submodule(main, submodule)), expected);
    }
}

#[test]
fn a_renaming_of_data_reaches_the_modules_below() {
    let text = with_submodule("run N [constant 3 / C]; run L", "constant C : integer; output W : integer; run L")
        + "module L: constant C : integer; output W : integer; emit W(C) end module";
    assert_eq!(kernel(Esterel, &text), "emit W(3); emit W(C);");
}

#[test]
fn pre_in_a_submodule_brings_its_initial_value() {
    let counter = "output C := 3 : integer; emit C(pre(?C) + 1)";
    for (main, submodule, expected) in [
        ("signal C : integer in run N end", counter, "C = 3;"),
        (
            "signal C : integer in run N [signal C / U, C / X, C / Y] end",
            "input U := 1 : integer, X := 2 : integer, Y := 3 : integer; emit Y(pre(?Y) + pre(?X))",
            "C = 2;",
        ),
        ("signal C := 9 : integer in run N end", counter, "C = 9;"),
        ("signal C : integer in run N; emit W(pre(?C)) end", "output C := 3 : integer; emit C(1)", "C;"),
    ] {
        let lowered = kernel(Esterel, &with_submodule(main, submodule));
        assert!(lowered.starts_with(&format!("signal integer {expected}")), "{lowered}");
    }
    let program = accept(Esterel, &with_submodule("output C : integer; run N", counter));
    assert_eq!(program.globals.iter().filter(|global| global.initial.is_some()).count(), 1);
}

#[test]
fn host_names_are_declared_once() {
    let declarations = "type T; constant C : T; function f() : T;";
    let text = with_submodule(&format!("{declarations} run N; run N"), &format!("{declarations} halt"));
    let host = accept(Esterel, &text).host;
    assert_eq!((host.types.len(), host.constants.len(), host.functions.len()), (1, 1, 1));
}

#[test]
fn only_the_main_module_has_relations() {
    let program = accept(Esterel, &with_submodule("relation I => J; run N", "input I, J; relation I # J; halt"));
    assert_eq!(program.interface.relations.len(), 1);
}

#[test]
fn bindings_are_checked() {
    for (main, submodule, class, at, words) in [
        ("run N", "output X; halt", Name, "N", "needs a signal `X`"),
        ("run N", "emit O", Name, "O", "unknown signal"),
        ("trap T in run N end", "exit T", Name, "T", "unknown trap"),
        ("run N [signal I / K]", "input I; halt", Name, "K", "has no signal `K`"),
        ("run N [signal I / J, O / J]", "input J; halt", Name, "J", "renamed twice"),
        ("run N [signal I / tick]", "halt", Name, "tick", "predefined"),
        ("run N [signal V / I]", "input I; halt", Type, "V", "not pure"),
        ("run N", "output W : combine integer with +; halt", Type, "N", "combine"),
        ("run N", "return I; halt", Type, "N", "not a return signal"),
        ("constant C = 1 : integer; run N", "constant C = 2 : integer; halt", Type, "C", "two values"),
        ("function f() : float; run N", "function f() : integer; halt", Type, "f", "two signatures"),
        ("run N [function and / f]", "function f(float, float) : float; halt", Type, "f", "operator"),
        ("run N [type integer / T]", "type T; var x : T in x := -x end", Type, "-x", "does not apply"),
        ("return R; run N; run N", "task T()(); return R; exec T()() return R", Name, "R", "two `exec`s"),
        ("run N", "run N", Name, "N", "runs itself"),
    ] {
        refuse(Esterel, &with_submodule(main, submodule), class, at, words);
    }
}

#[test]
fn an_error_is_reported_once_however_often_its_module_runs() {
    assert_eq!(errors(Esterel, &with_submodule("run N || run N; run N", "type T; emit X")).len(), 1);
}

#[test]
fn a_module_that_nothing_runs_is_checked() {
    let errors = lower_files(Esterel, &[&with_submodule("halt", "emit X")], Some("M")).unwrap_err();
    assert_eq!(errors[0].message, "unknown signal `X`");
}

#[test]
fn the_main_module_is_the_one_that_nothing_runs() {
    let files = ["module Part: halt.", "module Whole: run Part."];
    let main = |name| lower_files(Esterel, &files, name).map(|program| program.interface.name);
    assert_eq!(main(None).unwrap(), "Whole");
    assert_eq!(main(Some("Part")).unwrap(), "Part");
    assert_eq!(main(Some("Whale")).unwrap_err()[0].helps, ["did you mean `Whole`?"]);
    refuse(Esterel, "module A: halt. module B: halt.", Name, "A", "--main");
    refuse(Esterel, "module Leaf: halt. module A: run B; run Leaf. module B: run A.", Name, "A", "runs itself");
}
