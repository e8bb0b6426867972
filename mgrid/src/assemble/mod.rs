//! Reading a user's operator into a stencil, by calling it on chosen values of `u`.

mod diagnose;
mod linearise;
mod matrix;
mod probe;
mod relax;
mod rows;
mod sample;
mod site;

pub(crate) use linearise::*;
pub(crate) use matrix::MatrixEquations;
pub(crate) use relax::OwnRelax;
pub(crate) use rows::{Lift, read};
pub(crate) use site::{Coupled, Scalar};
