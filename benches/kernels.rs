//! Each main kernel's share of the memory bandwidth, and the cost of full multigrid, on one thread.
//!
//!     cargo bench --bench kernels
//!
//! The bandwidth is that of `a += b` on arrays of the grid's size, in the same run. A kernel is
//! credited with the bytes that it cannot avoid: each array that it reads or writes, once.

use mgrid::prelude::*;
use mgrid::{LinearIn, Result};
use std::hint::black_box;
use std::time::Instant;

#[derive(LinearProblem, LinearProblem3)]
#[mgrid(operator = -laplacian(u))]
struct Poisson;

#[derive(LinearProblem3)]
#[mgrid(operator = u - div(b * grad(u)))]
struct Varying<'a> {
    b: &'a Field3,
}

fn best_seconds<T>(mut work: impl FnMut() -> T) -> f64 {
    let mut time = || {
        let clock = Instant::now();
        black_box(work());
        clock.elapsed().as_secs_f64()
    };
    (0..5).map(|_| time()).fold(f64::MAX, f64::min)
}

/// `coefficients` is the number of arrays that the stencil is stored in.
fn row<P: LinearIn<D>, const D: usize>(
    name: &str,
    problem: impl Fn() -> P,
    grid: &Grid<D>,
    coefficients: f64,
) -> Result<()> {
    let source = Field::from_fn(grid, |at| 1.0 + at.iter().map(|x| (7.0 * x).sin()).product::<f64>());
    let mut sum = source.clone();
    let per_array =
        best_seconds(|| sum.values_mut().iter_mut().zip(source.values()).for_each(|(a, b)| *a += b)) / 3.0;

    let settings = Settings::default().full_multigrid(true).max_iterations(1);
    let mut solver = Multigrid::on_grid(problem(), grid, &settings, BoundaryConditions::dirichlet(0.0))?;
    *solver.source_mut() = source;
    let full = best_seconds(|| {
        solver.solution_mut().values_mut().fill(0.0);
        solver.solve().is_ok()
    });
    let mut steps = solver.steps()?;
    let coarse = 1.0 / f64::from(1 << D);
    let residual = best_seconds(|| steps.residual_norm());
    let kernels = [
        (residual, 2.0 + coefficients),
        (best_seconds(|| steps.smooth(0, 1)), 3.0 + coefficients),
        (best_seconds(|| steps.restrict(0)), 2.0 + coefficients + 2.0 * coarse),
        (best_seconds(|| steps.prolong(0)), 2.0 + coarse),
    ];
    let shares =
        kernels.map(|(seconds, arrays)| format!("{:.0}%", 100.0 * arrays * per_array / seconds)).join(" | ");
    let bandwidth = 8e-9 * sum.values().len() as f64 / per_array;
    println!("| {name} | {bandwidth:.0} | {shares} | {:.0} |", full / residual);
    Ok(())
}

fn main() -> Result<()> {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().expect("the first pool");
    println!(
        "| Operator | `a += b`, GB/s | Residual | Sweep | Restriction | Prolongation | Full multigrid, in residuals |"
    );
    println!("|---|---|---|---|---|---|---|");
    row("Poisson, 2048^2", || Poisson, &Grid::vertices([2048; 2])?, 0.0)?;
    row("Poisson, 256^3", || Poisson, &Grid::vertices([256; 3])?, 0.0)?;
    let b = Field::from_fn(&Grid::cells([256; 3])?, |[x, y, z]| 2.0 + (x + y * z).sin());
    row("Varying, 256^3", || Varying { b: &b }, b.grid(), 5.0)
}
