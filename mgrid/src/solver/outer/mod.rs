//! A nonlinear problem as a loop around the linear solve. The user owns the step, and this the rest.

mod driver;
mod mixer;
mod options;
mod state;
mod travel;
mod verdict;

pub use options::Outer;
pub use state::OuterState;
