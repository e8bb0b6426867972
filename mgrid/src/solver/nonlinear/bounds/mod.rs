//! Keeping the unknowns between a floor and a ceiling.

mod active_set;
mod contact;
mod fringe;
mod held;
mod limits;
mod linear;
mod nested;
mod stated;

pub(super) use active_set::{ActiveSet, Complementarity, Start};
pub(super) use limits::Limits;
pub(in crate::solver) use stated::{Bounds, Limit};
