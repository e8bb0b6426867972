//! What a user may set about an outer loop.

use crate::error::{Error, Result};

/// Older steps than this add nothing but round-off to Anderson's least squares.
const MAX_DEPTH: usize = 100;

/// When an outer loop stops, and how it is accelerated. See [`solve_outer`](crate::Multigrid::solve_outer).
///
/// ```
/// let outer = mgrid::Outer::default().tolerance(1e-6).anderson(5);
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Outer {
    pub(super) tolerance: f64,
    pub(super) max_steps: usize,
    pub(super) acceleration: Acceleration,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Acceleration {
    None,
    Anderson { depth: usize },
    Momentum,
}

impl Default for Outer {
    fn default() -> Self {
        Self { tolerance: 1e-8, max_steps: 1000, acceleration: Acceleration::None }
    }
}

impl Outer {
    /// Stop when the change that the step returns is no larger than this. Default 1e-8.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Give up after this many steps. Default 1000.
    pub fn max_steps(self, max_steps: usize) -> Self {
        Self { max_steps, ..self }
    }

    /// Accelerate by Anderson mixing of the last `depth` steps, which suits smooth problems.
    ///
    /// A depth of 5 is usual. It keeps `2 depth + 3` copies of what it mixes, and replaces momentum.
    pub fn anderson(self, depth: usize) -> Self {
        Self { acceleration: Acceleration::Anderson { depth }, ..self }
    }

    /// Accelerate by Nesterov's momentum, restarted whenever a step grows or turns against it.
    ///
    /// It suits an iteration that minimises a convex function, smooth or not. It keeps two copies
    /// of what it mixes, and replaces Anderson mixing.
    pub fn momentum(self) -> Self {
        Self { acceleration: Acceleration::Momentum, ..self }
    }

    pub(super) fn check(&self) -> Result<()> {
        let fault = match *self {
            Self { tolerance, .. } if !(0.0..f64::INFINITY).contains(&tolerance) => {
                format!("`tolerance` is {tolerance:?}. Use a finite value from 0 up, such as 1e-8.")
            }
            Self { max_steps: steps @ ..2, .. } => {
                format!("`max_steps` is {steps}. Use at least 2: the first step sees only a guess.")
            }
            Self { acceleration: Acceleration::Anderson { depth }, .. }
                if !(1..=MAX_DEPTH).contains(&depth) =>
            {
                format!("Anderson depth is {depth}. Use 1 to {MAX_DEPTH}; 5 is usual.")
            }
            _ => return Ok(()),
        };
        Err(Error::setting(format!("the outer loop's {fault}")))
    }
}
