//! The things that an operator can read a coefficient from.

use crate::field::Field;
use ndarray::{ArrayBase, ArrayRef, Data, Dim, Dimension, NdIndex};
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

impl<const D: usize, A: AsPrimitive<f64>> Lookup<D> for ArrayRef<A, Dim<[usize; D]>>
where
    Dim<[usize; D]>: Dimension,
    [usize; D]: NdIndex<Dim<[usize; D]>>,
{
    #[inline(always)]
    fn get(&self, index: [usize; D]) -> Option<f64> {
        ArrayRef::get(self, index).map(|value| value.as_())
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

/// Makes a coefficient of something that dereferences to one.
macro_rules! forward {
    ($([$($generics:tt)*] $type:ty => $target:ty;)*) => {$(
        impl<const D: usize, $($generics)*> Lookup<D> for $type
        where
            $target: Lookup<D>,
        {
            #[inline(always)]
            fn get(&self, index: [usize; D]) -> Option<f64> {
                <$target as Lookup<D>>::get(self, index)
            }

            #[inline(always)]
            fn grid_shape(&self) -> Option<[usize; D]> {
                <$target as Lookup<D>>::grid_shape(self)
            }

            #[inline(always)]
            fn identity(&self) -> Option<[usize; 2]> {
                <$target as Lookup<D>>::identity(self)
            }

            fn line(&self, first: [usize; D], len: usize) -> Option<&[f64]> {
                <$target as Lookup<D>>::line(self, first, len)
            }
        }
    )*};
}

forward! {
    [] &Field<D> => Field<D>;
    [S: Data] ArrayBase<S, Dim<[usize; D]>> => ArrayRef<S::Elem, Dim<[usize; D]>>;
    [S: Data] &ArrayBase<S, Dim<[usize; D]>> => ArrayRef<S::Elem, Dim<[usize; D]>>;
    [A] &ArrayRef<A, Dim<[usize; D]>> => ArrayRef<A, Dim<[usize; D]>>;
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
