//! The multigrid cycle.

use crate::Cycle;
use crate::hierarchy::{Hierarchy, Stage, Start, Sweeps};

/// One cycle on the first of `stages`, with `down` sweeps before the coarse correction and `up` after.
pub(crate) fn cycle(stages: &mut [Stage], shape: Cycle, [down, up]: [Sweeps; 2], start: Start) {
    let [fine, coarser @ ..] = stages else { return };
    let Some(coarse) = coarser.first_mut() else { return fine.solve_directly(start) };
    fine.smooth_and_restrict(start, down, &mut coarse.state);
    find_correction(fine, coarser, shape, [down, up]);
    fine.correct_and_smooth(&mut coarser[0].state, up);
}

/// Solves roughly for the correction to `fine`, from zero.
pub(super) fn find_correction(fine: &Stage, coarser: &mut [Stage], shape: Cycle, sweeps: [Sweeps; 2]) {
    cycle(coarser, shape, sweeps, Start::Zero);
    // A second visit gains nothing from a direct solve, or from the same level on fewer ranks.
    if fine.coarsens() && coarser.iter().any(Stage::coarsens) {
        match shape {
            Cycle::V => {}
            Cycle::W => cycle(coarser, Cycle::W, sweeps, Start::Current),
            Cycle::F => cycle(coarser, Cycle::V, sweeps, Start::Current),
        }
    }
}

impl Hierarchy {
    pub fn cycle(&mut self, start: Start) {
        cycle(&mut self.stages, self.plan.method.cycle, self.plan.sweeps(), start);
    }
}
