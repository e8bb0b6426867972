//! Diffusion through one phase of a segmented image, on the unit cube.

use crate::common::{Outcome, Result, Run, json};
use crate::{Direction, mean_dissipation, pressure_drop};
use mgrid::ndarray::{self, Array3, ArrayD};
use mgrid::prelude::*;
use std::path::Path;

#[derive(LinearProblem3)]
#[mgrid(operator = laplacian(u))]
struct Laplace;

pub fn solve(path: &Path, phase: i64, direction: Direction, run: &mut Run) -> Result {
    let image = mgrid::io::read_npy(path)?;
    if image.ndim() == 2 && matches!(direction, Direction::Y) {
        return Err("an image with two axes has x and z. Use --axis x or --axis z.".into());
    }
    let is_open = voxels_of(image, phase).map_err(|cause| format!("`{}` {cause}", path.display()))?;
    let (grid, along) = (Grid::cells(is_open.dim().into())?, direction as usize);
    // Sealed pores need no care: the solver finds each, and gives it a mean of zero.
    let sides = pressure_drop(along).switch_off(is_open.mapv(|is_open| !is_open));
    let mut solver = Multigrid::on_grid(Laplace, &grid, &run.settings, sides)?;
    let outcome = Outcome::of(solver.solve_with(run.watch()))?;

    let k = Field::from_array(&grid, &is_open.mapv(f64::from))?;
    let keys = json!({
        "k_effective": mean_dissipation(solver.solution(), [&k; 3], along),
        "porosity": k.mean(),
        "floating_regions": outcome.report.as_ref().map(|report| report.floating_regions),
    });
    if run.print(&outcome, keys)? {
        run.outputs.save(&outcome.dataset(solver.solution(), &run.settings).with_field("phase", &k))?;
    }
    Ok(())
}

/// Which voxels are of the phase. An image with two axes is one voxel deep along y.
fn voxels_of(image: ArrayD<f64>, phase: i64) -> std::result::Result<Array3<bool>, String> {
    let wrong_shape = format!("has shape {:?}. Give it two axes, x and z, or three.", image.shape());
    let image = if image.ndim() == 2 { image.insert_axis(ndarray::Axis(1)) } else { image };
    let image: Array3<f64> = image.into_dimensionality().map_err(|_| wrong_shape)?;
    if let Some(value) = image.iter().find(|value| value.fract() != 0.0) {
        return Err(format!("holds {value}. Segment it first, so that each phase is a whole number."));
    }
    let is_open = image.mapv(|value| value == phase as f64);
    if is_open.iter().any(|&is_open| is_open) {
        return Ok(is_open);
    }
    let phases: std::collections::BTreeSet<i64> = image.iter().map(|&value| value as i64).collect();
    let more = if phases.len() > 8 { " and more" } else { "" };
    let first: Vec<_> = phases.into_iter().take(8).collect();
    Err(format!("has no voxel of phase {phase}. Give --phase one of {first:?}{more}."))
}
