//! The `synchro` command, and the settings of a whole process, which the library leaves to its users.
#![expect(unsafe_code, reason = "an allocator and the environment have no safe interface")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::process::ExitCode;

/// The system's allocator, except that a failure is `error[limit]` rather than an abort.
struct Reporting;

#[global_allocator]
static ALLOCATOR: Reporting = Reporting;

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() { synchro::cli::out_of_memory() } else { block }
}

// SAFETY: each method passes its caller's promises on to `System`. `granted` does not unwind, and allocates nothing.
unsafe impl GlobalAlloc for Reporting {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}

fn main() -> ExitCode {
    // Each manager of decision diagrams has a thread that stays idle here, and would reserve 1 GiB of stack for it.
    // SAFETY: no other thread exists yet.
    unsafe { std::env::set_var(synchro_model::diagrams::WORKER_STACK_VARIABLE, (1 << 20).to_string()) };
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    share_one_heap();
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !synchro_ir::room::expects_panic() {
            report(panic);
        }
    }));
    synchro::cli::main()
}

/// glibc would reserve 64 MiB of addresses for the heap of each thread, although one thread does all the work.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn share_one_heap() {
    use std::ffi::c_int;
    const M_ARENA_MAX: c_int = -8;
    unsafe extern "C" {
        fn mallopt(parameter: c_int, value: c_int) -> c_int;
    }
    // SAFETY: it takes any two integers, and no other thread exists yet.
    unsafe { mallopt(M_ARENA_MAX, 1) };
}
