//! Zeroed memory.

use super::pages::{populate, prefer_huge};
use super::{Real, Recycled, each_chunk, round_into};
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicUsize, Ordering};

pub(super) const HUGE_PAGE: usize = 2 << 20;

const CACHE_LINE: usize = 64;

/// Arrays that start alike in their pages would compete for the same sets of the cache, so each starts this much later.
const STAGGER: usize = 69 * CACHE_LINE;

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
        let mut buffer = Self::unmapped(len);
        buffer.map_up_to(len);
        buffer
    }

    #[inline]
    pub fn from_fn(len: usize, value: impl Fn(usize) -> T + Sync) -> Self {
        let mut buffer = Self::zeros(len);
        each_chunk(&mut buffer, |first, chunk| {
            (first..).zip(chunk).for_each(|(place, out)| *out = value(place));
            []
        });
        buffer
    }

    /// Zeros of which few may be written. The others take no memory.
    pub fn sparse(len: usize) -> Self {
        Self::aligned(len, CACHE_LINE, 0)
    }

    /// Zeros that are all to be written, in [`parts`](Self::parts). If they are many, they lie in whole huge pages.
    pub fn unmapped(len: usize) -> Self {
        static MADE: AtomicUsize = AtomicUsize::new(0);
        if len * size_of::<T>() < 2 * HUGE_PAGE {
            return Self::sparse(len);
        }
        Self::aligned(len, HUGE_PAGE, MADE.fetch_add(1, Ordering::Relaxed) % 16 * STAGGER)
    }

    /// Zeros that start so many bytes past a multiple of the `alignment`.
    fn aligned(len: usize, alignment: usize, past: usize) -> Self {
        let [unit, past] = [alignment, past].map(|bytes| bytes / size_of::<T>());
        let (mut padded, is_mapped) = Recycled::<T>::zeros(unit + past + len);
        let first = padded.as_ptr().align_offset(alignment).min(unit);
        padded.truncate(first + past + len);
        // The values start within their first huge page, so it would not count as theirs.
        if !is_mapped && alignment == HUGE_PAGE {
            map_pages(&mut padded[first..][..unit]);
            prefer_huge(&mut padded[first..]);
        }
        Self { padded, start: first + past, mapped: if is_mapped { len } else { 0 } }
    }

    /// Maps the values before `end`, and the rest of their huge page.
    #[inline]
    pub fn map_up_to(&mut self, end: usize) {
        if end > self.mapped {
            if self.mapped == 0 {
                prefer_huge(self);
            }
            let mut whole = Filling { mapped: self.mapped, values: self };
            whole.up_to(end);
            self.mapped = whole.mapped;
        }
    }

    /// Its values in parts of these lengths, for threads to fill.
    pub fn parts(&mut self, lens: impl IntoIterator<Item = usize>) -> Vec<Filling<'_, T>> {
        let (is_mapped, mut rest) = (self.mapped > 0, &mut self[..]);
        let part = |len: usize| {
            let values = rest.split_off_mut(..len).expect("the parts fit");
            Filling { values, mapped: if is_mapped { len } else { 0 } }
        };
        lens.into_iter().map(part).collect()
    }
}

/// Zeros that are written from first to last. A page that is mapped just before that is still in cache.
#[derive(Debug)]
pub(crate) struct Filling<'a, T = f64> {
    values: &'a mut [T],
    mapped: usize,
}

impl<T: Send> Filling<'_, T> {
    /// The values before `end`.
    #[inline]
    pub fn up_to(&mut self, end: usize) -> &mut [T] {
        if end > self.mapped {
            let page_end = end
                .saturating_add(self.values[end..].as_ptr().align_offset(HUGE_PAGE))
                .min(self.values.len());
            populate(&mut self.values[std::mem::replace(&mut self.mapped, page_end)..page_end]);
        }
        &mut self.values[..end]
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
