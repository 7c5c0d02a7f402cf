//! Users' names and strings stay text in every output, whatever they mean in its language.

use std::process::Command;

use crate::{BACKENDS, Folder, Outcome};

/// The end of a C comment, trigraphs, formats, escapes of C and DOT, markup and a VCD keyword.
const TEXT: &str = r#""*/ /* ??/ ??= %s %n \ \n \N ""q"" <b>&amp; {a|b} $end é""#;
const FILE: &str = "%s??=.strl";
const TRACE: &str = r#"while NULL(2); errno EOF("\");"#;

fn folder() -> Folder {
    let program = format!(
        "module int:
         input while, NULL: integer, errno, EOF: string, class, sy_x;
         output static: string, printf: integer, main;
         var char := {TEXT} : string in signal void in
           loop
             present EOF then emit static(?EOF) else emit static(char) end;
             present while then emit printf(10 / ?NULL) end;
             present [errno or class or sy_x] then emit void end;
             present void then emit main end;
             pause
           end
         end end
         end module"
    );
    Folder::new().with(FILE, program)
}

fn reactions() -> String {
    format!("0: while NULL(2) -> static({TEXT}) printf(5)\n1: errno EOF(\"\\\") -> static(\"\\\") main\n")
}

#[test]
fn on_every_back_end() {
    for backend in BACKENDS {
        assert_eq!(folder().feed(&format!("run {FILE} --backend {backend}"), TRACE).ok(), reactions());
    }
}

#[test]
fn in_both_c_interfaces() {
    let folder = folder();
    for api in ["native", "v5"] {
        folder.run(&format!("compile {FILE} --api {api} --with-main -o {api}.c")).ok();
        let flags = format!("-std=c99 -Wall -Wextra -pedantic {api}.c -o {api}");
        Outcome::of(Command::new("cc").args(flags.split(' ')).current_dir(&folder.0), b"").ok();
        let simulate = |trace: &str| Outcome::of(&mut Command::new(folder.path(api)), trace.as_bytes());
        assert_eq!(simulate(TRACE).ok(), reactions());
        simulate("while NULL(0);").says(3, &["division by zero", FILE]);
    }
}

#[test]
fn in_json_and_in_waveforms() {
    let run = |format| folder().feed(&format!("run {FILE} --format {format}"), TRACE).ok();
    let first: serde_json::Value = serde_json::from_str(run("jsonl").lines().next().unwrap()).unwrap();
    assert_eq!(first["outputs"]["static"], TEXT[1..TEXT.len() - 1].replace("\"\"", "\""));

    let dump = run("vcd");
    let changes = dump.split_once("$enddefinitions $end").unwrap().1;
    let change = changes.lines().find(|line| line.starts_with("s*/")).unwrap();
    assert!(change.is_ascii() && !change.contains("$end") && change.split(' ').count() == 2, "{change}");
}

#[test]
fn a_waveform_keeps_a_signal_apart_from_the_value_of_another() {
    let folder = Folder::new().with("m.strl", "module M: input X: integer, X_value; halt end module");
    let dump = folder.run("run m.strl --format vcd").ok();
    let variables = dump.lines().filter_map(|line| line.strip_prefix("$var ")?.split(' ').nth(3));
    assert_eq!(variables.collect::<Vec<_>>(), ["instant", "X", "X_value_2", "X_value"]);
}

#[test]
fn in_pictures() {
    for stage in ["graph", "step"] {
        let show = |format| folder().run(&format!("show {FILE} --stage {stage} --format {format}")).ok();
        assert!(show("dot").contains("<b>&amp;amp; {a|b}"));
        if Command::new("dot").arg("-V").output().is_ok() {
            assert!(show("svg").contains("&lt;b&gt;&amp;amp; {a|b}"));
        }
    }
}
