//! The same programs on simulated microcontrollers, many in one image: an AVR, whose `int` has 16 bits and whose tables
//! take an instruction of their own, and a Cortex-M, which has no C library here and whose `char` is unsigned.

use std::cell::Cell;
use std::fs;
use std::path::Path;
use std::process::Command;

use synchro_backends::c::Api;

use super::{Subject, USUAL, Widths, driven};
use synchro_frontends::Dialect::Esterel;

use crate::backends::{FLAVOURS, NETWORKS, SEQUENCES};
use crate::boards::{QEMU, has_tools, simulate};
use crate::generate::Family;
use crate::harness::{Checked, Outcome, Seeded, check_batches, ensure};
use crate::run::{Reaction, agree, goes_far};

const FLAGS: &str = "-std=c99 -Os -ffreestanding -DSYNCHRO_NO_ERROR_TEXTS -Wall -Wextra -pedantic -Werror all.c -o all";

struct Board {
    /// The command lines of its compiler and of its simulator.
    tools: [&'static str; 2],
    widths: Widths,
    /// How many programs are sure to fit in its memory.
    room: usize,
}

/// It has four times the flash of an ATmega328P, and eight times the RAM.
const AVR: Board = Board {
    tools: ["avr-gcc -mmcu=atmega1284p", "simavr -m atmega1284p -f 16000000"],
    widths: Widths { int: 2, double: 4 },
    room: 16,
};

const CORTEX_M: Board = Board {
    tools: ["arm-none-eabi-gcc -mcpu=cortex-m3 -mthumb -nostdlib -T board.ld board.c", QEMU],
    widths: USUAL,
    room: 200,
};

/// Whether a symbol that `avr-nm` lists is a table of the generated C, or of the compiler's making, in RAM.
fn is_table_in_ram(line: &&str) -> bool {
    let tables = ["sy_table", "sy_script", "sy_errors", "sy_parts", "_codes", "CSWTCH"];
    line.starts_with("008") && tables.iter().any(|table| line.contains(table))
}

impl Board {
    /// Builds one image, runs it, and compares the reactions. It gives the image's C.
    fn compare(&self, subjects: &[&Subject]) -> Checked<String> {
        let (folder, [compiler, simulator]) = (tempfile::tempdir().unwrap(), self.tools);
        let (path, source) = (|name: &str| folder.path().join(name), driven(subjects)?);
        let example = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/firmware");
        for file in ["board.h", "cortex-m/board.c", "cortex-m/board.ld"].map(|name| example.join(name)) {
            fs::copy(&file, folder.path().join(file.file_name().unwrap())).unwrap();
        }
        let requests = subjects.iter().flat_map(|subject| subject.request(self.widths));
        fs::write(path("requests"), String::from_iter(requests.map(|byte| format!("{byte},\n")))).unwrap();
        fs::write(path("all.c"), [include_str!("board.c"), &source].concat()).unwrap();

        let words = Vec::from_iter([compiler, FLAGS, "-lgcc"].into_iter().flat_map(|part| part.split(' ')));
        let claim = |what: &str| format!("C built by {} {what}", words[0]);
        let build = Command::new(words[0]).args(&words[1..]).current_dir(&folder).output().unwrap();
        ensure(build.status.success(), &claim("is clean"), || String::from_utf8_lossy(&build.stderr).into())?;
        if words[0] == "avr-gcc" {
            let symbols = String::from_utf8(Command::new("avr-nm").arg(path("all")).output().unwrap().stdout).unwrap();
            let in_ram: String = symbols.lines().filter(is_table_in_ram).collect();
            ensure(symbols.contains(" main\n") && in_ram.is_empty(), &claim("has no table in RAM"), || in_ram.clone())?;
        }

        let printed = simulate(simulator, &path("all"));
        let digits: String = printed.split('<').skip(1).filter_map(|line| Some(line.split_once('>')?.0)).collect();
        let bytes = (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap());
        let (answers, claim) = (Vec::from_iter(bytes), claim("reacts as the interpreter"));
        let mut answers = &answers[..];
        for subject in subjects {
            agree(&claim, &subject.expected, &subject.reactions(&mut answers, self.widths))?;
        }
        Ok(source)
    }

    /// Runs programs of every dialect. Among them they must have all that differs on a small target.
    fn check(&self) {
        if !has_tools(&self.tools.map(|line| line.split(' ').next().unwrap())) {
            return;
        }
        let marks = ["sy_table0[]", "sy_script[]", "_I_A(void)", "sy_in1"];
        let (met, wide_values) = (marks.map(|_| Cell::new(false)), Cell::new(false));
        let agrees = |family, batch: &[Seeded]| -> Checked<Vec<Outcome>> {
            let subjects = batch.iter().map(|seeded| subject(family, seeded)).collect::<Checked<Vec<_>>>()?;
            // Where a `double` is only a `float`, its results differ.
            let has_reals = |subject: &Subject| subject.program.sources.iter().any(|(_, file)| file.text.contains('.'));
            let is_run = |subject: &&Subject| self.widths.double == USUAL.double || !has_reals(subject);
            let chosen: Vec<_> = subjects.iter().filter(is_run).collect();
            if !chosen.is_empty() {
                let source = self.compare(&chosen)?;
                met.iter().zip(marks).for_each(|(met, mark)| met.set(met.get() || source.contains(mark)));
                wide_values.set(wide_values.get() || chosen.iter().flat_map(|it| &it.expected).any(has_wide_value));
            }
            Ok(subjects.iter().map(|it| (is_run(&it) && goes_far(&it.expected, it.trace)).into()).collect())
        };
        check_batches(Family::Mixed, &FLAVOURS, 64, 15, self.room, |batch| agrees(Family::Mixed, batch));
        check_batches(Family::Network, &NETWORKS, 8, 15, self.room / 8, |batch| agrees(Family::Network, batch));
        check_batches(Family::Periodic, &SEQUENCES, 8, 15, self.room / 4, |batch| agrees(Family::Periodic, batch));
        check_batches(Family::Row, &[(Esterel, false)], 4, 15, self.room / 8, |batch| agrees(Family::Row, batch));
        // A handful of cases, as when one seed is replayed, need not have everything.
        if crate::harness::is_thorough() {
            assert!(wide_values.get() && met.iter().all(Cell::get), "{wide_values:?}, and of {marks:?}: {met:?}");
        }
    }
}

/// Every third program that has only pure signals, and cannot fail, gets Esterel v5's interface.
fn subject(family: Family, seeded: &Seeded) -> Checked<Subject<'_>> {
    let mut subject = Subject::new(family, seeded)?;
    let frame = &subject.step.frame;
    let is_pure = frame.interface.inputs.values().chain(frame.interface.outputs.values()).all(|port| port.ty.is_none());
    if is_pure && frame.faults.is_empty() && seeded.0.is_multiple_of(3) {
        subject.api = Api::V5;
    }
    Ok(subject)
}

fn has_wide_value(reaction: &Reaction) -> bool {
    let Reaction::Outputs(outputs, _) = reaction else { return false };
    let mut integers = outputs.split("Integer(").skip(1).filter_map(|rest| rest.split_once(')'));
    integers.any(|(digits, _)| digits.parse::<i16>().is_err())
}

#[test]
fn an_avr_agrees_with_the_interpreter() {
    AVR.check();
}

#[test]
fn a_cortex_m_agrees_with_the_interpreter() {
    CORTEX_M.check();
}
