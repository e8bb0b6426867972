//! The manual, as doc tests: every Rust block in the README and the docs is compiled and run.

#[doc = include_str!("files.md")]
mod files {}

#[doc = include_str!("nonlinear.md")]
mod nonlinear {}
