//! Host code in the styles that users of Esterel v5 wrote.

use crate::{BACKENDS, Folder};

/// Checks the reactions to two instants, with `m.h` and `data.c` as host code.
#[track_caller]
fn reacts(program: &str, header: &str, data: &str, expected: [&str; 2]) {
    let folder = Folder::new().with("m.strl", program).with("m.h", header).with("data.c", data);
    for backend in BACKENDS {
        let printed = folder.run(&format!("run m.strl --host data.c --instants 2 --backend {backend}")).ok();
        let outputs: Vec<_> = printed.lines().filter_map(|line| Some(line.split_once("-> ")?.1)).collect();
        assert_eq!(outputs, expected, "{backend}");
    }
}

const NEXT: &str = "module M: function next() : integer; output O : integer; sustain O(next()) end module";

#[test]
fn boolean_may_be_bool() {
    reacts(
        "module M: function flip(boolean) : boolean; procedure put(boolean)(boolean); output O : boolean;
         var b := true : boolean in loop call put(b)(flip(b)); emit O(b); pause end end end module",
        "#include <stdbool.h>\n#define boolean bool\nboolean flip(boolean);\nvoid put(boolean *, boolean);\n",
        "#include \"m.h\"\nbool flip(bool b) { return !b; }\nvoid put(bool *to, bool b) { *to = b; }\n",
        ["O(false)", "O(true)"],
    );
}

#[test]
fn a_header_may_declare_a_shared_variable_and_the_v5_interface() {
    reacts(
        NEXT,
        "int count;\nint M(), M_reset();\n#define next() _COND(_true, step(), 0)\nint step();\n",
        "#include \"m.h\"\nint step() { return ++count; }\n",
        ["O(1)", "O(2)"],
    );
}

#[test]
fn a_constant_may_be_an_array() {
    reacts(
        "module M: type T; constant K : T; function last(T) : integer; output O : integer; sustain O(last(K)) end module",
        "typedef int T[3];\n",
        "#include \"m.h\"\nT K = {1, 2, 3};\nint last(T t) { return t[2]; }\n",
        ["O(3)", "O(3)"],
    );
}

#[test]
fn a_double_definition_is_named() {
    let folder = Folder::new().with("m.strl", NEXT).with("m.h", "int next(void) { return 1; }\n");
    let folder = folder.with("data.c", "#include \"m.h\"\n");
    folder.run("run m.strl --host data.c --instants 1").says(1, &["defines `next` twice"]);
}

#[test]
fn host_code_that_a_test_guards_is_not_run_early() {
    for danger in ["x = y", "FIELD > 0"] {
        for test in [
            format!("if ?B and {danger} then emit O(1) else emit O(2) end"),
            format!(
                "present A then if {danger} then emit P else emit Q end else present B then emit Q end end; emit O(2)"
            ),
        ] {
            reacts(
                &format!(
                    "module M: type T; constant FIELD : integer; input A, B := false : boolean; output O : integer, P, Q;
                     var x : T, y : T in loop {test}; pause end end end module"
                ),
                "#include <stdlib.h>\ntypedef int T;\n#define FIELD (abort(), 0)\n#define _eq_T(a, b) (abort(), 0)\n",
                "#include \"m.h\"\n",
                ["O(2)", "O(2)"],
            );
        }
    }
}

#[test]
fn a_divisor_is_not_called_out_of_turn() {
    reacts(
        "module M: function next() : integer, pair(integer, integer) : integer; output O : integer;
         emit O(100 * next() / next()); pause; emit O(pair(next(), 40 / next())) end module",
        "int next(void);\n#define pair(a, b) (100 * (a) + (b))\n",
        "int next(void) { static int count; return ++count; }\n",
        ["O(50)", "O(310) [terminated]"],
    );
}

/// With `STRICT`, a compiler is as strict as those that default to C23.
#[test]
fn old_c_builds_with_new_compilers() {
    const STRICT: &str = "-std=c2x -Werror=implicit-int -Werror=implicit-function-declaration -Werror=return-type \
        -Werror=int-conversion -Werror=incompatible-pointer-types";
    let sources = [
        "next() { static n; long *p = &n; if (n > 9) return; return later(&n); }\nlater(n) int *n; { return ++*n; }\n",
        "inline int restrict() { static int n; return ++n; }\nint next() { return restrict(); }\n",
    ];
    for compiler in ["cc", "clang"] {
        if std::process::Command::new(compiler).arg("--version").output().is_err() {
            return eprintln!("skipped: there is no `{compiler}`");
        }
        for (source, flags) in sources.iter().flat_map(|source| [(source, ""), (source, STRICT)]) {
            let folder = Folder::new().with("m.strl", NEXT).with("data.c", source);
            let mut command = folder.launch(crate::folder::SYNCHRO, "run m.strl --host data.c --instants 2");
            let output = command.env("CC", format!("{compiler} {flags}")).output().unwrap();
            assert_eq!(output.stdout, b"0: -> O(1)\n1: -> O(2)\n", "{}", String::from_utf8_lossy(&output.stderr));
        }
    }
}
