//! Loops over a plain array on the caller's rayon pool, with the same bits on any number of threads.

use rayon::prelude::*;

/// The values that are summed in one go, and that a thread takes at a time.
const CHUNK: usize = 4096;

/// Below this many chunks, waking a thread costs more than it saves.
const FEWEST_SHARED: usize = 8;

/// Calls `visit(first, chunk)` on each chunk of `values`, and adds up the results in order.
pub(crate) fn each_chunk<T: Send, const S: usize>(
    values: &mut [T],
    visit: impl Fn(usize, &mut [T]) -> [f64; S] + Sync,
) -> [f64; S] {
    let visit = |(number, chunk): (usize, &mut [T])| visit(number * CHUNK, chunk);
    let add = |sums: [f64; S], parts: [f64; S]| std::array::from_fn(|s| sums[s] + parts[s]);
    if values.len() < FEWEST_SHARED * CHUNK || rayon::current_num_threads() == 1 {
        return values.chunks_mut(CHUNK).enumerate().map(visit).fold([0.0; S], add);
    }
    let parts: Vec<_> = values.par_chunks_mut(CHUNK).enumerate().map(visit).collect();
    parts.into_iter().fold([0.0; S], add)
}
