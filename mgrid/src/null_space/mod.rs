//! The constants that an operator does not see: one for each connected region that nothing anchors.

mod anchors;
mod constants;
mod regions;

pub(crate) use constants::{Imbalance, NullSpace};
