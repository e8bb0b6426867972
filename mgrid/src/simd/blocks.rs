//! Weighted sums of rows, a block of lanes at a time.
//!
//! These are plain loops that inline into their caller, which picks the instruction set once for
//! several of them with [`vectorised`]. The transfers' rows are too short to pay for more.

use super::{LANES, Real, vectorised};
use std::ops::Range;

/// A number for each lane of a block.
pub(crate) type Block<T> = [T; LANES];

/// Whether a sum replaces what its output held, or adds to it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Write {
    Replace,
    Add,
}

/// A factor on each lane of a row.
pub(crate) trait Weight<T>: Copy {
    /// The same, known to last for so many blocks.
    #[inline(always)]
    fn over(self, _blocks: usize) -> Self {
        self
    }

    fn block(self, number: usize) -> Block<T>;
}

impl<T: Real> Weight<T> for Block<T> {
    #[inline(always)]
    fn block(self, _: usize) -> Block<T> {
        self
    }
}

impl<T: Real> Weight<T> for &[Block<T>] {
    #[inline(always)]
    fn over(self, blocks: usize) -> Self {
        &self[..blocks]
    }

    #[inline(always)]
    fn block(self, number: usize) -> Block<T> {
        self[number]
    }
}

/// The whole blocks at the start of `values`.
#[inline(always)]
fn blocks<T>(values: &[T]) -> &[Block<T>] {
    values.as_chunks().0
}

/// Keeps the compiler from vectorising a loop across its blocks, which takes a shuffle for every value.
#[inline(always)]
pub(crate) fn end_of_block() {
    std::hint::black_box(());
}

/// Writes the sum of `weight * row` over `count` terms into the whole blocks of `out`. No row is shorter.
#[inline(always)]
pub(crate) fn sum_terms<'a, T: Real, W: Weight<T>>(
    out: &mut [T],
    mut write: Write,
    count: usize,
    term: impl Fn(usize) -> (W, &'a [T]),
) {
    let (out, mut done) = (out.as_chunks_mut().0, 0);
    if count == 0 && write == Write::Replace {
        out.fill([T::zero(); LANES]);
    }
    while done < count {
        done += match count - done {
            1 => sum_group(out, write, [term(done)]),
            2 => sum_group(out, write, [term(done), term(done + 1)]),
            3 | 6 | 9 => sum_group(out, write, [term(done), term(done + 1), term(done + 2)]),
            _ => sum_group(out, write, [term(done), term(done + 1), term(done + 2), term(done + 3)]),
        };
        write = Write::Add;
    }
}

/// The same for terms that are products of two rows, with the chosen instruction set.
pub(crate) fn sum_products<T: Real>(out: &mut [T], write: Write, pairs: &[(&[T], &[T])]) {
    vectorised(
        #[inline(always)]
        || {
            sum_terms(
                out,
                write,
                pairs.len(),
                #[inline(always)]
                |n| (blocks(pairs[n].0), pairs[n].1),
            )
        },
    );
}

// Closures and `array::map` would be compiled without the instruction set, unless inlined.
#[allow(clippy::needless_range_loop)]
#[inline(always)]
fn sum_group<T: Real, W: Weight<T>, const N: usize>(
    out: &mut [Block<T>],
    write: Write,
    terms: [(W, &[T]); N],
) -> usize {
    let mut group: [(W, &[Block<T>]); N] = [(terms[0].0, &[]); N];
    for n in 0..N {
        group[n] = (terms[n].0.over(out.len()), &blocks(terms[n].1)[..out.len()]);
    }
    for number in 0..out.len() {
        // Adding to minus zero changes nothing, so it is compiled away.
        let mut sum = if write == Write::Add { out[number] } else { [T::neg_zero(); LANES] };
        for n in 0..N {
            let (weights, values) = (group[n].0.block(number), group[n].1[number]);
            for lane in 0..LANES {
                sum[lane] += weights[lane] * values[lane];
            }
        }
        out[number] = sum;
        end_of_block();
    }
    N
}

#[inline(always)]
pub(super) fn rounded<T: Real>(weights: Block<f64>) -> Block<T> {
    let mut block = [T::zero(); LANES];
    block.iter_mut().zip(weights).for_each(|(out, weight)| *out = T::of(weight));
    block
}

/// A sparse matrix from one row to another, whose entries lie along a few diagonals in each block.
#[derive(Debug)]
pub(crate) struct Band {
    runs: Vec<Run>,
}

/// Consecutive blocks of the output that have the same diagonals.
#[derive(Debug)]
struct Run {
    lanes: Range<usize>,
    /// Each one's weights, and how far its inputs lie past its outputs.
    diagonals: Vec<(Block<f64>, isize)>,
}

impl Band {
    /// From each output's inputs: a place and a weight. The `lanes` past the last output get zeros.
    ///
    /// It reads up to a block to either side of those places, and what it finds there must be finite.
    pub fn new<I: IntoIterator<Item = (usize, f64)>>(
        lanes: usize,
        mut outputs: impl Iterator<Item = I>,
    ) -> Self {
        let mut runs: Vec<Run> = Vec::new();
        for start in (0..lanes).step_by(LANES) {
            let mut diagonals: Vec<(Block<f64>, isize)> = Vec::new();
            for (lane, inputs) in (0..LANES).zip(&mut outputs) {
                for (place, weight) in inputs {
                    let shift = place as isize - (start + lane) as isize;
                    let at =
                        diagonals.binary_search_by_key(&shift, |diagonal| diagonal.1).unwrap_or_else(|at| {
                            diagonals.insert(at, ([0.0; LANES], shift));
                            at
                        });
                    diagonals[at].0[lane] += weight;
                }
            }
            match runs.last_mut() {
                Some(run) if run.diagonals == diagonals => run.lanes.end += LANES,
                _ => runs.push(Run { lanes: start..start + LANES, diagonals }),
            }
        }
        Self { runs }
    }

    #[inline(always)]
    pub fn apply<T: Real>(&self, input: &[T], write: Write, out: &mut [T]) {
        for Run { lanes, diagonals } in &self.runs {
            sum_terms(
                &mut out[lanes.clone()],
                write,
                diagonals.len(),
                #[inline(always)]
                |n| (rounded(diagonals[n].0), &input[lanes.start.wrapping_add_signed(diagonals[n].1)..]),
            );
        }
    }
}
