//! The way from the C back to the source.

use crate::boards::has_tools;
use crate::{Folder, STRICT};

const COUNTER: &str = "module P:
input A, B;
output O : integer;
var n := 0 : integer in
  loop
    await A;
    n := n + 1;
    emit O(n);
    await B
  end
end
end module";

#[test]
fn each_action_test_and_state_tells_its_line() {
    let folder = Folder::with_program(COUNTER);
    for options in ["", "--no-optimise", "--optimise size"] {
        folder.run(&format!("synchro compile p.strl -o p.c {options}"));
        let (code, header) = (folder.read("p.c"), folder.read("p.h"));
        let has = |start: &str, comment: &str| code.lines().any(|line| line.contains(start) && line.contains(comment));
        assert!(has("SY_ADD(", "/* p.strl:7: n := n + 1") && has("if (", "/* p.strl:6: A */"), "{code}");
        assert!(has("O_value = ", "/* p.strl:8: emit O(n)"), "{code}");
        assert!(
            header.contains(
                "0: before the first instant\n     1: paused at p.strl:6: await A\n     2: paused at p.strl:9"
            )
        );
    }
}

#[test]
fn each_table_tells_what_it_decides() {
    let stages = "await A; emit O; await B; emit Q; await [A and B]; emit O;\n".repeat(9);
    // A program that is given an integer cannot be one automaton, so its thread gets a table of its own.
    for (beside, key) in [("", "the state of the automaton (0 to "), ("|| every X do emit N(?X) end", "state1 (0 to ")]
    {
        let ports = "input A, B, X : integer; output O, Q, N : integer;";
        let folder =
            Folder::with_program(&format!("module P: {ports}\nloop {stages} emit Q; await B end {beside} end module"));
        folder.run("synchro compile p.strl -o p.c");
        let code = folder.read("p.c");
        let before = code.split_once(" sy_table0[]").expect("there is a table").0;
        let comment = before.rsplit_once("/*").unwrap().1;
        assert!(comment.starts_with(" A look-up decides ") && comment.contains(key), "{comment}");
        assert!(comment.contains("p.strl:2-"), "{comment}");
    }
}

#[test]
fn no_name_or_text_breaks_out_of_a_comment() {
    let (folder, name) = (Folder::empty(), "a*/*??/\n#error \"\\\n\u{202e}.strl");
    let body = r#"every A do emit O("*/ /* ??/"); emit N(1 / ?N) %*/ \
        end"#;
    folder.write(
        name,
        format!("module P: input A; output O : string, N : integer; {} end module", body.replace("?N", "pre(?N)")),
    );
    for options in ["", "--line-directives", "--api v5 --optimise size --line-directives"] {
        folder.run(&format!("synchro compile a*/*/*.strl -o p.c {options} && cc {STRICT} -c p.c"));
    }
}

#[test]
fn gdb_steps_through_the_source() {
    if !has_tools(&["gdb"]) {
        return;
    }
    let folder = Folder::with_program(COUNTER);
    folder.write("trace", "; A;");
    folder.run(&format!(
        "synchro compile p.strl -o p.c --with-main --no-optimise --line-directives && cc -g {STRICT} p.c -o p"
    ));
    let commands = "-ex 'break p.strl:7' -ex 'run --input trace' -ex next -ex 'until 9'";
    let output = folder.output(&format!("gdb -nx -batch {commands} ./p 2>&1"));
    let printed = String::from_utf8_lossy(&output.stdout);
    if printed.contains("ptrace") {
        return eprintln!("skipped: gdb may not trace a process here");
    }
    let lines = ["\n7\t    n := n + 1;", "\n8\t    emit O(n);", "\n9\t    await B"];
    assert!(lines.iter().try_fold(&*printed, |rest, line| Some(rest.split_once(line)?.1)).is_some(), "{printed}");
    // After the reaction, the lines are the C file's own again.
    let code = folder.read("p.c");
    let (index, _) = code.lines().enumerate().find(|(_, line)| *line == "sy_done:").unwrap();
    assert_eq!(code.lines().nth(index - 1), Some(&*format!("#line {} \"p.c\"", index + 1)));
}
