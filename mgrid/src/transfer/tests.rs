//! Transfers and coarse operators against dense matrices.

use super::*;
use crate::mesh::{Nodes, point_at};
use crate::method::{Prolongation, Restriction};
use crate::stencil::{Stencil, Term, samples};
use crate::storage::{Layout, Table};
use fastrand::Rng;
use ndarray::Array2;

fn transfer(stencil: &Stencil, restriction: Restriction, prolongation: Prolongation) -> Transfer {
    let thin = |nodes: Nodes| match prolongation {
        _ if nodes.len() == 1 => nodes.unchanged(),
        Prolongation::Operator => nodes.every_other(),
        _ => nodes.halved(),
    };
    let recipe = TransferRecipe { restriction, prolongation, solves_along: [false; 3], shares_weights: true };
    Transfer::new(stencil, samples::nodes(&stencil.layout).map(thin), &recipe, &|_| unreachable!("no planes"))
        .unwrap()
}

/// The restriction and the prolongation.
fn matrices(fine: &Layout, transfer: &Transfer) -> [Array2<f64>; 2] {
    [
        samples::matrix_of(fine, &transfer.coarse, |fine, coarse| transfer.restrict(fine, coarse)),
        samples::matrix_of(&transfer.coarse, fine, |coarse, fine| transfer.prolong(coarse, fine)),
    ]
}

fn cases() -> impl Iterator<Item = (u64, Stencil)> {
    (0..24).map(|seed| {
        let random = &mut Rng::with_seed(seed);
        (seed, samples::stencil(&samples::layout(random), random.bool(), random))
    })
}

#[test]
fn separable_transfers_are_products_of_weights_along_each_axis() {
    for (seed, stencil) in cases() {
        let layout = &stencil.layout;
        for (down, up) in [
            (Restriction::Average, Prolongation::Constant),
            (Restriction::FullWeighting, Prolongation::Linear),
        ] {
            let transfer = transfer(&stencil, down, up);
            // A hat on each coarse centre, flat beyond the outermost; or a box over each coarse cell.
            let weight = |axis: usize, fine: isize, coarse: isize| {
                let (x, nodes) = (transfer.axes[axis].fine.at(fine), &transfer.axes[axis].coarse);
                let edges = nodes.edges.as_ref().unwrap();
                let hat = |x: f64| {
                    let towards = nodes.at(coarse + if x < nodes.at(coarse) { -1 } else { 1 });
                    (1.0 - (x - nodes.at(coarse)) / (towards - nodes.at(coarse))).max(0.0)
                };
                match (up, nodes.period) {
                    (Prolongation::Constant, _) => {
                        f64::from((edges[coarse as usize]..edges[coarse as usize + 1]).contains(&x))
                    }
                    (_, Some(period)) => hat(x - period) + hat(x) + hat(x + period),
                    _ => hat(x),
                }
            };
            let plain =
                Array2::from_shape_fn([layout.points(), transfer.coarse.points()], |(row, column)| {
                    (0..3)
                        .map(|a| {
                            weight(a, point_at(row, layout.n)[a], point_at(column, transfer.coarse.n)[a])
                        })
                        .product()
                });
            let [restriction, prolongation] = matrices(layout, &transfer);
            samples::assert_close(&prolongation, &plain, (seed, up));
            samples::assert_close(&restriction, plain.t(), (seed, down));
        }
    }
}

#[test]
fn interpolation_from_the_operator_solves_the_equations_of_points_between_coarse_ones() {
    for (seed, stencil) in cases() {
        let (layout, transfer) =
            (&stencil.layout, transfer(&stencil, Restriction::Operator, Prolongation::Operator));
        let [restriction, prolongation] = matrices(layout, &transfer);
        samples::assert_close(&restriction, prolongation.t(), seed);
        let product = samples::dense(&stencil).dot(&prolongation);
        for (row, point) in layout.each_point().enumerate() {
            if layout.axes().iter().all(|&a| point[a] % 2 == 1) {
                samples::assert_close(product.row(row), &vec![0.0; transfer.coarse.points()], (seed, point));
            } else if point.iter().all(|index| index % 2 == 0) {
                let own =
                    |column| f64::from(point_at(column, transfer.coarse.n).map(|index| 2 * index) == point);
                samples::assert_close(
                    prolongation.row(row),
                    &(0..transfer.coarse.points()).map(own).collect::<Vec<_>>(),
                    (seed, point),
                );
            }
        }
    }
}

#[test]
fn galerkin_operators_are_triple_products() {
    for (seed, stencil) in cases() {
        for (down, up) in
            [(Restriction::Average, Prolongation::Constant), (Restriction::Operator, Prolongation::Operator)]
        {
            let transfer = transfer(&stencil, down, up);
            let [restriction, prolongation] = matrices(&stencil.layout, &transfer);
            let plain = restriction.dot(&samples::dense(&stencil)).dot(&prolongation);
            samples::assert_close(&samples::dense(&galerkin(&stencil, &transfer)), &plain, (seed, up));
        }
    }
}

/// `sink u - laplacian(u)` by finite volumes on these cells, with no flux through the sides.
fn finite_volumes(layout: &Layout, nodes: &[Nodes; 3], sink: f64) -> Stencil {
    let along = |axis: usize, offset: [isize; 3]| (0..3).all(|a| a == axis || offset[a] == 0);
    let terms = Term::all(1, |_, offset| layout.axes().iter().any(|&axis| along(axis, offset)));
    let table = Table::from_fn(&layout.with_components(terms.len()), |i, j, row| {
        for (k, term) in (0..layout.n[2]).flat_map(|k| terms.iter().map(move |term| (k, term))) {
            let (point, volume) = ([i, j, k], (0..3).map(|a| nodes[a].volume([i, j, k][a])).product::<f64>());
            row[layout.in_row(term.slot, k as isize)] = match term.offset.iter().position(|&by| by != 0) {
                None => sink * volume,
                Some(a) => {
                    -volume
                        / nodes[a].volume(point[a])
                        / (nodes[a].at(point[a] as isize + term.offset[a]) - nodes[a].at(point[a] as isize))
                            .abs()
                }
            };
        }
    });
    Stencil::new(layout, terms, table)
}

#[test]
fn a_rediscretised_operator_is_the_same_scheme_on_the_coarse_cells() {
    for seed in 0..24 {
        let layout = samples::layout(&mut Rng::with_seed(seed));
        let fine = finite_volumes(&layout, &samples::nodes(&layout), 0.3);
        let transfer = transfer(&fine, Restriction::Average, Prolongation::Linear);
        let plain =
            finite_volumes(&transfer.coarse, &transfer.axes.each_ref().map(|axis| axis.coarse.clone()), 0.3);
        samples::assert_close(
            &samples::dense(&rediscretised(&fine, &transfer)),
            &samples::dense(&plain),
            seed,
        );
    }
}
