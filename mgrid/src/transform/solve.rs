//! The solve: to modes, along the free axis, and back, in three passes over memory.

use super::bundle::{Block, Bundle};
use super::fourier::Fourier;
use super::separable::{Separable, other_axes};
use super::transpose::WIDTH;
use super::tridiagonal::{Eigenvalues, Tridiagonal};
use crate::simd::Buffer;
use crate::storage::{Layout, Vector, WORTH_A_THREAD};
use ndarray::{ArrayView3, ArrayViewMut3, Axis, s};
use rayon::prelude::*;
use rustfft::FftPlanner;
use std::array::from_fn;
use std::sync::Mutex;

/// The bundles in a block, at least, so that few are part empty and taking a block costs little.
const BUNDLES_IN_A_BLOCK: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Action {
    ToModes,
    Eliminate,
    ToPoints,
}

#[derive(Debug, Clone, Copy)]
struct Step {
    action: Action,
    axis: usize,
}

/// The inverse of a separable operator. Of a singular one, it gives a solution with any mean.
pub(crate) struct TransformSolve {
    plan: Plan,
    /// One for each thread.
    rooms: Vec<Room>,
}

struct Plan {
    layout: Layout,
    steps: Vec<Step>,
    /// For each axis that is not free, and has more than one point.
    transforms: [Option<Fourier>; 3],
    /// Of each mode along the two axes that are not free.
    eigenvalues: [Vec<f64>; 2],
    tridiagonal: Tridiagonal,
}

struct Room {
    bundle: Buffer,
    work: Buffer,
}

impl TransformSolve {
    pub fn new(separable: Separable, layout: &Layout) -> Self {
        let Separable { free_axis, modes, tridiagonal } = separable;
        let (mut planner, mut transforms) = (FftPlanner::new(), [None, None, None]);
        for (axis, modes) in other_axes(free_axis).into_iter().zip(modes) {
            transforms[axis] = (modes.len > 1).then(|| Fourier::new(modes, &mut planner));
        }
        // Steps along the last two axes share a pass, so the first axis comes first, unless it is free.
        let axes = [0, 2, 1].into_iter().filter(|&axis| transforms[axis].is_some());
        let there = axes.clone().map(|axis| Step { action: Action::ToModes, axis });
        let back = axes.rev().map(|axis| Step { action: Action::ToPoints, axis });
        let steps = there.chain([Step { action: Action::Eliminate, axis: free_axis }]).chain(back).collect();
        let eigenvalues = modes.map(|modes| (0..modes.len).map(|mode| modes.eigenvalue(mode)).collect());
        Self {
            plan: Plan { layout: layout.clone(), steps, transforms, eigenvalues, tridiagonal },
            rooms: Vec::new(),
        }
    }

    pub fn apply(&mut self, residual: &Vector, correction: &mut Vector) {
        let Self { plan, rooms } = self;
        let threads = rayon::current_num_threads().min(plan.layout.points() / WORTH_A_THREAD).max(1);
        if plan.layout.dimensions == 1 {
            rooms.resize_with(1, || plan.room(1));
            return plan.solve_one_line(residual, correction, &mut rooms[0]);
        }
        rooms.resize_with(threads, || plan.room(WIDTH));
        let mut source = Some(residual);
        for pass in plan.steps.chunk_by(|a, b| a.axis != 0 && b.axis != 0) {
            plan.run_pass(pass, source.take(), correction, rooms);
        }
    }
}

impl Plan {
    fn room(&self, lines: usize) -> Room {
        let longest = (0..3).map(|axis| Block::room(&self.layout, axis)).fold(0, usize::max);
        let work = self
            .transforms
            .iter()
            .flatten()
            .map(Fourier::room)
            .fold(self.tridiagonal.room(lines), usize::max);
        Room { bundle: Buffer::sparse(longest * lines), work: Buffer::sparse(work) }
    }

    /// A bundle would be empty but for this line, and many times the size of the grid.
    fn solve_one_line(&self, residual: &Vector, correction: &mut Vector, room: &mut Room) {
        let line = &mut room.bundle[..self.layout.n[2]];
        self.layout.unpack(residual.row(0, 0), 0, line);
        self.tridiagonal.solve::<1>(
            &Eigenvalues([[0.0]; 2]),
            line.as_chunks_mut().0,
            &mut [],
            &mut room.work,
        );
        self.layout.pack(line, correction.slab().row(0, 0), 0);
    }

    /// The axis along which a pass is cut into blocks, and their thickness. Neither depends on the threads.
    fn cut(&self, pass: &[Step]) -> (usize, usize) {
        let (rows, lines) = (self.layout.n[1], BUNDLES_IN_A_BLOCK * WIDTH);
        match pass[0].axis {
            0 if rows < lines => (2, WIDTH * (lines / WIDTH).div_ceil(rows)),
            0 => (1, 1),
            _ => (0, lines.div_ceil(rows)),
        }
    }

    fn run_pass(&self, pass: &[Step], source: Option<&Vector>, vector: &mut Vector, rooms: &mut [Room]) {
        let (layout, (cut, thickness)) = (&self.layout, self.cut(pass));
        let shape = (layout.n[0], layout.plane_len() / layout.row_len(), layout.row_len());
        let (start, rows) = (layout.row_start(0, 0), s![.., ..layout.n[1], ..]);
        let values = ArrayViewMut3::from_shape(shape, &mut vector.values[start..]).expect(PLANES);
        let source =
            source.map(|source| ArrayView3::from_shape(shape, &source.values[start..]).expect(PLANES));
        let (mut values, source) = (values.slice_move(rows), source.map(|source| source.slice_move(rows)));

        let mut sources = source.iter().flat_map(|source| source.axis_chunks_iter(Axis(cut), thickness));
        let blocks = Mutex::new(values.axis_chunks_iter_mut(Axis(cut), thickness).enumerate().map(
            |(number, values)| {
                let origin = from_fn(|axis| if axis == cut { number * thickness } else { 0 });
                Block { layout, origin, values, source: sources.next() }
            },
        ));
        let take_blocks = |room: &mut Room| {
            while let Some(mut block) = blocks.lock().ok().and_then(|mut blocks| blocks.next()) {
                pass.iter().for_each(|&step| self.run_step(step, &mut block, room));
            }
        };
        match rooms {
            [room] => take_blocks(room),
            _ => rooms.par_iter_mut().for_each(take_blocks),
        }
    }

    fn run_step(&self, Step { action, axis }: Step, block: &mut Block, room: &mut Room) {
        let Room { bundle, work } = room;
        block.each_bundle(
            axis,
            bundle.as_chunks_mut().0,
            &mut |Bundle { values, points, ahead }| match &self.transforms[axis] {
                Some(fourier) if action == Action::ToModes => fourier.to_modes(values, ahead, work),
                Some(fourier) => fourier.to_points(values, ahead, work),
                None => {
                    let along = |which: usize| {
                        points.map(|point| self.eigenvalues[which][point[other_axes(axis)[which]]])
                    };
                    self.tridiagonal.solve(
                        &Eigenvalues(from_fn(along)),
                        values,
                        &mut ahead.map(|[next, _]| next),
                        work,
                    );
                }
            },
        );
    }
}

const PLANES: &str = "a plane of halo follows the last";

/// Its plans and work space say nothing worth showing.
impl std::fmt::Debug for TransformSolve {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("TransformSolve").finish_non_exhaustive()
    }
}
