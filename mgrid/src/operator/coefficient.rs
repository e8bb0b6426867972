//! The things that an operator can read a coefficient from.

use crate::field::Field;
use ndarray::{ArrayBase, Data, Dim, Dimension, NdIndex};
use num_traits::AsPrimitive;

/// A coefficient on the grid: a number, a [`Field`], an `ndarray` array of the grid's shape, or a
/// closure from an index to a value. The trait is sealed.
pub trait Coefficient<const D: usize>: Lookup<D> {}

impl<const D: usize, K: Lookup<D>> Coefficient<D> for K {}

/// Unreachable from outside the crate, which seals [`Coefficient`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a coefficient on a grid of {D} dimensions",
    note = "use an `f64`, a `Field` or an `ndarray` array of that dimension, or a closure from an index"
)]
pub trait Lookup<const D: usize> {
    /// The value at an index inside the grid, unless this process does not hold it.
    fn get(&self, index: [usize; D]) -> Option<f64>;

    /// The shape of the grid that the values are for, if they have one.
    #[inline(always)]
    fn grid_shape(&self) -> Option<[usize; D]> {
        None
    }

    /// Two numbers that tell stored values from any others. A number or a closure has none.
    #[inline(always)]
    fn identity(&self) -> Option<[usize; 2]> {
        None
    }

    /// `len` values from an index on along the last axis, if they lie side by side.
    fn line(&self, _first: [usize; D], _len: usize) -> Option<&[f64]> {
        None
    }

    /// What messages call the coefficient.
    fn name(&self) -> Option<&'static str> {
        None
    }
}

impl<const D: usize> Lookup<D> for f64 {
    #[inline(always)]
    fn get(&self, _: [usize; D]) -> Option<f64> {
        Some(*self)
    }
}

impl<const D: usize, F: Fn([isize; D]) -> f64> Lookup<D> for F {
    #[inline(always)]
    fn get(&self, index: [usize; D]) -> Option<f64> {
        Some(self(per_axis!(a => index[a] as isize)))
    }
}

impl<const D: usize> Lookup<D> for Field<D> {
    #[inline(always)]
    fn get(&self, index: [usize; D]) -> Option<f64> {
        self.lookup(index)
    }

    #[inline(always)]
    fn grid_shape(&self) -> Option<[usize; D]> {
        Some(self.grid().shape())
    }

    #[inline(always)]
    fn identity(&self) -> Option<[usize; 2]> {
        Some([std::ptr::from_ref(self).addr(), 0])
    }

    fn line(&self, first: [usize; D], len: usize) -> Option<&[f64]> {
        self.owned_line(first)?.get(..len)
    }
}

impl<const D: usize, S: Data<Elem: AsPrimitive<f64>>> Lookup<D> for ArrayBase<S, Dim<[usize; D]>>
where
    Dim<[usize; D]>: Dimension,
    [usize; D]: NdIndex<Dim<[usize; D]>>,
{
    #[inline(always)]
    fn get(&self, index: [usize; D]) -> Option<f64> {
        (**self).get(index).map(|value| value.as_())
    }

    #[inline(always)]
    fn grid_shape(&self) -> Option<[usize; D]> {
        Some(per_axis!(a => self.shape()[a]))
    }

    /// Views may be made anew in each call, so it is the data and their order that count.
    #[inline(always)]
    fn identity(&self) -> Option<[usize; 2]> {
        Some([
            self.as_ptr().addr(),
            self.strides()
                .iter()
                .fold(1_usize, |all, &stride| all.wrapping_mul(0x9e37_79b9).wrapping_add_signed(stride)),
        ])
    }
}

/// A coefficient with the name of the struct field that it came from.
#[derive(Debug)]
pub struct Named<'a, K>(pub &'static str, pub &'a K);

impl<const D: usize, K: Lookup<D>> Lookup<D> for Named<'_, K> {
    #[inline(always)]
    fn get(&self, index: [usize; D]) -> Option<f64> {
        self.1.get(index)
    }

    #[inline(always)]
    fn grid_shape(&self) -> Option<[usize; D]> {
        self.1.grid_shape()
    }

    #[inline(always)]
    fn identity(&self) -> Option<[usize; 2]> {
        self.1.identity()
    }

    fn line(&self, first: [usize; D], len: usize) -> Option<&[f64]> {
        self.1.line(first, len)
    }

    fn name(&self) -> Option<&'static str> {
        Some(self.0)
    }
}
