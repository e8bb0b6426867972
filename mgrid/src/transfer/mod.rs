//! Moving residuals to a coarser level and corrections back, and the operator that the coarser level gets.

mod black_box;
mod galerkin;
mod pair;
mod product;
mod rediscretise;
mod separable;
#[cfg(test)]
mod tests;
mod weights;

use black_box::BlackBox;
pub(crate) use galerkin::galerkin;
pub(crate) use pair::{Few, Transfer, TransferRecipe};
pub(crate) use rediscretise::rediscretised;
pub(crate) use separable::{Prolongator, Restrictor, scratch_len};
