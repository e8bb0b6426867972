//! The steps by which the operator is differenced.
//!
//! Narrow steps give its derivative. Where that all but vanishes, as a power law's does at a flat spot,
//! Newton's direction is useless; wide steps then give a secant that does not vanish.

use super::measure::Extent;
use super::task::{Iterate, Task};
use crate::assemble::{Differences, Nudge};
use crate::simd::power_of_two_below;
use crate::storage::Vector;

/// The narrow step, relative to the scale of `u`: about the square root of round-off.
const NARROW: f64 = 1.0 / (1 << 25) as f64;

/// A range below this share of the size does not narrow the step further, which would drown it in round-off.
const FLATTEST: f64 = 1.0 / (1 << 16) as f64;

/// The wide steps of the links, relative to the largest difference between neighbours.
const WIDE: [f64; 3] = [0.125, 0.5, 2.0];

/// Width 0 is the derivative, and the others are ever wider secants.
pub(super) const WIDTHS: usize = 1 + WIDE.len();

/// The steps for each component at one iterate.
pub(super) struct Widths {
    pub differences: Vec<Differences>,
    /// How far the worst point alone would have to move to answer its residual, or 0.
    reaches: Vec<f64>,
}

impl Widths {
    pub fn narrow<const D: usize>(task: &Task<'_, D>, now: &Iterate) -> Self {
        let (extents, residuals) = (task.solution_extents(&now.u), task.extents(&now.residual));
        let reach =
            |component: usize| reach(task, now, component, extents[component], residuals[component].size());
        let reaches: Vec<f64> = (0..extents.len()).map(|component| reach(component).unwrap_or(0.0)).collect();
        let sizes = || extents.iter().zip(&reaches).map(|(extent, reach)| extent.size().max(*reach));
        let fallback = Some(sizes().fold(0.0, f64::max)).filter(|&size| size > 0.0).unwrap_or(1.0);
        let steps = |(size, extent): (f64, &Extent)| {
            let size = if size > 1e-200 { size } else { fallback };
            let range = if size > extent.size() { size } else { extent.range().max(FLATTEST * size) };
            let step = power_of_two_below(NARROW * size.sqrt() * range.sqrt());
            Differences { size: 2.0 * power_of_two_below(size), link: step, level: step, is_central: false }
        };
        Self { differences: sizes().zip(&extents).map(steps).collect(), reaches }
    }

    pub fn widen_links<const D: usize>(&mut self, task: &Task<'_, D>, u: &Vector, width: usize) {
        for (component, (steps, reach)) in self.differences.iter_mut().zip(&self.reaches).enumerate() {
            let wide = WIDE[width - 1] * task.operator.largest_difference(u, component).max(*reach);
            if wide > steps.link {
                (steps.link, steps.is_central) = (power_of_two_below(wide), true);
                steps.size = steps.size.max(steps.link);
            }
        }
    }

    /// Widens each sink's step to the shift in level that changes the operator by `change`.
    /// Returns whether there is such a shift: an operator of differences alone has none.
    pub fn widen_levels<const D: usize>(&mut self, task: &Task<'_, D>, u: &Vector, change: f64) -> bool {
        let mut is_wider = false;
        for (component, steps) in self.differences.iter_mut().enumerate() {
            let reach = |sign: f64| {
                Some(sign * task.operator.reach(u, component, steps.size, Nudge::Level(sign), change)?)
            };
            if let Some(shift) =
                reach(1.0).or_else(|| reach(-1.0)).filter(|shift| shift.abs() > 16.0 * steps.level.abs())
            {
                (steps.level, steps.size, is_wider) = (shift, steps.size.max(shift.abs()), true);
                steps.link = steps.link.max(NARROW * FLATTEST * steps.size);
            }
        }
        is_wider
    }
}

/// A state near zero says nothing about the units of `u`, but the equation with the `largest` residual does.
fn reach<const D: usize>(
    task: &Task<'_, D>,
    now: &Iterate,
    component: usize,
    extent: Extent,
    largest: f64,
) -> Option<f64> {
    let layout = task.layout();
    let holds_it = |&(i, j): &(usize, usize)| {
        now.residual.row(i, j)[layout.component(component)].iter().any(|value| value.abs() == largest)
    };
    let worst = layout.rows(0..layout.n[0]).find(holds_it).and_then(|(i, j)| {
        let mut points = (0..layout.n[2]).map(|k| [i, j, k].map(|index| index as isize));
        points.find(|&point| largest > 0.0 && now.residual.get(component, point).abs() == largest)
    });
    // The step must also stand out from the round-off in the operator's own value.
    let value =
        worst.map_or(0.0, |point| task.source.get(component, point) - now.residual.get(component, point));
    let change = largest.max(layout.ranks().max(value.abs()));
    let nudge = Nudge::Point(worst.map(|point| point.map(|index| index as usize)));
    task.operator.reach(&now.u, component, extent.size(), nudge, change)
}
