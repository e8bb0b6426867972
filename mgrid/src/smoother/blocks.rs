//! Solving for whole lines or planes at once, and zebra smoothing by them.

use super::Order;
use super::lines::Lines;
use crate::Result;
use crate::hierarchy::{Geometry, Hierarchy, Plan, Start};
use crate::kernels::blend;
use crate::stencil::{Stencil, Term};
use crate::storage::{HalfRow, Table, Vector};
use std::sync::Arc;

/// The cycles that bring a plane's interpolation weights close enough to their solution.
const CYCLES_FOR_WEIGHTS: usize = 3;

/// Which half-rows to work on. It must pick whole lines or planes.
pub(crate) type Selection<'a> = dyn Fn(HalfRow) -> bool + Sync + 'a;

/// The inverse of the terms of a scalar stencil that lie along some axes.
#[derive(Debug)]
pub(crate) enum Blocks {
    /// The reciprocals of the diagonal.
    Points(Vector),
    Lines(Box<Lines>),
    /// A 2D multigrid on all the planes at once, so only an approximate inverse.
    Planes(Box<Hierarchy>),
}

impl Blocks {
    pub fn new(stencil: &Stencil, along: [bool; 3], geometry: &Geometry) -> Result<Self> {
        let layout = &stencil.layout;
        Ok(match (0..3).filter(|&axis| along[axis]).collect::<Vec<_>>()[..] {
            [] => {
                let (mut inverse, part) = (Vector::zeros(layout), layout.component(stencil.diagonal_slot(0)));
                inverse.update(|i, j, row| {
                    for (inverse, &a) in row.iter_mut().zip(&stencil.table.row(i, j).values[part.clone()]) {
                        *inverse = if a == 0.0 { 0.0 } else { 1.0 / a };
                    }
                });
                Self::Points(inverse)
            }
            [axis] => Self::Lines(Box::new(Lines::new(stencil, axis))),
            [across, axis, ..] => {
                let within = Arc::new(within_planes(stencil, along));
                Self::Planes(Box::new(Hierarchy::new(
                    within,
                    geometry,
                    &Plan::for_planes(across, axis),
                    None,
                )?))
            }
        })
    }

    /// Solves for one of two weights that should add up to one. Starting each from a half keeps that exact.
    pub fn solve_for_weights(&mut self, values: &mut Vector, selected: &Selection<'_>) {
        self.solve(values, selected, Some(0.5));
    }

    /// Replaces the selected right-hand sides by their solutions.
    fn solve(&mut self, values: &mut Vector, selected: &Selection<'_>, guess: Option<f64>) {
        let layout = &values.layout.clone();
        let each =
            |i, j| HalfRow::both(i, j).filter(|&at| selected(at)).map(|at| layout.half_row(0, at.parity));
        let copy = |from: &Vector, i, j, to: &mut [f64]| {
            each(i, j).for_each(|lanes| to[lanes.clone()].copy_from_slice(&from.row(i, j)[lanes]));
            to[layout.in_row(0, layout.n[2] as isize)] = 0.0;
        };
        match self {
            Self::Points(inverse) => values.update(|i, j, row| {
                for lanes in each(i, j) {
                    row[lanes.clone()]
                        .iter_mut()
                        .zip(&inverse.row(i, j)[lanes])
                        .for_each(|(value, by)| *value *= by);
                }
            }),
            Self::Lines(lines) => lines.solve(values, selected),
            Self::Planes(planes) => {
                planes.finest().f.update(|i, j, row| {
                    row.fill(0.0);
                    copy(values, i, j, row);
                });
                if let Some(guess) = guess {
                    let constant = vec![guess; layout.n[2]];
                    planes.finest().u.update(|_, _, row| layout.pack(&constant, row, 0));
                    (0..CYCLES_FOR_WEIGHTS).for_each(|_| planes.cycle(Start::Current));
                } else {
                    planes.cycle(Start::Zero);
                }
                let solution = &planes.finest().u;
                values.update(|i, j, row| copy(solution, i, j, row));
            }
        }
    }
}

fn within_planes(stencil: &Stencil, along: [bool; 3]) -> Stencil {
    let layout = &stencil.layout;
    let kept: Vec<_> =
        stencil.terms.iter().filter(|term| (0..3).all(|a| along[a] || term.offset[a] == 0)).collect();
    let table = Table::from_fn(&layout.with_components(kept.len()), |i, j, row| {
        for (slot, term) in kept.iter().enumerate() {
            row[layout.component(slot)]
                .copy_from_slice(&stencil.table.row(i, j).values[layout.component(term.slot)]);
        }
    });
    Stencil::new(layout, kept.iter().enumerate().map(|(slot, &&term)| Term { slot, ..term }).collect(), table)
}

/// Gauss-Seidel on lines or planes, by colours.
#[derive(Debug)]
pub(crate) struct Zebra {
    blocks: Blocks,
    /// The axes from one line or plane to the next.
    across: Vec<usize>,
    phase: [usize; 3],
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
        Ok(Self { blocks: Blocks::new(stencil, along, geometry)?, across, phase, weight })
    }

    pub fn sweep(&mut self, stencil: &Stencil, u: &mut Vector, f: &Vector, work: &mut Vector, order: Order) {
        let Self { blocks, across, phase, weight } = self;
        let (layout, is_star) = (&stencil.layout, stencil.is_star());
        let colours = if is_star { 1 << across.len().min(1) } else { 1 << across.len() };
        for colour in (0..colours).map(|n| order.nth(n, colours)) {
            let selected = |at: HalfRow| {
                let parities = layout.parities(at);
                let bits =
                    across.iter().fold(0_usize, |bits, &axis| 2 * bits + (parities[axis] ^ phase[axis]));
                colour == if is_star { bits.count_ones() as usize % 2 } else { bits }
            };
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
