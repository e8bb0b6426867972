//! The steps of a cycle as work on single rows, so that a pipeline can fuse them.

use super::stage::State;
use crate::kernels::{Batch, LANES, Lookahead, Pipeline, Workspace};
use crate::smoother::{Colour, Order, Smoothing, Zebra};
use crate::stencil::{Equations, RowAt, Stencil};
use crate::storage::{Around, Slab, Vector};
use crate::transfer::{Few, Transfer};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

/// A level with no more values than this is likely to be in cache, and is not prefetched.
const CACHED_VALUES: usize = 1 << 20;

#[derive(Debug, Clone, Copy)]
pub(super) enum Step {
    /// Sets `u` to zero.
    Clear,
    /// Adds the prolonged coarse correction.
    Correct,
    /// Relaxes one colour, or one turn of it.
    Relax(Colour, Option<usize>),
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
        let (mut correction, coarse_f) = coarse.map(|State { u, f }| (u, f.slab())).unzip();
        match (steps[0], &mut correction) {
            (Step::Correct, Some(correction)) => correction.fill_halo(),
            (Step::Clear, _) => {}
            _ => u.fill_halo(),
        }
        let shell = shell.filter(|_| matches!(steps, [Step::Restrict])).map(|shell| {
            shell.update(|i, j, row| {
                if layout.is_shell(i, j) {
                    self.residual(i, j, u.around(i, j), row);
                }
            });
            shell.fill_halo();
            &*shell
        });

        let reach = |step: &Step| match step {
            Step::Clear | Step::Correct => 0,
            Step::Restrict => 1 + transfer.map_or(0, Transfer::reach),
            _ => 1,
        };
        let mut lags: Vec<usize> = steps.iter().map(reach).collect();
        (1..lags.len()).for_each(|step| lags[step] += lags[step - 1]);
        let correction = correction.as_deref();
        let visit = |Batch { step, plane: i, rows },
                     u: &mut Slab<'_>,
                     coarse_f: &mut Slab<'_>,
                     workspace: &mut Workspace| {
            let Workspace { scratch, ahead, .. } = workspace;
            match (steps[step], self.parts, correction) {
                (Step::Relax(colour, turn), Some((Smoothing::Coloured(points), _)), _) => {
                    points.relax_rows(self.stencil, (colour, turn), (i, rows), (u, self.f), (scratch, ahead));
                }
                (Step::Lines(colour), Some((Smoothing::Zebra(zebras), _)), _) => {
                    let from_zero = matches!(steps[..step], [Step::Clear]);
                    zebras[0].relax_rows(
                        self.stencil,
                        (colour, from_zero),
                        (i, rows),
                        (u, self.f),
                        (scratch, ahead),
                    );
                }
                (Step::Correct, Some((_, transfer)), Some(correction)) => {
                    rows.for_each(|j| transfer.prolong_row(i, j, correction, scratch, u.row(i, j)));
                }
                (Step::Restrict, Some((_, transfer)), _) => {
                    for at in rows.filter_map(|j| transfer.anchored_at(i, j)) {
                        self.restrict(
                            (transfer, steps[..step].last()),
                            at,
                            (u, shell),
                            workspace,
                            coarse_f.row(at.0, at.1),
                        );
                    }
                }
                (Step::Clear, ..) => rows.for_each(|j| u.row(i, j).fill(0.0)),
                (Step::Measure, ..) => {
                    rows.for_each(|j| self.residual(i, j, u.around(i, j), &mut scratch[..layout.row_len()]))
                }
                (Step::Magnitude, ..) => rows.for_each(|j| {
                    self.stencil.magnitude_row(i, j, u.around(i, j), &mut scratch[..layout.row_len()]);
                    self.record(i, j, scratch);
                }),
                (step, ..) => unreachable!("{step:?} does not apply to this level"),
            }
        };
        let work = self.half_rows_of_work(steps);
        let is_worth_fetching = work > 0 && self.arrays() * layout.len() > CACHED_VALUES;
        let look_ahead = |i: usize, rows: Range<usize>, u: &Slab<'_>, ahead: &mut Lookahead| {
            if is_worth_fetching && i < layout.n[0] && !rows.is_empty() {
                self.first_touched(steps, (i, rows.clone()), u, ahead);
                ahead.spread_over(work * rows.len() * layout.lanes() / LANES / 2);
            }
        };
        let coarse_plane = |i| transfer.map_or(0, |transfer| transfer.coarse_plane(i));
        let pipeline = Pipeline {
            layout,
            arrays: self.arrays(),
            lags: &lags,
            coarse_plane: &coarse_plane,
            visit: &visit,
            look_ahead: &look_ahead,
        };
        pipeline.run(u.slab(), coarse_f.unwrap_or_default(), workspaces);
    }

    /// The unknowns, the right-hand side, and the coefficients unless their rows repeat.
    fn arrays(&self) -> usize {
        let table = &self.stencil.table;
        2 + if table.distinct_share() > 0.5 {
            table.layout.components.div_ceil(self.stencil.layout.components)
        } else {
            0
        }
    }

    fn line_factors(&self, steps: &[Step]) -> impl Iterator<Item = &Vector> {
        let solves_lines = steps.iter().any(|step| matches!(step, Step::Lines(_)));
        let zebra = if let (Some((Smoothing::Zebra(zebras), _)), true) = (self.parts, solves_lines) {
            zebras.first()
        } else {
            None
        };
        zebra.into_iter().flat_map(Zebra::arrays)
    }

    /// Twice the number of half-rows that the stencil's kernel does for each row, which is when memory is fetched.
    fn half_rows_of_work(&self, steps: &[Step]) -> usize {
        let layout = &self.stencil.layout;
        let each = |step: &Step| match step {
            Step::Relax(Colour::Rows(_), _) | Step::Lines(_) if layout.dimensions == 3 => 1,
            Step::Relax(..) | Step::Lines(_) => 2,
            Step::Restrict => 4,
            _ => 0,
        };
        layout.components * steps.iter().map(each).sum::<usize>()
    }

    /// The memory that a pass reads for the first time when its front reaches some rows of a plane.
    fn first_touched(
        &self,
        steps: &[Step],
        (i, rows): (usize, Range<usize>),
        u: &Slab<'_>,
        ahead: &mut Lookahead,
    ) {
        let (before, last, table) = (i.saturating_sub(1), rows.end - 1, &self.stencil.table);
        if self.arrays() > 2 && table.class(before, last) == table.class(before, rows.start) + rows.len() - 1
        {
            ahead.add(table.row(before, rows.start).values, table.row(before, last).values);
        }
        for vector in [self.f].into_iter().chain(self.line_factors(steps)) {
            ahead.add(vector.row(before, rows.start), vector.row(before, last));
        }
        let own = u.rows(i, rows);
        ahead.add(own, own);
    }

    #[inline]
    fn residual(&self, i: usize, j: usize, u: Around<'_>, out: &mut [f64]) {
        self.stencil.residual_row(i, j, u, self.f.row(i, j), out);
        self.record(i, j, out);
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
