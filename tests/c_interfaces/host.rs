//! Host code on every back end, and what is said when it is missing or wrong.

use std::process::Command;

use crate::{Folder, text};

pub const BACKENDS: [&str; 3] = ["jit", "c", "interp"];

pub const SHAPES_TRACE: &str = "; By(\"2/0.5\") Name(\"n\"); A Ratio(1.25); A; int(-2147483648);";

pub const EMBEDDED: &str = "
-[ static int n; // calls so far ]-
main module Count:
output Odd, End;
repeat -[ n + 3 ]- times
  -[ static int step = 1; n += step++ // no semicolon ]-;
  if -[ n % 2 * 256 ]- then emit Odd end;
  stop
end;
emit End
end module";

/// Checks that a command is refused with an `error[host]` that says all these things.
#[track_caller]
pub fn refused(command: &mut Command, phrases: &[&str]) {
    let output = command.output().unwrap();
    let errors = text(&output.stderr);
    assert!(output.status.code() == Some(1) && errors.contains("error[host]"), "{errors}");
    assert!(phrases.iter().all(|phrase| errors.contains(phrase)), "{errors}");
}

/// What every back end prints for a module with a host header, in one instant that is given `I(7)`.
#[track_caller]
fn emits(header: &str, text: &str, expected: &str) {
    let folder = Folder::with(&[]);
    folder.write("p.strl", format!("module P: input I : integer; {text} end module"));
    folder.write("p.h", header);
    folder.write("trace", "I(7);");
    for backend in BACKENDS {
        let reactions = folder.run(&format!("synchro run p.strl --input trace --backend {backend}"));
        assert_eq!(reactions, format!("0: I(7) -> {expected} [terminated]\n"), "{backend}");
    }
}

#[test]
fn every_kind_of_definition_works_on_every_back_end() {
    let folder = Folder::with(&["shapes.strl", "shapes.h", "shapes_host.c"]);
    folder.write("trace", SHAPES_TRACE);
    let expected = r#"0: -> EOF("*/ ??/ %s \ ""q""") Same
1: By("2/0.5") Name("n") -> line("2/0.5") EOF("n")
2: A Ratio(1.25) -> EOF("itle!?") F(0.5) D(2.5) N(-19) B(true)
3: A -> EOF("tle!?!?") F(0.5) N(-37) B(true)
4: int(-2147483648) -> EOF("*/ ??/ %s \ ""q""") N(-2147483648)
"#;
    for backend in BACKENDS {
        let line = format!("synchro run shapes.strl --host shapes_host.c --input trace --backend {backend}");
        assert_eq!(folder.run(&line), expected, "{backend}");
    }
}

#[test]
fn embedded_c_works_on_every_back_end() {
    let folder = Folder::with(&[]);
    folder.write("count.sl", EMBEDDED);
    for backend in BACKENDS {
        let reactions = folder.run(&format!("synchro run count.sl --instants 4 --backend {backend}"));
        assert_eq!(reactions, "0: -> Odd\n1: -> Odd\n2: ->\n3: -> End [terminated]\n", "{backend}");
    }
}

#[test]
fn what_host_code_prints_comes_in_its_instant() {
    let folder = Folder::with(&[]);
    folder.write("p.sl", "main module P: output O; loop -[ printf(\"C \") ]-; stop end end module");
    assert_eq!(folder.run("synchro run p.sl --instants 2"), "C 0: ->\nC 1: ->\n");
}

#[test]
fn a_constant_is_read_anew_unless_the_c_compiler_knows_it() {
    let folder = Folder::with(&[]);
    let declarations = "constant K, N : integer, D : double; output O : integer, R : double;";
    folder.write("p.strl", format!("module P: {declarations} loop emit O(K + N); emit R(D); pause end end module"));
    folder.write("p.h", "static int n;\n#define N (++n)\n#define K 0xfffffff0u\n#define D -0.0\n");
    for backend in BACKENDS {
        let reactions = folder.run(&format!("synchro run p.strl --instants 2 --backend {backend}"));
        assert_eq!(reactions, "0: -> O(-15) R(-0.0)\n1: -> O(-14) R(-0.0)\n", "{backend}");
    }
}

/// A folder with a program that uses the function `f`, and declares `g` in vain.
fn calling() -> Folder {
    let folder = Folder::with(&[]);
    let declarations = "function f(integer) : integer;\nfunction g() : integer;";
    folder.write("p.strl", format!("module P:\n{declarations}\noutput O : integer;\nemit O(f(4))\nend module"));
    folder
}

#[test]
fn definitions_come_from_include_folders_and_host_files() {
    let folder = calling();
    folder.write("inc/p.h", "#define f(n) (n * FACTOR)\n");
    folder.write("driver.c", "int P(void);\nint f(int n) { return n + 1; }\nint main(void) { return P(); }\n");
    for backend in BACKENDS {
        let line = format!("synchro run p.strl --instants 1 --backend {backend}");
        assert_eq!(folder.run(&format!("{line} --host driver.c")), "0: -> O(5) [terminated]\n");
        let output = folder.command(&format!("{line} -I inc")).env("CC", "cc '-DFACTOR=(1 + 2)'").output().unwrap();
        assert_eq!(text(&output.stdout), "0: -> O(12) [terminated]\n");
    }
}

#[test]
fn unused_declarations_need_no_compiler() {
    let folder = Folder::with(&[]);
    folder.write("p.strl", "module P: type T; function f(T) : T; output O; emit O end module");
    folder.write("p.h", "this is not C");
    let output = folder.command("synchro run p.strl --instants 1").env("CC", "no-such-compiler").output().unwrap();
    assert_eq!(text(&output.stdout), "0: -> O [terminated]\n");
    assert_eq!(folder.run("synchro run p.strl --instants 1 --backend c"), "0: -> O [terminated]\n");
}

#[test]
fn what_is_missing_is_named_and_located() {
    for backend in ["jit", "c"] {
        let (folder, line) = (calling(), format!("synchro run p.strl --instants 1 --backend {backend}"));
        refused(&mut folder.command(&line), &["host header `p.h`", "p.strl:2:10"]);
        folder.write("p.h", "");
        refused(&mut folder.command(&line), &["host function `f` is not defined", "p.strl:2:10"]);
        refused(folder.command(&line).env("CC", "no-such-compiler -O1"), &["`no-such-compiler`", "p.strl:2:10"]);
        folder.write("p.h", "double f(double);\n");
        refused(&mut folder.command(&line), &["does not compile", "p.h:1", "_f_DEFINED", "p.strl:2:10"]);
    }
}

#[test]
fn a_mistake_in_embedded_c_is_located() {
    let folder = Folder::with(&[]);
    for (code, phrase) in [("nowhere = 1;", "nowhere"), ("void absent(void); absent();", "`absent`")] {
        folder.write("p.sl", format!("main module P:\noutput O;\n-[ ; ]-;\n-[ {code} ]-;\n-[ ; ]-\nend module"));
        refused(&mut folder.command("synchro run p.sl --instants 1"), &[phrase, "--> p.sl:4:"]);
    }
}

#[test]
fn a_host_name_that_c_cannot_have_is_refused() {
    let folder = Folder::with(&[]);
    for (name, phrase) in [("register", "keyword of C"), ("P_reset", "C interface")] {
        folder.write("p.strl", format!("module P: procedure {name}()(); call {name}()() end module"));
        refused(&mut folder.command("synchro compile p.strl -o p.c"), &[name, phrase, "p.strl:1:21"]);
    }
}

#[test]
fn the_leftmost_embedded_c_that_can_run_goes_first() {
    let dialog = "wait S; a; emit T || wait T; b; emit S || wait S; c; emit T || emit S; d";
    let resumed = "when S then a end; b || c || d; when U then emit S end || emit T; emit S";
    let absent = "when S then nothing end; a || stop; b; emit S";
    let backwards = "wait T; a || wait S; b; emit T; d || emit S; e || f";
    let folder = Folder::with(&[]);
    for (body, expected) in [(dialog, "abcd"), (resumed, "abcd"), (absent, "ab"), (backwards, "badef")] {
        let piece = |word: &str| match word.trim_end_matches(';') {
            letter @ ("a" | "b" | "c" | "d" | "e" | "f") => word.replace(letter, &format!("-[ putchar('{letter}') ]-")),
            _ => word.to_owned(),
        };
        let body = body.split(' ').map(piece).collect::<Vec<_>>().join(" ");
        folder.write("p.sl", format!("main module P: output O; signal S, T, U in {body} end end module"));
        for backend in BACKENDS {
            let printed = folder.run(&format!("synchro run p.sl --instants 2 --backend {backend}"));
            let letters = printed.lines().map(|line| line.split(['0', '1']).next().unwrap());
            assert_eq!(letters.collect::<String>(), expected, "{backend}: {body}");
        }
    }
}

#[test]
fn a_call_passes_any_number_of_arguments_of_every_type() {
    let source = r#"type T; constant LONG : string; output O : double, F : float, N : integer;
        function make(integer, float, double, boolean, string, integer) : T, half(float) : float,
          sum(T, double, float, integer, integer, double, float) : double;
        procedure measure(integer)(boolean, float, double, integer, string);
        emit O(sum(make(-1, 0.5f, 0.25, true, "abc", -20), 100.0, 200.0f, -1000, 2000, 0.125, -8.0f));
        emit F(half(-3.0f));
        var n := 7 : integer in call measure(n)(false, 1.0f, 2.0, -3, LONG); emit N(n) end"#;
    let header = format!(
        "typedef struct {{ double total; }} T;
        #define LONG \"{}\"
        #define half(x) ((x) / 2)
        #define make(a, b, c, d, e, f) ((T){{a + b + c + d + (int)strlen(e) + f}})
        #define sum(t, a, b, c, d, e, f) ((t).total + a + b + c + d + e + f)
        #define measure(n, a, b, c, d, e) (*(n) += a + b + c + d + (int)strlen(e))\n",
        "x".repeat(100)
    );
    emits(&header, source, "O(1275.875) F(-1.5) N(107)");
}

#[test]
fn a_port_that_c_cannot_name_is_refused() {
    let folder = Folder::with(&[]);
    folder.write("p.scl", "module P input int .x; output int y; y = .x");
    refused(&mut folder.command("synchro compile p.scl -o p.c"), &["`.x` cannot be", "p.scl:1:20"]);
}

#[test]
fn a_string_result_is_cut_when_it_is_stored_and_outlasts_the_next_call() {
    let source = "function row(integer) : string, same(string, string) : boolean; output Cut, Lost;
        var s := row(90) : string in if s <> row(90) and s = row(80) then emit Cut end end;
        if row(1) = row(2) or same(row(1), row(2)) then emit Lost end";
    let header = "static char *row(int n) { static char text[99]; memset(text, 'x', n); text[n] = 0; return text; }
        #define same(a, b) (strcmp(a, b) == 0)\n";
    emits(header, source, "Cut");
}

#[test]
fn a_long_string_from_the_host_is_cut_in_the_same_places_everywhere() {
    let source = "function row() : string, size(string, integer) : integer; constant ROW : string;
        output A : integer, B : integer, C : integer, Same;
        if ROW = ROW and row() = row() and row() = ROW then emit Same end;
        emit A(size(row(), 0)); emit B(size(ROW, 0)); emit C(size(ROW, size(ROW, 0)))";
    let header =
        format!("#define ROW \"{}\"\n#define row() ROW\n#define size(s, n) ((void)n, strlen(s))\n", "x".repeat(90));
    emits(&header, source, "A(80) B(90) C(80) Same");
}

#[test]
fn a_call_waits_for_a_test_that_decides_nothing() {
    for waiting in
        ["present S then emit A(next()) else emit A(next()) end", "present S then nothing end; emit A(next())"]
    {
        let text = format!(
            "function next() : integer; output A : combine integer with +, B : integer;
            signal S in {waiting} || emit B(next()); present I then emit S end end"
        );
        emits("static int n;\n#define next() (++n)\n", &text, "A(2) B(1)");
    }
}

#[test]
fn a_macro_may_take_the_address_of_its_argument() {
    emits(
        "#define read(x) (*&(x))\n",
        "function read(integer) : integer; output O : integer; emit O(read(?I))",
        "O(7)",
    );
}

#[test]
fn a_constant_is_read_before_a_later_call() {
    let source = "constant K, L : string, N : integer; output Kept, Passed, Sum : integer;
        function show(integer) : string, same(string, string) : boolean, bump() : integer;
        if K <> show(3) and show(3) <> K and K <> L then emit Kept end;
        if not same(K, show(3)) and not same(K, L) then emit Passed end;
        emit Sum(100 * (N + bump()) + (bump() + N))";
    let header = "static char *show(int n) { static char text[2]; *text = n; return text; }
        #define K show(7)
        #define L show(8)
        #define same(a, b) (strcmp(a, b) == 0)
        int N = 1;
        static int bump(void) { N *= 2; return 0; }\n";
    emits(header, source, "Kept Passed Sum(104)");
}

#[test]
fn a_constant_of_a_host_type_is_read_before_a_later_call() {
    let source = "type T, Row; constant K : T, R : Row; output O : integer;
        function bump() : integer, sum(T, Row, integer) : integer; emit O(sum(K, R, bump()))";
    let header = "typedef struct { int n; } T;
        typedef int Row[2];
        T K = {1};
        Row R = {0, 20};
        static int bump(void) { K.n++; return 300; }
        static int sum(T t, Row r, int n) { return t.n + r[1] + n; }\n";
    emits(header, source, "O(321)");
}

#[test]
fn a_result_that_is_held_for_a_divisor_keeps_the_host_header_from_the_driver() {
    let folder = Folder::with(&[]);
    let declarations = "type T; function make() : T, next() : integer, sum(T, integer) : integer; output O : integer;";
    folder.write("p.strl", format!("module P: {declarations} emit O(sum(make(), 10 / next())) end module"));
    let functions =
        "T make(void) { T t = {7}; return t; } int next(void) { return 5; } int sum(T t, int n) { return t.n + n; }";
    folder.write("p.h", format!("typedef struct {{ int n; }} T;\n{functions}\n"));
    let main = "P_state s; P_inputs i = {0}; P_outputs o; P_reset(&s); P_tick(&s, &i, &o); return o.value_O != 9;";
    folder.write("main.c", format!("#include \"p_api.h\"\nint main(void) {{ {main} }}\n"));
    folder.run("synchro compile p.strl -o p.c");
    folder.build("p.c main.c");
    folder.run("./program");
}
