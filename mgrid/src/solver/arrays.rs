//! Moving values between the user's arrays and the finest level.

use crate::error::Error;
use crate::simd::vectorised;
use crate::stencil::Equations;
use crate::storage::{Slab, Vector, each_plane, each_row};

/// Where this rank's unknowns are in an array of the user's, last axis fastest.
#[derive(Debug, Clone, Copy)]
pub(super) struct Frame {
    pub shape: [usize; 3],
    pub first: [usize; 3],
}

/// Whether values go in as they are, or times their equations' weights.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Unknowns,
    Source,
}

impl Frame {
    pub fn len(&self) -> usize {
        self.shape.iter().product()
    }

    pub fn place(&self, unknown: [isize; 3]) -> usize {
        (0..3).fold(0, |place, a| place * self.shape[a] + self.first[a].wrapping_add_signed(unknown[a]))
    }

    /// The unknown at a place.
    pub fn point(&self, place: usize) -> [isize; 3] {
        let point = crate::mesh::point_at(place, self.shape);
        std::array::from_fn(|a| point[a] - self.first[a] as isize)
    }

    /// Refuses a flat array of the wrong length, or with a value that is not finite.
    pub fn check(&self, name: &str, values: &[f64]) -> crate::error::Result<()> {
        match values.iter().position(|value| !value.is_finite()) {
            _ if values.len() != self.len() => Err(Error::shape(name, &[values.len()], &[self.len()])),
            Some(place) => Err(Error::not_finite(name, &[place], values[place])),
            None => Ok(()),
        }
    }

    /// The error for a finite value of a flat array that its equation's weight takes out of range.
    pub fn overflow(&self, name: &str, unknown: [isize; 3]) -> Error {
        Error::not_finite(&format!("{name} over the diagonal"), &[self.place(unknown)], f64::INFINITY)
    }

    /// Fills a component of `vector`. Fails with the first unknown whose value is not finite, and leaves zeros.
    pub fn load(
        &self,
        equations: &Equations,
        values: &[f64],
        role: Role,
        vector: &mut Vector,
        component: usize,
    ) -> Result<(), [isize; 3]> {
        let (layout, part) = (equations.layout(), equations.layout().component(component));
        // The factor is the weight or 1, with no branch to keep the loop from vectorising.
        let [share, rest] = if role == Role::Source { [1.0, 0.0] } else { [0.0, 1.0] };
        let [faults] = each_row(layout, [&mut *vector], |i, j, [row]| {
            layout.pack(&values[self.place([i as isize, j as isize, 0])..], row, component);
            let pairs = row[part.clone()].iter_mut().zip(&equations.weight_row(i, j)[part.clone()]);
            [vectorised(
                #[inline(always)]
                move || {
                    let mut faults = 0_u64;
                    for (value, &weight) in pairs {
                        let loaded = *value * (share * weight + rest);
                        *value = if weight == 0.0 { 0.0 } else { loaded };
                        faults += u64::from((weight != 0.0) & !(..=f64::MAX).contains(&loaded.abs()));
                    }
                    faults as f64
                },
            )]
        });
        let fault = layout
            .each_point()
            .take_while(|_| faults > 0.0)
            .find(|&point| !vector.get(component, point).is_finite());
        fault.map_or(Ok(()), |point| {
            vector.clear();
            Err(point)
        })
    }

    /// Copies a component of `vector` over the unknowns' places in `values`.
    pub fn store(&self, vector: &Vector, component: usize, values: &mut [f64]) {
        let layout = &vector.layout;
        each_plane(
            layout,
            [Slab::of_array(values, self.shape, [self.first[0], self.first[1]])],
            |i, [slab]| {
                (0..layout.n[1]).for_each(|j| {
                    layout.unpack(vector.row(i, j), component, &mut slab.row(i, j)[self.first[2]..])
                });
                []
            },
        );
    }
}
