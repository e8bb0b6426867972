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
        && facts.properties.contrast() <= COMPACT_CONTRAST
        && facts.unknowns as f64 >= COMPACT_SHARE * facts.points();
    AggregationRecipe {
        strength,
        link_share: 1.0 / crate::knob("OC", over_correction),
        sweeps: crate::knob("SW", 2.0) as usize,
        weights: if std::env::var("W1").is_ok() {
            let (a, b) = (crate::knob("W1", 1.3), crate::knob("W2", 1.3));
            Vec::leak(if crate::knob("SW", 2.0) == 3.0 {
                vec![1.0, a, b, b, a, 1.0]
            } else {
                vec![1.0, a, a, 1.0]
            })
        } else {
            weights
        },
        coarse_sweeps: crate::knob("CS", if is_compact { 1.0 } else { 2.0 }) as usize,
        acceleration,
        work_decay: crate::knob("WD", WORK_DECAY),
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
