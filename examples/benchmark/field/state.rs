//! Each field case, as a user would state it.

use super::check::measure;
use super::folder::{Folder, Operator};
use crate::clock::{Clock, Task, Timed};
use crate::common::{Result, Run};
use crate::{Diffusion2d, Poisson2d, Poisson3d};
use mgrid::prelude::*;
use std::f64::consts::PI;
use std::path::Path;

#[derive(LinearProblem3)]
#[mgrid(operator = -div(k * grad(u)))]
struct Diffusion3d<'a> {
    k: &'a Field3,
}

#[derive(LinearProblem)]
#[mgrid(operator = -laplacian(u) + vx * upwind_dx(vx, u) + vz * upwind_dz(vz, u))]
struct Transport<'a> {
    vx: &'a Field2,
    vz: &'a Field2,
}

#[derive(LinearProblem)]
#[mgrid(operator = -dx(1 / cos(z) * dx(u)) - dz(cos(z) * dz(u)))]
struct Sphere;

#[derive(LinearProblem)]
#[mgrid(operator = -(xx * dxx(u) + 2 * xz * dxz(u) + zz * dzz(u)))]
struct Rotated {
    xx: f64,
    xz: f64,
    zz: f64,
}

pub fn solve(path: &Path, clock: Clock, run: &mut Run) -> Result {
    let (folder, settings) = (Folder::open(path)?, &run.settings.clone());
    match (folder.edges.len(), folder.operator) {
        (2, operator) => solve_with(&folder, clock, run, |task, k| match (operator, k) {
            (Operator::Diffusion, None) => clock.time(Poisson2d, task, settings),
            (Operator::Diffusion, Some(k)) => clock.time(Diffusion2d { k }, task, settings),
            (Operator::Sphere, _) => clock.time(Sphere, task, settings),
            (Operator::Rotated { xx, xz, zz }, _) => clock.time(Rotated { xx, xz, zz }, task, settings),
            (Operator::Vortex { peclet }, _) => {
                let vx = &Field::from_fn(task.grid, |[x, z]| peclet * (PI * x).sin() * (PI * z).cos());
                let vz = &Field::from_fn(task.grid, |[x, z]| -peclet * (PI * x).cos() * (PI * z).sin());
                clock.time(Transport { vx, vz }, task, settings)
            }
        }),
        (3, Operator::Diffusion) => solve_with(&folder, clock, run, |task, k| match k {
            None => clock.time(Poisson3d, task, settings),
            Some(k) => clock.time(Diffusion3d { k }, task, settings),
        }),
        (axes, _) => {
            Err(format!("the case has {axes} axes. Diffusion takes two or three, the others two.").into())
        }
    }
}

fn solve_with<const D: usize>(
    folder: &Folder,
    clock: Clock,
    run: &mut Run,
    time: impl FnOnce(Task<D>, Option<&Field<D>>) -> Result<Timed<D>>,
) -> Result {
    let grid = &clock.world.share(folder.grid()?)?;
    let fill_source = &|source: &mut Field<D>| folder.fill_source(source);
    let task = Task { grid, sides: folder.sides(grid)?, fill_source, steps: folder.steps };
    let timed = time(task, folder.k(grid)?.as_ref())?;
    let Some(u) = timed.solution.gather()? else { return Ok(()) };
    timed.print(&folder.name(), folder.edges[0].len() - 1, &u, measure(folder, &u)?, run)
}
