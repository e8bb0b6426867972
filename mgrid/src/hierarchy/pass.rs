//! The steps of a cycle as work on single rows, so that a pipeline can fuse them.

use super::stage::State;
use crate::kernels::stencil::Lookahead;
use crate::kernels::{Batch, Pipeline, Workspace};
use crate::smoother::{Colour, Order, Smoothing, Zebra};
use crate::stencil::{Equations, Stencil};
use crate::storage::{Around, Slab, Vector};
use crate::transfer::Transfer;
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
        let lines_per_vector = self.prefetch_rate(steps);
        let visit = |Batch { step, plane: i, rows },
                     u: &mut Slab<'_>,
                     coarse_f: &mut Slab<'_>,
                     workspace: &mut Workspace| {
            let scratch = &mut workspace.scratch;
            let ahead = &mut Lookahead { regions: &mut workspace.ahead, lines_per_vector };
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
        let look_ahead = |i: usize, rows: Range<usize>, u: &Slab<'_>, ahead: &mut Vec<Range<usize>>| {
            if lines_per_vector > 0 && i < layout.n[0] && !rows.is_empty() {
                self.first_touched(steps, i, rows, u, ahead);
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

    /// The cache lines to fetch for each vector that is smoothed, so that the next plane has arrived when this one is done.
    fn prefetch_rate(&self, steps: &[Step]) -> usize {
        let colours = steps.iter().filter(|step| matches!(step, Step::Relax(..) | Step::Lines(_))).count();
        let arrays = self.arrays() + self.line_factors(steps).count();
        match arrays * self.stencil.layout.len() > CACHED_VALUES && colours > 0 {
            true => {
                (2 * arrays).div_ceil(colours).min(if self.stencil.layout.dimensions == 3 { 32 } else { 4 })
            }
            false => 0,
        }
    }

    /// The memory that a pass reads for the first time when its front reaches some rows of a plane.
    fn first_touched(
        &self,
        steps: &[Step],
        i: usize,
        rows: Range<usize>,
        u: &Slab<'_>,
        ahead: &mut Vec<Range<usize>>,
    ) {
        ahead.push(Lookahead::region(u.rows(i, rows.clone())));
        let (before, table) = (i.saturating_sub(1), &self.stencil.table);
        let span = |first: &[f64], last: &[f64]| Lookahead::region(first).start..Lookahead::region(last).end;
        for vector in [self.f].into_iter().chain(self.line_factors(steps)) {
            ahead.push(span(vector.row(before, rows.start), vector.row(before, rows.end - 1)));
        }
        if table.class(before, rows.end - 1) + 1 == table.class(before, rows.start) + rows.len()
            && self.arrays() > 2
        {
            ahead.push(span(table.row(before, rows.start).values, table.row(before, rows.end - 1).values));
        }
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
        Workspace { scratch, residuals, .. }: &mut Workspace,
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
        transfer.each_child(at.0, at.1, |i, j| {
            if in_shell(i, j).is_none()
                && let Some(row) = residuals.vacancy(i as usize, j as usize)
            {
                let (i, j) = (i as usize, j as usize);
                if is_settled((i, j)) { row.fill(0.0) } else { self.residual(i, j, u.around(i, j), row) }
            }
        });
        let child = |i, j| {
            in_shell(i, j)
                .map_or_else(|| residuals.row(i as usize, j as usize), |shell| shell.row_or_halo(i, j))
        };
        transfer.restrict_row(at, child, scratch, out);
    }
}
