//! The inner loops, and the schedules that feed them rows.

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
mod pipeline;
mod rows;
pub(crate) mod stencil;
#[cfg(test)]
mod tests;
mod threads;

pub(crate) use blocks::{Band, Write, sum_products, sum_terms};
pub(crate) use dispatch::{CHOSEN, vectorised};
pub(crate) use lookahead::Lookahead;
pub(crate) use memory::{Buffer, map_pages};
pub(crate) use pipeline::{Pipeline, Tile, Workspace};
pub(crate) use rows::{blend, deinterleave, dot, interleave, same, weighted_squares};
pub(crate) use threads::{each_plane, each_row, in_pool, map_pieces};

/// Rows are padded to a multiple of this many values: a cache line, and the widest vector.
pub(crate) const LANES: usize = 8;
