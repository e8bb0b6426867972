//! Electron inertia in a plasma: `f + lambda^2 curl curl f = g` on the periodic unit cube.
//!
//! It makes `g` from a random `f`, and finds `f` again.
//!
//!     cargo run --release --example curl_curl -- --n 32 --lambda 0.125

mod common;

use common::{Outcome, Result, Run, json};
use mgrid::{ndarray, prelude::*};
use std::f64::consts::TAU;

struct CurlCurl {
    lambda: f64,
    variation: f64,
}

impl LinearSystem3<3> for CurlCurl {
    fn differential_operator(&self, [fx, fy, fz]: &[Level3; 3], i: isize, j: isize, k: isize) -> [f64; 3] {
        let square = self.skin_depth(fx.position(i, j, k)).powi(2);
        // curl curl f = grad div f - laplacian f
        let curl_curl = [
            fy.dxy(i, j, k) + fz.dxz(i, j, k) - fx.dyy(i, j, k) - fx.dzz(i, j, k),
            fx.dxy(i, j, k) + fz.dyz(i, j, k) - fy.dxx(i, j, k) - fy.dzz(i, j, k),
            fx.dxz(i, j, k) + fy.dyz(i, j, k) - fz.dxx(i, j, k) - fz.dyy(i, j, k),
        ];
        std::array::from_fn(|c| [fx, fy, fz][c].u(i, j, k) + square * curl_curl[c])
    }
}

impl CurlCurl {
    fn skin_depth(&self, position: [f64; 3]) -> f64 {
        if self.variation == 0.0 {
            return self.lambda;
        }
        self.lambda * (1.0 + self.variation * position.map(|x| (TAU * x).sin()).iter().product::<f64>())
    }
}

fn solve(&Flags { n, lambda, variation, seed, .. }: &Flags, run: &mut Run) -> Result {
    let grid = Grid::cells([n; 3])?;
    common::require_memory(&grid.shape(), 300)?;
    let sides = [(); 3].map(|()| BoundaryConditions::periodic());
    let mut solver = SystemSolver::on_grid(CurlCurl { lambda, variation }, &grid, &run.settings, sides)?;
    let mut random = fastrand::Rng::with_seed(seed);
    let exact = [(); 3].map(|()| Field::from_index_fn(&grid, |_| 2.0 * random.f64() - 1.0));
    *solver.source_mut() = solver.apply(&exact)?;
    let outcome = Outcome::of(solver.solve_with(run.watch()))?;

    let f = solver.into_solution();
    let pairs = || f.iter().zip(&exact).flat_map(|(f, exact)| f.iter().zip(exact.iter()));
    let error = pairs().map(|(f, exact)| (f - exact).powi(2)).sum::<f64>()
        / pairs().map(|(_, exact)| exact * exact).sum::<f64>();
    if run.print(&outcome, json!({ "lambda": lambda, "error": error.sqrt() }))? {
        save(&f, &outcome, run)?;
    }
    Ok(())
}

/// An array holds the components along its first axis. In the other formats `solution` is the magnitude.
fn save(f: &[Field3; 3], outcome: &Outcome, run: &Run) -> Result {
    let [arrays, others] = run.outputs.split("npy");
    let stacked = || ndarray::stack(ndarray::Axis(0), &f.each_ref().map(|f| f.view())).expect("one grid");
    arrays.write(|path| mgrid::io::write_npy(path, &stacked()))?;
    let (magnitude, [x, y, z]) = (Field::magnitude(f)?, f);
    let dataset = outcome.dataset(&magnitude, &run.settings);
    others.save(&dataset.with_field("solution_x", x).with_field("solution_y", y).with_field("solution_z", z))
}

fn share(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse().ok().filter(|share| (0.0..1.0).contains(share)).ok_or("use a number from 0 up to 1")
}

/// The coupled system f + lambda^2 curl curl f = g on the periodic unit cube.
#[derive(clap::Parser)]
struct Flags {
    /// Cells along each side
    #[arg(long, default_value_t = 32, value_parser = common::count)]
    n: usize,
    /// The skin depth, as a length: it spans L times N cells
    #[arg(long, value_name = "L", default_value_t = 0.125, value_parser = common::not_negative)]
    lambda: f64,
    /// The share by which the skin depth varies in space
    #[arg(long, value_name = "A", default_value_t = 0.0, value_parser = share)]
    variation: f64,
    /// The seed of the random field
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    common: common::Common,
}

fn main() -> std::process::ExitCode {
    let flags: Flags = common::parse();
    flags.common.run(Settings::default(), |run| solve(&flags, run))
}
