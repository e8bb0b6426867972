//! Floors and ceilings, against projected over-relaxation and the complementarity conditions.

use crate::common::*;
use mgrid::prelude::*;
use mgrid::{ErrorKind, LinearIn};

/// Projected SOR for `-laplacian(u) + cubic u^3 = source` between bounds, on vertices with walls at zero.
fn projected_sor(source: &Field, cubic: f64, floor: &Field, ceiling: &Field) -> Field {
    let (mut u, n) = (Field::zeros(source.grid()), source.grid().shape()[0] - 1);
    let (values, per_area) = (u.values_mut(), (n * n) as f64);
    let [source, floor, ceiling] = [source, floor, ceiling].map(Field::values);
    for place in (0..12 * n).flat_map(|_| (1..n).flat_map(|i| (1..n).map(move |j| i * (n + 1) + j))) {
        let around = values[place - 1] + values[place + 1] + values[place - n - 1] + values[place + n + 1];
        let here = values[place];
        let residual = source[place] + per_area * (around - 4.0 * here) - cubic * here.powi(3);
        let step = 1.88 * residual / (4.0 * per_area + 3.0 * cubic * here * here);
        values[place] = (here + step).clamp(floor[place], ceiling[place]);
    }
    u
}

/// Asserts that `u` is within its bounds, solves its equation off them, and presses on them. Returns the contacts.
#[track_caller]
fn assert_complementary<const D: usize>(
    solver: &mut Multigrid<impl LinearIn<D>, D>,
    [floor, ceiling]: [f64; 2],
    slack: f64,
) -> usize {
    let residual = solver.residual().unwrap();
    let pairs = solver.solution().values().iter().zip(residual.values()).filter(|(_, force)| **force != 0.0);
    for (&u, &force) in pairs.clone() {
        assert!((floor..=ceiling).contains(&u), "{u}");
        assert!((force <= slack || u == ceiling) && (force >= -slack || u == floor), "{force:e} at u = {u}");
    }
    pairs.filter(|(u, _)| [floor, ceiling].contains(u)).count()
}

#[test]
fn two_curved_bounds_give_what_projected_relaxation_gives() {
    let grid = vertices(64);
    let source = Field::from_fn(&grid, |[x, z]| 60.0 * (7.0 * x + z).sin());
    let floor =
        Field::from_fn(&grid, |[x, z]| if z < 0.7 { -0.3 - (x - 0.7).powi(2) } else { f64::NEG_INFINITY });
    let ceiling = Field::from_fn(&grid, |[_, z]| 0.2 + 0.3 * z);
    let mut solver = linear(poisson(), &grid, walls(0.0), 0.0);
    solver.source_mut().assign(&source);
    solver.at_least(&floor).unwrap();
    solver.at_most(|[_, z]: [f64; 2]| 0.2 + 0.3 * z).unwrap();
    let report = solver.solve().unwrap();
    assert!(report.rel_residual() <= 1e-10 && report.history.len() == report.iterations + 1, "{report}");
    assert_below(
        distance(solver.solution().values(), projected_sor(&source, 0.0, &floor, &ceiling).values()),
        1e-9,
    );
    assert_eq!(solver.solve().unwrap().iterations, 0);

    let stiff = formula(|level, i, j| 400.0 * level.u(i, j).powi(3) - level.laplacian(i, j));
    let mut solver = newton(stiff, &grid, walls(0.0), 0.0);
    solver.source_mut().assign(&source);
    solver.at_least(&floor).unwrap();
    solver.at_most(&ceiling).unwrap();
    solved(solver.solve());
    assert_below(
        distance(solver.solution().values(), projected_sor(&source, 400.0, &floor, &ceiling).values()),
        1e-8,
    );
    assert!(solver.solution().iter().zip(ceiling.iter()).filter(|(u, ceiling)| u == ceiling).count() > 100);
}

#[test]
fn the_iterations_do_not_grow_with_the_grid_and_the_sign_does_not_matter() {
    for (grid, sign) in [(vertices(64), 1.0), (cells(101), -1.0), (vertices(400), -1.0)] {
        let mut solver =
            linear(formula(move |level, i, j| -sign * level.laplacian(i, j)), &grid, walls(0.0), sign);
        solver.at_most(0.04).unwrap();
        let report = solver.solve().unwrap();
        assert!(report.iterations <= 30, "{report}");
        *solver.problem_mut() = poisson();
        solver.source_mut().fill(1.0);
        assert!(assert_complementary(&mut solver, [-1.0, 0.04], 1e-7) > report.unknowns / 10);
    }
}

#[test]
fn a_warm_start_follows_a_bound_that_moves_far_or_goes() {
    let mut solver = linear(poisson(), &vertices(128), walls(300.0), 1.0);
    for ceiling in [300.07, 300.01, 300.011, 300.06] {
        solver.at_most(ceiling).unwrap();
        let report = solver.solve().unwrap();
        assert!(report.iterations <= 80, "{report}");
        assert!(assert_complementary(&mut solver, [0.0, ceiling], 1e-4) > 0);
    }
    solver.at_most(f64::INFINITY).unwrap();
    solver.solve().unwrap();
    assert_below((solver.solution().norm_max() - 300.07367).abs(), 1e-5);
}

#[test]
fn other_operators_sides_and_dimensions_meet_the_conditions() {
    let disc = |[x, z]: [f64; 2]| (x - 0.3).hypot(z - 0.6) < 0.15;
    let k = Field::from_fn(&cells(70), |at| if disc(at) { 1e4 } else { 1.0 });
    let ring = BoundaryConditions::periodic()
        .with(Side::Top, Condition::dirichlet(0.0))
        .with(Side::Bottom, Condition::neumann(0.0));
    let cases = [
        (formula(move |level, i, j| -level.div_k_grad(&k, i, j)), walls(0.0)),
        (formula(|level, i, j| level.advection([20.0, 5.0], i, j) - level.laplacian(i, j)), walls(0.0)),
        (formula(|level, i, j| 0.8 * level.dxz(i, j) - level.laplacian(i, j)), walls(0.0).hold(disc, -0.1)),
        (poisson(), ring.switch_off(disc)),
    ];
    for (problem, sides) in cases {
        let mut solver = linear(problem, &cells(70), sides, 1.0);
        solver.at_most(0.01).unwrap();
        println!("{}", solver.solve().unwrap());
        assert!(assert_complementary(&mut solver, [-1.0, 0.01], 1e-6) > 10);
    }

    #[derive(LinearProblem1, LinearProblem3)]
    #[mgrid(operator = -laplacian(u))]
    struct Membrane;

    // A string leaves its floor, at a depth of 1/32, a quarter of the way from each end.
    let grid = Grid::vertices([4000]).unwrap();
    let mut string =
        Multigrid::on_grid(Membrane, &grid, &Settings::default(), BoundaryConditions::dirichlet(0.0))
            .unwrap();
    string.source_mut().fill(-1.0);
    string.at_least(-1.0 / 32.0).unwrap();
    string.solve().unwrap();
    assert_below(
        error(string.solution(), |[x]| 0.5 * (0.25 - x.min(1.0 - x)).max(0.0).powi(2) - 1.0 / 32.0),
        1e-9,
    );

    let grid = Grid::cells([30, 26, 33]).unwrap();
    let mut block =
        Multigrid::on_grid(Membrane, &grid, &Settings::default(), BoundaryConditions::dirichlet(0.0))
            .unwrap();
    block.source_mut().fill(1.0);
    block.at_most(0.03).unwrap();
    block.solve().unwrap();
    assert!(assert_complementary(&mut block, [-1.0, 0.03], 1e-7) > 100);
}

#[test]
fn contact_may_be_all_that_anchors_u_or_may_be_everywhere() {
    let mut solver = linear(poisson(), &cells(60), insulated(), 0.0);
    solver.source_mut().fill_with(|[x, z]| 3.0 * x - 1.0 - 0.2 * z);
    solver.at_most(5.0).unwrap();
    solver.solve().unwrap();
    assert!(assert_complementary(&mut solver, [0.0, 5.0], 1e-7) > 100);
    solver.source_mut().fill(1.0);
    solver.solve().unwrap();
    assert_eq!(error(solver.solution(), |_| 5.0), 0.0);
    solver.source_mut().fill(-1.0);
    refusal(solver.solve(), ErrorKind::Unbalanced);

    // With no force, every point touches and none presses.
    let mut solver = linear(poisson(), &vertices(60), walls(1.0), 0.0);
    solver.at_most(1.0).unwrap();
    solver.solve().unwrap();
    assert_below(error(solver.solution(), |_| 1.0), 1e-9);
}

/// A function of the old value, the new one and the position.
type Update = fn(f64, f64, [f64; 2]) -> f64;

/// Gauss-Seidel, and then an update.
struct Relaxed(Update);

impl LinearProblem for Relaxed {
    fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
        level.laplacian(i, j)
    }

    fn relax(&self, level: &Level, i: isize, j: isize) -> f64 {
        let diagonal: f64 = level.spacing().iter().map(|h| -2.0 / (h * h)).sum();
        let new = level.u(i, j) + (level.source(i, j) - level.laplacian(i, j)) / diagonal;
        self.0(level.u(i, j), new, level.position(i, j))
    }
}

fn relaxed(then: Update) -> mgrid::Result<Field> {
    let mut solver = Multigrid::on_grid(Relaxed(then), &vertices(48), &Settings::default(), walls(0.0))?;
    solver.source_mut().fill(-1.0);
    solver.solve().map(|_| solver.into_solution())
}

#[test]
fn a_relax_that_clips_is_that_bound() {
    let level = |value: fn([f64; 2]) -> f64| Field::from_fn(&vertices(48), value);
    let expected = |floor, ceiling| projected_sor(&level(|_| 1.0), 0.0, &level(floor), &level(ceiling));
    let capped = relaxed(|_, new, _| new.min(0.04)).unwrap();
    assert_below(distance(capped.values(), expected(|_| -1.0, |_| 0.04).values()), 1e-9);
    let squeezed = relaxed(|old, new, [x, _]| (old + 1.5 * (new - old)).clamp(0.03 * x, 0.05)).unwrap();
    assert_below(distance(squeezed.values(), expected(|[x, _]| 0.03 * x, |_| 0.05).values()), 1e-9);
    let in_part = relaxed(|_, new, [x, _]| if x > 0.7 { new.max(0.1) } else { new }).unwrap();
    assert_below(
        distance(in_part.values(), expected(|[x, _]| if x > 0.7 { 0.1 } else { -1.0 }, |_| 1.0).values()),
        1e-9,
    );
}

#[test]
fn bad_bounds_and_other_nonlinear_updates_say_what_to_do() {
    let updates: [Update; 5] = [
        |old, new, _| old + (new - old).clamp(-0.1, 0.1),
        |old, new, _| new.max(old),
        |_, new, _| new.abs(),
        |_, new, _| new.tanh(),
        |_, new, _| (new + 0.01).min(0.04),
    ];
    let mut messages = updates.map(|update| refusal(relaxed(update), ErrorKind::InvalidRelax)).to_vec();
    messages.dedup();
    let mut solver = linear(poisson(), &vertices(8), walls(0.0), 1.0);
    messages.push(refusal(solver.at_most(f64::NAN), ErrorKind::NotFinite));
    messages.push(refusal(solver.at_least(f64::INFINITY), ErrorKind::NotFinite));
    messages.push(refusal(solver.at_least(Field::zeros(&cells(8))), ErrorKind::ShapeMismatch));
    solver.at_least(0.5).unwrap();
    solver.at_most(|[x, _]: [f64; 2]| 1.0 - x).unwrap();
    messages.push(refusal(solver.solve(), ErrorKind::InvalidSetting));
    let mut open = linear(poisson(), &cells(8), BoundaryConditions::free_space(), 1.0);
    open.at_most(1.0).unwrap();
    refusal(open.solve(), ErrorKind::Unsupported);
    insta::assert_snapshot!(messages.join("\n"));
}
