//! Indices, axes and the positions of a level's points. Plain data, with no values and no errors.

mod axis;
mod geometry;
mod index;
mod nodes;

pub use axis::{Axis, Centring};
pub(crate) use geometry::Geometry;
pub(crate) use index::{core_axes, from_core, indices, offsets, point_at, shifted, to_core};
pub(crate) use nodes::{Blend, Coarsening, Nodes, OPEN};
