//! The method in full: what the user set, and for the rest what suits the operator.

use super::mirror::Mirrored;
use super::refusals::{self, core_axis};
use super::tuned::{OVER_RELAXATION, REDUCIBLE, colour_weights};
use super::{Evidence, Rung, Sweeps, Visit};
use crate::error::Result;
use crate::mesh::{Centring, Nodes};
use crate::method::{CoarseOperator, Cycle, Krylov, Method, Prolongation, Restriction, Smoother};
use crate::relax::{Banded, Order, block_axes};
use crate::stencil::Stencil;
use std::array::from_fn;

/// An axis is coarsened with the strongest if it is at least this strong.
pub(super) const STRONG: f64 = 0.45;

/// The same across lines, where a level that coarsens only one axis costs more than it gains.
const STRONG_ACROSS_LINES: f64 = 0.15;

/// Beside an axis this much weaker, another is coarsened alone for many levels.
const NEGLIGIBLE: f64 = 0.05;

/// In the plain method and with lines, second visits pay on levels up to about an eighth of the finest.
const CHEAP_TO_REPEAT: f64 = 0.14;

/// Where coarsening stops.
#[derive(Debug, Clone, Copy)]
enum Coarsest {
    /// At this many cells a side.
    Cells(usize),
    /// Once the direct solve takes this many multiplications for each finest unknown.
    Cheap(f64),
    /// Once it takes no more than a second or two.
    Bearable,
}

/// Everything that shapes a hierarchy and its cycle.
#[derive(Debug, Clone)]
pub(crate) struct Plan {
    pub method: Method,
    pub rung: Rung,
    pub restricts_by_transpose: bool,
    mirrored: Mirrored,
    pub singular: Vec<usize>,
    pub strength: [f64; 3],
    on_vertices: bool,
    /// An odd ring has two neighbours of one colour, which large weights do not survive.
    is_periodic: bool,
    has_axis: [bool; 3],
    may_coarsen: [bool; 3],
    /// An axis is coarsened if it is at least this strong, next to the strongest.
    least_strength: f64,
    /// The plain method, left to the solver: each level gets the sweeps and the weight that suit it.
    is_tuned: bool,
    may_skip_sweeps: bool,
    /// The largest level that a W or F cycle comes back to, as a share of the finest.
    largest_repeated: f64,
    coarsest: Coarsest,
}

impl Plan {
    pub fn choose(evidence: Evidence<'_>, rung: Rung, reason: String) -> Result<Self> {
        let Evidence { settings, stencil, survey, geometry } = evidence;
        let (method, dimensions) = (method(evidence, rung, reason), stencil.layout.dimensions);
        let alternates = method.smoother == Smoother::AlternatingLines;
        let solves_blocks = !method.smoother.block_axes(dimensions).is_empty();
        let mut may_coarsen = block_axes(method.smoother, dimensions).map(|along| alternates || !along);
        if let Some(axes) = &settings.coarsen {
            may_coarsen = [false; 3];
            for &axis in axes {
                may_coarsen[core_axis(axis, dimensions, "coarsen")?] = true;
            }
        }
        let mut plan = Self {
            rung,
            restricts_by_transpose: survey.symmetric || survey.conservative,
            mirrored: Mirrored::choose(evidence, &method, rung),
            singular: survey.singular.clone(),
            strength: survey.strength,
            on_vertices: geometry.centring == Some(Centring::Vertex),
            is_periodic: stencil.layout.periodic.contains(&true),
            has_axis: stencil.layout.global.map(|points| points > 1),
            may_coarsen,
            least_strength: match () {
                _ if settings.coarsen.is_some() || alternates || evidence.is_system() => 0.0,
                _ if solves_blocks => STRONG_ACROSS_LINES,
                _ => STRONG,
            },
            is_tuned: is_plain(&method) && settings.smoother.is_none() && settings.relaxation.is_none(),
            may_skip_sweeps: settings.pre_sweeps.is_none() && settings.post_sweeps.is_none(),
            largest_repeated: if (is_plain(&method) || solves_blocks) && settings.cycle.is_none() {
                CHEAP_TO_REPEAT
            } else {
                1.0
            },
            coarsest: match (settings.coarsest, rung, method.coarse_operator) {
                (Some(cells), ..) => Coarsest::Cells(cells),
                (_, Rung::Direct, _) => Coarsest::Bearable,
                // Galerkin levels lose accuracy once a coarse cell spans several jumps.
                (.., CoarseOperator::Galerkin) => Coarsest::Cheap(20.0),
                _ => Coarsest::Cheap(0.1),
            },
            method,
        };
        let finest = plan.visit(plan.strong_axes(&geometry.nodes, plan.strength), plan.strength, 1.0);
        plan.method.relaxation = finest.weight;
        plan.method.post_sweeps = plan.method.post_sweeps.max(finest.up.count);
        refusals::check(&plan, evidence)?;
        Ok(plan)
    }

    /// The 2D method inside a plane smoother: lines along one axis, and the other coarsened.
    pub fn for_planes(across: usize, along: usize) -> Self {
        Self {
            method: Method {
                cycle: Cycle::V,
                pre_sweeps: 1,
                post_sweeps: 1,
                smoother: [Smoother::LinesX, Smoother::LinesY, Smoother::LinesZ][along],
                relaxation: 1.0,
                restriction: Restriction::Operator,
                prolongation: Prolongation::Operator,
                coarse_operator: CoarseOperator::Galerkin,
                krylov: Krylov::None,
                reason: String::new(),
            },
            rung: Rung::Lines,
            restricts_by_transpose: true,
            mirrored: Mirrored::Everywhere,
            singular: Vec::new(),
            strength: [1.0; 3],
            on_vertices: false,
            is_periodic: false,
            has_axis: [true; 3],
            may_coarsen: from_fn(|a| a == across),
            least_strength: 0.0,
            is_tuned: false,
            may_skip_sweeps: false,
            largest_repeated: 1.0,
            coarsest: Coarsest::Cheap(20.0),
        }
    }

    /// The same method as a symmetric operator, for conjugate gradients.
    pub fn symmetric(&self) -> Self {
        let old = &self.method;
        let sweeps = old.pre_sweeps.max(old.post_sweeps);
        let restriction = match old.prolongation {
            Prolongation::Linear => Restriction::FullWeighting,
            Prolongation::Constant => Restriction::Average,
            Prolongation::Operator => Restriction::Operator,
        };
        let cycle = if old.cycle == Cycle::F { Cycle::W } else { old.cycle };
        let method = Method { cycle, pre_sweeps: sweeps, post_sweeps: sweeps, restriction, ..old.clone() };
        Self {
            method,
            mirrored: Mirrored::Everywhere,
            restricts_by_transpose: true,
            may_skip_sweeps: false,
            ..self.clone()
        }
    }

    /// Whether cells coarsen as vertices do, which keeps a symmetric Galerkin product within reach one.
    pub fn is_nested(&self) -> bool {
        let Method { prolongation, restriction, coarse_operator, .. } = self.method;
        prolongation == Prolongation::Linear
            && restriction != Restriction::Average
            && coarse_operator == CoarseOperator::Galerkin
    }

    /// What a cycle does on a level that coarsens these axes, and has this `share` of the finest level's points.
    pub fn visit(&self, coarsened: [bool; 3], strength: [f64; 3], share: f64) -> Visit {
        let count = coarsened.iter().filter(|&&coarsened| coarsened).count();
        let strongest = |wanted: bool| {
            (0..3)
                .filter(|&a| coarsened[a] == wanted && self.has_axis[a])
                .map(|a| strength[a])
                .fold(0.0, f64::max)
        };
        // Along a single axis, relaxing the coarse points first is cyclic reduction: one sweep is all it takes.
        let coarse_first =
            (self.is_tuned || self.method.smoother == Smoother::Relax) && count == 1 && self.on_vertices;
        let [down, up] = match coarse_first && self.is_tuned && self.may_skip_sweeps {
            true if strongest(false) < REDUCIBLE * strongest(true) => [1, 0],
            true if share < 1.0 => [2, 0],
            _ => [self.method.pre_sweeps, self.method.post_sweeps],
        };
        let by_colour = colour_weights(self.on_vertices, strength, share == 1.0)
            .filter(|_| self.is_tuned && self.may_skip_sweeps && count == 3 && !self.is_periodic);
        let [down, up] = by_colour
            .map_or([(down, &[][..]), (up, &[])], |both| both.map(|weights| (weights.len() / 2, weights)));
        Visit {
            down: Sweeps { count: down.0, order: Order::Forward, weights: down.1 },
            up: Sweeps { count: up.0, order: self.mirrored.order_up(share), weights: up.1 },
            weight: if self.is_tuned { OVER_RELAXATION[count.max(1) - 1] } else { self.method.relaxation },
            coarse_first,
            // Cyclic reduction is cheap enough to repeat a level higher up, and gains a digit by it.
            is_repeated: share <= self.largest_repeated * if coarse_first { 2.0 } else { 1.0 },
        }
    }

    fn strong_axes(&self, nodes: &[Nodes; 3], strength: [f64; 3]) -> [bool; 3] {
        let fewest = if let Coarsest::Cells(cells) = self.coarsest { cells } else { 0 };
        let can: [bool; 3] =
            from_fn(|a| self.may_coarsen[a] && nodes[a].len() > 1 && nodes[a].intervals() > fewest);
        let strongest = (0..3).filter(|&a| can[a]).map(|a| strength[a]).fold(0.0, f64::max);
        from_fn(|a| can[a] && strength[a] >= self.least_strength * strongest)
    }

    /// The axes that a level coarsens: none if it is to be solved directly.
    pub fn axes_to_coarsen(
        &self,
        stencil: &Stencil,
        nodes: &[Nodes; 3],
        strength: [f64; 3],
        finest: f64,
    ) -> [bool; 3] {
        let (unknowns, bandwidth) = Banded::size(stencil);
        let (storage, work) = (unknowns * bandwidth, unknowns * bandwidth * bandwidth);
        let is_last = match self.coarsest {
            Coarsest::Cells(_) => false,
            Coarsest::Cheap(each) => {
                unknowns <= 16.0 || (storage <= 0.5 * finest && work <= (each * finest).max(2e4))
            }
            Coarsest::Bearable => work <= 5e9 && storage <= 2e7,
        };
        if is_last { [false; 3] } else { self.strong_axes(nodes, strength) }
    }
}

/// Whether this is the method for easy operators, whose sweeps are cheap next to its passes over memory.
fn is_plain(method: &Method) -> bool {
    (method.coarse_operator, method.krylov) == (CoarseOperator::Rediscretised, Krylov::None)
        && matches!(method.smoother, Smoother::RedBlack | Smoother::Relax)
}

/// Each component as set, or else as the rung and the other components call for.
fn method(evidence: Evidence<'_>, rung: Rung, reason: String) -> Method {
    let Evidence { settings, survey, geometry, .. } = evidence;
    let is_easy =
        evidence.first_rung().0 == Rung::Geometric && matches!(rung, Rung::Geometric | Rung::Direct);
    let smoother = settings.smoother.unwrap_or(evidence.smoother(rung));
    let prolongation = settings.prolongation.unwrap_or(match settings.restriction {
        Some(Restriction::Operator) => Prolongation::Operator,
        Some(Restriction::Average) if geometry.centring.is_none() => Prolongation::Constant,
        None if !is_easy && settings.coarse_operator != Some(CoarseOperator::Rediscretised) => {
            Prolongation::Operator
        }
        _ => Prolongation::Linear,
    });
    let adapts = prolongation == Prolongation::Operator;
    let coarse_operator =
        settings.coarse_operator.unwrap_or(match !adapts && is_easy && evidence.can_rediscretise() {
            true => CoarseOperator::Rediscretised,
            false => CoarseOperator::Galerkin,
        });
    // Averaging is the better choice on cells, until one axis is coarsened alone for many levels.
    let layout = &evidence.stencil.layout;
    let is_lopsided =
        evidence.extended_axes() == 1 || survey.strength.iter().any(|&strength| strength < NEGLIGIBLE);
    let averages = (!is_lopsided || layout.ranks().are_many())
        && geometry.centring == Some(Centring::Cell)
        && coarse_operator == CoarseOperator::Rediscretised;
    let restriction = settings.restriction.unwrap_or(match prolongation {
        Prolongation::Operator => Restriction::Operator,
        Prolongation::Linear if !averages => Restriction::FullWeighting,
        _ => Restriction::Average,
    });
    let krylov = settings.krylov.unwrap_or(match () {
        _ if rung == Rung::Direct || !survey.symmetric || survey.maybe_indefinite => Krylov::Gcr,
        _ if is_easy && !evidence.is_system() => Krylov::None,
        _ => Krylov::ConjugateGradients,
    });
    // With one axis coarsened, a second visit to each level would cost as much as the first.
    let halves = smoother.is_planes()
        || (evidence.stencil.layout.dimensions == 2 && smoother.block_axes(2).len() == 1);
    let method = Method {
        cycle: Cycle::V,
        pre_sweeps: 1,
        post_sweeps: 1,
        smoother,
        relaxation: settings.relaxation.unwrap_or(1.0),
        restriction,
        prolongation,
        coarse_operator,
        krylov,
        reason,
    };
    let (cycle, pre, post) = match () {
        _ if is_plain(&method) => (Cycle::F, 2, 1),
        _ if evidence.is_system() => (Cycle::V, 2, 2),
        _ if adapts && !halves => {
            (if evidence.is_even() || smoother != Smoother::RedBlack { Cycle::W } else { Cycle::F }, 1, 1)
        }
        _ => (Cycle::V, 1, 1),
    };
    Method {
        cycle: settings.cycle.unwrap_or(cycle),
        pre_sweeps: settings.pre_sweeps.unwrap_or(pre),
        post_sweeps: settings.post_sweeps.unwrap_or(post),
        ..method
    }
}
