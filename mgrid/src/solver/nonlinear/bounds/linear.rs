//! A linear solver's solve within its bounds.

use super::{ActiveSet, Complementarity, Start};
use crate::engine::Request;
use crate::error::Result;
use crate::report::Report;
use crate::solver::discretisation::Discretisation;
use crate::solver::fields::store;
use crate::solver::nonlinear::inner::{Ask, Inner};
use crate::solver::nonlinear::task::refuse_free_space;
use crate::stencil::Stencil;
use std::sync::{Arc, Weak};

/// What one solve leaves for the next, while the operator is the same.
#[derive(Debug)]
pub(super) struct Kept {
    stencil: Weak<Stencil>,
    active_set: ActiveSet,
    inner: Inner,
}

impl<const D: usize> Discretisation<D> {
    /// Solves what has been loaded, and stores the result: on a failure to converge too.
    pub(in crate::solver) fn solve_within_bounds(&mut self, request: Request<'_, '_>) -> Result<Report> {
        let Self { domain, settings, engine, bounds, solutions, .. } = self;
        refuse_free_space(domain, "bounds")?;
        let (equations, state) = engine.as_mut().expect("the operator has been read").equations_and_state();
        let limits = bounds.limits(domain, |i, j| equations.weight_row(i, j))?.expect("there are bounds");
        let stencil = Arc::downgrade(&equations.stencil);
        bounds.kept.take_if(|kept| !kept.stencil.ptr_eq(&stencil));
        let Kept { active_set, inner, .. } = &mut **bounds.kept.get_or_insert_with(|| {
            let (active_set, inner) =
                (ActiveSet::new(&domain.layout), Inner::new(domain.geometry(), settings));
            Box::new(Kept { stencil, active_set, inner })
        });
        let problem = Complementarity { equations, source: &state.f, limits: &limits };
        let start = if request.from_zero { Start::Cold } else { Start::Warm };
        let ask =
            Ask { observer: request.observer, is_rough: request.is_rough, ..Ask::to(request.tolerance) };
        let outcome = active_set.solve(&problem, inner, &mut state.u, start, ask);
        if outcome.as_ref().err().is_none_or(|error| error.report().is_some()) {
            store(domain, &mut state.u, 1.0, solutions)?;
        }
        outcome
    }
}
