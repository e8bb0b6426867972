//! The narrow waist: every front end ends in a [`Stencil`], and the solver sees nothing else.

mod apply;
mod equations;
mod hints;
mod neighbourhood;
mod operator;
mod properties;
#[cfg(test)]
pub(crate) mod samples;
mod shared;
mod symmetrise;

pub(crate) use apply::{RowAt, Weights};
pub(crate) use equations::Equations;
pub(crate) use hints::Hints;
pub(crate) use neighbourhood::Neighbourhood;
pub(crate) use operator::{Stencil, Term};
pub(crate) use properties::Properties;
pub(crate) use shared::{SharedRows, Sharing};
