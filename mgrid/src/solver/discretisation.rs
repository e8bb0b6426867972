//! The one layer between a solver on a grid and the engine: its fields, its conditions and its set-up.

use super::arrays::Role;
use super::fields::{is_zero, lift, load, store};
use super::free_space::FarField;
use super::nonlinear::Bounds;
use crate::assemble::Lift;
use crate::boundary::{BoundaryConditions, Domain};
use crate::engine::{Engine, Observer, Request};
use crate::error::Result;
use crate::field::Field;
use crate::grid::Grid;
use crate::multigrid::OwnWeights;
use crate::report::Report;
use crate::settings::Settings;
use crate::simd::{Loan, Recycled, Spares, map_pages};
use crate::stencil::Equations;
use crate::storage::{State, Vector};

#[derive(Debug)]
pub(super) struct Discretisation<const D: usize> {
    pub domain: Domain<D>,
    pub settings: Settings,
    pub sources: Vec<Field<D>>,
    pub solutions: Vec<Field<D>>,
    /// The solutions have not been written or lent out.
    pub from_zero: bool,
    /// The report of a solve to the tolerance, until anything is changed or lent out to be.
    pub solved: Option<Report>,
    pub engine: Option<Engine>,
    pub lifts: Recycled<Lift>,
    /// What gives open sides their values.
    pub far_field: Option<FarField<D>>,
    pub bounds: Bounds,
    spares: Spares,
    /// The operator or the kinds of condition have changed, and are yet to be read again.
    is_stale: bool,
    /// The engine's `u` is still zero.
    is_fresh: bool,
    has_lent_sources: bool,
}

/// How far one solve is to go.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Goal {
    /// To the settings' tolerance, with the promise on the error.
    Tolerance,
    /// To this relative residual, whatever the error.
    Rough(f64),
}

impl<const D: usize> Discretisation<D> {
    pub fn new(grid: &Grid<D>, settings: &Settings, conditions: Vec<BoundaryConditions<D>>) -> Result<Self> {
        // Ranks may differ in whether they time themselves.
        let checked = settings.check().map(|()| settings.clone().profile(false));
        grid.ranks().agree_on_options("settings", checked)?;
        let (domain, settings) = (Domain::new(grid, conditions)?, settings.clone());
        let [sources, solutions] =
            [(); 2].map(|()| (0..domain.layout.components).map(|_| Field::zeros(grid)).collect());
        Ok(Self {
            domain,
            settings,
            sources,
            solutions,
            from_zero: true,
            solved: None,
            engine: None,
            lifts: Recycled::default(),
            far_field: None,
            bounds: Bounds::default(),
            spares: Spares::default(),
            is_stale: true,
            is_fresh: true,
            has_lent_sources: false,
        })
    }

    pub fn sources_mut(&mut self) -> &mut [Field<D>] {
        self.solved = None;
        if !std::mem::replace(&mut self.has_lent_sources, true) {
            self.sources.iter_mut().for_each(|source| map_pages(source.values_mut()));
        }
        &mut self.sources
    }

    pub fn solutions_mut(&mut self) -> &mut [Field<D>] {
        (self.solved, self.from_zero) = (None, false);
        &mut self.solutions
    }

    /// Makes the next solve read the operator again.
    pub fn invalidate(&mut self) {
        (self.solved, self.is_stale) = (None, true);
    }

    /// Keeps the set-up if only values have changed.
    pub fn set_conditions(&mut self, conditions: Vec<BoundaryConditions<D>>) -> Result<()> {
        self.domain.layout.ranks().check_thread()?;
        let domain = self.domain.with_conditions(conditions)?;
        self.is_stale |= domain.layout.ranks().any(domain.structure != self.domain.structure);
        if (domain.first, domain.layout.global, domain.period)
            != (self.domain.first, self.domain.layout.global, self.domain.period)
        {
            self.engine = None;
        }
        (self.domain, self.solved) = (domain, None);
        Ok(())
    }

    /// Before a solve that may replace a set-up, so that the new one takes over the memory of the old.
    pub fn lend_spares(&mut self) -> Option<Loan> {
        (self.engine.is_some() && (self.is_stale || !self.bounds.is_empty())).then(|| self.spares.lend())
    }

    pub fn reclaim_spares(&mut self, loan: Option<Loan>) {
        loan.into_iter().for_each(|loan| self.spares.reclaim(loan));
    }

    /// Whether the operator must be read. If so, the old coefficients are let go of, and `set_up` must follow.
    pub fn needs_set_up(&mut self) -> Result<bool> {
        self.domain.layout.ranks().check_thread()?;
        self.is_stale = self.domain.layout.ranks().any(self.is_stale);
        self.engine.iter_mut().filter(|_| self.is_stale).for_each(Engine::release);
        Ok(self.is_stale)
    }

    /// Builds the engine, or refills the one that there is. It borrows the parts, since `own_weights` may hold the domain.
    pub fn engine_for(
        domain: &Domain<D>,
        old: Option<Engine>,
        equations: Equations,
        settings: Settings,
        own_weights: Option<&dyn OwnWeights>,
    ) -> Result<Engine> {
        match old.filter(|engine| engine.settings == settings) {
            Some(mut engine) => engine.refill_on(equations, domain.geometry(), own_weights).map(|()| engine),
            None => Engine::new(equations, domain.geometry(), settings, own_weights),
        }
    }

    pub fn set_up(&mut self, engine: Engine, lifts: Recycled<Lift>) {
        (self.engine, self.lifts, self.is_stale) = (Some(engine), lifts, false);
    }

    /// Loads the sources, the boundary data and the guess. The operator must have been read.
    pub fn load(&mut self) -> Result<&mut Engine> {
        let Self { domain, settings, engine: Some(engine), .. } = self else {
            unreachable!("the operator is read first")
        };
        self.from_zero = !domain.layout.ranks().any(!self.from_zero);
        let (was_fresh, (equations, State { u, f })) =
            (std::mem::take(&mut self.is_fresh), engine.equations_and_state());
        load(domain, equations, ("the source", &self.sources), Role::Source, f)?;
        self.far_field.iter().try_for_each(|far_field| far_field.impose(&self.sources[0], domain))?;
        if !self.from_zero {
            load(domain, equations, ("the first guess", &self.solutions), Role::Unknowns, u)?;
        } else if !was_fresh {
            u.clear();
        }
        lift(
            domain,
            &self.lifts,
            engine,
            settings.full_multigrid && self.from_zero && !domain.has_vertices(),
        )?;
        Ok(engine)
    }

    /// Copies the engine's solution into the user's.
    pub fn store(&mut self) -> Result<()> {
        let Some(engine) = &mut self.engine else { unreachable!("the operator is read first") };
        store(&self.domain, &mut engine.state.u, 1.0, &mut self.solutions)
    }

    /// Solves, and stores the result: on a failure too, as long as it is finite.
    pub fn solve(&mut self, goal: Goal, observer: Option<&mut Observer<'_>>) -> Result<Report> {
        if !self.domain.layout.ranks().any(self.solved.is_none())
            && let Some(solved) = &self.solved
        {
            return Ok(Report {
                iterations: 0,
                history: vec![solved.rel_residual()],
                levels: Vec::new(),
                ..solved.clone()
            });
        }
        self.solved = None;
        self.from_zero = self.from_zero || self.solutions.iter().all(|guess| is_zero(guess, &self.domain));
        let is_first = self.is_fresh;
        self.load()?;
        if is_first && self.from_zero {
            self.solutions.iter_mut().for_each(|solution| map_pages(solution.values_mut()));
        }
        let tolerance = if let Goal::Rough(tolerance) = goal { tolerance } else { self.settings.tolerance };
        let request = Request {
            tolerance,
            from_zero: std::mem::take(&mut self.from_zero),
            is_rough: goal != Goal::Tolerance,
            observer,
        };
        let outcome = if self.bounds.is_empty() {
            self.solve_loaded(request)
        } else {
            self.domain.require_closed("A solve with bounds").and_then(|()| self.solve_within_bounds(request))
        };
        outcome.inspect(|report| self.solved = (goal == Goal::Tolerance).then(|| report.clone()))
    }

    fn solve_loaded(&mut self, request: Request<'_, '_>) -> Result<Report> {
        let Some(engine) = &mut self.engine else { unreachable!("just loaded") };
        let report = engine.solve(request)?;
        if report.rel_residual() < f64::MAX {
            store(&self.domain, &mut engine.state.u, 1.0, &mut self.solutions)?;
        }
        engine.verdict(report)
    }

    /// `L u`, with the boundary data, at the unknowns.
    pub fn apply(&mut self, u: &[Field<D>]) -> Result<Vec<Field<D>>> {
        let Self { domain, engine: Some(engine), .. } = self else {
            unreachable!("the operator is read first")
        };
        let (equations, state) = engine.equations_and_state();
        self.is_fresh = false;
        load(domain, equations, ("`u`", u), Role::Unknowns, &mut state.u)?;
        state.f.clear();
        lift(domain, &self.lifts, engine, false)?;
        self.loaded_residual(-1.0)
    }

    /// `source - L u` for the present solution, at the unknowns.
    pub fn residual(&mut self) -> Result<Vec<Field<D>>> {
        self.load()?;
        self.loaded_residual(1.0)
    }

    fn loaded_residual(&mut self, sign: f64) -> Result<Vec<Field<D>>> {
        let Self { domain, engine: Some(engine), .. } = self else {
            unreachable!("the operator is read first")
        };
        let ((equations, State { u, f }), mut residual) =
            (engine.equations_and_state(), Vector::zeros(&domain.layout));
        equations.stencil.residual(u, f, &mut residual);
        residual.update(|i, j, row| {
            row.iter_mut()
                .zip(equations.per_weight_row(i, j))
                .for_each(|(value, per_weight)| *value *= sign * per_weight)
        });
        let mut fields = vec![Field::zeros(&domain.grid); domain.layout.components];
        store(domain, &mut residual, 0.0, &mut fields).map(|()| fields)
    }
}
