//! A first look at an operator, which decides how it is read and stored.

use super::borders::PLACES;
use super::diagnose::check_linearity;
use super::probe::test_window;
use super::site::{Operator, Sites};
use crate::boundary::{Domain, Status};
use crate::error::Result;
use crate::operator::CENTRE;
use std::array::from_fn;

/// What a few points show of an operator.
pub(super) struct Sample {
    pub slots: u32,
    /// For each equation, the largest diagonal and the sum of their signs.
    pub diagonals: Vec<f64>,
    pub signs: Vec<f64>,
    pub varies: bool,
    /// Hardly any row is like the next, so there is more to save by symmetry than by storing equal rows once.
    pub rows_differ: bool,
}

/// Looks closely at a few points, spread over this rank's box.
pub(super) fn sample<const D: usize>(
    operator: &dyn Operator<D>,
    domain: &Domain<D>,
    sites: &Sites<'_, D>,
) -> Result<Sample> {
    let (n, components) = (domain.layout.n, domain.layout.components);
    let mut sample = Sample {
        slots: 0,
        diagonals: vec![0.0; components],
        signs: vec![0.0; components],
        varies: false,
        rows_differ: false,
    };
    let (tests, mut out, mut first): (Vec<_>, _, _) =
        ((0..components).map(test_window).collect(), vec![0.0; components], None);
    let mut repeats = 0;
    for place in PLACES.iter().filter(|_| domain.layout.points() > 0) {
        let [i, j, k] = from_fn(|a| (place[a] * n[a] as f64) as usize);
        // Points that are held or off say nothing of the equations' sign and size.
        let is_unknown = |&k: &usize| matches!(domain.status(0, sites.row(i, j).point(k)), Status::Unknown);
        let k = (k..n[2]).chain(0..k).find(is_unknown).unwrap_or(k);
        let site = sites.row(i, j).only(k);
        let seen = operator.evaluate(site, &tests, &mut out);
        seen.check()?;
        sample.slots |= seen.read;
        sample.varies |= *first.get_or_insert(out[0]) != out[0];
        let regions = domain.regions_around(i, j);
        sample.varies |= regions.iter().any(|slots| slots.iter().any(|&slots| slots != 0));
        let (answer, next_rows) = (out[0], [[i + 1, j], [i, j + 1]]);
        for [i, j] in next_rows.into_iter().filter(|&[i, j]| i < n[0] && j < n[1]) {
            operator.evaluate(sites.row(i, j).only(k), &tests, &mut out);
            repeats += usize::from(out[0] == answer && domain.regions_around(i, j) == regions);
        }
        for equation in
            (0..components).filter(|&c| matches!(domain.status(c, site.point(0)), Status::Unknown))
        {
            if operator.is_exact() {
                check_linearity(operator, site, equation)?;
            }
            let mut unit = vec![[0.0; 27]; components];
            unit[equation][CENTRE] = 1.0;
            operator.evaluate(site, &unit, &mut out);
            if out[equation].is_normal() {
                sample.diagonals[equation] = sample.diagonals[equation].max(out[equation].abs());
                sample.signs[equation] += out[equation].signum();
            }
        }
    }
    Ok(Sample { rows_differ: repeats <= 1, ..sample })
}
