//! Mapping fresh memory in whichever way is quickest.
//!
//! Its first touch is up to a third of a solve. Huge pages make that several times quicker, except in
//! a virtual machine that has handed its free huge pages back to the host, where they can be several
//! times slower. Only a clock can tell which it is; the values are zeros either way.

use super::memory::HUGE_PAGE;
use rayon::prelude::*;
use std::sync::Mutex;
use std::time::Instant;

const SMALL_PAGE: usize = 4096;

/// For fewer bytes, a call to the system costs more than the faults that it saves.
const FEWEST_BYTES: usize = 64 << 10;

/// After a slow huge page, so many are mapped in small ones before the next try. It doubles while they stay slow.
const FIRST_WAIT: usize = 64;

/// Freeing this many bytes leaves enough quick huge pages to pay for running into a slow one after them.
const WORTH_A_TRY: usize = 12 * HUGE_PAGE;

/// What mapping a huge page's worth of memory has lately cost.
struct Costs {
    /// The seconds that it takes in small pages.
    small: f64,
    /// How many more times to take those, and for how many to do so after the next slow huge page.
    wait: usize,
    next_wait: usize,
    /// The bytes that have been freed since the last one.
    freed: usize,
}

static COSTS: Mutex<Costs> = Mutex::new(Costs { small: 1e-3, wait: 0, next_wait: FIRST_WAIT, freed: 0 });

impl Costs {
    fn picks_huge(&mut self) -> bool {
        self.wait = if self.freed >= WORTH_A_TRY { 0 } else { self.wait.saturating_sub(1) };
        self.wait == 0
    }

    /// Huge pages are worth more than small ones, as they speed up the kernels too.
    fn note(&mut self, is_huge: bool, seconds: f64) {
        match is_huge {
            true if seconds > 3.0 * self.small => {
                (self.wait, self.next_wait, self.freed) =
                    (self.next_wait, self.next_wait.saturating_mul(2), 0)
            }
            true => self.next_wait = FIRST_WAIT,
            // Anything much quicker was mapped already.
            false if seconds > 0.25 * self.small => self.small += 0.25 * (seconds - self.small),
            false => {}
        }
    }
}

/// Asks for huge pages under `zeros`. Asking page by page would make the threads wait for each other.
pub(super) fn prefer_huge<T: Send>(zeros: &mut [T]) {
    advise(whole_pages(zeros, HUGE_PAGE), libc::MADV_HUGEPAGE);
}

/// Maps the pages under `zeros`.
pub(super) fn populate<T: Send>(zeros: &mut [T]) {
    let (pages, len) = (whole_pages(zeros, SMALL_PAGE), HUGE_PAGE / size_of::<T>());
    let (head, rest) = pages.split_at_mut(pages.as_ptr().align_offset(HUGE_PAGE).min(pages.len()));
    populate_one(head);
    if rest.len() > len { rest.par_chunks_mut(len).for_each(populate_one) } else { populate_one(rest) }
}

/// Notes that so many bytes go back to the system.
pub(super) fn note_freed(bytes: usize) {
    if bytes >= HUGE_PAGE
        && let Ok(mut costs) = COSTS.lock()
    {
        costs.freed = costs.freed.saturating_add(bytes);
    }
}

/// A huge page, or a part of one.
fn populate_one<T: Send>(page: &mut [T]) {
    if size_of_val(page) < FEWEST_BYTES {
        return;
    }
    let is_whole = size_of_val(page) == HUGE_PAGE;
    let is_huge =
        COSTS.lock().is_ok_and(|mut costs| if is_whole { costs.picks_huge() } else { costs.wait == 0 });
    if !is_huge {
        advise(page, libc::MADV_NOHUGEPAGE);
    }
    let clock = Instant::now();
    advise(page, libc::MADV_POPULATE_WRITE);
    if is_whole && let Ok(mut costs) = COSTS.lock() {
        costs.note(is_huge, clock.elapsed().as_secs_f64());
    }
}

fn whole_pages<T: Send>(values: &mut [T], bytes: usize) -> &mut [T] {
    let (skipped, page) = (values.as_ptr().align_offset(bytes).min(values.len()), bytes / size_of::<T>());
    let len = (values.len() - skipped) / page * page;
    &mut values[skipped..][..len]
}

#[allow(unsafe_code)]
fn advise<T: Send>(pages: &mut [T], advice: libc::c_int) {
    if !pages.is_empty() {
        // SAFETY: `pages` is borrowed exclusively. Each kind of advice here changes how it is backed
        // and never what it holds, and a kernel that refuses it leaves it as it was.
        unsafe { libc::madvise(pages.as_mut_ptr().cast(), size_of_val(pages), advice) };
    }
}
