//! Seeded problems whose discrete solution is known, because the source is made from it.

use crate::common::*;
use mgrid::prelude::*;

/// `-div((1 + stiffening w^2) grad u) + reaction(w)`, where `w = (u - offset) / unit`, all times a weight.
#[derive(Debug, Clone, Copy)]
struct Case {
    offset: f64,
    unit: f64,
    weight: f64,
    stiffening: f64,
    rate: f64,
    reaction: fn(f64) -> f64,
    waves: [f64; 2],
}

impl Case {
    fn draw(random: &mut fastrand::Rng) -> Self {
        let mut power = |low: f64, high: f64| 10_f64.powf(low + (high - low) * random.f64());
        let (unit, weight, stiffening, rate) =
            (power(-10.0, 10.0), power(-20.0, 20.0), power(-2.0, 1.0), power(-1.0, 5.0));
        let (offset, waves) = (unit * power(-2.0, 5.0), [power(0.0, 0.8), power(0.0, 0.8)]);
        let reactions: [fn(f64) -> f64; 4] = [|w| w * w * w, |w| (3.0 * w).sinh(), f64::exp, |w| w * w.abs()];
        Self { offset, unit, weight, stiffening, rate, reaction: reactions[random.usize(..4)], waves }
    }

    fn exact(self, [x, z]: [f64; 2]) -> f64 {
        self.offset + self.unit * (self.waves[0] * x + 1.0).sin() * (self.waves[1] * z).cos()
    }

    /// On a grid of spacing `h`, from `u` at a point and its four neighbours.
    fn operator(self, here: f64, around: [f64; 4], h: f64) -> f64 {
        let scaled = |u: f64| (u - self.offset) / self.unit;
        let outflow =
            |there: f64| (1.0 + self.stiffening * scaled(0.5 * (here + there)).powi(2)) * (here - there);
        let diffusion = around.map(outflow).iter().sum::<f64>() / (h * h);
        self.weight * (diffusion + self.rate * self.unit * (self.reaction)(scaled(here)))
    }
}

#[test]
fn ok_keeps_its_promise_at_any_offset_unit_start_and_bound() {
    for seed in 0..40 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let (case, n, tolerance) =
            (Case::draw(random), random.usize(12..40), [1e-4, 1e-7, 1e-10][random.usize(..3)]);
        let (grid, h) = (vertices(n), 1.0 / n as f64);
        // In half the cases a ceiling cuts the peaks off, and takes a force there.
        let ceiling = if random.bool() { case.offset + 0.6 * case.unit } else { f64::INFINITY };
        let exact = move |at| case.exact(at).min(ceiling);
        let problem = formula(move |level, i, j| {
            case.operator(
                level.u(i, j),
                [(-1, 0), (1, 0), (0, -1), (0, 1)].map(|(di, dj)| level.u(i + di, j + dj)),
                h,
            )
        });
        let settings = Settings::default().tolerance(tolerance);
        let mut solver =
            Newton::on_grid(problem, &grid, &settings, BoundaryConditions::dirichlet(exact)).unwrap();
        solver.at_most(ceiling).unwrap();
        solver.source_mut().fill_with(|[x, z]| {
            let force = if exact([x, z]) == ceiling { 5.0 * case.weight * case.unit } else { 0.0 };
            force
                + case.operator(exact([x, z]), [[x - h, z], [x + h, z], [x, z - h], [x, z + h]].map(exact), h)
        });
        if random.bool() {
            let miss = case.unit * 10_f64.powf(-8.0 * random.f64());
            solver.solution_mut().fill_with(|at| exact(at) + miss * at[0]);
        }
        let report = solver.solve().unwrap_or_else(|error| panic!("seed {seed}, {case:?}: {error}"));
        let (error, estimate) = (error(solver.solution(), exact) / case.unit, report.error_estimate.unwrap());
        let round_off = 1e3 * f64::EPSILON * (1.0 + case.offset / case.unit);
        let is_honest = error <= 100.0 * tolerance && (1.0 / 30.0..30.0).contains(&(estimate / error));
        assert!(is_honest || error <= round_off, "seed {seed}, {case:?}: {error:e} against {estimate:e}");
    }
}
