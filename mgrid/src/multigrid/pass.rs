//! The steps of a cycle as work on single rows, so that a pipeline can fuse them.

use super::stage::State;
use crate::relax::{Colour, Order, Relaxation, Smoothing};
use crate::schedule::{Fetch, Pipeline, Tile, Workspace};
use crate::stencil::{Equations, RowAt, Stencil};
use crate::storage::{Slab, Vector};
use crate::transfer::{Few, Transfer};
use std::sync::atomic::{AtomicU64, Ordering};

#[derive(Debug, Clone, Copy)]
pub(super) enum Step {
    /// Sets `u` to zero.
    Clear,
    /// Adds the prolonged coarse correction.
    Correct,
    Relax(Relaxation),
    /// Relaxes one colour of the lines that are rows.
    Lines(usize),
    /// A sweep that does not go row by row.
    Sweep(Order),
    /// Restricts the residual to the coarse right-hand side.
    Restrict,
    /// Records the size of the residual.
    Measure,
    /// Records the size of `|A| |u|`.
    Magnitude,
}

/// What the steps of one pass read.
pub(super) struct Pass<'a> {
    pub stencil: &'a Stencil,
    pub parts: Option<&'a (Smoothing, Transfer)>,
    pub f: &'a Vector,
    /// Where each residual row's sum of squares goes, if it is wanted.
    pub measure: Option<(&'a Equations, &'a [AtomicU64])>,
}

impl Pass<'_> {
    /// `shell` is where a linked level keeps the residual rows that its neighbours need.
    pub fn run(
        &self,
        steps: &[Step],
        u: &mut Vector,
        coarse: Option<&mut State>,
        shell: Option<&mut Vector>,
        workspaces: &mut Vec<Workspace>,
    ) {
        let (layout, transfer) = (&self.stencil.layout, self.parts.map(|parts| &parts.1));
        let reach = |step: &Step| match step {
            Step::Clear | Step::Correct => 0,
            Step::Restrict => 1 + transfer.map_or(0, Transfer::reach),
            _ => 1,
        };
        let mut lags: Vec<usize> = steps.iter().map(reach).collect();
        (1..lags.len()).for_each(|step| lags[step] += lags[step - 1]);
        let fetch = self.fetch(steps, u);

        let (mut correction, coarse_f) = coarse.map(|State { u, f }| (u, f.slab())).unzip();
        match (steps[0], &mut correction) {
            (Step::Correct, Some(correction)) => correction.fill_halo(),
            (Step::Clear, _) => {}
            _ => u.fill_halo(),
        }
        let shell = shell.filter(|_| matches!(steps, [Step::Restrict])).map(|shell| {
            shell.update(|i, j, row| {
                if layout.is_shell(i, j) {
                    self.stencil.residual_row(i, j, u.around(i, j), self.f.row(i, j), row);
                    self.record(i, j, row);
                }
            });
            shell.fill_halo();
            &*shell
        });

        let correction = correction.as_deref();
        let visit = |step: usize,
                     tile: Tile,
                     u: &mut Slab<'_>,
                     coarse_f: &mut Slab<'_>,
                     workspace: &mut Workspace| {
            let Workspace { scratch, ahead, .. } = workspace;
            match (steps[step], self.parts, correction) {
                (Step::Relax(relaxation), Some((Smoothing::Coloured(points), _)), _) => {
                    points.relax_rows(self.stencil, relaxation, tile, (u, self.f), (scratch, ahead));
                }
                (Step::Lines(colour), Some((Smoothing::Zebra(zebras), _)), _) => {
                    let from_zero = matches!(steps[..step], [Step::Clear]);
                    for i in tile.planes {
                        let rows = (i, tile.rows.clone());
                        zebras[0].relax_rows(
                            self.stencil,
                            (colour, from_zero),
                            rows,
                            (u, self.f),
                            (scratch, ahead),
                        );
                    }
                }
                (Step::Correct, Some((_, transfer)), Some(correction)) => {
                    tile.each(|i, j| transfer.prolong_row(i, j, correction, scratch, u.row(i, j)));
                }
                (Step::Restrict, Some((_, transfer)), _) => tile.each(|i, j| {
                    if let Some(at) = transfer.anchored_at(i, j) {
                        let out = coarse_f.row(at.0, at.1);
                        self.restrict((transfer, steps[..step].last()), at, (u, shell), workspace, out);
                    }
                }),
                (Step::Clear, ..) => tile.each(|i, j| u.row(i, j).fill(0.0)),
                (Step::Measure, ..) => tile.each(|i, j| {
                    let row = u.around(i, j).row_at(i, j, self.f.row(i, j));
                    self.stencil.residual_rows(&[row], u.values(), scratch, ahead);
                    self.record(i, j, &scratch[..layout.row_len()]);
                }),
                (Step::Magnitude, ..) => tile.each(|i, j| {
                    self.stencil.magnitude_row(i, j, u.around(i, j), &mut scratch[..layout.row_len()]);
                    self.record(i, j, scratch);
                }),
                (step, ..) => unreachable!("{step:?} does not apply to this level"),
            }
        };
        let coarse_plane = |i| transfer.map_or(0, |transfer| transfer.coarse_plane(i));
        let pipeline = Pipeline {
            layout,
            arrays: self.arrays(),
            lags: &lags,
            coarse_plane: &coarse_plane,
            visit: &visit,
            look_ahead: &|tile, ahead| fetch.list(tile, ahead),
        };
        pipeline.run(u.slab(), coarse_f.unwrap_or_default(), workspaces);
    }

    /// The unknowns, the right-hand side, and the coefficients unless their rows repeat.
    fn arrays(&self) -> usize {
        let table = &self.stencil.table;
        2 + if table.is_varying() {
            table.layout.components.div_ceil(self.stencil.layout.components)
        } else {
            0
        }
    }

    fn fetch(&self, steps: &[Step], u: &Vector) -> Fetch<'_> {
        let layout = &self.stencil.layout;
        let half_rows = |step: &Step| match step {
            Step::Relax(Relaxation { colour: Colour::Rows(_), .. }) | Step::Lines(_)
                if layout.dimensions == 3 =>
            {
                0.5
            }
            Step::Relax(_) | Step::Lines(_) => 1.0,
            Step::Restrict | Step::Measure => 2.0,
            _ => 0.0,
        };
        let mut fetch = Fetch::new(
            &self.stencil.table,
            layout.components as f64 * steps.iter().map(half_rows).sum::<f64>(),
        );
        if let Some((Smoothing::Zebra(zebras), _)) = self.parts
            && steps.iter().any(|step| matches!(step, Step::Lines(_)))
        {
            zebras[0].arrays().for_each(|factors| fetch.add(factors, 1));
        }
        fetch.add(self.f, 1);
        fetch.add(u, 0);
        fetch
    }

    #[inline]
    fn record(&self, i: usize, j: usize, row: &[f64]) {
        if let Some((equations, squares)) = self.measure {
            squares[i * self.stencil.layout.n[1] + j]
                .store(equations.squares(i, j, row).to_bits(), Ordering::Relaxed);
        }
    }

    #[inline]
    fn restrict(
        &self,
        (transfer, before): (&Transfer, Option<&Step>),
        at: (usize, usize),
        (u, shell): (&Slab<'_>, Option<&Vector>),
        Workspace { scratch, residuals, ahead }: &mut Workspace,
        out: &mut [f64],
    ) {
        let layout = &self.stencil.layout;
        let in_shell = |i: isize, j: isize| {
            let (i, j) = (i as usize, j as usize);
            shell.filter(|_| i >= layout.n[0] || j >= layout.n[1] || layout.is_shell(i, j))
        };
        let is_settled = |row| match (before, self.parts, self.measure) {
            (Some(&Step::Lines(colour)), Some((Smoothing::Zebra(zebras), _)), None) => {
                zebras[0].settles(layout, colour, row)
            }
            _ => false,
        };
        let mut missing = Few::new();
        for &(i, j) in transfer.children(at).iter().filter(|&&(i, j)| in_shell(i, j).is_none()) {
            let (i, j) = (i as usize, j as usize);
            match residuals.vacancy(i, j) {
                Some(start) if is_settled((i, j)) => residuals.values[start..][..layout.row_len()].fill(0.0),
                Some(out_start) => {
                    missing.push(RowAt { out_start, ..u.around(i, j).row_at(i, j, self.f.row(i, j)) })
                }
                None => {}
            }
        }
        self.stencil.residual_rows(&missing, u.values(), &mut residuals.values, ahead);
        missing.iter().for_each(|&RowAt { i, j, .. }| self.record(i, j, residuals.row(i, j)));
        let child = |i, j| {
            in_shell(i, j)
                .map_or_else(|| residuals.row(i as usize, j as usize), |shell| shell.row_or_halo(i, j))
        };
        transfer.restrict_row(at, child, scratch, out);
    }
}
