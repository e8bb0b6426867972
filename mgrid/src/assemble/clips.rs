//! What a `relax` does that is not linear.
//!
//! A linear update scales with `u` and the source. One that clips stops at a value of its own however far
//! they go, and that value is a bound on the solution. Anything else cannot be honoured.

use super::probe::test_window;
use super::relax::Relaxation;
use super::site::{Site, Sites};
use crate::boundary::{Domain, Status};
use crate::error::{Error, ErrorKind, Point, Result};
use crate::mesh::from_core;
use crate::operator::{Beyond, CENTRE, Window};
use crate::storage::{Vector, map_pieces};

/// The scale at which `relax` is tried: beyond any bound, and far from overflow. Scaling by it is exact.
const FAR: f64 = (1_u128 << 120) as f64;

/// A result this much smaller than what went in has been clipped.
const CLIPPED: f64 = FAR * 1e-6;

/// One this much larger comes from a power of `u`. A linear update with a wrong diagonal stays below it.
const SUPERLINEAR: f64 = FAR * 1e15;

/// How far two readings of a weight may differ, by round-off.
const ROUND_OFF: f64 = 1e-6;

/// The bounds that a `relax` keeps `u` within. They are infinite where it does not.
#[derive(Debug)]
pub(crate) struct Clips {
    pub floor: Vector,
    pub ceiling: Vector,
}

/// The floor and the ceiling at an unknown.
struct Clip {
    unknown: [isize; 3],
    floor: f64,
    ceiling: f64,
}

/// The bounds of a `relax` that clips, or `None` for a linear one. Refuses any other.
pub(super) fn find<const D: usize>(
    problem: &dyn Relaxation<D>,
    domain: &Domain<D>,
    sites: &Sites<'_, D>,
) -> Result<Option<Clips>> {
    let layout = &domain.layout;
    let pieces = map_pieces(layout, |planes| {
        let (mut clips, mut row) = (Vec::new(), Extremes::new(layout.n[2]));
        for (i, j) in layout.rows(planes) {
            let site = sites.row(i, j);
            row.read(problem, site);
            for k in (0..layout.n[2]).filter(|&k| !row.is_linear(k)) {
                let found = row.clip(problem, site, k)?;
                let unknown = [i, j, k].map(|index| index as isize);
                clips.extend(found.map(|[floor, ceiling]| Clip { unknown, floor, ceiling }));
            }
        }
        Ok(clips)
    });
    let pieces: Vec<Vec<Clip>> = layout.ranks().agree(pieces.into_iter().collect())?;
    if !layout.ranks().any(pieces.iter().any(|piece| !piece.is_empty())) {
        return Ok(None);
    }
    let [mut floor, mut ceiling] = [f64::NEG_INFINITY, f64::INFINITY].map(|absent| {
        let (mut vector, absent) = (Vector::zeros(layout), vec![absent; layout.n[2]]);
        vector.update(|_, _, row| layout.pack(&absent, row, 0));
        vector
    });
    for clip in pieces.iter().flatten() {
        (*floor.at(0, clip.unknown), *ceiling.at(0, clip.unknown)) = (clip.floor, clip.ceiling);
    }
    Ok(Some(Clips { floor, ceiling }))
}

/// What `relax` returns along a row for one state and source, scaled far down and far up.
struct Extremes {
    sources: Vec<f64>,
    low: Vec<f64>,
    high: Vec<f64>,
    /// What `low` is where the point does not move.
    unmoved: f64,
}

impl Extremes {
    fn new(len: usize) -> Self {
        let [sources, low, high] = [(); 3].map(|()| vec![0.0; len]);
        Self { sources, low, high, unmoved: FAR * test_window(0)[CENTRE] }
    }

    fn read<const D: usize>(&mut self, problem: &dyn Relaxation<D>, site: Site<'_, D>) {
        // The point is negative in this window, and the source asks for it to be further below zero.
        let window = test_window(0);
        let mut target = window;
        target[CENTRE] *= std::f64::consts::E;
        problem.evaluate(site, &[target], &mut self.sources);
        for (out, scale) in [(&mut self.low, FAR), (&mut self.high, -FAR)] {
            out.iter_mut().zip(&self.sources).for_each(|(out, source)| *out = scale * source);
            problem.relax(site, &window.map(|u| scale * u), out);
        }
    }

    fn is_odd(&self, k: usize) -> bool {
        let size = self.low[k].abs();
        (CLIPPED..SUPERLINEAR).contains(&size) && (self.low[k] + self.high[k]).abs() <= ROUND_OFF * size
    }

    /// An update of limited size is lost at this scale, and then looks like a weight of zero.
    fn is_linear(&self, k: usize) -> bool {
        self.is_odd(k) && self.low[k] != self.unmoved
    }

    /// The floor and the ceiling of a point at which `relax` is not linear.
    fn clip<const D: usize>(
        &self,
        problem: &dyn Relaxation<D>,
        site: Site<'_, D>,
        k: usize,
    ) -> Result<Option<[f64; 2]>> {
        if !matches!(site.domain.status(0, site.point(k)), Status::Unknown) {
            return Ok(None);
        }
        let bound = |value: f64, absent: f64| if value.abs() < CLIPPED { value } else { absent };
        let [floor, ceiling] = [bound(self.low[k], f64::NEG_INFINITY), bound(self.high[k], f64::INFINITY)];
        let has_bound = floor.is_finite() || ceiling.is_finite();
        // At a wall, the helpers use forms that a hand-written formula need not follow.
        let is_inside = [site.outer[0], site.outer[1], &site.along[k]]
            .iter()
            .all(|metric| metric.beyond == [Beyond::Point; 2]);
        let is_idle = || self.is_odd(k) && moved(problem, site.only(k), &test_window(0), 1.0) == 0.0;
        if !is_inside
            || is_idle()
            || (has_bound && is_clipped_update(problem, site.only(k), [floor, ceiling]))
        {
            return Ok(has_bound.then_some([floor, ceiling]));
        }
        let message = format!(
            "`relax` is not linear at {}, and is not a linear update that is then clipped to a fixed bound. Use \
             `at_least` or `at_most` for a bound, `NonlinearProblem` for a nonlinear equation, or `solve_outer` for \
             an iteration of your own.",
            Point(&from_core::<_, D>(site.point(k))),
        );
        Err(Error::new(ErrorKind::InvalidRelax, message))
    }
}

/// Whether, between its bounds, `relax` leaves a solution alone and moves in proportion to the residual.
fn is_clipped_update<const D: usize>(
    problem: &dyn Relaxation<D>,
    site: Site<'_, D>,
    [floor, ceiling]: [f64; 2],
) -> bool {
    let (middle, room) = match (floor.is_finite(), ceiling.is_finite()) {
        (true, true) => (floor.midpoint(ceiling), 0.5 * (ceiling - floor)),
        (true, false) => (floor + 1.0 + floor.abs(), 1.0 + floor.abs()),
        _ => (ceiling - 1.0 - ceiling.abs(), 1.0 + ceiling.abs()),
    };
    let window: Window = test_window(0).map(|u| middle + 0.1 * room * u);
    let [still, up, down] =
        [0.0, 0.2 * room, -0.1 * room].map(|wanted| moved(problem, site, &window, wanted));
    let slack = ROUND_OFF * room + 1e3 * f64::EPSILON * middle.abs();
    room > 0.0 && still.abs() <= slack && up >= -slack && (up + 2.0 * down).abs() <= slack
}

/// How far `relax` moves a point that Gauss-Seidel would move by `wanted`.
fn moved<const D: usize>(
    problem: &dyn Relaxation<D>,
    site: Site<'_, D>,
    window: &Window,
    wanted: f64,
) -> f64 {
    let (mut target, mut value) = (*window, [0.0]);
    target[CENTRE] += wanted;
    problem.evaluate(site, &[target], &mut value);
    problem.relax(site, window, &mut value);
    value[0] - window[CENTRE]
}
