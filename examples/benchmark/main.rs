//! Five model problems on the unit square or cube, with u = 0 on the boundary, against the clock.
//!
//! The clock runs while the solver is built and while it solves, but not while arrays are filled.
//!
//!     cargo run --release --example benchmark -- poisson2d 2048 --threads 1
//!
//! Built with `--features mpi`, it runs under `mpirun`; rank 0 prints, and `peak_rss_mb` is the ranks' sum.

mod by_hand;
mod cases;
mod check;
#[path = "../common/mod.rs"]
mod common;
mod world;

use by_hand::{ByHand, OwnSmoother};
use cases::Case;
use common::{Outcome, Result, Run, json};
use mgrid::{LinearIn, prelude::*};
use std::time::Instant;
use world::World;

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

fn solve(job: Job, run: &mut Run) -> Result {
    let (world, n) = (job.world, job.flags.n);
    match job.flags.case {
        Name::Poisson2d => state(Poisson2d, &Case::poisson(world, n)?, job, run),
        Name::Poisson3d => state(Poisson3d, &Case::poisson(world, n)?, job, run),
        Name::Aniso2d => state(Aniso2d, &Case { x_scale: 1e-3, ..Case::poisson(world, n)? }, job, run),
        Name::Varcoef3d => {
            let b = cases::smooth_coefficient(world, n)?;
            state(Varcoef3d { b: &b }, &Case { shift: 1.0, ..Case::diffusion(&b) }, job, run)
        }
        Name::Jump2d => {
            let k = cases::jumping_coefficient(world, n)?;
            state(Jump2d { k: &k }, &Case::diffusion(&k), job, run)
        }
    }
}

#[derive(Clone, Copy)]
struct Job<'a> {
    flags: &'a Flags,
    world: &'a World,
}

fn state<P: LinearIn<D>, const D: usize>(problem: P, case: &Case<D>, job: Job, run: &mut Run) -> Result
where
    ByHand<P>: LinearIn<D>,
    OwnSmoother<P>: LinearIn<D>,
{
    match job.flags.operator {
        Statement::Derive => time(problem, case, job, run),
        Statement::Trait => time(ByHand(problem), case, job, run),
        Statement::Relax => time(OwnSmoother(ByHand(problem)), case, job, run),
    }
}

fn time<const D: usize>(problem: impl LinearIn<D>, case: &Case<D>, job: Job, run: &mut Run) -> Result {
    let Job { flags, world } = job;
    let together = || {
        world.collect(0.0);
        Instant::now()
    };
    let start = together();
    let mut solver =
        Multigrid::on_grid(problem, &case.grid, &run.settings, BoundaryConditions::dirichlet(0.0))?;
    let setup_s = (together() - start).as_secs_f64();
    case.fill_source(solver.source_mut());
    let start = together();
    let report = solver.solve();
    let (solve_s, peaks) =
        ((together() - start).as_secs_f64(), world.collect(check::peak_rss_mb().unwrap_or(f64::NAN)));

    let (outcome, u) = (Outcome::of(report)?, solver.into_solution());
    let (Some(u), k) = (u.gather()?, case.k.map(Field::gather).transpose()?.flatten()) else { return Ok(()) };
    let whole = Case { grid: u.grid().clone(), k: k.as_ref(), ..*case };
    let check::Measures { rel_residual, u_mid, u_rms } = check::measure(&whole, &u);
    let mut keys = json!({
        "case": format!("{:?}", flags.case).to_lowercase(), "n": flags.n, "threads": rayon::current_num_threads(),
        "setup_s": setup_s, "solve_s": solve_s, "u_mid": u_mid, "u_rms": u_rms, "peak_rss_mb": peaks.iter().sum::<f64>(),
    });
    if cfg!(feature = "mpi") {
        keys["ranks"] = json!(peaks.len());
        keys["largest_rank_rss_mb"] = json!(peaks.iter().copied().fold(0.0, f64::max));
    }
    let outcome = Outcome { rel_residual, ..outcome };
    if run.print(&outcome, keys)? {
        run.outputs.save(&outcome.dataset(&u, &run.settings))?;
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
    let world = World::start();
    flags.common.run(Settings::default().tolerance(tolerance), |run| {
        match solve(Job { flags: &flags, world: &world }, run) {
            // Every rank has the same error, and one saying so is enough.
            Err(_) if !world.is_first() => Ok(()),
            outcome => outcome,
        }
    })
}
