//! The multigrid cycle.

use super::{Hierarchy, Level, ResidualRows};
use crate::method::Cycle;
use crate::relax::Start;
use crate::simd::Real;

/// One cycle of each shape in turn, on the first of `levels`.
pub(crate) fn cycles<T: Real>(levels: &mut [Level<T>], shapes: &[Cycle], start: Start) {
    let [fine, coarser @ ..] = levels else { return };
    let Some(coarse) = coarser.first_mut() else { return fine.solve_directly(start) };
    fine.smooth_and_restrict(start, &mut coarse.state);
    for (number, &shape) in shapes.iter().enumerate() {
        if number > 0 {
            fine.turn_around(&mut coarser[0].state, None);
        }
        find_correction(fine, coarser, shape);
    }
    fine.correct_and_smooth(&mut coarser[0].state);
}

/// Solves roughly for the correction to `fine`, from zero.
fn find_correction<T: Real>(fine: &Level<T>, coarser: &mut [Level<T>], shape: Cycle) {
    // A second visit gains nothing from a direct solve, or from the same level on fewer ranks.
    let repeats = fine.coarsens() && coarser[0].is_repeated && coarser.iter().any(Level::coarsens);
    let shapes: &[Cycle] = match shape {
        Cycle::W if repeats => &[Cycle::W, Cycle::W],
        Cycle::F if repeats => &[Cycle::F, Cycle::V],
        _ => &[shape],
    };
    cycles(coarser, shapes, Start::Zero);
}

impl<T: Real> Hierarchy<T> {
    pub fn cycle(&mut self, start: Start) {
        cycles(&mut self.levels, &[self.shape], start);
    }

    /// Begins a run of cycles that overlap: each one's end shares a pass with the next one's start.
    pub fn begin_overlapping(&mut self) {
        if let [fine, coarse, ..] = &mut self.levels[..] {
            fine.smooth_and_restrict(Start::Current, &mut coarse.state);
        }
    }

    /// One more of those cycles. It shows the residual that it leaves.
    pub fn overlapping_cycle(&mut self, observe: &ResidualRows<'_, T>) {
        if let [fine, coarser @ ..] = &mut self.levels[..] {
            find_correction(fine, coarser, self.shape);
            fine.turn_around(&mut coarser[0].state, Some(observe));
        }
    }
}
