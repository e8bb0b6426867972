//! How a level's values and coefficients lie in memory.

mod halo;
mod layout;
mod peaks;
mod strip;
mod table;
mod threads;
mod vector;

pub(crate) use layout::{HalfRow, Layout};
pub(crate) use peaks::Peaks;
pub(crate) use strip::{Strip, each_strip, sum_strips};
pub(crate) use table::{Table, TableBuilder, uniform_lanes};
pub(crate) use threads::{
    WORTH_A_THREAD, each_plane, each_row, in_pool, map_each, map_pieces, pieces, side_by_side, sum_rows,
};
pub(crate) use vector::{Slab, State, Vector, View};
