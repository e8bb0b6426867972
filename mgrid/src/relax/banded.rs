//! The direct solve on the coarsest level: banded LU with partial pivoting.
//!
//! It is written here because the band makes a coarsest level of thousands of points cheap, and the
//! pure-Rust crates that factor sparse matrices would multiply the library's build time.

use crate::mesh::shifted;
use crate::simd::{Real, blend, dot, vectorised};
use crate::stencil::Stencil;
use crate::storage::{Layout, Vector};
use std::collections::VecDeque;
use std::ops::Range;

/// An order of the unknowns that keeps couplings near the diagonal.
#[derive(Debug)]
struct Numbering {
    strides: [usize; 3],
    /// No coupling is further than this from the diagonal.
    bandwidth: usize,
}

impl Numbering {
    fn new(shape: [usize; 3], periodic: [bool; 3], couples: [bool; 3], components: usize) -> Self {
        let mut axes = [0, 1, 2];
        axes.sort_by_key(|&axis| (!couples[axis], shape[axis] * (1 + usize::from(!periodic[axis]))));
        let (mut strides, mut stride, mut bandwidth) = ([0; 3], components, components - 1);
        for axis in axes {
            strides[axis] = stride;
            bandwidth += usize::from(couples[axis]) * stride * (1 + usize::from(periodic[axis]));
            stride *= shape[axis];
        }
        Self { strides, bandwidth }
    }

    fn of(stencil: &Stencil) -> Self {
        let layout = &stencil.layout;
        Self::new(
            layout.global,
            layout.periodic,
            [0, 1, 2].map(|axis| stencil.couples(axis)),
            layout.components,
        )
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

/// The rows that the next pivot reaches. Holding only these keeps the elimination in cache.
///
/// Row r holds columns r - width to r + 2 width, which leaves room for pivoting.
struct Window {
    width: usize,
    /// The pivot's row is first.
    rows: VecDeque<Vec<f64>>,
}

impl Window {
    /// The pivot's column, from the pivot down.
    fn column(&self) -> impl Iterator<Item = f64> {
        self.rows.iter().enumerate().map(|(down, row)| row[self.width - down])
    }

    /// How far down the best pivot is. Swapping only when it matters keeps the band narrow for definite operators.
    fn best_pivot(&self) -> usize {
        let sizes = self.column().map(f64::abs).enumerate();
        let (down, size) = sizes.fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best });
        if size > 10.0 * self.rows[0][self.width].abs() { down } else { 0 }
    }

    /// Swaps the first row with one further `down`. Neither has more than `len` entries from the pivot's column on.
    fn swap(&mut self, down: usize, len: usize) {
        if let Ok([first, other]) = self.rows.make_contiguous().get_disjoint_mut([0, down]) {
            first[self.width..][..len].swap_with_slice(&mut other[self.width - down..][..len]);
        }
    }

    /// Takes multiples of the pivot's row, `right` of the pivot, from the rows below it.
    fn clear_below(&mut self, right: &[f64], multipliers: &[f64]) {
        vectorised(
            #[inline(always)]
            || {
                for (below, (row, &multiplier)) in self.rows.iter_mut().skip(1).zip(multipliers).enumerate() {
                    if multiplier != 0.0 {
                        let entries = row[self.width - below..].iter_mut().zip(right);
                        entries.for_each(|(entry, above)| *entry -= multiplier * above);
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
    pub fn width(shape: [usize; 3], periodic: [bool; 3], couples: [bool; 3], components: usize) -> usize {
        Numbering::new(shape, periodic, couples, components).bandwidth
    }

    /// The number of unknowns and the bandwidth. The work is their product times the bandwidth.
    pub fn size(stencil: &Stencil) -> (f64, f64) {
        let layout = &stencil.layout;
        ((layout.global_points() * layout.components) as f64, Numbering::of(stencil).bandwidth as f64 + 1.0)
    }

    /// Factors the stencil. Constants in the `singular` components are taken to be its null space.
    pub fn new(stencil: &Stencil, singular: &[usize]) -> Self {
        let (layout, numbering) = (&stencil.layout, Numbering::of(stencil));
        let (count, width) = (layout.points() * layout.components, numbering.bandwidth);
        let terms_of = |component| stencil.terms.iter().filter(move |term| term.row == component);
        let (mut points, mut sizes) = (vec![[0; 3]; count], vec![0.0_f64; count]);
        for point in layout.each_point() {
            for component in 0..layout.components {
                let row = numbering.number(layout, component, point);
                let entries = terms_of(component).map(|term| stencil.table.get(term.slot, point).abs());
                (points[row], sizes[row]) = (point, entries.fold(0.0, f64::max));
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
        let scale = |row: usize| if sizes[row] > 0.0 { 1.0 / sizes[row] } else { 0.0 };
        let unknown = |row| (layout.index(row % layout.components, points[row]), scale(row));
        let mut factors = Self {
            unknowns: (0..count).map(unknown).collect(),
            floating,
            work: vec![0.0; count],
            ..Self::default()
        };
        factors.eliminate(width, |row, entries| {
            if scale(row) == 0.0 {
                entries[width] = 1.0;
                return;
            }
            for term in terms_of(row % layout.components) {
                let other = shifted(points[row], term.offset);
                if (0..3).all(|axis| layout.exists(axis, other[axis])) {
                    let column = numbering.number(layout, term.column, other);
                    entries[width + column - row] += scale(row) * stencil.table.get(term.slot, points[row]);
                }
            }
        });
        factors
    }

    /// `fill(row, entries)` writes a row of the matrix into zeros, with its diagonal at `width`.
    fn eliminate(&mut self, width: usize, fill: impl Fn(usize, &mut [f64])) {
        let Self { unknowns, steps, lower, upper, .. } = self;
        let (count, mut reached) = (unknowns.len(), 0);
        let load = |row: usize, mut entries: Vec<f64>| {
            entries.clear();
            entries.resize(3 * width + 1, 0.0);
            fill(row, &mut entries);
            entries
        };
        let mut window =
            Window { width, rows: (0..count.min(width + 1)).map(|row| load(row, Vec::new())).collect() };
        lower.reserve(count * width);
        upper.reserve(count * width);
        for p in 0..count {
            let down = window.best_pivot();
            reached = count.min(p + down + width + 1).max(reached);
            if down > 0 {
                window.swap(down, reached - p);
            }
            let (pivot, right) = (window.rows[0][width], &window.rows[0][width..][1..reached - p]);
            let per_pivot = if pivot.abs() > 1e-15 { 1.0 / pivot } else { 0.0 };
            let starts = (lower.len(), upper.len());
            upper.extend_from_slice(right);
            lower.extend(window.column().skip(1).map(|entry| entry * per_pivot));
            window.clear_below(&upper[starts.1..], &lower[starts.0..]);
            steps.push(Step {
                swap: p + down,
                per_pivot,
                lower: starts.0..lower.len(),
                upper: starts.1..upper.len(),
            });
            let (spare, next) = (window.rows.pop_front(), p + width + 1);
            window.rows.extend(spare.filter(|_| next < count).map(|spare| load(next, spare)));
        }
        // Rows that are read last to first would defeat the processor's prefetching.
        upper.reverse();
        for step in steps {
            step.upper = upper.len() - step.upper.end..upper.len() - step.upper.start;
            upper[step.upper.clone()].reverse();
        }
    }

    /// Adds the solution for `rhs` to `u`.
    pub fn add_solution<T: Real>(&mut self, rhs: &Vector<T>, u: &mut Vector<T>) {
        let Self { unknowns, floating, steps, lower, upper, work: x } = self;
        let remove_means = |x: &mut [f64]| {
            for rows in floating.iter() {
                let mean = rows.iter().map(|&row| x[row]).sum::<f64>() / rows.len() as f64;
                rows.iter().for_each(|&row| x[row] -= mean);
            }
        };
        x.iter_mut().zip(&*unknowns).for_each(|(x, &(at, _))| *x = rhs.values[at].wide());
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
        x.iter().zip(&*unknowns).for_each(|(&x, &(at, _))| u.values[at] += T::of(x));
    }
}
