//! Giving every rank what all of them hold.

use super::{Ranks, Reduction};

impl Ranks {
    /// How much of a count falls on the ranks before this one, and its total.
    pub fn offset_and_total(&self, own: usize) -> (usize, usize) {
        let mut counts = vec![0.0; self.max(self.own() as f64) as usize + 1];
        counts[self.own()] = own as f64;
        self.reduce(&mut counts, Reduction::Sum);
        (counts[..self.own()].iter().sum::<f64>() as usize, counts.iter().sum::<f64>() as usize)
    }

    /// Every rank's values, in the order of the ranks.
    pub fn all_gather(&self, own: &[f64]) -> Vec<f64> {
        let (offset, total) = self.offset_and_total(own.len());
        let mut all = vec![0.0; total];
        all[offset..][..own.len()].copy_from_slice(own);
        self.reduce(&mut all, Reduction::Sum);
        all
    }
}
