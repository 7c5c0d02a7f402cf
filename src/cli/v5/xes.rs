//! `xes`: links the objects of `esterel -simul` with their host code, and keeps or starts the simulator.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::cli::console::Console;
use crate::cli::output;

const HELP: &str = "\
xes [options] OBJECTS...            Link a simulator, and start it
xes [options] OBJECTS... -o NAME    Link it, and keep it as NAME.exe
xes NAME.exe                        Start one that was kept
Synchro, in place of Esterel v5's xes. One of the objects comes from the C of `esterel -simul`; `.o` may be left out.

  -cc COMPILER     What links [default: cc]
  -Xcomp OPTIONS   Options for it, split at spaces. -l, -L and the like need no -Xcomp

The options for v5's windows, such as -geometry and -ns, change nothing.
";

/// What the command line asks for.
#[derive(Default)]
struct Job {
    compiler: Option<OsString>,
    /// The options of `-Xcomp`.
    options: Vec<OsString>,
    /// The objects, and the libraries among them.
    inputs: Vec<OsString>,
    kept: Option<PathBuf>,
}

pub(super) fn main(arguments: &[OsString], console: Console) -> u8 {
    run(arguments).unwrap_or_else(|error| {
        console.error(&format!("{error:#}"));
        1
    })
}

fn run(arguments: &[OsString]) -> Result<u8> {
    let (mut job, mut rest) = (Job::default(), arguments.iter());
    while let Some(argument) = rest.next() {
        let mut value = || rest.next().cloned().with_context(|| format!("`{}` needs a value", argument.display()));
        match argument.to_str().unwrap_or_default() {
            "-help" | "--help" => return output::print(HELP).map(|()| 0),
            "-version" | "-info" | "-access" => {
                return output::print(concat!("--- xes: Synchro ", env!("CARGO_PKG_VERSION"), "\n")).map(|()| 0);
            }
            "-o" => job.kept = Some(with_suffix(&value()?, "exe").into()),
            "-cc" => job.compiler = Some(value()?),
            "-Xcomp" => job.options.extend(value()?.to_string_lossy().split_whitespace().map(OsString::from)),
            "-display" | "-name" | "-geometry" | "-D" | "-script" => _ = value()?,
            "-ns" | "-np" | "-ki" | "-hl" | "-smp" => {}
            "-l" | "-L" | "-I" => job.inputs.extend([argument.clone(), value()?]),
            option if option.starts_with('-') => job.inputs.push(argument.clone()),
            _ => job.inputs.push(object(argument)),
        }
    }
    match (&job.inputs[..], &job.kept) {
        ([], _) => output::print(HELP).map(|()| 0),
        (_, Some(kept)) => link(&job, kept).map(|()| 0),
        ([only], None) if Path::new(only).extension().is_some_and(|extension| extension == "exe") => {
            start(only.as_ref())
        }
        (_, None) => {
            let folder =
                tempfile::Builder::new().prefix("synchro-").tempdir().context("cannot make a temporary folder")?;
            let simulator = folder.path().join("simulator.exe");
            link(&job, &simulator).and_then(|()| start(&simulator))
        }
    }
}

fn with_suffix(name: &OsStr, suffix: &str) -> OsString {
    let has_it = Path::new(name).extension().is_some_and(|extension| extension == suffix);
    if has_it { name.into() } else { [name, suffix.as_ref()].join(OsStr::new(".")) }
}

/// The file that an argument stands for, which may lack its `.o`.
fn object(name: &OsStr) -> OsString {
    let longer = with_suffix(name, "o");
    if Path::new(name).extension().is_none() || Path::new(&longer).is_file() { longer } else { name.into() }
}

fn link(job: &Job, simulator: &Path) -> Result<()> {
    let words = synchro_runtime::host::compiler_words(job.compiler.clone().unwrap_or_default());
    let mut command = Command::new(&words[0]);
    // v5 links without position independence, which objects of its time may lack, and with the mathematical library.
    command.args(&words[1..]).args(cfg!(target_os = "linux").then_some("-no-pie")).arg("-o").arg(simulator);
    // Options such as `-lrt` only count after the objects.
    let status = command.args(&job.inputs).args(&job.options).arg("-lm").status();
    let status = status.with_context(|| format!("cannot run the C compiler `{}`", words[0].display()))?;
    ensure!(status.success(), "the simulator cannot be linked; one object must come from the C of `esterel -simul`");
    Ok(())
}

/// Hands the user a linked simulator, and gives its exit status. Every way to start one comes through here.
fn start(simulator: &Path) -> Result<u8> {
    let status = Command::new(Path::new(".").join(simulator)).status();
    let status = status.with_context(|| format!("cannot start `{}`", simulator.display()))?;
    Ok(status.code().with_context(|| format!("the simulator has stopped ({status})"))? as u8)
}
