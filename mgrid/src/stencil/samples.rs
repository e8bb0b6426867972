//! Random stencils for the unit tests, and their dense twins.

use super::{Stencil, Term};
use crate::mesh::{Nodes, point_at, shifted};
use crate::ranks::Split;
use crate::storage::{Layout, Table, Vector};
use fastrand::Rng;
use ndarray::{Array1, Array2};

/// A grid of one to three dimensions, with a few points along each axis. Periodic axes are even.
pub(crate) fn layout(random: &mut Rng) -> Layout {
    let dimensions = random.usize(1..=3);
    let (mut shape, mut periodic) = ([1; 3], [false; 3]);
    for &axis in crate::mesh::core_axes(dimensions) {
        periodic[axis] = random.u8(..4) == 0;
        shape[axis] = if periodic[axis] {
            2 * random.usize(3..5)
        } else {
            random.usize(4..[40, 20, 8][dimensions - 1])
        };
    }
    Layout::new(dimensions, 1, periodic, Split::whole(shape))
}

pub(crate) fn nodes(layout: &Layout) -> [Nodes; 3] {
    std::array::from_fn(|axis| Nodes::unit_cells(layout.n[axis], layout.periodic[axis]))
}

/// An unsymmetric M-matrix, as a star or a box, with walls and sinks.
pub(crate) fn stencil(layout: &Layout, is_star: bool, random: &mut Rng) -> Stencil {
    let is_allowed = |offset: [isize; 3]| (0..3).all(|a| offset[a] == 0 || layout.axes().contains(&a));
    let terms = Term::all(1, |_, offset| {
        is_allowed(offset) && (!is_star || offset.iter().filter(|&&by| by != 0).count() <= 1)
    });
    let mut entries = Vector::zeros(&layout.with_components(terms.len()));
    for (point, term) in layout.each_point().flat_map(|point| terms.iter().map(move |term| (point, term))) {
        *entries.at(term.slot, point) = if term.is_diagonal() { random.f64() } else { -0.1 - random.f64() };
    }
    Stencil::new(layout, terms, Table::from_vector(entries))
}

pub(crate) fn vector(layout: &Layout, random: &mut Rng) -> Vector {
    let mut vector = Vector::zeros(layout);
    layout.each_point().for_each(|point| *vector.at(0, point) = random.f64() - 0.5);
    vector
}

/// The values in index order.
pub(crate) fn flat(vector: &Vector) -> Array1<f64> {
    vector.layout.each_point().map(|point| vector.get(0, point)).collect()
}

/// The matrix, with rows and columns in index order.
pub(crate) fn dense(stencil: &Stencil) -> Array2<f64> {
    let layout = &stencil.layout;
    let mut matrix = Array2::zeros([layout.points(); 2]);
    for (row, point) in layout.each_point().enumerate() {
        for term in &stencil.terms {
            let (entry, other) = (stencil.table.get(term.slot, point), shifted(point, term.offset));
            matrix[[row, row]] += if term.is_link() { -entry } else { entry };
            if term.is_link() && (0..3).all(|a| layout.exists(a, other[a])) {
                let column = (0..3).fold(0, |place, a| {
                    place * layout.n[a] + other[a].rem_euclid(layout.n[a] as isize) as usize
                });
                matrix[[row, column]] += entry;
            }
        }
    }
    matrix
}

/// The matrix of a linear map between two levels, a column at a time.
pub(crate) fn matrix_of(from: &Layout, to: &Layout, map: impl Fn(&mut Vector, &mut Vector)) -> Array2<f64> {
    let mut matrix = Array2::zeros([to.points(), from.points()]);
    for (column, mut out) in matrix.columns_mut().into_iter().enumerate() {
        let (mut unit, mut image) = (Vector::zeros(from), Vector::zeros(to));
        *unit.at(0, point_at(column, from.n)) = 1.0;
        map(&mut unit, &mut image);
        out.assign(&flat(&image));
    }
    matrix
}

#[track_caller]
pub(crate) fn assert_close<'a>(
    fast: impl IntoIterator<Item = &'a f64>,
    plain: impl IntoIterator<Item = &'a f64>,
    what: impl std::fmt::Debug,
) {
    let (fast, plain): (Vec<_>, Vec<_>) = (fast.into_iter().collect(), plain.into_iter().collect());
    let off =
        fast.iter().zip(&plain).position(|(a, b)| !(..=1e-10 * (1.0 + b.abs())).contains(&(*a - *b).abs()));
    assert!(
        fast.len() == plain.len() && off.is_none(),
        "{what:?}: {:?}",
        off.map(|at| (at, fast[at], plain[at]))
    );
}
