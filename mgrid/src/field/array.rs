//! An array that knows its grid.

use super::distributed;
use crate::error::{Error, Result};
use crate::grid::Grid;
use crate::mesh::indices;
use ndarray::{Array, Array1, Array2, Array3, ArrayBase, ArrayRef, Data, Dimension, Ix1, Ix2, Ix3};
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

/// A value at every point of a [`Grid`]: an `ndarray` array that knows where it lives.
///
/// A field dereferences to its array, so indexing, `fill`, `assign`, `iter` and the rest of
/// `ndarray` work on it.
///
/// ```
/// use mgrid::{Field, Grid};
///
/// let grid = Grid::vertices([4, 2])?;
/// let mut u = Field::from_fn(&grid, |[x, z]| x + 10.0 * z);
/// assert_eq!(u[[1, 2]], 10.25);
/// u.fill(3.0);
/// assert_eq!((-(u * 4.0 + 2.0) / 7.0 - 1.0)[[0, 0]], -3.0);
/// # Ok::<(), mgrid::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Field<const D: usize = 2> {
    pub(super) grid: Grid<D>,
    array: Storage,
    /// The index in the whole grid of the array's first value.
    pub(super) origin: [usize; D],
    /// Other ranks' values around this one's. A change in place drops them, so they are never stale.
    pub(super) halo: Vec<distributed::Patch<D>>,
    /// In a solution, which values stand for points that are switched off. Pictures show those in grey.
    pub(super) off: Option<Arc<[bool]>>,
}

impl<const D: usize> PartialEq for Field<D> {
    fn eq(&self, other: &Self) -> bool {
        self.grid == other.grid && self.array == other.array
    }
}

/// A field along x.
pub type Field1 = Field<1>;
/// A field over (x, z).
pub type Field2 = Field<2>;
/// A field over (x, y, z).
pub type Field3 = Field<3>;

/// An array in standard order. Naming its type by `D` would put a bound on every user of `Field`.
#[derive(Debug, Clone, PartialEq)]
enum Storage {
    One(Array1<f64>),
    Two(Array2<f64>),
    Three(Array3<f64>),
}

impl<const D: usize> Field<D> {
    /// Zero everywhere.
    pub fn zeros(grid: &Grid<D>) -> Self {
        Self::from_values(grid, vec![0.0; grid.owned_shape().iter().product()])
    }

    /// A function of position, sampled at every point.
    pub fn from_fn(grid: &Grid<D>, mut value: impl FnMut([f64; D]) -> f64) -> Self {
        Self::from_index_fn(grid, |index| value(grid.position(index)))
    }

    /// A function of the index, sampled at every point.
    pub fn from_index_fn(grid: &Grid<D>, mut value: impl FnMut([usize; D]) -> f64) -> Self {
        let mut field = Self::from_values(grid, indices(grid.owned()).map(&mut value).collect());
        field.sample_halo(value);
        field
    }

    /// A copy of an array of the grid's shape, or under MPI of the rank's box, in any memory layout.
    ///
    /// On a distributed grid every rank must call it, so that a wrong shape on one is an error on all.
    pub fn from_array<S, E>(grid: &Grid<D>, array: &ArrayBase<S, E>) -> Result<Self>
    where
        S: Data<Elem: num_traits::AsPrimitive<f64>>,
        E: Dimension,
    {
        use num_traits::AsPrimitive;
        let (ranks, shape) = (grid.ranks(), grid.owned_shape());
        let fits = match array.shape() == shape {
            true => Ok(()),
            false => Err(Error::shape(&ranks.whose("the array"), array.shape(), &shape)),
        };
        if ranks.check_thread().is_ok() { ranks.agree(fits) } else { fits }?;
        Ok(Self::from_values(grid, array.iter().map(|value| value.as_()).collect()))
    }

    /// From one value for each owned point, last axis fastest.
    pub(crate) fn from_values(grid: &Grid<D>, values: Vec<f64>) -> Self {
        let array = match grid.owned_shape()[..] {
            [nx, ny, nz] => Array::from_shape_vec((nx, ny, nz), values).map(Storage::Three),
            [nx, nz] => Array::from_shape_vec((nx, nz), values).map(Storage::Two),
            _ => Ok(Storage::One(values.into())),
        };
        Self {
            grid: grid.clone(),
            array: array.expect("one value for each point"),
            origin: grid.owned().map(|range| range.start),
            halo: Vec::new(),
            off: None,
        }
    }

    /// The grid that the field lives on.
    pub fn grid(&self) -> &Grid<D> {
        &self.grid
    }

    /// The values, last axis fastest.
    #[inline]
    pub fn values(&self) -> &[f64] {
        match &self.array {
            Storage::One(array) => array.as_slice(),
            Storage::Two(array) => array.as_slice(),
            Storage::Three(array) => array.as_slice(),
        }
        .expect("fields are in standard order")
    }

    /// The values, last axis fastest, to change.
    pub fn values_mut(&mut self) -> &mut [f64] {
        self.halo.clear();
        match &mut self.array {
            Storage::One(array) => array.as_slice_mut(),
            Storage::Two(array) => array.as_slice_mut(),
            Storage::Three(array) => array.as_slice_mut(),
        }
        .expect("fields are in standard order")
    }

    /// Overwrites the field with a function of position.
    pub fn fill_with(&mut self, mut value: impl FnMut([f64; D]) -> f64) {
        let grid = self.grid.clone();
        self.off = None;
        for (slot, index) in self.values_mut().iter_mut().zip(indices(grid.owned())) {
            *slot = value(grid.position(index));
        }
        self.sample_halo(|index| value(grid.position(index)));
    }

    /// Lets `find` write which of this process's points are switched off, or records that none can be.
    pub(crate) fn mark_off(&mut self, find: Option<impl FnOnce(&mut [bool])>) {
        let (old, len) = (self.off.take(), self.values().len());
        self.off = find.map(|find| {
            let mut off = old.filter(|old| old.len() == len).unwrap_or_else(|| vec![false; len].into());
            find(Arc::make_mut(&mut off));
            off
        });
    }

    /// Whether the value at this place in [`values`](Self::values) stands for a point that is switched off.
    pub(crate) fn is_off(&self, place: usize) -> bool {
        self.off.as_ref().is_some_and(|off| off[place])
    }

    /// The values from an index of the whole grid to the end of this process's row, if it holds that index.
    pub(crate) fn owned_line(&self, first: [usize; D]) -> Option<&[f64]> {
        let owned = self.grid.owned();
        Some(&self.values()[distributed::place_in(&owned, first)?..][..owned[D - 1].end - first[D - 1]])
    }

    /// The value at an index of the whole grid, if this process holds it or has it in its halo.
    #[inline(always)]
    pub(crate) fn lookup(&self, index: [usize; D]) -> Option<f64> {
        self.owned_value(index).or_else(|| self.lookup_in_halo(index))
    }

    #[inline(always)]
    pub(super) fn owned_value(&self, index: [usize; D]) -> Option<f64> {
        let own = |a: usize| index[a].wrapping_sub(self.origin[a]);
        match &self.array {
            Storage::One(array) if D == 1 => array.get(own(0)),
            Storage::Two(array) if D == 2 => array.get([own(0), own(1)]),
            Storage::Three(array) if D == 3 => array.get([own(0), own(1), own(2)]),
            _ => None,
        }
        .copied()
    }
}

macro_rules! array_access {
    ($($d:literal: $variant:ident, $dim:ty;)*) => {$(
        impl Deref for Field<$d> {
            type Target = ArrayRef<f64, $dim>;

            #[inline]
            fn deref(&self) -> &Self::Target {
                let Storage::$variant(array) = &self.array else { unreachable!() };
                array
            }
        }

        impl DerefMut for Field<$d> {
            #[inline]
            fn deref_mut(&mut self) -> &mut Self::Target {
                self.halo.clear();
                let Storage::$variant(array) = &mut self.array else { unreachable!() };
                array
            }
        }

        impl From<Field<$d>> for Array<f64, $dim> {
            fn from(field: Field<$d>) -> Self {
                let Storage::$variant(array) = field.array else { unreachable!() };
                array
            }
        }
    )*};
}

array_access! {
    1: One, Ix1;
    2: Two, Ix2;
    3: Three, Ix3;
}
