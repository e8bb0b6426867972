//! Puts a case to the library, and holds each answer to the promise that `Ok` makes.

use crate::case::{Case, Change, Guess};
use crate::library::{answer::Answer, matrix, solver};
use crate::problem::{Problem, Role};
use crate::reference::double::Double;
use crate::reference::refine::{self, Exact, largest};
use crate::reference::{assemble::assemble, nonlinear};
use mgrid::{Error, ErrorKind, Settings, Stop};

/// The error may be this times the tolerance, times the solution's range.
const SLACK: f64 = 1000.0;
/// After a stop at round-off, it may be this share of the range.
const AT_ROUND_OFF: f64 = 1e-6;
/// An error of this share of the solution's size is round-off.
const ROUND_OFF: f64 = 100.0 * f64::EPSILON;
/// The reference rounds its coefficients in its own way, so it cannot measure a smaller share of the range.
const RESOLUTION: f64 = 1e-12;
/// The estimate may be this many times too high or too low.
const ESTIMATE_SLACK: f64 = 30.0;
/// Beyond this contrast, giving up is allowed.
const HIGHEST_CONTRAST: f64 = 1.000_001e9;

/// A broken promise, the gravest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    Panic,
    Wrong,
    Refused,
    EstimateLow,
    EstimateHigh,
    /// A repeat that cost a cycle, a wrong count of floating regions, or no estimate.
    Report,
}

#[derive(Debug, Default)]
pub struct Verdict {
    /// Whether every solve returned `Ok`.
    pub is_ok: bool,
    pub faults: Vec<(Fault, String)>,
    /// Of each solve that had something to do.
    pub iterations: Vec<usize>,
    /// Every report and error.
    pub log: Vec<String>,
}

/// How far one unknown is from the reference.
struct Deviation {
    error: f64,
    range: f64,
    size: f64,
}

pub fn judge(case: &Case) -> Verdict {
    let mut trial = Trial { case, verdict: Verdict::default(), contrast: case.problem.contrast() };
    let settings = Settings::default().tolerance(case.tolerance).remove_mean(case.remove_mean);
    let as_matrix = if case.as_matrix { trial.solve_as_matrix(&settings) } else { None };
    match as_matrix.unwrap_or_else(|| trial.solve_on_grid(&settings)) {
        Ok(()) => trial.verdict.is_ok = true,
        Err(error) => trial.note_refusal(&error),
    }
    trial.verdict
}

struct Trial<'a> {
    case: &'a Case,
    verdict: Verdict,
    /// Of the problem at hand.
    contrast: f64,
}

impl Trial<'_> {
    fn solve_on_grid(&mut self, settings: &Settings) -> mgrid::Result<()> {
        let (mut problem, mut exact) = self.balanced(&self.case.problem);
        let mut solver = solver::build(&problem, settings)?;
        let answer = solver.solve(&problem, self.guess(exact.as_ref()).as_deref())?;
        self.verdict.iterations.push(answer.iterations);
        self.check(&problem, &answer, exact.as_ref());
        for (change, next) in &self.case.later {
            self.verdict.log.push(format!("changed: {change:?}"));
            if *change != Change::Nothing {
                (problem, exact) = self.balanced(next);
                self.contrast = problem.contrast();
            }
            solver.change(*change, &problem)?;
            let answer = solver.solve(&problem, None)?;
            self.check(&problem, &answer, exact.as_ref());
            if *change != Change::Nothing {
                self.verdict.iterations.push(answer.iterations);
            } else if answer.linear.is_some() && answer.iterations > 0 {
                self.fault(Fault::Report, format!("a repeat took {} iterations", answer.iterations));
            }
        }
        Ok(())
    }

    /// `None` if no matrix holds the problem exactly.
    fn solve_as_matrix(&mut self, settings: &Settings) -> Option<mgrid::Result<()>> {
        let problem = &self.case.problem;
        let mut rows = matrix::representable(&assemble(problem, &[]))?;
        let mut exact = refine::solve(&rows);
        if !exact.regions.is_empty() {
            for region in &exact.regions {
                let imbalance = region.imbalance.rounded();
                region
                    .nodes
                    .iter()
                    .for_each(|&node| rows[node].rhs = (rows[node].rhs.rounded() - imbalance).into());
            }
            exact = exact.again(&rows);
        }
        self.verdict.log.push("as a matrix".into());
        Some(matrix::solve(&problem.mesh, &rows, settings, self.guess(Some(&exact))).map(|mut answer| {
            // A matrix has no volumes, so any constant will do in a floating region.
            let mut u: Vec<Double> = answer.u.iter().map(|&u| u.into()).collect();
            exact.regions.iter().for_each(|region| region.centre(&rows, &mut u));
            answer.u = u.into_iter().map(Double::rounded).collect();
            self.verdict.iterations.push(answer.iterations);
            self.check(problem, &answer, Some(&exact));
        }))
    }

    /// The problem as the user poses it and, if it is linear, its solution.
    fn balanced(&self, problem: &Problem) -> (Problem, Option<Exact>) {
        let mut problem = problem.clone();
        if problem.equations[0].nonlinearity.is_some() {
            return (problem, None);
        }
        let mut exact = refine::solve(&assemble(&problem, &[]));
        if !self.case.remove_mean && !exact.regions.is_empty() {
            let points = problem.mesh.points();
            for region in &exact.regions {
                for node in &region.nodes {
                    problem.equations[node / points].source[node % points] -= region.imbalance.rounded();
                }
            }
            exact = exact.again(&assemble(&problem, &[]));
        }
        (problem, Some(exact))
    }

    fn guess(&self, exact: Option<&Exact>) -> Option<Vec<f64>> {
        let problem = &self.case.problem;
        match &self.case.guess {
            Guess::None => None,
            Guess::Constant(value) => Some(vec![*value; problem.equations.len() * problem.mesh.points()]),
            Guess::Disturbed(shares) => {
                let u = exact.expect("a linear problem").u.iter().map(|u| u.rounded());
                let range = range(u.clone());
                Some(u.zip(shares).map(|(u, share)| u + share * range).collect())
            }
        }
    }

    fn check(&mut self, problem: &Problem, answer: &Answer, exact: Option<&Exact>) {
        self.verdict.log.push(answer.summary.clone());
        if !answer.u.iter().all(|u| u.is_finite()) {
            return self.fault(Fault::Wrong, "the solution is not finite".into());
        }
        let nonlinear =
            problem.equations[0].nonlinearity.map(|terms| nonlinear::solve(problem, terms, &answer.u));
        let right = exact.map(|exact| &exact.u).or(nonlinear.as_ref()).expect("one reference or the other");
        let deviations = deviations(problem, &answer.u, right);
        let allowed = if answer.stop == Stop::RoundOff { AT_ROUND_OFF } else { SLACK * self.case.tolerance };
        for Deviation { error, range, size } in &deviations {
            let (share, Answer { stop, iterations, .. }) = (error / range, answer);
            let finding =
                format!("error {share:.1e} of range {range:.1e}, size {size:.1e}; {stop:?} in {iterations}");
            if share > allowed && *error > ROUND_OFF * size {
                self.fault(Fault::Wrong, finding.clone());
            }
            self.verdict.log.push(finding);
        }
        if let (Some(report), Some(exact)) = (&answer.linear, exact) {
            self.check_estimate(report.error_estimate, &deviations);
            if report.floating_regions != exact.regions.len() {
                let (found, right) = (report.floating_regions, exact.regions.len());
                self.fault(Fault::Report, format!("{found} floating regions, where there are {right}"));
            }
        }
    }

    fn check_estimate(&mut self, estimate: Option<f64>, deviations: &[Deviation]) {
        let Some(worst) =
            deviations.iter().max_by(|a, b| (a.error / a.range).total_cmp(&(b.error / b.range)))
        else {
            return;
        };
        self.verdict.log.push(format!("estimate {estimate:?}"));
        let error = worst.error / worst.range;
        if worst.error <= ROUND_OFF * worst.size || error <= RESOLUTION {
            return;
        }
        let Some(estimate) = estimate else { return self.fault(Fault::Report, "no estimate".into()) };
        if !(error / ESTIMATE_SLACK..=error * ESTIMATE_SLACK).contains(&estimate) {
            let fault = if estimate > error { Fault::EstimateHigh } else { Fault::EstimateLow };
            self.fault(fault, format!("estimate {estimate:.1e}, error {error:.1e}"));
        }
    }

    fn note_refusal(&mut self, error: &Error) {
        self.verdict.log.push(format!("{error:?}"));
        self.verdict
            .log
            .extend(error.report().map(|report| Answer::linear(Vec::new(), report.clone()).summary));
        if self.contrast <= HIGHEST_CONTRAST || error.kind() != ErrorKind::NotConverged {
            self.fault(Fault::Refused, format!("{:?}: {error}", error.kind()));
        }
    }

    fn fault(&mut self, fault: Fault, finding: String) {
        self.verdict.faults.push((fault, finding));
    }
}

fn range(values: impl Iterator<Item = f64> + Clone) -> f64 {
    values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
}

/// Each unknown is judged by its own range, which leaves out the points that are off.
fn deviations(problem: &Problem, found: &[f64], exact: &[Double]) -> Vec<Deviation> {
    let unknowns = found.chunks(problem.mesh.points()).zip(exact.chunks(problem.mesh.points()));
    let deviations = problem.equations.iter().zip(unknowns).map(|(equation, (found, exact))| {
        let live = exact
            .iter()
            .zip(&equation.roles)
            .filter(|(_, role)| **role != Role::Off)
            .map(|(u, _)| u.rounded());
        let error = largest(exact.iter().zip(found).map(|(&exact, &found)| (exact - found).rounded()));
        Deviation { error, range: range(live.clone()), size: largest(live) }
    });
    deviations.collect()
}
