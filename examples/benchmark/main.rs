//! Five model problems on the unit square or cube, with u = 0 on the boundary, against the clock.
//!
//! The clock runs while the solver is built and while it solves, but not while arrays are filled.
//!
//!     cargo run --release --example benchmark -- poisson2d 2048 --threads 1

mod by_hand;
mod cases;
mod check;
#[path = "../common/mod.rs"]
mod common;

use by_hand::{ByHand, OwnSmoother};
use cases::Case;
use common::{Outcome, Result, Run, json};
use mgrid::{LinearIn, prelude::*};
use std::time::Instant;

#[derive(LinearProblem)]
#[mgrid(operator = -laplacian(u))]
struct Poisson2d;

#[derive(LinearProblem3)]
#[mgrid(operator = -laplacian(u))]
struct Poisson3d;

#[derive(LinearProblem)]
#[mgrid(operator = -(1e-3 * dxx(u) + dzz(u)))]
struct Aniso2d;

#[derive(LinearProblem3)]
#[mgrid(operator = u - div(b * grad(u)))]
struct Varcoef3d<'a> {
    b: &'a Field3,
}

#[derive(LinearProblem)]
#[mgrid(operator = -div(k * grad(u)))]
struct Jump2d<'a> {
    k: &'a Field2,
}

fn solve(flags: &Flags, run: &mut Run) -> Result {
    match (flags.case, flags.n) {
        (Name::Poisson2d, n) => state(Poisson2d, &Case::poisson(n)?, flags, run),
        (Name::Poisson3d, n) => state(Poisson3d, &Case::poisson(n)?, flags, run),
        (Name::Aniso2d, n) => state(Aniso2d, &Case { x_scale: 1e-3, ..Case::poisson(n)? }, flags, run),
        (Name::Varcoef3d, n) => {
            let b = cases::smooth_coefficient(n)?;
            state(Varcoef3d { b: &b }, &Case { shift: 1.0, ..Case::diffusion(&b) }, flags, run)
        }
        (Name::Jump2d, n) => {
            let k = cases::jumping_coefficient(n)?;
            state(Jump2d { k: &k }, &Case::diffusion(&k), flags, run)
        }
    }
}

fn state<P: LinearIn<D>, const D: usize>(problem: P, case: &Case<D>, flags: &Flags, run: &mut Run) -> Result
where
    ByHand<P>: LinearIn<D>,
    OwnSmoother<P>: LinearIn<D>,
{
    match flags.operator {
        Statement::Derive => time(problem, case, flags, run),
        Statement::Trait => time(ByHand(problem), case, flags, run),
        Statement::Relax => time(OwnSmoother(ByHand(problem)), case, flags, run),
    }
}

fn time<const D: usize>(problem: impl LinearIn<D>, case: &Case<D>, flags: &Flags, run: &mut Run) -> Result {
    let clock = Instant::now();
    let mut solver =
        Multigrid::on_grid(problem, &case.grid, &run.settings, BoundaryConditions::dirichlet(0.0))?;
    let setup_s = clock.elapsed().as_secs_f64();
    case.fill_source(solver.source_mut());
    let clock = Instant::now();
    let report = solver.solve();
    let (solve_s, peak_rss_mb) = (clock.elapsed().as_secs_f64(), check::peak_rss_mb());

    let check::Measures { rel_residual, u_mid, u_rms } = check::measure(case, solver.solution());
    let outcome = Outcome { rel_residual, ..Outcome::of(report)? };
    let keys = json!({
        "case": format!("{:?}", flags.case).to_lowercase(), "n": flags.n, "threads": rayon::current_num_threads(),
        "setup_s": setup_s, "solve_s": solve_s, "u_mid": u_mid, "u_rms": u_rms, "peak_rss_mb": peak_rss_mb,
    });
    if run.print(&outcome, keys)? {
        run.outputs.save(&outcome.dataset(solver.solution(), &run.settings))?;
    }
    Ok(())
}

/// Times one of five model problems.
#[derive(clap::Parser)]
struct Flags {
    /// The problem
    #[arg(default_value = "poisson2d")]
    case: Name,
    /// Intervals along each side
    #[arg(default_value_t = 256, value_parser = intervals)]
    n: usize,
    /// How the operator is stated
    #[arg(long, value_name = "HOW", default_value = "derive")]
    operator: Statement,
    #[command(flatten)]
    common: common::Common,
}

#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
enum Name {
    Poisson2d,
    Poisson3d,
    Aniso2d,
    Varcoef3d,
    Jump2d,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Statement {
    /// Derived from the equation
    Derive,
    /// The trait, written by hand
    Trait,
    /// The same, with an over-relaxed `relax` of its own as the smoother
    Relax,
}

fn intervals(text: &str) -> std::result::Result<usize, &'static str> {
    text.parse().ok().filter(|&n| n >= 4).ok_or("use a whole number from 4 up")
}

fn main() -> std::process::ExitCode {
    let flags: Flags = common::parse();
    // Across jumps of a million, round-off alone leaves more than 1e-8.
    let tolerance = if flags.case == Name::Jump2d { 1e-6 } else { 1e-8 };
    flags.common.run(Settings::default().tolerance(tolerance), |run| solve(&flags, run))
}
