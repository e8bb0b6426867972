//! Gauss-Seidel on whole lines or planes, by colours.

use super::Order;
use super::blocks::{Blocks, PlaneSolvers};
use crate::error::Result;
use crate::simd::{Real, blend};
use crate::stencil::{Kernel, Rows, Stencil};
use crate::storage::{HalfRow, Layout, Vector};

/// The smoother for one direction of lines or planes.
#[derive(Debug)]
pub(crate) struct Zebra<T> {
    blocks: Blocks<T>,
    stripes: Stripes,
    weight: f64,
}

/// The colours of lines or planes: a chequerboard for a star, and each combination of parities for a box.
#[derive(Debug)]
pub(super) struct Stripes {
    /// The axes from one line or plane to the next.
    across: Vec<usize>,
    /// The parities of the first colour.
    phase: [usize; 3],
    is_star: bool,
}

impl Stripes {
    pub fn new(stencil: &Stencil, along: [bool; 3], phase: [usize; 3]) -> Self {
        let across = (0..3).filter(|&axis| !along[axis] && stencil.couples(axis)).collect();
        Self { across, phase, is_star: stencil.is_star() }
    }

    /// The colours of one sweep.
    pub fn colours(&self, order: Order) -> impl Iterator<Item = usize> + use<> {
        let count = 1 << if self.is_star { self.across.len().min(1) } else { self.across.len() };
        (0..count).map(move |n| order.nth(n, count))
    }

    #[inline]
    pub fn colour(&self, layout: &Layout, at: HalfRow) -> usize {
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
        Ok(Self {
            blocks: Blocks::new(stencil, along, planes)?,
            stripes: Stripes::new(stencil, along, phase),
            weight,
        })
    }

    pub fn sweep(
        &mut self,
        stencil: &Kernel<T>,
        u: &mut Vector<T>,
        f: &Vector<T>,
        work: &mut Vector<T>,
        order: Order,
    ) {
        for colour in self.stripes.colours(order) {
            let (Self { blocks, stripes, weight }, layout) = (&mut *self, &stencil.layout);
            let selected = |at: HalfRow| stripes.colour(layout, at) == colour;
            let each = |i, j| HalfRow::both(i, j).filter(|&at| selected(at));
            u.fill_halo();
            work.update(|i, j, row| {
                each(i, j).for_each(|at| stencil.residual_rows(Rows::half(at), u.view(), f, row))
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
