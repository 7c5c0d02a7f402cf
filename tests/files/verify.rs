//! Runs `synchro` on a test file, as a user would, and compares what it prints with the expectations.

use std::fs;
use std::io::{Seek, Write};
use std::path::Path;
use std::process::Command;

use similar::TextDiff;

use crate::case::{Case, Expectation, Kind, tidy};

#[derive(Clone, Copy)]
pub struct Switches {
    /// Rewrite the text of diagnostics and of levels. Reactions and verdicts come from outside, and are left alone.
    pub update: bool,
    /// Run the reactions on the generated C too. Starting a C compiler takes longer than all the rest of a test.
    pub on_c: bool,
}

/// Checks every expectation of a file.
pub fn file(path: &Path, switches: Switches) -> Result<(), String> {
    let text = fs::read_to_string(path).map_err(|error| error.to_string())?;
    let mut case = Case::parse(path, &text)?;
    let mut is_updated = false;
    for expectation in &mut case.expectations {
        let found = match &expectation.kind {
            Kind::Reactions => {
                reactions(path, expectation, switches)?;
                continue;
            }
            Kind::Diagnostics { verdict } => diagnostics(path, expectation, verdict)?,
            Kind::Level { stage } => level(path, expectation, stage)?,
        };
        if switches.update && found.text != expectation.text {
            (expectation.text, is_updated) = (found.text, true);
        } else {
            found.compare(&expectation.text).map_err(|error| error + "\nIf that is right, set SYNCHRO_UPDATE=1.")?;
        }
    }
    if is_updated {
        fs::write(path, case.to_string()).map_err(|error| error.to_string())?;
    }
    Ok(())
}

/// Feeds the inputs, which stand between `:` and `->`, to each back end.
fn reactions(path: &Path, expectation: &Expectation, switches: Switches) -> Result<(), String> {
    let mut instants = Vec::new();
    let mut trace = String::new();
    for line in expectation.text.lines() {
        let malformed = || format!("`{line}` is not of the form `0: INPUTS -> OUTPUTS`");
        let (instant, _) = line.split_once("->").ok_or_else(malformed)?;
        let (_, inputs) = instant.split_once(':').ok_or_else(malformed)?;
        instants.push(instant);
        trace += &format!("{inputs};\n");
    }
    if instants.is_empty() {
        return Err("`== reactions` has no instant. Write them from a paper's rules or from Esterel v5".into());
    }
    for way in ways_to_run(path, expectation, switches) {
        let ran = synchro(path, &format!("run {way}"), expectation, &trace);
        let mut text = ran.out;
        // A failure takes the place of the outputs of its instant.
        if let Some(failure) = ran.err.lines().next() {
            text += &format!("{}-> {failure}", instants.get(text.lines().count()).unwrap_or(&""));
        }
        if ran.err.is_empty() != (ran.status == Some(0)) {
            return Err(format!("`{}` ends with status {:?}\n{}", ran.command, ran.status, ran.err));
        }
        let found = Found { command: ran.command, text: tidy(&text) };
        found.compare(&expectation.text).map_err(|error| error + &ran.err)?;
    }
    Ok(())
}

/// The options under which a program must react alike.
fn ways_to_run(path: &Path, expectation: &Expectation, switches: Switches) -> Vec<&'static str> {
    let mut ways = vec!["--backend jit", "--backend jit --no-optimise"];
    // The interpreter makes no guesses, which the logical semantics needs.
    if !expectation.arguments.iter().any(|argument| argument == "logical") {
        ways.push("--backend interp");
    }
    if switches.on_c {
        ways.push("--backend c");
    }
    // SCEst extends Esterel conservatively, but it gives a meaning to some instants that fail in Esterel.
    if is_plain_esterel(path, expectation) && !expectation.text.contains("error[") {
        ways.push("--dialect scest");
    }
    ways
}

/// What `synchro check` says, provided that it comes to the verdict.
fn diagnostics(path: &Path, expectation: &Expectation, verdict: &str) -> Result<Found, String> {
    let ran = synchro(path, "check", expectation, "");
    let classes = |opening: &str| {
        let classes = ran.err.lines().filter_map(|line| Some(line.strip_prefix(opening)?.split_once(']')?.0));
        classes.collect::<Vec<_>>().join(",")
    };
    let found = match ran.status {
        Some(0) if ran.err.is_empty() => "accepted".into(),
        Some(0) => format!("warned {}", classes("warning[")),
        Some(1) => format!("refused {}", classes("error[")),
        status => return Err(format!("`{}` ends with status {status:?}\n{}", ran.command, ran.err)),
    };
    if found != verdict {
        return Err(format!("the verdict of `{}` is `{found}`, not `{verdict}`\n{}", ran.command, ran.err));
    }
    Ok(Found { command: ran.command, text: tidy(&ran.err) })
}

/// What `synchro show` prints.
fn level(path: &Path, expectation: &Expectation, stage: &str) -> Result<Found, String> {
    let show = |options: &str| {
        let ran = synchro(path, &format!("show --stage {stage}{options}"), expectation, "");
        match ran.status {
            Some(0) => Ok(Found { command: ran.command, text: tidy(&ran.out) }),
            status => Err(format!("`{}` ends with status {status:?}\n{}", ran.command, ran.err)),
        }
    };
    let found = show("")?;
    // The dialects that extend Esterel lower it alike. Only the first line, which names the discipline, may differ.
    if stage == "kernel" && is_plain_esterel(path, expectation) {
        let below_first_line = |text: &str| text.split_once('\n').unwrap_or_default().1.to_owned();
        for options in [" --dialect catch", " --dialect scest"] {
            let other = show(options)?;
            Found { text: below_first_line(&other.text), ..other }.compare(&below_first_line(&found.text))?;
        }
    }
    Ok(found)
}

fn is_plain_esterel(path: &Path, expectation: &Expectation) -> bool {
    path.extension().is_some_and(|extension| extension == "strl") && expectation.arguments.is_empty()
}

/// The text that a command gave.
struct Found {
    command: String,
    text: String,
}

impl Found {
    fn compare(&self, expected: &str) -> Result<(), String> {
        if self.text == expected {
            return Ok(());
        }
        Err(TextDiff::from_lines(expected, &self.text).unified_diff().header("expected", &self.command).to_string())
    }
}

struct Ran {
    command: String,
    status: Option<i32>,
    out: String,
    err: String,
}

/// Runs `synchro` in the folder of the file, so that diagnostics show only its name.
fn synchro(path: &Path, words: &str, expectation: &Expectation, input: &str) -> Ran {
    let mut arguments: Vec<_> = words.split(' ').collect();
    arguments.insert(1, path.file_name().unwrap().to_str().unwrap());
    arguments.extend(expectation.arguments.iter().map(String::as_str));
    let mut stdin = tempfile::tempfile().unwrap();
    stdin.write_all(input.as_bytes()).and_then(|()| stdin.rewind()).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_synchro"));
    command.args(&arguments).current_dir(path.parent().unwrap()).env("NO_COLOR", "1").stdin(stdin);
    let output = command.output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    Ran { command: format!("synchro {}", arguments.join(" ")), status: output.status.code(), out, err }
}
