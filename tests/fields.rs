//! Derivatives and measures of fields, against closed forms.

use mgrid::{Centring, ErrorKind, Field, Grid};
use std::array::from_fn;

/// Where edge `i` of `n` lies in the unit interval.
type Spacing = fn(usize, usize) -> f64;

const GRADED: Spacing = |i, n| (i as f64 / n as f64).exp_m1() / 1f64.exp_m1();
/// Neighbouring cells differ by a factor of two however fine the grid.
const ROUGH: Spacing = |i, n| (i as f64 + if i % 2 == 1 && i < n { 1.0 / 3.0 } else { 0.0 }) / n as f64;

/// Uniform, graded and rough grids of both centrings on the unit box.
fn grids<const D: usize>(cells: [usize; D]) -> Vec<Grid<D>> {
    let mut grids = vec![Grid::vertices(cells).unwrap(), Grid::cells(cells).unwrap()];
    for spacing in [GRADED, ROUGH] {
        let edges = cells.map(|n| (0..=n).map(|i| spacing(i, n)).collect::<Vec<_>>());
        for centring in [Centring::Vertex, Centring::Cell] {
            grids.push(Grid::stretched(centring, edges.clone()).unwrap());
        }
    }
    grids
}

fn error<const D: usize>(found: &Field<D>, exact: impl Fn([f64; D]) -> f64) -> f64 {
    let exact = Field::from_fn(found.grid(), exact);
    assert!(found.values().iter().all(|value| value.is_finite()));
    found.values().iter().zip(exact.values()).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

#[track_caller]
fn assert_exact<const D: usize>(found: &Field<D>, exact: impl Fn([f64; D]) -> f64) {
    let error = error(found, exact);
    assert!(error < 1e-10, "off by {error:e} on {:?}", found.grid());
}

#[track_caller]
fn assert_second_order(error: impl Fn(&Grid) -> f64) {
    for (coarse, fine) in grids([48, 32]).iter().zip(&grids([96, 64])) {
        let order = (error(coarse) / error(fine)).log2();
        assert!((1.85..2.2).contains(&order), "order {order} on {coarse:?}");
    }
}

fn smooth([x, z]: [f64; 2]) -> f64 {
    (x - 2.0 * z).exp()
}

#[test]
fn derivatives_are_second_order_up_to_the_boundary() {
    let check = |derivative: fn(&Field) -> Field, factor: f64| {
        assert_second_order(|grid| {
            error(&derivative(&Field::from_fn(grid, smooth)), |at| factor * smooth(at))
        });
    };
    check(Field::<2>::dx, 1.0);
    check(Field::<2>::dz, -2.0);
    check(Field::<2>::dxx, 1.0);
    check(Field::<2>::dzz, 4.0);
    check(Field::<2>::dxz, -2.0);
    check(Field::laplacian, 5.0);
    check(|u| Field::divergence(&[u.clone(), u.clone()]).unwrap(), -1.0);
    check(|u| Field::magnitude(&u.gradient()).unwrap(), 5f64.sqrt());
}

#[test]
fn derivatives_of_quadratics_are_exact_in_3d() {
    for grid in grids([3, 4, 6]) {
        let u = Field::from_fn(&grid, |[x, y, z]| x * x * y + 2.0 * y * y * z + 3.0 * z * z * x);
        assert_exact(&u.dx(), |[x, y, z]| 2.0 * x * y + 3.0 * z * z);
        assert_exact(&u.dy(), |[x, y, z]| x * x + 4.0 * y * z);
        assert_exact(&u.dz(), |[x, y, z]| 2.0 * y * y + 6.0 * z * x);
        assert_exact(&u.dxx(), |[_, y, _]| 2.0 * y);
        assert_exact(&u.dyy(), |[_, _, z]| 4.0 * z);
        assert_exact(&u.dzz(), |[x, _, _]| 6.0 * x);
        assert_exact(&u.dxy(), |[x, _, _]| 2.0 * x);
        assert_exact(&u.dxz(), |[_, _, z]| 6.0 * z);
        assert_exact(&u.dyz(), |[_, y, _]| 4.0 * y);
        for laplacian in [u.laplacian(), Field::divergence(&u.gradient()).unwrap()] {
            assert_exact(&laplacian, |[x, y, z]| 6.0 * x + 2.0 * y + 4.0 * z);
        }
    }
}

#[test]
fn second_derivatives_of_cubics_are_exact() {
    for grid in (4..9).flat_map(|n| grids([n])) {
        assert_exact(&Field::from_fn(&grid, |[x]| x * x * x).dxx(), |[x]| 6.0 * x);
    }
}

#[test]
fn short_axes_give_the_polynomial_through_their_points() {
    for grid in (1..4).flat_map(|n| grids([n])) {
        let [slope, curvature] =
            [(1, 3.0), (2, 5.0)].map(|(degree, c)| if grid.shape()[0] > degree { c } else { 0.0 });
        let polynomial = |[x]: [f64; 1]| 2.0 + slope * x + 0.5 * curvature * x * x;
        let u = Field::from_fn(&grid, polynomial);
        assert_exact(&u.dx(), |[x]| slope + curvature * x);
        assert_exact(&u.dxx(), |_| curvature);
    }
}

#[test]
fn derivatives_survive_extreme_boxes() {
    for (start, length) in [(0.0, 1e-90), (0.0, 1e90), (1e12, 1.0)] {
        let grid = Grid::cells([10, 1]).unwrap().on_box([start..start + length, 0.0..1.0]).unwrap();
        let u = Field::from_index_fn(&grid, |[i, _]| (i as f64 / 10.0).powi(2));
        assert!(error(&u.dxx(), |_| 2.0 / (length * length)) * length * length < 1e-10);
    }
}

#[test]
fn components_must_share_a_grid() {
    let on = |grid: mgrid::Result<Grid>| Field::zeros(&grid.unwrap());
    let shape = Field::divergence(&[on(Grid::cells([4, 4])), on(Grid::cells([4, 5]))]).unwrap_err();
    let centring = Field::magnitude(&[on(Grid::cells([4, 4])), on(Grid::vertices([3, 3]))]).unwrap_err();
    assert_eq!([shape.kind(), centring.kind()], [ErrorKind::ShapeMismatch; 2]);
    insta::assert_snapshot!(shape, @"component 1 has shape [4, 5], and component 0 has [4, 4]. Put every component on one grid.");
    insta::assert_snapshot!(centring, @"component 1 has the same shape as component 0, but other coordinates. Put every component on one grid.");
}

#[test]
fn integrals_and_norms_are_second_order() {
    let integral = |power: f64| power.exp_m1() * (-2.0 * power).exp_m1() / (-2.0 * power * power);
    assert_second_order(|grid| (Field::from_fn(grid, smooth).integral() - integral(1.0)).abs());
    assert_second_order(|grid| (Field::from_fn(grid, smooth).norm_l2() - integral(2.0).sqrt()).abs());
}

#[test]
fn multilinear_fields_are_integrated_and_interpolated_exactly() {
    let exact = |[x, y, z]: [f64; 3]| (1.0 + x) * (2.0 - y) * (3.0 + z);
    for grid in grids([2, 5, 3]) {
        let grid = grid.on_box([0.0..2.0, -1.0..1.0, 0.0..4.0]).unwrap();
        let (u, extent) = (Field::from_fn(&grid, exact), grid.extent());
        assert!((u.integral() - 4.0 * 4.0 * 20.0).abs() < 1e-11);
        for shares in [[0.0; 3], [1.0; 3], [0.01, 0.99, 0.5], [0.3, 0.0, 0.77]] {
            let at = from_fn(|a| extent[a].start + shares[a] * (extent[a].end - extent[a].start));
            assert!((u.interpolate(at).unwrap() - exact(at)).abs() < 1e-12);
        }
    }
}

#[test]
fn interpolation_is_second_order_up_to_the_walls() {
    assert_second_order(|grid| {
        let (u, probes) = (Field::from_fn(grid, smooth), Grid::vertices([499, 97]).unwrap());
        let inside = |at: [f64; 2]| from_fn(|a| at[a] * grid.extent()[a].end);
        error(&Field::from_fn(&probes, |at| u.interpolate(inside(at)).unwrap()), smooth)
    });
}

#[test]
fn interpolation_stays_in_the_box() {
    let u = Field::from_fn(&Grid::cells([1, 4]).unwrap(), |[_, z]| z);
    assert_eq!(u.interpolate([0.0, 1.0]), Some(1.0));
    for outside in [[-1e-9, 0.5], [0.5, 1.0 + 1e-9], [f64::NAN, 0.5], [0.5, f64::INFINITY]] {
        assert_eq!(u.interpolate(outside), None);
    }
}

#[test]
fn norms_neither_overflow_nor_underflow() {
    let grid = Grid::vertices([5, 3]).unwrap().on_box([0.0..2.0, 0.0..2.0]).unwrap();
    for size in [0.0, 1e-200, 1e200] {
        let u = Field::from_fn(&grid, |_| -size);
        assert_eq!(u.norm_max(), size);
        assert!((u.norm_l2() - 2.0 * size).abs() <= 1e-14 * size);
        let length = Field::magnitude(&[u.clone(), u.clone(), u.clone(), u]).unwrap();
        assert!(error(&length, |_| 2.0 * size) <= 1e-14 * size);
    }
}

#[test]
fn measures_show_values_that_are_not_finite() {
    let mut u = Field::from_fn(&Grid::cells([4, 4]).unwrap(), smooth);
    u[[1, 2]] = f64::INFINITY;
    assert_eq!([u.norm_max(), u.norm_l2(), u.integral()], [f64::INFINITY; 3]);
    u[[1, 1]] = f64::NAN;
    assert!([u.norm_max(), u.norm_l2(), u.integral()].iter().all(|measure| measure.is_nan()));
}

#[test]
fn a_long_sum_keeps_its_digits() {
    let u = Field::from_fn(&Grid::cells([1000, 1000]).unwrap(), |_| 0.1);
    assert!((u.integral() - 0.1).abs() < 1e-16);
}
