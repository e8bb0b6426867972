//! Manufactured solutions converge at second order.

use crate::common::*;
use mgrid::LinearIn;
use mgrid::prelude::*;
use std::array::from_fn;
use std::f64::consts::TAU;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Dirichlet,
    Neumann,
    Robin,
    Periodic,
}

/// The derivative of a smooth function along an axis, to fourth order.
pub fn slope<const D: usize>(f: impl Fn([f64; D]) -> f64, at: [f64; D], axis: usize) -> f64 {
    let f = |by: f64| f(from_fn(|a| at[a] + if a == axis { 1e-3 * by } else { 0.0 }));
    (8.0 * (f(1.0) - f(-1.0)) - (f(2.0) - f(-2.0))) / 12e-3
}

/// Periodic along each axis, with no symmetry about any side.
pub fn exact<const D: usize>(at: [f64; D]) -> f64 {
    (0..D).map(|a| 0.4 * (TAU * at[a] + 0.7 + a as f64).sin()).sum::<f64>().exp()
}

fn conductivity<const D: usize>(at: [f64; D]) -> f64 {
    2.0 + (0..D).map(|a| (TAU * at[a] + 0.3).sin()).product::<f64>()
}

/// The conditions of these kinds that `solution` satisfies.
pub fn conditions<const D: usize>(
    kinds: [[Kind; 2]; D],
    solution: fn([f64; D]) -> f64,
) -> BoundaryConditions<D> {
    let mut sides = grounded();
    for (axis, end) in (0..2 * D).map(|side| (side / 2, side % 2)) {
        let outward = move |at| (2.0 * end as f64 - 1.0) * slope(solution, at, axis);
        let condition = match kinds[axis][end] {
            Kind::Dirichlet => Condition::dirichlet(solution),
            Kind::Neumann => Condition::neumann(outward),
            Kind::Robin => Condition::robin(3.0, 2.0, move |at| 3.0 * solution(at) + 2.0 * outward(at)),
            Kind::Periodic => Condition::periodic(),
        };
        sides = sides.with(sides_of::<D>()[axis][end], condition);
    }
    sides
}

fn solve_error<const D: usize>(
    problem: impl LinearIn<D>,
    grid: &Grid<D>,
    kinds: [[Kind; 2]; D],
    source: impl Fn([f64; D]) -> f64,
) -> f64 {
    let (u, report) =
        solve(problem, Field::from_fn(grid, source), &tolerance(1e-9), conditions(kinds, exact));
    assert!(report.iterations <= 20, "{kinds:?}: {report}");
    error(&u, exact)
}

fn divergence<const D: usize>(k: fn([f64; D]) -> f64, at: [f64; D]) -> f64 {
    (0..D).map(|axis| slope(|at| k(at) * slope(exact, at, axis), at, axis)).sum()
}

fn mixes() -> impl Iterator<Item = [[Kind; 2]; 2]> {
    (0..15).map(|bits| {
        from_fn(|axis| from_fn(|end| [Kind::Dirichlet, Kind::Neumann][bits >> (2 * axis + end) & 1]))
    })
}

#[test]
fn every_mix_of_dirichlet_and_neumann_sides() {
    for (centring, kinds) in
        CENTRINGS.into_iter().flat_map(|centring| mixes().map(move |kinds| (centring, kinds)))
    {
        assert_second_order(("constant", centring, kinds), 32, |n| {
            solve_error(Laplacian, &grid(centring, [n, 3 * n / 2]), kinds, |at| divergence(|_| 1.0, at))
        });
        assert_second_order(("varying", centring, kinds), 64, |n| {
            let grid = grid(centring, [n, 3 * n / 2]);
            let k = Field::from_fn(&grid, conductivity);
            solve_error(planar(|level, i, j| level.div_k_grad(&k, i, j)), &grid, kinds, |at| {
                divergence(conductivity, at)
            })
        });
    }
}

#[test]
fn first_and_mixed_derivatives() {
    let general = || {
        planar(|level, i, j| {
            let [x, z] = level.position(i, j);
            (1.0 + x) * level.dxx(i, j) + 0.6 * level.dxz(i, j) + level.dzz(i, j) + 2.0 * z * level.dx(i, j)
                - level.dz(i, j)
                - level.u(i, j)
        })
    };
    let source = |at @ [x, z]: [f64; 2]| {
        let second = |a, b| slope(|at| slope(exact, at, a), at, b);
        (1.0 + x) * second(0, 0) + 0.6 * second(0, 1) + second(1, 1) + 2.0 * z * slope(exact, at, 0)
            - slope(exact, at, 1)
            - exact(at)
    };
    for (centring, kinds) in CENTRINGS
        .into_iter()
        .flat_map(|centring| mixes().chain([[[Kind::Robin; 2]; 2]]).map(move |kinds| (centring, kinds)))
    {
        assert_second_order((centring, kinds), 64, |n| {
            solve_error(general(), &grid(centring, [n, n]), kinds, source)
        });
    }
}

/// `div(k grad u) - u` with one kind of side all round, on even and on stretched grids.
macro_rules! each_kind_of_side {
    ($name:ident, $d:literal, $coarse:literal, $($i:ident)*) => {
        #[test]
        fn $name() {
            for kind in [Kind::Dirichlet, Kind::Neumann, Kind::Robin, Kind::Periodic] {
                for (centring, stretch) in CENTRINGS.into_iter().flat_map(|centring| [(centring, 0.0), (centring, 0.06)]) {
                    assert_second_order((kind, centring, stretch), $coarse, |n| {
                        let edges: Vec<f64> = (0..=n).map(|i| i as f64 / n as f64).map(|s| s - stretch * (TAU * s).sin()).collect();
                        let grid = if stretch == 0.0 { grid(centring, [n; $d]) } else { Grid::stretched(centring, [&edges; $d]).unwrap() };
                        let operator = formula(|level: &Level<$d>, [$($i),*]| level.diffusion(|face| conductivity(face.position()), $($i),*) - level.u($($i),*));
                        solve_error(operator, &grid, [[kind; 2]; $d], |at| divergence(conductivity, at) - exact(at))
                    });
                }
            }
        }
    };
}

each_kind_of_side!(each_kind_of_side_in_1d, 1, 64, i);
each_kind_of_side!(each_kind_of_side_in_2d, 2, 32, i j);
each_kind_of_side!(each_kind_of_side_in_3d, 3, 16, i j k);

#[test]
fn a_varying_factor_in_1d() {
    for centring in CENTRINGS {
        assert_second_order(centring, 50, |n| {
            let operator = formula(|level: &Level1, [i]| -conductivity(level.position(i)) * level.dxx(i));
            solve_error(operator, &grid(centring, [n]), [[Kind::Dirichlet, Kind::Neumann]], |at| {
                -conductivity(at) * divergence(|_| 1.0, at)
            })
        });
    }
}

#[test]
fn a_screened_equation_with_two_periodic_axes() {
    for centring in CENTRINGS {
        assert_second_order(centring, 21, |n| {
            let grid = grid(centring, [n; 3]);
            let h = Field::from_fn(&grid, conductivity);
            let operator = formula(|level: &Level3, [i, j, k]| {
                level.laplacian(i, j, k) - level.value(&h, i, j, k) * level.u(i, j, k)
            });
            let kinds = [[Kind::Periodic; 2], [Kind::Periodic; 2], [Kind::Dirichlet, Kind::Neumann]];
            solve_error(operator, &grid, kinds, |at| divergence(|_| 1.0, at) - conductivity(at) * exact(at))
        });
    }
}

fn one_full_multigrid_pass<const D: usize>(cells: usize)
where
    Laplacian: mgrid::LinearIn<D>,
{
    for kinds in [[Kind::Dirichlet; 2], [Kind::Dirichlet, Kind::Neumann]] {
        for grid in
            CENTRINGS.into_iter().flat_map(|centring| [cells, cells - 3].map(|n| grid(centring, [n; D])))
        {
            let settings = Settings::default().full_multigrid(true).max_iterations(1);
            let mut solver =
                Multigrid::on_grid(Laplacian, &grid, &settings, conditions([kinds; D], exact)).unwrap();
            solver.source_mut().fill_with(|at| divergence(|_| 1.0, at));
            let source = solver.source().clone();
            assert_eq!(solver.solve().unwrap_err().report().unwrap().iterations, 1);
            let converged = solve(Laplacian, source, &Settings::default(), conditions([kinds; D], exact)).0;
            let ratio = error(solver.solution(), exact) / error(&converged, exact);
            assert!(ratio <= 1.2, "{:?} {:?} {kinds:?}: {ratio}", grid.centring(), grid.shape());
        }
    }
}

#[test]
fn one_full_multigrid_pass_reaches_the_discretisation_error() {
    one_full_multigrid_pass::<2>(256);
    one_full_multigrid_pass::<3>(64);
}
