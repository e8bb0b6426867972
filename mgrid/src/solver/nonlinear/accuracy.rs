//! How wrong an iterate is, from the Newton step that would come next.

use super::measure::Extent;
use crate::settings::Settings;

/// The error aimed at, in tolerances times the range. It leaves the estimate room to be a hundred times too low.
const ERROR_IN_TOLERANCES: f64 = 10.0;

/// A step below this share of a component's size changes only its last bits.
const LAST_BITS: f64 = 32.0 * f64::EPSILON;

/// Where round-off ends the iteration, the error may be this share of the range, or this share of the size.
const FLOOR_OF_RANGE: f64 = 1e-6;
const FLOOR_OF_SIZE: f64 = 1e3 * f64::EPSILON;

/// A component that falls to this share of the largest size that any has had is zero.
const VANISHED: f64 = f64::EPSILON * f64::EPSILON;

/// Steps that shrink more slowly than this, or whose rate is not yet known, are taken to shrink at this rate.
const SLOWEST_RATE: f64 = 0.9;

/// One component of a solution, and the largest change that the next step would make in it.
#[derive(Debug, Clone, Copy)]
struct Component {
    extent: Extent,
    step: f64,
}

/// The error of an iterate.
#[derive(Debug)]
pub(super) struct Accuracy {
    components: Vec<Component>,
    /// The next step over the last.
    rate: Option<f64>,
}

/// What the iterates so far say about scale and rate.
#[derive(Debug, Default)]
pub(super) struct Trend {
    pub largest_size: f64,
    /// The largest change in the last step that was taken, before it was shortened or stretched.
    pub last_step: Option<f64>,
}

pub(super) fn largest(extents: &[Extent]) -> f64 {
    extents.iter().map(|extent| extent.size()).fold(0.0, f64::max)
}

impl Accuracy {
    pub fn new(solution: &[Extent], step: &[Extent], trend: &Trend) -> Self {
        let components =
            solution.iter().zip(step).map(|(&extent, step)| Component { extent, step: step.size() });
        let matters = |each: &Component| each.extent.size() + each.step > VANISHED * trend.largest_size;
        let rate = trend.last_step.map(|last| largest(step) / last);
        Self { components: components.filter(matters).collect(), rate }
    }

    /// All the steps to come, as a geometric series.
    fn error(&self, component: &Component) -> f64 {
        component.step / (1.0 - self.rate.map_or(SLOWEST_RATE, |rate| rate.min(SLOWEST_RATE)))
    }

    /// The largest error, over its component's range, or over its size where it is constant.
    pub fn estimate(&self) -> f64 {
        let relative = |each: &Component| {
            let (range, size) = (each.extent.range(), each.extent.size());
            let (error, scale) = (self.error(each), if range > LAST_BITS * size { range } else { size });
            error.max(0.5 * f64::EPSILON * size) / scale.max(error).max(f64::MIN_POSITIVE)
        };
        self.components.iter().map(relative).fold(0.0, f64::max)
    }

    pub fn meets_absolute_tolerance(&self, settings: &Settings) -> bool {
        settings
            .absolute_tolerance
            .is_some_and(|most| self.components.iter().all(|each| self.error(each) <= most))
    }

    pub fn meets_tolerance(&self, settings: &Settings) -> bool {
        // Once the steps no longer shrink, one component may be nothing but the round-off of the others.
        let shared = if self.has_stopped_shrinking() { self.size() } else { 0.0 };
        self.components.iter().all(|each| {
            self.error(each) <= ERROR_IN_TOLERANCES * settings.tolerance * each.extent.range()
                || each.step <= LAST_BITS * each.extent.size()
                || each.step + each.extent.size() <= f64::EPSILON * shared
        })
    }

    fn size(&self) -> f64 {
        self.components.iter().map(|each| each.extent.size()).fold(0.0, f64::max)
    }

    pub fn has_stopped_shrinking(&self) -> bool {
        self.rate.is_some_and(|rate| rate > 0.5)
    }

    /// Whether it is good enough to be a solution, if round-off allows no better.
    ///
    /// In a system, a component may be nothing but the round-off of the others.
    pub fn is_acceptable_floor(&self) -> bool {
        let size = self.size();
        self.components.iter().all(|each| {
            self.error(each) <= FLOOR_OF_RANGE * each.extent.range() || each.step <= FLOOR_OF_SIZE * size
        })
    }
}
