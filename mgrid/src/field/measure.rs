//! Single numbers from a field: its integral, its norms and its value at a position.

use super::Field;
use super::lagrange::basis;
use crate::mesh::indices;
use std::array::from_fn;

/// # Measures
///
/// ```
/// use mgrid::{Field, Grid};
///
/// let u = Field::from_fn(&Grid::cells([4, 4])?, |[x, z]| x + z);
/// assert_eq!(u.integral(), 1.0);
/// assert_eq!(u.norm_max(), 1.75);
/// assert_eq!(u.interpolate([1.0, 0.5]), Some(1.5));
/// assert_eq!(u.interpolate([1.1, 0.5]), None);
/// # Ok::<(), mgrid::Error>(())
/// ```
impl<const D: usize> Field<D> {
    /// The integral over the box: the trapezoidal rule on vertices, and the midpoint rule in cells.
    pub fn integral(&self) -> f64 {
        self.integral_of(|value| value)
    }

    /// The square root of the integral of the square. It is not divided by the box's volume.
    pub fn norm_l2(&self) -> f64 {
        let scale = self.norm_max();
        if scale == 0.0 || !scale.is_finite() {
            return scale;
        }
        scale * self.integral_of(|value| (value / scale).powi(2)).sqrt()
    }

    /// The largest absolute value, or NaN if any value is.
    pub fn norm_max(&self) -> f64 {
        self.largest(self.values().iter().map(|value| value.abs()))
    }

    /// The value at a position, by multilinear interpolation, or `None` outside the box.
    ///
    /// Between a wall and the middle of the cell beside it, the two nearest cells are extrapolated.
    pub fn interpolate(&self, position: [f64; D]) -> Option<f64> {
        let extent = self.grid().extent();
        if !(0..D).all(|a| (extent[a].start..=extent[a].end).contains(&position[a])) {
            return None;
        }
        let pairs: [_; D] = from_fn(|a| self.bracket(a, position[a]));
        let corners = indices([const { 0..2 }; D]).filter_map(|corner| {
            let weight: f64 = (0..D).map(|a| pairs[a].1[corner[a]]).product();
            let value = self.owned_value(from_fn(|a| pairs[a].0 + corner[a]))?;
            (weight != 0.0).then_some(weight * value)
        });
        Some(self.total(corners))
    }

    /// The first of the two points along an axis that give the value at `x`, and their weights.
    fn bracket(&self, axis: usize, x: f64) -> (usize, [f64; 2]) {
        let node = |i| self.grid().line(axis).node(self.grid().centring(), i);
        let (mut low, mut high) = (0, self.grid().shape()[axis] - 1);
        while high - low > 1 {
            let middle = low.midpoint(high);
            if node(middle) <= x { low = middle } else { high = middle }
        }
        let nodes = [node(low), node(high)];
        (low, if nodes[0] == nodes[1] { [1.0, 0.0] } else { [0, 1].map(|m| basis(&nodes, m, x)[0]) })
    }

    fn integral_of(&self, integrand: impl Fn(f64) -> f64) -> f64 {
        let (grid, owned) = (self.grid(), self.grid().owned());
        let shares: [Vec<f64>; D] =
            from_fn(|a| owned[a].clone().map(|i| grid.line(a).share(grid.centring(), i)).collect());
        let volumes = indices(grid.owned_shape().map(|n| 0..n))
            .map(|index| (0..D).map(|a| shares[a][index[a]]).product::<f64>());
        self.total(volumes.zip(self.values()).map(|(volume, &value)| volume * integrand(value)))
    }

    /// Every sum over the grid. It is compensated, so its error does not grow with the grid.
    fn total(&self, terms: impl Iterator<Item = f64>) -> f64 {
        let (sum, lost) = terms.fold((0.0, 0.0), |(sum, lost): (f64, f64), term| {
            let next = sum + term;
            let kept = next - sum;
            (next, lost + ((sum - (next - kept)) + (term - kept)))
        });
        self.grid().ranks().sum([if sum.is_finite() { sum + lost } else { sum }])[0]
    }

    /// Every maximum over the grid. Unlike `f64::max`, it lets no NaN go unseen.
    fn largest(&self, sizes: impl Iterator<Item = f64>) -> f64 {
        let own =
            sizes.fold(0.0, |largest, size| if size > largest || size.is_nan() { size } else { largest });
        let ranks = self.grid().ranks();
        if ranks.any(own.is_nan()) { f64::NAN } else { ranks.max(own) }
    }
}
