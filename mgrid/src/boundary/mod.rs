//! Boundary conditions: as users state them, and as they fall on a grid.

mod body;
mod conditions;
mod domain;
mod fraction;
mod level_set;
mod open;
mod regions;
mod resolve;
mod sampled;
mod structure;
mod values;
mod window;

pub(crate) use body::Clipped;
pub use conditions::{BoundaryConditions, Condition, Side};
pub(crate) use domain::Domain;
pub(crate) use resolve::{Datum, Part, Status};
pub use values::{Region, Values};
