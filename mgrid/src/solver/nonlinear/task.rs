//! One nonlinear solve's equations, source and bounds.

use super::bounds::Limits;
use super::measure::{Extent, fingerprint};
use crate::assemble::{Nonlinear, NotFinite};
use crate::boundary::Domain;
use crate::error::{Error, ErrorKind, Result};
use crate::settings::Settings;
use crate::storage::{Layout, Vector};

/// The values on open sides come from the source alone, which needs a linear equation that holds everywhere.
pub(super) fn refuse_free_space<const D: usize>(domain: &Domain<D>, what: &str) -> Result<()> {
    let message =
        || format!("`free_space` cannot be used with {what}. Use a larger box, with u given on its sides.");
    if domain.is_open() { Err(Error::new(ErrorKind::Unsupported, message())) } else { Ok(()) }
}

/// `N(u) = source`, within any limits.
pub(super) struct Task<'a, const D: usize> {
    pub operator: Nonlinear<'a, D>,
    pub settings: &'a Settings,
    pub source: Vector,
    pub limits: Option<&'a Limits>,
    /// 1 at each unknown, and 0 elsewhere.
    pub unknowns: Vector,
    /// For each component, the values that its sides and held regions impose.
    pub given: Vec<Extent>,
}

/// Values of the unknowns, with `source - N(u)`.
pub(super) struct Iterate {
    pub u: Vector,
    pub residual: Vector,
}

impl Iterate {
    pub fn zeros(layout: &Layout) -> Self {
        Self { u: Vector::zeros(layout), residual: Vector::zeros(layout) }
    }
}

impl<'a, const D: usize> Task<'a, D> {
    /// With a source of zero, and no limits.
    pub fn new(operator: Nonlinear<'a, D>, settings: &'a Settings) -> Self {
        let layout = &operator.domain.layout;
        let mut given = vec![Extent::EMPTY; layout.components];
        operator
            .given_values()
            .for_each(|(component, value)| given[component] = given[component].with(value));
        let given = given.into_iter().map(|extent| extent.over_ranks(layout)).collect();
        Self {
            settings,
            source: Vector::zeros(layout),
            limits: None,
            unknowns: operator.unknowns(),
            given,
            operator,
        }
    }

    pub fn layout(&self) -> &'a Layout {
        &self.operator.domain.layout
    }

    /// Brings an iterate within the limits, and finds its residual.
    pub fn evaluate(&self, iterate: &mut Iterate) -> Result<Result<(), NotFinite>> {
        self.limits.inspect(|limits| limits.clip(&mut iterate.u));
        self.operator.residual(&mut iterate.u, &self.source, &mut iterate.residual)
    }

    /// Equal for the same iterate of a task that has not changed.
    pub fn fingerprint(&self, iterate: &Iterate) -> u64 {
        let limits = self.limits.into_iter().flat_map(|limits| [&limits.floor, &limits.ceiling]);
        [&iterate.u, &iterate.residual].into_iter().chain(limits).fold(0, fingerprint)
    }

    /// Each component's extent over the unknowns.
    pub fn extents(&self, values: &Vector) -> Vec<Extent> {
        (0..self.given.len()).map(|component| Extent::of(values, &self.unknowns, component)).collect()
    }

    /// The same for a solution, with its boundary values.
    pub fn solution_extents(&self, u: &Vector) -> Vec<Extent> {
        self.extents(u).into_iter().zip(&self.given).map(|(inside, &given)| inside.joined(given)).collect()
    }
}
