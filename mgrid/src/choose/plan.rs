//! The choice as a whole.

use super::components::{components, symmetric};
use super::levels::Planner;
use super::{Facts, Tier, refusals};
use crate::error::Result;
use crate::method::Method;
use crate::multigrid::Recipe;
use crate::settings::Settings;

/// What a cycle is wanted for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Solve,
    /// As a symmetric operator, for a user's own conjugate gradients.
    SymmetricPreconditioner,
}

/// What to build, and how to run it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Plan {
    pub tier: Tier,
    /// What the report says. Its sweeps and weight are the finest level's.
    pub method: Method,
    pub recipe: Recipe,
    /// Whether each cycle's end shares a pass with the next one's start. Its iterates are then not the textbook's.
    pub overlaps_cycles: bool,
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
        method = symmetric(method);
    }
    let recipe = Planner { facts, settings, tier, method: &method, purpose }.recipe()?;
    if let Some(finest) = recipe.levels.first() {
        let by_colour = [finest.down.weights, finest.up.weights].concat();
        let mean = (!by_colour.is_empty()).then(|| by_colour.iter().sum::<f64>() / by_colour.len() as f64);
        method.relaxation = mean.unwrap_or(finest.smoothing.weight);
        (method.pre_sweeps, method.post_sweeps) = (finest.down.count, finest.up.count);
    }
    let overlaps_cycles = !settings.fixes_the_cycle() && !recipe.levels.is_empty();
    Ok(Plan { tier, method, recipe, overlaps_cycles })
}
