//! How far `u` must move for the operator to change by so much: a scale for `u` where the state gives none.

use super::lines::slots_of;
use super::nonlinear::{Nonlinear, with_scratch};
use crate::assemble::site::Site;
use crate::operator::CENTRE;
use crate::storage::{Vector, map_pieces};

/// Moves are sought among the powers of two up to this far from 1.
const EXPONENTS: i32 = 256;

/// A way to move one component.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Nudge {
    /// One of this rank's unknowns alone, if it has one to offer. Only its own equation counts.
    Point(Option<[usize; 3]>),
    /// All its values together, up (1) or down (-1).
    Level(f64),
}

impl<const D: usize> Nonlinear<'_, D> {
    /// The least power of two by which a nudge changes some equation by `change`. Every rank must call it.
    pub fn reach(&self, u: &Vector, column: usize, size: f64, nudge: Nudge, change: f64) -> Option<f64> {
        let ranks = self.domain.layout.ranks();
        let is_enough = |exponent: i32| {
            let by = f64::from(exponent).exp2();
            ranks.max(self.response(u, column, size.max(by), nudge, by)) >= change
        };
        if !(change > 0.0 && is_enough(EXPONENTS)) {
            return None;
        }
        let (mut too_little, mut enough) = (-EXPONENTS, EXPONENTS);
        while enough - too_little > 1 {
            let middle = too_little.midpoint(enough);
            *(if is_enough(middle) { &mut enough } else { &mut too_little }) = middle;
        }
        Some(f64::from(enough).exp2())
    }

    /// The largest difference between neighbours in a component, on any rank.
    pub fn largest_difference(&self, u: &Vector, column: usize) -> f64 {
        let own = self.largest_over_runs(|site| {
            with_scratch(|scratch| {
                self.gather(u, site, &mut scratch.lines);
                let line = |slot| scratch.lines.line(column, slot).iter();
                let pairs = slots_of(D).iter().flat_map(|&slot| line(slot).zip(line(CENTRE)));
                pairs.fold(0.0, |largest, (there, here)| (there - here).abs().max(largest))
            })
        });
        self.domain.layout.ranks().max(own)
    }

    fn response(&self, u: &Vector, column: usize, size: f64, nudge: Nudge, by: f64) -> f64 {
        let on = |site| self.response_along(u, site, column, size, nudge, by);
        match nudge {
            Nudge::Point(None) => 0.0,
            Nudge::Point(Some([i, j, k])) => on(self.borders.sites.row(i, j).only(k)),
            Nudge::Level(_) => self.largest_over_runs(on),
        }
    }

    /// The most that an equation changes along a site. Leaving the operator's range is an infinite change.
    fn response_along(
        &self,
        u: &Vector,
        site: Site<'_, D>,
        column: usize,
        size: f64,
        nudge: Nudge,
        by: f64,
    ) -> f64 {
        let count = self.domain.layout.components * site.along.len();
        let (slots, by, watched) = match nudge {
            Nudge::Point(_) => (&[CENTRE][..], by, column..column + 1),
            Nudge::Level(sign) => (slots_of(D), sign * by, 0..count),
        };
        with_scratch(|scratch| {
            scratch.values.resize(2 * count, 0.0);
            let (before, after) = scratch.values.split_at_mut(count);
            self.gather(u, site, &mut scratch.lines);
            scratch.lines.round(column, D, size);
            self.law.along(site, &scratch.lines, before);
            for &slot in slots {
                scratch.lines.line_mut(column, slot).iter_mut().for_each(|value| *value += by);
            }
            self.law.along(site, &scratch.lines, after);
            let changes = watched.map(|n| (after[n] - before[n]).abs());
            changes.map(|change| if change.is_nan() { f64::INFINITY } else { change }).fold(0.0, f64::max)
        })
    }

    fn largest_over_runs<'s>(&'s self, measure: impl Fn(Site<'s, D>) -> f64 + Sync) -> f64 {
        let layout = &self.domain.layout;
        let sites = |(i, j)| {
            self.rim((i, j)).runs.iter().map(move |run| self.borders.sites.row(i, j).part(run.clone()))
        };
        let pieces = map_pieces(layout, |planes| {
            layout.rows(planes).flat_map(sites).map(&measure).fold(0.0, f64::max)
        });
        pieces.into_iter().fold(0.0, f64::max)
    }
}
