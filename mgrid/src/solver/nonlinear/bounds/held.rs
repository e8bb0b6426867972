//! Equations with some unknowns held: the same stencil, with their rows and the links to them taken out.

use crate::stencil::{Equations, Stencil, Term};
use crate::storage::{Table, Vector};
use std::sync::Arc;

/// The equations of the unknowns at which `held` is zero. The others count as zero in them.
pub(super) fn without(equations: &Equations, held: &mut Vector) -> Equations {
    held.fill_halo();
    let (stencil, layout, held) = (&equations.stencil, equations.layout(), &*held);
    let terms = Term::packed(&stencil.terms);
    let sink_slots: Vec<_> = terms.iter().filter(|term| term.is_diagonal()).map(|term| term.slot).collect();
    let table = Table::from_fn(&layout.with_components(terms.len()), |i, j, row| {
        let old = stencil.table.row(i, j).values;
        for (term, new) in stencil.terms.iter().zip(&terms) {
            for parity in 0..2 {
                let own = at(held, (i, j), term.row, [0; 3], parity);
                let there = at(held, (i, j), term.column, term.offset, parity);
                let entries = old[layout.half_row(term.slot, parity)].iter().zip(own.iter().zip(there));
                for (out, (&entry, (&own, &there))) in
                    row[layout.half_row(new.slot, parity)].iter_mut().zip(entries.clone())
                {
                    *out += if (own == 0.0) & (there == 0.0) { entry } else { 0.0 };
                }
                if !term.is_link() {
                    continue;
                }
                // A link to a held point is a way out, like a wall.
                let sinks = row[layout.half_row(sink_slots[term.row], parity)].iter_mut();
                for (sink, (&entry, (&own, &there))) in sinks.zip(entries) {
                    *sink -= if (own == 0.0) & (there != 0.0) { entry } else { 0.0 };
                }
            }
        }
    });
    let weights = Table::from_fn(layout, |i, j, row| {
        let pairs = equations.weight_row(i, j).iter().zip(held.row(i, j));
        row.iter_mut().zip(pairs).for_each(|(new, (&old, &held))| *new = if held == 0.0 { old } else { 0.0 });
    });
    let (stencil, weights) = (Arc::new(Stencil::new(layout, terms, table)), Arc::new(weights));
    Equations { stencil, weights, per_weights: equations.per_weights.clone() }
}

/// A component of a vector at an offset from each point of a half-row.
fn at(
    vector: &Vector,
    (i, j): (usize, usize),
    component: usize,
    offset: [isize; 3],
    parity: usize,
) -> &[f64] {
    let layout = &vector.layout;
    let row = layout.row_start(i as isize + offset[0], j as isize + offset[1]);
    &vector.values[row + layout.in_row(component, parity as isize + offset[2])..][..layout.lanes()]
}
