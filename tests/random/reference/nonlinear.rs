//! The solution of a nonlinear problem: Newton's method on the reaction, and Picard's on the conductivity.

use super::assemble::assemble;
use super::double::Double;
use super::elimination::Factors;
use super::refine::largest;
use super::row::residual;
use crate::problem::{Nonlinearity, Problem, Role};

/// The solution is unique, so the start changes only how soon it is found.
pub fn solve(problem: &Problem, terms: Nonlinearity, start: &[f64]) -> Vec<Double> {
    let reach = 10.0 * terms.unit;
    let tamed = |(&u, role): (&f64, &Role)| match *role {
        Role::Unknown => u.clamp(terms.centre - reach, terms.centre + reach),
        Role::Held(value) => value,
        Role::Off => 0.0,
    };
    let mut u: Vec<Double> =
        start.iter().zip(&problem.equations[0].roles).map(tamed).map(Double::from).collect();
    let mut kept = None;
    for _ in 0..300 {
        let rows = assemble(problem, &u);
        let sinks: Vec<f64> = rows.iter().map(|row| row.sink.rounded()).collect();
        let factors = kept.get_or_insert_with(|| Factors::new(&rows, &sinks));
        let step = factors.solve(residual(&rows, &u).into_iter().map(Double::rounded).collect());
        let length = largest(step.iter().copied()) / terms.unit;
        u.iter_mut().zip(&step).for_each(|(u, step)| *u += step / length.max(1.0));
        if length <= 1e-13 {
            return u;
        } else if length > 1e-3 {
            kept = None;
        }
    }
    panic!("the nonlinear reference did not converge");
}
