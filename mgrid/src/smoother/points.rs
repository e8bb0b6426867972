//! Smoothers that solve for one point at a time: all its components at once, in a system.

use super::Order;
use crate::grid::indices;
use crate::hierarchy::Visit;
use crate::kernels::{Buffer, Lookahead, Write, map_pieces, sum_products};
use crate::stencil::{Stencil, Weights, shifted};
use crate::storage::{HalfRow, Layout, Slab, Table, Vector};
use std::ops::Range;

/// Points that no term joins, so that they can be updated in any order.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Colour {
    /// Those whose indices add up to this parity.
    Chequer(usize),
    /// The rows whose indices have these parities: first the points of one parity, then the others.
    Rows([usize; 3]),
}

/// Adds `weight * residual / diagonal` at a point.
#[derive(Debug)]
pub(crate) struct Points {
    update: Update,
    colours: Vec<Colour>,
}

#[derive(Debug)]
enum Update {
    /// Scalar Gauss-Seidel by colours, which the stencil's kernel does in one go.
    InPlace(Weights),
    /// The residual times the weighted inverse of each point's block.
    Inverse(Table),
}

impl Points {
    /// `phase` is the parity of the first colour, and `own_weights` are those of a user's `relax`.
    pub fn new(
        stencil: &Stencil,
        Visit { weight, coarse_first, .. }: Visit,
        own_weights: Option<Table>,
        phase: [usize; 3],
        is_coloured: bool,
    ) -> Self {
        let layout = &stencil.layout;
        let update = match own_weights {
            own if layout.components > 1 || !is_coloured => {
                Update::Inverse(inverse_blocks(stencil, weight, own.as_ref()))
            }
            Some(own) => Update::InPlace(Weights::Own(own)),
            None => {
                let mut row = Buffer::zeros(layout.row_len());
                row.fill(weight);
                Update::InPlace(Weights::Same(row))
            }
        };
        let colours = if stencil.is_star() && !coarse_first {
            (0..2).map(|n| Colour::Chequer((n + phase.iter().sum::<usize>()) % 2)).collect()
        } else {
            let parities = indices([0, 1].map(|axis| 0..layout.global[axis].min(2)));
            parities.map(|[i, j]| Colour::Rows([(i + phase[0]) % 2, (j + phase[1]) % 2, phase[2]])).collect()
        };
        Self { update, colours }
    }

    /// The colours of one sweep.
    pub fn colours(&self, order: Order) -> impl Iterator<Item = Colour> {
        (0..self.colours.len()).map(move |n| match self.colours[order.nth(n, self.colours.len())] {
            Colour::Rows([i, j, k]) if order == Order::Backward => Colour::Rows([i, j, 1 - k]),
            colour => colour,
        })
    }

    /// Updates the points of one colour in some rows of a plane. `only` picks the first or second turn of `Rows`.
    #[inline]
    pub fn relax_rows(
        &self,
        stencil: &Stencil,
        (colour, only): (Colour, Option<usize>),
        (i, rows): (usize, Range<usize>),
        (u, f): (&mut Slab<'_>, &Vector),
        (scratch, ahead): (&mut [f64], &mut Lookahead),
    ) {
        let [pi, pj, pk] = stencil.layout.parities(HalfRow { i, j: rows.start, parity: 0 });
        // Half-row n is in row `(n >> per_row) * stride` from the first, and its parity alternates if `flips`.
        let (first_row, first_parity, count, [per_row, stride, flips]) = match (colour, only) {
            (Colour::Chequer(sum), _) => (rows.start, sum + pi + pj + pk, rows.len(), [0, 1, 1]),
            (Colour::Rows([ci, ..]), _) if ci != pi => return,
            (Colour::Rows([_, cj, ck]), only) => {
                let (first, both) = (rows.start + (cj ^ pj), usize::from(only.is_none()));
                (
                    first,
                    ck + pk + only.unwrap_or(0),
                    rows.end.saturating_sub(first).div_ceil(2) << both,
                    [both, 2, both],
                )
            }
        };
        let half_row = |n: usize| (first_row + (n >> per_row) * stride, (first_parity + n * flips) % 2);
        if let Update::InPlace(weights) = &self.update {
            return stencil.relax((i, count), half_row, weights, (u, f), ahead);
        }
        for at in (0..count).map(half_row).map(|(j, parity)| HalfRow { i, j, parity }) {
            stencil.residual_half_row(at, u.around(i, at.j), f.row(i, at.j), scratch);
            self.correct(&stencil.layout, at, scratch, u.row(i, at.j));
        }
    }

    fn inverse(&self) -> &Table {
        let Update::Inverse(inverse) = &self.update else { unreachable!("only coloured sweeps go without") };
        inverse
    }

    fn correct(&self, layout: &Layout, at: HalfRow, residual: &[f64], u: &mut [f64]) {
        let (values, m) = (self.inverse().row(at.i, at.j).values, layout.components);
        let lanes = |component| layout.half_row(component, at.parity);
        for [row, column] in indices([0..m, 0..m]) {
            let pair = (&values[lanes(row * m + column)], &residual[lanes(column)]);
            sum_products(&mut u[lanes(row)], Write::Add, &[pair]);
        }
    }

    pub fn jacobi(&self, stencil: &Stencil, u: &mut Vector, f: &Vector, work: &mut Vector) {
        stencil.residual(u, f, work);
        u.update(|i, j, row| {
            HalfRow::both(i, j).for_each(|at| self.correct(&stencil.layout, at, work.row(i, j), row))
        });
    }

    pub fn lexicographic(&self, stencil: &Stencil, u: &mut Vector, f: &Vector, order: Order) {
        let (layout, m) = (&stencil.layout, stencil.layout.components);
        let mut residual = vec![0.0; m];
        u.fill_halo();
        for point in layout.each_point() {
            let point = std::array::from_fn(|a| order.nth(point[a] as usize, layout.n[a]) as isize);
            (0..m).for_each(|component| residual[component] = f.get(component, point));
            for term in &stencil.terms {
                residual[term.row] -=
                    stencil.table.get(term.slot, point) * u.get(term.column, shifted(point, term.offset));
            }
            for [row, column] in indices([0..m, 0..m]) {
                *u.at(row, point) += self.inverse().get(row * m + column, point) * residual[column];
            }
        }
    }
}

fn inverse_blocks(stencil: &Stencil, weight: f64, own_weights: Option<&Table>) -> Table {
    let (layout, m) = (&stencil.layout, stencil.layout.components);
    let slots: Vec<_> = indices([0..m, 0..m])
        .map(|[row, column]| stencil.find(row, column, [0; 3]).map(|term| term.slot))
        .collect();
    let inverses = layout.with_components(m * m);
    let pieces = map_pieces(layout, |planes| {
        let (mut builder, mut block) = (Table::builder(&inverses, planes.len()), vec![0.0; m * m]);
        for (i, j) in layout.rows(planes) {
            let key = [stencil.table.class(i, j), own_weights.map_or(0, |own| own.class(i, j))]
                .map(|class| class as f64);
            builder.push(&key, |row| {
                for point in (0..layout.n[2]).map(|k| [i, j, k].map(|index| index as isize)) {
                    for (entry, slot) in block.iter_mut().zip(&slots) {
                        *entry = slot.map_or(0.0, |slot| stencil.table.get(slot, point));
                    }
                    invert(&mut block, m);
                    let weight = weight * own_weights.map_or(1.0, |own| own.get(0, point));
                    block
                        .iter()
                        .enumerate()
                        .for_each(|(slot, entry)| row[layout.in_row(slot, point[2])] = weight * entry);
                }
            });
        }
        builder
    });
    Table::join(&inverses, pieces)
}

/// Gauss-Jordan in place. A component with no equation gets a row and a column of zeros.
fn invert(block: &mut [f64], m: usize) {
    for p in 0..m {
        let pivot = std::mem::replace(&mut block[p * m + p], 1.0);
        let scale = if pivot == 0.0 { 0.0 } else { 1.0 / pivot };
        block[p * m..][..m].iter_mut().for_each(|entry| *entry *= scale);
        for row in (0..m).filter(|&row| row != p) {
            let factor = std::mem::take(&mut block[row * m + p]);
            (0..m).for_each(|column| block[row * m + column] -= factor * block[p * m + column]);
        }
    }
}
