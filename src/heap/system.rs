//! What the allocator asks of 64-bit Linux and glibc. Elsewhere it asks nothing, and has no pool.
//!
//! The first touch of each page of 4 KiB costs a fault, which adds a sixth to the time of a large compilation. Huge
//! pages spare those, but most systems give them only where a process asks.

#[cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]
pub use self::glibc::*;
#[cfg(not(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64")))]
pub use self::other::*;

pub const HUGE_PAGE: usize = 2 << 20;

#[cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]
mod glibc {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use crate::heap::system::HUGE_PAGE;

    /// The pool is only reserved if it takes at most one part in so many of the addresses that `ulimit` allows.
    const SHARE: usize = 32;

    /// Where glibc's heap ended when it was last looked at.
    static HEAP_END: AtomicUsize = AtomicUsize::new(0);

    /// # Safety
    ///
    /// No other thread exists yet.
    pub unsafe fn tune() {
        let settings = [
            // glibc would reserve 64 MiB of addresses for the heap of each thread, although one does all the work.
            (libc::M_ARENA_MAX, 1),
            // A large block goes back to the system when it is freed. glibc would come to keep those in its heap.
            (libc::M_MMAP_THRESHOLD, HUGE_PAGE),
            // The heap grows by enough for a whole huge page, and does not shrink again at once.
            (libc::M_TOP_PAD, 2 * HUGE_PAGE),
            (libc::M_TRIM_THRESHOLD, 4 * HUGE_PAGE),
        ];
        for (setting, value) in settings {
            // SAFETY: it takes any two integers.
            unsafe { libc::mallopt(setting, value as libc::c_int) };
        }
        skip_to_huge_page();
    }

    /// Makes glibc's heap go on at the start of a huge page, by a block that is never used and so takes no memory.
    fn skip_to_huge_page() {
        /// More than the heap has at first, so that it grows.
        const FIRST: usize = 256 << 10;
        note_block(std::ptr::null_mut(), 0);
        // SAFETY: nothing is read or written through the block, and `realloc` takes null too.
        unsafe {
            let block = libc::malloc(FIRST);
            note_block(block.cast(), FIRST);
            std::hint::black_box(libc::realloc(
                block,
                (block.addr() + FIRST).next_multiple_of(HUGE_PAGE) - block.addr(),
            ));
        }
    }

    /// Memory that is zero, and takes none of the machine's until it is touched.
    pub fn reserve(bytes: usize) -> Option<*mut u8> {
        if !synchro_ir::room::has(SHARE * bytes) {
            return None;
        }
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        // SAFETY: the system chooses the addresses, so nothing is overwritten.
        let start =
            unsafe { libc::mmap(std::ptr::null_mut(), bytes, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) };
        (start != libc::MAP_FAILED).then_some(start.cast())
    }

    /// The system may refuse, which does no harm.
    pub fn ask_for_huge_pages(start: *mut u8, bytes: usize) {
        // SAFETY: this reads a constant of the system.
        let offset = start.addr() % unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
        // SAFETY: this advice changes no contents, whatever the range holds.
        unsafe { libc::madvise(start.wrapping_sub(offset).cast(), offset + bytes, libc::MADV_HUGEPAGE) };
    }

    /// Asks for huge pages for a large block that glibc has just given, and for what that has added to its heap.
    pub fn note_block(block: *mut u8, size: usize) {
        // SAFETY: with 0, it only tells where the heap ends.
        let end = unsafe { libc::sbrk(0) }.cast::<u8>();
        let before = HEAP_END.swap(end.addr(), Ordering::Relaxed);
        if before != 0 && before < end.addr() {
            ask_for_huge_pages(end.with_addr(before), end.addr() - before);
        } else if size >= HUGE_PAGE && block > end {
            ask_for_huge_pages(block, size);
        }
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64")))]
mod other {
    pub unsafe fn tune() {}

    pub fn reserve(_: usize) -> Option<*mut u8> {
        None
    }

    pub fn ask_for_huge_pages(_: *mut u8, _: usize) {}

    pub fn note_block(_: *mut u8, _: usize) {}
}
