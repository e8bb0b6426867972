//! A floor and a ceiling at each unknown.

use crate::storage::Vector;

/// Infinite where there is no bound, and both zero where there is no unknown.
#[derive(Debug)]
pub(in crate::solver::nonlinear) struct Limits {
    pub floor: Vector,
    pub ceiling: Vector,
}

/// The limits along one row.
#[derive(Clone, Copy)]
pub(in crate::solver::nonlinear) struct LimitsRow<'a> {
    pub floor: &'a [f64],
    pub ceiling: &'a [f64],
}

impl Limits {
    #[inline]
    pub fn row(&self, i: usize, j: usize) -> LimitsRow<'_> {
        LimitsRow { floor: self.floor.row(i, j), ceiling: self.ceiling.row(i, j) }
    }

    pub fn clip(&self, u: &mut Vector) {
        u.update(|i, j, row| {
            let limits = self.row(i, j);
            row.iter_mut().enumerate().for_each(|(n, u)| *u = limits.clipped(n, *u));
        });
    }

    /// Puts on a bound each value that a step from `before` was meant to take there, but for round-off.
    pub fn snap(&self, u: &mut Vector, before: &Vector) {
        u.update(|i, j, row| {
            let (limits, before) = (self.row(i, j), before.row(i, j));
            for (n, u) in row.iter_mut().enumerate() {
                let slack = f64::EPSILON * (*u - before[n]).abs();
                let is_reached = |bound: &f64| (*u - bound).abs() <= slack;
                *u = [limits.floor[n], limits.ceiling[n]].into_iter().find(is_reached).unwrap_or(*u);
            }
        });
    }
}

impl LimitsRow<'_> {
    /// NaN stays NaN.
    #[inline]
    pub fn clipped(self, n: usize, u: f64) -> f64 {
        match u {
            _ if u < self.floor[n] => self.floor[n],
            _ if u > self.ceiling[n] => self.ceiling[n],
            _ => u,
        }
    }

    /// The part of a residual that would move `u`, were the point alone, before a bound stops it.
    /// It is zero exactly where the complementarity conditions hold.
    #[inline]
    pub fn unopposed(self, n: usize, u: f64, residual: f64, diagonal: f64) -> f64 {
        let room = if residual * diagonal > 0.0 { self.ceiling[n] - u } else { u - self.floor[n] };
        let most = (room * diagonal).abs();
        if diagonal != 0.0 && most < residual.abs() { most.copysign(residual) } else { residual }
    }
}
