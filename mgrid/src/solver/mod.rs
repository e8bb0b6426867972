//! The solvers that users hold. Each pairs a front end with the one engine.

mod accessors;
mod arrays;
mod discretisation;
mod fields;
mod flux;
mod free_space;
mod matrix;
mod multigrid;
mod nonlinear;
mod outer;
mod preconditioner;
mod steps;
mod system;

pub use matrix::MatrixSolver;
pub use multigrid::Multigrid;
pub use nonlinear::*;
pub use outer::{Outer, OuterState};
pub use preconditioner::Preconditioner;
pub use steps::Steps;
pub use system::SystemSolver;
