//! The steps of a cycle as work on single rows, so that a pipeline can fuse them.

use super::level::Coarsener;
use crate::relax::{Relaxation, Start};
use crate::schedule::{Fetch, Pipeline, Tile, Workspace};
use crate::simd::Real;
use crate::stencil::{Kernel, Rows};
use crate::storage::{Slab, State, Vector};
use crate::transfer::Few;

/// Is shown row (i, j) of a residual, on any thread, while that row is in cache.
pub(crate) type ResidualRows<'a, T> = dyn Fn(usize, usize, &[T]) + Sync + 'a;

#[derive(Debug, Clone, Copy)]
pub(super) enum Step {
    /// Sets `u` to zero.
    Clear,
    /// Adds the prolonged coarse correction.
    Correct,
    Relax(Relaxation),
    /// Restricts the residual to the coarse right-hand side.
    Restrict,
}

impl Step {
    pub fn is_tiled(self) -> bool {
        !matches!(self, Self::Relax(relaxation) if !relaxation.is_tiled())
    }
}

/// What the steps of one pass read.
pub(super) struct Pass<'a, T> {
    pub stencil: &'a Kernel<T>,
    pub coarsener: Option<&'a Coarsener<T>>,
    pub f: &'a Vector<T>,
    pub observe: Option<&'a ResidualRows<'a, T>>,
    /// The last step of the pass before, if this one goes on from it.
    pub previous: Option<Step>,
}

impl<T: Real> Pass<'_, T> {
    /// `shell` is where a linked level keeps the residual rows that its neighbours need.
    pub fn run(
        &self,
        steps: &[Step],
        u: &mut Vector<T>,
        coarse: Option<&mut State<T>>,
        shell: Option<&mut Vector<T>>,
        workspaces: &mut Vec<Workspace<T>>,
    ) {
        let (layout, lags, fetch) = (&self.stencil.layout, self.lags(steps), self.fetch(steps, u));
        let (mut correction, coarse_f) = coarse.map(|State { u, f }| (u, f.slab())).unzip();
        if let (Step::Correct, Some(correction)) = (steps[0], &mut correction) {
            correction.fill_halo();
        }
        if lags[0] > 0 {
            u.fill_halo();
        }
        let shell =
            shell.filter(|_| matches!(steps, [Step::Restrict])).map(|shell| self.fill_shell(u, shell));

        let correction = correction.as_deref();
        let visit = |step: usize,
                     tile: Tile,
                     u: &mut Slab<'_, T>,
                     coarse_f: &mut Slab<'_, T>,
                     workspace: &mut Workspace<T>| {
            let before = steps[..step].last().copied().or(self.previous);
            match (steps[step], self.coarsener, correction) {
                (Step::Relax(relaxation), Some(Coarsener { smoothing, .. }), _) => {
                    let start =
                        if matches!(before, Some(Step::Clear)) { Start::Zero } else { Start::Current };
                    smoothing.relax_tile(self.stencil, (relaxation, start), tile, (u, self.f), workspace);
                }
                (Step::Correct, Some(Coarsener { transfer, .. }), Some(correction)) => {
                    tile.each(|i, j| {
                        transfer.prolong_row(i, j, correction, &mut workspace.scratch, u.row(i, j))
                    });
                }
                (Step::Restrict, Some(coarsener), _) => tile.each(|i, j| {
                    if let Some(at) = coarsener.transfer.anchored_at(i, j) {
                        self.restrict(
                            (coarsener, before),
                            at,
                            (u, shell),
                            workspace,
                            coarse_f.row(at.0, at.1),
                        );
                    }
                }),
                (Step::Clear, ..) => tile.each(|i, j| u.row(i, j).fill(T::zero())),
                (step, ..) => unreachable!("{step:?} does not apply to this level"),
            }
        };
        let pipeline = Pipeline {
            layout,
            arrays: 2 + self.stencil.streamed_arrays(),
            lags: &lags,
            coarse_plane: &|i| self.coarsener.map_or(0, |coarsener| coarsener.transfer.coarse_plane(i)),
            visit: &visit,
            look_ahead: &|tile, ahead| fetch.list(tile, ahead),
        };
        pipeline.run(u, coarse_f.unwrap_or_default(), workspaces);
    }

    /// How far each step trails the front.
    fn lags(&self, steps: &[Step]) -> Vec<usize> {
        let reach = |step: &Step| match step {
            Step::Clear | Step::Correct => 0,
            Step::Restrict => 1 + self.coarsener.map_or(0, |coarsener| coarsener.transfer.reach()),
            Step::Relax(_) => 1,
        };
        Pipeline::<T>::lags_of(steps.iter().map(reach))
    }

    fn fill_shell<'s>(&self, u: &Vector<T>, shell: &'s mut Vector<T>) -> &'s Vector<T> {
        shell.update(|i, j, row| {
            if self.stencil.layout.is_rim(i, j) {
                self.stencil.residual_rows(Rows::one(i, j), u.view(), self.f, row);
                self.show(i, j, row);
                self.stencil.layout.wrap_row(row);
            }
        });
        shell.fill_halo_around_rows();
        shell
    }

    fn fetch(&self, steps: &[Step], u: &Vector<T>) -> Fetch<'_, T> {
        let layout = &self.stencil.layout;
        // Lines from zero need no residual, and leave none in their rows.
        let has_lines = self.coarsener.is_some_and(|coarsener| coarsener.smoothing.pivots().is_some());
        let share = |(step, before): (&Step, Option<Step>)| match (step, before) {
            (Step::Relax(_), Some(Step::Clear)) if has_lines => 0.0,
            (Step::Relax(relaxation), _) => relaxation.share(layout.dimensions),
            (Step::Restrict, Some(Step::Relax(last))) if has_lines => 1.0 - last.share(layout.dimensions),
            (Step::Restrict, _) => 1.0,
            (Step::Clear | Step::Correct, _) => 0.0,
        };
        let befores = [self.previous].into_iter().chain(steps.iter().copied().map(Some));
        let half_rows = 2.0 * layout.components as f64 * steps.iter().zip(befores).map(share).sum::<f64>();
        let mut fetch = Fetch::new(self.stencil.memory(), half_rows);
        if let Some(coarsener) =
            self.coarsener.filter(|_| steps.iter().any(|step| matches!(step, Step::Relax(_))))
        {
            coarsener.smoothing.pivots().inspect(|pivots| fetch.add(pivots, 1));
        }
        fetch.add(self.f, 1);
        fetch.add(u, 0);
        fetch
    }

    #[inline]
    fn show(&self, i: usize, j: usize, row: &[T]) {
        self.observe.inspect(|observe| observe(i, j, row));
    }

    #[inline]
    fn restrict(
        &self,
        (Coarsener { smoothing, transfer, .. }, before): (&Coarsener<T>, Option<Step>),
        at: (usize, usize),
        (u, shell): (&Slab<'_, T>, Option<&Vector<T>>),
        Workspace { scratch, residuals, ahead }: &mut Workspace<T>,
        out: &mut [T],
    ) {
        let layout = &self.stencil.layout;
        let in_shell = |i: isize, j: isize| {
            let (i, j) = (i as usize, j as usize);
            shell.filter(|_| i >= layout.n[0] || j >= layout.n[1] || layout.is_rim(i, j))
        };
        let is_settled = |row| {
            self.observe.is_none()
                && matches!(before, Some(Step::Relax(last)) if smoothing.settles(last, row))
        };
        let (u, mut missing, mut runs) = (u.view(), Few::new(), Few::new());
        for &(i, j) in transfer.children(at).iter().filter(|&&(i, j)| in_shell(i, j).is_none()) {
            let (i, j) = (i as usize, j as usize);
            match residuals.vacancy(i, j) {
                Some(start) if is_settled((i, j)) => {
                    residuals.values[start..][..layout.row_len()].fill(T::zero())
                }
                Some(out_start) => {
                    missing.push((i, j, out_start));
                    runs.push(self.stencil.run(Rows::one(i, j), u.origin, out_start));
                }
                None => {}
            }
        }
        self.stencil.residual_runs(&runs, u, self.f, &mut residuals.values, ahead);
        for &(i, j, out_start) in &missing {
            self.show(i, j, residuals.row(i, j));
            layout.wrap_row(&mut residuals.values[out_start..]);
        }
        let child = |i, j| {
            in_shell(i, j)
                .map_or_else(|| residuals.row(i as usize, j as usize), |shell| shell.row_or_halo(i, j))
        };
        transfer.restrict_row(at, child, scratch, out);
    }
}
