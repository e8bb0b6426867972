//! One nonlinear solve, from the user's fields and back. Equations and systems share all of it.

use super::bounds::Start;
use super::direction::Director;
use super::inner::Inner;
use super::iteration::Iteration;
use super::measure::norm;
use super::task::{Iterate, Task, refuse_free_space};
use super::{fields, start};
use crate::assemble::{Law, Nonlinear, NotFinite};
use crate::engine::Observer;
use crate::error::Result;
use crate::report::{OuterReport, OuterStep, Report, Stop};
use crate::simd::Spares;
use crate::solver::discretisation::Discretisation;
use crate::solver::fields::store;

/// The vectors that an iteration works in, beside those of its linear solves.
const VECTORS: f64 = 11.0;

/// What a nonlinear solver keeps between solves, beside its discretisation.
#[derive(Debug, Default)]
pub(super) struct Memory {
    /// The last step's linear solver, whose method and buffers serve the next.
    inner: Option<Inner>,
    /// The kinds of condition that it was made for.
    structure: Option<u64>,
    /// The last solution's fingerprint, and a report of no steps for it.
    solved: Option<(u64, OuterReport)>,
    spares: Spares,
}

impl Memory {
    pub fn solve<const D: usize>(
        &mut self,
        law: &dyn Law<D>,
        discrete: &mut Discretisation<D>,
        observe: &mut Observer<'_>,
    ) -> Result<OuterReport> {
        let loan = self.spares.lend();
        let outcome = self.iterate(law, discrete, observe);
        self.spares.reclaim(loan);
        outcome
    }

    fn iterate<const D: usize>(
        &mut self,
        law: &dyn Law<D>,
        discrete: &mut Discretisation<D>,
        observe: &mut Observer<'_>,
    ) -> Result<OuterReport> {
        let _span = tracing::debug_span!("newton").entered();
        let Discretisation { domain, settings, sources, solutions, bounds, .. } = discrete;
        let (layout, ranks) = (&domain.layout, domain.layout.ranks());
        ranks.check_thread()?;
        refuse_free_space(domain, "Newton's method")?;
        let what = || format!("Newton's method on these {} points", layout.global_points());
        ranks.check_memory(what, 8.0 * VECTORS * layout.len() as f64)?;
        if ranks.any(self.structure.replace(domain.structure) != Some(domain.structure)) {
            (self.inner, self.solved) = (None, None);
        }
        let task = Task::new(Nonlinear::new(law, domain)?, settings);
        let limits = bounds.limits(domain, |i, j| task.unknowns.row(i, j))?;
        let mut task = Task { limits: limits.as_ref(), ..task };
        let [mut now, mut trial] = [(); 2].map(|()| Iterate::zeros(layout));
        fields::load("the source", sources, domain, &task.unknowns, &mut task.source)?;
        fields::load("the first guess", solutions, domain, &task.unknowns, &mut now.u)?;

        let at_zero = task
            .operator
            .residual(&mut trial.u, &task.source, &mut trial.residual)?
            .map(|()| norm(&trial.residual))
            .ok();
        let has_guess = norm(&now.u) > 0.0;
        let mut report =
            OuterReport { stop: Stop::Tolerance, steps: Vec::new(), error_estimate: None, last_solve: None };
        if has_guess {
            task.evaluate(&mut now)?.map_err(|NotFinite(error)| error)?;
        } else {
            report.last_solve = start::find(&task, &mut now, &mut trial)?;
        }
        let print = task.fingerprint(&now);
        let known = self.solved.take().filter(|(old, _)| *old == print);
        if let (false, Some(known)) = (ranks.any(known.is_none()), known) {
            store(domain, &mut now.u, 1.0, solutions)?;
            return Ok(self.solved.insert(known).1.clone());
        }

        let first = norm(&now.residual);
        let reference = at_zero.filter(|norm| norm.is_normal()).unwrap_or(first).max(f64::MIN_POSITIVE);
        let first_step =
            |solve: &Report| OuterStep { change: first / reference, iterations: solve.iterations };
        report.steps.extend(report.last_solve.as_ref().map(first_step));
        let inner = self.inner.get_or_insert_with(|| Inner::new(domain.geometry(), settings));
        let bounded = limits.as_ref().map(|_| if has_guess { Start::Warm } else { Start::Cold });
        let mut iteration =
            Iteration::new(&task, Director::new(inner, layout, bounded), [now, trial], reference, report);
        let ending = iteration.run(observe)?;
        let Iteration { mut now, mut report, .. } = iteration;
        store(domain, &mut now.u, 1.0, solutions)?;
        match ending {
            Ok(stop) => {
                report.stop = stop;
                let again = OuterReport { steps: Vec::new(), last_solve: None, ..report };
                self.solved = Some((task.fingerprint(&now), again));
                Ok(report)
            }
            Err(cause) => Err(cause.into_error(report)),
        }
    }
}
