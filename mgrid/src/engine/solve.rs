//! One solve, from the loaded right-hand side and guess to a report.

use super::Engine;
use super::accuracy::Gauge;
use super::iterate::Iteration;
use super::monitor::{Monitor, Observer};
use crate::error::Result;
use crate::report::{Report, Stop};
use crate::simd::power_of_two_below;
use crate::storage::State;

/// A right-hand side outside this range is scaled into it, so that sums of squares do not overflow.
const SAFE_NORMS: std::ops::Range<f64> = 1e-60..1e60;

/// What one solve is asked for.
pub(crate) struct Request<'a, 'o> {
    pub tolerance: f64,
    /// The loaded guess is known to be zero.
    pub from_zero: bool,
    /// Only the residual counts, as in a step of an outer loop that will see to the error itself.
    pub is_rough: bool,
    pub observer: Option<&'a mut Observer<'o>>,
}

impl Engine {
    /// Solves for `state.u`. A solve that fails leaves its last iterate there, and says so in its report.
    pub fn solve(&mut self, request: Request<'_, '_>) -> Result<Report> {
        let _span = tracing::debug_span!("solve", unknowns = self.facts().unknowns).entered();
        let Request { tolerance, from_zero, is_rough, observer } = request;
        if let Some(set_up) = self.set_up.as_mut().filter(|_| self.settings.profile) {
            set_up.iterative.start_timers();
        }
        let (scale, norm) = self.rescale();
        let absolute = self.settings.absolute_tolerance.filter(|_| !is_rough).unwrap_or(0.0) * scale;
        let (mut balance, rhs_norm) = self.balance(norm, scale, absolute)?;

        let layout = self.equations().layout();
        let mut monitor =
            Monitor::new(tolerance, self.settings.max_iterations, observer, layout.ranks().clone());
        let mut gauge = Gauge::new(layout.components, tolerance, absolute);
        let stop = if rhs_norm == 0.0 {
            self.state.u.clear();
            monitor.record(0.0, 0.0);
            gauge.settle(vec![0.0; gauge.components()]);
            Stop::Tolerance
        } else {
            if !from_zero {
                self.centre();
            }
            Iteration::new(self, &mut monitor, &mut gauge, rhs_norm, is_rough).run(from_zero)?
        };

        if monitor.last() == f64::MAX {
            // An overflow leaves NaNs in the work space, where they would spoil the next solve.
            self.state = State::zeros(&self.state.u.layout);
            self.set_up.iter_mut().try_for_each(|set_up| set_up.renew())?;
        } else if stop.is_success() {
            self.complete_balance(&mut balance)?;
        }
        self.centre();
        if scale != 1.0 {
            self.state.u.combine(1.0 / scale, []);
        }
        Ok(self.report(stop, monitor.history, gauge.relative_error(), balance.removed_mean()))
    }

    fn centre(&mut self) {
        let Some(set_up) = &self.set_up else { return };
        set_up.null_space.centre(&set_up.facts.geometry.nodes, &mut self.state.u);
    }

    /// Brings the right-hand side and the guess into a safe range. Returns the factor, and the new norm.
    fn rescale(&mut self) -> (f64, f64) {
        let (equations, State { u, f }) = self.equations_and_state();
        let norm = equations.norm(f);
        if SAFE_NORMS.contains(&norm) {
            return (1.0, norm);
        }
        let scale = power_of_two_below(1.0 / equations.largest(f).max(f64::MIN_POSITIVE));
        f.combine(scale, []);
        u.combine(scale, []);
        let norm = equations.norm(f);
        self.wall_data.iter_mut().for_each(|(_, data)| data.combine(scale, []));
        (scale, norm)
    }
}
