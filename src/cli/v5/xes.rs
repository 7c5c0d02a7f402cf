//! `xes`: links the objects of `esterel -simul` with their host code, and keeps or starts the simulator.
//!
//! For a person at a terminal that is the page of `synchro sim`, on the sources and objects that the linked file tells of.
//! A script gets the linked file itself, which is v5's terminal simulator.

use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use synchro_frontends::Dialect;
use synchro_runtime::host::{HostFiles, c_text};

use super::notes::{self, Linkage, Origin};
use crate::cli::console::Console;
use crate::cli::output;
use crate::cli::sim::{Project, Simulator};

const HELP: &str = "\
xes [options] OBJECTS...            Link a simulator, and start it
xes [options] OBJECTS... -o NAME    Link it, and keep it as NAME.exe
xes NAME.exe                        Start one that was kept
Synchro, in place of Esterel v5's xes. One of the objects comes from the C of `esterel -simul`; `.o` may be left out.

  -cc COMPILER     What links [default: cc]
  -Xcomp OPTIONS   Options for it, split at spaces. -l, -L and the like need no -Xcomp
  -page            Open the simulator in the browser [default, if input and output are a terminal]
  -terminal        Run the terminal simulator, which reads a trace [default otherwise]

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
    /// Whether the page is asked for, or the terminal.
    wants_page: Option<bool>,
}

pub(super) fn main(arguments: &[OsString], console: Console) -> u8 {
    run(arguments, console).unwrap_or_else(|error| {
        console.error(&format!("{error:#}"));
        1
    })
}

fn run(arguments: &[OsString], console: Console) -> Result<u8> {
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
            "-page" => job.wants_page = Some(true),
            "-terminal" => job.wants_page = Some(false),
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
            page(&job, only.as_ref(), console)?.map_or_else(|| start_in_terminal(only.as_ref()), |it| it.serve(console))
        }
        (_, None) => {
            let folder = temporary_folder()?;
            let simulator = folder.path().join("simulator.exe");
            link(&job, &simulator)?;
            if let Some(page) = page(&job, &simulator, console)? {
                // The page ends by Ctrl-C, which would leave the folder behind.
                drop(folder);
                return page.serve(console);
            }
            start_in_terminal(&simulator)
        }
    }
}

fn temporary_folder() -> Result<tempfile::TempDir> {
    tempfile::Builder::new().prefix("synchro-").tempdir().context("cannot make a temporary folder")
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
    let words: Vec<_> = job.inputs.iter().chain(&job.options).cloned().collect();
    Linkage::of(&words).append_to(simulator);
    Ok(())
}

/// A page that is ready to be served, and the folder of a host header that it needs.
struct Page(Simulator, #[expect(dead_code, reason = "it is kept until the end")] Option<tempfile::TempDir>);

impl Page {
    /// That of a linked simulator. Its notes name files from where the tools ran, which is here or beside it.
    fn load(simulator: &Path, console: Console) -> Result<Self> {
        let bytes = std::fs::read(simulator).with_context(|| format!("cannot read `{}`", simulator.display()))?;
        let origin: Origin = notes::find(&bytes).context("the simulator does not tell its sources")?;
        let linkage: Linkage = notes::find(&bytes).unwrap_or_default();
        let is_here = origin.files.iter().all(|file| file.exists());
        let base = simulator.parent().filter(|_| !is_here).unwrap_or("".as_ref());
        let based = |paths: &[PathBuf]| paths.iter().map(|path| base.join(path)).collect::<Vec<_>>();
        let (files, header) = (based(&origin.files), base.join(&origin.header));
        let mut include_folders = based(&linkage.include_folders);
        include_folders.extend([header.with_file_name("."), base.join(".")]);
        let aliases = alias_header(&header, &files, &include_folders)?;
        include_folders.splice(..0, aliases.iter().map(|folder| folder.path().to_owned()));
        let host = HostFiles { files: based(&linkage.host_files), include_folders };
        let project =
            Project { files, dialect: Some(Dialect::Esterel), main: Some(origin.main), semantics: None, host };
        let simulator = Simulator::new(project, None)?;
        ensure!(!simulator.report_errors(console), "the program does not load");
        Ok(Self(simulator, aliases))
    }

    fn serve(self, console: Console) -> Result<u8> {
        self.0.serve(None, true, console).map(|_| 0)
    }
}

/// The page, if it is wanted. If that is only by default and it cannot be had, the terminal simulator will do.
fn page(job: &Job, simulator: &Path, console: Console) -> Result<Option<Page>> {
    if !job.wants_page.unwrap_or_else(|| io::stdin().is_terminal() && io::stdout().is_terminal()) {
        return Ok(None);
    }
    let page = Page::load(simulator, console).map(Some);
    if let (Err(error), None) = (&page, job.wants_page) {
        console.note(&format!("this is the terminal simulator, since there can be no page: {error:#}"));
        return Ok(None);
    }
    page
}

/// v5 names the host header after the C, and Synchro after the main source. If those may differ, this makes a folder in
/// which the name of each source leads to the header.
fn alias_header(header: &Path, files: &[PathBuf], folders: &[PathBuf]) -> Result<Option<tempfile::TempDir>> {
    let name = header.file_name().unwrap_or_default();
    let found = folders.iter().map(|folder| folder.join(name)).find(|path| path.is_file());
    let Some(found) = found.filter(|_| files.iter().all(|file| file.file_stem() != header.file_stem())) else {
        return Ok(None);
    };
    let line = c_text::include(&std::path::absolute(found)?.to_string_lossy());
    let (line, folder) = (line.map_err(|error| anyhow::anyhow!(error.message))?, temporary_folder()?);
    for file in files {
        std::fs::write(folder.path().join(file.with_extension("h").file_name().unwrap_or_default()), &line)?;
    }
    Ok(Some(folder))
}

/// Runs a linked simulator, and gives its exit status.
fn start_in_terminal(simulator: &Path) -> Result<u8> {
    let status = Command::new(Path::new(".").join(simulator)).status();
    let status = status.with_context(|| format!("cannot start `{}`", simulator.display()))?;
    Ok(status.code().with_context(|| format!("the simulator has stopped ({status})"))? as u8)
}
