//! What a linear solve, an outer loop and Newton's method have in common, whether or not they converge.

use super::Result;
use mgrid::{Error, ErrorKind, OuterReport, Report};

pub struct Outcome {
    pub iterations: usize,
    pub rel_residual: f64,
    pub unknowns: usize,
    /// The steps of an outer loop or of Newton's method.
    pub outer_iterations: usize,
    /// The last linear solve.
    pub report: Option<Report>,
    /// The report for people, or why there is no solution.
    pub verdict: std::result::Result<String, Error>,
}

impl Outcome {
    /// Of a linear solve. An error other than a failure to converge is passed on as bad input.
    pub fn of(solve: mgrid::Result<Report>) -> Result<Self> {
        let (report, verdict) = split(solve, Error::report)?;
        let Report { iterations, unknowns, .. } = report;
        let rel_residual = report.rel_residual();
        Ok(Self { iterations, rel_residual, unknowns, outer_iterations: 0, report: Some(report), verdict })
    }

    /// Of an outer loop. The residual is that of its last linear solve.
    pub fn of_outer(solve: mgrid::Result<OuterReport>) -> Result<Self> {
        let (outer, verdict) = split(solve, Error::outer_report)?;
        let (iterations, outer_iterations, report) =
            (outer.iterations(), outer.steps.len(), outer.last_solve);
        let (rel_residual, unknowns) =
            report.as_ref().map_or((1.0, 0), |last| (last.rel_residual(), last.unknowns));
        Ok(Self { iterations, rel_residual, unknowns, outer_iterations, report, verdict })
    }

    /// Of Newton's method. The residual is that of the nonlinear equation.
    pub fn of_newton(solve: mgrid::Result<OuterReport>, unknowns: usize) -> Result<Self> {
        let history = solve.as_ref().map_or_else(Error::outer_report, Some);
        let at_start = if solve.is_ok() { 0.0 } else { 1.0 };
        let rel_residual =
            history.and_then(|history| history.steps.last()).map_or(at_start, |step| step.change);
        Ok(Self { rel_residual, unknowns, ..Self::of_outer(solve)? })
    }

    pub fn converged(&self) -> bool {
        self.verdict.is_ok()
    }
}

fn split<R: Clone + ToString>(
    solve: mgrid::Result<R>,
    carried: fn(&Error) -> Option<&R>,
) -> Result<(R, std::result::Result<String, Error>)> {
    match solve {
        Ok(report) => Ok((report.clone(), Ok(report.to_string()))),
        Err(error) => match carried(&error).filter(|_| error.kind() == ErrorKind::NotConverged) {
            Some(report) => Ok((report.clone(), Err(error))),
            None => Err(error.into()),
        },
    }
}
