//! What an operator sees: `u` around one point, and the geometry there.

use super::cut::CutView;
use super::metric::Metric;
use super::{Coefficient, Conductances};
use std::cell::Cell;

/// The values of `u` within one step of a point, indexed by [`slot`].
pub(crate) type Window = [f64; 27];

/// The place in a [`Window`] of the point itself.
pub(crate) const CENTRE: usize = 13;

/// A bit past the slots in `Level::read`: the operator has a flux that is more than `k du/dn`.
pub(crate) const GENERAL_FLUX: u32 = 1 << 27;

/// The first of a bit for each axis past the slots in `Level::off`: a cell at a wall has one that is off close behind it.
pub(crate) const NO_EXTRAPOLATION: u32 = 1 << 27;

/// The place in a [`Window`] of an offset along the three axes of the core.
#[inline(always)]
pub(crate) const fn slot(offset: [isize; 3]) -> usize {
    (CENTRE as isize + 9 * offset[0] + 3 * offset[1] + offset[2]) as usize
}

/// The first thing that an operator did wrong. Recorded, since an operator cannot return an error.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Fault<const D: usize> {
    Reach { at: [isize; D], offset: [isize; D] },
    NotFinite { name: Option<&'static str>, index: [usize; D], value: f64 },
    Shape { name: Option<&'static str>, found: [usize; D], expected: [usize; D] },
    Conductivity { position: [f64; D], value: f64 },
    NotHeld { name: Option<&'static str>, index: [usize; D] },
}

/// The view of the grid that an operator gets: `u` near the point, finite differences of it, the
/// position and the spacing.
///
/// An operator may read `u` one step along each axis, diagonals included. Next to a side, the
/// values beyond it are those that the boundary condition implies, so one formula serves everywhere.
///
/// ```
/// use mgrid::prelude::*;
///
/// struct Screened;
///
/// impl LinearProblem for Screened {
///     fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
///         let [x, _] = level.position(i, j);
///         level.laplacian(i, j) - (1.0 + x) * level.u(i, j)
///     }
/// }
/// ```
#[derive(Debug)]
pub struct Level<'a, const D: usize = 2> {
    pub(crate) centre: [isize; D],
    pub(crate) metrics: [&'a Metric; D],
    pub(crate) window: &'a Window,
    pub(crate) source: f64,
    pub(crate) shape: [usize; D],
    /// The distinct points along each periodic axis, and 0 for the others.
    pub(crate) period: [usize; D],
    /// Bit `2 * axis + end` is set for a side beside this cell that prescribes a flux here.
    pub(crate) flux_sides: u8,
    /// A bit for each slot of the window that is switched off, where coefficients may be anything.
    /// All are set if the point itself is off.
    pub(crate) off: u32,
    /// What is known of this point's row, and the point's place in it.
    pub(crate) row: Option<&'a Conductances<'a, D>>,
    pub(crate) place: usize,
    /// What the conservative terms see, if the point's volume is not a whole box.
    pub(crate) cut: Option<&'a CutView<'a, D>>,
    /// In that view, a bit for each slot that has no value: it is off, or beyond a side with a given flux.
    pub(crate) absent: u32,
    /// In that view, the fluxes that are given at those ghosts.
    pub(crate) given: &'a Window,
    /// A bit for each slot of the window that was read.
    pub(crate) read: Cell<u32>,
    pub(crate) used_default_relax: Cell<bool>,
    pub(crate) fault: &'a Cell<Option<Fault<D>>>,
}

/// The view of a 1D grid.
pub type Level1<'a> = Level<'a, 1>;
/// The view of a 3D grid.
pub type Level3<'a> = Level<'a, 3>;

/// The index one step along an axis.
#[inline(always)]
pub(super) fn step<const D: usize>(mut index: [isize; D], axis: usize, by: isize) -> [isize; D] {
    index[axis] += by;
    index
}

/// Comparing arrays whole would force the level out of registers and into memory.
#[inline(always)]
pub(super) fn differ<const D: usize>(a: [usize; D], b: [usize; D]) -> bool {
    a[0] != b[0] || a[D / 2] != b[D / 2] || a[D - 1] != b[D - 1]
}

#[cold]
pub(super) fn record<const D: usize>(first: &Cell<Option<Fault<D>>>, fault: Fault<D>) -> f64 {
    first.set(first.get().or(Some(fault)));
    f64::NAN
}

impl<const D: usize> Level<'_, D> {
    /// The spacing along each axis; on a stretched grid, the spacing at this point.
    #[inline(always)]
    pub fn spacing(&self) -> [f64; D] {
        per_axis!(a => self.metrics[a].spacing)
    }

    /// The number of points along each axis of the finest grid, which the indices refer to.
    pub fn shape(&self) -> [usize; D] {
        self.shape
    }

    /// Calls a helper, with a copy of its own for the point itself. In that copy every offset is a
    /// constant, even where the user's operator is not inlined into the reader.
    #[inline(always)]
    pub(super) fn at(&self, index: [isize; D], helper: impl Fn(&Self, [isize; D]) -> f64) -> f64 {
        #[cold]
        #[inline(never)]
        fn elsewhere(helper: impl FnOnce() -> f64) -> f64 {
            helper()
        }
        if self.is_centre(index) { helper(self, self.centre) } else { elsewhere(move || helper(self, index)) }
    }

    #[inline(always)]
    pub(super) fn is_centre(&self, index: [isize; D]) -> bool {
        !differ(per_axis!(a => index[a] as usize), per_axis!(a => self.centre[a] as usize))
    }

    #[inline(always)]
    pub(super) fn read_u(&self, index: [isize; D]) -> f64 {
        let (value, bit) = self.peek(index);
        self.read.set(self.read.get() | bit);
        value
    }

    /// `u` at an index, and the bit to note in `read`.
    #[inline(always)]
    fn peek(&self, index: [isize; D]) -> (f64, u32) {
        let offset: [isize; D] = per_axis!(a => index[a].wrapping_sub(self.centre[a]));
        let [i, j, k] = crate::mesh::to_core(offset, 0);
        if i.unsigned_abs() > 1 || j.unsigned_abs() > 1 || k.unsigned_abs() > 1 {
            return (record(self.fault, Fault::Reach { at: self.centre, offset }), 0);
        }
        (self.window[slot([i, j, k])], 1 << slot([i, j, k]))
    }

    #[inline(always)]
    pub(super) fn locate(&self, index: [isize; D]) -> [f64; D] {
        per_axis!(a => match index[a] - self.centre[a] {
            0 => self.metrics[a].position,
            by => self.metrics[a].position + by as f64 * self.metrics[a].distance[usize::from(by > 0)],
        })
    }

    /// Whether a neighbour is switched off, or the point itself and so all that it could reach.
    #[inline(always)]
    pub(super) fn is_off(&self, index: [isize; D]) -> bool {
        let [i, j, k] =
            crate::mesh::to_core::<_, D>(per_axis!(a => index[a].wrapping_sub(self.centre[a])), 0);
        let is_near = i.unsigned_abs() <= 1 && j.unsigned_abs() <= 1 && k.unsigned_abs() <= 1;
        is_near && (i | j | k) != 0 && self.off >> slot([i, j, k]) & 1 == 1
    }

    /// Whether the cells behind this one along an axis have coefficients from which to extrapolate to a wall.
    #[inline(always)]
    pub(super) fn may_extrapolate(&self, axis: usize) -> bool {
        self.off & NO_EXTRAPOLATION << axis == 0
    }

    /// The index of the point whose coefficients hold at `index`.
    #[inline(always)]
    pub(super) fn inside(&self, index: [isize; D]) -> [usize; D] {
        let index = if self.is_off(index) { self.centre } else { index };
        per_axis!(a => match (index[a] - self.centre[a], self.period[a]) {
            (0, _) => index[a] as usize,
            (by @ (-1 | 1), _) => self.metrics[a].neighbour[usize::from(by > 0)],
            (_, 0) => index[a].clamp(0, self.shape[a] as isize - 1) as usize,
            (_, period) => index[a].rem_euclid(period as isize) as usize,
        })
    }

    #[inline(always)]
    pub(super) fn coefficient(&self, k: &impl Coefficient<D>, index: [usize; D]) -> f64 {
        self.checked(k, index, self.shape)
    }

    /// A value of a coefficient that should have this shape.
    #[inline(always)]
    pub(super) fn checked(&self, k: &impl Coefficient<D>, index: [usize; D], expected: [usize; D]) -> f64 {
        match (k.grid_shape(), k.get(index)) {
            (Some(found), _) if differ(found, expected) => {
                record(self.fault, Fault::Shape { name: k.name(), found, expected })
            }
            (_, Some(value)) if value.is_finite() => value,
            (_, Some(_)) if self.off >> CENTRE & 1 == 1 => 0.0,
            (_, Some(value)) => record(self.fault, Fault::NotFinite { name: k.name(), index, value }),
            (_, None) => record(self.fault, Fault::NotHeld { name: k.name(), index }),
        }
    }

    /// `u` a step behind a point, at it, and a step ahead, going in a direction (-1 or 1) along an axis.
    #[inline(always)]
    pub(super) fn line(&self, axis: usize, index: [isize; D], direction: isize) -> [f64; 3] {
        let behind = self.peek(step(index, axis, -direction));
        let (here, ahead) = (self.peek(index), self.peek(step(index, axis, direction)));
        self.read.set(self.read.get() | behind.1 | here.1 | ahead.1);
        [behind.0, here.0, ahead.0]
    }

    /// The differences of `u` to the points below and above, each in the direction of the axis.
    #[inline(always)]
    fn differences(&self, axis: usize, index: [isize; D]) -> [f64; 2] {
        let [below, here, above] = self.line(axis, index, 1);
        [here - below, above - here]
    }

    #[inline(always)]
    pub(super) fn first(&self, axis: usize, index: [isize; D]) -> f64 {
        let ([below, above], slope) = (self.differences(axis, index), self.metrics[axis].slope);
        slope[0] * below + slope[1] * above
    }

    /// Whether a point of the window has no value.
    #[inline(always)]
    pub(super) fn is_absent(&self, index: [isize; D]) -> bool {
        self.absent != 0 && self.absent & self.peek(index).1 != 0
    }

    /// `k du/dn` at a ghost beyond one side that gives it, and 0 at any other point of the window.
    pub(super) fn given_flux(&self, index: [isize; D]) -> f64 {
        self.given.get(self.peek(index).1.trailing_zeros() as usize).copied().unwrap_or(0.0)
    }

    /// The first derivative: one-sided beside an absent point, and none at one or between two.
    pub(super) fn first_from_present(&self, axis: usize, index: [isize; D]) -> Option<f64> {
        let one_sided =
            |end: usize| self.differences(axis, index)[end] * self.metrics[axis].per_distance[end];
        match [-1, 0, 1].map(|by| self.is_absent(step(index, axis, by))) {
            [false, false, false] => Some(self.first(axis, index)),
            [false, false, true] => Some(one_sided(0)),
            [true, false, false] => Some(one_sided(1)),
            _ => None,
        }
    }

    #[inline(always)]
    pub(super) fn second(&self, axis: usize, index: [isize; D]) -> f64 {
        let ([below, above], metric) = (self.differences(axis, index), self.metrics[axis]);
        (above * metric.per_distance[1] - below * metric.per_distance[0]) * metric.per_spacing
    }

    /// The sum over the axes, written out: a loop over the axes would keep the whole level in memory.
    #[inline(always)]
    pub(super) fn second_derivatives(&self, index: [isize; D]) -> f64 {
        let [x, y, z] = crate::mesh::to_core::<_, D>(per_axis!(a => self.second(a, index)), -0.0);
        x + y + z
    }

    #[inline(always)]
    pub(super) fn mixed(&self, axis: usize, other: usize, index: [isize; D]) -> f64 {
        let (below, above) =
            (self.first(other, step(index, axis, -1)), self.first(other, step(index, axis, 1)));
        let here = self.first(other, index);
        let slope = self.metrics[axis].slope;
        slope[0] * (here - below) + slope[1] * (above - here)
    }

    #[inline(always)]
    pub(super) fn upwind(&self, axis: usize, velocity: f64, index: [isize; D]) -> f64 {
        let from = usize::from(velocity < 0.0);
        self.differences(axis, index)[from] * self.metrics[axis].upwind[from]
    }

    /// A view to hand to code that is not inlined, which leaves this one free to stay in registers.
    #[inline(always)]
    pub(crate) fn copy(&self) -> Self {
        Self { read: Cell::new(0), used_default_relax: Cell::new(false), ..*self }
    }

    /// The value at the point that makes `operator` equal the source there.
    pub(super) fn gauss_seidel(&self, operator: impl Fn(&Level<'_, D>) -> f64) -> f64 {
        self.used_default_relax.set(true);
        let mut unit = [0.0; 27];
        unit[CENTRE] = 1.0;
        let probe = Level { window: &unit, ..self.copy() };
        self.window[CENTRE] + (self.source - operator(self)) / operator(&probe)
    }
}
