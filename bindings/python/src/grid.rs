//! Grids.

use crate::outcome::raised;
use mgrid_dynamic::mgrid::Centring;
use pyo3::prelude::*;

#[pyclass(frozen, module = "mgrid._native")]
pub struct Grid(pub mgrid_dynamic::Grid);

fn centring(on_vertices: bool) -> Centring {
    if on_vertices { Centring::Vertex } else { Centring::Cell }
}

#[pymethods]
impl Grid {
    #[staticmethod]
    fn uniform(on_vertices: bool, cells: Vec<usize>, extent: Vec<(f64, f64)>) -> PyResult<Self> {
        let extent: Vec<_> = extent.into_iter().map(|(low, high)| low..high).collect();
        mgrid_dynamic::Grid::uniform(centring(on_vertices), &cells, &extent).map(Self).map_err(raised)
    }

    #[staticmethod]
    fn stretched(on_vertices: bool, edges: Vec<Vec<f64>>) -> PyResult<Self> {
        let edges: Vec<_> = edges.iter().map(Vec::as_slice).collect();
        mgrid_dynamic::Grid::stretched(centring(on_vertices), &edges).map(Self).map_err(raised)
    }

    fn shape(&self) -> Vec<usize> {
        self.0.shape()
    }

    fn coordinates(&self) -> Vec<Vec<f64>> {
        self.0.coordinates()
    }
}
