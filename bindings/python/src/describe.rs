//! Terms and boundaries, from the named tuples in which the package describes them.

use crate::outcome::raised;
use mgrid_dynamic::mgrid::Axis;
use mgrid_dynamic::{Boundary, Condition, Input, Mask, Product, Term, side_named};
use numpy::PyReadonlyArrayDyn;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pub type Array<'py> = PyReadonlyArrayDyn<'py, f64>;

#[derive(FromPyObject)]
pub struct TermTuple<'py> {
    kind: String,
    /// Letters, such as "xz".
    axes: String,
    factor: Array<'py>,
    coefficients: Vec<Array<'py>>,
}

#[derive(FromPyObject)]
pub struct BoundaryTuple<'py> {
    kind: String,
    side: Option<String>,
    mask: Option<PyReadonlyArrayDyn<'py, bool>>,
    values: Vec<Array<'py>>,
}

fn views<'a>(arrays: &'a [Array<'_>]) -> Vec<Input<'a>> {
    arrays.iter().map(Array::as_array).collect()
}

fn malformed(kind: &str) -> PyErr {
    PyValueError::new_err(format!("the description of {kind:?} is malformed"))
}

impl TermTuple<'_> {
    pub fn view(&self) -> PyResult<Product<'_>> {
        let axis = |letter| match letter {
            'x' => Axis::X,
            'y' => Axis::Y,
            _ => Axis::Z,
        };
        let axes: Vec<_> = self.axes.chars().map(axis).collect();
        let term = match (self.kind.as_str(), &axes[..], &views(&self.coefficients)[..]) {
            ("u", [], []) => Term::U,
            ("slope", &[axis], []) => Term::Slope(axis),
            ("curvature", &[one, other], []) => Term::Curvature(one, other),
            ("laplacian", [], []) => Term::Laplacian,
            ("upwind", &[axis], [velocity]) => Term::Upwind(axis, velocity.clone()),
            ("advection", [], velocity) => Term::Advection(velocity.into()),
            ("diffusion", [], [k]) => Term::Diffusion(k.clone()),
            ("diffusion_by_axis", [], k) => Term::DiffusionByAxis(k.into()),
            ("tensor_diffusion", [], entries) => Term::TensorDiffusion(entries.into()),
            ("transport", [], velocity) => Term::Transport(velocity.into()),
            (kind, ..) => return Err(malformed(kind)),
        };
        Ok(Product { factor: self.factor.as_array(), term })
    }
}

impl BoundaryTuple<'_> {
    pub fn view(&self) -> PyResult<Boundary<'_>> {
        let side = self.side.as_deref().map(side_named).transpose().map_err(raised)?;
        let mask = self.mask.as_ref().map(|mask| Mask::Flags(mask.as_array()));
        Ok(match (self.kind.as_str(), mask, &views(&self.values)[..]) {
            ("robin", part, [a, b, g]) => Boundary::Side {
                side,
                part,
                condition: Condition::Robin { a: a.clone(), b: b.clone(), g: g.clone() },
            },
            ("periodic", part, []) => Boundary::Side { side, part, condition: Condition::Periodic },
            ("flux", part, [flux]) => Boundary::Side { side, part, condition: Condition::Flux(flux.clone()) },
            ("free_space", None, []) => Boundary::FreeSpace,
            ("hold_inside", None, [level_set, values]) => {
                Boundary::HoldInside { level_set: level_set.clone(), values: values.clone() }
            }
            ("off_inside", None, [level_set]) => Boundary::SwitchOffInside { level_set: level_set.clone() },
            ("at_least", None, [floor]) => Boundary::AtLeast(floor.clone()),
            ("at_most", None, [ceiling]) => Boundary::AtMost(ceiling.clone()),
            ("hold", Some(region), [values]) => Boundary::Hold { region, values: values.clone() },
            ("off", Some(region), []) => Boundary::SwitchOff { region },
            (kind, ..) => return Err(malformed(kind)),
        })
    }
}
