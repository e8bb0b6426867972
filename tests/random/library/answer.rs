//! What every solver returns on success.

use mgrid::{OuterReport, Report, Stop};

pub struct Answer {
    /// In the order of the reference's rows.
    pub u: Vec<f64>,
    pub stop: Stop,
    pub iterations: usize,
    /// The report of a linear problem.
    pub linear: Option<Report>,
    pub summary: String,
}

impl Answer {
    pub fn linear(u: Vec<f64>, report: Report) -> Self {
        let history: Vec<_> = report.history.iter().map(|residual| format!("{residual:.1e}")).collect();
        let summary = format!("{report}\nhistory: {}", history.join(" "));
        Self { u, stop: report.stop, iterations: report.iterations, linear: Some(report), summary }
    }

    pub fn newton(u: Vec<f64>, report: OuterReport) -> Self {
        let summary = format!("{report}\n{:?}", report.steps);
        Self { u, stop: report.stop, iterations: report.iterations(), linear: None, summary }
    }
}
