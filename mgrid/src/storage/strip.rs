//! A few rows that lie one after another, so that a loop over short rows pays for one call and not for each.

use super::threads::{Planes, add, each_run_of_planes};
use super::{Layout, Slab, Vector};
use crate::simd::Real;
use std::ops::Range;

/// About the most values, so that the strips of a few vectors stay in the first cache.
const STRIP_VALUES: usize = 2048;

/// Some rows of one plane or, where a plane is one row, some planes.
#[derive(Debug, Clone)]
pub(crate) struct Strip {
    pub first: (usize, usize),
    /// From one row to the next.
    pub step: (usize, usize),
    pub len: usize,
    /// Where it is in a vector.
    pub places: Range<usize>,
}

impl Strip {
    #[inline]
    pub fn rows(&self) -> impl ExactSizeIterator<Item = (usize, usize)> + Clone + use<> {
        let Self { first, step, len, .. } = *self;
        (0..len).map(move |n| (first.0 + n * step.0, first.1 + n * step.1))
    }
}

impl Layout {
    /// The most rows that its strips have.
    pub fn strip_rows(&self) -> usize {
        (STRIP_VALUES / self.row_len()).max(1)
    }

    /// The strips of some planes, in order.
    pub fn strips(&self, planes: Range<usize>) -> impl Iterator<Item = Strip> {
        let (most, is_flat) = (self.strip_rows(), self.dimensions < 3);
        let (outer, inner) = if is_flat { (0..1, planes) } else { (planes, 0..self.n[1]) };
        outer.flat_map(move |i| {
            let end = inner.end;
            inner.clone().step_by(most).map(move |index| {
                let (first, step) = if is_flat { ((index, 0), (1, 0)) } else { ((i, index), (0, 1)) };
                let (start, len) =
                    (self.row_start(first.0 as isize, first.1 as isize), most.min(end - index));
                Strip { first, step, len, places: start..start + len * self.row_len() }
            })
        })
    }
}

impl<T: Real> Vector<T> {
    #[inline]
    pub fn strip(&self, strip: &Strip) -> &[T] {
        &self.values[strip.places.clone()]
    }

    /// Calls `visit(strip, values)` on every strip, on the pool's threads.
    pub fn update_strips(&mut self, visit: impl Fn(&Strip, &mut [T]) + Sync) {
        each_strip(&self.layout.clone(), [self.slab()], |strip, [slab]| {
            (visit(strip, slab.strip(strip)), []).1
        });
    }
}

impl<T> Slab<'_, T> {
    #[inline]
    pub fn strip(&mut self, strip: &Strip) -> &mut [T] {
        &mut self.onwards(strip.first.0, strip.first.1)[..strip.places.len()]
    }
}

/// Calls `visit(strip, slabs)` for each strip, with the outputs' storage around it, and adds up the results.
pub(crate) fn each_strip<P: Planes, const S: usize>(
    layout: &Layout,
    outputs: P,
    visit: impl Fn(&Strip, &mut P) -> [f64; S] + Sync,
) -> [f64; S] {
    each_run_of_planes(layout, outputs, |planes, slabs| {
        layout.strips(planes).fold([0.0; S], |sums, strip| add(sums, visit(&strip, slabs)))
    })
}

/// Adds up what `visit` returns for each of this rank's strips.
pub(crate) fn sum_strips<const S: usize>(
    layout: &Layout,
    visit: impl Fn(&Strip) -> [f64; S] + Sync,
) -> [f64; S] {
    each_strip::<[Slab<'_>; 0], S>(layout, [], |strip, []| visit(strip))
}
