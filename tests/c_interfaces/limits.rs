//! Generated C stays within the translation limits of C99, and keeps its order of evaluation there.

use crate::{Folder, STRICT};

/// `next` counts its calls, so a result tells their order and their number.
const HEADER: &str = "static int calls;
#define K 1
#define next() (++calls)
#define same(x) (x)
#define length(text) ((int)strlen(text))
";

/// How deep some brackets nest outside strings.
fn nesting(text: &str, [open, close]: [char; 2]) -> i32 {
    let code = text.replace("\\\\", "").replace("\\\"", "").split('"').step_by(2).collect::<String>();
    let depths = code.chars().scan(0, |depth, c| {
        *depth += i32::from(c == open) - i32::from(c == close);
        Some(*depth)
    });
    depths.max().unwrap()
}

fn check(body: &str) {
    let folder = Folder::with(&[]);
    let functions = "function next() : integer, same(integer) : integer, length(string) : integer;";
    let ports = "input X : integer, D : double; output O : integer, R : double, Calls : integer;";
    let body = format!("loop {body}; emit Calls(next()); pause end");
    folder.write("p.strl", format!("module P: constant K : integer; {functions} {ports} {body} end module"));
    folder.write("p.h", HEADER);
    folder.write("trace", "X(1) D(0.5); X(0); X(30);");
    folder.run("synchro compile p.strl --with-main -o out.c");
    assert!(folder.read("out.c").lines().all(|line| line.len() <= 4095));
    let expanded = folder.run("cc -std=c99 -E -P out.c");
    // A statement with braces is two blocks.
    assert!(nesting(&expanded, ['(', ')']) <= 63 && nesting(&expanded, ['{', '}']) <= 63);
    folder.run(&format!("cc {STRICT} -Wno-unused-variable out.c -o program"));
    assert_eq!(folder.run("./program --input trace"), folder.run("synchro run p.strl --input trace --backend interp"));
}

/// `innermost` within eighty copies of `level`, where `@` is the hole and `#` the number of the copy.
fn nested(level: &str, innermost: &str) -> String {
    (1..=80).fold(innermost.into(), |inner, number| level.replace('#', &number.to_string()).replace('@', &inner))
}

#[test]
fn deep_arithmetic() {
    let levels = ["@ + ?X * #", "next() - (@)", "3 * (@) + next()", "same(-(@))", "(@) / (?X + #) + K", "K + ?X * (@)"];
    let statements = levels.map(|level| format!("sum := 31 * sum + {}", nested(level, "K")));
    let real = nested("(@) * ?D + 1.0", "?D");
    check(&format!(
        "var sum := {} : integer in {}; emit O(sum) end; emit R({real})",
        nested("@ + #", "?X"),
        statements.join("; ")
    ));
}

#[test]
fn deep_conditions_run_only_what_they_reach() {
    let levels = ["(?X + next() < 90 + # and (@))", "(?X = # or not (next() > 0 and @))", "((@) and 7 / ?X < #)"];
    let tests = levels.map(|level| format!("if {} then n := 2 * n else n := 2 * n + 1 end", nested(level, "?X > 0")));
    check(&format!("var n := 1 : integer in {}; emit O(n) end", tests.join("; ")));
}

#[test]
fn deep_statements() {
    check(&nested("if ?X + next() > # then @ end", "emit O(1)"));
}

#[test]
fn wide_expressions_and_long_strings() {
    let wide = (0..9).fold("?X".to_owned(), |half, _| format!("({half}) * 3 + ({half})"));
    let [escaped, long] = ["é\\\"\"".repeat(500), "x".repeat(4095)];
    check(&format!("emit O({wide} + length(\"{escaped}\") + length(\"{long}\"))"));
}
