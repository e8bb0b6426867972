//! What a Krylov method needs of a cycle or a transform.

use crate::aggregation::Aggregation;
use crate::multigrid::Hierarchy;
use crate::relax::Start;
use crate::report::LevelReport;
use crate::simd::Real;
use crate::storage::State;
use crate::transform::TransformSolve;
use std::fmt::Debug;

/// An approximate inverse of the operator. It need not be symmetric, or even linear.
pub(crate) trait Precondition: Debug + Send + Sync {
    /// Writes its answer to `state.f` over `state.u`.
    fn apply(&mut self, state: &mut State);

    /// Starts timing each level from zero.
    fn start_timers(&mut self) {}

    /// Its levels, if they are being timed.
    fn timed_levels(&self) -> Vec<LevelReport> {
        Vec::new()
    }

    /// Its levels, if they can work on a solution in place.
    fn as_hierarchy(&mut self) -> Option<&mut Hierarchy<f64>> {
        None
    }
}

impl Precondition for Hierarchy<f64> {
    fn apply(&mut self, state: &mut State) {
        self.lent(state, |hierarchy| hierarchy.cycle(Start::Zero));
    }

    fn start_timers(&mut self) {
        self.levels.iter_mut().for_each(|level| level.seconds = Some([0.0; 3]));
    }

    fn timed_levels(&self) -> Vec<LevelReport> {
        self.levels.iter().filter_map(|level| level.report()).collect()
    }

    fn as_hierarchy(&mut self) -> Option<&mut Hierarchy<f64>> {
        Some(self)
    }
}

impl<T: Real> Precondition for Aggregation<T> {
    fn apply(&mut self, state: &mut State) {
        self.cycle(state);
    }

    fn start_timers(&mut self) {
        self.start_timers();
    }

    fn timed_levels(&self) -> Vec<LevelReport> {
        self.timed_levels()
    }
}

impl Precondition for TransformSolve {
    fn apply(&mut self, State { u, f }: &mut State) {
        self.apply(f, u);
    }
}
