//! How and why multigrid converges, in four charts of Poisson's equation on the unit square.
//!
//! A smoother kills the rough part of the error and barely touches the rest. What is left is smooth
//! enough for a coarser grid, where it is rough again, so each cycle gains the same factor on any grid.
//!
//!     cargo run --release --example convergence -- --output convergence.png

#[path = "../common/mod.rs"]
mod common;
mod spectrum;
mod timing;

use common::{Outcome, Outputs, Result, Run, json};
use mgrid::{Steps, plot::Chart, prelude::*};

/// Intervals along each side, unless a chart varies them.
const N: usize = 128;

#[derive(LinearProblem)]
#[mgrid(operator = -laplacian(u))]
struct Poisson;

/// A solver whose random source has every wavelength in it.
fn poisson(n: usize, settings: &Settings) -> Result<Multigrid<Poisson>> {
    let mut solver =
        Multigrid::on_grid(Poisson, &Grid::vertices([n, n])?, settings, BoundaryConditions::dirichlet(0.0))?;
    let mut random = fastrand::Rng::with_seed(1);
    solver.source_mut().fill_with(|_| 0.5 + random.f64());
    Ok(solver)
}

/// The ideal that the cycles approach: the coarse grid's equation is solved to round-off.
fn two_grids(steps: &mut Steps, [pre, post]: [usize; 2]) -> mgrid::Result<()> {
    steps.smooth(0, pre)?;
    steps.restrict(0)?;
    (0..20).try_for_each(|_| steps.cycle(1))?;
    steps.prolong(0)?;
    steps.smooth(0, post)
}

/// Charts the residual against cycles, and saves the last solution to the files that are not pictures.
fn residuals(run: &mut Run, fields: &Outputs) -> Result<Chart> {
    let mut chart =
        Chart::new("cycle", "relative residual").title(format!("Convergence on {N}² intervals")).log_y();
    let (mut sweeps, mut cycles) = ([1, 1], 1);
    for cycle in [Cycle::V, Cycle::W, Cycle::F] {
        let settings = run.settings.clone().cycle(cycle);
        let mut solver = poisson(N, &settings)?;
        let outcome = Outcome::of(solver.solve())?;
        let report = outcome.report.as_ref().expect("a linear solve has a report");
        (sweeps, cycles) =
            ([report.method.pre_sweeps, report.method.post_sweeps], cycles.max(report.iterations));
        let name = format!("{cycle:?}({},{})", sweeps[0], sweeps[1]);
        chart = chart.series(&name, (0..).map(f64::from).zip(report.history.iter().copied()));
        let keys = json!({ "chart": "residuals", "method": name, "n": N, "rate": report.rate() });
        if run.print_briefly(&outcome, keys)? && cycle == Cycle::V {
            fields.save(&outcome.dataset(solver.solution(), &settings))?;
        }
    }
    let by_hand = history(run, cycles, |steps| two_grids(steps, sweeps))?;
    let smoothing = history(run, cycles, |steps| steps.smooth(0, sweeps[0] + sweeps[1]))?;
    Ok(chart.series("two grids", by_hand).series("smoothing alone", smoothing))
}

/// The relative residual after each of so many cycles of our own.
fn history(
    run: &Run,
    cycles: usize,
    cycle: impl Fn(&mut Steps) -> mgrid::Result<()>,
) -> Result<Vec<(f64, f64)>> {
    let mut solver = poisson(N, &run.settings)?;
    let mut steps = solver.steps()?;
    let (first, mut points) = (steps.residual_norm(), vec![(0.0, 1.0)]);
    for count in 1..=cycles {
        cycle(&mut steps)?;
        points.push((count as f64, steps.residual_norm() / first));
    }
    Ok(points)
}

fn draw(run: &mut Run) -> Result {
    let outputs = if run.outputs.is_empty() {
        Outputs::checked(&["convergence.png".into()])?
    } else {
        run.outputs.clone()
    };
    let [pictures, fields] = outputs.split("png");
    let files = [
        pictures.clone(),
        pictures.tagged("spectrum")?,
        pictures.tagged("sweeps")?,
        pictures.tagged("size")?,
    ];
    let charts = [
        residuals(run, &fields)?,
        spectrum::chart(run)?,
        timing::against_sweeps(run)?,
        timing::against_size(run)?,
    ];
    for (files, chart) in files.iter().zip(charts) {
        files
            .write(|path| chart.save(path).inspect(|()| run.say(format_args!("wrote {}", path.display()))))?;
    }
    Ok(())
}

/// How and why multigrid converges, as four charts.
///
/// With `--output NAME.png` they are NAME.png, NAME_spectrum.png, NAME_sweeps.png and NAME_size.png.
/// With no --output, NAME is `convergence`.
#[derive(clap::Parser)]
struct Flags {
    #[command(flatten)]
    common: common::Common,
}

fn main() -> std::process::ExitCode {
    let textbook = Settings::default().smoother(Smoother::RedBlack).pre_sweeps(1).post_sweeps(1);
    common::parse::<Flags>().common.run(textbook, draw)
}
