//! Five model problems on the unit square or cube, with u = 0 on the boundary, or a field case, against the clock.
//!
//! The clock runs while the solver is built and while it solves, but not while arrays are filled.
//!
//!     cargo run --release --example benchmark -- poisson2d 2048 --threads 1
//!     python3 benches/peers/field_cases.py pores3d pores
//!     cargo run --release --example benchmark -- --field pores
//!
//! Built with `--features mpi`, it runs under `mpirun`; rank 0 prints, and `peak_rss_mb` is the ranks' sum.

mod by_hand;
mod cases;
mod check;
mod clock;
#[path = "../common/mod.rs"]
mod common;
mod field;
mod world;

use by_hand::{ByHand, OwnSmoother};
use cases::Case;
use clock::{Clock, Task};
use common::{Result, Run};
use mgrid::{LinearIn, prelude::*};
use std::path::PathBuf;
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
struct Diffusion2d<'a> {
    k: &'a Field2,
}

fn solve(job: Job, run: &mut Run) -> Result {
    if let Some(folder) = &job.flags.field {
        return field::solve(folder, job.clock, run);
    }
    let (world, n) = (job.clock.world, job.flags.n);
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
            state(Diffusion2d { k: &k }, &Case::diffusion(&k), job, run)
        }
    }
}

#[derive(Clone, Copy)]
struct Job<'a> {
    flags: &'a Flags,
    clock: Clock<'a>,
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
    let fill_source = &|source: &mut Field<D>| {
        case.fill_source(source);
        Ok(())
    };
    let task = Task { grid: &case.grid, sides: BoundaryConditions::dirichlet(0.0), fill_source, steps: 1 };
    let timed = job.clock.time(problem, task, &run.settings)?;
    let (u, k) = (timed.solution.gather()?, case.k.map(Field::gather).transpose()?.flatten());
    let Some(u) = u else { return Ok(()) };
    let whole = Case { grid: u.grid().clone(), k: k.as_ref(), ..*case };
    let name = format!("{:?}", job.flags.case).to_lowercase();
    timed.print(&name, job.flags.n, &u, check::measure(&whole, &u), run)
}

/// Times one of five model problems, or a field case.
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
    /// Solve the case that benches/peers/field_cases.py wrote here
    #[arg(long, value_name = "FOLDER", conflicts_with_all = ["case", "n", "operator"])]
    field: Option<PathBuf>,
    /// Solve again from zero so many times, and give the quickest as repeat_s
    #[arg(long, value_name = "N", default_value_t = 0)]
    repeats: usize,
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
        match solve(Job { flags: &flags, clock: Clock { world: &world, repeats: flags.repeats } }, run) {
            // Every rank has the same error, and one saying so is enough.
            Err(_) if !world.is_first() => Ok(()),
            outcome => outcome,
        }
    })
}
