//! The Green's function of `sum of k d2u/dx2 - screening u`, as a sum of Gaussians.
//!
//! It is the integral over time of the heat kernel, which is a product of a Gaussian along each axis.
//! The trapezoidal rule in the logarithm of time converges exponentially.

use crate::assemble::Helmholtz;
use crate::grid::Grid;
use std::f64::consts::PI;

/// The first time, in squares of the smallest spacing. What comes earlier is a second-order term at the source itself.
const EARLIEST: f64 = 0.01;

/// One heat kernel of the sum.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pulse<const D: usize> {
    pub weight: f64,
    /// Along each axis it is `exp(-(x / width)^2)`, scaled to an integral of 1.
    pub widths: [f64; D],
}

impl<const D: usize> Pulse<D> {
    fn at(&self, offset: [f64; D]) -> f64 {
        let along = |(x, width): (f64, f64)| (-(x / width).powi(2)).exp() / (width * PI.sqrt());
        self.weight * offset.into_iter().zip(self.widths).map(along).product::<f64>()
    }
}

/// The response to a unit sink, across a box.
#[derive(Debug)]
pub(super) struct Green<const D: usize> {
    pub pulses: Vec<Pulse<D>>,
    /// What the pulses that are far wider than the box add up to.
    pub constant: f64,
    /// The logarithm of one over its relative error, which falls with the grid's own.
    pub digits: f64,
}

impl<const D: usize> Green<D> {
    pub fn new(Helmholtz { k, screening, .. }: Helmholtz<D>, grid: &Grid<D>) -> Self {
        let most_cells = (0..D).map(|a| grid.line(a).cells()).max().unwrap_or(1);
        let digits = 2.0 * (10.0 * most_cells.max(100) as f64).ln();
        let finest =
            |a: usize| (0..grid.line(a).cells()).map(|i| grid.line(a).width(i)).fold(f64::MAX, f64::min);
        let earliest = (0..D).map(|a| EARLIEST * finest(a).powi(2) / k[a]).fold(f64::MAX, f64::min);
        let diagonal = grid.extent().map(|range| range.end - range.start);
        let crossing: f64 = (0..D).map(|a| 0.25 * diagonal[a].powi(2) / k[a]).sum();

        // Once a pulse has crossed the box the steps may grow, unless screening has yet to cut it off.
        let (step, growth) = (PI * PI / (digits + 1.0), if screening == 0.0 { 0.25 } else { 0.0 });
        let pulse = |n: usize| {
            let log = (earliest / crossing).ln() + n as f64 * step;
            let faster = if growth > 0.0 { growth * log.exp() } else { 0.0 };
            let time = crossing * (log + faster).exp();
            let weight = step * time * (1.0 + faster) * (-screening * time).exp();
            (time, Pulse { weight, widths: k.map(|k| 2.0 * (k * time).sqrt()) })
        };
        let matters =
            |&(time, _): &(f64, Pulse<D>)| screening * time < 2.0 * digits && time < 1e100 * crossing;
        let all = (0..).map(pulse).take_while(matters);
        let (narrow, wide): (Vec<_>, Vec<_>) = all.partition(|(time, _)| *time < digits.exp() * crossing);
        let pulses: Vec<_> = narrow.into_iter().map(|(_, pulse)| pulse).collect();
        let constant = if D == 2 && screening == 0.0 {
            // The sum diverges, and the constant is a convention: the function is zero at a distance of 1.
            let mean_k = k.iter().product::<f64>().sqrt();
            let exact = -(4.0 * crossing * mean_k).ln() / (4.0 * PI * mean_k);
            exact - pulses.iter().map(|pulse| pulse.at(diagonal)).sum::<f64>()
        } else {
            wide.iter().map(|(_, pulse)| pulse.at([0.0; D])).sum()
        };
        Self { pulses, constant, digits }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sum_at<const D: usize>(screening: f64, distance: f64) -> f64 {
        let grid = Grid::cells([100; D]).unwrap();
        let green = Green::new(Helmholtz { sign: 1.0, k: [1.0; D], screening }, &grid);
        let offset = [distance / (D as f64).sqrt(); D];
        green.constant + green.pulses.iter().map(|pulse| pulse.at(offset)).sum::<f64>()
    }

    #[test]
    fn the_sums_are_the_closed_forms() {
        for r in [0.01, 0.07, 0.3, 1.0, 1.4] {
            assert!((sum_at::<2>(0.0, r) + r.ln() / (2.0 * PI)).abs() < 1e-6);
            for screening in [0.0, 1e-6, 0.1, 9.0] {
                let exact = (-r * f64::sqrt(screening)).exp();
                assert!(
                    (4.0 * PI * r * sum_at::<3>(screening, r) - exact).abs() < 2e-6,
                    "{screening} at {r}"
                );
            }
        }
    }
}
