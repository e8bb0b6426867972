//! Zeroed memory.

use super::pages::{populate, prefer_huge};
use super::{Real, Recycled, each_chunk, round_into};
use std::ops::{Deref, DerefMut};

pub(super) const HUGE_PAGE: usize = 2 << 20;

const CACHE_LINE: usize = 64;

/// Maps the pages under `zeros`, which are about to be written in full.
pub(crate) fn map_pages<T: Send>(zeros: &mut [T]) {
    prefer_huge(zeros);
    populate(zeros);
}

/// Zeroed values that start on a cache line.
#[derive(Debug, Default)]
pub(crate) struct Buffer<T = f64> {
    /// The values are those from `start` on.
    padded: Recycled<T>,
    start: usize,
    /// The values before this one have been mapped.
    mapped: usize,
}

impl<T: Real> Buffer<T> {
    /// A copy in this precision.
    pub fn rounded(values: &[f64]) -> Self {
        let mut buffer = Self::zeros(values.len());
        each_chunk(&mut buffer, |first, out| (round_into(out, 1.0, &values[first..]), []).1);
        buffer
    }
}

impl<T: Copy + Default + PartialEq + Send + Sync + 'static> Buffer<T> {
    pub fn zeros(len: usize) -> Self {
        let mut buffer = Self::sparse(len);
        buffer.map_up_to(len);
        buffer
    }

    #[inline]
    pub fn from_fn(len: usize, value: impl Fn(usize) -> T) -> Self {
        let mut buffer = Self::zeros(len);
        buffer.iter_mut().enumerate().for_each(|(place, out)| *out = value(place));
        buffer
    }

    /// Zeros of which few may be written. The others take no memory.
    pub fn sparse(len: usize) -> Self {
        let margin = CACHE_LINE / size_of::<T>();
        let (mut padded, is_mapped) = Recycled::<T>::zeros(len + margin);
        let start = padded.as_ptr().align_offset(CACHE_LINE).min(margin);
        padded.truncate(start + len);
        Self { padded, start, mapped: if is_mapped { len } else { 0 } }
    }

    /// Maps the values before `end`, and the rest of their huge page. A page that is mapped just before it
    /// is written is still in cache.
    #[inline]
    pub fn map_up_to(&mut self, end: usize) {
        if end > self.mapped {
            let page_end = end.saturating_add(self[end..].as_ptr().align_offset(HUGE_PAGE)).min(self.len());
            let fresh = std::mem::replace(&mut self.mapped, page_end)..page_end;
            if fresh.start == 0 {
                prefer_huge(self);
            }
            populate(&mut self[fresh]);
        }
    }
}

impl<T> Deref for Buffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.padded[self.start..]
    }
}

impl<T> DerefMut for Buffer<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.padded[self.start..]
    }
}
