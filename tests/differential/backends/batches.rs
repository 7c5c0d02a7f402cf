//! The C that `compile` writes reacts as the interpreter does, on as many programs as the JIT.
//!
//! Many programs go into one C file. It is built without warnings and with the undefined-behaviour sanitizer, by `cc`
//! and by Clang, with and without optimisation. The C compiler takes nearly all the time, so the seed of a program
//! picks one of those four builds for it. With `SYNCHRO_EVERY_BUILD=1` each program gets all of them.

mod boards;

use std::fmt::Write as _;
use std::fs::{self, File};
use std::io::Write as _;
use std::process::Command;
use std::rc::Rc;
use std::sync::LazyLock;

use synchro_backends::c::{self, Api, Goal};
use synchro_backends::interp::Interpreter;
use synchro_frontends::Dialect::{Esterel, Scest, Sl};
use synchro_ir::data::Type;
use synchro_ir::entity::EntityRef;
use synchro_ir::interface::Port;
use synchro_ir::step::Step;
use synchro_runtime::host::{HostCode, abi};
use synchro_runtime::{Status, Value};

use super::{FLAVOURS, NETWORKS, REALS, SEQUENCES};
use crate::generate::Family;
use crate::harness::{Checked, Flavour, Outcome, Seeded, check_batches, ensure, setting};
use crate::run::{Reaction, agree, goes_far, inputs, run};
use crate::toolchain::{Unfolded, built};
use crate::tree::Instant;
use crate::{embedded, host, jumps};

/// How many programs the builds share at a time. Fewer pay more for starting the compiler, and more take longer to halve.
const BATCH: usize = 400;

/// No `-std`, since GCC fuses only in its default dialect. The pointers all come from the driver, so their uses go
/// unchecked. A trap needs no library.
const FLAGS: &str = "-Wall -Wextra -pedantic -Werror -fsanitize=undefined -fsanitize-undefined-trap-on-error \
    -fno-sanitize=null,alignment,pointer-overflow,object-size -pipe";

/// How the names of the embedded C in `embedded` start.
const PRIVATE: [&str; 2] = ["history", "draw"];

/// What `batch.c` needs of this computer.
const STREAMS: &str =
    "#include <stdio.h>\n#define ROOM 65536\n#define take() getchar()\n#define give(byte) putchar(byte)\n";

/// The bytes of a C `int` and of a `double`, which differ between targets. All have the low byte first.
#[derive(Clone, Copy)]
struct Widths {
    int: usize,
    double: usize,
}

const USUAL: Widths = Widths { int: 4, double: 8 };

/// Each compiler at `-O0`, then at `-O2`.
static BUILDS: LazyLock<Vec<[&str; 2]>> = LazyLock::new(|| {
    let mut builds = vec![["cc", "-O0"], ["cc", "-O2"]];
    if Command::new("clang").arg("--version").output().is_ok() {
        builds.extend([["clang", "-O0"], ["clang", "-O2"]]);
    } else {
        // The test runner hides what `eprintln!` prints.
        _ = writeln!(std::io::stderr(), "skipped: there is no `clang`, so only `cc` builds the random programs");
    }
    builds
});

/// A program that waits for its build.
struct Subject<'a> {
    step: Step,
    goal: Goal,
    api: Api,
    program: Unfolded,
    host: Rc<dyn HostCode>,
    trace: &'a [Instant],
    expected: Vec<Reaction>,
    /// Its place in [`BUILDS`].
    build: usize,
}

impl<'a> Subject<'a> {
    /// One program in eight has the plain step, and three are tuned for size. One in four gets `-O2`, which takes three
    /// times as long as `-O0`.
    fn new(family: Family, (seed, case): &'a Seeded) -> Checked<Self> {
        let (program, host) = if family == Family::Embedded {
            embedded::with_host(&case.program)?
        } else {
            let program = Unfolded::new(&case.program)?;
            let host = host::closures(&program, &Default::default())?;
            (program, host)
        };
        let mut dice = fastrand::Rng::with_seed(*seed);
        let mut interpreter = Interpreter::new(program.kernel.clone(), Some(host.clone()));
        let expected = run(&mut interpreter, &program.kernel.interface, &case.trace);
        let [plain, optimised] = program.steps(program.causality()?)?;
        let (mut step, goal) = match dice.usize(..8) {
            0 => (plain, Goal::Speed),
            1..4 => (program.small_step()?, Goal::Size),
            _ => (optimised, Goal::Speed),
        };
        step.frame.interface.name = format!("P{seed}");
        let build = 2 * dice.usize(..BUILDS.len() / 2) + usize::from(dice.usize(..4) == 0);
        Ok(Self { step, goal, api: Api::Native, program, host, trace: &case.trace, expected, build })
    }

    /// Its header and its C, with the names of embedded C made its own, and its `Program` for the driver.
    fn source(&self) -> Checked<String> {
        let (interface, m) = (&self.step.frame.interface, &self.step.frame.interface.name);
        let options = c::Options { api: self.api, with_main: false, output: "absent/out.c".as_ref() };
        let style = c::Style { goal: self.goal, ..c::Style::default() };
        let files = c::generate_styled(&self.step, &self.program.sources, options, style);
        let mut text = match &built(files.map_err(|error| vec![error]))?[..] {
            [code, header] => {
                let include = format!("#include \"{}\"\n", header.path.file_name().unwrap().display());
                // A copy of the reaction in its caller would be compiled in vain.
                let apart = format!("\n__attribute__((noinline)) {m}_status");
                code.text.replace(&include, &header.text.replace(&format!("\n{m}_status"), &apart))
            }
            files => files[0].text.clone() + &self.native_over_v5(),
        };
        for name in PRIVATE {
            text = text.replace(name, &format!("{m}_{name}"));
        }
        for (role, ports) in [("inputs", interface.inputs.values()), ("outputs", interface.outputs.values())] {
            let row = |port: &Port| format!("  {}({m}_{role}, {})\n", port.ty.map_or("PURE", |_| "VALUED"), port.name);
            _ = writeln!(
                text,
                "static const Port {m}_{role}_[] = {{\n{}  {{-1, 0, 0}}}};",
                String::from_iter(ports.map(row))
            );
        }
        _ = writeln!(
            text,
            "static void {m}_reset_(void *state) {{ {m}_reset(state); }}
static int {m}_tick_(void *state, const void *inputs, void *outputs) {{ return {m}_tick(state, inputs, outputs); }}
static const Program {m}_ = {{
  sizeof({m}_state), sizeof({m}_inputs), sizeof({m}_outputs), {m}_reset_, {m}_tick_, {m}_inputs_, {m}_outputs_}};"
        );
        Ok(text)
    }

    /// The native interface of a program with pure signals, made from that of Esterel v5.
    fn native_over_v5(&self) -> String {
        let (interface, m) = (&self.step.frame.interface, &self.step.frame.interface.name);
        let each =
            |ports: &[Port], line: String| String::from_iter(ports.iter().map(|port| line.replace('@', &port.name)));
        let (inputs, outputs) = (interface.inputs.values().as_slice(), interface.outputs.values().as_slice());
        format!(
            "typedef char {m}_state;
typedef struct {{ char none{}; }} {m}_inputs;
typedef struct {{ char none{}; }} {m}_outputs;
static {m}_outputs *{m}_reported;
{}#define {m}_reset(state) ((void)state, {m}_reset())
static int {m}_tick(void *state, const {m}_inputs *given, {m}_outputs *reported) {{
  (void)state, fill({m}_reported = reported, 0, sizeof *reported);
{}  return {m}();
}}
",
            each(inputs, ", has_@".into()),
            each(outputs, ", has_@".into()),
            each(outputs, format!("void {m}_O_@(void) {{ {m}_reported->has_@ = 1; }}\n")),
            each(inputs, format!("  if (given->has_@) {m}_I_@();\n")),
        )
    }

    /// The bytes of a value of a port.
    fn size_of(&self, ty: Type, widths: Widths) -> usize {
        match ty {
            Type::Boolean => widths.int,
            Type::Double => widths.double,
            _ => abi::size_of(ty, &*self.host),
        }
    }

    /// Its trace, as the driver reads it.
    fn request(&self, widths: Widths) -> Vec<u8> {
        let interface = &self.step.frame.interface;
        let byte = |number: usize| u8::try_from(number).expect("the driver reads a byte");
        let mut bytes = Vec::from(u16::try_from(self.trace.len()).unwrap().to_be_bytes());
        for instant in self.trace {
            bytes.push(byte(instant.len()));
            for (input, value) in inputs(interface, instant) {
                bytes.push(byte(input.index()));
                if let Some((value, ty)) = value.zip(interface.inputs[input].ty) {
                    let mut room = vec![0; abi::size_of(ty, &*self.host)];
                    abi::encode(&value, &mut room);
                    bytes.extend(&room[..self.size_of(ty, widths)]);
                }
            }
        }
        bytes
    }

    /// Takes its reactions off the start of what the driver wrote.
    fn reactions(&self, answers: &mut &[u8], widths: Widths) -> Vec<Reaction> {
        let (interface, mut reactions) = (&self.step.frame.interface, Vec::new());
        let mut take = |count: usize| answers.split_off(..count).expect("the driver answers in full");
        while reactions.len() < self.trace.len() && reactions.last() != Some(&Reaction::Error) {
            let Some(&status) = [Status::Terminated, Status::Alive].get(usize::from(take(1)[0])) else {
                reactions.push(Reaction::Error);
                continue;
            };
            let outputs = interface.outputs.iter().filter_map(|(output, port)| {
                let is_reported = take(1) != [0];
                let value = |ty| match (ty, take(self.size_of(ty, widths))) {
                    (Type::Boolean, bytes) => Value::Boolean(bytes.iter().any(|&byte| byte != 0)),
                    (Type::Double, &[a, b, c, d]) => Value::Double(f32::from_le_bytes([a, b, c, d]).into()),
                    (Type::Host(host), bytes) => Value::String(self.host.print(host, &abi::decode(ty, bytes))),
                    (_, bytes) => abi::decode(ty, bytes),
                };
                is_reported.then(|| (output, port.ty.map(value)))
            });
            reactions.push(Reaction::of(interface, outputs, status));
        }
        reactions
    }
}

/// The driver and some programs, with a function `react_all` that runs them.
fn driven(subjects: &[&Subject]) -> Checked<String> {
    let (mut source, mut calls) = (String::from(include_str!("batch.c")), String::new());
    for subject in subjects {
        source += &subject.source()?;
        _ = writeln!(calls, "  react(&{}_);", subject.step.frame.interface.name);
    }
    Ok(format!("{source}static void react_all(void) {{\n{calls}}}\n"))
}

/// Builds some programs as one file, runs them, and compares their reactions.
fn compare(subjects: &[&Subject], [compiler, level]: [&str; 2]) -> Checked<()> {
    let source = [STREAMS, &driven(subjects)?, "int main(void) { react_all(); return 0; }\n"].concat();
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    fs::write(path("all.c"), source).unwrap();
    fs::write(path("main.h"), ["#pragma once\n#pragma GCC system_header\n", include_str!("../host.h")].concat())
        .unwrap();
    fs::write(path("requests"), subjects.iter().flat_map(|subject| subject.request(USUAL)).collect::<Vec<_>>())
        .unwrap();
    let mut command = Command::new(compiler);
    command.current_dir(&folder).arg(level).args(FLAGS.split(' ')).args(["all.c", "-o", "all"]);
    #[cfg(target_arch = "x86_64")]
    command.args(is_x86_feature_detected!("fma").then_some("-mfma"));
    let build = command.output().expect("the compiler runs");
    let claim = |what: &str| format!("C built by {compiler} {level} {what}");
    ensure(build.status.success(), &claim("is clean"), || String::from_utf8_lossy(&build.stderr).into())?;

    let ran = Command::new(path("all")).stdin(File::open(path("requests")).unwrap()).output().expect("the build runs");
    ensure(ran.status.success(), &claim("has no undefined behaviour"), || ran.status.to_string())?;
    let mut answers = &ran.stdout[..];
    let claim = claim("reacts as the interpreter");
    subjects.iter().try_for_each(|subject| agree(&claim, &subject.expected, &subject.reactions(&mut answers, USUAL)))
}

fn c_agrees(family: Family, batch: &[Seeded]) -> Checked<Vec<Outcome>> {
    let subjects = batch.iter().map(|seeded| Subject::new(family, seeded)).collect::<Checked<Vec<_>>>()?;
    let every_build = setting("SYNCHRO_EVERY_BUILD") == Some(1);
    for (index, &build) in BUILDS.iter().enumerate() {
        let chosen: Vec<_> = subjects.iter().filter(|subject| every_build || subject.build == index).collect();
        if !chosen.is_empty() {
            compare(&chosen, build)?;
        }
    }
    Ok(subjects.iter().map(|subject| goes_far(&subject.expected, subject.trace).into()).collect())
}

fn check_c(family: Family, flavours: &[Flavour], cases: u64, share: u64) {
    check_batches(family, flavours, cases, share, BATCH, |batch| c_agrees(family, batch));
}

#[test]
fn c_agrees_with_the_interpreter() {
    check_c(Family::Mixed, &FLAVOURS, 280, 40);
}

#[test]
fn c_agrees_on_networks() {
    check_c(Family::Network, &NETWORKS, 32, 40);
}

#[test]
fn c_agrees_on_long_sequences() {
    check_c(Family::Periodic, &SEQUENCES, 32, 60);
}

#[test]
fn c_agrees_on_strings_and_host_code() {
    check_c(Family::Hosted, &host::FLAVOURS, 75, 25);
}

#[test]
fn c_agrees_on_idle_programs() {
    check_c(Family::Idle, &[(Esterel, true)], 24, 25);
}

#[test]
fn c_agrees_on_waiting_threads() {
    check_c(Family::Waiting, &[(Esterel, false), (Esterel, true)], 24, 25);
}

#[test]
fn c_agrees_on_rows_of_threads() {
    check_c(Family::Row, &[(Esterel, false)], 16, 25);
}

#[test]
fn c_agrees_on_reals() {
    check_c(Family::Floats, &REALS, 40, 40);
}

#[test]
fn c_agrees_on_jumps() {
    check_c(Family::Jumps, &jumps::FLAVOURS, 75, 40);
}

#[test]
fn c_agrees_on_retractions() {
    check_c(Family::Retractions, &[(Scest, true)], 50, 40);
}

#[test]
fn c_keeps_the_order_of_embedded_c() {
    check_c(Family::Embedded, &[(Sl, false)], 50, 50);
}
