//! Newton's method, and bounds on the unknowns.

mod newton;

pub use newton::Newton;
