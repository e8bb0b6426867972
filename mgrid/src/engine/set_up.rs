//! From equations to a method that is ready to run.

use super::build::{build, check_memory, in_double_precision};
use super::conserve::density;
use super::empty::refuse_empty_equations;
use crate::choose::{Facts, Plan, Purpose, Tier, choose, first_tier, needs_hints, next_tier};
use crate::error::{ErrorKind, Result};
use crate::krylov::{Iterative, Precondition};
use crate::mesh::Geometry;
use crate::multigrid::{OwnWeights, WallData};
use crate::null_space::NullSpace;
use crate::settings::Settings;
use crate::stencil::{Equations, Hints, Properties};
use crate::storage::{State, in_pool};
use crate::transform::Separable;
use std::sync::Arc;

/// A matrix's row sums hold the round-off of whoever assembled it. Below this share of the diagonal they anchor nothing.
const MATRIX_NOISE: f64 = 8.0 * f64::EPSILON;

/// A solver for one set of equations. Front ends load its `state`, solve, and read it back.
#[derive(Debug)]
pub(crate) struct Engine {
    pub settings: Settings,
    pub state: State,
    /// What full multigrid needs to know of the loaded right-hand side.
    pub wall_data: Vec<WallData>,
    /// None between `release` and `refill`.
    pub(super) set_up: Option<SetUp>,
    /// The tier that a poor rate has led to, which new coefficients start from.
    learnt: Option<Tier>,
    geometry: Geometry,
}

/// All that depends on the coefficients.
#[derive(Debug)]
pub(super) struct SetUp {
    pub equations: Equations,
    pub null_space: Arc<NullSpace>,
    pub facts: Facts,
    pub plan: Plan,
    pub iterative: Iterative,
    /// The tiers from this one on did not fit in memory.
    out_of_reach: Option<Tier>,
}

impl Engine {
    pub fn new(
        equations: Equations,
        geometry: Geometry,
        settings: Settings,
        own_weights: Option<&dyn OwnWeights>,
    ) -> Result<Self> {
        let layout = equations.layout();
        layout.ranks().check_memory(
            || format!("solving for {} points", layout.global_points()),
            16.0 * layout.len() as f64,
        )?;
        let state = State::zeros(layout);
        let mut engine =
            Self { settings, state, wall_data: Vec::new(), set_up: None, learnt: None, geometry };
        engine.refill(equations, own_weights).map(|()| engine)
    }

    /// Lets go of the coefficients, so that new ones need no more memory. Only `refill` may follow.
    pub fn release(&mut self) {
        self.set_up = None;
    }

    /// Takes new coefficients on the same grid. It keeps its vectors, and what it has learnt of the method.
    pub fn refill(&mut self, equations: Equations, own_weights: Option<&dyn OwnWeights>) -> Result<()> {
        self.release();
        let (geometry, settings, learnt) = (self.geometry.clone(), &self.settings, self.learnt);
        let layout = equations.layout().clone();
        self.set_up =
            Some(in_pool(&layout, || SetUp::new(equations, geometry, settings, learnt, own_weights))?);
        Ok(())
    }

    /// The same, where the kinds of side or the held points may have changed too, but not the unknowns' layout.
    pub fn refill_on(
        &mut self,
        equations: Equations,
        geometry: Geometry,
        own_weights: Option<&dyn OwnWeights>,
    ) -> Result<()> {
        self.geometry = geometry;
        self.refill(equations, own_weights)
    }

    pub(super) fn ready(&self) -> &SetUp {
        self.set_up.as_ref().expect("an engine is refilled before it is used")
    }

    /// The equations as it holds them, which may be weighted otherwise than they were given.
    pub fn equations(&self) -> &Equations {
        &self.ready().equations
    }

    /// The same, with the vectors to load.
    pub fn equations_and_state(&mut self) -> (&Equations, &mut State) {
        (&self.set_up.as_ref().expect("an engine is refilled before it is used").equations, &mut self.state)
    }

    pub fn null_space(&self) -> &Arc<NullSpace> {
        &self.ready().null_space
    }

    pub fn facts(&self) -> &Facts {
        &self.ready().facts
    }

    /// A cycle of its own for another purpose than solving.
    pub fn cycle_for(
        &self,
        purpose: Purpose,
        own_weights: Option<&dyn OwnWeights>,
    ) -> Result<Box<dyn Precondition>> {
        let (SetUp { equations, plan, .. }, mut facts) = (self.ready(), self.facts().clone());
        facts.hints = Hints::of(&equations.stencil);
        let (first, reason) = first_tier(&facts, &self.settings, purpose);
        let tier = if plan.tier.serves(purpose) { plan.tier.max(first) } else { first };
        let plan = choose(&facts, &self.settings, tier, reason, purpose)?;
        check_memory(equations, &plan)?;
        in_double_precision(equations, &facts, &plan, own_weights)
    }

    /// Moves to a more robust method, if one fits in memory.
    pub(super) fn escalate(&mut self, rate: f64) -> Result<()> {
        let set_up = self.set_up.as_mut().expect("an engine is refilled before it is used");
        set_up.facts.hints = Hints::of(&set_up.equations.stencil);
        let reason =
            format!("{}; {} had a rate of only {rate:.2}", set_up.plan.method.reason, set_up.plan.tier);
        let mut next = set_up.next_tier(&self.settings);
        set_up.facts.has_done_badly = true;
        while let Some(tier) = next {
            tracing::debug!(?tier, rate, "changing method");
            let plan = choose(&set_up.facts, &self.settings, tier, reason.clone(), Purpose::Solve)?;
            match in_pool(set_up.equations.layout(), || build(&set_up.equations, &set_up.facts, &plan, None))
            {
                Ok(iterative) => {
                    (set_up.plan, set_up.iterative, set_up.out_of_reach) = (plan, iterative, None);
                    self.learnt = Some(tier);
                    break;
                }
                Err(error) if error.kind() == ErrorKind::TooLarge => {
                    set_up.out_of_reach = set_up.out_of_reach.or(next);
                    next = tier.if_too_large();
                }
                Err(error) => return Err(error),
            }
        }
        if self.settings.profile {
            set_up.iterative.start_timers();
        }
        Ok(())
    }
}

impl SetUp {
    fn new(
        equations: Equations,
        geometry: Geometry,
        settings: &Settings,
        learnt: Option<Tier>,
        own_weights: Option<&dyn OwnWeights>,
    ) -> Result<Self> {
        let (mut equations, properties) = normalised(equations);
        refuse_empty_equations(&equations, &properties, &geometry)?;
        let noise = if geometry.centring.is_none() { MATRIX_NOISE } else { 0.0 };
        let null_space = Arc::new(NullSpace::of(&equations, &properties, noise));
        let mut facts = Facts::new(&equations, geometry, properties, !null_space.is_empty());
        if settings.allows_transforms() && !properties.has_gaps {
            facts.separable =
                Separable::of(&equations.stencil).filter(Separable::is_quicker_than_multigrid).map(Arc::new);
        }
        facts.has_done_badly = learnt.is_some();
        if learnt.is_some() || needs_hints(&facts, settings) {
            facts.hints = Hints::of(&equations.stencil);
        }
        let (tier, reason) = match (first_tier(&facts, settings, Purpose::Solve), learnt) {
            ((first, reason), Some(learnt)) if learnt.may_replace(first, &facts) => {
                (learnt, format!("{reason}; {first} did badly before"))
            }
            (first, _) => first,
        };
        if properties.is_unsymmetric
            && matches!(tier, Tier::Lines | Tier::Planes)
            && !facts.is_distributed
            && let Some(density) = density(&equations.stencil, &facts.geometry)?
        {
            equations = equations.reweighted(&density);
            (facts.is_conservative, facts.properties) =
                (true, Properties { is_unsymmetric: true, ..Properties::of(&equations) });
        }
        let plan = choose(&facts, settings, tier, reason, Purpose::Solve)?;
        let iterative = build(&equations, &facts, &plan, own_weights)?;
        Ok(Self { equations, null_space, facts, plan, iterative, out_of_reach: None })
    }

    pub fn next_tier(&self, settings: &Settings) -> Option<Tier> {
        next_tier(&self.facts, settings, self.plan.tier).filter(|_| self.out_of_reach.is_none())
    }

    /// Whether a more robust method was wanted, and did not fit.
    pub fn lacked_memory(&self) -> bool {
        self.out_of_reach.is_some()
    }

    /// Replaces the work space by a clean one.
    pub fn renew(&mut self) -> Result<()> {
        self.iterative.clear();
        match &mut self.iterative.as_hierarchy() {
            Some(hierarchy) => hierarchy.clear(),
            None => self.iterative = build(&self.equations, &self.facts, &self.plan, None)?,
        }
        Ok(())
    }
}

/// The equations with every row the right way up and, if some weights make them so, symmetric.
fn normalised(mut equations: Equations) -> (Equations, Properties) {
    let mut properties = Properties::of(&equations);
    if properties.has_inverted_rows && equations.layout().components == 1 {
        equations = equations.upright();
        properties = Properties::of(&equations);
    }
    match properties.is_unsymmetric.then(|| equations.symmetrised()).flatten() {
        Some(symmetric) => (symmetric.clone(), Properties::of(&symmetric)),
        None => (equations, properties),
    }
}
