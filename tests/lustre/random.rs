//! Random clocked programs react as their streams say: on each back end, and when an Esterel module runs them.

use fastrand::Rng;

use crate::syntax::{INPUTS, Program, Type};
use crate::{Folder, generate, streams, synchro};

const INSTANTS: usize = 12;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

/// The inputs, each followed by the outputs that it must give.
fn trace(program: &Program, inputs: &[[i32; INPUTS]], outputs: &[Vec<(usize, i32)>]) -> String {
    let main = program.0.last().unwrap();
    let item = |(flow, value): (usize, i32)| match main[flow].ty {
        Type::Bool => format!(" f{flow}({})", value != 0),
        Type::Int => format!(" f{flow}({value})"),
    };
    let line = |(given, reported): (&[i32; INPUTS], &Vec<(usize, i32)>)| {
        let given: String = given.iter().copied().enumerate().map(item).collect();
        format!("{given}; % Output:{}\n", reported.iter().copied().map(item).collect::<String>())
    };
    inputs.iter().zip(outputs).map(line).collect()
}

/// A module that does nothing but run the main node.
fn module(program: &Program) -> String {
    let port = |(place, flow): (usize, &crate::syntax::Flow)| {
        let ty = if flow.ty == Type::Bool { "boolean" } else { "integer" };
        format!("{} f{place} : {ty};\n", if place < INPUTS { "input" } else { "output" })
    };
    let ports: String = program.0.last().unwrap().iter().enumerate().map(port).collect();
    format!("module M:\n{ports}run n{}\nend module\n", program.0.len() - 1)
}

#[test]
fn programs_react_as_their_streams() {
    let (folder, first) = (Folder::empty(), setting("SYNCHRO_SEED", 0) << 32);
    let (mut initialised, mut undefined) = (0, 0);
    for seed in first..first + setting("SYNCHRO_CASES", 40) {
        let rng = &mut Rng::with_seed(seed);
        let program = generate::program(rng);
        let inputs: Vec<_> = (0..INSTANTS).map(|_| [rng.i32(0..2), rng.i32(-9..10), rng.i32(-9..10)]).collect();
        let outputs = streams::outputs(&program, &inputs, 0);
        folder.write("p.lus", program.to_string());
        folder.write("m.strl", module(&program));
        folder.write("p.eso", trace(&program, &inputs, &outputs));
        let backend = ["interp", "jit --no-optimise", "interp", "jit", "c"][seed as usize % 5];
        for way in ["p.lus".into(), format!("p.lus --backend {backend}"), format!("m.strl p.lus --backend {backend}")] {
            let (status, text) = synchro(&folder, &format!("test {way} --input p.eso"));
            assert_eq!(status, 0, "seed {seed}, {way}:\n{program}\n{}\n{text}", folder.read("p.eso"));
        }

        // Without a warning, the first values of `pre` and `current` must not matter.
        let (_, warnings) = synchro(&folder, "check p.lus");
        let matters = streams::outputs(&program, &inputs, 12_345) != outputs;
        let is_warned = warnings.contains("warning[uninitialised]");
        assert!(is_warned || !matters, "seed {seed}: an undefined value is seen without a warning in\n{program}");
        initialised += u32::from(!is_warned);
        undefined += u32::from(matters);
    }
    assert!(initialised > 0 && undefined > 0, "{initialised} programs are initialised, and {undefined} are not");
}
