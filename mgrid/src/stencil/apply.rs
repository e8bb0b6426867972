//! A stencil's rows as jobs for the kernel.

use super::Stencil;
use crate::simd::stencil::{self as kernel, Job, Jobs, PRODUCT, RESIDUAL};
use crate::simd::{Buffer, CHOSEN, Lookahead, Real, vectorised};
use crate::storage::{Around, HalfRow, Row, Slab, Table, Vector};
use std::ops::Range;

/// A row to apply a stencil to.
#[derive(Debug, Clone, Copy)]
pub(crate) struct RowAt<'a, T> {
    pub i: usize,
    pub j: usize,
    /// Where it starts in `u`, and in the output.
    pub row_start: usize,
    pub out_start: usize,
    pub source: &'a [T],
}

/// What a scalar smoother's weight is multiplied by at each point.
#[derive(Debug)]
pub(crate) enum Weights<T> {
    /// A row of ones.
    Ones(Buffer<T>),
    Own(Table<T>),
}

impl<T: Real> Stencil<T> {
    /// The number of terms in each equation, or 0 in a system.
    #[inline]
    fn width(&self) -> usize {
        if self.layout.components == 1 { self.terms.len() } else { 0 }
    }

    /// The residual or the product on one or both `parities` of some rows, for every equation.
    fn apply<const MODE: u8>(
        &self,
        (rows, parities): (&[RowAt<'_, T>], Range<usize>),
        u: &[T],
        out: &mut [T],
        ahead: &mut Lookahead,
    ) {
        let (taps, both) = (self.taps.as_flattened(), parities.len() - 1);
        let components = self.layout.components;
        let jobs = Jobs::new(
            (rows.len() * components) << both,
            self.width(),
            #[inline(always)]
            |n: usize| {
                let (equation, parity) = (n >> both, parities.start + (n & both));
                let (row, component) = if components == 1 {
                    (equation, 0)
                } else {
                    (equation / components, equation % components)
                };
                let RowAt { i, j, row_start, out_start, source } = rows[row];
                let Row { values: coefficients, uniform } = self.table.row(i, j);
                let taps = &taps[2 * component + parity];
                Job { taps, coefficients, uniform, row_start, out_start, source, weights: &[] }
            },
        );
        kernel::apply::<T, MODE>(*CHOSEN, u, out, jobs, ahead);
    }

    /// `out = source - A u` on some rows, fetching other memory meanwhile.
    #[inline]
    pub fn residual_rows(&self, rows: &[RowAt<'_, T>], u: &[T], out: &mut [T], ahead: &mut Lookahead) {
        self.apply::<RESIDUAL>((rows, 0..2), u, out, ahead);
    }

    /// The same on one row.
    #[inline]
    pub fn residual_row(&self, i: usize, j: usize, u: Around<'_, T>, source: &[T], out: &mut [T]) {
        self.residual_rows(&[u.row_at(i, j, source)], u.values, out, &mut Lookahead::default());
    }

    /// The same on a half-row. `source` and `out` are whole rows.
    #[inline]
    pub fn residual_half_row(&self, at: HalfRow, u: Around<'_, T>, source: &[T], out: &mut [T]) {
        let half = (&[u.row_at(at.i, at.j, source)][..], at.parity..at.parity + 1);
        self.apply::<RESIDUAL>(half, u.values, out, &mut Lookahead::default());
    }

    /// `out = A u` on a row.
    pub fn apply_row(&self, i: usize, j: usize, u: Around<'_, T>, out: &mut [T]) {
        self.apply::<PRODUCT>((&[u.row_at(i, j, &[])], 0..2), u.values, out, &mut Lookahead::default());
    }

    /// `out = f - A u`.
    pub fn residual(&self, u: &mut Vector<T>, f: &Vector<T>, out: &mut Vector<T>) {
        u.fill_halo();
        out.update(|i, j, row| self.residual_row(i, j, u.around(i, j), f.row(i, j), row));
    }

    /// `out = A u`.
    pub fn product(&self, u: &mut Vector<T>, out: &mut Vector<T>) {
        u.fill_halo();
        out.update(|i, j, row| self.apply_row(i, j, u.around(i, j), row));
    }

    /// `out = |A| |u|` on a row, near enough: what the last bits of `u` can do to the residual.
    pub fn magnitude_row(&self, i: usize, j: usize, u: &[T], out: &mut [T]) {
        out.fill(T::zero());
        let (layout, coefficients) = (&self.layout, self.table.row(i, j).values);
        for term in &self.terms {
            // A link is in the matrix twice: on the diagonal and beside it.
            let count = T::of(if term.is_link() { 2.0 } else { 1.0 });
            let products =
                coefficients[layout.component(term.slot)].iter().zip(&u[layout.component(term.column)]);
            let sums = out[layout.component(term.row)].iter_mut().zip(products);
            vectorised(
                #[inline(always)]
                || sums.for_each(|(sum, (&a, &u))| *sum += count * (a * u).abs()),
            );
        }
    }

    /// Weighted Gauss-Seidel for a scalar problem, on `count` half-rows in turn.
    #[inline]
    pub fn relax(
        &self,
        count: usize,
        half_row: impl Fn(usize) -> HalfRow,
        (factor, weights): (f64, &Weights<T>),
        (u, f): (&mut Slab<'_, T>, &Vector<T>),
        ahead: &mut Lookahead,
    ) {
        let (sources, taps) = (&f.values[u.origin()..], &self.taps[0]);
        let (u, start_of) = u.whole();
        let jobs = Jobs::new(
            count,
            self.width(),
            #[inline(always)]
            |n: usize| {
                let HalfRow { i, j, parity } = half_row(n);
                let Row { values: coefficients, mut uniform } = self.table.row(i, j);
                let weights = match weights {
                    Weights::Ones(row) => row,
                    Weights::Own(table) => {
                        let own = table.row(i, j);
                        uniform = uniform.start.max(own.uniform.start)..uniform.end.min(own.uniform.end);
                        own.values
                    }
                };
                let (taps, row_start) = (&taps[parity % 2], start_of(i, j));
                let source = &sources[row_start..];
                Job { taps, coefficients, uniform, row_start, out_start: row_start, source, weights }
            },
        );
        kernel::relax(*CHOSEN, u, T::of(factor), jobs, ahead);
    }
}

impl<T> Around<'_, T> {
    /// Its row, to be written at the start of an output.
    #[inline]
    pub fn row_at(self, i: usize, j: usize, source: &[T]) -> RowAt<'_, T> {
        RowAt { i, j, row_start: self.row_start, out_start: 0, source }
    }
}
