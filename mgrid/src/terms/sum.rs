//! A sum of terms, as a linear problem.

use super::helpers::Helpers;
use super::{Parameter, Term};
use crate::error::Result;
use crate::operator::{Level, LinearProblem, LinearProblem1, LinearProblem3, Private};

/// A linear operator that is a sum of [`Term`]s, each times a factor. See the [module](super) for an example.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Terms<const D: usize = 2>(Vec<Product<D>>);

#[derive(Debug, Clone)]
struct Product<const D: usize> {
    factor: Parameter<D>,
    term: Term<D>,
}

impl<const D: usize> Terms<D> {
    /// The operator with no terms yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds `factor * term`. It refuses a number that is not finite, an axis that the grid lacks, and
    /// values on faces that the term does not cross.
    pub fn plus(mut self, factor: impl Into<Parameter<D>>, term: Term<D>) -> Result<Self> {
        let factor = factor.into();
        factor.check("the factor of a term", None)?;
        term.check()?;
        self.0.push(Product { factor, term });
        Ok(self)
    }

    fn is_constant(&self) -> bool {
        self.0.iter().all(|Product { factor, term }| {
            term.parameters().iter().chain([factor]).all(Parameter::is_number)
        })
    }

    #[inline(always)]
    fn at(&self, level: &impl Helpers<D>) -> f64 {
        let mut sum = 0.0;
        for Product { factor, term } in &self.0 {
            // While the stencil is read most terms are zero, and their factors need not be looked up.
            let value = term.at(level, || (factor.at("factor", level) * self.sign(level)).signum());
            if value != 0.0 {
                sum += factor.at("factor", level) * value;
            }
        }
        sum
    }

    /// 1 if the operator is written as `u - laplacian(u)` is, and -1 if it is the negative of such a one.
    #[inline(never)]
    fn sign(&self, level: &impl Helpers<D>) -> f64 {
        let by_diffusion = self.0.iter().find_map(|Product { factor, term }| {
            let is_negative = term.conductivity(level)? < 0.0;
            Some(factor.at("factor", level) * if is_negative { 1.0 } else { -1.0 })
        });
        let by_value = || {
            let product = self.0.iter().find(|product| matches!(product.term, Term::U))?;
            Some(product.factor.at("factor", level))
        };
        by_diffusion.or_else(by_value).map_or(1.0, f64::signum)
    }
}

// The reader calls an operator at the level's own point, so the indices say nothing new.

impl LinearProblem1 for Terms<1> {
    #[inline(always)]
    fn differential_operator(&self, level: &Level<'_, 1>, _: isize) -> f64 {
        self.at(level)
    }

    fn __is_the_same_everywhere(&self, _: Private) -> bool {
        self.is_constant()
    }
}

impl LinearProblem for Terms<2> {
    #[inline(always)]
    fn differential_operator(&self, level: &Level<'_, 2>, _: isize, _: isize) -> f64 {
        self.at(level)
    }

    fn __is_the_same_everywhere(&self, _: Private) -> bool {
        self.is_constant()
    }
}

impl LinearProblem3 for Terms<3> {
    #[inline(always)]
    fn differential_operator(&self, level: &Level<'_, 3>, _: isize, _: isize, _: isize) -> f64 {
        self.at(level)
    }

    fn __is_the_same_everywhere(&self, _: Private) -> bool {
        self.is_constant()
    }
}
