//! The loops over iterations: cycles alone, or inside a Krylov method.

use super::Engine;
use super::monitor::{HIGHEST_FLOOR, Monitor, Verdict};
use crate::choose::{Tier, next_tier};
use crate::error::Result;
use crate::krylov::Basis;
use crate::method::{Cycle, Krylov};
use crate::multigrid::ResidualRows;
use crate::relax::Start;
use crate::report::Stop;
use crate::stencil::Equations;
use crate::storage::in_pool;
use std::sync::atomic::{AtomicU64, Ordering};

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
            match (verdict, self.next_tier()) {
                (Verdict::Stop(stop), _) => return Ok(stop),
                (Verdict::Escalate, Some(tier)) => {
                    self.escalate(
                        tier,
                        (1..=6).rev().find_map(|count| monitor.rate(count, count + 1)).unwrap_or(1.0),
                    )?;
                    if monitor.last() > 1e3 {
                        self.hierarchy.finest().u.clear();
                    }
                    monitor.method_start = monitor.history.len() - 1;
                }
                _ => {}
            }
            verdict = match self.plan.method.krylov {
                Krylov::None => self.run_cycles(monitor, rhs_norm),
                _ => self.run_krylov(monitor, rhs_norm),
            };
        }
    }

    fn next_tier(&self) -> Option<Tier> {
        next_tier(&self.facts, &self.settings, self.plan.tier)
    }

    fn escapes(&self) -> Option<Tier> {
        self.next_tier().map(|_| self.plan.tier)
    }

    fn relative_residual(&mut self, rhs_norm: f64) -> f64 {
        self.residual_norm() / rhs_norm
    }

    pub fn residual_norm(&mut self) -> f64 {
        measured(&self.equations, |observe| self.hierarchy.levels[0].observe_residual(observe))
    }

    /// The floor of the finest level's `u`, which has stopped changing much by the time this is asked.
    fn floor(&mut self, rhs_norm: f64) -> f64 {
        let u = &mut self.hierarchy.finest().u;
        u.fill_halo();
        let mut sizes = crate::storage::Vector::zeros(&u.layout);
        sizes.update(|i, j, row| self.equations.stencil.magnitude_row(i, j, u.around(i, j), row));
        f64::EPSILON * self.equations.norm(&sizes) / rhs_norm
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
        self.hierarchy.full_multigrid(&self.plan.recipe, shape, std::mem::take(&mut self.wall_data));
        monitor.record(self.relative_residual(rhs_norm));
        monitor.judge(false, false, None)
    }

    fn run_cycles(&mut self, monitor: &mut Monitor<'_, '_>, rhs_norm: f64) -> Verdict {
        let overlaps = self.plan.overlaps_cycles && self.hierarchy.levels[0].coarsens();
        if overlaps {
            self.hierarchy.begin_overlapping();
        }
        loop {
            let (hierarchy, equations) = (&mut self.hierarchy, &self.equations);
            let norm = in_pool(equations.layout(), || {
                measured(equations, |observe| {
                    if overlaps {
                        hierarchy.overlapping_cycle(observe)
                    } else {
                        hierarchy.cycle(Start::Current);
                        hierarchy.levels[0].observe_residual(observe)
                    }
                })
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
        let mut space = self.space.take().unwrap_or_else(|| Basis::new(self.equations.layout()));
        let unbalanced =
            if self.facts.survey.symmetric { Vec::new() } else { self.facts.survey.singular.clone() };
        std::mem::swap(&mut space.outer, self.hierarchy.finest());
        space.restart(&mut self.hierarchy, &self.equations, &unbalanced);
        let verdict = loop {
            let (hierarchy, equations) = (&mut self.hierarchy, &self.equations);
            let step = in_pool(equations.layout(), || match self.plan.method.krylov {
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

fn measured(equations: &Equations, pass: impl FnOnce(&ResidualRows<'_, f64>)) -> f64 {
    let layout = equations.layout();
    let squares: Vec<_> = layout.rows(0..layout.n[0]).map(|_| AtomicU64::default()).collect();
    pass(&|i, j, row| {
        squares[i * layout.n[1] + j].store(equations.squares(i, j, row).to_bits(), Ordering::Relaxed)
    });
    equations.root(squares.iter().map(|row| f64::from_bits(row.load(Ordering::Relaxed))).sum())
}
