//! The recipe for split aggregation.

use super::constants::*;
use super::{Facts, Purpose};
use crate::aggregation::{Acceleration, AggregationRecipe};
use crate::method::{CoarseOperator, Cycle, Method, Prolongation, Restriction, Smoother};

fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

pub(super) fn aggregation(facts: &Facts, purpose: Purpose) -> AggregationRecipe {
    let is_symmetric = facts.is_symmetric();
    let acceleration = match purpose {
        Purpose::Solve if is_symmetric => Acceleration::ConjugateGradients,
        Purpose::Solve => Acceleration::ConjugateResiduals,
        _ => Acceleration::None,
    };
    AggregationRecipe {
        strength: knob("K_STRENGTH", if is_symmetric { STRONG_LINK } else { STRONG_LINK_WITH_FLOW }),
        link_share: 1.0
            / knob("K_OVER", if is_symmetric { OVER_CORRECTION } else { OVER_CORRECTION_WITH_FLOW }),
        sweeps: knob("K_SWEEPS", 2.0) as usize,
        weight: knob("K_WEIGHT", 1.0),
        coarse_sweeps: knob("K_COARSE", 2.0) as usize,
        acceleration,
        work_decay: knob("K_DECAY", WORK_DECAY),
        coarsest: (knob("K_COARSEST", 1.0) * (facts.unknowns as f64).sqrt()).clamp(32.0, 2000.0) as usize,
        replicated: REPLICATED_NODES,
        is_symmetric,
        is_single_precision: purpose == Purpose::Solve
            && fits_single_precision(facts)
            && knob("K_SINGLE", 1.0) > 0.0,
    }
}

/// Rounding a correction puts noise into it, whose energy grows with the contrast and the number of points across.
fn fits_single_precision(facts: &Facts) -> bool {
    let across = facts.geometry.nodes.iter().map(|nodes| nodes.len()).max().unwrap_or(1) as f64;
    facts.properties.contrast() * across * across <= SINGLE_PRECISION_CONDITION
        && (1e-12..1e12).contains(&facts.properties.stiffness)
}

/// The method, in the nearest terms that a report has.
pub(super) fn reported(recipe: &AggregationRecipe, method: Method) -> Method {
    Method {
        cycle: Cycle::W,
        pre_sweeps: recipe.sweeps,
        post_sweeps: recipe.sweeps,
        smoother: Smoother::RedBlack,
        relaxation: recipe.weight,
        restriction: Restriction::Average,
        prolongation: Prolongation::Constant,
        coarse_operator: CoarseOperator::Galerkin,
        ..method
    }
}
