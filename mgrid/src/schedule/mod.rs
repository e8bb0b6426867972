//! The order in which a pass visits the rows of a level, over threads and through the cache.

mod fetch;
mod pipeline;

pub(crate) use fetch::Fetch;
pub(crate) use pipeline::{Pipeline, SCRATCH_ROWS, Tile, Workspace};
