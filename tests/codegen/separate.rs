//! `--separate` on the command line.

use crate::EXAMPLES;
use crate::folder::Folder;
use crate::shell::STRICT;

/// A folder in which `main.sl` and `part.sl` have become C, the first with some options.
fn compiled(main: &str, options: &str, part: &str) -> Folder {
    let folder = Folder::empty();
    folder.write("main.sl", main);
    folder.write("part.sl", part);
    folder.run(&format!("synchro compile --separate main.sl -o main.c {options}"));
    folder.run("synchro compile --separate part.sl -o part.c");
    folder
}

/// What the simulator of those says as it fails in its first instant.
fn failure(main: &str, options: &str, part: &str) -> String {
    let folder = compiled(main, &format!("--with-main {options}"), part);
    let output = folder.output(&format!("cc {STRICT} main.c part.c && echo ';' | ./a.out"));
    let error = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(3), "{error}");
    error
}

#[test]
fn the_reflex_game_plays_as_the_whole_program() {
    let folder = Folder::empty();
    folder.run(&format!("cp '{EXAMPLES}'/reflex/*.sl '{EXAMPLES}'/reflex/game.esi '{EXAMPLES}'/reflex/Makefile ."));
    let played = folder.run(&format!("make -s run CFLAGS='{STRICT}'"));
    assert_eq!(played, folder.run("synchro run *.sl --input game.esi"));
    assert_eq!(["score: ", "Lamp", "Bell", "Tilt", "Over"].map(|word| played.matches(word).count()), [2, 2, 2, 2, 3]);
    let again = folder.run("make -n -W phases.sl");
    assert_eq!(again.matches("synchro compile").count(), 1, "{again}");
}

#[test]
fn a_dialog_crosses_back_and_forth_and_a_state_can_be_copied() {
    let main = "main module Main: input Go; output Done;
        loop signal A, B, C, D in
          wait Go; emit A; wait B; emit C; wait D; emit Done; stop || run Echo(C, D) || run Echo(A, B)
        end end end module";
    let folder = compiled(main, "", "module Echo: input I; output O; wait I; emit O end module");
    folder.write(
        "driver.c",
        r#"#include <stdio.h>
        #include "main.h"
        static void tick(Main_state *state, unsigned char go) {
          Main_inputs inputs; Main_outputs outputs;
          inputs.has_Go = go;
          printf("%d", Main_tick(state, &inputs, &outputs) == Main_ALIVE ? outputs.has_Done : 9);
        }
        int main(void) {
          Main_state one, other;
          Main_reset(&one); tick(&one, 0); other = one;
          tick(&one, 1); tick(&other, 0); tick(&one, 1); tick(&one, 0); tick(&other, 1);
          return Main_last_error(&one) != 0;
        }"#,
    );
    assert!(!folder.path("part.h").exists());
    for compiler in [format!("cc {STRICT} -fsanitize=address,undefined"), "c++ -x c++ -Wall -Wextra -Werror".into()] {
        assert_eq!(folder.run(&format!("{compiler} main.c part.c driver.c && ./a.out")), "010101");
    }
}

#[test]
fn the_linker_finds_a_mismatch_a_missing_module_and_a_double_one() {
    let main = "extern module Part; main module Main: input I; output O; run Part(I, O) end module";
    let folder = compiled(main, "--with-main", "module Part: input I, J; output O; wait I end module");
    folder.write("twin.sl", "module Part: input I; output O; wait I end module");
    folder.run("synchro compile --separate twin.sl -o twin.c && cc -c main.c part.c twin.c && cc main.o twin.o");
    assert!(folder.refusal("cc main.o part.o").contains("sy_module_Part_with_2_signals"));
    assert!(folder.refusal("cc main.o").contains("sy_module_Part_with_2_signals"));
    assert!(folder.refusal("cc main.o part.o twin.o").contains("sy_pass_of_Part"));
}

#[test]
fn what_only_the_whole_program_shows_is_a_run_time_error() {
    let main = "module Main: run Part end module\nmodule Quick: nothing end module";
    let error = failure(main, "--main Main", "module Part:\n  loop run Quick end end module");
    assert!(error.contains("ends in the instant it starts") && error.contains("part.sl:2:3"), "{error}");
    let error = failure("main module Main: run Part end module", "", "module Part: stop; run Main end module");
    assert!(error.contains("module `Main` runs itself"), "{error}");
}

#[test]
fn a_state_that_is_too_small_tells_the_size_that_fits() {
    let main = "module Main: output O; run Part(O) || run Part(O) end module";
    let part = "module Part: output O; signal S in emit S || wait S; emit O end end module";
    assert!(failure(main, "--cells 12", part).contains("--cells 13"));
    let exact = compiled(main, "--with-main --cells 13", part);
    assert_eq!(exact.run("cc -fsanitize=address main.c part.c && echo ';' | ./a.out"), "0: -> O [terminated]\n");
}

#[test]
fn what_one_file_shows_is_refused_at_once() {
    let folder = Folder::empty();
    for (file, text, options, complaint) in [
        (
            "p.sl",
            "module A: loop run B end end module module B: run C end module module C: nothing end",
            "",
            "error[loop]",
        ),
        ("p.sl", "module A: run B end module module B: stop; run A end", "", "runs itself"),
        ("p.sl", "module A: input I; run B(I) end module module B: stop end", "", "takes 0 signals"),
        ("p.sl", "module A: run B(I) end", "", "unknown signal `I`"),
        ("p.sl", "module A: stop end module module B: stop end", "--with-main", "the main module could be"),
        ("p.sl", "module A: stop end", "--header a.h", "there is no main module"),
        ("p.sl", "module A: stop end", "--api v5", "only C with the native interface"),
        ("p.strl", "module A: pause end module", "", "only SL can be compiled separately"),
    ] {
        folder.write(file, text);
        let error = folder.refusal(&format!("synchro compile --separate {file} -o p.c {options}"));
        assert!(error.contains(complaint) && !folder.path("p.c").exists(), "{text}: {error}");
    }
}

#[test]
fn a_signal_that_is_given_to_a_run_counts_as_used() {
    let folder = Folder::empty();
    folder.write("p.sl", "module A: input I, Idle; output O; signal S in run B(I, S, O) end end");
    let warnings = folder.run("synchro compile --separate p.sl -o p.c 2>&1");
    assert!(warnings.matches("warning").count() == 1 && warnings.contains("`Idle`"), "{warnings}");
}
