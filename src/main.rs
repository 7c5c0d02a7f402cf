//! The `synchro` command, and the settings of a whole process, which the library leaves to its users.
#![expect(unsafe_code, reason = "an allocator and the environment have no safe interface")]

mod heap;

use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: heap::Heap = heap::Heap;

fn main() -> ExitCode {
    // SAFETY: no other thread exists yet.
    unsafe { heap::start() };
    // Each manager of decision diagrams has a thread that stays idle here, and would reserve 1 GiB of stack for it.
    // SAFETY: no other thread exists yet.
    unsafe { std::env::set_var(synchro_model::diagrams::WORKER_STACK_VARIABLE, (1 << 20).to_string()) };
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !synchro_ir::room::expects_panic() {
            report(panic);
        }
    }));
    synchro::cli::main()
}
