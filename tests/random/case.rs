//! A problem, with the calls that a user makes to solve it.

use crate::mesh::Mesh;
use crate::problem::{Equation, Problem};

#[derive(Debug, Clone)]
pub struct Case {
    /// The source of a floating region is balanced later, unless `remove_mean` is on.
    pub problem: Problem,
    pub guess: Guess,
    /// The further solves with the same solver, each with the problem as it then stands.
    pub later: Vec<(Change, Problem)>,
    pub tolerance: f64,
    pub remove_mean: bool,
    /// Whether a single linear solve goes through `MatrixSolver`.
    pub as_matrix: bool,
}

#[derive(Debug, Clone)]
pub enum Guess {
    None,
    Constant(f64),
    /// The solution of a linear problem, plus its range times these values.
    Disturbed(Vec<f64>),
}

/// What the user tells the solver before solving again.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Change {
    Nothing,
    Source,
    Sides,
    Coefficients,
}

impl Case {
    /// One solve from zero, on default settings.
    pub fn new(mesh: Mesh, equations: impl Into<Vec<Equation>>) -> Self {
        Self {
            problem: Problem { mesh, equations: equations.into() },
            guess: Guess::None,
            later: Vec::new(),
            tolerance: 1e-10,
            remove_mean: false,
            as_matrix: false,
        }
    }
}
