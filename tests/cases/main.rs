//! Inputs that trouble elliptic solvers, each with its right result, and the iterations that hard geometry may take.
//!
//!     cargo test --test cases counts -- --nocapture --include-ignored

// Problems as data and their direct solves are shared with the random tests, which use more of them.
#[allow(dead_code)]
#[path = "../random/case.rs"]
mod case;
#[allow(dead_code)]
#[path = "../random/draw/mod.rs"]
mod draw;
#[allow(dead_code)]
#[path = "../random/library/mod.rs"]
mod library;
#[allow(dead_code)]
#[path = "../random/mesh.rs"]
mod mesh;
#[allow(dead_code)]
#[path = "../random/problem.rs"]
mod problem;
#[allow(dead_code)]
#[path = "../random/reference/mod.rs"]
mod reference;

mod common;
mod counts;
mod geometry;
mod globe;
mod large;
mod media;
mod refusals;
mod wrong_answers;
