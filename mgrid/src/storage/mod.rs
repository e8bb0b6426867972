//! How a level's values and coefficients lie in memory.

mod halo;
mod layout;
mod table;
mod vector;

pub(crate) use layout::{HalfRow, Layout};
pub(crate) use table::{Row, Table, TableBuilder, uniform_lanes};
pub(crate) use vector::{Around, Slab, Vector};
