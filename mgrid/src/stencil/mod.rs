//! The narrow waist: every front end ends in a [`Stencil`], and the solver sees nothing else.

mod equations;
mod neighbourhood;
mod survey;
mod symmetrise;

pub(crate) use equations::Equations;
pub(crate) use neighbourhood::Neighbourhood;
pub(crate) use survey::Survey;

use crate::kernels::CHOSEN;
use crate::kernels::stencil::{self as kernel, Job, Lookahead, Tap, Taps};
use crate::ranks::Reduction;
use crate::storage::{Around, HalfRow, Layout, Row, Slab, Table, Vector};
use std::ops::Range;

/// One entry of a stencil: equation `row` reads component `column` at `offset`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Term {
    pub row: usize,
    pub column: usize,
    pub offset: [isize; 3],
    /// Where its coefficients are in the table.
    pub slot: usize,
}

impl Term {
    /// Every coupling of `components` unknowns at the offsets that each column `reads`.
    pub fn all(components: usize, reads: impl Fn(usize, [isize; 3]) -> bool) -> Vec<Self> {
        let mut terms = Vec::new();
        for [row, column] in crate::grid::indices([0..components, 0..components]) {
            for offset in offsets().filter(|&offset| reads(column, offset)) {
                terms.push(Self { row, column, offset, slot: terms.len() });
            }
        }
        terms
    }

    pub fn is_diagonal(&self) -> bool {
        self.row == self.column && self.offset == [0; 3]
    }
}

/// The 27 offsets within one step, last axis fastest.
pub(crate) fn offsets() -> impl Iterator<Item = [isize; 3]> + Clone {
    (0..27).map(|n| [n / 9 - 1, n / 3 % 3 - 1, n % 3 - 1])
}

pub(crate) fn shifted(point: [isize; 3], offset: [isize; 3]) -> [isize; 3] {
    [point[0] + offset[0], point[1] + offset[1], point[2] + offset[2]]
}

/// A linear operator of reach one on a level, with its boundary conditions folded in.
///
/// Diagonals are positive as a rule. A point that is not an unknown has a row of zeros, and keeps
/// its value. A term that points past a wall multiplies zero; its coefficient is the wall's conductance.
#[derive(Debug)]
pub(crate) struct Stencil {
    pub layout: Layout,
    pub terms: Vec<Term>,
    pub table: Table,
    /// For each equation and parity.
    taps: Vec<[Taps; 2]>,
}

impl Stencil {
    /// Drops the terms that are zero everywhere. `terms` must include each diagonal.
    pub fn new(layout: &Layout, mut terms: Vec<Term>, table: Table) -> Self {
        let is_used = |term: &Term| {
            let values = |class| &table.row_of_class(class).values[layout.component(term.slot)];
            term.is_diagonal() || (0..table.classes()).any(|class| values(class).iter().any(|&a| a != 0.0))
        };
        let mut used: Vec<f64> = terms.iter().map(|term| is_used(term).into()).collect();
        layout.ranks().reduce(&mut used, Reduction::Max);
        let mut used = used.into_iter();
        terms.retain(|_| used.next() == Some(1.0));
        terms.sort_by_key(|term| (term.row, term.is_diagonal()));

        let tap = |term: &Term, parity: usize| {
            let [di, dj, dk] = term.offset;
            let rows = di * layout.plane_len() as isize + dj * layout.row_len() as isize;
            let values = rows + layout.in_row(term.column, parity as isize + dk) as isize;
            Tap { coefficients: layout.half_row(term.slot, parity).start, values }
        };
        let taps = |row, parity| {
            let mut own: Vec<_> =
                terms.iter().filter(|term| term.row == row).map(|term| tap(term, parity)).collect();
            let diagonal = own.pop().expect("each equation has a diagonal, which sorts last");
            Taps::new(own, diagonal, layout.lanes())
        };
        let taps = (0..layout.components).map(|row| [taps(row, 0), taps(row, 1)]).collect();
        Self { layout: layout.clone(), terms, table, taps }
    }

    pub fn find(&self, row: usize, column: usize, offset: [isize; 3]) -> Option<&Term> {
        self.terms.iter().find(|term| (term.row, term.column, term.offset) == (row, column, offset))
    }

    pub fn diagonal_slot(&self, component: usize) -> usize {
        self.find(component, component, [0; 3]).expect("a stencil keeps its diagonals").slot
    }

    /// Whether every term lies along an axis, which makes red-black a valid order.
    pub fn is_star(&self) -> bool {
        self.terms.iter().all(|term| term.offset.iter().filter(|&&by| by != 0).count() <= 1)
    }

    /// Whether any point is coupled to another along an axis.
    pub fn couples(&self, axis: usize) -> bool {
        self.layout.global[axis] > 1 && self.terms.iter().any(|term| term.offset[axis] != 0)
    }

    /// The number of terms in each equation, or 0 in a system.
    #[inline]
    fn width(&self) -> usize {
        if self.layout.components == 1 { self.terms.len() } else { 0 }
    }

    /// The work on some halves of row (i, j), for every equation.
    #[inline]
    fn jobs<'a>(
        &'a self,
        (i, j): (usize, usize),
        parities: Range<usize>,
        u: Around<'_>,
        source: &'a [f64],
    ) -> impl Iterator<Item = Job<'a>> {
        let (Row { values: coefficients, uniform }, row_start) = (self.table.row(i, j), u.row_start);
        let halves = &self.taps.as_flattened()[parities.start..];
        halves.iter().step_by(3 - parities.len()).map(move |taps| Job {
            taps,
            coefficients,
            uniform: uniform.clone(),
            row_start,
            source,
        })
    }

    /// `out = f - A u` on a half-row. `f` and `out` are whole rows.
    #[inline]
    pub fn residual_half_row(
        &self,
        HalfRow { i, j, parity }: HalfRow,
        u: Around<'_>,
        f: &[f64],
        out: &mut [f64],
    ) {
        kernel::residual(
            *CHOSEN,
            u.values,
            out,
            self.width(),
            self.jobs((i, j), parity..parity + 1, u, f),
            &mut Lookahead::default(),
        );
    }

    #[inline]
    pub fn residual_row(&self, i: usize, j: usize, u: Around<'_>, f: &[f64], out: &mut [f64]) {
        self.residual_row_fetching((i, j), u, f, out, &mut Lookahead::default());
    }

    /// The same, fetching other memory meanwhile.
    #[inline]
    pub fn residual_row_fetching(
        &self,
        row: (usize, usize),
        u: Around<'_>,
        f: &[f64],
        out: &mut [f64],
        ahead: &mut Lookahead<'_>,
    ) {
        kernel::residual(*CHOSEN, u.values, out, self.width(), self.jobs(row, 0..2, u, f), ahead);
    }

    /// `out = A u` on a row.
    pub fn apply_row(&self, i: usize, j: usize, u: Around<'_>, out: &mut [f64]) {
        kernel::product(*CHOSEN, u.values, out, self.width(), self.jobs((i, j), 0..2, u, &[]));
    }

    /// `out = f - A u`.
    pub fn residual(&self, u: &mut Vector, f: &Vector, out: &mut Vector) {
        u.fill_halo();
        out.update(|i, j, row| self.residual_row(i, j, u.around(i, j), f.row(i, j), row));
    }

    /// `out = |A| |u|` on a row: the size of the terms whose round-off the residual holds.
    pub fn magnitude_row(&self, i: usize, j: usize, u: Around<'_>, out: &mut [f64]) {
        out.fill(0.0);
        let coefficients = self.table.row(i, j).values;
        for [equation, parity] in crate::grid::indices([0..self.layout.components, 0..2]) {
            for tap in self.taps[equation][parity].iter() {
                let products = coefficients[tap.coefficients..]
                    .iter()
                    .zip(&u.values[u.row_start.wrapping_add_signed(tap.values)..]);
                let out = &mut out[self.layout.half_row(equation, parity)];
                out.iter_mut().zip(products).for_each(|(sum, (a, u))| *sum += (a * u).abs());
            }
        }
    }

    /// Gauss-Seidel for a scalar problem, over-relaxed by `weight`, on half-rows of plane `i`: each a row and a parity.
    #[inline]
    pub fn relax(
        &self,
        i: usize,
        halves: impl Iterator<Item = (usize, usize)>,
        weight: f64,
        (u, f): (&mut Slab<'_>, &Vector),
        ahead: &mut Lookahead<'_>,
    ) {
        let ((u, row_start), taps) = (u.plane(i), &self.taps[0]);
        kernel::relax(
            *CHOSEN,
            u,
            weight,
            self.width(),
            halves.map(
                #[inline(always)]
                |(j, parity): (usize, usize)| {
                    let Row { values: coefficients, uniform } = self.table.row(i, j);
                    Job {
                        taps: &taps[parity % 2],
                        coefficients,
                        uniform,
                        row_start: row_start(j),
                        source: f.row(i, j),
                    }
                },
            ),
            ahead,
        );
    }

    /// The same operator on the same level, cut among the ranks in another way.
    pub fn regrouped(&self, layout: &Layout) -> Self {
        let mut moved = Vector::zeros(&layout.with_components(self.table.layout.components));
        moved.regroup_from(&self.table.to_vector(|_, _| true));
        Self::new(layout, self.terms.clone(), Table::from_vector(moved))
    }
}
