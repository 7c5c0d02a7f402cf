//! Deep programs need no deep stack from the thread that embeds them.

use synchro::Compiler;

const DEPTH: usize = 5_000;

/// Compiles, reacts to `I(1)` and drops it all on a small stack. Gives the value of `O`, or the class of the error.
fn on_a_small_stack(body: String) -> Result<Option<i32>, String> {
    let work = move || {
        let source = format!("module M: input I: integer; output O: integer; {body} end module");
        let react = || Compiler::new().source("m.strl", source).compile()?.give_value("I", 1)?.react()?.value("O");
        react().map(|value| value?.as_integer()).map_err(|error| error.diagnostics()[0].class().to_owned())
    };
    std::thread::Builder::new().stack_size(128 << 10).spawn(work).unwrap().join().unwrap()
}

#[test]
fn long_expressions() {
    assert_eq!(on_a_small_stack(format!("emit O(0{})", "+?I".repeat(DEPTH))), Ok(Some(DEPTH as i32)));
    let (open, close) = ("?I-(".repeat(DEPTH), ")".repeat(DEPTH));
    assert_eq!(on_a_small_stack(format!("emit O({open}7{close})")), Ok(Some(7)));
    assert_eq!(on_a_small_stack(format!("emit O({open}7/(?I-1){close})")), Err("runtime".to_owned()));
}

#[test]
fn nested_aborts() {
    let (open, close) = ("abort ".repeat(DEPTH), " when I".repeat(DEPTH));
    assert_eq!(on_a_small_stack(format!("{open}sustain O(?I){close}")), Ok(Some(1)));
}
