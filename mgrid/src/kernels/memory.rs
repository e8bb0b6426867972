//! Zeroed memory that is quick to touch for the first time.

use super::LANES;
use std::ops::{Deref, DerefMut};

/// `len` zeros. The system maps their pages only when they are first touched.
pub(crate) fn zeroed(len: usize) -> Vec<f64> {
    let mut values = vec![0.0; len];
    prefer_huge_pages(&mut values);
    values
}

/// A fault for each 4 kB page would cost more than the cycles of a Poisson solve: see `docs/performance.md`.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn prefer_huge_pages(values: &mut [f64]) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = values.as_mut_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE_PAGE);
    let length = size_of_val(values).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if length > 0 {
        // SAFETY: the range is inside `values`, which is borrowed exclusively. The advice changes
        // how pages are backed, never what they hold, and a refusal leaves them as they were.
        unsafe { libc::madvise(start.add(skipped).cast(), length, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages(_: &mut [f64]) {}

/// Zeroed values that start on a cache line.
#[derive(Debug, Default)]
pub(crate) struct Buffer {
    padded: Vec<f64>,
    start: usize,
    len: usize,
}

impl Buffer {
    pub fn zeros(len: usize) -> Self {
        let padded = zeroed(len + LANES);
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
