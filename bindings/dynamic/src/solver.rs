//! One solver for every dimension.

use crate::arrays::{Input, Mask, Output};
use crate::boundary::Boundary;
use crate::error::Result;
use crate::ranks::Ranks;
use crate::terms::Product;
use mgrid::ndarray::ArrayD;
use mgrid::{Preconditioner, Progress, Report, Side};
use std::ops::ControlFlow;

/// Sees each iteration, and may cancel the solve.
pub type Observer<'a> = dyn FnMut(Progress) -> ControlFlow<()> + 'a;

/// A [`mgrid::Multigrid`] of any dimension, for an operator of terms. It copies the arrays that it is given, and a
/// change that is refused leaves it as it was.
pub trait Solver: Send {
    /// The processes that share its grid.
    fn ranks(&self) -> &Ranks;
    /// Adds a term to the operator.
    fn add_term(&mut self, product: &Product<'_>) -> Result;
    /// Adds a condition or a region. Whether they all fit together is seen at the next set-up.
    fn add_boundary(&mut self, boundary: &Boundary<'_>) -> Result;
    /// Replaces the whole operator, or all the conditions and regions, or both.
    fn replace(&mut self, operator: Option<&[Product<'_>]>, boundaries: Option<&[Boundary<'_>]>) -> Result;
    /// Changes a setting, as [`crate::with_setting`] does.
    fn set(&mut self, name: &str, value: &str) -> Result;
    /// Sets the solver up now, so that a fault in the problem shows before the first solve.
    fn set_up(&mut self) -> Result;
    /// Makes the next solve start from these values, and not from the last solution.
    fn set_guess(&mut self, guess: &Input<'_>) -> Result;
    /// Sets the right-hand side.
    fn set_source(&mut self, source: &Input<'_>) -> Result;
    /// Solves to the tolerance. The output is written only if that succeeds.
    fn solve(&mut self, solution: Output<'_>, observer: &mut Observer<'_>) -> Result<Report>;
    /// The last solution, or the last iterate of a solve that failed.
    fn solution(&mut self, solution: Output<'_>) -> Result;
    /// `L u`, as [`mgrid::Multigrid::apply`] gives it.
    fn apply(&mut self, u: &Input<'_>) -> Result<ArrayD<f64>>;
    /// As [`mgrid::Multigrid::flux_through`].
    fn flux_through(&mut self, side: Side) -> Result<f64>;
    /// As [`mgrid::Multigrid::flux_into`].
    fn flux_into(&mut self, region: &Mask<'_>) -> Result<f64>;
    /// As [`mgrid::Multigrid::face_fluxes`].
    fn face_fluxes(&mut self) -> Result<Vec<ArrayD<f64>>>;
    /// As [`mgrid::Multigrid::volumes`].
    fn volumes(&mut self) -> Result<ArrayD<f64>>;
    /// One cycle, made symmetric or not.
    fn preconditioner(&mut self, symmetric: bool) -> Result<Preconditioner>;
}
