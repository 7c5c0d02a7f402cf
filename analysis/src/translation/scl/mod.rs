//! The translation to SCL, by Smyth et al., *SCEst: Sequentially Constructive Esterel*, section 5.
//!
//! Signals become variables, loops become `goto`s, and preemptions become tests around each pause:
//!
//! ```text
//! loop await A; emit O end      fork  _clear: O = false; pause; goto _clear;
//!                               par   _await: pause; if (!A) goto _await; O |= true; goto _await;  join
//! ```
//!
//! Each such text reacts as the program does *if SCL accepts it*, which it may not: its tests of variables can wait
//! longer than the tests of signals that they stand for. So there are several texts to try, and a last one that has no
//! threads, and so nothing to wait for.
//!
//! | Files | Hold |
//! |---|---|
//! | `statements`, `preemption`, `parallel`, `jumps` | The rules for control, as methods of the `writer` |
//! | `objects` | Those for signals |
//! | `outline` | What they ask about the kernel |
//! | `sequential` | The text without threads |
//! | `code`, `flow`, `tidy`, `text` | SCL as a tree, where control goes in it, its clean-up and its layout |

mod code;
mod flow;
mod jumps;
mod objects;
mod outline;
mod parallel;
mod preemption;
mod sequential;
mod statements;
mod text;
mod tidy;
mod writer;

use synchro_backends::c::Goal;
use synchro_ir::Diagnostic;
use synchro_ir::kernel::{self, ExprKind, StmtKind};
use synchro_pipeline::{Checked, Program, Tuning};

use self::outline::{Outline, walk_exprs};
use self::writer::Caution;
use super::target::Target;

/// Refuses what SCL has no counterpart of.
pub fn check(program: &kernel::Program) -> Result<(), Diagnostic> {
    for stmt in program.preorder().into_iter().map(|stmt| &program.stmts[stmt]) {
        let mut embeds = matches!(stmt.kind, StmtKind::Embedded(_));
        stmt.kind.exprs().for_each(|expr| expr.walk(&mut |expr| embeds |= matches!(expr.kind, ExprKind::Embedded(_))));
        if embeds {
            return Err(Target::Scl.lacks("embedded C", stmt.span).note("it only calls the host's functions by name"));
        } else if let StmtKind::Exec { .. } = stmt.kind {
            return Err(Target::Scl.lacks("`exec`", stmt.span).note("it has no tasks"));
        }
    }
    let constants = objects::constants_read(program);
    let mut ports = program.interface.inputs.values().chain(program.interface.outputs.values());
    match ports.find(|port| constants.contains(&*port.name)) {
        Some(port) => Err(Target::Scl
            .lacks(&format!("a port and a host constant that are both named `{}`", port.name), port.span)
            .note("ports and host code keep their names, and in SCL the port would hide the constant")
            .help("give one of them another name")),
        None => Ok(()),
    }
}

/// Tells why the rules that keep the structure of a program would change its reactions, if they would.
pub fn suits_rules(program: &kernel::Program, checked: &Checked) -> Result<(), String> {
    if !checked.suits_interpreter() {
        return Err("the program is logically correct, but not shown to be constructive".into());
    }
    let is_hidden = |name: &&str| program.host.functions.values().any(|function| function.name == *name);
    // A hidden `min` or `max` is written with `?:`, which evaluates an operand twice.
    let mut needed = vec!["pre"];
    walk_exprs(program, &mut |expr| match expr.kind {
        ExprKind::Intrinsic(intrinsic, _) if is_hidden(&intrinsic.symbol()) && !expr.is_harmless() => {
            needed.push(intrinsic.symbol());
        }
        _ => {}
    });
    needed.into_iter().find(is_hidden).map_or(Ok(()), |name| Err(format!("a host function hides SCL's `{name}`")))
}

/// The texts that keep the structure of a program, the nearest to the paper's rules first.
pub fn structural(program: &Program) -> impl Iterator<Item = String> {
    // Unrolling drops dead code, which may have what SCL lacks.
    let as_written = program.rolled.iter().filter(|rolled| check(rolled).is_ok()).filter_map(|rolled| {
        let module = statements::module(rolled, &Outline::new(rolled), &Caution::default())?;
        Some(finish(module, rolled))
    });
    as_written
        .chain([false, true].into_iter().filter_map(|covers_killed| without_loops(&program.kernel, covers_killed)))
}

/// SCL judges a loop by its structure. It sees a way round wherever a killed thread skips its pause, or a weak abort is
/// tested before one. Such statements get the form in which their first instant stands apart.
fn without_loops(program: &kernel::Program, covers_killed: bool) -> Option<String> {
    let (outline, mut caution) = (Outline::new(program), Caution { covers_killed, ..Caution::default() });
    loop {
        let mut module = statements::module(program, &outline, &caution)?;
        tidy::tidy(&mut module);
        let known = caution.stmts.len();
        caution.stmts.extend(flow::in_instantaneous_loops(&module));
        if caution.stmts.len() == known {
            return Some(text::text(&module, program));
        }
    }
}

/// The text of one thread, which SCL accepts whatever the cycles of the program are.
pub fn sequential(program: &kernel::Program, checked: Checked) -> String {
    let step = checked.step_for(Goal::Size, Tuning { optimise: true, check_single_emission: false });
    let remark = "// The threads of the source are scheduled into one, since SCL cannot keep their structure.\n";
    [remark, &finish(sequential::module(program, &step), program)].concat()
}

fn finish(mut module: code::Module, program: &kernel::Program) -> String {
    tidy::tidy(&mut module);
    text::text(&module, program)
}
