//! Smoothers that solve for one point at a time: all its components at once, in a system.

use super::colour::Colour;
use super::{Order, SmoothingRecipe};
use crate::mesh::indices;
use crate::schedule::{Tile, Workspace};
use crate::simd::{Buffer, Real, Write, sum_products};
use crate::stencil::{Kernel, Rows, Stencil, Weights};
use crate::storage::{HalfRow, Layout, Slab, Table, Vector};
use std::sync::Arc;

/// Adds `weight * residual / diagonal` at a point.
#[derive(Debug)]
pub(crate) struct Points<T> {
    update: Update<T>,
    colours: Vec<Colour>,
    /// Whether the halo of a row must be filled between its two halves.
    splits_rows: bool,
}

#[derive(Debug)]
enum Update<T> {
    /// Scalar Gauss-Seidel by colours, which the stencil's kernel does in one go.
    InPlace(Weights<T>),
    /// The residual times the inverse of each point's block, which holds the level's weight.
    Inverse(Table<T>),
}

impl<T: Real> Points<T> {
    /// `phase` is the parity of the first colour, and `own_weights` are those of a user's `relax`.
    pub fn new(
        stencil: &Stencil,
        recipe: &SmoothingRecipe,
        own_weights: Option<Table>,
        phase: [usize; 3],
    ) -> Self {
        let layout = &stencil.layout;
        let update = match own_weights {
            own if layout.components > 1 || !recipe.smoother.is_coloured() => {
                Update::Inverse(inverse_blocks(stencil, recipe.weight, own.as_ref()).rounded())
            }
            Some(own) => Update::InPlace(Weights::Own(Arc::new(own.rounded()).index())),
            None => Update::InPlace(Weights::Ones(Buffer::rounded(&vec![1.0; layout.row_len()]))),
        };
        let colours = if stencil.is_star() && !recipe.coarse_first {
            (0..2).map(|n| Colour::Chequer((n + phase.iter().sum::<usize>()) % 2)).collect()
        } else {
            let parities = indices([0, 1].map(|axis| 0..layout.global[axis].min(2)));
            parities.map(|[i, j]| Colour::Rows([(i + phase[0]) % 2, (j + phase[1]) % 2, phase[2]])).collect()
        };
        Self { update, colours, splits_rows: layout.linked[2] }
    }

    /// The colours of one sweep.
    pub fn colours(&self, order: Order) -> impl Iterator<Item = Colour> {
        (0..self.colours.len()).map(move |n| match self.colours[order.nth(n, self.colours.len())] {
            Colour::Rows([i, j, k]) if order == Order::Backward => Colour::Rows([i, j, 1 - k]),
            colour => colour,
        })
    }

    /// The parts of a colour between which no halo needs filling.
    pub fn parts(&self, colour: Colour) -> impl Iterator<Item = Colour> + use<T> {
        match colour {
            Colour::Rows([i, j, k]) if self.splits_rows => {
                [k, 1 - k].map(|k| Some(Colour::Lattice([i, j, k])))
            }
            whole => [Some(whole), None],
        }
        .into_iter()
        .flatten()
    }

    /// Updates the points of one colour in a tile.
    #[inline]
    pub fn relax(
        &self,
        stencil: &Kernel<T>,
        (colour, weight): (Colour, f64),
        tile: Tile,
        (u, f): (&mut Slab<'_, T>, &Vector<T>),
        Workspace { scratch, ahead, .. }: &mut Workspace<T>,
    ) {
        let Some(half_rows) = colour.within(&stencil.layout, tile) else { return };
        if let Update::InPlace(weights) = &self.update {
            return stencil.relax(half_rows, (weight, weights), (u, f), ahead);
        }
        for at @ HalfRow { i, j, .. } in half_rows.each() {
            stencil.residual_rows(Rows::half(at), u.view(), f, scratch);
            self.correct(&stencil.layout, at, scratch, u.row(i, j));
        }
    }

    fn inverse(&self) -> &Table<T> {
        let Update::Inverse(inverse) = &self.update else { unreachable!("only coloured sweeps go without") };
        inverse
    }

    fn correct(&self, layout: &Layout, at: HalfRow, residual: &[T], u: &mut [T]) {
        let (values, m) = (self.inverse().row(at.i, at.j).values, layout.components);
        let lanes = |component| layout.half_row(component, at.parity);
        for [row, column] in indices([0..m, 0..m]) {
            let pair = (&values[lanes(row * m + column)], &residual[lanes(column)]);
            sum_products(&mut u[lanes(row)], Write::Add, &[pair]);
        }
    }

    pub fn jacobi(&self, stencil: &Kernel<T>, u: &mut Vector<T>, f: &Vector<T>, work: &mut Vector<T>) {
        stencil.residual(u, f, work);
        u.update(|i, j, row| {
            HalfRow::both(i, j).for_each(|at| self.correct(&stencil.layout, at, work.row(i, j), row))
        });
    }

    pub fn lexicographic(&self, stencil: &Kernel<T>, u: &mut Vector<T>, f: &Vector<T>, order: Order) {
        let (layout, m) = (&stencil.layout, stencil.layout.components);
        let mut residual = vec![T::zero(); m];
        u.fill_halo();
        for point in layout.each_point() {
            let index = std::array::from_fn(|a| order.nth(point[a] as usize, layout.n[a]));
            let point = index.map(|index| index as isize);
            (0..m).for_each(|row| residual[row] = f.get(row, point) - stencil.product_at(row, index, u));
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
    let key = |i, j| [stencil.table.class(i, j), own_weights.map_or(0, |own| own.class(i, j))];
    Table::from_keys(&layout.with_components(m * m), key, |i, j, row| {
        let (mut block, mut diagonals) = (vec![0.0; m * m], vec![0.0; layout.row_len()]);
        stencil.diagonal_row(i, j, &mut diagonals);
        for point in (0..layout.n[2]).map(|k| [i, j, k].map(|index| index as isize)) {
            for (entry, slot) in block.iter_mut().zip(&slots) {
                *entry = slot.map_or(0.0, |slot| stencil.table.get(slot, point));
            }
            (0..m).for_each(|component| {
                block[component * (m + 1)] = diagonals[layout.in_row(component, point[2])]
            });
            invert(&mut block, m);
            let weight = weight * own_weights.map_or(1.0, |own| own.get(0, point));
            block
                .iter()
                .enumerate()
                .for_each(|(slot, entry)| row[layout.in_row(slot, point[2])] = weight * entry);
        }
    })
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
