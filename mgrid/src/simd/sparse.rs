//! Links in any pattern, a block of rows at a time (sliced ELLPACK): the residual and the Gauss-Seidel update.
//!
//! A bounds check for each link would cost a third of the time, so columns are checked once, when the rows are built.

#![allow(unsafe_code)]

use super::blocks::{Block, end_of_block, rounded};
use super::dispatch::vectorised_for_gathers;
use super::slices::{MOST_EXTRA_SLICES, Slices};
use super::{Buffer, LANES, Real, Recycled, each_chunk, vectorised};
use rayon::prelude::*;
use std::ops::Range;
use std::slice::from_raw_parts;

/// The blocks that a thread takes at a time.
const BLOCKS_AT_ONCE: usize = 1024;

/// How many distinct blocks back an equal one is looked for.
const REMEMBERED: usize = 8;

/// Equations `sink * x + sum of weight * (x - x of a neighbour)`, in colours of whole blocks.
#[derive(Debug)]
pub(crate) struct SlicedRows<T> {
    /// Where each block's slices start, and then where the last one's end.
    starts: Recycled<Start>,
    /// The first column of each straight slice, whose last is below `len`.
    straight: Recycled<u32>,
    /// The columns of each other slice. Each is below `len`.
    gathered: Recycled<Block<u32>>,
    /// For each block its sinks, its steps, and the weights of its straight slices and then of the others.
    /// Equal blocks that are close together share theirs, so constant coefficients stay in cache.
    records: Recycled<Block<T>>,
    /// What relaxing multiplies a residual by.
    pub steps: Buffer<T>,
    colours: Vec<Colour>,
    /// The values that the rows read: their own, and any more.
    len: usize,
}

#[derive(Debug, Clone, Copy)]
struct Start {
    straight: u32,
    gathered: u32,
    /// The record of the block before.
    record: u32,
}

#[derive(Debug)]
struct Colour {
    blocks: Range<usize>,
    /// No row reads another of this colour.
    is_independent: bool,
}

/// One equation's sink, and what its diagonal is raised by for relaxing.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Diagonal {
    pub sink: f64,
    pub damping: f64,
}

/// The values, for threads that each write their own rows.
#[derive(Clone, Copy)]
struct Shared<T>(*mut T);

// SAFETY: it is only an address. `relax` says why its threads do not race.
unsafe impl<T: Send> Sync for Shared<T> {}

impl<T: Real> SlicedRows<T> {
    /// `colours` are ranges of rows that follow one another from 0, each a multiple of a block.
    /// `row(number)` lists a row's columns and weights. All rows together have so many `links`.
    pub fn new<L: ExactSizeIterator<Item = (u32, f64)>>(
        colours: &[Range<usize>],
        [len, links]: [usize; 2],
        row: impl Fn(usize) -> (Diagonal, L),
    ) -> Self {
        let rows = colours.last().map_or(0, |colour| colour.end);
        let is_whole =
            |colour: &Range<usize>| colour.start.is_multiple_of(LANES) && colour.end.is_multiple_of(LANES);
        assert!(rows <= len && u32::try_from(len).is_ok() && colours.iter().all(is_whole));
        let room = (links + MOST_EXTRA_SLICES * rows).div_ceil(LANES);
        let mut sliced = Self {
            starts: Recycled::with_capacity(rows / LANES + 1),
            straight: Recycled::with_capacity(room),
            gathered: Recycled::with_capacity(room),
            records: Recycled::with_capacity(room + 2 * rows / LANES),
            steps: Buffer::zeros(rows),
            colours: Vec::new(),
            len,
        };
        sliced.starts.push(Start { straight: 0, gathered: 0, record: 0 });
        for colour in colours {
            vectorised_for_gathers(
                #[inline(always)]
                || sliced.add_colour(colour, &row),
            );
        }
        assert!(u32::try_from(sliced.records.len() + sliced.straight.len() + sliced.gathered.len()).is_ok());
        sliced
    }

    #[allow(clippy::needless_range_loop)]
    #[inline(always)]
    fn add_colour<L: ExactSizeIterator<Item = (u32, f64)>>(
        &mut self,
        colour: &Range<usize>,
        row: &impl Fn(usize) -> (Diagonal, L),
    ) {
        assert_eq!(colour.start, LANES * (self.starts.len() - 1));
        let (mut slices, mut recent) = (Slices::default(), Default::default());
        let (mut highest, mut inside) = ([0; LANES], [0; LANES]);
        for first in colour.clone().step_by(LANES) {
            let [mut sinks, mut diagonals] = [[0.0; LANES]; 2];
            slices.begin(first);
            for lane in 0..LANES {
                let (Diagonal { sink, damping }, links) = row(first + lane);
                (sinks[lane], diagonals[lane]) = (sink, sink + damping);
                slices.set_row(lane, links);
            }
            for &(columns, weights) in &slices.gathered {
                for lane in 0..LANES {
                    let is_of_colour = columns[lane].wrapping_sub(colour.start as u32) < colour.len() as u32;
                    inside[lane] |= u32::from(is_of_colour & (columns[lane] != slices.own[lane]));
                    highest[lane] = columns[lane].max(highest[lane]);
                    diagonals[lane] += weights[lane];
                }
                end_of_block();
            }
            let (sinks, mut steps) = (rounded(sinks), [T::zero(); LANES]);
            for lane in 0..LANES {
                let step = T::of(1.0 / diagonals[lane]);
                steps[lane] = if step.abs() < T::infinity() { step } else { T::zero() };
            }
            slices.straighten(colour, self.len);
            self.straight.extend(slices.straight.iter().map(|slice| slice.0));
            self.gathered.extend(slices.gathered.iter().map(|slice| slice.0));
            self.steps[first..][..LANES].copy_from_slice(&steps);
            let start = self.records.len();
            self.records.extend([sinks, steps]);
            for (_, weights) in &slices.straight {
                self.records.push(rounded(*weights));
            }
            for (_, weights) in &slices.gathered {
                self.records.push(rounded(*weights));
            }
            let record = self.shared_record(start, &mut recent) as u32;
            self.starts.push(Start {
                straight: self.straight.len() as u32,
                gathered: self.gathered.len() as u32,
                record,
            });
        }
        assert!(colour.is_empty() || highest.iter().all(|&column| (column as usize) < self.len));
        let is_independent = inside == [0; LANES];
        self.colours.push(Colour { blocks: colour.start / LANES..colour.end / LANES, is_independent });
    }

    /// Where the last record, from `start` on, is kept: there, or where a `recent` one is the same.
    #[inline(always)]
    fn shared_record(&mut self, start: usize, recent: &mut [Range<usize>; REMEMBERED]) -> usize {
        let is_same = |known: &Range<usize>| {
            let pairs = self.records[known.clone()].iter().zip(&self.records[start..]);
            known.len() == self.records.len() - start && pairs.into_iter().all(|(a, b)| same_block(a, b))
        };
        let kept = match recent.iter().rposition(is_same) {
            Some(known) => {
                self.records.truncate(start);
                known
            }
            None => {
                recent[0] = start..self.records.len();
                0
            }
        };
        recent[kept..].rotate_left(1);
        recent[REMEMBERED - 1].start
    }

    /// The rows that may have a residual after a sweep forward: all but the last colour, if that is relaxed exactly.
    pub fn unsettled(&self) -> usize {
        self.colours
            .last()
            .filter(|last| last.is_independent)
            .map_or(self.steps.len(), |last| LANES * last.blocks.start)
    }

    pub fn colours(&self) -> usize {
        self.colours.len()
    }

    /// The mean number of entries in a row, padding included.
    pub fn width(&self) -> usize {
        1 + (LANES * (self.straight.len() + self.gathered.len())).div_ceil(self.steps.len().max(1))
    }

    /// Relaxes the first colour of a zero `x`.
    pub fn relax_from_zero(&self, x: &mut [T], source: &[T]) {
        let rows = self.colours.first().map_or(0, |colour| LANES * colour.blocks.end);
        each_chunk(x, |first, x| {
            let (own, rest) = x.split_at_mut(rows.saturating_sub(first).min(x.len()));
            let products = source[first.min(rows)..].iter().zip(&self.steps[first.min(rows)..]);
            vectorised(
                #[inline(always)]
                || own.iter_mut().zip(products).for_each(|(x, (&source, &step))| *x = source * step),
            );
            rest.fill(T::zero());
            []
        });
    }

    /// Gauss-Seidel on one colour.
    pub fn relax(&self, colour: usize, x: &mut [T], source: &[T]) {
        assert!(x.len() >= self.len);
        let (Colour { blocks, is_independent }, values) = (&self.colours[colour], &Shared(x.as_mut_ptr()));
        let sources = source.as_chunks::<LANES>().0;
        let relax = |first: usize| {
            vectorised_for_gathers(
                #[inline(always)]
                || {
                    for (block, &source) in
                        (first..).zip(&sources[first..blocks.end.min(first + BLOCKS_AT_ONCE)])
                    {
                        // SAFETY: `x` is borrowed exclusively, and has `len` values, of which the block is part. Threads write
                        // different blocks of an independent colour, and read only their own and other colours'.
                        unsafe {
                            let ((residual, steps), own) = (
                                self.residual_at(block, values.0, source),
                                values.0.add(LANES * block).cast::<Block<T>>(),
                            );
                            let mut relaxed = own.read();
                            for lane in 0..LANES {
                                relaxed[lane] += steps[lane] * residual[lane];
                            }
                            own.write(relaxed);
                        }
                    }
                },
            )
        };
        if *is_independent && is_worth_sharing(blocks.len()) {
            blocks.clone().into_par_iter().step_by(BLOCKS_AT_ONCE).for_each(relax);
        } else {
            blocks.clone().step_by(BLOCKS_AT_ONCE).for_each(relax);
        }
    }

    /// `out = source - A x`. A colour that has just been `relaxed` exactly has no residual.
    pub fn residual(&self, x: &[T], source: &[T], relaxed: Option<usize>, out: &mut [T]) {
        assert!(x.len() >= self.len);
        let sources = source.as_chunks::<LANES>().0;
        for (number, Colour { blocks, is_independent }) in self.colours.iter().enumerate() {
            let out = &mut out.as_chunks_mut::<LANES>().0[blocks.clone()];
            let fill = |(part, out): (usize, &mut [Block<T>])| {
                vectorised_for_gathers(
                    #[inline(always)]
                    || {
                        for (block, out) in (blocks.start + part * BLOCKS_AT_ONCE..).zip(out) {
                            // SAFETY: `x` has `len` values, and nothing writes them.
                            *out = unsafe { self.residual_at(block, x.as_ptr(), sources[block]).0 };
                        }
                    },
                )
            };
            match is_worth_sharing(blocks.len()) {
                _ if relaxed == Some(number) && *is_independent => out.fill([T::zero(); LANES]),
                true => out.par_chunks_mut(BLOCKS_AT_ONCE).enumerate().for_each(fill),
                false => out.chunks_mut(BLOCKS_AT_ONCE).enumerate().for_each(fill),
            }
        }
    }

    /// A block's residual, and its steps.
    ///
    /// # Safety
    ///
    /// `x` must be valid to read for `len` values, and the block must be one of a colour's.
    #[allow(clippy::needless_range_loop)]
    #[inline(always)]
    unsafe fn residual_at(&self, block: usize, x: *const T, source: Block<T>) -> (Block<T>, Block<T>) {
        // SAFETY: `add_colour` gave each block a start and an end, between which it pushed its slices, and a record with
        // a block of values for each of those after the first two.
        let (straight, gathered, record) = unsafe {
            let (start, end) = (self.starts.get_unchecked(block), self.starts.get_unchecked(block + 1));
            let straight = self.straight.get_unchecked(start.straight as usize..end.straight as usize);
            let gathered = self.gathered.get_unchecked(start.gathered as usize..end.gathered as usize);
            (straight, gathered, self.records.as_ptr().add(end.record as usize))
        };
        // SAFETY: likewise.
        let ([sinks, steps], weights, later_weights) = unsafe {
            let weights = from_raw_parts(record.add(2), straight.len());
            (
                record.cast::<[Block<T>; 2]>().read(),
                weights,
                from_raw_parts(record.add(2 + straight.len()), gathered.len()),
            )
        };
        // SAFETY: the block has a start, so it is among the rows, and those are among the `len` values.
        let (own, mut residual) = (unsafe { x.add(LANES * block).cast::<Block<T>>().read() }, source);
        for lane in 0..LANES {
            residual[lane] -= sinks[lane] * own[lane];
        }
        // SAFETY: a straight slice ends below `len`.
        let from = |first: u32| unsafe { x.add(first as usize).cast::<Block<T>>().read() };
        // Most blocks have four at least.
        let (mut straight, mut weights) = (straight, weights);
        if let Some(((firsts, rest), (four, later))) =
            straight.split_first_chunk::<4>().zip(weights.split_first_chunk::<4>())
        {
            for n in 0..4 {
                residual = pulled(residual, four[n], from(firsts[n]), own);
            }
            (straight, weights) = (rest, later);
        }
        for (&first, &weights) in straight.iter().zip(weights) {
            residual = pulled(residual, weights, from(first), own);
        }
        for (columns, &weights) in gathered.iter().zip(later_weights) {
            let mut others = own;
            for lane in 0..LANES {
                // SAFETY: `add_colour` checked each column against `len`.
                others[lane] = unsafe { x.add(columns[lane] as usize).read() };
            }
            residual = pulled(residual, weights, others, own);
        }
        (residual, steps)
    }
}

/// A residual with one more slice of links.
#[allow(clippy::needless_range_loop)]
#[inline(always)]
fn pulled<T: Real>(mut residual: Block<T>, weights: Block<T>, others: Block<T>, own: Block<T>) -> Block<T> {
    for lane in 0..LANES {
        residual[lane] += weights[lane] * (others[lane] - own[lane]);
    }
    end_of_block();
    residual
}

#[inline(always)]
fn same_block<T: Real>(a: &Block<T>, b: &Block<T>) -> bool {
    a.iter().zip(b).fold(true, |all, (a, b)| all & (a == b))
}

fn is_worth_sharing(blocks: usize) -> bool {
    blocks >= 2 * BLOCKS_AT_ONCE && rayon::current_num_threads() > 1
}
