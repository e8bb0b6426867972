//! Solving the equations: setting up a method, iterating, and knowing when the answer is right.

mod accuracy;
mod balance;
mod build;
mod conserve;
mod empty;
mod iterate;
mod monitor;
mod outcome;
mod set_up;
mod solve;

pub(crate) use monitor::Observer;
pub use monitor::Progress;
pub(crate) use set_up::Engine;
pub(crate) use solve::Request;
