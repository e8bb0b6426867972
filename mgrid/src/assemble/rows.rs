//! From an operator and a domain to weighted equations, with the boundary conditions folded in.

use super::assembler::Assembler;
use super::borders::Borders;
use super::fold::Lift;
use super::probe::Interruption;
use super::sample::{Sample, sample};
use super::site::Operator;
use crate::boundary::Domain;
use crate::error::Result;
use crate::mesh::offsets;
use crate::operator::slot;
use crate::ranks::Reduction;
use crate::simd::{Recycled, power_of_two_below};
use crate::stencil::{Equations, Sharing, Stencil, Term};
use crate::storage::{Table, map_each, pieces};
use std::array::from_fn;
use std::cell::OnceCell;
use std::sync::Arc;

pub(crate) fn read<const D: usize>(
    operator: &dyn Operator<D>,
    domain: &Domain<D>,
) -> Result<(Equations, Recycled<Lift>)> {
    let _span = tracing::debug_span!("read_operator").entered();
    let (layout, found) = (&domain.layout, OnceCell::new());
    let borders = operator.borders().unwrap_or_else(|| found.get_or_init(|| Borders::find(operator, domain)));
    let ranks = layout.ranks();
    let Sample { mut slots, mut diagonals, mut signs, varies, mut rows_differ } =
        ranks.agree(sample(operator, domain, &borders.sites))?;
    ranks.reduce(&mut diagonals, Reduction::Max);
    ranks.reduce(&mut signs, Reduction::Sum);
    // One scale for all equations, as a symmetric system would not survive several.
    let largest = diagonals.iter().copied().fold(0.0, f64::max);
    let scale = if largest > 0.0 { 1.0 / power_of_two_below(largest) } else { 1.0 };
    let scales: Vec<f64> = signs.iter().map(|&sign| if sign < 0.0 { -scale } else { scale }).collect();
    loop {
        let mut used: [f64; 27] = from_fn(|n| f64::from(slots >> n & 1));
        ranks.reduce(&mut used, Reduction::Max);
        // Folding a ghost moves its term onto the point itself, or to the other side.
        let is_reached = |to: [isize; 3]| {
            offsets().any(|from| used[slot(from)] > 0.0 && (0..3).all(|a| to[a].abs() <= from[a].abs()))
        };
        let terms = Term::all(layout.components, |_, offset| offset == [0; 3] || is_reached(offset));
        let table_layout = layout.with_components(terms.len());
        let what = || format!("the stencil of these {} points", layout.global_points());
        ranks.check_memory(what, if varies { 8.0 * table_layout.len() as f64 } else { 0.0 })?;

        let assembler = Assembler::new(operator, borders, &terms, &scales);
        let sharing = Sharing::new(layout, &terms).filter(|_| rows_differ);
        let mut room = sharing.as_ref().map(Sharing::room).unwrap_or_default();
        let mut shared = sharing.as_ref().map_or(Vec::new(), |sharing| sharing.pieces(&mut room)).into_iter();
        let work = pieces(layout).map(|planes| (planes, shared.next())).collect();
        let (mut pieces, mut starts_again) = (Vec::new(), false);
        let outcome = map_each(work, |(planes, shared)| assembler.piece(planes, shared))
            .into_iter()
            .try_for_each(|piece| {
                match piece {
                    Ok(piece) => pieces.push(piece),
                    Err(Interruption::Wider(read)) => (slots, starts_again) = (slots | read, true),
                    Err(Interruption::Unsymmetric) => (rows_differ, starts_again) = (false, true),
                    Err(Interruption::Failed(error)) => return Err(error),
                }
                Ok(())
            });
        drop(shared);
        ranks.agree(outcome)?;
        if !ranks.any(starts_again) {
            let (rows, shared, (weights, per_weights), lifts): (Vec<_>, Vec<_>, (Vec<_>, Vec<_>), Vec<_>) =
                pieces.into_iter().collect();
            let stencil = match &sharing {
                Some(sharing) => sharing.join(room, &Vec::from_iter(shared.into_iter().flatten())),
                None => Some(Stencil::new(layout, terms, Table::join(&table_layout, rows))),
            };
            let Some(stencil) = stencil else {
                rows_differ = false;
                continue;
            };
            let mut all_lifts = Recycled::with_capacity(lifts.iter().map(|piece| piece.len()).sum());
            lifts.iter().for_each(|piece| all_lifts.extend_from_slice(piece));
            let [weights, per_weights] =
                [weights, per_weights].map(|pieces| Arc::new(Table::join(layout, pieces)));
            return Ok((Equations { stencil: Arc::new(stencil), weights, per_weights }, all_lifts));
        }
    }
}
