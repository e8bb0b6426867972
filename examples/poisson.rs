//! Newtonian flow along a rectangular duct: `laplacian(u) = -1` on a quarter of the cross-section.
//!
//!     cargo run --release --example poisson -- --aspect 2 --output duct.png

mod common;

use common::{Outcome, Result, Run, json};
use mgrid::prelude::*;

struct Poisson;

impl LinearProblem for Poisson {
    fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
        level.dxx(i, j) + level.dzz(i, j)
    }
}

fn solve(flags: &Flags, run: &mut Run) -> Result {
    // No slip on the walls, and symmetry about the two planes through the middle.
    let sides = BoundaryConditions::dirichlet(0.0)
        .with(Side::Left, Condition::neumann(0.0))
        .with(Side::Top, Condition::neumann(0.0));

    let ducts = flags.grid.each(&run.settings)?;
    for (settings, grid) in &ducts {
        let aspect = grid.extent()[0].end;
        let outputs = run.outputs.for_case(&format!("aspect{aspect}"), ducts.len())?;
        let mut solver = Multigrid::new(Poisson, settings, sides.clone())?;
        solver.source_mut().fill(-1.0);
        let outcome = Outcome::of(solver.solve_with(run.watch()))?;

        let u = solver.into_solution();
        let keys = json!({ "aspect": aspect, "u_max": u[[0, 0]], "flow_rate": u.integral() });
        if run.print(&outcome, keys)? && !outputs.is_empty() {
            let strain_rate = Field::magnitude(&u.gradient())?;
            outputs.save(&outcome.dataset(&u, settings).with_field("strain_rate", strain_rate))?;
        }
    }
    Ok(())
}

/// Newtonian flow along a rectangular duct.
#[derive(clap::Parser)]
struct Flags {
    #[command(flatten)]
    grid: common::DuctGrid,
    #[command(flatten)]
    common: common::Common,
}

fn main() -> std::process::ExitCode {
    let flags: Flags = common::parse();
    // The example is about multigrid, though transforms would solve this problem.
    flags.common.run(Settings::default().transforms(false), |run| solve(&flags, run))
}
