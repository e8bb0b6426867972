//! The automatic methods, and which of them an operator needs.

use super::Facts;
use super::constants::{TOLERATED_DRIFT, TOLERATED_DRIFT_ACROSS_LINES};
use crate::mesh::core_axes;
use crate::method::Smoother;
use crate::settings::Settings;

/// The automatic methods, from the cheapest to the most robust. A poor rate moves a solve one down.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Tier {
    /// Linear transfers and point smoothing.
    Geometric,
    /// Interpolation from the operator and Galerkin coarse operators, inside a Krylov method.
    BlackBox,
    Lines,
    Planes,
    /// A large direct solve under a Krylov method that allows any operator.
    Direct,
}

/// The axis for lines that leaves the most even planes across them, of those that are on one rank.
fn line_axis(facts: &Facts) -> Option<usize> {
    let drift = |axis: usize| (facts.survey.drift[axis] / TOLERATED_DRIFT).floor();
    let whole =
        core_axes(facts.dimensions).iter().rev().filter(|&&axis| !facts.is_cut[axis] && facts.has_axis(axis));
    whole.copied().min_by(|&a, &b| drift(a).total_cmp(&drift(b)))
}

fn allows(facts: &Facts, tier: Tier) -> bool {
    match tier {
        Tier::Geometric | Tier::Direct => true,
        _ if facts.is_system() => false,
        Tier::BlackBox => true,
        Tier::Lines => facts.dimensions > 1 && line_axis(facts).is_some(),
        Tier::Planes => facts.extended_axes() == 3 && !facts.is_distributed,
    }
}

/// The cheapest method that should cope, and why.
pub(crate) fn first_tier(facts: &Facts, settings: &Settings) -> (Tier, String) {
    let Facts { survey, geometry, .. } = facts;
    // In 2D, lines cost little more than points do.
    let tolerated = TOLERATED_DRIFT / if facts.dimensions == 2 { 6.0 } else { 1.0 };
    let drifts = survey.drift.iter().any(|&drift| drift > tolerated);
    let lines_cope = line_axis(facts).is_some_and(|axis| survey.drift[axis] <= TOLERATED_DRIFT_ACROSS_LINES);
    let (tier, reason) = match () {
        _ if facts.is_system() => (Tier::Geometric, "the unknowns at each point are coupled"),
        _ if drifts && !lines_cope && allows(facts, Tier::Planes) => {
            (Tier::Planes, "any axis may be the strong one")
        }
        _ if drifts && allows(facts, Tier::Lines) => {
            (Tier::Lines, "the strong direction changes over the domain")
        }
        _ if drifts => (Tier::BlackBox, "the strong direction changes, but lines cannot cross ranks"),
        _ if !survey.symmetric => (Tier::BlackBox, "the operator is not symmetric"),
        _ if geometry.centring.is_none() => (Tier::BlackBox, "a matrix has no geometry"),
        _ if !geometry.has_plain_walls => {
            (Tier::BlackBox, "there are obstacles, or a side changes its condition")
        }
        _ if survey.rough => (Tier::BlackBox, "the coefficients jump"),
        _ if !facts.is_star => (Tier::BlackBox, "the stencil has diagonal terms"),
        _ => (Tier::Geometric, "the coefficients are constant or smooth"),
    };
    let follows =
        !facts.is_even() && tier <= Tier::BlackBox && settings.coarsen.is_none() && !facts.is_system();
    (tier, format!("{reason}{}", if follows { "; the strongly coupled axes coarsen first" } else { "" }))
}

/// The method to try after `tier` has done badly, unless the user fixed the method.
pub(crate) fn next_tier(facts: &Facts, settings: &Settings, tier: Tier) -> Option<Tier> {
    // No smoother or transfer helps with waves that a coarse level cannot carry.
    let ladder = match facts.survey.maybe_indefinite && tier == Tier::Geometric {
        true => &[Tier::Direct][..],
        false => &[Tier::BlackBox, Tier::Lines, Tier::Planes, Tier::Direct],
    };
    ladder.iter().copied().find(|&next| next > tier && allows(facts, next) && !settings.fixes_the_hierarchy())
}

pub(super) fn smoother_at(facts: &Facts, settings: &Settings, tier: Tier) -> Smoother {
    let drift = facts.survey.drift;
    match (tier, line_axis(facts)) {
        (Tier::Lines, Some(axis)) => [Smoother::LinesX, Smoother::LinesY, Smoother::LinesZ][axis],
        (Tier::Planes, _) if drift[2] > 2.0 * drift[0] => Smoother::PlanesXY,
        (Tier::Planes, _) => Smoother::PlanesYZ,
        (Tier::Direct, _)
            if first_tier(facts, settings).0 > Tier::Geometric && allows(facts, Tier::Lines) =>
        {
            smoother_at(facts, settings, Tier::Lines)
        }
        _ => Smoother::RedBlack,
    }
}
