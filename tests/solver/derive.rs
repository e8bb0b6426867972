//! A derived operator gives the numbers of its hand-written twin.

use crate::common::*;
use mgrid::prelude::*;
use mgrid::{ErrorKind, LinearIn};

fn assert_twins<const D: usize>(grid: &Grid<D>, derived: impl LinearIn<D>, by_hand: impl LinearIn<D>) {
    let sides = BoundaryConditions::dirichlet(1.0).with(Side::Left, Condition::neumann(0.5));
    let (a, b) = (
        solve(derived, noise(grid, 1), &Settings::default(), sides.clone()),
        solve(by_hand, noise(grid, 1), &Settings::default(), sides),
    );
    assert_eq!(a, b);
    assert!(a.1.iterations > 0);
}

#[derive(LinearProblem1)]
#[mgrid(operator = -div(k * grad(u)))]
struct Rod<'a> {
    k: &'a Field1,
}

#[derive(LinearProblem3)]
#[mgrid(operator = -div(k * grad(u)))]
struct Block<'a> {
    k: &'a Field3,
}

#[derive(LinearProblem)]
#[mgrid(operator = -div(k * grad(u)) + sigma * u)]
struct Diffusion<'a> {
    k: &'a Field2,
    sigma: f64,
}

#[derive(LinearProblem)]
#[mgrid(operator = dxx(u) + dzz(u) - h * u)]
struct Screened<'a> {
    h: &'a Field2,
}

#[derive(LinearProblem)]
#[mgrid(operator = (1 + x) * dxx(u) + dxz(u) / 2 + dzz(u) - z * upwind_dx(z, u))]
struct General;

#[test]
fn trait_and_derive_give_the_same_numbers() {
    for centring in CENTRINGS {
        let plane = grid(centring, [40, 27]);
        let k = &noise(&plane, 2);
        assert_twins(
            &plane,
            Diffusion { k, sigma: 2.0 },
            planar(|level, i, j| -level.div_k_grad(k, i, j) + 2.0 * level.u(i, j)),
        );
        assert_twins(
            &plane,
            Screened { h: k },
            planar(|level, i, j| {
                level.dxx(i, j) + level.dzz(i, j) - k[[i as usize, j as usize]] * level.u(i, j)
            }),
        );
        let general = planar(|level, i, j| {
            let [x, z] = level.position(i, j);
            (1.0 + x) * level.dxx(i, j) + level.dxz(i, j) / 2.0 + level.dzz(i, j)
                - z * level.upwind_dx(z, i, j)
        });
        assert_twins(&plane, General, general);

        let (line, cube) = (grid(centring, [90]), grid(centring, [9, 12, 10]));
        let (on_line, in_cube) = (&noise(&line, 2), &noise(&cube, 2));
        assert_twins(&line, Rod { k: on_line }, formula(|level: &Level1, [i]| -level.div_k_grad(on_line, i)));
        assert_twins(
            &cube,
            Block { k: in_cube },
            formula(|level: &Level3, [i, j, k]| -level.div_k_grad(in_cube, i, j, k)),
        );
    }
}

#[test]
fn a_derived_operator_names_its_bad_field() {
    let grid = Grid::cells([8, 8]).unwrap();
    let mut k = noise(&grid, 1);
    k[[5, 2]] = f64::NAN;
    let outcome =
        Multigrid::on_grid(Diffusion { k: &k, sigma: 0.0 }, &grid, &Settings::default(), grounded());
    assert_eq!(
        refusal(outcome, ErrorKind::NotFinite),
        "the coefficient `k` is NaN at (i, j) = (5, 2). Every value must be finite."
    );
}
