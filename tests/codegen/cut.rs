//! A random SL program that is cut into files reacts as the whole one, and runs its embedded C in the same order.

use std::path::Path;
use std::sync::Arc;

use synchro_backends::c::{self, Api, File, SeparateOptions};
use synchro_frontends::Dialect::Sl;
use synchro_frontends::MainModule;
use synchro_ir::{Class, Sources};
use synchro_pipeline::{Causality, Separate};

use crate::folder::Folder;
use crate::generate::Family;
use crate::harness::{Checked, Failure, Outcome, Seeded, check_batches, ensure};
use crate::outline::outlined;
use crate::shell::STRICT;
use crate::toolchain::Unfolded;
use crate::tree::{Case, Program, Role};

/// Each program is cut into so many files. All first files make one translation unit, and so on.
const FILES: usize = 3;

const DECLARATION: &str = "-[ int draw(unsigned number); ]-\n";

/// The result of `draw` depends on all earlier calls. A struct of ports is a byte for each.
const DRIVER: &str = r#"#include <stdio.h>
#include <string.h>
static unsigned history;
int draw(unsigned number) {
  printf("%u ", number);
  history = history * 1000003u + number;
  return (int)((history >> 8) % 3u);
}
#define PLAY(M, OUTPUTS, trace) { \
  static M##_state state; M##_inputs inputs; M##_outputs outputs; unsigned n, k; \
  history = 0; \
  M##_reset(&state); \
  for (n = 0; n < sizeof trace / sizeof *trace; n++) { \
    for (k = 0; k < sizeof inputs; k++) ((char *)&inputs)[k] = trace[n][k] == '1'; \
    printf("%d:", (int)M##_tick(&state, &inputs, &outputs)); \
    for (k = 0; k < OUTPUTS; k++) printf("%d", ((char *)&outputs)[k]); \
    printf("; "); \
  } \
  printf("\n"); \
}
"#;

/// The C and the header of one file. There is none if it has an instantaneous loop that the whole program never starts.
fn compile(name: &str, text: String, main: MainModule) -> Checked<Option<Vec<File>>> {
    let mut sources = Sources::default();
    sources.add(format!("{name}.sl"), text);
    let separate = match Separate::new(Arc::new(sources), Sl, main) {
        Err(error) if error.class() == Class::Loop => return Ok(None),
        separate => separate.map_err(|error| Failure::new("a file is accepted", error.headline()))?,
    };
    let output = format!("{name}.c");
    let options = SeparateOptions { output: Path::new(&output), header: None, with_main: false, cells: 5_000 };
    Ok(Some(c::generate_separate(&separate.file, &separate.sources, options).expect("no header is in the way")))
}

/// Those of each of the files that a program is cut into.
fn cut(seed: u64, program: &Program) -> Checked<Option<Vec<Vec<File>>>> {
    let (name, mut texts) = (format!("Cut{seed}"), vec![DECLARATION.to_owned(); FILES]);
    let main = Program { name: name.clone(), modules: Vec::new(), ..program.clone() };
    for (index, module) in [&main].into_iter().chain(&program.modules).enumerate() {
        texts[index % FILES] += &format!("{module}\n").replace("Part", &format!("Part{seed}_"));
    }
    let main = |index| if index == 0 { MainModule::Named(&name) } else { MainModule::Marked };
    texts
        .into_iter()
        .enumerate()
        .map(|(index, text)| compile(&format!("cut{seed}_{index}"), text, main(index)))
        .collect()
}

fn whole(seed: u64, program: &Program) -> Checked<Vec<File>> {
    let program =
        Unfolded::parse(Sl, format!("{DECLARATION}{}", Program { name: format!("Whole{seed}"), ..program.clone() }))?;
    let ([_, step], output) = (program.steps(Causality::Static)?, format!("whole{seed}.c"));
    let options = c::Options { api: Api::Native, with_main: false, output: Path::new(&output) };
    Ok(c::generate(&step, &program.sources, options).expect("no header is in the way"))
}

/// The statements that play the trace of a case on both.
fn plays(seed: u64, Case { program, trace }: &Case) -> String {
    let ports = |wanted| program.ports.iter().filter(move |(role, _)| *role == wanted).map(|(_, port)| &port.name);
    let row = |instant: &Vec<(String, _)>| {
        let flags = ports(Role::Input).map(|port| if instant.iter().any(|(name, _)| name == port) { '1' } else { '0' });
        format!("\"{}0\", ", String::from_iter(flags))
    };
    let (rows, outputs) = (String::from_iter(trace.iter().map(row)), ports(Role::Output).count());
    format!(
        "{{ static const char *t[] = {{{rows}}}; PLAY(Whole{seed}, {outputs}, t) PLAY(Cut{seed}, {outputs}, t) }}\n"
    )
}

fn react_alike(batch: &[Seeded]) -> Checked<Vec<Outcome>> {
    let (folder, mut outcomes) = (Folder::empty(), Vec::new());
    let (mut units, mut headers, mut calls) =
        (vec![String::from("typedef int some;\n"); FILES + 1], String::new(), String::new());
    for (seed, case) in batch {
        let modular = outlined(&case.program);
        let files = cut(*seed, &modular)?.filter(|_| !modular.modules.is_empty() && !case.trace.is_empty());
        outcomes.push(files.is_some().into());
        let Some(mut files) = files else { continue };
        files.push(whole(*seed, &case.program)?);
        for (unit, files) in units.iter_mut().zip(files) {
            let include = |file: &File| format!("#include \"{}\"\n", file.path.display());
            *unit += &include(&files[0]);
            headers.extend(files.get(1).map(include));
            files.iter().for_each(|file| folder.write(file.path.to_str().unwrap(), &file.text));
        }
        calls += &plays(*seed, case);
    }
    units.iter().enumerate().for_each(|(index, unit)| folder.write(&format!("unit{index}.c"), unit));
    folder.write("driver.c", format!("{DRIVER}{headers}int main(void) {{\n{calls}return 0;\n}}\n"));
    let output = folder.output(&format!("cc {STRICT} -Wno-type-limits unit*.c driver.c && ./a.out"));
    ensure(output.status.success(), "the files build and run", || String::from_utf8_lossy(&output.stderr).into())?;
    let printed = String::from_utf8_lossy(&output.stdout);
    let lines: Vec<_> = printed.lines().collect();
    assert_eq!(lines.len(), 2 * outcomes.iter().filter(|&&outcome| outcome == Outcome::Exercised).count());
    for [whole, cut] in lines.as_chunks().0 {
        ensure(whole == cut, "the files react as the whole program", || format!("whole: {whole}\n  cut: {cut}"))?;
    }
    Ok(outcomes)
}

#[test]
fn files_react_as_the_whole_program() {
    check_batches(Family::Mixed, &[(Sl, false)], 10, 40, 50, react_alike);
}

#[test]
fn files_run_embedded_c_in_the_order_of_the_whole_program() {
    check_batches(Family::Embedded, &[(Sl, false)], 6, 40, 50, react_alike);
}
