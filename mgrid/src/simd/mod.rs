//! The inner loops, on slices. They know nothing of grids.

mod blocks;
mod chunks;
mod descent;
mod dispatch;
mod index;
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
    pub(super) fn note_freed(_: usize) {}
    pub(super) fn populate<T>(_: &mut [T]) {}
}
mod real;
mod rows;
pub(crate) mod stencil;
mod taps;
#[cfg(test)]
mod tests;

pub(crate) use blocks::{Band, Block, Write, end_of_block, sum_products, sum_terms};
pub(crate) use chunks::each_chunk;
pub(crate) use descent::{Advance, advance, inspect, round_into, unweighted_squares};
pub(crate) use dispatch::{CHOSEN, vectorised};
pub(crate) use index::RowIndex;
pub(crate) use lookahead::{Lookahead, Stream, prefetch};
pub(crate) use memory::{Buffer, Filling, map_pages};
pub(crate) use real::{Real, power_of_two_below};
pub(crate) use rows::{blend, deinterleave, dot, interleave, largest, same, weighted_dot};
pub(crate) use spares::{Loan, Recycled, Spares};
pub(crate) use sparse::{Diagonal, SlicedRows};
pub(crate) use taps::{Equation, Tap, Taps};

/// Rows are padded to a multiple of this many values: a cache line of `f64`, and its widest vector.
pub(crate) const LANES: usize = 8;
