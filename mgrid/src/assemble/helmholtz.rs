//! Recognising an operator whose Green's function is known.

use super::axis::unit_window;
use super::probe::test_window;
use super::site::{Operator, Site, Sites};
use super::volume::neighbour_slot;
use crate::boundary::Domain;
use crate::error::{Error, ErrorKind, Point, Result};
use crate::mesh::{core_axes, from_core};
use crate::operator::{CENTRE, Metric};
use crate::ranks::Reduction;
use crate::storage::map_pieces;
use std::array::from_fn;

/// How far the operator may be from the model, relative to the size of its terms.
const ROUND_OFF: f64 = 1e-10;

/// `sign * (sum of k d2u/dx2 - screening u)`, with `k` positive and `screening` not negative.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Helmholtz<const D: usize> {
    pub sign: f64,
    pub k: [f64; D],
    pub screening: f64,
}

fn refusal(detail: &str) -> Error {
    let message = format!(
        "free space needs constant multiples of the second derivatives along the axes, and at most a constant \
         screening term, as in -laplacian(u) + c u with c >= 0. This operator {detail}. Move the difference into \
         the source with an outer loop, or use Dirichlet sides far away on a stretched grid."
    );
    Error::new(ErrorKind::Unsupported, message)
}

impl<const D: usize> Helmholtz<D> {
    /// Reads the constants at one point, and checks them at all. Every rank must call it.
    pub fn read(operator: &dyn Operator<D>, domain: &Domain<D>) -> Result<Self> {
        let (layout, sites) = (&domain.layout, Sites::finest(domain));
        let mut found = vec![f64::NEG_INFINITY; D + 1];
        if layout.points() > 0 {
            let site = sites.row(layout.n[0] / 2, layout.n[1] / 2).only(layout.n[2] / 2);
            let respond = |window| {
                let mut out = [0.0];
                operator.evaluate(site, &[window], &mut out);
                out[0]
            };
            for (axis, metric) in metrics(site, 0).into_iter().enumerate() {
                found[axis] = respond(unit_window(&[neighbour_slot::<D>(axis, 1)])) / weights(metric)[1];
            }
            found[D] = respond([1.0; 27]);
        }
        layout.ranks().reduce(&mut found, Reduction::Max);
        let sign = found[0].signum();
        let mut model = Self { sign, k: from_fn(|axis| sign * found[axis]), screening: -sign * found[D] };
        let diagonal: f64 = (0..D).map(|axis| model.k[axis] / domain.grid.spacing()[axis].powi(2)).sum();
        if model.screening.abs() <= 16.0 * f64::EPSILON * diagonal {
            model.screening = 0.0;
        }
        let pieces = map_pieces(layout, |planes| {
            let mut answers = vec![0.0; layout.n[2]];
            layout
                .rows(planes)
                .try_for_each(|(i, j)| model.check_row(operator, sites.row(i, j), &mut answers))
        });
        layout.ranks().agree(pieces.into_iter().collect::<Result<()>>())?;
        match model.k.iter().all(|&k| k > 0.0) && model.screening >= 0.0 {
            true => Ok(model),
            false => {
                Err(refusal("has terms of opposite signs, or lacks an axis, so its solutions do not decay"))
            }
        }
    }

    fn check_row(&self, operator: &dyn Operator<D>, site: Site<'_, D>, answers: &mut [f64]) -> Result<()> {
        let test = test_window(0);
        operator.evaluate(site, &[test], answers);
        let rises: [[f64; 2]; D] =
            from_fn(|axis| from_fn(|end| test[neighbour_slot::<D>(axis, end)] - test[CENTRE]));
        let agrees = |k: usize| {
            let (mut value, mut size) = (-self.screening * test[CENTRE], self.screening.abs());
            for (axis, [below, above]) in metrics(site, k).map(weights).into_iter().enumerate() {
                value += self.k[axis] * (below * rises[axis][0] + above * rises[axis][1]);
                size += self.k[axis].abs() * (below + above);
            }
            (answers[k] - self.sign * value).abs() <= ROUND_OFF * size
        };
        let misfit = (0..answers.len()).find(|&k| !agrees(k)).map(|k| from_core::<_, D>(site.point(k)));
        misfit.map_or(Ok(()), |index| Err(refusal(&format!("is something else at {}", Point(&index)))))
    }
}

fn metrics<const D: usize>(site: Site<'_, D>, k: usize) -> [&Metric; D] {
    from_fn(|axis| site.outer.get(core_axes(D)[axis]).copied().unwrap_or(&site.along[k]))
}

/// The weights of the neighbours in the second difference.
fn weights(metric: &Metric) -> [f64; 2] {
    metric.per_distance.map(|per_distance| per_distance * metric.per_spacing)
}
