//! Programs that take the passes where random ones seldom go.

use synchro_frontends::Dialect::{self, Catch, Esterel, Scest, Sl};
use synchro_ir::step::{Step, Storage};

use crate::run::{Reaction, agree};
use crate::toolchain::{Causality, Unfolded};
use crate::tree::Instant;

fn unfold(dialect: Dialect, body: &str) -> Unfolded {
    let outputs = if dialect == Sl { "O, P" } else { "O, P, V : integer, W : integer" };
    Unfolded::parse(dialect, format!("module M: input A, B; output {outputs};\n{body}\nend module")).unwrap()
}

/// Every run of three instants, one after the other, and silences of several lengths between them.
fn trace() -> Vec<Instant> {
    let instant = |bits: usize| ["A", "B"].into_iter().enumerate().filter(move |(bit, _)| bits >> bit & 1 == 1);
    let runs = (0..64).flat_map(|run: usize| [run, run >> 2, run >> 4].into_iter().chain(vec![0; run % 7]));
    runs.map(|bits| instant(bits).map(|(_, name)| (name.to_owned(), None)).collect()).collect()
}

/// Checks that all the code of an accepted program reacts as the interpreter does, and returns the optimised step.
fn agrees(dialect: Dialect, body: &str) -> Step {
    let (program, trace) = (unfold(dialect, body), trace());
    let expected = program.interpret(&trace);
    assert!(program.is_accepted().unwrap());
    assert!(expected.iter().all(|reaction| matches!(reaction, Reaction::Outputs(..))));
    let [dynamic, [plain, optimised]] =
        [Causality::Dynamic, Causality::Static].map(|when| program.steps(when).unwrap());
    for step in dynamic.iter().chain([&plain, &optimised]) {
        agree(body, &expected, &program.run_jit(step, &trace).unwrap()).unwrap();
    }
    optimised
}

#[test]
fn a_gotopause_leaves_a_parallel_that_can_never_be_resumed() {
    agrees(Catch, "L: pause; emit O; [nothing || trap T in [exit T || pause] end; gotopause L]");
}

#[test]
fn a_solver_stands_for_writes_that_a_thread_outside_its_cycle_waits_for() {
    agrees(Esterel, "[[present P then emit O end || emit O] || [await immediate O || await immediate O; emit P]]");
}

#[test]
fn a_signal_is_present_before_its_value_is_known() {
    let program = unfold(Esterel, "emit V(?W + 1) || present V then emit W(1) end");
    let reactions = program.compile_and_run(&[Vec::new()]).unwrap().unwrap();
    assert!(matches!(&reactions[0], Reaction::Outputs(outputs, _) if outputs == "V=Integer(2) W=Integer(1)"));
}

#[test]
fn an_instantaneous_loop_that_cannot_start_is_no_obstacle() {
    agrees(Esterel, "sustain O; loop present A then pause end end");
}

#[test]
fn a_dialog_runs_in_either_direction() {
    let left = "loop when A then emit O end; stop end || loop wait O; emit P; stop end";
    agrees(Sl, &format!("{left} || loop when B then emit P end; stop end || loop wait P; emit O; stop end"));
}

#[test]
fn a_program_at_rest_skips_its_reactions_and_wakes_again() {
    let thread =
        |n: usize| format!("loop await {} A; pause; emit O; await B; {} emit P end", 1 + n % 3, "pause;".repeat(n % 4));
    let step = agrees(Esterel, &(0..12).map(thread).collect::<Vec<_>>().join(" || "));
    assert!(step.frame.slots.values().any(|slot| slot.name == "at_rest"));
}

#[test]
fn a_thread_that_hangs_on_inputs_becomes_a_table() {
    let step =
        agrees(Esterel, "loop await [A or B]; present A then emit O else emit P end; await [A and B]; emit O end");
    assert!(step.frame.slots.values().any(|slot| slot.name == "index"), "{step}");
}

#[test]
fn a_signal_is_present_before_the_shared_variable_in_its_value_is_known() {
    agrees(Scest, "var n : integer in emit V(n) || present V then n += 1 end end");
}

#[test]
fn integer_values_can_cut_a_cycle() {
    let program = |second: &str| {
        let tests =
            format!("if n < 2 then present O else emit P end end || if {second} then present P else emit O end end");
        format!("var n : integer in loop [{tests}]; pause; present A then n := (n + 1) mod 5 end end end")
    };
    agrees(Esterel, &program("n > 2"));
    let refusal = unfold(Esterel, &program("n * n = 1")).refusal().unwrap().unwrap();
    assert_eq!(refusal.witness.unwrap().len(), 2);
}

#[test]
fn a_long_state_machine_becomes_one_table() {
    let stage =
        |n: usize| format!("await [A or not B]; present B then emit {} end", ["O", "P"][n.count_ones() as usize % 2]);
    let step = agrees(Esterel, &format!("loop {} end", (0..300).map(stage).collect::<Vec<_>>().join("; ")));
    assert!(step.blocks.len() < 10, "{step}");
}

#[test]
fn a_table_does_not_read_a_sensor_that_control_may_not_reach() {
    let body =
        "loop present A then if ?X > 3 then emit O else emit P end else present B then emit P end end; pause end";
    let is_tabulated = |declaration: &str| {
        let text = format!("module M: input A, B; {declaration} X : integer; output O, P; {body} end module");
        let [_, step] = Unfolded::parse(Esterel, text).unwrap().steps(Causality::Static).unwrap();
        let reads_a = |line: &&str| line.contains("A.") || line.contains("inputs.");
        step.to_string().lines().filter(reads_a).any(|line| line.contains("index") && line.contains("> 3"))
    };
    assert!(is_tabulated("input") && !is_tabulated("sensor"));
}

fn state_slots(step: &Step) -> Vec<u32> {
    let state = step.frame.slots.values().filter(|slot| slot.storage == Storage::State && slot.name != "at_rest");
    state.filter_map(|slot| slot.bound).collect()
}

#[test]
fn states_that_react_alike_are_merged() {
    let twice = "await A; emit O; await B; emit P; await A; emit O; await B; emit P";
    assert_eq!(state_slots(&agrees(Esterel, &format!("loop {twice} end"))), [2]);
    assert_eq!(state_slots(&agrees(Esterel, &format!("loop {twice}; emit O end"))), [4]);
}

#[test]
fn states_that_differ_only_after_many_instants_stay_apart() {
    let step = agrees(Esterel, &format!("loop {} emit O end", "await A; emit P;".repeat(40)));
    assert_eq!(state_slots(&step), [40]);
}

#[test]
fn a_dialog_of_threads_without_memory_does_not_grow() {
    let size = |threads: usize| {
        let thread = |n: usize| format!("loop wait S{n}; emit S{}; stop end", (n + 1) % threads);
        let signals = (0..threads).map(|n| format!("S{n}")).collect::<Vec<_>>().join(", ");
        let ring = (0..threads).rev().map(thread).collect::<Vec<_>>().join(" || ");
        let ends = "loop wait A; emit S0; stop end || loop wait S2; emit O; stop end";
        agrees(Sl, &format!("signal {signals} in {ring} || {ends} end")).to_string().lines().count()
    };
    assert_eq!(size(4), size(40));
}

#[test]
fn merged_emissions_still_report_where_a_value_clashes() {
    let body = "emit V(1); present A then emit V(2) else emit V(2) end";
    let [_, step] = unfold(Esterel, body).steps(Causality::Static).unwrap();
    let places: std::collections::HashSet<_> = step.frame.faults.values().map(|fault| fault.span).collect();
    assert_eq!(places.len(), 3);
}

#[test]
fn the_count_of_a_suspension_is_read_before_its_body_writes() {
    let program = |count| format!("var x := 2 : integer in suspend loop x := 5; emit O; pause end when {count} A end");
    assert_eq!(unfold(Esterel, &program("x")).interpret(&trace()), unfold(Esterel, &program("2")).interpret(&trace()));
    agrees(Esterel, &program("x"));
}

#[test]
fn the_count_of_a_suspension_waits_for_concurrent_writes() {
    let program =
        |first| format!("var x := {first} : integer in suspend loop emit O; pause end when x A || x := 2 end");
    assert_eq!(unfold(Scest, &program(5)).interpret(&trace()), unfold(Scest, &program(2)).interpret(&trace()));
    agrees(Scest, &program(5));
}
