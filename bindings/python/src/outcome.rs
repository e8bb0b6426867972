//! Reports and errors, on their way to Python.

use mgrid_dynamic::Error;
use mgrid_dynamic::mgrid::Report;
use pyo3::prelude::*;
use serde_json::json;

/// A report as JSON, with what its methods say beside its fields.
pub fn report_json(report: &Report) -> String {
    let mut fields = json!(report);
    fields["converged"] = report.converged().into();
    fields["rel_residual"] = report.rel_residual().into();
    fields["rate"] = report.rate().into();
    fields["summary"] = report.to_string().into();
    fields.to_string()
}

/// The subclass of `mgrid.Error` that is named after the error's kind.
pub fn raised(error: impl Into<Error>) -> PyErr {
    let Error { kind, message, report } = error.into();
    exception(&kind.map_or("Error".into(), |kind| format!("{kind:?}")), &message, report.as_deref())
}

pub fn exception(kind: &str, message: &str, report: Option<&Report>) -> PyErr {
    Python::attach(|py| {
        let arguments = (kind, message, report.map(report_json));
        let made = py.import("mgrid._errors").and_then(|errors| errors.call_method1("of_kind", arguments));
        made.map_or_else(|failure| failure, PyErr::from_value)
    })
}
