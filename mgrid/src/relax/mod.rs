//! Smoothers: what damps the rough part of the error on one level.

mod blocks;
mod colour;
mod lines;
mod points;
mod rows;
mod smoothing;
mod sweeps;
#[cfg(test)]
mod tests;
mod zebra;

pub(crate) use blocks::{Blocks, PlaneSolver, PlaneSolvers};
pub(crate) use smoothing::{Relaxation, Smoothing, SmoothingRecipe};
pub(crate) use sweeps::{Order, Start, Sweeps};
pub(crate) use zebra::Zebra;
