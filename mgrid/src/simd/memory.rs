//! Zeroed memory.

use super::LANES;
use super::pages::{populate, prefer_huge};
use std::ops::{Deref, DerefMut};

pub(super) const HUGE_PAGE: usize = 2 << 20;

/// Maps the pages under `zeros`, which are about to be written in full.
pub(crate) fn map_pages(zeros: &mut [f64]) {
    prefer_huge(zeros);
    populate(zeros);
}

/// Zeroed values that start on a cache line.
#[derive(Debug, Default)]
pub(crate) struct Buffer {
    padded: Vec<f64>,
    start: usize,
    len: usize,
    /// The values before this one have been mapped.
    mapped: usize,
}

impl Buffer {
    pub fn zeros(len: usize) -> Self {
        let mut buffer = Self::sparse(len);
        buffer.map_up_to(len);
        buffer
    }

    /// Zeros of which few may be written. The others take no memory.
    pub fn sparse(len: usize) -> Self {
        let padded = vec![0.0; len + LANES];
        let start = padded.as_ptr().align_offset(LANES * size_of::<f64>()).min(LANES);
        Self { padded, start, len, mapped: 0 }
    }

    /// Maps the values before `end`, and the rest of their huge page. A page that is mapped just before it
    /// is written is still in cache.
    #[inline]
    pub fn map_up_to(&mut self, end: usize) {
        if end > self.mapped {
            let page_end = end.saturating_add(self[end..].as_ptr().align_offset(HUGE_PAGE)).min(self.len);
            let fresh = std::mem::replace(&mut self.mapped, page_end)..page_end;
            if fresh.start == 0 {
                prefer_huge(self);
            }
            populate(&mut self[fresh]);
        }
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
