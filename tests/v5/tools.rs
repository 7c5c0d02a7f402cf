//! `install-v5`, `esterel` and `xes`. The names of outputs and the exit statuses are those of Esterel v5_100.

use crate::Folder;

const P: (&str, &str) = ("p.strl", "module P: output O; sustain O end module");
const Q: (&str, &str) = ("sub/q.strl", "module Q: input Idle; output O; run P end module");

#[test]
fn a_makefile_builds_a_driver_and_both_simulators() {
    let folder = Folder::with(&[]);
    if folder.shell("command -v make").status != Some(0) {
        return eprintln!("skipped: there is no `make`");
    }
    folder.run(&format!("cp '{}'/tests/v5/project/* .", env!("CARGO_MANIFEST_DIR")));
    folder.run("make ESTEREL=v5 kettle simul kettle.exe");
    assert_eq!(folder.run("./kettle"), "done at 110\n");
    folder.write("events", ";\nOn Heat=20;\nHeat=101;\n");
    let transcript = "Kettle> ;\n--- Output: \nKettle> On Heat=20;\n--- Output: Heating \nKettle> Heat=101;\n--- Output: Done(101) \n";
    for line in ["./simul events", "xes kettle.exe <events", "xes -ns simul.o kettle_data.o -lm <events"] {
        assert_eq!(folder.run(line), transcript, "{line}");
    }
    // A Makefile's `-Xcomp "$(CFLAGS)"` holds any number of options.
    let line = "xes -Xcomp '' -Xcomp '-O1  kettle_data.o' simul.o <events";
    assert_eq!(folder.run(line), transcript);
    folder.says("xes kettle_data.o", 1, "cannot be linked");
    folder.says("xes absent.exe", 1, "cannot start");
}

#[test]
fn installing_replaces_only_its_own_files() {
    let folder = Folder::with(&[("other/lib/libcsimul.a", "mine"), ("v5/bin/notes", "mine")]);
    folder.run("synchro install-v5 v5");
    assert_eq!(folder.read("v5/bin/notes"), "mine");
    folder.says("synchro install-v5 other", 2, "libcsimul.a");
    assert!(folder.read("other/lib/libcsimul.a") == "mine" && !folder.path("other/bin").exists());
    folder.says("echo 'echo mine' >>v5/bin/xes; synchro install-v5 v5", 2, "xes");
    folder.says("mkdir -p linked/bin; ln -s absent linked/bin/esterel; synchro install-v5 linked", 2, "esterel");
}

#[test]
fn outputs_have_the_names_that_v5_gives() {
    let folder = Folder::with(&[P, Q, ("sub/r.strl", P.1)]);
    for (arguments, written) in [
        ("p.strl", "./p.c\n"),
        ("-A sub/r.strl", "./r.c\n"),
        ("p.strl sub/q.strl", "./esterel.c\n"),
        ("p.strl p.strl -unknown notes.txt", "./p.c\n"),
        ("-B sub/x.y p.strl", "./x.y.c\n"),
        ("-Bx -D sub -Lblif -causal p.strl", "./sub/x.blif\n"),
        ("-s p.strl", ""),
        ("-n p.strl", ""),
        ("-version p.strl", ""),
    ] {
        let line = format!("esterel {arguments}; find . '(' -name '*.c' -o -name '*.blif' ')' -print -delete");
        assert_eq!(folder.run(&line), written, "{arguments}");
    }
}

#[test]
fn failures_have_the_statuses_that_v5_gives() {
    let cycle = ("cycle.strl", "module C: input A; output O; await A; present O else emit O end end module");
    let folder = Folder::with(&[P, Q, cycle]);
    for (arguments, status, words) in [
        ("absent.strl", 11, "cannot read"),
        ("sub/q.strl", 11, "error[name]"),
        ("-main Z p.strl", 11, "no module `Z`"),
        ("cycle.strl", 11, "error[causality]"),
        ("-s -I -causal cycle.strl", 11, "error[causality]"),
        ("-B", 1, "needs a value"),
        ("-D absent p.strl", 1, "not a folder"),
        ("-Lcpp p.strl", 1, "cannot be honoured"),
        ("-sc p.strl", 1, "`.sc`"),
        ("-Kic p.strl", 1, "`.ic`"),
        ("p.oc", 1, "`.oc`"),
    ] {
        folder.says(&format!("esterel {arguments}"), status, words);
    }
    assert_eq!(folder.run("find . -name '*.c'"), "");
    folder.says("esterel -W p.strl sub/q.strl", 0, "warning[unused]");
    assert_eq!(folder.run("esterel p.strl sub/q.strl 2>&1; esterel -w -I cycle.strl 2>&1"), "");
    folder.says("esterel -I -simul cycle.strl", 0, "warning[causality]");
    folder.says("cc cycle.c; echo '; A; ;' | ./a.out", 0, "no input until reset");
}

#[test]
fn each_module_that_no_other_runs_is_compiled() {
    let source = "module A: constant K : integer; output O : integer; emit O(K) end module
        module B: constant K : integer; output O : integer; emit O(K + 1) end module";
    let driver = "int A(void), B(void), sum;
        void A_O_O(int n) { sum += n; } void B_O_O(int n) { sum += 10 * n; }
        int main(void) { A(); B(); return sum != 43; }";
    let folder = Folder::with(&[("ab.strl", source), ("ab.h", "int K = 3;\n"), ("main.c", driver)]);
    folder.run("esterel ab.strl; cc ab.c main.c; ./a.out");
}

#[test]
fn single_proves_refuses_or_keeps_the_check() {
    let program = |declarations: &str, [first, second]: [&str; 2]| {
        let branches = format!("{first} then emit O(1) end || {second} then emit O(2) end");
        format!(
            "module M: input A, B, N : integer; output O : integer; {declarations} loop {branches} each tick end module"
        )
    };
    let folder = Folder::with(&[
        ("twice.strl", &program("", ["present A", "present B"])),
        ("related.strl", &program("relation A # B;", ["present A", "present B"])),
        ("signs.strl", &program("", ["if ?N > 0", "if ?N < 0"])),
        ("hosted.strl", &program("function f() : boolean;", ["if f()", "if not f()"])),
    ]);
    folder.says("esterel -single twice.strl", 11, "in the last instant of the inputs `A B;`");
    assert!(!folder.path("twice.c").exists());
    for name in ["related", "signs"] {
        assert_eq!(folder.run(&format!("esterel -single {name}.strl 2>&1")), "");
        assert!(!folder.read(&format!("{name}.c")).contains("emitted twice"), "{name}");
    }
    folder.says("esterel -single hosted.strl", 0, "the checks for a second emission are kept");
    assert!(folder.read("hosted.c").contains("emitted twice"));
}
