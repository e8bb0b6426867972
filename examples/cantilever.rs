//! A beam in plane stress, held at one end and sheared at the other, with its long sides free.
//!
//!     cargo run --release --example cantilever -- --n 32 --poisson 0.3 --output beam.png

mod common;

use common::{Outcome, Result, Run, json};
use mgrid::prelude::*;

const LENGTH: f64 = 10.0;

/// The divergence of the stress, for the displacements `u` along the beam and `w` across it.
#[derive(LinearSystem)]
#[mgrid(operator(u) = dx((lambda + 2 * mu) * dx(u) + lambda * dz(w)) + dz(mu * (dz(u) + dx(w))))]
#[mgrid(operator(w) = dx(mu * (dz(u) + dx(w))) + dz(lambda * dx(u) + (lambda + 2 * mu) * dz(w)))]
struct Elasticity {
    lambda: f64,
    mu: f64,
}

/// The closed form of Timoshenko and Goodier, which gives the held end and the right answer.
fn exact([x, z]: [f64; 2], nu: f64) -> [f64; 2] {
    let u = -2.0 * z * ((6.0 * LENGTH - 3.0 * x) * x + (2.0 + nu) * (z * z - 0.25));
    let w = 2.0 * (3.0 * nu * z * z * (LENGTH - x) + (4.0 + 5.0 * nu) * x / 4.0 + (3.0 * LENGTH - x) * x * x);
    [u, w]
}

fn solve(&Flags { n, poisson: nu, .. }: &Flags, run: &mut Run) -> Result {
    let grid = Grid::vertices([n.saturating_mul(LENGTH as usize), n])?.on_box([0.0..LENGTH, -0.5..0.5])?;
    // Young's modulus is 1. The flux of each equation is a component of the traction.
    let material = Elasticity { lambda: nu / (1.0 - nu * nu), mu: 0.5 / (1.0 + nu) };
    let [along, across] = [0, 1].map(|component| {
        let held = Condition::dirichlet(move |at| exact(at, nu)[component]);
        BoundaryConditions::all(Condition::flux(0.0)).with(Side::Left, held)
    });
    let shear = Condition::flux(|[_, z]: [f64; 2]| 6.0 * (0.25 - z * z));
    let mut solver =
        SystemSolver::on_grid(material, &grid, &run.settings, [along, across.with(Side::Right, shear)])?;
    let outcome = Outcome::of(solver.solve_with(run.watch()))?;

    let [u, w] = solver.into_solution();
    if run.print(&outcome, json!({ "tip_deflection": w.interpolate([LENGTH, 0.0]) }))? {
        run.say(format_args!("The closed form is {}.", exact([LENGTH, 0.0], nu)[1]));
        run.outputs.save(&outcome.dataset(&w, &run.settings).with_field("along", u))?;
    }
    Ok(())
}

fn poisson_ratio(text: &str) -> std::result::Result<f64, &'static str> {
    common::finite(text)
        .ok()
        .filter(|&nu| nu > -1.0 && nu <= 0.5)
        .ok_or("use a number above -1 and at most 0.5")
}

/// The deflection of a cantilever of length 10 and depth 1, under a load of 1 at its tip.
#[derive(clap::Parser)]
struct Flags {
    /// Intervals across the beam. There are ten times as many along it
    #[arg(long, default_value_t = 32, value_parser = common::count)]
    n: usize,
    /// Poisson's ratio
    #[arg(long, value_name = "NU", default_value_t = 0.3, value_parser = poisson_ratio)]
    poisson: f64,
    #[command(flatten)]
    common: common::Common,
}

fn main() -> std::process::ExitCode {
    let flags: Flags = common::parse();
    flags.common.run(Settings::default(), |run| solve(&flags, run))
}
