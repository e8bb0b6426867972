//! Operators written as closures, and observed orders.

use mgrid::prelude::*;

/// A linear operator in 2D.
pub struct Op<F>(pub F);

impl<F: Fn(&Level, isize, isize) -> f64 + Sync> LinearProblem for Op<F> {
    fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
        self.0(level, i, j)
    }
}

/// One type for all operators, so that the solver is compiled once.
pub type Any = Op<Box<dyn Fn(&Level, isize, isize) -> f64 + Sync>>;

pub fn op(operator: impl Fn(&Level, isize, isize) -> f64 + Sync + 'static) -> Any {
    Op(Box::new(operator))
}

pub fn solver(operator: Any, grid: &Grid, sides: BoundaryConditions) -> Multigrid<Any> {
    Multigrid::on_grid(operator, grid, &Settings::default().tolerance(1e-11), sides).unwrap()
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance:e} of {expected}");
}
