//! Sides that open onto free space.

use super::conditions::{Kind, Robin};
use super::{BoundaryConditions, Condition, Domain, Side, Values};
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::{Axis, core_axes};
use ndarray::ArrayD;

fn open<const D: usize>(values: impl Into<Values<D>>) -> Condition<D> {
    Condition(Condition::dirichlet(values).0.map(|robin| Robin { kind: Kind::Open, ..robin }))
}

impl<const D: usize> BoundaryConditions<D> {
    /// The box is a part of unbounded space, with no source outside it. The solution decays far away or, for
    /// a net source in 2D, tends to a multiple of `ln r` with no constant.
    ///
    /// It is for [`Multigrid`](crate::Multigrid) in 2D and 3D, with constant multiples of the second derivatives
    /// and perhaps a constant screening term. It cannot be mixed with other conditions, or with regions.
    ///
    /// ```
    /// use mgrid::BoundaryConditions;
    ///
    /// let isolated: BoundaryConditions<3> = BoundaryConditions::free_space();
    /// ```
    pub fn free_space() -> Self {
        Self::all(open(0.0))
    }

    /// Refuses free space together with anything else.
    pub(super) fn check_open(&self) -> Result<()> {
        let cure = match () {
            () if !self.has_any(Kind::Open) => return Ok(()),
            () if D == 1 => "is for 2D and 3D. In 1D, a Robin condition gives the exact decay",
            () if !self.exceptions.is_empty() => {
                "must be on every side. For a mirror or a ground plane, put the source's image in the box"
            }
            () if !self.inside.is_empty() => {
                "cannot have held or switched-off regions. Use Dirichlet sides far away on a stretched grid"
            }
            () => return Ok(()),
        };
        Err(Error::new(ErrorKind::Unsupported, format!("free space {cure}.")))
    }
}

impl<const D: usize> Domain<D> {
    pub fn is_open(&self) -> bool {
        self.conditions.iter().any(|each| each.has_any(Kind::Open))
    }

    /// Refuses free space for something that cannot sum its source over it.
    pub fn require_closed(&self, what: &str) -> Result<()> {
        if !self.is_open() {
            return Ok(());
        }
        let message = format!(
            "{what} cannot have free space. Use a plain `Multigrid` in an outer loop, with the other terms in its source."
        );
        Err(Error::new(ErrorKind::Unsupported, message))
    }

    /// Gives an open side its values: an end of one of the grid's own axes.
    pub fn set_far_field(&mut self, (axis, end): (usize, usize), values: ArrayD<f64>) {
        self.conditions[0] =
            self.conditions[0].clone().with(Side::ending(Axis::all(D)[axis], end), open(values));
        self.constants[0][2 * core_axes(D)[axis] + end][2] = None;
    }
}
