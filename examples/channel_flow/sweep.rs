//! Each duct and fluid that the flags ask for, from a coarse grid to the files.

use crate::common::{self, Outcome, Result, Run, json};
use crate::flow::Flow;
use crate::fluid::Fluid;
use crate::triangles::bilinear;
use mgrid::{plot::Picture, prelude::*};
use std::time::Instant;

pub const TOLERANCE: f64 = 3e-5;

/// A grid with fewer intervals than this along a side is not worth starting from.
const COARSEST: usize = 16;

/// The plug settles in up to so many stages of so many steps, each with a penalty this many times the last.
const STAGES: i32 = 6;
const STEPS_IN_A_STAGE: usize = 200;
const STIFFENING: f64 = 4.0;

/// It has settled when a stage changes its area by less than this share.
const SETTLED: f64 = 2e-3;

/// Viscoplastic flow along a rectangular duct, with a rigid plug.
#[derive(clap::Parser)]
pub struct Flags {
    #[command(flatten)]
    grid: common::DuctGrid,
    /// The yield stress. May be repeated
    #[arg(long, value_name = "B", default_value = "0.2", value_delimiter = ',', value_parser = common::not_negative)]
    bingham: Vec<f64>,
    /// The Herschel-Bulkley index, from 0.1 to 10: 1 is Bingham's law, and less thins with shear
    #[arg(long, value_name = "n", default_value_t = 1.0, value_parser = power)]
    power: f64,
    /// Plain ALG2, for comparison: a penalty of 1, no momentum, no coarser grids, and no settling of the plug
    #[arg(long)]
    plain: bool,
    /// The penalty of ALG2 [default: twice the fluid's apparent viscosity]
    #[arg(long, value_name = "R", value_parser = common::positive)]
    penalty: Option<f64>,
    /// Stop when grad u is this near the strain rate, relative to a typical one
    #[arg(long, value_name = "T", default_value_t = TOLERANCE, value_parser = common::not_negative)]
    outer_tolerance: f64,
    /// Give up after this many outer steps on a grid [default: --max-iterations, or 20000]
    #[arg(long, value_name = "N", value_parser = common::count)]
    max_steps: Option<usize>,
    /// The field that a .png shows
    #[arg(long, default_value = "solution", value_parser = ["solution", "strain_rate", "stress", "plug"])]
    show: String,
    #[command(flatten)]
    pub common: common::Common,
}

fn power(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse().ok().filter(|power| (0.1..=10.0).contains(power)).ok_or("use a number from 0.1 to 10")
}

pub fn solve_all(flags: &Flags, run: &mut Run) -> Result {
    let ducts = flags.grid.each(&run.settings)?;
    ducts.iter().try_for_each(|(_, grid)| common::require_memory(&grid.shape(), 280))?;
    for ((settings, grid), &bingham) in
        ducts.iter().flat_map(|duct| flags.bingham.iter().map(move |b| (duct, b)))
    {
        let (aspect, power, clock) = (grid.extent()[0].end, flags.power, Instant::now());
        let outputs = run
            .outputs
            .for_case(&format!("aspect{aspect}_bingham{bingham}"), ducts.len() * flags.bingham.len())?;
        let Solved { mut flow, mut u, outcome, coarse_steps } =
            solve(flags, Fluid { bingham, power }, grid, settings, run)?;
        let has_plug = outcome.converged() && bingham > 0.0 && !flags.plain;
        let plug_steps = if has_plug { settle_plug(flags, &mut flow, &mut u, settings, run)? } else { 0 };
        let keys = json!({
            "aspect": aspect, "bingham": bingham, "power": power, "solve_s": clock.elapsed().as_secs_f64(),
            "u_max": u[[0, 0]], "flow_rate": u.integral(), "plug_fraction": flow.plug_fraction(),
            "outer_iterations": outcome.outer_iterations, "coarse_steps": coarse_steps, "plug_steps": plug_steps,
        });
        if run.print(&outcome, keys)? && !outputs.is_empty() {
            let fields = flow.fields(grid).into_iter();
            let dataset = fields.fold(outcome.dataset(&u, settings), |dataset, (name, field)| {
                dataset.with_field(name, field)
            });
            let [pictures, others] = outputs.split("png");
            let label = flags.show.replace("solution", "velocity").replace('_', " ");
            let picture = Picture::new(dataset.field(&flags.show)?).label(label);
            let picture = picture.title(format!("Flow along a duct, B = {bingham}, n = {power}"));
            pictures.write(|path| picture.save(path))?;
            others.save(&dataset)?;
        }
    }
    Ok(())
}

struct Solved {
    flow: Flow,
    u: Field,
    outcome: Outcome,
    /// The outer steps on all the coarser grids.
    coarse_steps: usize,
}

/// Solves on a grid, starting from the flow on one half as fine.
fn solve(flags: &Flags, fluid: Fluid, grid: &Grid, settings: &Settings, run: &Run) -> Result<Solved> {
    let halved = grid.shape().map(|points| points / 2);
    let (mut flow, mut u, coarse_steps) = if flags.plain || halved.iter().any(|&n| n < COARSEST) {
        let [stress, rate] = fluid.scales(grid.extent()[0].end);
        let penalty = flags.penalty.unwrap_or(if flags.plain { 1.0 } else { 2.0 * stress / rate });
        (Flow::at_rest(fluid, penalty, rate, grid), Field::zeros(grid), 0)
    } else {
        // Even a coarse flow that has not converged is a good start.
        let rough = settings.clone().tolerance(1e-4);
        let coarse = solve(flags, fluid, &Grid::vertices(halved)?.on_box(grid.extent())?, &rough, run)?;
        (
            coarse.flow.refined(grid),
            refined(&coarse.u, grid),
            coarse.coarse_steps + coarse.outcome.outer_iterations,
        )
    };
    let max_steps = flags.max_steps.or(flags.common.max_iterations).unwrap_or(20_000);
    let outer = Outer::default().tolerance(flags.outer_tolerance).max_steps(max_steps.max(2));
    let outer = if flags.plain { outer } else { outer.momentum() };
    let outcome = crate::alg2(&mut flow, &mut u, settings, &outer, run)?;
    Ok(Solved { flow, u, outcome, coarse_steps })
}

/// Sharpens the edge of the plug, and returns the steps that it took.
///
/// The penalty that suits the flowing fluid is far too low for fluid that hardly yields, so the flow rate is
/// right long before the edge is. Once it is, a higher penalty cannot harm it.
fn settle_plug(
    flags: &Flags,
    flow: &mut Flow,
    u: &mut Field,
    settings: &Settings,
    run: &Run,
) -> Result<usize> {
    let mut steps = 0;
    for stage in 1..=STAGES {
        let (mut stiffer, mut velocity, before) = (flow.clone(), u.clone(), flow.plug_fraction());
        stiffer.stiffen(STIFFENING);
        let needed = flags.outer_tolerance.max(TOLERANCE) / STIFFENING.powi(stage);
        let tolerance = needed.min(flags.outer_tolerance);
        let outer = Outer::default().tolerance(tolerance).max_steps(STEPS_IN_A_STAGE).momentum();
        let outcome = crate::alg2(&mut stiffer, &mut velocity, settings, &outer, run)?;
        steps += outcome.outer_iterations;
        if !outcome.converged() {
            break;
        }
        (*flow, *u) = (stiffer, velocity);
        // A stage that asks for no more than the flow already had tells nothing.
        let is_telling = needed * STIFFENING <= flags.outer_tolerance;
        if is_telling && (flow.plug_fraction() - before).abs() <= SETTLED * before {
            break;
        }
    }
    Ok(steps)
}

fn refined(u: &Field, grid: &Grid) -> Field {
    let (shape, ratio) = (u.grid().shape(), [0, 1].map(|a| grid.spacing()[a] / u.grid().spacing()[a]));
    let values = u.values();
    Field::from_index_fn(grid, |index| {
        bilinear(shape, [0, 1].map(|a| index[a] as f64 * ratio[a]), |point| values[point])
    })
}
