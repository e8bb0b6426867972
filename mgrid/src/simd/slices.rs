//! How the links of one block of rows are dealt into slices, each with one link of every row.

use super::LANES;
use super::blocks::Block;
use std::ops::Range;

/// A slice that must gather its values costs as much as this many that load them in a row.
const GATHER_COST: usize = 3;

/// Straight slices may make a block this much wider than its longest row.
pub(super) const MOST_EXTRA_SLICES: usize = 2;

/// The links of each row of a block, as columns and weights.
pub(super) type Links = [Vec<(u32, f64)>; LANES];

/// The slices of the last block that was dealt.
#[derive(Default)]
pub(super) struct Slices {
    /// Those whose columns follow one another from a first one, as they do where a graph is still a grid.
    pub straight: Vec<(u32, Block<f64>)>,
    /// The others. A row with no link left has one to itself.
    pub gathered: Vec<(Block<u32>, Block<f64>)>,
}

impl Slices {
    /// For the rows from `first` on. A straight slice stays below `len`, and clear of the rows' own `colour`.
    pub fn deal(&mut self, links: &Links, first: usize, colour: &Range<usize>, len: usize) {
        let longest =
            (0..LANES).fold(0, |best, lane| if links[lane].len() > links[best].len() { lane } else { best });
        let starts = links[longest].iter().filter_map(|&(column, _)| (column as usize).checked_sub(longest));
        let is_clear =
            |&start: &usize| start + LANES <= colour.start || (start >= colour.end && start + LANES <= len);
        self.straight.clear();
        self.straight.extend(starts.filter(is_clear).map(|start| (start as u32, [0.0; LANES])));
        self.fill(links, first);
        let (width, straight, gathered) = (links[longest].len(), self.straight.len(), self.gathered.len());
        if straight + GATHER_COST * gathered > GATHER_COST * width
            || straight + gathered > width + MOST_EXTRA_SLICES
        {
            self.straight.clear();
            self.fill(links, first);
        }
    }

    fn fill(&mut self, links: &Links, first: usize) {
        self.gathered.clear();
        for (lane, row) in links.iter().enumerate() {
            let mut gathered = 0;
            for (number, &(column, weight)) in row.iter().enumerate() {
                let leads_there = |slice: &(u32, Block<f64>)| slice.0 + lane as u32 == column;
                let slice = match self.straight.get(number) {
                    Some(likeliest) if leads_there(likeliest) => Some(number),
                    _ => self.straight.iter().position(leads_there),
                };
                if let Some(slice) = slice {
                    self.straight[slice].1[lane] += weight;
                    continue;
                }
                if gathered == self.gathered.len() {
                    self.gathered.push((std::array::from_fn(|lane| (first + lane) as u32), [0.0; LANES]));
                }
                let (columns, weights) = &mut self.gathered[gathered];
                (columns[lane], weights[lane], gathered) = (column, weight, gathered + 1);
            }
        }
    }
}
