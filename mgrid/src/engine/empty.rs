//! Equations with nothing in them. Alone they are floating regions, but another must not depend on their unknowns.

use crate::error::{Error, ErrorKind, Point, Result};
use crate::mesh::{Geometry, shifted};
use crate::stencil::{Equations, Properties};
use crate::storage::Vector;

pub(super) fn refuse_empty_equations(
    equations: &Equations,
    properties: &Properties,
    geometry: &Geometry,
) -> Result<()> {
    // In a symmetric operator, a row of zeros has a column of zeros.
    if !properties.is_unsymmetric || !properties.has_gaps {
        return Ok(());
    }
    let (layout, stencil) = (equations.layout(), &equations.stencil);
    let mut is_empty = Vector::zeros(layout);
    is_empty.update(|i, j, row| {
        stencil.diagonal_row(i, j, row);
        row.iter_mut()
            .zip(equations.weight_row(i, j))
            .for_each(|(value, &weight)| *value = f64::from(*value == 0.0 && weight != 0.0));
    });
    if !layout.ranks().any(is_empty.values.contains(&1.0)) {
        return Ok(());
    }
    is_empty.fill_halo();
    let mut reads = layout
        .each_point()
        .flat_map(|point| stencil.terms.iter().filter(|term| term.is_link()).map(move |term| (point, term)));
    let found = reads.find(|&(point, term)| {
        stencil.table.get(term.slot, point) != 0.0
            && is_empty.get(term.column, shifted(point, term.offset)) == 1.0
    });
    layout.ranks().agree(found.map_or(Ok(()), |(point, term)| {
        let along = |&a: &usize| (layout.start[a] as isize + point[a] + term.offset[a]).rem_euclid(layout.global[a] as isize) + geometry.first[a] as isize;
        let index: Vec<_> = layout.axes().iter().map(along).collect();
        let message = format!(
            "the equation at {} does not involve u at that point. If its coefficients are zero there, hold the point or switch it off.",
            Point(&index)
        );
        Err(Error::new(ErrorKind::ZeroDiagonal, message))
    }))
}
