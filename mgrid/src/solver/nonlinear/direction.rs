//! The Newton step: the solution of the linearised equations, within any bounds.

use super::bounds::{ActiveSet, Complementarity, Start};
use super::inner::{Ask, Inner, unweighted, weighted};
use super::task::{Iterate, Task};
use crate::assemble::{Derivative, Differences, read};
use crate::error::Result;
use crate::report::Report;
use crate::stencil::Equations;
use crate::storage::{Layout, Vector};

/// Reads derivatives and solves with them.
pub(super) struct Director<'a> {
    inner: &'a mut Inner,
    derivative: Option<Equations>,
    /// Whether the engine is yet to be given that derivative.
    is_new: bool,
    /// If there are bounds: the contact, and how much the iterate says about it.
    active_set: Option<(ActiveSet, Start)>,
    /// The right-hand side of the linear solve, in the derivative's weights.
    source: Vector,
    pub step: Vector,
}

/// How accurately to solve.
#[derive(Debug, Clone, Copy)]
pub(super) struct Forcing {
    /// The norm of the iterate's residual, and the share of it that may be left.
    pub residual: f64,
    pub reduction: f64,
    /// Whether the step is to be an estimate of the error, which a small residual does not make it.
    pub is_careful: bool,
}

impl<'a> Director<'a> {
    pub fn new(inner: &'a mut Inner, layout: &Layout, bounded: Option<Start>) -> Self {
        let active_set = bounded.map(|start| (ActiveSet::new(layout), start));
        let [source, step] = [(); 2].map(|()| Vector::zeros(layout));
        Self { inner, derivative: None, is_new: false, active_set, source, step }
    }

    pub fn linearise<const D: usize>(
        &mut self,
        task: &Task<'_, D>,
        u: &Vector,
        differences: &[Differences],
    ) -> Result<&Equations> {
        self.derivative = None;
        self.inner.release();
        let (derivative, _) =
            read(&Derivative { operator: &task.operator, u, differences }, task.operator.domain)?;
        self.is_new = true;
        Ok(self.derivative.insert(derivative))
    }

    /// Finds the step with the last derivative. After a solve that did not converge, it is that solve's last iterate.
    pub fn solve<const D: usize>(
        &mut self,
        task: &Task<'_, D>,
        now: &mut Iterate,
        forcing: Forcing,
    ) -> Result<Report> {
        let Self { inner, source, step, .. } = self;
        let derivative = self.derivative.as_ref().expect("a derivative is read first");
        weighted(derivative, &now.residual, source);
        let (Some(limits), Some((active_set, start))) = (task.limits, &mut self.active_set) else {
            if std::mem::take(&mut self.is_new) {
                inner.set(derivative.clone(), false)?;
            }
            let ask = Ask {
                is_rough: !forcing.is_careful,
                is_newton_step: true,
                ..Ask::from_zero(forcing.reduction)
            };
            return inner.solve(source, step, ask);
        };
        // Solving for the next iterate itself puts it on its bounds exactly.
        derivative.stencil.product(&mut now.u, step);
        source.combine(1.0, [(1.0, &*step)]);
        step.combine(0.0, [(1.0, &now.u)]);
        let problem = Complementarity { equations: derivative, source, limits };
        let tolerance = forcing.reduction * (forcing.residual / derivative.norm(source)).min(1.0);
        let ask = Ask { is_rough: !forcing.is_careful, ..Ask::to(tolerance) };
        let outcome = active_set.solve(&problem, inner, step, std::mem::replace(start, Start::Warm), ask);
        step.combine(1.0, [(-1.0, &now.u)]);
        outcome
    }

    /// Writes the part of the residual that the step leaves: in a region that nothing anchors, its mean.
    pub fn leftover(&mut self, now: &Iterate, out: &mut Vector) {
        let derivative = self.derivative.as_ref().expect("a derivative is read first");
        derivative.stencil.product(&mut self.step, &mut self.source);
        unweighted(derivative, &self.source, out);
        out.combine(-1.0, [(1.0, &now.residual)]);
    }

    /// Refuses an imbalance as a linear solve would: against the source that `u` does answer, region by region.
    pub fn check_balance(&mut self, u: &mut Vector, imbalance: &Vector) -> Result<()> {
        let (Some(derivative), None) = (&self.derivative, &self.active_set) else { return Ok(()) };
        derivative.stencil.product(u, &mut self.step);
        weighted(derivative, imbalance, &mut self.source);
        self.source.combine(1.0, [(1.0, &self.step)]);
        self.step.combine(0.0, [(1.0, &*u)]);
        self.inner.solve(&self.source, &mut self.step, Ask::to(0.1)).map(drop)
    }
}
