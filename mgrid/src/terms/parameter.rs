//! A coefficient whose kind is known only at run time.

use super::faces::OnFaces;
use super::helpers::Helpers;
use crate::error::{Error, ErrorKind, Result};
use crate::field::Field;
use crate::grid::Grid;
use crate::mesh::Axis;
use crate::operator::{Face, Named};
use ndarray::{ArrayRef, Dimension};
use std::sync::Arc;

/// A coefficient of a [`Term`](super::Term): a number, a [`Field`] or values on faces. Its clones share their values.
///
/// ```
/// use mgrid::{Field, Grid, terms::Parameter};
///
/// let constant: Parameter = 2.5.into();
/// let varying: Parameter = Field::from_fn(&Grid::cells([8, 8])?, |[x, _]| 1.0 + x).into();
/// # Ok::<(), mgrid::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Parameter<const D: usize = 2>(pub(super) Stored<D>);

#[derive(Debug, Clone)]
pub(super) enum Stored<const D: usize> {
    Number(f64),
    Points(Arc<Field<D>>),
    Faces(Arc<OnFaces<D>>),
}

impl<const D: usize> Parameter<D> {
    /// A copy of values on the faces that cross an axis, for that axis's place in
    /// [`DiffusionByAxis`](super::Term::DiffusionByAxis) or [`Transport`](super::Term::Transport).
    ///
    /// The array has the grid's shape, or under MPI the rank's, with one more along the axis: face `i` lies below
    /// point `i`. On a periodic axis, give the seam's value at both ends.
    pub fn on_faces<E: Dimension>(grid: &Grid<D>, axis: Axis, values: &ArrayRef<f64, E>) -> Result<Self> {
        Ok(Self(Stored::Faces(Arc::new(OnFaces::new(grid, axis, values.view().into_dyn())?))))
    }

    pub(super) fn is_number(&self) -> bool {
        matches!(self.0, Stored::Number(_))
    }

    /// Refuses a number that is not finite, and values on any faces but those that cross `faces`.
    pub(super) fn check(&self, what: &str, faces: Option<Axis>) -> Result<()> {
        match &self.0 {
            Stored::Number(number) if !number.is_finite() => {
                Err(Error::new(ErrorKind::NotFinite, format!("{what} is {number}. It must be finite.")))
            }
            Stored::Faces(values) if Some(values.axis) != faces => {
                let cure = "Only the same axis's part of a flux can use that. Give it at the points.";
                let message = format!("{what} is on the faces across {}. {cure}", values.axis);
                Err(Error::new(ErrorKind::ShapeMismatch, message))
            }
            _ => Ok(()),
        }
    }

    /// The value at the level's point, or on the face below it. `name` is what a message calls it.
    #[inline(always)]
    pub(super) fn at(&self, name: &'static str, level: &impl Helpers<D>) -> f64 {
        match &self.0 {
            Stored::Number(number) => *number,
            Stored::Points(field) => level.value(&Named(name, &**field)),
            Stored::Faces(values) => values.at(level.point()),
        }
    }

    /// The value at any point that this process holds, unchecked.
    #[inline(always)]
    pub(super) fn at_index(&self, index: [isize; D]) -> f64 {
        match &self.0 {
            Stored::Number(number) => *number,
            Stored::Points(field) => field.lookup(index.map(|index| index as usize)).unwrap_or(f64::NAN),
            Stored::Faces(_) => f64::NAN,
        }
    }

    /// The value on a face of a grid of this shape, from the points on its two sides if need be.
    #[inline(always)]
    pub(super) fn on(&self, face: &Face<'_, D>, grid_shape: [usize; D], mean: Mean) -> f64 {
        match (&self.0, mean) {
            (Stored::Number(number), _) => *number,
            (Stored::Points(field), Mean::Harmonic) => face.mean(&Named("k", &**field)),
            (Stored::Points(field), Mean::Linear) => face.linear(&Named("velocity", &**field)),
            (Stored::Faces(values), _) if values.grid_shape == grid_shape => values.at(face.index()),
            (Stored::Faces(_), _) => f64::NAN,
        }
    }
}

/// How values at the points give one on a face.
#[derive(Clone, Copy)]
pub(super) enum Mean {
    Harmonic,
    Linear,
}

impl<const D: usize> From<f64> for Parameter<D> {
    fn from(number: f64) -> Self {
        Self(Stored::Number(number))
    }
}

impl<const D: usize> From<Field<D>> for Parameter<D> {
    fn from(field: Field<D>) -> Self {
        Arc::new(field).into()
    }
}

impl<const D: usize> From<Arc<Field<D>>> for Parameter<D> {
    fn from(field: Arc<Field<D>>) -> Self {
        Self(Stored::Points(field))
    }
}
