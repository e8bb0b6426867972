//! The automatic methods, and which of them an operator needs.

use super::constants::{
    MOST_DIRECT_WORK, QUICK_DIRECT_WORK, THIN_DIRECT_WORK, TOLERATED_DRIFT, TOLERATED_DRIFT_ACROSS_LINES,
};
use super::{Facts, Purpose};
use crate::mesh::core_axes;
use crate::method::{Family, Krylov, Smoother};
use crate::settings::Settings;
use std::fmt;

/// The automatic methods, from the cheapest to the most robust. A poor rate moves a solve further down.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Tier {
    Transform,
    /// Linear transfers and point smoothing.
    Geometric,
    /// Coarse unknowns that follow the links, for a network of any shape.
    Aggregation,
    /// Interpolation from the operator and Galerkin coarse operators, inside a Krylov method.
    BlackBox,
    Lines,
    Planes,
    /// A direct solve of the whole grid.
    Direct,
    /// Where that is out of reach, a large one on the coarsest level, under a Krylov method that allows any operator.
    LargeCoarsest,
}

impl Tier {
    pub(super) fn family(self) -> Family {
        match self {
            Self::Transform => Family::Transform,
            Self::Aggregation => Family::Aggregation,
            Self::Direct => Family::Direct,
            _ => Family::Multigrid,
        }
    }

    /// Whether it can be had for a purpose.
    pub fn serves(self, purpose: Purpose) -> bool {
        match self {
            Self::Transform => purpose == Purpose::Solve,
            Self::Aggregation | Self::Direct => purpose != Purpose::Steps,
            _ => true,
        }
    }

    /// Whether, having been needed for earlier coefficients, it should take the place of the `first` for these.
    pub fn may_replace(self, first: Self, facts: &Facts) -> bool {
        first != Self::Transform && self > first && allows(facts, self)
    }

    /// What to try if it does not fit in memory.
    pub fn if_too_large(self) -> Option<Self> {
        (self < Self::LargeCoarsest).then_some(Self::LargeCoarsest)
    }

    /// It is left if its mean rate over so many iterations is worse than this.
    pub fn poor_rate(self, facts: &Facts, krylov: Krylov) -> (usize, f64) {
        match self {
            Self::Transform => (1, 0.1),
            Self::Geometric if krylov == Krylov::None => (2, 0.3),
            // A system's only remedy is a direct solve. That costs some dozens of iterations in 2D, and far more in 3D.
            _ if facts.is_system() && (facts.extended_axes() < 3 || facts.is_rough()) => (4, 0.55),
            _ if facts.is_system() && facts.is_symmetric() && !facts.properties.has_negative_sinks => {
                (10, 0.92)
            }
            Self::Lines if facts.suits_plain_lines() => (3, 0.4),
            // An eddy starts with a long plateau, and what comes next costs hundreds of iterations.
            Self::Aggregation if !facts.is_symmetric() => (18, 0.8),
            // Rough rock gives plateaus too.
            Self::Aggregation | Self::Lines => (5, 0.8),
            _ => (4, 0.7),
        }
    }
}

impl fmt::Display for Tier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Transform => "the transform solve",
            Self::Geometric => "point smoothing with linear transfers",
            Self::Aggregation => "aggregation",
            Self::BlackBox => "point smoothing with transfers from the operator",
            Self::Lines => "line smoothing",
            Self::Planes => "plane smoothing",
            Self::Direct => "the direct solve",
            Self::LargeCoarsest => "a large coarsest level",
        })
    }
}

/// The axis for lines that leaves the most even planes across them, of those that are on one rank.
fn line_axis(facts: &Facts) -> Option<usize> {
    let drift = |axis: usize| (facts.hints.drift[axis] / TOLERATED_DRIFT).floor();
    let whole =
        core_axes(facts.dimensions).iter().rev().filter(|&&axis| !facts.is_cut[axis] && facts.has_axis(axis));
    whole.copied().min_by(|&a, &b| drift(a).total_cmp(&drift(b)))
}

fn allows(facts: &Facts, tier: Tier) -> bool {
    match tier {
        Tier::Transform => facts.separable.is_some(),
        Tier::Geometric | Tier::LargeCoarsest => true,
        Tier::Direct => facts.direct_cost().multiplications <= MOST_DIRECT_WORK,
        _ if facts.is_system() => false,
        Tier::Aggregation => facts.properties.is_network(),
        Tier::BlackBox => true,
        Tier::Lines => facts.dimensions > 1 && line_axis(facts).is_some(),
        Tier::Planes => facts.extended_axes() == 3 && !facts.is_distributed,
    }
}

/// The cheapest method that should cope, and why.
pub(crate) fn first_tier(facts: &Facts, settings: &Settings, purpose: Purpose) -> (Tier, String) {
    if let Some((tier, reason)) = tier_without_hints(facts, settings).filter(|(tier, _)| tier.serves(purpose))
    {
        return (tier, reason.into());
    }
    let (tier, reason) = grid_tier(facts);
    let follows =
        !facts.is_even() && tier <= Tier::BlackBox && settings.coarsen.is_none() && !facts.is_system();
    (tier, format!("{reason}{}", if follows { "; the strongly coupled axes coarsen first" } else { "" }))
}

/// Whether the first method depends on the hints, which take a while to find.
pub(crate) fn needs_hints(facts: &Facts, settings: &Settings) -> bool {
    tier_without_hints(facts, settings)
        .is_none_or(|(tier, _)| tier != Tier::Transform && facts.suits_plain_lines())
}

/// The methods that look after strong directions themselves.
fn tier_without_hints(facts: &Facts, settings: &Settings) -> Option<(Tier, &'static str)> {
    if settings.allows_transforms() && allows(facts, Tier::Transform) {
        return Some((Tier::Transform, "the operator is separable"));
    }
    let reason = match () {
        _ if settings.needs_grid_levels() || !allows(facts, Tier::Aggregation) => return None,
        _ if facts.properties.has_gaps => "there are obstacles",
        _ if !facts.is_rough() => return None,
        _ if facts.suits_plain_lines() && grid_tier(facts).0 == Tier::Lines => return None,
        _ if facts.is_symmetric() => "the coefficients jump",
        _ => "there is strong flow, or the coefficients jump",
    };
    let is_thin = facts.direct_cost().multiplications <= THIN_DIRECT_WORK * facts.points()
        && settings.krylov.is_none()
        && !facts.is_distributed;
    Some((if is_thin { Tier::Direct } else { Tier::Aggregation }, reason))
}

/// The cheapest method with levels on grids that should cope.
pub(super) fn grid_tier(facts: &Facts) -> (Tier, &'static str) {
    let Facts { hints, geometry, .. } = facts;
    // In 2D, lines cost little more than points do.
    let tolerated = TOLERATED_DRIFT / if facts.dimensions == 2 { 6.0 } else { 1.0 };
    let drifts = hints.drift.iter().any(|&drift| drift > tolerated);
    let lines_cope = line_axis(facts).is_some_and(|axis| hints.drift[axis] <= TOLERATED_DRIFT_ACROSS_LINES);
    match () {
        _ if facts.is_system() => (Tier::Geometric, "the unknowns at each point are coupled"),
        _ if drifts && !lines_cope && allows(facts, Tier::Planes) => {
            (Tier::Planes, "any axis may be the strong one")
        }
        _ if drifts && allows(facts, Tier::Lines) => {
            (Tier::Lines, "the strong direction changes over the domain")
        }
        _ if drifts => (Tier::BlackBox, "the strong direction changes, but lines cannot cross ranks"),
        _ if !facts.is_symmetric() => (Tier::BlackBox, "the operator is not symmetric"),
        _ if geometry.centring.is_none() => (Tier::BlackBox, "a matrix has no geometry"),
        _ if !geometry.has_plain_walls => {
            (Tier::BlackBox, "there are obstacles, or a side changes its condition")
        }
        _ if facts.is_rough() => (Tier::BlackBox, "the coefficients jump"),
        _ if !facts.is_star => (Tier::BlackBox, "the stencil has diagonal terms"),
        _ => (Tier::Geometric, "the coefficients are constant or smooth"),
    }
}

/// The method to try after `tier` has done badly, unless the user fixed the method.
pub(crate) fn next_tier(facts: &Facts, settings: &Settings, tier: Tier) -> Option<Tier> {
    if settings.fixes_the_hierarchy() || tier >= Tier::Direct || settings.coarsest.is_some() {
        return None;
    }
    if tier == Tier::Lines && facts.suits_plain_lines() {
        return Some(Tier::Lines);
    }
    let is_quick = facts.direct_cost().multiplications <= QUICK_DIRECT_WORK;
    let ladder: &[Tier] = match tier {
        // No smoother or transfer helps with waves that a coarse level cannot carry.
        _ if facts.properties.has_negative_sinks && (tier != Tier::Transform || is_quick) => &[],
        Tier::Transform => &[Tier::Geometric],
        Tier::Geometric => &[Tier::Aggregation, Tier::BlackBox],
        Tier::Aggregation if allows(facts, Tier::Direct) => &[],
        _ if is_quick
            || facts.dimensions < 3 && tier == Tier::BlackBox && facts.properties.has_positive_entries =>
        {
            &[]
        }
        _ => &[Tier::Lines, Tier::Planes],
    };
    let is_open = |next: &Tier| {
        *next > tier && allows(facts, *next) && (next.serves(Purpose::Steps) || !settings.needs_grid_levels())
    };
    ladder.iter().chain(&[Tier::Direct, Tier::LargeCoarsest]).copied().find(is_open)
}

pub(super) fn smoother_at(facts: &Facts, tier: Tier) -> Smoother {
    let drift = facts.hints.drift;
    match (tier, line_axis(facts)) {
        (Tier::Lines, Some(axis)) => [Smoother::LinesX, Smoother::LinesY, Smoother::LinesZ][axis],
        (Tier::Planes, _) if drift[2] > 2.0 * drift[0] => Smoother::PlanesXY,
        (Tier::Planes, _) => Smoother::PlanesYZ,
        (Tier::LargeCoarsest, _) if grid_tier(facts).0 > Tier::Geometric && allows(facts, Tier::Lines) => {
            smoother_at(facts, Tier::Lines)
        }
        _ => Smoother::RedBlack,
    }
}
