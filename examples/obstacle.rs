//! A membrane under pressure meets a ceiling: `-laplacian(u) = 1` wherever `u` is below it, on the unit square.
//!
//! Without the ceiling it would rise to 0.0737.
//!
//!     cargo run --release --example obstacle -- --ceiling 0.04 --output membrane.png

mod common;

use common::{Outcome, Result, Run, json};
use mgrid::prelude::*;
use std::time::Instant;

#[derive(LinearProblem)]
#[mgrid(operator = -laplacian(u))]
struct Membrane;

fn solve(&Flags { n, ceiling, .. }: &Flags, run: &mut Run) -> Result {
    let grid = Grid::vertices([n, n])?;
    common::require_memory(&grid.shape(), 240)?;
    let clock = Instant::now();
    let mut solver = Multigrid::on_grid(Membrane, &grid, &run.settings, BoundaryConditions::dirichlet(0.0))?;
    solver.source_mut().fill(1.0);
    solver.at_most(ceiling)?;
    let outcome = Outcome::of(solver.solve_with(run.watch()))?;
    let seconds = clock.elapsed().as_secs_f64();

    // What is left of the pressure is the force on the ceiling. A point in contact is on it to the last bit.
    let (force, u) = (solver.residual()?, solver.solution());
    let inside = u.slice(mgrid::ndarray::s![1..n, 1..n]);
    let contacts = inside.iter().filter(|&&u| u == ceiling).count();
    let keys = json!({
        "ceiling": ceiling, "u_max": u.norm_max(), "solve_s": seconds,
        "contact_fraction": contacts as f64 / inside.len().max(1) as f64,
    });
    if run.print(&outcome, keys)? {
        run.outputs.save(&outcome.dataset(u, &run.settings).with_field("contact_force", force))?;
    }
    Ok(())
}

/// A membrane under pressure, -laplacian(u) = 1, below a ceiling.
#[derive(clap::Parser)]
struct Flags {
    /// Intervals along each side
    #[arg(long, default_value_t = 256, value_parser = common::count)]
    n: usize,
    /// The height of the ceiling above the membrane's edge
    #[arg(long, value_name = "C", default_value_t = 0.04, value_parser = common::not_negative)]
    ceiling: f64,
    #[command(flatten)]
    common: common::Common,
}

fn main() -> std::process::ExitCode {
    let flags: Flags = common::parse();
    flags.common.run(Settings::default(), |run| solve(&flags, run))
}
