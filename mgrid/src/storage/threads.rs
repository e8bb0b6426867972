//! Loops over planes on the caller's rayon pool.
//!
//! Work is cut by the size of the grid alone, and sums follow the cuts, so results are the same
//! bits on any number of threads.

use super::{Layout, Slab, Vector};
use crate::ranks::Ranks;
use crate::simd::Real;
use rayon::prelude::*;
use std::ops::Range;

/// Below this many points, waking a thread costs more than it saves.
pub(crate) const WORTH_A_THREAD: usize = 20_000;

/// The most pieces that set-up work is cut into.
const MAX_PIECES: usize = 16;

/// The fewest rows in such a piece, each of which keeps some rows of its own.
const FEWEST_ROWS: usize = 256;

/// Runs `work` on a thread of the pool, if it is to be shared: handing over from outside costs a wake-up each time.
///
/// Across ranks it stays on this thread, which alone may call MPI.
pub(crate) fn in_pool<T: Send>(layout: &Layout, work: impl FnOnce() -> T + Send) -> T {
    let is_shared = layout.points() >= 2 * WORTH_A_THREAD
        && !layout.ranks().are_many()
        && rayon::current_num_threads() > 1;
    if is_shared { rayon::scope(|_| work()) } else { work() }
}

/// Does two jobs, on two threads if they are as large as so many `points`. Across ranks both stay on this one.
pub(crate) fn side_by_side<A: Send, B: Send>(
    (points, ranks): (usize, &Ranks),
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let is_shared = points >= 2 * WORTH_A_THREAD && !ranks.are_many() && rayon::current_num_threads() > 1;
    if is_shared { rayon::join(first, second) } else { (first(), second()) }
}

/// Storage that a loop writes, which can be shared out among threads by planes.
pub(crate) trait Planes: Sized + Send {
    /// The planes before `plane`, and the rest.
    fn halves(self, plane: usize) -> (Self, Self);
}

impl<T: Real, const W: usize> Planes for [Slab<'_, T>; W] {
    fn halves(self, plane: usize) -> (Self, Self) {
        let mut halves = self.map(|slab| slab.into_halves(plane));
        (halves.each_mut().map(|half| std::mem::take(&mut half.0)), halves.map(|half| half.1))
    }
}

impl<T: Real, U: Real> Planes for (Slab<'_, T>, Slab<'_, U>) {
    fn halves(self, plane: usize) -> (Self, Self) {
        let (first, second) = (self.0.into_halves(plane), self.1.into_halves(plane));
        ((first.0, second.0), (first.1, second.1))
    }
}

/// Calls `visit(i, slabs)` for each plane, with the outputs' storage around it, and adds up the results.
pub(crate) fn each_plane<P: Planes, const S: usize>(
    layout: &Layout,
    outputs: P,
    visit: impl Fn(usize, &mut P) -> [f64; S] + Sync,
) -> [f64; S] {
    each_run_of_planes(layout, outputs, |planes, slabs| {
        planes.fold([0.0; S], |sums, i| add(sums, visit(i, slabs)))
    })
}

/// The same, for as many planes at a time as are worth a thread.
pub(super) fn each_run_of_planes<P: Planes, const S: usize>(
    layout: &Layout,
    outputs: P,
    visit: impl Fn(Range<usize>, &mut P) -> [f64; S] + Sync,
) -> [f64; S] {
    halve(0..layout.n[0], layout.n[1] * layout.n[2], outputs, &visit)
}

fn halve<P: Planes, const S: usize>(
    planes: Range<usize>,
    plane_points: usize,
    mut slabs: P,
    visit: &(dyn Fn(Range<usize>, &mut P) -> [f64; S] + Sync),
) -> [f64; S] {
    if planes.len() < 2 || planes.len() * plane_points < 2 * WORTH_A_THREAD {
        return visit(planes, &mut slabs);
    }
    let middle = planes.start + planes.len() / 2;
    let (low, high) = slabs.halves(middle);
    let low = || halve(planes.start..middle, plane_points, low, visit);
    let high = || halve(middle..planes.end, plane_points, high, visit);
    let (low, high) = if rayon::current_num_threads() > 1 { rayon::join(low, high) } else { (low(), high()) };
    add(low, high)
}

pub(super) fn add<const S: usize>(a: [f64; S], b: [f64; S]) -> [f64; S] {
    std::array::from_fn(|s| a[s] + b[s])
}

/// Calls `visit(i, j, rows)` for each row, with that row of each output, and adds up the results.
pub(crate) fn each_row<T: Real, const W: usize, const S: usize>(
    layout: &Layout,
    outputs: [&mut Vector<T>; W],
    visit: impl Fn(usize, usize, [&mut [T]; W]) -> [f64; S] + Sync,
) -> [f64; S] {
    each_plane(layout, outputs.map(Vector::slab), |i, slabs| {
        (0..layout.n[1])
            .fold([0.0; S], |sums, j| add(sums, visit(i, j, slabs.each_mut().map(|slab| slab.row(i, j)))))
    })
}

/// Adds up what `visit(i, j)` returns for each of this rank's rows.
pub(crate) fn sum_rows<const S: usize>(
    layout: &Layout,
    visit: impl Fn(usize, usize) -> [f64; S] + Sync,
) -> [f64; S] {
    each_row::<f64, 0, S>(layout, [], |i, j, []| visit(i, j))
}

/// The few pieces that set-up cuts the planes into.
pub(crate) fn pieces(layout: &Layout) -> impl Iterator<Item = Range<usize>> + use<> {
    let planes = layout.n[0];
    let count = (layout.points() / WORTH_A_THREAD)
        .min(planes * layout.n[1] / FEWEST_ROWS)
        .min(planes)
        .clamp(1, MAX_PIECES);
    (0..count).map(move |piece| piece * planes / count..(piece + 1) * planes / count)
}

/// Maps each of those, in order. It may allocate.
pub(crate) fn map_pieces<T: Send>(layout: &Layout, map: impl Fn(Range<usize>) -> T + Sync) -> Vec<T> {
    map_each(pieces(layout).collect(), map)
}

/// Maps items that are each worth a thread, in order.
pub(crate) fn map_each<I: Send, T: Send>(items: Vec<I>, map: impl Fn(I) -> T + Sync) -> Vec<T> {
    if items.len() > 1 && rayon::current_num_threads() > 1 {
        items.into_par_iter().map(&map).collect()
    } else {
        items.into_iter().map(map).collect()
    }
}
