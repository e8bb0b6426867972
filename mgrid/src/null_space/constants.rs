//! Balancing a source and centring a solution, region by region.

use super::regions::{Run, Search};
use crate::mesh::{Nodes, point_at};
use crate::ranks::Reduction;
use crate::simd::{Buffer, Real, Recycled, blend, dot, vectorised};
use crate::stencil::{Equations, Properties, Stencil};
use crate::storage::{Layout, Vector, map_pieces};
use std::array::from_fn;
use std::ops::Range;

/// The regions that nothing anchors. All ranks number them alike.
#[derive(Debug, Default)]
pub(crate) struct NullSpace {
    /// The component of each.
    components: Vec<usize>,
    /// In the order of the rows.
    runs: Recycled<Run>,
    /// Where each row's runs start, if there are any.
    row_starts: Recycled<usize>,
}

/// What was taken from one region's source to balance it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Imbalance {
    /// The constant, and the mean magnitude that the source had, both in the user's units.
    pub mean: f64,
    pub size: f64,
}

impl NullSpace {
    /// A sink below `noise` of its diagonal anchors nothing.
    pub fn of(equations: &Equations, properties: &Properties, noise: f64) -> Self {
        let (stencil, weights, is_symmetric) =
            (&*equations.stencil, Some(&*equations.weights), !properties.is_unsymmetric);
        Self::gather(&stencil.layout, |component| {
            let search = Search { stencil, component, weights, noise, is_symmetric };
            // A single point has no link that could show it to be held.
            if properties.has_gaps || stencil.layout.global_points() == 1 {
                search.floating()
            } else {
                search.floating_whole()
            }
        })
    }

    /// The same for a coarse level, on which every point counts as an unknown.
    pub fn of_level(stencil: &Stencil, noise: f64) -> Self {
        Self::gather(&stencil.layout, |component| {
            Search { stencil, component, weights: None, noise, is_symmetric: false }.floating()
        })
    }

    fn gather(layout: &Layout, search: impl Fn(usize) -> (Recycled<Run>, usize)) -> Self {
        let mut all = Self::default();
        for component in 0..layout.components {
            let (runs, count) = search(component);
            all.runs.extend(
                runs.iter().cloned().map(|run| Run { region: all.components.len() + run.region, ..run }),
            );
            all.components.resize(all.components.len() + count, component);
        }
        if layout.components > 1 {
            all.runs.sort_by_key(|run| run.row);
        }
        let mut start = 0;
        for row in layout.rows(0..layout.n[0]).take_while(|_| !all.runs.is_empty()) {
            all.row_starts.push(start);
            start += all.runs[start..].iter().take_while(|run| run.row == row).count();
        }
        all.row_starts.push(start);
        all
    }

    pub fn regions(&self) -> usize {
        self.components.len()
    }

    pub fn is_empty(&self) -> bool {
        self.components.is_empty()
    }

    pub fn component(&self, region: usize) -> usize {
        self.components[region]
    }

    /// Each point of this rank in a floating region, with its component.
    pub fn points(&self) -> impl Iterator<Item = (usize, [isize; 3])> {
        let point = |run: &Run, k: usize| {
            (self.components[run.region], [run.row.0, run.row.1, k].map(|index| index as isize))
        };
        self.runs.iter().flat_map(move |run| run.points.clone().map(move |k| point(run, k)))
    }

    /// Each region's first point in the whole level, and how many points it spans along each axis.
    pub fn whereabouts(&self, layout: &Layout) -> Vec<([isize; 3], [usize; 3])> {
        let mut peaks = vec![[f64::MIN; 7]; self.regions()];
        for Run { row: (i, j), points, region } in self.runs.iter() {
            let [low, high] = [points.start, points.end - 1]
                .map(|k| from_fn::<_, 3, _>(|a| layout.start[a] + [*i, *j, k][a]));
            let first = (low[0] * layout.global[1] + low[1]) * layout.global[2] + low[2];
            let found = low
                .into_iter()
                .map(|low| -(low as f64))
                .chain(high.map(|high| high as f64))
                .chain([-(first as f64)]);
            peaks[*region].iter_mut().zip(found).for_each(|(peak, found)| *peak = peak.max(found));
        }
        layout.ranks().reduce(peaks.as_flattened_mut(), Reduction::Max);
        let read = |peak: &[f64; 7]| {
            (point_at(-peak[6] as usize, layout.global), from_fn(|a| (peak[3 + a] + peak[a]) as usize + 1))
        };
        peaks.iter().map(read).collect()
    }

    /// Takes a constant from each region's source, so that it balances.
    pub fn project<T: Real>(&self, equations: &Equations, source: &mut Vector<T>) -> Vec<Imbalance> {
        let weights = |i, j| equations.weight_row(i, j);
        let sums = self.sums(&source.layout, |i, j, lanes| {
            let (values, weights) = (&source.row(i, j)[lanes.clone()], &weights(i, j)[lanes]);
            vectorised(
                #[inline(always)]
                || {
                    [
                        total(values, |value| value),
                        total(values, f64::abs),
                        total(weights, f64::abs),
                        total(weights, |weight| weight),
                    ]
                },
            )
        });
        // Some rows of a matrix may have been negated, so it is the weights' sizes that count.
        self.update(source, |i, j, region, lanes, values| {
            let [sum, _, volume, _] = sums[region];
            let (mean, pairs) = (sum / volume, values.iter_mut().zip(&weights(i, j)[lanes]));
            vectorised(
                #[inline(always)]
                || pairs.for_each(|(value, weight)| *value -= T::of(mean * weight.abs())),
            );
        });
        sums.iter()
            .map(|&[sum, size, volume, signed]| Imbalance {
                mean: sum / volume.copysign(signed),
                size: size / volume,
            })
            .collect()
    }

    /// Shifts each region of a solution to a mean of zero, by volume.
    pub fn centre<T: Real>(&self, nodes: &[Nodes; 3], u: &mut Vector<T>) {
        if self.is_empty() {
            return;
        }
        let layout = &u.layout.clone();
        let volumes: [Vec<f64>; 3] =
            from_fn(|a| (0..layout.n[a]).map(|own| nodes[a].volume(layout.start[a] + own)).collect());
        let (mut along, natural) = (vec![T::zero(); layout.row_len()], Buffer::rounded(&volumes[2]));
        (0..layout.components).for_each(|component| layout.pack(&natural, &mut along, component));
        let sums = self.sums(layout, |i, j, lanes| {
            let (values, along) = (&u.row(i, j)[lanes.clone()], &along[lanes]);
            [dot(values, along), total(along, |volume| volume)].map(|sum| sum * volumes[0][i] * volumes[1][j])
        });
        let ones = vec![T::one(); layout.half];
        self.update(u, |_, _, region, _, values| {
            blend(values, 1.0, [(-sums[region][0] / sums[region][1], &ones[..])])
        });
    }

    /// Shifts each region to a plain mean of zero: on a coarse level, both balancing and centring.
    pub fn remove_means<T: Real>(&self, vector: &mut Vector<T>) {
        let sums = self.sums(&vector.layout, |i, j, lanes| {
            [lanes.len() as f64, vector.row(i, j)[lanes].iter().map(|value| value.wide()).sum()]
        });
        self.update(vector, |_, _, region, _, values| {
            values.iter_mut().for_each(|value| *value -= T::of(sums[region][1] / sums[region][0]))
        });
    }

    /// The runs of some rows, which are counted through the planes.
    fn runs_of(&self, rows: Range<usize>) -> &[Run] {
        if self.runs.is_empty() {
            &[]
        } else {
            &self.runs[self.row_starts[rows.start]..self.row_starts[rows.end]]
        }
    }

    /// The places in its row of a run's even points, and of its odd ones.
    fn lanes(&self, layout: &Layout, run: &Run) -> [Range<usize>; 2] {
        [0, 1].map(|parity| {
            let start = layout.half_row(self.components[run.region], parity).start;
            start + (run.points.start + 1 - parity) / 2..start + (run.points.end + 1 - parity) / 2
        })
    }

    /// For each region, the sum over all ranks of what `visit(i, j, lanes)` returns.
    fn sums<const S: usize>(
        &self,
        layout: &Layout,
        visit: impl Fn(usize, usize, Range<usize>) -> [f64; S] + Sync,
    ) -> Vec<[f64; S]> {
        let mut sums = vec![[0.0; S]; self.regions()];
        if self.is_empty() {
            return sums;
        }
        let pieces = map_pieces(layout, |planes| {
            let mut own = sums.clone();
            for run in self.runs_of(planes.start * layout.n[1]..planes.end * layout.n[1]) {
                for part in self.lanes(layout, run).map(|lanes| visit(run.row.0, run.row.1, lanes)) {
                    own[run.region].iter_mut().zip(part).for_each(|(sum, part)| *sum += part);
                }
            }
            own
        });
        for piece in pieces {
            sums.as_flattened_mut().iter_mut().zip(piece.as_flattened()).for_each(|(sum, part)| *sum += part);
        }
        layout.ranks().reduce(sums.as_flattened_mut(), Reduction::Sum);
        sums
    }

    /// Calls `visit(i, j, region, lanes, values)` on each half of each run.
    fn update<T: Real>(
        &self,
        vector: &mut Vector<T>,
        visit: impl Fn(usize, usize, usize, Range<usize>, &mut [T]) + Sync,
    ) {
        if self.runs.is_empty() {
            return;
        }
        let layout = &vector.layout.clone();
        vector.update(|i, j, row| {
            for run in self.runs_of(i * layout.n[1] + j..i * layout.n[1] + j + 1) {
                self.lanes(layout, run)
                    .into_iter()
                    .for_each(|lanes| visit(i, j, run.region, lanes.clone(), &mut row[lanes]));
            }
        });
    }
}

/// Several sums side by side, so that the loop vectorises.
#[inline(always)]
fn total<T: Real>(values: &[T], term: impl Fn(f64) -> f64) -> f64 {
    let (blocks, rest) = values.as_chunks::<8>();
    let mut sums = [0.0; 8];
    blocks
        .iter()
        .for_each(|block| sums.iter_mut().zip(block).for_each(|(sum, value)| *sum += term(value.wide())));
    sums.iter().sum::<f64>() + rest.iter().map(|value| term(value.wide())).sum::<f64>()
}
