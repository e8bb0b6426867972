//! The narrow waist: every front end ends in a [`Stencil`], and the solver sees nothing else.

mod equations;
mod neighbourhood;
mod survey;
mod symmetrise;

pub(crate) use equations::Equations;
pub(crate) use neighbourhood::Neighbourhood;
pub(crate) use survey::Survey;

use crate::kernels::{self, add_products};
use crate::ranks::Reduction;
use crate::storage::{Around, HalfRow, Layout, Row, Slab, Table, Vector};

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

/// A term as one half-row sees it: where its coefficients and its values start, from their rows' starts.
#[derive(Debug, Clone, Copy)]
struct Tap {
    coefficients: usize,
    values: isize,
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
    /// For each equation and parity, with the diagonal last.
    taps: Vec<[Vec<Tap>; 2]>,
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
        let taps =
            |row, parity| terms.iter().filter(|term| term.row == row).map(|term| tap(term, parity)).collect();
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

    /// `out = base + sign * A u` on a half-row of one equation; no `base` stands for `out` itself.
    #[inline]
    pub fn add_half_row(
        &self,
        at: HalfRow,
        equation: usize,
        (base, sign, u): (Option<&[f64]>, f64, Around<'_>),
        out: &mut [f64],
    ) {
        let (Row { values, uniform }, taps) = (self.table.row(at.i, at.j), &self.taps[equation][at.parity]);
        add_products(out, base, sign, uniform, taps.len(), |n| {
            (&values[taps[n].coefficients..], u.from(taps[n].values))
        });
    }

    /// `out = f - A u` on a half-row of every equation. `f` and `out` are whole rows.
    #[inline]
    pub fn residual_half_row(&self, at: HalfRow, u: Around<'_>, f: &[f64], out: &mut [f64]) {
        for equation in 0..self.layout.components {
            let lanes = self.layout.half_row(equation, at.parity);
            self.add_half_row(at, equation, (Some(&f[lanes.clone()]), -1.0, u), &mut out[lanes]);
        }
    }

    #[inline]
    pub fn residual_row(&self, i: usize, j: usize, u: Around<'_>, f: &[f64], out: &mut [f64]) {
        for parity in 0..2 {
            self.residual_half_row(HalfRow { i, j, parity }, u, f, out);
        }
    }

    /// `out = A u` on a row.
    pub fn apply_row(&self, i: usize, j: usize, u: Around<'_>, out: &mut [f64]) {
        out.fill(0.0);
        for [equation, parity] in crate::grid::indices([0..self.layout.components, 0..2]) {
            let lanes = self.layout.half_row(equation, parity);
            self.add_half_row(HalfRow { i, j, parity }, equation, (None, 1.0, u), &mut out[lanes]);
        }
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
            for tap in &self.taps[equation][parity] {
                let products = coefficients[tap.coefficients..].iter().zip(u.from(tap.values));
                let out = &mut out[self.layout.half_row(equation, parity)];
                out.iter_mut().zip(products).for_each(|(sum, (a, u))| *sum += (a * u).abs());
            }
        }
    }

    /// Gauss-Seidel on a half-row of a scalar problem, over-relaxed by `weight`.
    #[inline]
    pub fn relax_half_row(&self, at: HalfRow, weight: f64, u: &mut Slab<'_>, f: &[f64], scratch: &mut [f64]) {
        let (Row { values, uniform }, lanes) =
            (self.table.row(at.i, at.j), self.layout.half_row(0, at.parity));
        let [taps @ .., diagonal] = &self.taps[0][at.parity][..] else { return };
        let equation = (&f[lanes.clone()], &values[diagonal.coefficients..], weight);
        let (target, u) = u.isolate(at.i, at.j, lanes);
        let pair = |n: usize| (&values[taps[n].coefficients..], u.from(taps[n].values));
        kernels::relax(target, equation, scratch, uniform, taps.len(), pair);
    }

    /// The same operator on the same level, cut among the ranks in another way.
    pub fn regrouped(&self, layout: &Layout) -> Self {
        let mut moved = Vector::zeros(&layout.with_components(self.table.layout.components));
        moved.regroup_from(&self.table.to_vector(|_, _| true));
        Self::new(layout, self.terms.clone(), Table::from_vector(moved))
    }
}
