//! Gauss-Seidel on whole lines or planes, by colours.

use super::blocks::{Blocks, PlaneSolvers};
use super::{Order, Start};
use crate::error::Result;
use crate::schedule::{SCRATCH_ROWS, Tile, Workspace};
use crate::simd::{Real, blend};
use crate::stencil::Stencil;
use crate::storage::{HalfRow, Layout, Slab, Vector};

/// The smoother for one direction of lines or planes.
#[derive(Debug)]
pub(crate) struct Zebra<T> {
    blocks: Blocks<T>,
    stripes: Stripes,
    weight: f64,
}

/// The colours of lines or planes: a chequerboard for a star, and each combination of parities for a box.
#[derive(Debug)]
struct Stripes {
    /// The axes from one line or plane to the next.
    across: Vec<usize>,
    /// The parities of the first colour.
    phase: [usize; 3],
    is_star: bool,
}

impl Stripes {
    fn count(&self) -> usize {
        1 << if self.is_star { self.across.len().min(1) } else { self.across.len() }
    }

    fn colour(&self, layout: &Layout, at: HalfRow) -> usize {
        let parities = layout.parities(at);
        let off_phase = self.across.iter().map(|&axis| parities[axis] ^ self.phase[axis]);
        if self.is_star {
            off_phase.sum::<usize>() % 2
        } else {
            off_phase.fold(0, |number, digit| 2 * number + digit)
        }
    }
}

impl<T: Real> Zebra<T> {
    pub fn new(
        stencil: &Stencil,
        along: [bool; 3],
        planes: &PlaneSolvers<'_, T>,
        phase: [usize; 3],
        weight: f64,
    ) -> Result<Self> {
        let across = (0..3).filter(|&axis| !along[axis] && stencil.couples(axis)).collect();
        let stripes = Stripes { across, phase, is_star: stencil.is_star() };
        Ok(Self { blocks: Blocks::new(stencil, along, planes)?, stripes, weight })
    }

    /// The colours of one sweep.
    pub fn colours(&self, order: Order) -> impl Iterator<Item = usize> + use<T> {
        let count = self.stripes.count();
        (0..count).map(move |n| order.nth(n, count))
    }

    /// The factors of its lines if those are rows, so that it can go row by row in a pipeline.
    pub fn row_factors(&self) -> Option<[&Vector<T>; 3]> {
        match &self.blocks {
            Blocks::Lines(lines) if lines.are_rows() => Some(lines.factors()),
            _ => None,
        }
    }

    /// Relaxes the lines of one colour in a tile. They must be rows.
    pub fn relax(
        &self,
        stencil: &Stencil<T>,
        (colour, start): (usize, Start),
        tile: Tile,
        (u, f): (&mut Slab<'_, T>, &Vector<T>),
        Workspace { scratch, ahead, .. }: &mut Workspace<T>,
    ) {
        let (Blocks::Lines(lines), layout) = (&self.blocks, &stencil.layout) else {
            unreachable!("planes are not rows")
        };
        for i in tile.planes {
            let mut rows = tile.rows.clone().filter(|&j| self.has_colour(layout, colour, (i, j))).peekable();
            while rows.peek().is_some() {
                let mut group = [0; SCRATCH_ROWS];
                let count = group.iter_mut().zip(&mut rows).map(|(slot, j)| *slot = j).count();
                for (&j, residual) in group[..count].iter().zip(scratch.chunks_mut(layout.row_len())) {
                    match start {
                        Start::Zero => residual.copy_from_slice(f.row(i, j)),
                        Start::Current => stencil.residual_rows(
                            &[u.around(i, j).row_at(i, j, f.row(i, j))],
                            u.values(),
                            residual,
                            ahead,
                        ),
                    }
                }
                lines.solve_rows(i, &group[..count], scratch);
                for (&j, change) in group[..count].iter().zip(scratch.chunks(layout.row_len())) {
                    for lanes in [0, 1].map(|parity| layout.half_row(0, parity)) {
                        blend(&mut u.row(i, j)[lanes.clone()], 1.0, [(self.weight, &change[lanes])]);
                    }
                }
            }
        }
    }

    /// Whether relaxing a colour leaves a row with no residual.
    pub fn settles(&self, layout: &Layout, colour: usize, row: (usize, usize)) -> bool {
        self.weight == 1.0 && self.has_colour(layout, colour, row)
    }

    fn has_colour(&self, layout: &Layout, colour: usize, (i, j): (usize, usize)) -> bool {
        self.stripes.colour(layout, HalfRow { i, j, parity: 0 }) == colour
    }

    pub fn sweep(
        &mut self,
        stencil: &Stencil<T>,
        u: &mut Vector<T>,
        f: &Vector<T>,
        work: &mut Vector<T>,
        order: Order,
    ) {
        for colour in self.colours(order) {
            let (Self { blocks, stripes, weight }, layout) = (&mut *self, &stencil.layout);
            let selected = |at: HalfRow| stripes.colour(layout, at) == colour;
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
