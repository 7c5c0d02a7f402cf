//! The forms of errors and warnings, and the exit status of each kind.

use serde_json::{Value, json};

use crate::Folder;

const ODD: &str = "module M:\ninput Unused;\noutput O;\nemit O\nend module";

#[test]
fn each_class_is_located_and_exits_with_1() {
    let programs = [
        ("syntax", "strl", "emit emit O"),
        ("name", "strl", "emit P"),
        ("type", "strl", "emit O(1)"),
        ("sharing", "strl", "var x: integer in x := 1 || x := 2 end"),
        ("loop", "strl", "loop emit O end"),
        ("jump", "catch", "gotopause Nowhere"),
        ("causality", "strl", "present O else emit O end"),
    ];
    for (class, extension, body) in programs {
        let name = format!("m.{extension}");
        let folder = Folder::new().with(&name, format!("module M:\noutput O;\n{body}\nend module"));
        for command in ["check", "run", "compile -o m.c"] {
            let outcome = folder.run(&format!("{command} {name}"));
            assert!(outcome.err.starts_with(&format!("error[{class}]: ")), "{}", outcome.err);
            assert_eq!(outcome.says(1, &[&format!("--> {name}:3:"), body]), "");
        }
        assert!(!folder.path("m.c").exists());
    }
}

#[test]
fn wrong_usage_and_missing_files_exit_with_2() {
    let folder = Folder::new().with("abro.txt", "");
    folder.run("").says(2, &["Usage"]);
    folder.run("run abro.strl --format yaml").says(2, &["jsonl"]);
    folder.run("check abro.strl --budget soon").says(2, &["seconds"]);
    folder.run("check absent.strl").says(2, &["cannot read `absent.strl`"]);
    folder.run("run abro.strl --input absent.esi").says(2, &["cannot read `absent.esi`"]);
    folder.run("check abro.txt").says(2, &["--dialect"]);
    folder.run("test abro.strl abro.eso").says(2, &["give a trace with `--input`"]);
    folder.run("run meter.strl meter_host.c").says(2, &["give host code with `--host`"]);
    folder.run("check abro.strl crossing.sl").says(2, &["different dialects"]);
}

#[test]
fn check_and_compile_warn_and_run_does_not() {
    let folder = Folder::new().with("m.strl", ODD);
    for command in ["check m.strl", "compile m.strl -o m.c"] {
        folder.run(command).says(0, &["warning[unused]", "m.strl:2:7"]);
        folder.run(&format!("{command} --no-warnings")).ok();
    }
    folder.feed("run m.strl", ";").ok();
}

#[test]
fn json_is_one_object_to_a_line() {
    let folder = Folder::new().with("m.strl", ODD).with("n.strl", "module N:\n%{ é }% emit P;\nemit Q\nend module");
    let objects = |arguments: &str, input: &str| -> Vec<Value> {
        let outcome = folder.feed(&format!("{arguments} --diagnostics json"), input);
        outcome.err.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    };
    let place = |object: &Value| json!(["file", "line", "column", "end_column"].map(|key| &object["labels"][0][key]));

    let errors = objects("check n.strl", "");
    assert_eq!(
        errors.iter().map(place).collect::<Vec<_>>(),
        [json!(["n.strl", 2, 14, 15]), json!(["n.strl", 3, 6, 7])]
    );
    assert_eq!([&errors[0]["severity"], &errors[0]["class"]], ["error", "name"]);
    assert!(errors[0]["rendered"].as_str().unwrap().starts_with("error[name]: "));
    assert_eq!(objects("check m.strl", "")[0]["severity"], "warning");
    assert_eq!(place(&objects("run abro.strl", "A;\nA; Z;")[0]), json!(["<stdin>", 2, 4, 5]));
    assert_eq!(objects("check absent.strl", "")[0]["class"], Value::Null);
}

#[test]
fn a_wide_integer_wraps_with_a_warning() {
    let source = "module M: output O: integer; run N; pause; run N; pause; emit O(-2147483648) end module
module N: output O: integer; emit O(-3000000000) end module";
    let folder = Folder::new().with("m.strl", source);
    let outcome = folder.run("check m.strl");
    assert_eq!(outcome.err.matches("warning").count(), 1, "{}", outcome.err);
    outcome.says(0, &["warning[type]", "m.strl:2:37", "it wraps to 1294967296"]);
    let reactions = "0: -> O(1294967296)\n1: -> O(1294967296)\n2: -> O(-2147483648) [terminated]\n";
    assert_eq!(folder.run("run m.strl -n 3").ok(), reactions);
}

#[test]
fn a_wide_integer_that_scl_takes_for_a_float_does_not_wrap() {
    let source = "module M output double d; output float f; d = 3000000000; f = 2.0f * -4294967296";
    let folder = Folder::new().with("m.scl", source);
    folder.run("check m.scl").ok();
    assert_eq!(folder.run("run m.scl -n 1").ok(), "0: -> d(3000000000.0) f(-8589935000.0) [terminated]\n");
}

#[test]
fn a_long_line_is_shown_only_around_its_marks() {
    let far = "%{ éé }% pause; ".repeat(1000);
    let source = format!("module M: {far} var x: integer in [x := 1; {far} halt || x := 2; {far}] end end module");
    let column = source[..source.find("x := 1").unwrap()].chars().count() + 1;
    let outcome = Folder::new().with("m.strl", source).run("check m.strl");
    assert!(outcome.err.len() < 1500 && !outcome.err.contains(":::"), "{}", outcome.err);
    let lines: Vec<Vec<char>> = outcome.err.lines().map(|line| line.chars().collect()).collect();
    let row = lines.iter().position(|line| line.starts_with(&['1', ' ', '|'])).unwrap();
    let marked = lines[row].iter().zip(&lines[row + 1]).filter(|(_, mark)| matches!(mark, '^' | '-'));
    assert_eq!(marked.map(|(char, _)| char).collect::<String>(), "xx := 1x := 2", "{}", outcome.err);
    outcome.says(1, &[&format!("m.strl:1:{column}")]);
}

#[test]
fn verify_names_a_missing_observer_before_it_chooses_the_program() {
    let command = "verify lift.strl lift-safety.strl --environment Door --observer Interlok --never Danger";
    Folder::new().run(command).says(1, &["there is no module `Interlok`", "did you mean `Interlock`?"]);
}
