//! A value at every point of a level, and borrowed parts of it.

use super::Layout;
use super::threads::{add, each_run_of_planes};
use super::{Peaks, Strip, each_row, sum_rows};
use crate::simd::{Buffer, Real, blend};
use std::sync::Mutex;

/// Values in a [`Layout`]. The padding of a row is zero, except where it is a linked halo.
#[derive(Debug)]
pub(crate) struct Vector<T = f64> {
    pub layout: Layout,
    pub values: Buffer<T>,
}

impl<T: Real> Vector<T> {
    pub fn zeros(layout: &Layout) -> Self {
        Self { layout: layout.clone(), values: Buffer::zeros(layout.len()) }
    }

    /// No values at all: a place for another vector to be swapped into.
    pub fn absent(layout: &Layout) -> Self {
        Self { layout: layout.clone(), values: Buffer::default() }
    }

    /// Zeros that take memory only where they are written.
    pub fn sparse(layout: &Layout) -> Self {
        Self { layout: layout.clone(), values: Buffer::sparse(layout.len()) }
    }

    #[inline]
    pub fn row(&self, i: usize, j: usize) -> &[T] {
        self.row_or_halo(i as isize, j as isize)
    }

    #[inline]
    pub fn row_or_halo(&self, i: isize, j: isize) -> &[T] {
        &self.values[self.layout.row_start(i, j)..][..self.layout.row_len()]
    }

    #[inline]
    pub fn get(&self, component: usize, point: [isize; 3]) -> T {
        self.values[self.layout.index(component, point)]
    }

    #[inline]
    pub fn at(&mut self, component: usize, point: [isize; 3]) -> &mut T {
        &mut self.values[self.layout.index(component, point)]
    }

    pub fn slab(&mut self) -> Slab<'_, T> {
        let layout = &self.layout;
        let (first_row, plane_len, row_len) = (layout.row_start(0, 0), layout.plane_len(), layout.row_len());
        Slab {
            first_plane: layout.halo()[0] * plane_len,
            values: &mut self.values,
            origin: 0,
            first_row,
            plane_len,
            row_len,
        }
    }

    #[inline]
    pub fn view(&self) -> View<'_, T> {
        View { values: &self.values, origin: 0 }
    }

    /// Calls `visit(i, j, row)` on every row, on the pool's threads.
    pub fn update(&mut self, visit: impl Fn(usize, usize, &mut [T]) + Sync) {
        each_row(&self.layout.clone(), [self], |i, j, [row]| {
            visit(i, j, row);
            []
        });
    }

    /// The same as `visit(i, j, scratch, row)`, with some values of scratch.
    pub fn update_with_scratch(
        &mut self,
        len: usize,
        visit: impl Fn(usize, usize, &mut [f64], &mut [T]) + Sync,
    ) {
        let row_len = self.layout.row_len();
        self.sum_strips_with_scratch(len, |strip, scratch, rows| {
            strip.rows().zip(rows.chunks_mut(row_len)).for_each(|((i, j), row)| visit(i, j, scratch, row));
            []
        });
    }

    /// The same as `visit(strip, scratch, values)`. Adds up the results.
    pub fn sum_strips_with_scratch<const S: usize>(
        &mut self,
        len: usize,
        visit: impl Fn(&Strip, &mut [f64], &mut [T]) -> [f64; S] + Sync,
    ) -> [f64; S] {
        let (layout, idle) = (self.layout.clone(), Mutex::new(Vec::new()));
        each_run_of_planes(&layout, [self.slab()], |planes, [slab]| {
            let found = idle.lock().ok().and_then(|mut idle| idle.pop());
            let mut scratch = found.unwrap_or_else(|| Buffer::zeros(len));
            let sums = layout
                .strips(planes)
                .fold([0.0; S], |sums, strip| add(sums, visit(&strip, &mut scratch, slab.strip(&strip))));
            if let Ok(mut idle) = idle.lock() {
                idle.push(scratch);
            }
            sums
        })
    }

    /// `self = keep * self + sum of weight * vector`.
    pub fn combine<const N: usize>(&mut self, keep: f64, terms: [(f64, &Self); N]) {
        self.update_strips(|strip, out| {
            blend(out, keep, terms.map(|(weight, vector)| (weight, vector.strip(strip))))
        });
    }

    pub fn clear(&mut self) {
        self.combine(0.0, []);
    }

    /// Whether the places just before and after each row's points hold zeros, as an inner product of whole rows needs.
    pub fn has_clean_ends(&self) -> bool {
        let layout = &self.layout;
        let ends_of =
            |row: &[T], component| [-1, layout.n[2] as isize].map(|k| row[layout.in_row(component, k)]);
        let ends = layout
            .rows(0..layout.n[0])
            .flat_map(|(i, j)| (0..layout.components).flat_map(move |c| ends_of(self.row(i, j), c)));
        ends.into_iter().all(|value| value == T::zero() || !value.is_finite())
    }
}

impl Vector {
    /// Notes its largest magnitudes.
    pub fn note_peaks(&self, peaks: &Peaks) {
        sum_rows(&self.layout, |i, j| {
            peaks.note(&self.layout, self.row(i, j), self.row(i, j), 1.0);
            []
        });
    }

    pub fn narrowed<T: Real>(self) -> Vector<T> {
        Vector { values: T::narrow(self.values, self.layout.len()), layout: self.layout }
    }
}

/// A level's unknowns and right-hand side.
#[derive(Debug)]
pub(crate) struct State<T = f64> {
    pub u: Vector<T>,
    pub f: Vector<T>,
}

impl<T: Real> State<T> {
    pub fn zeros(layout: &Layout) -> Self {
        Self { u: Vector::zeros(layout), f: Vector::zeros(layout) }
    }

    pub fn absent(layout: &Layout) -> Self {
        Self { u: Vector::absent(layout), f: Vector::absent(layout) }
    }
}

/// Some whole planes of a vector, borrowed to be changed. Threads get one each.
#[derive(Debug, Default)]
pub(crate) struct Slab<'a, T = f64> {
    values: &'a mut [T],
    /// Where `values` starts in the vector, and where the vector's own first plane and row do.
    origin: usize,
    first_plane: usize,
    first_row: usize,
    plane_len: usize,
    row_len: usize,
}

impl<'a, T> Slab<'a, T> {
    /// A plain array in index order, as planes of rows, of which `first` is row (0, 0).
    pub fn of_array(values: &'a mut [T], shape: [usize; 3], first: [usize; 2]) -> Self {
        let (plane_len, row_len) = (shape[1] * shape[2], shape[2]);
        let first_plane = first[0] * plane_len;
        Self {
            values,
            origin: 0,
            first_plane,
            first_row: first_plane + first[1] * row_len,
            plane_len,
            row_len,
        }
    }

    /// The planes before `plane`, and the rest.
    pub fn into_halves(self, plane: usize) -> (Self, Self) {
        let Self { values, origin, first_plane, first_row, plane_len, row_len } = self;
        let cut = first_plane + plane * plane_len;
        let (low, high) = values.split_at_mut(cut - origin);
        let part = |values, origin| Slab { values, origin, first_plane, first_row, plane_len, row_len };
        (part(low, origin), part(high, cut))
    }

    /// The same, for a while.
    pub fn split(&mut self, plane: usize) -> (Slab<'_, T>, Slab<'_, T>) {
        Slab { values: &mut *self.values, ..*self }.into_halves(plane)
    }

    #[inline]
    fn row_start(&self, i: usize, j: usize) -> usize {
        self.first_row + i * self.plane_len + j * self.row_len - self.origin
    }

    #[inline]
    pub fn row(&mut self, i: usize, j: usize) -> &mut [T] {
        let start = self.row_start(i, j);
        &mut self.values[start..][..self.row_len]
    }

    #[inline]
    pub fn view(&self) -> View<'_, T> {
        View { values: self.values, origin: self.origin }
    }

    /// Its values, and where they start in the vector's.
    #[inline]
    pub fn whole(&mut self) -> (&mut [T], usize) {
        (self.values, self.origin)
    }

    /// The slab's values from row (i, j) on.
    pub fn onwards(&mut self, i: usize, j: usize) -> &mut [T] {
        let start = self.row_start(i, j);
        &mut self.values[start..]
    }
}

/// Some whole planes of a vector, to be read.
#[derive(Debug, Clone, Copy)]
pub(crate) struct View<'a, T = f64> {
    pub values: &'a [T],
    /// Where they start in the vector.
    pub origin: usize,
}
