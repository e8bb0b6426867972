//! Finite-difference weights on unevenly spaced points.

use crate::grid::Line;
use crate::mesh::Centring;
use std::ops::Range;

/// The most points that a difference takes.
const MAX_POINTS: usize = 5;

/// Which derivative to take.
#[derive(Debug, Clone, Copy)]
pub(super) enum Order {
    First,
    Second,
}

/// A derivative at one point of a line: that of the polynomial through the points around it.
pub(super) struct Difference {
    /// The points, counted from the first that is held.
    pub points: Range<usize>,
    pub weights: [f64; MAX_POINTS],
}

impl Difference {
    /// The second-order difference at point `i`, as central as the points `held` allow.
    pub fn new(order: Order, line: &Line, centring: Centring, held: &Range<usize>, i: usize) -> Self {
        // Three points give a second derivative to second order only by symmetry.
        let wanted = match order {
            Order::First => 3,
            Order::Second if i == held.start || i + 1 == held.end => 4,
            Order::Second if line.is_uniform() => 3,
            Order::Second => 5,
        };
        let count = wanted.min(held.len());
        let first = i.saturating_sub(count / 2).clamp(held.start, held.end - count);

        // Summed widths, unlike differences of coordinates, lose nothing on a box far from the origin.
        let mut nodes = [0.0; MAX_POINTS];
        for m in 1..count {
            nodes[m] = nodes[m - 1] + gap(line, centring, first + m - 1);
        }
        let mut weights = [0.0; MAX_POINTS];
        for (m, weight) in weights[..count].iter_mut().enumerate() {
            let [_, slope, curvature] = basis(&nodes[..count], m, nodes[i - first]);
            *weight = match order {
                Order::First => slope,
                Order::Second => curvature,
            };
        }
        Self { points: first - held.start..first - held.start + count, weights }
    }
}

/// The distance from value `i` to the next.
fn gap(line: &Line, centring: Centring, i: usize) -> f64 {
    match centring {
        Centring::Vertex => line.width(i),
        Centring::Cell => 0.5 * (line.width(i) + line.width(i + 1)),
    }
}

/// The value and two derivatives at `x` of the polynomial that is 1 at node `m` and 0 at the others.
pub(super) fn basis(nodes: &[f64], m: usize, x: f64) -> [f64; 3] {
    let others = nodes.iter().enumerate().filter(|&(other, _)| other != m);
    others.fold([1.0, 0.0, 0.0], |[value, slope, curvature], (_, node)| {
        let (offset, span) = (x - node, nodes[m] - node);
        [value * offset, slope * offset + value, curvature * offset + 2.0 * slope].map(|term| term / span)
    })
}
