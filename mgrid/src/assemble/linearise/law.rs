//! Calling a nonlinear operator along a row. This loop is the only code that is compiled for each such problem.

use super::lines::{Lines, slots_of};
use crate::assemble::site::{Seen, Site};
use crate::mesh::core_axes;
use crate::operator::{CENTRE, Fault, Level, NonlinearIn, NonlinearSystemIn, Window};
use std::array::from_fn;

/// A user's nonlinear equations.
pub(crate) trait Law<const D: usize>: Sync {
    /// Writes each equation's values along the site in turn, where `lines` has `u` around each point.
    fn along(&self, site: Site<'_, D>, lines: &Lines, out: &mut [f64]) -> Seen<D>;

    /// The same at a lone point, whose volume may be cut.
    fn at(&self, site: Site<'_, D>, windows: &[Window], out: &mut [f64]) -> Seen<D>;

    /// Whichever of the two the site needs.
    fn on(&self, site: Site<'_, D>, lines: &Lines, out: &mut [f64]) -> Seen<D> {
        match site.cut {
            Some(_) => self.at(site, &lines.windows(site.domain.layout.components, D, 0), out),
            None => self.along(site, lines, out),
        }
    }
}

/// One nonlinear equation.
pub(crate) struct Equation<'a, P>(pub &'a P);

/// A system of `M` nonlinear equations.
pub(crate) struct System<'a, P, const M: usize>(pub &'a P);

impl<const D: usize, P: NonlinearIn<D>> Law<D> for Equation<'_, P> {
    fn along(&self, site: Site<'_, D>, lines: &Lines, out: &mut [f64]) -> Seen<D> {
        each_point(
            site,
            lines,
            out,
            #[inline(always)]
            |[level]| [self.0.operator(level, level.centre)],
        )
    }

    fn at(&self, site: Site<'_, D>, windows: &[Window], out: &mut [f64]) -> Seen<D> {
        one_point(site, windows, out, &|[level]| [self.0.operator(level, level.centre)])
    }
}

impl<const D: usize, const M: usize, P: NonlinearSystemIn<D, M>> Law<D> for System<'_, P, M> {
    fn along(&self, site: Site<'_, D>, lines: &Lines, out: &mut [f64]) -> Seen<D> {
        each_point(
            site,
            lines,
            out,
            #[inline(always)]
            |levels| self.0.operator(levels, levels[0].centre),
        )
    }

    fn at(&self, site: Site<'_, D>, windows: &[Window], out: &mut [f64]) -> Seen<D> {
        one_point(site, windows, out, &|levels| self.0.operator(levels, levels[0].centre))
    }
}

/// The Laplacian of each component, whose solution is the smoothest that meets the boundary conditions.
pub(crate) struct Laplace;

impl<const D: usize> Law<D> for Laplace {
    fn along(&self, site: Site<'_, D>, lines: &Lines, out: &mut [f64]) -> Seen<D> {
        let mut read = 1 << CENTRE;
        out.fill(0.0);
        for (column, out) in out.chunks_mut(site.along.len()).enumerate() {
            for &axis in core_axes(D) {
                let stride = [9, 3, 1][axis];
                let [below, here, above] = [CENTRE - stride, CENTRE, CENTRE + stride].map(|slot| {
                    read |= 1 << slot;
                    lines.line(column, slot)
                });
                for (k, out) in out.iter_mut().enumerate() {
                    let metric = site.outer.get(axis).copied().unwrap_or(&site.along[k]);
                    let [down, up] = metric.per_distance;
                    *out += ((below[k] - here[k]) * down + (above[k] - here[k]) * up) * metric.per_spacing;
                }
            }
        }
        Seen { read, used_default_relax: false, fault: None }
    }

    fn at(&self, site: Site<'_, D>, windows: &[Window], out: &mut [f64]) -> Seen<D> {
        let mut read = 1 << CENTRE;
        for (window, out) in windows.iter().zip(out) {
            let window = site.cut.map_or(*window, |cut| cut.narrowed(window));
            *out = 0.0;
            for (&axis, end) in core_axes(D).iter().flat_map(|axis| [(axis, 0), (axis, 1)]) {
                let (metric, stride) =
                    (site.outer.get(axis).copied().unwrap_or(&site.along[0]), [9, 3, 1][axis]);
                let slot = CENTRE + 2 * end * stride - stride;
                *out += (window[slot] - window[CENTRE]) * metric.per_distance[end] * metric.per_spacing;
                read |= 1 << slot;
            }
        }
        Seen { read, used_default_relax: false, fault: None }
    }
}

type Equations<'a, const D: usize, const M: usize> = dyn Fn(&[Level<'_, D>; M]) -> [f64; M] + 'a;

fn one_point<const D: usize, const M: usize>(
    site: Site<'_, D>,
    windows: &[Window],
    out: &mut [f64],
    operator: &Equations<'_, D, M>,
) -> Seen<D> {
    let seen = site.each::<M>(&from_fn(|column| windows[column]), |_, levels| {
        out[..M].copy_from_slice(&operator(levels))
    });
    // A conductivity that is not finite may be the state's doing, which shows in the value.
    Seen { fault: seen.fault.filter(|fault| !matches!(fault, Fault::Conductivity { .. })), ..seen }
}

/// Once the operator is inlined, the windows live in registers and only the slots that it reads are loaded.
#[inline(always)]
fn each_point<const D: usize, const M: usize>(
    site: Site<'_, D>,
    lines: &Lines,
    out: &mut [f64],
    operator: impl Fn(&[Level<'_, D>; M]) -> [f64; M],
) -> Seen<D> {
    let len = site.along.len();
    let lines: [[&[f64]; 27]; M] = from_fn(|column| from_fn(|slot| lines.line(column, slot)));
    let (mut windows, mut read) = ([[0.0; 27]; M], 0);
    let seen = site.each(
        &[[0.0; 27]; M],
        #[inline(always)]
        |k, levels| {
            for (window, lines) in windows.iter_mut().zip(&lines) {
                for &slot in slots_of(D) {
                    window[slot] = lines[slot].get(k).copied().unwrap_or(0.0);
                }
            }
            let views: [_; M] = from_fn(
                #[inline(always)]
                |column| Level { window: &windows[column], ..levels[column].copy() },
            );
            for (equation, value) in operator(&views).into_iter().enumerate() {
                out[equation * len + k] = value;
            }
            read = views.iter().fold(read, |read, view| read | view.read.get());
        },
    );
    Seen { read: seen.read | (read & ((1 << 27) - 1)), ..seen }
}
