//! A preconditioned Krylov method in either precision, as the engine holds it.

use super::{Basis, Precondition, System};
use crate::mesh::Nodes;
use crate::method::Krylov;
use crate::multigrid::Hierarchy;
use crate::report::LevelReport;
use crate::storage::{Peaks, State, Vector};

/// Its methods are those of [`Basis`] and its preconditioner.
#[derive(Debug)]
pub(crate) enum Iterative {
    Double(Basis<f64>),
    Single(Basis<f32>),
}

macro_rules! either {
    ($iterative:expr, $basis:ident => $call:expr) => {
        match $iterative {
            Iterative::Double($basis) => $call,
            Iterative::Single($basis) => $call,
        }
    };
}

impl Iterative {
    /// The preconditioner, if it can work on the solution itself.
    pub fn in_place(&mut self) -> Option<&mut dyn Precondition> {
        if let Self::Double(basis) = self { Some(&mut *basis.preconditioner) } else { None }
    }

    pub fn as_hierarchy(&mut self) -> Option<&mut Hierarchy<f64>> {
        self.in_place()?.as_hierarchy()
    }

    pub fn clear(&mut self) {
        either!(self, basis => basis.clear())
    }

    pub fn restart(&mut self, system: System<'_>, solution: &mut State) -> f64 {
        either!(self, basis => basis.restart(system, solution))
    }

    pub fn start_from_zero(&mut self, system: System<'_>, source: &Vector, norm: f64) {
        either!(self, basis => basis.start_from_zero(system, source, norm))
    }

    pub fn error(&mut self, system: System<'_>, nodes: &[Nodes; 3]) -> Vec<f64> {
        either!(self, basis => basis.error(system, nodes))
    }

    pub fn step(
        &mut self,
        krylov: Krylov,
        system: System<'_>,
        solution: &mut State,
        moved: &Peaks,
    ) -> Option<f64> {
        either!(self, basis => basis.step(krylov, system, solution, moved))
    }

    pub fn start_timers(&mut self) {
        either!(self, basis => basis.preconditioner.start_timers())
    }

    pub fn timed_levels(&self) -> Vec<LevelReport> {
        either!(self, basis => basis.preconditioner.timed_levels())
    }
}
