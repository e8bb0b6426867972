//! Operators from closures, and comparisons with the right answer.

use crate::library::solver;
use crate::problem::Problem;
use crate::reference::refine::{self, largest};
use crate::reference::{assemble::assemble, row::Row};
use mgrid::prelude::*;
use mgrid::{Report, Result};

type Formula = dyn Fn(&Level, isize, isize) -> f64 + Sync;

/// One type for every operator, so that the solver is compiled once.
pub struct Operator(Box<Formula>);

impl LinearProblem for Operator {
    fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
        self.0(level, i, j)
    }
}

pub fn operator(formula: impl Fn(&Level, isize, isize) -> f64 + Sync + 'static) -> Operator {
    Operator(Box::new(formula))
}

pub fn poisson() -> Operator {
    operator(|level, i, j| -level.laplacian(i, j))
}

pub fn diffusion(k: Field2) -> Operator {
    operator(move |level, i, j| -level.div_k_grad(&k, i, j))
}

pub fn cells(n: usize) -> Grid {
    Grid::cells([n, n]).unwrap()
}

pub fn no_flux() -> BoundaryConditions {
    BoundaryConditions::neumann(0.0)
}

/// `u` is 1 on the left and 0 on the right.
pub fn left_to_right() -> BoundaryConditions {
    no_flux().with(Side::Left, Condition::dirichlet(1.0)).with(Side::Right, Condition::dirichlet(0.0))
}

pub fn in_disc([x, z]: [f64; 2]) -> bool {
    (x - 0.5).hypot(z - 0.5) < 0.2
}

/// A solver on default settings, with its source filled in.
pub fn solver(
    operator: Operator,
    grid: &Grid,
    sides: BoundaryConditions,
    source: impl FnMut([f64; 2]) -> f64,
) -> Multigrid<Operator> {
    let mut solver = Multigrid::on_grid(operator, grid, &Settings::default(), sides).unwrap();
    solver.source_mut().fill_with(source);
    solver
}

#[track_caller]
pub fn solution(mut solver: Multigrid<Operator>) -> Field2 {
    solver.solve().unwrap();
    solver.into_solution()
}

pub fn highest<const D: usize>(field: &Field<D>) -> f64 {
    field.values().iter().copied().fold(f64::MIN, f64::max)
}

#[track_caller]
pub fn assert_near(found: f64, right: f64, within: f64) {
    assert!((found - right).abs() <= within, "{found} should be {right}, to within {within:e}");
}

/// What `Ok` promises at the default tolerance.
#[track_caller]
pub fn assert_same(found: &[f64], right: &[f64]) {
    assert_eq!(found.len(), right.len());
    let range =
        right.iter().copied().fold(f64::MIN, f64::max) - right.iter().copied().fold(f64::MAX, f64::min);
    let error = largest(found.iter().zip(right).map(|(found, right)| found - right));
    assert!(error <= 1e-7 * range, "the error is {error:.2e}, in a range of {range:.2e}");
}

pub fn direct_solution(rows: &[Row]) -> Vec<f64> {
    refine::solve(rows).u.iter().map(|u| u.rounded()).collect()
}

/// The solution and the report of a problem given as data. Its floating regions need not balance.
pub fn solve(problem: &Problem) -> Result<(Vec<f64>, Report)> {
    let answer = solver::build(problem, &Settings::default().remove_mean(true))?.solve(problem, None)?;
    Ok((answer.u, answer.linear.expect("a linear problem")))
}

#[track_caller]
pub fn assert_solved_as_directly(problem: &Problem) -> Report {
    let ((u, report), rows) = (solve(problem).unwrap(), assemble(problem, &[]));
    assert_same(&u, &direct_solution(&rows));
    assert_eq!(report.floating_regions, crate::reference::row::floating_regions(&rows).len());
    report
}
