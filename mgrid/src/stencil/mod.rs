//! The narrow waist: every front end ends in a [`Stencil`], and the solver sees nothing else.

mod equations;
mod hints;
mod kernel;
mod narrow;
mod neighbourhood;
mod operator;
mod properties;
#[cfg(test)]
pub(crate) mod samples;
mod shared;
mod symmetrise;
#[cfg(test)]
mod tests;

pub(crate) use equations::Equations;
pub(crate) use hints::Hints;
pub(crate) use kernel::{Kernel, Rows, Weights};
pub(crate) use neighbourhood::Neighbourhood;
pub(crate) use operator::{Stencil, Term};
pub(crate) use properties::Properties;
pub(crate) use shared::{SharedPiece, SharedRows, Sharing};
