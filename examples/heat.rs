//! A hot spot spreads over the unit square: Crank-Nicolson steps of `du/dt = laplacian(u)` on one solver.
//!
//!     cargo run --release --example heat -- --n 256 --steps 100 --output heat.png

mod common;

use common::{Outcome, Result, Run, json};
use mgrid::prelude::*;

const DURATION: f64 = 0.05;

#[derive(LinearProblem)]
#[mgrid(operator = u - dt / 2 * laplacian(u))]
struct CrankNicolson {
    dt: f64,
}

/// The heat kernel, which gives the start, the values on the sides and the right answer.
fn exact(time: f64) -> impl Fn([f64; 2]) -> f64 + Copy {
    let age = 0.05 + time;
    move |[x, z]| 0.05 / age * (-((x - 0.4).powi(2) + (z - 0.55).powi(2)) / (4.0 * age)).exp()
}

fn solve(&Flags { n, steps, .. }: &Flags, run: &mut Run) -> Result {
    let (grid, dt) = (Grid::vertices([n, n])?, DURATION / steps as f64);
    common::require_memory(&grid.shape(), 64)?;
    let sides = |time| BoundaryConditions::dirichlet(exact(time));
    let mut solver = Multigrid::on_grid(CrankNicolson { dt }, &grid, &run.settings, sides(0.0))?;
    let start = Field::from_fn(&grid, exact(0.0));
    *solver.source_mut() = solver.apply(&start)?;
    *solver.solution_mut() = start;

    let (bar, mut step, mut iterations) = (run.bar(), 0, 0);
    let last = loop {
        step += 1;
        // The old source is u - dt/2 laplacian(u), so this makes the new one u + dt/2 laplacian(u).
        let (source, u) = solver.source_mut_and_solution();
        source.zip_mut_with(u, |source, u| *source = 2.0 * u - *source);
        solver.set_boundary_conditions(sides(step as f64 * dt))?;
        let outcome = Outcome::of(solver.solve())?;
        iterations += outcome.iterations;
        bar.show(step as f64 / steps as f64, format_args!("step {step}"));
        if step == steps || !outcome.converged() {
            break outcome;
        }
    };
    drop(bar);

    let (u, mut error) = (solver.into_solution(), Field::from_fn(&grid, exact(step as f64 * dt)));
    error.zip_mut_with(&u, |exact, u| *exact = u - *exact);
    let verdict = last.verdict.map(|_| format!("{step} time steps took {iterations} iterations in all"));
    let outcome = Outcome { iterations, verdict, ..last };
    if run.print(&outcome, json!({ "steps": step, "error": error.norm_max() / u.norm_max() }))? {
        run.outputs.save(&outcome.dataset(&u, &run.settings).with_field("error", error))?;
    }
    Ok(())
}

/// Implicit time steps of the heat equation on one solver.
#[derive(clap::Parser)]
struct Flags {
    /// Intervals along each side
    #[arg(long, default_value_t = 256, value_parser = common::count)]
    n: usize,
    /// Time steps to the fixed end time
    #[arg(long, value_name = "K", default_value_t = 100, value_parser = common::count)]
    steps: usize,
    #[command(flatten)]
    common: common::Common,
}

fn main() -> std::process::ExitCode {
    let flags: Flags = common::parse();
    flags.common.run(Settings::default(), |run| solve(&flags, run))
}
