//! The fields, conditions and set-up that a solver on a grid keeps between solves.

use super::discrete::{Discrete, check_grid, fill_edges};
use crate::boundary::{BoundaryConditions, Domain, Status};
use crate::engine::{Observer, Request};
use crate::error::{Error, Result};
use crate::field::Field;
use crate::grid::Grid;
use crate::report::Report;
use crate::settings::Settings;

#[derive(Debug)]
pub(super) struct Session<const D: usize> {
    pub domain: Domain<D>,
    pub settings: Settings,
    /// Empty while the operator or the kinds of condition have changed, and are yet to be read again.
    pub discrete: Option<Discrete>,
    pub sources: Vec<Field<D>>,
    pub solutions: Vec<Field<D>>,
    /// The solutions have not been written or lent out.
    pub from_zero: bool,
}

impl<const D: usize> Session<D> {
    pub fn new(grid: &Grid<D>, settings: &Settings, conditions: Vec<BoundaryConditions<D>>) -> Result<Self> {
        // Ranks may differ in whether they time themselves.
        let checked = settings.check().map(|()| settings.clone().profile(false));
        grid.ranks().agree_on_options("settings", checked)?;
        let domain = Domain::new(grid, conditions)?;
        let [sources, solutions] =
            [(); 2].map(|()| (0..domain.layout.components).map(|_| Field::zeros(grid)).collect());
        Ok(Self { domain, settings: settings.clone(), discrete: None, sources, solutions, from_zero: true })
    }

    /// Keeps the hierarchy if only values have changed.
    pub fn set_conditions(&mut self, conditions: Vec<BoundaryConditions<D>>) -> Result<()> {
        self.domain.layout.ranks().check_thread()?;
        let domain = Domain::new(&self.domain.grid, conditions)?;
        if domain.layout.ranks().any(domain.structure != self.domain.structure) {
            self.discrete = None;
        }
        self.domain = domain;
        Ok(())
    }

    /// Loads the sources and the guess. The operator must have been read.
    pub fn load(&mut self) -> Result<(&mut Discrete, &Domain<D>, &mut [Field<D>])> {
        let discrete = self.discrete.as_mut().expect("the solvers read the operator first");
        self.domain.layout.ranks().check_thread()?;
        self.from_zero = !self.domain.layout.ranks().any(!self.from_zero);
        let guess = (!self.from_zero).then_some(("the first guess", &self.solutions[..]));
        discrete.load(&self.domain, (Some(&self.sources), 1.0), guess)?;
        Ok((discrete, &self.domain, &mut self.solutions))
    }

    pub fn solve(&mut self, tolerance: f64, observer: Option<&mut Observer<'_>>) -> Result<Report> {
        self.load()?;
        if self.from_zero {
            self.solutions.iter_mut().for_each(|solution| crate::simd::map_pages(solution.values_mut()));
        }
        let request = Request { tolerance, from_zero: std::mem::take(&mut self.from_zero), observer };
        let discrete = self.discrete.as_mut().expect("just loaded");
        let outcome = discrete.solve(&self.domain, request, 1.0, &mut self.solutions);
        if outcome
            .as_ref()
            .is_err_and(|error| error.report().is_some_and(|report| report.rel_residual() == f64::MAX))
        {
            // An overflow leaves NaNs in the work space, where they would spoil the next solve.
            self.discrete = None;
        }
        outcome
    }

    /// Refuses a source or a guess that is on another grid or not finite, without loading them.
    pub fn check_fields(&self) -> Result<()> {
        for (name, field) in [("the source", &self.sources[0]), ("the first guess", &self.solutions[0])] {
            check_grid(name, field, &self.domain)?;
            for point in self.domain.layout.each_point().map(|unknown| self.domain.point_of(unknown)) {
                let index = self.domain.index_of(point);
                let value = field.lookup(index).unwrap_or(0.0);
                if !value.is_finite() && matches!(self.domain.status(0, point), Status::Unknown) {
                    return Err(Error::not_finite(name, &index, value));
                }
            }
        }
        Ok(())
    }

    /// Writes the boundary data into a solution of which only the unknowns are right. One process only.
    pub fn impose_given_values(&mut self) -> Result<()> {
        let unknowns = self.solutions[0].clone();
        let repeated = |point| unknowns.lookup(self.domain.index_of(point)).unwrap_or(0.0);
        fill_edges(&self.domain, (0, 1.0), self.solutions[0].values_mut(), repeated)
    }
}
