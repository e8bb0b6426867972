//! Bounds as the user states them.

use super::Limits;
use super::linear::Kept;
use crate::assemble::Clips;
use crate::boundary::{Domain, Values};
use crate::error::{Error, ErrorKind, Point, Result};
use crate::mesh::{from_core, indices};
use crate::solver::discretisation::Discretisation;
use crate::solver::nonlinear::fields::pack;
use crate::storage::Vector;

/// Which side of `u` a bound is on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::solver) enum Limit {
    Floor,
    Ceiling,
}

impl Limit {
    /// The value that stands for no bound.
    pub(super) fn absent(self) -> f64 {
        if self == Self::Floor { f64::NEG_INFINITY } else { f64::INFINITY }
    }

    /// Narrows a row of this bound to a `relax`'s.
    fn tighten(self, row: &mut [f64], clips: &Clips, (i, j): (usize, usize)) {
        let clipped = if self == Self::Floor { &clips.floor } else { &clips.ceiling };
        for (bound, &clip) in row.iter_mut().zip(clipped.row(i, j)) {
            *bound = if self == Self::Floor { bound.max(clip) } else { bound.min(clip) };
        }
    }

    fn name(self) -> &'static str {
        if self == Self::Floor { "the floor" } else { "the ceiling" }
    }
}

/// One bound on one component, at each point that this rank owns.
#[derive(Debug)]
struct Stated {
    component: usize,
    limit: Limit,
    values: Vec<f64>,
}

/// A solver's bounds, and what it keeps between solves within them.
#[derive(Debug, Default)]
pub(in crate::solver) struct Bounds {
    stated: Vec<Stated>,
    /// Those that a `relax` implies.
    clips: Option<Clips>,
    pub(super) kept: Option<Box<Kept>>,
}

impl<const D: usize> Discretisation<D> {
    /// Replaces one bound. Every rank must call it.
    pub(in crate::solver) fn set_bound(
        &mut self,
        component: usize,
        limit: Limit,
        values: Values<D>,
    ) -> Result<()> {
        let (grid, ranks, count) = (&self.domain.grid, self.domain.layout.ranks(), self.solutions.len());
        ranks.check_thread()?;
        if ranks.any(component >= count) {
            return Err(Error::setting(format!(
                "a system of {count} has no unknown {component} to bound. They count from 0."
            )));
        }
        let checked = values.sampled(limit.name(), grid).and_then(|values| {
            let bad = values.iter().position(|value| value.is_nan() || *value == -limit.absent());
            let Some((index, value)) =
                bad.and_then(|place| Some((indices(grid.owned()).nth(place)?, values[place])))
            else {
                return Ok(values);
            };
            let (name, index, absent) = (limit.name(), Point(&index), limit.absent());
            let message =
                format!("{name} is {value} at {index}. Use a finite value, or {absent} where there is none.");
            Err(Error::new(ErrorKind::NotFinite, message))
        });
        let values = ranks.agree(checked)?;
        self.solved = None;
        self.bounds.stated.retain(|old| (old.component, old.limit) != (component, limit));
        if ranks.any(values.iter().any(|value| value.is_finite())) {
            self.bounds.stated.push(Stated { component, limit, values });
        }
        Ok(())
    }
}

impl Bounds {
    pub fn set_clips(&mut self, clips: Option<Clips>) {
        self.clips = clips;
    }

    pub fn is_empty(&self) -> bool {
        self.stated.is_empty() && self.clips.is_none()
    }

    /// The tightest of the bounds at each point, if there are any. `unknowns(i, j)` is zero where there is no unknown.
    pub(in crate::solver::nonlinear) fn limits<'a, const D: usize>(
        &self,
        domain: &Domain<D>,
        unknowns: impl Fn(usize, usize) -> &'a [f64] + Sync,
    ) -> Result<Option<Limits>> {
        if self.is_empty() {
            return Ok(None);
        }
        let [floor, ceiling] = [Limit::Floor, Limit::Ceiling].map(|limit| {
            let mut vector = Vector::zeros(&domain.layout);
            vector.update(|_, _, row| row.fill(limit.absent()));
            for stated in self.stated.iter().filter(|stated| stated.limit == limit) {
                pack(domain, &stated.values, &mut vector, stated.component);
            }
            vector.update(|i, j, row| {
                if let Some(clips) = &self.clips {
                    limit.tighten(row, clips, (i, j));
                }
                let pairs = row.iter_mut().zip(unknowns(i, j));
                pairs.for_each(|(bound, &counts)| *bound = if counts == 0.0 { 0.0 } else { *bound });
            });
            vector
        });
        let limits = Limits { floor, ceiling };
        domain.layout.ranks().agree(check_room(&limits, domain))?;
        Ok(Some(limits))
    }
}

/// Refuses a floor above its ceiling.
fn check_room<const D: usize>(limits: &Limits, domain: &Domain<D>) -> Result<()> {
    let layout = &domain.layout;
    let is_crossed = |&(i, j): &(usize, usize)| {
        let pairs = limits.floor.row(i, j).iter().zip(limits.ceiling.row(i, j));
        pairs.fold(false, |any, (floor, ceiling)| any | (floor > ceiling))
    };
    let Some((i, j)) = layout.rows(0..layout.n[0]).find(is_crossed) else { return Ok(()) };
    indices([0..layout.components, 0..layout.n[2]]).try_for_each(|[component, k]| {
        let unknown = [i, j, k].map(|index| index as isize);
        let (floor, ceiling) = (limits.floor.get(component, unknown), limits.ceiling.get(component, unknown));
        if floor <= ceiling {
            return Ok(());
        }
        let index = from_core::<_, D>(domain.point_of(unknown));
        Err(Error::setting(format!(
            "the floor is {floor} at {}, above the ceiling of {ceiling}. Leave u some room.",
            Point(&index)
        )))
    })
}
