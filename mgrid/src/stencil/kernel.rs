//! A stencil as the inner loops read it, in either precision.

use super::Term;
use crate::simd::stencil::{self as loops, Halves, Operands, PRODUCT, RESIDUAL, Run, Weighting};
use crate::simd::{Buffer, CHOSEN, Equation, Lookahead, Real, RowIndex, Tap, Taps};
use crate::storage::{HalfRow, Layout, Slab, Strip, Table, Vector, View};
use std::sync::Arc;

/// Up to this many bytes, a row of coefficients is too short for the processor to see the next one coming.
const SHORT_ROW: usize = 16 << 10;

/// An operator that can be applied and relaxed. Only its taps know where each coefficient is.
#[derive(Debug)]
pub(crate) struct Kernel<T = f64> {
    pub layout: Layout,
    table: Arc<Table<T>>,
    index: RowIndex<T>,
    taps: Taps,
    /// A row of them, if the table has no sinks.
    zeros: Option<Buffer<T>>,
    /// What a plain loop along the rows fetches ahead of itself: see [`Operands`].
    fetched: [usize; 2],
}

/// Evenly spaced rows or half-rows, to apply a stencil to.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rows {
    pub first: HalfRow,
    /// From one to the next, along the first two axes.
    pub step: (usize, usize),
    pub count: usize,
    pub halves: Halves,
}

impl Rows {
    #[inline]
    pub fn one(i: usize, j: usize) -> Self {
        Self { halves: Halves::Both, ..Self::half(HalfRow { i, j, parity: 0 }) }
    }

    #[inline]
    pub fn half(first: HalfRow) -> Self {
        Self { first, step: (0, 0), count: 1, halves: Halves::Same }
    }

    #[inline]
    fn of(&Strip { first: (i, j), step, len, .. }: &Strip) -> Self {
        Self { step, count: len, ..Self::one(i, j) }
    }

    /// The first half that is done of a row.
    #[inline(always)]
    pub fn nth(&self, n: usize) -> HalfRow {
        let (HalfRow { i, j, parity }, turns) =
            (self.first, if self.halves == Halves::Alternating { n } else { 0 });
        HalfRow { i: i + n * self.step.0, j: j + n * self.step.1, parity: (parity + turns) % 2 }
    }

    pub fn each(self) -> impl Iterator<Item = HalfRow> {
        let both = |at: HalfRow| [at, HalfRow { parity: 1 - at.parity, ..at }];
        (0..self.count).flat_map(move |n| {
            both(self.nth(n)).into_iter().take(1 + usize::from(self.halves == Halves::Both))
        })
    }
}

/// What a scalar smoother's weight is multiplied by at each point.
#[derive(Debug)]
pub(crate) enum Weights<T> {
    /// A row of ones.
    Ones(Buffer<T>),
    Own(RowIndex<T>),
}

impl<T: Real> Kernel<T> {
    /// `place(term, parity)` is where a half-row's coefficients start in a row of the table. Sinks may have none.
    pub(super) fn new(
        layout: &Layout,
        terms: &[Term],
        table: Arc<Table<T>>,
        place: impl Fn(&Term, usize) -> Option<usize>,
    ) -> Self {
        let mut has_sinks = false;
        let mut equation = |row: usize, parity: usize| {
            let tap = |term: &Term| {
                let [di, dj, dk] = term.offset;
                let rows = di * layout.plane_len() as isize + dj * layout.row_len() as isize;
                let values = rows + layout.in_row(term.column, parity as isize + dk) as isize;
                Tap { coefficients: place(term, parity).expect("only sinks are left out"), values }
            };
            let terms = terms.iter().filter(|term| term.row == row);
            let (links, couplings) = (
                terms.clone().filter(|term| term.is_link()),
                terms.clone().filter(|term| term.column != row),
            );
            let sink = terms.clone().find(|term| term.is_diagonal()).and_then(|term| place(term, parity));
            let own = layout.half_row(row, parity).start;
            has_sinks |= sink.is_some();
            Equation {
                links: links.clone().count(),
                taps: links.chain(couplings).map(tap).collect(),
                own,
                sink: sink.unwrap_or(own),
            }
        };
        let equations = (0..layout.components).map(|row| [equation(row, 0), equation(row, 1)]).collect();
        let fetched =
            Some(table.bytes_ahead()).filter(|&[bytes, _]| table.is_streamed() && bytes <= SHORT_ROW);
        Self {
            layout: layout.clone(),
            taps: Taps::new(equations, layout.lanes()),
            zeros: (!has_sinks).then(|| Buffer::zeros(layout.row_len())),
            fetched: fetched.unwrap_or_default(),
            index: table.index(),
            table,
        }
    }

    /// Its coefficients, to fetch.
    pub fn memory(&self) -> &Table<T> {
        &self.table
    }

    /// The number of terms in all its equations.
    pub fn width(&self) -> usize {
        self.taps.equations().iter().map(|[even, _]| even.taps.len() + 1).sum()
    }

    /// The arrays of coefficients that a pass goes through for each component: none, if their rows repeat.
    pub fn streamed_arrays(&self) -> usize {
        if self.table.is_varying() {
            self.table.layout.components.div_ceil(self.layout.components)
        } else {
            0
        }
    }

    /// For a scalar stencil and each parity, where a row of its `memory` has the entries towards the points before
    /// and after along the row.
    pub fn entries_along(&self) -> [[Option<usize>; 2]; 2] {
        let find = |parity: usize, by: isize| {
            let other = self.layout.in_row(0, parity as isize + by) as isize;
            self.taps.equations()[0][parity]
                .taps
                .iter()
                .find(|tap| tap.values == other)
                .map(|tap| tap.coefficients)
        };
        [[find(0, -1), find(0, 1)], [find(1, -1), find(1, 1)]]
    }

    /// Rows of the planes from `origin` on, which are written one after another from `out_start` on.
    #[inline(always)]
    pub fn run(
        &self,
        Rows { first: HalfRow { i, j, parity }, step, count, halves }: Rows,
        origin: usize,
        out_start: usize,
    ) -> Run {
        let layout = &self.layout;
        Run {
            count,
            parity,
            halves,
            row: [i * layout.n[1] + j, step.0 * layout.n[1] + step.1],
            start: [
                layout.row_start(i as isize, j as isize) - origin,
                step.0 * layout.plane_len() + step.1 * layout.row_len(),
            ],
            out_start: [out_start, layout.row_len()],
        }
    }

    #[inline(always)]
    fn operands<'a>(&'a self, source: &'a [T], fetched: [usize; 2]) -> Operands<'a, T> {
        Operands {
            taps: &self.taps,
            coefficients: &self.index,
            zeros: self.zeros.as_deref(),
            source,
            fetched,
        }
    }

    /// `out = f - A u` on some runs of rows, fetching other memory meanwhile.
    #[inline]
    pub fn residual_runs(
        &self,
        runs: &[Run],
        u: View<'_, T>,
        f: &Vector<T>,
        out: &mut [T],
        ahead: &mut Lookahead,
    ) {
        loops::apply::<T, RESIDUAL>(
            *CHOSEN,
            (self.operands(&f.values[u.origin..], [0; 2]), runs),
            u.values,
            out,
            ahead,
        );
    }

    /// The same on some rows, which `out` holds one after another.
    #[inline]
    pub fn residual_rows(&self, rows: Rows, u: View<'_, T>, f: &Vector<T>, out: &mut [T]) {
        self.residual_runs(&[self.run(rows, u.origin, 0)], u, f, out, &mut Lookahead::default());
    }

    /// The same on a strip.
    pub fn residual_strip(&self, strip: &Strip, u: &Vector<T>, f: &Vector<T>, out: &mut [T]) {
        self.on_strip::<RESIDUAL>(strip, u, &f.values, out);
    }

    /// `out = A u` on a strip.
    pub fn product_strip(&self, strip: &Strip, u: &Vector<T>, out: &mut [T]) {
        self.on_strip::<PRODUCT>(strip, u, &[], out);
    }

    #[inline]
    fn on_strip<const MODE: u8>(&self, strip: &Strip, u: &Vector<T>, source: &[T], out: &mut [T]) {
        let work = (self.operands(source, self.fetched), &[self.run(Rows::of(strip), 0, 0)][..]);
        loops::apply::<T, MODE>(*CHOSEN, work, &u.values, out, &mut Lookahead::default());
    }

    /// `out = f - A u`.
    pub fn residual(&self, u: &mut Vector<T>, f: &Vector<T>, out: &mut Vector<T>) {
        u.fill_halo();
        out.update_strips(|strip, out| self.residual_strip(strip, u, f, out));
    }

    /// `out = A u`.
    pub fn product(&self, u: &mut Vector<T>, out: &mut Vector<T>) {
        u.fill_halo();
        out.update_strips(|strip, out| self.product_strip(strip, u, out));
    }

    /// One equation's sink, and each other entry with its value's place from the row's start and whether it is a link.
    fn equation_at(
        &self,
        component: usize,
        [i, j, k]: [usize; 3],
    ) -> (T, impl Iterator<Item = (T, isize, bool)>) {
        let Equation { taps, links, sink, .. } = &self.taps.equations()[component][k % 2];
        let (coefficients, lane) = (self.table.row(i, j).values, k / 2);
        let entry = move |(n, tap): (usize, &Tap)| {
            (coefficients[tap.coefficients + lane], tap.values + lane as isize, n < *links)
        };
        (self.zeros.as_deref().unwrap_or(coefficients)[sink + lane], taps.iter().enumerate().map(entry))
    }

    pub fn diagonal_at(&self, component: usize, point: [usize; 3]) -> T {
        let (sink, entries) = self.equation_at(component, point);
        entries.filter(|&(.., is_link)| is_link).fold(sink, |diagonal, (entry, ..)| diagonal - entry)
    }

    /// `A u` in one equation.
    pub fn product_at(&self, component: usize, point @ [i, j, _]: [usize; 3], u: &Vector<T>) -> T {
        let ((sink, entries), own) =
            (self.equation_at(component, point), u.get(component, point.map(|index| index as isize)));
        entries.fold(sink * own, |sum, (entry, place, is_link)| {
            let value = u.values[self.layout.row_start(i as isize, j as isize).wrapping_add_signed(place)];
            sum + entry * if is_link { value - own } else { value }
        })
    }

    /// Weighted Gauss-Seidel for a scalar problem, on some rows in turn.
    #[inline]
    pub fn relax(
        &self,
        rows: Rows,
        (factor, weights): (f64, &Weights<T>),
        (u, f): (&mut Slab<'_, T>, &Vector<T>),
        ahead: &mut Lookahead,
    ) {
        let ((u, origin), factor) = (u.whole(), T::of(factor));
        let weighting = match weights {
            Weights::Ones(row) => Weighting { factor, own: None, common: row },
            Weights::Own(index) => Weighting { factor, own: Some(index), common: &[] },
        };
        let run = self.run(rows, origin, 0);
        let work = (self.operands(&f.values[origin..], [0; 2]), &[Run { out_start: run.start, ..run }][..]);
        loops::relax(*CHOSEN, work, weighting, u, ahead);
    }
}
