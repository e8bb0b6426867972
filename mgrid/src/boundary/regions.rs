//! Which points are held or off, and which have such points around them.

use super::Domain;
use super::conditions::{Inclusion, Shape};
use super::values::Pointwise;
use crate::mesh::{core_axes, indices, shifted};
use crate::operator::NO_EXTRAPOLATION;
use crate::simd::{Buffer, vectorised};
use std::array::from_fn;
use std::sync::Arc;

/// The regions of all components on one rank. All is empty if there are none.
#[derive(Debug, Default)]
pub(super) struct Regions {
    /// For each component and each point of this rank's box and halo: 0, or 1 + its region's number.
    marks: Buffer<u32>,
    /// For each unknown's place and each component, a bit for each slot of its window that is off.
    /// Empty if nothing is ever switched off.
    off: Buffer<u32>,
    /// The same for what is held.
    held: Buffer<u32>,
}

impl<const D: usize> Domain<D> {
    #[inline]
    pub fn has_regions(&self) -> bool {
        self.conditions.iter().any(|each| !each.inside.is_empty())
    }

    /// The shape of this rank's unknowns and the points around them.
    fn padded_shape(&self) -> [usize; 3] {
        from_fn(|a| if core_axes(D).contains(&a) { self.layout.n[a] + 2 } else { 1 })
    }

    fn padded_point(&self, index: [usize; 3]) -> [isize; 3] {
        self.point_of(from_fn(|a| index[a] as isize - isize::from(core_axes(D).contains(&a))))
    }

    /// The place of a point among this rank's unknowns and the points around them, if it is one of them.
    #[inline]
    fn padded_place(&self, point: [isize; 3]) -> Option<usize> {
        let (shape, origin) = (self.padded_shape(), self.padded_point([0; 3]));
        (0..3).try_fold(0, |place, a| {
            let index = (point[a] - origin[a]) as usize;
            (index < shape[a]).then(|| place * shape[a] + index)
        })
    }

    /// 1 + the number of the region that a point is in, or 0.
    #[inline]
    pub(super) fn region(&self, component: usize, point: [isize; 3]) -> usize {
        if self.regions.marks.is_empty() {
            return 0;
        }
        match self.padded_place(point) {
            Some(place) => {
                self.regions.marks[component * self.padded_shape().iter().product::<usize>() + place] as usize
            }
            None => self.find_region(component, point),
        }
    }

    /// The same for this rank's points along a row of the grid, from one point on.
    pub fn regions_along(&self, component: usize, first: [isize; 3], len: usize) -> Option<&[u32]> {
        let start = component * self.padded_shape().iter().product::<usize>() + self.padded_place(first)?;
        self.padded_place(shifted(first, [0, 0, len as isize - 1]))?;
        self.regions.marks.get(start..start + len)
    }

    fn find_region(&self, component: usize, point: [isize; 3]) -> usize {
        let covers = |part| self.covers(component, part, self.index_of(point));
        self.conditions[component].inside.iter().rposition(covers).map_or(0, |number| number + 1)
    }

    #[inline]
    fn covers(&self, component: usize, Inclusion { shape, held }: &Inclusion<D>, index: [usize; D]) -> bool {
        match (shape, held) {
            (Shape::Points(region), _) => region.0.at(&self.grid, index, None),
            (Shape::Body(level_set), Some(_)) => level_set.0.at(&self.grid, index, None) <= 0.0,
            (Shape::Body(_), None) => {
                self.solids[component].as_ref().is_some_and(|solid| solid.covers(index))
            }
        }
    }

    /// Writes the marks of one row of the padded points.
    fn mark_row(&self, component: usize, [i, j]: [usize; 2], marks: &mut [u32]) {
        let (first, last) = (self.padded_point([i, j, 1]), marks.len() - 1);
        let start = self.index_of(first);
        marks.fill(0);
        for (mark, part) in (1..).zip(&self.conditions[component].inside) {
            let inner = &mut marks[1..last];
            match mask_along(part, start, inner.len()) {
                Some(mask) => inner
                    .iter_mut()
                    .zip(mask)
                    .for_each(|(old, &is_in)| *old = if is_in { mark } else { *old }),
                None => {
                    for (k, old) in inner.iter_mut().enumerate() {
                        let index = from_fn(|a| start[a] + if a + 1 == D { k } else { 0 });
                        *old = if self.covers(component, part, index) { mark } else { *old };
                    }
                }
            }
        }
        for k in [0, last] {
            marks[k] = self.find_region(component, self.padded_point([i, j, k])) as u32;
        }
    }

    /// Marks the regions. It takes those of an earlier domain with the same unknowns, if they are the same.
    pub(super) fn mark_regions(&self, earlier: Option<&Self>) -> Arc<Regions> {
        if !self.has_regions() {
            return Arc::default();
        }
        let [planes, rows, len] = self.padded_shape();
        let each_row = || indices([0..self.conditions.len(), 0..planes, 0..rows]);
        let mut row = vec![0; len];
        let is_unchanged = |earlier: &&Self| {
            each_row().zip(earlier.regions.marks.chunks(len)).all(|([component, i, j], known)| {
                self.mark_row(component, [i, j], &mut row);
                row == known
            })
        };
        if let Some(earlier) = earlier.filter(is_unchanged) {
            return earlier.regions.clone();
        }
        let mut marks = Buffer::zeros(self.conditions.len() * planes * rows * len);
        for ([component, i, j], row) in each_row().zip(marks.chunks_mut(len)) {
            self.mark_row(component, [i, j], row);
        }
        let [mut off, held] = [false, true].map(|held| self.spread(&marks, held));
        self.forbid_extrapolation(&mut off);
        Arc::new(Regions { marks, off, held })
    }

    /// For each unknown and component, the slots of its window that are held, or those that are off.
    fn spread(&self, marks: &[u32], held: bool) -> Buffer<u32> {
        let ([planes, rows, len], n, components) =
            (self.padded_shape(), self.layout.n, self.conditions.len());
        let is_of_kind = |part: &Inclusion<D>| part.held.is_some() == held;
        if !self.conditions.iter().flat_map(|each| &each.inside).any(is_of_kind) {
            return Buffer::default();
        }
        let (mut slots, mut row) = (Buffer::zeros(components * self.layout.points()), vec![0_u32; n[2]]);
        let reach = |axis: usize| if core_axes(D).contains(&axis) { 0..3 } else { 0..1 };
        for (component, marks) in marks.chunks(planes * rows * len).enumerate() {
            let kinds: Vec<bool> = std::iter::once(false)
                .chain(self.conditions[component].inside.iter().map(is_of_kind))
                .collect();
            let mut flags = Buffer::<u8>::zeros(marks.len());
            flags.iter_mut().zip(marks).for_each(|(flag, &mark)| *flag = kinds[mark as usize].into());
            for ((i, j), out) in self.layout.rows(0..n[0]).zip(slots.chunks_mut(components * n[2].max(1))) {
                row.fill(0);
                for [di, dj] in indices([reach(0), reach(1)]) {
                    let flags = &flags[((i + di) * rows + j + dj) * len..][..len];
                    let centred = |by: usize, axis| if core_axes(D).contains(&axis) { by } else { 1 };
                    let lowest = 9 * centred(di, 0) + 3 * centred(dj, 1);
                    let triples = row.iter_mut().zip(flags).zip(flags[1..].iter().zip(&flags[2..]));
                    vectorised(
                        #[inline(always)]
                        || {
                            triples.for_each(|((bits, low), (own, high))| {
                                *bits |= u32::from(low | own << 1 | high << 2) << lowest
                            })
                        },
                    );
                }
                out[component..]
                    .iter_mut()
                    .step_by(components)
                    .zip(&row)
                    .for_each(|(out, &bits)| *out = bits);
            }
        }
        slots
    }

    /// Notes the cells at a wall where one of the next two inward is off.
    fn forbid_extrapolation(&self, off: &mut [u32]) {
        let (layout, components) = (&self.layout, self.conditions.len());
        for [axis, end] in
            indices([0..D, 0..2]).filter(|_| !off.is_empty() && !self.has_vertices()).collect::<Vec<_>>()
        {
            let core = core_axes(D)[axis];
            let wall = (end * (self.shape[core] - 1)).wrapping_sub(layout.start[core]);
            let side = from_fn(|a| {
                if a == core { wall..wall.saturating_add(1).min(layout.n[a]) } else { 0..layout.n[a] }
            });
            for unknown in indices::<3>(side) {
                let point = self.point_of(unknown.map(|index| index as isize));
                let place = (unknown[0] * layout.n[1] + unknown[1]) * layout.n[2] + unknown[2];
                for component in 0..components {
                    let is_off = |steps: isize| {
                        let region = self.find_region(
                            component,
                            shifted(point, Self::step(axis, steps * (1 - 2 * end as isize))),
                        );
                        region > 0 && self.conditions[component].inside[region - 1].held.is_none()
                    };
                    if is_off(1) || is_off(2) {
                        off[place * components + component] |= NO_EXTRAPOLATION << axis;
                    }
                }
            }
        }
    }

    /// For each point and component of a row of unknowns, the slots that are off and those that are held.
    /// Either may be empty, for none.
    #[inline]
    pub fn regions_around(&self, i: usize, j: usize) -> [&[u32]; 2] {
        let len = self.layout.components * self.layout.n[2];
        let start = (i * self.layout.n[1] + j) * len;
        [&self.regions.off, &self.regions.held].map(|slots| slots.get(start..start + len).unwrap_or(&[]))
    }

    /// The same for one component at any point.
    #[inline]
    pub fn regions_around_point(&self, component: usize, point: [isize; 3]) -> [u32; 2] {
        if self.regions.marks.is_empty() {
            return [0; 2];
        }
        let origin = self.point_of([0; 3]);
        let [i, j, k] = from_fn(|a| (point[a] - origin[a]) as usize);
        if [i, j, k].iter().zip(self.layout.n).all(|(&index, n)| index < n) {
            let place = k * self.layout.components + component;
            return self.regions_around(i, j).map(|slots| slots.get(place).copied().unwrap_or(0));
        }
        let mut slots = [0; 2];
        for offset in Self::around() {
            if let Some(number) = self.region(component, shifted(point, offset)).checked_sub(1) {
                let is_held = self.conditions[component].inside[number].held.is_some();
                slots[usize::from(is_held)] |= 1 << crate::operator::slot(offset);
            }
        }
        slots
    }

    /// Whether a region's mark, from [`regions_along`](Self::regions_along), is of one that is off.
    #[inline]
    pub fn is_off_mark(&self, component: usize, mark: u32) -> bool {
        mark > 0 && self.conditions[component].inside[mark as usize - 1].held.is_none()
    }
}

/// An inclusion's mask along a row, if it has one whose entries lie side by side.
fn mask_along<const D: usize>(part: &Inclusion<D>, start: [usize; D], len: usize) -> Option<&[bool]> {
    let Shape::Points(region) = &part.shape else { return None };
    let Pointwise::Array(mask) = &region.0 else { return None };
    let first = start.iter().zip(mask.shape()).fold(0, |place, (index, size)| place * size + index);
    mask.as_slice()?.get(first..first + len)
}
