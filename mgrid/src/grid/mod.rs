//! Structured grids: their size, their box and where their points sit.

mod cells;
#[cfg(feature = "mpi")]
mod distribute;
mod line;

pub use cells::Grid;
pub(crate) use cells::check_size;
pub(crate) use line::Line;
