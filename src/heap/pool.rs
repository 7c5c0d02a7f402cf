//! Small blocks, for one thread.
//!
//! The pool cuts one range of addresses into *pages*. A page holds blocks of one size, side by side and without
//! headers, so what a pass allocates in a row lies in a row. A page whose blocks are all free again can take any size.

use std::ptr::null_mut;

/// The largest block. Nearly all of a compilation's are smaller, and each further size keeps one more page in use.
pub const LARGEST: usize = 512;
/// Every size is a multiple of this, which has room for a pointer.
pub const GRAIN: usize = 8;
/// The bytes of a page. Larger ones are less often all free, and smaller ones more often full.
pub const PAGE: usize = 16 << 10;

/// The number of a page. Page 0 holds nothing, and stands for none.
type PageId = u32;

/// What is known of a page. All its bytes may be zero.
pub struct Page {
    /// The block that was freed last. Each holds the address of the one before.
    free: *mut u8,
    /// The bytes at its end that have not been handed out yet.
    unused: u32,
    /// How many of its blocks are in use.
    live: u32,
    /// Its neighbours in the list of the pages that are in use and have room. The list of empty pages only uses `next`.
    previous: PageId,
    next: PageId,
}

/// The pages of one size.
#[derive(Clone, Copy)]
struct Class {
    /// The page that blocks are taken from. It is in no list.
    current: PageId,
    /// The first of the others that have room.
    with_room: PageId,
}

pub struct Pool {
    start: *mut u8,
    pages: &'static mut [Page],
    classes: [Class; LARGEST / GRAIN + 1],
    /// The first empty page, and the last page that has ever been used.
    empty: PageId,
    newest: PageId,
}

impl Pool {
    /// # Safety
    ///
    /// `start` is a multiple of [`LARGEST`], and leads to memory for all the `pages` that nothing else ever uses. Those
    /// are zero, and there is at least one.
    pub unsafe fn new(start: *mut u8, pages: &'static mut [Page]) -> Self {
        let classes = [Class { current: 0, with_room: 0 }; _];
        Self { start, pages, classes, empty: 0, newest: 0 }
    }

    /// A block from the current page of its size, or null if that is full. The size is a multiple of [`GRAIN`], and the
    /// block is aligned to every power of two that divides it.
    #[inline]
    pub fn take(&mut self, size: usize) -> *mut u8 {
        let id = self.classes[size / GRAIN].current as usize;
        let page = &mut self.pages[id];
        let mut block = page.free;
        if !block.is_null() {
            // SAFETY: `give_back` has written this, and the block has not been in use since.
            page.free = unsafe { block.cast::<*mut u8>().read() };
        } else if page.unused as usize >= size {
            block = self.start.wrapping_add((id + 1) * PAGE - page.unused as usize);
            page.unused -= size as u32;
        } else {
            return null_mut();
        }
        page.live += 1;
        block
    }

    /// Like [`Self::take`], but it goes on to another page. It gives null only if none is left.
    pub fn take_anywhere(&mut self, size: usize) -> *mut u8 {
        let block = self.take(size);
        if !block.is_null() {
            return block;
        }
        let class = size / GRAIN;
        let mut id = self.classes[class].with_room;
        if id != 0 {
            self.unlink(id, class);
        } else if let Some(empty) = self.empty_page() {
            id = empty;
            *self.page(id) = Page { free: null_mut(), unused: PAGE as u32, live: 0, previous: 0, next: 0 };
        }
        self.classes[class].current = id;
        self.take(size)
    }

    /// # Safety
    ///
    /// The pool has given the block for this size, and it is not used again.
    #[inline]
    pub unsafe fn give_back(&mut self, block: *mut u8, size: usize) {
        let (id, class) = (((block.addr() - self.start.addr()) / PAGE) as PageId, size / GRAIN);
        let page = self.page(id);
        // SAFETY: a block has the room and the alignment of a pointer.
        unsafe { block.cast::<*mut u8>().write(page.free) };
        let was_full = std::mem::replace(&mut page.free, block).is_null();
        page.live -= 1;
        if (was_full || page.live == 0) && id != self.classes[class].current {
            self.refile(id, class, was_full);
        }
    }

    /// Moves a page that was full to the list of those with room, and any other, which has become empty, to that list.
    /// No page goes from full to empty at once, since each has several blocks.
    #[cold]
    fn refile(&mut self, id: PageId, class: usize, was_full: bool) {
        if was_full {
            let next = std::mem::replace(&mut self.classes[class].with_room, id);
            self.page(next).previous = id;
            let page = self.page(id);
            (page.previous, page.next) = (0, next);
        } else {
            self.unlink(id, class);
            self.page(id).next = std::mem::replace(&mut self.empty, id);
        }
    }

    fn unlink(&mut self, id: PageId, class: usize) {
        let Page { previous, next, .. } = *self.page(id);
        self.page(next).previous = previous;
        match previous {
            0 => self.classes[class].with_room = next,
            _ => self.page(previous).next = next,
        }
    }

    fn empty_page(&mut self) -> Option<PageId> {
        let id = self.empty;
        if id != 0 {
            self.empty = self.page(id).next;
            return Some(id);
        }
        (self.newest as usize + 1 < self.pages.len()).then(|| {
            self.newest += 1;
            self.newest
        })
    }

    #[inline]
    fn page(&mut self, id: PageId) -> &mut Page {
        &mut self.pages[id as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pool(pages: usize) -> Pool {
        let memory = vec![0u8; pages * PAGE + LARGEST].leak().as_mut_ptr();
        let zero = || Page { free: null_mut(), unused: 0, live: 0, previous: 0, next: 0 };
        let table = Vec::from_iter(std::iter::repeat_with(zero).take(pages)).leak();
        // SAFETY: both are leaked for the pool alone.
        unsafe { Pool::new(memory.wrapping_add(memory.align_offset(LARGEST)), table) }
    }

    #[test]
    fn blocks_never_overlap_and_every_page_comes_back() {
        let (mut pool, mut random) = (pool(20), fastrand::Rng::with_seed(0));
        let (sizes, mut live, mut refusals) = ([8, 24, 64, 200, 504, LARGEST], Vec::new(), 0);
        let free = |pool: &mut Pool, (block, size, mark): (*mut u8, usize, u8)| {
            // SAFETY: the block is in use, and has been filled.
            assert!(unsafe { std::slice::from_raw_parts(block, size) }.iter().all(|&byte| byte == mark));
            // SAFETY: it has left the list.
            unsafe { pool.give_back(block, size) };
        };
        for step in 0..60_000 {
            // It fills up and drains by turns.
            if live.is_empty() || random.u8(..10) < [8, 2][step / 6_000 % 2] {
                let (size, mark) = (sizes[random.usize(..sizes.len())], random.u8(..));
                let block = pool.take_anywhere(size);
                if block.is_null() {
                    refusals += 1;
                    continue;
                }
                assert!(block.addr().is_multiple_of(1 << size.trailing_zeros()));
                // SAFETY: the block has this size.
                unsafe { block.write_bytes(mark, size) };
                live.push((block, size, mark));
            } else {
                free(&mut pool, live.swap_remove(random.usize(..live.len())));
            }
        }
        live.into_iter().for_each(|each| free(&mut pool, each));
        assert!(refusals > 0);
        let blocks = std::iter::repeat_with(|| pool.take_anywhere(256)).take_while(|block| !block.is_null()).count();
        assert!(blocks >= (20 - 1 - sizes.len()) * (PAGE / 256));
    }
}
