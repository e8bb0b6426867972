//! What a flux may ask of a face.

use crate::common::*;
use mgrid::ErrorKind;
use mgrid::ndarray::Array2;
use mgrid::prelude::*;

#[test]
fn the_divergence_of_a_flux_is_that_of_the_closed_form() {
    let exact = |[x, z]: [f64; 2]| x * x + 3.0 * x * z - z * z;
    let tensor = op(|level, i, j| {
        let flux = |face: &mgrid::Face| match (face.axis(), face.gradient()) {
            (Axis::X, [ux, uz]) => 2.0 * ux + 0.5 * uz,
            (_, [ux, uz]) => 0.5 * ux + uz,
        };
        level.div_flux(flux, i, j)
    });
    let grid = Grid::vertices([12, 9]).unwrap();
    let mut solver = solver(tensor, &grid, BoundaryConditions::dirichlet(exact));
    solver.source_mut().fill(4.0 + 3.0 - 2.0);
    solver.solve().unwrap();
    assert_close((solver.solution() - &Field::from_fn(&grid, exact)).norm_max(), 0.0, 1e-9);
}

#[test]
fn conductivities_on_faces_act_in_series() {
    let (n, grid) = (40, Grid::cells([40, 6]).unwrap());
    let k = [Array2::from_shape_fn((n + 1, 6), |(i, _)| 1.0 + i as f64), Array2::ones((n, 7))];
    let resistance = |faces: std::ops::Range<usize>| -> f64 {
        faces.map(|i| if i == 0 || i == n { 0.5 } else { 1.0 } / (1.0 + i as f64)).sum()
    };
    let sides = BoundaryConditions::neumann(0.0)
        .with(Side::Left, Condition::dirichlet(0.0))
        .with(Side::Right, Condition::dirichlet(1.0));
    let mut solver =
        solver(op(move |level, i, j| level.diffusion(|face| face.value(&k), i, j)), &grid, sides);
    solver.solve().unwrap();
    assert_close(solver.solution()[[9, 2]], resistance(0..10) / resistance(0..n + 1), 1e-9);
}

#[test]
fn an_array_of_points_is_refused_on_faces() {
    let k = [Array2::<f64>::ones((8, 8)), Array2::ones((8, 8))];
    let operator = op(move |level, i, j| level.diffusion(|face| face.value(&k), i, j));
    let sides = BoundaryConditions::dirichlet(0.0);
    let error =
        Multigrid::on_grid(operator, &Grid::cells([8, 8]).unwrap(), &Settings::default(), sides).err();
    assert_eq!(error.map(|error| error.kind()), Some(ErrorKind::ShapeMismatch));
}
