//! The multifrontal method (Duff and Reid, 1983).
//!
//! Each region of the dissection sums its own equations and what its halves left into a dense front,
//! eliminates its own unknowns there, and leaves the rest to its parent.

use super::dissection::{Dissection, Region};
use super::front::{Front, TINY};
use super::matrix::{Matrix, SparseRows};
use super::substitution::Block;
use crate::error::Result;
use crate::limits::check_memory;
use crate::simd::vectorised;

/// Where terms can cancel, what is left of a scaled row is round-off if it is below this.
const ROUND_OFF: f64 = 64.0 * f64::EPSILON;

/// The halves of a region with more unknowns than this may go to different threads.
const PARALLEL_UNKNOWNS: usize = 8192;

/// The most that round-off in the right-hand side may be magnified in an equation that is left out.
const MAX_WEIGHT: f64 = 1e4;

/// The LU factors of a sparse matrix, which may be singular.
#[derive(Debug)]
pub(crate) struct Factors {
    /// The unknown of each rank, and what each equation was scaled by.
    order: Vec<u32>,
    scales: Vec<f64>,
    blocks: Vec<Block>,
    rhs: Vec<f64>,
    solution: Vec<f64>,
    local: Vec<f64>,
}

impl Factors {
    /// Fails only if the factors would not fit in memory.
    pub fn new(rows: &SparseRows) -> Result<Self> {
        let mut matrix = Matrix::new(rows);
        let dissection = Dissection::new(&matrix, &rows.positions);
        // Each unknown has its indices and work space, and a few fronts are alive at once.
        let fronts = 4.0 * (dissection.largest_front as f64).powi(2);
        check_room(&matrix, dissection.cost.stored + fronts + 10.0 * rows.sinks.len() as f64)?;
        let mut factors = Self::in_order(&matrix, &dissection)?;
        let pins = factors.better_pins(&matrix, &dissection.ranks);
        if pins.is_empty() {
            return Ok(factors);
        }
        drop(factors);
        pins.into_iter().for_each(|row| matrix.scales[row] = 0.0);
        Self::in_order(&matrix, &dissection)
    }

    /// Replaces a right-hand side by its solution.
    ///
    /// Redundant equations are left out, and as many unknowns are zero. So is any that would overflow.
    pub fn solve(&mut self, values: &mut [f64]) {
        let Self { order, scales, blocks, rhs, solution, local } = self;
        debug_assert_eq!(values.len(), order.len());
        for (rhs, &row) in rhs.iter_mut().zip(&*order) {
            *rhs = scales[row as usize] * values[row as usize];
        }
        vectorised(
            #[inline(always)]
            || {
                for block in blocks.iter() {
                    block.forward(rhs, local);
                }
                for block in blocks.iter().rev() {
                    block.backward(rhs, solution, local);
                }
            },
        );
        for (&value, &unknown) in solution.iter().zip(&*order) {
            values[unknown as usize] = if value.is_finite() { value } else { 0.0 };
        }
    }

    fn in_order(matrix: &Matrix, dissection: &Dissection) -> Result<Self> {
        let mut blocks = Vec::new();
        Assembler { matrix, dissection }.factor(&dissection.root, &mut blocks)?;
        let (order, scales) = (dissection.order.clone(), matrix.scales.clone());
        let local = vec![0.0; blocks.iter().map(Block::size).max().unwrap_or(0)];
        Ok(Self {
            rhs: vec![0.0; order.len()],
            solution: vec![0.0; order.len()],
            order,
            scales,
            blocks,
            local,
        })
    }

    /// The equations to leave out of floating pieces, where the last one eliminated was a poor choice.
    ///
    /// The equation left out takes up all round-off, magnified by the others' weights in the left null
    /// vector. Those span the contrast, and grow exponentially against a drift. The heaviest is safe.
    fn better_pins(&mut self, matrix: &Matrix, ranks: &[u32]) -> Vec<usize> {
        let mut pins = Vec::new();
        if !self.blocks.iter().any(Block::has_free_unknown) {
            return pins;
        }
        self.blocks.iter().rev().for_each(|block| block.weigh(&mut self.rhs, &mut self.local));
        let weight = |row: usize| self.rhs[ranks[row] as usize].abs();
        matrix.each_piece(|piece| {
            // Otherwise the null vector may vanish at the pin, which would then not fix it.
            if matrix.is_m_matrix || piece.iter().all(|&row| matrix.sink(row) == 0.0) {
                let heavy = piece.iter().copied().filter(|&row| weight(row) > MAX_WEIGHT);
                pins.extend(heavy.max_by(|&a, &b| weight(a).total_cmp(&weight(b))));
            }
        });
        pins
    }
}

fn check_room(matrix: &Matrix, values: f64) -> Result<()> {
    check_memory(|| format!("A direct solve for {} unknowns", matrix.scales.len()), 8.0 * values)
}

struct Assembler<'a> {
    matrix: &'a Matrix<'a>,
    dissection: &'a Dissection,
}

impl Assembler<'_> {
    /// Appends the region's factors to `blocks`, and returns its last front for the parent to sum.
    fn factor(&self, region: &Region, blocks: &mut Vec<Block>) -> Result<Front> {
        let mut front = match region.halves.as_deref() {
            None => self.assemble(region, &[])?,
            Some([lower, upper]) if region.unknowns > PARALLEL_UNKNOWNS => {
                let mut later = Vec::new();
                let (lower, upper) =
                    rayon::join(|| self.factor(lower, blocks), || self.factor(upper, &mut later));
                blocks.append(&mut later);
                self.assemble(region, &[lower?, upper?])?
            }
            Some([lower, upper]) => {
                self.assemble(region, &[self.factor(lower, blocks)?, self.factor(upper, blocks)?])?
            }
        };
        let block = front.eliminate(if self.matrix.is_m_matrix { TINY } else { ROUND_OFF });
        blocks.extend((block.pivots > 0).then_some(block));
        Ok(front)
    }

    /// A front of the region's own unknowns, those that its halves delayed, and its border, in that order.
    fn assemble(&self, region: &Region, halves: &[Front]) -> Result<Front> {
        let Region { own, border, .. } = region;
        let summed = own.len() + halves.iter().map(|half| half.delayed().len()).sum::<usize>();
        let size = summed + border.len();
        if size > self.dissection.largest_front {
            // Delayed pivots have outgrown what was checked.
            check_room(self.matrix, 2.0 * (size as f64).powi(2))?;
        }
        let list = |ranks_of: fn(&Front) -> &[u32]| {
            let mut ranks = Vec::with_capacity(size);
            ranks.extend(own.clone());
            halves.iter().for_each(|half| ranks.extend_from_slice(&ranks_of(half)[half.delayed()]));
            ranks.extend_from_slice(border);
            ranks
        };
        let mut front = Front::zeros(list(|half| &half.rows), list(|half| &half.columns), summed);
        let place_of = |rank: u32| match rank < own.end {
            true => (rank - own.start) as usize,
            false => summed + border.partition_point(|&earlier| earlier < rank),
        };
        self.add_equations(&mut front, region, place_of);
        let mut delayed = own.len()..summed;
        for half in halves {
            let bordering = half.rows[half.summed..].iter().map(|&rank| place_of(rank));
            let (waiting, sink) = (delayed.by_ref().take(half.delayed().len()), [size]);
            let places: Vec<usize> = waiting.chain(bordering).chain(sink).collect();
            for (from, &to) in (half.done..half.size()).zip(&places) {
                let row = front.row_mut(to);
                half.row(from)[half.done..].iter().zip(&places).for_each(|(entry, &at)| row[at] += entry);
            }
        }
        Ok(front)
    }

    /// Adds the entries in the region's own rows and columns that no earlier front took.
    fn add_equations(&self, front: &mut Front, region: &Region, place_of: impl Fn(u32) -> usize) {
        let (Dissection { order, ranks, .. }, size) = (self.dissection, front.size());
        for (place, rank) in region.own.clone().enumerate() {
            let (unknown, row) = (order[rank as usize] as usize, front.row_mut(place));
            let sink = self.matrix.sink(unknown);
            (row[place], row[size]) = (sink, sink);
            for link in self.matrix.row(unknown) {
                row[place] -= link.entry;
                if ranks[link.other] >= region.own.start {
                    row[place_of(ranks[link.other])] += link.entry;
                }
            }
            for link in self.matrix.column(unknown).filter(|link| ranks[link.other] >= region.own.end) {
                front.row_mut(place_of(ranks[link.other]))[place] += link.entry;
            }
        }
    }
}
