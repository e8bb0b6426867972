//! Where Newton's method starts if the user gave no guess.

use super::direction::{Director, Forcing};
use super::inner::Inner;
use super::measure::norm;
use super::task::{Iterate, Task};
use super::widths::Widths;
use crate::assemble::{Laplace, Nonlinear, NotFinite};
use crate::error::Result;
use crate::report::Report;
use crate::settings::Settings;
use crate::storage::Vector;

/// Zero is the start only if it leaves less than this share of the smooth start's residual. It jumps at
/// the sides, and many operators lose their derivative there.
const PREFERENCE: f64 = 0.1;

/// What is added to a start at which the operator is not finite, as a logarithm or a reciprocal is at zero.
const LIFTS: [f64; 4] = [1.0, 0.5, 1e-3, -1.0];

/// Replaces `now`, which is zero, by the start. Returns the linear solve that it took, if any.
pub(super) fn find<const D: usize>(
    task: &Task<'_, D>,
    now: &mut Iterate,
    trial: &mut Iterate,
) -> Result<Option<Report>> {
    let at_zero = task.evaluate(now)?;
    if task.operator.has_data() {
        let solve = smoothest(task, trial)?;
        if task.evaluate(trial)?.is_ok()
            && (at_zero.is_err() || PREFERENCE * norm(&trial.residual) <= norm(&now.residual))
        {
            std::mem::swap(now, trial);
            return Ok(solve);
        }
    }
    let Err(NotFinite(error)) = at_zero else { return Ok(None) };
    for lift in LIFTS {
        now.u.combine(0.0, [(1.0, &trial.u), (lift, &task.unknowns)]);
        if task.evaluate(now)?.is_ok() {
            return Ok(None);
        }
    }
    Err(error)
}

/// Solves Laplace's equation with the task's boundary conditions.
fn smoothest<const D: usize>(task: &Task<'_, D>, out: &mut Iterate) -> Result<Option<Report>> {
    let (domain, settings) = (task.operator.domain, Settings::default());
    let laplace = Task::new(Nonlinear::new(&Laplace, domain)?, &settings);
    // Starting from the boundary values' own level keeps an offset out of the solve.
    level(task, &mut out.u);
    if laplace.evaluate(out)?.is_err() || norm(&out.residual) == 0.0 {
        return Ok(None);
    }
    let mut inner = Inner::new(domain.geometry(), &settings);
    let mut director = Director::new(&mut inner, &domain.layout, None);
    let forcing = Forcing { residual: norm(&out.residual), reduction: 1e-6, is_careful: false };
    let read = director.linearise(&laplace, &out.u, &Widths::narrow(&laplace, out).differences).map(drop);
    // The level alone is a start too.
    let solve = read.and_then(|()| director.solve(&laplace, out, forcing)).ok();
    if solve.is_some() {
        out.u.combine(1.0, [(1.0, &director.step)]);
    }
    Ok(solve)
}

/// Sets each component to the middle of its boundary values.
fn level<const D: usize>(task: &Task<'_, D>, u: &mut Vector) {
    u.update(|i, j, row| {
        for (component, given) in task.given.iter().enumerate().filter(|(_, given)| given.low <= given.high) {
            let part = task.layout().component(component);
            let pairs = row[part.clone()].iter_mut().zip(&task.unknowns.row(i, j)[part]);
            pairs.for_each(|(u, counts)| *u = counts * given.low.midpoint(given.high));
        }
    });
}
