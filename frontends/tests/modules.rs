//! What `run` does to the host's tables, and the choice of the main module.

mod common;

use common::{accept, lower_files, module};
use synchro_frontends::Dialect::Esterel;

fn with_submodule(main: &str, submodule: &str) -> String {
    format!("{}module N: {submodule} end module\n", module(main))
}

#[test]
fn host_names_are_declared_once() {
    let declarations = "type T; constant C : T; function f() : T;";
    let text = with_submodule(&format!("{declarations} run N; run N"), &format!("{declarations} halt"));
    let host = accept(Esterel, &text).host;
    assert_eq!((host.types.len(), host.constants.len(), host.functions.len()), (1, 1, 1));
}

#[test]
fn a_module_that_nothing_runs_is_checked() {
    let errors = lower_files(Esterel, &[&with_submodule("halt", "emit X")], Some("M")).unwrap_err();
    assert_eq!(errors[0].message, "unknown signal `X`");
}

#[test]
fn the_main_module_may_be_in_any_file() {
    let program = lower_files(Esterel, &["module Part: halt.", "module Whole: run Part."], None).unwrap();
    assert_eq!(program.interface.name, "Whole");
}
