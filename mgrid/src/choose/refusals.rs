//! Components that make no sense together, or on this grid, and what would.

use super::Facts;
use super::components::is_nested;
use crate::error::{Error, Result};
use crate::mesh::{Axis, Centring};
use crate::method::{CoarseOperator, Krylov, Method, Prolongation, Restriction, Smoother};
use crate::settings::Settings;

pub(super) fn check(method: &Method, facts: &Facts, settings: &Settings) -> Result<()> {
    let (dimensions, centring) = (facts.dimensions, facts.geometry.centring);
    let Method { smoother, restriction, prolongation, coarse_operator, krylov, .. } = *method;
    let refuse = |applies: bool, message: &str| if applies { Err(Error::setting(message)) } else { Ok(()) };
    let (on_vertices, on_cells) = (centring == Some(Centring::Vertex), centring == Some(Centring::Cell));
    let (adapts, is_constant) =
        (prolongation == Prolongation::Operator, prolongation == Prolongation::Constant);
    let rediscretises = coarse_operator == CoarseOperator::Rediscretised;

    refuse(on_vertices && is_constant, "`constant` prolongation needs cells. On vertices use `linear`.")?;
    refuse(
        on_vertices && restriction == Restriction::Average,
        "`average` restriction needs cells. On vertices use `full-weighting` or `injection`.",
    )?;
    refuse(
        (on_cells || is_constant) && restriction == Restriction::Injection,
        "`injection` needs vertices. On cells use `average` or `full-weighting`.",
    )?;
    refuse(
        adapts != (restriction == Restriction::Operator),
        "`operator` restriction and prolongation go together. Set both, or only one of the two.",
    )?;
    refuse(adapts && rediscretises, "`operator` transfers need `galerkin` coarse operators.")?;
    refuse(
        rediscretises && !facts.can_rediscretise(),
        "only a symmetric scalar star stencil on a grid can be `rediscretised`. Use `galerkin`.",
    )?;
    refuse(
        facts.is_system() && (adapts || !smoother.block_axes(3).is_empty()),
        "lines, planes and `operator` transfers are for scalar problems. Use `red-black` and `linear`.",
    )?;
    refuse(smoother.is_planes() && dimensions < 3, "plane smoothing needs a 3D grid. Use lines.")?;
    refuse(
        krylov == Krylov::ConjugateGradients && !facts.is_symmetric(),
        "`cg` needs a symmetric operator, and this one is not. Use `gcr`.",
    )?;

    let one_rank = |applies: bool, what: &str| {
        if applies && facts.is_distributed { Err(Error::needs_one_process(what)) } else { Ok(()) }
    };
    for &axis in smoother.block_axes(dimensions) {
        let is_cut = facts.is_cut[core_axis(axis, dimensions, "smoother")?];
        one_rank(is_cut, &format!("`{smoother}` smoothing, with the {axis} axis cut,"))?;
    }
    one_rank(
        smoother == Smoother::Lexicographic || smoother.is_planes(),
        &format!("`{smoother}` smoothing"),
    )?;
    one_rank(
        on_cells && restriction == Restriction::FullWeighting && !is_nested(method),
        "`full-weighting` on cells",
    )?;
    one_rank(settings.full_multigrid, "`full_multigrid`")
}

/// The axis of the core that a setting names.
pub(super) fn core_axis(axis: Axis, dimensions: usize, setting: &str) -> Result<usize> {
    let position = axis.position(dimensions).ok_or_else(|| {
        let axes: Vec<_> = Axis::all(dimensions).iter().map(Axis::to_string).collect();
        Error::setting(format!(
            "`{setting}` names the {axis} axis, which a {dimensions}D grid lacks. Use {}.",
            axes.join(" or ")
        ))
    })?;
    Ok(crate::mesh::core_axes(dimensions)[position])
}
