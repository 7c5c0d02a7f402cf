//! What drivers and host code expect of the C.

use crate::{CC, Folder};

const FILL: &str = "module P: procedure fill(string)(); input I : string; output O : string, E : string;
    var s : string in call fill(s)(); await I; emit O(s); emit E(?I) end end module";
const FILLER: &str = "static void fill(char *s) { memset(s, 'x', STRLEN - 1); s[STRLEN - 1] = 0; }\n";

#[test]
fn strlen_sizes_every_string() {
    for (define, flag, bytes) in [("#undef STRLEN\n#define STRLEN 2000\n", "", 2000), ("", "-DSTRLEN=9", 9)] {
        let (long, header) = ("y".repeat(3000), [define, FILLER].concat());
        let folder = Folder::with(&[("p.strl", FILL), ("p.h", &header), ("trace", &format!("; I({long});"))]);
        let (x, y) = ("x".repeat(bytes - 1), &long[..bytes - 1]);
        let outputs = format!("O(\"{x}\") E(\"{y}\")");
        let runs = ["jit", "c", "interp"].map(|it| format!("CC='cc {flag}' synchro run p.strl --backend {it}"));
        let builds = ["synchro compile p.strl -o p.c --with-main", "esterel -simul p.strl"];
        for line in runs.into_iter().chain(builds.map(|build| format!("{build}; {CC} {flag} p.c; ./a.out"))) {
            assert!(folder.run(&format!("{line} <trace")).contains(&outputs), "{line}");
        }
        let driver =
            format!("#include \"p_api.h\"\nint main(void) {{ P_outputs out; return sizeof out.value_O != {bytes}; }}");
        folder.write("main.c", driver);
        let native = flag.replace("STRLEN", "P_STRLEN");
        folder.run(&format!("synchro compile p.strl -o p.c; cc {flag} {native} p.c main.c; ./a.out"));
    }
}

#[test]
fn the_native_structs_ignore_a_strlen_that_only_some_files_see() {
    let folder =
        Folder::with(&[("p.strl", FILL), ("elsewhere.h", &["#undef STRLEN\n#define STRLEN 200\n", FILLER].concat())]);
    folder.run("mkdir inc; mv elsewhere.h inc/p.h; synchro compile p.strl -o p.c");
    for own in ["STRLEN 20", "STRLEN 500", "STRLEN(s) (sizeof(s) - 1)"] {
        let size = "int main(void) { P_outputs out; return sizeof out.value_O != 81; }";
        folder.write("main.c", format!("#define {own}\n#include \"p_api.h\"\n{size}"));
        folder.run("cc main.c; ./a.out");
    }
    assert!(folder.run("cc -Iinc -Werror -c p.c 2>&1").contains("-DP_STRLEN=N"));
    assert!(!folder.run("cc -Iinc -Werror -DP_STRLEN=200 -c p.c 2>&1").contains("STRLEN"));
}

#[test]
fn two_files_share_a_translation_unit_with_the_basic_types() {
    let module = |name: &str| {
        format!(
            "module {name}: type Unused; input I : integer; output O : integer; every immediate I do emit O(6 / ?I) end end module"
        )
    };
    let driver = r#"#include "a.c"
        #include "b.c"
        static integer sum;
        void A_O_O(integer n) { sum += n; }
        void B_O_O(integer n) { sum += 10 * n; }
        int main(void) {
          boolean is_right = A_init(0, 0) == _true && FROM_HEADER;
          string message;
          A_I_I(2); B_I_I(3); A_run(); B();
          is_right &= sum == 23 && A_getError() == _false && !A_getErrorMessage();
          A_I_I(0); A();
          message = A_getErrorMessage();
          return !(is_right && A_getError() && !B_getError() && strstr(message, "zero") && A_end(0));
        }"#;
    let folder = Folder::with(&[
        ("a.strl", &module("A")),
        ("b.strl", &module("B")),
        ("a.h", "#define FROM_HEADER 1\n"),
        ("main.c", driver),
    ]);
    folder.run(&format!("esterel a.strl; esterel b.strl; {CC} main.c; ./a.out"));

    // A driver's own function wins over one of the same name.
    folder.write(
        "own.c",
        "void B_O_O(int n) { (void)n; } int B_init(void) { return 0; } int main(void) { return B_init(); }",
    );
    folder.run("cc b.c own.c; ./a.out");

    folder.write("main.c", "#include \"a.c\"\n#include \"b.c\"\n");
    folder.run(&format!("synchro compile a.strl -o a.c; synchro compile b.strl -o b.c; {CC} -c main.c"));
    folder.write("b.strl", module("A_last"));
    folder.says("synchro compile b.strl -o b.c; cc -c main.c", 1, "A_last and A have a name in common");
}

/// The processor traps after each instruction of `P_I_A`, and one of those traps gives `B`.
#[test]
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
fn an_interrupt_may_give_an_input() {
    let inputs: String = (0..40).map(|n| format!("I{n}, ")).collect();
    let source = format!(
        "module P: input {inputs} A, B; output O; loop present [A and B and not I39] then emit O end; pause end end module"
    );
    let driver = r#"#include <signal.h>
        int P(void), countdown, reports;
        void P_I_A(void), P_I_B(void);
        void P_O_O(void) { reports++; }
        static void trap(int number) { if (--countdown == 0) P_I_B(); }
        int main(void) {
          signal(SIGTRAP, trap);
          for (int moment = 1; moment <= 30; moment++) {
            countdown = moment;
            __asm__ volatile("pushf; btsl $8, (%%rsp); popf" ::: "memory");
            P_I_A();
            __asm__ volatile("pushf; btrl $8, (%%rsp); popf" ::: "memory");
            if (countdown > 0) P_I_B();
            P();
            P();
          }
          return reports != 30;
        }"#;
    let folder = Folder::with(&[("p.strl", &source), ("main.c", driver)]);
    // Without the macro, the C is that for other processors.
    folder.run("esterel p.strl; for flag in -O0 -O2 -U__x86_64__; do cc $flag -c p.c; cc p.o main.c; ./a.out; done");
}

#[test]
fn the_header_for_tasks_follows_their_status() {
    let source = "module P: task T()(integer); input S, K; return R;
        abort suspend exec T()(7) return R when S when K end module";
    let driver = r#"#include <stdio.h>
        #include "exec_status.h"
        int P(void);
        void P_I_S(void), P_I_K(void);
        static void start(int n) { printf("start %d, ", n); }
        static void stop(void) { printf("kill"); }
        static void hold(void) { printf("suspend, "); }
        static void resume(void) { printf("resume, "); }
        int main(void) {
          for (int instant = 0; instant < 6; instant++) {
            if (instant == 1 || instant == 2) P_I_S();
            if (instant == 5) P_I_K();
            P();
            STD_EXEC(R, P, start, __DUMMY__, hold, __DUMMY__);
            STD_EXEC_FOR_TASK(T, P, __DUMMY__, stop, __DUMMY__, resume);
          }
        }"#;
    let folder = Folder::with(&[("p.strl", source), ("main.c", driver)]);
    assert_eq!(folder.run("esterel p.strl; cc -Iv5/include p.c main.c; ./a.out"), "start 7, suspend, resume, kill");
}
