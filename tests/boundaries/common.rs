//! Operators written as closures, and observed orders.

use mgrid::LinearIn;
use mgrid::prelude::*;

type Formula<const D: usize> = dyn Fn(&Level<'_, D>, [isize; D]) -> f64 + Sync;

/// One type for all linear operators, so that the solver is compiled once.
pub struct Any<const D: usize>(Box<Formula<D>>);

impl LinearProblem for Any<2> {
    fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
        self.0(level, [i, j])
    }
}

impl LinearProblem3 for Any<3> {
    fn differential_operator(&self, level: &Level3, i: isize, j: isize, k: isize) -> f64 {
        self.0(level, [i, j, k])
    }
}

pub fn op(operator: impl Fn(&Level, isize, isize) -> f64 + Sync + 'static) -> Any<2> {
    Any(Box::new(move |level, [i, j]| operator(level, i, j)))
}

pub fn op3(operator: impl Fn(&Level3, isize, isize, isize) -> f64 + Sync + 'static) -> Any<3> {
    Any(Box::new(move |level, [i, j, k]| operator(level, i, j, k)))
}

pub fn laplacian() -> Any<2> {
    op(|level, i, j| level.laplacian(i, j))
}

pub fn laplacian3() -> Any<3> {
    op3(|level, i, j, k| level.laplacian(i, j, k))
}

pub fn solver<const D: usize>(
    operator: Any<D>,
    grid: &Grid<D>,
    sides: BoundaryConditions<D>,
) -> Multigrid<Any<D>, D>
where
    Any<D>: LinearIn<D>,
{
    Multigrid::on_grid(operator, grid, &Settings::default().tolerance(1e-11), sides).unwrap()
}

/// A solver that has solved for a source.
pub fn solved<const D: usize>(
    operator: Any<D>,
    grid: &Grid<D>,
    sides: BoundaryConditions<D>,
    source: impl Fn([f64; D]) -> f64,
) -> Multigrid<Any<D>, D>
where
    Any<D>: LinearIn<D>,
{
    let mut solver = solver(operator, grid, sides);
    solver.source_mut().fill_with(source);
    solver.solve().unwrap();
    solver
}

/// The largest error at the points that are neither held nor off.
pub fn error<const D: usize>(solver: &Multigrid<Any<D>, D>, exact: impl Fn([f64; D]) -> f64) -> f64
where
    Any<D>: LinearIn<D>,
{
    let (misfit, volumes) = (solver.solution() - &Field::from_fn(solver.grid(), exact), solver.volumes());
    let live = misfit.values().iter().zip(volumes.values()).filter(|&(_, &volume)| volume > 0.0);
    live.map(|(misfit, _)| misfit.abs()).max_by(f64::total_cmp).unwrap()
}

pub const CENTRINGS: [Centring; 2] = [Centring::Cell, Centring::Vertex];
pub const SIDES: [Side; 4] = [Side::Left, Side::Right, Side::Top, Side::Bottom];

pub fn uniform<const D: usize>(centring: Centring, cells: [usize; D]) -> Grid<D> {
    if centring == Centring::Cell { Grid::cells(cells) } else { Grid::vertices(cells) }.unwrap()
}

/// The unit box, with cells that grow smoothly to twice their size.
pub fn stretched<const D: usize>(centring: Centring, cells: [usize; D]) -> Grid<D> {
    let edges = |n: usize| (0..=n).map(|i| (i as f64 / n as f64).exp2() - 1.0).collect::<Vec<_>>();
    Grid::stretched(centring, cells.map(edges)).unwrap()
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance:e} of {expected}");
}

/// Asserts that each of some errors falls with at least this order from one size to another.
#[track_caller]
pub fn assert_order<const N: usize>(least: f64, sizes: [usize; 2], errors: impl Fn(usize) -> [f64; N]) {
    let [coarse, fine] = sizes.map(errors);
    let orders: Vec<f64> =
        (0..N).map(|n| (coarse[n] / fine[n]).abs().ln() / (sizes[1] as f64 / sizes[0] as f64).ln()).collect();
    println!("orders {orders:.2?} from {coarse:?} to {fine:?}");
    assert!(orders.iter().all(|&order| order >= least), "orders of {orders:?}, from {coarse:?} to {fine:?}");
}

/// Asserts that each of some errors is below its constant over `n` squared, where luck blurs the observed order.
#[track_caller]
pub fn assert_within_squared_spacing<const N: usize>(
    constants: [f64; N],
    sizes: [usize; 3],
    errors: impl Fn(usize) -> [f64; N],
) {
    let scaled = sizes.map(|n| errors(n).map(|error| error.abs() * (n * n) as f64));
    println!("scaled {scaled:.2?}");
    let is_within =
        |errors: &[f64; N]| errors.iter().zip(constants).all(|(&error, constant)| error <= constant);
    assert!(scaled.iter().all(is_within), "errors of {scaled:?} over n squared");
}
