//! The options of Esterel v5's `esterel`. They have one dash and may have their value attached, which clap cannot parse.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use crate::cli::console::Console;

pub(super) const HELP: &str = "\
esterel [options] [file.strl ...]
Synchro, in place of the Esterel v5 compiler.

  -B NAME              The name of the output [default: that of the source, or `esterel` for several]
  -D DIR               The folder of the output
  -main MODULE         The module to compile [default: each that no other runs]
  -Lc, -Lc:-ansi       Write C. So do -L, -A, -I and -F, and no option
  -Lblif               Write BLIF, for pure signals
  -simul               Add the terminal simulator; link with -lcsimul, or give the object to xes
  -I                   Only warn if causality cannot be proved, unless -causal, -cycles or -single is given
  -single              Prove that no single signal is emitted twice in one instant
  -s                   Check, and write nothing
  -w, -W               Print no warning; print all, those on the order of host calls included
  -v, -n               Tell what is written; tell that, and do nothing
  -version, -info, -access, -allaccess, -install_dir, -help

-O, -allcycles, -inline_counters, -stat, -size, -show and the options for v5's passes change nothing.
There are no .ic, .lc, .sc, .ssc or .oc files, so -ic, -lc, -sc, -ssc, -oc and -K are errors.";

const NO_INTERMEDIATES: &str =
    "Synchro has no `.ic`, `.lc`, `.sc`, `.ssc` or `.oc` files: it compiles `.strl` files in one step";

/// What the command line asks for.
pub(super) enum Request {
    Help,
    Version,
    Home,
    Compile(Job),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Target {
    C,
    Blif,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Warnings {
    None,
    #[default]
    Serious,
    All,
}

#[derive(Default)]
pub(super) struct Job {
    pub files: Vec<PathBuf>,
    pub main: Option<String>,
    pub targets: Vec<Target>,
    pub warnings: Warnings,
    pub simulates: bool,
    /// `-I`: v5 then leaves causality to run time.
    pub interprets: bool,
    /// An option asks for the proof of causality.
    pub proves: bool,
    pub checks_single_emission: bool,
    pub only_checks: bool,
    pub is_verbose: bool,
    pub is_dry_run: bool,
    base: Option<PathBuf>,
    folder: PathBuf,
}

impl Job {
    /// Where a target goes. Only the last part of a base name counts.
    pub fn output(&self, target: Target) -> PathBuf {
        let only = if let [only] = &self.files[..] { only.file_stem() } else { None };
        let mut name = self.base.as_deref().and_then(Path::file_name).or(only).unwrap_or("esterel".as_ref()).to_owned();
        name.push(if target == Target::C { ".c" } else { ".blif" });
        self.folder.join(name)
    }

    fn add_file(&mut self, path: &Path, console: Console) -> Result<()> {
        let shown = path.display();
        match path.extension().and_then(|extension| extension.to_str()) {
            Some("strl") if self.files.iter().any(|other| other == path) => {
                console.note(&format!("`{shown}` is named twice, and is read once"));
            }
            Some("strl") => self.files.push(path.into()),
            Some("ic" | "lc" | "sc" | "ssc" | "oc") => bail!("cannot compile `{shown}`. {NO_INTERMEDIATES}"),
            _ => console.note(&format!("`{shown}` is no `.strl` file, and is left out")),
        }
        Ok(())
    }

    /// Reads an option such as `-Lc:-ansi`: a kind of code, a language, and options for v5's own back end.
    fn add_target(&mut self, option: &str) -> Result<()> {
        let target = match option[2..].split(':').next().unwrap_or_default() {
            "" | "c" | "C" => Target::C,
            "check" if option.starts_with("-I") => {
                self.proves = true;
                Target::C
            }
            "blif" => Target::Blif,
            other => bail!("`{option}` cannot be honoured: Synchro writes `c` and `blif`, and no `{other}`"),
        };
        self.interprets |= option.starts_with("-I");
        if !self.targets.contains(&target) {
            self.targets.push(target);
        }
        Ok(())
    }
}

pub(super) fn parse(arguments: &[OsString], console: Console) -> Result<Request> {
    let (mut job, mut rest) = (Job::default(), arguments.iter());
    while let Some(argument) = rest.next() {
        let Some(option) = argument.to_str().filter(|text| text.starts_with('-')) else {
            job.add_file(argument.as_ref(), console)?;
            continue;
        };
        let mut value = || rest.next().with_context(|| format!("`{option}` needs a value"));
        match option {
            "-help" | "--help" => return Ok(Request::Help),
            "-version" | "--version" | "-info" | "-access" | "-allaccess" => return Ok(Request::Version),
            "-install_dir" => return Ok(Request::Home),
            "-main" => job.main = Some(value()?.to_string_lossy().into()),
            "-B" => job.base = Some(value()?.into()),
            "-D" => job.folder = value()?.into(),
            "-w" => job.warnings = Warnings::None,
            "-W" => job.warnings = Warnings::All,
            "-s" => job.only_checks = true,
            "-v" => job.is_verbose = true,
            "-n" => job.is_dry_run = true,
            "-simul" => job.simulates = true,
            "-causal" | "-cycles" => job.proves = true,
            "-single" => (job.proves, job.checks_single_emission) = (true, true),
            "-O" | "-allcycles" | "-inline_counters" => {}
            "-stat" | "-size" | "-show" => console.note(&format!("`{option}` has nothing to print in Synchro")),
            "-ic" | "-lc" | "-sc" | "-ssc" | "-oc" => bail!("`{option}` cannot be honoured. {NO_INTERMEDIATES}"),
            "-cosimul" | "-backup" => bail!("`{option}` cannot be honoured: Synchro has no counterpart of it"),
            _ if option.starts_with("-K") => bail!("`{option}` cannot be honoured. {NO_INTERMEDIATES}"),
            _ if option.starts_with("-B") => job.base = Some(option[2..].into()),
            _ if option.starts_with("-D") => job.folder = option[2..].into(),
            _ if ["-L", "-A", "-I", "-F"].iter().any(|kind| option.starts_with(kind)) => job.add_target(option)?,
            _ if option.contains(':') => console.note(&format!("`{option}` is for a pass of v5, and changes nothing")),
            _ => console.note(&format!("`{option}` is no known option, and is left out")),
        }
    }
    let is_folder = job.folder.as_os_str().is_empty() || job.folder.is_dir();
    ensure!(is_folder, "`{}` is not a folder", job.folder.display());
    if job.targets.is_empty() {
        job.targets.push(Target::C);
    }
    Ok(Request::Compile(job))
}
