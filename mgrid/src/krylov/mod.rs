//! Krylov methods, around anything that approximates the inverse.

mod basis;
mod precondition;

pub(crate) use basis::{Basis, System};
pub(crate) use precondition::Precondition;
