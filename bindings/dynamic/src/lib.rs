//! What the bindings share: a solver whose dimension is known only at run time, and that reads the caller's
//! arrays in any layout. Each binding only turns its language's values into the types here.

mod arrays;
mod boundary;
mod error;
mod grid;
mod on_grid;
mod posed;
mod ranks;
mod settings;
mod solver;
mod terms;
mod threads;

pub use arrays::{Input, Mask, Output, check_room, deliver};
pub use boundary::{Boundary, Condition, side_named};
pub use error::{Error, Result};
pub use grid::Grid;
pub use mgrid;
pub use ranks::Ranks;
pub use settings::with_setting;
pub use solver::{Observer, Solver};
pub use terms::{Product, Term};
pub use threads::Threads;
