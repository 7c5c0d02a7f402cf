//! Stack and address space, of which the system may allow little, as under `ulimit -v`.
//!
//! Whatever reserves much at once asks first whether the process [`has`] the room, and makes do with less if it can.
//! Work that cannot go on is [given up](give_up): it unwinds to the nearest [`attempt`], without a panic's message.
//! That spares every recursive function a `Result` for a failure that only a whole compilation can answer.

use std::cell::Cell;
use std::io::ErrorKind;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use memmap2::MmapOptions;

use crate::{Class, Diagnostic};

/// No compilation starts on a smaller stack.
const SMALLEST_STACK: usize = 2 << 20;
/// A stack takes at most one part in this many of the room that is left. The rest is for the heap.
const STACK_SHARE: usize = 4;
/// More than the guard pages around a stack.
const GUARDS: usize = 256 << 10;
/// The stack that any one level of a recursion may need, in an unoptimised build too.
const LEVEL: usize = 256 << 10;

thread_local! {
    /// The size of the stack that [`on_stack`] has made.
    static STACK: Cell<Option<usize>> = const { Cell::new(None) };
    /// On a stack that [`grow`] has made, the addresses at which [`deep`] is sure to have room: the lowest, and how many.
    static ROOMY: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
    /// Whether [`or_refused`] is at work.
    static EXPECTS_PANIC: Cell<bool> = const { Cell::new(false) };
}

/// What the system has refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lack {
    /// Memory, or addresses for it.
    Memory,
    /// A thread.
    Thread,
}

impl Lack {
    /// The error that tells of it.
    pub fn error(self) -> Diagnostic {
        let (message, help) = match self {
            Self::Memory => ("out of memory", "if `ulimit -v` or `ulimit -d` sets a limit, raise it"),
            Self::Thread => ("cannot start a thread", "if `ulimit -u` sets a limit, raise it"),
        };
        Diagnostic::error(Class::Limit, message).help(help)
    }
}

/// Whether so many more bytes of address space are to be had.
pub fn has(bytes: usize) -> bool {
    maps(MmapOptions::new().len(bytes).no_reserve_swap())
}

/// The same for a stack, which the system must also be able to back with memory.
fn has_stack(bytes: usize) -> bool {
    maps(MmapOptions::new().len(bytes + GUARDS))
}

fn maps(options: &MmapOptions) -> bool {
    options.map_anon().err().is_none_or(|error| error.kind() == ErrorKind::Unsupported)
}

/// The largest size from `most` down to `least` that `fits`, to within an eighth.
pub fn largest(most: usize, least: usize, fits: impl Fn(usize) -> bool) -> Option<usize> {
    let sizes = std::iter::successors(Some(most), |size| Some(size - size.div_ceil(8)));
    sizes.take_while(|&size| size >= least).find(|&size| fits(size))
}

/// Leaves the work of the nearest [`attempt`].
pub fn give_up(lack: Lack) -> ! {
    resume_unwind(Box::new(lack))
}

/// Does work that may be given up. What it was changing is then half done, and must be dropped.
pub fn attempt<T>(work: impl FnOnce() -> T) -> Result<T, Lack> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|cause| *cause.downcast().unwrap_or_else(|panic| resume_unwind(panic)))
}

/// Calls a library that panics when the system refuses it something, and gives `None` then.
pub fn or_refused<T>(call: impl FnOnce() -> T) -> Option<T> {
    let outer = EXPECTS_PANIC.replace(true);
    let result = catch_unwind(AssertUnwindSafe(call));
    EXPECTS_PANIC.set(outer);
    result.ok()
}

/// Whether a panic on this thread is within [`or_refused`], and so is no news for the user.
pub fn expects_panic() -> bool {
    EXPECTS_PANIC.get()
}

/// An [`attempt`] on a stack of `most` bytes, or of fewer if room is short. Only the pages that it touches take memory.
/// Within another such call it stays on that stack, unless that is twice as large or more.
pub fn on_stack<T>(most: usize, work: impl FnOnce() -> T) -> Result<T, Lack> {
    if stack().is_some_and(|size| size < 2 * most) {
        return attempt(work);
    }
    let fits = |size: usize| has(size.saturating_mul(STACK_SHARE)) && has_stack(size);
    let size = largest(most, SMALLEST_STACK, fits).ok_or(Lack::Memory)?;
    let outer = STACK.replace(Some(size));
    let result = catch_unwind(AssertUnwindSafe(|| grow(size, || attempt(work))));
    STACK.set(outer);
    result.unwrap_or_else(|panic| resume_unwind(panic))
}

/// Within [`on_stack`], the size of its stack.
pub fn stack() -> Option<usize> {
    STACK.get()
}

/// Does work that needs so much stack: on a `fresh` one of that size, if this one has less left.
#[inline]
pub fn with_stack<T>(needed: usize, fresh: usize, work: impl FnOnce() -> T) -> T {
    if stacker::remaining_stack().is_some_and(|left| left >= needed) {
        return work();
    }
    if !has_stack(fresh) {
        give_up(Lack::Memory);
    }
    grow(fresh, work)
}

/// Does work on a fresh stack.
fn grow<T>(size: usize, work: impl FnOnce() -> T) -> T {
    struct Restore((usize, usize));
    impl Drop for Restore {
        fn drop(&mut self) {
            ROOMY.set(self.0);
        }
    }
    stacker::grow(size, || {
        let spare = stacker::remaining_stack().map_or(0, |left| left.saturating_sub(LEVEL));
        let _outer = Restore(ROOMY.replace((stack_address().wrapping_sub(spare), spare)));
        work()
    })
}

/// Roughly where the stack has got to.
#[inline(always)]
fn stack_address() -> usize {
    let local = 0u8;
    std::ptr::from_ref(&local).addr()
}

/// Runs one level of a recursion whose depth the user's program decides, on a fresh stack if this one is nearly full.
#[inline]
pub fn deep<T>(level: impl FnOnce() -> T) -> T {
    #[cold]
    #[inline(never)]
    fn with_care<T>(level: impl FnOnce() -> T) -> T {
        // The second size makes a change of stack rare.
        with_stack(LEVEL, 8 << 20, level)
    }
    // Passes come here for each operand, so the usual answer takes no call.
    let (lowest, count) = ROOMY.get();
    if stack_address().wrapping_sub(lowest) < count { level() } else { with_care(level) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stack_that_cannot_be_had_gives_the_work_up() {
        let all = isize::MAX as usize;
        assert_eq!(on_stack(4 << 20, || with_stack(all, all, || ())), Err(Lack::Memory));
        assert_eq!(on_stack(4 << 20, stack), Ok(Some(4 << 20)));
        assert_eq!(stack(), None);
    }

    #[test]
    fn a_recursion_outgrows_its_stack_and_comes_back() {
        fn levels(left: usize) -> usize {
            let frame = std::hint::black_box([1u8; 1024]);
            if left == 0 { 0 } else { deep(|| levels(left - 1)) + usize::from(std::hint::black_box(&frame)[0]) }
        }
        assert_eq!(on_stack(2 << 20, || [levels(20_000), levels(20_000)]), Ok([20_000; 2]));
    }

    #[test]
    fn a_panic_is_no_lack() {
        assert!(catch_unwind(|| on_stack(4 << 20, || panic!("a bug"))).is_err());
    }
}
