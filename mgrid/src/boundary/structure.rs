//! All that a stencil depends on in the sides and the kinds of region, to tell whether new conditions need a new one.

use super::Domain;
use super::conditions::Kind;
use std::sync::Arc;

/// A side's `a` and `b`, and what its `g` is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Rule {
    pub coefficients: [f64; 2],
    pub kind: Kind,
}

#[derive(Debug, Default, PartialEq)]
pub(super) struct Kinds {
    /// For each side and component, its rules in the order of its points, each with how often it repeats.
    sides: Vec<Vec<(Rule, usize)>>,
    /// For each component, which of its regions are held.
    pub held: Vec<Vec<bool>>,
}

impl Kinds {
    pub fn begin_side(&mut self) {
        self.sides.push(Vec::new());
    }

    /// Adds a rule for so many more points of the last side.
    pub fn add(&mut self, rule: Rule, points: usize) {
        let Some(runs) = self.sides.last_mut() else { return };
        match runs.last_mut() {
            Some((last, count)) if *last == rule => *count += points,
            _ => runs.push((rule, points)),
        }
    }
}

impl<const D: usize> Domain<D> {
    /// Whether the sides are of the same kinds as another's, and the regions too, wherever those are.
    pub(super) fn has_kinds_of(&self, other: &Self) -> bool {
        self.period == other.period && self.kinds == other.kinds
    }

    /// Whether this rank has the same equations as in the domain that this one was made after.
    pub(super) fn has_structure_of(&self, earlier: &Self) -> bool {
        let has_same_regions = !self.has_regions() || Arc::ptr_eq(&self.regions, &earlier.regions);
        self.has_kinds_of(earlier) && has_same_regions && self.surfaces == earlier.surfaces
    }
}
