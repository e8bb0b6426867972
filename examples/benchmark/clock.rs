//! Building and solving against the clock, and the record of it.

use crate::check::{Measures, peak_rss_mb};
use crate::common::{Outcome, Result, Run, json};
use crate::world::World;
use mgrid::{LinearIn, prelude::*};
use std::time::Instant;

/// What there is to solve, apart from the operator.
pub struct Task<'a, const D: usize> {
    pub grid: &'a Grid<D>,
    pub sides: BoundaryConditions<D>,
    pub fill_source: &'a dyn Fn(&mut Field<D>) -> Result,
    /// Above 1, a time loop: the coefficients count as changed before each solve, and the quickest step counts.
    pub steps: usize,
}

#[derive(Clone, Copy)]
pub struct Clock<'a> {
    pub world: &'a World,
    /// Further solves from zero, with the set-up kept.
    pub repeats: usize,
}

pub struct Timed<const D: usize> {
    pub solution: Field<D>,
    outcome: Outcome,
    setup_s: f64,
    solve_s: f64,
    /// The quickest solve that found the set-up done and its memory touched.
    repeat_s: Option<f64>,
    /// Each rank's, in units of 2^20 bytes.
    peaks: Vec<f64>,
}

impl Clock<'_> {
    pub fn time<const D: usize>(
        self,
        problem: impl LinearIn<D>,
        task: Task<D>,
        settings: &Settings,
    ) -> Result<Timed<D>> {
        let (solver, mut setup_s) =
            self.seconds(|| Multigrid::on_grid(problem, task.grid, settings, task.sides));
        let mut solver = solver?;
        (task.fill_source)(solver.source_mut())?;
        let (mut report, mut solve_s) = self.seconds(|| solver.solve());

        // Steps and repeats alternate, so that a slow spell of the machine meets both.
        let [mut step_s, mut repeat_s] = [None::<f64>; 2];
        for round in 1..=self.repeats.max(task.steps - 1) {
            for (has_changed, quickest) in [(true, &mut step_s), (false, &mut repeat_s)] {
                if report.is_err() || (has_changed && round >= task.steps) {
                    continue;
                }
                solver.solution_mut().values_mut().fill(0.0);
                let seconds;
                (report, seconds) = self.seconds(|| {
                    if has_changed {
                        solver.coefficients_changed();
                    }
                    solver.solve()
                });
                *quickest = Some(quickest.map_or(seconds, |best| best.min(seconds)));
            }
        }
        if let (Some(step_s), Some(repeat_s)) = (step_s, repeat_s) {
            // A step reads the operator inside `solve`, so its set-up is what it takes beyond a repeated solve.
            solve_s = repeat_s.min(step_s);
            setup_s = step_s - solve_s;
        }
        let peaks = self.world.collect(peak_rss_mb().unwrap_or(f64::NAN));
        let outcome = Outcome::of(report)?;
        Ok(Timed { solution: solver.into_solution(), outcome, setup_s, solve_s, repeat_s, peaks })
    }

    /// From when the last rank starts to when the last has finished.
    fn seconds<T>(self, work: impl FnOnce() -> T) -> (T, f64) {
        self.world.collect(0.0);
        let start = Instant::now();
        let result = work();
        self.world.collect(0.0);
        (result, start.elapsed().as_secs_f64())
    }
}

impl<const D: usize> Timed<D> {
    /// Prints the record, and saves `u`, the gathered solution.
    pub fn print(self, case: &str, n: usize, u: &Field<D>, measures: Measures, run: &mut Run) -> Result {
        let Self { outcome, setup_s, solve_s, repeat_s, peaks, .. } = self;
        let Measures { rel_residual, u_mid, u_rms } = measures;
        let mut keys = json!({
            "case": case, "n": n, "threads": rayon::current_num_threads(), "setup_s": setup_s, "solve_s": solve_s,
            "points": u.values().len(), "u_mid": u_mid, "u_rms": u_rms, "peak_rss_mb": peaks.iter().sum::<f64>(),
        });
        if let Some(repeat_s) = repeat_s {
            keys["repeat_s"] = json!(repeat_s);
        }
        if cfg!(feature = "mpi") {
            keys["ranks"] = json!(peaks.len());
            keys["largest_rank_rss_mb"] = json!(peaks.iter().copied().fold(0.0, f64::max));
        }
        let outcome = Outcome { rel_residual, ..outcome };
        if run.print(&outcome, keys)? {
            run.outputs.save(&outcome.dataset(u, &run.settings))?;
        }
        Ok(())
    }
}
