//! `synchro equiv`.

use crate::{Folder, Output, module};

fn equiv(ports: &str, first: &str, second: &str) -> Output {
    let [first, second] = [first, second].map(|body| module(&format!("{ports}; {body}")));
    Folder::with(&[("a.strl", &first), ("b.strl", &second)]).synchro("equiv a.strl b.strl --budget 2")
}

#[test]
fn dialects_and_the_order_of_ports_do_not_matter() {
    let folder = Folder::with(&[
        ("a.sl", "main module M: input A, B; output O; wait A; stop; wait B; emit O end module"),
        ("b.strl", &module("input B, A; output O; await immediate A; await B; emit O")),
        ("c.strl", &module("input B, A; output O; await immediate A; await immediate B; emit O")),
    ]);
    folder.synchro("equiv a.sl b.strl").expect(0, "proved");
    folder.synchro("equiv a.sl c.strl --witness w.esi").expect(4, "first: (nothing)   second: O (terminated)");
    assert_eq!(folder.read("w.esi"), "A B;\n");
}

#[test]
fn two_modules_of_one_file() {
    let text = "module A: output O; sustain O end module module B: output O; loop emit O each tick end module";
    Folder::with(&[("m.strl", text)]).synchro("equiv m.strl m.strl --main A,B").expect(0, "proved");
}

#[test]
fn termination_and_errors_count() {
    equiv("output O", "emit O", "emit O; halt").expect(4, "(terminated)");
    equiv("output V: integer", "emit V(1); emit V(1)", "emit V(1)").expect(4, "emitted twice");
    equiv("output V: integer", "emit V(1); emit V(1)", "emit V(2); emit V(3)").expect(0, "proved");
}

#[test]
fn integer_values_are_compared() {
    let ports = "input X: integer; output V: integer";
    let sum = |term| format!("var s := 0 : integer in every X do s := {term}; emit V(s) end end");
    equiv(ports, &sum("s + 2 * ?X"), &sum("?X + s + ?X")).expect(0, "proved");
    equiv(ports, &sum("s + ?X"), &sum("?X")).expect(4, "trace of 3 instants; none is shorter");
    let rare = "every X do if ?X - 7 = 987654 then emit V(0) else emit V(?X) end end";
    equiv(ports, rare, "every X do emit V(?X) end").expect(4, "X(987661)");
}

#[test]
fn other_values_are_never_ignored() {
    let ports = "input X: double; output V: double";
    let map = |term| format!("every X do emit V({term}) end");
    equiv(ports, &map("?X + ?X"), &map("?X * ?X")).expect(4, "found by simulation");
    equiv(ports, &map("?X + ?X"), &map("2.0 * ?X")).expect(1, "but for the values of `V`").expect(1, "random instants");
}

#[test]
fn the_ports_must_match() {
    let folder = Folder::with(&[
        ("a.strl", &module("input A; output O; halt")),
        ("b.strl", &module("input A; output O, P; halt")),
        ("c.strl", &module("input A: boolean; output O; halt")),
    ]);
    folder.synchro("equiv a.strl b.strl").expect(1, "`P` is an output of the second program");
    folder.synchro("equiv a.strl c.strl").expect(1, "error[type]");
}

#[test]
fn an_environment_and_assumptions_choose_the_runs() {
    let folder = Folder::with(&[
        ("a.strl", &module("input A, B; output O, Debug; every [A or B] do emit O end")),
        ("b.strl", &module("input A, B; output O; every A do emit O end")),
        ("e.scl", "module E input bool go; output bool A, B; while (true) { A = true; B = go; pause }"),
    ]);
    folder.synchro("equiv a.strl b.strl").expect(1, "--ignore Debug");
    folder.synchro("equiv a.strl b.strl --ignore Debag").expect(1, "did you mean `Debug`?");
    folder.synchro("equiv a.strl b.strl --ignore Debug").expect(4, "  B;");
    folder.synchro("equiv a.strl b.strl --ignore Debug --assume 'B => A'").expect(0, "equivalent\n");
    folder.synchro("equiv a.strl b.strl --ignore Debug --assume 'B => pre(O)'").expect(4, "3 instants");
    folder.synchro("equiv a.strl b.strl --ignore Debug,O").expect(0, "proved");
    folder.synchro("equiv a.strl b.strl e.scl --ignore Debug --environment E").expect(0, "proved");
}

#[test]
fn a_pure_signal_matches_a_boolean_variable() {
    let variables = |value| format!("module M input bool a; output bool o; while (true) {{ o = {value}; pause }}");
    let folder = Folder::with(&[
        ("s.strl", &module("input a; output o; loop present a else emit o end each tick")),
        ("same.scl", &variables("!a")),
        ("other.scl", &variables("!a | o")),
    ]);
    for files in ["s.strl same.scl", "same.scl s.strl"] {
        folder.synchro(&format!("equiv {files}")).expect(0, "proved");
    }
    folder.synchro("equiv s.strl other.scl").expect(4, "a;  % first: (nothing)   second: o(true)");
    folder.synchro("equiv other.scl s.strl").expect(4, "a(false);");
}

#[test]
fn equal_headers_that_include_different_files_are_different_hosts() {
    let text = "module P: function f(integer): integer; input I: integer; output O: integer;
        every immediate I do emit O(f(?I)) end end module";
    let folder = Folder::empty();
    for (side, step) in [("one", 1), ("two", 2)] {
        std::fs::create_dir(folder.path(side)).unwrap();
        folder.write(&format!("{side}/p.strl"), text);
        folder.write(&format!("{side}/p.h"), "#include \"impl.h\"\n");
        folder.write(&format!("{side}/impl.h"), format!("#define f(x) ((x) + {step})\n"));
    }
    assert_eq!(folder.synchro("equiv one/p.strl two/p.strl").status, 4);
    for side in ["one", "two"] {
        folder.write(&format!("{side}/p.h"), "#define IMPL \"impl.h\"\n#include IMPL\n");
    }
    assert_eq!(folder.synchro("equiv one/p.strl two/p.strl").status, 4);
}

#[test]
fn a_strlen_on_one_side_only_gives_no_proof() {
    let echo = "input I: string; output O: string;";
    let body = "every immediate I do emit O(?I) end";
    let short = format!("module P: function f(): integer; {echo} var x := f(): integer in {body} end end module");
    let long = format!("module P: {echo} {body} end module");
    let folder = Folder::with(&[("a.strl", &short), ("a.h", "#define STRLEN 4\n#define f() 1\n"), ("b.strl", &long)]);
    let answer = folder.synchro("equiv a.strl b.strl --budget 0.2");
    assert!(answer.status == 4 || answer.stdout.contains("inconclusive"), "{answer:?}");
}
