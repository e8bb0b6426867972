//! What smoothing does to each wavelength of the error.

use crate::common::{Result, Run};
use crate::{N, poisson};
use mgrid::ndarray::{Array2, Ix2};
use mgrid::{Steps, plot::Chart};
use std::f64::consts::PI;

pub fn chart(run: &Run) -> Result<Chart> {
    // With no source the solution is zero, so a random guess is its own error.
    let (mut solver, mut random) = (poisson(N, &run.settings)?, fastrand::Rng::with_seed(2));
    solver.source_mut().fill(0.0);
    solver.solution_mut().fill_with(|_| 2.0 * random.f64() - 1.0);
    let mut steps = solver.steps()?;

    let chart = Chart::new("wave number along x or z, whichever is higher", "amplitude");
    let mut chart = chart.title("The error's spectrum").log_y().series("before", spectrum(&mut steps)?);
    for (more, name) in [(1, "1 sweep"), (2, "3 sweeps"), (7, "10 sweeps")] {
        steps.smooth(0, more)?;
        chart = chart.series(name, spectrum(&mut steps)?);
    }
    Ok(chart)
}

/// The root mean square of the sine coefficients at each wave number.
fn spectrum(steps: &mut Steps) -> Result<Vec<(f64, f64)>> {
    let error = steps.values(0)?.into_dimensionality::<Ix2>()?;
    let sine =
        |(k, i): (usize, usize)| (2.0 / N as f64).sqrt() * (PI * ((k + 1) * (i + 1)) as f64 / N as f64).sin();
    let sines = Array2::from_shape_fn([N - 1; 2], sine);
    let mut power = [0.0; N - 1];
    for ((kx, kz), coefficient) in sines.dot(&error).dot(&sines).indexed_iter() {
        power[kx.max(kz)] += coefficient * coefficient;
    }
    Ok(power
        .iter()
        .enumerate()
        .map(|(k, power)| ((k + 1) as f64, (power / (2 * k + 1) as f64).sqrt()))
        .collect())
}
