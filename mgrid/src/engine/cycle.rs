//! The multigrid cycle.

use crate::method::Cycle;
use crate::multigrid::{Hierarchy, Stage, Start};

/// One cycle of each shape in turn, on the first of `stages`.
pub(crate) fn cycles(stages: &mut [Stage], shapes: &[Cycle], start: Start) {
    let [fine, coarser @ ..] = stages else { return };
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
pub(super) fn find_correction(fine: &Stage, coarser: &mut [Stage], shape: Cycle) {
    // A second visit gains nothing from a direct solve, or from the same level on fewer ranks.
    let repeats = fine.coarsens() && coarser[0].visit.is_repeated && coarser.iter().any(Stage::coarsens);
    let shapes: &[Cycle] = match shape {
        Cycle::W if repeats => &[Cycle::W, Cycle::W],
        Cycle::F if repeats => &[Cycle::F, Cycle::V],
        _ => &[shape],
    };
    cycles(coarser, shapes, Start::Zero);
}

impl Hierarchy {
    pub fn cycle(&mut self, start: Start) {
        cycles(&mut self.stages, &[self.plan.method.cycle], start);
    }
}
