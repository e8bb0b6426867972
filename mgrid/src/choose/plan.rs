//! The choice as a whole.

use super::aggregation::aggregation;
use super::components::{components, symmetric};
use super::constants::{LOCAL_MODE, SINGLE_PRECISION_CONDITION, SINGLE_PRECISION_CONDITION_IF_SINGULAR};
use super::levels::Planner;
use super::{Facts, Tier, refusals};
use crate::aggregation::AggregationRecipe;
use crate::error::{Error, Result};
use crate::method::{Krylov, Method};
use crate::multigrid::Recipe;
use crate::settings::Settings;
use crate::stencil::Properties;

/// What a cycle is wanted for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Solve,
    /// To be run in single steps, on grids.
    Steps,
    /// As a fixed linear operator.
    Preconditioner,
    /// As a symmetric operator, for a user's own conjugate gradients.
    SymmetricPreconditioner,
}

/// What to build, and how to run it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Plan {
    pub tier: Tier,
    /// What the report says. Its sweeps and weight are the finest level's.
    pub method: Method,
    pub scheme: Scheme,
    /// Whether each cycle's end shares a pass with the next one's start. Its iterates are then not the textbook's.
    pub overlaps_cycles: bool,
    /// Whether the cycle and the Krylov method work in `f32`, around a solution and a true residual in `f64`.
    pub is_single_precision: bool,
}

/// The approximate inverse.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Scheme {
    Transform,
    Aggregation(AggregationRecipe),
    Multigrid(Recipe),
}

impl Plan {
    /// Whether its cycles work on the solution itself, with no vectors beside it.
    pub fn cycles_in_place(&self) -> bool {
        self.method.krylov == Krylov::None
            && matches!(&self.scheme, Scheme::Multigrid(recipe) if !recipe.levels.is_empty())
    }

    /// The vectors that the iteration will need at least, beside the solution and the source.
    pub fn krylov_vectors(&self) -> f64 {
        let count = match self.method.krylov {
            Krylov::None => 0.0,
            Krylov::ConjugateGradients => 4.0,
            Krylov::Gcr => 14.0,
        };
        if self.is_single_precision { 0.5 * count } else { count }
    }
}

/// What the user set, and for the rest what suits the operator at this tier.
pub(crate) fn choose(
    facts: &Facts,
    settings: &Settings,
    tier: Tier,
    reason: String,
    purpose: Purpose,
) -> Result<Plan> {
    let mut method = components(facts, settings, tier, reason);
    refusals::check(&method, facts, settings)?;
    if purpose == Purpose::SymmetricPreconditioner {
        if !facts.is_symmetric() {
            return Err(Error::setting(
                "the operator is not symmetric, so no cycle for it is. Use `preconditioner`, with GMRES.",
            ));
        }
        method = symmetric(method);
    }
    let is_single_precision = purpose == Purpose::Solve
        && method.krylov != Krylov::None
        && (Tier::Geometric..=Tier::Lines).contains(&tier)
        && !settings.fixes_the_cycle()
        && fits_single_precision(facts);
    if tier == Tier::Transform {
        return Ok(Plan {
            tier,
            method,
            scheme: Scheme::Transform,
            overlaps_cycles: false,
            is_single_precision,
        });
    }
    if tier == Tier::Aggregation {
        let recipe = aggregation(facts, purpose);
        return Ok(Plan {
            tier,
            method: super::aggregation::reported(&recipe, method),
            scheme: Scheme::Aggregation(recipe),
            overlaps_cycles: false,
            is_single_precision,
        });
    }
    let recipe = Planner { facts, settings, tier, method: &method, purpose }.recipe()?;
    if let Some(finest) = recipe.levels.first() {
        let by_colour = [finest.down.weights, finest.up.weights].concat();
        let mean = (!by_colour.is_empty()).then(|| by_colour.iter().sum::<f64>() / by_colour.len() as f64);
        method.relaxation = mean.unwrap_or(finest.smoothing.weight);
        (method.pre_sweeps, method.post_sweeps) = (finest.down.count, finest.up.count);
    }
    // With no coarser level the cycle is a direct solve, which rounding would make inexact.
    let is_single_precision = is_single_precision && !recipe.levels.is_empty();
    let overlaps_cycles = !settings.fixes_the_cycle() && !recipe.levels.is_empty();
    Ok(Plan { tier, method, scheme: Scheme::Multigrid(recipe), overlaps_cycles, is_single_precision })
}

/// Rounding a correction puts noise into it, whose energy grows with the contrast and the number of points across.
fn fits_single_precision(facts: &Facts) -> bool {
    let across = facts.geometry.nodes.iter().map(|nodes| nodes.len()).max().unwrap_or(1) as f64;
    let anisotropy = 1.0 / facts.hints.strength.into_iter().fold(1.0, f64::min);
    let Properties { stiffness, compliance, mean_stiffness, mean_compliance, .. } = facts.properties;
    let (contrast, at_worst) =
        (facts.properties.contrast(), facts.properties.contrast().max(anisotropy) * across * across);
    // Rough rock has a few extreme points, and noise there disturbs only the modes around them.
    let local = (stiffness * mean_compliance).max(mean_stiffness * compliance) * LOCAL_MODE * LOCAL_MODE;
    let likely =
        (facts.properties.typical_contrast().max(anisotropy) * across * across).max(local).max(contrast);
    let is_quiet = match facts.is_singular {
        true => at_worst <= SINGLE_PRECISION_CONDITION_IF_SINGULAR,
        false => at_worst.min(likely) <= SINGLE_PRECISION_CONDITION,
    };
    // With flow, what a floating region's source lacks stays in the residual, and would drown the rest.
    let is_delicate = facts.is_system()
        || facts.has_done_badly
        || facts.properties.has_negative_sinks
        || (facts.is_singular && !facts.is_symmetric());
    !is_delicate && is_quiet && (1e-12..1e12).contains(&stiffness)
}
