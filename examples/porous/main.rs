//! Darcy flow through rock: `div(k grad p) = 0`, and the uniform permeability that would carry the same flow.
//!
//!     cargo run --release --example porous -- --kx kx.npy --kz kz.npy --axis y --layers 36-50
//!     cargo run --release --example porous -- --image electrode.npy --phase 0 --axis x

#[path = "../common/mod.rs"]
mod common;
mod image;
mod rock;

use common::{Outcome, Result, Run, json};
use mgrid::{ndarray, prelude::*};
use std::ops::RangeInclusive;
use std::path::PathBuf;

#[derive(LinearProblem3)]
#[mgrid(operator = dx(kx * dx(u)) + dy(kx * dy(u)) + dz(kz * dz(u)))]
struct Darcy<'a> {
    kx: &'a Field3,
    kz: &'a Field3,
}

/// The pressure is 1 and 0 on the sides that end an axis, and nothing flows through the others.
fn pressure_drop(along: usize) -> BoundaryConditions<3> {
    let [inlet, outlet] =
        [[Side::Left, Side::Right], [Side::Front, Side::Back], [Side::Top, Side::Bottom]][along];
    BoundaryConditions::neumann(0.0)
        .with(inlet, Condition::dirichlet(1.0))
        .with(outlet, Condition::dirichlet(0.0))
}

fn solve(flags: &Flags, run: &mut Run) -> Result {
    let ([kx, kz], along) = (rock::permeability(flags)?, flags.axis.unwrap_or(Direction::Y) as usize);
    let sides = pressure_drop(along);
    let mut solver = Multigrid::on_grid(Darcy { kx: &kx, kz: &kz }, kx.grid(), &run.settings, sides)?;
    let outcome = Outcome::of(solver.solve_with(run.watch()))?;

    let pressure = solver.solution();
    let k_effective =
        mean_dissipation(pressure, [&kx, &kx, &kz], along) * kx.grid().extent()[along].end.powi(2);
    if run.print(&outcome, json!({ "k_effective": k_effective }))? {
        run.outputs
            .save(&outcome.dataset(pressure, &run.settings).with_field("kx", &kx).with_field("kz", &kz))?;
    }
    Ok(())
}

/// The mean of `k |grad p|^2`. Under a unit drop in pressure it is the flow over the volume.
///
/// The solution minimises it, so its error is the square of the solve's. The flux through a side has no such luck.
fn mean_dissipation(p: &Field3, k: [&Field3; 3], along: usize) -> f64 {
    let mut sum = 0.0;
    for (a, h) in p.grid().spacing().into_iter().enumerate() {
        for (p, k) in p.lanes(ndarray::Axis(a)).into_iter().zip(k[a].lanes(ndarray::Axis(a))) {
            let last = p.len() - 1;
            // A face's resistance is that of the half cells on its two sides.
            let mut lane: f64 =
                (0..last).map(|i| (p[i + 1] - p[i]).powi(2) / (0.5 / k[i] + 0.5 / k[i + 1])).sum();
            if a == along {
                lane += 2.0 * (k[0] * (1.0 - p[0]).powi(2) + k[last] * p[last].powi(2));
            }
            sum += lane / (h * h);
        }
    }
    sum / p.len() as f64
}

/// Darcy flow through a permeability field, or diffusion through an image. With no files, layered log-normal rock from a seed.
#[derive(clap::Parser)]
struct Flags {
    /// The permeability along x and y: a .npy array indexed (x, y, z)
    #[arg(long, value_name = "FILE")]
    kx: Option<PathBuf>,
    /// The permeability along z [default: the same as --kx]
    #[arg(long, value_name = "FILE", requires = "kx")]
    kz: Option<PathBuf>,
    /// The size of a cell
    #[arg(long, value_name = "DX,DY,DZ", default_value = "20,10,2", value_parser = cell)]
    cell: [f64; 3],
    /// The direction of the flow [default: y, or x through an image]
    #[arg(long, ignore_case = true)]
    axis: Option<Direction>,
    /// The layers along z to use, counted from 1, such as 36-50 [default: all]
    #[arg(long, value_name = "FIRST-LAST", value_parser = layers)]
    layers: Option<RangeInclusive<usize>>,
    /// The seed of the rock that is made when there are no files
    #[arg(long, value_name = "S", default_value_t = 1, conflicts_with = "kx")]
    seed: u64,
    /// In place of rock, a segmented image: a .npy array of whole numbers, indexed (x, y, z) or (x, z)
    #[arg(long, value_name = "FILE", conflicts_with_all = ["kx", "kz", "cell", "layers", "seed"])]
    image: Option<PathBuf>,
    /// The value of the voxels that conduct. All others are switched off [default: 0]
    #[arg(long, value_name = "V", requires = "image")]
    phase: Option<i64>,
    #[command(flatten)]
    common: common::Common,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Direction {
    X,
    Y,
    Z,
}

fn cell(text: &str) -> std::result::Result<[f64; 3], &'static str> {
    let sizes: Option<Vec<_>> = text.split(',').map(|size| common::positive(size).ok()).collect();
    sizes.and_then(|sizes| sizes.try_into().ok()).ok_or("use three sizes above 0, such as 20,10,2")
}

fn layers(text: &str) -> std::result::Result<RangeInclusive<usize>, &'static str> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match (common::count(first), common::count(last)) {
        (Ok(first), Ok(last)) if first <= last => Ok(first..=last),
        _ => Err("use a first and a last layer, counted from 1, such as 36-50"),
    }
}

fn main() -> std::process::ExitCode {
    let flags: Flags = common::parse();
    flags.common.run(Settings::default(), |run| match &flags.image {
        Some(path) => image::solve(path, flags.phase.unwrap_or(0), flags.axis.unwrap_or(Direction::X), run),
        None => solve(&flags, run),
    })
}
