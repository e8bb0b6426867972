//! The face conductances of a diffusion term, worked out once for a whole row.
//!
//! Reading a stencil can take eight calls of the operator at each point of a 3D grid. Without this,
//! `div_k_grad` would look up, check and average the same values in every call. And where one
//! diffusion term is all that reads the neighbours, its own stencil is here, and only its factor is left to find.

use super::Coefficient;
use super::face::{harmonic_mean, value_on_wall};
use super::level::{CENTRE, NO_EXTRAPOLATION, slot, step};
use super::metric::{Beyond, Metric};
use crate::simd::vectorised;
use std::cell::{Cell, RefCell};

/// How many arrays one operator may use at this speed.
const ARRAYS: usize = 3;

/// Room for a row's conductances, kept from row to row.
#[derive(Debug)]
pub(crate) struct Room {
    /// For each array and then for the noted term, for each face, along the row.
    values: Vec<Cell<f64>>,
    /// For a coefficient whose values along a row do not lie side by side.
    lines: RefCell<[Vec<f64>; 2]>,
    /// For the faces below and above each point of a row: each part of its `face_geometry`.
    geometry: [[Vec<f64>; 2]; 2],
}

impl Room {
    /// For rows with this geometry.
    pub fn new<const D: usize>(along: &[Metric]) -> Self {
        let each =
            |end| [0, 1].map(|part| along.iter().map(|metric| face_geometry(metric, end)[part]).collect());
        let values = vec![Cell::new(0.0); (ARRAYS + 1) * 2 * D * along.len()];
        Self { values, lines: RefCell::default(), geometry: [each(0), each(1)] }
    }
}

/// How far towards the neighbour a face lies, and what turns its conductivity into a conductance.
#[inline(always)]
fn face_geometry(metric: &Metric, end: usize) -> [f64; 2] {
    [metric.to_face[end] * metric.per_distance[end], metric.per_distance[end] * metric.per_volume]
}

/// The conductances along one row.
#[derive(Debug)]
pub(crate) struct Conductances<'a, const D: usize> {
    /// The geometry across the row; the last is a stand-in.
    across: [&'a Metric; D],
    along: &'a [Metric],
    shape: [usize; D],
    flux_sides: &'a [u8],
    /// The slots around each point that are off; empty if none is.
    off: &'a [u32],
    /// The identity of the array in each place, or zeros.
    arrays: [Cell<[usize; 2]>; ARRAYS],
    values: &'a [Cell<f64>],
    /// Whether a term without an array has noted its conductances.
    has_noted: Cell<bool>,
    /// While this is set, a diffusion term returns it and reads nothing.
    pub stand_in: Cell<Option<f64>>,
    room: &'a Room,
}

impl<'a, const D: usize> Conductances<'a, D> {
    pub fn new(
        across: [&'a Metric; D],
        along: &'a [Metric],
        shape: [usize; D],
        (flux_sides, off): (&'a [u8], &'a [u32]),
        room: &'a Room,
    ) -> Self {
        Self {
            across,
            along,
            shape,
            flux_sides,
            off,
            arrays: Default::default(),
            values: &room.values,
            has_noted: Cell::new(false),
            stand_in: Cell::new(None),
            room,
        }
    }

    /// For each face in turn, along the row, what multiplies the difference of `u` across it; and the row's length.
    /// They are NaN wherever the general path must decide, or say what is wrong.
    #[inline(always)]
    pub fn of(&self, k: &impl Coefficient<D>, identity: [usize; 2]) -> Option<(&[Cell<f64>], usize)> {
        let ([address, order], len) = (self.arrays[0].get(), self.along.len());
        let place =
            if address == identity[0] && order == identity[1] { 0 } else { self.find_or_fill(k, identity)? };
        Some((self.values.get(place * 2 * D * len..)?, len))
    }

    /// Keeps the conductance that a term found for itself on a face of the `n`th point.
    #[inline(always)]
    pub fn note(&self, (axis, end): (usize, usize), n: usize, conductance: f64) {
        self.has_noted.set(true);
        self.values[(ARRAYS * 2 * D + 2 * axis + end) * self.along.len() + n].set(conductance);
    }

    /// The conductances of one face along the row, if it seems that the operator has just one diffusion term.
    pub fn of_only_term(&self, axis: usize, end: usize) -> Option<&[Cell<f64>]> {
        let place =
            match (self.arrays.iter().filter(|array| array.get() != [0; 2]).count(), self.has_noted.get()) {
                (1, false) => 0,
                (0, true) => ARRAYS,
                _ => return None,
            };
        Some(&self.values[(place * 2 * D + 2 * axis + end) * self.along.len()..][..self.along.len()])
    }

    #[inline(never)]
    fn find_or_fill(&self, k: &impl Coefficient<D>, identity: [usize; 2]) -> Option<usize> {
        let place = self.arrays.iter().position(|array| [identity, [0; 2]].contains(&array.get()))?;
        if self.arrays[place].replace(identity) != identity {
            let (len, [near, far]) = (self.along.len(), &mut *self.room.lines.borrow_mut());
            let first =
                per_axis!(a => if a + 1 == D { self.along[0].index } else { self.across[a].index } as usize);
            let near = self.line(k, first, near);
            vectorised(
                #[inline(always)]
                || {
                    for face in 0..2 * D {
                        let out = &self.values[(place * 2 * D + face) * len..][..len];
                        self.fill_face(k, (face / 2, face % 2), first, (near, far), out);
                        self.close(face / 2, face % 2, out);
                    }
                },
            );
        }
        Some(place)
    }

    /// Takes away the conductance of each face with a point that is off, whatever its coefficient made of it.
    #[inline(always)]
    fn close(&self, axis: usize, end: usize, out: &[Cell<f64>]) {
        let beyond = slot(crate::mesh::to_core(step([0; D], axis, 2 * end as isize - 1), 0));
        for (out, off) in out.iter().zip(self.off) {
            out.set(if off & (1 << beyond | 1 << CENTRE) == 0 { out.get() } else { 0.0 });
        }
    }

    /// The values along a row: in place if they lie side by side, and else in `room`.
    fn line<'k>(&self, k: &'k impl Coefficient<D>, first: [usize; D], room: &'k mut Vec<f64>) -> &'k [f64] {
        k.line(first, self.along.len()).filter(|_| k.grid_shape() == Some(self.shape)).unwrap_or_else(|| {
            let index = |n: usize| per_axis!(a => first[a] + if a + 1 == D { n } else { 0 });
            room.clear();
            room.extend((0..self.along.len()).map(|n| self.value(k, index(n))));
            room
        })
    }

    fn value(&self, k: &impl Coefficient<D>, index: [usize; D]) -> f64 {
        k.get(index).filter(|_| k.grid_shape() == Some(self.shape)).unwrap_or(f64::NAN)
    }

    #[inline(always)]
    fn fill_face(
        &self,
        k: &impl Coefficient<D>,
        (axis, end): (usize, usize),
        first: [usize; D],
        (near, far): (&[f64], &mut Vec<f64>),
        out: &[Cell<f64>],
    ) {
        let (len, mut index) = (self.along.len(), first);
        let between = |near, far, [share, scale]: [f64; 2]| harmonic_mean(near, far, share) * scale;
        let on_wall = |metric: &Metric, n: usize| {
            let is_flux_side = self.flux_sides.get(n).is_some_and(|sides| sides >> (2 * axis + end) & 1 == 1);
            let index = per_axis!(a => first[a] + if a + 1 == D { n } else { 0 });
            face_geometry(metric, end)[1]
                * match metric.beyond[end] {
                    Beyond::CellGhost
                        if is_flux_side
                            && self.off.get(n).is_none_or(|off| off & NO_EXTRAPOLATION << axis == 0) =>
                    {
                        value_on_wall(k, (index, near[n]), (axis, end), metric, self.shape)
                    }
                    Beyond::CellGhost => near[n],
                    _ => f64::NAN,
                }
        };
        if axis + 1 < D {
            let metric = self.across[axis];
            if metric.beyond[end] != Beyond::Point {
                return out.iter().enumerate().for_each(|(n, out)| out.set(on_wall(metric, n)));
            }
            index[axis] = metric.neighbour[end];
            let (far, geometry) = (self.line(k, index, far), face_geometry(metric, end));
            for (out, (&near, &far)) in out.iter().zip(near.iter().zip(far)) {
                out.set(between(near, far, geometry));
            }
            return;
        }
        let (inner, outermost, [shares, scales]) =
            (1 - end..len - end, end * (len - 1), &self.room.geometry[end]);
        let pairs = near[inner.clone()].iter().zip(&near[end..]);
        let geometry = shares[inner.clone()].iter().zip(&scales[inner.clone()]);
        for (out, ((&near, &far), (&share, &scale))) in out[inner].iter().zip(pairs.zip(geometry)) {
            out.set(between(near, far, [share, scale]));
        }
        let metric = &self.along[outermost];
        index[axis] = metric.neighbour[end];
        out[outermost].set(match metric.beyond[end] {
            Beyond::Point => between(near[outermost], self.value(k, index), face_geometry(metric, end)),
            _ => on_wall(metric, outermost),
        });
    }
}
