//! The order of elimination: nested dissection (George, 1973).
//!
//! A cut halves a region, and the unknowns with a link across it are eliminated after both halves.
//! An unknown's place in that order is its rank.

use super::cost::Cost;
use super::matrix::Matrix;
use std::ops::Range;

/// A region with no more unknowns than this is eliminated whole.
pub(super) const LEAF: usize = 16;

/// The three axes of the grid, and the order of a breadth-first search, which parts what positions cannot.
const AXES: usize = 4;

const UNRANKED: u32 = u32::MAX;

pub(super) struct Region {
    /// The ranks of its separator, or of all its unknowns if it is not cut.
    pub own: Range<u32>,
    /// The later ranks that the region is linked to, in order.
    pub border: Vec<u32>,
    pub halves: Option<Box<[Region; 2]>>,
    pub unknowns: usize,
}

pub(super) struct Dissection {
    pub root: Region,
    /// The unknown of each rank, and the rank of each unknown.
    pub order: Vec<u32>,
    pub ranks: Vec<u32>,
    pub cost: Cost,
    pub largest_front: usize,
}

impl Dissection {
    pub fn new(matrix: &Matrix, positions: &[[u32; 3]]) -> Self {
        let count = matrix.scales.len();
        let mut places = vec![[0; AXES]; count];
        let mut visited = 0;
        matrix.each_piece(|piece| {
            for &unknown in piece {
                let [x, y, z] = positions[unknown];
                places[unknown] = [x, y, z, visited];
                visited += 1;
            }
        });
        let point = |unknown: usize| {
            let place = places[unknown];
            let reach = matrix.neighbours(unknown).fold(place, |reach, other| highest(reach, places[other]));
            Point { unknown: unknown as u32, place, reach }
        };
        let mut points: Vec<Point> = (0..count).map(point).collect();
        let (ranks, listed) = (vec![UNRANKED; count], vec![false; count]);
        let mut cutter = Cutter { matrix, places, ranks, listed, cost: Cost::default(), largest_front: 0 };
        let root = cutter.dissect(&mut points, 0);
        let order = points.iter().map(|point| point.unknown).collect();
        Self { root, order, ranks: cutter.ranks, cost: cutter.cost, largest_front: cutter.largest_front }
    }
}

struct Point {
    unknown: u32,
    place: [u32; AXES],
    /// The highest place among its neighbours, which spares most points a look at their links.
    reach: [u32; AXES],
}

#[derive(Clone, Copy)]
struct Cut {
    axis: usize,
    /// The last place in the lower half.
    last: u32,
}

impl Cut {
    fn is_above(self, place: &[u32; AXES]) -> bool {
        place[self.axis] <= self.last
    }
}

struct Cutter<'a> {
    matrix: &'a Matrix<'a>,
    places: Vec<[u32; AXES]>,
    ranks: Vec<u32>,
    /// The ranks in the border that is being listed.
    listed: Vec<bool>,
    cost: Cost,
    largest_front: usize,
}

impl Cutter<'_> {
    /// Sorts the points of a region into their ranks, which start at `first`.
    fn dissect(&mut self, points: &mut [Point], first: u32) -> Region {
        let unknowns = points.len();
        let cut = if unknowns > LEAF { self.best_cut(points) } else { None };
        let inside = cut.map_or(0, |cut| partition(points, |point| !self.separates(point, cut)));
        let (inner, separator) = points.split_at_mut(inside);
        let own = first + inside as u32..first + unknowns as u32;
        separator.iter().zip(own.clone()).for_each(|(point, rank)| self.ranks[point.unknown as usize] = rank);
        let halves = cut.map(|cut| {
            let below = partition(inner, |point| cut.is_above(&point.place));
            let (lower, upper) = inner.split_at_mut(below);
            Box::new([self.dissect(lower, first), self.dissect(upper, first + below as u32)])
        });
        let border = self.border(separator, halves.as_deref(), own.end);
        self.cost.add_fronts(1.0, own.len() as f64, border.len() as f64);
        self.largest_front = self.largest_front.max(own.len() + border.len());
        Region { own, border, halves, unknowns }
    }

    /// The best cut through the middle of the region's bounding box.
    fn best_cut(&self, points: &[Point]) -> Option<Cut> {
        let (low, high) = points.iter().fold(([u32::MAX; AXES], [0; AXES]), |(low, high), point| {
            (std::array::from_fn(|axis| low[axis].min(point.place[axis])), highest(high, point.place))
        });
        let axes = (0..AXES).filter(|&axis| low[axis] < high[axis]);
        let cuts = axes.map(|axis| Cut { axis, last: low[axis].midpoint(high[axis]) });
        let priced = cuts.map(|cut| (cut, self.price(points, cut)));
        priced.min_by(|(_, a), (_, b)| a.total_cmp(b)).map(|(cut, _)| cut)
    }

    /// Low for a small separator between even halves.
    fn price(&self, points: &[Point], cut: Cut) -> f64 {
        let below = points.iter().filter(|point| cut.is_above(&point.place)).count();
        let separator = points.iter().filter(|point| self.separates(point, cut)).count();
        separator as f64 / (below as f64 * (points.len() - below) as f64)
    }

    /// Whether the point is below the cut and linked to a point of the region above it.
    #[inline]
    fn separates(&self, point: &Point, cut: Cut) -> bool {
        let is_across = |other: usize| !cut.is_above(&self.places[other]) && self.ranks[other] == UNRANKED;
        let reaches_across = cut.is_above(&point.place) & !cut.is_above(&point.reach);
        reaches_across && self.matrix.neighbours(point.unknown as usize).any(is_across)
    }

    fn border(&mut self, separator: &[Point], halves: Option<&[Region; 2]>, end: u32) -> Vec<u32> {
        let Self { matrix, ranks, listed, .. } = self;
        let linked = separator.iter().flat_map(|point| matrix.neighbours(point.unknown as usize));
        let inherited = halves.into_iter().flatten().flat_map(|half| half.border.iter().copied());
        let mut border: Vec<u32> = Vec::with_capacity(2 * LEAF);
        linked.map(|other| ranks[other]).chain(inherited).filter(|&rank| rank >= end).for_each(|rank| {
            if !std::mem::replace(&mut listed[rank as usize], true) {
                border.push(rank);
            }
        });
        border.iter().for_each(|&rank| listed[rank as usize] = false);
        border.sort_unstable();
        border
    }
}

fn highest(a: [u32; AXES], b: [u32; AXES]) -> [u32; AXES] {
    std::array::from_fn(|axis| a[axis].max(b[axis]))
}

/// Moves the points that `goes_first` to the start, and counts them.
fn partition(points: &mut [Point], goes_first: impl Fn(&Point) -> bool) -> usize {
    let mut count = 0;
    for index in 0..points.len() {
        if goes_first(&points[index]) {
            points.swap(count, index);
            count += 1;
        }
    }
    count
}
