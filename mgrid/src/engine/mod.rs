//! Solving the equations: the iteration, and when it stops. Nothing here knows dimensions.

mod conserve;
mod monitor;
mod outcome;
mod run;
mod solve;

pub(crate) use monitor::Observer;
pub use monitor::Progress;
pub(crate) use solve::{Engine, Request};
