//! Links in any pattern, a block of rows at a time (sliced ELLPACK): the residual and the Gauss-Seidel update.
//!
//! A bounds check for each link would cost a third of the time, so columns are checked once, when the rows are built.

#![allow(unsafe_code)]

use super::blocks::{Block, end_of_block};
use super::{Buffer, LANES, Real, vectorised};
use rayon::prelude::*;
use std::ops::Range;

/// The blocks that a thread takes at a time.
const BLOCKS_AT_ONCE: usize = 1024;

/// Equations `sink * x + sum of weight * (x - x of a neighbour)`, in colours of whole blocks.
#[derive(Debug)]
pub(crate) struct SlicedRows<T> {
    /// Where each block's links start, counted in blocks. A row with fewer than the others has links to itself.
    starts: Buffer<u32>,
    /// Each is below `len`.
    columns: Buffer<u32>,
    weights: Buffer<T>,
    sinks: Buffer<T>,
    /// What relaxing multiplies a residual by.
    pub steps: Buffer<T>,
    colours: Vec<Colour>,
    /// The values that the rows read: their own, and any more.
    len: usize,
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
    /// `row(number, link)` calls `link(column, weight)` as many times as `degree(number)` says.
    pub fn new(
        colours: &[Range<usize>],
        len: usize,
        degree: impl Fn(usize) -> usize,
        row: impl Fn(usize, &mut dyn FnMut(u32, f64)) -> Diagonal,
    ) -> Self {
        let rows = colours.last().map_or(0, |colour| colour.end);
        assert!(
            rows <= len
                && u32::try_from(len).is_ok()
                && colours
                    .iter()
                    .all(|colour| colour.start % LANES == 0 && colour.end % LANES == 0 && colour.end <= rows)
        );
        let mut starts = Buffer::<u32>::zeros(rows / LANES + 1);
        for block in 0..rows / LANES {
            starts[block + 1] =
                starts[block] + (block * LANES..(block + 1) * LANES).map(&degree).fold(0, usize::max) as u32;
        }
        let links = LANES * starts[rows / LANES] as usize;
        let (mut columns, mut weights) = (Buffer::<u32>::zeros(links), Buffer::zeros(links));
        let (mut sinks, mut steps) = (Buffer::zeros(rows), Buffer::zeros(rows));
        let mut fill = |colour: &Range<usize>| {
            let mut is_independent = true;
            for number in colour.clone() {
                let span =
                    LANES * starts[number / LANES] as usize..LANES * starts[number / LANES + 1] as usize;
                let (mut places, mut sum) = (span.skip(number % LANES).step_by(LANES), 0.0);
                let Diagonal { sink, damping } = row(number, &mut |column, weight| {
                    let place = places.next().expect("a row has as many links as its degree");
                    assert!((column as usize) < len);
                    is_independent &= !colour.contains(&(column as usize));
                    (columns[place], weights[place], sum) = (column, T::of(weight), sum + weight);
                });
                places.for_each(|place| columns[place] = number as u32);
                let step = T::of(1.0 / (sink + sum + damping));
                (sinks[number], steps[number]) =
                    (T::of(sink), if step.is_finite() { step } else { T::zero() });
            }
            Colour { blocks: colour.start / LANES..colour.end / LANES, is_independent }
        };
        let colours = colours.iter().map(&mut fill).collect();
        Self { starts, columns, weights, sinks, steps, colours, len }
    }

    pub fn colours(&self) -> usize {
        self.colours.len()
    }

    /// The mean number of entries in a row, padding included.
    pub fn width(&self) -> usize {
        1 + self.weights.len().div_ceil(self.sinks.len().max(1))
    }

    /// Relaxes the first colour of a zero `x`.
    pub fn relax_from_zero(&self, x: &mut [T], source: &[T]) {
        let rows = self.colours.first().map_or(0, |colour| LANES * colour.blocks.end);
        let (first, rest) = x.split_at_mut(rows);
        vectorised(
            #[inline(always)]
            || {
                first
                    .iter_mut()
                    .zip(source.iter().zip(&*self.steps))
                    .for_each(|(x, (&source, &step))| *x = source * step)
            },
        );
        rest.fill(T::zero());
    }

    /// Gauss-Seidel on one colour.
    pub fn relax(&self, colour: usize, x: &mut [T], source: &[T]) {
        assert!(x.len() >= self.len);
        let (Colour { blocks, is_independent }, values) = (&self.colours[colour], &Shared(x.as_mut_ptr()));
        let (sources, steps) = (source.as_chunks::<LANES>().0, self.steps.as_chunks::<LANES>().0);
        let relax = |first: usize| {
            vectorised(
                #[inline(always)]
                || {
                    for block in first..blocks.end.min(first + BLOCKS_AT_ONCE) {
                        // SAFETY: `x` is borrowed exclusively, and has `len` values, of which the block is part. Threads write
                        // different blocks of an independent colour, and read only their own and other colours'.
                        unsafe {
                            let (residual, own) = (
                                self.residual_at(block, values.0, sources[block]),
                                values.0.add(LANES * block).cast::<Block<T>>(),
                            );
                            let mut relaxed = own.read();
                            (0..LANES).for_each(|lane| relaxed[lane] += steps[block][lane] * residual[lane]);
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
                vectorised(
                    #[inline(always)]
                    || {
                        for (block, out) in (blocks.start + part * BLOCKS_AT_ONCE..).zip(out) {
                            // SAFETY: `x` has `len` values, and nothing writes them.
                            *out = unsafe { self.residual_at(block, x.as_ptr(), sources[block]) };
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

    /// # Safety
    ///
    /// `x` must be valid to read for `len` values.
    #[allow(clippy::needless_range_loop)]
    #[inline(always)]
    unsafe fn residual_at(&self, block: usize, x: *const T, source: Block<T>) -> Block<T> {
        let (span, sinks) = (
            self.starts[block] as usize..self.starts[block + 1] as usize,
            self.sinks.as_chunks::<LANES>().0[block],
        );
        let links = self.columns.as_chunks::<LANES>().0[span.clone()]
            .iter()
            .zip(&self.weights.as_chunks::<LANES>().0[span]);
        // SAFETY: the block has sinks, so it is among the rows, and those are among the `len` values.
        let (own, mut residual) = (unsafe { x.add(LANES * block).cast::<Block<T>>().read() }, source);
        for lane in 0..LANES {
            residual[lane] -= sinks[lane] * own[lane];
        }
        for (columns, weights) in links {
            let mut others = own;
            for lane in 0..LANES {
                // SAFETY: `new` checked each column against `len`.
                others[lane] = unsafe { x.add(columns[lane] as usize).read() };
            }
            for lane in 0..LANES {
                residual[lane] += weights[lane] * (others[lane] - own[lane]);
            }
            end_of_block();
        }
        residual
    }
}

fn is_worth_sharing(blocks: usize) -> bool {
    blocks >= 2 * BLOCKS_AT_ONCE && rayon::current_num_threads() > 1
}
