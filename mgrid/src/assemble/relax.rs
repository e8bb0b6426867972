//! Reading a user's `relax`.
//!
//! A linear update that leaves every solution alone is `u + weight * (source - L u) / diagonal`,
//! for some weight at each point. So reading those weights on each level captures it exactly, and
//! it then runs in the same vector kernels as the built-in smoother.

use super::clips::{self, Clips};
use super::probe::test_window;
use super::site::{Operator, Scalar, Seen, Site, Sites, metric};
use crate::boundary::{Domain, Status};
use crate::error::{Error, ErrorKind, Point, Result};
use crate::mesh::{Nodes, from_core};
use crate::method::Smoother;
use crate::multigrid::OwnWeights;
use crate::operator::{Beyond, CENTRE, LinearIn, Metric, Room, Window};
use crate::simd::{blend, same};
use crate::storage::{Layout, Table, TableBuilder, map_pieces};
use std::array::from_fn;
use std::sync::Mutex;

/// How far a `relax` may be from the fixed point, or its weight from the last row's, by round-off.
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
pub(crate) struct OwnRelax<'a, const D: usize> {
    problem: &'a dyn Relaxation<D>,
    domain: &'a Domain<D>,
    /// The finest level's weights, from the check until the hierarchy asks for them.
    finest: Mutex<Option<Table>>,
    /// The bounds that it clips to, once it has been checked.
    pub clips: Option<Clips>,
}

impl<const D: usize> OwnWeights for OwnRelax<'_, D> {
    fn on_level(&self, layout: &Layout, nodes: &[Nodes; 3]) -> Table {
        let is_wanted = |table: &mut Table| {
            (table.layout.global, table.layout.start, table.layout.n)
                == (layout.global, layout.start, layout.n)
        };
        if let Some(table) = self.finest.lock().ok().and_then(|mut finest| finest.take_if(is_wanted)) {
            return table;
        }
        let metrics = from_fn(|axis| {
            (0..layout.n[axis]).map(|own| self.metric(axis, &nodes[axis], layout.start[axis] + own)).collect()
        });
        let sites = Sites::with(self.domain, metrics);
        let pieces = map_pieces(layout, |planes| {
            let (mut builder, mut row) = (Table::builder(layout, planes.len()), Reading::new(layout.n[2]));
            for (i, j) in layout.rows(planes) {
                row.read(self.problem, sites.row(i, j));
                row.store(layout, &mut builder);
            }
            builder
        });
        Table::join(layout, pieces)
    }
}

impl<'a, const D: usize> OwnRelax<'a, D> {
    pub fn new(problem: &'a dyn Relaxation<D>, domain: &'a Domain<D>) -> Self {
        Self { problem, domain, finest: Mutex::new(None), clips: None }
    }

    /// Whether it is to be the smoother: it is not Gauss-Seidel, and no other is `chosen`. One that clips only states bounds.
    /// Refuses one that moves a solution, or is nonlinear in another way.
    pub fn differs(&mut self, chosen: Option<Smoother>) -> Result<bool> {
        let (domain, layout) = (self.domain, &self.domain.layout);
        let is_own = layout.points() > 0 && {
            let metrics = from_fn(|axis| metric(domain, axis, domain.point_of([0; 3])[axis] as usize));
            let site = Site::lone(domain, &metrics, (&[], &[]), None);
            !self.problem.relax(site, &test_window(0), &mut [0.0]).used_default_relax
        };
        if !layout.ranks().any(is_own) {
            return Ok(false);
        }
        let sites = Sites::finest(domain);
        self.clips = clips::find(self.problem, self.domain, &sites)?;
        if self.clips.is_some() || chosen.is_some_and(|smoother| smoother != Smoother::Relax) {
            return Ok(false);
        }
        let pieces = map_pieces(layout, |planes| {
            let (mut builder, mut row) = (Table::builder(layout, planes.len()), Reading::new(layout.n[2]));
            let (room, mut differs) = (Room::new::<D>(&sites.metrics[2]), false);
            for site in layout.rows(planes).map(|(i, j)| sites.row(i, j)) {
                site.remembering(&room, |site| row.read(self.problem, site)).check()?;
                self.check_fixed_points(site, &row.drifts)?;
                differs =
                    differs || (0..layout.n[2]).any(|k| row.weights[k] != 1.0 && self.is_inside(site, k));
                row.store(layout, &mut builder);
            }
            Ok((builder, differs))
        });
        let (pieces, differs): (Vec<_>, Vec<_>) = layout.ranks().agree(pieces.into_iter().collect())?;
        self.finest = Mutex::new(Some(Table::join(layout, pieces)));
        Ok(layout.ranks().any(differs.contains(&true)))
    }

    /// At a wall, the helpers use forms that a hand-written formula need not follow.
    fn is_inside(&self, site: Site<'_, D>, k: usize) -> bool {
        [site.outer[0], site.outer[1], &site.along[k]]
            .iter()
            .all(|metric| metric.beyond == [Beyond::Point; 2])
            && matches!(self.domain.status(0, site.point(k)), Status::Unknown)
    }

    fn check_fixed_points(&self, site: Site<'_, D>, drifts: &[Option<f64>]) -> Result<()> {
        let mut drifting = drifts.iter().enumerate().filter_map(|(k, drift)| Some((k, (*drift)?)));
        let Some((k, drift)) = drifting.find(|&(k, _)| self.is_inside(site, k)) else { return Ok(()) };
        let message = format!(
            "`relax` does not solve the equation at {}: where L u equals the source, it moves u by {drift:.2e} in 1. \
             It should return u + weight * (source - L u) / diagonal; check the diagonal, which is \
             -2 (1/hx^2 + 1/hz^2) for the Laplacian, or remove `relax` to get Gauss-Seidel.",
            Point(&from_core::<_, D>(site.point(k))),
        );
        Err(Error::new(ErrorKind::InvalidRelax, message))
    }

    /// The finest point at or beside a level's point, with that level's spacing.
    fn metric(&self, axis: usize, nodes: &Nodes, index: usize) -> Metric {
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

/// What `relax` does along the last row that was read.
///
/// One call at each point gives the sum of its weight and its drift, which is how far it moves a solution.
/// Only where that sum changes from one row to the next does a second call tell them apart.
struct Reading {
    /// The operator on the test window, and on a unit at the point.
    applied: Vec<f64>,
    diagonals: Vec<f64>,
    sums: Vec<f64>,
    /// 1 where there is a drift.
    weights: Vec<f64>,
    drifts: Vec<Option<f64>>,
    answers: Vec<f64>,
}

impl Reading {
    fn new(len: usize) -> Self {
        let [applied, diagonals, sums, weights, answers] = from_fn(|_| vec![f64::NAN; len]);
        Self { applied, diagonals, sums, weights, drifts: vec![None; len], answers }
    }

    fn read<const D: usize>(&mut self, problem: &dyn Relaxation<D>, site: Site<'_, D>) -> Seen<D> {
        let Self { applied, diagonals, sums, weights, drifts, answers } = self;
        let test = test_window(0);
        problem.evaluate(site, &[test], answers);
        if !same(answers, applied) {
            std::mem::swap(answers, applied);
            problem.evaluate(site, &[from_fn(|slot| f64::from(slot == CENTRE))], diagonals);
        }
        blend(answers, 0.0, [(1.0, &applied[..]), (1.0, &diagonals[..])]);
        let seen = problem.relax(site, &test, answers);
        let is_known = |k: usize, sums: &[f64]| (answers[k] - test[CENTRE] - sums[k]).abs() <= ROUND_OFF;
        let mut k = 0;
        while let Some(start) = (k..sums.len()).find(|&k| !is_known(k, sums)) {
            k = (start..sums.len()).find(|&k| is_known(k, sums)).unwrap_or(sums.len());
            weights[start..k].copy_from_slice(&applied[start..k]);
            problem.relax(site.part(start..k), &test, &mut weights[start..k]);
            for k in start..k {
                sums[k] = answers[k] - test[CENTRE];
                let (weight, drift) = (answers[k] - weights[k], weights[k] - test[CENTRE]);
                let is_fixed_point =
                    weight.is_finite() && drift.abs() <= ROUND_OFF * weight.abs().clamp(1.0, 1e3);
                // Rounding makes equal weights equal to the bit, so that their rows are stored once.
                (weights[k], drifts[k]) =
                    if is_fixed_point { (f64::from(weight as f32), None) } else { (1.0, Some(drift)) };
            }
        }
        seen
    }

    fn store(&self, layout: &Layout, builder: &mut TableBuilder) {
        builder.push(&self.weights, |row| layout.pack(&self.weights, row, 0));
    }
}
