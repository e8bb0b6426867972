//! Systems in flux form: elasticity with free and loaded sides, two materials, and a hole.

use crate::common::*;
use mgrid::Face;
use mgrid::prelude::*;

/// Lamé's constants, by position.
struct Elastic(fn([f64; 2]) -> [f64; 2]);

impl LinearSystem<2> for Elastic {
    fn differential_operator(&self, [u, w]: &[Level; 2], i: isize, j: isize) -> [f64; 2] {
        let traction = |face: &Face, along: usize| {
            let ([lambda, mu], slopes) =
                (self.0(face.position()), [u, w].map(|level| face.of(level).gradient()));
            let normal = usize::from(face.axis() == Axis::Z);
            let pressure = if along == normal { lambda * (slopes[0][0] + slopes[1][1]) } else { 0.0 };
            pressure + mu * (slopes[along][normal] + slopes[normal][along])
        };
        [u.div_flux(|face| traction(face, 0), i, j), w.div_flux(|face| traction(face, 1), i, j)]
    }
}

fn solve(material: Elastic, grid: &Grid, sides: [BoundaryConditions; 2]) -> SystemSolver<Elastic, 2> {
    let mut solver =
        SystemSolver::on_grid(material, grid, &Settings::default().tolerance(1e-10), sides).unwrap();
    solver.solve().unwrap();
    solver
}

fn free() -> BoundaryConditions {
    BoundaryConditions::all(Condition::flux(0.0))
}

#[test]
fn a_bar_on_rollers_stretches_and_thins() {
    for centring in CENTRINGS {
        let grid = stretched(centring, [24, 16]);
        let u = free().with(Side::Left, Condition::dirichlet(0.0)).with(Side::Right, Condition::flux(9.0));
        let solver =
            solve(Elastic(|_| [2.0, 1.0]), &grid, [u, free().with(Side::Top, Condition::dirichlet(0.0))]);
        let exact = [Field::from_fn(&grid, |[x, _]| 3.0 * x), Field::from_fn(&grid, |[_, z]| -1.5 * z)];
        for (found, exact) in solver.solution().iter().zip(&exact) {
            assert_close((found - exact).norm_max(), 0.0, 1e-7);
        }
        let [pull, shear] = solver.flux_through(Side::Left).unwrap();
        assert_close(pull, -9.0, 1e-6);
        assert_close(shear, 0.0, 1e-12);
    }
}

#[test]
fn the_traction_is_the_same_on_both_sides_of_an_interface() {
    // A pull and a shear across two layers, which meet at a row of vertices.
    let layers = Elastic(|[x, _]| if x < 0.5 { [1.0, 1.0] } else { [30.0, 100.0] });
    let seam = |sides: BoundaryConditions| {
        let clamped = sides.with(Side::Left, Condition::dirichlet(0.0));
        clamped.with(Side::Top, Condition::periodic()).with(Side::Bottom, Condition::periodic())
    };
    let sides = [3.0, 2.0].map(|load| seam(free().with(Side::Right, Condition::flux(load))));
    let solver = solve(layers, &uniform(Centring::Vertex, [32, 16]), sides);
    assert_close(solver.solution()[0][[32, 3]], 0.5 + 1.5 / 230.0, 1e-7);
    assert_close(solver.solution()[1][[32, 3]], 1.0 + 0.01, 1e-7);
    assert!(solver.face_fluxes().unwrap()[1][0].iter().all(|shear| (shear - 2.0).abs() < 1e-5));
}

#[test]
fn a_plate_with_a_free_hole_converges_up_to_its_surface() {
    // Under an even pull, the radial displacement is r + (lambda + mu) / mu a^2 / r.
    let exact = |axis: usize| {
        move |at: [f64; 2]| (at[axis] - 0.5) * (1.0 + 2.0 * 0.04 / (at[0] - 0.5).hypot(at[1] - 0.5).powi(2))
    };
    let hole = |[x, z]: [f64; 2]| (x - 0.5).hypot(z - 0.5) - 0.2;
    assert_order(1.0, [24, 96], |n| {
        let sides = [0, 1].map(|axis| BoundaryConditions::dirichlet(exact(axis)).switch_off_inside(hole));
        let solver = solve(Elastic(|_| [1.0, 1.0]), &uniform(Centring::Cell, [n, n]), sides);
        let is_outside = Field::from_fn(solver.grid(), |at| f64::from(hole(at) > 0.0));
        let misfit = &solver.solution()[0] - &Field::from_fn(solver.grid(), exact(0));
        [(&misfit * &is_outside).norm_max()]
    });
}
