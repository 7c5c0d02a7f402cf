//! Verdicts, witnesses and the choice of a semantics.

use crate::{BACKENDS, Folder};

#[test]
fn a_witness_replays_to_a_stuck_instant() {
    let folder = Folder::new();
    folder.run("check fallback.strl --witness stuck.esi").says(1, &["error[causality]", "`Answer`"]);
    assert_eq!(folder.read("stuck.esi"), ";\nAsk;\n");
    for backend in BACKENDS {
        let run = format!("run fallback.strl --input stuck.esi --backend {backend}");
        assert_eq!(folder.run(&run).says(1, &["error[causality]"]), "");
        let phrases = ["error[causality]", "`Answer`", "in instant 1"];
        assert_eq!(folder.run(&format!("{run} --causality dynamic")).says(3, &phrases), "0: ->\n");
    }
}

#[test]
fn an_accepted_program_has_no_witness() {
    let folder = Folder::new();
    folder.run("check pipeline.strl --witness stuck.esi").ok();
    assert!(!folder.path("stuck.esi").exists());
}

#[test]
fn each_semantics_has_its_verdict_and_its_reactions() {
    let folder = Folder::new();
    for backend in BACKENDS {
        let run = |options: &str| folder.feed(&format!("run {options} --backend {backend}"), "; Ask; ;");
        run("fallback.strl --semantics esterel").says(1, &["error[causality]"]);
        run("pipeline.strl --semantics acyclic").says(1, &["error[causality]"]);
        assert!(run("fallback.strl --semantics scest").ok().contains("1: Ask -> Answer"));
        assert!(run("fallback.strl --semantics sl").ok().contains("1: Ask ->\n2: -> Answer"));
    }
    folder.run("check abro.strl --semantics acyclic").ok();
    folder.run("check oven.strl --semantics sl").says(1, &["cannot express"]);
}

#[test]
fn a_spent_budget_is_no_verdict() {
    // Only the reachable states show that the two halves of the cycle are never active together.
    let program = "module M: input I; output A, B;
        signal Even, Odd in
          loop emit Even; await I; emit Odd; await I end
        || loop present Even then present A then emit B end end; pause end
        || loop present Odd then present B then emit A end end; pause end
        end end module";
    let folder = Folder::new().with("m.strl", program);
    folder.run("check m.strl").ok();
    folder.run("check m.strl --budget 0").says(1, &["error[limit]", "--causality dynamic"]);
    folder.feed("run m.strl --budget 0 --causality dynamic", "; I; I;").ok();
}

#[test]
fn the_early_stages_show_without_a_verdict() {
    let folder = Folder::new();
    for stage in ["kernel", "graph", "dataflow"] {
        assert!(folder.run(&format!("show fallback.strl --stage {stage}")).ok().contains("Answer"), "{stage}");
    }
    folder.run("show fallback.strl --stage step").says(1, &["error[causality]"]);
}
