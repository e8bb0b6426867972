//! The solve by fast transforms, for separable operators.
//!
//! Sines and cosines diagonalise the operator along every axis but one, the free axis. That leaves a
//! tridiagonal system along it for each mode: Hockney's method (1965).

mod bundle;
mod cost;
mod fourier;
mod modes;
mod pivoted;
mod separable;
mod solve;
#[cfg(test)]
mod tests;
mod transpose;
mod tridiagonal;

pub(crate) use separable::Separable;
pub(crate) use solve::TransformSolve;
