//! The gravitational potential of a star in empty space: `laplacian(u) = 4 pi density`, with `u` zero at infinity.
//!
//!     cargo run --release --example gravity -- --n 128 --centre 0.3,-0.2,0.1 --radius 0.5 --output star.png

mod common;

use common::{Outcome, Result, Run, json};
use mgrid::prelude::*;
use std::f64::consts::PI;

#[derive(LinearProblem3)]
#[mgrid(operator = laplacian(u))]
struct Poisson;

/// At `s` radii from the centre.
fn density(s: f64) -> f64 {
    (1.0 - s * s).max(0.0).powi(2)
}

/// The closed form there, for a radius of 1.
fn potential(s: f64) -> f64 {
    match s < 1.0 {
        true => 4.0 * PI * (s.powi(2) / 6.0 - s.powi(4) / 10.0 + s.powi(6) / 42.0 - 1.0 / 6.0),
        false => -32.0 * PI / (105.0 * s),
    }
}

fn solve(&Flags { n, centre, radius, .. }: &Flags, run: &mut Run) -> Result {
    let grid = Grid::cells([n; 3])?.on_box([-1.0..1.0, -1.0..1.0, -1.0..1.0])?;
    check_star(centre, radius, &grid)?;
    let radii = |at: [f64; 3]| (0..3).map(|a| (at[a] - centre[a]).powi(2)).sum::<f64>().sqrt() / radius;
    let mut solver = Multigrid::on_grid(Poisson, &grid, &run.settings, BoundaryConditions::free_space())?;
    solver.source_mut().fill_with(|at| 4.0 * PI * density(radii(at)));
    let outcome = Outcome::of(solver.solve_with(run.watch()))?;

    let u = solver.into_solution();
    let error = &u - &Field::from_fn(&grid, |at| radius * radius * potential(radii(at)));
    let depth = -radius * radius * potential(0.0);
    if run.print(&outcome, json!({ "error": error.norm_max() / depth }))? {
        run.outputs.save(&outcome.dataset(&u, &run.settings).with_field("error", error))?;
    }
    Ok(())
}

fn check_star(centre: [f64; 3], radius: f64, grid: &Grid<3>) -> Result {
    if centre.iter().any(|x| x.abs() + radius > 1.0 + 1e-12) {
        return Err(
            "the star sticks out of the box from -1 to 1. Use a smaller --radius, or move --centre.".into()
        );
    }
    if radius < grid.spacing()[0] {
        return Err(
            format!("the star is smaller than a cell. Use --n {} or more.", (2.0 / radius).ceil()).into()
        );
    }
    Ok(())
}

fn position(text: &str) -> std::result::Result<[f64; 3], String> {
    let numbers: Vec<f64> = text.split(',').map(common::finite).collect::<std::result::Result<_, _>>()?;
    numbers.try_into().map_err(|_| "use three numbers, such as 0.3,-0.2,0.1".into())
}

/// The potential of an isolated star, against its closed form.
#[derive(clap::Parser)]
struct Flags {
    /// Cells along each side of the cube from -1 to 1
    #[arg(long, default_value_t = 64, value_parser = common::count)]
    n: usize,
    /// The star's centre
    #[arg(long, value_name = "X,Y,Z", default_value = "0.3,-0.2,0.1", value_parser = position)]
    centre: [f64; 3],
    /// The star's radius
    #[arg(long, value_name = "R", default_value_t = 0.4, value_parser = common::positive)]
    radius: f64,
    #[command(flatten)]
    common: common::Common,
}

fn main() -> std::process::ExitCode {
    let flags: Flags = common::parse();
    flags.common.run(Settings::default(), |run| solve(&flags, run))
}
