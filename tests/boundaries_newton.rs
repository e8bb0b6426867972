//! Newton's method with given fluxes, curved bodies and axes, against Kirchhoff's transform.

use mgrid::ErrorKind;
use mgrid::prelude::*;

/// `div((1 + u) grad u)`, which is the Laplacian of `u + u^2 / 2`: in the plane, or in a cylinder around x = 0.
struct Conduction {
    is_cylinder: bool,
}

impl NonlinearProblem for Conduction {
    fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
        let radius = |[x, _]: [f64; 2]| if self.is_cylinder { x } else { 1.0 };
        -level.diffusion(|face| radius(face.position()) * (1.0 + face.u()), i, j)
            / radius(level.position(i, j))
    }
}

/// The `u` that has this transform.
fn untransformed(transform: f64) -> f64 {
    (1.0 + 2.0 * transform).sqrt() - 1.0
}

fn solved(is_cylinder: bool, grid: &Grid, sides: BoundaryConditions, source: f64) -> Newton<Conduction> {
    let mut solver = Newton::on_grid(Conduction { is_cylinder }, grid, &Settings::default(), sides).unwrap();
    solver.source_mut().fill(source);
    assert!(solver.solve().unwrap().steps.len() <= 12);
    solver
}

/// The largest error where `counts`.
fn error(
    solver: &Newton<Conduction>,
    transform: impl Fn([f64; 2]) -> f64,
    counts: impl Fn([f64; 2]) -> bool,
) -> f64 {
    let misfits = solver.solution().indexed_iter().map(|((i, j), u)| (solver.grid().position([i, j]), u));
    misfits
        .filter(|&(at, _)| counts(at))
        .map(|(at, u)| (u - untransformed(transform(at))).abs())
        .fold(0.0, f64::max)
}

fn grids() -> [Grid; 2] {
    [Grid::cells([64, 64]).unwrap(), Grid::vertices([64, 64]).unwrap()]
}

#[test]
fn a_given_flux_arrives_whatever_the_solution_makes_of_k() {
    for grid in grids() {
        let sides = BoundaryConditions::neumann(0.0).with(Side::Left, Condition::flux(3.0));
        let solver = solved(false, &grid, sides.with(Side::Right, Condition::dirichlet(0.0)), 0.0);
        assert!(error(&solver, |[x, _]| 3.0 * (1.0 - x), |_| true) < 4e-4);
        assert!((solver.flux_through(Side::Right).unwrap() + 3.0).abs() < 1e-6);
        assert!(solver.face_fluxes().unwrap()[0].iter().all(|flux| (flux + 3.0).abs() < 1e-6));
    }
}

#[test]
fn bodies_have_their_true_surfaces() {
    let radius = |[x, z]: [f64; 2]| (x - 0.51).hypot(z - 0.47);
    let (disc, outside) = (move |at| radius(at) - 0.2, move |at| radius(at) > 0.2);
    let around_wire = move |at| 1.5 - 0.5 * (radius(at) / 0.2).ln();
    let past_hole = move |at: [f64; 2]| 1.0 + (at[0] - 0.51) * (1.0 + 0.04 / radius(at).powi(2));
    for grid in grids() {
        let walls = BoundaryConditions::dirichlet(move |at| untransformed(around_wire(at)));
        let held = solved(false, &grid, walls.hold_inside(disc, 1.0), 0.0);
        assert!(error(&held, around_wire, outside) < 3e-4);
        assert!((held.flux_into(move |at| !outside(at)).unwrap() - std::f64::consts::PI).abs() < 2e-3);

        let walls = BoundaryConditions::dirichlet(move |at| untransformed(past_hole(at)));
        assert!(error(&solved(false, &grid, walls.switch_off_inside(disc), 0.0), past_hole, outside) < 5e-4);
    }
}

#[test]
fn the_axis_of_a_cylinder_may_be_on_the_grid() {
    let sides = BoundaryConditions::neumann(0.0).with(Side::Right, Condition::dirichlet(0.0));
    let solver = solved(true, &Grid::vertices([64, 16]).unwrap(), sides, 4.0);
    assert!(error(&solver, |[r, _]| 1.0 - r * r, |_| true) < 1e-7);
}

#[test]
fn free_space_is_refused() {
    let solver = Newton::on_grid(
        Conduction { is_cylinder: false },
        &grids()[0],
        &Settings::default(),
        BoundaryConditions::free_space(),
    );
    assert_eq!(solver.and_then(|mut solver| solver.solve()).unwrap_err().kind(), ErrorKind::Unsupported);
}
