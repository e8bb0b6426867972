//! Each component as the user set it, or else as the tier and the other components call for.

use super::tier::{grid_tier, smoother_at};
use super::{Facts, Tier};
use crate::mesh::Centring;
use crate::method::{CoarseOperator, Cycle, Krylov, Method, Prolongation, Restriction, Smoother};
use crate::settings::Settings;

pub(super) fn components(facts: &Facts, settings: &Settings, tier: Tier, reason: String) -> Method {
    let is_easy =
        grid_tier(facts).0 == Tier::Geometric && matches!(tier, Tier::Geometric | Tier::LargeCoarsest);
    let stays_a_star =
        is_easy || (tier == Tier::Lines && facts.suits_plain_lines() && !settings.fixes_the_hierarchy());
    let prolongation = settings.prolongation.unwrap_or_else(|| prolongation(facts, settings, stays_a_star));
    let coarse_operator =
        settings.coarse_operator.unwrap_or_else(|| coarse_operator(facts, prolongation, stays_a_star));
    let method = Method {
        family: tier.family(),
        cycle: Cycle::V,
        pre_sweeps: 1,
        post_sweeps: 1,
        smoother: settings.smoother.unwrap_or_else(|| smoother_at(facts, tier)),
        relaxation: settings.relaxation.unwrap_or(1.0),
        restriction: settings
            .restriction
            .unwrap_or_else(|| restriction(facts, prolongation, coarse_operator)),
        prolongation,
        coarse_operator,
        krylov: settings.krylov.unwrap_or_else(|| krylov(facts, tier, is_easy)),
        reason,
    };
    let (cycle, pre_sweeps, post_sweeps) = cycle(facts, &method);
    Method {
        cycle: settings.cycle.unwrap_or(cycle),
        pre_sweeps: settings.pre_sweeps.unwrap_or(pre_sweeps),
        post_sweeps: settings.post_sweeps.unwrap_or(post_sweeps),
        ..method
    }
}

fn prolongation(facts: &Facts, settings: &Settings, stays_a_star: bool) -> Prolongation {
    match settings.restriction {
        Some(Restriction::Operator) => Prolongation::Operator,
        Some(Restriction::Average) if facts.geometry.centring.is_none() => Prolongation::Constant,
        None if !stays_a_star
            && !facts.is_system()
            && settings.coarse_operator != Some(CoarseOperator::Rediscretised) =>
        {
            Prolongation::Operator
        }
        _ => Prolongation::Linear,
    }
}

fn coarse_operator(facts: &Facts, prolongation: Prolongation, stays_a_star: bool) -> CoarseOperator {
    match prolongation != Prolongation::Operator && stays_a_star && facts.can_rediscretise() {
        true => CoarseOperator::Rediscretised,
        false => CoarseOperator::Galerkin,
    }
}

/// Averaging is the better choice on cells, until one axis is coarsened alone for many levels.
fn restriction(facts: &Facts, prolongation: Prolongation, coarse_operator: CoarseOperator) -> Restriction {
    let averages = (!facts.is_lopsided() || facts.is_distributed)
        && facts.geometry.centring == Some(Centring::Cell)
        && coarse_operator == CoarseOperator::Rediscretised;
    match prolongation {
        Prolongation::Operator => Restriction::Operator,
        Prolongation::Linear if !averages => Restriction::FullWeighting,
        _ => Restriction::Average,
    }
}

fn krylov(facts: &Facts, tier: Tier, is_easy: bool) -> Krylov {
    match () {
        _ if tier == Tier::Transform => Krylov::None,
        _ if tier >= Tier::Direct || !facts.is_symmetric() || facts.properties.has_negative_sinks => {
            Krylov::Gcr
        }
        _ if is_easy && !facts.is_system() => Krylov::None,
        _ => Krylov::ConjugateGradients,
    }
}

/// The shape of the cycle, and the sweeps before and after the coarse correction.
fn cycle(facts: &Facts, method: &Method) -> (Cycle, usize, usize) {
    // With one axis coarsened, a second visit to each level would cost as much as the first.
    let only_halves =
        method.smoother.is_planes() || (facts.dimensions == 2 && method.smoother.block_axes(2).len() == 1);
    match () {
        _ if is_plain(method) => (Cycle::F, 2, 1),
        _ if facts.is_system() => (Cycle::V, 2, 2),
        _ if method.prolongation != Prolongation::Operator || only_halves => (Cycle::V, 1, 1),
        _ if facts.is_even() || method.smoother != Smoother::RedBlack => (Cycle::W, 1, 1),
        _ => (Cycle::F, 1, 1),
    }
}

/// The same method as a symmetric operator.
pub(super) fn symmetric(method: Method) -> Method {
    let sweeps = method.pre_sweeps.max(method.post_sweeps);
    let restriction = match method.prolongation {
        Prolongation::Linear => Restriction::FullWeighting,
        Prolongation::Constant => Restriction::Average,
        Prolongation::Operator => Restriction::Operator,
    };
    let cycle = if method.cycle == Cycle::F { Cycle::W } else { method.cycle };
    Method { cycle, pre_sweeps: sweeps, post_sweeps: sweeps, restriction, ..method }
}

/// Whether this is the method for easy operators, whose sweeps are cheap next to its passes over memory.
pub(super) fn is_plain(method: &Method) -> bool {
    (method.coarse_operator, method.krylov) == (CoarseOperator::Rediscretised, Krylov::None)
        && method.smoother.is_coloured()
}

/// Whether cells coarsen as vertices do.
pub(super) fn is_nested(method: &Method) -> bool {
    method.prolongation == Prolongation::Linear
        && method.restriction != Restriction::Average
        && method.coarse_operator == CoarseOperator::Galerkin
}
