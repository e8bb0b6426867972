//! Refusing an equation that does not involve its own unknown.

use super::site::Site;
use crate::error::{Error, ErrorKind, Point, Result};
use crate::mesh::from_core;
use crate::operator::CENTRE;
use crate::simd::blend;
use crate::stencil::Term;

/// Refuses an equation of a finished row that does not involve its own unknown, unless it involves none at all.
pub(super) fn check_diagonals<const D: usize>(
    terms: &[Term],
    site: Site<'_, D>,
    (row, cut_off): (&[f64], &[u32]),
    diagonals: &mut [f64],
) -> Result<()> {
    let layout = &site.domain.layout;
    for (equation, terms) in terms.chunks(terms.len() / layout.components).enumerate() {
        let block = terms.iter().filter(|term| term.column == equation);
        blend(
            diagonals,
            0.0,
            block.map(|term| (if term.is_link() { -1.0 } else { 1.0 }, &row[layout.component(term.slot)])),
        );
        // Points that are held or off have no equation.
        for (k, slots) in cut_off.iter().enumerate() {
            diagonals[layout.in_row(0, k as isize)] += f64::from(slots >> CENTRE & 1);
        }
        let points =
            |parity| &diagonals[layout.half_row(0, parity)][..layout.lanes_with_neighbour(parity, 0).end];
        if (0..2).all(|parity| points(parity).iter().fold(true, |all, diagonal| all & diagonal.is_normal())) {
            continue;
        }
        for k in 0..layout.n[2] {
            let (diagonal, entry) = (diagonals[layout.in_row(0, k as isize)], |term: &Term| {
                row[layout.in_row(term.slot, k as isize)]
            });
            if !diagonal.is_normal() && terms.iter().any(|term| entry(term) != 0.0) {
                return Err(bad_diagonal(
                    &from_core::<_, D>(site.point(k)),
                    diagonal,
                    (layout.components > 1).then_some(equation),
                ));
            }
        }
    }
    Ok(())
}

/// `equation` is its number in a system.
fn bad_diagonal(index: &[isize], diagonal: f64, equation: Option<usize>) -> Error {
    let at = Point(index);
    let (kind, message) = match equation {
        _ if !diagonal.is_finite() => (
            ErrorKind::InvalidBoundary,
            format!(
                "the boundary condition next to {at} has no finite form on this grid. Check the signs of a and b."
            ),
        ),
        None => (
            ErrorKind::ZeroDiagonal,
            format!(
                "the equation at {at} involves neighbours, but not u at that point. Add diffusion, or take first derivatives upwind."
            ),
        ),
        Some(m) => (
            ErrorKind::ZeroDiagonal,
            format!(
                "equation {m} at {at} does not involve unknown {m} at that point (both counted from 0). A saddle point, such as \
                 Stokes flow, is not solved: use projection, or add a term in that unknown. If not, put the equations in the unknowns' order."
            ),
        ),
    };
    Error::new(kind, message)
}
