//! The residual that a Krylov method updates, in the precision of its cycle.
//!
//! The solution is always in `f64`. In `f32` the updates drift from the truth, so the residual is
//! recomputed whenever it has fallen far: the reliable updates of Sleijpen and van der Vorst (1996).

use crate::null_space::NullSpace;
use crate::simd::{Advance, Real, advance, power_of_two_below, round_into};
use crate::stencil::{Equations, Properties};
use crate::storage::{Peaks, State, Vector, each_strip};
use std::ops::Range;

/// The updated residual of a singular problem is balanced again once it has fallen this far.
const REBALANCE: f64 = 1e-5;

/// A residual is scaled into this range, where `f32` has room for all that a cycle makes of it.
const SAFE_SIZES: Range<f64> = 1e-5..1e5;

/// What is being solved.
#[derive(Clone, Copy)]
pub(crate) struct System<'a> {
    pub equations: &'a Equations,
    pub null_space: &'a NullSpace,
    pub properties: &'a Properties,
}

#[derive(Debug)]
pub(super) struct Residual<T> {
    /// The residual as `f`, and the preconditioner's answer to it as `u`, both times `scale`.
    pub state: State<T>,
    pub scale: f64,
    /// In the user's scaling: its norm now, the largest since it was recomputed, and that when it was last balanced.
    norm: f64,
    highest: f64,
    balanced_at: f64,
}

impl<T: Real> Residual<T> {
    const IS_ROUNDED: bool = size_of::<T>() < size_of::<f64>();

    pub fn new(system: System<'_>) -> Self {
        let state = State::zeros(system.equations.layout());
        Self { state, scale: 1.0, norm: 1.0, highest: 0.0, balanced_at: 0.0 }
    }

    /// Takes the source, which is balanced and has this norm, as the residual of a zero solution.
    pub fn copy(&mut self, system: System<'_>, source: &Vector, norm: f64) {
        self.scale = Self::scale_for(system, norm);
        self.state.f.update_strips(|strip, out| round_into(out, self.scale, source.strip(strip)));
        (self.norm, self.highest, self.balanced_at) = (norm, norm, norm);
    }

    /// Takes the true residual. Returns its norm.
    pub fn recompute(&mut self, system: System<'_>, solution: &mut State) -> f64 {
        self.scale = Self::scale_for(system, self.norm);
        self.norm = self.load(system.equations, solution);
        if !SAFE_SIZES.contains(&(self.scale / Self::scale_for(system, self.norm))) {
            self.scale = Self::scale_for(system, self.norm);
            self.load(system.equations, solution);
        }
        self.balance(system);
        self.highest = self.norm;
        self.norm
    }

    /// Whether it is rounded, and has fallen to this `share` of what it was when it was true.
    pub fn has_fallen_to(&self, share: f64) -> bool {
        Self::IS_ROUNDED && self.norm < share * self.highest
    }

    /// Moves the solution `by` a step whose product with the operator is `image`. Returns the new norm.
    pub fn advance(
        &mut self,
        system: System<'_>,
        solution: &mut Vector,
        (by, step, image): (f64, &Vector<T>, &Vector<T>),
        moved: &Peaks,
    ) -> f64 {
        let (equations, layout, unscaled) = (system.equations, system.equations.layout(), by / self.scale);
        let outputs = (solution.slab(), self.state.f.slab());
        let [squares] = each_strip(layout, outputs, |strip, (solution, residual)| {
            let (len, solution, residual) = (layout.row_len(), solution.strip(strip), residual.strip(strip));
            let (step, image, mut sum) = (step.strip(strip), image.strip(strip), 0.0);
            for (component, part) in
                (0..layout.components).map(|component| (component, layout.component(component)))
            {
                let outputs =
                    solution[part.start..].chunks_mut(len).zip(residual[part.start..].chunks_mut(len));
                let rows = outputs.zip(strip.rows()).enumerate().map(
                    #[inline(always)]
                    |(n, ((solution, residual), (i, j)))| Advance {
                        solution,
                        residual,
                        step: &step[n * len + part.start..][..part.len()],
                        image: &image[n * len + part.start..],
                        per_weight: &equations.per_weight_row(i, j)[part.start..],
                    },
                );
                let (squares, peak) = advance(rows, unscaled, by);
                moved.raise(component, peak * unscaled.abs());
                sum += squares;
            }
            [sum]
        });
        self.norm = equations.root(squares) / self.scale;
        self.highest = self.highest.max(self.norm);
        if self.norm < REBALANCE * self.balanced_at {
            self.balance(system);
        }
        self.norm
    }

    /// The power of two that brings a residual of this norm near 1, as the weighted equations have it.
    fn scale_for(System { properties, .. }: System<'_>, norm: f64) -> f64 {
        let size = norm * properties.stiffness / properties.unweighted_stiffness;
        if Self::IS_ROUNDED && size.is_normal() { power_of_two_below(1.0 / size) } else { 1.0 }
    }

    fn load(&mut self, equations: &Equations, State { u, f }: &mut State) -> f64 {
        u.fill_halo();
        let (layout, scale) = (equations.layout(), self.scale);
        let squares = self.state.f.sum_strips_with_scratch(
            layout.strip_rows() * layout.row_len(),
            |strip, exact, out| {
                equations.stencil.residual_strip(strip, u, f, exact);
                round_into(out, scale, exact);
                [equations.strip_squares(strip, exact)]
            },
        );
        equations.root(squares[0])
    }

    fn balance(&mut self, System { equations, null_space, .. }: System<'_>) {
        if !null_space.is_empty() {
            null_space.project(equations, &mut self.state.f);
            self.norm = equations.norm(&self.state.f) / self.scale;
        }
        self.balanced_at = self.norm;
    }
}
