//! The inner loops, on slices. They know nothing of grids.

mod blocks;
mod dispatch;
mod lookahead;
mod memory;
#[cfg(target_os = "linux")]
mod pages;
#[cfg(not(target_os = "linux"))]
mod pages {
    pub(super) fn prefer_huge(_: &mut [f64]) {}
    pub(super) fn populate(_: &mut [f64]) {}
}
mod rows;
pub(crate) mod stencil;
#[cfg(test)]
mod tests;

pub(crate) use blocks::{Band, Write, sum_products, sum_terms};
pub(crate) use dispatch::{CHOSEN, vectorised};
pub(crate) use lookahead::Lookahead;
pub(crate) use memory::{Buffer, map_pages};
pub(crate) use rows::{blend, deinterleave, dot, interleave, power_of_two_below, same, weighted_squares};

/// Rows are padded to a multiple of this many values: a cache line, and the widest vector.
pub(crate) const LANES: usize = 8;
