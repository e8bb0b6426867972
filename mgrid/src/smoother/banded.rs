//! The direct solve on the coarsest level: banded LU with partial pivoting.
//!
//! It is written here because the band makes a coarsest level of thousands of points cheap, and the
//! pure-Rust crates that factor sparse matrices would multiply the library's build time.

use crate::kernels::{blend, dot, vectorised};
use crate::stencil::{Stencil, shifted};
use crate::storage::{Layout, Vector};
use std::ops::Range;

/// An order of the unknowns that keeps couplings near the diagonal.
#[derive(Debug)]
struct Numbering {
    strides: [usize; 3],
    /// No coupling is further than this from the diagonal.
    bandwidth: usize,
}

impl Numbering {
    fn of(stencil: &Stencil) -> Self {
        let layout = &stencil.layout;
        let mut axes = [0, 1, 2];
        axes.sort_by_key(|&axis| {
            (!stencil.couples(axis), layout.global[axis] * (1 + usize::from(!layout.periodic[axis])))
        });
        let (mut strides, mut stride, mut bandwidth) = ([0; 3], layout.components, layout.components - 1);
        for axis in axes {
            strides[axis] = stride;
            bandwidth +=
                usize::from(stencil.couples(axis)) * stride * (1 + usize::from(layout.periodic[axis]));
            stride *= layout.global[axis];
        }
        Self { strides, bandwidth }
    }

    /// A periodic axis is folded (first, last, second, ...), which makes its seam two steps wide.
    fn number(&self, layout: &Layout, component: usize, point: [isize; 3]) -> usize {
        (0..3).fold(component, |number, axis| {
            let (size, index) = (layout.n[axis], point[axis].rem_euclid(layout.n[axis] as isize) as usize);
            let place = if layout.periodic[axis] { (2 * index).min(2 * (size - index) - 1) } else { index };
            number + place * self.strides[axis]
        })
    }
}

/// A matrix whose row r holds columns r - width to r + 2 width, which leaves room for pivoting.
struct Band {
    width: usize,
    entries: Vec<f64>,
}

impl Band {
    fn at(&self, row: usize, column: usize) -> usize {
        row * 3 * self.width + self.width + column
    }

    /// Takes multiples of row `p`, which ends before column `end`, from the `rows` below it.
    fn clear_below(&mut self, p: usize, (rows, end): (Range<usize>, usize), per_pivot: f64) {
        let (start, stride, len) = (self.at(p, p + 1), 3 * self.width, end - p - 1);
        let (pivot_row, rest) = self.entries[start..].split_at_mut(len);
        vectorised(
            #[inline(always)]
            || {
                for row in rows {
                    let entries = &mut rest[(row - p) * stride - len - 1..];
                    let multiplier = entries[0] * per_pivot;
                    if multiplier != 0.0 {
                        entries[1..]
                            .iter_mut()
                            .zip(&*pivot_row)
                            .for_each(|(entry, above)| *entry -= multiplier * above);
                    }
                }
            },
        );
    }
}

/// The factors of a level that one rank holds whole.
#[derive(Debug, Default)]
pub(crate) struct Banded {
    /// Where each unknown is stored in a vector, and what its equation was scaled by.
    unknowns: Vec<(usize, f64)>,
    /// The unknowns of each component that is free up to a constant.
    floating: Vec<Vec<usize>>,
    steps: Vec<Step>,
    /// The multipliers below each pivot and the entries to the right of each, in the order that a solve reads them.
    lower: Vec<f64>,
    upper: Vec<f64>,
    work: Vec<f64>,
}

#[derive(Debug)]
struct Step {
    swap: usize,
    per_pivot: f64,
    lower: Range<usize>,
    upper: Range<usize>,
}

impl Banded {
    /// The number of unknowns and the bandwidth. The work is their product times the bandwidth.
    pub fn size(stencil: &Stencil) -> (f64, f64) {
        let layout = &stencil.layout;
        ((layout.global_points() * layout.components) as f64, Numbering::of(stencil).bandwidth as f64 + 1.0)
    }

    /// Factors the stencil. Constants in the `singular` components are taken to be its null space.
    pub fn new(stencil: &Stencil, singular: &[usize]) -> Self {
        let (layout, numbering) = (&stencil.layout, Numbering::of(stencil));
        let (count, width) = (layout.points() * layout.components, numbering.bandwidth);
        let mut band = Band { width, entries: vec![0.0; count * (3 * width + 1)] };
        let (mut places, mut sizes) = (vec![0; count], vec![0.0_f64; count]);
        for point in layout.each_point() {
            for term in &stencil.terms {
                let (row, other) = (numbering.number(layout, term.row, point), shifted(point, term.offset));
                let a = stencil.table.get(term.slot, point);
                (places[row], sizes[row]) = (layout.index(term.row, point), sizes[row].max(a.abs()));
                if (0..3).all(|axis| layout.exists(axis, other[axis])) {
                    let at = band.at(row, numbering.number(layout, term.column, other));
                    band.entries[at] += a;
                }
            }
        }
        let active = |&component: &usize| {
            (component..count).step_by(layout.components).filter(|&row| sizes[row] > 0.0).collect()
        };
        let floating: Vec<Vec<usize>> = singular.iter().map(active).collect();
        for rows in &floating {
            // One equation follows from the others. Dropping the stiffest pins the constant.
            if let Some(&row) = rows.iter().max_by(|&&a, &&b| sizes[a].total_cmp(&sizes[b])) {
                sizes[row] = 0.0;
            }
        }
        let scales = sizes.iter().map(|&size| if size > 0.0 { 1.0 / size } else { 0.0 });
        for (entries, scale) in band.entries.chunks_mut(3 * width + 1).zip(scales.clone()) {
            entries.iter_mut().for_each(|entry| *entry *= scale);
            entries[width] += f64::from(scale == 0.0);
        }
        let mut factors = Self {
            unknowns: places.into_iter().zip(scales).collect(),
            floating,
            work: vec![0.0; count],
            ..Self::default()
        };
        factors.eliminate(band);
        factors
    }

    fn eliminate(&mut self, mut band: Band) {
        let Self { unknowns, steps, lower, upper, .. } = self;
        let (count, mut reached) = (unknowns.len(), 0);
        lower.reserve(count * band.width);
        upper.reserve(count * band.width);
        for p in 0..count {
            let below = p + 1..count.min(p + band.width + 1);
            let size = |row: usize| band.entries[band.at(row, p)].abs();
            // Swapping only when it matters keeps the band narrow for definite operators.
            let swap = below.clone().fold(p, |best, row| if size(row) > size(best) { row } else { best });
            let swap = if size(swap) > 10.0 * size(p) { swap } else { p };
            reached = count.min(swap + band.width + 1).max(reached);
            let (pivot_row, swap_row) = (band.at(p, 0), band.at(swap, 0));
            (p..reached)
                .filter(|_| swap != p)
                .for_each(|column| band.entries.swap(pivot_row + column, swap_row + column));
            let pivot = band.entries[pivot_row + p];
            let per_pivot = if pivot.abs() > 1e-15 { 1.0 / pivot } else { 0.0 };
            let starts = (lower.len(), upper.len());
            upper.extend_from_slice(&band.entries[pivot_row..][p + 1..reached]);
            lower.extend(below.clone().map(|row| band.entries[band.at(row, p)] * per_pivot));
            band.clear_below(p, (below, reached), per_pivot);
            steps.push(Step { swap, per_pivot, lower: starts.0..lower.len(), upper: starts.1..upper.len() });
        }
        // Rows that are read last to first would defeat the processor's prefetching.
        upper.reverse();
        for step in steps {
            step.upper = upper.len() - step.upper.end..upper.len() - step.upper.start;
            upper[step.upper.clone()].reverse();
        }
    }

    /// Adds the solution for `rhs` to `u`.
    pub fn add_solution(&mut self, rhs: &Vector, u: &mut Vector) {
        let Self { unknowns, floating, steps, lower, upper, work: x } = self;
        let remove_means = |x: &mut [f64]| {
            for rows in floating.iter() {
                let mean = rows.iter().map(|&row| x[row]).sum::<f64>() / rows.len() as f64;
                rows.iter().for_each(|&row| x[row] -= mean);
            }
        };
        x.iter_mut().zip(&*unknowns).for_each(|(x, &(at, _))| *x = rhs.values[at]);
        remove_means(x);
        x.iter_mut().zip(&*unknowns).for_each(|(x, &(_, scale))| *x *= scale);
        for (p, step) in steps.iter().enumerate() {
            x.swap(p, step.swap);
            let (done, rest) = x.split_at_mut(p + 1);
            blend(&mut rest[..step.lower.len()], 1.0, [(-done[p], &lower[step.lower.clone()])]);
        }
        for (p, step) in steps.iter().enumerate().rev() {
            x[p] = (x[p] - dot(&upper[step.upper.clone()], &x[p + 1..])) * step.per_pivot;
        }
        remove_means(x);
        x.iter().zip(&*unknowns).for_each(|(x, &(at, _))| u.values[at] += x);
    }
}
