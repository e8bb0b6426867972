//! The face conductances of a diffusion term, worked out once for a whole row.
//!
//! Reading a stencil can take eight calls of the operator at each point of a 3D grid. Without this,
//! `div_k_grad` would look up, check and average the same values in every call. And where one
//! diffusion term is all that reads the neighbours, its own stencil is here, and only its factor is left to find.

use super::Coefficient;
use super::face::{harmonic_mean, value_on_wall};
use super::metric::{Beyond, Metric};
use crate::kernels::vectorised;
use std::cell::{Cell, RefCell};

/// How many arrays one operator may use at this speed.
const ARRAYS: usize = 3;

/// Room for a row's conductances, kept from row to row.
#[derive(Debug, Default)]
pub(crate) struct Room {
    /// For each array and then for the noted term, for each face, along the row.
    values: Vec<Cell<f64>>,
    lines: RefCell<[Vec<f64>; 3]>,
}

/// The conductances along one row.
#[derive(Debug)]
pub(crate) struct Conductances<'a, const D: usize> {
    /// The geometry across the row; the last is a stand-in.
    across: [&'a Metric; D],
    along: &'a [Metric],
    shape: [usize; D],
    flux_sides: &'a [u8],
    /// The identity of the array in each place, or zeros.
    arrays: [Cell<[usize; 2]>; ARRAYS],
    values: &'a [Cell<f64>],
    /// Whether a term without an array has noted its conductances.
    has_noted: Cell<bool>,
    /// While this is set, a diffusion term returns it and reads nothing.
    pub stand_in: Cell<Option<f64>>,
    lines: &'a RefCell<[Vec<f64>; 3]>,
}

impl<'a, const D: usize> Conductances<'a, D> {
    pub fn new(
        across: [&'a Metric; D],
        along: &'a [Metric],
        shape: [usize; D],
        flux_sides: &'a [u8],
        room: &'a mut Room,
    ) -> Self {
        room.values.resize((ARRAYS + 1) * 2 * D * along.len(), Cell::new(0.0));
        Self {
            across,
            along,
            shape,
            flux_sides,
            arrays: Default::default(),
            values: &room.values,
            has_noted: Cell::new(false),
            stand_in: Cell::new(None),
            lines: &room.lines,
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
            let len = self.along.len();
            let [near, far, face_values] = &mut *self.lines.borrow_mut();
            face_values.resize(len, 0.0);
            let first =
                per_axis!(a => if a + 1 == D { self.along[0].index } else { self.across[a].index } as usize);
            self.read_line(k, first, near);
            for face in 0..2 * D {
                vectorised(
                    #[inline(always)]
                    || self.fill_face(k, (face / 2, face % 2), first, (near, far), face_values),
                );
                self.values[(place * 2 * D + face) * len..]
                    .iter()
                    .zip(&*face_values)
                    .for_each(|(kept, &value)| kept.set(value));
            }
        }
        Some(place)
    }

    fn read_line(&self, k: &impl Coefficient<D>, first: [usize; D], line: &mut Vec<f64>) {
        line.clear();
        match k.line(first, self.along.len()).filter(|_| k.grid_shape() == Some(self.shape)) {
            Some(values) => line.extend_from_slice(values),
            None => line.extend(
                (0..self.along.len())
                    .map(|n| self.value(k, per_axis!(a => first[a] + if a + 1 == D { n } else { 0 }))),
            ),
        }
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
        out: &mut [f64],
    ) {
        let (len, mut index) = (self.along.len(), first);
        let conductance = |metric: &Metric, mean: f64| mean * (metric.per_distance[end] * metric.per_volume);
        let mean = |metric: &Metric, near, far| {
            harmonic_mean(near, far, metric.to_face[end] * metric.per_distance[end])
        };
        let on_wall = |metric: &Metric, n: usize| {
            let is_flux_side = self.flux_sides.get(n).is_some_and(|sides| sides >> (2 * axis + end) & 1 == 1);
            let index = per_axis!(a => first[a] + if a + 1 == D { n } else { 0 });
            match metric.beyond[end] {
                Beyond::CellGhost if is_flux_side => {
                    conductance(metric, value_on_wall(k, (index, near[n]), (axis, end), metric, self.shape))
                }
                Beyond::CellGhost => conductance(metric, near[n]),
                _ => f64::NAN,
            }
        };
        if axis + 1 < D {
            let metric = *self.across[axis];
            if metric.beyond[end] != Beyond::Point {
                return out.iter_mut().enumerate().for_each(|(n, out)| *out = on_wall(&metric, n));
            }
            index[axis] = metric.neighbour[end];
            self.read_line(k, index, far);
            out.iter_mut()
                .zip(near.iter().zip(&*far))
                .for_each(|(out, (&near, &far))| *out = conductance(&metric, mean(&metric, near, far)));
            return;
        }
        let (inner, outermost) = (1 - end..len - end, end * (len - 1));
        let pairs = near[inner.clone()].iter().zip(&near[end..]).zip(&self.along[inner.clone()]);
        out[inner]
            .iter_mut()
            .zip(pairs)
            .for_each(|(out, ((&near, &far), metric))| *out = conductance(metric, mean(metric, near, far)));
        let metric = &self.along[outermost];
        index[axis] = metric.neighbour[end];
        out[outermost] = match metric.beyond[end] {
            Beyond::Point => conductance(metric, mean(metric, near[outermost], self.value(k, index))),
            _ => on_wall(metric, outermost),
        };
    }
}
