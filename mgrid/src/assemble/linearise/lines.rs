//! The values of `u` around each point of a row.

use crate::operator::Window;
use crate::storage::{Layout, Vector};
use std::ops::Range;

/// The slots of a window that a grid of so many dimensions has.
pub(super) const fn slots_of(dimensions: usize) -> &'static [usize] {
    const ALL: [usize; 27] = {
        let (mut slots, mut slot) = ([0; 27], 0);
        while slot < 27 {
            slots[slot] = slot;
            slot += 1;
        }
        slots
    };
    match dimensions {
        1 => &[12, 13, 14],
        2 => &[3, 4, 5, 12, 13, 14, 21, 22, 23],
        _ => &ALL,
    }
}

/// For each component and each slot of a window, its values at consecutive points.
#[derive(Debug, Default)]
pub(crate) struct Lines {
    values: Vec<f64>,
    len: usize,
    /// A whole row of `u` in index order, with its halo at both ends.
    padded: Vec<f64>,
}

impl Lines {
    /// The number of points.
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(super) fn line(&self, column: usize, slot: usize) -> &[f64] {
        &self.values[(27 * column + slot) * self.len..][..self.len]
    }

    /// The windows of the `k`th point.
    pub(super) fn windows(&self, components: usize, dimensions: usize, k: usize) -> Vec<Window> {
        let value = |column, slot| {
            if slots_of(dimensions).contains(&slot) { self.line(column, slot)[k] } else { 0.0 }
        };
        (0..components).map(|column| std::array::from_fn(|slot| value(column, slot))).collect()
    }

    pub(super) fn line_mut(&mut self, column: usize, slot: usize) -> &mut [f64] {
        &mut self.values[(27 * column + slot) * self.len..][..self.len]
    }

    /// Takes the neighbours of some points of row (i, j) as they are stored. The halo must be filled.
    pub(super) fn copy_from(&mut self, u: &Vector, (i, j): (usize, usize), points: Range<usize>) {
        let layout = &u.layout;
        self.len = points.len();
        self.values.resize(self.values.len().max(27 * layout.components * self.len), 0.0);
        let mut padded = std::mem::take(&mut self.padded);
        for column in 0..layout.components {
            for slots in slots_of(layout.dimensions).chunks(3) {
                let (di, dj) = (slots[0] as isize / 9 - 1, slots[0] as isize / 3 % 3 - 1);
                let row = u.row_or_halo(i as isize + di, j as isize + dj);
                unpack_with_ends(layout, row, column, &points, &mut padded);
                for (shift, &slot) in slots.iter().enumerate() {
                    self.line_mut(column, slot).copy_from_slice(&padded[shift..][..points.len()]);
                }
            }
        }
        self.padded = padded;
    }

    /// Rounds a component to multiples of the last bit of `size`, to which a step can be added exactly.
    ///
    /// An operator of differences alone then has row sums of exactly zero, however it is written.
    pub(super) fn round(&mut self, column: usize, dimensions: usize, size: f64) {
        let offset = 8.0 * size;
        for &slot in slots_of(dimensions) {
            self.line_mut(column, slot).iter_mut().for_each(|value| *value = (*value + offset) - offset);
        }
    }
}

/// The values at some points of a row, and one more at each end.
fn unpack_with_ends(layout: &Layout, row: &[f64], column: usize, points: &Range<usize>, out: &mut Vec<f64>) {
    let at = |k: isize| row[layout.in_row(column, k)];
    if points.len() < layout.n[2] {
        out.clear();
        return out.extend((points.start as isize - 1..=points.end as isize).map(at));
    }
    out.resize(points.len() + 2, 0.0);
    layout.unpack(row, column, &mut out[1..]);
    (out[0], out[points.end + 1]) = (at(-1), at(points.end as isize));
}
