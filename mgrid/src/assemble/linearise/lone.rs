//! A nonlinear operator at one point, on any windows: for borders, axes and fluxes.

use super::law::Law;
use crate::assemble::site::{Operator, Seen, Site};
use crate::operator::Window;

/// A level of `u` that is positive and near zero, where most operators have a value whatever their units.
const SMALL: f64 = 1.0 / (1_u64 << 40) as f64;

/// The operator's own values.
pub(crate) struct Values<'a, const D: usize>(pub &'a dyn Law<D>);

/// How they change near a small constant, in which its geometry shows as in a linear operator.
pub(crate) struct Responses<'a, const D: usize>(pub &'a dyn Law<D>);

impl<const D: usize> Operator<D> for Values<'_, D> {
    fn evaluate(&self, site: Site<'_, D>, windows: &[Window], out: &mut [f64]) -> Seen<D> {
        self.0.at(site, windows, out)
    }

    fn is_exact(&self) -> bool {
        false
    }
}

impl<const D: usize> Operator<D> for Responses<'_, D> {
    fn evaluate(&self, site: Site<'_, D>, windows: &[Window], out: &mut [f64]) -> Seen<D> {
        let moved = |by: f64| -> Vec<_> {
            windows.iter().map(|window| window.map(|u| SMALL * (2.0 + by * u))).collect()
        };
        let mut at_rest = vec![0.0; out.len()];
        self.0.at(site, &moved(0.0), &mut at_rest);
        let seen = self.0.at(site, &moved(1.0), out);
        out.iter_mut().zip(at_rest).for_each(|(out, at_rest)| *out = (*out - at_rest) / SMALL);
        seen
    }

    fn is_exact(&self) -> bool {
        false
    }
}
