//! The grids, coefficients and source of the cases, to the bit as the peer's driver has them.

use crate::common::{Result, require_memory};
use crate::world::World;
use mgrid::prelude::*;
use std::f64::consts::TAU;

/// `shift u - div(k grad u)`, with the diffusion along x scaled.
pub struct Case<'a, const D: usize> {
    pub grid: Grid<D>,
    pub shift: f64,
    pub x_scale: f64,
    /// On cells. Without it, k is 1 and the values are on vertices.
    pub k: Option<&'a Field<D>>,
}

impl<'a, const D: usize> Case<'a, D> {
    pub fn poisson(world: &World, n: usize) -> Result<Self> {
        Ok(Self { grid: world.share(Grid::vertices([n; D])?)?, shift: 0.0, x_scale: 1.0, k: None })
    }

    pub fn diffusion(k: &'a Field<D>) -> Self {
        Self { grid: k.grid().clone(), shift: 0.0, x_scale: 1.0, k: Some(k) }
    }

    /// The indices of the unknowns along any axis.
    pub fn unknowns(&self) -> std::ops::Range<usize> {
        let on_wall = usize::from(self.k.is_none());
        on_wall..self.grid.shape()[0] - on_wall
    }

    /// Calls `visit` with each unknown that this process holds: its index, and its place in a field's values.
    pub fn each_unknown(&self, mut visit: impl FnMut([usize; D], usize)) {
        let (owned, unknowns) = (self.grid.owned(), self.unknowns());
        let mut index = owned.clone().map(|range| range.start);
        for place in 0..owned.iter().map(|range| range.len()).product() {
            if index.iter().all(|i| unknowns.contains(i)) {
                visit(index, place);
            }
            for a in (0..D).rev() {
                index[a] += 1;
                if index[a] < owned[a].end {
                    break;
                }
                index[a] = owned[a].start;
            }
        }
    }

    /// Noise between 1/2 and 3/2, from the unknown's number.
    pub fn source(&self) -> impl Fn([usize; D]) -> f64 {
        let unknowns = self.unknowns();
        move |index| {
            1.0 + (uniform(index.iter().fold(0, |number, i| number * unknowns.len() + i - unknowns.start))
                - 0.5)
        }
    }

    pub fn fill_source(&self, field: &mut Field<D>) {
        let (values, source) = (field.values_mut(), self.source());
        self.each_unknown(|index, place| values[place] = source(index));
    }
}

pub fn smooth_coefficient(world: &World, n: usize) -> Result<Field3> {
    let grid = cells(world, n)?;
    let sine: Vec<_> = (0..n).map(|i| (TAU * (i as f64 + 0.5) / n as f64).sin()).collect();
    Ok(Field::from_index_fn(&grid, |[i, j, k]| 1.0 + 0.9 * sine[i] * sine[j] * sine[k]))
}

/// From 1e-3 to 1e3, constant on blocks of 16 by 16 cells.
pub fn jumping_coefficient(world: &World, n: usize) -> Result<Field2> {
    let block = |[i, j]: [usize; 2]| i / 16 * n.div_ceil(16) + j / 16;
    Ok(Field::from_index_fn(&cells(world, n)?, |index| {
        10_f64.powf(6.0 * uniform(1_000_000_007 + block(index)) - 3.0)
    }))
}

/// A grid with room for a coefficient, which is filled before the solver can refuse it, and for the solver.
fn cells<const D: usize>(world: &World, n: usize) -> Result<Grid<D>> {
    let grid = world.share(Grid::cells([n; D])?)?;
    require_memory(&grid.owned().map(|range| range.len()), 80)?;
    Ok(grid)
}

/// SplitMix64, mapped to [0, 1).
fn uniform(number: usize) -> f64 {
    let mut z = (number as u64).wrapping_add(0x9E37_79B9_7F4A_7C15);
    z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    ((z ^ (z >> 31)) >> 11) as f64 / (1u64 << 53) as f64
}
