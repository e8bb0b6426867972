//! The residual histories of a spread of problems, to the bit, so that moving code cannot change a result.
//!
//! The bits are those of AVX2. With the `mpi` feature and under `mpirun`, the distributed cases run instead.

use mgrid::prelude::*;
use mgrid::{CoarseOperator, Krylov, LinearIn, Matrix, MatrixSolver, Prolongation, Report, Restriction};

#[derive(LinearProblem1)]
#[mgrid(operator = -div(k * grad(u)))]
struct Line {
    k: Field1,
}

#[derive(LinearProblem)]
#[mgrid(operator = -div(k * grad(u)) - a * dxx(u) * exp(b * z) + c * dxz(u) + v * (z - 0.5) * upwind_dx(z - 0.5, u) + s * u)]
struct Plane {
    k: Field2,
    a: f64,
    b: f64,
    c: f64,
    v: f64,
    s: f64,
}

#[derive(LinearProblem3)]
#[mgrid(operator = -div(k * grad(u)))]
struct Cube {
    k: Field3,
}

struct Plate;

impl LinearSystem<2> for Plate {
    fn differential_operator(&self, [m, w]: &[Level; 2], i: isize, j: isize) -> [f64; 2] {
        [m.laplacian(i, j), w.laplacian(i, j) - m.u(i, j)]
    }
}

fn hash<const D: usize>(index: [usize; D]) -> f64 {
    fastrand::Rng::with_seed(index.iter().fold(7, |seed: u64, &i| seed * 1_000_003 + i as u64)).f64()
}

fn blocks<const D: usize>(grid: &Grid<D>, orders: f64) -> Field<D> {
    Field::from_index_fn(grid, |index| 10_f64.powf(orders * hash(index.map(|i| i / 7))))
}

fn pin(report: mgrid::Result<Report>) -> String {
    let report = report.unwrap_or_else(|error| error.report().expect("a solve").clone());
    let bits = report.history.iter().fold(0_u64, |all, next| all.rotate_left(7) ^ next.to_bits());
    format!("{} {:?} {bits:016x}\n", report.iterations, report.stop)
}

fn run<const D: usize>(
    problem: impl LinearIn<D>,
    grid: &Grid<D>,
    settings: &Settings,
    sides: BoundaryConditions<D>,
) -> String {
    let mut solver = Multigrid::on_grid(problem, grid, &settings.clone().remove_mean(true), sides).unwrap();
    *solver.source_mut() = Field::from_index_fn(grid, hash);
    pin(solver.solve())
}

fn automatic(share2: impl Fn(Grid) -> Grid, share3: impl Fn(Grid<3>) -> Grid<3>) -> String {
    let (mut pins, settings) = (String::new(), Settings::default());
    for grid in [Grid::vertices([96, 75]), Grid::cells([90, 64])].map(|grid| share2(grid.unwrap())) {
        for sides in [
            BoundaryConditions::dirichlet(1.0),
            BoundaryConditions::periodic(),
            BoundaryConditions::neumann(0.0),
        ] {
            for [orders, a, b, c, v, s] in [
                [0.0; 6],
                [5.0, 0.0, 0.0, 0.0, 0.0, 0.0],
                [0.0, 1e3, 0.0, 0.0, 0.0, 0.0],
                [0.0, 1e-2, 12.0, 0.0, 0.0, 0.0],
                [0.0, 0.0, 0.0, 1.2, 0.0, 1.0],
                [0.0, 0.0, 0.0, 0.0, 200.0, 1.0],
                [0.0, 0.0, 0.0, 0.0, 0.0, -900.0],
            ] {
                pins +=
                    &run(Plane { k: blocks(&grid, orders), a, b, c, v, s }, &grid, &settings, sides.clone());
            }
        }
    }
    for grid in [Grid::vertices([32, 30, 33]), Grid::cells([32, 24, 36])].map(|grid| share3(grid.unwrap())) {
        for sides in [BoundaryConditions::dirichlet(1.0), BoundaryConditions::periodic()] {
            for orders in [0.0, 0.1, 5.0] {
                pins += &run(Cube { k: blocks(&grid, orders) }, &grid, &settings, sides.clone());
            }
        }
    }
    pins
}

#[test]
fn in_one_process() {
    let (mut pins, default) = (automatic(|grid| grid, |grid| grid), Settings::default);
    for grid in [Grid::vertices([300]), Grid::cells([301])].map(Result::unwrap) {
        for orders in [0.0, 4.0] {
            pins += &run(
                Line { k: blocks(&grid, orders) },
                &grid,
                &default(),
                BoundaryConditions::dirichlet(1.0),
            );
        }
    }
    let (cube, sides) = (Grid::cells([20, 17, 19]).unwrap(), BoundaryConditions::dirichlet(1.0));
    use Smoother::*;
    let smoothers = [
        RedBlack,
        Lexicographic,
        Jacobi,
        LinesX,
        LinesY,
        LinesZ,
        AlternatingLines,
        PlanesXY,
        PlanesXZ,
        PlanesYZ,
        Relax,
    ];
    let by_hand = smoothers.into_iter().flat_map(|smoother| {
        [Prolongation::Linear, Prolongation::Operator]
            .map(|up| default().smoother(smoother).relaxation(0.9).prolongation(up))
    });
    for settings in by_hand.chain([
        default().cycle(Cycle::W).krylov(Krylov::Gcr),
        default().cycle(Cycle::V).krylov(Krylov::ConjugateGradients),
        default().prolongation(Prolongation::Constant).pre_sweeps(2).post_sweeps(2),
        default().restriction(Restriction::FullWeighting).coarse_operator(CoarseOperator::Galerkin),
        default().full_multigrid(true),
        default().coarsest(4).coarsen([Axis::X, Axis::Z]),
    ]) {
        pins += &run(Cube { k: blocks(&cube, 0.1) }, &cube, &settings, sides.clone());
    }
    let walls = [(); 2].map(|()| BoundaryConditions::dirichlet(1.0));
    pins += &pin(SystemSolver::on_grid(Plate, &Grid::vertices([48, 40]).unwrap(), &default(), walls)
        .unwrap()
        .solve());
    let entries = (0..500).flat_map(|i| [(i, i, 2.1), (i, (i + 1) % 500, -1.0), ((i + 1) % 500, i, -1.0)]);
    let mut solver =
        MatrixSolver::new(&Matrix::from_triplets(500, entries).unwrap(), &[500], &[0], &default()).unwrap();
    pins += &pin(solver.solve(&(0..500).map(|i| hash([i])).collect::<Vec<_>>(), &mut [0.0; 500]));
    insta::assert_snapshot!(pins);
}

#[cfg(feature = "mpi")]
#[test]
#[ignore = "needs mpirun -n 3"]
fn across_ranks() {
    let universe = mgrid::mpi::initialize().unwrap();
    let world = universe.world();
    let pins = automatic(|grid| grid.distribute(&world).unwrap(), |grid| grid.distribute(&world).unwrap());
    insta::assert_snapshot!(pins);
}
