//! A narrow `int`, no C library, and little flash.

use std::fmt::Write as _;

use crate::boards::{has_tools, simulate};
use crate::{Folder, STRICT};

const HOSTED: &str = "module P:
constant BIG : integer;
function scale(integer) : integer;
procedure bump(integer)();
input X : integer;
output O : integer;
var n := BIG : integer in
  every immediate X do
    call bump(n)();
    emit O(scale(n) / ?X)
  end
end
end module";

/// It reports a reaction, then a division by zero.
const AVR_DRIVER: &str = r#"#include <stdio.h>
#include "board.h"
#include "out_api.h"
long scale(long n) { return 1000 * n; }
void bump(long *n) { *n += 65536; }
int main(void) {
  static P_state state; static P_inputs inputs; static P_outputs outputs;
  char text[80], *next = text;
  const P_error *error;
  P_reset(&state);
  inputs.has_X = 1, inputs.value_X = -70, P_tick(&state, &inputs, &outputs);
  next += sprintf(text, "%ld", outputs.value_O);
  inputs.value_X = 0, P_tick(&state, &inputs, &outputs), error = P_last_error(&state);
  sprintf(next, " [%s] [%s] %d\n", error->message, error->file, error->line);
  board_start();
  for (next = text; *next; next++) board_put(*next);
  board_halt();
  return 0;
}
"#;

#[test]
fn host_code_and_errors_on_an_avr() {
    if !has_tools(&["avr-gcc", "simavr"]) {
        return;
    }
    let folder = Folder::with_program(HOSTED);
    folder.copy(&["examples/firmware"]);
    folder.write("p.h", "#define BIG 4464\n");
    folder.write("main.c", AVR_DRIVER);
    folder.run("synchro compile p.strl -o out.c");
    for (flag, texts) in [("", "[division by zero] [p.strl]"), ("-DSYNCHRO_NO_ERROR_TEXTS", "[] []")] {
        let board = "-I examples/firmware examples/firmware/atmega328p/board.c";
        folder.run(&format!("avr-gcc -mmcu=atmega328p -Os {STRICT} {flag} {board} main.c out.c -o image"));
        let printed = simulate("simavr -m atmega328p -f 16000000", &folder.path("image"));
        assert!(printed.contains(&format!("-1000000 {texts} 10")), "{printed}");
        assert_eq!(folder.output("grep -q division image").status.success(), flag.is_empty());
    }
}

#[test]
fn the_v5_interface_refuses_a_number_that_int_cannot_hold() {
    if !has_tools(&["avr-gcc"]) {
        return;
    }
    let build =
        format!("synchro compile p.strl --api v5 -o p.c && cc -c p.c && avr-gcc -mmcu=atmega328p {STRICT} -c p.c");
    let program =
        |body: &str| Folder::with_program(&format!("module P: input A; output O : integer;\n{body} end module"));
    program("await 32767 A; emit O(-32768)").run(&build);
    for (body, number) in [("await 32768 A; emit O(1)", 32768), ("emit O(-32769)", -32769)] {
        let refusal = program(body).refusal(&build);
        assert!(refusal.contains(&format!("p.strl:2: {number} does not fit")), "{refusal}");
    }
}

#[test]
fn freestanding_c_needs_no_header_and_no_library() {
    let folder = Folder::with_program(
        r#"module P: function strlen(string) : integer; input S : string; output O : integer, T : string;
           every S do emit T(?S); if ?S <> "" then emit O(7 / strlen(?S)) end end end module"#,
    );
    folder.write("p.h", "");
    for options in ["--api native", "--api v5", "--optimise size"] {
        folder.run(&format!("synchro compile p.strl -o p.c {options}"));
        let needed =
            folder.run(&format!("cc {STRICT} -Os -ffreestanding -nostdinc -fno-stack-protector -c p.c && nm -u p.o"));
        assert!(
            needed.lines().all(|line| ["strlen", "P_O_", "_GLOBAL_"].iter().any(|own| line.contains(own))),
            "{needed}"
        );
    }
}

/// The second processor can fuse operations on reals, so its C has a pragma for GCC.
#[test]
fn optimised_c_calls_no_memset_on_a_bare_board() {
    if !has_tools(&["arm-none-eabi-gcc", "arm-none-eabi-nm"]) {
        return;
    }
    let folder = Folder::with_program(
        "module P: input X : float, S : string; output O : float, T : string;
         every X do emit O(?X * ?X + 1.0f); emit T(?S) end end module",
    );
    folder.run("synchro compile p.strl -o p.c");
    for processor in ["-mcpu=cortex-m3", "-mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16"] {
        for flag in ["-ffreestanding", "-fno-builtin"] {
            let build = format!("arm-none-eabi-gcc {STRICT} -mthumb {processor} -O2 {flag} -c p.c");
            let needed = folder.run(&format!("{build} && arm-none-eabi-nm -u p.o"));
            assert!(needed.lines().all(|line| line.contains("__aeabi_f")), "{build}: {needed}");
        }
    }
}

/// It has more slots than a script has cells, and its jumps are longer than any instruction's.
#[test]
fn a_large_script_reacts_as_the_interpreter() {
    let (mut threads, mut trace, mut dice) = (Vec::new(), String::new(), fastrand::Rng::with_seed(1));
    for thread in 0..700 {
        let [first, second, third] = [(); 3].map(|()| dice.choice(["A", "B", "C"]).unwrap());
        let (count, output) = (dice.usize(2..6), thread % 40);
        threads.push(format!(
            "signal S in loop await {first}; emit S; await {count} {second}; emit O{output} end \
             || loop await [S and {third}]; emit N({thread}); pause end end"
        ));
    }
    for _ in 0..60 {
        let inputs = [("A", 2), ("B", 2), ("C", 3), ("R", 20)].into_iter().filter(|&(_, odds)| dice.usize(..odds) == 0);
        _ = writeln!(trace, "{};", Vec::from_iter(inputs.map(|(name, _)| name)).join(" "));
    }
    let outputs = String::from_iter((0..40).map(|output| format!("O{output}, ")));
    let ports = format!("input A, B, C, R; output {outputs}N : combine integer with +;");
    let folder = Folder::with_program(&format!("module P: {ports} loop {} each R end module", threads.join("\n|| ")));
    folder.write("trace", trace);
    folder.run(&format!("synchro compile p.strl -o p.c --optimise size --with-main --api v5 && cc {STRICT} p.c -o p"));
    assert!(folder.read("p.c").contains("sy_cells[2048];"));
    assert_eq!(folder.run("./p --input trace"), folder.run("synchro run p.strl --input trace --backend interp"));
}

#[test]
fn a_host_macro_gets_a_literal_with_32_bits_on_an_avr() {
    if !has_tools(&["avr-gcc", "simavr"]) {
        return;
    }
    let folder =
        Folder::with_program(&HOSTED.replace("scale(n)", "wide(700)").replace("function scale", "function wide"));
    folder.copy(&["examples/firmware"]);
    folder.write("p.h", "#define BIG 4464\n#define wide(x) ((x) * 1000)\n");
    folder.write("main.c", AVR_DRIVER);
    folder.run("synchro compile p.strl -o out.c");
    let board = "-I examples/firmware examples/firmware/atmega328p/board.c";
    folder.run(&format!("avr-gcc -mmcu=atmega328p -Os {STRICT} {board} main.c out.c -o image"));
    let printed = simulate("simavr -m atmega328p -f 16000000", &folder.path("image"));
    assert!(printed.contains("-10000 ["), "{printed}");
}
