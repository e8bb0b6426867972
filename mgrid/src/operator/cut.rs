//! A point whose volume is not a whole box: a side with a given flux closes a face, or a body covers part of it.
//!
//! Conservative terms weigh each face's flux by how open it is. All other terms see a window in which
//! the difference across each face is weighed in the same way, so they need to know nothing of it.

use super::level::{CENTRE, slot, step};
use super::metric::{Beyond, Metric};
use super::{Face, Level, Window};
use crate::mesh::{indices, to_core};
use std::cell::Cell;
use std::ops::Range;

/// The volume around one point, for one equation.
#[derive(Debug, Clone)]
pub(crate) struct Cut<const D: usize> {
    /// The geometry that the faces have.
    pub metrics: [Metric; D],
    /// For each face, the share of its area that is open, over the share of the volume that is left.
    pub open: [[f64; 2]; D],
    /// One over the share of the volume that is left.
    pub per_volume: f64,
    /// The given fluxes, at the ghosts of their sides.
    pub given: Window,
    /// For each component, the slots of the window that have no value.
    pub absent: Vec<u32>,
    /// Some of the conservative terms, by the order of their calls, and a number to add to each.
    pub nudge: Option<(Range<usize>, f64)>,
    /// How many conservative terms have been called.
    pub calls: Cell<usize>,
}

/// What the conservative terms of one unknown see of a [`Cut`].
#[derive(Debug)]
pub(crate) struct CutView<'a, const D: usize> {
    cut: &'a Cut<D>,
    pub(super) level: Level<'a, D>,
}

impl<const D: usize> Cut<D> {
    /// A whole box, with every face open.
    pub fn whole(metrics: [Metric; D], components: usize) -> Self {
        let (absent, calls) = (vec![0; components], Cell::new(0));
        Self { metrics, open: [[1.0; 2]; D], per_volume: 1.0, given: [0.0; 27], absent, nudge: None, calls }
    }

    /// The window that the terms which are not conservative see.
    #[inline(never)]
    pub fn narrowed(&self, window: &Window) -> Window {
        let here = window[CENTRE];
        let mut narrowed = window.map(|value| here + self.per_volume * (value - here));
        for (axis, (metric, open)) in self.metrics.iter().zip(self.open).enumerate() {
            let slots = [-1, 1].map(|by| slot(to_core(step([0; D], axis, by), 0)));
            for end in 0..2 {
                narrowed[slots[end]] = here + open[end] * (window[slots[end]] - here);
            }
            // The slope through a wall at a vertex is the difference between the ghost and its image.
            if let Some(wall) = metric.beyond.iter().position(|&beyond| beyond == Beyond::VertexGhost) {
                let (ghost, image) = (slots[wall], slots[1 - wall]);
                narrowed[ghost] = narrowed[image] + open[wall] * (window[ghost] - window[image]);
            }
        }
        narrowed
    }

    #[inline(never)]
    pub fn view<'a>(&'a self, level: Level<'a, D>, component: usize) -> CutView<'a, D> {
        self.calls.set(0);
        let level = Level {
            centre: self.metrics.map(|metric| metric.index),
            metrics: self.metrics.each_ref(),
            absent: self.absent[component],
            given: &self.given,
            ..level
        };
        CutView { cut: self, level }
    }
}

impl<const D: usize> CutView<'_, D> {
    /// The net flux out through the open faces, for each unit of volume.
    #[cold]
    pub(super) fn balance(&self, outflow: &dyn Fn(&Face<'_, D>) -> f64, index: [isize; D]) -> f64 {
        let Cut { metrics, open, nudge, calls, .. } = self.cut;
        let call = calls.replace(calls.get() + 1);
        let through = |[axis, end]: [usize; 2]| {
            open[axis][end]
                * metrics[axis].per_volume
                * outflow(&Face { level: &self.level, index, axis, end })
        };
        let balance: f64 =
            indices([0..D, 0..2]).filter(|&[axis, end]| open[axis][end] != 0.0).map(through).sum();
        balance + nudge.as_ref().filter(|(nudged, _)| nudged.contains(&call)).map_or(0.0, |(_, by)| *by)
    }
}
