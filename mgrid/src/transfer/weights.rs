//! Interpolation weights from the operator, as in black-box multigrid.
//!
//! A point between two coarse points takes the value that solves its own equation, with the stencil
//! summed across the other axes. Points between four coarse points then do the same with those
//! values, and then points between eight. Where the smoother solves lines or planes, so does this,
//! instead of summing along them.

use super::black_box::Lattice;
use crate::error::Result;
use crate::relax::{Blocks, PlaneSolvers};
use crate::simd::{Write, blend, sum_products};
use crate::stencil::{Stencil, Term};
use crate::storage::{HalfRow, Layout, Table, Vector};
use arrayvec::ArrayVec;
use std::array::from_fn;

/// A component for each corner, holding each fine point's weight for that parent.
pub(super) fn interpolation_weights(
    stencil: &Stencil,
    lattice: Lattice,
    along: [bool; 3],
    planes: &PlaneSolvers<'_, f64>,
) -> Result<Vector> {
    let layout = &stencil.layout;
    let mut blocks = Blocks::new(&collapsed(stencil, lattice, along), along, planes)?;
    // Across an odd periodic seam both points are coarse, so neither is the other's child.
    let wraps =
        from_fn(|a| layout.periodic[a] && (lattice.bit[a] == 0 || layout.global[a].is_multiple_of(2)));
    let mut weights =
        Vector::zeros(&Layout::new(layout.dimensions, lattice.corners(), wraps, (*layout.split).clone()));
    weights.update(|i, j, row| {
        for at in HalfRow::both(i, j).filter(|&at| lattice.between(layout, at) == 0) {
            row[layout.half_row(0, at.parity)][..(layout.n[2] + 1 - at.parity) / 2].fill(1.0);
        }
    });

    let mut values = Vector::zeros(layout);
    for order in 1..=lattice.corners().ilog2() {
        weights.fill_halo();
        for corner in (0..lattice.corners()).filter(|corner| corner.count_ones() <= order) {
            let is_due = |at: HalfRow| {
                let between = lattice.between(layout, at);
                between.count_ones() == order && corner & !between == 0
            };
            let due = |i, j| HalfRow::both(i, j).filter(|&at| is_due(at));
            values.update(|i, j, row| {
                for at in due(i, j) {
                    pull(
                        stencil,
                        &weights,
                        (lattice, along),
                        (at, corner),
                        &mut row[layout.half_row(0, at.parity)],
                    );
                }
            });
            blocks.solve_for_weights(&mut values, &is_due);
            weights.update(|i, j, row| {
                for HalfRow { parity, .. } in due(i, j) {
                    row[layout.half_row(corner, parity)]
                        .copy_from_slice(&values.row(i, j)[layout.half_row(0, parity)]);
                }
            });
        }
    }
    weights.fill_halo();
    Ok(weights)
}

/// The right-hand side for one corner's weights: the pull of the neighbours that are nearer to it.
fn pull(
    stencil: &Stencil,
    weights: &Vector,
    (lattice, along): (Lattice, [bool; 3]),
    (at, corner): (HalfRow, usize),
    out: &mut [f64],
) {
    let (layout, row) = (&stencil.layout, stencil.table.row(at.i, at.j));
    let between = lattice.between(layout, at);
    let pair = |term: &Term| {
        let offset: [isize; 3] =
            from_fn(|a| if along[a] || between & lattice.bit[a] != 0 { term.offset[a] } else { 0 });
        let bits = |wanted: fn(isize) -> bool| {
            (0..3).filter(|&a| wanted(offset[a])).map(|a| lattice.bit[a]).sum::<usize>()
        };
        let (moved, upwards) = (bits(|by| by != 0), bits(|by| by > 0));
        (moved != 0 && corner & moved == upwards).then(|| {
            let neighbour = weights.row_or_halo(at.i as isize + offset[0], at.j as isize + offset[1]);
            let start = layout.in_row(corner & !moved, at.parity as isize + offset[2]);
            (&row.values[layout.half_row(term.slot, at.parity)], &neighbour[start..])
        })
    };
    sum_products(out, Write::Replace, &stencil.terms.iter().filter_map(pair).collect::<ArrayVec<_, 27>>());
    blend(out, -1.0, []);
}

/// What multiplies the unknown weights: the terms that stay within a point, line or plane.
fn collapsed(stencil: &Stencil, lattice: Lattice, along: [bool; 3]) -> Stencil {
    let layout = &stencil.layout;
    let terms = Term::all(1, |_, offset| (0..3).all(|a| along[a] || offset[a] == 0));
    let diagonal = terms.len() / 2;
    let mut sums = Vector::zeros(&layout.with_components(terms.len()));
    sums.update(|i, j, row| {
        let (fine, mut own) = (stencil.table.row(i, j).values, vec![0.0; layout.row_len()]);
        stencil.diagonal_row(i, j, &mut own);
        for at in HalfRow::both(i, j) {
            let (between, lanes) = (lattice.between(layout, at), |slot| layout.half_row(slot, at.parity));
            if between == 0 {
                continue;
            }
            let is_summed_out = |a: usize| !along[a] && between & lattice.bit[a] == 0;
            let lands_on =
                |sum: &Term, term: &Term| (0..3).all(|a| term.offset[a] == sum.offset[a] || is_summed_out(a));
            for sum in terms.iter().filter(|sum| sum.is_link()) {
                let parts = stencil.links(0).filter(|term| lands_on(sum, term));
                blend(&mut row[lanes(sum.slot)], 0.0, parts.map(|term| (1.0, &fine[lanes(term.slot)])));
            }
            // Links towards the parents act as a sink here.
            let outward = stencil.links(0).filter(|term| !terms.iter().any(|sum| lands_on(sum, term)));
            blend(&mut row[lanes(diagonal)], 0.0, outward.map(|term| (-1.0, &fine[lanes(term.slot)])));
            // A negative sink would make weights that add up to more than one, and round-off must not pass for a coupling.
            let sinks = fine[lanes(stencil.sink_slot(0))].iter().zip(&own[lanes(0)]);
            for (sum, (sink, own)) in row[lanes(diagonal)].iter_mut().zip(sinks) {
                let raised = *sum + sink.max(0.0);
                *sum = if raised.abs() > 1e-14 * own.abs() { raised } else { 0.0 };
            }
        }
    });
    Stencil::new(layout, terms, Table::from_vector(sums))
}
