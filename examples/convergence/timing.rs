//! What a solve costs.

use crate::common::{Outcome, Result, Run, json};
use crate::poisson;
use mgrid::{Cycle, Settings, plot::Chart};
use std::time::Instant;

/// More sweeps make fewer cycles, but dearer ones.
pub fn against_sweeps(run: &mut Run) -> Result<Chart> {
    const N: usize = 512;
    let mut chart =
        Chart::new("sweeps in a cycle", "milliseconds").title(format!("Time to solve on {N}² intervals"));
    for cycle in [Cycle::V, Cycle::W] {
        let mut points = Vec::new();
        for sweeps in 1..=8_usize {
            let settings =
                run.settings.clone().cycle(cycle).pre_sweeps(sweeps.div_ceil(2)).post_sweeps(sweeps / 2);
            points.push((sweeps as f64, 1e3 * seconds("sweeps", N, &settings, run)?));
        }
        chart = chart.series(format!("{cycle:?} cycles"), points);
    }
    Ok(chart)
}

/// The count of cycles does not grow with the grid, so the time is in proportion to the unknowns.
pub fn against_size(run: &mut Run) -> Result<Chart> {
    let (settings, mut points) = (run.settings.clone(), Vec::new());
    for n in [32_usize, 64, 128, 256, 512, 1024] {
        points.push(((n - 1).pow(2) as f64, seconds("size", n, &settings, run)?));
    }
    let (most, longest) = points[points.len() - 1];
    let proportional: Vec<_> =
        [points[0].0, most].map(|unknowns| (unknowns, longest * unknowns / most)).into();
    let chart = Chart::new("unknowns", "seconds").title("Time to solve against size").log_x().log_y();
    Ok(chart.series("multigrid", points).series("in proportion", proportional))
}

/// The best of three solves from zero. A solve that fails leaves a gap in its chart.
fn seconds(chart: &str, n: usize, settings: &Settings, run: &mut Run) -> Result<f64> {
    let mut solver = poisson(n, settings)?;
    let timed = [(); 3].map(|()| {
        solver.solution_mut().fill(0.0);
        let clock = Instant::now();
        (solver.solve(), clock.elapsed().as_secs_f64())
    });
    let (report, seconds) = timed.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).expect("three solves");
    let outcome = Outcome::of(report)?;
    let method = &outcome.report.as_ref().expect("a linear solve has a report").method;
    let name = format!("{:?}({},{})", method.cycle, method.pre_sweeps, method.post_sweeps);
    let keys = json!({ "chart": chart, "method": name, "n": n, "solve_s": seconds });
    Ok(if run.print_briefly(&outcome, keys)? { seconds } else { f64::NAN })
}
