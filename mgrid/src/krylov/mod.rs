//! Krylov methods, around anything that approximates the inverse.

mod basis;
mod precision;
mod precondition;
mod residual;

pub(crate) use basis::Basis;
pub(crate) use precision::Iterative;
pub(crate) use precondition::Precondition;
pub(crate) use residual::System;
