//! What each level does: the axes that it coarsens, and its sweeps.

use super::components::{is_nested, is_plain};
use super::constants::*;
use super::refusals::core_axis;
use super::{Facts, Purpose, Tier};
use crate::direct::Cost;
use crate::error::{Error, Result};
use crate::mesh::{Centring, Nodes};
use crate::method::{CoarseOperator, Cycle, Krylov, Method, Prolongation, Restriction, Smoother};
use crate::multigrid::{LevelRecipe, Recipe, Thinning};
use crate::relax::{Order, SmoothingRecipe, Sweeps};
use crate::settings::Settings;
use crate::transfer::TransferRecipe;
use std::array::from_fn;

/// The grid of one level, and how strong its couplings along each axis are expected to be.
#[derive(Clone)]
struct Outline {
    nodes: [Nodes; 3],
    strength: [f64; 3],
    couples: [bool; 3],
    components: usize,
}

impl Outline {
    fn unknowns(&self) -> f64 {
        self.nodes.iter().map(|nodes| nodes.len() as f64).product::<f64>() * self.components as f64
    }

    fn direct_cost(&self) -> Cost {
        let (shape, periodic) = (
            self.nodes.each_ref().map(Nodes::len),
            self.nodes.each_ref().map(|nodes| nodes.period.is_some()),
        );
        Cost::of_grid(shape, periodic, from_fn(|a| self.couples[a] && shape[a] > 1), self.components)
    }

    /// Whether a direct solve takes at most so many multiplications for each of the `finest` level's unknowns.
    fn is_cheap(&self, each: f64, finest: f64) -> bool {
        let Cost { stored, multiplications } = self.direct_cost();
        self.unknowns() <= 16.0 || (stored <= 0.5 * finest && multiplications <= (each * finest).max(2e4))
    }

    fn coarsened(&self, thinning: [Thinning; 3]) -> Self {
        let weakened = |a: usize| self.strength[a] / if thinning[a] == Thinning::Keep { 1.0 } else { 4.0 };
        Self {
            nodes: from_fn(|a| thinning[a].of(&self.nodes[a]).coarse),
            strength: from_fn(weakened),
            ..*self
        }
    }
}

/// Lays out the levels of a method.
pub(super) struct Planner<'a> {
    pub facts: &'a Facts,
    pub settings: &'a Settings,
    pub tier: Tier,
    pub method: &'a Method,
    pub purpose: Purpose,
}

impl Planner<'_> {
    pub fn recipe(&self) -> Result<Recipe> {
        let Self { facts, method, .. } = *self;
        let (may_coarsen, is_nested) = (self.may_coarsen()?, is_nested(method));
        let nodes = facts.geometry.nodes.clone().map(|nodes| if is_nested { nodes.nested() } else { nodes });
        let mut outline = Outline {
            nodes,
            strength: facts.hints.strength,
            couples: facts.couples,
            components: facts.components,
        };
        let (finest, mut levels) = (outline.unknowns(), Vec::new());
        while let Some(coarsened) = self.axes_to_coarsen(&outline, may_coarsen, finest) {
            levels.push(self.level(&outline, coarsened, outline.unknowns() / finest));
            outline = outline.coarsened(levels[levels.len() - 1].thinning);
        }
        if outline.direct_cost().multiplications > MOST_DIRECT_WORK {
            return Err(Error::setting(format!(
                "the direct solve of the coarsest level's {} unknowns would take too long. Lower `coarsest`, or let more axes coarsen.",
                outline.unknowns()
            )));
        }
        let transfer = TransferRecipe {
            restriction: method.restriction,
            prolongation: method.prolongation,
            solves_along: self.solves_along(),
            shares_weights: facts.is_symmetric() || facts.is_conservative,
        };
        let (cycle, coarse_operator, is_singular) = (method.cycle, method.coarse_operator, facts.is_singular);
        Ok(Recipe { cycle, transfer, coarse_operator, is_nested, is_singular, levels })
    }

    /// The axes along which the smoother always solves.
    fn solves_along(&self) -> [bool; 3] {
        match self.method.smoother {
            Smoother::AlternatingLines => [false; 3],
            smoother => smoother.solves_along(self.facts.dimensions),
        }
    }

    fn solves_blocks(&self) -> bool {
        !self.method.smoother.block_axes(self.facts.dimensions).is_empty()
    }

    fn may_coarsen(&self) -> Result<[bool; 3]> {
        let Some(axes) = &self.settings.coarsen else { return Ok(self.solves_along().map(|along| !along)) };
        let mut may_coarsen = [false; 3];
        for &axis in axes {
            may_coarsen[core_axis(axis, self.facts.dimensions, "coarsen")?] = true;
        }
        Ok(may_coarsen)
    }

    /// An axis is coarsened if it is at least this strong, next to the strongest.
    fn least_strength(&self) -> f64 {
        let alternates = self.method.smoother == Smoother::AlternatingLines;
        match () {
            _ if self.settings.coarsen.is_some() || alternates || self.facts.is_system() => 0.0,
            _ if self.solves_blocks() => STRONG_ACROSS_LINES,
            _ => STRONG,
        }
    }

    fn is_coarsest(&self, outline: &Outline, finest: f64) -> bool {
        match (self.settings.coarsest, self.tier, self.method.coarse_operator) {
            (Some(_), ..) => false,
            (_, Tier::LargeCoarsest, _) => outline.direct_cost().multiplications <= LARGE_COARSEST_WORK,
            (_, Tier::Direct, _) => true,
            (.., CoarseOperator::Galerkin) => outline.is_cheap(DIRECT_WORK_UNDER_GALERKIN, finest),
            _ => outline.is_cheap(DIRECT_WORK, finest),
        }
    }

    /// None if the level is to be solved directly.
    fn axes_to_coarsen(&self, outline: &Outline, may_coarsen: [bool; 3], finest: f64) -> Option<[bool; 3]> {
        let (nodes, fewest) = (&outline.nodes, self.settings.coarsest.unwrap_or(0));
        let can: [bool; 3] =
            from_fn(|a| may_coarsen[a] && nodes[a].len() > 1 && nodes[a].intervals() > fewest);
        let least = self.least_strength() * strongest(outline.strength, can);
        let coarsened = from_fn(|a| can[a] && outline.strength[a] >= least);
        (coarsened.contains(&true) && !self.is_coarsest(outline, finest)).then_some(coarsened)
    }

    /// Whether this is the plain method, left to the solver: each level then gets the weight that suits it.
    fn tunes_weights(&self) -> bool {
        is_plain(self.method) && self.settings.smoother.is_none() && self.settings.relaxation.is_none()
    }

    /// Whether each level gets the sweeps that suit it too.
    fn tunes_sweeps(&self) -> bool {
        let are_free = self.settings.pre_sweeps.is_none() && self.settings.post_sweeps.is_none();
        self.tunes_weights() && are_free && self.purpose != Purpose::SymmetricPreconditioner
    }

    /// Young's best weight for Gauss-Seidel as a solver, which falls to 1 as the sink takes over. More never helps.
    fn most_weight(&self, outline: &Outline) -> f64 {
        let [finest, own] = [self.facts.hints.strength, outline.strength]
            .map(|strength| strongest(strength, from_fn(|a| self.facts.has_axis(a))));
        let jacobi_rate = 1.0 / (1.0 + self.facts.hints.sink_ratio * finest / own);
        2.0 / (1.0 + (1.0 - jacobi_rate * jacobi_rate).sqrt())
    }

    fn is_on_vertices(&self) -> bool {
        self.facts.geometry.centring == Some(Centring::Vertex)
    }

    /// Whether a level that coarsens a single axis relaxes its coarse points first, which is cyclic reduction.
    ///
    /// Cells must turn into vertices for that, so it is done only where the user can neither set nor see the levels.
    fn reduces_cyclically(&self) -> bool {
        let Self { facts, settings, .. } = *self;
        let is_hidden =
            self.purpose != Purpose::Steps && !settings.fixes_the_cycle() && !settings.full_multigrid;
        match self.is_on_vertices() {
            true => self.tunes_weights() || self.method.smoother == Smoother::Relax,
            false => self.tunes_weights() && is_hidden && facts.is_lopsided(),
        }
    }

    /// For a level that has this `share` of the finest level's points.
    fn level(&self, outline: &Outline, coarsened: [bool; 3], share: f64) -> LevelRecipe {
        let (method, axes) = (self.method, coarsened.iter().filter(|&&coarsened| coarsened).count());
        let coarse_first = axes == 1 && self.reduces_cyclically();
        let thinning = match method.prolongation {
            Prolongation::Operator => Thinning::EveryOther,
            _ if coarse_first => Thinning::Alternate,
            _ => Thinning::Halve,
        };
        let weight = if self.tunes_weights() {
            OVER_RELAXATION[axes - 1].min(self.most_weight(outline))
        } else {
            method.relaxation
        };
        let [down, up] = self.sweeps(outline, coarsened, coarse_first, share);
        LevelRecipe {
            thinning: coarsened.map(|coarsened| if coarsened { thinning } else { Thinning::Keep }),
            smoothing: SmoothingRecipe { smoother: method.smoother, weight, coarse_first },
            down,
            up: Sweeps { order: self.order_up(share), ..up },
            is_repeated: self.is_repeated(share, coarse_first),
            planes: method.smoother.is_planes().then(|| within_planes(outline, self.solves_along())),
        }
    }

    fn sweeps(&self, outline: &Outline, coarsened: [bool; 3], coarse_first: bool, share: f64) -> [Sweeps; 2] {
        let plain = |count| Sweeps::new(count, Order::Forward);
        let as_set = [self.method.pre_sweeps, self.method.post_sweeps].map(plain);
        let kept = from_fn(|a| !coarsened[a] && self.facts.has_axis(a));
        let is_reducible =
            strongest(outline.strength, kept) < REDUCIBLE * strongest(outline.strength, coarsened);
        // An odd ring has two neighbours of one colour, which large weights do not survive.
        let has_ring = outline.nodes.iter().any(|nodes| nodes.period.is_some());
        match colour_weights(self.is_on_vertices(), outline.strength, share == 1.0) {
            _ if !self.tunes_sweeps() => as_set,
            _ if coarse_first && is_reducible => [1, 0].map(plain),
            _ if coarse_first && share < 1.0 => [2, 0].map(plain),
            Some(both)
                if coarsened == [true; 3]
                    && !has_ring
                    && self.most_weight(outline) >= COLOUR_WEIGHTS_FROM =>
            {
                both.map(|weights| Sweeps { weights, ..plain(weights.len() / 2) })
            }
            _ => as_set,
        }
    }

    /// Conjugate gradients prefer sweeps on the way up that mirror those on the way down.
    ///
    /// On a chequerboard, the same order both ways smooths better, and the flexible method bears it on one level.
    /// That saves about one iteration in six. A solve that takes over 15 anyway can lose a third.
    fn order_up(&self, share: f64) -> Order {
        let Self { facts, settings, .. } = *self;
        let is_automatic = !settings.fixes_the_cycle() && settings.krylov.is_none();
        let is_chequerboard = facts.is_star && facts.is_even() && facts.extended_axes() > 1;
        let is_exempt = is_automatic && self.tier == Tier::BlackBox && is_chequerboard && share == 1.0;
        match (self.purpose, self.method.krylov) {
            (Purpose::SymmetricPreconditioner, _) => Order::Backward,
            (_, Krylov::ConjugateGradients) if !is_exempt => Order::Backward,
            _ => Order::Forward,
        }
    }

    fn is_repeated(&self, share: f64, coarse_first: bool) -> bool {
        let is_thrifty = (is_plain(self.method) || self.solves_blocks()) && self.settings.cycle.is_none();
        // Cyclic reduction is cheap enough to repeat a level higher up, and gains a digit by it.
        !is_thrifty || share <= CHEAP_TO_REPEAT * if coarse_first { 2.0 } else { 1.0 }
    }
}

fn strongest(strength: [f64; 3], among: [bool; 3]) -> f64 {
    (0..3).filter(|&a| among[a]).map(|a| strength[a]).fold(0.0, f64::max)
}

/// The 2D method inside a plane smoother: lines along the later axis, and the earlier one coarsened.
fn within_planes(outer: &Outline, within: [bool; 3]) -> Recipe {
    let (across, along) = (usize::from(!within[0]), 1 + usize::from(within[2]));
    let smoother = [Smoother::LinesX, Smoother::LinesY, Smoother::LinesZ][along];
    let level = LevelRecipe {
        thinning: from_fn(|a| if a == across { Thinning::EveryOther } else { Thinning::Keep }),
        smoothing: SmoothingRecipe { smoother, weight: 1.0, coarse_first: false },
        down: Sweeps::new(1, Order::Forward),
        up: Sweeps::new(1, Order::Backward),
        is_repeated: true,
        planes: None,
    };
    let (mut outline, mut levels) =
        (Outline { couples: from_fn(|a| within[a] && outer.couples[a]), ..outer.clone() }, Vec::new());
    while outline.nodes[across].len() > 1 && !outline.is_cheap(DIRECT_WORK_UNDER_GALERKIN, outer.unknowns()) {
        outline = outline.coarsened(level.thinning);
        levels.push(level.clone());
    }
    let transfer = TransferRecipe {
        restriction: Restriction::Operator,
        prolongation: Prolongation::Operator,
        solves_along: from_fn(|a| a == along),
        shares_weights: true,
    };
    Recipe {
        cycle: Cycle::V,
        transfer,
        coarse_operator: CoarseOperator::Galerkin,
        is_nested: false,
        is_singular: false,
        levels,
    }
}
