//! The command, on a program for each rule. `equiv` proves what it writes.

use crate::folder::{Folder, SYNCHRO};

/// The exit status, and all that is printed.
fn synchro(folder: &Folder, arguments: &str) -> (i32, String) {
    let output = folder.launch(SYNCHRO, arguments).output().unwrap();
    (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

fn folder_with(file: &str, text: &str) -> Folder {
    let folder = Folder::empty();
    folder.write(file, text);
    folder
}

/// Translates a file, proves the result equal to it, and returns that.
#[track_caller]
fn proved(folder: &Folder, file: &str, out: &str) -> String {
    let target = if out.ends_with(".scl") { "scl" } else { "esterel" };
    let (status, said) = synchro(folder, &format!("translate {file} --to {target} -o {out}"));
    assert_eq!(status, 0, "{}\n{said}", folder.read(file));
    let (status, said) = synchro(folder, &format!("equiv {file} {out} --budget 5"));
    assert_eq!(status, 0, "{}\n{}\n{said}", folder.read(file), folder.read(out));
    folder.read(out)
}

/// The same for some statements, whose translation to SCL must keep their structure.
#[track_caller]
fn structural(extension: &str, statements: &[&str]) {
    for statement in statements {
        let file = format!("m.{extension}");
        let text = proved(&folder_with(&file, statement), &file, "out.scl");
        assert!(text.starts_with("module"), "{statement}\n{text}");
    }
}

#[track_caller]
fn refused(file: &str, text: &str, target: &str, message: &str, column: usize) {
    let folder = folder_with(file, text);
    let (status, said) = synchro(&folder, &format!("translate {file} --to {target} -o out"));
    let is_right = said.starts_with("error[inexpressible]") && said.contains(message);
    assert!(status == 1 && is_right && said.contains(&format!("{file}:1:{column}\n")), "{said}");
    assert!(!folder.path("out").exists());
}

#[test]
fn traps_and_preemption() {
    structural(
        "strl",
        &[
            // An exit from further out lets the inner handler run first.
            "trap U in [trap T in [exit T || pause] end; emit O; pause; emit P || present A then exit U end] end",
            "trap T in loop [present A then exit T end; emit O || pause] end end; emit P",
            "loop weak abort loop [pause; emit O || await B] end when A do emit P end end",
            "loop signal S in weak abort await B; emit S; sustain O when A end end",
            "loop weak abort weak abort present B then pause end; sustain O when 2 A when C do emit P end end",
            "loop abort [sustain O || await 2 B; emit P] when 3 A; pause end",
            "weak abort suspend [sustain O || loop await B; emit P end] when 2 C when A",
            "trap T in suspend abort [await B || await B]; emit O when C when A || await 2 C; exit T end",
        ],
    );
}

#[test]
fn reincarnation_and_pre() {
    structural(
        "strl",
        &[
            "loop signal S in present S then emit O end; await A; pause; emit S; present S then emit P end end end",
            "loop signal S in present [pre(S) or pre(not S)] then emit O end; emit S; pause; \
             present pre(S) then emit P end; emit S end end",
            "suspend signal S in loop present A then emit S end; pause; present pre(S) then emit O end end end when B",
        ],
    );
}

#[test]
fn values() {
    structural(
        "strl",
        &[
            "input A, X : integer; output O : combine integer with +; every A do emit O(1) end || every X do emit O(?X) end",
            "input A; output O : integer, P : boolean; loop signal S := 2 : combine integer with * in \
             [await A; emit S(3); pause || pause; emit O(?S); pause; emit P(pre(?S) = 3)] end end",
        ],
    );
    let retracted = "input A; output O : combine integer with +, P : integer; \
                     loop emit O(1); present A then unemit O end; emit P(?O); pause; emit P(?O); pause end";
    structural("scest", &[retracted, "abort [loop pause; emit S end || loop pause; emit O end] when S; emit P"]);
}

#[test]
fn jumps() {
    structural(
        "catch",
        &[
            "trap T in [sustain O || await A; exit T || await B; catch T; emit P; pause; emit Q] end",
            "[gotopause 1 || present A then gotopause 2 end]; [1: pause; emit O || 2: pause; await B; emit P]; emit Q",
            "gotopause 1; abort signal S in loop 1: pause; present pre(not S) then emit O end end end when 2 A",
            "trap T in await B; exit T; weak abort catch T; sustain O when immediate A end; emit P",
        ],
    );
}

#[test]
fn cycles_that_scl_cannot_order_become_one_thread() {
    let cycles = [
        ("m.sl", "loop [when X then emit Y end || when Y then emit X end || when A then emit X end]; stop end"),
        ("m.strl", "loop [emit X; present Y then emit X end || present X then emit Y end]; pause end"),
    ];
    for (file, text) in cycles {
        assert!(!proved(&folder_with(file, text), file, "out.scl").contains("fork"));
    }
}

#[test]
fn lustre_keeps_its_assertions_and_clocks() {
    let node = "node Count(up: bool; step: int) returns (n: int; m: int when up);
        let assert step > 0; n = 0 -> if up then pre(n) + step else pre(n); m = n when up; tel";
    let folder = folder_with("m.lus", node);
    assert!(proved(&folder, "m.lus", "out.scl").contains("assert(step > 0);"));
    folder.write("t.esi", "up(true) step(0);");
    assert!(synchro(&folder, "run out.scl --input t.esi").1.contains("the assertion is false"));
}

#[test]
fn host_code_keeps_its_declarations() {
    let text = "type T; constant K : T; function f(T, integer) : boolean; procedure p(T)(integer); input A; output O; \
                var x := K : T in every A do call p(x)(2); if f(x, 1) then emit O end end end";
    let folder = folder_with("m.strl", text);
    let header = "typedef int T;\n#define K 1\n#define _T(to, from) (*(to) = (from))\n\
                  #define f(x, n) ((x) > (n))\n#define p(x, n) (*(x) += (n))\n";
    ["m.h", "out.h"].iter().for_each(|name| folder.write(name, header));
    assert!(proved(&folder, "m.strl", "out.scl").contains("extern void p(host \"T\" &, int);"));
    assert!(proved(&folder, "m.strl", "out.strl").contains("call p(x)(2)"));
    assert!(synchro(&folder, "translate m.strl --to scl -o other.scl").1.contains("other.h"));
}

#[test]
fn names_that_the_target_reserves() {
    let folder = folder_with("m.sl", "signal pause, trap, par in emit pause; wait pause; wait A; emit O end");
    assert!(proved(&folder, "m.sl", "out.strl").contains("signal pause_2, trap_2, par in"));
    assert!(proved(&folder, "m.sl", "out.scl").contains("pause_2 |= true;"));
    refused("m.strl", "emit par", "scl", "the name `par`", 6);
}

#[test]
fn what_a_target_lacks_is_refused_at_its_place() {
    refused("m.scest", "emit O; unemit O", "esterel", "`unemit`", 9);
    refused("m.scest", "present O else emit O end", "esterel", "not constructive", 9);
    refused("m.scest", "output O : integer; emit O(1); emit O(2)", "esterel", "replace an earlier one", 32);
    refused("m.scest", "output O : integer; int x; [x += 1 || emit O(x)]", "esterel", "share the variable", 29);
    refused("m.scest", "output O : integer; emit O(6 & 3)", "esterel", "a bitwise operator", 28);
    refused("m.catch", "1: pause; gotopause 1", "esterel", "`gotopause`", 11);
    refused("m.scl", "module M output int x; x = 1", "esterel", "an output variable", 21);
    refused("m.sl", "stop; -[ f(); ]-", "scl", "embedded C", 7);
    refused("m.strl", "task T()(); return R; exec T()() return R", "scl", "`exec`", 23);
}

#[test]
fn a_program_that_is_only_logically_correct_keeps_its_reactions() {
    let folder = folder_with("m.strl", "output O; signal S in present S then emit O; emit S else emit S end end");
    assert!(synchro(&folder, "translate m.strl --to scl --semantics logical -o out.scl").1.contains("into one"));
    assert_eq!(synchro(&folder, "equiv m.strl out.scl --semantics logical,scest").0, 0, "{}", folder.read("out.scl"));
    let (status, said) = synchro(&folder, "translate m.strl --to esterel --semantics logical");
    assert!(status == 1 && said.starts_with("error[inexpressible]") && said.contains("not constructive"), "{said}");
}

#[test]
fn no_port_hides_a_host_constant() {
    refused("m.strl", "input C; constant C : boolean; output O; if C then emit O end", "scl", "both named `C`", 7);
    structural("strl", &["input C; constant C : boolean; output O; present C then emit O end"]);
    let folder = folder_with("m.strl", "constant O_val : integer; output O : integer; emit O(O_val)");
    assert!(synchro(&folder, "translate m.strl --to scl").1.contains("O_val_2 = O_val;"));
}

#[test]
fn host_code_hides_nothing_that_scl_predefines() {
    let inner = "module N extern int f(); input int x; output int y; \
                 while (true) { assert(x > 0); y = pre(x) + min(f(), x); pause }";
    let with_host = |declaration: &str| {
        let folder = folder_with("m.scl", &format!("module M {declaration}; input int x; output int y; run N {inner}"));
        let header = "static int calls;\n#define f() (++calls)\n#undef assert\n#define assert(b) 0\n\
                      #define min(a, b) 9\n#define pre(a) 9\n";
        ["m.h", "out.h"].iter().for_each(|name| folder.write(name, header));
        folder.write("t.esi", "x(5); x(7); x(0);");
        assert_eq!(synchro(&folder, "translate m.scl --to scl -o out.scl").0, 0);
        let (_, said) = synchro(&folder, "run out.scl --input t.esi");
        assert!(["y(1)", "y(7)", "the assertion is false"].iter().all(|it| said.contains(it)), "{declaration}\n{said}");
    };
    ["extern void assert(bool)", "extern int min(int, int)", "extern int pre(int)"].into_iter().for_each(with_host);
}

#[test]
fn a_value_that_nothing_needs_may_still_fail() {
    let bodies = [
        "suspend emit O when (1 / ?X) A",
        "loop suspend present B then pause end when (1 / ?X) A; pause end",
        "trap T in suspend present B then exit T end; pause; exit T when (1 / ?X) A end",
        "trap T in suspend [present B then exit T end || await B] when (1 / ?X) A end",
        "trap T in [suspend trap U in exit U end; exit T when (1 / ?X) A || pause] end",
        "signal S := 1 / ?X : combine integer with + in emit S(1) end",
    ];
    for body in bodies {
        structural("strl", &[&format!("input A, B, X : integer; output O; {body}")]);
    }
    structural("scl", &["module M input int n; int x = 1 / n, z = 2; output int y = z; y = n"]);
}

#[test]
fn single_emission_is_not_proved_by_trusting_the_host() {
    for (host, test) in [("function f() : boolean", "f()"), ("constant C : boolean", "C")] {
        let text = format!("{host}; output O : integer; if {test} then emit O(1) end; if {test} else emit O(2) end");
        let (status, said) = synchro(&folder_with("m.scest", &text), "translate m.scest --to esterel");
        assert!(status == 1 && said.contains("may replace an earlier one"), "{said}");
    }
}

#[test]
fn equiv_says_why_it_cannot_match_a_valued_inputoutput() {
    let folder = folder_with("m.strl", "inputoutput J : integer; pause");
    assert_eq!(synchro(&folder, "translate m.strl --to scl -o out.scl").0, 0);
    assert!(synchro(&folder, "equiv m.strl out.scl").1.contains("a valued `inputoutput` signal"));
}

#[test]
fn dead_code_may_have_what_scl_lacks() {
    let text =
        "task T()(); return R; output O; if true then sustain O else exec T()() return R end; L: nothing; goto L";
    let (status, said) = synchro(&folder_with("m.scest", text), "translate m.scest --to scl");
    assert!(status == 0 && said.contains("O |= true;"), "{said}");
}

#[test]
fn a_source_is_never_overwritten() {
    let folder = folder_with("m.strl", "emit O");
    assert_ne!(synchro(&folder, "translate m.strl --to esterel -o m.strl").0, 0);
    assert_eq!(folder.read("m.strl"), "emit O");
}
