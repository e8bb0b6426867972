//! The size of a residual: less what bounds and round-off account for.

use super::bounds::Limits;
use super::measure::{norm, norms};
use super::task::Iterate;
use crate::stencil::Equations;
use crate::storage::{Layout, Vector, each_row};

/// Round-off leaves a residual of up to this, times the size of an equation's terms.
pub(super) const NOISE: f64 = 4.0 * f64::EPSILON;

/// The norms of one residual.
#[derive(Debug, Clone, Copy)]
pub(super) struct Residual {
    pub norm: f64,
    /// Of each equation's part above its own round-off. Heavy rows that are solved hide nothing in this.
    pub excess: f64,
}

/// What the last derivative says about each equation, in the user's scaling.
pub(super) struct Merit {
    pub diagonal: Vector,
    noise: Vector,
    /// The part of the residual that no step can remove, because nothing anchors its region.
    pub imbalance: Option<Vector>,
}

impl Merit {
    pub fn new(layout: &Layout) -> Self {
        Self { diagonal: Vector::zeros(layout), noise: Vector::zeros(layout), imbalance: None }
    }

    /// Takes in a new derivative. Returns whether its diagonal is much unlike the last one's.
    pub fn update(&mut self, derivative: &Equations, u: &Vector, source: &Vector) -> bool {
        let (layout, stencil) = (derivative.layout(), &derivative.stencil);
        let [changed] = each_row(layout, [&mut self.diagonal, &mut self.noise], |i, j, [diagonal, noise]| {
            let (per_weight, mut changed) = (derivative.per_weight_row(i, j), 0_usize);
            stencil.diagonal_row(i, j, noise);
            for ((old, new), per_weight) in diagonal.iter_mut().zip(&*noise).zip(per_weight) {
                changed += usize::from((new * per_weight - *old).abs() > 0.1 * old.abs());
                *old = new * per_weight;
            }
            stencil.magnitude_row(i, j, u.row(i, j), noise);
            for ((noise, per_weight), source) in noise.iter_mut().zip(per_weight).zip(source.row(i, j)) {
                *noise = NOISE * (*noise * per_weight.abs() + source.abs());
            }
            [changed as f64]
        });
        layout.ranks().any(changed > 0.0)
    }

    /// Whether some equation has a residual, and no derivative by its own unknown to answer it with.
    pub fn is_flat_somewhere(&self, iterate: &Iterate) -> bool {
        let layout = &self.diagonal.layout;
        let is_flat = |(i, j)| {
            let pairs = self.diagonal.row(i, j).iter().zip(iterate.residual.row(i, j));
            pairs.fold(false, |any, (&diagonal, &residual)| any | ((diagonal == 0.0) & (residual != 0.0)))
        };
        layout.ranks().any(layout.rows(0..layout.n[0]).any(is_flat))
    }

    /// The norm that round-off alone could leave.
    pub fn floor(&self) -> f64 {
        norm(&self.noise)
    }

    pub fn of(&self, iterate: &Iterate, limits: Option<&Limits>) -> Residual {
        let [norm, excess] = norms(&iterate.u.layout, |i, j, factor| {
            let (residual, noise) = (iterate.residual.row(i, j), self.noise.row(i, j));
            let (u, diagonal) = (iterate.u.row(i, j), self.diagonal.row(i, j));
            let imbalance = self.imbalance.as_ref().map(|imbalance| imbalance.row(i, j));
            let limits = limits.map(|limits| limits.row(i, j));
            (0..residual.len()).fold([0.0; 2], |[all, excess], n| {
                let force = residual[n] - imbalance.map_or(0.0, |imbalance| imbalance[n]);
                let size = limits.map_or(force, |limits| limits.unopposed(n, u[n], force, diagonal[n])).abs();
                let above_noise = if size > noise[n] { size - noise[n] } else { 0.0 };
                [all + (factor * size).powi(2), excess + (factor * above_noise).powi(2)]
            })
        });
        Residual { norm, excess }
    }
}

impl Residual {
    /// This over an earlier one. A step from round-off to round-off counts as a success.
    pub fn over(self, before: Self) -> f64 {
        match self.excess / before.excess {
            _ if self.excess == 0.0 => 0.0,
            ratio if ratio.is_nan() => f64::INFINITY,
            ratio => ratio,
        }
    }

    pub fn is_round_off(self) -> bool {
        self.excess == 0.0
    }
}
