//! Runs several steps over a level in one pass through memory.
//!
//! Each step trails the one before it by the distance that it reads, so it finds its rows in cache.
//! In 3D the front moves through tiles of rows, skewed in the same way. Threads take slabs of
//! planes and leave a wedge undone at each cut; the wedge follows once both sides are done. The
//! same goes for the rim beside a periodic seam or another rank, with a halo filled between the steps. Every
//! row sees the values it would see if the steps ran one after the other, so neither the tiles nor
//! the threads change a bit of the result.

use crate::simd::{Buffer, Lookahead, Real};
use crate::storage::{Layout, Slab, Vector, WORTH_A_THREAD};
use std::ops::Range;

/// The bytes in one plane of a tile, over all its arrays: few enough for the planes of a pass to stay in cache.
const TILE_BYTES: usize = 160_000;

/// Where a plane is one short row, the front moves by about this many values at a time.
const STRIDE_VALUES: usize = 4096;

/// The planes of residual that a restriction may need at once.
const CACHED_PLANES: usize = 4;

/// The rows that a step may keep in its scratch.
pub(crate) const SCRATCH_ROWS: usize = 8;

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
        Self { scratch: Buffer::zeros(SCRATCH_ROWS * row_len), residuals, ahead: Lookahead::default() }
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
type TileWork<'a, T> = dyn Fn(usize, Tile, &mut Slab<'_, T>, &mut Slab<'_, T>, &mut Workspace<T>) + Sync + 'a;

/// A list of steps, each of which visits every row of a level.
pub(crate) struct Pipeline<'a, T> {
    pub layout: &'a Layout,
    /// How many arrays of the level's size the steps go through.
    pub arrays: usize,
    /// How far each step trails the front: the sum of its own and the earlier steps' reaches.
    pub lags: &'a [usize],
    /// The first coarse plane that is written from this fine plane or a later one.
    pub coarse_plane: &'a (dyn Fn(usize) -> usize + Sync),
    pub visit: &'a TileWork<'a, T>,
    /// Lists the memory that the front will first touch at a tile.
    pub look_ahead: &'a (dyn Fn(Tile, &mut Lookahead) + Sync),
}

impl<T: Real> Pipeline<'_, T> {
    /// The lags of steps that read so far from their rows.
    pub fn lags_of(reaches: impl Iterator<Item = usize>) -> Vec<usize> {
        reaches.scan(0, |lag, reach| Some((*lag += reach, *lag).1)).collect()
    }

    /// If the first step reads its neighbours, the halo must have been filled.
    pub fn run(&self, fine: &mut Vector<T>, mut coarse: Slab<'_, T>, workspaces: &mut Vec<Workspace<T>>) {
        debug_assert!(self.lags.is_sorted() && (self.lags.len() == 1 || self.layout.can_fuse()));
        let planes = self.layout.n[0];
        let slabs = (self.layout.points() / WORTH_A_THREAD).min(planes / (4 * self.depth() + 4));
        let slabs = if slabs > 1 { slabs.min(rayon::current_num_threads()) } else { 1 };
        while workspaces.len() < slabs {
            workspaces.push(Workspace::new(self.layout, self.tile_rows()));
        }
        self.divide(0..planes, &mut fine.slab(), &mut coarse, &mut workspaces[..slabs]);
        if self.has_rim(0) || self.has_rim(1) {
            self.finish_rim(fine, &mut coarse, &mut workspaces[0]);
        }
    }

    /// A single step has its halo from the start.
    fn has_rim(&self, axis: usize) -> bool {
        self.layout.linked[axis] && self.lags.len() > 1
    }

    /// The indices along an axis that a step can do without waiting for a halo.
    fn inside(&self, axis: usize, lag: usize) -> Range<usize> {
        let (len, rim) = (self.layout.n[axis], if self.has_rim(axis) { lag } else { 0 });
        if 2 * rim < len { rim..len - rim } else { len..len }
    }

    fn finish_rim(&self, fine: &mut Vector<T>, coarse: &mut Slab<'_, T>, workspace: &mut Workspace<T>) {
        workspace.ahead.clear();
        for (step, &lag) in self.lags.iter().enumerate().filter(|(_, lag)| **lag > 0) {
            if step > 0 {
                fine.fill_halo_around_rows();
            }
            let ([planes, rows], all) = ([0, 1].map(|axis| self.inside(axis, lag)), self.layout.n[1]);
            for i in 0..self.layout.n[0] {
                let parts = if planes.contains(&i) { [0..rows.start, rows.end..all] } else { [0..all, 0..0] };
                for rows in parts {
                    self.step(step, Tile { planes: i..i + 1, rows }, &mut fine.slab(), coarse, workspace);
                }
            }
        }
    }

    #[inline]
    fn step(
        &self,
        step: usize,
        tile: Tile,
        fine: &mut Slab<'_, T>,
        coarse: &mut Slab<'_, T>,
        workspace: &mut Workspace<T>,
    ) {
        if !tile.planes.is_empty() && !tile.rows.is_empty() {
            (self.visit)(step, tile.clone(), fine, coarse, workspace);
            if self.layout.wraps_rows() && self.lags.len() > 1 {
                tile.each(|i, j| self.layout.wrap_row(fine.row(i, j)));
            }
        }
    }

    /// Four short of a power of two, which leaves the cache of residuals room for the rows around.
    fn tile_rows(&self) -> usize {
        (1 << (TILE_BYTES / (self.arrays * self.layout.row_len() * size_of::<T>())).max(32).ilog2()) - 4
    }

    fn depth(&self) -> usize {
        self.lags.last().copied().unwrap_or(0)
    }

    fn divide(
        &self,
        planes: Range<usize>,
        fine: &mut Slab<'_, T>,
        coarse: &mut Slab<'_, T>,
        workspaces: &mut [Workspace<T>],
    ) {
        let Range { start, end } = planes;
        if let [workspace] = workspaces {
            let inner = |lag| {
                let inside = self.inside(0, lag);
                (if start == 0 { inside.start } else { start + lag })..if end == self.layout.n[0] {
                    inside.end
                } else {
                    end - lag
                }
            };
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
        coarse: &mut Slab<'_, T>,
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
                        part(row_front, tile, skew * lag, self.inside(1, lag)),
                    );
                    self.step(step, Tile { planes, rows }, fine, coarse, workspace);
                }
            }
        }
    }
}
