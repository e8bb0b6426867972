//! The inner loops, and the schedules that feed them rows.

mod dispatch;
mod memory;
mod pipeline;
mod products;
mod rows;
#[cfg(test)]
mod tests;
mod threads;

pub(crate) use memory::{Buffer, zeroed};
pub(crate) use pipeline::{Pipeline, Workspace};
pub(crate) use products::{add_products, relax};
pub(crate) use rows::{blend, deinterleave, dot, interleave, same, weighted_squares};
pub(crate) use threads::{each_plane, each_row, map_pieces};

/// Rows are padded to a multiple of this many values: a cache line, and the widest vector.
pub(crate) const LANES: usize = 8;
