//! Transfers whose weights are a product of one weight for each axis.

use super::{Coarsening, Taps};
use crate::kernels::{blend, deinterleave};
use crate::storage::{Layout, Vector};
use crate::{Prolongation, Restriction};
use std::array::from_fn;
use std::ops::Range;

/// The classical transfers.
#[derive(Debug)]
pub(crate) struct Separable {
    pub down: Gather,
    pub up: Spread,
    pub reach: usize,
}

impl Separable {
    pub fn new(
        axes: &[Coarsening; 3],
        [fine, coarse]: [&Layout; 2],
        down: Restriction,
        up: Prolongation,
    ) -> Self {
        let children = axes.each_ref().map(|axis| match down {
            Restriction::Injection => axis.injection(),
            Restriction::Average => axis.volumes(),
            _ => axis.transposed(&axis.linear()),
        });
        let parents = axes
            .each_ref()
            .map(|axis| if up == Prolongation::Constant { axis.constant() } else { axis.linear() });
        let farthest = |a: usize| {
            let reach = |(taps, &anchor): (&Taps, &usize)| {
                taps.iter().map(|(i, _)| i.abs_diff(anchor as isize)).max()
            };
            children[a].iter().zip(&axes[a].anchors).filter_map(reach).max().unwrap_or(0)
        };
        Self {
            reach: farthest(0).max(farthest(1)),
            down: Gather::new(children.each_ref().map(|taps| &taps[..]), fine, coarse),
            up: Spread::new(parents.each_ref().map(|taps| &taps[..]), fine, coarse),
        }
    }
}

/// Consecutive outputs along the last axis that have the same taps, which makes them vectorise.
#[derive(Debug)]
struct Run {
    outputs: Range<usize>,
    /// Each input's place, counted from the output's.
    taps: Taps,
}

impl Run {
    fn compress(each: impl Iterator<Item = Taps>) -> Vec<Self> {
        let mut runs: Vec<Self> = Vec::new();
        for (t, taps) in each.enumerate() {
            let taps = taps.map(|place, weight| (place - t as isize, weight));
            match runs.last_mut() {
                Some(run) if run.taps == taps => run.outputs.end += 1,
                _ => runs.push(Self { outputs: t..t + 1, taps }),
            }
        }
        runs
    }

    #[inline]
    fn apply(runs: &[Self], input: &[f64], keep: f64, out: &mut [f64]) {
        for Self { outputs, taps } in runs {
            let inputs = taps
                .iter()
                .map(|(shift, weight)| (weight, &input[outputs.start.wrapping_add_signed(shift)..]));
            if let [single] = &mut out[outputs.clone()] {
                let kept = if keep == 0.0 { 0.0 } else { *single };
                *single = inputs.fold(kept, |sum, (weight, input)| sum + weight * input[0]);
            } else {
                blend(&mut out[outputs.clone()], keep, inputs);
            }
        }
    }
}

/// This rank's share of the taps along an axis, in its own indices.
fn own(taps: &[Taps], axis: usize, outputs: &Layout, inputs: &Layout) -> Vec<Taps> {
    let shift = |taps: &Taps| taps.map(|index, weight| (index - inputs.start[axis] as isize, weight));
    taps[outputs.start[axis]..][..outputs.n[axis]].iter().map(shift).collect()
}

#[inline]
fn product<'a>(first: &'a Taps, second: &'a Taps) -> impl Iterator<Item = (isize, isize, f64)> + Clone + 'a {
    first.iter().flat_map(|(i, a)| second.iter().map(move |(j, b)| (i, j, a * b)))
}

/// The weighted sum of some rows: in `room`, unless it is one of them as it stands.
#[inline]
fn combined<'a: 'b, 'b>(mut rows: impl Iterator<Item = (f64, &'a [f64])>, room: &'b mut [f64]) -> &'b [f64] {
    match [rows.next(), rows.next()] {
        [Some((1.0, only)), None] => only,
        first => {
            blend(room, 0.0, first.into_iter().flatten().chain(rows));
            room
        }
    }
}

/// Weighted sums of fine values, one for each coarse point.
#[derive(Debug)]
pub(crate) struct Gather {
    fine: Layout,
    coarse: Layout,
    rows: [Vec<Taps>; 2],
    runs: Vec<Run>,
}

impl Gather {
    pub fn new(children: [&[Taps]; 3], fine: &Layout, coarse: &Layout) -> Self {
        let along_row = own(children[2], 2, coarse, fine).into_iter();
        let runs =
            Run::compress(along_row.map(|taps| taps.map(|k, weight| (fine.in_row(0, k) as isize, weight))));
        Self {
            rows: from_fn(|a| own(children[a], a, coarse, fine)),
            runs,
            fine: fine.clone(),
            coarse: coarse.clone(),
        }
    }

    /// The fine rows of coarse row (i, j), with their weights.
    #[inline]
    pub fn children(&self, i: usize, j: usize) -> impl Iterator<Item = (isize, isize, f64)> + Clone {
        product(&self.rows[0][i], &self.rows[1][j])
    }

    /// Writes coarse row (i, j) from the fine rows that `child` returns.
    #[inline]
    pub fn restrict_row<'a>(
        &self,
        i: usize,
        j: usize,
        child: impl Fn(isize, isize) -> &'a [f64],
        scratch: &mut [f64],
        out: &mut [f64],
    ) {
        for component in 0..self.fine.components {
            let rows = self
                .children(i, j)
                .map(|(i, j, weight)| (weight, &child(i, j)[self.fine.component(component)]));
            self.reduce(rows, scratch, &mut out[self.coarse.component(component)]);
        }
    }

    /// Adds up weighted fine rows of one component, and coarsens the sum along the row.
    #[inline]
    pub fn reduce<'a>(
        &self,
        rows: impl Iterator<Item = (f64, &'a [f64])>,
        scratch: &mut [f64],
        out: &mut [f64],
    ) {
        let Self { fine, coarse, .. } = self;
        if fine.global[2] == coarse.global[2] {
            blend(out, 0.0, rows);
            (out[coarse.in_row(0, -1)], out[coarse.in_row(0, coarse.n[2] as isize)]) = (0.0, 0.0);
            return;
        }
        let (sum, natural) = scratch.split_at_mut(2 * fine.half);
        Run::apply(&self.runs, combined(rows, sum), 0.0, natural);
        let (even, odd) = out.split_at_mut(coarse.half);
        deinterleave(&natural[..coarse.n[2]], even, odd);
    }
}

/// Weighted sums of coarse values, one for each fine point.
#[derive(Debug)]
pub(crate) struct Spread {
    fine: Layout,
    rows: [Vec<Taps>; 2],
    runs: [Vec<Run>; 2],
}

impl Spread {
    pub fn new(parents: [&[Taps]; 3], fine: &Layout, coarse: &Layout) -> Self {
        let along_row = own(parents[2], 2, fine, coarse);
        let half_row = |parity| {
            along_row.iter().skip(parity).step_by(2).map(|taps| taps.map(|k, weight| (k + 1, weight)))
        };
        let runs = from_fn(|parity| Run::compress(half_row(parity)));
        Self { rows: from_fn(|a| own(parents[a], a, fine, coarse)), runs, fine: fine.clone() }
    }

    /// Adds the interpolated `coarse` to fine row (i, j).
    #[inline]
    pub fn add_row(&self, i: usize, j: usize, coarse: &Vector, scratch: &mut [f64], out: &mut [f64]) {
        let (fine, layout) = (&self.fine, &coarse.layout);
        for component in 0..fine.components {
            let parents = product(&self.rows[0][i], &self.rows[1][j]);
            let rows = parents
                .map(|(i, j, weight)| (weight, &coarse.row_or_halo(i, j)[layout.component(component)]));
            if fine.global[2] == layout.global[2] {
                blend(&mut out[fine.component(component)], 1.0, rows);
                continue;
            }
            let (sum, natural) = scratch.split_at_mut(2 * layout.half);
            layout.unpack_with_halo(combined(rows, sum), 0, natural);
            for (parity, runs) in self.runs.iter().enumerate() {
                Run::apply(runs, natural, 1.0, &mut out[fine.half_row(component, parity)]);
            }
        }
    }
}
