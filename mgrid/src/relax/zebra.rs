//! Gauss-Seidel on whole lines or planes, by colours.

use super::lines::ROWS_AT_ONCE;
use super::{Blocks, Order};
use crate::error::Result;
use crate::mesh::Geometry;
use crate::simd::{Lookahead, blend};
use crate::stencil::Stencil;
use crate::storage::{HalfRow, Layout, Slab, Vector};
use std::ops::Range;

/// The smoother for one direction of lines or planes.
#[derive(Debug)]
pub(crate) struct Zebra {
    blocks: Blocks,
    /// The axes from one line or plane to the next.
    across: Vec<usize>,
    phase: [usize; 3],
    is_star: bool,
    weight: f64,
}

impl Zebra {
    pub fn new(
        stencil: &Stencil,
        along: [bool; 3],
        geometry: &Geometry,
        phase: [usize; 3],
        weight: f64,
    ) -> Result<Self> {
        let across = (0..3).filter(|&axis| !along[axis] && stencil.couples(axis)).collect();
        Ok(Self {
            blocks: Blocks::new(stencil, along, geometry)?,
            across,
            phase,
            is_star: stencil.is_star(),
            weight,
        })
    }

    /// The colours of one sweep.
    pub fn colours(&self, order: Order) -> impl Iterator<Item = usize> + use<> {
        let count = 1 << if self.is_star { self.across.len().min(1) } else { self.across.len() };
        (0..count).map(move |n| order.nth(n, count))
    }

    /// Whether its lines are rows, so that it can go row by row in a pipeline.
    pub fn goes_by_rows(&self) -> bool {
        matches!(&self.blocks, Blocks::Lines(lines) if lines.are_rows())
    }

    /// The arrays that going by rows reads, besides the level's own.
    pub fn arrays(&self) -> impl Iterator<Item = &Vector> {
        if let Blocks::Lines(lines) = &self.blocks { Some(lines.factors()) } else { None }
            .into_iter()
            .flatten()
    }

    /// Relaxes the lines of one colour among some rows of plane `i`, if it `goes_by_rows`.
    pub fn relax_rows(
        &self,
        stencil: &Stencil,
        (colour, from_zero): (usize, bool),
        (i, rows): (usize, Range<usize>),
        (u, f): (&mut Slab<'_>, &Vector),
        (scratch, ahead): (&mut [f64], &mut Lookahead),
    ) {
        let (Blocks::Lines(lines), len) = (&self.blocks, stencil.layout.row_len()) else { return };
        let mut rows = rows
            .filter(|&j| self.colour_of(&stencil.layout, HalfRow { i, j, parity: 0 }) == colour)
            .peekable();
        while rows.peek().is_some() {
            let mut group = [0; ROWS_AT_ONCE];
            let count = group.iter_mut().zip(&mut rows).map(|(slot, j)| *slot = j).count();
            for (&j, residual) in group[..count].iter().zip(scratch.chunks_mut(len)) {
                match from_zero {
                    true => residual.copy_from_slice(f.row(i, j)),
                    false => {
                        let u = u.around(i, j);
                        stencil.residual_rows(&[u.row_at(i, j, f.row(i, j))], u.values, residual, ahead)
                    }
                }
            }
            lines.solve_rows(i, &group[..count], scratch);
            for (&j, change) in group[..count].iter().zip(scratch.chunks(len)) {
                let lanes = [0, 1].map(|parity| stencil.layout.half_row(0, parity));
                lanes.into_iter().for_each(|lanes| {
                    blend(&mut u.row(i, j)[lanes.clone()], 1.0, [(self.weight, &change[lanes])])
                });
            }
        }
    }

    /// Whether relaxing a colour leaves a row with no residual.
    pub fn settles(&self, layout: &Layout, colour: usize, (i, j): (usize, usize)) -> bool {
        self.weight == 1.0 && self.colour_of(layout, HalfRow { i, j, parity: 0 }) == colour
    }

    fn colour_of(&self, layout: &Layout, at: HalfRow) -> usize {
        colour_of(layout.parities(at), &self.across, self.phase, self.is_star)
    }

    pub fn sweep(&mut self, stencil: &Stencil, u: &mut Vector, f: &Vector, work: &mut Vector, order: Order) {
        for colour in self.colours(order) {
            let (Self { blocks, across, phase, is_star, weight }, layout) = (&mut *self, &stencil.layout);
            let selected = |at: HalfRow| colour_of(layout.parities(at), across, *phase, *is_star) == colour;
            let each = |i, j| HalfRow::both(i, j).filter(|&at| selected(at));
            u.fill_halo();
            work.update(|i, j, row| {
                each(i, j).for_each(|at| stencil.residual_half_row(at, u.around(i, j), f.row(i, j), row))
            });
            blocks.solve(work, &selected, None);
            u.update(|i, j, row| {
                for lanes in each(i, j).map(|at| layout.half_row(0, at.parity)) {
                    blend(&mut row[lanes.clone()], 1.0, [(*weight, &work.row(i, j)[lanes])]);
                }
            });
        }
    }
}

/// A chequerboard across the lines or planes for a star, and each combination of parities for a box.
fn colour_of(parities: [usize; 3], across: &[usize], phase: [usize; 3], is_star: bool) -> usize {
    let bits = across.iter().fold(0_usize, |bits, &axis| 2 * bits + (parities[axis] ^ phase[axis]));
    if is_star { bits.count_ones() as usize % 2 } else { bits }
}
