//! The values that a source in free space has on the sides. One solve with them gives it everywhere inside.

use super::green::Green;
use super::span::Span;
use super::sum::Sum;
use crate::assemble::Helmholtz;
use crate::boundary::Domain;
use crate::error::{Error, Result};
use crate::field::Field;
use crate::mesh::indices;
use crate::ranks::Reduction;

/// What turns a source into the values on the sides.
#[derive(Debug)]
pub(in crate::solver) struct FarField<const D: usize> {
    sum: Sum,
    /// What each unit of the source's integral adds to the sum, everywhere.
    constant: f64,
    /// What turns the response to a sink into that to a source.
    sign: f64,
}

impl<const D: usize> FarField<D> {
    pub fn new(Helmholtz { sign, k, screening }: Helmholtz<D>, domain: &Domain<D>) -> Result<Self> {
        let spans: Vec<_> = (0..D).map(|axis| Span::new(domain, axis, k[axis])).collect();
        let green = Green::new(&spans, screening);
        domain.grid.ranks().check_memory(|| "the sum over free space".into(), Sum::bytes(&spans, &green))?;
        Ok(Self { constant: green.constant, sum: Sum::new(spans, &green), sign: -sign })
    }

    /// Gives the sides their values. Every rank must call it.
    pub fn impose(&self, source: &Field<D>, domain: &mut Domain<D>) -> Result<()> {
        let (ranks, total) = (domain.grid.ranks(), source.integral());
        if !total.is_finite() {
            let bad = indices(domain.grid.owned()).zip(source.values()).find(|(_, value)| !value.is_finite());
            ranks.agree(
                bad.map_or(Ok(()), |(index, &value)| Err(Error::not_finite("the source", &index, value))),
            )?;
        }
        for (side, mut values) in self.sum.on_sides(source.values()).into_iter().enumerate() {
            let flat = values.as_slice_mut().expect("a new array is in order");
            ranks.reduce(flat, Reduction::Sum);
            flat.iter_mut().for_each(|value| *value = self.sign * (*value + self.constant * total));
            domain.set_far_field((side / 2, side % 2), values);
        }
        Ok(())
    }
}
