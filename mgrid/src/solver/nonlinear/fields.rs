//! Moving the user's fields into vectors, where there are no equations yet to say what the unknowns are.

use crate::boundary::Domain;
use crate::error::{Error, Result};
use crate::field::Field;
use crate::mesh::from_core;
use crate::solver::arrays::Frame;
use crate::solver::fields::check_grid;
use crate::storage::Vector;

/// Fills a component from a value for each point that this rank owns.
pub(super) fn pack<const D: usize>(
    domain: &Domain<D>,
    values: &[f64],
    vector: &mut Vector,
    component: usize,
) {
    let (frame, layout) = (Frame::of(domain), &domain.layout);
    vector
        .update(|i, j, row| layout.pack(&values[frame.place([i as isize, j as isize, 0])..], row, component));
}

/// Fills `vector` where `unknowns` is not zero. Refuses a field that is on another grid, or not finite there.
pub(super) fn load<const D: usize>(
    name: &str,
    fields: &[Field<D>],
    domain: &Domain<D>,
    unknowns: &Vector,
    vector: &mut Vector,
) -> Result<()> {
    let outcome = fields.iter().enumerate().try_for_each(|(component, field)| {
        let name = if fields.len() > 1 { format!("component {component} of {name}") } else { name.into() };
        check_grid(&name, field, domain)?;
        pack(domain, field.values(), vector, component);
        let is_bad = |&point: &[isize; 3]| {
            !vector.get(component, point).is_finite() && unknowns.get(component, point) != 0.0
        };
        let is_suspect = !field.values().iter().fold(true, |all, value| all & value.is_finite());
        match domain.layout.each_point().take_while(|_| is_suspect).find(is_bad) {
            Some(point) => Err(Error::not_finite(
                &name,
                &from_core::<_, D>(domain.point_of(point)),
                vector.get(component, point),
            )),
            None => Ok(()),
        }
    });
    vector.update(|i, j, row| {
        let pairs = row.iter_mut().zip(unknowns.row(i, j));
        pairs.for_each(|(value, &counts)| *value = if counts == 0.0 { 0.0 } else { *value });
    });
    domain.layout.ranks().agree(outcome)
}
