//! From a plan to the method that it describes, if there is memory for it.

use crate::aggregation::Aggregation;
use crate::choose::{Facts, Plan, Scheme};
use crate::error::Result;
use crate::krylov::{Basis, Iterative, Precondition};
use crate::method::CoarseOperator;
use crate::multigrid::{Hierarchy, OwnWeights, Recipe};
use crate::simd::Real;
use crate::stencil::Equations;
use crate::transform::TransformSolve;

pub(super) fn build(
    equations: &Equations,
    facts: &Facts,
    plan: &Plan,
    own_weights: Option<&dyn OwnWeights>,
) -> Result<Iterative> {
    check_memory(equations, plan)?;
    Ok(if plan.is_single_precision {
        Iterative::Single(Basis::new(cycle(equations, facts, plan, own_weights)?, &equations.stencil))
    } else {
        Iterative::Double(Basis::new(
            in_double_precision(equations, facts, plan, own_weights)?,
            &equations.stencil,
        ))
    })
}

pub(super) fn in_double_precision(
    equations: &Equations,
    facts: &Facts,
    plan: &Plan,
    own_weights: Option<&dyn OwnWeights>,
) -> Result<Box<dyn Precondition>> {
    match (&plan.scheme, &facts.separable) {
        (Scheme::Transform, Some(separable)) => {
            Ok(Box::new(TransformSolve::new((**separable).clone(), equations.layout())))
        }
        _ => cycle(equations, facts, plan, own_weights),
    }
}

fn cycle<T: Real>(
    Equations { stencil, .. }: &Equations,
    facts: &Facts,
    plan: &Plan,
    own_weights: Option<&dyn OwnWeights>,
) -> Result<Box<dyn Precondition<T>>> {
    Ok(match &plan.scheme {
        Scheme::Transform => unreachable!("transforms are chosen only for a separable operator, in `f64`"),
        Scheme::Aggregation(recipe) => Box::new(Aggregation::new(stencil, facts.unknowns, recipe)?),
        Scheme::Multigrid(recipe) => {
            Box::new(Hierarchy::new(stencil.clone(), &facts.geometry.nodes, recipe, own_weights)?)
        }
    })
}

pub(super) fn check_memory(equations: &Equations, plan: &Plan) -> Result<()> {
    let layout = equations.layout();
    let vectors = plan.krylov_vectors()
        + match &plan.scheme {
            Scheme::Transform => 0.0,
            Scheme::Aggregation(_) => 4.0 + 0.5 * equations.stencil.streamed_arrays() as f64,
            Scheme::Multigrid(recipe) => vectors_in_levels(equations, recipe),
        };
    let what = || format!("the method for these {} unknowns", layout.global_points() * layout.components);
    layout.ranks().check_memory(what, 8.0 * vectors * layout.len() as f64)
}

/// About how many vectors of the finest level's size the levels and their transfers come to.
fn vectors_in_levels(equations: &Equations, recipe: &Recipe) -> f64 {
    let table = &equations.stencil.table;
    let blocks = recipe.transfer.solves_along.iter().filter(|&&along| along).count();
    match (recipe.coarse_operator, blocks) {
        _ if recipe.levels.is_empty() => 0.0,
        (CoarseOperator::Rediscretised, 0) => {
            0.7 + table.distinct_share() * table.layout.components as f64 / 3.0
        }
        (CoarseOperator::Rediscretised, 1) => 8.0,
        (_, 0) => 15.0 * equations.layout().components as f64,
        (_, 1) => 40.0,
        _ => 300.0,
    }
}
