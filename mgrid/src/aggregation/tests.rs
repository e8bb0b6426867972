//! Aggregates and their levels against dense matrices.

use super::coarsen::{Aggregates, LEFT_OUT, Network};
use super::graph::Graph;
use super::grid::{GridNetwork, GridParts};
use super::level::{Ordering, Smoothed};
use crate::ranks::{Ranks, Split};
use crate::relax::Order;
use crate::simd::Real;
use crate::stencil::{Stencil, Term, samples};
use crate::storage::{Layout, Table};
use fastrand::Rng;
use ndarray::{Array1, Array2};

fn dense(graph: &Graph) -> Array2<f64> {
    let mut matrix = Array2::zeros([graph.len(); 2]);
    for node in 0..graph.len() {
        let sink = graph.equation(node, |other, weight| {
            matrix[[node, node]] += weight;
            matrix[[node, other]] -= weight;
        });
        matrix[[node, node]] += sink;
    }
    matrix
}

fn prolongation<P>(aggregates: &Aggregates<P>, nodes: impl Iterator<Item = usize>) -> Array2<f64> {
    let parents: Vec<u32> = nodes.map(|node| aggregates.parents[node]).collect();
    Array2::from_shape_fn([parents.len(), aggregates.total], |(row, column)| {
        f64::from(parents[row] as usize == column)
    })
}

fn cases() -> impl Iterator<Item = (u64, Stencil, Aggregates<GridParts>, Graph)> {
    (0..40).map(|seed| {
        let random = &mut Rng::with_seed(seed);
        let stencil = samples::stencil(&samples::layout(random), random.bool(), random);
        let aggregates =
            Aggregates::of(&GridNetwork::new(&stencil), [0.6, 0.2][random.usize(..2)], &Ranks::default());
        let graph = aggregates.sum_links(&GridNetwork::new(&stencil), 1.0);
        (seed, stencil, aggregates, graph)
    })
}

#[test]
fn summed_links_are_triple_products() {
    for (seed, stencil, aggregates, graph) in cases() {
        let up = prolongation(
            &aggregates,
            stencil.layout.each_point().map(|point| stencil.layout.index(0, point)),
        );
        samples::assert_close(&dense(&graph), &up.t().dot(&samples::dense(&stencil)).dot(&up), seed);
        let next = Aggregates::of(&graph, 0.25, &Ranks::default());
        let up = prolongation(&next, 0..graph.len());
        samples::assert_close(
            &dense(&next.sum_links(&graph, 1.0)),
            &up.t().dot(&dense(&graph)).dot(&up),
            seed,
        );
        assert!(2 * next.total <= graph.len() + 1, "{seed}: {} of {}", next.total, graph.len());
    }
}

#[test]
fn a_block_splits_where_a_wall_runs_through_it() {
    // Two channels along z, side by side in each block; and a point that its sink rules.
    let layout = Layout::new(2, 1, [false; 3], Split::whole([2, 1, 4]));
    let terms = Term::all(1, |_, [i, j, k]| j == 0 && i * k == 0);
    let table = Table::from_fn(&layout.with_components(5), |i, _, row| {
        for (k, term) in (0..4).flat_map(|k| terms.iter().map(move |term| (k, term))) {
            let sink = if (i, k) == (1, 3) { 100.0 } else { 0.0 };
            row[layout.in_row(term.slot, k)] =
                [sink, -1.0, -1e-3][(term.offset[2].abs() + 2 * term.offset[0].abs()) as usize];
        }
    });
    let stencil = Stencil::new(&layout, terms, table);
    let aggregates = Aggregates::of(&GridNetwork::new(&stencil), 0.25, &Ranks::default());
    let parents: Vec<u32> =
        layout.each_point().map(|point| aggregates.parents[layout.index(0, point)]).collect();
    assert_eq!(parents, [0, 0, 1, 1, 2, 2, 2, LEFT_OUT]);
}

fn sweeps_match<T: Real>(seed: u64, graph: &Graph) {
    let (ordering, matrix, random) = (Ordering::by_colours(graph), dense(graph), &mut Rng::with_seed(seed));
    let (places, source): (_, Array1<f64>) =
        (&ordering.places, (0..graph.len()).map(|_| random.f64()).collect());
    let [mut x, mut f, mut residual] = [(); 3].map(|()| vec![T::zero(); ordering.rows()]);
    (0..graph.len()).for_each(|node| f[places[node] as usize] = T::of(source[node]));
    let (level, mut plain, mut nodes) =
        (Smoothed::<T>::new(graph, &ordering), Array1::zeros(graph.len()), Vec::from_iter(0..graph.len()));
    nodes.sort_by_key(|&node| places[node]);
    for order in [Order::Forward, Order::Backward] {
        level.smooth(order, 2, &mut x, &f, &mut residual);
        for node in (0..2 * nodes.len()).map(|n| nodes[order.nth(n % nodes.len(), nodes.len())]) {
            plain[node] += (source[node] - matrix.row(node).dot(&plain)) / matrix[[node, node]];
        }
        let left = &source - &matrix.dot(&plain);
        for (node, &place) in places.iter().enumerate() {
            let errors =
                [x[place as usize].wide() - plain[node], residual[place as usize].wide() - left[node]];
            assert!(
                errors.iter().all(|error| error.abs() < 300.0 * T::epsilon().wide()),
                "{seed}: {errors:?}"
            );
        }
    }
}

#[test]
fn coloured_sweeps_match_dense_gauss_seidel_in_both_precisions() {
    for (seed, _, _, graph) in cases() {
        sweeps_match::<f64>(seed, &graph);
        sweeps_match::<f32>(seed, &graph);
    }
}
