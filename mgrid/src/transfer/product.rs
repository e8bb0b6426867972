//! `R A P` for operator-dependent transfers, multiplied out one coarse row at a time.
//!
//! A coarse point's row of `R A` reaches two fine points each way. Each of its entries is formed
//! along the whole row and at once shared among the parents of the fine point that it reaches.

use super::BlackBox;
use super::galerkin::ROUND_OFF;
use crate::mesh::{indices, offsets};
use crate::simd::{Write, sum_products};
use crate::stencil::{Stencil, Term};
use crate::storage::{Table, Vector};
use arrayvec::ArrayVec;
use std::array::from_fn;

/// One entry of a row of `R A`.
struct Entry {
    /// From the coarse point to the fine point that it multiplies.
    offset: [isize; 3],
    /// The children that read that point: the offset and corner of each, and the slot of its term.
    children: Vec<([isize; 3], usize, usize)>,
    /// That point's parents: the coarse term that reaches each, and the corner that each is to it.
    parents: Vec<(Term, usize)>,
}

impl BlackBox {
    /// The coefficients of the coarse `terms`. The level must have two or three axes, and no linked halo.
    pub(super) fn product(&self, stencil: &Stencil, terms: &[Term], anchors: &[Vec<usize>; 2]) -> Table {
        let (fine, coarse, entries) = (&stencil.layout, &self.coarse, self.entries(stencil, terms));
        let (down, lanes) = (self.down.as_ref().unwrap_or(&self.up), fine.lanes());
        let (diagonals, sink) = (stencil.diagonals(), stencil.sink_slot(0));
        let is_halved = self.lattice.bit[2] != 0;
        Table::from_fn(&coarse.with_components(terms.len()), |i, j, row| {
            let mut room = vec![0.0; (terms.len() + 1) * lanes];
            let (reached, sums) = room.split_at_mut(lanes);
            for parity in (0..2).filter(|&parity| !is_halved || parity == self.coincident()) {
                let centre = [anchors[0][i], anchors[1][j], parity].map(|index| index as isize);
                let point = |offset: [isize; 3]| {
                    let point: [isize; 3] = from_fn(|a| centre[a] + offset[a]);
                    (fine.exists(0, point[0]) && fine.exists(1, point[1])).then_some(point)
                };
                sums.fill(0.0);
                for Entry { offset, children, parents } in &entries {
                    let Some(target) = point(*offset) else { continue };
                    let pair = |&(offset, corner, slot): &([isize; 3], usize, usize)| {
                        let child @ [i, j, k] = point(offset)?;
                        let (table, slot) =
                            if slot == sink { (&diagonals, 0) } else { (&*stencil.table, slot) };
                        let coefficients = table.row(i as usize, j as usize).values;
                        Some((onwards(down, corner, child), &coefficients[fine.in_row(slot, k)..]))
                    };
                    sum_products(
                        reached,
                        Write::Replace,
                        &children.iter().filter_map(pair).collect::<ArrayVec<_, 27>>(),
                    );
                    for &(Term { offset: [di, dj, _], slot, .. }, corner) in parents {
                        if coarse.exists(0, i as isize + di) && coarse.exists(1, j as isize + dj) {
                            let pair = (onwards(&self.up, corner, target), &*reached);
                            sum_products(&mut sums[slot * lanes..][..lanes], Write::Add, &[pair]);
                        }
                    }
                }
                for (slot, sum) in sums.chunks(lanes).enumerate() {
                    match is_halved {
                        true => coarse.pack(sum, row, slot),
                        false => row[coarse.half_row(slot, parity)].copy_from_slice(sum),
                    }
                }
            }
            for term in terms.iter().filter(|term| term.offset[2] != 0) {
                let at_wall = if term.offset[2] < 0 { 0 } else { coarse.n[2] - 1 };
                row[coarse.in_row(term.slot, at_wall as isize)] = 0.0;
            }
            Term::sum_into_sinks(terms, coarse, ROUND_OFF, row);
        })
    }

    fn entries(&self, stencil: &Stencil, terms: &[Term]) -> Vec<Entry> {
        let bit = self.lattice.bit;
        // The corner that a coarse point is to the fine point this far from it, if it is a parent at all.
        let corner = |offset: [isize; 3]| -> Option<usize> {
            let along = |a: usize| match offset[a] {
                0 => Some(0),
                -1 | 1 if bit[a] != 0 => Some(if offset[a] < 0 { bit[a] } else { 0 }),
                _ => None,
            };
            (0..3).map(along).sum()
        };
        let entry = |offset: [isize; 3]| {
            let child = |child: [isize; 3]| {
                Some((child, corner(child)?, stencil.find(0, 0, from_fn(|a| offset[a] - child[a]))?.slot))
            };
            let parent = |term: &Term| {
                let from_parent = from_fn(|a| offset[a] - term.offset[a] * if bit[a] == 0 { 1 } else { 2 });
                Some((*term, corner(from_parent)?))
            };
            let (children, parents) =
                (offsets().filter_map(child).collect(), terms.iter().filter_map(parent).collect());
            Entry { offset, children, parents }
        };
        let all = indices([0..5, 0..5, 0..5]).map(|index| entry(index.map(|index| index as isize - 2)));
        all.filter(|entry| !entry.children.is_empty()).collect()
    }
}

/// The weights for a corner, from a point on along its half-row. Before the row's start they are zero.
fn onwards(weights: &Vector, corner: usize, [i, j, k]: [isize; 3]) -> &[f64] {
    let before = usize::from(k < -1);
    &weights.values[weights.layout.index(corner, [i, j, k + 2 * before as isize]) - before..]
}
