//! The levels of a multigrid method, and how they are built from the finest stencil.

mod conserve;
mod galerkin;
mod ladder;
mod mirror;
mod pass;
mod plan;
mod rediscretise;
mod refusals;
mod stage;
mod tuned;

pub(crate) use conserve::density;
pub(crate) use ladder::{Evidence, Rung};
pub(crate) use plan::Plan;
pub(crate) use stage::{Role, Stage, Start, State, Sweeps, Visit};

use crate::error::{Error, Result};
use crate::mesh::{Coarsening, Geometry, Nodes};
use crate::method::{CoarseOperator, Prolongation, Smoother};
use crate::relax::{Banded, Points, Smoothing, Zebra, block_axes};
use crate::stencil::Stencil;
use crate::storage::{Layout, Table};
use crate::transfer::{Adapted, Kind, Separable, Transfer, coarse_layout};
use std::array::from_fn;
use std::sync::Arc;

/// Reads the weights of a user's `relax` on a level.
pub(crate) trait OwnWeights: Sync {
    fn on_level(&self, layout: &Layout, nodes: &[Nodes; 3]) -> Table;
}

/// The levels from fine to coarse. The last is solved directly.
#[derive(Debug)]
pub(crate) struct Hierarchy {
    pub stages: Vec<Stage>,
    pub plan: Plan,
}

/// A direct solve that needs more multiplications than this would look like a hang.
const MOST_DIRECT_WORK: f64 = 1e11;

impl Hierarchy {
    pub fn new(
        finest: Arc<Stencil>,
        geometry: &Geometry,
        plan: &Plan,
        own_weights: Option<&dyn OwnWeights>,
    ) -> Result<Self> {
        let _span = tracing::debug_span!("build_hierarchy").entered();
        let (mut geometry, unknowns) = (geometry.clone(), Banded::size(&finest).0);
        if plan.is_nested() {
            geometry.nodes = geometry.nodes.map(Nodes::nested);
        }
        let (mut stages, mut strength) = (Vec::new(), plan.strength);
        let (mut state, mut stencil) = (State::zeros(&finest.layout), finest);
        loop {
            let coarsened = plan.axes_to_coarsen(&stencil, &geometry.nodes, strength, unknowns);
            let is_coarsest = !coarsened.contains(&true);
            let layout = stencil.layout.clone();
            let visit = plan.visit(coarsened, strength, Banded::size(&stencil).0 / unknowns);
            if let Some(split) =
                if is_coarsest { layout.split.gathered_whole() } else { layout.split.gathered() }
            {
                let gathered = Arc::new(stencil.regrouped(&layout.with_split(split)));
                stages.push(Stage::new(stencil, state, Role::Gather, visit));
                (state, stencil) = (State::zeros(&gathered.layout), gathered);
                continue;
            }
            if is_coarsest {
                let factors = factor(&stencil, plan)?;
                stages.push(Stage::new(stencil, state, Role::Direct(factors), visit));
                return Ok(Self { stages, plan: plan.clone() });
            }

            let axes = from_fn(|a| match &geometry.nodes[a] {
                nodes if !coarsened[a] => nodes.unchanged(),
                nodes if plan.method.prolongation == Prolongation::Operator => nodes.every_other(),
                nodes if visit.coarse_first => nodes.alternating(),
                nodes => nodes.halved(),
            });
            let mut coarse = State::zeros(&coarse_layout(&layout, &axes));
            let transfer = transfer(&stencil, axes, &coarse.u.layout, &geometry, plan)?;
            let own_weights = own_weights.map(|own| own.on_level(&layout, &geometry.nodes));
            let smoother = (plan.method.smoother, visit);
            let smoothing = smoothing(&stencil, smoother, own_weights, &geometry, transfer.phase())?;
            let rediscretised = (plan.method.coarse_operator == CoarseOperator::Rediscretised)
                .then(|| rediscretise::star(&stencil, &transfer.axes, &coarse.u.layout));
            geometry.nodes = transfer.axes.each_ref().map(|axis| axis.coarse.clone());
            strength = from_fn(|a| if coarsened[a] { strength[a] / 4.0 } else { strength[a] });

            let mut stage = Stage::new(stencil, state, Role::Coarsen(Box::new((smoothing, transfer))), visit);
            stencil = Arc::new(rediscretised.unwrap_or_else(|| galerkin::product(&mut stage, &mut coarse)));
            state = coarse;
            stages.push(stage);
        }
    }

    pub fn finest(&mut self) -> &mut State {
        &mut self.stages[0].state
    }
}

fn factor(stencil: &Stencil, plan: &Plan) -> Result<Banded> {
    let (unknowns, bandwidth) = Banded::size(stencil);
    let what = || format!("the direct solve of the coarsest level's {unknowns} unknowns");
    if unknowns * bandwidth * bandwidth > MOST_DIRECT_WORK {
        return Err(Error::setting(format!(
            "{} would take too long. Lower `coarsest`, or let more axes coarsen.",
            what()
        )));
    }
    stencil.layout.ranks().agree(crate::limits::check_memory(what, 48.0 * unknowns * bandwidth))?;
    // Interpolation around holes can lose the null space on the way down.
    let is_still_free =
        |&column: &usize| stencil.layout.global_points() == 1 || stencil.annihilates_constants(column, 1e-6);
    Ok(Banded::new(stencil, &plan.singular.iter().copied().filter(is_still_free).collect::<Vec<_>>()))
}

fn transfer(
    stencil: &Stencil,
    axes: [Coarsening; 3],
    coarse: &Layout,
    geometry: &Geometry,
    plan: &Plan,
) -> Result<Transfer> {
    let (fine, method) = (&stencil.layout, &plan.method);
    let kind = if method.prolongation == Prolongation::Operator {
        let along = match method.smoother {
            Smoother::AlternatingLines => [false; 3],
            smoother => block_axes(smoother, fine.dimensions),
        };
        Kind::Adapted(Box::new(Adapted::new(
            stencil,
            (&axes, coarse),
            (along, geometry),
            plan.restricts_by_transpose,
        )?))
    } else {
        Kind::Separable(Box::new(Separable::new(
            &axes,
            [fine, coarse],
            method.restriction,
            method.prolongation,
        )))
    };
    Ok(Transfer::new(kind, axes, fine, coarse))
}

fn smoothing(
    stencil: &Stencil,
    (smoother, visit): (Smoother, Visit),
    own_weights: Option<Table>,
    geometry: &Geometry,
    phase: [usize; 3],
) -> Result<Smoothing> {
    let points = |is_coloured| Points::new(stencil, visit, own_weights, phase, is_coloured);
    let zebra = |along| Zebra::new(stencil, along, geometry, phase, visit.weight);
    Ok(match smoother {
        Smoother::RedBlack | Smoother::Relax => Smoothing::Coloured(points(true)),
        Smoother::Lexicographic => Smoothing::Lexicographic(points(false)),
        Smoother::Jacobi => Smoothing::Jacobi(points(false)),
        Smoother::AlternatingLines => {
            let each = stencil.layout.axes().iter().map(|&axis| zebra(from_fn(|a| a == axis)));
            Smoothing::Zebra(each.collect::<Result<_>>()?)
        }
        _ => Smoothing::Zebra(vec![zebra(block_axes(smoother, stencil.layout.dimensions))?]),
    })
}
