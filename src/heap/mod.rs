//! The command's allocator. A failure is `error[limit]` rather than an abort.
//!
//! A compilation makes millions of small blocks on one thread, and a quarter of its time would go to the system's
//! allocator. So that thread takes them from a [`Pool`]. Larger blocks, and those of other threads, are the system's,
//! as are all where [`system`] can reserve no addresses for a pool.

mod pool;
mod system;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use self::pool::{GRAIN, LARGEST, PAGE, Page, Pool};
use self::system::HUGE_PAGE;

/// The pages of the pool: a gibibyte. The system's allocator takes over if they run out.
const PAGES: usize = 1 << 16;

pub struct Heap;

thread_local! {
    /// The pool, on the thread that owns it.
    static POOL: Cell<*mut Pool> = const { Cell::new(null_mut()) };
}

/// Where the pool's memory starts. Without a pool, it is the last gibibyte, where a 64-bit process has no memory.
static START: AtomicUsize = AtomicUsize::new(usize::MAX - PAGES * PAGE);
/// The blocks of the pool that other threads have freed, by their address and size. The owner takes them back when it
/// needs another page.
static STRAYS: Mutex<Vec<(usize, usize)>> = Mutex::new(Vec::new());

/// Makes the calling thread the owner of the pool.
///
/// # Safety
///
/// It is called once, and no other thread exists yet.
pub unsafe fn start() {
    // SAFETY: no other thread exists.
    unsafe { system::tune() };
    let Some(table) = system::reserve(PAGES * (size_of::<Page>() + PAGE) + HUGE_PAGE) else { return };
    // Before the start of a huge page, a small compilation would only ever touch small ones.
    let start = table.map_addr(|table| (table + PAGES * size_of::<Page>()).next_multiple_of(HUGE_PAGE));
    system::ask_for_huge_pages(start, PAGES * PAGE);
    // SAFETY: the memory is new, zero and aligned, and has room for the pages after `start`.
    let pool = unsafe { Pool::new(start, std::slice::from_raw_parts_mut(table.cast(), PAGES)) };
    START.store(start.expose_provenance(), Ordering::Relaxed);
    POOL.set(Box::into_raw(Box::new(pool)));
}

/// The size of the pool's block for a layout, if it is small enough for one.
#[inline]
fn pooled_size(layout: Layout) -> usize {
    let low_bits = (layout.align() - 1) | (GRAIN - 1);
    (layout.size() + low_bits) & !low_bits
}

#[inline]
fn is_pooled(block: *mut u8) -> bool {
    // A narrower process has no pool, and may have blocks at any address.
    cfg!(target_pointer_width = "64") && block.addr().wrapping_sub(START.load(Ordering::Relaxed)) < PAGES * PAGE
}

/// Works on the pool, if this thread owns it. The work must not allocate.
#[inline]
fn with_pool<T>(work: impl FnOnce(&mut Pool) -> T) -> Option<T> {
    // SAFETY: only this thread has the pointer, and no call is made within another.
    unsafe { POOL.get().as_mut() }.map(work)
}

/// A block that the current page of its size cannot give.
///
/// # Safety
///
/// As for [`GlobalAlloc::alloc`].
#[inline(never)]
unsafe fn alloc_slowly(layout: Layout) -> *mut u8 {
    let take = |pool: &mut Pool| {
        let mut strays = STRAYS.lock().unwrap_or_else(PoisonError::into_inner);
        // SAFETY: each has been given by the pool, and freed once.
        strays
            .drain(..)
            .for_each(|(at, size)| unsafe { pool.give_back(std::ptr::with_exposed_provenance_mut(at), size) });
        pool.take_anywhere(pooled_size(layout))
    };
    match if pooled_size(layout) <= LARGEST { with_pool(take) } else { None } {
        Some(block) if !block.is_null() => block,
        // SAFETY: the caller's promises are passed on.
        _ => granted(unsafe { System.alloc(layout) }, layout.size()),
    }
}

/// Leaves a block of the pool for its owner.
#[cold]
fn stray(block: *mut u8, size: usize) {
    // The list is the system's, since this is not the owner, so growing it does not come back here.
    STRAYS.lock().unwrap_or_else(PoisonError::into_inner).push((block.addr(), size));
}

/// A block that the system has given, unless it has not.
fn granted(block: *mut u8, size: usize) -> *mut u8 {
    if block.is_null() {
        synchro::cli::out_of_memory()
    }
    system::note_block(block, size);
    block
}

// SAFETY: a block goes back to where it came from, which its address tells. One of the pool has the size of its layout,
// rounded up to a multiple of the alignment, and so is aligned. Nothing here unwinds.
unsafe impl GlobalAlloc for Heap {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let size = pooled_size(layout);
        match if size <= LARGEST { with_pool(|pool| pool.take(size)) } else { None } {
            Some(block) if !block.is_null() => block,
            // SAFETY: the caller's promises are passed on.
            _ => unsafe { alloc_slowly(layout) },
        }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        if layout.size() > LARGEST {
            // SAFETY: as above. A large table of zeros may never be touched in full, so it gets no huge pages.
            return granted(unsafe { System.alloc_zeroed(layout) }, 0);
        }
        // SAFETY: as above, and the block has this size.
        unsafe {
            let block = self.alloc(layout);
            block.write_bytes(0, layout.size());
            block
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if !is_pooled(block) && size > LARGEST {
            // SAFETY: as above.
            return granted(unsafe { System.realloc(block, layout, size) }, size);
        }
        // SAFETY: the caller promises that the new layout is valid, and each block has the bytes that are copied.
        unsafe {
            let wanted = Layout::from_size_align_unchecked(size, layout.align());
            if is_pooled(block) && pooled_size(wanted) == pooled_size(layout) {
                return block;
            }
            let moved = self.alloc(wanted);
            moved.copy_from_nonoverlapping(block, size.min(layout.size()));
            self.dealloc(block, layout);
            moved
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if !is_pooled(block) {
            // SAFETY: as above.
            return unsafe { System.dealloc(block, layout) };
        }
        let size = pooled_size(layout);
        // SAFETY: the pool has given the block for this layout.
        with_pool(|pool| unsafe { pool.give_back(block, size) }).unwrap_or_else(|| stray(block, size));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_size_is_a_multiple_of_its_alignment() {
        let size = |size, align| pooled_size(Layout::from_size_align(size, align).unwrap());
        assert_eq!([size(1, 1), size(8, 4), size(9, 1), size(52, 16), size(4, 1024)], [8, 8, 16, 64, 1024]);
    }
}
