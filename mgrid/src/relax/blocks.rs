//! Solving for whole lines or planes at once.

use super::lines::Lines;
use crate::error::Result;
use crate::mesh::Geometry;
use crate::multigrid::{Hierarchy, Plan, Start};
use crate::stencil::{Stencil, Term};
use crate::storage::{HalfRow, Vector};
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
                let is_within = |term: &Term| (0..3).all(|a| along[a] || term.offset[a] == 0);
                let within =
                    Arc::new(stencil.rewritten(is_within, |_, _, old, new| new.copy_from_slice(old)));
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
    pub(super) fn solve(&mut self, values: &mut Vector, selected: &Selection<'_>, guess: Option<f64>) {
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
