//! The narrow waist: every front end ends in a [`Stencil`], and the solver sees nothing else.

mod apply;
mod equations;
mod neighbourhood;
mod operator;
mod shared;
mod survey;
mod symmetrise;

pub(crate) use apply::{RowAt, Weights};
pub(crate) use equations::Equations;
pub(crate) use neighbourhood::Neighbourhood;
pub(crate) use operator::{Stencil, Term};
pub(crate) use shared::{SharedRows, Sharing};
pub(crate) use survey::Survey;
