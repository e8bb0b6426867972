//! Projected over-relaxation near the points whose contact has just changed.
//!
//! A change at one point tips its neighbours, and finding those by rounds would cost a solve each.

use super::active_set::Complementarity;
use crate::mesh::shifted;
use crate::stencil::Properties;
use crate::storage::{Layout, Vector};

/// The fringe reaches this many links from a change, unless that takes in more than this share of the points.
const DEPTH: usize = 8;
const LARGEST_SHARE: f64 = 0.1;

/// The best weight for a strip of that depth on each side, and the sweeps that then cut its error a thousandfold.
const WEIGHT: f64 = 1.6;
const SWEEPS: usize = 16;

/// One point's equation, over its diagonal.
#[derive(Debug)]
struct Equation {
    place: usize,
    source: f64,
    sink: f64,
    floor: f64,
    ceiling: f64,
}

#[derive(Debug)]
struct Link {
    place: usize,
    entry: f64,
}

/// The work space.
#[derive(Debug, Default)]
pub(super) struct Fringe {
    points: Vec<[isize; 3]>,
    is_member: Vec<bool>,
    equations: Vec<Equation>,
    links: Vec<Link>,
}

/// The weight at which relaxation is sure to converge on these equations, if there is one.
pub(super) fn weight(layout: &Layout, properties: &Properties) -> Option<f64> {
    match properties {
        _ if layout.components > 1 || properties.has_negative_sinks => None,
        Properties { is_unsymmetric: false, .. } => Some(WEIGHT),
        _ => properties.is_network().then_some(1.0),
    }
}

impl Fringe {
    /// Relaxes this rank's points around the `seeds`. The halo of `u` stays as it is.
    pub fn relax(
        &mut self,
        problem: &Complementarity<'_>,
        seeds: &[[isize; 3]],
        weight: f64,
        u: &mut Vector,
    ) {
        self.grow(problem, seeds);
        self.gather(problem);
        let (u, width) = (&mut u.values[..], problem.equations.stencil.links(0).count().max(1));
        for _ in 0..SWEEPS {
            for (equation, links) in self.equations.iter().zip(self.links.chunks(width)) {
                let here = u[equation.place];
                let outflow: f64 = links.iter().map(|link| link.entry * (u[link.place] - here)).sum();
                let moved = here + weight * (equation.source - equation.sink * here - outflow);
                u[equation.place] = moved.max(equation.floor).min(equation.ceiling);
            }
        }
    }

    /// Takes the seeds, and their neighbours layer by layer.
    fn grow(&mut self, problem: &Complementarity<'_>, seeds: &[[isize; 3]]) {
        let (layout, stencil) = (problem.equations.layout(), &problem.equations.stencil);
        let Self { points, is_member, .. } = self;
        is_member.resize(layout.len(), false);
        points.clear();
        let mut admit = |points: &mut Vec<_>, point: [isize; 3]| {
            let is_own = (0..3).all(|a| (0..layout.n[a] as isize).contains(&point[a]));
            if is_own && !std::mem::replace(&mut is_member[layout.index(0, point)], true) {
                points.push(point);
            }
        };
        seeds.iter().for_each(|&seed| admit(points, seed));
        let mut layer = 0..points.len();
        for _ in 0..DEPTH {
            if points.len() as f64 > LARGEST_SHARE * layout.points() as f64 {
                break;
            }
            for n in layer.clone() {
                stencil.links(0).for_each(|link| admit(points, shifted(points[n], link.offset)));
            }
            layer = layer.end..points.len();
        }
        points.iter().for_each(|&point| is_member[layout.index(0, point)] = false);
        points.sort_unstable();
    }

    fn gather(&mut self, problem: &Complementarity<'_>) {
        let (layout, stencil) = (problem.equations.layout(), &problem.equations.stencil);
        self.equations.clear();
        self.links.clear();
        for &point in &self.points {
            let (place, entry) = (layout.index(0, point), |slot| stencil.table.get(slot, point));
            let sink = entry(stencil.sink_slot(0));
            let per_diagonal = (sink - stencil.links(0).map(|link| entry(link.slot)).sum::<f64>()).recip();
            if !per_diagonal.is_finite() {
                continue;
            }
            self.links.extend(stencil.links(0).map(|link| Link {
                place: layout.index(0, shifted(point, link.offset)),
                entry: entry(link.slot) * per_diagonal,
            }));
            self.equations.push(Equation {
                place,
                source: problem.source.values[place] * per_diagonal,
                sink: sink * per_diagonal,
                floor: problem.limits.floor.values[place],
                ceiling: problem.limits.ceiling.values[place],
            });
        }
    }
}
