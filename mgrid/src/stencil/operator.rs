//! The terms of an operator, and their coefficients at every point.

use crate::mesh::offsets;
use crate::ranks::Reduction;
use crate::simd::stencil::{Tap, Taps};
use crate::simd::{Real, blend};
use crate::storage::{Layout, Table, Vector};
use std::any::Any;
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
pub(crate) struct Stencil<T = f64> {
    pub layout: Layout,
    pub terms: Vec<Term>,
    pub table: Table<T>,
    /// For each equation and parity.
    pub(super) taps: Vec<[Taps; 2]>,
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
            let of_kind = |is_kind: fn(&Term) -> bool| -> Vec<Tap> {
                terms
                    .iter()
                    .filter(|term| term.row == row && is_kind(term))
                    .map(|term| tap(term, parity))
                    .collect()
            };
            let couplings = of_kind(|term| term.row != term.column);
            Taps::new(of_kind(Term::is_link), couplings, of_kind(Term::is_diagonal)[0], layout.lanes())
        };
        let taps = (0..layout.components).map(|row| [taps(row, 0), taps(row, 1)]).collect();
        Self { layout: layout.clone(), terms, table, taps }
    }

    /// The diagonal of each component.
    pub fn diagonals(&self) -> Table {
        Table::from_keys(
            &self.layout,
            |i, j| [self.table.class(i, j)],
            |i, j, row| self.diagonal_row(i, j, row),
        )
    }

    /// The same operator in another precision. In `f64` it is shared.
    pub fn narrowed<T: Real>(self: &Arc<Self>) -> Arc<Stencil<T>> {
        (self.clone() as Arc<dyn Any + Send + Sync>).downcast().unwrap_or_else(|_| {
            let Self { layout, terms, table, taps } = &**self;
            Arc::new(Stencil {
                layout: layout.clone(),
                terms: terms.clone(),
                table: table.rounded(),
                taps: taps.clone(),
            })
        })
    }

    /// The same operator on the same level, cut among the ranks in another way.
    pub fn regrouped(&self, layout: &Layout) -> Self {
        let mut moved = Vector::zeros(&layout.with_components(self.table.layout.components));
        moved.regroup_from(&self.table.to_vector(|_, _| true));
        Self::new(layout, self.terms.clone(), Table::from_vector(moved))
    }
}

impl<T: Real> Stencil<T> {
    /// The arrays of coefficients that a pass goes through for each component: none, if their rows repeat.
    pub fn streamed_arrays(&self) -> usize {
        if self.table.is_varying() {
            self.table.layout.components.div_ceil(self.layout.components)
        } else {
            0
        }
    }

    /// The links of a component.
    pub fn links(&self, component: usize) -> impl Iterator<Item = &Term> + Clone {
        self.terms.iter().filter(move |term| term.row == component && term.is_link())
    }

    /// Writes the diagonal of each component along a row.
    pub fn diagonal_row(&self, i: usize, j: usize, out: &mut [T]) {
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
