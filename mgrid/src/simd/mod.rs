//! The inner loops, on slices. They know nothing of grids.

mod blocks;
mod chunks;
mod descent;
mod dispatch;
mod lookahead;
mod memory;
#[cfg(target_os = "linux")]
mod pages;
mod slices;
mod spares;
mod sparse;
#[cfg(not(target_os = "linux"))]
mod pages {
    pub(super) fn prefer_huge<T>(_: &mut [T]) {}
    pub(super) fn populate<T>(_: &mut [T]) {}
}
mod real;
mod rows;
pub(crate) mod stencil;
#[cfg(test)]
mod tests;

pub(crate) use blocks::{Band, Write, sum_products, sum_terms};
pub(crate) use chunks::each_chunk;
pub(crate) use descent::{advance, inspect, round_into, unweighted_squares};
pub(crate) use dispatch::{CHOSEN, vectorised};
pub(crate) use lookahead::{Lookahead, Stream};
pub(crate) use memory::{Buffer, map_pages};
pub(crate) use real::{Real, power_of_two_below};
pub(crate) use rows::{blend, deinterleave, dot, interleave, largest, same, weighted_dot, weighted_squares};
pub(crate) use spares::{Loan, Recycled, Spares};
pub(crate) use sparse::{Diagonal, SlicedRows};

/// Rows are padded to a multiple of this many values: a cache line of `f64`, and its widest vector.
pub(crate) const LANES: usize = 8;
