//! When an outer loop has failed, and what to say.

use crate::error::{Error, ErrorKind};
use crate::report::{Count, OuterReport, OuterStep, Stop};

/// The fewest steps without progress that make a stall.
const PATIENCE: usize = 40;

/// A change or a solution that has grown this many times over has diverged.
pub(super) const BLOW_UP: f64 = 1e12;

/// Whether the latest stretch of steps has lowered neither the best nor the worst change of the one before.
///
/// The stretch grows with the history, since methods such as ALG2 gain ever more slowly.
pub(super) fn has_stalled(steps: &[OuterStep]) -> bool {
    let bounds = |steps: &[OuterStep]| {
        steps
            .iter()
            .fold([f64::MAX, 0.0], |[best, worst], step| [best.min(step.change), worst.max(step.change)])
    };
    let mut stretches = steps.rchunks_exact(PATIENCE.max(steps.len() / 4)).map(bounds);
    let (Some(now), Some(before)) = (stretches.next(), stretches.next()) else { return false };
    now[0] >= 0.99 * before[0] && now[1] >= 0.99 * before[1]
}

/// Whether the change has grown out of all proportion to the first two, of which the first may be zero.
pub(super) fn has_diverged(steps: &[OuterStep]) -> bool {
    let [first, second, .., last] = steps else { return false };
    let start = first.change.max(second.change);
    start > 0.0 && last.change > BLOW_UP * start
}

/// Whether the change has fallen so far that, with the solves at their floor, round-off is what is left.
pub(super) fn is_tiny(steps: &[OuterStep]) -> bool {
    let largest = steps.iter().map(|step| step.change).fold(0.0, f64::max);
    steps.last().is_some_and(|last| last.change <= 1e-8 * largest)
}

/// The error of a loop that stopped by itself, or for a `cause` in its step or its solve.
pub(super) fn failure(report: OuterReport, cause: Option<Error>) -> Error {
    let advice = match (report.stop, &cause) {
        // Bad input is the caller's own error, in the caller's own terms.
        (_, Some(cause)) if is_bad_input(cause, &report) => return cause.clone().with_outer_report(report),
        (_, Some(cause)) => format!("Its linear solve failed: {cause}"),
        (Stop::Diverged, _) if report.change() == f64::MAX => {
            "The step returned a change that is not finite. Look for an overflow, or a division by zero."
                .into()
        }
        (Stop::Diverged, _) => "Damp the step, start nearer, or check that there is a solution.".into(),
        (Stop::Stalled, _) => {
            "Damp or accelerate the step, or raise the tolerance if this is as low as the change can go."
                .into()
        }
        (Stop::IterationLimit, _) => "Raise `max_steps`, or accelerate the loop.".into(),
        _ => "Solve again to go on from here.".into(),
    };
    let (stop, steps) = (report.stop, Count(report.steps.len(), "step"));
    let change = match report.change() {
        f64::MAX => String::new(),
        change => format!(", at a change of {change:.1e}"),
    };
    let message = format!("the outer loop {stop} after {steps}{change}. {advice}");
    match cause.as_ref().and_then(Error::report) {
        Some(solve) => Error::not_converged(message, solve.clone()),
        None => Error::new(ErrorKind::NotConverged, message),
    }
    .with_outer_report(report)
}

/// A value that is not finite is bad input at first, and later the mark of an iteration that ran away.
fn is_bad_input(cause: &Error, report: &OuterReport) -> bool {
    match cause.kind() {
        ErrorKind::NotConverged => false,
        ErrorKind::NotFinite => report.steps.len() <= 1,
        _ => true,
    }
}
