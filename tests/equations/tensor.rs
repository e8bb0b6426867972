//! Diffusion with a full tensor.

use crate::common::*;
use mgrid::prelude::*;
use mgrid::{ErrorKind, LinearIn};
use std::array::from_fn;

type Tensor<const D: usize> = [[Field<D>; D]; D];

#[derive(LinearProblem)]
#[mgrid(operator = -div(k * grad(u)))]
struct Plane<'a> {
    k: &'a [[Field2; 2]; 2],
}

struct Solid<'a>(&'a Tensor<3>);

impl LinearProblem3 for Solid<'_> {
    fn differential_operator(&self, level: &Level3, i: isize, j: isize, k: isize) -> f64 {
        -level.div_tensor_grad(self.0, i, j, k)
    }
}

/// Smooth and definite, with every entry varying.
fn conductivity<const D: usize>(at: [f64; D], row: usize, column: usize) -> f64 {
    let grain = |axis: usize| (at.iter().sum::<f64>() + at[axis] + 1.5 * axis as f64).cos();
    2.0 * grain(row) * grain(column) + if row == column { 1.0 + at[row] } else { 0.0 }
}

fn smooth<const D: usize>(grid: &Grid<D>) -> Tensor<D> {
    from_fn(|row| from_fn(|column| Field::from_fn(grid, |at| conductivity(at, row, column))))
}

/// Nearly singular, with a direction and a size that have no pattern.
fn rough<const D: usize>(grid: &Grid<D>) -> Tensor<D> {
    let size = noise(grid, 9).mapped(|value| value.powi(8));
    let grain: [_; D] = from_fn(|axis| noise(grid, axis as u64) - 1.0);
    from_fn(|row| {
        from_fn(|column| &(&grain[row] * &grain[column] + if row == column { 1e-4 } else { 0.0 }) * &size)
    })
}

fn exact<const D: usize>(at: [f64; D]) -> f64 {
    (2.0 * at[0] - at[D - 1]).sin() + (at[D / 2] * at[0]).exp()
}

fn slope<const D: usize>(f: impl Fn([f64; D]) -> f64, at: [f64; D], axis: usize) -> f64 {
    let moved = |by: f64| f(from_fn(|a| at[a] + if a == axis { by } else { 0.0 }));
    (moved(1e-4) - moved(-1e-4)) / 2e-4
}

fn flux<const D: usize>(at: [f64; D], axis: usize) -> f64 {
    (0..D).map(|other| conductivity(at, axis, other) * slope(exact, at, other)).sum()
}

#[derive(Debug, Clone, Copy)]
enum Given {
    Value,
    Slope,
    Flux,
}

/// `u` on the left, and what is `given` on the other sides.
fn error_with<const D: usize>(problem: impl LinearIn<D>, grid: &Grid<D>, given: Given) -> f64 {
    let mut sides = BoundaryConditions::dirichlet(exact::<D>);
    for (axis, ends) in sides_of::<D>().into_iter().enumerate() {
        for (side, outward) in ends.into_iter().zip([-1.0, 1.0]).filter(|(side, _)| *side != Side::Left) {
            sides = match given {
                Given::Value => sides,
                Given::Slope => {
                    sides.with(side, Condition::neumann(move |at| outward * slope(exact::<D>, at, axis)))
                }
                Given::Flux => sides.with(side, Condition::flux(move |at| outward * flux::<D>(at, axis))),
            };
        }
    }
    let source = Field::from_fn(grid, |at| -(0..D).map(|a| slope(|at| flux(at, a), at, a)).sum::<f64>());
    let (u, report) = solve(problem, source, &Settings::default(), sides);
    let error = (u - Field::from_fn(grid, exact)).norm_l2();
    println!(
        "{given:?} {:?} {:?}: {error:.2e}, {} iterations",
        grid.centring(),
        grid.shape(),
        report.iterations
    );
    error
}

fn stretched<const D: usize>(centring: Centring, cells: [usize; D]) -> Grid<D> {
    let edges =
        |n: usize| (0..=n).map(|i| (i as f64 / n as f64).exp_m1() / 1f64.exp_m1()).collect::<Vec<_>>();
    Grid::stretched(centring, cells.map(edges)).unwrap()
}

#[test]
fn a_varying_tensor_is_second_order() {
    for centring in CENTRINGS {
        for given in [Given::Value, Given::Slope, Given::Flux] {
            assert_second_order((centring, given), 48, |n| {
                let grid = stretched(centring, [n, 3 * n / 4]);
                error_with(Plane { k: &smooth(&grid) }, &grid, given)
            });
            assert_second_order((centring, given, "3D"), 12, |n| {
                let grid = grid(centring, [n; 3]);
                error_with(Solid(&smooth(&grid)), &grid, given)
            });
        }
    }
}

/// The matrix of the points that are unknowns, with each row times its point's volume.
fn matrix<const D: usize>(
    problem: impl LinearIn<D>,
    grid: &Grid<D>,
    sides: BoundaryConditions<D>,
) -> Vec<Vec<f64>> {
    let mut solver = Multigrid::on_grid(problem, grid, &Settings::default(), sides).unwrap();
    let unit = |place: usize| {
        let mut unit = Field::zeros(grid);
        unit.values_mut()[place] = 1.0;
        unit
    };
    let units: Vec<_> = (0..unit(0).values().len()).map(unit).collect();
    let columns: Vec<_> = units.iter().map(|unit| solver.apply(unit).unwrap()).collect();
    let unknowns: Vec<_> = (0..units.len()).filter(|&n| columns[n].values()[n] != 0.0).collect();
    let row = |&row: &usize| {
        let volume = units[row].integral();
        unknowns.iter().map(|&column| volume * columns[column].values()[row]).collect()
    };
    unknowns.iter().map(row).collect()
}

/// Elimination meets only positive pivots if a symmetric matrix is definite.
#[track_caller]
fn assert_symmetric_and_definite(mut a: Vec<Vec<f64>>) {
    assert!(a.len() > 20);
    for (row, column) in (0..a.len()).flat_map(|row| (0..row).map(move |column| (row, column))) {
        let (below, above, size) = (a[row][column], a[column][row], a[row][row] + a[column][column]);
        assert!((below - above).abs() < 1e-12 * size, "{below} and {above} at {row}, {column}");
    }
    while let Some(last) = a.pop() {
        let pivot = last[a.len()];
        assert!(pivot > 0.0, "pivot {pivot}");
        for (row, factor) in a.iter_mut().zip(&last) {
            row.iter_mut().zip(&last).for_each(|(entry, other)| *entry -= factor * other / pivot);
        }
    }
}

fn walls<const D: usize>() -> Vec<BoundaryConditions<D>> {
    let closed = BoundaryConditions::all(Condition::flux(0.0)).with(Side::Left, Condition::dirichlet(0.0));
    let scattered = |at: [f64; D]| (91.0 * at[0] + 57.0 * at[D / 2] + 33.0 * at[D - 1]).sin() > 0.85;
    vec![
        grounded(),
        closed.clone(),
        closed.clone().with_part(Side::Top, |at: [f64; D]| at[0] > 0.5, Condition::dirichlet(0.0)),
        closed.switch_off(scattered),
        grounded().switch_off(scattered),
        grounded().hold(|at: [f64; D]| at[0] > 0.6 && at[D - 1] < 0.3, 0.0),
    ]
}

#[test]
fn the_matrix_is_symmetric_and_definite_however_rough_the_tensor() {
    for centring in CENTRINGS {
        let (plane, solid) = (stretched(centring, [9, 7]), stretched(centring, [5, 4, 5]));
        for sides in walls() {
            assert_symmetric_and_definite(matrix(Plane { k: &rough(&plane) }, &plane, sides));
        }
        for sides in walls() {
            assert_symmetric_and_definite(matrix(Solid(&rough(&solid)), &solid, sides));
        }
    }
}

#[test]
fn nothing_is_lost_from_a_closed_box() {
    for centring in CENTRINGS {
        let grid = stretched(centring, [13, 10]);
        let k = &rough(&grid);
        let mut sides = Vec::from_iter((centring == Centring::Cell).then(BoundaryConditions::periodic));
        sides.push(
            BoundaryConditions::all(Condition::flux(0.0))
                .switch_off(|[x, z]: [f64; 2]| (x - 0.4).hypot(z - 0.3) < 0.2),
        );
        for sides in sides {
            let mut solver = Multigrid::on_grid(Plane { k }, &grid, &Settings::default(), sides).unwrap();
            let losses = solver.apply(&noise(&grid, 4)).unwrap();
            assert!(losses.integral().abs() < 1e-14 * losses.norm_max());
        }
    }
}

#[test]
fn a_diagonal_tensor_is_plain_diffusion() {
    #[derive(LinearProblem)]
    #[mgrid(operator = -div([[k, 0], [0, k]] / mu * grad(u)))]
    struct Diagonal<'a> {
        k: &'a Field2,
        mu: f64,
    }

    for centring in CENTRINGS {
        let grid = stretched(centring, [14, 11]);
        let k = &noise(&grid, 1).mapped(|value| value.powi(12));
        let sides = BoundaryConditions::all(Condition::robin(1.0, 2.0, 3.0))
            .with(Side::Top, Condition::dirichlet(1.0));
        let plain = planar(|level, i, j| -level.div_k_grad(&k, i, j) / 4.0);
        let expected = solve(plain, noise(&grid, 2), &tolerance(1e-13), sides.clone()).0;
        let found = solve(Diagonal { k, mu: 4.0 }, noise(&grid, 2), &tolerance(1e-13), sides).0;
        assert!((found - &expected).norm_max() < 1e-9 * expected.norm_max());
    }
}

#[test]
fn a_uniform_flux_through_two_layers_is_exact() {
    let layer = |x: f64| if x < 0.5 { [[1.0, 0.8], [0.8, 2.0]] } else { [[1e3, -4e2], [-4e2, 3e2]] };
    // The slope along the layers is 1, and the flux across them 5.
    let exact = move |[x, z]: [f64; 2]| (x - 0.5) * (5.0 - layer(x)[0][1]) / layer(x)[0][0] + z;
    let grid = Grid::cells([40, 24]).unwrap();
    let k = &from_fn(|row| from_fn(|column| Field::from_fn(&grid, |[x, _]| layer(x)[row][column])));
    let (u, _) =
        solve(Plane { k }, Field::zeros(&grid), &tolerance(1e-13), BoundaryConditions::dirichlet(exact));
    assert!(error(&u, exact) < 1e-9);
}

#[test]
fn a_bad_entry_is_named() {
    let grid = Grid::cells([8, 8]).unwrap();
    let mut k = smooth(&grid);
    k[1][0][[5, 2]] = f64::NAN;
    assert_eq!(
        refusal(
            Multigrid::on_grid(Plane { k: &k }, &grid, &Settings::default(), grounded()),
            ErrorKind::NotFinite
        ),
        "the coefficient `k[1][0]` is NaN at (i, j) = (5, 2). Every value must be finite."
    );
}
