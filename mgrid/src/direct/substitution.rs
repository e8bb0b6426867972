//! The factors that one front leaves, and their part in a solve.
//!
//! Vectors are indexed by rank, and `local` is room for one front's values.

#[derive(Debug)]
pub(super) struct Block {
    /// The ranks of the front's equations, then of its unknowns. The pivots come first in each.
    pub ranks: Vec<u32>,
    pub pivots: usize,
    /// In the order that a solve reads them: the columns of L, each headed by the reciprocal of its pivot
    /// (zero for a free unknown), then the rows of U from last to first.
    pub values: Vec<f64>,
}

impl Block {
    pub fn size(&self) -> usize {
        self.ranks.len() / 2
    }

    #[inline(always)]
    fn lower_start(&self, pivot: usize) -> usize {
        pivot * (2 * self.size() + 1 - pivot) / 2
    }

    #[inline(always)]
    fn lower(&self, pivot: usize) -> &[f64] {
        &self.values[self.lower_start(pivot)..][..self.size() - pivot]
    }

    #[inline(always)]
    pub fn forward(&self, rhs: &mut [f64], local: &mut [f64]) {
        let (rows, local) = (&self.ranks[..self.size()], &mut local[..self.size()]);
        gather(local, rhs, rows);
        for pivot in 0..self.pivots {
            let column = self.lower(pivot);
            let value = local[pivot] * column[0];
            local[pivot] = value;
            subtract(&mut local[pivot + 1..], value, &column[1..]);
        }
        scatter(local, rhs, rows);
    }

    #[inline(always)]
    pub fn backward(&self, rhs: &[f64], solution: &mut [f64], local: &mut [f64]) {
        let ((rows, columns), local) = (self.ranks.split_at(self.size()), &mut local[..self.size()]);
        gather(&mut local[self.pivots..], solution, &columns[self.pivots..]);
        let mut upper = &self.values[self.lower_start(self.pivots)..];
        for pivot in (0..self.pivots).rev() {
            let (row, rest) = upper.split_at(local.len() - pivot - 1);
            local[pivot] = rhs[rows[pivot] as usize] - dot(row, &local[pivot + 1..]);
            upper = rest;
        }
        scatter(&local[..self.pivots], solution, columns);
    }

    pub fn has_free_unknown(&self) -> bool {
        (0..self.pivots).any(|pivot| self.lower(pivot)[0] == 0.0)
    }

    /// One backward step towards the `weights` with which the equations sum to nothing.
    /// Each equation that was left out as redundant has a weight of one.
    pub fn weigh(&self, weights: &mut [f64], local: &mut [f64]) {
        let (rows, local) = (&self.ranks[..self.size()], &mut local[..self.size()]);
        gather(local, weights, rows);
        for pivot in (0..self.pivots).rev() {
            let (per_pivot, below) = (self.lower(pivot)[0], &self.lower(pivot)[1..]);
            local[pivot] = if per_pivot == 0.0 { 1.0 } else { -per_pivot * dot(below, &local[pivot + 1..]) };
        }
        scatter(local, weights, rows);
    }
}

#[inline(always)]
fn gather(local: &mut [f64], all: &[f64], ranks: &[u32]) {
    local.iter_mut().zip(ranks).for_each(|(value, &rank)| *value = all[rank as usize]);
}

#[inline(always)]
fn scatter(local: &[f64], all: &mut [f64], ranks: &[u32]) {
    local.iter().zip(ranks).for_each(|(&value, &rank)| all[rank as usize] = value);
}

#[inline(always)]
pub(super) fn subtract(values: &mut [f64], multiple: f64, of: &[f64]) {
    values.iter_mut().zip(of).for_each(|(value, entry)| *value -= multiple * entry);
}

/// Sums in four lanes and from the end, since the first values are the last to be known.
#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_rest, a), (b_rest, b)) = (a.as_rchunks::<4>(), b.as_rchunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b).rev() {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    let sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    a_rest.iter().zip(b_rest).rev().fold(sum, |sum, (a, b)| sum + a * b)
}
