//! SL, the catch dialect, SCEst and SCL.

mod common;

use common::{accept, kernel, lower_files, module, refuse};
use synchro_frontends::Dialect::{Catch, Scest, Scl, Sl};
use synchro_ir::Class::{Jump, Name, Syntax, Type};
use synchro_ir::host::SnippetKind;

fn sl(body: &str) -> String {
    format!("Main Module Main: input I, STOP; output O; {body} End Module")
}

fn scl(body: &str) -> String {
    format!("module M input bool c; output int x; {body}")
}

#[test]
fn sl_reacts_to_absence_one_instant_later() {
    for (body, expected) in [
        ("when I then emit O else Stop end", "present (I) { emit O; } else { pause; pause; }"),
        ("wait I; await STOP; halt;", "await immediate (I); await immediate (STOP); halt;"),
        (
            "do do halt kill I timeout emit O end kill STOP",
            "abort { abort { halt; } when (pre(I)) { emit O; } } when (pre(STOP));",
        ),
    ] {
        assert_eq!(kernel(Sl, &sl(body)), expected);
    }
}

#[test]
fn sl_binds_inputs_then_outputs_across_files() {
    let part = "module Part: output X; input Y; wait Y; emit X end module";
    let main = format!("extern module Part, Unused; {}", sl("run Part(I, O)"));
    let program = lower_files(Sl, &[&main, part], None).unwrap().to_string();
    assert!(program.contains("await immediate (I);") && program.contains("emit O;"), "{program}");
    refuse(Sl, &format!("{part} {}", sl("run Part(I)")), Type, "run Part(I)", "takes 2 signals");
    refuse(Sl, &sl("run Missing"), Name, "Missing", "unknown module");
    refuse(Sl, &sl("pause"), Syntax, "pause", "belongs to Esterel");
}

#[test]
fn sl_needs_c_only_for_what_is_not_a_decimal_literal() {
    let text = "-[ int n; ]- ".to_owned()
        + &sl("repeat -[ 2 ]- times if -[ n % 2 ]- then -[ a[n]++; ]- end; stop end; repeat -[010]- times stop end");
    let kinds: Vec<_> = accept(Sl, &text).host.snippets.values().map(|snippet| snippet.kind).collect();
    assert_eq!(kinds, [SnippetKind::Definition, SnippetKind::Condition, SnippetKind::Statement, SnippetKind::Count]);
}

#[test]
fn catches_and_labelled_pauses_lower() {
    let text = module("trap T 1: pause; catch T; gotopause two; two: pause; exit T end");
    assert!(kernel(Catch, &text).ends_with("pause; catch T; gotopause two; two: pause; exit T; }"));
    assert_eq!(
        kernel(Catch, &module("trap T, U in catch U; pause; exit U end")),
        "trap T { trap U { catch U; pause; exit U; } }"
    );
    let copies = accept(Catch, &(module("run N || run N") + "module N: 1: pause; gotopause 1 end module"));
    assert_eq!(copies.labels.len(), 2);
}

#[test]
fn jumps_need_one_target() {
    for (dialect, body, at, words) in [
        (Catch, "gotopause 1", "1", "unknown label"),
        (Catch, "1: pause; 1: pause", "1", "declared twice"),
        (Catch, "catch T", "T", "unknown trap"),
        (Catch, "trap T in catch T; pause; catch T end", "catch T", "caught twice"),
        (Catch, "trap T in catch T handle T do halt end", "catch T", "caught twice"),
        (Catch, "signal S in 1: pause; await [pre(not S)] end", "S", "not pre(S)"),
        (Scest, "again: pause; goto agian", "agian", "did you mean `again`?"),
        (Scest, "goto l || l: pause", "goto l", "leaves its thread"),
        (Scest, "l: [pause; goto l || pause]", "goto l", "leaves its thread"),
    ] {
        refuse(dialect, &module(body), Jump, at, words);
    }
}

#[test]
fn a_goto_restarts_only_the_scopes_that_it_enters() {
    assert_eq!(
        kernel(Scest, &module("emit O; signal S in l: pause; unused: present S then goto l end end")),
        "emit O; { signal S; trap l { catch l; pause; present (S) { exit l; } } }"
    );
    assert_eq!(
        kernel(Scest, &module("goto l; signal S in l: emit S end")),
        "trap l { exit l; { signal S; catch l; emit S; } }"
    );
}

#[test]
fn a_write_is_an_update_only_if_its_operand_does_not_read_the_variable() {
    assert_eq!(
        kernel(Scl, &scl("x += 2; x = 3 * x; x--; x += x; x = 1 - x; x /= 2")),
        "x += 2; x *= 3; x -= 1; x = x + x; x = 1 - x; x = x / 2;"
    );
}

#[test]
fn scest_has_c_forms() {
    for (body, expected) in [
        ("unemit O; set W(1)", "unemit O; set W(1);"),
        ("if (I & !J) { emit O } else emit P", "present (I & !J) { emit O; } else { emit P; }"),
        (
            "int n = 1; if (n == 1 || n != 2) { n = 0 } pause",
            "integer n = 1; if ((n == 1) || (n != 2)) { n = 0; } pause;",
        ),
        ("var b : boolean in b = true || b |= false end", "boolean b; fork { b = true; } par { b |= false; } join;"),
    ] {
        assert_eq!(kernel(Scest, &module(body)), expected);
    }
    let mixed = kernel(Scest, &module("if I and ?V > 0 then emit O end"));
    assert!(mixed.starts_with("boolean I") && mixed.contains("present (I)"), "{mixed}");
}

#[test]
fn scest_modules_share_variables() {
    let text =
        "module M: output int total; run Add [signal total / n] end module module Add: output int n; n += 1 end module";
    assert_eq!(kernel(Scest, text), "total += 1;");
}

#[test]
fn scl_has_loops_blocks_and_conditions_as_in_c() {
    for (body, expected) in [
        ("while (true) pause // forever", "loop { pause; }"),
        ("while (x) { pause }", "trap done { loop { if (x != 0) { pause; } else { exit done; } } }"),
        ("for (int i = 0; ; i++) pause", "integer i = 0; loop { pause; i += 1; }"),
        ("if (c) x = 1; else /* no */ x = c ? 2 : 3", "if (c) { x = 1; } else { x = c ? 2 : 3; }"),
        ("fork float f = 1 par join", "fork { float f = 1.0f; nothing; } par { } join;"),
    ] {
        assert_eq!(kernel(Scl, &scl(body)), expected);
    }
    refuse(Scl, &scl("{ int y } y = 1"), Name, "y", "unknown variable");
    refuse(Scl, &scl("x = 0x1F;"), Syntax, ";", "numbers are decimal");
    refuse(Scl, &scl("x = c"), Type, "c", "expected type `integer`");
}

#[test]
fn scl_leaves_a_loop_or_a_turn() {
    assert_eq!(
        kernel(Scl, &scl("for (;; x++) { pause; if (c) continue; while (true) { if (c) break; pause } x = 0 }")),
        "loop { trap continue { pause; if (c) { exit continue; } trap break { loop { if (c) { exit break; } pause; } } \
         x = 0; } x += 1; }"
    );
    refuse(Scl, &scl("break"), Jump, "break", "outside any loop");
    refuse(Scl, &scl("while (c) fork pause; continue par pause join"), Jump, "continue", "of its thread");
}

#[test]
fn each_dialect_refuses_the_forms_of_the_others() {
    refuse(Catch, &module("goto l"), Syntax, "goto", "belongs to SCEst");
    refuse(Catch, &module("l: emit O"), Syntax, "l:", "belongs to SCEst");
    refuse(Scest, &module("gotopause 1"), Syntax, "gotopause 1", "belongs to the catch dialect");
    refuse(Scest, &module("emit O emit P"), Syntax, "emit", "expected `;`");
    refuse(Scl, &scl("emit x"), Syntax, "x", "belongs to Esterel");
}

#[test]
fn a_label_cannot_be_a_whole_branch() {
    refuse(Scl, &scl("if (c) l: x = 1"), Syntax, "l:", "needs braces");
    refuse(Scest, &module("if (I) l: emit O"), Syntax, "l:", "needs braces");
}
