//! A yield-stress fluid flows along a rectangular duct, around a rigid plug.
//!
//! On a quarter of the cross-section, `div(stress) = -1`. Where the stress exceeds the Bingham number
//! B, it is `B + |grad u|^n` along `grad u`; elsewhere `grad u = 0`. The augmented Lagrangian method
//! (ALG2) needs no regularised viscosity: each step is a shrinkage at every point and one Poisson solve.
//!
//!     cargo run --release --example channel_flow -- --aspect 2 --bingham 0.24 --output flow.nc

#[path = "../common/mod.rs"]
mod common;
mod flow;
mod fluid;
mod sweep;
mod triangles;

use common::{Outcome, Result, Run};
use flow::Flow;
use mgrid::prelude::*;

#[derive(LinearProblem)]
#[mgrid(operator = laplacian(u))]
struct Poisson;

/// Takes a flow to its steady state, on the grid of the velocity `u`.
fn alg2(flow: &mut Flow, u: &mut Field, settings: &Settings, outer: &Outer, run: &Run) -> Result<Outcome> {
    let sides = BoundaryConditions::dirichlet(0.0)
        .with(Side::Left, Condition::neumann(0.0))
        .with(Side::Top, Condition::neumann(0.0));
    let mut solver = Multigrid::on_grid(Poisson, u.grid(), settings, sides)?;
    solver.solution_mut().assign(u);

    let (bar, [nx, nz]) = (run.bar(), u.grid().shape());
    let report = solver.solve_outer(outer, |step| {
        // The first step has only the flow that it was given to go on.
        let change = if step.number() == 0 { 1.0 } else { flow.load(step.solution()) };
        step.accelerate(flow.state());
        flow.shrink();
        flow.write_source(step.source_mut());
        bar.approach(change, sweep::TOLERANCE, format_args!("{nx} x {nz}, step {}, change", step.number()));
        change
    });
    *u = solver.into_solution();
    Outcome::of_outer(report)
}

fn main() -> std::process::ExitCode {
    let flags: sweep::Flags = common::parse();
    flags.common.run(Settings::default(), |run| sweep::solve_all(&flags, run))
}
