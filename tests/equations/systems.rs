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
