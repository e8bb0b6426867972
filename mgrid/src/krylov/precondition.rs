//! What a Krylov method needs of a cycle or a transform.

use crate::aggregation::Aggregation;
use crate::multigrid::Hierarchy;
use crate::relax::Start;
use crate::report::LevelReport;
use crate::simd::Real;
use crate::stencil::Kernel;
use crate::storage::State;
use crate::transform::TransformSolve;
use std::fmt::Debug;
use std::sync::Arc;

/// An approximate inverse of the operator. It need not be symmetric, or even linear.
pub(crate) trait Precondition<T = f64>: Debug + Send + Sync {
    /// Writes its answer to `state.f` over `state.u`.
    fn apply(&mut self, state: &mut State<T>);

    /// The operator in its precision, if it has a copy to share.
    fn operator(&self) -> Option<Arc<Kernel<T>>> {
        None
    }

    /// Starts timing each level from zero.
    fn start_timers(&mut self) {}

    /// Its levels, if they are being timed.
    fn timed_levels(&self) -> Vec<LevelReport> {
        Vec::new()
    }

    /// Its levels, if they can work on a solution in place.
    fn as_hierarchy(&mut self) -> Option<&mut Hierarchy<T>> {
        None
    }
}

impl<T: Real> Precondition<T> for Hierarchy<T> {
    fn operator(&self) -> Option<Arc<Kernel<T>>> {
        Some(self.levels[0].stencil.clone())
    }

    fn apply(&mut self, state: &mut State<T>) {
        self.lent(state, |hierarchy| hierarchy.cycle(Start::Zero));
    }

    fn start_timers(&mut self) {
        self.levels.iter_mut().for_each(|level| level.seconds = Some([0.0; 3]));
    }

    fn timed_levels(&self) -> Vec<LevelReport> {
        self.levels.iter().filter_map(|level| level.report()).collect()
    }

    fn as_hierarchy(&mut self) -> Option<&mut Hierarchy<T>> {
        Some(self)
    }
}

impl<T: Real> Precondition<T> for Aggregation<T> {
    fn operator(&self) -> Option<Arc<Kernel<T>>> {
        Some(self.operator().clone())
    }

    fn apply(&mut self, state: &mut State<T>) {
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
