//! `--strategy automaton` on the command line.

use crate::EXAMPLES;
use crate::folder::Folder;
use crate::shell::STRICT;

/// How many states the automaton of a module with this text has, if it reaches no more than `most`.
fn states(file: &str, text: &str, most: usize) -> usize {
    let folder = Folder::empty();
    folder.write(file, format!("module M: {text} end module"));
    let options = format!("--stage step --no-optimise --strategy automaton --max-states {most}");
    let step = folder.run(&format!("synchro show {file} {options}"));
    let register = step.lines().find(|line| line.contains(" state.")).unwrap();
    register.rsplit_once("..=").unwrap().1.parse::<usize>().unwrap() + 1
}

fn each(count: usize, separator: &str, text: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..count).map(text)).join(separator)
}

#[test]
fn the_c_reacts_alike_behind_each_interface() {
    let folder = Folder::empty();
    for (example, options) in [("oven", ""), ("meter", "--api v5"), ("abro", "--optimise size")] {
        let host = if example == "meter" { "meter_host.c" } else { "" };
        folder.run(&format!("cp '{EXAMPLES}'/{example}* ."));
        folder
            .run(&format!("synchro compile {example}.strl -o {example}.c --with-main --strategy automaton {options}"));
        folder.run(&format!("cc {STRICT} {example}.c {host} -o {example}"));
        let expected =
            folder.run(&format!("synchro run {example}.strl -i {example}.eso {}", host.replace("me", "--host me")));
        assert_eq!(folder.run(&format!("./{example} --input {example}.eso")), expected);
    }
}

#[test]
fn a_task_is_started_suspended_and_killed() {
    let folder = Folder::empty();
    let body = "loop abort suspend exec T()(?X) return R when S; emit O when K; pause end";
    folder.write(
        "p.strl",
        format!("module M: input K, S, X : integer; return R; output O; task T()(integer); {body} end module"),
    );
    folder.write(
        "driver.c",
        r#"#include <stdio.h>
        #include "p.h"
        int main(void) {
          M_state state; M_inputs in; M_outputs out; unsigned n, seed = 1;
          M_reset(&state);
          for (n = 0; n < 300; n++) {
            seed = seed * 1103515245u + 12345u;
            in.has_K = (seed >> 8) % 7 == 0; in.has_S = (seed >> 12) % 3 == 0; in.has_R = (seed >> 16) % 5 == 0;
            in.has_X = 1; in.value_X = (int)n;
            M_tick(&state, &in, &out);
            printf("%d%d%d%d%d %d\n", out.start_R, out.kill_R, out.active_R, out.suspended_R, out.has_O, out.argument0_R);
          }
          return 0;
        }"#,
    );
    let [scheduled, automaton] = ["schedule", "automaton"].map(|strategy| {
        folder.run(&format!("synchro compile p.strl -o p.c --strategy {strategy} && cc p.c driver.c && ./a.out"))
    });
    assert_eq!(automaton, scheduled);
    assert!(["10100", "01000", "00110", "00001"].iter().all(|status| automaton.contains(status)));
}

#[test]
fn embedded_c_keeps_its_order_and_an_error_its_place() {
    let folder = Folder::empty();
    let body = r#"wait S; -[ puts("b"); ]- || -[ puts("a"); ]-; wait I; emit S; -[ puts("c"); ]-"#;
    folder.write("p.sl", format!("module M: input I; output S; {body} end module"));
    assert_eq!(
        folder.run("echo 'I;' | synchro run p.sl --strategy automaton --backend c"),
        "a\nb\nc\n0: I -> S [terminated]\n"
    );
    folder
        .write("p.strl", "module M: input I : integer; output O : integer;\nevery I do emit O(6 / ?I) end end module");
    let error = folder.refusal("echo '; I(2); I(0);' | synchro run p.strl --strategy automaton");
    assert!(error.contains("division by zero") && error.contains("p.strl:2:19"), "{error}");
}

#[test]
fn counts_are_data_and_relations_merge_states() {
    assert_eq!(states("p.strl", "input S; output O; loop await 1000 S; emit O end", 2), 2);
    let body = "output O; loop pause; present [A and B] then emit O end; pause end";
    assert_eq!(states("p.strl", &format!("input A, B; {body}"), 3), 2);
    assert_eq!(states("p.strl", &format!("input A, B; relation A # B; {body}"), 3), 1);
}

#[test]
fn states_merge_only_if_their_actions_are_the_same() {
    let program = |step| {
        format!(
            "output O : integer; var x := 0 : integer in loop emit O(x); x := x + 1; pause; emit O(x); x := x + {step}; pause end end"
        )
    };
    assert_eq!([1, 2].map(|step| states("p.strl", &program(step), 3)), [2, 3]);
}

#[test]
fn what_no_reaction_reads_makes_no_state() {
    let inputs = each(40, ", ", |n| format!("I{n}"));
    let kills = each(40, "; ", |n| format!("do halt kill I{n}; emit O"));
    assert_eq!(states("p.sl", &format!("input {inputs}; output O; {kills}"), 82), 81);
}

#[test]
fn a_thread_that_is_surely_suspended_keeps_its_place() {
    let folder = Folder::empty();
    let counter = "suspend loop emit A; pause; pause; emit B; pause end || halt when pre(S)";
    folder.write("p.strl", format!("module M: input S; output A, B; {counter} end module"));
    let run = |strategy| folder.run(&format!("echo '; S; S; ; ; S; ; ; ;' | synchro run p.strl --strategy {strategy}"));
    assert_eq!(run("automaton"), run("schedule"));
}

#[test]
fn independent_threads_do_not_multiply_their_transitions() {
    let [inputs, outputs] =
        [("I", ""), ("O", " : integer")].map(|(name, ty)| each(60, ", ", |n| format!("{name}{n}{ty}")));
    let threads = each(60, " || ", |n| format!("loop present I{n} then emit O{n}({n}) end; pause end"));
    assert_eq!(states("p.strl", &format!("input {inputs}; output {outputs}; {threads}"), 2), 1);
    let threads = each(60, " || ", |n| format!("every I{n} do emit O{n}({n}) end"));
    assert_eq!(states("p.strl", &format!("input {inputs}; output {outputs}; {threads}"), 2), 2);
}

#[test]
fn too_many_states_are_a_limit_and_nothing_is_written() {
    let folder = Folder::empty();
    let (inputs, waits) = (each(6, ", ", |n| format!("I{n}")), each(6, " || ", |n| format!("await I{n}")));
    folder.write("p.strl", format!("module M: input {inputs}; output O; [{waits}]; emit O end module"));
    let compile = |options| format!("synchro compile p.strl -o p.c {options}");
    let error = folder.refusal(&compile("--strategy automaton --max-states 64"));
    assert!(error.starts_with("error[limit]: `M` reaches more than 64 states"), "{error}");
    assert!(folder.refusal(&compile("--strategy automaton --budget 0.0001")).starts_with("error[limit]"));
    assert!(folder.refusal(&compile("--max-states 9")).contains("needs `--strategy automaton`"));
    assert!(folder.refusal(&compile("--strategy automaton --emit blif")).contains("only to `--emit c`"));
    assert!(folder.refusal("synchro run p.strl -n 1 --strategy automaton --backend interp").contains("no automaton"));
    assert!(!folder.path("p.c").exists());
    folder.run(&compile("--strategy automaton --max-states 65"));
}
