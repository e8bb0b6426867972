//! Which memory a pass reads for the first time as its front moves on.

use super::Tile;
use crate::simd::{LANES, Lookahead, Real};
use crate::storage::{Table, Vector};
use arrayvec::ArrayVec;
use std::ops::Range;

/// A level with no more values than this is likely to be in cache, and is not prefetched.
const CACHED_VALUES: usize = 1 << 20;

/// Where a vector's rows are. Only addresses, since the vector may be borrowed to be written.
struct Array {
    first_row: usize,
    plane_bytes: usize,
    row_bytes: usize,
    /// How many planes behind the front it is first read.
    lag: usize,
}

impl Array {
    fn of<T>(vector: &Vector<T>, lag: usize) -> Self {
        let (layout, bytes) = (&vector.layout, size_of::<T>());
        let first_row = vector.values.as_ptr().addr() + bytes * layout.row_start(0, 0);
        Self { first_row, plane_bytes: bytes * layout.plane_len(), row_bytes: bytes * layout.row_len(), lag }
    }

    fn region(&self, planes: Range<usize>, rows: Range<usize>) -> Range<usize> {
        let address = |i: usize, j: usize| self.first_row + i * self.plane_bytes + j * self.row_bytes;
        if planes.is_empty() {
            0..0
        } else {
            address(planes.start, rows.start)..address(planes.end - 1, rows.end)
        }
    }
}

/// The arrays of one pass. Fetching the coarse level's too, or the transfer's weights, gains nothing.
pub(crate) struct Fetch<'a, T> {
    table: &'a Table<T>,
    /// The unknowns, the right-hand side and the pivots of lines.
    arrays: ArrayVec<Array, 3>,
    /// The half-rows that the stencil's kernel does for each row. It is the one that fetches.
    work: f64,
}

impl<'a, T: Real> Fetch<'a, T> {
    pub fn new(table: &'a Table<T>, work: f64) -> Self {
        Self { table, arrays: ArrayVec::new(), work }
    }

    pub fn add(&mut self, vector: &Vector<T>, lag: usize) {
        self.arrays.push(Array::of(vector, lag));
    }

    /// Lists what the front will need at a tile.
    pub fn list(&self, Tile { planes, rows }: Tile, ahead: &mut Lookahead) {
        let (table, layout) = (self.table, &self.table.layout);
        let is_varying = table.is_varying();
        let arrays = self.arrays.len() + if is_varying { layout.components } else { 0 };
        if self.work == 0.0 || rows.is_empty() || arrays * layout.points() <= CACHED_VALUES {
            return;
        }
        let behind = |lag| [planes.start, planes.end].map(|i| i.saturating_sub(lag).min(layout.n[0]));
        if let [start, end] = behind(1)
            && start < end
            && let Some(values) =
                table.consecutive((start, rows.start), (end - 1, rows.end - 1)).filter(|_| is_varying)
        {
            ahead.add(values.as_ptr_range().start.addr()..values.as_ptr_range().end.addr());
        }
        for array in &self.arrays {
            let [start, end] = behind(array.lag);
            ahead.add(array.region(start..end, rows.clone()));
        }
        ahead.spread_over((self.work * (planes.len() * rows.len() * layout.lanes() / LANES) as f64) as usize);
    }
}
