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
pub(super) fn prefer_huge(zeros: &mut [f64]) {
    advise(whole_pages(zeros), libc::MADV_HUGEPAGE);
}

/// Maps the whole huge pages under `zeros`.
pub(super) fn populate(zeros: &mut [f64]) {
    let (pages, len) = (whole_pages(zeros), HUGE_PAGE / size_of::<f64>());
    if pages.len() > len {
        pages.par_chunks_mut(len).for_each(populate_one)
    } else {
        pages.chunks_mut(len).for_each(populate_one)
    }
}

fn populate_one(page: &mut [f64]) {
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

fn whole_pages(values: &mut [f64]) -> &mut [f64] {
    let (skipped, page) =
        (values.as_ptr().align_offset(HUGE_PAGE).min(values.len()), HUGE_PAGE / size_of::<f64>());
    let len = (values.len() - skipped) / page * page;
    &mut values[skipped..][..len]
}

#[allow(unsafe_code)]
fn advise(pages: &mut [f64], advice: libc::c_int) {
    if !pages.is_empty() {
        // SAFETY: `pages` is borrowed exclusively. Each kind of advice here changes how it is backed
        // and never what it holds, and a kernel that refuses it leaves it as it was.
        unsafe { libc::madvise(pages.as_mut_ptr().cast(), size_of_val(pages), advice) };
    }
}
