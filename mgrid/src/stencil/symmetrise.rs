//! Row weights that make an operator symmetric, where there are such.
//!
//! An equation in cylindrical coordinates, one divided through by a coefficient, and a matrix with
//! doubled Neumann rows are all symmetric problems in disguise.

use super::properties::is_inverted;
use super::{Equations, Stencil, Term};
use crate::mesh::shifted;
use crate::storage::{Table, Vector};
use std::array::from_fn;
use std::collections::VecDeque;

/// Flow can be weighted away too, but by exponentials that coarse grids cannot follow.
const WIDEST_RANGE: f64 = 1e7;

impl Equations {
    /// The same equations, weighted to be symmetric. Scalar problems in one process only.
    pub fn symmetrised(&self) -> Option<Self> {
        let is_possible = self.layout().components == 1 && !self.layout().ranks().are_many();
        Some(self.reweighted(&is_possible.then(|| symmetrising_factors(&self.stencil))??))
    }

    /// The same equations of a scalar problem, with those of the opposite sign negated.
    pub fn upright(&self) -> Self {
        let (layout, stencil) = (self.layout(), &self.stencil);
        let mut signs = Vector::zeros(layout);
        signs.update(|i, j, row| {
            stencil.diagonal_row(i, j, row);
            let sinks = &stencil.table.row(i, j).values[layout.component(stencil.sink_slot(0))];
            row.iter_mut()
                .zip(sinks)
                .for_each(|(value, &sink)| *value = if is_inverted(sink, *value) { -1.0 } else { 1.0 });
        });
        self.reweighted(&signs)
    }

    /// Each row of a scalar problem times a factor.
    pub fn reweighted(&self, factors: &Vector) -> Self {
        let layout = self.layout();
        let (stencil, terms) = (&self.stencil, &self.stencil.terms);
        let table = Table::from_fn(&layout.with_components(terms.len()), |i, j, row| {
            for (term, new) in terms.iter().zip(row.chunks_mut(layout.row_len())) {
                let old = &stencil.table.row(i, j).values[layout.component(term.slot)];
                new.iter_mut()
                    .zip(old.iter().zip(factors.row(i, j)))
                    .for_each(|(new, (entry, by))| *new = entry * by);
            }
        });
        let weights = Table::from_fn(&self.weights.layout, |i, j, row| {
            let pairs = self.weight_row(i, j).iter().zip(factors.row(i, j));
            row.iter_mut().zip(pairs).for_each(|(new, (weight, by))| *new = weight * by);
        });
        Self::new(Stencil::new(layout, Term::packed(terms), table), weights)
    }
}

/// Spreads `factor(q) = factor(p) a(p, q) / a(q, p)` from a point, and gives up at a contradiction.
fn symmetrising_factors(stencil: &Stencil) -> Option<Vector> {
    let (layout, table) = (&stencil.layout, &stencil.table);
    let mirror = |offset: [isize; 3]| stencil.find(0, 0, offset.map(|by| -by)).map(|term| term.slot);
    let couplings: Vec<_> =
        stencil.terms.iter().map(|term| Some((term, mirror(term.offset)?))).collect::<Option<_>>()?;
    let (mut factors, mut frontier) = (Vector::zeros(layout), VecDeque::new());
    for root in layout.each_point() {
        if factors.get(0, root) == 0.0 {
            *factors.at(0, root) = 1.0;
            frontier.push_back(root);
        }
        while let Some(point) = frontier.pop_front() {
            for &(term, mirror) in &couplings {
                let other = shifted(point, term.offset);
                if !(0..3).all(|axis| layout.exists(axis, other[axis])) {
                    continue;
                }
                let other = from_fn(|axis| other[axis].rem_euclid(layout.n[axis] as isize));
                let (forth, back) = (table.get(term.slot, point), table.get(mirror, other));
                if forth == 0.0 && back == 0.0 {
                    continue;
                }
                let (wanted, factor) = (factors.get(0, point) * forth / back, factors.at(0, other));
                if *factor == 0.0 && (1.0 / WIDEST_RANGE..WIDEST_RANGE).contains(&wanted) {
                    *factor = wanted;
                    frontier.push_back(other);
                } else if *factor == 0.0 || (*factor - wanted).abs() > 1e-8 * factor.abs() {
                    return None;
                }
            }
        }
    }
    Some(factors)
}
