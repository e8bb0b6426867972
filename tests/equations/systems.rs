//! Derived systems, against closed forms.

use crate::common::*;
use mgrid::prelude::*;

#[test]
fn a_hinged_plate_sags_as_navier_found() {
    #[derive(LinearSystem)]
    #[mgrid(operator(m) = laplacian(m), operator(w) = stiffness * laplacian(w) - m)]
    struct Plate {
        stiffness: f32,
    }

    let (grid, sides) = (Grid::vertices([64, 64]).unwrap(), [grounded(), grounded()]);
    let mut solver =
        SystemSolver::on_grid(Plate { stiffness: 2.0 }, &grid, &Settings::default(), sides).unwrap();
    solver.source_mut()[0].fill(1.0);
    solver.solve().unwrap();
    assert!((2.0 * solver.solution()[1][[32, 32]] - 0.004062).abs() < 1e-5);
}

#[derive(LinearSystem)]
#[mgrid(operator(u) = dx((lambda + 2 * mu) * dx(u) + lambda * dz(w)) + dz(mu * (dz(u) + dx(w))))]
#[mgrid(operator(w) = div([mu * (dz(u) + dx(w)), lambda * dx(u) + (lambda + 2 * mu) * dz(w)]))]
struct Elasticity {
    lambda: f64,
    mu: Field2,
}

#[test]
fn elasticity_in_flux_form_is_second_order() {
    // A shear along x and a stretch along z, in a solid that stiffens along both.
    let exact: [fn([f64; 2]) -> f64; 2] = [|[_, z]| z.sin(), |[x, z]| z.exp() + x];
    let (lambda, mu) = (1.5, |[x, z]: [f64; 2]| 1.0 + x + z);
    for centring in CENTRINGS {
        assert_second_order(centring, 24, |n| {
            let grid = grid(centring, [n, n]);
            let sides = exact.map(BoundaryConditions::dirichlet);
            let solid = Elasticity { lambda, mu: Field::from_fn(&grid, mu) };
            let mut solver = SystemSolver::on_grid(solid, &grid, &Settings::default(), sides).unwrap();
            let [along, down] = solver.source_mut();
            along.fill_with(|[x, z]| z.cos() + 1.0 - mu([x, z]) * z.sin());
            down.fill_with(|[x, z]| z.cos() + 1.0 + (lambda + 2.0 * mu([x, z]) + 2.0) * z.exp());
            solver.solve().unwrap();
            (0..2).map(|c| error(&solver.solution()[c], exact[c])).fold(0.0, f64::max)
        });
    }
}

#[test]
fn three_unknowns_in_three_dimensions_keep_their_order() {
    #[derive(LinearSystem3)]
    #[mgrid(operator(c) = c - dzz(c) - rates[0] * a)]
    #[mgrid(operator(a) = a - dxx(a))]
    #[mgrid(operator(b) = b - dy(dy(b)) - rates[1] * c)]
    struct Chain {
        rates: [u8; 2],
    }

    let (grid, sides) = (Grid::cells([6, 5, 7]).unwrap(), [(); 3].map(|()| BoundaryConditions::neumann(0.0)));
    let mut solver =
        SystemSolver::on_grid(Chain { rates: [2, 3] }, &grid, &Settings::default(), sides).unwrap();
    solver.source_mut()[1].fill(1.0);
    solver.solve().unwrap();
    assert!(
        solver.solution().iter().zip([2.0, 1.0, 6.0]).all(|(found, level)| error(found, |_| level) < 1e-7)
    );
}

#[test]
fn a_block_under_traction_takes_a_uniform_strain() {
    let exact: [fn([f64; 2]) -> f64; 2] = [|[x, z]| 0.3 * x + 0.2 * z, |[x, z]| 0.5 * x - 0.1 * z];
    // With lambda = 1.5 and mu = 2.
    let stress = [[1.5, 1.4], [1.4, -0.1]];
    for centring in CENTRINGS {
        let grid = grid(centring, [24, 18]);
        let sides = [0, 1].map(|c| {
            BoundaryConditions::dirichlet(exact[c])
                .with(Side::Right, Condition::flux(stress[c][0]))
                .with(Side::Top, Condition::flux(-stress[c][1]))
                .with(Side::Bottom, Condition::flux(stress[c][1]))
        });
        let solid = Elasticity { lambda: 1.5, mu: Field::zeros(&grid) + 2.0 };
        let mut solver = SystemSolver::on_grid(solid, &grid, &tolerance(1e-12), sides).unwrap();
        solver.solve().unwrap();
        let errors = [0, 1].map(|c| error(&solver.solution()[c], exact[c]));
        assert!(errors.iter().all(|&error| error < 1e-8), "{centring:?}: {errors:?}");
    }
}

/// Six rows of six discs.
fn is_in_fibre([x, z]: [f64; 2]) -> bool {
    ((6.0 * x).fract() - 0.5).hypot((6.0 * z).fract() - 0.5) < 0.3
}

/// Solves for the operator's own answer to a known pair of fields, and returns the count.
fn recover(problem: impl LinearSystem<2>, grid: &Grid, sides: &BoundaryConditions) -> usize {
    let mut solver =
        SystemSolver::on_grid(problem, grid, &tolerance(1e-10), [sides.clone(), sides.clone()]).unwrap();
    let known = [3.0, 5.0].map(|waves| Field::from_fn(grid, |[x, z]| (waves * x).sin() * (z + waves).cos()));
    *solver.source_mut() = solver.apply(&known).unwrap();
    let report = solver.solve().unwrap();
    for ((found, known), source) in solver.solution().iter().zip(&known).zip(solver.source()) {
        let unknowns =
            found.values().iter().zip(known.values()).zip(source.values()).filter(|(_, f)| **f != 0.0);
        let error = unknowns.fold(0.0, |error, ((found, known), _)| (found - known).abs().max(error));
        assert!(error < 1e-6, "off by {error:e}: {report}");
    }
    report.iterations
}

#[test]
fn jumps_obstacles_and_stretching_take_a_bounded_count() {
    #[derive(LinearSystem)]
    #[mgrid(operator(a) = -div(k * grad(a)) + 50 * (a - b))]
    #[mgrid(operator(b) = -laplacian(b) + 50 * (b - a))]
    struct Exchange {
        k: Field2,
    }

    let clamped = BoundaryConditions::dirichlet(0.0);
    for n in [60, 170] {
        let crowded: Vec<f64> = (0..=n)
            .map(|i| 0.5 + 0.5 * (5.0 * (i as f64 / n as f64 - 0.5)).tanh() / 2.5_f64.tanh())
            .collect();
        let (even, stretched) = (
            Grid::cells([n, n]).unwrap(),
            Grid::stretched(Centring::Cell, [crowded.clone(), crowded]).unwrap(),
        );
        for (name, grid, jump, sides) in [
            ("stiff fibres", &even, 1e5, clamped.clone()),
            ("soft fibres", &even, 1e-5, clamped.clone()),
            ("holes", &even, 1.0, clamped.clone().switch_off(is_in_fibre)),
            ("stretched", &stretched, 1.0, clamped.clone()),
        ] {
            let k = Field::from_fn(grid, |at| if is_in_fibre(at) { jump } else { 1.0 });
            let counts = [
                recover(Elasticity { lambda: 1.5, mu: k.clone() }, grid, &sides),
                recover(Exchange { k }, grid, &sides),
            ];
            assert!(counts.iter().all(|&count| count <= 40), "{name} at {n}: {counts:?}");
        }
    }
}

#[test]
fn coupled_diffusion_through_stiff_grains_takes_a_bounded_count() {
    #[derive(LinearSystem3)]
    #[mgrid(operator(a) = -div(k * grad(a)) + 50 * (a - b))]
    #[mgrid(operator(b) = -laplacian(b) + 50 * (b - a))]
    struct Exchange {
        k: Field3,
    }

    let grid = Grid::cells([48; 3]).unwrap();
    let is_in_grain = |at: [f64; 3]| at.map(|x| ((3.0 * x).fract() - 0.5).powi(2)).iter().sum::<f64>() < 0.1;
    let k = Field::from_fn(&grid, |at| if is_in_grain(at) { 1e5 } else { 1.0 });
    let sides = [(); 2].map(|()| BoundaryConditions::dirichlet(0.0));
    let mut solver = SystemSolver::on_grid(Exchange { k }, &grid, &tolerance(1e-10), sides).unwrap();
    let known = [3.0, 5.0].map(|waves| Field::from_fn(&grid, |[x, y, z]| (waves * x).sin() * (y + z).cos()));
    *solver.source_mut() = solver.apply(&known).unwrap();
    let report = solver.solve().unwrap();
    let errors = [0, 1].map(|c| (&solver.solution()[c] - &known[c]).norm_max());
    assert!(report.iterations <= 40 && errors.iter().all(|&error| error < 1e-6), "{errors:?}: {report}");
}
