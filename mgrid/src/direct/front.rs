//! Gaussian elimination in one dense front.
//!
//! Every row carries its sum as an extra column, and its diagonal is formed from that and the other
//! entries (Grassmann, Taksar and Heyman, 1985). In an M-matrix nothing then cancels, whatever the
//! contrast. With entries of any sign, the last pivot of a piece without sinks is exactly zero.

use super::substitution::{Block, subtract};
use crate::simd::vectorised;
use ndarray::linalg::general_mat_mul;
use ndarray::{ArrayViewMut2, s};
use std::ops::Range;

/// How many pivots are applied to the rest of the front at once.
const PANEL: usize = 32;

/// An update with fewer multiplications than this does not repay the packing in a matrix product.
const SMALL_UPDATE: usize = 8192;

/// A pivot is sound if it is this fraction of the largest entry in its row.
const SOUND: f64 = 0.05;

/// Entries below this are dropped, so that products of two are never subnormal, which is slow.
pub(super) const TINY: f64 = 1e-100;

/// What one pass over the rows will settle for.
#[derive(Clone, Copy)]
enum Pass {
    /// Pivots of at least this fraction of their row.
    Threshold(f64),
    /// Any pivot, and any unknown as the free one of a redundant equation.
    Last,
}

/// A row that finds no pivot waits for the parent front. A later pass runs only if too many would.
const PASSES: [Pass; 4] = [Pass::Threshold(SOUND), Pass::Threshold(1e-4), Pass::Threshold(0.0), Pass::Last];

/// A dense square of the matrix. Once eliminated, a row holds its part of L, the reciprocal of its pivot,
/// and its part of U, which has a unit diagonal.
pub(super) struct Front {
    /// The ranks of the equations and of the unknowns. They differ where pivots were off the diagonal.
    pub rows: Vec<u32>,
    pub columns: Vec<u32>,
    /// How many rows and columns are fully summed. The rest are the border.
    pub summed: usize,
    /// How many are eliminated.
    pub done: usize,
    values: Vec<f64>,
}

impl Front {
    pub fn zeros(rows: Vec<u32>, columns: Vec<u32>, summed: usize) -> Self {
        Self { values: vec![0.0; rows.len() * (rows.len() + 1)], rows, columns, summed, done: 0 }
    }

    pub fn size(&self) -> usize {
        self.rows.len()
    }

    /// A row's entries, followed by its sink.
    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * (self.size() + 1)..][..=self.size()]
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        let width = self.size() + 1;
        &mut self.values[row * width..][..width]
    }

    /// The entries of a column from the row `first` down.
    fn column(&self, column: usize, first: usize) -> impl Iterator<Item = f64> {
        let width = self.size() + 1;
        (first..self.size()).map(move |row| self.values[row * width + column])
    }

    /// The rows and columns that are fully summed but found no pivot.
    pub fn delayed(&self) -> Range<usize> {
        self.done..self.summed
    }

    /// Eliminates what it safely can, and returns those factors. Entries up to `negligible` are no pivots.
    pub fn eliminate(&mut self, negligible: f64) -> Block {
        for pass in PASSES {
            vectorised(
                #[inline(always)]
                || self.run(pass, negligible),
            );
            if self.delayed().len() <= self.size() - self.summed {
                break;
            }
        }
        let (size, pivots) = (self.size(), self.done);
        let mut values = Vec::with_capacity(pivots * (2 * size - pivots));
        (0..pivots).for_each(|pivot| values.extend(self.column(pivot, pivot)));
        (0..pivots).rev().for_each(|pivot| values.extend_from_slice(&self.row(pivot)[pivot + 1..size]));
        Block { ranks: [&self.rows[..], &self.columns[..]].concat(), pivots, values }
    }

    #[inline(always)]
    fn run(&mut self, pass: Pass, negligible: f64) {
        let threshold = if let Pass::Threshold(threshold) = pass { threshold } else { 0.0 };
        let mut untried = self.summed;
        while self.done < untried {
            let panel = self.done..untried.min(self.done + PANEL);
            while self.done < panel.end && self.try_pivot(panel.start, threshold, negligible) {
                self.done += 1;
            }
            let (next, is_stuck) = (self.done, self.done < panel.end);
            self.update(panel.start..next, next + usize::from(is_stuck));
            if is_stuck && self.is_free(pass, negligible) {
                self.hold_at_zero();
            } else if is_stuck {
                untried -= 1;
                self.swap_rows(next, untried);
                self.swap_columns(next, untried);
            }
        }
    }

    /// Brings the next row up to date with the pivots since `first`, and makes it a row of U if it has a pivot.
    #[inline(always)]
    fn try_pivot(&mut self, first: usize, threshold: f64, negligible: f64) -> bool {
        let (next, size, summed) = (self.done, self.size(), self.summed);
        let (above, below) = self.values.split_at_mut(next * (size + 1));
        let row = &mut below[..=size];
        reduce(row, above, size + 1, first..next);
        row[next] = row[size] - row[next + 1..size].iter().sum::<f64>();
        // The bits of magnitudes sort as they do, and a maximum of integers vectorises.
        let bits = row[next..size].iter().map(|entry| entry.abs().to_bits());
        let largest = f64::from_bits(bits.fold(0, u64::max));
        if largest <= negligible {
            row[next..].fill(0.0);
            return false;
        }
        if row[next].abs() < SOUND * largest {
            let best = (next..summed).max_by(|&a, &b| row[a].abs().total_cmp(&row[b].abs())).unwrap_or(next);
            if row[best].abs() <= negligible.max(threshold * largest) {
                return false;
            }
            self.swap_columns(next, best);
        }
        let row = &mut self.row_mut(next)[next..];
        let per_pivot = 1.0 / row[0];
        row[1..].iter_mut().for_each(|entry| *entry = unless_tiny(*entry * per_pivot));
        row[0] = per_pivot;
        true
    }

    /// Applies the `pivots` to the rows from `first` on.
    #[inline(always)]
    fn update(&mut self, pivots: Range<usize>, first: usize) {
        let (height, width) = (self.size() - first, self.size() + 1);
        let is_small = pivots.len() < 4 || height * pivots.len() * (width - pivots.end) < SMALL_UPDATE;
        let reach = if is_small { width } else { pivots.end };
        let (above, below) = self.values.split_at_mut(first * width);
        for row in below.chunks_exact_mut(width) {
            reduce(&mut row[..reach], above, width, pivots.clone());
        }
        if !is_small {
            self.subtract_product(pivots, first);
        }
    }

    fn subtract_product(&mut self, pivots: Range<usize>, first: usize) {
        let shape = (self.size(), self.size() + 1);
        let mut all = ArrayViewMut2::from_shape(shape, &mut self.values).expect("a front has its own shape");
        let end = pivots.end;
        let (lower, upper, mut rest) =
            all.multi_slice_mut((s![first.., pivots.clone()], s![pivots, end..], s![first.., end..]));
        general_mat_mul(-1.0, &lower, &upper, 1.0, &mut rest);
    }

    /// Whether the next equation follows from the earlier ones, and no later one needs its unknown.
    fn is_free(&self, pass: Pass, negligible: f64) -> bool {
        let next = self.done;
        let is_redundant = self.row(next)[next..].iter().all(|&entry| entry == 0.0);
        let is_unused = || self.column(next, next).all(|entry| entry.abs() <= negligible);
        is_redundant && (matches!(pass, Pass::Last) || is_unused())
    }

    /// Puts `x = 0` in place of the next equation, which is all zeros. Links to that unknown become sinks.
    fn hold_at_zero(&mut self) {
        let (next, sink) = (self.done, self.size());
        self.row_mut(next)[sink] = 1.0;
        self.done += 1;
        self.update(next..next + 1, next + 1);
    }

    fn swap_rows(&mut self, a: usize, b: usize) {
        let width = self.size() + 1;
        self.rows.swap(a, b);
        (0..width).for_each(|column| self.values.swap(a * width + column, b * width + column));
    }

    fn swap_columns(&mut self, a: usize, b: usize) {
        let width = self.size() + 1;
        self.columns.swap(a, b);
        self.values.chunks_exact_mut(width).for_each(|row| row.swap(a, b));
    }
}

/// Takes from `row` its multiple of each of the `pivots`, whose rows are in `above`.
#[inline(always)]
fn reduce(row: &mut [f64], above: &[f64], width: usize, pivots: Range<usize>) {
    for pivot in pivots {
        let multiple = unless_tiny(row[pivot]);
        row[pivot] = multiple;
        if multiple != 0.0 {
            subtract(&mut row[pivot + 1..], multiple, &above[pivot * width + pivot + 1..]);
        }
    }
}

#[inline(always)]
fn unless_tiny(entry: f64) -> f64 {
    if entry.abs() < TINY { 0.0 } else { entry }
}
