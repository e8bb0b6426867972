//! Runs several steps over a level in one pass through memory.
//!
//! Each step trails the one before it by the distance that it reads, so it finds its rows in cache.
//! In 3D the front moves through tiles of rows, skewed in the same way. Threads take slabs of
//! planes and leave a wedge undone at each cut; the wedge follows once both sides are done. Every
//! row sees the values it would see if the steps ran one after the other, so neither the tiles nor
//! the threads change a bit of the result.

use crate::simd::{Buffer, Lookahead, Real};
use crate::storage::{Layout, Slab, WORTH_A_THREAD};
use std::ops::Range;

/// The values in one plane of a tile, over all its arrays: few enough for a dozen planes to stay in cache.
const TILE_VALUES: usize = 40_000;

/// Where a plane is one short row, the front moves by about this many values at a time.
const STRIDE_VALUES: usize = 4096;

/// The planes of residual that a restriction may need at once.
const CACHED_PLANES: usize = 4;

/// The rows that a step may keep in its scratch.
pub(crate) const SCRATCH_ROWS: usize = 3;

/// What one thread needs besides the level itself.
#[derive(Debug)]
pub(crate) struct Workspace<T> {
    pub scratch: Buffer<T>,
    pub residuals: RowCache<T>,
    pub ahead: Lookahead,
}

/// The residual rows that were computed last, since neighbouring coarse rows share them.
#[derive(Debug)]
pub(crate) struct RowCache<T> {
    pub values: Buffer<T>,
    held: Vec<Option<(usize, usize)>>,
    row_len: usize,
    rows: usize,
}

impl<T> RowCache<T> {
    #[inline]
    fn place(&self, i: usize, j: usize) -> usize {
        i % CACHED_PLANES * self.rows + (j & (self.rows - 1))
    }

    /// Where in `values` to write a row, unless it is already held.
    #[inline]
    pub fn vacancy(&mut self, i: usize, j: usize) -> Option<usize> {
        let place = self.place(i, j);
        let was_held = self.held[place].replace((i, j)) == Some((i, j));
        (!was_held).then_some(place * self.row_len)
    }

    #[inline]
    pub fn row(&self, i: usize, j: usize) -> &[T] {
        &self.values[self.place(i, j) * self.row_len..][..self.row_len]
    }
}

impl<T: Real> Workspace<T> {
    fn new(layout: &Layout, tile_rows: usize) -> Self {
        let rows = layout.n[1].min(tile_rows + 4).next_power_of_two();
        let (places, row_len) = (CACHED_PLANES * rows, layout.row_len());
        let residuals =
            RowCache { values: Buffer::zeros(places * row_len), held: vec![None; places], row_len, rows };
        Self {
            scratch: Buffer::zeros(SCRATCH_ROWS * row_len + 4 * layout.half),
            residuals,
            ahead: Lookahead::default(),
        }
    }
}

/// Some rows of one plane or, where a plane is one row, some planes.
#[derive(Debug, Clone)]
pub(crate) struct Tile {
    pub planes: Range<usize>,
    pub rows: Range<usize>,
}

impl Tile {
    #[inline]
    pub fn each(&self, mut visit: impl FnMut(usize, usize)) {
        self.planes.clone().for_each(|i| self.rows.clone().for_each(|j| visit(i, j)));
    }
}

/// Does a step on a tile, given the level, the pass's output (as a rule the coarse level) and a workspace.
type TileWork<'a, T, U> =
    dyn Fn(usize, Tile, &mut Slab<'_, T>, &mut Slab<'_, U>, &mut Workspace<T>) + Sync + 'a;

/// A list of steps, each of which visits every row of a level.
pub(crate) struct Pipeline<'a, T, U> {
    pub layout: &'a Layout,
    /// How many arrays of the level's size the steps go through.
    pub arrays: usize,
    /// How far each step trails the front: the sum of its own and the earlier steps' reaches.
    pub lags: &'a [usize],
    /// The first coarse plane that is written from this fine plane or a later one.
    pub coarse_plane: &'a (dyn Fn(usize) -> usize + Sync),
    pub visit: &'a TileWork<'a, T, U>,
    /// Lists the memory that the front will first touch at a tile.
    pub look_ahead: &'a (dyn Fn(Tile, &mut Lookahead) + Sync),
}

impl<T: Real, U: Real> Pipeline<'_, T, U> {
    pub fn run(&self, mut fine: Slab<'_, T>, mut coarse: Slab<'_, U>, workspaces: &mut Vec<Workspace<T>>) {
        debug_assert!(self.lags.is_sorted());
        let planes = self.layout.n[0];
        let slabs = (self.layout.points() / WORTH_A_THREAD).min(planes / (4 * self.depth() + 4));
        let slabs = if slabs > 1 { slabs.min(rayon::current_num_threads()) } else { 1 };
        while workspaces.len() < slabs {
            workspaces.push(Workspace::new(self.layout, self.tile_rows()));
        }
        self.divide(0..planes, &mut fine, &mut coarse, &mut workspaces[..slabs]);
    }

    /// Four short of a power of two, which leaves the cache of residuals room for the rows around.
    fn tile_rows(&self) -> usize {
        (1 << (TILE_VALUES / (self.arrays * self.layout.row_len())).max(32).ilog2()) - 4
    }

    fn depth(&self) -> usize {
        self.lags.last().copied().unwrap_or(0)
    }

    fn divide(
        &self,
        planes: Range<usize>,
        fine: &mut Slab<'_, T>,
        coarse: &mut Slab<'_, U>,
        workspaces: &mut [Workspace<T>],
    ) {
        let Range { start, end } = planes;
        if let [workspace] = workspaces {
            let inner = |lag| if start == 0 { 0 } else { start + lag }..if end == self.layout.n[0] { end } else { end - lag };
            return self.advance(inner, fine, coarse, workspace);
        }
        let share = workspaces.len() / 2;
        let cut = start + planes.len() * share / workspaces.len();
        let (low_spaces, high_spaces) = workspaces.split_at_mut(share);
        let (mut fine_low, mut fine_high) = fine.split(cut);
        let (mut coarse_low, mut coarse_high) = coarse.split((self.coarse_plane)(cut));
        rayon::join(
            || self.divide(start..cut, &mut fine_low, &mut coarse_low, low_spaces),
            || self.divide(cut..end, &mut fine_high, &mut coarse_high, high_spaces),
        );
        self.advance(|lag| cut - lag..cut + lag, fine, coarse, &mut workspaces[0]);
    }

    /// Moves the front across the `planes` that each step has here, tile by tile.
    fn advance(
        &self,
        planes: impl Fn(usize) -> Range<usize>,
        fine: &mut Slab<'_, T>,
        coarse: &mut Slab<'_, U>,
        workspace: &mut Workspace<T>,
    ) {
        workspace.residuals.held.fill(None);
        let (rows, depth) = (self.layout.n[1], self.depth());
        let skew = usize::from(rows > 1);
        let (tile, row_fronts) = (self.tile_rows(), rows + skew * depth);
        let stride = if rows > 1 { 1 } else { (STRIDE_VALUES / self.layout.row_len()).max(1) };
        // Where the front is at `front`, a step is at this part of what it has to do.
        let part = |front: usize, len: usize, lag: usize, due: Range<usize>| {
            front.saturating_sub(lag).max(due.start)..(front + len).saturating_sub(lag).min(due.end)
        };
        for row_front in (0..row_fronts).step_by(tile) {
            for plane_front in (planes(0).start..planes(depth).end + depth).step_by(stride) {
                let next = plane_front + stride;
                let all_rows = row_front.saturating_sub(depth)..rows.min(row_front + tile);
                workspace.ahead.clear();
                (self.look_ahead)(Tile { planes: next..next + stride, rows: all_rows }, &mut workspace.ahead);
                for (step, &lag) in self.lags.iter().enumerate() {
                    let (planes, rows) = (
                        part(plane_front, stride, lag, planes(lag)),
                        part(row_front, tile, skew * lag, 0..rows),
                    );
                    if !planes.is_empty() && !rows.is_empty() {
                        (self.visit)(step, Tile { planes, rows }, fine, coarse, workspace);
                    }
                }
            }
        }
    }
}
