//! The recipe for split aggregation.

use super::constants::*;
use super::{Facts, Purpose};
use crate::aggregation::{Acceleration, AggregationRecipe};
use crate::method::{CoarseOperator, Cycle, Method, Prolongation, Restriction, Smoother};

pub(super) fn aggregation(facts: &Facts, purpose: Purpose) -> AggregationRecipe {
    let is_symmetric = facts.is_symmetric();
    let acceleration = match purpose {
        Purpose::Solve if is_symmetric => Acceleration::ConjugateGradients,
        Purpose::Solve => Acceleration::ConjugateResiduals,
        _ => Acceleration::None,
    };
    let (strength, over_correction, weights): (_, _, &[f64]) = match acceleration {
        _ if !is_symmetric => (STRONG_LINK_WITH_FLOW, OVER_CORRECTION_WITH_FLOW, &[]),
        Acceleration::None => (STRONG_LINK, OVER_CORRECTION_IF_LINEAR, &[]),
        _ => (STRONG_LINK, OVER_CORRECTION, &AGGREGATION_WEIGHTS),
    };
    // Flow, high contrast and much solid make aggregates thin and winding, and those take more smoothing.
    let is_compact = acceleration == Acceleration::ConjugateGradients
        && facts.properties.typical_contrast() <= COMPACT_CONTRAST
        && facts.unknowns as f64 >= COMPACT_SHARE * facts.points();
    AggregationRecipe {
        strength,
        link_share: 1.0 / over_correction,
        sweeps: (weights.len() / 2).max(2),
        weights,
        coarse_sweeps: if is_compact { 1 } else { 2 },
        acceleration,
        work_decay: WORK_DECAY,
        coarsest: facts.unknowns.isqrt().clamp(32, 2000),
        replicated: REPLICATED_NODES,
        is_symmetric,
    }
}

/// The method, in the nearest terms that a report has.
pub(super) fn reported(recipe: &AggregationRecipe, method: Method) -> Method {
    Method {
        cycle: Cycle::W,
        pre_sweeps: recipe.sweeps,
        post_sweeps: recipe.sweeps,
        smoother: Smoother::RedBlack,
        relaxation: 1.0,
        restriction: Restriction::Average,
        prolongation: Prolongation::Constant,
        coarse_operator: CoarseOperator::Galerkin,
        ..method
    }
}
