//! `compare`, and the logical semantics.

use serde_json::{Value, json};

use crate::Folder;

/// A folder in which `m.strl` has this body.
fn module(body: &str) -> Folder {
    Folder::new().with("m.strl", format!("module M:\ninput I, J;\noutput X, Y;\n{body}\nend module\n"))
}

#[track_caller]
fn answer(folder: &Folder, arguments: &str, status: i32) -> Value {
    serde_json::from_str(&folder.run(&format!("compare {arguments} --format json")).says(status, &[])).unwrap()
}

fn verdicts(answer: &Value) -> String {
    let readings = answer["readings"].as_array().unwrap().iter();
    readings.map(|reading| reading["verdict"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
}

#[test]
fn scest_and_sl_emit_what_the_others_refuse() {
    let answer = answer(&module("present X else emit X end"), "m.strl", 4);
    assert_eq!(verdicts(&answer), "rejected rejected rejected accepted accepted");
    assert_eq!(answer["difference"]["between"], json!(["scest", "sl"]));
    assert_eq!(answer["difference"]["inputs"], json!([[]]));
    let outputs = |semantics| [0, 1].map(|instant| &answer["instants"][instant]["reactions"][semantics]["outputs"]);
    assert_eq!(json!([outputs("scest"), outputs("sl")]), json!([[["X"], []], [[], ["X"]]]));
}

#[test]
fn a_difference_is_shortest_and_can_be_replayed() {
    let folder = module("await 3 I; present J else emit X end; halt");
    let found = answer(&folder, "m.strl --witness w.esi", 4);
    assert_eq!(found["difference"]["inputs"], json!([[], ["I"], ["I"], ["I"]]));
    assert_eq!(found["difference"]["shortest"], true);
    assert_eq!(answer(&folder, "m.strl --input w.esi", 4)["difference"]["between"], json!(["esterel", "sl"]));
    assert_eq!(folder.run("compare m.strl --witness m.strl").status, Some(2));
}

#[test]
fn the_status_tells_agreement_from_difference_and_from_doubt() {
    let folder = module("await I; emit X").with("bad.strl", "module M: loop nothing end end module");
    assert_eq!(answer(&folder, "m.strl", 0)["difference"], Value::Null);
    assert_eq!(answer(&folder, "pipeline.strl --semantics acyclic", 4)["difference"], Value::Null);
    assert_eq!(verdicts(&answer(&folder, "pipeline.strl --semantics logical --budget 0", 1)), "unknown unknown");
    folder.run("compare bad.strl").says(1, &["error[loop]"]);
    folder.feed("compare m.strl --input -", "K;").says(1, &["error[trace]"]);
}

#[test]
fn a_trace_is_shown_side_by_side() {
    let folder = module("loop present I else emit X end; pause end");
    let text = folder.feed("compare m.strl --semantics sl --input -", "I; ! reset; I; ; ;").says(4, &[]);
    let table = "   instant  inputs  esterel  sl
   0        I       -        -
   reset
   0        I       -        -
>  1        -       X        -
   2        -       X        X
";
    assert!(text.ends_with(table), "{text}");
    folder.feed("compare m.strl --semantics sl --input -", "I; I;").ok();
}

#[test]
fn data_is_proved_or_simulated() {
    let source = |body| format!("module M: input V: double; output W: double; {body} end module");
    let folder = Folder::new()
        .with("once.strl", source("every V do emit W(?V * 2.0) end"))
        .with("twice.strl", source("every V do emit W(?V); if ?V > 7.0 then emit W(7.0) end end"))
        .with("never.strl", source("every V do emit W(?V); if ?V > ?V + 1.0 then emit W(7.0) end end"));
    assert_eq!(answer(&folder, "once.strl --semantics scest", 0)["unproved"], json!([]));
    assert_eq!(answer(&folder, "twice.strl --semantics scest", 4)["difference"]["simulated"], true);
    let text = folder.run("compare never.strl --semantics scest --budget 0.1").says(1, &["error[limit]"]);
    assert!(text.contains("not proved") && text.contains("A simulation of"), "{text}");
}

#[test]
fn the_page_escapes_what_users_wrote() {
    let source = "module M: % <script>&\ninput S: string; output T: string; await immediate S; emit T(?S) end module";
    let page = Folder::new().with("<i>.strl", source).feed("compare <i>.strl -i - -f html", "S(\"<b>\");").says(4, &[]);
    for wanted in ["&lt;script&gt;&amp;", "&lt;i&gt;.strl", "&quot;&lt;b&gt;&quot;</text>", "inexpressible"] {
        assert!(page.contains(wanted), "no {wanted} in:\n{page}");
    }
    assert!(["<script", "<i>", "<b>", "http", "src="].iter().all(|unwanted| !page.contains(unwanted)), "{page}");
}

#[test]
fn logical_refusals_show_the_reactions_and_the_way_there() {
    let folder = module("await I; await 2 J; [present X else emit Y end || present Y then emit X end]");
    let phrases = ["no coherent reaction", "`; I; J; J;`", "if `X` is absent, `X` is emitted"];
    folder.run("check m.strl --semantics logical --witness w.esi").says(1, &phrases);
    folder.run("run m.strl --semantics logical --causality dynamic -i w.esi").says(3, &["in instant 3"]);
    let phrases = ["several coherent reactions", "reaction 1 emits `Y`", "reaction 2 emits `X` and `S`"];
    let folder = module("signal S in present S then emit S; emit X else emit Y end end");
    folder.run("check m.strl --semantics logical").says(1, &phrases);
    folder.run("check oven.strl --semantics logical").says(1, &["error[inexpressible]", "pure programs"]);
}

#[test]
fn logical_respects_relations_and_incarnations() {
    let paradox = "loop present [I and J] then present X else emit X end end; pause end";
    module(paradox).run("check m.strl --semantics logical").says(1, &["`I J;`"]);
    module(&format!("relation I # J; {paradox}")).run("check m.strl --semantics logical -w").ok();
    // The old incarnation can only be present, and the new one only absent.
    let absent = "present S then emit S; emit Y; signal T in present T else emit T end end end";
    let folder = module(&format!("loop signal S in {absent}; pause; present S then emit X end; emit S end end"));
    for backend in ["jit", "c"] {
        let run = format!("run m.strl --semantics logical --backend {backend}");
        assert_eq!(folder.feed(&run, ";;;").ok(), "0: ->\n1: -> X\n2: -> X\n");
    }
    folder.run("run m.strl --semantics logical --backend interp").says(2, &["`--backend jit`"]);
}

#[test]
fn logical_enumerates_neither_inputs_nor_states_nor_guesses() {
    let program = |last: &str| {
        let names = |prefix: &str| (0..40).map(|n| format!("{prefix}{n}")).collect::<Vec<_>>().join(", ");
        let thread = |n| format!("loop await I{n}; present O{n} then emit O{n} else emit O{n} end end || ");
        let threads: String = (0..40).map(thread).collect();
        format!("module M: input {}; output X, {}; {threads} {last} end module", names("I"), names("O"))
    };
    let folder = Folder::new()
        .with("good.strl", program("halt"))
        .with("bad.strl", program("await 2 [O7 and O33]; present X then emit X end"));
    assert_eq!(folder.feed("run good.strl --semantics logical", "; I39;").ok(), "0: ->\n1: I39 -> O39\n");
    folder.run("check bad.strl --semantics logical").says(1, &["several", "`; I7 I33; I7 I33;`"]);
}

#[test]
fn logical_solves_a_long_cycle() {
    let names = |prefix: &str| (0..60).map(|n| format!("{prefix}{n}")).collect::<Vec<_>>().join(", ");
    let station = |n| {
        let next = (n + 1) % 60;
        format!(
            "loop present [T{n} or P{n}] then present R{n} then emit G{n} else emit P{next} end end; pause end ||
             loop present T{n} then pause; emit T{next} else pause end end ||"
        )
    };
    let (stations, [r, g, t, p]) = ((0..60).map(station).collect::<String>(), ["R", "G", "T", "P"].map(names));
    let start = "present T0 then emit T0 else emit T0 end";
    let ring = format!("module Ring: input {r}; output {g}; signal {t}, {p} in {stations} {start} end end module");
    let outputs = Folder::new().with("ring.strl", ring).feed("run ring.strl --semantics logical", "R0 R9; R0 R9; R0;");
    assert_eq!(outputs.ok(), "0: R0 R9 -> G0\n1: R0 R9 -> G9\n2: R0 -> G0\n");
}
