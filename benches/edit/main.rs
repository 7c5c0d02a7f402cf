//! Measures the language server: the time from an edit of a large program to its diagnostics, and that of a request.
//! Run it with `cargo bench --bench edit`, or with `-- FILE` after that for an Esterel program of your own.

#[expect(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/lsp/client.rs"]
mod client;

use std::time::Instant;

use anyhow::{Context, Result};
use client::Editor;

const ROUNDS: usize = 21;
const NAME: &str = "large.strl";

/// A plant of 7,000 lines: 50 stations of 15 steps each, and a module that runs them all.
fn plant() -> String {
    let step = |n: usize| {
        format!(
            "  % Step {n} fills the tank, unless the operator skips it.\n  abort\n    loop\n      \
             if ?Level < {n} * Capacity then emit Valve(?Level + count) end if;\n      \
             count := count + 1; pause\n    end loop\n  when [Skip or Full] do\n    emit Done\n  end abort;\n"
        )
    };
    let ports = "input Skip, Full, Level : integer; output Done, Valve : combine integer with +;";
    let steps: String = (0..15).map(step).collect();
    let station = |n| {
        format!(
            "module Station{n}:\n{ports}\nconstant Capacity = 9 : integer;\nvar count := 0 : integer in\n\
             {steps}end var end module\n"
        )
    };
    let runs: Vec<_> = (0..50).map(|n| format!("run Station{n}")).collect();
    (0..50).map(station).collect::<String>() + &format!("module Plant:\n{ports}\n{}\nend module\n", runs.join(" || "))
}

fn measure(what: &str, mut work: impl FnMut(usize)) {
    let time = |round| {
        let start = Instant::now();
        work(round);
        1e3 * start.elapsed().as_secs_f64()
    };
    let mut times: Vec<f64> = (0..ROUNDS).map(time).collect();
    times.sort_by(f64::total_cmp);
    println!("{what:24}{:>12.1}{:>12.1}", times[ROUNDS / 2], times[ROUNDS - 1]);
}

fn main() -> Result<()> {
    let path = std::env::args().skip(1).find(|argument| !argument.starts_with("--"));
    let text = path.map_or_else(|| Ok(plant()), std::fs::read_to_string)?;
    let middle = text.floor_char_boundary(text.len() / 2);
    let (before, after) = text.split_at(middle + text[middle..].find("emit ").context("the program emits nothing")?);
    let mut editor = Editor::with(&[(NAME, &text)]);
    editor.diagnostics(NAME);

    println!("{:24}{:>12}{:>12}", format!("{} lines", text.lines().count()), "median, ms", "worst, ms");
    for (class, slip) in [("syntax", "emit ; "), ("name", "emit Undeclared; ")] {
        measure(&format!("edit to {class} error"), |round| {
            editor.write(NAME, &format!("{before}{slip}{:round$}{after}", ""));
            assert!(editor.diagnostics(NAME).iter().any(|it| it["code"] == class));
        });
    }
    editor.write(NAME, &text);
    let cursor = format!("{}emit ^", before.replace('^', ""));
    for method in ["hover", "completion", "references", "semanticTokens/full", "rename"] {
        measure(method, |_| assert!(!editor.ask(method, NAME, &cursor, "Fresh").unwrap().is_null()));
    }
    Ok(())
}
