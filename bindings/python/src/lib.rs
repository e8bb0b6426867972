//! `mgrid._native`: the compiled part of the Python package. The package's own code checks and converts what the
//! user gives, so everything here takes plain values and arrays of `f64` or `bool`.

mod describe;
mod grid;
mod matrix;
mod outcome;
mod solver;
mod threads;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::grid::Grid;
    #[pymodule_export]
    use crate::matrix::{MatrixSolver, Preconditioner};
    #[pymodule_export]
    use crate::solver::Solver;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
