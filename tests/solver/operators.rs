//! Reading the user's operator and `relax`, and refusing what cannot be right.

use crate::common::*;
use insta::assert_snapshot;
use mgrid::prelude::*;
use mgrid::{ErrorKind, Stop};
use std::collections::BTreeSet;
use std::sync::Mutex;

fn attempt(problem: impl LinearProblem, settings: &Settings) -> mgrid::Result<(Field, mgrid::Report)> {
    try_solve(problem, noise(&Grid::vertices([64, 64]).unwrap(), 1), settings, grounded())
}

#[test]
fn a_jump_gives_a_piecewise_linear_solution() {
    let grid = Grid::cells([64, 48]).unwrap();
    let k = Field::from_fn(&grid, |[x, _]| if x < 0.5 { 1.0 } else { 1000.0 });
    let sides = BoundaryConditions::neumann(0.0)
        .with(Side::Left, Condition::dirichlet(0.0))
        .with(Side::Right, Condition::dirichlet(1.0));
    let (u, report) = solve(
        planar(|level, i, j| level.div_k_grad(&k, i, j)),
        Field::zeros(&grid),
        &tolerance(1e-12),
        sides,
    );
    let interface = 1000.0 / 1001.0;
    assert!(
        error(&u, |[x, _]| if x < 0.5 {
            2.0 * x * interface
        } else {
            1.0 - 2.0 * (1.0 - x) * (1.0 - interface)
        }) < 1e-8
    );
    assert!(report.iterations <= 14, "{report}");
}

#[test]
fn cylindrical_coordinates_are_second_order_from_the_axis() {
    let conservative =
        |level: &Level, i, j| level.diffusion(|face| face.position()[0], i, j) / level.position(i, j)[0];
    let expanded =
        |level: &Level, i, j| level.dxx(i, j) + level.dx(i, j) / level.position(i, j)[0] + level.dzz(i, j);
    for operator in [conservative, expanded] {
        assert_second_order("cylinder", 32, |n| {
            let sides = BoundaryConditions::neumann(0.0).with(Side::Right, Condition::dirichlet(0.0));
            let (u, report) = solve(
                planar(operator),
                Field::from_fn(&Grid::cells([n, n]).unwrap(), |_| -4.0),
                &Settings::default(),
                sides,
            );
            assert!(report.iterations <= 12, "{report}");
            error(&u, |[r, _]| 1.0 - r * r)
        });
    }
}

#[test]
fn a_held_disc_is_exact_and_takes_at_most_twice_the_count() {
    let disc = |[x, z]: [f64; 2]| (x - 0.45).hypot(z - 0.55) < 0.2;
    for grid in CENTRINGS.map(|centring| grid(centring, [256, 256])) {
        let empty = solve(Laplacian, noise(&grid, 1), &tolerance(1e-10), grounded()).1;
        let (u, report) =
            solve(Laplacian, Field::zeros(&grid), &Settings::default(), grounded().hold(disc, 1.0));
        assert!(u.indexed_iter().all(|((i, j), &u)| if disc(grid.position([i, j])) {
            u == 1.0
        } else {
            (0.0..1.0).contains(&u)
        }));
        assert!(report.iterations <= 2 * empty.iterations, "{report}");
    }
}

#[test]
fn cells_that_are_off_carry_no_flux() {
    let grid = Grid::cells([60, 40]).unwrap();
    let rock = |[_, z]: [f64; 2]| (0.3..0.55).contains(&z);
    let ends = BoundaryConditions::neumann(0.0)
        .with(Side::Left, Condition::dirichlet(2.0))
        .with(Side::Right, Condition::dirichlet(3.0));
    let (u, report) = solve(Laplacian, Field::zeros(&grid), &Settings::default(), ends.switch_off(rock));
    assert!(error(&u, |at| if rock(at) { 0.0 } else { 2.0 + at[0] }) < 1e-8);
    assert_eq!(report.unknowns, 60 * 30);

    let island = |[x, z]: [f64; 2]| (x - 0.5).hypot(z - 0.5) < 0.3;
    assert!(
        count(
            Laplacian,
            &Grid::cells([128, 128]).unwrap(),
            BoundaryConditions::neumann(0.0).switch_off(island)
        ) <= 12
    );
}

#[test]
fn operators_that_are_not_linear_or_reach_too_far_are_refused() {
    let refused = |kind, extra: fn(&Level, isize, isize) -> f64| {
        refusal(
            attempt(planar(|level, i, j| level.laplacian(i, j) + extra(level, i, j)), &Settings::default()),
            kind,
        )
    };
    let messages = [
        refused(ErrorKind::ReachTooFar, |level, i, j| level.u(i + 2, j)),
        refused(ErrorKind::NotLinear, |level, i, j| level.u(i, j) * level.u(i, j)),
        refused(ErrorKind::NotLinear, |level, i, j| level.u(i, j).abs()),
        refused(ErrorKind::NotLinear, |_, _, _| 1.0),
        refused(ErrorKind::NotLinear, |level, i, j| level.u(i, j).exp()),
        refused(ErrorKind::NotLinear, |level, i, j| 1e-9 * level.u(i, j).powi(3)),
        refused(ErrorKind::NotLinear, |level, i, j| level.u(i, j).sin()),
        refused(ErrorKind::NotLinear, |level, i, j| level.dx(i, j).hypot(level.dz(i, j))),
        refused(
            ErrorKind::NotLinear,
            |level, i, j| if (i, j) == (17, 4) { level.u(i, j).powi(2) } else { 0.0 },
        ),
        refused(ErrorKind::NotLinear, |_, i, j| if (i, j) == (40, 9) { 1.0 } else { 0.0 }),
        refused(ErrorKind::ReachTooFar, |level, i, j| if i == 50 { level.u(i, j - 3) } else { 0.0 }),
        refused(ErrorKind::ZeroDiagonal, |level, i, j| if i == 20 { -level.laplacian(i, j) } else { 0.0 }),
    ];
    assert_snapshot!(messages.join("\n"));
}

#[test]
fn a_term_that_only_some_points_have_is_found() {
    let operator = || {
        planar(|level, i, j| level.laplacian(i, j) + if (i, j) == (50, 3) { level.dxz(i, j) } else { 0.0 })
    };
    let grid = Grid::vertices([64, 64]).unwrap();
    let mut solver = Multigrid::on_grid(
        operator(),
        &grid,
        &Settings::default(),
        BoundaryConditions::dirichlet(|[x, z]: [f64; 2]| x * z),
    )
    .unwrap();
    let applied = solver.apply(&Field::from_fn(&grid, |[x, z]| x * z)).unwrap();
    assert!(applied.indexed_iter().all(|(at, value)| (value - f64::from(at == (50, 3))).abs() < 1e-10));
}

#[test]
fn a_faint_term_after_rows_of_plain_diffusion_is_found() {
    let grid = Grid::cells([64, 64]).unwrap();
    let k = noise(&grid, 2);
    // A millionth of a millionth of the diagonal.
    let shift = |i: usize, j: usize| if i >= 40 && (20..30).contains(&j) { 2e-8 } else { 0.0 };
    let operator =
        planar(|level, i, j| shift(i as usize, j as usize) * level.u(i, j) - level.div_k_grad(&k, i, j));
    let mut solver =
        Multigrid::on_grid(operator, &grid, &Settings::default(), BoundaryConditions::neumann(0.0)).unwrap();
    let applied = solver.apply(&Field::from_fn(&grid, |_| 1.0)).unwrap();
    assert!(distance(applied.values(), Field::from_index_fn(&grid, |[i, j]| shift(i, j)).values()) < 1e-10);
}

#[test]
fn varying_couplings_are_read_exactly_whether_or_not_they_are_symmetric() {
    let grid = Grid::vertices([50, 41, 37]).unwrap();
    let (k, mut u) = (noise(&grid, 1), noise(&grid, 2));
    let is_inside = |at: [usize; 3]| (0..3).all(|a| at[a] > 0 && at[a] + 1 < grid.shape()[a]);
    u = Field::from_index_fn(&grid, |at| if is_inside(at) { u[at] } else { 0.0 });
    let last_point = [49, 40, 36];
    // Symmetric; lopsided at one point, along each axis; and lopsided along the last axis throughout.
    let skews = [(0, None), (0, Some(last_point)), (1, Some(last_point)), (2, Some(last_point)), (2, None)];
    for (axis, place) in skews {
        let skew = |at: [usize; 3]| if place.map_or(axis == 2, |place| place == at) { 0.01 } else { 0.0 };
        let equation = |at: [usize; 3], u: &dyn Fn([usize; 3]) -> f64| {
            let flux = |face: usize| {
                let mut other = at;
                other[face / 2] = at[face / 2] + face % 2 * 2 - 1;
                (k[at] + k[other] + if face == 2 * axis { skew(at) } else { 0.0 }) * (u(other) - u(at))
            };
            (0..6).map(flux).sum::<f64>()
        };
        let operator = formula(|level: &Level3, at| {
            equation(at.map(|i| i as usize), &|[i, j, k]| level.u(i as isize, j as isize, k as isize))
        });
        let applied =
            Field::from_index_fn(&grid, |at| if is_inside(at) { equation(at, &|at| u[at]) } else { 0.0 });
        let (solution, _) = solve(operator, applied, &tolerance(1e-12), grounded());
        assert!(distance(solution.values(), u.values()) < 1e-9, "along {axis} at {place:?}");
    }
}

#[test]
fn a_wave_problem_is_solved_or_named() {
    let wave = |shift: f64| planar(move |level, i, j| level.laplacian(i, j) + shift * level.u(i, j));
    let grid = Grid::vertices([128, 128]).unwrap();
    let exact = Field::from_fn(&grid, |[x, z]| x * (1.0 - x) * z * (1.0 - z));
    let source = Field::from_fn(&grid, |[x, z]| {
        -2.0 * (x * (1.0 - x) + z * (1.0 - z)) + 4000.0 * x * (1.0 - x) * z * (1.0 - z)
    });
    assert!(
        distance(
            solve(wave(4000.0), source.clone(), &Settings::default(), grounded()).0.values(),
            exact.values()
        ) < 1e-8
    );
    let held_back = Settings::default().smoother(Smoother::RedBlack).max_iterations(100);
    assert!(
        refusal(try_solve(wave(4000.0), source, &held_back, grounded()), ErrorKind::NotConverged)
            .contains("indefinite")
    );
}

/// Poisson's equation with a hand-written, weighted `relax` that notes the spacings it is called with.
struct Weighted {
    weight: f64,
    diagonal: fn([f64; 2]) -> f64,
    spacings: Mutex<BTreeSet<u64>>,
}

fn weighted(weight: f64) -> Weighted {
    Weighted { weight, diagonal: |[hx, hz]| 2.0 / (hx * hx) + 2.0 / (hz * hz), spacings: Mutex::default() }
}

impl LinearProblem for &Weighted {
    fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
        level.dxx(i, j) + level.dzz(i, j)
    }

    fn relax(&self, level: &Level, i: isize, j: isize) -> f64 {
        self.spacings.lock().unwrap().insert((1.0 / level.spacing()[0]).round() as u64);
        let [ax, az] = level.spacing().map(|h| 1.0 / (h * h));
        let neighbours =
            ax * (level.u(i - 1, j) + level.u(i + 1, j)) + az * (level.u(i, j - 1) + level.u(i, j + 1));
        let solved = (neighbours - level.source(i, j)) / (self.diagonal)(level.spacing());
        level.u(i, j) + self.weight * (solved - level.u(i, j))
    }
}

#[test]
fn a_plain_relax_leaves_the_solver_free() {
    assert_eq!(
        attempt(&weighted(1.0), &Settings::default()).unwrap(),
        attempt(Laplacian, &Settings::default()).unwrap()
    );
    let asked = attempt(&weighted(1.0), &Settings::default().smoother(Smoother::Relax)).unwrap().1;
    assert_eq!(asked.method.smoother, Smoother::Relax);
}

#[test]
fn any_other_relax_is_the_smoother_on_every_level() {
    let (problem, settings) =
        (weighted(0.625), Settings::default().cycle(Cycle::V).pre_sweeps(1).post_sweeps(1).coarsest(2));
    let own = attempt(&problem, &settings).unwrap().1;
    let built_in = attempt(Laplacian, &settings.smoother(Smoother::RedBlack).relaxation(0.625)).unwrap().1;
    assert_eq!(own.method.smoother, Smoother::Relax);
    assert!(own.history.iter().zip(&built_in.history).take(10).all(|(a, b)| (a / b - 1.0).abs() < 1e-6));
    assert_eq!(problem.spacings.into_inner().unwrap(), [4, 8, 16, 32, 64].into());
}

#[test]
fn a_relax_may_read_arrays_of_the_finest_grid() {
    struct Screened(Field);

    impl LinearProblem for Screened {
        fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
            level.laplacian(i, j) - self.0[[i as usize, j as usize]] * level.u(i, j)
        }

        fn relax(&self, level: &Level, i: isize, j: isize) -> f64 {
            let diagonal = -level.spacing().iter().map(|h| 2.0 / (h * h)).sum::<f64>()
                - self.0[[i as usize, j as usize]];
            level.u(i, j) + 1.1 * (level.source(i, j) - self.differential_operator(level, i, j)) / diagonal
        }
    }

    for grid in CENTRINGS.map(|centring| grid(centring, [70, 61])) {
        let problem = Screened(Field::from_fn(&grid, |[x, z]| 500.0 * x * z));
        let report = solve(
            problem,
            noise(&grid, 1),
            &Settings::default(),
            grounded().with(Side::Top, Condition::neumann(1.0)),
        )
        .1;
        assert!(report.method.smoother == Smoother::Relax && report.iterations <= 10, "{report}");
    }
}

#[test]
fn a_wrong_or_diverging_relax_is_an_error() {
    let slip = Weighted { diagonal: |[hx, hz]| 2.0 * (hx + hz), ..weighted(1.0) };
    assert_snapshot!(refusal(attempt(&slip, &Settings::default()), ErrorKind::InvalidRelax));
    for weight in [2.1, 3.0, -1.0, 1e3] {
        let error = attempt(&weighted(weight), &Settings::default()).unwrap_err();
        let report = error.report().unwrap();
        assert!(
            report.stop == Stop::Diverged && report.iterations <= 5 && error.to_string().contains("`relax`"),
            "{error}"
        );
    }
}

/// Gauss-Seidel for Poisson's equation, but for a weight and a drift in one patch.
struct Patched {
    weight: f64,
    drift: f64,
}

impl Patched {
    fn covers(i: isize, j: isize) -> bool {
        (40..44).contains(&i) && (9..20).contains(&j)
    }
}

impl LinearProblem for Patched {
    fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
        level.laplacian(i, j)
    }

    fn relax(&self, level: &Level, i: isize, j: isize) -> f64 {
        let (weight, drift) = if Self::covers(i, j) { (self.weight, self.drift) } else { (1.0, 0.0) };
        let diagonal: f64 = level.spacing().iter().map(|h| -2.0 / (h * h)).sum();
        (1.0 + drift) * level.u(i, j) + weight * (level.source(i, j) - level.laplacian(i, j)) / diagonal
    }
}

#[test]
fn a_relax_is_read_at_every_point() {
    let wrong = attempt(Patched { weight: 1.0, drift: 1e-3 }, &Settings::default());
    assert!(refusal(wrong, ErrorKind::InvalidRelax).contains("(40, 9)"));

    let (grid, idle) = (Grid::vertices([64, 64]).unwrap(), Patched { weight: 0.0, drift: 0.0 });
    let mut solver = Multigrid::on_grid(idle, &grid, &Settings::default(), grounded()).unwrap();
    solver.source_mut().fill(1.0);
    let mut steps = solver.steps().unwrap();
    steps.smooth(0, 1).unwrap();
    let values = steps.values(0).unwrap();
    let is_covered = |at: &ndarray::IxDyn| Patched::covers(at[0] as isize + 1, at[1] as isize + 1);
    assert!(values.indexed_iter().all(|(at, &u)| (u == 0.0) == is_covered(&at)));
}
