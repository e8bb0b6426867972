//! Reading a user's `relax`.
//!
//! A linear update that leaves every solution alone is `u + weight * (source - L u) / diagonal`,
//! for some weight at each point. So reading those weights on each level captures it exactly, and
//! it then runs in the same vector kernels as the built-in smoother.

use super::probe::test_window;
use super::site::{Operator, Scalar, Seen, Site, Sites, metric};
use crate::boundary::{Domain, Status};
use crate::error::Point;
use crate::front::{Beyond, CENTRE, Metric, Window};
use crate::grid::from_core;
use crate::kernels::map_pieces;
use crate::storage::{Layout, Table};
use crate::transfer::Nodes;
use crate::{Error, ErrorKind, LinearIn, Result};
use std::array::from_fn;

/// How far a `relax` may be from the fixed point, or its weight from 1, by round-off.
const ROUND_OFF: f64 = 1e-9;

/// An operator with a `relax`.
pub(crate) trait Relaxation<const D: usize>: Operator<D> {
    /// Replaces the sources in `values` by what `relax` returns for them.
    fn relax(&self, site: Site<'_, D>, window: &Window, values: &mut [f64]) -> Seen<D>;
}

impl<const D: usize, P: LinearIn<D>> Relaxation<D> for Scalar<'_, P> {
    fn relax(&self, site: Site<'_, D>, window: &Window, values: &mut [f64]) -> Seen<D> {
        site.each(
            &[*window],
            #[inline(always)]
            |k, [level]| {
                level.source = values[k];
                values[k] = self.0.relaxed(level, level.centre);
            },
        )
    }
}

/// A user's `relax` on a domain.
#[derive(Clone, Copy)]
pub(crate) struct OwnRelax<'a, const D: usize> {
    pub problem: &'a dyn Relaxation<D>,
    pub domain: &'a Domain<D>,
}

impl<const D: usize> OwnRelax<'_, D> {
    /// Whether it is anything but Gauss-Seidel. Refuses one that moves a solution.
    pub fn differs(self) -> Result<bool> {
        let (layout, sites) = (&self.domain.layout, Sites::finest(self.domain));
        let is_default = layout.points() == 0 || {
            self.problem.relax(sites.row(0, 0).only(0), &test_window(0), &mut [0.0]).used_default_relax
        };
        let pieces = map_pieces(layout, |planes| {
            let (mut buffers, mut differs) = (from_fn(|_| vec![0.0; layout.n[2]]), false);
            for (i, j) in layout.rows(planes).take_while(|_| !is_default) {
                differs |= self.check_row(sites.row(i, j), &mut buffers)?;
            }
            Ok(differs)
        });
        let differs: Vec<bool> = layout.ranks().agree(pieces.into_iter().collect())?;
        Ok(layout.ranks().any(differs.contains(&true)))
    }

    /// Writes each point's weight, and how far `relax` moves it from a solution.
    fn read_row(self, site: Site<'_, D>, [weights, drift]: &mut [Vec<f64>; 2]) -> Seen<D> {
        let (test, mut unit) = (test_window(0), [0.0; 27]);
        unit[CENTRE] = 1.0;
        self.problem.evaluate(site, &[unit], weights);
        self.problem.relax(site, &[0.0; 27], weights);
        self.problem.evaluate(site, &[test], drift);
        let seen = self.problem.relax(site, &test, drift);
        drift.iter_mut().for_each(|value| *value -= test[CENTRE]);
        seen
    }

    fn check_row(self, site: Site<'_, D>, buffers: &mut [Vec<f64>; 2]) -> Result<bool> {
        self.read_row(site, buffers).check(self.domain)?;
        let ([weights, drift], mut differs) = (buffers, false);
        for k in (0..weights.len())
            .filter(|&k| !((weights[k] - 1.0).abs() <= ROUND_OFF && drift[k].abs() <= ROUND_OFF))
        {
            // At a wall, the helpers use forms that a hand-written formula need not follow.
            let is_inside = [site.outer[0], site.outer[1], &site.along[k]]
                .iter()
                .all(|metric| metric.beyond == [Beyond::Point; 2]);
            if !is_inside || !matches!(self.domain.status(0, site.point(k)), Status::Unknown) {
                continue;
            }
            if !is_fixed_point(weights[k], drift[k]) {
                let message = format!(
                    "`relax` does not solve the equation at {}: where L u equals the source, it moves u by {:.2e} in 1. \
                     It should return u + weight * (source - L u) / diagonal; check the diagonal, which is \
                     -2 (1/hx^2 + 1/hz^2) for the Laplacian, or remove `relax` to get Gauss-Seidel.",
                    Point(&from_core::<_, D>(site.point(k))),
                    drift[k]
                );
                return Err(Error::new(ErrorKind::InvalidRelax, message));
            }
            differs = true;
        }
        Ok(differs)
    }

    /// The weights on one level, from calls with that level's spacing.
    pub fn weights(self, layout: &Layout, nodes: &[Nodes; 3]) -> Result<Table> {
        let metrics = from_fn(|axis| {
            (0..layout.n[axis]).map(|own| self.metric(axis, &nodes[axis], layout.start[axis] + own)).collect()
        });
        let sites = Sites::with(self.domain, metrics);
        Ok(Table::from_fn(layout, |i, j, row| {
            let mut buffers = from_fn(|_| vec![0.0; layout.n[2]]);
            self.read_row(sites.row(i, j), &mut buffers);
            let [weights, drift] = &mut buffers;
            for (weight, &drift) in weights.iter_mut().zip(&*drift) {
                // Rounding makes equal weights equal to the bit, so that their rows are stored once.
                *weight = if is_fixed_point(*weight, drift) { f64::from(*weight as f32) } else { 1.0 };
            }
            layout.pack(weights, row, 0);
        }))
    }

    /// The finest point at or beside a level's point, with that level's spacing.
    fn metric(self, axis: usize, nodes: &Nodes, index: usize) -> Metric {
        let finest = metric(self.domain, axis, self.domain.first[axis] + nodes.origins[index]);
        if nodes.len() == self.domain.layout.global[axis] {
            return finest;
        }
        let (line, index) = (self.domain.grid.line(Domain::<D>::own_axis(axis)), index as isize);
        let step =
            |by: isize| nodes.exists(index + by).then(|| (nodes.at(index + by) - nodes.at(index)).abs());
        let mean = line.cells() as f64 / nodes.intervals().max(1) as f64;
        let distance = [-1, 1].map(|by| line.mean_width() * step(by).or(step(-by)).unwrap_or(mean));
        let position = line.edge(0) + line.mean_width() * nodes.at(index);
        Metric {
            position,
            distance,
            to_face: distance.map(|d| 0.5 * d),
            beyond: [Beyond::Point; 2],
            ..finest
        }
        .completed()
    }
}

fn is_fixed_point(weight: f64, drift: f64) -> bool {
    weight.is_finite() && drift.abs() <= ROUND_OFF * weight.abs().clamp(1.0, 1e3)
}
