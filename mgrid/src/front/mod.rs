//! The front ends: each turns what a user writes into a stencil.

mod coefficient;
mod dimension;
mod face;
mod helpers;
mod level;
mod matrix;
mod metric;
mod problem;

pub use coefficient::{Coefficient, Named};
pub use dimension::{LinearIn, NonlinearIn, SystemIn};
pub use face::Face;
pub(crate) use level::{CENTRE, Fault, Window, slot};
pub use level::{Level, Level1, Level3};
pub use matrix::Matrix;
pub(crate) use metric::{Beyond, Metric};
pub use problem::{
    LinearProblem, LinearProblem1, LinearProblem3, LinearSystem, LinearSystem1, LinearSystem3,
    NonlinearProblem, NonlinearProblem1, NonlinearProblem3,
};
