//! The solver for one dimension. It is described step by step, and set up when it is first needed.

use crate::arrays::{Input, Mask, Output, check_room, deliver, field, fill, owned_shape, view};
use crate::boundary::{Boundary, region};
use crate::error::Result;
use crate::posed::Posed;
use crate::ranks::Ranks;
use crate::settings::with_setting;
use crate::solver::{Observer, Solver};
use crate::terms::{Copier, Operator, Product};
use mgrid::ndarray::{ArrayD, Dim, Dimension};
use mgrid::terms::Terms;
use mgrid::{Field, Grid, LinearIn, Multigrid, Preconditioner, Report, Settings, Side};

pub(crate) struct OnGrid<const D: usize> {
    grid: Grid<D>,
    ranks: Ranks,
    settings: Settings,
    operator: Operator<D>,
    posed: Posed<D>,
    built: Option<Built<D>>,
    /// A first guess that the solver has yet to be given.
    guess: Option<Field<D>>,
}

struct Built<const D: usize> {
    solver: Multigrid<Terms<D>, D>,
    /// The kind of flux for which it was given the present boundaries, if it has been.
    posed_for: Option<bool>,
    has_bounds: bool,
}

impl<const D: usize> OnGrid<D>
where
    Terms<D>: LinearIn<D>,
{
    pub fn new(grid: &Grid<D>, ranks: &Ranks) -> Self {
        Self {
            grid: grid.clone(),
            ranks: ranks.clone(),
            settings: Settings::default(),
            operator: Operator::default(),
            posed: Posed::default(),
            built: None,
            guess: None,
        }
    }

    fn copier(&self) -> Copier<'_, D> {
        Copier { grid: &self.grid, ranks: &self.ranks }
    }

    fn set_operator(&mut self, operator: Operator<D>) {
        if let Some(built) = &mut self.built {
            *built.solver.problem_mut() = operator.terms.clone();
        }
        self.operator = operator;
    }

    /// Returns the boundaries that it had.
    fn set_posed(&mut self, posed: Posed<D>) -> Posed<D> {
        if let Some(built) = &mut self.built {
            built.posed_for = None;
        }
        std::mem::replace(&mut self.posed, posed)
    }

    fn with_boundaries(&self, mut posed: Posed<D>, boundaries: &[Boundary<'_>]) -> Result<Posed<D>> {
        for boundary in boundaries {
            posed.add(self.ranks.agree(boundary.copied_for(&self.grid))?);
        }
        Ok(posed)
    }

    /// The solver, with all that has been changed since it was last used.
    fn solver(&mut self) -> Result<&mut Multigrid<Terms<D>, D>> {
        let Self { grid, settings, operator, posed, built, guess, .. } = self;
        let is_along_slope = operator.is_flux_along_slope();
        let is_new = built.is_none();
        let built = match built {
            Some(built) => built,
            None => {
                let solver = Multigrid::on_grid(
                    operator.terms.clone(),
                    grid,
                    settings,
                    posed.conditions(is_along_slope),
                )?;
                built.insert(Built { solver, posed_for: None, has_bounds: false })
            }
        };
        if built.posed_for != Some(is_along_slope) {
            if !is_new {
                built.solver.set_boundary_conditions(posed.conditions(is_along_slope))?;
            }
            built.has_bounds |= posed.has_bounds();
            if built.has_bounds {
                posed.bound(&mut built.solver)?;
            }
            built.posed_for = Some(is_along_slope);
        }
        if let Some(guess) = guess.take() {
            *built.solver.solution_mut() = guess;
        }
        Ok(&mut built.solver)
    }
}

impl<const D: usize> Solver for OnGrid<D>
where
    Terms<D>: LinearIn<D>,
    Dim<[usize; D]>: Dimension,
{
    fn ranks(&self) -> &Ranks {
        &self.ranks
    }

    fn add_term(&mut self, product: &Product<'_>) -> Result {
        self.set_operator(self.copier().add(self.operator.clone(), product)?);
        Ok(())
    }

    fn add_boundary(&mut self, boundary: &Boundary<'_>) -> Result {
        self.set_posed(self.with_boundaries(self.posed.clone(), std::slice::from_ref(boundary))?);
        Ok(())
    }

    fn replace(&mut self, operator: Option<&[Product<'_>]>, boundaries: Option<&[Boundary<'_>]>) -> Result {
        let sum = |all: &[Product<'_>]| {
            all.iter().try_fold(Operator::default(), |sum, next| self.copier().add(sum, next))
        };
        let operator = operator.map(sum).transpose()?;
        if let Some(boundaries) = boundaries {
            let old = self.set_posed(self.with_boundaries(Posed::default(), boundaries)?);
            if self.built.is_some()
                && let Err(refusal) = self.set_up()
            {
                self.set_posed(old);
                return Err(refusal);
            }
        }
        if let Some(operator) = operator {
            self.set_operator(operator);
        }
        Ok(())
    }

    fn set(&mut self, name: &str, value: &str) -> Result {
        let settings = self.ranks.agree(with_setting(self.settings.clone(), name, value))?;
        if let Some(built) = self.built.take_if(|_| settings != self.settings) {
            self.guess.get_or_insert(built.solver.into_solution());
        }
        self.settings = settings;
        Ok(())
    }

    fn set_up(&mut self) -> Result {
        self.solver().map(|_| ())
    }

    fn set_guess(&mut self, guess: &Input<'_>) -> Result {
        self.guess = Some(self.ranks.agree(field("the first guess", guess, &self.grid))?);
        Ok(())
    }

    fn set_source(&mut self, source: &Input<'_>) -> Result {
        self.operator.require_terms()?;
        let filled = fill("the source", source, self.solver()?.source_mut());
        self.ranks.agree(filled)
    }

    fn solve(&mut self, solution: Output<'_>, observer: &mut Observer<'_>) -> Result<Report> {
        self.ranks.agree(check_room(&solution, &owned_shape(&self.grid)))?;
        let report = self.solver()?.solve_with(observer)?;
        self.solution(solution).map(|()| report)
    }

    fn solution(&mut self, solution: Output<'_>) -> Result {
        let delivered = deliver(view(self.solver()?.solution()), solution);
        self.ranks.agree(delivered)
    }

    fn apply(&mut self, u: &Input<'_>) -> Result<ArrayD<f64>> {
        let u = self.ranks.agree(field("u", u, &self.grid))?;
        Ok(view(&self.solver()?.apply(&u)?).to_owned())
    }

    fn flux_through(&mut self, side: Side) -> Result<f64> {
        Ok(self.solver()?.flux_through(side)?)
    }

    fn flux_into(&mut self, mask: &Mask<'_>) -> Result<f64> {
        let region = self.ranks.agree(region(mask, &self.grid))?;
        Ok(self.solver()?.flux_into(region)?)
    }

    fn face_fluxes(&mut self) -> Result<Vec<ArrayD<f64>>> {
        Ok(self.solver()?.face_fluxes()?.map(|each| each.into_dyn()).into())
    }

    fn volumes(&mut self) -> Result<ArrayD<f64>> {
        Ok(view(&self.solver()?.volumes()).to_owned())
    }

    fn preconditioner(&mut self, symmetric: bool) -> Result<Preconditioner> {
        let solver = self.solver()?;
        Ok(if symmetric { solver.symmetric_preconditioner() } else { solver.preconditioner() }?)
    }
}
