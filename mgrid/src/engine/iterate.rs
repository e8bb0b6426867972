//! The loop: a step, a look at what it left, and the monitor's verdict.

use super::Engine;
use super::accuracy::Gauge;
use super::monitor::{Finding, Monitor, Verdict};
use super::set_up::SetUp;
use crate::choose::{Facts, Scheme, Tier};
use crate::error::Result;
use crate::krylov::System;
use crate::method::{Cycle, Krylov};
use crate::multigrid::{Hierarchy, ResidualRows};
use crate::relax::Start;
use crate::report::Stop;
use crate::stencil::Equations;
use crate::storage::{Peaks, in_pool};
use std::sync::atomic::{AtomicU64, Ordering};

/// Below this contrast, a residual norm sees every equation well enough to trust an extrapolated error.
const MILD_CONTRAST: f64 = 100.0;

/// One solve in progress.
pub(super) struct Iteration<'a, 'm, 'o> {
    engine: &'a mut Engine,
    monitor: &'a mut Monitor<'m, 'o>,
    gauge: &'a mut Gauge,
    rhs_norm: f64,
    is_rough: bool,
    /// How far the last step moved each component.
    moved: Peaks,
    /// What the next step can go on from.
    footing: Footing,
    /// The relative residual that the last bits of `u` alone would leave, and the size of `u` that it is for.
    floor: Option<(f64, f64)>,
    /// The error that the last check by the preconditioner found.
    last_checked: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Footing {
    /// The solution is zero.
    Zero,
    /// Nothing but the solution.
    Solution,
    /// The Krylov method holds its residual.
    Residual,
    /// The hierarchy is half way through a cycle on it.
    MidCycle,
}

impl<'a, 'm, 'o> Iteration<'a, 'm, 'o> {
    pub fn new(
        engine: &'a mut Engine,
        monitor: &'a mut Monitor<'m, 'o>,
        gauge: &'a mut Gauge,
        rhs_norm: f64,
        is_rough: bool,
    ) -> Self {
        let moved = Peaks::new(gauge.components());
        Self {
            engine,
            monitor,
            gauge,
            rhs_norm,
            is_rough,
            moved,
            footing: Footing::Solution,
            floor: None,
            last_checked: f64::INFINITY,
        }
    }

    /// Iterates until the monitor says stop, moving to more robust methods as needed.
    pub fn run(mut self, from_zero: bool) -> Result<Stop> {
        if let Some(stop) = self.begin(from_zero) {
            return Ok(stop);
        }
        if self.engine.settings.full_multigrid
            && let Some(stop) = self.full_pass()
        {
            return Ok(stop);
        }
        loop {
            let step = self.step();
            // An exact solve replaces the guess, so its change is the whole solution.
            let changes = match self.is_first_exact_step() {
                true => self.gauge.measure_anew(self.engine.equations(), &self.engine.state.u),
                false => self.gauge.moved_by(self.moved.take(self.engine.equations().layout())),
            };
            let mut residual = step.unwrap_or(0.0) / self.rhs_norm;
            let least = residual * self.error_per_residual();
            let before = if self.is_first_exact_step() {
                (self.set_up().facts.unknowns as f64).sqrt()
            } else {
                self.monitor.last()
            };
            self.gauge.extrapolate(&changes, residual / before, least);
            let mut finding = Finding::Unfinished;
            if step.is_none() || (residual.is_finite() && self.seems_done(residual)) {
                (residual, finding) = self.examine(step.map(|_| residual));
            }
            self.monitor.record(residual, changes.iter().copied().fold(0.0, f64::max));
            let set_up @ SetUp { plan, facts, .. } = self.engine.ready();
            let poor_rate = set_up
                .next_tier(&self.engine.settings)
                .map(|_| plan.tier.poor_rate(facts, plan.method.krylov));
            match self.monitor.judge(finding, plan.method.krylov, poor_rate) {
                Verdict::Continue => {}
                Verdict::Stop(stop) => {
                    self.measure();
                    return Ok(stop);
                }
                Verdict::Escalate => self.escalate()?,
            }
        }
    }

    fn set_up(&self) -> &SetUp {
        self.engine.ready()
    }

    fn is_first_exact_step(&self) -> bool {
        self.set_up().plan.tier == Tier::Transform && self.monitor.own_iterations() == 0
    }

    /// Records the guess's residual, and accepts the guess if it is right already.
    fn begin(&mut self, from_zero: bool) -> Option<Stop> {
        let mut first = if from_zero { 1.0 } else { self.true_residual() };
        // The round-off in a guess that is this far off would outweigh the solution.
        if from_zero || !(..=1e10).contains(&first) {
            if !from_zero {
                self.engine.state.u.clear();
            }
            (first, self.footing) = (1.0, Footing::Zero);
        }
        self.monitor.record(first, f64::INFINITY);
        let absolute = self.engine.settings.absolute_tolerance.filter(|_| !self.is_rough);
        let may_be_negligible =
            absolute.is_some_and(|absolute| first * self.error_per_residual() <= absolute);
        if !may_be_negligible && first > self.monitor.tolerance {
            if self.footing == Footing::Zero || first > 1e-3 {
                return None;
            }
            self.measure();
            if first > self.floor(first) {
                return None;
            }
        }
        self.measure();
        if !self.is_rough {
            self.check_error();
            self.last_checked = f64::INFINITY;
        }
        // A solution that passed on an extrapolated error must pass again on this one.
        let is_right = self.gauge.is_accurate(0.2) && first <= self.monitor.tolerance;
        if is_right { Some(Stop::Tolerance) } else { self.success(first) }
    }

    /// The first iteration of full multigrid. One that makes things worse is taken back.
    fn full_pass(&mut self) -> Option<Stop> {
        let Engine { set_up: Some(set_up), state, wall_data, settings, .. } = self.engine else {
            return None;
        };
        let (Scheme::Multigrid(recipe), Some(hierarchy)) =
            (&set_up.plan.scheme, set_up.iterative.as_hierarchy())
        else {
            return None;
        };
        // A V cycle on each level leaves more than the discretisation error in 3D.
        let shape = settings.cycle.unwrap_or(Cycle::F);
        hierarchy.lent(state, |hierarchy| hierarchy.full_multigrid(recipe, shape, std::mem::take(wall_data)));
        self.footing = Footing::Solution;
        let mut residual = self.true_residual();
        if !(..=self.monitor.last().max(1.0)).contains(&residual) {
            self.engine.state.u.clear();
            self.engine.set_up.as_mut()?.iterative.as_hierarchy()?.clear();
            (residual, self.footing) = (1.0, Footing::Zero);
        }
        let mut finding = Finding::Unfinished;
        if residual <= self.monitor.tolerance {
            *self.gauge = self.gauge.unmeasured();
            finding = self.examine(Some(residual)).1;
        }
        self.monitor.record(residual, f64::INFINITY);
        let verdict = self.monitor.judge(finding, Krylov::None, None);
        self.monitor.restart();
        if let Verdict::Stop(stop) = verdict { Some(stop) } else { None }
    }

    /// One iteration. Returns the norm of the residual, which a Krylov method only updates.
    fn step(&mut self) -> Option<f64> {
        let (is_exact, rhs_norm, moved) = (self.is_first_exact_step(), self.rhs_norm, &self.moved);
        let Engine { set_up: Some(set_up), state, .. } = self.engine else { return None };
        let SetUp { equations, null_space, facts, plan, iterative, .. } = set_up;
        let (system, footing) =
            (System { equations, null_space, properties: &facts.properties }, &mut self.footing);
        in_pool(equations.layout(), || {
            if let Some(preconditioner) = iterative.in_place().filter(|_| is_exact) {
                preconditioner.apply(state);
                *footing = Footing::Solution;
                return Some(equations.residual_norm(&mut state.u, &state.f));
            }
            if let Some(hierarchy) = iterative.as_hierarchy().filter(|_| plan.cycles_in_place()) {
                let overlaps = plan.overlaps_cycles && hierarchy.levels[0].coarsens();
                let is_begun = std::mem::replace(footing, Footing::MidCycle) == Footing::MidCycle;
                return Some(hierarchy.lent(state, |hierarchy| {
                    cycle_in_place(hierarchy, equations, overlaps.then_some(is_begun), moved)
                }));
            }
            match std::mem::replace(footing, Footing::Residual) {
                Footing::Residual => {}
                Footing::Zero => iterative.start_from_zero(system, &state.f, rhs_norm),
                _ => _ = iterative.restart(system, state),
            }
            iterative.step(plan.method.krylov, system, state, moved)
        })
    }

    /// Whether the step's own figures are good enough for a closer look.
    fn seems_done(&mut self, residual: f64) -> bool {
        let passes = residual <= self.monitor.tolerance;
        let has_slowed = residual > 0.25 * self.monitor.last();
        if passes && self.is_rough {
            return true;
        }
        // Early in a quick solve there is no need to know the solution's size.
        if !passes && !has_slowed && residual > 1e-7 && self.engine.settings.absolute_tolerance.is_none() {
            return false;
        }
        self.measure();
        let (gauge, is_updated) = (&*self.gauge, self.set_up().plan.method.krylov != Krylov::None);
        if gauge.is_negligible() || (passes && gauge.is_accurate(1.0)) {
            return true;
        }
        let has_settled = self.is_rough
            || gauge.is_accurate_at_floor()
            || (self.monitor.has_stopped_improving() && gauge.is_usable());
        // An updated residual goes on falling below the floor, and a true one stays just under it.
        match self.set_up().plan.tier {
            _ if !has_settled => false,
            _ if passes => true,
            Tier::Transform | Tier::Direct => residual <= self.floor(residual),
            _ if is_updated => residual <= 0.1 * self.floor(10.0 * residual),
            _ => has_slowed && residual <= self.floor(residual),
        }
    }

    /// Takes the true residual and, where extrapolation could mislead, the preconditioner's own view of the error.
    fn examine(&mut self, found: Option<f64>) -> (f64, Finding) {
        let is_true = self.set_up().plan.method.krylov == Krylov::None;
        let residual = found.filter(|_| is_true).unwrap_or_else(|| self.true_residual());
        self.measure();
        let last_checked = self.last_checked;
        if !self.is_rough && (found.is_none() || self.is_in_doubt(residual)) {
            self.check_error();
        }
        let is_stuck = self.last_checked > 0.5 * last_checked && last_checked.is_finite();
        let finding = match self.success(residual) {
            Some(stop) => Finding::Done(stop),
            None if (is_stuck || found.is_none()) && self.gauge.is_usable() && self.is_at_limit(residual) => {
                Finding::Done(Stop::RoundOff)
            }
            None if found.is_none() => Finding::Stuck,
            None if is_stuck && self.is_at_limit(residual) => Finding::Stuck,
            None => Finding::Unfinished,
        };
        (residual, finding)
    }

    /// Whether the residual can tell no more: it is within the tolerance, or at its floor.
    fn is_at_limit(&mut self, residual: f64) -> bool {
        residual <= self.monitor.tolerance || residual <= self.floor(residual)
    }

    fn success(&mut self, residual: f64) -> Option<Stop> {
        let passes = residual <= self.monitor.tolerance;
        if (passes && (self.is_rough || self.gauge.is_accurate(1.0))) || self.gauge.is_negligible() {
            return Some(Stop::Tolerance);
        }
        let is_right = if self.is_rough { residual <= 1e-3 } else { self.gauge.is_accurate_at_floor() };
        (is_right && residual <= self.floor(residual)).then_some(Stop::RoundOff)
    }

    /// Whether the extrapolated error may have missed something.
    fn is_in_doubt(&self, residual: f64) -> bool {
        let SetUp { plan, facts, .. } = self.set_up();
        let (contrast, across) = (
            facts.properties.contrast(),
            facts.geometry.nodes.iter().map(|nodes| nodes.len()).max().unwrap_or(1),
        );
        match plan.tier {
            _ if self.last_checked.is_finite() || self.gauge.largest_error().is_infinite() => true,
            Tier::Transform => {
                contrast > MILD_CONTRAST && self.gauge.may_have_drifted(across as f64 * contrast)
            }
            _ if self.monitor.own_iterations() < 2 || residual > self.monitor.tolerance => true,
            Tier::Aggregation => self.gauge.may_have_drifted(across as f64 * contrast),
            _ => contrast > MILD_CONTRAST,
        }
    }

    /// Estimates the error as the preconditioner's answer to the true residual. It is not an iteration: `u` stays.
    fn check_error(&mut self) {
        let Engine { set_up: Some(set_up), state, .. } = self.engine else { return };
        let SetUp { equations, null_space, facts, iterative, .. } = set_up;
        let system = System { equations, null_space, properties: &facts.properties };
        let is_known = std::mem::replace(&mut self.footing, Footing::Residual) == Footing::Residual;
        self.gauge.settle(in_pool(equations.layout(), || {
            if !is_known {
                iterative.restart(system, state);
            }
            iterative.error(system, &facts.geometry.nodes)
        }));
        self.last_checked = self.gauge.largest_error();
    }

    /// The relative residual of the solution as it stands.
    fn true_residual(&mut self) -> f64 {
        let Engine {
            set_up: Some(SetUp { equations, null_space, facts, plan, iterative, .. }), state, ..
        } = self.engine
        else {
            return f64::NAN;
        };
        let norm = in_pool(equations.layout(), || {
            if plan.method.krylov == Krylov::None
                && (null_space.is_empty() || !facts.properties.is_unsymmetric)
            {
                return equations.residual_norm(&mut state.u, &state.f);
            }
            self.footing = Footing::Residual;
            iterative.restart(System { equations, null_space, properties: &facts.properties }, state)
        });
        norm / self.rhs_norm
    }

    fn measure(&mut self) {
        self.gauge.measure(self.engine.equations(), &self.engine.state.u);
    }

    /// About the least error that a relative residual of 1 means.
    fn error_per_residual(&self) -> f64 {
        let facts = self.engine.facts();
        self.rhs_norm / (2.0 * facts.properties.unweighted_stiffness * (facts.unknowns as f64).sqrt())
    }

    /// The residual's floor, or zero if that is surely below `residual`. The solution must have been measured.
    fn floor(&mut self, residual: f64) -> f64 {
        let size = self.gauge.size();
        // A transform leaves a few roundings in each value.
        let last_bits = f64::EPSILON * if self.set_up().plan.tier == Tier::Transform { 8.0 } else { 1.0 };
        // In a network the diagonals bound the other entries, so it is their root mean square that counts.
        let Facts { properties, components, .. } = self.engine.facts();
        let share = match properties.is_network()
            && *components == 1
            && properties.mean_unweighted_square.is_normal()
        {
            true => properties.mean_unweighted_square.sqrt() / properties.unweighted_stiffness,
            false => 1.0,
        };
        match self.floor {
            Some((floor, known)) if known == size => last_bits * floor,
            _ if residual > 4.0 * last_bits * size * share / self.error_per_residual() => 0.0,
            _ => {
                last_bits
                    * self
                        .floor
                        .insert((
                            self.engine.equations().magnitude_norm(&self.engine.state.u) / self.rhs_norm,
                            size,
                        ))
                        .0
            }
        }
    }

    fn escalate(&mut self) -> Result<()> {
        self.engine.escalate(self.monitor.recent_rate())?;
        self.footing = Footing::Solution;
        if self.monitor.has_lost_ground() {
            self.engine.state.u = crate::storage::Vector::zeros(&self.engine.state.f.layout);
            self.engine.set_up.iter_mut().for_each(|set_up| set_up.iterative.clear());
            (*self.gauge, self.footing) = (self.gauge.unmeasured(), Footing::Zero);
        }
        self.last_checked = f64::INFINITY;
        self.gauge.restart();
        self.monitor.restart();
        Ok(())
    }
}

/// One cycle on the solution itself. If cycles overlap, `is_begun` says whether the last one began it.
///
/// Returns the residual's norm, and notes the coarse correction as the change.
fn cycle_in_place(
    hierarchy: &mut Hierarchy<f64>,
    equations: &Equations,
    is_begun: Option<bool>,
    moved: &Peaks,
) -> f64 {
    let norm = match is_begun {
        Some(is_begun) => {
            if !is_begun {
                hierarchy.begin_overlapping();
            }
            observed_norm(equations, |observe| hierarchy.overlapping_cycle(observe))
        }
        None => {
            hierarchy.cycle(Start::Current);
            let state = hierarchy.finest();
            equations.residual_norm(&mut state.u, &state.f)
        }
    };
    hierarchy.levels[1].state.u.note_peaks(moved);
    norm
}

/// The norm of the residual that a pass shows, summed in the order of the rows whichever threads show them.
fn observed_norm(equations: &Equations, pass: impl FnOnce(&ResidualRows<'_, f64>)) -> f64 {
    let layout = equations.layout();
    let squares: Vec<_> = layout.rows(0..layout.n[0]).map(|_| AtomicU64::default()).collect();
    pass(&|i, j, row| {
        squares[i * layout.n[1] + j].store(equations.squares(i, j, row).to_bits(), Ordering::Relaxed)
    });
    equations.root(squares.iter().map(|row| f64::from_bits(row.load(Ordering::Relaxed))).sum())
}
