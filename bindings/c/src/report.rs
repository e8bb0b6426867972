//! What the last solve says about itself.

use crate::pointer;
use crate::solver::mgrid_solver;
use crate::status::{c_string, guard, mgrid_status};
use mgrid_dynamic::mgrid::Report;
use mgrid_dynamic::{Error, Result};
use std::ffi::{CString, c_char, c_int};

/// What happened in a solve.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct mgrid_report {
    /// 1 if it reached the tolerance, or round-off; and else 0.
    pub converged: c_int,
    pub iterations: usize,
    pub unknowns: usize,
    /// The connected regions that nothing anchors. Each has a mean of zero.
    pub floating_regions: usize,
    /// The final residual's 2-norm over the right-hand side's.
    pub rel_residual: f64,
    /// An estimate of the largest error left, over the solution's range; or -1 if it ended too soon to tell.
    pub error_estimate: f64,
    /// For a singular problem, the constant taken from the source to balance it; and else 0.
    pub removed_mean: f64,
}

pub struct LastSolve {
    numbers: mgrid_report,
    summary: CString,
}

impl LastSolve {
    pub fn of(report: &Report) -> Self {
        let numbers = mgrid_report {
            converged: report.converged().into(),
            iterations: report.iterations,
            unknowns: report.unknowns,
            floating_regions: report.floating_regions,
            rel_residual: report.rel_residual(),
            error_estimate: report.error_estimate.unwrap_or(-1.0),
            removed_mean: report.removed_mean.unwrap_or(0.0),
        };
        Self { numbers, summary: c_string(&report.to_string()) }
    }
}

unsafe fn last_solve<'a>(solver: *const mgrid_solver) -> Result<&'a LastSolve> {
    let last = unsafe { pointer::shared("solver", solver) }?.last.as_ref();
    last.ok_or_else(|| {
        Error::argument("there is no report, since no solve has just run. Call mgrid_solve.".into())
    })
}

/// The report of the last solve, whether or not that converged.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_get_report(
    solver: *const mgrid_solver,
    report: *mut mgrid_report,
) -> mgrid_status {
    guard(|| unsafe { pointer::write("report", report, last_solve(solver)?.numbers) })
}

/// The same as a few lines for people, with the method. They last until the solver's next solve, or its end.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_get_summary(
    solver: *const mgrid_solver,
    summary: *mut *const c_char,
) -> mgrid_status {
    guard(|| unsafe { pointer::write("summary", summary, last_solve(solver)?.summary.as_ptr()) })
}
