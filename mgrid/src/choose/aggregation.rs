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
        strength,
        link_share: 1.0 / over_correction,
        sweeps: if is_winding { 3 } else { 2 },
        coarse_sweeps: 2,
        acceleration,
        work_decay: WORK_DECAY,
        coarsest: facts.unknowns.isqrt().clamp(32, 2000),
        replicated: REPLICATED_NODES,
        is_symmetric,
        is_single_precision: purpose == Purpose::Solve && fits_single_precision(facts),
    }
}

/// Rounding a correction puts noise into it, whose energy grows with the contrast and the number of points across.
fn fits_single_precision(facts: &Facts) -> bool {
    let across = facts.geometry.nodes.iter().map(|nodes| nodes.len()).max().unwrap_or(1) as f64;
    let most =
        if facts.is_singular { SINGLE_PRECISION_CONDITION_IF_SINGULAR } else { SINGLE_PRECISION_CONDITION };
    facts.properties.contrast() * across * across <= most
        && (1e-12..1e12).contains(&facts.properties.stiffness)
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
