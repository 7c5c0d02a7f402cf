//! Programs that grow with a number, each of which strains one part of the compiler.

/// A family of programs.
pub struct Family {
    pub name: &'static str,
    pub extension: &'static str,
    /// The size that is measured, beside a tenth of it.
    pub size: usize,
    /// The inputs that a trace gives.
    pub inputs: &'static [&'static str],
    pub source: fn(usize) -> String,
}

pub const FAMILIES: [Family; 7] = [
    Family {
        name: "barrier",
        extension: "strl",
        size: 1000,
        inputs: &["Key0", "Key1", "Key2", "Clear"],
        source: barrier,
    },
    Family { name: "panel", extension: "strl", size: 1000, inputs: &["Switch0", "Switch7", "Off"], source: panel },
    Family { name: "recipe", extension: "strl", size: 10_000, inputs: &["Tick", "Skip"], source: recipe },
    Family { name: "arbiter", extension: "strl", size: 100, inputs: &["Ask0", "Ask1", "Ask2"], source: arbiter },
    Family { name: "relay", extension: "sl", size: 1000, inputs: &["Go"], source: relay },
    Family { name: "maze", extension: "catch", size: 1000, inputs: &["Left", "Right"], source: maze },
    Family { name: "tally", extension: "scest", size: 1000, inputs: &["Coin", "Refund"], source: tally },
];

fn each(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

/// Many threads, most of them idle.
fn barrier(size: usize) -> String {
    let waits = each(size, " ||\n", |n| format!("await {} Key{}", 1 + n % 4, n % 3));
    format!(
        "module Barrier: input Key0, Key1, Key2, Clear; output Open;\nevery Clear do [{waits}]; sustain Open end\nend module"
    )
}

/// Many threads of one shape, each with its own input and output.
fn panel(size: usize) -> String {
    let [switches, lamps] = ["Switch", "Lamp"].map(|name| each(size, ", ", |n| format!("{name}{n}")));
    let threads = each(size, " ||\n", |n| format!("loop await Switch{n}; abort sustain Lamp{n} when Off end"));
    format!("module Panel: input {switches}, Off; output {lamps};\n{threads}\nend module")
}

/// One thread with many states.
fn recipe(size: usize) -> String {
    let stages =
        each(size, ";\n", |n| format!("abort sustain {} when [Tick or Skip]", ["Heat", "Stir", "Rest"][n % 3]));
    format!("module Recipe: input Tick, Skip; output Heat, Stir, Rest;\nloop\n{stages}\nend\nend module")
}

/// A cycle that is constructive only because one of its links is always open.
fn arbiter(size: usize) -> String {
    let cell = |n: usize| {
        let next = (n + 1) % size;
        format!(
            "loop present [pre(Lead{n}) or Carry{n}] then present Ask{} then emit Grant else emit Carry{next} end end;\n\
             present pre(Lead{n}) then emit Lead{next} end; pause end",
            n % 3
        )
    };
    let (signals, cells) = (each(size, ", ", |n| format!("Lead{n}, Carry{n}")), each(size, " ||\n", cell));
    format!(
        "module Arbiter: input Ask0, Ask1, Ask2; output Grant;\nsignal {signals} in emit Lead0 || pause; [{cells}] end\nend module"
    )
}

/// A dialog that goes round all the threads within one instant. Each then rests, so that none is without memory.
fn relay(size: usize) -> String {
    let runner = |n: usize| format!("loop wait Baton{}; emit Baton{n}; stop; stop end", (n + 1) % size);
    let (signals, runners) = (each(size, ", ", |n| format!("Baton{n}")), each(size, " ||\n", runner));
    let ends = "loop when Go then emit Baton0; stop end end || loop when Baton1 then emit Home; stop end end";
    format!("main module Relay: input Go; output Home;\nsignal {signals} in\n{runners} ||\n{ends}\nend\nend module")
}

/// A flat state machine, written with catches. Its outputs have no period, so its states do not merge.
fn maze(size: usize) -> String {
    let room = |n: usize| {
        let (left, right) = ((2 * n + 1) % size, (n + 1) % size);
        format!(
            "catch Room{n}; emit {}; await case Left do exit Room{left} case Right do exit Room{right} end",
            ["Dark", "Lit"][n.count_ones() as usize % 2]
        )
    };
    let (traps, rooms) = (each(size, " ", |n| format!("trap Room{n} in")), each(size, ";\n", room));
    format!("module Maze: input Left, Right; output Dark, Lit;\n{traps}\n{rooms}\n{}\nend module", "end ".repeat(size))
}

/// One variable that many threads update and read.
fn tally(size: usize) -> String {
    let till = |n: usize| match n % 3 {
        0 => format!("every Coin do sum += {n} end"),
        1 => format!("every Refund do sum -= {n} end"),
        _ => format!("loop if sum > {} then emit Full end; pause end", 1000 * n),
    };
    format!(
        "module Tally: input Coin, Refund; output Full;\nvar sum : integer in\n{}\nend\nend module",
        each(size, " ||\n", till)
    )
}
