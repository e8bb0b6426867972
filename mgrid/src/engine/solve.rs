//! Solving the equations: cycles, Krylov methods and the stopping rule. Nothing here knows dimensions.

use super::conserve::density;
use super::monitor::{Monitor, Observer};
use crate::choose::{Facts, Plan, Purpose, Tier, choose, first_tier};
use crate::error::{Error, ErrorKind, Result};
use crate::krylov::Basis;
use crate::mesh::Geometry;
use crate::method::CoarseOperator;
use crate::multigrid::{Hierarchy, OwnWeights, WallData};
use crate::report::{Report, Stop};
use crate::settings::Settings;
use crate::simd::power_of_two_below;
use crate::stencil::{Equations, Survey};
use crate::storage::State;

/// A right-hand side outside this range is scaled into it, so that sums of squares do not overflow.
const SAFE_NORMS: std::ops::Range<f64> = 1e-60..1e60;

/// A solver for one set of equations. Front ends load the finest level, solve, and read it back.
#[derive(Debug)]
pub(crate) struct Engine {
    pub equations: Equations,
    pub hierarchy: Hierarchy<f64>,
    pub plan: Plan,
    pub settings: Settings,
    /// What full multigrid needs to know of the loaded right-hand side.
    pub wall_data: Vec<WallData>,
    pub facts: Facts,
    pub(super) unknowns: usize,
    pub(super) space: Option<Basis>,
}

/// What one solve is asked for.
pub(crate) struct Request<'a, 'o> {
    pub tolerance: f64,
    /// The loaded guess is known to be zero.
    pub from_zero: bool,
    pub observer: Option<&'a mut Observer<'o>>,
}

impl Engine {
    pub fn new(
        mut equations: Equations,
        geometry: Geometry,
        settings: Settings,
        own_weights: Option<&dyn OwnWeights>,
    ) -> Result<Self> {
        let mut survey = Survey::of(&equations.stencil, false);
        if !survey.symmetric
            && let Some(symmetric) = equations.symmetrised()
        {
            (survey, equations) = (Survey::of(&symmetric.stencil, false), symmetric);
        }
        let mut facts = Facts::new(&equations.stencil, geometry, survey);
        let (tier, reason) = first_tier(&facts, &settings);
        if !facts.survey.symmetric
            && tier >= Tier::Lines
            && !facts.is_distributed
            && let Some(density) = density(&equations.stencil, &facts.geometry)?
        {
            (facts.survey.conservative, equations) = (true, equations.reweighted(&density));
        }
        let plan = choose(&facts, &settings, tier, reason, Purpose::Solve)?;
        let hierarchy = build(&equations, &facts.geometry, &plan, own_weights)?;
        Ok(Self {
            unknowns: equations.unknowns(),
            equations,
            hierarchy,
            plan,
            settings,
            facts,
            space: None,
            wall_data: Vec::new(),
        })
    }

    /// Another hierarchy for the same equations.
    pub fn hierarchy_for(&self, plan: &Plan, own_weights: Option<&dyn OwnWeights>) -> Result<Hierarchy<f64>> {
        build(&self.equations, &self.facts.geometry, plan, own_weights)
    }

    /// Replaces the work space by a clean one.
    pub fn renew(&mut self) -> Result<()> {
        (self.hierarchy, self.space) = (self.hierarchy_for(&self.plan, None)?, None);
        Ok(())
    }

    pub fn is_symmetric(&self) -> bool {
        self.facts.survey.symmetric
    }

    /// Solves for the finest level's `u`. A solve that fails leaves its last iterate there, and says so in its report.
    pub fn solve(&mut self, request: Request<'_, '_>) -> Result<Report> {
        let _span = tracing::debug_span!("solve", unknowns = self.unknowns).entered();
        let Request { tolerance, from_zero, observer } = request;
        let timers = self.settings.profile.then_some([0.0; 3]);
        self.hierarchy.levels.iter_mut().for_each(|stage| stage.seconds = timers);
        let (scale, mut rhs_norm) = self.rescale();
        let mut means = self.balance(&mut rhs_norm);
        if self.facts.survey.symmetric {
            self.check_balance(&means, scale)?;
        }

        let (max_iterations, ranks) = (self.settings.max_iterations, self.equations.layout().ranks().clone());
        let mut monitor = Monitor {
            tolerance,
            max_iterations,
            history: Vec::new(),
            floor: None,
            method_start: 0,
            observer,
            ranks,
        };
        let stop = if rhs_norm == 0.0 {
            self.hierarchy.finest().u.clear();
            monitor.record(0.0);
            Stop::Tolerance
        } else {
            self.iterate(&mut monitor, rhs_norm, from_zero)?
        };

        let State { u, f } = self.hierarchy.finest();
        if !self.facts.survey.symmetric && !means.is_empty() && stop.is_success() {
            // Which constant balances an unsymmetric problem shows only in what the solution leaves over.
            let mut leftover = crate::storage::Vector::zeros(&u.layout);
            self.equations.stencil.residual(u, f, &mut leftover);
            for (mean, &component) in means.iter_mut().zip(&self.facts.survey.singular) {
                mean[0] += self.equations.balance(&mut leftover, component)[0];
            }
            self.check_balance(&means, scale)?;
        }
        let u = &mut self.hierarchy.finest().u;
        self.facts.survey.singular.iter().for_each(|&component| self.equations.centre(u, component));
        if scale != 1.0 {
            u.combine(1.0 / scale, []);
        }
        let removed_mean =
            means.iter().map(|mean| mean[0] / scale).max_by(|a, b| a.abs().total_cmp(&b.abs()));
        Ok(self.report(stop, monitor.history, removed_mean))
    }

    /// Brings the right-hand side and the guess into a safe range. Returns the factor, and the new norm.
    fn rescale(&mut self) -> (f64, f64) {
        let State { u, f } = self.hierarchy.finest();
        let norm = self.equations.norm(f);
        if SAFE_NORMS.contains(&norm) {
            return (1.0, norm);
        }
        let scale = power_of_two_below(1.0 / self.equations.largest(f).max(f64::MIN_POSITIVE));
        f.combine(scale, []);
        u.combine(scale, []);
        self.wall_data.iter_mut().for_each(|(_, data)| data.combine(scale, []));
        (scale, self.equations.norm(f))
    }

    /// Removes the mean of each singular component's source. Returns each mean, and the source's size.
    fn balance(&mut self, rhs_norm: &mut f64) -> Vec<[f64; 2]> {
        let f = &mut self.hierarchy.finest().f;
        let mut twice = |&component: &usize| {
            // The second pass takes out the round-off of a large mean.
            let [[mean, size], [rest, _]] = [(); 2].map(|()| self.equations.balance(f, component));
            [mean + rest, size]
        };
        let means: Vec<_> = self.facts.survey.singular.iter().map(&mut twice).collect();
        if !means.is_empty() {
            let balanced = self.equations.norm(f);
            *rhs_norm = if balanced > 4.0 * f64::EPSILON * *rhs_norm { balanced } else { 0.0 };
        }
        means
    }

    /// An imbalance of the order of the squared spacing is discretisation error. A larger one is a mistake.
    fn check_balance(&self, means: &[[f64; 2]], scale: f64) -> Result<()> {
        let fewest = self.equations.layout().global.into_iter().filter(|&n| n > 1).min().unwrap_or(1) as f64;
        let allowed = (10.0 / (fewest * fewest)).min(0.1);
        match means.iter().find(|[mean, size]| mean.abs() > allowed * size && !self.settings.remove_mean) {
            None => Ok(()),
            Some([mean, size]) => Err(Error::new(
                ErrorKind::Unbalanced,
                format!(
                    "the source does not balance, so there is no solution: nothing fixes the level of u, and \
                     source and boundary fluxes leave a mean of {:.3e}, against a typical size of {:.3e}. \
                     Balance them, hold u somewhere, or set `remove_mean`.",
                    mean / scale,
                    size / scale
                ),
            )),
        }
    }

    /// Moves to a more robust method, keeping the finest level's values.
    pub(super) fn escalate(&mut self, tier: Tier, rate: f64) -> Result<()> {
        let old = &self.plan.method;
        let reason = format!(
            "{}; {} smoothing with {} prolongation had a rate of only {rate:.2}",
            old.reason, old.smoother, old.prolongation
        );
        tracing::debug!(?tier, rate, "changing method");
        if self.facts.survey.symmetric && self.settings.krylov.is_none() {
            // The poor rate may come from rows that the sample missed.
            self.facts.survey.symmetric = Survey::of(&self.equations.stencil, true).symmetric;
        }
        let plan = choose(&self.facts, &self.settings, tier, reason, Purpose::Solve)?;
        let mut hierarchy = self.hierarchy_for(&plan, None)?;
        self.plan = plan;
        std::mem::swap(hierarchy.finest(), self.hierarchy.finest());
        hierarchy
            .levels
            .iter_mut()
            .for_each(|stage| stage.seconds = self.settings.profile.then_some([0.0; 3]));
        self.hierarchy = hierarchy;
        Ok(())
    }
}

fn build(
    equations: &Equations,
    geometry: &Geometry,
    plan: &Plan,
    own_weights: Option<&dyn OwnWeights>,
) -> Result<Hierarchy<f64>> {
    let (layout, table) = (equations.layout(), &equations.stencil.table);
    // Rough counts of the vectors that the levels, their transfers and a Krylov method come to.
    let vectors = match (plan.method.coarse_operator, plan.tier) {
        (CoarseOperator::Rediscretised, _) => {
            2.7 + table.distinct_share() * table.layout.components as f64 / 3.0
        }
        (_, Tier::Planes) => 300.0,
        (_, Tier::Lines) => 45.0,
        _ => 20.0 * layout.components as f64,
    };
    let what = || format!("the method for these {} unknowns", layout.global_points() * layout.components);
    layout.ranks().agree(crate::limits::check_memory(what, 8.0 * vectors * layout.len() as f64))?;
    crate::storage::in_pool(layout, || {
        Hierarchy::new(equations.stencil.clone(), &geometry.nodes, &plan.recipe, own_weights)
    })
}
