//! The choice, as a table from facts and settings to methods.

use super::*;
use crate::mesh::{Centring, Geometry, Nodes};
use crate::method::{Cycle, Krylov, Smoother};
use crate::settings::Settings;
use crate::stencil::{Hints, Properties};

/// Poisson's equation on 511 x 511 vertices.
fn poisson() -> Facts {
    let line = || Nodes::vertices((1..512).map(f64::from).collect(), [0.0, 512.0], None);
    let nodes = [line(), Nodes::unit_cells(1, false), line()];
    Facts {
        dimensions: 2,
        components: 1,
        unknowns: 511 * 511,
        geometry: Geometry {
            nodes,
            first: [1, 0, 1],
            centring: Some(Centring::Vertex),
            has_plain_walls: true,
        },
        is_distributed: false,
        is_cut: [false; 3],
        is_star: true,
        couples: [true, false, true],
        properties: Properties { stiffness: 1.0, compliance: 1.0, ..Properties::default() },
        is_singular: false,
        is_conservative: false,
        has_done_badly: false,
        separable: None,
        hints: Hints::EVEN,
    }
}

fn plan(change: fn(&mut Facts), settings: &Settings) -> (Plan, Option<Tier>) {
    let mut facts = poisson();
    change(&mut facts);
    let (tier, reason) = first_tier(&facts, settings, Purpose::Solve);
    (choose(&facts, settings, tier, reason, Purpose::Solve).unwrap(), next_tier(&facts, settings, tier))
}

#[test]
fn each_kind_of_operator_gets_its_method_and_its_fallback() {
    use Krylov::{ConjugateGradients as Cg, Gcr};
    use Tier::*;
    type Row = (fn(&mut Facts), Tier, Krylov, [usize; 2], Tier);
    let table: [Row; 9] = [
        (|_| {}, Geometric, Krylov::None, [2, 1], Aggregation),
        (|facts| facts.hints.strength[0] = 1e-3, Geometric, Krylov::None, [1, 0], Aggregation),
        (|facts| facts.properties.has_jumps = true, Aggregation, Cg, [3, 3], Direct),
        (
            |facts| (facts.properties.has_gaps, facts.unknowns) = (true, 90_000),
            Aggregation,
            Cg,
            [3, 3],
            Direct,
        ),
        (
            |facts| (facts.properties.has_jumps, facts.properties.is_unsymmetric) = (true, true),
            Aggregation,
            Gcr,
            [2, 2],
            Direct,
        ),
        (
            |facts| (facts.is_star, facts.properties.has_positive_entries) = (false, true),
            BlackBox,
            Cg,
            [1, 1],
            Direct,
        ),
        (|facts| facts.hints.drift[1] = 0.4, Lines, Cg, [1, 1], Direct),
        (|facts| facts.properties.has_negative_sinks = true, Geometric, Gcr, [1, 1], Direct),
        (|facts| facts.components = 2, Geometric, Cg, [2, 2], Direct),
    ];
    for (row, (change, tier, krylov, sweeps, fallback)) in table.into_iter().enumerate() {
        let (Plan { tier: found, method, .. }, next) = plan(change, &Settings::default());
        assert_eq!(
            (found, method.krylov, [method.pre_sweeps, method.post_sweeps], next),
            (tier, krylov, sweeps, Some(fallback)),
            "row {row}"
        );
    }
}

#[test]
fn the_weight_falls_to_one_as_the_sink_takes_over() {
    let weight = |change| plan(change, &Settings::default()).0.method.relaxation;
    assert!(weight(|_| {}) > 1.15 && weight(|facts| facts.hints.sink_ratio = 25.0) < 1.001);
}

#[test]
fn a_part_set_by_hand_is_on_every_level_and_is_never_left() {
    let settings = Settings::default()
        .smoother(Smoother::Jacobi)
        .relaxation(0.7)
        .cycle(Cycle::W)
        .pre_sweeps(3)
        .coarsest(32);
    let (Plan { scheme: Scheme::Multigrid(recipe), .. }, None) =
        plan(|facts| facts.properties.has_jumps = true, &settings)
    else {
        panic!("levels on grids, with no fallback")
    };
    assert_eq!((recipe.cycle, recipe.levels.len()), (Cycle::W, 4));
    for level in recipe.levels {
        assert_eq!(
            (level.smoothing.smoother, level.smoothing.weight, level.down.count, level.is_repeated),
            (Smoother::Jacobi, 0.7, 3, true)
        );
    }
}
