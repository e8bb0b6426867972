//! Bratu's model of ignition, by Newton's method: `laplacian(u) + lambda exp(u) = 0` on the unit square.
//!
//! Beyond lambda = 6.808 the heat cannot escape, and there is no solution.
//!
//!     cargo run --release --example bratu -- --lambda 6.8

mod common;

use common::{Outcome, Result, Run, json};
use mgrid::prelude::*;

#[derive(NonlinearProblem)]
#[mgrid(operator = laplacian(u) + lambda * exp(u))]
struct Bratu {
    lambda: f64,
}

fn solve(&Flags { n, lambda, .. }: &Flags, run: &mut Run) -> Result {
    let grid = Grid::vertices([n, n])?;
    common::require_memory(&grid.shape(), 160)?;
    let mut solver =
        Newton::on_grid(Bratu { lambda }, &grid, &run.settings, BoundaryConditions::dirichlet(0.0))?;
    let outcome = Outcome::of_newton(solver.solve_with(run.watch()), (n - 1).pow(2))?;

    let u = solver.solution();
    let u_max = u.iter().copied().fold(f64::MIN, f64::max);
    let keys = json!({ "lambda": lambda, "u_max": u_max, "outer_iterations": outcome.outer_iterations });
    if run.print(&outcome, keys)? {
        run.outputs.save(&outcome.dataset(u, &run.settings))?;
    }
    Ok(())
}

/// Bratu's problem, laplacian(u) + lambda exp(u) = 0, by Newton's method.
#[derive(clap::Parser)]
struct Flags {
    /// Intervals along each side
    #[arg(long, default_value_t = 128, value_parser = common::count)]
    n: usize,
    /// The rate of the reaction
    #[arg(long, value_name = "L", default_value_t = 6.0, value_parser = common::finite)]
    lambda: f64,
    #[command(flatten)]
    common: common::Common,
}

fn main() -> std::process::ExitCode {
    let flags: Flags = common::parse();
    flags.common.run(Settings::default(), |run| solve(&flags, run))
}
