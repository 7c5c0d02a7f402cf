//! What Esterel's statements and expressions become, and which of them are refused.

mod common;

use common::{accept, errors, kernel, module, refuse};
use synchro_frontends::Dialect::{self, Esterel};
use synchro_ir::Class::{Name, Syntax, Type};
use synchro_ir::kernel::StmtKind;

/// Checks each expansion in all three dialects that contain Esterel.
#[track_caller]
fn expand(cases: &[(&str, &str)]) {
    for dialect in [Esterel, Dialect::Catch, Dialect::Scest] {
        for (body, expected) in cases {
            assert_eq!(kernel(dialect, &module(body)), *expected, "{body} as {dialect:?}");
        }
    }
}

#[test]
fn temporal_statements_expand() {
    expand(&[
        ("sustain O", "loop { emit O; pause; }"),
        ("await case immediate I case 2 J do emit O end", "await immediate (I) { } or 2 times (J) { emit O; }"),
        ("every I do emit O end", "await (I); loop { abort { emit O; halt; } when (I); }"),
        ("every immediate I do halt end", "await immediate (I); loop { abort { halt; } when (I); }"),
        ("loop emit O each immediate I", "loop { abort { emit O; halt; } when (I); }"),
        ("do emit O upto I", "abort { emit O; halt; } when (I);"),
        ("do halt watching I timeout emit O end", "abort { halt; } when (I) { emit O; }"),
        ("weak abort halt when I do emit O end weak abort", "weak abort { halt; } when (I) { emit O; }"),
        ("suspend halt when immediate I", "await immediate (!I); suspend { halt; } when (I);"),
        (
            "present case I case J do emit O else emit P end",
            "present (I) { } else { present (J) { emit O; } else { emit P; } }",
        ),
        ("[emit O; nothing; [pause; emit P;]];", "emit O; pause; emit P;"),
    ]);
}

#[test]
fn only_a_positive_repeat_is_sure_to_run() {
    let turns = "trap done { loop { pause; if (countdown count) { exit done; } } }";
    expand(&[
        ("positive repeat ?V times pause end", &format!("integer count = ?V; {turns}")),
        ("repeat ?V times pause end", &format!("integer count = ?V; if (count > 0) {{ {turns} }}")),
        ("repeat 0 times pause end", &format!("integer count = 0; present (!tick) {{ {turns} }}")),
    ]);
}

#[test]
fn handlers_use_signals_only_to_choose_or_to_carry_a_value() {
    expand(&[
        ("trap T in exit T; nothing handle T do emit O end", "trap done { trap T { exit T; exit done; } emit O; }"),
        (
            "trap T : integer in exit T(1) handle T do emit W(??T) end",
            "signal integer T; trap done { trap T { emit T(1); exit T; } emit W(?T); }",
        ),
    ]);
    assert_eq!(
        kernel(Esterel, &module("trap T, U in exit U handle T do emit O handle U do emit P end")),
        "signal T; signal U; trap T { emit U; exit T; } fork { present (T) { emit O; } } par { present (U) { emit P; } } join;"
    );
    let negated = kernel(Esterel, &module("trap T, U in pause handle not U do emit O end"));
    assert!(negated.contains("pause; exit done;"), "{negated}");
}

#[test]
fn operators_bind_as_in_v5() {
    expand(&[
        ("emit W(1 - 2 - 3 * -?V mod 4)", "emit W((1 - 2) - ((3 * -?V) % 4));"),
        ("emit W(1 - (2 - ?V))", "emit W(1 - (2 - ?V));"),
        ("if not ?V = 1 or true and false then pause end", "if (!(?V == 1) || (true && false)) { pause; }"),
        ("await [not I and J or pre(I or J) and tick]", "await ((!I & J) | (pre(I) | pre(J)));"),
        ("emit W(-2147483648); emit W(010)", "emit W(-2147483648); emit W(10);"),
        (r#"if "a""\" = "" then pause end"#, r#"if ("a\"\\" == "") { pause; }"#),
    ]);
}

#[test]
fn a_negation_under_pre_is_false_when_the_scope_starts() {
    expand(&[(
        "signal S in await [pre(not S)] end",
        "signal S; { signal first; emit first; await (!(pre(S) | first)); }",
    )]);
}

#[test]
fn the_first_task_to_return_kills_the_others() {
    let text = "task T()(); return R, Q; exec case T()() return R do emit O case T()() return Q do emit P end";
    expand(&[(
        text,
        "trap done { fork { exec T()() return R; exit done; } par { abort { exec T()() return Q; exit done; } when (R); } \
         join; } present (R) { emit O; } else { emit P; }",
    )]);
}

#[test]
fn layout_and_old_forms_are_accepted() {
    for dialect in [Esterel, Dialect::Catch, Dialect::Scest] {
        accept(dialect, "% first\n%{ a %{ nested }% comment }%module\u{a0}M:\toutput O; emit O; . % last");
        accept(dialect, "module M: input A (integer); output B (combine integer with +); sensor C (float); halt.");
        accept(
            dialect,
            &module("signal emitter, inner, Loop, set, goto, catch, stop, int in emit set; emit inner end"),
        );
        accept(dialect, &module("var I, set, goto, catch : integer in set := I; goto := 1; catch := goto end"));
    }
}

#[test]
fn spans_are_tight() {
    let text = module("loop % why\n present I and J then emit W(1) % value\n end; pause end");
    let program = accept(Esterel, &text);
    let shown = |wanted: fn(&StmtKind) -> bool| {
        let stmt = program.stmts.values().find(|stmt| wanted(&stmt.kind)).unwrap();
        &text[stmt.span.bytes()]
    };
    assert_eq!(shown(|kind| matches!(kind, StmtKind::Loop(_))), "loop");
    assert_eq!(shown(|kind| matches!(kind, StmtKind::If { .. })), "present I and J");
    assert_eq!(shown(|kind| matches!(kind, StmtKind::Emit { .. })), "emit W(1)");
}

#[test]
fn syntax_errors_name_their_cause() {
    for (body, at, words) in [
        ("emit O emit P", "emit", "expected `;`"),
        ("emit W(1 +)", ")", "expected an expression, found `)`"),
        ("present I emit O end", "emit", "`then`"),
        ("loop pause", "module", "lacks its `end`"),
        ("signal pause in halt end", "pause", "is a keyword"),
        ("emitt O", "O", "did you mean `emit`?"),
        ("await I or J; halt", ";", "needs brackets"),
        ("await (I); halt", ";", "needs brackets"),
        ("await immediate not I", "not", "needs brackets"),
        ("emit O halt; emit )", "halt", "a `;` is missing"),
        ("input K output L; halt", "output", "a `;` is missing"),
        ("abort halt when I end abort", "abort", "only after `do` or `case`"),
        ("loop pause end end; halt", ";", "no statement is open"),
        ("var x : integer := 1 in halt end", ":=", "before the type"),
        ("procedure p(integer); halt", ";", "two lists"),
        ("call p(1)", "1", "two lists"),
        ("run N [I / J]", "I", "expected `signal`, `type`"),
        ("await (?V = 1); halt", ";", "wait for a value"),
        ("halt; p(1)", "(", "`call p("),
        ("if !true then halt end", "!", "`not`"),
        ("halt;; halt", ";", "remove the `;`"),
        ("run N [signal I / J;]", "]", "remove the `;`"),
        ("type T = integer; halt", "=", "C header"),
        ("halt; input K; halt", "input", "come before"),
        ("abort halt when I do halt end weak abort", "weak", "not weak"),
        ("halt %{ open", "%", "never closed"),
        ("emit O // why", "//", "comments start with `%`"),
        ("\n#define N 3\nhalt", "#", "C preprocessor"),
        ("input A[3]; halt", "[", "Esterel v7"),
        ("emit ?W <= 1", "?", "Esterel v7"),
        ("emit W(0x1F)", "x1F", "numbers are decimal"),
        ("wait I", "I", "`wait` belongs to SL"),
        ("unemit O", "unemit", "`unemit` belongs to SCEst"),
        ("if ?V == 1 then halt end", "==", "in place of `=`"),
        ("1: pause", "1:", "belongs to the catch dialect"),
    ] {
        refuse(Esterel, &module(body), Syntax, at, words);
    }
}

#[test]
fn a_syntax_error_shows_the_statement_that_is_open() {
    // `@` marks it.
    for body in [
        "@var x : integer in loop pause each I; await I; run N [signal I / J]",
        "loop @if true then % end\n emit W(\"end\") %{ end }% end loop",
        "@await case I do await J case J do abort halt when [I or J] do halt end abort",
        "@abort present I then halt end; weak abort halt when case I end weak abort",
        "[ @every I do suspend halt when I; do halt watching I timeout halt end ]",
        "abort @loop pause when I",
        "@[ signal S in halt end",
    ] {
        let at = module(body).find('@').unwrap();
        let error = &errors(Esterel, &module(&body.replace('@', "")))[0];
        assert_eq!(error.labels.get(1).map(|label| label.span.bytes().start), Some(at), "{body}\n{error:#?}");
    }
}

#[test]
fn names_and_types_are_checked() {
    for (body, class, at, words) in [
        ("signal Ready in emit Raedy end", Name, "Raedy", "did you mean `Ready`?"),
        ("signal S, S in halt end", Name, "S", "declared twice"),
        ("signal tick in halt end", Name, "tick", "predefined"),
        ("var x : intger in x := x + 1 end", Name, "intger", "did you mean `integer`?"),
        ("var x := 1, y := x : integer in halt end", Name, "x", "unknown variable"),
        ("emit W(V)", Name, "V", "`?V`"),
        ("trap T in halt handle T do exit T end", Name, "T", "unknown trap"),
        ("trap T : integer in emit W(??T) end", Name, "??T", "outside any handler"),
        ("emit W", Type, "W", "needs a value"),
        ("emit O(1)", Type, "1", "pure signal"),
        ("emit W(?I)", Type, "?I", "has no value"),
        ("emit W(1.0)", Type, "1.0", "never converted"),
        ("await 1.0f I", Type, "1.0f", "expected type `integer`"),
        ("if true < false then halt end", Type, "true < false", "does not apply"),
        ("constant C : integer; C := 1", Type, "C", "cannot be written"),
        ("function f(integer) : integer; emit W(f(1, 2))", Type, "f", "takes 1 argument"),
        ("procedure p(float)(); var x : integer in call p(x)() end", Type, "x", "expected type `float`"),
        ("signal S : combine boolean with + in halt end", Type, "+", "cannot combine"),
        ("sensor S : integer; await S", Type, "S", "no status"),
        ("return R; emit R", Type, "R", "cannot be emitted"),
        ("task T()(); exec T()() return I", Type, "I", "not a return signal"),
        ("relation I # O; halt", Type, "O", "not an input"),
        ("output A := 1 + 1 : integer; halt", Type, "1 + 1", "a literal or a constant"),
        ("await pre(tick)", Type, "tick", "`pre`"),
    ] {
        refuse(Esterel, &module(body), class, at, words);
    }
}

#[test]
fn one_run_reports_several_errors_in_order() {
    let text = module("every X do emit W(true) end; exit T");
    let places: Vec<_> = errors(Esterel, &text).iter().map(|error| &text[error.labels[0].span.bytes()]).collect();
    assert_eq!(places, ["X", "true", "T"]);
}
