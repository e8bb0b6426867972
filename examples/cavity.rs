//! Flow in a square box whose lid slides along x, by Chorin's projection on a staggered grid.
//!
//!     cargo run --release --example cavity -- --n 64 --reynolds 100 --output cavity.png

mod common;

use common::{Outcome, Result, Run, json};
use mgrid::ndarray::{Array2, ArrayView2};
use mgrid::prelude::*;

/// The flow counts as steady once its acceleration is this small, over the viscosity.
const STEADY: f64 = 0.02;

/// The run stops here if the flow never settles.
const LATEST: f64 = 500.0;

/// Its unknown is the pressure times the time step.
#[derive(LinearProblem)]
#[mgrid(operator = laplacian(u))]
struct Pressure;

fn solve(&Flags { n, reynolds, .. }: &Flags, run: &mut Run) -> Result {
    check_resolution(n, reynolds)?;
    let (grid, h, viscosity) = (Grid::cells([n, n])?, 1.0 / n as f64, 1.0 / reynolds);
    let dt = (0.2 * h * h / viscosity).min(1.5 * viscosity).min(0.5 * h);
    let mut solver = Multigrid::on_grid(Pressure, &grid, &run.settings, BoundaryConditions::neumann(0.0))?;
    // Each component lives on the faces that it crosses, as the solver's fluxes do.
    let (mut u, mut w) = (Array2::zeros((n + 1, n)), Array2::zeros((n, n + 1)));

    let (bar, mut steps, mut iterations) = (run.bar(), 0_u64, 0);
    let (last, unrest) = loop {
        let mut new_u = &u + dt * acceleration(u.view(), w.view(), 1.0, viscosity);
        let mut new_w = &w + dt * acceleration(w.t(), u.t(), 0.0, viscosity).reversed_axes();
        *solver.source_mut() = divergence(&grid, &new_u, &new_w);
        let outcome = Outcome::of(solver.solve())?;
        (steps, iterations) = (steps + 1, iterations + outcome.iterations);
        if !outcome.converged() {
            break (outcome, f64::NAN);
        }
        let [along_x, along_z] = solver.face_fluxes()?;
        new_u -= &along_x;
        new_w -= &along_z;

        let unrest = (&new_u - &u).fold(0.0, |most: f64, change| most.max(change.abs())) / (dt * viscosity);
        (u, w) = (new_u, new_w);
        bar.approach(unrest, STEADY, format_args!("step {steps}, change"));
        if unrest < STEADY || steps as f64 * dt > LATEST {
            break (outcome, unrest);
        }
    };
    drop(bar);

    // With an odd number of cells, the centre line lies between two rows of faces.
    let u_min = (0.5 * (&u.row(n / 2) + &u.row(n.div_ceil(2)))).fold(0.0, |least: f64, &u| least.min(u));
    let divergence_max = divergence(&grid, &u, &w).norm_max();
    let verdict = last.verdict.map(|_| format!("{steps} time steps took {iterations} iterations in all"));
    let outcome = Outcome { iterations, verdict, ..last };
    let own = json!({ "u_min": u_min, "divergence_max": divergence_max, "steady": unrest < STEADY });
    if run.print(&outcome, own)? {
        let along = Field::from_index_fn(&grid, |[i, j]| u[[i, j]].midpoint(u[[i + 1, j]]));
        let across = Field::from_index_fn(&grid, |[i, j]| w[[i, j]].midpoint(w[[i, j + 1]]));
        let dataset = outcome.dataset(&along, &run.settings).with_field("w", across);
        run.outputs.save(&dataset.with_field("pressure", solver.into_solution() / dt))?;
    }
    Ok(())
}

/// Viscosity and advection of the component along the first axis, by central differences. `lid` is its value
/// on the low wall of the second axis. Transposing both arrays gives the other component's.
fn acceleration(u: ArrayView2<f64>, w: ArrayView2<f64>, lid: f64, viscosity: f64) -> Array2<f64> {
    let n = u.ncols();
    Array2::from_shape_fn(u.dim(), |(i, j)| {
        if i == 0 || i == n {
            return 0.0;
        }
        let here = u[[i, j]];
        let below = if j == 0 { 2.0 * lid - here } else { u[[i, j - 1]] };
        let above = if j + 1 == n { -here } else { u[[i, j + 1]] };
        let along = here.midpoint(u[[i + 1, j]]).powi(2) - here.midpoint(u[[i - 1, j]]).powi(2);
        let crossing = |j: usize| w[[i - 1, j]].midpoint(w[[i, j]]);
        let across = crossing(j + 1) * here.midpoint(above) - crossing(j) * here.midpoint(below);
        let curvature = u[[i - 1, j]] + u[[i + 1, j]] + below + above - 4.0 * here;
        n as f64 * (viscosity * n as f64 * curvature - along - across)
    })
}

fn divergence(grid: &Grid, u: &Array2<f64>, w: &Array2<f64>) -> Field {
    let h = grid.spacing()[0];
    Field::from_index_fn(grid, |[i, j]| (u[[i + 1, j]] - u[[i, j]] + w[[i, j + 1]] - w[[i, j]]) / h)
}

fn check_resolution(n: usize, reynolds: f64) -> Result {
    let fewest = (reynolds / 40.0).ceil().max(2.0);
    if (n as f64) < fewest {
        return Err(format!(
            "{n} cells cannot follow this flow. Use --n {fewest} or more, or lower --reynolds."
        )
        .into());
    }
    common::require_memory(&[n, n], 200)
}

/// Lid-driven flow in the unit square, stepped from rest until it is steady.
#[derive(clap::Parser)]
struct Flags {
    /// Cells along each side
    #[arg(long, default_value_t = 64, value_parser = common::count)]
    n: usize,
    /// The lid's speed times the width, over the viscosity
    #[arg(long, value_name = "R", default_value_t = 100.0, value_parser = common::positive)]
    reynolds: f64,
    #[command(flatten)]
    common: common::Common,
}

fn main() -> std::process::ExitCode {
    let flags: Flags = common::parse();
    flags.common.run(Settings::default(), |run| solve(&flags, run))
}
