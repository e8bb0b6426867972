//! Mapping fresh memory in whichever way is quickest.
//!
//! Its first touch is up to a third of a solve. Huge pages make that several times quicker, except in
//! a virtual machine that has handed its free huge pages back to the host, where they can be several
//! times slower. Only a clock can tell which it is; the values are zeros either way.

use super::memory::HUGE_PAGE;
use rayon::prelude::*;
use std::sync::Mutex;
use std::time::Instant;

/// The seconds that a huge page's worth of memory has lately taken to map, in each way.
struct Costs {
    small: f64,
    huge: f64,
    mapped: usize,
}

static COSTS: Mutex<Costs> = Mutex::new(Costs { small: 1e-3, huge: 0.0, mapped: 0 });

impl Costs {
    /// Huge pages are worth a little more, as they speed up the kernels too. A slow spell may end, so they get retried.
    fn picks_huge(&mut self) -> bool {
        self.mapped += 1;
        self.huge < 1.5 * self.small || self.mapped.is_multiple_of(16)
    }
}

/// Asks for huge pages under `zeros`. Asking page by page would make the threads wait for each other.
pub(super) fn prefer_huge<T: Send>(zeros: &mut [T]) {
    advise(whole_pages(zeros), libc::MADV_HUGEPAGE);
}

/// The same for memory that someone else may fill, if they have lately been the quicker kind.
pub(crate) fn suggest_huge<T: Send>(zeros: &mut [T]) {
    if COSTS.lock().is_ok_and(|costs| costs.huge < costs.small) {
        prefer_huge(zeros);
    }
}

/// Maps the whole huge pages under `zeros`.
pub(super) fn populate<T: Send>(zeros: &mut [T]) {
    let (pages, len) = (whole_pages(zeros), HUGE_PAGE / size_of::<T>());
    if pages.len() > len {
        pages.par_chunks_mut(len).for_each(populate_one)
    } else {
        pages.chunks_mut(len).for_each(populate_one)
    }
}

fn populate_one<T: Send>(page: &mut [T]) {
    let is_huge = COSTS.lock().is_ok_and(|mut costs| costs.picks_huge());
    if !is_huge {
        advise(page, libc::MADV_NOHUGEPAGE);
    }
    let clock = Instant::now();
    advise(page, libc::MADV_POPULATE_WRITE);
    if let Ok(mut costs) = COSTS.lock() {
        let mean = if is_huge { &mut costs.huge } else { &mut costs.small };
        *mean += 0.25 * (clock.elapsed().as_secs_f64() - *mean);
    }
}

fn whole_pages<T: Send>(values: &mut [T]) -> &mut [T] {
    let (skipped, page) =
        (values.as_ptr().align_offset(HUGE_PAGE).min(values.len()), HUGE_PAGE / size_of::<T>());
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
