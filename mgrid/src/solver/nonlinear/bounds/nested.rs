//! A first guess at the contact, from the same problem on a grid half as fine.

use super::contact::Contact;
use super::limits::Limits;
use super::stated::Limit;
use super::{ActiveSet, Complementarity, Start};
use crate::mesh::{Centring, Geometry, Nodes};
use crate::method::{Prolongation, Restriction};
use crate::settings::Settings;
use crate::solver::nonlinear::inner::{Ask, Inner};
use crate::solver::nonlinear::measure::norm;
use crate::stencil::{Equations, Properties, Stencil};
use crate::storage::{Table, Vector};
use crate::transfer::{Transfer, TransferRecipe, galerkin, rediscretised};

/// An axis with no more points than this is not coarsened: the contact's edge can cross it in a few rounds.
const SHORTEST: usize = 12;

/// A coarse solve is only a guess, so it is rough, and short if it goes badly.
const TOLERANCE: f64 = 1e-3;
const MOST_ITERATIONS: usize = 60;

/// A fine point starts in contact if more than this share of what it is interpolated from is.
const MOSTLY: f64 = 0.6;

/// Adds the best coarse correction that the bounds allow, and takes its contact. Returns whether there was one.
pub(super) fn improve(
    problem: &Complementarity<'_>,
    inner: &Inner,
    u: &mut Vector,
    contact: &mut Contact,
) -> bool {
    let stencil = &problem.equations.stencil;
    let geometry = geometry(problem.equations, &inner.geometry);
    let Some(transfer) = transfer(stencil, &geometry) else { return false };
    let (layout, work) = (&transfer.coarse, &mut contact.residual);
    let equations = coarse_equations(stencil, &transfer, &geometry);
    let [mut source, mut correction] = [(); 2].map(|()| Vector::zeros(layout));
    stencil.residual(u, problem.source, work);
    transfer.restrict(work, &mut source);
    let [floor, ceiling] = [(Limit::Floor, &problem.limits.floor), (Limit::Ceiling, &problem.limits.ceiling)]
        .map(|(limit, bound)| coarse_room(problem, &transfer, &equations, (limit, bound), u, work));
    // Restriction filled its halo, where a residual must have zeros.
    work.clear();
    let limits = Limits { floor, ceiling };

    let nodes = transfer.axes.each_ref().map(|axis| axis.coarse.clone());
    let settings =
        Settings::default().max_iterations(MOST_ITERATIONS).remove_mean(inner.settings.remove_mean);
    let mut inner = Inner::new(Geometry { nodes, ..geometry }, &settings);
    let (mut set, coarse) =
        (ActiveSet::new(layout), Complementarity { equations: &equations, source: &source, limits: &limits });
    let ask = Ask { is_rough: true, ..Ask::to(TOLERANCE) };
    if set.solve(&coarse, &mut inner, &mut correction, Start::Cold, ask).is_err() {
        return false;
    }
    transfer.prolong(&mut correction, u);
    keep_unknowns(problem.equations, u, |value| value);
    contact.sides.clear();
    transfer.prolong(&mut set.contact.sides, &mut contact.sides);
    keep_unknowns(problem.equations, &mut contact.sides, |share| {
        if share.abs() > MOSTLY { share.signum() } else { 0.0 }
    });
    true
}

/// The grid as it is to be coarsened. It stays plain only if the operator can be rediscretised. Otherwise cells
/// coarsen as vertices do, which keeps the Galerkin product, and each rank's children, within one step.
fn geometry(equations: &Equations, fine: &Geometry) -> Geometry {
    let properties = Properties::of(equations);
    let is_scalar_star = equations.stencil.is_star() && equations.layout().components == 1;
    if fine.has_plain_walls && is_scalar_star && !properties.is_unsymmetric && !properties.has_jumps {
        return fine.clone();
    }
    let (nodes, centring) = (fine.nodes.clone().map(Nodes::nested), Some(Centring::Vertex));
    Geometry { nodes, centring, has_plain_walls: false, ..fine.clone() }
}

fn transfer(stencil: &Stencil, geometry: &Geometry) -> Option<Transfer> {
    let is_long = |nodes: &Nodes| nodes.len() > SHORTEST;
    if !geometry.nodes.iter().any(is_long) {
        return None;
    }
    let axes = geometry
        .nodes
        .each_ref()
        .map(|nodes| if is_long(nodes) { nodes.halved() } else { nodes.unchanged() });
    let recipe = TransferRecipe {
        restriction: if geometry.centring == Some(Centring::Cell) {
            Restriction::Average
        } else {
            Restriction::FullWeighting
        },
        prolongation: Prolongation::Linear,
        solves_along: [false; 3],
        shares_weights: true,
    };
    Transfer::new(stencil, axes, &recipe, &|_| unreachable!("linear transfers solve for nothing")).ok()
}

/// With weights of 1, or 0 at a point none of whose children is an unknown.
fn coarse_equations(fine: &Stencil, transfer: &Transfer, geometry: &Geometry) -> Equations {
    let stencil =
        if geometry.has_plain_walls { rediscretised(fine, transfer) } else { galerkin(fine, transfer) };
    let layout = &transfer.coarse;
    let weights = Table::from_fn(layout, |i, j, weights| {
        stencil.diagonal_row(i, j, weights);
        weights.iter_mut().for_each(|weight| *weight = f64::from(*weight != 0.0));
    });
    Equations::new(stencil, weights)
}

/// How far each coarse point may move towards a bound: the mean over those of its children that have that bound.
fn coarse_room(
    problem: &Complementarity<'_>,
    transfer: &Transfer,
    coarse: &Equations,
    (limit, bound): (Limit, &Vector),
    u: &Vector,
    work: &mut Vector,
) -> Vector {
    let mut summed = |value: fn(f64) -> f64| {
        work.update(|i, j, row| {
            let (bound, u, weights) = (bound.row(i, j), u.row(i, j), problem.equations.weight_row(i, j));
            for (n, out) in row.iter_mut().enumerate() {
                *out = if weights[n] != 0.0 && bound[n].is_finite() { value(bound[n] - u[n]) } else { 0.0 };
            }
        });
        let mut sums = Vector::zeros(&transfer.coarse);
        transfer.restrict(work, &mut sums);
        sums
    };
    let counts = summed(|_| 1.0);
    let mut room = if norm(&counts) > 0.0 { summed(|gap| gap) } else { Vector::zeros(&transfer.coarse) };
    room.update(|i, j, row| {
        let pairs = row.iter_mut().zip(counts.row(i, j));
        pairs.for_each(|(room, &count)| *room = if count > 0.0 { *room / count } else { limit.absent() });
    });
    keep_unknowns(coarse, &mut room, |room| room);
    room
}

/// Maps the values at the unknowns, and clears the rest.
fn keep_unknowns(equations: &Equations, vector: &mut Vector, map: impl Fn(f64) -> f64 + Sync) {
    vector.update(|i, j, row| {
        let pairs = row.iter_mut().zip(equations.weight_row(i, j));
        pairs.for_each(|(value, &weight)| *value = if weight == 0.0 { 0.0 } else { map(*value) });
    });
}
