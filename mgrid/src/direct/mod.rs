//! The sparse direct solve: a multifrontal LU factorisation, in the order of a nested dissection.
//!
//! It is written here because the pure-Rust crates that factor sparse matrices would multiply the
//! library's build time.
#![allow(dead_code)]

pub(crate) mod cost;
mod dissection;
pub(crate) mod factors;
mod front;
pub(crate) mod matrix;
mod substitution;
#[cfg(test)]
mod tests;
