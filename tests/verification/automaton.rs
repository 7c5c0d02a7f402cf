//! `synchro automaton`.

use crate::{Folder, Output, module};

const ABRO: &str = "input A, B, R; output O; loop [await A || await B]; emit O each R";

fn automaton(text: &str, options: &str) -> Output {
    Folder::with(&[("m.strl", &module(text))]).synchro(format!("automaton m.strl {options}").trim_end())
}

fn states(text: &str, options: &str) -> u64 {
    automaton(text, format!("--format json {options}").trim_end()).json()["states"].as_u64().unwrap()
}

#[test]
fn abro_has_five_states() {
    let expected = "\
M: 5 states, 13 transitions
state 0 (initial)
  tick -> 1
state 1
  not A and not B or R -> 1
  A and not B and not R -> 2
  not A and B and not R -> 3
  A and B and not R / O -> 4
state 2
  R -> 1
  not B and not R -> 2
  B and not R / O -> 4
state 3
  R -> 1
  not A and not R -> 3
  A and not R / O -> 4
state 4
  R -> 1
  not R -> 4
";
    assert_eq!(automaton(ABRO, "").stdout, expected);
    automaton(ABRO, "--format dot").expect(0, "digraph \"M\"");
}

#[test]
fn the_terminated_state_counts() {
    let answer = automaton("input A; output O; await A; emit O", "--format json").json();
    assert_eq!((&answer["states"], &answer["terminated"]), (&3.into(), &2.into()));
}

#[test]
fn relations_shorten_conditions() {
    let cases = "output O, P; loop await case A do emit O case B do emit P end end";
    automaton(&format!("input A, B; {cases}"), "").expect(0, "  not A and B / P");
    automaton(&format!("input A, B; relation A # B; {cases}"), "").expect(0, "  B / P");
}

#[test]
fn booleans_are_followed_and_other_tests_are_conditions() {
    automaton("input X: boolean; output V: boolean; every X do emit V(not ?X) end", "")
        .expect(0, "X and ?X / V(false)");
    automaton("input X: integer; output O; await X; if ?X > 3 then emit O end", "").expect(0, "> 3} / O");
    automaton("output V: integer; emit V(1); emit V(2)", "").expect(0, "state 1 (failed)");
}

#[test]
fn a_value_that_sleeps_is_not_forgotten() {
    let text = "input X: boolean; output O; await immediate X; var b := ?X : boolean in await 3 tick; if b then emit O end end";
    // The start, three instants of waiting for each value, of which the very last reacts like the end, and the end.
    assert_eq!(states(text, ""), 7);
    assert_eq!(states("input A; output O; loop [await 3 A || await 5 tick]; emit O end", "--max-states 18"), 12);
}

#[test]
fn keep_reduces_by_weak_bisimulation() {
    assert_eq!(states(ABRO, "--keep O"), 1);
    let turns = "input A; output O, P, Q; loop await 3 A; emit O; pause; emit Q; await A; emit P end";
    automaton(turns, "--keep O,P").expect(0, "2 states, 2 transitions");
    // A silent choice is not the same as a choice by the visible move, though the traces are.
    let late = "input A; output O, P, Q; emit O; pause; present A then emit P else emit Q end";
    let early = "input A; output O, P, Q; emit O; pause; present A then pause; emit P else pause; emit Q end";
    assert_eq!([late, early].map(|text| states(text, "--keep O,P,Q")), [3, 5]);
    assert_eq!(states("signal S, T in loop emit S; pause; emit T; await 3 tick end end", "--keep S,T"), 2);
    automaton(ABRO, "--keep Oh,Z").expect(1, "error[name]");
}

#[test]
fn too_many_states_are_a_limit_error() {
    automaton("input A; output O; await 1000 A; emit O", "--max-states 100").expect(1, "error[limit]");
    assert_eq!(states("input A; output O; await 1000 A; emit O", ""), 1002);
}

#[test]
fn a_later_termination_is_shown() {
    automaton("output O; emit O", "").expect(0, "tick / O -> 1\n");
    automaton("output O; emit O; pause", "").expect(0, "tick / O -> 1 (terminates an instant later)\n");
}

#[test]
fn assumptions_and_environments_take_transitions_away() {
    automaton(ABRO, "--assume 'not R and A = B'").expect(0, "3 states").expect(0, "  A and B and not R / O -> 2\n");
    automaton("input A; halt", "--assume 'pre(A) => not A'").expect(0, "state 1\n  not A -> 0\n");
    let asks = "input Reply; output Ask, O; loop emit Ask; present Reply then emit O end; pause; pause end end module
        module E: input Ask, Mood; output Reply; loop present [Ask and Mood] then emit Reply end each tick";
    let expected = "M: 2 states, 3 transitions\nstate 0 (initial)\n";
    let machine = automaton(asks, "--environment E").expect(0, expected).expect(0, "  Mood / Ask O Reply -> 1\n");
    machine.expect(0, "  not Mood / Ask -> 1\n").expect(0, "state 1\n  tick -> 0\n");
}
