//! The right answer, found without the library.

pub mod assemble;
pub mod double;
pub mod elimination;
pub mod nonlinear;
pub mod refine;
pub mod row;
