//! The primal-dual active set method (Hintermueller, Ito and Kunisch, 2002).
//!
//! Each round holds the unknowns that are in contact, solves for the rest, and decides the contact anew.
//! The edge of the contact moves about one point a round, so its first guess comes from coarser grids.

use super::Limits;
use super::contact::Contact;
use super::{held, nested};
use crate::engine::Progress;
use crate::error::{Error, ErrorKind, Result};
use crate::report::{Count, Report, Stop};
use crate::solver::nonlinear::inner::{Ask, Inner};
use crate::stencil::{Equations, Stencil};
use crate::storage::{Layout, Vector, each_row};
use std::ops::ControlFlow;
use std::sync::{Arc, Weak};

/// While the contact changes, a round cuts its residual by the first factor; by the second if it is not settling.
const REDUCTIONS: [f64; 2] = [0.1, 1e-3];

/// The contact is creeping if this many rounds have not quartered the number of points that change.
const CREEP: usize = 3;

/// After this many accurate rounds in a row, points that still change are at the limit of what can be told.
const MOST_ACCURATE_ROUNDS: usize = 4;

/// `A u = source` where `u` is free; on a bound, the source pushes `u` against it.
pub(in crate::solver::nonlinear) struct Complementarity<'a> {
    pub equations: &'a Equations,
    /// In the equations' weights.
    pub source: &'a Vector,
    pub limits: &'a Limits,
}

/// How much the guess says about the contact.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::solver::nonlinear) enum Start {
    Cold,
    Warm,
}

/// The contact and the work space, kept from solve to solve.
#[derive(Debug)]
pub(in crate::solver::nonlinear) struct ActiveSet {
    pub(super) contact: Contact,
    /// The stencil that the engine has with the present contact taken out, if it has that.
    loaded: Weak<Stencil>,
    /// The right-hand side and the values of the free unknowns.
    source: Vector,
    free: Vector,
}

/// The rounds of one solve.
struct Rounds<'a, 'o> {
    ask: Ask<'a, 'o>,
    /// What residuals are relative to.
    reference: f64,
    history: Vec<f64>,
    /// The number of points that changed before each round.
    changes: Vec<usize>,
    accurate_in_a_row: usize,
}

impl ActiveSet {
    pub fn new(layout: &Layout) -> Self {
        Self {
            contact: Contact::new(layout),
            loaded: Weak::new(),
            source: Vector::zeros(layout),
            free: Vector::zeros(layout),
        }
    }

    /// Solves from the guess in `u`. Whatever the outcome, `u` ends within its bounds.
    pub fn solve(
        &mut self,
        problem: &Complementarity<'_>,
        inner: &mut Inner,
        u: &mut Vector,
        start: Start,
        ask: Ask<'_, '_>,
    ) -> Result<Report> {
        let _span = tracing::debug_span!("active_set").entered();
        self.contact.take_equations(problem);
        problem.limits.clip(u);
        let first = self.contact.violation(problem, u);
        let reference = [problem.equations.norm(problem.source), first, 1.0]
            .into_iter()
            .find(|&norm| norm > 0.0)
            .unwrap_or(1.0);
        let mut rounds = Rounds {
            ask,
            reference,
            history: vec![first / reference],
            changes: Vec::new(),
            accurate_in_a_row: 0,
        };
        let outcome = self.iterate(problem, inner, u, start, &mut rounds);
        problem.limits.clip(u);
        let whole = |last: Report, history: Vec<f64>| Report {
            iterations: history.len() - 1,
            history,
            unknowns: problem.equations.unknowns(),
            ..last
        };
        match outcome {
            Ok(last) if last.converged() => Ok(whole(last, rounds.history)),
            Ok(last) => Err(unsettled(whole(last, rounds.history), &rounds.changes)),
            Err(error) => Err(match error.report().cloned() {
                Some(last) => Error::not_converged(
                    format!("with the bounds in force, {error}"),
                    whole(last, rounds.history),
                ),
                None => error,
            }),
        }
    }

    /// Returns the last round's report, with the stop of the whole.
    fn iterate(
        &mut self,
        problem: &Complementarity<'_>,
        inner: &mut Inner,
        u: &mut Vector,
        start: Start,
        rounds: &mut Rounds<'_, '_>,
    ) -> Result<Report> {
        let (mut has_nested, mut has_landed) = (start == Start::Cold, false);
        let mut changed =
            if has_nested { self.nest(problem, inner, u) } else { self.contact.update(problem, u) };
        loop {
            rounds.changes.push(changed);
            let report = match self.round(problem, inner, u, rounds) {
                Err(error)
                    if error.kind() == ErrorKind::Unbalanced && !std::mem::replace(&mut has_landed, true) =>
                {
                    changed = self.contact.land(problem, u);
                    continue;
                }
                outcome => outcome?,
            };
            changed = self.contact.update(problem, u);
            tracing::trace!(changed, report.iterations, residual = rounds.history.last());
            if changed > 0 {
                self.loaded = Weak::new();
            }
            let is_close = |set: &mut Self, u| {
                set.contact.violation(problem, u)
                    <= rounds.ask.tolerance.max(report.rel_residual()) * rounds.reference
            };
            match rounds.accurate_in_a_row {
                1.. if changed == 0 => return Ok(report),
                MOST_ACCURATE_ROUNDS.. if is_close(self, &mut *u) => return Ok(report),
                _ if rounds.history.len().max(rounds.changes.len()) > inner.settings.max_iterations => {
                    return Ok(Report { stop: Stop::IterationLimit, ..report });
                }
                _ => {}
            }
            if !has_nested
                && rounds
                    .changes
                    .iter()
                    .rev()
                    .nth(CREEP - 1)
                    .is_some_and(|&then| then > 0 && changed > then / 4)
            {
                (has_nested, changed) = (true, self.nest(problem, inner, u));
            }
        }
    }

    /// Takes the contact from coarser grids, if there are any. Returns a count of changes, which is not zero.
    fn nest(&mut self, problem: &Complementarity<'_>, inner: &Inner, u: &mut Vector) -> usize {
        let is_improved = nested::improve(problem, inner, u, &mut self.contact);
        if is_improved {
            self.contact.impose(problem, u);
        }
        // Interpolation leaves the forces at the contact's edge rough, so they can be trusted only once it is relaxed.
        if !is_improved || self.contact.is_relaxed() {
            self.contact.update(problem, u);
        }
        usize::MAX
    }

    /// Solves for the free unknowns: roughly while the contact changes, and else to the tolerance.
    fn round(
        &mut self,
        problem: &Complementarity<'_>,
        inner: &mut Inner,
        u: &mut Vector,
        rounds: &mut Rounds<'_, '_>,
    ) -> Result<Report> {
        let (equations, changed) = (problem.equations, rounds.changes[rounds.changes.len() - 1]);
        if changed > 0 || !self.loaded.ptr_eq(&Arc::downgrade(&equations.stencil)) {
            self.loaded = Weak::new();
            inner.release();
            let has_holes = self.contact.touches();
            inner.set(
                if has_holes { held::without(equations, &mut self.contact.sides) } else { equations.clone() },
                has_holes,
            )?;
            self.loaded = Arc::downgrade(&equations.stencil);
        }
        let left = self.separate(problem, u);
        let size = Some(equations.norm(&self.source)).filter(|&size| size > 0.0).unwrap_or(rounds.reference);
        let wanted = rounds.ask.tolerance * (rounds.reference / size).min(1.0);
        let is_settling = !matches!(rounds.changes[..], [.., before, now] if now >= before);
        let rough = (REDUCTIONS[usize::from(!is_settling)] * left / size).min(0.1);
        let is_accurate = changed == 0 || rough <= wanted || rounds.accurate_in_a_row > 0;

        let (done, scale, tolerance) =
            (rounds.history.len() - 1, size / rounds.reference, rounds.ask.tolerance);
        let mut observe = |progress: Progress| {
            let whole = Progress {
                iterations: done + progress.iterations,
                rel_residual: scale * progress.rel_residual,
                tolerance,
            };
            rounds.ask.observer.as_mut().map_or(ControlFlow::Continue(()), |observe| observe(whole))
        };
        let ask = Ask {
            is_rough: !is_accurate || rounds.ask.is_rough,
            observer: Some(&mut observe),
            ..Ask::to(if is_accurate { wanted } else { rough })
        };
        let outcome = inner.solve(&self.source, &mut self.free, ask);
        if let Some(report) = outcome.as_ref().map_or_else(Error::report, Some) {
            if report.iterations == 0 {
                rounds.history.pop();
            }
            let first_new = usize::from(report.iterations > 0);
            rounds
                .history
                .extend(report.history[first_new..].iter().map(|residual| (scale * residual).min(f64::MAX)));
            if report.rel_residual() < f64::MAX {
                self.join(u);
            }
        }
        rounds.accurate_in_a_row = if is_accurate { rounds.accurate_in_a_row + 1 } else { 0 };
        outcome
    }

    /// Moves the held values to the right-hand side. Returns the norm of the free unknowns' residual.
    fn separate(&mut self, problem: &Complementarity<'_>, u: &mut Vector) -> f64 {
        let (stencil, Contact { sides, residual, .. }) = (&problem.equations.stencil, &mut self.contact);
        stencil.residual(u, problem.source, residual);
        self.free.update(|i, j, row| {
            let pairs = u.row(i, j).iter().zip(sides.row(i, j));
            row.iter_mut()
                .zip(pairs)
                .for_each(|(held, (&u, &side))| *held = if side == 0.0 { 0.0 } else { u });
        });
        stencil.residual(&mut self.free, problem.source, &mut self.source);
        each_row(
            &u.layout,
            [&mut self.source, &mut self.free, residual],
            |i, j, [source, free, residual]| {
                for (n, (&u, &side)) in u.row(i, j).iter().zip(sides.row(i, j)).enumerate() {
                    (source[n], free[n], residual[n]) =
                        if side == 0.0 { (source[n], u, residual[n]) } else { (0.0, 0.0, 0.0) };
                }
                []
            },
        );
        problem.equations.norm(residual)
    }

    fn join(&self, u: &mut Vector) {
        u.update(|i, j, row| {
            let pairs = self.free.row(i, j).iter().zip(self.contact.sides.row(i, j));
            row.iter_mut()
                .zip(pairs)
                .for_each(|(u, (&free, &side))| *u = if side == 0.0 { free } else { *u });
        });
    }
}

fn unsettled(report: Report, changes: &[usize]) -> Error {
    let (iterations, rounds) = (Count(report.iterations, "iteration"), Count(changes.len(), "round"));
    let message = format!(
        "the solve {} after {iterations}, with the contact with the bounds still changing after {rounds}. \
         Raise `max_iterations`, or solve again to go on from here.",
        report.stop
    );
    Error::not_converged(message, report)
}
