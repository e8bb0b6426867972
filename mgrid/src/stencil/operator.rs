//! The terms of an operator, and their coefficients at every point.

use super::Kernel;
use crate::mesh::offsets;
use crate::ranks::Reduction;
use crate::simd::{blend, vectorised};
use crate::storage::{Layout, Table, Vector};
use std::ops::Deref;
use std::sync::Arc;

/// One entry of a stencil: equation `row` reads component `column` at `offset`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Term {
    pub row: usize,
    pub column: usize,
    pub offset: [isize; 3],
    /// Where its coefficients are in a row of the table. Slots need not be consecutive: see [`Sharing`].
    pub slot: usize,
}

impl Term {
    /// Every coupling of `components` unknowns at the offsets that each column `reads`.
    pub fn all(components: usize, reads: impl Fn(usize, [isize; 3]) -> bool) -> Vec<Self> {
        let mut terms = Vec::new();
        for [row, column] in crate::mesh::indices([0..components, 0..components]) {
            for offset in offsets().filter(|&offset| reads(column, offset)) {
                terms.push(Self { row, column, offset, slot: terms.len() });
            }
        }
        terms
    }

    /// The same terms, in consecutive slots.
    pub fn packed(terms: &[Self]) -> Vec<Self> {
        terms.iter().enumerate().map(|(slot, &term)| Self { slot, ..term }).collect()
    }

    pub fn is_diagonal(&self) -> bool {
        self.row == self.column && self.offset == [0; 3]
    }

    /// Whether it joins a point to a neighbour in the same component.
    pub fn is_link(&self) -> bool {
        self.row == self.column && self.offset != [0; 3]
    }

    /// Turns the diagonals of a row of matrix entries into sinks. Those below `noise` of the diagonal become zero.
    pub fn sum_into_sinks(terms: &[Self], layout: &Layout, noise: f64, row: &mut [f64]) {
        let mut sums = vec![0.0; layout.component(0).len()];
        for sink in terms.iter().filter(|term| term.is_diagonal()) {
            let block = terms.iter().filter(|term| (term.row, term.column) == (sink.row, sink.row));
            blend(&mut sums, 0.0, block.map(|term| (1.0, &row[layout.component(term.slot)])));
            for (diagonal, &sum) in row[layout.component(sink.slot)].iter_mut().zip(&sums) {
                *diagonal = if sum.abs() > noise * diagonal.abs() { sum } else { 0.0 };
            }
        }
    }
}

/// A linear operator of reach one on a level, with its boundary conditions folded in.
///
/// An equation is `sink * u + sum of entry * (u of a neighbour - u)`, plus plain multiples of other components.
/// The diagonal term's slot holds the sink, which is thus the exact row sum, and the diagonal itself is derived.
///
/// As a rule entries are negative and diagonals positive. A point that is not an unknown has a row of zeros.
/// A term that points past a wall finds zero there; its entry is minus the wall's conductance.
#[derive(Debug)]
pub(crate) struct Stencil {
    pub layout: Layout,
    pub terms: Vec<Term>,
    pub table: Arc<Table>,
    pub(super) kernel: Arc<Kernel>,
}

impl Deref for Stencil {
    type Target = Kernel;

    fn deref(&self) -> &Kernel {
        &self.kernel
    }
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

        let (table, place) =
            (Arc::new(table), |term: &Term, parity| Some(layout.half_row(term.slot, parity).start));
        let kernel = Arc::new(Kernel::new(layout, &terms, table.clone(), place));
        Self { layout: layout.clone(), terms, table, kernel }
    }

    /// The diagonal of each component.
    pub fn diagonals(&self) -> Table {
        Table::from_keys(
            &self.layout,
            |i, j| [self.table.class(i, j)],
            |i, j, row| self.diagonal_row(i, j, row),
        )
    }

    /// The same operator on the same level, cut among the ranks in another way.
    pub fn regrouped(&self, layout: &Layout) -> Self {
        let mut moved = Vector::zeros(&layout.with_components(self.table.layout.components));
        moved.regroup_from(&self.table.to_vector(|_, _| true));
        Self::new(layout, self.terms.clone(), Table::from_vector(moved))
    }

    /// `out = |A| |u|` on a row, near enough: what the last bits of `u` can do to the residual.
    pub fn magnitude_row(&self, i: usize, j: usize, u: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        let (layout, coefficients) = (&self.layout, self.table.row(i, j).values);
        for term in &self.terms {
            // A link is in the matrix twice: on the diagonal and beside it.
            let count = if term.is_link() { 2.0 } else { 1.0 };
            let products =
                coefficients[layout.component(term.slot)].iter().zip(&u[layout.component(term.column)]);
            let sums = out[layout.component(term.row)].iter_mut().zip(products);
            vectorised(
                #[inline(always)]
                || sums.for_each(|(sum, (&a, &u))| *sum += count * (a * u).abs()),
            );
        }
    }

    /// The links of a component.
    pub fn links(&self, component: usize) -> impl Iterator<Item = &Term> + Clone {
        self.terms.iter().filter(move |term| term.row == component && term.is_link())
    }

    /// Writes the diagonal of each component along a row.
    pub fn diagonal_row(&self, i: usize, j: usize, out: &mut [f64]) {
        let (layout, values) = (&self.layout, self.table.row(i, j).values);
        for component in 0..layout.components {
            let links = self.links(component).map(|term| (-1.0, &values[layout.component(term.slot)]));
            let sink = (1.0, &values[layout.component(self.sink_slot(component))]);
            blend(&mut out[layout.component(component)], 0.0, links.chain([sink]));
        }
    }

    pub fn find(&self, row: usize, column: usize, offset: [isize; 3]) -> Option<&Term> {
        self.terms.iter().find(|term| (term.row, term.column, term.offset) == (row, column, offset))
    }

    pub fn sink_slot(&self, component: usize) -> usize {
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
}
