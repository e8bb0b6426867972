//! Smoothers that solve for one point at a time: all its components at once, in a system.

use super::Order;
use crate::mesh::{indices, shifted};
use crate::multigrid::Visit;
use crate::schedule::Tile;
use crate::simd::{Buffer, Lookahead, Write, sum_products};
use crate::stencil::{Stencil, Weights};
use crate::storage::{HalfRow, Layout, Slab, Table, Vector, map_pieces};

/// Points that no term joins, so that they can be updated in any order.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Colour {
    /// Those whose indices add up to this parity.
    Chequer(usize),
    /// The rows whose indices have these parities: first the points of one parity, then the others.
    Rows([usize; 3]),
}

/// One colour's part in a sweep.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Relaxation {
    pub colour: Colour,
    /// Picks the first or second turn of `Colour::Rows`.
    pub only: Option<usize>,
    /// Inverse blocks hold the level's weight, and ignore this.
    pub weight: f64,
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
                row.fill(1.0);
                Update::InPlace(Weights::Ones(row))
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

    /// Updates the points of one colour in a tile.
    #[inline]
    pub fn relax_rows(
        &self,
        stencil: &Stencil,
        Relaxation { colour, only, weight }: Relaxation,
        Tile { planes, rows }: Tile,
        (u, f): (&mut Slab<'_>, &Vector),
        (scratch, ahead): (&mut [f64], &mut Lookahead),
    ) {
        let mut first = [planes.start, rows.start];
        let parities = stencil.layout.parities(HalfRow { i: first[0], j: first[1], parity: 0 });
        let (along, len) = if planes.len() > 1 { (0, planes.len()) } else { (1, rows.len()) };
        // Half-row n is `(n >> per_row) * stride` rows from the first, and its parity alternates if `flips`.
        let (first_parity, count, [per_row, stride, flips]) = match colour {
            Colour::Chequer(sum) => (sum + parities.iter().sum::<usize>(), len, [0, 1, 1]),
            Colour::Rows(colour) if colour[1 - along] != parities[1 - along] => return,
            Colour::Rows(colour) => {
                let (skipped, both) = (colour[along] ^ parities[along], usize::from(only.is_none()));
                first[along] += skipped;
                (
                    colour[2] + parities[2] + only.unwrap_or(0),
                    (len - skipped).div_ceil(2) << both,
                    [both, 2, both],
                )
            }
        };
        let steps = [stride * (1 - along), stride * along];
        let half_row = |n: usize| HalfRow {
            i: first[0] + (n >> per_row) * steps[0],
            j: first[1] + (n >> per_row) * steps[1],
            parity: (first_parity + n * flips) % 2,
        };
        if let Update::InPlace(weights) = &self.update {
            return stencil.relax(count, half_row, (weight, weights), (u, f), ahead);
        }
        for at @ HalfRow { i, j, .. } in (0..count).map(half_row) {
            stencil.residual_half_row(at, u.around(i, j), f.row(i, j), scratch);
            self.correct(&stencil.layout, at, scratch, u.row(i, j));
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
