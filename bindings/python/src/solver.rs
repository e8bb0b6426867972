//! The solver for an operator of terms.

use crate::describe::{Array, BoundaryTuple, TermTuple};
use crate::grid::Grid;
use crate::matrix::Preconditioner;
use crate::outcome::{raised, report_json};
use crate::threads::{exclusive, run, watch};
use mgrid_dynamic::{Mask, side_named};
use numpy::{IntoPyArray, PyArrayDyn, PyReadonlyArrayDyn, PyReadwriteArrayDyn};
use pyo3::prelude::*;
use std::sync::Mutex;

type Room<'py> = PyReadwriteArrayDyn<'py, f64>;

#[pyclass(frozen, module = "mgrid._native")]
pub struct Solver(Mutex<Box<dyn mgrid_dynamic::Solver>>);

impl Solver {
    fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut dyn mgrid_dynamic::Solver) -> mgrid_dynamic::Result<T> + Send,
    ) -> PyResult<T> {
        let solver = &mut **exclusive(&self.0)?;
        run(py, || work(solver))
    }
}

#[pymethods]
impl Solver {
    #[new]
    fn new(grid: &Grid) -> Self {
        Self(Mutex::new(grid.0.solver()))
    }

    fn set(&self, name: &str, value: &str) -> PyResult<()> {
        exclusive(&self.0)?.set(name, value).map_err(raised)
    }

    fn replace(
        &self,
        py: Python<'_>,
        terms: Option<Vec<TermTuple<'_>>>,
        boundaries: Option<Vec<BoundaryTuple<'_>>>,
    ) -> PyResult<()> {
        let terms: Option<Vec<_>> =
            terms.as_ref().map(|all| all.iter().map(TermTuple::view).collect()).transpose()?;
        let boundaries: Option<Vec<_>> =
            boundaries.as_ref().map(|all| all.iter().map(BoundaryTuple::view).collect()).transpose()?;
        self.with(py, |solver| {
            solver.replace(terms.as_deref(), boundaries.as_deref())?;
            solver.set_up()
        })
    }

    fn solve(
        &self,
        py: Python<'_>,
        source: Array<'_>,
        guess: Option<Array<'_>>,
        callback: Option<Py<PyAny>>,
        mut solution: Room<'_>,
    ) -> PyResult<String> {
        let (source, guess) = (source.as_array(), guess.as_ref().map(Array::as_array));
        let (solver, solution) = (&mut **exclusive(&self.0)?, solution.as_array_mut());
        watch(py, callback.as_ref(), |observer| {
            solver.set_source(&source)?;
            guess.iter().try_for_each(|guess| solver.set_guess(guess))?;
            solver.solve(solution, observer).map(|report| report_json(&report))
        })
    }

    fn solution(&self, py: Python<'_>, mut solution: Room<'_>) -> PyResult<()> {
        let solution = solution.as_array_mut();
        self.with(py, |solver| solver.solution(solution))
    }

    fn apply<'py>(&self, py: Python<'py>, u: Array<'_>) -> PyResult<Bound<'py, PyArrayDyn<f64>>> {
        let u = u.as_array();
        Ok(self.with(py, |solver| solver.apply(&u))?.into_pyarray(py))
    }

    fn flux_through(&self, py: Python<'_>, side: &str) -> PyResult<f64> {
        self.with(py, |solver| solver.flux_through(side_named(side)?))
    }

    fn flux_into(&self, py: Python<'_>, region: PyReadonlyArrayDyn<'_, bool>) -> PyResult<f64> {
        let region = Mask::Flags(region.as_array());
        self.with(py, |solver| solver.flux_into(&region))
    }

    fn face_fluxes<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyArrayDyn<f64>>>> {
        Ok(self
            .with(py, |solver| solver.face_fluxes())?
            .into_iter()
            .map(|each| each.into_pyarray(py))
            .collect())
    }

    fn volumes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArrayDyn<f64>>> {
        Ok(self.with(py, |solver| solver.volumes())?.into_pyarray(py))
    }

    fn preconditioner(&self, py: Python<'_>, symmetric: bool) -> PyResult<Preconditioner> {
        self.with(py, |solver| solver.preconditioner(symmetric)).map(Preconditioner::from)
    }
}
