//! The process that runs the checks of `synchro check` for a server. As it is a process, it can be stopped at any
//! moment, and the server outlives whatever happens to it.
//!
//! It reads one [`Job`], and writes lists of findings as it gets them, each as a line of JSON. It ends with its input,
//! so it never outlives its server.

use std::io::{self, Write};
use std::rc::Rc;
use std::sync::Arc;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use synchro_frontends::Dialect;
use synchro_frontends::limits::MAX_ERRORS;
use synchro_model::Budget;
use synchro_pipeline::{Causality, Diagnostic};
use synchro_queries::{File, Problem, Program};

use super::findings::Finding;

/// A program to check.
#[derive(Serialize, Deserialize)]
pub struct Job {
    dialect: String,
    /// The name and the text of each.
    files: Vec<(String, String)>,
    mains: Vec<String>,
}

impl From<&Program> for Job {
    fn from(program: &Program) -> Self {
        let files = program.files.iter().map(|file| (file.name.clone(), file.text.clone())).collect();
        Self { dialect: program.dialect.name().to_owned(), files, mains: program.mains().to_vec() }
    }
}

pub fn main() -> Result<()> {
    let job: Job = serde_json::from_str(&io::stdin().lines().next().context("there is no job")??)?;
    std::thread::Builder::new().spawn(|| {
        _ = io::copy(&mut io::stdin(), &mut io::sink());
        std::process::exit(0)
    })?;

    let dialect = Dialect::ALL.into_iter().find(|it| it.name() == job.dialect).context("the dialect is unknown")?;
    let files = job.files.iter().map(|(name, text)| Rc::new(File::new(name, dialect, text)));
    let program = Program::new(files.collect(), dialect);
    let report = |diagnostics: &[Diagnostic]| -> Result<()> {
        let problems = diagnostics.iter().take(MAX_ERRORS).map(|it| Problem::new(&program, it.inner()));
        Ok(writeln!(io::stdout(), "{}", serde_json::to_string(&problems.map(Finding::from).collect::<Vec<_>>())?)?)
    };
    let sources = Arc::new(program.sources().clone());
    for main in &job.mains {
        match synchro_pipeline::Program::new(Arc::clone(&sources), dialect, Some(main), None) {
            Err(error) => report(error.diagnostics())?,
            Ok(lowered) => {
                report(&lowered.warnings())?;
                if let Err(refusal) = lowered.check(Causality::Static, Budget::default(), &mut |_| ()) {
                    report(refusal.error.diagnostics())?;
                }
            }
        }
    }
    Ok(())
}
