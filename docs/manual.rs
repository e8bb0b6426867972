//! The manual, as doc tests: every Rust block in the README and the docs is compiled and run.

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}

#[cfg(doctest)]
#[doc = include_str!("convergence.md")]
mod convergence {}

#[cfg(doctest)]
#[doc = include_str!("files.md")]
mod files {}

#[cfg(doctest)]
#[doc = include_str!("grids.md")]
mod grids {}

#[cfg(all(doctest, feature = "mpi"))]
#[doc = include_str!("mpi.md")]
mod mpi {}

#[cfg(doctest)]
#[doc = include_str!("nonlinear.md")]
mod nonlinear {}

#[cfg(doctest)]
#[doc = include_str!("operators.md")]
mod operators {}

#[cfg(doctest)]
#[doc = include_str!("tutorial.md")]
mod tutorial {}

#[cfg(doctest)]
#[doc = include_str!("recipes.md")]
mod recipes {}
