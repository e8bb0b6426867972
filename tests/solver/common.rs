//! What the tests share.

use mgrid::prelude::*;
use mgrid::{ErrorKind, Level, LinearIn, Report};

/// An operator from a closure, for any dimension.
pub struct Formula<F>(pub F);

/// Pins the closure's type, which lets its body be written without annotations.
pub fn formula<const D: usize, F: Fn(&Level<'_, D>, [isize; D]) -> f64 + Sync>(operator: F) -> Formula<F> {
    Formula(operator)
}

/// The same for a 2D operator, with the indices apart.
pub fn planar(operator: impl Fn(&Level, isize, isize) -> f64 + Sync) -> impl LinearProblem {
    formula(move |level: &Level, [i, j]| operator(level, i, j))
}

/// The Laplacian in any dimension.
#[derive(Debug)]
pub struct Laplacian;

macro_rules! in_each_dimension {
    ($($d:literal $name:ident $($i:ident)*;)*) => {$(
        impl<F: Fn(&Level<'_, $d>, [isize; $d]) -> f64 + Sync> $name for Formula<F> {
            fn differential_operator(&self, level: &Level<'_, $d>, $($i: isize),*) -> f64 {
                self.0(level, [$($i),*])
            }
        }

        impl $name for Laplacian {
            fn differential_operator(&self, level: &Level<'_, $d>, $($i: isize),*) -> f64 {
                level.laplacian($($i),*)
            }
        }
    )*};
}

in_each_dimension!(1 LinearProblem1 i; 2 LinearProblem i j; 3 LinearProblem3 i j k;);

/// The low and the high side of each axis.
pub fn sides_of<const D: usize>() -> [[Side; 2]; D] {
    let [x, y, z] = [[Side::Left, Side::Right], [Side::Front, Side::Back], [Side::Top, Side::Bottom]];
    std::array::from_fn(|axis| {
        if axis == 0 {
            x
        } else if axis + 1 == D {
            z
        } else {
            y
        }
    })
}

pub fn grid<const D: usize>(centring: Centring, cells: [usize; D]) -> Grid<D> {
    if centring == Centring::Vertex { Grid::vertices(cells) } else { Grid::cells(cells) }.unwrap()
}

pub const CENTRINGS: [Centring; 2] = [Centring::Vertex, Centring::Cell];

pub fn grounded<const D: usize>() -> BoundaryConditions<D> {
    BoundaryConditions::dirichlet(0.0)
}

/// These tests are of cycles, so transforms are off.
pub fn tolerance(tolerance: f64) -> Settings {
    Settings::default().tolerance(tolerance).transforms(false)
}

/// Values from 0.5 to 1.5 with no pattern.
pub fn noise<const D: usize>(grid: &Grid<D>, seed: u64) -> Field<D> {
    let mut random = fastrand::Rng::with_seed(seed);
    Field::from_index_fn(grid, |_| 0.5 + random.f64())
}

/// Edges from 0 to 1 whose spacing grows by `ratio` from each end to the middle.
pub fn graded(cells: usize, ratio: f64) -> Vec<f64> {
    let width = |i: usize| ratio.powf(i.min(cells - 1 - i) as f64 / (cells / 2 - 1) as f64);
    let total: f64 = (0..cells).map(width).sum();
    (0..=cells).map(|end| (0..end).map(width).sum::<f64>() / total).collect()
}

#[track_caller]
pub fn solve<const D: usize>(
    problem: impl LinearIn<D>,
    source: Field<D>,
    settings: &Settings,
    sides: BoundaryConditions<D>,
) -> (Field<D>, Report) {
    try_solve(problem, source, settings, sides).unwrap()
}

pub fn try_solve<const D: usize>(
    problem: impl LinearIn<D>,
    source: Field<D>,
    settings: &Settings,
    sides: BoundaryConditions<D>,
) -> mgrid::Result<(Field<D>, Report)> {
    let mut solver = Multigrid::on_grid(problem, source.grid(), settings, sides)?;
    *solver.source_mut() = source;
    let report = solver.solve()?;
    Ok((solver.into_solution(), report))
}

/// The iterations that a noisy source takes to 1e-8.
#[track_caller]
pub fn count<const D: usize>(
    problem: impl LinearIn<D>,
    grid: &Grid<D>,
    sides: BoundaryConditions<D>,
) -> usize {
    let report = solve(problem, noise(grid, 1), &tolerance(1e-8).remove_mean(true), sides).1;
    println!("{:?} {:?}: {report}", grid.centring(), grid.shape());
    report.iterations
}

/// The largest difference between a field and a function.
pub fn error<const D: usize>(field: &Field<D>, exact: impl Fn([f64; D]) -> f64) -> f64 {
    distance(field.values(), Field::from_fn(field.grid(), exact).values())
}

pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    assert!(a.iter().chain(b).all(|value| value.is_finite()));
    a.iter().zip(b).fold(0.0, |largest, (a, b)| (a - b).abs().max(largest))
}

/// Asserts that halving the spacing divides an error by about four.
#[track_caller]
pub fn assert_second_order(what: impl std::fmt::Debug, coarse: usize, error: impl Fn(usize) -> f64) {
    let [coarse, fine] = [coarse, 2 * coarse].map(error);
    let order = (coarse / fine).log2();
    assert!(
        (1.75..2.4).contains(&order),
        "{what:?}: order {order:.2} from errors {coarse:.2e} and {fine:.2e}"
    );
}

/// The message of an error of the given kind.
#[track_caller]
pub fn refusal<T>(outcome: mgrid::Result<T>, kind: ErrorKind) -> String {
    let Err(error) = outcome else { panic!("expected {kind:?}") };
    assert_eq!(error.kind(), kind, "{error}");
    error.to_string()
}
