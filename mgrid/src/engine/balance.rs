//! Whether each region that nothing anchors has a solution.

use super::Engine;
use super::set_up::SetUp;
use crate::error::{Error, ErrorKind, Point, Result};
use crate::null_space::Imbalance;
use crate::storage::{State, Vector};

/// What was taken from each floating region's source.
pub(super) struct Balance {
    regions: Vec<Imbalance>,
    /// The factor on the source, and the absolute tolerance with that factor.
    scale: f64,
    absolute: f64,
}

impl Balance {
    /// The largest constant, in the user's units.
    pub fn removed_mean(&self) -> Option<f64> {
        self.regions.iter().map(|region| region.mean / self.scale).max_by(|a, b| a.abs().total_cmp(&b.abs()))
    }
}

impl Engine {
    /// Balances the source, whose norm is given, and refuses it if that takes too much. Returns the new norm too.
    pub(super) fn balance(&mut self, norm: f64, scale: f64, absolute: f64) -> Result<(Balance, f64)> {
        let mut balance = Balance { regions: Vec::new(), scale, absolute };
        let (Some(SetUp { equations, null_space, facts, .. }), source) = (&self.set_up, &mut self.state.f)
        else {
            unreachable!("an engine is refilled before it is used")
        };
        if null_space.is_empty() {
            return Ok((balance, norm));
        }
        balance.regions = null_space.project(equations, source);
        if balance.regions.iter().any(|region| region.mean.abs() > 1e-3 * region.size) {
            // This takes out the round-off of a large mean.
            let rests = null_space.project(equations, source);
            balance.regions.iter_mut().zip(rests).for_each(|(region, rest)| region.mean += rest.mean);
        }
        let is_unchanged =
            balance.regions.iter().all(|region| region.mean.abs() <= 4.0 * f64::EPSILON * region.size);
        let balanced = if is_unchanged { norm } else { equations.norm(source) };
        if !facts.properties.is_unsymmetric {
            self.check_balance(&balance)?;
        }
        Ok((balance, if balanced > 4.0 * f64::EPSILON * norm { balanced } else { 0.0 }))
    }

    /// Which constant balances an unsymmetric problem shows only in what the solution leaves over.
    pub(super) fn complete_balance(&mut self, balance: &mut Balance) -> Result<()> {
        let (Some(SetUp { equations, null_space, facts, .. }), State { u, f }) =
            (&self.set_up, &mut self.state)
        else {
            unreachable!("an engine is refilled before it is used")
        };
        if null_space.is_empty() || !facts.properties.is_unsymmetric {
            return Ok(());
        }
        let (layout, mut work) = (equations.layout(), Vector::zeros(equations.layout()));
        equations.stencil.residual(u, f, &mut work);
        balance
            .regions
            .iter_mut()
            .zip(null_space.project(equations, &mut work))
            .for_each(|(region, rest)| region.mean += rest.mean);
        // In a system, the other components are part of each one's source.
        for component in (0..layout.components).filter(|_| layout.components > 1) {
            let mut others = Vector::zeros(layout);
            others.update(|i, j, row| {
                row.copy_from_slice(u.row(i, j));
                row[layout.component(component)].fill(0.0);
            });
            equations.stencil.product(&mut others, &mut work);
            let found = null_space.project(equations, &mut work);
            for region in (0..found.len()).filter(|&region| null_space.component(region) == component) {
                balance.regions[region].size += found[region].size;
            }
        }
        self.check_balance(balance)
    }

    fn check_balance(&self, Balance { regions, scale, absolute }: &Balance) -> Result<()> {
        let SetUp { equations, null_space, facts, .. } = self.ready();
        let noise = 1e-12 * regions.iter().fold(0.0, |largest, region| region.size.max(largest));
        if self.settings.remove_mean || regions.iter().all(|region| region.mean.abs() <= noise) {
            return Ok(());
        }
        let layout = equations.layout();
        for (number, (&Imbalance { mean, size }, (point, extent))) in
            regions.iter().zip(null_space.whereabouts(layout)).enumerate()
        {
            // About what the mean would do to u, if the region were held at its ends.
            let rise = mean.abs() * extent.map(|n| (n * n) as f64).iter().sum::<f64>()
                / facts.properties.unweighted_stiffness;
            if mean.abs() <= (allowance(extent) * size).max(noise) || rise <= *absolute {
                continue;
            }
            let index: Vec<_> =
                layout.axes().iter().map(|&a| point[a] + facts.geometry.first[a] as isize).collect();
            let unknown = if layout.components > 1 {
                format!("unknown {}", null_space.component(number))
            } else {
                "u".into()
            };
            let message = format!(
                "the source does not balance, so there is no solution: nothing fixes the level of {unknown} in the region \
                 around {}, and source and boundary fluxes leave a mean of {:.3e} there, against a typical size of {:.3e}. \
                 Balance them, hold u somewhere in it, or set `remove_mean`.",
                Point(&index),
                mean / scale,
                size / scale
            );
            return Err(Error::new(ErrorKind::Unbalanced, message));
        }
        Ok(())
    }
}

/// The imbalance, over the source's size, that is put down to discretisation error in a region of this extent.
///
/// That error goes as the squared spacing. A thin axis adds its own, but never more than a per cent.
fn allowance(extent: [usize; 3]) -> f64 {
    let squares = extent.into_iter().filter(|&n| n > 1).map(|n| (n * n) as f64);
    let (longest, thinnest) = (squares.clone().fold(1.0, f64::max), squares.fold(f64::INFINITY, f64::min));
    (10.0 / longest).max((10.0 / thinnest).min(0.01)).min(0.1)
}
