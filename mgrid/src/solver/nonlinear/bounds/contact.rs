//! Which unknowns rest on a bound.

use super::active_set::Complementarity;
use super::fringe::{self, Fringe};
use crate::solver::nonlinear::measure::norms;
use crate::solver::nonlinear::merit::NOISE;
use crate::stencil::Properties;
use crate::storage::{Layout, Vector, each_row};
use std::sync::{Mutex, PoisonError};

/// The active set, and the forces that decide it.
#[derive(Debug)]
pub(super) struct Contact {
    /// -1 on the floor, 1 on the ceiling, and 0 where `u` is free.
    pub sides: Vector,
    /// `source - A u`. On a bound, it is the force that the bound takes.
    pub residual: Vector,
    diagonal: Vector,
    /// This rank's points that the last decision changed.
    changed: Mutex<Vec<[isize; 3]>>,
    fringe: Fringe,
    /// The weight with which the fringe is relaxed, if it may be.
    weight: Option<f64>,
}

/// One unknown, as the decision about its contact sees it.
#[derive(Clone, Copy)]
struct Point {
    u: f64,
    floor: f64,
    ceiling: f64,
    /// Positive if its equation would raise it, negative if it would lower it, and zero if it is solved to round-off.
    push: f64,
}

/// How a decision treats each point.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Rule {
    PrimalDual,
    Land,
    Keep,
}

impl Rule {
    fn side(self, point: Point, old: f64) -> f64 {
        match self {
            Self::PrimalDual => point.side(old),
            Self::Land => point.destination(old),
            Self::Keep if old != 0.0 && point.on(old).is_finite() => old,
            Self::Keep => Point { push: 0.0, ..point }.side(0.0),
        }
    }
}

impl Point {
    /// Its value on a side.
    fn on(self, side: f64) -> f64 {
        match side {
            0.0 => self.u,
            ..0.0 => self.floor,
            _ => self.ceiling,
        }
    }

    /// The primal-dual rule: it is held if it is past a bound, or on one and pushed against it.
    /// A push of zero changes nothing, so a point that barely touches cannot go back and forth.
    fn side(self, old: f64) -> f64 {
        let presses = |side: f64| self.push * side > 0.0 || (self.push == 0.0 && old == side);
        match self.u {
            _ if self.floor == self.ceiling => 1.0,
            u if u > self.ceiling || (u == self.ceiling && presses(1.0)) => 1.0,
            u if u < self.floor || (u == self.floor && presses(-1.0)) => -1.0,
            _ => 0.0,
        }
    }

    /// The side of the bound that it is pushed towards, however far that is.
    fn destination(self, old: f64) -> f64 {
        match self.push {
            push if push > 0.0 && self.ceiling.is_finite() => 1.0,
            push if push < 0.0 && self.floor.is_finite() => -1.0,
            _ => old,
        }
    }
}

impl Contact {
    pub fn new(layout: &Layout) -> Self {
        let [sides, residual, diagonal] = [(); 3].map(|()| Vector::zeros(layout));
        Self { sides, residual, diagonal, changed: Mutex::default(), fringe: Fringe::default(), weight: None }
    }

    pub fn take_equations(&mut self, problem: &Complementarity<'_>) {
        self.weight = fringe::weight(problem.equations.layout(), &Properties::of(problem.equations));
        self.diagonal.update(|i, j, row| problem.equations.stencil.diagonal_row(i, j, row));
    }

    /// Whether an update relaxes the points around its changes.
    pub fn is_relaxed(&self) -> bool {
        self.weight.is_some()
    }

    /// Whether any point on any rank is in contact.
    pub fn touches(&self) -> bool {
        let layout = &self.sides.layout;
        layout.ranks().any(
            layout.rows(0..layout.n[0]).any(|(i, j)| self.sides.row(i, j).iter().any(|&side| side != 0.0)),
        )
    }

    /// Decides each point anew from `u`, and puts those in contact on their bounds. Returns how many changed.
    pub fn update(&mut self, problem: &Complementarity<'_>, u: &mut Vector) -> usize {
        let changed = self.decide(problem, u, Rule::PrimalDual);
        if let Some(weight) = self.weight.filter(|_| changed > 0) {
            u.fill_halo();
            self.fringe.relax(
                problem,
                self.changed.get_mut().unwrap_or_else(PoisonError::into_inner),
                weight,
                u,
            );
            self.decide(problem, u, Rule::PrimalDual);
        }
        changed
    }

    /// Holds every point that is pushed towards a bound: the start where only contact can anchor `u`.
    pub fn land(&mut self, problem: &Complementarity<'_>, u: &mut Vector) -> usize {
        self.decide(problem, u, Rule::Land)
    }

    /// Keeps the sides, and adds the points that are past a bound.
    pub fn impose(&mut self, problem: &Complementarity<'_>, u: &mut Vector) -> usize {
        self.decide(problem, u, Rule::Keep)
    }

    fn decide(&mut self, problem: &Complementarity<'_>, u: &mut Vector, rule: Rule) -> usize {
        let layout = problem.equations.layout();
        if rule != Rule::Keep {
            problem.equations.stencil.residual(u, problem.source, &mut self.residual);
        }
        self.changed.get_mut().unwrap_or_else(PoisonError::into_inner).clear();
        let [changed] = each_row(layout, [&mut self.sides, u], |i, j, [sides, u]| {
            let (limits, weights) = (problem.limits.row(i, j), problem.equations.weight_row(i, j));
            let (residual, diagonal) = (self.residual.row(i, j), self.diagonal.row(i, j));
            let mut changed = Vec::new();
            for n in 0..u.len() {
                let is_clear = (sides[n] == 0.0) & (limits.floor[n] < u[n]) & (u[n] < limits.ceiling[n]);
                if is_clear && rule != Rule::Land {
                    continue;
                }
                let is_noise = residual[n].abs() <= 2.0 * NOISE * (diagonal[n] * u[n]).abs();
                let push = if is_noise { 0.0 } else { residual[n] * diagonal[n].signum() };
                let point = Point { u: u[n], floor: limits.floor[n], ceiling: limits.ceiling[n], push };
                let side = if weights[n] == 0.0 { 0.0 } else { rule.side(point, sides[n]) };
                if weights[n] != 0.0 && side != sides[n] {
                    let k = 2 * (n % layout.half) + n / layout.half % 2;
                    changed.push([i, j, k].map(|index| index as isize));
                }
                sides[n] = side;
                u[n] = point.on(side);
            }
            self.changed.lock().unwrap_or_else(PoisonError::into_inner).extend(&changed);
            [changed.len() as f64]
        });
        layout.ranks().sum([changed])[0] as usize
    }

    /// The norm of what is left of the complementarity conditions, in the user's scaling. `u` must be within its bounds.
    pub fn violation(&mut self, problem: &Complementarity<'_>, u: &mut Vector) -> f64 {
        problem.equations.stencil.residual(u, problem.source, &mut self.residual);
        norms(problem.equations.layout(), |i, j, factor| {
            let (limits, per_weight) = (problem.limits.row(i, j), problem.equations.per_weight_row(i, j));
            let (u, residual, diagonal) = (u.row(i, j), self.residual.row(i, j), self.diagonal.row(i, j));
            let left =
                |n: usize| factor * per_weight[n] * limits.unopposed(n, u[n], residual[n], diagonal[n]);
            [(0..u.len()).map(|n| left(n).powi(2)).sum()]
        })[0]
    }
}
