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
    let [strength, over_correction] = if is_symmetric {
        [STRONG_LINK, OVER_CORRECTION]
    } else {
        [STRONG_LINK_WITH_FLOW, OVER_CORRECTION_WITH_FLOW]
    };
    // Where most of the box is solid, aggregates are thin and winding, and take more smoothing.
    let is_winding = 2.0 * (facts.unknowns as f64) < facts.points();
    AggregationRecipe {
        strength: crate::knob("STR", strength),
        link_share: 1.0 / crate::knob("OVER", over_correction),
        sweeps: crate::knob("SW", if is_winding { 3.0 } else { 2.0 }) as usize,
        coarse_sweeps: crate::knob("CSW", 2.0) as usize,
        acceleration,
        work_decay: crate::knob("DECAY", WORK_DECAY),
        coarsest: ((facts.unknowns.isqrt() as f64 * crate::knob("COARSEST", 1.0)) as usize).clamp(32, 2000),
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
