//! Reading a user's operator into a stencil, by calling it on chosen values of `u`.

mod assemble;
mod diagnose;
mod matrix;
mod newton;
mod probe;
mod relax;
mod sample;
mod site;

pub(crate) use assemble::{Lift, read};
pub(crate) use matrix::MatrixEquations;
pub(crate) use newton::Linearised;
pub(crate) use relax::OwnRelax;
pub(crate) use site::{Coupled, Scalar};
