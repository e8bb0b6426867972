//! What works on flat vectors: the solver for a sparse matrix, and a cycle as a preconditioner.

use crate::outcome::report_json;
use crate::threads::{exclusive, run, watch};
use mgrid_dynamic::mgrid::{self, Matrix, Settings};
use mgrid_dynamic::with_setting;
use numpy::{PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;
use std::sync::Mutex;

type Vector<'py, T = f64> = PyReadonlyArray1<'py, T>;
type Room<'py> = PyReadwriteArray1<'py, f64>;

#[pyclass(frozen, module = "mgrid._native")]
pub struct MatrixSolver(Mutex<mgrid::MatrixSolver>);

#[pyclass(frozen, module = "mgrid._native")]
pub struct Preconditioner(Mutex<mgrid::Preconditioner>);

#[pymethods]
impl MatrixSolver {
    #[new]
    fn new(
        py: Python<'_>,
        row_starts: Vector<'_, usize>,
        columns: Vector<'_, usize>,
        values: Vector<'_>,
        shape: Vec<usize>,
        periodic: Vec<usize>,
        settings: Vec<(String, String)>,
    ) -> PyResult<Self> {
        let (row_starts, columns, values) = (row_starts.as_slice()?, columns.as_slice()?, values.as_slice()?);
        run(py, || {
            let settings = settings
                .iter()
                .try_fold(Settings::default(), |all, (name, value)| with_setting(all, name, value))?;
            let matrix = Matrix::from_csr(row_starts, columns, values)?;
            Ok(Self(Mutex::new(mgrid::MatrixSolver::new(&matrix, &shape, &periodic, &settings)?)))
        })
    }

    fn solve(
        &self,
        py: Python<'_>,
        b: Vector<'_>,
        callback: Option<Py<PyAny>>,
        mut x: Room<'_>,
    ) -> PyResult<String> {
        let (solver, b, x) = (&mut *exclusive(&self.0)?, b.as_slice()?, x.as_slice_mut()?);
        watch(py, callback.as_ref(), |observer| Ok(report_json(&solver.solve_with(b, x, observer)?)))
    }

    fn preconditioner(&self, py: Python<'_>, symmetric: bool) -> PyResult<Preconditioner> {
        let solver = &mut *exclusive(&self.0)?;
        run(py, move || {
            Ok(if symmetric { solver.symmetric_preconditioner() } else { solver.preconditioner() }?.into())
        })
    }
}

impl From<mgrid::Preconditioner> for Preconditioner {
    fn from(cycle: mgrid::Preconditioner) -> Self {
        Self(Mutex::new(cycle))
    }
}

#[pymethods]
impl Preconditioner {
    fn apply(&self, py: Python<'_>, residual: Vector<'_>, mut correction: Room<'_>) -> PyResult<()> {
        let (cycle, residual, correction) =
            (&mut *exclusive(&self.0)?, residual.as_slice()?, correction.as_slice_mut()?);
        run(py, || Ok(cycle.apply(residual, correction)?))
    }
}
