//! The sparse direct solve: a multifrontal LU factorisation, in the order of a nested dissection.
//!
//! It is written here because the pure-Rust crates that factor sparse matrices would multiply the
//! library's build time.

mod cost;
mod dissection;
mod factors;
mod front;
mod matrix;
mod substitution;
#[cfg(test)]
mod tests;

pub(crate) use cost::Cost;
pub(crate) use factors::Factors;
pub(crate) use matrix::SparseRows;
