//! The capacitance of two coaxial cylinders, whose round surfaces cut through a square grid.
//!
//!     cargo run --release --example capacitor -- --n 256 --inner 0.25 --outer 0.9 --output capacitor.png

mod common;

use common::{Outcome, Result, Run, json};
use mgrid::prelude::*;

#[derive(LinearProblem)]
#[mgrid(operator = laplacian(u))]
struct Laplace;

fn solve(&Flags { n, inner, outer, .. }: &Flags, run: &mut Run) -> Result {
    let grid = Grid::cells([n, n])?.on_box([-1.0..1.0, -1.0..1.0])?;
    check_radii(inner, outer, &grid)?;
    let radius = |[x, z]: [f64; 2]| x.hypot(z);
    let electrodes = BoundaryConditions::dirichlet(0.0)
        .hold_inside(move |at| radius(at) - inner, 1.0)
        .hold_inside(move |at| outer - radius(at), 0.0);
    let mut solver = Multigrid::on_grid(Laplace, &grid, &run.settings, electrodes)?;
    let outcome = Outcome::of(solver.solve_with(run.watch()))?;
    if !outcome.converged() {
        return run.print(&outcome, json!({})).map(drop);
    }

    // By Gauss's law the charge is the flux into the inner electrode, and the voltage is 1.
    let capacitance = solver.flux_into(move |at| radius(at) <= inner)?;
    let peak_field = peak_field(solver.solution(), inner, outer);
    run.print(&outcome, json!({ "capacitance": capacitance, "peak_field": peak_field }))?;
    let log = (outer / inner).ln();
    run.say(format_args!(
        "The closed forms are {:.8} and {:.8}.",
        std::f64::consts::TAU / log,
        1.0 / (inner * log)
    ));
    run.outputs.save(&outcome.dataset(solver.solution(), &run.settings))
}

/// The steepest slope on the inner surface, from a parabola through its value and two more along each normal.
fn peak_field(u: &Field, inner: f64, outer: f64) -> f64 {
    let step = (2.0 * u.grid().spacing()[0]).min((outer - inner) / 3.0);
    let slope = |degrees: u32| {
        let (sin, cos) = f64::from(degrees).to_radians().sin_cos();
        let [near, far] =
            [inner + step, inner + 2.0 * step].map(|r| u.interpolate([r * cos, r * sin]).unwrap_or(0.0));
        (3.0 - 4.0 * near + far) / (2.0 * step)
    };
    (0..360).map(slope).fold(0.0, f64::max)
}

fn check_radii(inner: f64, outer: f64, grid: &Grid) -> Result {
    if inner >= outer || outer > 1.0 {
        return Err(format!(
            "the radii are {inner} and {outer}. Use --inner below --outer, and --outer at most 1."
        )
        .into());
    }
    let thinnest = inner.min(outer - inner);
    if thinnest < grid.spacing()[0] {
        let enough = (2.0 / thinnest).ceil();
        return Err(
            format!("the inner radius or the gap is less than a cell. Use --n {enough} or more.").into()
        );
    }
    Ok(())
}

/// The capacitance of two coaxial cylinders, for a unit of length and of permittivity.
#[derive(clap::Parser)]
struct Flags {
    /// Cells along each side of the square from -1 to 1
    #[arg(long, default_value_t = 256, value_parser = common::count)]
    n: usize,
    /// The radius of the electrode at a potential of 1
    #[arg(long, value_name = "A", default_value_t = 0.25, value_parser = common::positive)]
    inner: f64,
    /// The radius of the grounded shield
    #[arg(long, value_name = "B", default_value_t = 0.9, value_parser = common::positive)]
    outer: f64,
    #[command(flatten)]
    common: common::Common,
}

fn main() -> std::process::ExitCode {
    let flags: Flags = common::parse();
    flags.common.run(Settings::default(), |run| solve(&flags, run))
}
