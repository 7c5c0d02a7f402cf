//! Work for a second core. It is only ever a head start: where no thread can be had, or one fails, the first thread does
//! the same work itself, with the same result.

use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use synchro_ir::room;

/// With fewer statements or nodes, a thread costs about as much as it saves.
const LEAST_SIZE: usize = 5_000;
/// Two threads need more memory at once than one. So a process that `ulimit` allows less than this keeps to one.
const AMPLE_BYTES: u64 = 16 << 30;
/// The stack of the second thread, unless the first has chosen a size for itself.
const STACK_BYTES: usize = 256 << 20;

/// Whether work on a program of this size is worth a thread.
pub fn pays_for(size: usize) -> bool {
    size >= LEAST_SIZE
        && thread::available_parallelism().is_ok_and(|cores| cores.get() > 1)
        && usize::try_from(AMPLE_BYTES).is_ok_and(room::has)
}

/// The work of a thread, which gives nothing and says nothing if it fails.
fn guarded<T>(work: impl FnOnce() -> T) -> impl FnOnce() -> Option<T> {
    let stack = room::stack().unwrap_or(STACK_BYTES);
    move || room::or_refused(|| room::on_stack(stack, work))?.ok()
}

/// Does `aside` on another thread while this one does `work`.
pub fn beside<A: Send, T>(aside: impl FnOnce() -> A + Send, work: impl FnOnce() -> T) -> (Option<A>, T) {
    thread::scope(|scope| {
        let thread = thread::Builder::new().spawn_scoped(scope, guarded(aside));
        let result = work();
        (thread.ok().and_then(|thread| thread.join().ok()?), result)
    })
}

/// Work that has been started before it is known to be needed. Nothing waits for it unless it is.
#[derive(Clone)]
pub struct Ahead<T>(Arc<Mutex<Option<JoinHandle<Option<T>>>>>);

impl<T: Send + 'static> Ahead<T> {
    pub fn start(work: impl FnOnce() -> T + Send + 'static) -> Self {
        Self(Arc::new(Mutex::new(thread::Builder::new().spawn(guarded(work)).ok())))
    }

    /// Waits for the result, which only the first of its clones to ask gets.
    pub fn finish(self) -> Option<T> {
        let thread = self.0.lock().ok()?.take()?;
        thread.join().ok()?
    }
}
