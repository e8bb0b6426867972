//! Reading a user's operator into a stencil, by calling it on chosen values of `u`.

mod assembler;
mod axis;
mod borders;
mod clips;
mod diagnose;
mod diagonal;
mod fold;
mod helmholtz;
mod linearise;
mod links;
mod matrix;
mod meter;
mod probe;
mod relax;
mod rows;
mod sample;
mod site;
mod volume;

pub(crate) use borders::Borders;
pub(crate) use clips::Clips;
pub(crate) use fold::Lift;
pub(crate) use helmholtz::Helmholtz;
pub(crate) use linearise::*;
pub(crate) use links::Links;
pub(crate) use matrix::MatrixEquations;
pub(crate) use meter::{Meter, Outlet};
pub(crate) use relax::OwnRelax;
pub(crate) use rows::read;
pub(crate) use site::{Coupled, Operator, Scalar};
