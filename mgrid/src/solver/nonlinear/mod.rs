//! Newton's method, and bounds on the unknowns.

mod accuracy;
mod bounds;
mod direction;
mod failure;
mod fields;
mod inner;
mod iteration;
mod measure;
mod merit;
mod newton;
mod run;
mod search;
mod start;
mod stopping;
mod system;
mod task;
mod widths;

pub(super) use bounds::{Bounds, Limit};
pub use newton::Newton;
pub use system::SystemNewton;
