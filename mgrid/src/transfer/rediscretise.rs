//! The coarse operator as the same star on the coarse spacing.
//!
//! A symmetric star is a network of conductances, with a sink at each point. Conductances add up
//! across their axis and scale with length along it; sinks add up over the volume.

use super::{Restrictor, Transfer, scratch_len};
use crate::mesh::Coarsening;
use crate::stencil::{Neighbourhood, Stencil, Term};
use crate::storage::{Table, map_pieces};
use std::array::from_fn;

pub(crate) fn rediscretised(fine: &Stencil, transfer: &Transfer) -> Stencil {
    let (axes, layout) = (&transfer.axes, &transfer.coarse);
    let volumes = axes.each_ref().map(Coarsening::volumes);
    let whole = Restrictor::new(from_fn(|a| &volumes[a][..]), &fine.layout, layout);
    let coupling = |term: &Term| {
        let axis = term.offset.iter().position(|&by| by != 0)?;
        let along = if axes[axis].is_unchanged() {
            volumes[axis].clone()
        } else {
            axes[axis].conductances(term.offset[axis])
        };
        let restrictor = Restrictor::new(
            from_fn(|a| if a == axis { &along[..] } else { &volumes[a][..] }),
            &fine.layout,
            layout,
        );
        // On a ring of one point, a point's conductance to itself carries nothing.
        (layout.global[axis] > 1 || !layout.periodic[axis]).then_some((*term, restrictor))
    };
    let couplings: Vec<_> = fine.terms.iter().filter_map(coupling).collect();
    let offsets = couplings.iter().map(|(term, _)| term.offset).chain([[0; 3]]);
    let terms: Vec<_> =
        offsets.enumerate().map(|(slot, offset)| Term { row: 0, column: 0, offset, slot }).collect();

    let (around, slots) = (Neighbourhood::of(fine), layout.with_components(terms.len()));
    let values = |i, j, term: &Term| &around.row(i, j)[fine.layout.component(term.slot)];
    let sinks = fine.layout.component(fine.sink_slot(0));
    let pieces = map_pieces(layout, |planes| {
        let (mut builder, mut key) = (Table::builder(&slots, planes.len()), Vec::new());
        let (mut scratch, mut rows) = (vec![0.0; scratch_len(&fine.layout)], Vec::new());
        for (i, j) in layout.rows(planes) {
            key.clear();
            for restrictor in couplings.iter().map(|(_, restrictor)| restrictor).chain([&whole]) {
                // A row that has no class is like no other, as NaN is.
                let class = |i, j| around.class(i, j).map_or(f64::NAN, |class| class as f64);
                restrictor.each_child(i, j, |i, j, weight| key.extend([class(i, j), weight]));
                key.push(-1.0);
            }
            builder.push(&key, |row| {
                let (others, sink) = row.split_at_mut(layout.component(couplings.len()).start);
                for ((term, restrictor), out) in couplings.iter().zip(others.chunks_mut(sink.len())) {
                    rows.clear();
                    restrictor.each_child(i, j, |i, j, weight| rows.push((weight, values(i, j, term))));
                    restrictor.reduce(&rows, &mut scratch, out);
                }
                rows.clear();
                whole.each_child(i, j, |i, j, weight| rows.push((weight, &around.row(i, j)[sinks.clone()])));
                whole.reduce(&rows, &mut scratch, sink);
            });
        }
        builder
    });
    Stencil::new(layout, terms, Table::join(&slots, pieces))
}
