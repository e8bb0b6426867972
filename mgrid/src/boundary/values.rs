//! Numbers and masks given as a constant, a function of position or an array.

mod ranks;

pub(super) use ranks::{Place, Slot, share_among_ranks};

use crate::error::{Error, Result};
use crate::field::Field;
use crate::grid::Grid;
use ndarray::{Array, ArrayBase, ArrayD, ArrayView, Data, Dimension};
use std::fmt;
use std::sync::Arc;

/// Values on a side or in a region: a number, a function of position, an array or a [`Field`].
///
/// An array has the grid's shape or, for a side, that shape without the axis that the side ends.
/// Under MPI the rank's own box may stand in for the grid. What is borrowed is copied.
///
/// ```
/// use mgrid::{Condition, ndarray::Array1};
///
/// let number: Condition = Condition::dirichlet(1.0);
/// let function = Condition::dirichlet(|[x, z]: [f64; 2]| x * z);
/// let array: Condition = Condition::neumann(Array1::linspace(0.0, 1.0, 65));
/// ```
#[derive(Debug, Clone)]
pub struct Values<const D: usize = 2>(pub(super) Pointwise<f64, D>);

/// A set of points: a predicate on position, or an array of `bool` shaped as for [`Values`].
///
/// ```
/// use mgrid::BoundaryConditions;
///
/// let disc = |[x, z]: [f64; 2]| (x - 0.5).hypot(z - 0.5) < 0.2;
/// let electrode_in_a_box = BoundaryConditions::dirichlet(0.0).hold(disc, 1.0);
/// ```
#[derive(Debug, Clone)]
pub struct Region<const D: usize = 2>(pub(super) Pointwise<bool, D>);

#[derive(Clone)]
pub(super) enum Pointwise<T, const D: usize> {
    Constant(T),
    Function(Arc<dyn Fn([f64; D]) -> T + Send + Sync>),
    Array(Arc<ArrayD<T>>),
    /// Put together from the ranks' arrays: the whole of each side, at `2 * axis + end`.
    Sides(Arc<[ArrayD<T>]>),
    /// Put together from the ranks' arrays: this rank's box, and the points around it.
    OwnBox(Arc<Field<D>>),
}

/// A number or a flag, which travels between ranks as a number.
pub(super) trait Entry: Copy + Into<f64> {
    fn from_number(number: f64) -> Self;
}

impl Entry for f64 {
    fn from_number(number: f64) -> Self {
        number
    }
}

impl Entry for bool {
    fn from_number(number: f64) -> Self {
        number != 0.0
    }
}

/// The entry of an array that has a value for each point or, given its axis, for each point of a side.
fn entry<T: Copy, const D: usize>(array: &ArrayD<T>, mut index: [usize; D], side_axis: Option<usize>) -> T {
    if let Some(axis) = side_axis.filter(|_| array.ndim() < D) {
        index[axis..].rotate_left(1);
    }
    array[&index[..array.ndim()]]
}

impl<T: Entry, const D: usize> Pointwise<T, D> {
    /// The value at a point of the grid or, given the axis and the end, at its foot on that side.
    pub fn at(&self, grid: &Grid<D>, index: [usize; D], side: Option<(usize, usize)>) -> T {
        match (self, side) {
            (Self::Constant(value), _) => *value,
            (Self::Function(value), _) => {
                let mut position = grid.position(index);
                if let Some((axis, end)) = side {
                    position[axis] = grid.line(axis).edge(end * grid.line(axis).cells());
                }
                value(position)
            }
            (Self::Array(array), _) => entry(array, index, side.map(|(axis, _)| axis)),
            (Self::Sides(sides), Some((axis, end))) => entry(&sides[2 * axis + end], index, Some(axis)),
            (Self::Sides(_), None) => unreachable!("a side's values are read on that side"),
            // Only a rank with no unknowns looks further, and nothing depends on what it finds.
            (Self::OwnBox(field), _) => T::from_number(field.lookup(index).unwrap_or(0.0)),
        }
    }

    /// Refuses an array that fits neither the grid nor the side that ends `axis`.
    pub fn check_shape(&self, what: &str, grid: &Grid<D>, axis: Option<usize>) -> Result<()> {
        let side: Vec<usize> = (0..D).filter(|&a| Some(a) != axis).map(|a| grid.shape()[a]).collect();
        match self {
            Self::Array(array) if array.shape() != side && array.shape() != grid.shape() => {
                Err(Error::shape(what, array.shape(), &side))
            }
            _ => Ok(()),
        }
    }
}

#[cfg(feature = "plot")]
impl<const D: usize> Region<D> {
    /// A test of the grid's indices, if the region fits the grid.
    pub(crate) fn on(&self, grid: &Grid<D>) -> Result<impl Fn([usize; D]) -> bool> {
        self.0.check_shape("the mask", grid, None)?;
        Ok(move |index| self.0.at(grid, index, None))
    }
}

impl<T: fmt::Debug, const D: usize> fmt::Debug for Pointwise<T, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Constant(value) => value.fmt(f),
            Self::Function(_) => f.write_str("a function"),
            Self::Array(array) => write!(f, "an array of shape {:?}", array.shape()),
            Self::Sides(_) | Self::OwnBox(_) => f.write_str("an array on each rank"),
        }
    }
}

impl<const D: usize, const E: usize> From<&Field<E>> for Values<D> {
    fn from(field: &Field<E>) -> Self {
        let array = ArrayView::from_shape(&field.grid().owned_shape()[..], field.values());
        array.expect("one value for each point").into()
    }
}

impl<const D: usize, const E: usize> From<Field<E>> for Values<D> {
    fn from(field: Field<E>) -> Self {
        Self::from(&field)
    }
}

impl<const D: usize> From<f64> for Values<D> {
    fn from(value: f64) -> Self {
        Self(Pointwise::Constant(value))
    }
}

macro_rules! pointwise_from {
    ($($name:ident: $type:ty),*) => {$(
        impl<const D: usize, F: Fn([f64; D]) -> $type + Send + Sync + 'static> From<F> for $name<D> {
            fn from(function: F) -> Self {
                Self(Pointwise::Function(Arc::new(function)))
            }
        }

        impl<const D: usize, E: Dimension> From<Array<$type, E>> for $name<D> {
            fn from(array: Array<$type, E>) -> Self {
                Self(Pointwise::Array(Arc::new(array.into_dyn())))
            }
        }

        impl<const D: usize, E: Dimension> From<ArrayView<'_, $type, E>> for $name<D> {
            fn from(array: ArrayView<'_, $type, E>) -> Self {
                array.to_owned().into()
            }
        }

        impl<const D: usize, S: Data<Elem = $type>, E: Dimension> From<&ArrayBase<S, E>> for $name<D> {
            fn from(array: &ArrayBase<S, E>) -> Self {
                array.view().into()
            }
        }

        impl<const D: usize> From<&[$type]> for $name<D> {
            fn from(values: &[$type]) -> Self {
                values.to_vec().into()
            }
        }

        impl<const D: usize> From<&Vec<$type>> for $name<D> {
            fn from(values: &Vec<$type>) -> Self {
                values.clone().into()
            }
        }

        impl<const D: usize> From<Vec<$type>> for $name<D> {
            fn from(values: Vec<$type>) -> Self {
                Array::from(values).into()
            }
        }
    )*};
}

pointwise_from!(Values: f64, Region: bool);
