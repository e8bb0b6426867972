//! The choice as a whole.

use super::aggregation::aggregation;
use super::components::{components, symmetric};
use super::levels::Planner;
use super::{Facts, Tier, refusals};
use crate::aggregation::AggregationRecipe;
use crate::error::{Error, Result};
use crate::method::{Krylov, Method};
use crate::multigrid::Recipe;
use crate::settings::Settings;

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
        match self.method.krylov {
            Krylov::None => 0.0,
            Krylov::ConjugateGradients => 4.0,
            Krylov::Gcr => 14.0,
        }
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
    if tier == Tier::Transform {
        return Ok(Plan { tier, method, scheme: Scheme::Transform, overlaps_cycles: false });
    }
    if tier == Tier::Aggregation {
        let recipe = aggregation(facts, purpose);
        return Ok(Plan {
            tier,
            method: super::aggregation::reported(&recipe, method),
            scheme: Scheme::Aggregation(recipe),
            overlaps_cycles: false,
        });
    }
    let recipe = Planner { facts, settings, tier, method: &method, purpose }.recipe()?;
    if let Some(finest) = recipe.levels.first() {
        let by_colour = [finest.down.weights, finest.up.weights].concat();
        let mean = (!by_colour.is_empty()).then(|| by_colour.iter().sum::<f64>() / by_colour.len() as f64);
        method.relaxation = mean.unwrap_or(finest.smoothing.weight);
        (method.pre_sweeps, method.post_sweeps) = (finest.down.count, finest.up.count);
    }
    let overlaps_cycles = !settings.fixes_the_cycle() && !recipe.levels.is_empty();
    Ok(Plan { tier, method, scheme: Scheme::Multigrid(recipe), overlaps_cycles })
}
