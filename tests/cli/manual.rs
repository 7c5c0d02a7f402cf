//! The manual is true: its commands print what it shows, its programs are accepted, and its limits are the code's.

use std::path::Path;
use std::process::Command;

use synchro_frontends::limits::{MAX_ERRORS, MAX_EXPANDED_TOKENS, MAX_NESTING, MAX_SOURCE_BYTES, MAX_STRING_BYTES};

use crate::{Folder, Outcome, SYNCHRO, in_repository};

/// Runs each `$ ` line in a copy of the examples. Its output and its errors together must be the lines that follow.
fn replay(page: &str) {
    let (text, folder) = (std::fs::read_to_string(in_repository(page)).unwrap(), Folder::new());
    let inherited = std::env::var_os("PATH").unwrap();
    let folders = std::iter::once(Path::new(SYNCHRO).parent().unwrap().into()).chain(std::env::split_paths(&inherited));
    let path = std::env::join_paths(folders).unwrap();
    let blocks: Vec<_> = text.split("```console").skip(1).map(|rest| rest.split_once("\n```").unwrap().0).collect();
    assert!(!blocks.is_empty());
    for exchange in blocks.iter().flat_map(|block| block.split("\n$ ").skip(1)) {
        let (line, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
        let mut shell = Command::new("sh");
        shell
            .arg("-c")
            .arg(format!("exec 2>&1; {line}"))
            .current_dir(&folder.0)
            .env("PATH", &path)
            .env_remove("COLUMNS");
        assert_eq!(Outcome::of(&mut shell, b"").out.trim_end(), shown.trim_end(), "in {page}: {line}");
    }
}

#[test]
fn the_tutorial() {
    replay("docs/tutorial.md");
}

#[test]
fn the_command_line_reference() {
    replay("docs/cli.md");
}

#[test]
fn the_page_on_the_simulator() {
    replay("docs/simulator.md");
}

#[test]
fn the_page_on_verification() {
    replay("docs/verification.md");
    replay("docs/properties.md");
    replay("docs/coverage.md");
}

#[test]
fn the_walk_through_the_levels() {
    replay("docs/architecture.md");
}

#[test]
fn the_page_on_esterel_v5() {
    replay("docs/v5.md");
}

#[test]
fn the_page_on_the_work_of_a_reaction() {
    replay("docs/bound.md");
}

#[test]
fn the_page_on_lustre() {
    replay("docs/lustre.md");
}

#[test]
fn the_page_on_automata() {
    replay("docs/automaton.md");
}

#[test]
fn the_page_on_translation() {
    replay("docs/translate.md");
}

#[test]
fn the_tour_of_the_semantics() {
    replay("docs/semantics.md");
}

#[test]
fn the_program_on_the_page_of_each_language() {
    for (page, dialect) in [
        ("sl", "sl"),
        ("esterel", "esterel"),
        ("catch", "catch"),
        ("scest", "scest"),
        ("scest", "scl"),
        ("lustre", "lustre"),
    ] {
        let text = std::fs::read_to_string(in_repository(&format!("docs/{page}.md"))).unwrap();
        let program = text.split_once(&format!("```{dialect}\n")).unwrap().1.split_once("```").unwrap().0;
        Folder::new().with("page", program).run(&format!("check page --dialect {dialect}")).ok();
    }
}

#[test]
fn the_reference_names_every_command_and_option() {
    let (folder, page) = (Folder::new(), std::fs::read_to_string(in_repository("docs/cli.md")).unwrap());
    let help = folder.run("-h").ok();
    let commands = help.split_once("Commands:\n").unwrap().1.lines().take_while(|line| !line.is_empty());
    for command in commands.filter_map(|line| line.split_whitespace().next()).filter(|&command| command != "help") {
        assert!(page.contains(&format!("`{command}")), "docs/cli.md lacks the command `{command}`");
    }
    for command in ["run", "check", "compile", "test", "show", "bench"] {
        let help = folder.run(&format!("{command} -h")).ok();
        assert!(help.contains(&format!("  synchro {command} ")), "`{command} -h` has no example");
        for option in help.split_whitespace().filter(|word| word.starts_with("--")) {
            let option = option.trim_end_matches(|character: char| !character.is_alphanumeric());
            assert!(page.contains(option), "docs/cli.md lacks `{command} {option}`");
        }
    }
}

#[test]
fn the_limits_on_programs_and_strings() {
    let page = include_str!("../../docs/limits.md").replace(',', "");
    for row in [
        format!("| Source text | {} MiB |", MAX_SOURCE_BYTES >> 20),
        format!("| Nesting | {MAX_NESTING} levels |"),
        format!("| Expanded size | {MAX_EXPANDED_TOKENS} tokens |"),
        format!("| A literal | {MAX_STRING_BYTES} bytes |"),
        format!("| One instant | {} nodes |", synchro_passes::MAX_NODES),
        format!("| Errors shown | {MAX_ERRORS} |"),
        format!("| A string | {} bytes |", synchro_ir::data::STRING_BYTES - 1),
    ] {
        assert!(page.contains(&row), "docs/limits.md lacks `{row}`");
    }
}
