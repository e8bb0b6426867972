//! The Green's function of `sum of k d2u/dx2 - screening u`, as a sum of Gaussians.
//!
//! It is the integral over time of the heat kernel, which is a product of a Gaussian along each axis.
//! The trapezoidal rule in the logarithm of time converges exponentially.

use super::span::Span;
use std::f64::consts::PI;

/// The first time, in squares of the smallest spacing. What comes earlier is a second-order term at the source itself.
const EARLIEST: f64 = 0.01;

/// One heat kernel of the sum.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pulse {
    pub weight: f64,
    time: f64,
}

impl Pulse {
    /// Along an axis it is `exp(-(x / width)^2)`, scaled to an integral of 1.
    pub fn width(&self, span: &Span) -> f64 {
        2.0 * (span.k * self.time).sqrt()
    }

    /// Its value a share of the way along the box's diagonal.
    fn at(&self, spans: &[Span], share: f64) -> f64 {
        let along = |span: &Span| {
            let width = self.width(span);
            (-(share * span.length() / width).powi(2)).exp() / (width * PI.sqrt())
        };
        self.weight * spans.iter().map(along).product::<f64>()
    }
}

/// The response to a unit sink, across a box.
#[derive(Debug)]
pub(super) struct Green {
    pub pulses: Vec<Pulse>,
    /// What the pulses that are far wider than the box add up to.
    pub constant: f64,
    /// The logarithm of one over its relative error, which falls with the grid's own.
    pub digits: f64,
}

impl Green {
    pub fn new(spans: &[Span], screening: f64) -> Self {
        let most_points = spans.iter().fold(100, |most, span| span.targets.len().max(most));
        let digits = 2.0 * (10.0 * most_points as f64).ln();
        let earliest =
            spans.iter().map(|span| EARLIEST * span.finest.powi(2) / span.k).fold(f64::MAX, f64::min);
        let crossing: f64 = spans.iter().map(|span| 0.25 * span.length().powi(2) / span.k).sum();

        let step = PI * PI / (digits + 1.0);
        let pulse = |n: usize| {
            let log = (earliest / crossing).ln() + n as f64 * step;
            // Once a pulse has crossed the box the steps may grow, unless screening has yet to cut it off.
            let faster = if screening == 0.0 { 0.25 * log.exp() } else { 0.0 };
            let time = crossing * (log + faster).exp();
            Pulse { time, weight: step * time * (1.0 + faster) * (-screening * time).exp() }
        };
        let matters = |pulse: &Pulse| screening * pulse.time < 2.0 * digits && pulse.time / crossing < 1e60;
        let (pulses, wide): (Vec<_>, Vec<_>) =
            (0..).map(pulse).take_while(matters).partition(|pulse| pulse.time / crossing < digits.exp());
        let constant = match spans {
            // The sum diverges, and the constant is a convention: the function is zero at a distance of 1.
            [one, other] if screening == 0.0 => {
                let mean_k = one.k.sqrt() * other.k.sqrt();
                let exact = -(4.0 * crossing * mean_k).ln() / (4.0 * PI * mean_k);
                exact - pulses.iter().map(|pulse| pulse.at(spans, 1.0)).sum::<f64>()
            }
            _ => wide.iter().map(|pulse| pulse.at(spans, 0.0)).sum(),
        };
        Self { pulses, constant, digits }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sum_at(dimensions: usize, screening: f64, distance: f64) -> f64 {
        let span = Span { k: 1.0, walls: [0.0, 1.0], finest: 0.01, targets: Vec::new(), edges: Vec::new() };
        let (spans, share) = (vec![span; dimensions], distance / (dimensions as f64).sqrt());
        let green = Green::new(&spans, screening);
        green.constant + green.pulses.iter().map(|pulse| pulse.at(&spans, share)).sum::<f64>()
    }

    #[test]
    fn the_sums_are_the_closed_forms() {
        for r in [0.01, 0.07, 0.3, 1.0, 1.4] {
            assert!((sum_at(2, 0.0, r) + r.ln() / (2.0 * PI)).abs() < 1e-6);
            for screening in [0.0, 1e-6, 0.1, 9.0] {
                let exact = (-r * f64::sqrt(screening)).exp();
                assert!((4.0 * PI * r * sum_at(3, screening, r) - exact).abs() < 3e-6, "{screening} at {r}");
            }
        }
    }
}
