//! How far the solution is from the discrete one, and how far it may be.
//!
//! An iteration's change to `u` estimates the error that it found, and the rate then gives the error that it left.
//! That is judged against the solution's range, since a residual norm is ruled by its heaviest rows and by any offset.

use crate::stencil::Equations;
use crate::storage::Vector;

/// The estimate may be this many times the tolerance. The rest of the promised 1000 is for its own uncertainty.
const SLACK: f64 = 30.0;

/// An error below this share of the solution's size is round-off.
const ROUND_OFF: f64 = 8.0 * f64::EPSILON;

/// The most that an estimate may be, over the range, at a stop at round-off. The promise is ten times this.
const WORST_AT_ROUND_OFF: f64 = 1e-7;

/// The round-off that one component can leave in another, over the size of the largest.
const CROSSTALK: f64 = 1e-11;

/// What is known of one component.
#[derive(Debug, Clone, Default)]
struct Component {
    /// The present method's changes to it, in order.
    changes: Vec<f64>,
    error: Option<f64>,
    range: f64,
    size: f64,
    /// The sum of its changes: in all, and since the range was measured.
    travelled: f64,
    unmeasured: f64,
}

/// The estimated error of each component.
pub(super) struct Gauge {
    tolerance: f64,
    absolute: f64,
    components: Vec<Component>,
}

impl Gauge {
    pub fn new(components: usize, tolerance: f64, absolute: f64) -> Self {
        let unmeasured = Component { unmeasured: f64::INFINITY, ..Component::default() };
        Self { tolerance, absolute, components: vec![unmeasured; components] }
    }

    /// The same tolerances, for another solution.
    pub fn unmeasured(&self) -> Self {
        Self::new(self.components(), self.tolerance, self.absolute)
    }

    pub fn components(&self) -> usize {
        self.components.len()
    }

    /// Notes that the solution has changed since it was measured, and passes the changes on.
    pub fn moved_by(&mut self, changes: Vec<f64>) -> Vec<f64> {
        self.components.iter_mut().zip(&changes).for_each(|(own, change)| own.unmeasured += change);
        changes
    }

    /// Measures a solution that has been replaced. Returns the size of each component.
    pub fn measure_anew(&mut self, equations: &Equations, u: &Vector) -> Vec<f64> {
        self.components.iter_mut().for_each(|own| own.unmeasured = f64::INFINITY);
        self.measure(equations, u);
        self.components.iter().map(|own| own.size).collect()
    }

    /// Takes an iteration's changes and the factor on its residual, and an error that is known to be left at least.
    pub fn extrapolate(&mut self, changes: &[f64], residual_rate: f64, least: f64) {
        let largest = changes.iter().copied().fold(0.0, f64::max);
        for (own, &change) in self.components.iter_mut().zip(changes) {
            // The residual is of all components together, and a small one is not to blame for it.
            let least = if change < largest { least * change / largest } else { least };
            own.changes.push(change);
            own.travelled += change;
            // A residual at its floor says nothing of the rate.
            let rate = match own.rate() {
                Some(rate) if residual_rate < 0.7 => rate.max(residual_rate),
                rate => rate.unwrap_or(residual_rate),
            };
            let is_noise = change <= ROUND_OFF * own.size;
            let left = if rate < 1.0 { (rate / (1.0 - rate)).min(1e3) } else { 10.0 };
            own.error = Some((change * if is_noise { left.min(1.0) } else { left }).max(least));
        }
    }

    /// Takes the preconditioner's answer to the true residual, which falls short of the error as the rate is slow.
    pub fn settle(&mut self, corrections: Vec<f64>) {
        for (own, correction) in self.components.iter_mut().zip(corrections) {
            let is_noise = correction <= ROUND_OFF * own.size;
            let rate = own.rate().filter(|_| !is_noise).unwrap_or(0.0).min(0.9);
            own.error = Some(correction / (1.0 - rate));
        }
    }

    /// Forgets the rate, for another method.
    pub fn restart(&mut self) {
        self.components.iter_mut().for_each(|own| own.changes.clear());
    }

    /// Measures the solution, unless it has hardly moved since the last time.
    pub fn measure(&mut self, equations: &Equations, u: &Vector) {
        for (number, own) in
            self.components.iter_mut().enumerate().filter(|(_, own)| own.unmeasured > 0.05 * own.range)
        {
            let [least, greatest] = equations.extremes(u, number);
            (own.range, own.size, own.unmeasured) = (greatest - least, greatest.max(-least), 0.0);
        }
    }

    pub fn size(&self) -> f64 {
        self.components.iter().fold(0.0, |size, own| own.size.max(size))
    }

    pub fn largest_error(&self) -> f64 {
        self.components.iter().fold(0.0, |error, own| own.error.unwrap_or(f64::INFINITY).max(error))
    }

    /// Whether the error is within the absolute tolerance.
    pub fn is_negligible(&self) -> bool {
        self.absolute > 0.0 && self.largest_error() <= self.absolute
    }

    /// Whether the error is as small as the tolerance promises, with this much margin.
    pub fn is_accurate(&self, margin: f64) -> bool {
        self.is_within(SLACK * self.tolerance / margin)
    }

    /// The same, for a stop with the residual at its floor.
    pub fn is_accurate_at_floor(&self) -> bool {
        self.is_within((SLACK * self.tolerance).min(WORST_AT_ROUND_OFF))
    }

    /// Whether an error that will fall no further still allows a success.
    ///
    /// A component that is zero but for the others' round-off has no range to judge it by.
    pub fn is_usable(&self) -> bool {
        let is_all_crosstalk = |own: &Component| own.size <= CROSSTALK * self.size();
        self.components.iter().all(|own| is_all_crosstalk(own) || self.admits(own, WORST_AT_ROUND_OFF))
    }

    fn is_within(&self, share: f64) -> bool {
        self.components.iter().all(|own| self.admits(own, share))
    }

    /// Whether a component's error is within a share of its range, or is round-off in its size.
    fn admits(&self, own: &Component, share: f64) -> bool {
        own.error
            .is_some_and(|error| error <= (share * own.range).max(ROUND_OFF * own.size).max(self.absolute))
    }

    /// Whether the round-off of the iterations so far, magnified by this much, could matter.
    pub fn may_have_drifted(&self, magnification: f64) -> bool {
        self.components
            .iter()
            .any(|own| magnification * f64::EPSILON * own.travelled > SLACK * self.tolerance * own.range)
    }

    /// The largest error over its component's range, or over its size where it is constant.
    pub fn relative_error(&self) -> Option<f64> {
        self.components.iter().try_fold(0.0, |largest, own| {
            let error = own.error?.max(0.5 * f64::EPSILON * own.size);
            let scale = match own.range > ROUND_OFF * own.size {
                _ if own.size <= CROSSTALK * self.size() && error > WORST_AT_ROUND_OFF * own.range => {
                    self.size()
                }
                true => own.range,
                false => own.size,
            };
            Some(if scale > 0.0 { (error / scale).min(f64::MAX).max(largest) } else { largest })
        })
    }
}

impl Component {
    /// The factor on its changes: the worse of the last one and the mean of the last few.
    fn rate(&self) -> Option<f64> {
        let recent = &self.changes[self.changes.len().saturating_sub(4)..];
        let &[.., before, last] = recent else { return None };
        let mean = (last / recent[0]).powf(1.0 / (recent.len() - 1) as f64);
        Some(if last == 0.0 { 0.0 } else { mean.max(last / before) })
    }
}
