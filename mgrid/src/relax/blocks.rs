//! Solving for whole lines or planes at once.

use super::Start;
use super::lines::Lines;
use crate::error::Result;
use crate::simd::{Real, blend};
use crate::stencil::{Stencil, Term};
use crate::storage::{HalfRow, State, Table, Vector};
use std::fmt::Debug;

/// The cycles that bring a plane's interpolation weights close enough to their solution.
const CYCLES_FOR_WEIGHTS: usize = 3;

/// Which half-rows to work on. It must pick whole lines or planes.
pub(crate) type Selection<'a> = dyn Fn(HalfRow) -> bool + Sync + 'a;

/// A 2D multigrid on all the planes of a level at once.
pub(crate) trait PlaneSolver<T>: Debug + Send + Sync {
    fn state(&mut self) -> &mut State<T>;
    fn cycle(&mut self, start: Start);
}

/// Makes one for the terms that lie within the planes.
pub(crate) type PlaneSolvers<'a, T> = dyn Fn(Stencil) -> Result<Box<dyn PlaneSolver<T>>> + 'a;

/// The inverse of the terms of a scalar stencil that lie along some axes.
#[derive(Debug)]
pub(crate) enum Blocks<T> {
    /// The reciprocals of the diagonal.
    Points(Vector<T>),
    Lines(Box<Lines<T>>),
    /// Only an approximate inverse.
    Planes(Box<dyn PlaneSolver<T>>),
}

impl<T: Real> Blocks<T> {
    pub fn new(stencil: &Stencil, along: [bool; 3], planes: &PlaneSolvers<'_, T>) -> Result<Self> {
        let layout = &stencil.layout;
        Ok(match (0..3).filter(|&axis| along[axis]).collect::<Vec<_>>()[..] {
            [] => {
                let mut inverse = Vector::zeros(layout);
                inverse.update(|i, j, row| {
                    stencil.diagonal_row(i, j, row);
                    row.iter_mut()
                        .filter(|diagonal| **diagonal != 0.0)
                        .for_each(|diagonal| *diagonal = 1.0 / *diagonal);
                });
                Self::Points(inverse.narrowed())
            }
            [axis] => Self::Lines(Box::new(Lines::new(stencil, axis))),
            _ => Self::Planes(planes(within(stencil, along))?),
        })
    }

    /// Solves for one of two weights that should add up to one. Starting each from a half keeps that exact.
    pub fn solve_for_weights(&mut self, values: &mut Vector<T>, selected: &Selection<'_>) {
        self.solve(values, selected, Some(0.5));
    }

    /// Replaces the selected right-hand sides by their solutions.
    pub(super) fn solve(&mut self, values: &mut Vector<T>, selected: &Selection<'_>, guess: Option<f64>) {
        let layout = &values.layout.clone();
        let each =
            |i, j| HalfRow::both(i, j).filter(|&at| selected(at)).map(|at| layout.half_row(0, at.parity));
        let copy = |from: &Vector<T>, i, j, to: &mut [T]| {
            each(i, j).for_each(|lanes| to[lanes.clone()].copy_from_slice(&from.row(i, j)[lanes]));
            to[layout.in_row(0, layout.n[2] as isize)] = T::zero();
        };
        match self {
            Self::Points(inverse) => values.update(|i, j, row| {
                for lanes in each(i, j) {
                    row[lanes.clone()]
                        .iter_mut()
                        .zip(&inverse.row(i, j)[lanes])
                        .for_each(|(value, &by)| *value *= by);
                }
            }),
            Self::Lines(lines) => lines.solve(values, selected),
            Self::Planes(planes) => {
                planes.state().f.update(|i, j, row| {
                    row.fill(T::zero());
                    copy(values, i, j, row);
                });
                if let Some(guess) = guess {
                    let constant = vec![T::of(guess); layout.n[2]];
                    planes.state().u.update(|_, _, row| layout.pack(&constant, row, 0));
                    (0..CYCLES_FOR_WEIGHTS).for_each(|_| planes.cycle(Start::Current));
                } else {
                    planes.cycle(Start::Zero);
                }
                let solution = &planes.state().u;
                values.update(|i, j, row| copy(solution, i, j, row));
            }
        }
    }
}

/// The terms that lie along some axes. The links that leave them act as a sink.
fn within(stencil: &Stencil, along: [bool; 3]) -> Stencil {
    let (kept, dropped): (Vec<Term>, Vec<Term>) =
        stencil.terms.iter().partition(|term| (0..3).all(|a| along[a] || term.offset[a] == 0));
    let layout = &stencil.layout;
    let table = Table::from_keys(
        &layout.with_components(kept.len()),
        |i, j| [stencil.table.class(i, j)],
        |i, j, row| {
            let entries = |term: &Term| &stencil.table.row(i, j).values[layout.component(term.slot)];
            for (slot, term) in kept.iter().enumerate() {
                let lost = dropped.iter().filter(|_| term.is_diagonal()).map(|link| (-1.0, entries(link)));
                blend(&mut row[layout.component(slot)], 0.0, lost.chain([(1.0, entries(term))]));
            }
        },
    );
    Stencil::new(layout, Term::packed(&kept), table)
}
