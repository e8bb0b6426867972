//! The same operators without the derive, and again with a smoother of their own.

use crate::{Aniso2d, Diffusion2d, Poisson2d, Poisson3d, Varcoef3d};
use mgrid::prelude::*;

pub struct ByHand<P>(pub P);

impl LinearProblem for ByHand<Poisson2d> {
    fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
        -(level.dxx(i, j) + level.dzz(i, j))
    }
}

impl LinearProblem3 for ByHand<Poisson3d> {
    fn differential_operator(&self, level: &Level3, i: isize, j: isize, k: isize) -> f64 {
        -(level.dxx(i, j, k) + level.dyy(i, j, k) + level.dzz(i, j, k))
    }
}

impl LinearProblem for ByHand<Aniso2d> {
    fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
        -(1e-3 * level.dxx(i, j) + level.dzz(i, j))
    }
}

impl LinearProblem3 for ByHand<Varcoef3d<'_>> {
    fn differential_operator(&self, level: &Level3, i: isize, j: isize, k: isize) -> f64 {
        level.u(i, j, k) - level.div_k_grad(self.0.b, i, j, k)
    }
}

impl LinearProblem for ByHand<Diffusion2d<'_>> {
    fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
        -level.div_k_grad(self.0.k, i, j)
    }
}

/// Successive over-relaxation, as a user would write it.
pub struct OwnSmoother<P>(pub ByHand<P>);

const WEIGHT: f64 = 1.15;

impl<P: Diagonal<2>> LinearProblem for OwnSmoother<P>
where
    ByHand<P>: LinearProblem,
{
    fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
        self.0.differential_operator(level, i, j)
    }

    fn relax(&self, level: &Level, i: isize, j: isize) -> f64 {
        let residual = level.source(i, j) - self.0.differential_operator(level, i, j);
        level.u(i, j) + WEIGHT * residual / self.0.0.diagonal(level, [i, j])
    }
}

impl<P: Diagonal<3>> LinearProblem3 for OwnSmoother<P>
where
    ByHand<P>: LinearProblem3,
{
    fn differential_operator(&self, level: &Level3, i: isize, j: isize, k: isize) -> f64 {
        self.0.differential_operator(level, i, j, k)
    }

    fn relax(&self, level: &Level3, i: isize, j: isize, k: isize) -> f64 {
        let residual = level.source(i, j, k) - self.0.differential_operator(level, i, j, k);
        level.u(i, j, k) + WEIGHT * residual / self.0.0.diagonal(level, [i, j, k])
    }
}

/// The factor on `u` at the point itself, away from the walls.
pub trait Diagonal<const D: usize>: Sync {
    fn diagonal(&self, level: &Level<D>, index: [isize; D]) -> f64;
}

impl Diagonal<2> for Poisson2d {
    fn diagonal(&self, level: &Level, _: [isize; 2]) -> f64 {
        level.spacing().iter().map(|h| 2.0 / (h * h)).sum()
    }
}

impl Diagonal<3> for Poisson3d {
    fn diagonal(&self, level: &Level3, _: [isize; 3]) -> f64 {
        level.spacing().iter().map(|h| 2.0 / (h * h)).sum()
    }
}

impl Diagonal<2> for Aniso2d {
    fn diagonal(&self, level: &Level, _: [isize; 2]) -> f64 {
        let [hx, hz] = level.spacing();
        2e-3 / (hx * hx) + 2.0 / (hz * hz)
    }
}

impl Diagonal<3> for Varcoef3d<'_> {
    fn diagonal(&self, level: &Level3, index: [isize; 3]) -> f64 {
        1.0 + conductances(level.spacing(), index, |[i, j, k]| level.value(self.b, i, j, k))
    }
}

impl Diagonal<2> for Diffusion2d<'_> {
    fn diagonal(&self, level: &Level, index: [isize; 2]) -> f64 {
        conductances(level.spacing(), index, |[i, j]| level.value(self.k, i, j))
    }
}

/// The harmonic means of `k` on the faces of a cell, each over the squared spacing, summed.
fn conductances<const D: usize>(spacing: [f64; D], index: [isize; D], k: impl Fn([isize; D]) -> f64) -> f64 {
    let (here, mut sum) = (k(index), 0.0);
    for (axis, h) in spacing.into_iter().enumerate() {
        for by in [-1, 1] {
            let mut beside = index;
            beside[axis] += by;
            let next = k(beside);
            sum += 2.0 * here * next / ((here + next) * h * h);
        }
    }
    sum
}
