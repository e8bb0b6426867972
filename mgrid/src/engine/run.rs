//! The loops over iterations: cycles alone, or inside a Krylov method.

use super::Engine;
use super::cycle::{cycles, find_correction};
use super::full::full_multigrid;
use super::krylov::Space;
use super::monitor::{HIGHEST_FLOOR, Monitor, Verdict};
use crate::error::Result;
use crate::method::{Cycle, Krylov};
use crate::multigrid::{Rung, Start};
use crate::report::Stop;
use crate::storage::in_pool;

impl Engine {
    /// Iterates until the monitor says stop, moving down the ladder of methods as needed.
    pub(super) fn iterate(
        &mut self,
        monitor: &mut Monitor<'_, '_>,
        rhs_norm: f64,
        from_zero: bool,
    ) -> Result<Stop> {
        let first = if from_zero { 1.0 } else { self.relative_residual(rhs_norm) };
        if first <= 1e10 {
            monitor.record(first);
        } else {
            // The round-off in such a guess would outweigh the solution.
            self.hierarchy.finest().u.clear();
            monitor.record(1.0);
        }
        if first <= monitor.tolerance {
            return Ok(Stop::Tolerance);
        }
        if first < 1e-6 && self.has_reached_floor(monitor, rhs_norm) {
            return Ok(Stop::RoundOff);
        }
        let mut verdict =
            if self.settings.full_multigrid { self.full_pass(monitor, rhs_norm) } else { Verdict::Continue };
        loop {
            match (verdict, self.next_rung()) {
                (Verdict::Stop(stop), _) => return Ok(stop),
                (Verdict::Escalate, Some(rung)) => {
                    self.escalate(
                        rung,
                        (1..=6).rev().find_map(|count| monitor.rate(count, count + 1)).unwrap_or(1.0),
                    )?;
                    if monitor.last() > 1e3 {
                        self.hierarchy.finest().u.clear();
                    }
                    monitor.method_start = monitor.history.len() - 1;
                }
                _ => {}
            }
            verdict = match self.hierarchy.plan.method.krylov {
                Krylov::None => self.run_cycles(monitor, rhs_norm),
                _ => self.run_krylov(monitor, rhs_norm),
            };
        }
    }

    fn next_rung(&self) -> Option<Rung> {
        self.evidence().next_rung(self.hierarchy.plan.rung)
    }

    fn escapes(&self) -> Option<Rung> {
        self.next_rung().map(|_| self.hierarchy.plan.rung)
    }

    fn relative_residual(&mut self, rhs_norm: f64) -> f64 {
        self.hierarchy.stages[0].residual_norm(&self.equations) / rhs_norm
    }

    /// The floor of the finest level's `u`, which has stopped changing much by the time this is asked.
    fn floor(&mut self, rhs_norm: f64) -> f64 {
        f64::EPSILON * self.hierarchy.stages[0].magnitude_norm(&self.equations) / rhs_norm
    }

    fn has_reached_floor(&mut self, monitor: &mut Monitor<'_, '_>, rhs_norm: f64) -> bool {
        if monitor.floor.is_none() && monitor.last() <= HIGHEST_FLOOR {
            monitor.floor = Some(self.floor(rhs_norm));
        }
        monitor.is_at_floor()
    }

    fn full_pass(&mut self, monitor: &mut Monitor<'_, '_>, rhs_norm: f64) -> Verdict {
        // A V cycle on each level leaves more than the discretisation error in 3D.
        let shape = self.settings.cycle.unwrap_or(Cycle::F);
        full_multigrid(
            &mut self.hierarchy.stages,
            &self.hierarchy.plan,
            shape,
            std::mem::take(&mut self.wall_data),
        );
        monitor.record(self.relative_residual(rhs_norm));
        monitor.judge(false, false, None)
    }

    fn run_cycles(&mut self, monitor: &mut Monitor<'_, '_>, rhs_norm: f64) -> Verdict {
        let shape = self.hierarchy.plan.method.cycle;
        // Unless the user studies the method, each cycle's end shares a pass with the next one's start.
        let overlaps = !self.settings.fixes_the_cycle() && self.hierarchy.stages[0].coarsens();
        if let (true, [fine, coarse, ..]) = (overlaps, &mut self.hierarchy.stages[..]) {
            fine.smooth_and_restrict(Start::Current, &mut coarse.state);
        }
        loop {
            let (hierarchy, equations) = (&mut self.hierarchy, &self.equations);
            let norm = in_pool(equations.layout(), || match &mut hierarchy.stages[..] {
                [fine, coarser @ ..] if overlaps => {
                    find_correction(fine, coarser, shape);
                    fine.turn_around(&mut coarser[0].state, Some(equations));
                    fine.measured(equations)
                }
                stages => {
                    cycles(stages, &[shape], Start::Current);
                    stages[0].residual_norm(equations)
                }
            });
            let residual = norm / rhs_norm;
            monitor.record(residual);
            let has_slowed =
                residual > monitor.tolerance && monitor.rate(1, 1).is_some_and(|rate| rate > 0.25);
            let is_at_floor = has_slowed && self.has_reached_floor(monitor, rhs_norm);
            match monitor.judge(is_at_floor, false, self.escapes()) {
                Verdict::Continue => {}
                verdict => return verdict,
            }
        }
    }

    fn run_krylov(&mut self, monitor: &mut Monitor<'_, '_>, rhs_norm: f64) -> Verdict {
        let mut space = self.space.take().unwrap_or_else(|| Space::new(self.equations.layout()));
        let unbalanced = if self.survey.symmetric { Vec::new() } else { self.survey.singular.clone() };
        std::mem::swap(&mut space.outer, self.hierarchy.finest());
        space.restart(&mut self.hierarchy, &self.equations, &unbalanced);
        let verdict = loop {
            let (hierarchy, equations) = (&mut self.hierarchy, &self.equations);
            let step = in_pool(equations.layout(), || match hierarchy.plan.method.krylov {
                Krylov::ConjugateGradients => space.conjugate_gradients(hierarchy, equations),
                _ => space.conjugate_residuals(hierarchy, equations, &unbalanced),
            });
            let mut residual = step.unwrap_or(0.0) / rhs_norm;
            // The updated residual goes on falling below the floor, so success needs the true one.
            let in_doubt =
                |floor: Option<f64>, residual| residual <= monitor.tolerance.max(0.1 * floor.unwrap_or(0.0));
            let is_checked = in_doubt(monitor.floor, residual);
            if is_checked {
                residual = space.restart(&mut self.hierarchy, &self.equations, &unbalanced) / rhs_norm;
            }
            if monitor.floor.is_none() && residual > monitor.tolerance && (is_checked || residual < 1e-7) {
                std::mem::swap(&mut space.outer, self.hierarchy.finest());
                monitor.floor = Some(self.floor(rhs_norm));
                std::mem::swap(&mut space.outer, self.hierarchy.finest());
            }
            monitor.record(residual);
            match monitor.judge(is_checked && monitor.is_at_floor(), true, self.escapes()) {
                Verdict::Continue if step.is_some() => {}
                Verdict::Continue if self.escapes().is_some() => break Verdict::Escalate,
                Verdict::Continue => break Verdict::Stop(Stop::Stalled),
                verdict => break verdict,
            }
        };
        std::mem::swap(&mut space.outer, self.hierarchy.finest());
        self.space = Some(space);
        verdict
    }
}
