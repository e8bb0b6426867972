//! The coarse operator `R A P`, read by probing.
//!
//! Coarse points three apart share no neighbour, so one trip up and down with ones on such a set
//! reveals an entry of every row. That takes 3^d trips through the transfers, and so
//! works for any transfer, system, periodic seam and split among ranks. The commonest case has a
//! quicker way of its own, in `Transfer::product`.

use super::Transfer;
use crate::mesh::indices;
use crate::stencil::{Stencil, Term};
use crate::storage::{State, Table, Vector};
use std::array::from_fn;

/// A row sum below this share of the diagonal is the round-off of the product, which must not anchor a region.
pub(super) const ROUND_OFF: f64 = 1e-13;

/// Colours along one axis, such that no three points in a row share one.
struct Colouring {
    size: usize,
    wraps: bool,
    /// Whether anything crosses this axis. If not, one colour will do.
    coupled: bool,
}

impl Colouring {
    fn count(&self) -> usize {
        (0..self.size).rev().take(5).map(|index| self.colour(index) + 1).max().unwrap_or(1)
    }

    fn colour(&self, index: usize) -> usize {
        // A periodic axis ends with runs of four, so that it ends on a whole run.
        let fours_start = if self.wraps { self.size.saturating_sub(4 * (self.size % 3)) } else { self.size };
        match index.checked_sub(fours_start) {
            _ if !self.coupled => 0,
            _ if self.wraps && self.size <= 5 => index,
            Some(past) => past % 4,
            None => index % 3,
        }
    }

    /// The step from a point to its neighbour of a colour, or to itself.
    fn step_to(&self, index: usize, colour: usize) -> Option<isize> {
        [0, -1, 1].into_iter().find(|&by| {
            let other = index as isize + by;
            let exists = self.wraps || (0..self.size as isize).contains(&other);
            exists && self.colour(other.rem_euclid(self.size as isize) as usize) == colour
        })
    }
}

pub(crate) fn galerkin(fine: &Stencil, transfer: &Transfer) -> Stencil {
    let layout = transfer.coarse.clone();
    let colourings: [_; 3] = from_fn(|a| Colouring {
        size: layout.global[a],
        wraps: layout.periodic[a] && layout.global[a] > 2,
        coupled: layout.global[a] > 1 && (fine.couples(a) || layout.global[a] < fine.layout.global[a]),
    });
    let terms =
        Term::all(layout.components, |_, offset| (0..3).all(|a| colourings[a].coupled || offset[a] == 0));
    if let Some(table) = transfer.product(fine, &terms) {
        return Stencil::new(&layout, terms, table);
    }
    let (mut coarse, mut work) = (State::zeros(&layout), State::zeros(&fine.layout));
    let mut entries = Vector::zeros(&layout.with_components(terms.len()));
    let counts = from_fn(|n| 0..colourings.get(n).map_or(layout.components, Colouring::count));
    for [ci, cj, ck, column] in indices(counts) {
        let steps = |axis: usize, colour| -> Vec<_> {
            (0..layout.n[axis])
                .map(|index| colourings[axis].step_to(layout.start[axis] + index, colour))
                .collect()
        };
        let [along_i, along_j, along_k] = [steps(0, ci), steps(1, cj), steps(2, ck)];
        let (mut probe, ones) =
            (vec![0.0; layout.row_len()], along_k.iter().map(|&step| f64::from(step == Some(0))));
        layout.pack(&ones.collect::<Vec<_>>(), &mut probe, column);
        coarse.u.update(|i, j, row| match (along_i[i], along_j[j]) {
            (Some(0), Some(0)) => row.copy_from_slice(&probe),
            _ => row.fill(0.0),
        });
        let slot = |row, offset| {
            terms.iter().position(|term| (term.row, term.column, term.offset) == (row, column, offset))
        };
        let slots_of = |row| {
            from_fn::<_, 9, _>(|n| {
                [-1, 0, 1].map(|dk| slot(row, [n as isize / 3 - 1, n as isize % 3 - 1, dk]))
            })
        };
        let slots: Vec<_> = (0..layout.components).map(slots_of).collect();
        work.u.clear();
        transfer.prolong(&mut coarse.u, &mut work.u);
        fine.product(&mut work.u, &mut work.f);
        transfer.restrict(&mut work.f, &mut coarse.f);
        entries.update(|i, j, row| {
            let (Some(di), Some(dj)) = (along_i[i], along_j[j]) else { return };
            for equation in 0..layout.components {
                let (slots, answers) = (slots[equation][(3 * di + dj + 4) as usize], coarse.f.row(i, j));
                for (k, dk) in (0..).zip(&along_k) {
                    if let Some(slot) = dk.and_then(|dk| slots[(dk + 1) as usize]) {
                        row[layout.in_row(slot, k)] = answers[layout.in_row(equation, k)];
                    }
                }
            }
        });
    }
    entries.update(|_, _, row| Term::sum_into_sinks(&terms, &layout, ROUND_OFF, row));
    Stencil::new(&layout, terms, Table::from_vector(entries))
}
