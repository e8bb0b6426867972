//! The largest magnitude in each component of a vector, gathered from any threads.

use super::Layout;
use crate::ranks::Reduction;
use crate::simd::{Real, largest, vectorised};
use std::sync::atomic::{AtomicU64, Ordering};

/// Each is held as its bits, which are in the order of the numbers.
#[derive(Debug)]
pub(crate) struct Peaks(Vec<AtomicU64>);

impl Peaks {
    pub fn new(components: usize) -> Self {
        Self((0..components).map(|_| AtomicU64::default()).collect())
    }

    /// Takes in a row times a factor, wherever `mask` is not zero.
    #[inline]
    pub fn note<T: Real>(&self, layout: &Layout, row: &[T], mask: &[f64], factor: f64) {
        for component in 0..self.0.len() {
            let (values, mask) = (&row[layout.component(component)], &mask[layout.component(component)]);
            let peak = vectorised(
                #[inline(always)]
                || {
                    largest(
                        0.0,
                        values,
                        mask,
                        |value, mask| if mask == 0.0 { 0.0 } else { value.wide().abs() },
                    )
                },
            );
            self.raise(component, peak * factor.abs());
        }
    }

    #[inline]
    pub fn raise(&self, component: usize, size: f64) {
        if size.to_bits() > self.0[component].load(Ordering::Relaxed) {
            self.0[component].fetch_max(size.to_bits(), Ordering::Relaxed);
        }
    }

    /// The peaks over all ranks. It starts again from zero.
    pub fn take(&self, layout: &Layout) -> Vec<f64> {
        let mut peaks: Vec<f64> =
            self.0.iter().map(|bits| f64::from_bits(bits.swap(0, Ordering::Relaxed))).collect();
        layout.ranks().reduce(&mut peaks, Reduction::Max);
        peaks
    }
}
