//! How the links of one block of rows are dealt into slices, each with one link of every row.

#![allow(clippy::needless_range_loop)]

use super::LANES;
use super::blocks::{Block, end_of_block};
use std::ops::Range;

/// A slice that must gather its values costs as much as this many that load them in a row.
const GATHER_COST: usize = 3;

/// Straight slices may make a block this much wider than its longest row.
pub(super) const MOST_EXTRA_SLICES: usize = 2;

/// The slices of the block at hand.
#[derive(Default)]
pub(super) struct Slices {
    /// The numbers of its rows.
    pub own: Block<u32>,
    /// Those whose columns follow one another from a first one, as they do where a graph is still a grid.
    pub straight: Vec<(u32, Block<f64>)>,
    /// The others. A row with no link left has one to itself.
    pub gathered: Vec<(Block<u32>, Block<f64>)>,
    /// What would be left of those, after straightening.
    rest: Vec<(Block<u32>, Block<f64>)>,
    /// The lane with the most links.
    longest: usize,
}

#[inline(always)]
fn counting_from(first: u32) -> Block<u32> {
    let mut numbers = [0; LANES];
    for lane in 0..LANES {
        numbers[lane] = first + lane as u32;
    }
    numbers
}

impl Slices {
    /// Starts on the rows from `first` on.
    #[inline(always)]
    pub fn begin(&mut self, first: usize) {
        self.own = counting_from(first as u32);
        self.straight.clear();
        self.gathered.clear();
    }

    /// Takes a row's columns and weights.
    #[inline(always)]
    pub fn set_row(&mut self, lane: usize, links: impl ExactSizeIterator<Item = (u32, f64)>) {
        while self.gathered.len() < links.len() {
            self.gathered.push((self.own, [0.0; LANES]));
            self.longest = lane;
        }
        for ((columns, weights), link) in self.gathered.iter_mut().zip(links) {
            (columns[lane], weights[lane]) = link;
        }
    }

    /// Makes straight slices, if that pays. They stay below `len`, and clear of the rows' own `colour`.
    #[inline(always)]
    pub fn straighten(&mut self, colour: &Range<usize>, len: usize) {
        let Self { own, straight, gathered, rest, longest } = self;
        let is_clear =
            |&start: &usize| start + LANES <= colour.start || (start >= colour.end && start + LANES <= len);
        rest.clear();
        let mut partial = 0;
        for &(columns, weights) in &*gathered {
            match (columns[*longest % LANES] as usize).checked_sub(*longest).filter(is_clear) {
                Some(start) if columns == counting_from(start as u32) => {
                    straight.push((start as u32, weights))
                }
                start => {
                    straight.extend(start.map(|start| (start as u32, [0.0; LANES])));
                    partial += usize::from(start.is_some());
                    rest.push((columns, weights));
                }
            }
        }
        for (start, sums) in straight.iter_mut().filter(|_| partial > 0) {
            *sums = take_links(rest, counting_from(*start), *sums);
        }
        let mut depths = [0; LANES];
        for (_, weights) in &*rest {
            for lane in 0..LANES {
                depths[lane] += usize::from(weights[lane] != 0.0);
            }
            end_of_block();
        }
        let (width, depth) = (gathered.len(), depths.into_iter().fold(0, usize::max));
        if straight.len() + GATHER_COST * depth > GATHER_COST * width
            || straight.len() + depth > width + MOST_EXTRA_SLICES
        {
            return straight.clear();
        }
        gathered.truncate(depth);
        gathered.fill((*own, [0.0; LANES]));
        for lane in (0..LANES).filter(|&lane| depths[lane] > 0) {
            for (to, from) in gathered.iter_mut().zip(rest.iter().filter(|(_, weights)| weights[lane] != 0.0))
            {
                (to.0[lane], to.1[lane]) = (from.0[lane], from.1[lane]);
            }
        }
    }
}

/// Moves the weights of the links to the `wanted` columns out of some slices, and adds them to `sums`.
#[inline(always)]
fn take_links(
    slices: &mut [(Block<u32>, Block<f64>)],
    wanted: Block<u32>,
    mut sums: Block<f64>,
) -> Block<f64> {
    for (columns, weights) in slices {
        let (columns, mut left) = (*columns, *weights);
        for lane in 0..LANES {
            let taken = if columns[lane] == wanted[lane] { left[lane] } else { 0.0 };
            (sums[lane], left[lane]) = (sums[lane] + taken, left[lane] - taken);
        }
        *weights = left;
        end_of_block();
    }
    sums
}
