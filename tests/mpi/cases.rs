//! Each problem, distributed and whole.

use mgrid::mpi::topology::SimpleCommunicator;
use mgrid::mpi::traits::Communicator;
use mgrid::prelude::*;
use mgrid::{ErrorKind, Family, Krylov, LinearIn, Report};
use std::f64::consts::TAU;

#[derive(LinearProblem)]
#[mgrid(operator = -(along_x * dxx(u) + dzz(u)) + twist * dxz(u) + flow * (z - 0.5) * upwind_dx(z - 0.5, u))]
struct Plane {
    along_x: f64,
    twist: f64,
    flow: f64,
}

const POISSON: Plane = Plane { along_x: 1.0, twist: 0.0, flow: 0.0 };

#[derive(LinearProblem3)]
#[mgrid(operator = -laplacian(u))]
struct Cube;

#[derive(LinearProblem3)]
#[mgrid(operator = u - div(b * grad(u)))]
struct Smooth {
    b: Field3,
}

#[derive(LinearProblem)]
#[mgrid(operator = -div(k * grad(u)))]
struct Rough {
    k: Field2,
}

pub fn hash<const D: usize>(index: [usize; D]) -> f64 {
    fastrand::Rng::with_seed(index.iter().fold(7, |seed: u64, &i| seed.wrapping_mul(1_000_003) + i as u64))
        .f64()
}

fn rough(grid: &Grid) -> Rough {
    Rough { k: Field::from_index_fn(grid, |[i, j]| 10_f64.powf(6.0 * hash([i / 16, j / 16]) - 3.0)) }
}

fn smooth(grid: &Grid<3>) -> Smooth {
    Smooth { b: Field::from_fn(grid, |at| 1.0 + 0.9 * at.map(|x| (TAU * x).sin()).iter().product::<f64>()) }
}

fn solve<P: LinearIn<D>, const D: usize>(
    problem: P,
    grid: &Grid<D>,
    settings: &Settings,
    sides: &BoundaryConditions<D>,
) -> mgrid::Result<(Field<D>, Report)> {
    let mut solver = Multigrid::on_grid(problem, grid, settings, sides.clone())?;
    *solver.source_mut() = Field::from_index_fn(grid, |index| 0.5 + hash(index));
    let report = solver.solve()?;
    Ok((solver.into_solution(), report))
}

#[track_caller]
pub fn assert_same<const D: usize>(spread: &Field<D>, whole: impl FnOnce() -> Field<D>, tolerance: f64) {
    if let Some(gathered) = spread.gather().unwrap() {
        let whole = whole();
        let mut differences = gathered.values().iter().zip(whole.values()).map(|(a, b)| (a - b).abs());
        let allowed = tolerance * whole.norm_max();
        assert!(
            gathered.grid() == whole.grid() && differences.all(|difference| difference <= allowed),
            "{:?}",
            whole.grid()
        );
    }
}

#[track_caller]
fn compare_on<P: LinearIn<D>, const D: usize>(
    problem: impl Fn(&Grid<D>) -> P,
    [spread, whole]: [&Grid<D>; 2],
    settings: &Settings,
    sides: &BoundaryConditions<D>,
) {
    let (u, report) = solve(problem(spread), spread, settings, sides).unwrap();
    let alone = || {
        let (u, alone) = solve(problem(whole), whole, &settings.clone().transforms(false), sides).unwrap();
        let is_as_quick = match alone.method.family {
            // Aggregates do not cross ranks.
            Family::Aggregation => 2 * report.iterations <= 3 * alone.iterations,
            // Only one process solves a thin grid directly.
            Family::Direct => report.iterations <= 25,
            _ => report.iterations.abs_diff(alone.iterations) <= 1,
        };
        assert!(
            is_as_quick
                && (report.unknowns, report.floating_regions) == (alone.unknowns, alone.floating_regions),
            "{whole:?}\n{report}\n{alone}"
        );
        u
    };
    assert_same(&u, alone, 1e-6);
}

#[track_caller]
fn compare<P: LinearIn<D>, const D: usize>(
    world: &SimpleCommunicator,
    problem: impl Fn(&Grid<D>) -> P,
    grid: mgrid::Result<Grid<D>>,
    sides: &BoundaryConditions<D>,
) {
    let (whole, settings) = (grid.unwrap(), Settings::default().tolerance(1e-8).remove_mean(true));
    compare_on(problem, [&whole.clone().distribute(world).unwrap(), &whole], &settings, sides);
}

pub fn all(world: &SimpleCommunicator) {
    benchmark_cases(world);
    other_sides(world);
    sealed_pores(world);
    the_hosts_own_split(world);
    errors_reach_every_rank(world);
    outer_loop(world);
}

fn benchmark_cases(world: &SimpleCommunicator) {
    let (plane, cube) = (BoundaryConditions::dirichlet(0.0), BoundaryConditions::dirichlet(0.0));
    for n in [4, 37, 64, 131] {
        compare(world, |_| POISSON, Grid::vertices([n, n]), &plane);
        compare(world, |_| Plane { along_x: 1e-3, ..POISSON }, Grid::vertices([n, n]), &plane);
        compare(world, rough, Grid::cells([n, n]), &plane);
    }
    for n in [5, 16, 37] {
        compare(world, |_| Cube, Grid::vertices([n; 3]), &cube);
        compare(world, smooth, Grid::cells([n; 3]), &cube);
    }
}

fn other_sides(world: &SimpleCommunicator) {
    let mixed = BoundaryConditions::dirichlet(|[x, z]: [f64; 2]| x - z)
        .with(Side::Left, Condition::neumann(0.3))
        .with(Side::Bottom, Condition::robin(2.0, 1.0, 0.5))
        .with_part(Side::Top, |[x, _]: [f64; 2]| x > 0.6, Condition::neumann(0.0));
    let obstacles = mixed
        .clone()
        .hold(|[x, z]: [f64; 2]| (x - 0.5).hypot(z - 0.5) < 0.15, 1.0)
        .switch_off(|[x, z]: [f64; 2]| x > 0.8 && (0.3..0.6).contains(&z));
    for cells in [[48, 40], [45, 51], [3, 2], [2, 90], [1, 1]] {
        for grid in [Grid::vertices(cells), Grid::cells(cells)] {
            let grid = grid.and_then(|grid| {
                grid.on_box(if cells[0] == 2 { [0.0..0.03, 0.0..1.0] } else { [0.0..1.0, 0.0..1.0] })
            });
            for sides in [&BoundaryConditions::periodic(), &BoundaryConditions::neumann(0.0), &mixed] {
                compare(world, |_| POISSON, grid.clone(), sides);
            }
            if cells[0] > 40 {
                compare(world, |_| Plane { twist: 0.7, flow: 30.0, ..POISSON }, grid.clone(), &obstacles);
                compare(world, rough, grid, &BoundaryConditions::periodic());
            }
        }
    }
    for grid in [Grid::vertices([20, 19, 21]), Grid::cells([20, 19, 21])] {
        compare(world, |_| Cube, grid.clone(), &BoundaryConditions::periodic());
        compare(world, smooth, grid.clone(), &BoundaryConditions::neumann(0.5));
        compare(
            world,
            smooth,
            grid,
            &BoundaryConditions::periodic().hold(|[x, y, _]: [f64; 3]| x + y < 0.3, 0.0),
        );
    }
}

/// Large enough for coarse levels that are spread over the ranks, with pockets that straddle the cuts.
fn sealed_pores(world: &SimpleCommunicator) {
    let solid = mgrid::ndarray::Array2::from_shape_fn([301, 280], |(i, j)| hash([i / 3, j / 3]) < 0.33);
    let ends = BoundaryConditions::neumann(0.0).with(Side::Left, Condition::dirichlet(1.0));
    for sides in [ends, BoundaryConditions::periodic()] {
        compare(world, |_| POISSON, Grid::cells([301, 280]), &sides.switch_off(solid.clone()));
    }
}

fn the_hosts_own_split(world: &SimpleCommunicator) {
    let (rank, size) = (world.rank() as usize, world.size() as usize);
    let (settings, sides) = (Settings::default().tolerance(1e-8), BoundaryConditions::dirichlet(1.0));
    // Uneven slabs in reverse order, some of one row; and one row each, for as long as the rows last.
    let (slabs, place) = (Grid::cells([50, size * size]).unwrap(), size - 1 - rank);
    let spread =
        slabs.clone().distribute_as(world, [0..50, place * place..(place + 1) * (place + 1)]).unwrap();
    compare_on(rough, [&spread, &slabs], &settings, &sides);
    let rows = Grid::cells([3.min(size), 40]).unwrap().on_box([0.0..0.1, 0.0..1.0]).unwrap();
    let spread = rows.clone().distribute_as(world, [rank.min(3)..(rank + 1).min(3), 0..40]).unwrap();
    compare_on(
        |_| POISSON,
        [&spread, &rows],
        &settings.clone().krylov(Krylov::ConjugateGradients).cycle(Cycle::W),
        &sides,
    );

    let square = Grid::vertices([40, 8 * size]).unwrap();
    let spread = square
        .clone()
        .distribute_as(world, [0..41, 8 * rank..8 * rank + 8 + usize::from(rank + 1 == size)])
        .unwrap();
    for smoother in [Smoother::LinesX, Smoother::Relax] {
        compare_on(|_| POISSON, [&spread, &square], &settings.clone().smoother(smoother), &sides);
    }
    let error = solve(POISSON, &spread, &settings.smoother(Smoother::LinesZ), &sides).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsupported, "{error}");
    assert_eq!(
        square.distribute_as(world, [0..41, rank..rank + 2]).unwrap_err().kind(),
        ErrorKind::InvalidGrid
    );
    assert_eq!(
        Grid::cells([8 + rank, 8]).unwrap().distribute(world).unwrap_err().kind(),
        ErrorKind::InvalidGrid
    );
}

fn errors_reach_every_rank(world: &SimpleCommunicator) {
    struct BadInACorner;

    impl LinearProblem for BadInACorner {
        fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
            level.laplacian(i, j) + if (i, j) == (38, 37) { level.u(i, j).powi(2) } else { 0.0 }
        }
    }

    let (grid, settings, sides) = (
        Grid::cells([40, 40]).unwrap().distribute(world).unwrap(),
        Settings::default(),
        BoundaryConditions::dirichlet(0.0),
    );
    let poisoned = Field::from_index_fn(&grid, |index| if index == [38, 37] { f64::NAN } else { 1.0 });
    let mut solver = Multigrid::on_grid(POISSON, &grid, &settings, sides.clone()).unwrap();
    *solver.source_mut() = poisoned.clone();
    let errors = [
        solver.solve().err(),
        solve(Rough { k: poisoned }, &grid, &settings, &sides).err(),
        solve(BadInACorner, &grid, &settings, &sides).err(),
    ];
    for (error, kind) in errors.map(Option::unwrap).into_iter().zip([
        ErrorKind::NotFinite,
        ErrorKind::NotFinite,
        ErrorKind::NotLinear,
    ]) {
        assert!(error.kind() == kind && error.to_string().contains("(i, j) = (38, 37)"), "{error}");
    }

    solver.source_mut().fill(1.0);
    let cancels = |_| {
        if world.rank() == 1 { std::ops::ControlFlow::Break(()) } else { std::ops::ControlFlow::Continue(()) }
    };
    assert_eq!(solver.solve_with(cancels).unwrap_err().report().unwrap().stop, mgrid::Stop::Cancelled);
    assert!(solver.solve().unwrap().converged());
    assert_eq!(solver.steps().unwrap_err().kind(), ErrorKind::Unsupported);
    assert_eq!(
        std::thread::scope(|scope| scope.spawn(|| solver.solve()).join()).unwrap().unwrap_err().kind(),
        ErrorKind::Unsupported
    );

    let mut changed = rough(&grid);
    changed.k.fill(2.0);
    assert!(
        solve(Rough { k: changed.k.clone() }, &grid, &settings, &sides)
            .unwrap_err()
            .to_string()
            .contains("exchange_halo")
    );
    changed.k.exchange_halo();
    assert!(solve(changed, &grid, &settings, &sides).is_ok());
}

fn outer_loop(world: &SimpleCommunicator) {
    let run = |grid: &Grid| {
        let mut solver =
            Multigrid::on_grid(POISSON, grid, &Settings::default(), BoundaryConditions::dirichlet(0.0))
                .unwrap();
        solver.source_mut().fill(5.0);
        let report = solver.solve_outer(&Outer::default().anderson(4), |step| {
            let mut source = step.solution().clone();
            source.mapv_inplace(|u| 5.0 * u.exp());
            *step.source_mut() = source;
            step.solution_change()
        });
        assert!(report.unwrap().steps.len() > 3);
        solver.into_solution()
    };
    let whole = Grid::vertices([40, 33]).unwrap();
    assert_same(&run(&whole.clone().distribute(world).unwrap()), || run(&whole), 1e-7);
}
