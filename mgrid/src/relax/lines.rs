//! Tridiagonal solves along every line of one axis.
//!
//! On a periodic axis the last point is set aside: the others are solved for their right-hand side
//! and, once, for their coupling to that point (the spike), which leaves one equation for it.

use super::blocks::Selection;
use crate::simd::Real;
use crate::stencil::Stencil;
use crate::storage::{HalfRow, Layout, Slab, Vector, each_plane};

/// The LU factors of every line, each laid out like the values that they solve for.
#[derive(Debug)]
pub(crate) struct Lines<T> {
    axis: usize,
    /// The coupling to the point before, over the pivot.
    lower: Vector<T>,
    per_pivot: Vector<T>,
    /// The coupling to the point after, over the pivot.
    upper: Vector<T>,
    spike: Option<Vector<T>>,
}

/// Lines side by side: `width` consecutive values at each of `len` steps.
#[derive(Clone, Copy)]
struct Bundle {
    len: usize,
    width: usize,
    /// The distances from step 0 to step 1, and to step 2.
    strides: [usize; 2],
}

impl Bundle {
    fn along(layout: &Layout, axis: usize) -> Self {
        let even =
            |stride| Self { len: layout.n[axis], width: layout.lanes(), strides: [stride, 2 * stride] };
        match axis {
            0 => even(layout.plane_len()),
            1 => even(layout.row_len()),
            _ => Self { len: layout.n[2], width: 1, strides: [layout.half, 1] },
        }
    }

    #[inline]
    fn at(&self, step: usize) -> usize {
        step % 2 * self.strides[0] + step / 2 * self.strides[1]
    }
}

/// Calls `visit` with the first half-row of each bundle, in parallel where lines stay within planes.
fn each_bundle<T: Real, const W: usize>(
    layout: &Layout,
    axis: usize,
    vectors: [&mut Vector<T>; W],
    visit: impl Fn(HalfRow, usize, [&mut [T]; W]) + Sync,
) {
    let from_plane = |i: usize, slabs: &mut [Slab<'_, T>; W]| {
        let rows = if axis == 1 { layout.n[1].min(1) } else { layout.n[1] };
        for [j, parity] in crate::mesh::indices([0..rows, 0..if axis == 2 { 1 } else { 2 }]) {
            let start = layout.row_start(i as isize, j as isize) + parity * layout.half;
            visit(
                HalfRow { i, j, parity },
                start,
                slabs.each_mut().map(|slab| &mut slab.onwards(i, j)[parity * layout.half..]),
            );
        }
        []
    };
    let mut slabs = vectors.map(Vector::slab);
    if axis == 0 {
        from_plane(0, &mut slabs)
    } else {
        each_plane(layout, slabs, from_plane)
    };
}

impl<T: Real> Lines<T> {
    pub fn new(stencil: &Stencil, axis: usize) -> Self {
        let (layout, bundle) = (&stencil.layout, Bundle::along(&stencil.layout, axis));
        let [mut lower, mut per_pivot, mut upper] = [-1, 0, 1].map(|by| {
            let (mut offset, mut values) = ([0; 3], Vector::zeros(layout));
            offset[axis] = by;
            if by == 0 {
                values.update(|i, j, row| stencil.diagonal_row(i, j, row));
            } else if let Some(term) = stencil.find(0, 0, offset) {
                values.update(|i, j, row| {
                    row.copy_from_slice(&stencil.table.row(i, j).values[layout.component(term.slot)])
                });
            }
            values
        });
        let mut spike = (layout.periodic[axis] && layout.global[axis] > 1).then(|| Vector::zeros(layout));
        match &mut spike {
            Some(spike) => {
                each_bundle(layout, axis, [&mut lower, &mut per_pivot, &mut upper, spike], |_, _, parts| {
                    factor_ring(bundle, parts)
                })
            }
            None => each_bundle(layout, axis, [&mut lower, &mut per_pivot, &mut upper], |_, _, parts| {
                factor(bundle, parts)
            }),
        }
        let [lower, per_pivot, upper] = [lower, per_pivot, upper].map(Vector::narrowed);
        Self { axis, lower, per_pivot, upper, spike: spike.map(Vector::narrowed) }
    }

    pub fn solve(&self, values: &mut Vector<T>, selected: &Selection<'_>) {
        let (layout, bundle) = (&self.lower.layout, Bundle::along(&self.lower.layout, self.axis));
        each_bundle(layout, self.axis, [values], |at, start, [x]| {
            let factors = [&self.lower, &self.per_pivot, &self.upper].map(|factor| &factor.values[start..]);
            match &self.spike {
                _ if !selected(at) => {}
                None => substitute(bundle, factors, x),
                Some(spike) => substitute_ring(bundle, factors, &spike.values[start..], x),
            }
        });
    }
}

/// A pivot that has cancelled to round-off belongs to a singular line, whose free value stays zero.
#[inline]
pub(super) fn reciprocal(pivot: f64, diagonal: f64) -> f64 {
    if pivot.abs() > 1e-13 * diagonal.abs() { 1.0 / pivot } else { 0.0 }
}

/// Turns the three diagonals into the factors.
fn factor(bundle: Bundle, [lower, diagonal, upper]: [&mut [f64]; 3]) {
    for step in 0..bundle.len {
        for lane in 0..bundle.width {
            let here = bundle.at(step) + lane;
            let fill = if step == 0 { 0.0 } else { lower[here] * upper[bundle.at(step - 1) + lane] };
            diagonal[here] = reciprocal(diagonal[here] - fill, diagonal[here]);
            lower[here] *= diagonal[here];
            upper[here] *= diagonal[here];
        }
    }
}

fn substitute<T: Real>(bundle: Bundle, [lower, per_pivot, upper]: [&[T]; 3], x: &mut [T]) {
    let Bundle { len, width, .. } = bundle;
    if width == 1 {
        return substitute_row(bundle, [lower, per_pivot, upper], x);
    }
    x[..width].iter_mut().zip(per_pivot).for_each(|(x, &per_pivot)| *x *= per_pivot);
    for (before, here) in (1..len).map(|step| (bundle.at(step - 1), bundle.at(step))) {
        let (earlier, row) = x.split_at_mut(here);
        let inputs = per_pivot[here..].iter().zip(&lower[here..]).zip(&earlier[before..]);
        row[..width]
            .iter_mut()
            .zip(inputs)
            .for_each(|(x, ((&per_pivot, &lower), &last))| *x = *x * per_pivot - lower * last);
    }
    for (here, after) in (1..len).rev().map(|step| (bundle.at(step - 1), bundle.at(step))) {
        let (row, later) = x.split_at_mut(after);
        row[here..][..width]
            .iter_mut()
            .zip(upper[here..].iter().zip(&*later))
            .for_each(|(x, (&upper, &next))| *x -= upper * next);
    }
}

/// The same for a bundle of one line.
fn substitute_row<T: Real>(bundle: Bundle, [lower, per_pivot, upper]: [&[T]; 3], x: &mut [T]) {
    let (places, mut last) = ((0..bundle.len).map(|step| bundle.at(step)), T::zero());
    for here in places.clone() {
        last = x[here] * per_pivot[here] - lower[here] * last;
        x[here] = last;
    }
    for here in places.rev().skip(1) {
        last = x[here] - upper[here] * last;
        x[here] = last;
    }
}

fn factor_ring(bundle: Bundle, [lower, diagonal, upper, spike]: [&mut [f64]; 4]) {
    let open = Bundle { len: bundle.len - 1, ..bundle };
    let (before_last, last) = (bundle.at(open.len - 1), bundle.at(open.len));
    spike[..bundle.width].copy_from_slice(&lower[..bundle.width]);
    for lane in 0..bundle.width {
        spike[before_last + lane] += upper[before_last + lane];
    }
    factor(open, [lower, diagonal, upper]);
    substitute(open, [lower, diagonal, upper], spike);
    for lane in 0..bundle.width {
        let here = last + lane;
        let fill = lower[here] * spike[before_last + lane] + upper[here] * spike[lane];
        diagonal[here] = reciprocal(diagonal[here] - fill, diagonal[here]);
    }
}

fn substitute_ring<T: Real>(bundle: Bundle, [lower, per_pivot, upper]: [&[T]; 3], spike: &[T], x: &mut [T]) {
    let open = Bundle { len: bundle.len - 1, ..bundle };
    let (before_last, last) = (bundle.at(open.len - 1), bundle.at(open.len));
    substitute(open, [lower, per_pivot, upper], x);
    for lane in 0..bundle.width {
        let here = last + lane;
        x[here] = (x[here] - lower[here] * x[before_last + lane] - upper[here] * x[lane]) * per_pivot[here];
    }
    for start in (0..open.len).map(|step| bundle.at(step)) {
        for lane in 0..bundle.width {
            let share = spike[start + lane] * x[last + lane];
            x[start + lane] -= share;
        }
    }
}
