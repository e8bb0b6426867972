//! The chart of a residual history.

use super::Chart;
use crate::error::Result;
use crate::report::{Count, Report};
use std::path::Path;

impl Report {
    /// Draws the residual history as a PNG.
    ///
    /// ```
    /// fn keep(report: &mgrid::Report) -> mgrid::Result<()> {
    ///     report.plot("residuals.png")
    /// }
    /// ```
    pub fn plot(&self, path: impl AsRef<Path>) -> Result<()> {
        let (method, iterations) = (&self.method, Count(self.iterations, "iteration"));
        let cycle = format!("{:?}({},{})", method.cycle, method.pre_sweeps, method.post_sweeps);
        let rate = match self.rate() {
            rate @ 1e-3..1e3 => format!(", rate {rate:.3}"),
            _ => String::new(),
        };
        Chart::new("iteration", "relative residual")
            .title(format!("{cycle} {} after {iterations}{rate}", self.stop))
            .log_y()
            .series("", (0_u32..).map(f64::from).zip(self.history.iter().copied()))
            .save(path)
    }
}
