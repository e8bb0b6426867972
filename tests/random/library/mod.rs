//! The same problems, put to the library through its public interface.

pub mod answer;
pub mod matrix;
mod operator;
pub mod solver;
mod translate;
