//! A stencil's copy in single precision against the stencil itself.

use super::{Stencil, Term, samples};
use crate::storage::{Layout, Table, Vector};
use fastrand::Rng;

/// A symmetric star. Its last points along each row have a link to the wall, or not; one point has a sink, or none.
fn conductances(layout: &Layout, has_wall: bool, has_sink: bool, random: &mut Rng) -> Stencil {
    let is_in_star = |offset: [isize; 3]| {
        let axes = || (0..3).filter(|&axis| offset[axis] != 0);
        axes().count() <= 1 && axes().all(|axis| layout.axes().contains(&axis))
    };
    let (terms, mut k) = (Term::all(1, |_, offset| is_in_star(offset)), samples::vector(layout, random));
    let mut entries = Vector::zeros(&layout.with_components(terms.len()));
    k.fill_halo();
    for (point, term) in layout.each_point().flat_map(|point| terms.iter().map(move |term| (point, term))) {
        let other = crate::mesh::shifted(point, term.offset);
        *entries.at(term.slot, point) = match layout.exists(2, other[2]) {
            _ if term.is_diagonal() => f64::from(has_sink && point == layout.n.map(|n| n as isize / 3)),
            false if !has_wall && other[2] > 0 => 0.0,
            _ => -2.0 - (k.get(0, point) + k.get(0, other)),
        };
    }
    Stencil::new(layout, terms, Table::from_vector(entries))
}

#[test]
fn a_narrowed_stencil_is_the_same_operator_in_fewer_arrays() {
    for seed in 0..60 {
        let random = &mut Rng::with_seed(seed);
        let (layout, [is_symmetric, has_wall, has_sink]) =
            (samples::layout(random), [(); 3].map(|()| random.bool()));
        let stencil = match is_symmetric {
            true => conductances(&layout, has_wall, has_sink, random),
            false => samples::stencil(&layout, random.bool(), random),
        };
        let (narrow, u) = (stencil.narrowed::<f32>(), samples::vector(&layout, random));
        let (exact, mut product) = (samples::dense(&stencil).dot(&samples::flat(&u)), Vector::zeros(&layout));
        narrow.product(&mut u.narrowed(), &mut product);
        for (point, exact) in layout.each_point().zip(exact) {
            assert!((f64::from(product.get(0, point)) - exact).abs() < 1e-5, "{seed} at {point:?}");
        }
        assert!(layout.is_linked() || product.has_clean_ends(), "{seed}");
        if is_symmetric && !has_wall && !has_sink && !layout.periodic[2] {
            assert_eq!(narrow.memory().layout.components, stencil.terms.len() - 2, "{seed}");
        }
    }
}
