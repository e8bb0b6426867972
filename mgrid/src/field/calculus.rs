//! Finite differences of whole fields.

use super::Field;
use super::lagrange::{Difference, Order};
use crate::error::{Error, ErrorKind, Result};
use std::array::from_fn;

/// # Derivatives
///
/// They are central inside and one-sided at the boundary, and second order everywhere, on stretched
/// grids too. They know nothing of boundary conditions, so a periodic side is one-sided as well.
///
/// An axis with too few points gives the derivative of the polynomial through those it has: three
/// points have one second derivative, two have none, and one has no slope either.
///
/// ```
/// use mgrid::{Field, Grid};
///
/// let u = Field::from_fn(&Grid::vertices([8, 8])?, |[x, z]| x * x * z);
/// assert!((u.dx()[[8, 4]] - 1.0).abs() < 1e-12);
/// assert!((u.dxz()[[8, 0]] - 2.0).abs() < 1e-12);
/// # Ok::<(), mgrid::Error>(())
/// ```
impl<const D: usize> Field<D> {
    /// The first derivative along each axis.
    pub fn gradient(&self) -> [Self; D] {
        from_fn(|axis| self.derivative(axis, Order::First))
    }

    /// The sum of the second derivatives.
    pub fn laplacian(&self) -> Self {
        let mut sum = Self::zeros(self.grid());
        for axis in 0..D {
            self.add_derivative(axis, Order::Second, &mut sum);
        }
        sum
    }

    /// The divergence of a vector, from its component along each axis. They must share one grid.
    ///
    /// ```
    /// use mgrid::{Field, Grid};
    ///
    /// let grid = Grid::cells([8, 8])?;
    /// let vortex = [Field::from_fn(&grid, |[_, z]| -z), Field::from_fn(&grid, |[x, _]| x)];
    /// assert_eq!(Field::divergence(&vortex)?.norm_max(), 0.0);
    /// # Ok::<(), mgrid::Error>(())
    /// ```
    pub fn divergence(components: &[Self; D]) -> Result<Self> {
        let mut sum = Self::zeros_on_grid_of(components)?;
        for (axis, component) in components.iter().enumerate() {
            component.add_derivative(axis, Order::First, &mut sum);
        }
        Ok(sum)
    }

    /// The length of a vector at each point, from one or more components. They must share one grid.
    ///
    /// ```
    /// use mgrid::{Field, Grid};
    ///
    /// let u = Field::from_fn(&Grid::cells([8, 8])?, |[x, z]| 3.0 * x + 4.0 * z);
    /// assert!((Field::magnitude(&u.gradient())?[[2, 7]] - 5.0).abs() < 1e-12);
    /// # Ok::<(), mgrid::Error>(())
    /// ```
    pub fn magnitude<const N: usize>(components: &[Self; N]) -> Result<Self> {
        let mut lengths = Self::zeros_on_grid_of(components)?;
        for component in components {
            for (length, value) in lengths.values_mut().iter_mut().zip(component.values()) {
                *length = length.hypot(*value);
            }
        }
        Ok(lengths)
    }

    fn zeros_on_grid_of<const N: usize>(components: &[Self; N]) -> Result<Self> {
        const { assert!(N > 0, "a vector has at least one component") };
        let grid = components[0].grid();
        let Some(stray) = components.iter().position(|component| component.grid() != grid) else {
            return Ok(Self::zeros(grid));
        };
        let (found, expected) = (components[stray].grid().shape(), grid.shape());
        let difference = if found == expected {
            "the same shape as component 0, but other coordinates".to_owned()
        } else {
            format!("shape {found:?}, and component 0 has {expected:?}")
        };
        let message = format!("component {stray} has {difference}. Put every component on one grid.");
        Err(Error::new(ErrorKind::ShapeMismatch, message))
    }

    fn derivative(&self, axis: usize, order: Order) -> Self {
        let mut derivative = Self::zeros(self.grid());
        self.add_derivative(axis, order, &mut derivative);
        derivative
    }

    fn add_derivative(&self, axis: usize, order: Order, sum: &mut Self) {
        self.grid().ranks().meet();
        if self.values().is_empty() {
            return;
        }
        let grid = self.grid();
        let (owned, (values, held)) = (&grid.owned()[axis], self.with_margin(axis));
        let differences: Vec<_> = owned
            .clone()
            .map(|i| Difference::new(order, grid.line(axis), grid.centring(), &held, i))
            .collect();

        // A slab holds the whole axis, as rows of the values that share one index along it.
        let row: usize = grid.owned_shape()[axis + 1..].iter().product();
        for (values, sums) in
            values.chunks(held.len() * row).zip(sum.values_mut().chunks_mut(owned.len() * row))
        {
            let centres = values.chunks(row).skip(owned.start - held.start);
            for ((difference, centres), sums) in differences.iter().zip(centres).zip(sums.chunks_mut(row)) {
                for (point, weight) in difference.points.clone().zip(difference.weights) {
                    // The weights sum to zero, so subtracting the centre only removes round-off.
                    for ((sum, value), centre) in sums.iter_mut().zip(&values[point * row..]).zip(centres) {
                        *sum += weight * (value - centre);
                    }
                }
            }
        }
    }
}

macro_rules! named_derivatives {
    (
        $d:literal,
        axes: $([$axis:literal, $name:literal, $first:ident, $second:ident])*,
        pairs: $([$one:literal, $other:literal, $mixed:ident])*
    ) => {
        impl Field<$d> {
            $(
                #[doc = concat!("The first derivative along ", $name, ".")]
                pub fn $first(&self) -> Self {
                    self.derivative($axis, Order::First)
                }

                #[doc = concat!("The second derivative along ", $name, ".")]
                pub fn $second(&self) -> Self {
                    self.derivative($axis, Order::Second)
                }
            )*
            $(
                /// The mixed derivative.
                pub fn $mixed(&self) -> Self {
                    self.derivative($one, Order::First).derivative($other, Order::First)
                }
            )*
        }
    };
}

named_derivatives!(1, axes: [0, "x", dx, dxx], pairs:);
named_derivatives!(2, axes: [0, "x", dx, dxx] [1, "z", dz, dzz], pairs: [0, 1, dxz]);
named_derivatives!(
    3,
    axes: [0, "x", dx, dxx] [1, "y", dy, dyy] [2, "z", dz, dzz],
    pairs: [0, 1, dxy] [0, 2, dxz] [1, 2, dyz]
);
