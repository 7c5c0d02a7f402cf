//! All back ends run embedded C in one order, whichever modules it is written in.

use std::cell::RefCell;
use std::rc::Rc;

use synchro_backends::interp::Interpreter;
use synchro_frontends::Dialect::Sl;
use synchro_ir::host::{ConstantId, FunctionId, HostTypeId, ProcedureId, SnippetId, SnippetKind};
use synchro_ir::kernel;
use synchro_runtime::host::HostCode;
use synchro_runtime::{Machine, Value};

use crate::generate::Family;
use crate::harness::{Checked, check_family};
use crate::outline::outlined;
use crate::run::{Reaction, agree, run_with};
use crate::toolchain::{Semantics, Unfolded, jit};
use crate::tree::{Instant, Program};

/// What the pieces call. Its result depends on all earlier calls and on their order.
const DEFINITIONS: &str = "-[
static unsigned history;
static int draw(unsigned number) { history = history * 1000003u + number; return (int)((history >> 8) % 3u); }
]-";

/// The same in Rust. It also records the calls.
struct Drawer {
    kernel: Rc<kernel::Program>,
    history: RefCell<u32>,
    calls: RefCell<Vec<u32>>,
}

impl Drawer {
    fn new(program: &Unfolded) -> Rc<Self> {
        Rc::new(Self { kernel: program.kernel.clone(), history: RefCell::default(), calls: RefCell::default() })
    }

    /// The reactions of a machine that calls this, each with its calls after the outputs.
    fn run(&self, program: &Unfolded, machine: &mut dyn Machine, trace: &[Instant]) -> Vec<Reaction> {
        (_, _) = (self.history.take(), self.calls.take());
        run_with(machine, &program.kernel.interface, trace, |outputs| *outputs += &format!("{:?}", self.calls.take()))
    }
}

impl HostCode for Drawer {
    fn snippet(&self, snippet: SnippetId) -> i32 {
        let piece = &self.kernel.host.snippets[snippet];
        let argument = piece.code.trim_matches(|letter: char| !letter.is_ascii_digit());
        let number = argument.parse().expect("a piece calls `draw`");
        self.calls.borrow_mut().push(number);
        self.history.replace_with(|history| history.wrapping_mul(1_000_003).wrapping_add(number));
        let drawn = ((*self.history.borrow() >> 8) % 3) as i32;
        match piece.kind {
            SnippetKind::Count => drawn,
            SnippetKind::Condition => drawn.min(1),
            SnippetKind::Definition | SnippetKind::Statement => 0,
        }
    }
    fn constant(&self, _: ConstantId) -> Value {
        unreachable!()
    }
    fn function(&self, _: FunctionId, _: &[Value]) -> Value {
        unreachable!()
    }
    fn procedure(&self, _: ProcedureId, _: &mut [Value], _: &[Value]) {
        unreachable!()
    }
    fn zero(&self, _: HostTypeId) -> Value {
        unreachable!()
    }
    fn assign(&self, _: HostTypeId, _: &mut Value, _: &Value) {
        unreachable!()
    }
    fn equal(&self, _: HostTypeId, _: &Value, _: &Value) -> bool {
        unreachable!()
    }
    fn not_equal(&self, _: HostTypeId, _: &Value, _: &Value) -> bool {
        unreachable!()
    }
    fn print(&self, _: HostTypeId, _: &Value) -> String {
        unreachable!()
    }
    fn parse(&self, _: HostTypeId, _: &str) -> Value {
        unreachable!()
    }
}

fn unfold(program: &Program) -> Checked<Unfolded> {
    Unfolded::parse(Sl, format!("{DEFINITIONS}\n{program}"))
}

/// A program in several modules, with the host code that the interpreter needs for it.
pub fn with_host(program: &Program) -> Checked<(Unfolded, Rc<dyn HostCode>)> {
    let program = unfold(&outlined(program))?;
    let drawer = Drawer::new(&program);
    Ok((program, drawer))
}

fn interpret(program: &Unfolded, trace: &[Instant]) -> Vec<Reaction> {
    let drawer = Drawer::new(program);
    drawer.run(program, &mut Interpreter::new(program.kernel.clone(), Some(drawer.clone())), trace)
}

/// Checks that compiled code makes the calls of the interpreter, and returns the reactions.
fn calls_alike(program: &Unfolded, trace: &[Instant]) -> Checked<Vec<Reaction>> {
    let (expected, drawer) = (interpret(program, trace), Drawer::new(program));
    for (step, claim) in program.steps(program.causality()?)?.iter().zip(["plain", "optimised"]) {
        let found = drawer.run(program, &mut jit(step, drawer.clone())?, trace);
        agree(&format!("{claim} code runs embedded C as the interpreter does"), &expected, &found)?;
    }
    Ok(expected)
}

#[test]
fn embedded_c_runs_in_causal_order_then_from_the_left() {
    let calls = |text: &str| {
        let reactions = calls_alike(&Unfolded::parse(Sl, text.into()).unwrap(), &[Vec::new()]).unwrap();
        let [Reaction::Outputs(outputs, _)] = &reactions[..] else { panic!("{reactions:?}") };
        outputs.clone()
    };
    let body = "wait T; -[ draw(1); ]- || wait S; -[ draw(2); ]- || emit S; -[ draw(3); ]-; emit T; -[ draw(4); ]-";
    assert_eq!(calls(&format!("module M: output S, T; {body} end module")), "S T[2, 3, 1, 4]");
    let part = "module N: -[ draw(1); ]-; -[ draw(2); ]- end module";
    assert_eq!(calls(&format!("{part} module M: -[ draw(3); ]- || run N() || run N() end module")), "[3, 1, 2, 1, 2]");
}

#[test]
fn modules_and_the_jit_keep_the_order_of_embedded_c() {
    check_family(Family::Embedded, &[(Sl, false)], 50, 50, |case| {
        let modular = outlined(&case.program);
        let program = unfold(&modular)?;
        let found = calls_alike(&program, &case.trace)?;
        agree("modules change no order", &interpret(&unfold(&case.program)?, &case.trace), &found)?;
        let other = [Semantics::Esterel, Semantics::Scest][program.kernel.stmts.len() % 2];
        calls_alike(&program.under(other)?.expect("each semantics can express SL"), &case.trace)?;
        Ok((!modular.modules.is_empty()).into())
    });
}
