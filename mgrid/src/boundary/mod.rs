//! Boundary conditions: as users state them, and as they fall on a grid.

mod conditions;
mod domain;
mod resolve;
mod values;

pub use conditions::{BoundaryConditions, Condition, Side};
pub(crate) use domain::Domain;
pub(crate) use resolve::{Datum, Part, Status};
pub use values::{Region, Values};
