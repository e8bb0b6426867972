//! What these tests share.

use mgrid::prelude::*;
use mgrid::{ErrorKind, OuterReport};

/// A 2D operator from a closure. They all have one type, so that each solver is compiled once.
pub struct Formula(Box<Operator>);

type Operator = dyn Fn(&Level, isize, isize) -> f64 + Sync;

pub fn formula(operator: impl Fn(&Level, isize, isize) -> f64 + Sync + 'static) -> Formula {
    Formula(Box::new(operator))
}

impl NonlinearProblem for Formula {
    fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
        self.0(level, i, j)
    }
}

impl LinearProblem for Formula {
    fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
        self.0(level, i, j)
    }
}

pub fn poisson() -> Formula {
    formula(|level, i, j| -level.laplacian(i, j))
}

pub fn vertices(n: usize) -> Grid {
    Grid::vertices([n, n]).unwrap()
}

pub fn cells(n: usize) -> Grid {
    Grid::cells([n, n]).unwrap()
}

pub fn walls(value: f64) -> BoundaryConditions {
    BoundaryConditions::dirichlet(value)
}

pub fn insulated() -> BoundaryConditions {
    BoundaryConditions::neumann(0.0)
}

pub fn newton(problem: Formula, grid: &Grid, sides: BoundaryConditions, source: f64) -> Newton<Formula> {
    let mut solver = Newton::on_grid(problem, grid, &Settings::default(), sides).unwrap();
    solver.source_mut().fill(source);
    solver
}

pub fn linear(problem: Formula, grid: &Grid, sides: BoundaryConditions, source: f64) -> Multigrid<Formula> {
    let mut solver = Multigrid::on_grid(problem, grid, &Settings::default(), sides).unwrap();
    solver.source_mut().fill(source);
    solver
}

/// A solve that succeeds, and in which no step raises the residual above round-off.
#[track_caller]
pub fn solved(outcome: mgrid::Result<OuterReport>) -> OuterReport {
    let report = outcome.unwrap();
    let changes: Vec<f64> = report.steps.iter().map(|step| step.change).collect();
    println!(
        "{report}: {changes:.1?}",
        changes = changes.iter().map(|change| change.log10()).collect::<Vec<_>>()
    );
    assert!(changes.windows(2).all(|pair| pair[1] <= pair[0].max(1e-11)), "{changes:?}");
    report
}

pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    assert!(a.len() == b.len() && a.iter().chain(b).all(|value| value.is_finite()));
    a.iter().zip(b).fold(0.0, |largest, (a, b)| (a - b).abs().max(largest))
}

pub fn error<const D: usize>(field: &Field<D>, exact: impl Fn([f64; D]) -> f64) -> f64 {
    distance(field.values(), Field::from_fn(field.grid(), exact).values())
}

#[track_caller]
pub fn assert_below(value: f64, most: f64) {
    assert!(value <= most, "{value:e} is above {most:e}");
}

/// The message of an error of the given kind.
#[track_caller]
pub fn refusal<T>(outcome: mgrid::Result<T>, kind: ErrorKind) -> String {
    let Err(error) = outcome else { panic!("expected {kind:?}") };
    assert_eq!(error.kind(), kind, "{error}");
    error.to_string()
}
