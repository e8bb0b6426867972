//! The finest level, which stays on the grid so that its sweeps share a pass through memory.

use super::level::Ties;
use crate::error::Result;
use crate::method::Smoother;
use crate::relax::{Order, Relaxation, Smoothing, SmoothingRecipe, Start, Sweeps};
use crate::schedule::{Fetch, Pipeline, Tile, Workspace};
use crate::simd::{Real, power_of_two_below, vectorised};
use crate::stencil::Stencil;
use crate::storage::{Peaks, Slab, State, Vector};
use std::sync::Arc;

/// A residual is scaled into this range, where `f32` has room for all that a cycle makes of it.
const SAFE_PEAKS: std::ops::Range<f64> = 1e-6..1e6;

#[derive(Debug)]
pub(super) struct Finest<T> {
    pub stencil: Arc<Stencil<T>>,
    smoothing: Smoothing<T>,
    /// The steps on the way down, and on the way up.
    relaxations: [Vec<Relaxation>; 2],
    state: State<T>,
    /// What the sweeps on the way down leave.
    pub residual: Vector<T>,
    /// The power of two that the right-hand side is taken times.
    scale: f64,
    workspaces: Vec<Workspace<T>>,
}

/// What a pass does to each row before its sweeps, and after them with the same row of its output.
type Opening<'a, T> = dyn Fn(usize, usize, &mut [T]) + Sync + 'a;
type Closing<'a, T, U> = dyn Fn(usize, usize, &Slab<'_, T>, &mut [U], &mut Workspace<T>) + Sync + 'a;

impl<T: Real> Finest<T> {
    pub fn new(stencil: &Arc<Stencil>, sweeps: usize) -> Result<Self> {
        let (layout, recipe) = (
            &stencil.layout,
            SmoothingRecipe { smoother: Smoother::RedBlack, weight: 1.0, coarse_first: false },
        );
        let smoothing =
            Smoothing::new(stencil, &recipe, [0; 3], None, &|_| unreachable!("points are not planes"))?;
        let relaxations = [Order::Forward, Order::Backward].map(|order| {
            let mut steps = Vec::new();
            smoothing.list(Sweeps::new(sweeps, order), |step| steps.push(step));
            steps
        });
        let (stencil, state, residual) = (stencil.narrowed(), State::zeros(layout), Vector::zeros(layout));
        Ok(Self { stencil, smoothing, relaxations, state, residual, scale: 1.0, workspaces: Vec::new() })
    }

    /// Smooths from zero for this right-hand side, and leaves the `residual`.
    pub fn descend(&mut self, source: &Vector) {
        let peak = self.load(source);
        if peak > 0.0 && !SAFE_PEAKS.contains(&(peak * self.scale)) {
            self.scale = 1.0 / power_of_two_below(peak);
            self.load(source);
        }
        let Self { stencil, smoothing, relaxations, state: State { u, f }, residual, workspaces, .. } = self;
        let pass = Pass { stencil, smoothing, relaxations: &relaxations[0], f };
        let close: &Closing<'_, T, T> = &|i, j, u, out, workspace| {
            stencil.residual_rows(
                &[u.around(i, j).row_at(i, j, f.row(i, j))],
                u.values(),
                out,
                &mut workspace.ahead,
            )
        };
        pass.run(&|_, _, row| row.fill(T::zero()), (close, 1), u, residual, workspaces);
    }

    /// Adds the coarse correction, smooths, and writes the answer.
    pub fn ascend(&mut self, ties: &Ties, correction: &[T], answer: &mut Vector) {
        let Self { stencil, smoothing, relaxations, state: State { u, f }, scale, workspaces, .. } = self;
        let (pass, per_scale) = (Pass { stencil, smoothing, relaxations: &relaxations[1], f }, 1.0 / *scale);
        let open = |i: usize, j: usize, row: &mut [T]| {
            ties.prolong(correction, stencil.layout.row_start(i as isize, j as isize), row)
        };
        let close: &Closing<'_, T, f64> = &|i, j, u, out, _| {
            let pairs = out.iter_mut().zip(&u.values()[u.around(i, j).row_start..]);
            vectorised(
                #[inline(always)]
                || pairs.for_each(|(out, value)| *out = per_scale * value.wide()),
            );
        };
        pass.run(&open, (close, 0), u, answer, workspaces);
    }

    /// Returns the largest magnitude, unscaled.
    fn load(&mut self, source: &Vector) -> f64 {
        let (scale, peaks) = (self.scale, Peaks::new(1));
        self.state.f.update(|i, j, row| {
            peaks.note(&source.layout, source.row(i, j), source.row(i, j), 1.0);
            vectorised(
                #[inline(always)]
                || row.iter_mut().zip(source.row(i, j)).for_each(|(out, value)| *out = T::of(scale * value)),
            );
        });
        peaks.take(&source.layout)[0]
    }
}

struct Pass<'a, T> {
    stencil: &'a Stencil<T>,
    smoothing: &'a Smoothing<T>,
    relaxations: &'a [Relaxation],
    f: &'a Vector<T>,
}

impl<T: Real> Pass<'_, T> {
    /// `reach` is how far from its row the closing step reads.
    fn run<U: Real>(
        &self,
        open: &Opening<'_, T>,
        (close, reach): (&Closing<'_, T, U>, usize),
        u: &mut Vector<T>,
        out: &mut Vector<U>,
        workspaces: &mut Vec<Workspace<T>>,
    ) {
        let (layout, last) = (&self.stencil.layout, self.relaxations.len() + 1);
        let lags: Vec<usize> = (0..last).chain([last - 1 + reach]).collect();
        // A halo must be filled between the steps, so on a linked level each has a pass of its own.
        let together = if layout.is_linked() { 1 } else { lags.len() };
        for first in (0..lags.len()).step_by(together) {
            if first > 0 && (first < last || reach > 0) {
                u.fill_halo();
            }
            let visit = |step: usize,
                         tile: Tile,
                         u: &mut Slab<'_, T>,
                         out: &mut Slab<'_, U>,
                         workspace: &mut Workspace<T>| match first + step {
                0 => tile.each(|i, j| open(i, j, u.row(i, j))),
                step if step == last => tile.each(|i, j| close(i, j, u, out.row(i, j), workspace)),
                step => self.smoothing.relax_tile(
                    self.stencil,
                    (self.relaxations[step - 1], Start::Current),
                    tile,
                    (u, self.f),
                    workspace,
                ),
            };
            let mut fetch = Fetch::new(
                &self.stencil.table,
                if together > 1 { (last - 1 + 2 * reach) as f64 } else { 1.0 },
            );
            fetch.add(self.f, 1);
            fetch.add(u, 0);
            let pipeline = Pipeline {
                layout,
                arrays: 2 + self.stencil.streamed_arrays().div_ceil(size_of::<f64>() / size_of::<T>()),
                lags: if together > 1 { &lags } else { &[1] },
                coarse_plane: &|i| i,
                visit: &visit,
                look_ahead: &|tile, ahead| fetch.list(tile, ahead),
            };
            pipeline.run(u.slab(), out.slab(), workspaces);
        }
    }
}
