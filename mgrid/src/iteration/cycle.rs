//! The multigrid cycle.

use crate::Cycle;
use crate::hierarchy::{Hierarchy, Stage, Start};

/// One cycle on the first of `stages`.
pub(crate) fn cycle(stages: &mut [Stage], shape: Cycle, start: Start) {
    let [fine, coarser @ ..] = stages else { return };
    let Some(coarse) = coarser.first_mut() else { return fine.solve_directly(start) };
    fine.smooth_and_restrict(start, &mut coarse.state);
    find_correction(fine, coarser, shape);
    fine.correct_and_smooth(&mut coarser[0].state);
}

/// Solves roughly for the correction to `fine`, from zero.
pub(super) fn find_correction(fine: &Stage, coarser: &mut [Stage], shape: Cycle) {
    cycle(coarser, shape, Start::Zero);
    // A second visit gains nothing from a direct solve, or from the same level on fewer ranks.
    if fine.coarsens() && coarser[0].visit.is_repeated && coarser.iter().any(Stage::coarsens) {
        match shape {
            Cycle::V => {}
            Cycle::W => cycle(coarser, Cycle::W, Start::Current),
            Cycle::F => cycle(coarser, Cycle::V, Start::Current),
        }
    }
}

impl Hierarchy {
    pub fn cycle(&mut self, start: Start) {
        cycle(&mut self.stages, self.plan.method.cycle, start);
    }
}
