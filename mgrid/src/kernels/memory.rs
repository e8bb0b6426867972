//! Zeroed memory, mapped in whichever way is quickest.
//!
//! The first touch of fresh memory is up to a third of a solve. Huge pages make it several times
//! quicker, except in a virtual machine that has handed its free huge pages back to the host, where
//! they can be several times slower. Only a clock can tell which it is; the values are zeros either way.

use super::LANES;
use std::ops::{Deref, DerefMut};

/// Maps the pages under `zeros`, which are about to be written in full.
#[cfg(target_os = "linux")]
pub(crate) fn map_pages(zeros: &mut [f64]) {
    use rayon::prelude::*;
    use std::sync::Mutex;
    use std::time::Instant;

    const HUGE_PAGE: usize = 2 << 20;
    static COSTS: Mutex<PageCosts> = Mutex::new(PageCosts { small: 1e-3, huge: 0.0, mapped: 0 });

    #[allow(unsafe_code)]
    fn advise(page: &mut [f64], advice: libc::c_int) {
        // SAFETY: `page` is borrowed exclusively. Both kinds of advice change how it is backed and
        // never what it holds, and a kernel that refuses them leaves it as it was.
        unsafe { libc::madvise(page.as_mut_ptr().cast(), size_of_val(page), advice) };
    }

    let skipped = zeros.as_ptr().align_offset(HUGE_PAGE).min(zeros.len());
    if size_of_val(&zeros[skipped..]) < HUGE_PAGE {
        return;
    }
    zeros[skipped..].par_chunks_exact_mut(HUGE_PAGE / size_of::<f64>()).for_each(|page| {
        let is_huge = COSTS.lock().is_ok_and(|mut costs| costs.picks_huge());
        if is_huge {
            advise(page, libc::MADV_HUGEPAGE);
        }
        let clock = Instant::now();
        advise(page, libc::MADV_POPULATE_WRITE);
        if let Ok(mut costs) = COSTS.lock() {
            let mean = if is_huge { &mut costs.huge } else { &mut costs.small };
            *mean += 0.25 * (clock.elapsed().as_secs_f64() - *mean);
        }
    });
}

/// The seconds that a huge page's worth of memory has lately taken to map, in each way.
#[cfg(target_os = "linux")]
struct PageCosts {
    small: f64,
    huge: f64,
    mapped: usize,
}

#[cfg(target_os = "linux")]
impl PageCosts {
    /// Huge pages are worth a little more, as they speed up the kernels too. A slow spell may end, so they get retried.
    fn picks_huge(&mut self) -> bool {
        self.mapped += 1;
        self.huge < 1.5 * self.small || self.mapped.is_multiple_of(16)
    }
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn map_pages(_: &mut [f64]) {}

/// Zeroed values that start on a cache line.
#[derive(Debug, Default)]
pub(crate) struct Buffer {
    padded: Vec<f64>,
    start: usize,
    len: usize,
}

impl Buffer {
    pub fn zeros(len: usize) -> Self {
        let mut buffer = Self::sparse(len);
        map_pages(&mut buffer);
        buffer
    }

    /// Zeros of which few may be written. The others take no memory.
    pub fn sparse(len: usize) -> Self {
        let padded = vec![0.0; len + LANES];
        let start = padded.as_ptr().align_offset(LANES * size_of::<f64>()).min(LANES);
        Self { padded, start, len }
    }
}

impl Deref for Buffer {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        &self.padded[self.start..][..self.len]
    }
}

impl DerefMut for Buffer {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.padded[self.start..][..self.len]
    }
}
