//! Row weights that make an operator nearly conservative.
//!
//! `a dxx(u) + b dzz(u)` is the generator of a random walk. Galerkin coarse operators are stable for
//! it only if each row is weighted by the time that the walk spends there, which makes the columns
//! add up to zero as the rows do. Sweeps on the transposed operator find that density well enough.

use crate::error::Result;
use crate::mesh::{Geometry, Nodes, shifted};
use crate::relax::{Order, Zebra};
use crate::stencil::{Stencil, Term};
use crate::storage::{Table, Vector};

const SWEEPS: usize = 8;

/// Flow with a Peclet number above this would pile the density up against a wall.
const MOST_FLOW: f64 = 10.0;

/// The factors for each row of a scalar stencil in one process, unless it has first derivatives that matter.
pub(crate) fn density(stencil: &Stencil, geometry: &Geometry) -> Result<Option<Vector>> {
    if stencil.layout.axes().iter().any(|&axis| has_flow(stencil, &geometry.nodes[axis], axis)) {
        return Ok(None);
    }
    let (layout, adjoint) = (&stencil.layout, reflecting(stencil).transposed());
    let [mut density, mut work, zero] = [(); 3].map(|()| Vector::zeros(layout));
    let ones = vec![1.0; layout.n[2]];
    density.update(|_, _, row| layout.pack(&ones, row, 0));
    let along = |&axis: &usize| {
        Zebra::new(&adjoint, std::array::from_fn(|a| a == axis), &|_| unreachable!("lines"), [0; 3], 1.0)
    };
    let mut zebras: Vec<Zebra<f64>> =
        layout.axes().iter().filter(|&&axis| stencil.couples(axis)).map(along).collect::<Result<_>>()?;
    for _ in 0..SWEEPS {
        zebras
            .iter_mut()
            .for_each(|zebra| zebra.sweep(&adjoint, &mut density, &zero, &mut work, Order::Forward));
    }
    density.update(|_, _, row| {
        row.iter_mut().for_each(|value| *value = if value.is_nan() { 1.0 } else { value.clamp(1e-15, 1e15) })
    });
    Ok(Some(density))
}

/// Whether the walk drifts along an axis, at some point with a neighbour on each side.
fn has_flow(stencil: &Stencil, nodes: &Nodes, axis: usize) -> bool {
    let inside = |point: &[isize; 3]| nodes.exists(point[axis] - 1) && nodes.exists(point[axis] + 1);
    stencil.layout.each_point().filter(inside).any(|point| {
        let step = |term: &Term| nodes.at(point[axis] + term.offset[axis]) - nodes.at(point[axis]);
        let moves = stencil.terms.iter().map(|term| stencil.table.get(term.slot, point) * step(term));
        // Next to a held point, one of the two couplings has gone to the right-hand side.
        let is_two_sided = moves.clone().any(|by| by > 0.0) && moves.clone().any(|by| by < 0.0);
        is_two_sided
            && moves.clone().sum::<f64>().abs() * nodes.len() as f64
                > MOST_FLOW * moves.map(f64::abs).sum::<f64>()
    })
}

/// The same couplings, with nothing lost at walls or to a term in `u` itself.
fn reflecting(stencil: &Stencil) -> Stencil {
    // A scalar stencil's sink is its last term.
    let (layout, sink) = (&stencil.layout, stencil.terms.len() - 1);
    let table = Table::from_fn(&layout.with_components(sink + 1), |i, j, row| {
        for point in (0..layout.n[2]).map(|k| [i, j, k].map(|index| index as isize)) {
            for (slot, term) in stencil.terms[..sink].iter().enumerate() {
                if (0..3).all(|a| layout.exists(a, shifted(point, term.offset)[a])) {
                    let strength = stencil.table.get(term.slot, point).abs();
                    row[layout.in_row(slot, point[2])] = -strength;
                }
            }
        }
    });
    Stencil::new(layout, Term::packed(&stencil.terms), table)
}
