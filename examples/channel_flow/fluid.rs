//! The Herschel-Bulkley law, of which Bingham's is the case of power 1.

use std::f64::consts::PI;

#[derive(Clone, Copy)]
pub struct Fluid {
    /// The yield stress, in units of the pressure gradient times the duct's half height.
    pub bingham: f64,
    pub power: f64,
}

impl Fluid {
    /// The strain rate at which the stress, plus `penalty` times that rate, comes to `load`.
    #[inline]
    pub fn strain_rate(self, load: f64, penalty: f64) -> f64 {
        match (load - self.bingham, self.power) {
            (..=0.0, _) => 0.0,
            (excess, 1.0) => excess / (1.0 + penalty),
            // For a thinning fluid the equation is convex in the viscous stress, not in the rate.
            (excess, power @ ..1.0) => {
                (excess - convex_root(1.0, penalty, 1.0 / power, excess)).max(0.0) / penalty
            }
            (excess, power) => convex_root(penalty, 1.0, power, excess),
        }
    }

    /// A typical stress and strain rate in a duct of this width, to scale the method by.
    pub fn scales(self, width: f64) -> [f64; 2] {
        // The yield stress that would just stop the flow. At and past it, the rate still needs a scale.
        let stress = 2.0 * width / (1.0 + width + ((width - 1.0).powi(2) + PI * width).sqrt());
        [stress, (stress - self.bingham).max(0.05 * stress).powf(1.0 / self.power)]
    }
}

/// Solves `a t + b t^p = sum` for `p > 1`. From above the root, Newton's method cannot overshoot.
fn convex_root(a: f64, b: f64, p: f64, sum: f64) -> f64 {
    let mut t = (sum / a).min((sum / b).powf(1.0 / p));
    loop {
        let secant = b * t.powf(p - 1.0);
        let step = ((a + secant) * t - sum) / (a + p * secant);
        t -= step;
        // The error that is left is about the square of the step.
        if step <= 1e-7 * t || step.is_nan() {
            return t;
        }
    }
}
