//! How far the solves move the solution, and how far it therefore has yet to go.

use crate::ranks::{Ranks, Reduction};

/// A range below this share of the solution's size counts as that much, so that a constant solution can converge.
const FLATTEST: f64 = 1e-6;

/// One step, in the units of `u`.
struct Leg {
    /// How far its solve moved the solution that the step saw.
    moved: f64,
    /// How far it ended from where the last one did, which takes in any acceleration.
    length: f64,
}

pub(super) struct Travel {
    ranks: Ranks,
    legs: Vec<Leg>,
    /// The solution before the present solve and, if it has been mixed since, after the last one.
    before: Vec<f64>,
    unmixed: Vec<f64>,
    /// The largest magnitude of the solution, and the range that changes are relative to.
    pub size: f64,
    range: f64,
}

impl Travel {
    pub fn new(ranks: Ranks) -> Self {
        Self { ranks, legs: Vec::new(), before: Vec::new(), unmixed: Vec::new(), size: 0.0, range: 0.0 }
    }

    pub fn before_mixing(&mut self, u: &[f64]) {
        u.clone_into(&mut self.unmixed);
    }

    pub fn before_solving(&mut self, u: &[f64]) {
        u.clone_into(&mut self.before);
    }

    /// Returns the most that a value has moved, over the range.
    pub fn after_solving(&mut self, u: &[f64]) -> f64 {
        let distance = |from: &[f64]| u.iter().zip(from).fold(0.0, |most, (a, b)| (a - b).abs().max(most));
        // Points that are off hold zeros, which would pass an offset for a range.
        let live = u.iter().filter(|&&u| u != 0.0);
        let [depth, height] = live.fold([f64::MIN; 2], |[depth, height], &u| [depth.max(-u), height.max(u)]);
        let mut all = [distance(&self.before), distance(&self.unmixed), depth, height];
        self.ranks.reduce(&mut all, Reduction::Max);
        let [moved, length, depth, height] = all;
        self.unmixed.clear();
        self.size = depth.max(height).max(0.0);
        self.range = (height + depth).max(FLATTEST * self.size).max(moved).max(f64::MIN_POSITIVE);
        self.legs.push(Leg { moved, length: length.max(moved) });
        moved / self.range
    }

    /// The error over the range: the last move, times the way that was travelled while the moves shrank by as much.
    ///
    /// For moves that shrink at a steady rate, that is the sum of all those to come.
    pub fn error(&self) -> Option<f64> {
        let (last, earlier) = self.legs.split_last()?;
        if last.moved <= 8.0 * f64::EPSILON * self.size {
            return Some(0.0);
        }
        let start = earlier.iter().rposition(|leg| leg.moved >= 2.0 * last.moved).unwrap_or(0);
        let shrinkage = earlier.get(start)?.moved - last.moved;
        let way: f64 = self.legs[start + 1..].iter().map(|leg| leg.length).sum();
        (shrinkage > 0.0).then(|| last.moved * (way / shrinkage) / self.range)
    }
}
