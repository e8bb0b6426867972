//! Full multigrid: solve on the coarsest level, then interpolate and cycle once on each finer one.

use super::{Hierarchy, Level, Recipe, cycles};
use crate::mesh::{Blend, Coarsening, Nodes};
use crate::method::{CoarseOperator, Cycle, Prolongation};
use crate::relax::Start;
use crate::simd::blend;
use crate::storage::{State, Vector};
use crate::transfer::{Prolongator, Restrictor, scratch_len};

/// The part of a right-hand side that comes from the walls across an axis of a cell grid.
///
/// It is a conductance times a value, so it coarsens like a conductance, and not like a source.
pub(crate) type WallData = (usize, Vector);

impl Hierarchy<f64> {
    /// One pass for the correction to the finest level's `u`, with a cycle of this shape on each level.
    pub fn full_multigrid(&mut self, recipe: &Recipe, shape: Cycle, walls: Vec<WallData>) {
        full_multigrid(&mut self.levels, recipe, shape, walls);
    }
}

fn full_multigrid(levels: &mut [Level<f64>], recipe: &Recipe, shape: Cycle, walls: Vec<WallData>) {
    let [fine, coarser @ ..] = levels else { return };
    let Some(coarse) = coarser.first_mut() else { return fine.solve_directly(Start::Current) };
    let coarse_walls = match recipe.coarse_operator {
        CoarseOperator::Rediscretised => restrict_data(fine, &mut coarse.state.f, walls),
        CoarseOperator::Galerkin => {
            fine.restrict(&mut coarse.state);
            Vec::new()
        }
    };
    coarse.state.u.clear();
    full_multigrid(coarser, recipe, shape, coarse_walls);
    match recipe.transfer.prolongation {
        Prolongation::Operator => fine.correct(&mut coarser[0].state),
        _ => add_cubic(fine, &mut coarser[0].state.u),
    }
    cycles(levels, &[shape], Start::Current);
}

/// Makes the coarse right-hand side that discretising on the coarse grid would give. Returns its walls' part.
fn restrict_data(fine: &mut Level<f64>, coarse: &mut Vector, walls: Vec<WallData>) -> Vec<WallData> {
    let Some((axes, stencil, State { u, f })) = fine.coarsening() else { return Vec::new() };
    let restrict = |values: &mut Vector, across: Option<usize>, out: &mut Vector| {
        let children = [0, 1, 2].map(|a| {
            if across == Some(a) { axes[a].transposed(&axes[a].linear()) } else { axes[a].volumes() }
        });
        let restrictor =
            Restrictor::new(children.each_ref().map(|taps| &taps[..]), &stencil.layout, &out.layout);
        values.fill_halo();
        out.update_with_scratch(scratch_len(&stencil.layout), |i, j, scratch, row| {
            restrictor.restrict_row(i, j, |i, j| values.row_or_halo(i, j), scratch, row);
        });
    };
    let mut source = Vector::zeros(&stencil.layout);
    stencil.residual(u, f, &mut source);
    walls.iter().for_each(|(_, data)| source.combine(1.0, [(-1.0, data)]));
    restrict(&mut source, None, coarse);
    let coarsen = |(axis, mut data): WallData| {
        let mut coarse_data = Vector::zeros(&coarse.layout);
        restrict(&mut data, Some(axis), &mut coarse_data);
        coarse.combine(1.0, [(1.0, &coarse_data)]);
        (axis, coarse_data)
    };
    walls.into_iter().map(coarsen).collect()
}

/// Cubic interpolation, as linear interpolation plus a term in the curvature along each axis.
///
/// It extrapolates to the walls, since a solution, unlike a correction, does not vanish there.
fn add_cubic(fine: &mut Level<f64>, coarse: &mut Vector) {
    let Some((axes, stencil, State { u, .. })) = fine.coarsening() else { return };
    let mut spread = |values: &mut Vector, bent: Option<usize>| {
        let parents = [0, 1, 2].map(|a| parents(&axes[a], bent == Some(a)));
        let spread =
            Prolongator::new(parents.each_ref().map(|taps| &taps[..]), &stencil.layout, &values.layout);
        values.fill_halo();
        u.update_with_scratch(scratch_len(&stencil.layout), |i, j, scratch, row| {
            spread.add_row(i, j, values, scratch, row);
        });
    };
    spread(coarse, None);
    let mut curvature = Vector::zeros(&coarse.layout);
    for axis in (0..3).filter(|&a| !axes[a].is_unchanged() && axes[a].coarse.len() >= 3) {
        second_differences(coarse, axis, &axes[axis].coarse, &mut curvature);
        spread(&mut curvature, Some(axis));
    }
}

/// Linear weights from the two nearest coarse points; if `bent`, times the parabola through both.
fn parents(axis: &Coarsening, bent: bool) -> Vec<Blend> {
    let coarse = &axis.coarse;
    if coarse.len() < 2 {
        return axis.linear();
    }
    axis.each_fine(|i| {
        let low = if coarse.period.is_some() {
            axis.below(i)
        } else {
            axis.below(i).clamp(0, coarse.len() as isize - 2)
        };
        let (x, from, to) = (axis.fine.at(i), coarse.at(low), coarse.at(low + 1));
        let (share, factor) = ((x - from) / (to - from), if bent { (x - from) * (x - to) } else { 1.0 });
        [(low, factor * (1.0 - share)), (low + 1, factor * share)].into_iter().collect()
    })
}

/// The second divided difference along an axis; at an end, that of the next point in.
fn second_differences(values: &Vector, axis: usize, nodes: &Nodes, out: &mut Vector) {
    let layout = &values.layout;
    let taps = |index: isize| {
        let middle = if nodes.period.is_some() { index } else { index.clamp(1, nodes.len() as isize - 2) };
        let [a, b, c] = [-1, 0, 1].map(|by| nodes.at(middle + by));
        [(middle - 1, (a - b) * (a - c)), (middle, (b - a) * (b - c)), (middle + 1, (c - a) * (c - b))]
            .map(|(at, by)| (at, 1.0 / by))
    };
    let taps: Vec<_> = (0..nodes.len() as isize).map(taps).collect();
    out.update(|i, j, row| match axis {
        0 => blend(row, 0.0, taps[i].map(|(i, weight)| (weight, values.row_or_halo(i, j as isize)))),
        1 => blend(row, 0.0, taps[j].map(|(j, weight)| (weight, values.row_or_halo(i as isize, j)))),
        _ => {
            let source = values.row(i, j);
            for [component, k] in crate::mesh::indices([0..layout.components, 0..layout.n[2]]) {
                let terms = taps[k].iter().map(|&(k, weight)| weight * source[layout.in_row(component, k)]);
                row[layout.in_row(component, k as isize)] = terms.sum();
            }
        }
    });
}
