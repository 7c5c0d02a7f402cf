//! The names that fit a place. Nearly every text here is cut short, as it is while one types.

use crate::client::Editor;

/// Each case is a text with a `^`, and the names that are offered there. `+` stands for the keywords.
fn check(name: &str, around: &str, cases: &[(&str, &str)]) {
    let mut editor = Editor::with(&[]);
    editor.save("part.strl", "module Part: input Key; constant Size : integer; halt end module");
    let mut wrong = Vec::new();
    for &(piece, expected) in cases {
        let text = around.replace('@', piece);
        editor.write(name, &text.replace('^', ""));
        let items = editor.list("completion", name, &text);
        let mut found: Vec<_> =
            items.iter().map(|it| if it["kind"] == 14 { "+" } else { it["label"].as_str().unwrap() }).collect();
        found.dedup();
        if found.join(" ") != expected {
            wrong.push((piece, found.join(" ")));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn in_esterel() {
    let around = "module M: type T; constant C : integer; function f() : T; procedure p()(); task t()();\n\
                  input I, V : integer; sensor Heat : float; output O; return R;\n\
                  signal Gone in nothing end;\n\
                  var x : integer in trap Out in signal L in\n@\nend end end\nend module";
    let cases = [
        ("emit ^", "I L O V"),
        ("emit O^", "I L O V"),
        ("await ^; pause", "I L O R V tick"),
        ("present [I and ^", "I L O R V tick"),
        ("x := ?^", "Heat V"),
        ("emit V(1 + ^", "C f x"),
        ("exit ^", "Out"),
        ("call ^", "p"),
        ("exec ^", "t"),
        ("var y : ^", "T boolean double float integer string"),
        ("run ^", "Part"),
        ("run Part [signal I / ^", "Key"),
        ("run Part [constant 1 / ^]", "Size"),
        ("trap U : integer in halt handle U do x := ??^ end", "U"),
        ("pause; em^", "x +"),
        ("signal ^", ""),
        ("pause % emit ^", ""),
        ("emit V(\"^\")", ""),
    ];
    check("m.strl", around, &cases);
}

#[test]
fn in_the_other_dialects() {
    check("m.sl", "module M: input I; output O; signal L in @ end end", &[("wait ^", "I L O"), ("^", "+")]);
    check("m.catch", "module M: trap T in Here: pause; @ end.", &[("gotopause ^", "Here"), ("catch ^", "T")]);
    check("m.scest", "module M: input I; int x; @ end module", &[("if ^", "I x"), ("unemit ^", "I")]);
    check("fragment.scest", "await I; @", &[("emit ^", "I")]);
    let cases = [("y = ^", "K x y"), ("if (^", "K x y"), ("goto ^", "top"), ("^", "x y +")];
    check("m.scl", "module M { input int x; output int y; const int K = 1;\ntop: { int z; }\n@\n}", &cases);
    let around = "const K = 1; node F(a: int) returns (b: int); let b = a; tel\n\
                  node N(x: int) returns (y: int); var z: int; let\n@\ntel";
    check(
        "m.lus",
        around,
        &[("y = ^", "F K x y z"), ("y = F(^", "F K x y z"), ("y = if ^", "F K x y z"), ("^", "y z +")],
    );
    check("m.lus", "type t; node N(x: @", &[("^", "bool float int real t")]);
}
